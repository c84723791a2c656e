"""What a backend provides. Elements are opaque, and no operation changes its operands."""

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

Term = tuple[int | Fraction, T, T]
"""(weight, a, b) stands for weight·a·b."""
Track = Callable[[Iterable[Any], int, str], Iterator[Any]]
"""Yields so many items, and shows the progress through them under this name."""


class Arithmetic(Protocol[T]):
    """A differential field with a conjugation: all that a recurrence needs."""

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
        """The function that is the complex conjugate of `a` for real x."""

    @abstractmethod
    def simplify(self, a: T) -> T:
        """The same value in lowest terms."""

    @abstractmethod
    def is_zero(self, a: T) -> bool:
        """True only if `a` is certainly zero."""

    def dot(self, terms: Iterable[Term[T]]) -> T:
        """Σ weight·a·b. Nearly all the time goes here, so a fast backend fuses it."""
        total = self.number(0)
        for weight, a, b in terms:
            if not (self.is_zero(a) or self.is_zero(b)):
                total = self.add(total, self.multiply(self.multiply(self.number(weight), a), b))
        return total


class Algebra(Arithmetic[T], Protocol[T]):
    """Arithmetic on the functions of one `Field`. A backend is a class built from that field."""

    @abstractmethod
    def convert(self, formula: Formula) -> T: ...

    @abstractmethod
    def export(self, a: T) -> Formula: ...

    @abstractmethod
    def integrate(self, a: T) -> T:
        """An antiderivative, which vanishes at the field's anchor if it has one."""

    def anchor(self, a: T) -> T:
        """`a` plus the constant that makes it vanish at the field's anchor."""
        return self.integrate(self.differentiate(a))


@runtime_checkable
class Decaying(Protocol[T]):
    """The capability that opens the linear form of the scalar recurrence."""

    def decays(self, Q2: T, eps0: T) -> bool:
        """Whether eps0 and all its derivatives by ζ vanish at x = ∞, and the method below takes
        the polynomials in them."""

    def integrate_from_infinity(self, a: T) -> T:
        """The antiderivative that vanishes at x = ∞, which the caller knows to be in the field."""


@runtime_checkable
class Inverting(Protocol[T]):
    """The capability to take the whole series of the linear recurrence at once."""

    def reciprocal(self, series: Sequence[T], track: Track) -> Iterator[T] | None:
        """As many terms of 1/(1 + Σ series[k − 1] λ^k), or None to have them taken one by one."""


@runtime_checkable
class Local(Protocol[T]):
    """The capability of Taylor series at a point, which opens the scalar recurrence for them."""

    def shortened(self, a: T) -> T:
        """`a` with only as many coefficients as the results must have: 1 for their values."""

    def antiderivative(self, slope: T, start: T) -> T:
        """The series that has this derivative, and at the point the value of `start`."""


@runtime_checkable
class Covariant(Protocol):
    """The capability to give the general Y_2, Y_4, ... at once, as formulas in lowest terms.

    Each argument lists the generators for a function and as many derivatives as are needed.
    """

    def general_in_zeta(self, eps0: Sequence[Symbol]) -> Iterator[Formula]:
        """Yield them for Q² = 1."""

    def general_in_x(self, Q2: Sequence[Symbol], eps0: Sequence[Symbol]) -> Iterator[Formula]:
        """Yield them for any Q²."""

    def general_in_R(self, slopes: Sequence[Symbol]) -> Iterator[Sequence[Formula]]:
        """Yield them for Q² = R, where `slopes` are R', R'', ... Each Y_2n is a list of
        polynomials in these: the coefficients of R^(−n−1), R^(−n−2), ... R^(−3n)."""


class Scaled(Protocol[T]):
    """One equation in units that leave it no parameters, in an arithmetic of its own."""

    arithmetic: Arithmetic[T]
    Q2: T
    eps0: T
    restore: Callable[[int, T], Formula]
    """Y_2n in the first units, from n and Y_2n in these."""


@runtime_checkable
class Scalable(Protocol):
    """The capability to spare one equation its parameters."""

    def scaled(self, Q2: Any, eps0: Any) -> Scaled[Any] | None: ...


@dataclass(frozen=True)
class Finished:
    """A result that is a formula already, and so need not pass through the algebra."""

    formula: Formula


@dataclass(frozen=True)
class Job:
    """A computation that is ready to run on any algebra of its field."""

    field: Field
    run: Callable[[Algebra[Any]], Iterator[tuple[str, Any]]]
    """Yields the named results. All its integrals are taken before the first of them."""
    depth: int
    """How many times in succession it differentiates."""
    conjugates: bool = False


@runtime_checkable
class Pointwise(Protocol):
    """The capability of a backend class that gives values at a point, and no formulas."""

    def jets(self, job: Job, taylor: Any) -> dict[str, Any]:
        """The job's results as Taylor series at the point, and of the length, of `taylor`."""
