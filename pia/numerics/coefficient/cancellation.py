"""Sums whose terms cancel toward a singular point or infinity.

Examples are the sum in (1 − exp(−x)(1 + x))/x² toward x = 0, and that in x(√(x² + 1) − x) far out.
There doubles give only rounding for the sum, and interval arithmetic, which takes the terms to be
unrelated, gives no useful bound. So the sum is written as d^p·G(x), where d is the distance from
the point, or |x| toward infinity, and the power p is such that G varies slowly. G is evaluated in
balls, and is bounded by its samples. The rest of the expression is still bounded by interval
arithmetic, so a narrow well beside the cancelling terms is not missed.

A logarithm whose argument tends to 1 loses its digits in the same way, and counts as a sum.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import working
from pia.balls.singular import singular_parts
from pia.numerics.arrays import FIRST_BITS, Balls, Doubles, Floats, Mask, leading
from pia.numerics.coefficient.enclosure import balls, enclosure, sharp_enclosure
from pia.numerics.coefficient.ranges import FAR, RESOLUTION, Range, on_intervals
from pia.symbolic.tabulated import Tabulated

LOST = 50
"""A sum is lost in doubles where a term exceeds it by this many bits."""
CANCELS = 1
"""Interval arithmetic serves again where no term exceeds the sum by more bits than this."""
GROWS = 2.0**10
"""Rounding grows toward infinity if it rises by more than this factor from √FAR to FAR."""
STRIDE = 8
"""Where a sum is lost, it is examined only once in this many octaves of the distance."""
TILES = 1, 4, 16
"""The complex box about an octave of distances is cut into this many parts each way, tried in turn,
since a function of a wide ball has a loose bound."""
SLOW = 16.0
"""A function varies slowly on an octave if it is at most this many times larger in the box about
it. A narrow bump, a pole or an oscillation, which samples could miss, is far larger there."""
MARGIN = 0.5
"""The range of three samples is widened by this share of itself on each side. That is twice what a
parabola through them can need."""
ROOTS = 12
"""The power p is rounded to a multiple of the inverse of this, which suits the usual roots."""
STEEPEST = 200
"""A sum or a term that changes by this many bits in an octave is taken to go as no power of d."""
NOT_ANALYTIC = Tabulated, sp.Piecewise, sp.re, sp.im, sp.arg, sp.atan2, sp.Abs, sp.sign
"""A term that holds one of these is left to interval arithmetic."""


class Approach(NamedTuple):
    """This is the half-line x = point + side·d, on which d tends to 0, or if `is_far` to ∞."""

    point: float
    side: int
    is_far: bool = False

    @property
    def octaves(self) -> Floats:
        """Return the powers of 2 that doubles resolve as distances d, from the limit backward."""
        nearest = np.floor(np.log2(max(1 / FAR, RESOLUTION * abs(self.point))))
        return 2.0 ** np.arange(nearest, np.log2(FAR) + 1)[:: -1 if self.is_far else 1]

    def values(self, expr: sp.Expr, x: sp.Symbol, d: Floats) -> Balls:
        """Return an expression in x at these distances, with no digits lost to cancellation."""
        with working(FIRST_BITS):
            return sharp_enclosure(expr, x, x)(self.point + self.side * balls(d), None)

    def excess(self, terms: list[sp.Expr], x: sp.Symbol, d: Floats) -> Floats:
        """Return by how many bits each term exceeds their sum, with the axes (terms, distances). It
        is infinite where the sum cannot be told from 0, or has no value. A single term is a
        logarithm, which is compared with 1."""
        total = self.values(sp.Add(*terms), x, d)
        terms = terms if len(terms) > 1 else [sp.S.One]
        ratios = [abs(self.values(term, x, d) / total) + 1 / FAR for term in terms]
        bits = np.array([[float(ratio.log()) / np.log(2) for ratio in row] for row in ratios])
        return np.where(np.isfinite(bits), bits, np.inf)

    def is_slow(self, f: sp.Expr, x: sp.Symbol, d: float) -> bool:
        """Return whether a function varies slowly at the distances from d to 2d."""
        with working(FIRST_BITS):
            at, step = enclosure(f, x, x), self.side * d
            most = SLOW * max(v.abs_upper() for v in at(self.point + step * balls([1, 2]), None))
            boxes = (at(self.point + step * _box(count), None) for count in TILES)
            return any(all(abs(value) <= most for value in values) for values in boxes)


@dataclass(frozen=True, eq=False)
class Cancellation:
    """The sum `total` cancels at the distances d from `reach` to the limit of the approach."""

    total: sp.Expr
    x: sp.Symbol
    approach: Approach
    reach: float
    power: sp.Rational
    """This is the p in total = d^p·G."""
    order: float
    """The sum loses this many more bits with each octave of d toward the limit."""
    G: sp.Symbol = field(default_factory=sp.Dummy)
    _samples: dict[float, complex] = field(default_factory=dict, repr=False)

    @property
    def form(self) -> sp.Expr:
        """Return the sum as d^p·G."""
        point, side, _ = self.approach
        return (side * (self.x - sp.Rational(point))) ** self.power * self.G

    def covers(self, low: Floats, high: Floats) -> Mask:
        """Return which of the intervals from x = `low` to `high` lie wholly within the reach."""
        point, side, is_far = self.approach
        d = side * (np.array([low, high]) - point)
        return np.all(d >= self.reach if is_far else (d >= 0) & (d <= self.reach), axis=0)

    def bits_lost(self, x: acb) -> int:
        """Return about how many bits the sum loses at x."""
        octaves = float((self.reach / abs(x - self.approach.point)).log()) / np.log(2)
        octaves *= -1 if self.approach.is_far else 1
        return int(self.order * octaves) if 0 < octaves < np.inf else 0

    def values(self, x: Floats) -> Doubles:
        """Return G at these x. A distance that doubles do not resolve counts as the nearest one
        that they do."""
        octaves = self.approach.octaves
        d = abs(x - self.approach.point).clip(octaves.min(), 1e300).ravel().tolist()
        if new := list(set(d).difference(self._samples)):
            with working(FIRST_BITS):
                G = self.approach.values(self.total, self.x, np.array(new))
                G = G / balls(new) ** (acb(self.power.p) / self.power.q)
            self._samples.update(zip(new, G.astype(complex).tolist(), strict=True))
        return np.reshape([self._samples[each] for each in d], x.shape)

    @property
    def size(self) -> sp.Rational:
        """Return |G| at the limit."""
        point, side, _ = self.approach
        return sp.Rational(abs(self.values(point + side * self.approach.octaves[:1])).item())

    def range(self, low: Floats, high: Floats) -> Range:
        """Return bounds on G from its values at the ends and in the middle of each interval. They
        are infinite if G is not real."""
        G = self.values(np.array([low, (low + high) / 2, high]))
        margin = np.where(G.imag.any(axis=0), np.inf, MARGIN * np.ptp(G.real, axis=0))
        return G.real.min(axis=0) - margin, G.real.max(axis=0) + margin


class NearForm(NamedTuple):
    """This is an expression with some of its sums written as d^p·G. It holds as far as the last of
    them reaches."""

    expr: sp.Expr
    sums: list[Cancellation]


@lru_cache(maxsize=4096)
def near_forms(
    expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol, points: tuple[float, ...]
) -> list[NearForm]:
    """Return the forms of the expression toward these singular points, toward x = 0 if that is one,
    and far out. Where several hold, the last is the best. Most expressions have none."""
    if not (sums := [s for s in expr.atoms(sp.Add, sp.log) if _groups(s, x, unknown)]):
        return []
    parts = [p for p in singular_parts(expr) if p.has(x) and not p.has(unknown, *NOT_ANALYTIC)]
    vanishing = [part for part in parts if not _is_nonzero_at_0(part, x)]
    points = (0.0,) * bool(vanishing) + points * bool(parts)
    approaches = [Approach(point, side) for point in points for side in (1, -1)]
    approaches += [
        Approach(0.0, side, True) for side in (1, -1) if _is_lost(expr, x, unknown, side)
    ]
    # A simple zero of a denominator, as in 1/(1 − exp(−x)), has close bounds as it is.
    simple = [s for s in sums if s in vanishing and _is_nonzero_at_0(s.diff(x), x)]
    forms, sums = [], list(sp.ordered(sums)) if approaches else []
    for approach in approaches:
        tried = [s for s in sums if approach.point or approach.is_far or s not in simple]
        found = [group for s in tried for group in _cancelling(s, x, unknown, approach)]
        found.sort(key=lambda group: group.sum.reach, reverse=not approach.is_far)
        for count in range(1, len(found) + 1):
            if count == len(found) or found[count].sum.reach != found[count - 1].sum.reach:
                held = found[:count]
                forms.append(NearForm(_rewritten(expr, held), [group.sum for group in held]))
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
            if (on := sums[-1].covers(low, high)).any():
                given = {s.G: s.range(low[on], high[on]) for s in sums if form.has(s.G)}
                near.append((on, on_intervals([form], x, unknown, low[on], high[on], given)[0]))
        if near:
            found[k] = partial(at, found[k], near)
    return found


def _is_nonzero_at_0(expr: sp.Expr, x: sp.Symbol) -> bool:
    """Return whether an expression in x is finite and not 0 at x = 0."""
    with working(FIRST_BITS):
        return bool(abs(enclosure(expr, x, x)(balls(0), None)[0]) > 0)


def _is_lost(expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol, side: int) -> bool:
    """Return whether the rounding of the expression in doubles grows toward infinity on this side,
    until it spoils the value. Rounding that does not grow is no worse there than elsewhere."""
    if expr.has(*NOT_ANALYTIC):
        return False
    with working(np.finfo(float).nmant + 1):
        z = side * balls([FAR**0.5, FAR])
        near, far = np.broadcast_to(enclosure(expr, x, unknown)(z, balls(0)), 2)
    return (
        not (far.rad() <= GROWS * near.rad() or far.rel_accuracy_bits() > LOST / 2)
        or not far.is_finite()
    )


class _Group(NamedTuple):
    """These `terms` of the sum `whole` add up to `factor` times a `sum` that cancels."""

    whole: sp.Expr
    terms: list[sp.Expr]
    factor: sp.Expr
    sum: Cancellation


def _rewritten(expr: sp.Expr, groups: list[_Group]) -> sp.Expr:
    """Return the expression with d^p·G in place of the terms of each group."""
    if not any(expr.has(group.whole) for group in groups):
        return expr
    own = [group for group in groups if group.whole == expr]
    if own and not expr.is_Add:
        return own[0].sum.form
    gone = {term for group in own for term in group.terms}
    rest = [_rewritten(part, groups) for part in expr.args if part not in gone]
    return expr.func(*rest, *(group.factor * group.sum.form for group in own))


@lru_cache(maxsize=4096)
def _groups(
    whole: sp.Expr, x: sp.Symbol, unknown: sp.Symbol
) -> dict[sp.Expr, dict[sp.Expr, sp.Expr]]:
    """Return the terms of a sum that could cancel, sorted by their factor with the unknown. Each
    term is mapped to the rest of it, a function of x alone."""
    groups = defaultdict[sp.Expr, dict[sp.Expr, sp.Expr]](dict)
    for term in sp.Add.make_args(whole):
        factor = sp.Mul(*(f for f in sp.Mul.make_args(term) if f.has(unknown)))
        if not term.has(*NOT_ANALYTIC):
            groups[factor][term] = term if factor == 1 else term / factor
    return {
        factor: terms
        for factor, terms in groups.items()
        if (len(terms) > 1 or not whole.is_Add) and sp.Tuple(*terms.values()).free_symbols == {x}
    }


@lru_cache(maxsize=4096)
def _cancelling(
    whole: sp.Expr, x: sp.Symbol, unknown: sp.Symbol, approach: Approach
) -> list[_Group]:
    """Return the groups of terms of a sum that are lost in doubles toward this limit. A term that
    is small there is left out of its group."""
    found = []
    for factor, terms in _groups(whole, x, unknown).items():
        excess = approach.excess(list(terms.values()), x, approach.octaves[:1])
        if LOST < excess.max() < np.inf:
            large = [term for term, bits in zip(terms, excess, strict=True) if bits > -CANCELS]
            if measured := _measured([terms[term] for term in large], x, approach):
                found.append(_Group(whole, large, factor, measured))
    return found


def _measured(terms: list[sp.Expr], x: sp.Symbol, approach: Approach) -> Cancellation | None:
    """Return how the sum of these terms cancels, or None if it goes as no power of d. Its reach
    ends where it no longer cancels, or where it may vary too fast for samples while doubles still
    hold some of its digits."""
    total, octaves = sp.Add(*terms), approach.octaves
    first, second = approach.values(total, x, np.sort(octaves[:2]))
    power = np.log2(float(abs(second / first)))
    order = -np.diff(approach.excess(terms, x, octaves[:2]).max(axis=0)).item()
    if not abs(power) + abs(order) < STEEPEST:
        return None
    bases = [base for base in singular_parts(total) if base.is_polynomial(x)]
    parts = [f for f in (*total.atoms(sp.Function), *(1 / base for base in bases)) if f.has(x)]
    lost = leading(
        approach.excess(terms, x, octaves[: len(octaves) // 2 : STRIDE]).max(axis=0) > LOST
    )
    for reach in octaves[STRIDE * max(lost - 1, 0) :].tolist():
        excess = approach.excess(terms, x, np.array([reach])).max()
        inner = reach / 2 if approach.is_far else reach
        is_slow = (approach.is_slow(f, x, inner) for f in parts)
        if not (excess > CANCELS and (LOST < excess < np.inf or all(is_slow))):
            break
    return Cancellation(total, x, approach, reach, sp.Rational(round(ROOTS * power), ROOTS), order)


@cache
def _box(count: int) -> Balls:
    """Return `count`² tiles that cover a complex box about the interval from 1 to 2."""
    parts = [arb((2 * k + 1) / count - 1, 1 / count) for k in range(count)]
    return balls([acb(1.5 + 0.625 * a, 0.375 * b) for a in parts for b in parts])
