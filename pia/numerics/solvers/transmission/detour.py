"""A very small reflection, computed on a path that rises toward the complex point that causes it.

Let Q = √R be the wave number, and y = Im x. At the height y, the ratio of the reflected wave to the
incoming one is exp(2∫Q dy) times what it is on the real axis. Just below the lowest zero or
singularity of R the two are of like size, and doubles tell them apart. The path leaves the axis in
the shape of a tent with its top there. Its two sides are so flat that the waves still oscillate
along them.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.errors import PiaError
from pia.numerics.arrays import Real
from pia.numerics.coefficient.obstacle import lowest_obstacle
from pia.numerics.coefficient.path import Stretch, backwards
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
    top, tents = lowest_obstacle(piece, min(left.t, right.t)), []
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
