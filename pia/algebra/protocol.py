"""The interfaces that a backend provides to the recurrences.

An element stands for a function of x. Its type is the backend's own, and no operation changes its
operands. `Arithmetic` and `Algebra` are required. A capability is an optional interface, by which a
backend offers a faster way to the same results. Q², eps0 and the corrections Y_2n are as in
`pia.recurrences.scalar`, and ζ = ∫Q dx.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, runtime_checkable

if TYPE_CHECKING:
    from sympy import Symbol

    from pia.field.field import Field
    from pia.symbolic.formula import Formula

T = TypeVar("T")
"""This is the type of a backend's elements."""

Term = tuple[int | Fraction, T, T]
"""The term (weight, a, b) of a sum stands for weight·a·b."""
Track = Callable[[Iterable[Any], int, str], Iterator[Any]]
"""Given items, their number and a label, such a function yields the items and shows the progress
through them."""


class Arithmetic(Protocol[T]):
    """An arithmetic is a differential field with a conjugation, which is all a recurrence needs."""

    @abstractmethod
    def number(self, value: int | Fraction) -> T: ...

    @abstractmethod
    def add(self, a: T, b: T) -> T: ...

    @abstractmethod
    def multiply(self, a: T, b: T) -> T: ...

    @abstractmethod
    def invert(self, a: T) -> T: ...

    @abstractmethod
    def differentiate(self, a: T) -> T: ...

    @abstractmethod
    def conjugate(self, a: T) -> T:
        """Return the function that is the complex conjugate of `a` for real x."""

    @abstractmethod
    def simplify(self, a: T) -> T:
        """Return the same value in lowest terms."""

    @abstractmethod
    def is_zero(self, a: T) -> bool:
        """Return True only if `a` is certainly zero."""

    def dot(self, terms: Iterable[Term[T]]) -> T:
        """Return Σ weight·a·b over the terms.

        Nearly all the time is spent here, so a fast backend does the whole sum as one operation.
        """
        total = self.number(0)
        for weight, a, b in terms:
            if not (self.is_zero(a) or self.is_zero(b)):
                total = self.add(total, self.multiply(self.multiply(self.number(weight), a), b))
        return total


class Algebra(Arithmetic[T], Protocol[T]):
    """An algebra is an arithmetic on the functions of one `Field`, with formulas and integrals.

    A backend is a class of this kind, whose instances are built from that field.
    """

    @abstractmethod
    def convert(self, formula: Formula) -> T:
        """Return the element that a formula in the field's generators stands for."""

    @abstractmethod
    def export(self, a: T) -> Formula:
        """Return the element as a formula in the field's generators."""

    @abstractmethod
    def integrate(self, a: T) -> T:
        """Return an antiderivative, which vanishes at the field's anchor if it has one."""

    def anchor(self, a: T) -> T:
        """Return `a` plus the constant that makes it vanish at the field's anchor."""
        return self.integrate(self.differentiate(a))


@runtime_checkable
class Decaying(Protocol[T]):
    """A backend with this capability integrates from x = ∞, as the linear recurrence for 1/Y
    needs."""

    def decays(self, Q2: T, eps0: T) -> bool:
        """Return whether the linear recurrence can be used for this equation.

        For that, eps0 and all its derivatives by ζ must vanish at x = ∞, and
        `integrate_from_infinity` must be able to take the polynomials in them.
        """

    def integrate_from_infinity(self, a: T) -> T:
        """Return the antiderivative that vanishes at x = ∞.

        The caller knows that it lies in the field.
        """


@runtime_checkable
class Inverting(Protocol[T]):
    """A backend with this capability inverts the whole series of the linear recurrence at once."""

    def reciprocal(self, series: Sequence[T], track: Track) -> Iterator[T] | None:
        """Return the coefficients of λ, λ², ... in 1/(1 + Σ series[k − 1] λ^k), with k from 1.

        There are as many as `series` has. Return None to have the caller find them one by one.
        """


@runtime_checkable
class Local(Protocol[T]):
    """A backend with this capability has Taylor series at a point for its elements.

    The scalar recurrence has a faster form for those, `pia.recurrences.scalar.at_point`.
    """

    def shortened(self, a: T) -> T:
        """Return `a` with only as many coefficients as the results need: 1 for their values."""

    def antiderivative(self, slope: T, start: T) -> T:
        """Return the series whose derivative is `slope`, and whose value is that of `start`."""


@runtime_checkable
class Covariant(Protocol):
    """A backend with this capability gives the general Y_2, Y_4, ... as formulas in lowest terms.

    They are general in that the equation's functions are unspecified. Each argument lists the
    generators for one such function and as many of its derivatives as are needed.
    """

    def general_in_zeta(self, eps0: Sequence[Symbol]) -> Iterator[Formula]:
        """Yield Y_2, Y_4, ... for Q² = 1, in terms of eps0 and its derivatives."""

    def general_in_x(self, Q2: Sequence[Symbol], eps0: Sequence[Symbol]) -> Iterator[Formula]:
        """Yield Y_2, Y_4, ... for any Q², in terms of Q², eps0 and their derivatives."""

    def general_in_R(self, slopes: Sequence[Symbol]) -> Iterator[Sequence[Formula]]:
        """Yield Y_2, Y_4, ... for Q² = R, where `slopes` are R', R'', ...

        Each Y_2n is a list of polynomials in these: the coefficients of R^(−n−1), R^(−n−2), ...
        R^(−3n).
        """


class Scaled(Protocol[T]):
    """This is one equation in units that leave it no parameters, with an arithmetic of its own."""

    arithmetic: Arithmetic[T]
    Q2: T
    eps0: T
    restore: Callable[[int, T], Formula]
    """Given n and Y_2n in the scaled units, this returns Y_2n in the original units."""


@runtime_checkable
class Scalable(Protocol):
    """A backend with this capability can remove the parameters of one equation by scaling."""

    def scaled(self, Q2: Any, eps0: Any) -> Scaled[Any] | None:
        """Return the equation in units that leave it no parameters, or None if none are found."""


@dataclass(frozen=True)
class Finished:
    """This marks a result that is a formula already, and so need not pass through the algebra."""

    formula: Formula


@dataclass(frozen=True)
class Job:
    """A job is a computation that is ready to run on any algebra of its field."""

    field: Field
    run: Callable[[Algebra[Any]], Iterator[tuple[str, Any]]]
    """This yields each result with its name. It takes all its integrals before the first result."""
    depth: int
    """The computation differentiates this many times in succession."""
    conjugates: bool = False
    """This is true if the computation takes complex conjugates."""
    integrates: bool = False
    """Only if this is true does a backend of Taylor series find the constants of the integrals."""


@runtime_checkable
class Pointwise(Protocol):
    """A backend class with this capability gives values at a point, and no formulas."""

    def jets(self, job: Job, taylor: Any) -> dict[str, Any]:
        """Return the job's results, by name, as series with the point and length of `taylor`."""
