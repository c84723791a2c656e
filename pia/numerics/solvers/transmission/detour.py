"""A very small reflection, computed on a path that rises toward the complex point that causes it.

Let Q = √R be the wave number, and y = Im x. At the height y, the ratio of the reflected wave to the
incoming one is exp(2∫Q dy) times what it is on the real axis. Just below the lowest zero or
singularity of R the two are of like size, and doubles tell them apart. The path leaves the axis in
the shape of a tent with its top there. Its two sides are so flat that the waves still oscillate
along them.
"""

from __future__ import annotations

from contextlib import suppress
from itertools import product

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.errors import PiaError
from pia.numerics.arrays import Real
from pia.numerics.coefficient.obstacle import lowest_obstacle
from pia.numerics.coefficient.path import Path, Stretch, backwards
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.segment import Segment
from pia.numerics.ends.end import End
from pia.numerics.ends.infinity import Infinity
from pia.numerics.propagation.precision import DOUBLES, InBalls
from pia.numerics.solvers.transmission.amplitudes import Amplitude, amplitudes
from pia.numerics.solvers.transmission.regions import AsymptoticRegions

WIDTHS = (64, 4096)
"""The half-widths of the tent that are tried, in units of its height. The first loses less to
rounding, and the second less to the slope of its sides."""
SHARP = InBalls(22)
"""The precision of a last attempt in balls, where doubles all but reach the goal. The exponent that
the waves gather on the way down to the axis is summed in doubles in any case."""


def reflected(
    region: AsymptoticRegions, path: Path, incoming: Real, goal: float
) -> Amplitude | None:
    """Return the reflected amplitude from a path through the complex plane, or None.

    `incoming` is the incoming amplitude, found on the real `path` from right to left. Complex paths
    are tried until the relative error is within `goal`, and the best result is returned. It is None
    unless R is analytic all along the axis, and also if no path is found or none succeeds.
    """
    piece, far = region.left.segment.piece, (path[-1].end, path[0].start)
    if region.admixtures or piece.tabulated or any(s.piece is not piece for s in region.segments):
        return None
    if not (top := lowest_obstacle(piece, min(far))) or not top.imag:
        return None
    reaches = [2.0 ** np.ceil(np.log2(width * top.imag)) for width in WIDTHS]
    tents = [_tent(piece, top, r, far) for r in reaches if 4 * (r + abs(top.real)) < min(far)]
    best: Amplitude | None = None
    for tent, precision in [*product(tents, [DOUBLES]), *product(tents[-1:], [SHARP])]:
        # More digits cannot help where doubles have none.
        if best and (best.relative <= goal or (precision is SHARP and best.relative > 1)):
            break
        with suppress(PiaError):
            b = amplitudes(*tent, precision, incoming).b
            best = min(b, best or b, key=lambda amplitude: amplitude.error)
    return best


def _tent(
    piece: Piece, top: complex, reach: float, far: tuple[float, float]
) -> tuple[Path, End, End]:
    """Return the path from right to left over `top`, and its left and right end.

    It leaves the real axis at the distance `reach` on either side. It goes out half as far as the
    path along the axis, which ends at the t in `far` on the left and on the right.
    """
    ends, halves = [], []
    for outward, t in zip((-1, 1), far, strict=True):
        with working(256):
            foot = acb(top.real) + outward * reach
            slope = Segment(piece, acb(top), foot - acb(top))
        ends.append(Infinity(Segment(piece, foot, acb(outward), np.inf), -outward))
        halves.append([Stretch(slope, 0, 1), Stretch(ends[-1].segment, 0, t / 2)])
    return [*backwards(halves[1]), *halves[0]], ends[0], ends[1]
