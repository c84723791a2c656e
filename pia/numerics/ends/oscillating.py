"""A tail that oscillates out to infinity, as cos(2x)/x⁴ does.

Every period of it needs cells of its own, so it cannot be followed far. Beyond some distance X its
oscillating terms W are therefore left out. By Born's approximation they would change the amplitude
of a wave, or reflect it, by at most ∫|W| dx/(2k) from X to infinity. That bound is reached if the
tail is in resonance with the wave, and no number of digits removes it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from pia.balls.precision import working
from pia.errors import ComputationError
from pia.numerics.arrays import FIRST_BITS, Floats, leading
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.piece import Piece, piece
from pia.numerics.coefficient.ranges import ranges
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.infinity import Infinity
from pia.numerics.ends.tail import LADDER

OSCILLATING = sp.sin, sp.cos, sp.besselj, sp.bessely
"""These functions oscillate as their argument grows along the real axis."""
MOST_RADIANS = 2.0**17
"""A tail is followed through up to this many radians if that gives the digits that are wanted. It
takes a few seconds."""
USUAL_RADIANS = 2.0**14
"""A tail that would need more is followed only through this many, in about a second."""
FEW_RADIANS = 2.0**9
"""Any tail is followed through this many, which cost little and often give all the digits."""
BESSEL_COST = 32
"""A Bessel function takes about this many times as long to evaluate as a sine, so its tail is
followed that much less far."""
VANISHED = 1e-150
"""A tail whose effect falls below this within `MOST_RADIANS` need not be cut off at all."""
STRONGEST = 0.1
"""A tail whose neglect could change an amplitude by more than this leaves no digit of T."""
STEPS = 8
"""The bound is summed over this many intervals in each octave."""


class OscillatingTail(Infinity):
    """This is the end of a half-line from which the oscillating terms of R have been left out."""

    def __init__(self, segment: Segment, inward: int, neglected: float) -> None:
        super().__init__(segment, inward)
        self.neglected = neglected


def oscillating_terms(formulas: Piece) -> set[sp.Expr]:
    """Return the calls of oscillating functions of x in R."""
    return {f for f in sp.Tuple(*formulas.entries).atoms(*OSCILLATING) if f.has(formulas.x)}


def cut_off(end: Infinity, goal: float) -> tuple[Segment, OscillatingTail] | None:
    """Return the part of the end's half-line on which R is kept whole, and the end beyond it. What
    is left out changes an amplitude by less than `goal`, if that is within reach.

    The result is None if the tail does not oscillate, or dies away so fast that it can be followed.
    """
    segment, formulas, x = end.segment, end.segment.piece, end.segment.piece.x
    if not formulas.is_smooth:
        raise ComputationError(
            f"R has corners or jumps out to infinity on the {end.side}; cut the tail off with If"
        )
    if not (calls := oscillating_terms(formulas)):
        return None
    t = 2.0 ** np.arange(np.log2(LADDER[0]), np.log2(LADDER[-1]), 1 / STEPS)
    with working(FIRST_BITS):
        z = balls(segment.place(t))
        angles = {f: abs(enclosure(f.args[-1], x, x)(z, None).astype(complex)) for f in calls}
    angles = {f: angle for f, angle in angles.items() if not angle[-1] < USUAL_RADIANS}
    entries = sp.Tuple(*formulas.entries).xreplace(dict.fromkeys(angles, sp.S.Zero))
    if not angles or entries.has(sp.nan, sp.zoo):
        return None
    smooth, N = piece(tuple(entries), x, formulas.unknown), formulas.size
    with working(FIRST_BITS):
        R = np.nan_to_num(smooth.matrices(z, 0).astype(complex))
    k = np.sqrt(abs(np.linalg.eigvals(R)))
    bounds = (
        _largest(formulas, list(angles), segment.place(t)) * np.diff(t) / (2 * k[1:].min(axis=1))
    )
    beyond = np.cumsum(np.nan_to_num(bounds, nan=np.inf)[::-1])[::-1][::STEPS]
    turned = [
        np.cumsum(k[1:].max(axis=1) * np.diff(t)),
        *(abs(a[1:] - a[0]) for a in angles.values()),
    ]
    radians = np.max(turned, axis=0)[::STEPS]
    cost = N * (1 if all(f.func in (sp.sin, sp.cos) for f in angles) else BESSEL_COST)

    def within(limit: float) -> int:
        return max(0, leading(radians <= limit) - 1)

    if beyond[within(MOST_RADIANS)] < VANISHED:
        return None
    is_in_reach = beyond[within(MOST_RADIANS / cost)] <= goal
    last = leading(beyond > goal) if is_in_reach else within(USUAL_RADIANS / cost)
    last = max(last, within(FEW_RADIANS))
    if not beyond[last] < STRONGEST:
        raise ComputationError(
            f"R oscillates out to infinity on the {end.side}, and that dies away too slowly to be"
            " followed; cut the tail off with If"
        )
    X = float(t[last * STEPS])
    with working(BITS):
        rest = Segment(smooth, segment.origin + segment.scale * X, segment.scale, np.inf)
    return replace(segment, reach=X), OscillatingTail(rest, end.inward, float(beyond[last]))


def _largest(whole: Piece, calls: list[sp.Expr], x: Floats) -> Floats:
    """Return a bound on the norm of the change in R if these calls are set to 0, between each x and
    the next.

    The range of that difference may be far too wide, since its two parts are taken as unrelated. So
    the mean value theorem is tried too, which holds where the range of each call includes 0.
    """
    low, high, N = np.minimum(x[1:], x[:-1]), np.maximum(x[1:], x[:-1]), whole.size
    sizes, s = np.zeros((N * N + 1, len(low))), sp.Dummy()

    def size(expr: sp.Expr) -> Floats:
        return abs(np.array(ranges(expr, whole.x, whole.unknown)(low, high))).max(axis=0)

    spans = [ranges(call, whole.x, whole.unknown)(low, high) for call in calls]
    has_zeros = np.all([(least <= 0) & (most >= 0) for least, most in spans], axis=0)
    for entry, c, f in whole.terms:
        if f.has(*calls):
            direct = size(f - f.xreplace(dict.fromkeys(calls, sp.S.Zero)))
            slopes = sum(size(g) * size(f.xreplace({g: s}).diff(s).xreplace({s: g})) for g in calls)
            sizes[entry] += abs(complex(c)) * np.fmin(direct, np.where(has_zeros, slopes, np.inf))
    matrices = sizes[:-1].reshape(N, N, -1)
    return np.maximum(matrices.sum(axis=0), matrices.sum(axis=1)).max(axis=0)
