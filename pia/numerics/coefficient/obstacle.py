"""The search for the lowest zero or singularity of R above the real axis.

Beneath that point the wave number Q = √R is analytic, so a path may leave the axis and rise to it.
"""

from itertools import pairwise
from operator import attrgetter

import numpy as np

from pia.balls.boxes import Box, BoxSearch
from pia.balls.precision import working
from pia.numerics.arrays import FIRST_BITS
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import box_enclosure

OCTAVES = 90
"""The boxes of the search have edges at this many successive powers of 2, from about 1/|Q(0)|."""


def lowest_obstacle(piece: Piece, far: float) -> complex | None:
    """Return a point just below the lowest zero or singularity of R above the real axis, or None.

    R is analytic and has no zero in the strip beneath that point, for |Re x| up to about `far`.
    Interval arithmetic shows that on rectangular boxes. Those on which it fails are cut in two, the
    lowest first, until one fails that is less than half a radian of phase across.
    """
    R = box_enclosure(piece.entries[0], piece.x, piece.unknown, nonzero=True)

    def wave_number(x: float) -> float:
        return float(abs(piece.at(balls(x), 0)[0, 0]).sqrt())

    def passes(boxes: list[Box]) -> list[bool]:
        values = R(balls([box.ball() for box in boxes]), balls(0))
        return [value.is_finite() and not value.contains(0) for value in values]

    with working(FIRST_BITS):
        if not 0 < (k := wave_number(0.0)) < np.inf:
            return None
        lengths = [0.0, *2.0 ** (np.arange(OCTAVES) - np.round(np.log2(k)))]
        spans = [span for a, b in pairwise(lengths) if b < far for span in ((a, b), (-b, -a))]
        columns = [Box(*span, 0.0, lengths[-1]) for span in spans]
        for box in (search := BoxSearch(columns, passes, attrgetter("bottom", "top"))):
            if max(box.width, box.height) * wave_number(box.centre.real) < 0.5:
                return complex(box.centre.real, max(0, box.bottom - box.height / 2))
            if box.bottom or box.height < 4 * box.width:
                search.add(box.halves())
            else:  # a square is split off the foot of a tall column, which saves many halvings
                search.add([box._replace(top=box.width), box._replace(bottom=box.width)])
    return None
