"""Arithmetic on truncated Taylor series whose coefficients are complex balls.

It gives values at one point, with proven digits, at orders where no formula would fit in memory.
Each derivative costs one coefficient, so the series start with one extra for each of the job's
successive derivatives (its `depth`).

The conjugate of a function is conj f(conj x). Off the real axis that needs the series at conj x
too, so an element is a tuple of series: one for each of the points in use.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import repeat

from flint import acb, acb_series, fmpq

from pia.algebra.protocol import Algebra, Job, Term
from pia.balls import series
from pia.balls.precision import working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.progress import hidden
from pia.symbolic.formula import Formula

Jets = tuple[Series, ...]
"""An element is the Taylor series of a function at x and then, if it is needed, that at conj x."""


class SeriesAlgebra(Algebra[Jets]):
    """This is a backend for values at a point, once a subclass defines `products`."""

    def __init__(self, taylor: Taylor, conjugates: bool = False, depth: int = 0) -> None:
        """Work at the point of `taylor`, and at its complex conjugate if `conjugates` needs it.

        The results will be `depth` coefficients shorter than the series of `taylor`.
        """
        self._kept = taylor.length - depth
        x = taylor.value(taylor.x)
        mirrored = conjugates and not x.imag.mid().is_zero()
        self._points = [taylor, _mirror(taylor)] if mirrored else [taylor]
        self._constants: Iterator[acb] = repeat(acb(0))
        self._integrands: list[Series] = []

    @abstractmethod
    def products(self, terms: Sequence[Term[Series]]) -> Series:
        """Return Σ weight·f·g over one or more terms (weight, f, g).

        FLINT's cap on the length of series is set to the length that is wanted.
        """

    @classmethod
    def jets(cls, job: Job, taylor: Taylor) -> dict[str, Series]:
        """Return the job's results, by name, as series with the point and length of `taylor`."""

        def integrands(x: acb, length: int, analytic: bool) -> list[Series]:
            """Return the series at x of all that the job integrates, for the quadrature."""
            algebra = cls(
                taylor.on_path(x, length + job.depth, analytic), job.conjugates, job.depth
            )
            with working(length=length + job.depth), hidden():
                next(job.run(algebra))
            return algebra._integrands

        length = taylor.length + job.depth
        algebra = cls(replace(taylor, length=length), job.conjugates, job.depth)
        if job.integrates and (constants := taylor.integrals(integrands)):
            algebra._constants = iter(constants)
        with working(length=length):
            return {name: element[0] for name, element in job.run(algebra)}

    def number(self, value: int | Fraction) -> Jets:
        ball = acb(fmpq(value.numerator, value.denominator))
        return tuple(acb_series([ball], prec=p.length) for p in self._points)

    def convert(self, formula: Formula) -> Jets:
        return tuple(point(formula) for point in self._points)

    def export(self, a: Jets) -> Formula:
        raise TypeError("a Taylor series has no formula")

    def add(self, a: Jets, b: Jets) -> Jets:
        return tuple(f + g for f, g in zip(a, b, strict=True))

    def multiply(self, a: Jets, b: Jets) -> Jets:
        return tuple(f * g for f, g in zip(a, b, strict=True))

    def dot(self, terms: Iterable[Term[Jets]]) -> Jets:
        if not (terms := list(terms)):
            return self.number(0)
        # The shortest operand limits the sum, so no product need be longer.
        with working(length=min(f[0].prec for _, a, b in terms for f in (a, b))):
            return tuple(
                self.products([(weight, a[k], b[k]) for weight, a, b in terms])
                for k in range(len(self._points))
            )

    def invert(self, a: Jets) -> Jets:
        return tuple(map(series.inverse, a))

    def differentiate(self, a: Jets) -> Jets:
        return tuple(map(series.derivative, a))

    def conjugate(self, a: Jets) -> Jets:
        return tuple(map(series.conjugate, reversed(a)))

    def simplify(self, a: Jets) -> Jets:
        return a

    def is_zero(self, a: Jets) -> bool:
        return all(f.length() == 0 for f in a)

    def shortened(self, a: Jets) -> Jets:
        length = min(a[0].prec, self._kept)
        return tuple(acb_series([f[k] for k in range(length)], prec=length) for f in a)

    def antiderivative(self, slope: Jets, start: Jets) -> Jets:
        return tuple(map(series.antiderivative, slope, map(series.coefficient, start)))

    def integrate(self, a: Jets) -> Jets:
        """Return the antiderivative, whose value at the point comes from quadrature.

        The integrand is recorded, so that `jets` can collect the integrands for that quadrature. No
        integral is conjugated, so the series at conj x is left with NaN for its constant.
        """
        self._integrands.append(a[0])
        constants = next(self._constants), acb("nan")
        return tuple(map(series.antiderivative, a, constants))


def _mirror(taylor: Taylor) -> Taylor:
    """Return the same expansion about the complex conjugate of its x."""
    centre = taylor.centre and _mirror(taylor.centre)
    return taylor.moved(taylor.value(taylor.x).conjugate(), centre=centre)
