"""A very small reflection, computed on a path that rises toward the complex point that causes it.

Let Q = √R be the wave number, and y = Im x. At the height y, the ratio of the reflected wave to the
incoming one is exp(2∫Q dy) times what it is on the real axis. Just below the lowest zero or
singularity of R the two are of like size, and doubles tell them apart. The path leaves the axis in
the shape of a tent with its top there. Its two sides are so flat that the waves still oscillate
along them.
"""

from __future__ import annotations

from contextlib import suppress
from heapq import heapify, heappop, heappush
from itertools import pairwise

import numpy as np
from flint import acb, arb

from pia.balls.precision import working
from pia.errors import PiaError
from pia.numerics.arrays import Real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.path import Stretch, backwards
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import far_enclosure
from pia.numerics.coefficient.segment import Segment
from pia.numerics.propagation.precise import Precision
from pia.numerics.solvers.transmission.amplitudes import Amplitude, amplitudes
from pia.numerics.solvers.transmission.regions import AsymptoticRegions, Side

WIDTHS = (64, 4096)
"""The half-widths of the tent that are tried, in units of its height. The first loses less to
rounding, and the second less to the slope of its sides."""
SHARP = Precision(22)
"""The precision of a last attempt in balls, where doubles all but reach the goal. The exponent that
the waves gather on the way down to the axis is summed in doubles in any case."""
MOST_BOXES = 20_000
"""The number of boxes after which the search for a zero or singularity of R is given up."""
OCTAVES = 90
"""The boxes of that search have edges at this many successive powers of 2, from about 1/|Q(0)|."""


def reflected(
    region: AsymptoticRegions, left: Side, right: Side, incoming: Real, goal: float
) -> Amplitude | None:
    """Return the reflected amplitude from a path through the complex plane, or None.

    `incoming` is the incoming amplitude, found on the real axis. Paths are tried until the relative
    error is within `goal`, and the best result is returned. It is None unless R is analytic all
    along the axis, and also if no path is found or none succeeds.
    """
    piece, best = left.segment.piece, None
    if (
        any(region.given)
        or any(segment.piece is not piece for segment in region.segments)
        or piece.tabulated
    ):
        return None
    top, tents = _lowest_obstacle(piece, min(left.t, right.t)), []
    for width in WIDTHS if top and top.imag else ():
        assert top is not None
        reach = 2.0 ** np.ceil(np.log2(width * top.imag))
        if not 4 * (reach + abs(top.real)) < min(left.t, right.t):
            break
        sides, halves = [], []
        for side, sign in ((left, -1), (right, 1)):
            with working(256):
                foot = acb(top.real) + sign * reach
                slope, outer = (
                    Segment(piece, acb(top), foot - acb(top)),
                    Segment(piece, foot, acb(sign), np.inf),
                )
            sides.append(Side(side.name, outer, side.t / 2))
            halves.append([Stretch(slope, 0, 1), Stretch(outer, 0, side.t / 2)])
        tents.append(([*backwards(halves[1]), *halves[0]], sides[0], sides[1]))
    for tent, precision in [(tent, None) for tent in tents] + [(t, SHARP) for t in tents[-1:]]:
        if best and (best.relative <= goal or (precision and best.relative > 1)):
            break
        with suppress(PiaError):
            _, b, _ = amplitudes(*tent, precision, incoming)
            best = min(b, best or b, key=lambda amplitude: amplitude.error)
    return best


def _lowest_obstacle(piece: Piece, far: float) -> complex | None:
    """Return a point just below the lowest zero or singularity of R above the real axis, or None.

    R is analytic and has no zero in the strip beneath that point, for |Re x| up to about `far`.
    Interval arithmetic shows that on rectangular boxes. Those on which it fails are cut in two, the
    lowest first, until one fails that is less than half a radian of phase across.
    """

    def R(z: acb) -> acb:
        return acb(piece.at(balls(z), 0)[0, 0])

    def wave_number(x: float) -> float:
        return float(abs(R(acb(x))).sqrt())

    far_out = far_enclosure(piece.entries[0], piece.x, piece.unknown)
    with working(128):
        if not 0 < (k := wave_number(0.0)) < np.inf:
            return None
        lengths = [0.0, *2.0 ** (np.arange(OCTAVES) - np.round(np.log2(k)))]
        spans = [(a, b) for a, b in pairwise(lengths) if b < far]
        boxes = [(0.0, lengths[-1], *span) for a, b in spans for span in ((a, b), (-b, -a))]
        heapify(boxes)
        for _ in range(MOST_BOXES):
            if not boxes:
                return None
            low, high, a, b = heappop(boxes)
            box = acb(arb(a).union(b), arb(low).union(high))
            if _is_clear(R(box)) or _is_clear(far_out(box, acb(0))):
                continue
            if max(b - a, high - low) * wave_number((a + b) / 2) < 0.5:
                return complex((a + b) / 2, max(0, low - (high - low) / 2))
            if high - low > b - a:
                middle = (low + high) / 2 if low or high < 4 * (b - a) else b - a
                parts = (low, middle, a, b), (middle, high, a, b)
            else:
                parts = (low, high, a, (a + b) / 2), (low, high, (a + b) / 2, b)
            for part in parts:
                heappush(boxes, part)
    return None


def _is_clear(value: acb) -> bool:
    return value.is_finite() and not value.contains(0)
