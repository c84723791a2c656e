"""The ends beyond which R goes on, but is left out: that of a table, and one beside a barrier.

A bounded solution vanishes there. A travelling one is a phase-integral wave q^(−1/2) exp(±i∫q dx),
which is not exact, and holds a small admixture of the wave that runs the other way. No number of
digits removes that error.
"""

from __future__ import annotations

from itertools import islice

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.doubles.jets import Jets
from pia.errors import InputError
from pia.numerics.arrays import FIRST_BITS, Doubles, Floats, Real
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.expansion import expand
from pia.numerics.coefficient.segment import Segment
from pia.numerics.ends.channels import Channels
from pia.numerics.ends.condition import LinearCondition
from pia.numerics.ends.end import Beyond, Start, Waves, no_waves
from pia.recurrences.scalar import corrections, epsilon0

ORDERS = 8
"""This many corrections Y_2n are computed for the waves beside a barrier."""


class TableEnd(LinearCondition):
    """This is the end of the tabulated data in R, where the user has set no wall."""

    is_cut_off = depends_on_R = True

    @property
    def is_arbitrary(self) -> bool:
        """Return False for a table that begins at x = 0, which is that of a radial problem."""
        return bool(self.segment.start)

    def start(self, E: Real, outer: float, inner: float, tolerance: float) -> Start:
        start = super().start(E, outer, inner, tolerance)
        return start._replace(beyond=Beyond.UNKNOWN) if self.is_arbitrary else start

    def channels(self, E: Real) -> Channels:
        raise InputError(
            f"the table in R ends at {self.segment.name(0)}, and coupled waves need to know what"
            " lies beyond; say that with If"
        )

    def wave_start(self, tolerance: float) -> float:
        self.waves(0.0)  # refuses an end at which none travel
        return 0.0

    def waves(self, t: float) -> Waves:
        """Return the waves of an R that stays constant beyond the table.

        The kink that this makes reflects an amplitude R'/(8 R^(3/2)). The admixture is taken as
        |R'/R^(3/2)|/2 + |R''/R²|/4.
        """
        R, x, end = self.segment.piece.entries[0], self.segment.piece.x, balls(self.segment.origin)
        with working(FIRST_BITS):
            value, slope, curvature = (
                complex(enclosure(R.diff(x, k), x, x)(end, None)[0]) for k in range(3)
            )
        if not value.real > 0:
            raise no_waves(self.side)
        admixture = abs(slope / value**1.5) / 2 + abs(curvature / value**2) / 4
        return Waves(acb(value**0.5), acb(0), admixture)


class BesideBarrier(LinearCondition):
    """This is the place t on a segment at which a barrier is cut off from its surroundings, when it
    is taken by itself. `waves` are the waves there."""

    is_cut_off = True
    notes = ("this barrier is taken by itself: reflection by what lies beyond it is left out",)

    def __init__(self, segment: Segment, inward: int, t: float, waves: Waves) -> None:
        super().__init__(segment, inward)
        self._t, self._waves = t, waves

    def wave_start(self, tolerance: float) -> float:
        return self._t

    def waves(self, t: float) -> Waves:
        return self._waves


def series_waves(segment: Segment, x: Floats) -> Doubles:
    """Return q, −q'/(2q) and the admixture of the other wave, with the axes (3, points x). The
    series q = Q Σ Y_2n, with Q² = R, is cut before its smallest terms.

    A term Y that is left out changes u'/u by iQY − Y'/2, which mixes in that much, over 2Q, of the
    other wave. Of the next two terms the larger counts, since one may vanish by accident.
    """
    A, R = Jets(), segment.piece.entries[:1]
    step = abs(expand(R, segment.piece.x, x, 1)[0][0]) ** -0.5
    Q2 = step**2 * expand(R, segment.piece.x, x, 2 * ORDERS + 2, step)[0]
    Y = np.array(
        [term[:2] for term in islice(corrections(A, Q2, epsilon0(A, Q2, A.number(0))), ORDERS)]
    )
    shares = np.hypot(abs(Y[:, 0]), abs(Y[:, 1]) / 2) / 2
    tails = np.nan_to_num(np.maximum(shares[:-1], shares[1:]), nan=np.inf)
    kept = np.arange(ORDERS)[:, None, None] < tails.argmin(axis=0)
    total, slope = np.where(kept, Y, 0).sum(axis=0) + np.c_[[1, 0]]
    w = -Q2[1] / Q2[0] / 4 - slope / total / 2
    return np.array([np.sqrt(Q2[0] + 0j) * total / step, w / step, tails.min(axis=0)])
