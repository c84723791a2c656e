"""The stretches of the real axis in which waves are trapped, at a real frequency.

Waves travel where R > 0. A well is such a stretch that ends, on both sides, at a barrier or a wall.
It need hold no stationary point of R: a whispering-gallery mode lives between a centrifugal barrier
and a jump of R. The solutions must be matched within the well, for outside it they show a narrow
resonance only at frequencies within its width.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import isclose
from typing import NamedTuple

import numpy as np

from pia.balls.precision import working
from pia.numerics.arrays import FIRST_BITS, Floats
from pia.numerics.coefficient.axis import Part
from pia.numerics.coefficient.enclosure import balls, enclosure

STEPS = 2.0 ** np.arange(-20, 20, 1 / 2)
"""R is sampled at these t on each segment, which crowd toward the wall or jump at its origin."""


class Well(NamedTuple):
    """This is a stretch low < x < high in which waves travel. `middle` halves its phase."""

    low: float
    middle: float
    high: float

    def holds(self, x: float) -> bool:
        """Return whether this point lies in the well."""
        return self.low <= x <= self.high


def trapped(parts: Sequence[Part], exits: Sequence[float], w: float) -> list[Well]:
    """Return the wells of these neighbouring parts of the axis, from left to right. Waves escape
    through the `exits`, which are horizons or infinite."""
    x, R = np.concatenate([_sampled(part, w) for part in parts], axis=1)
    allowed = R > 0
    ends = parts[0].start.rounded, parts[-1].end.rounded
    left_open, right_open = (any(isclose(end, x) for x in exits) for end in ends)
    edges = np.r_[0, np.flatnonzero(np.diff(allowed)) + 1, len(x)]
    wells = []
    for a, b in pairwise(edges):
        if allowed[a] and not (a == 0 and left_open) and not (b == len(x) and right_open):
            phase = np.cumsum(np.sqrt(R[a:b]) * np.gradient(x)[a:b])
            middle = x[a + np.searchsorted(phase, phase[-1] / 2)]
            wells.append(Well(float(x[a]), float(middle), float(x[b - 1])))
    return wells


def _sampled(part: Part, w: float) -> Floats:
    """Return two rows: rising x in the part, and the largest Re R_jj there."""
    piece = part.piece
    x = np.unique(np.concatenate([s.place(STEPS[s.reach >= STEPS]) for s in part.segments]))
    x = x[(part.start.rounded < x) & (x < part.end.rounded)]
    with working(FIRST_BITS):
        diagonal = [
            np.broadcast_to(enclosure(entry, piece.x, piece.unknown)(balls(x), balls(w)), x.shape)
            for entry in piece.entries[: -1 : piece.size + 1]
        ]
    return np.array([x, np.array(diagonal).astype(complex).real.max(axis=0)])
