"""Sums whose terms cancel toward a singular point, as in (1 − exp(−x)(1 + x))/x² toward x = 0.

Close to such a point doubles give only rounding for the sum, and interval arithmetic, which takes
the terms to be unrelated, gives no useful bound. There the sum is written as d^p·G(x), where d is
the distance from the point, and the power p is such that G varies slowly. G is evaluated in balls,
and is bounded by its samples. The rest of the expression is still bounded by interval arithmetic,
so a narrow well beside the cancelling terms is not missed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import working
from pia.balls.singular import singular_parts
from pia.numerics.arrays import FIRST_BITS, Floats, Mask, leading
from pia.numerics.coefficient.enclosure import balls, enclosure, sharp_enclosure
from pia.numerics.coefficient.ranges import FAR, RESOLUTION, Range, on_intervals
from pia.symbolic.tabulated import Tabulated

LOST = 50
"""A sum is lost in doubles where a term exceeds it by this many bits."""
CANCELS = 1
"""Interval arithmetic serves again where no term exceeds the sum by more bits than this."""
STRIDE = 8
"""Where a sum is lost, it is examined only once in this many octaves of the distance."""
OCTAVE = acb(arb(1.5, 0.625), arb(0, 0.375))
"""This complex box surrounds the distances from 1 to 2."""
SLOW = 16.0
"""A function varies slowly on an octave if it is at most this many times larger in the box about
it. A narrow bump, a pole or an oscillation, which samples could miss, is far larger there."""
MARGIN = 0.5
"""The range of three samples is widened by this share of itself on each side. That is twice what a
parabola through them can need."""
ROOTS = 12
"""The power p is rounded to a multiple of the inverse of this, which suits the usual roots."""
NOT_ANALYTIC = Tabulated, sp.Piecewise, sp.re, sp.im, sp.arg, sp.atan2, sp.Abs, sp.sign
"""A term that holds one of these is left to interval arithmetic."""


@dataclass(frozen=True, eq=False)
class Cancellation:
    """The sum `total` cancels at x = point + side·d, for distances d up to `reach`."""

    total: sp.Expr
    x: sp.Symbol
    point: float
    side: int
    reach: float
    power: sp.Rational
    """This is the p in total = d^p·G."""
    order: float
    """The sum loses this many more bits each time that the distance is halved."""
    G: sp.Symbol = field(default_factory=sp.Dummy)
    _samples: dict[float, complex] = field(default_factory=dict, repr=False)

    @property
    def form(self) -> sp.Expr:
        """Return the sum as d^p·G."""
        return (self.side * (self.x - sp.Rational(self.point))) ** self.power * self.G

    def covers(self, low: Floats, high: Floats) -> Mask:
        """Return which of the intervals from x = `low` to `high` lie wholly within the reach."""
        d = self.side * (np.array([low, high]) - self.point)
        return ((d >= 0) & (d <= self.reach)).all(axis=0)

    def bits_lost(self, x: acb) -> int:
        """Return about how many bits the sum loses at x, which is not the point itself."""
        octaves = float((self.reach / abs(x - self.point)).log()) / np.log(2)
        return int(self.order * octaves) if 0 < octaves < np.inf else 0

    def values(self, x: Floats) -> Floats:
        """Return G at these x, or at the nearest distance that is resolved if they are closer."""
        d = np.maximum(abs(x - self.point), _nearest(self.point)).ravel().tolist()
        if new := list(set(d).difference(self._samples)):
            with working(FIRST_BITS):
                total = sharp_enclosure(self.total, self.x, self.x)
                G = total(self.point + self.side * balls(new), None)
                G = G / balls(new) ** (acb(self.power.p) / self.power.q)
            self._samples.update(zip(new, G.astype(complex).tolist(), strict=True))
        return np.reshape([self._samples[each] for each in d], x.shape)

    def range(self, low: Floats, high: Floats) -> Range:
        """Return bounds on G from its values at the ends and in the middle of each interval. They
        are infinite if G is not real."""
        G = self.values(np.array([low, (low + high) / 2, high]))
        margin = np.where(G.imag.any(axis=0), np.inf, MARGIN * np.ptp(G.real, axis=0))
        return G.real.min(axis=0) - margin, G.real.max(axis=0) + margin


class NearForm(NamedTuple):
    """This is an expression with some of its sums written as d^p·G. It holds as far as the first of
    them reaches."""

    expr: sp.Expr
    sums: list[Cancellation]


@lru_cache(maxsize=4096)
def near_forms(
    expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol, points: tuple[float, ...]
) -> list[NearForm]:
    """Return the forms of the expression beside these singular points, and beside x = 0 if that is
    one. Where several hold, the last is the best. Most expressions have none."""
    parts = [part for part in singular_parts(expr) if not part.has(unknown, *NOT_ANALYTIC)]
    if not (parts := [part for part in parts if part.has(x)]):
        return []
    with working(FIRST_BITS):
        if not all(abs(enclosure(part, x, x)(balls(0), None)[0]) > 0 for part in parts):
            points = (0.0, *points)
    forms, sums = [], list(sp.ordered(expr.atoms(sp.Add)))
    for point, side in ((point, side) for point in points for side in (1, -1)):
        found = [(s, *each) for s in sums for each in _cancelling(s, x, unknown, point, side)]
        found.sort(key=lambda each: each[-1].reach)
        for reach in sorted({each[-1].reach for each in found}, reverse=True):
            held = [each for each in found if each[-1].reach >= reach]
            forms.append(NearForm(_rewritten(expr, held), [each[-1] for each in held]))
    return forms


def close_ranges(
    expressions: Sequence[sp.Expr],
    x: sp.Symbol,
    unknown: sp.Symbol,
    points: tuple[float, ...],
    low: Floats,
    high: Floats,
) -> list[Callable[[Floats | float], Range]]:
    """Return what `on_intervals` does, but from the `near_forms` on the intervals where one holds.
    `low` and `high` have one axis."""

    def at(
        plain: Callable[..., Range],
        near: list[tuple[Mask, Callable[..., Range]]],
        E: Floats | float,
    ) -> Range:
        least, most = np.array(plain(E))
        for on, closer in near:
            least[..., on], most[..., on] = closer(E)
        return least, most

    found = on_intervals(expressions, x, unknown, low, high)
    for k, expr in enumerate(expressions):
        near = []
        for form, sums in near_forms(expr, x, unknown, points):
            if (on := sums[0].covers(low, high)).any():
                given = {s.G: s.range(low[on], high[on]) for s in sums if form.has(s.G)}
                near.append((on, on_intervals([form], x, unknown, low[on], high[on], given)[0]))
        if near:
            found[k] = partial(at, found[k], near)
    return found


def _rewritten(
    expr: sp.Expr, held: list[tuple[sp.Expr, sp.Expr, list[sp.Expr], Cancellation]]
) -> sp.Expr:
    """Return the expression with d^p·G in place of the terms that cancel. Each item of `held` is a
    sum, followed by what `_cancelling` gives for it."""
    own = [each[1:] for each in held if each[0] == expr]
    if not own and not any(expr.has(each[0]) for each in held):
        return expr
    gone = {term for _, terms, _ in own for term in terms}
    rest = [_rewritten(part, held) for part in expr.args if part not in gone]
    return expr.func(*rest, *(factor * found.form for factor, _, found in own))


@lru_cache(maxsize=4096)
def _cancelling(
    total: sp.Expr, x: sp.Symbol, unknown: sp.Symbol, point: float, side: int
) -> list[tuple[sp.Expr, list[sp.Expr], Cancellation]]:
    """Return the groups of terms of a sum that cancel on one side of a point. Each comes as the
    factor with the unknown that its terms share, those terms, and their sum without the factor."""
    groups = defaultdict[sp.Expr, dict[sp.Expr, sp.Expr]](dict)
    for term in total.args:
        factor = sp.Mul(*(f for f in sp.Mul.make_args(term) if f.has(unknown)))
        if not term.has(*NOT_ANALYTIC):
            groups[factor][term] = term if factor == 1 else term / factor
    found = []
    for factor, terms in groups.items():
        if len(terms) > 1 and sp.Tuple(*terms.values()).free_symbols == {x}:
            excess = _excess(list(terms.values()), x, point, side, np.array([_nearest(point)]))
            if LOST < excess.max() < np.inf:
                large = [term for term, bits in zip(terms, excess, strict=True) if bits > -CANCELS]
                found.append((factor, large, _measured([terms[t] for t in large], x, point, side)))
    return found


def _measured(terms: list[sp.Expr], x: sp.Symbol, point: float, side: int) -> Cancellation:
    """Return how the sum of these terms cancels. Its reach ends with the last octave of distances
    on which it cancels, and on which samples can stand for it or doubles cannot."""
    total, octaves = sp.Add(*terms), 2.0 ** np.arange(np.log2(_nearest(point)), np.log2(FAR))
    bases = [base for base in singular_parts(total) if base.is_polynomial(x)]
    parts = [*total.atoms(sp.Function), *(1 / base for base in bases)]
    near, far = _excess(terms, x, point, side, octaves[:2]).max(axis=0)
    order = max(near - far, 1 / ROOTS)
    # The octaves on which the sum is lost are passed over, in strides.
    lost = leading(
        _excess(terms, x, point, side, octaves[: len(octaves) // 2 : STRIDE]).max(axis=0) > LOST
    )
    for reach in octaves[STRIDE * max(lost - 1, 0) :]:
        excess = _excess(terms, x, point, side, np.array([reach])).max()
        with working(FIRST_BITS):
            z = point + side * float(reach) * balls([OCTAVE, 1, 2])
            sizes = [
                [v.abs_upper() for v in enclosure(f, x, x)(z, None)] for f in parts if f.has(x)
            ]
            is_slow = all(box.is_finite() and box <= SLOW * max(ends) for box, *ends in sizes)
        if not (excess > CANCELS and (is_slow or LOST < excess < np.inf)):
            break
    with working(FIRST_BITS):
        inner, outer = sharp_enclosure(total, x, x)(point + side * balls(octaves[:2]), None)
        power = sp.Rational(round(ROOTS * np.log2(float(abs(outer / inner)))), ROOTS)
    return Cancellation(total, x, point, side, float(reach), power, float(order))


def _excess(terms: list[sp.Expr], x: sp.Symbol, point: float, side: int, d: Floats) -> Floats:
    """Return by how many bits each term exceeds their sum, with the axes (terms, distances d). It is
    infinite where the sum is 0 or has no value."""
    with working(FIRST_BITS):
        z = point + side * balls(d)
        total = sharp_enclosure(sp.Add(*terms), x, x)(z, None)
        ratios = np.array([sharp_enclosure(term, x, x)(z, None) / total for term in terms])
        bits = [[float((abs(r) + 1 / FAR).log()) / np.log(2) for r in row] for row in ratios]
    return np.where(np.isfinite(bits), bits, np.inf)


def _nearest(point: float) -> float:
    """Return the least distance from a point that is examined in doubles, as a power of 2."""
    return float(2.0 ** np.floor(np.log2(max(1 / FAR, RESOLUTION * abs(point)))))
