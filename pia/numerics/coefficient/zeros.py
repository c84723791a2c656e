"""The real zeros of a smooth expression: none is passed over, and each is known to 600 digits.

FLINT isolates the zeros of a polynomial with rational coefficients. For any other expression the
axis is cut into ever shorter intervals, and an interval is dropped once the range of the expression
on it excludes zero. Newton's method refines what is left. If there are too many zeros to list, the
result says between which points it is complete.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, fmpq, fmpq_poly

from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.caching import cached_property
from pia.numerics.arrays import EPS, Floats, Mask
from pia.numerics.coefficient.ranges import FAR, ranges

BITS = 2048
"""A point is located to this many bits, so that R can be evaluated at a distance of 1e-180 from
it."""
RESOLUTION = 64 * EPS
"""An interval is cut no further once its width, relative to |x|, is this small."""
MOST_ZEROS = 500
"""On an infinite axis, at most this many intervals that may hold a zero of one expression are
followed. A finite axis may have 20 times as many."""
MOST_DEGREE = 200
"""A polynomial is multiplied out and given to FLINT only up to this degree."""
PARTS = 8
"""An interval that may hold a zero is cut into this many equal parts at once."""

SAME_ZEROS = (sp.sinh, sp.tanh, sp.atan, sp.asinh, sp.erf)
"""On the real axis these functions vanish exactly where their argument does."""
NO_ZEROS = (sp.exp, sp.cosh, sp.sech, sp.erfc)
"""These functions vanish for no real argument."""


@dataclass(frozen=True, eq=False)
class Point:
    """A point of the real axis, or ±∞, is held as a double, and found to `BITS` bits on demand."""

    rounded: float
    """This is the position as a double."""
    find: Callable[[], arb]
    """This computes the position in full, which `exact` then keeps."""
    singular: bool = False
    """This is true if R may fail to be analytic at the point, even from one side."""

    @staticmethod
    def at(value: sp.Expr | float) -> Point:
        """Return the point at a float, or at the value of a constant expression."""
        if not isinstance(value, sp.Basic):
            return Point(value, partial(arb, value))
        with working(BITS):
            exact = Taylor(sp.Dummy(), {}).value(value).real
        return Point.of(arb(0) if exact.contains(0) else exact.mid())

    @staticmethod
    def of(exact: arb) -> Point:
        """Return the point whose position is already known in full."""
        return Point(float(exact), lambda: exact)

    @cached_property
    def exact(self) -> arb:
        return self.find()

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.rounded))

    def compare(self, other: Point) -> int:
        """Return the sign of self − other. The rounded values decide it unless they are close, and
        points that agree to a quarter of `BITS` count as equal."""
        a, b = self.rounded, other.rounded
        if not (self.is_finite and other.is_finite) or abs(a - b) > 1e-4 * (abs(a) + abs(b)):
            return (a > b) - (a < b)
        with working(BITS):
            gap = self.exact - other.exact
            same = gap.abs_upper() <= abs(a) * arb(2) ** (-BITS // 4)
        return 0 if same else 1 if gap > 0 else -1

    def as_singular(self) -> Point:
        """Return the same point, marked as one at which R may fail to be analytic."""
        return replace(self, singular=True)


@dataclass(frozen=True)
class Zeros:
    """These are the real zeros that were found for one expression, in no order."""

    points: tuple[Point, ...] = ()
    complete: tuple[float, float] = -np.inf, np.inf
    """The list of zeros is complete between these two values of x."""


def zeros(expr: sp.Expr, x: sp.Symbol, low: float, high: float, centre: float) -> Zeros:
    """Return the zeros between `low` and `high` or, if they are too many, those nearest `centre`. A
    polynomial also gives its zeros outside that interval."""
    if not expr.has(x) or expr.func in NO_ZEROS:
        return Zeros()
    if expr.is_Pow or expr.func in SAME_ZEROS:
        return zeros(expr.args[0], x, low, high, centre)
    if expr.is_Mul:
        found = [zeros(factor, x, low, high, centre) for factor in expr.args]
        lows, highs = zip(*(each.complete for each in found), strict=True)
        return Zeros(sum((each.points for each in found), ()), (max(lows), min(highs)))
    if expr.is_polynomial(x) and sp.degree(expr, x) <= MOST_DEGREE:
        coefficients = sp.Poly(expr, x).all_coeffs()[::-1]
        if all(c.is_Rational for c in coefficients):
            with working(BITS):
                roots: list[Any] = fmpq_poly([fmpq(c.p, c.q) for c in coefficients]).complex_roots()
            return Zeros(tuple(Point.of(z.real.mid()) for z, _ in roots if z.imag.is_zero()))
    return _isolated(expr, x, max(low, -FAR), min(high, FAR), centre, np.isfinite(high - low))


def _isolated(
    expr: sp.Expr, x: sp.Symbol, low: float, high: float, centre: float, finite: bool
) -> Zeros:
    """Return the zeros between `low` and `high` by cutting up the intervals that may hold one.
    `finite` says whether the axis was finite before it was limited to ±FAR."""
    margin = RESOLUTION * max(abs(low), abs(high))  # a zero at an end is to be found too
    octaves = np.geomspace(1 / FAR, FAR, 201)
    edges = np.concatenate([-octaves, octaves, [low - margin, high + margin]])
    edges = np.unique(np.clip(edges, low - margin, high + margin))
    a, b, kept, reach = edges[:-1], edges[1:], list[tuple[float, float]](), np.inf
    most = MOST_ZEROS * (20 if finite else 1)
    while len(a):
        possible, settled = _examined(expr, x, a, b)
        distance = np.maximum(np.maximum(a - centre, centre - b), 0)
        if possible.sum() > most:
            reach = min(reach, np.sort(distance[possible])[most])
            possible &= distance < reach
        settled |= (b - a <= RESOLUTION * abs(a)) | (a * b <= 0)
        kept += zip(a[possible & settled], b[possible & settled], strict=True)
        finer = np.linspace(a[possible & ~settled], b[possible & ~settled], PARTS + 1, axis=1)
        a, b = finer[:, :-1].ravel(), finer[:, 1:].ravel()
    clusters: list[list[float]] = []
    for start, end in sorted(kept):
        if clusters and start <= clusters[-1][1] + 4 * RESOLUTION * abs(start):
            clusters[-1][1] = end
        else:
            clusters.append([start, end])
    points = [_point(expr, x, *ends) for ends in clusters if abs(np.mean(ends) - centre) < reach]
    return Zeros(tuple(points), (centre - reach, centre + reach))


def _examined(expr: sp.Expr, x: sp.Symbol, a: Floats, b: Floats) -> tuple[Mask, Mask]:
    """Return two masks over the intervals from a to b: where the expression may vanish, and where
    it is lost in rounding throughout."""
    least, most = ranges(expr, x, x)(a, b)
    middle, (at_a, _), (at_b, _) = (a + b) / 2, ranges(expr, x, x)(a, a), ranges(expr, x, x)(b, b)
    terms = [ranges(term, x, x)(middle, middle) for term in sp.Add.make_args(expr)]
    with np.errstate(all="ignore"):
        noise = np.nan_to_num(4 * EPS * sum(np.minimum(*np.abs(term)) for term in terms)) + 1e-300
        change = np.maximum(*np.abs(ranges(expr.diff(x), x, x)(a, b))) * (b - a)
        below, above = (sum(ends) for ends in zip(*terms, strict=True))
        # The mean value theorem gives a second range, which is closer beside a multiple zero.
        least = np.where(below - change > least, below - change, least)
        most = np.where(above + change < most, above + change, most)
        # Rounding may hide a zero from those ranges, so a change of sign also counts.
        possible = (least <= noise) & (most >= -noise) | (np.sign(at_a) * np.sign(at_b) <= 0)
    return possible, (least >= -4 * noise) & (most <= 4 * noise)


def _point(expr: sp.Expr, x: sp.Symbol, low: float, high: float) -> Point:
    """Return the zero that has been narrowed down to this interval. It is refined at once, unless
    the middle of the interval is already close enough to serve as its rounded value."""
    guess = 0.0 if low <= 0 <= high else float(low + high) / 2
    point = Point(guess, partial(_polished, expr, x, guess, float(high - low)))
    return point if high - low < 1e3 * RESOLUTION * abs(guess) else Point.of(point.exact)


def _polished(expr: sp.Expr, x: sp.Symbol, guess: float, width: float) -> arb:
    """Return the zero of the expression f near a guess, which came from an interval of this width.

    Newton's method is applied to f/f', whose zeros are simple even where those of f are multiple.
    If it finds no zero the guess is returned: that is a needless break point, and does no harm.
    """
    z = acb(guess)
    with working(2 * BITS):
        for _ in range(40):
            try:
                f = Taylor(x, {x: z}, 3)(expr)
            except Singular:
                break
            step = f[0] * f[1] / (f[1] ** 2 - 2 * f[0] * f[2])
            if f[0].contains(0) or step.abs_upper() < arb(2) ** -BITS * abs(z):
                return z.real.mid()
            z = acb((z - step).real.mid())
            if not abs(z - guess) <= 4 * width + RESOLUTION * abs(guess):
                break
    return arb(guess)
