"""The turning points and the poles of Q² in a window, with their orders.

Q² is written as a product Π f^k of analytic factors. The order of Q² at a point is the sum, over
the factors, of k times the multiplicity of the zero that f has there.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cmp_to_key, reduce
from math import ceil, log
from operator import mul

import sympy as sp
from flint import acb, acb_series

from pia.balls import roots
from pia.balls.precision import FIRST_LOOK, Singular, working
from pia.balls.series import Series, integer_power
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.complex_zeros import (
    BITS,
    Zero,
    degree,
    polynomial_zeros,
    refuse_too_many,
    zeros_in,
)
from pia.numerics.coefficient.meromorphic import Factors, analytic_factors, factors
from pia.numerics.solvers.stokes.window import Window


@dataclass(frozen=True, eq=False)
class CriticalPoint:
    """This is a point at which a factor of Q² vanishes."""

    ball: acb
    order: int
    """Q² goes as this power of the distance. It is positive at a turning point, negative at a pole,
    and 0 where the factors cancel, as in sin(x)/x."""
    multiplicities: Mapping[sp.Expr, int]
    """Each factor that vanishes here is given with the multiplicity of its zero."""


@dataclass(frozen=True)
class Meromorphic:
    """This is Q² in a window, with all its critical points there, by rising real and then imaginary
    part. Those on an edge are included."""

    x: sp.Symbol
    factors: Factors
    window: Window
    points: list[CriticalPoint]

    @classmethod
    def of(cls, Q2: sp.Expr, x: sp.Symbol, window: Window | None) -> Meromorphic:
        """Return Q² with its critical points. If Q² is rational, the default window has all."""
        if window is None and Q2.is_rational_function(x):
            product = factors(Q2, x)
            _refuse_zero(product, x, Window.usual())
            for sign in (1, -1):
                refuse_too_many(sum(degree(f, x) * max(0, sign * k) for f, k in product.items()))
            points = _merged({f: polynomial_zeros(f, x) for f in product if f.has(x)}, product)
            has_poles = any(point.order < 0 for point in points)
            window = Window.about([point.ball for point in points if point.order], has_poles)
        else:
            window = window or Window.usual()
            product = analytic_factors(Q2, x, window.cover)
            _refuse_zero(product, x, window)
            zeros = {f: zeros_in(f, x, window.cover) for f in product if f.has(x)}
            points = _merged(zeros, product)
        with working(BITS):
            edges = window.edges()
            points = [p for p in points if not any(edge.beyond(p.ball) > 0 for edge in edges)]
        for sign in (1, -1):
            refuse_too_many(sum(max(0, sign * point.order) for point in points))
        return cls(x, product, window, points)

    def series(self, place: acb | CriticalPoint, terms: int) -> Series:
        """Return the Taylor series of Q² at a regular point, or of Q²/(x − p)^order at a critical
        point p. Raise `Singular` if the working precision is too low for it."""
        z, lost = (place, {}) if isinstance(place, acb) else (place.ball, place.multiplicities)
        at = Taylor(self.x, {self.x: z}, terms + max(lost.values(), default=0))
        with working(length=terms):
            parts = (
                integer_power(acb_series(at(f).coeffs()[lost.get(f, 0) :], prec=terms), k)
                for f, k in self.factors.items()
            )
            series = reduce(mul, parts)
        if series[0].contains(0):
            raise Singular
        return series

    def disparity(self, angle: sp.Expr) -> int:
        """Return by how many bits a term of Q² or of the angle may be smaller than the others at a
        turning point. A term such as exp(−200) can break a join, though it has no long number."""
        sums, widest = sp.Tuple(*self.factors, 1 + angle).atoms(sp.Add), 0.0
        for z in (point.ball for point in self.points if point.order > 0):
            with working(FIRST_LOOK), suppress(Singular):
                at = Taylor(self.x, {self.x: z})
                for terms in sums:
                    values = (at.value(term) for term in terms.args)
                    logs = [float(abs(v).mid().log()) for v in values if not v.contains(0)]
                    widest = max(widest, max(logs, default=0) - min(logs, default=0))
        return ceil(min(widest / log(2), BITS))


def _refuse_zero(product: Factors, x: sp.Symbol, window: Window) -> None:
    """Raise `InputError` if a factor vanishes at a point where nothing special happens."""
    box = window.box
    z = acb(box.left + GENERIC * box.width, box.bottom + GENERIC**3 * box.height)
    with working(BITS):
        for f, k in product.items():
            try:
                vanishes = Taylor(x, {x: z}).value(f).contains(0)
            except Singular:
                vanishes, k = True, -1
            if vanishes:
                what = "is zero" if k > 0 else "has no finite value"
                raise InputError(f"Q² = R − aux {what} for every {x}, so it has no Stokes lines")


def _merged(zeros: Mapping[sp.Expr, list[Zero]], product: Factors) -> list[CriticalPoint]:
    """Return the critical points, given the zeros of each factor. Zeros that overlap are one."""
    places: list[tuple[acb, dict[sp.Expr, int]]] = []
    for f, own in zeros.items():
        for ball, multiplicity in own:
            if not (same := [found for other, found in places if other.overlaps(ball)]):
                places.append((ball, {f: multiplicity}))
            else:
                same[0][f] = multiplicity
    points = [
        CriticalPoint(ball, sum(m * product[f] for f, m in found.items()), found)
        for ball, found in places
    ]
    order = cmp_to_key(roots.compare)
    return sorted(points, key=lambda point: order(point.ball))
