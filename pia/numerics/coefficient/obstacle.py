"""The search for the lowest zero or singularity of R above the real axis.

Beneath that point the wave number Q = √R is analytic, so a path may leave the axis and rise to it.
"""

from heapq import heapify, heappop, heappush
from itertools import pairwise

import numpy as np
from flint import acb, arb

from pia.balls.precision import working
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import far_enclosure

MOST_BOXES = 20_000
"""The number of boxes after which the search for a zero or singularity of R is given up."""
OCTAVES = 90
"""The boxes of that search have edges at this many successive powers of 2, from about 1/|Q(0)|."""


def lowest_obstacle(piece: Piece, far: float) -> complex | None:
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
