"""The solutions that a mode takes at an end through which no wave can leave.

Such an end is the boundary of anti-de Sitter space, or a centrifugal barrier. Let t be the distance
from the origin of the end's segment. Toward the end t²R tends to a matrix that does not hold w,
with eigenvalues ¼ − ν², and the solutions go as t^(½ ± ν). Those that fall faster toward the end
are taken: the normalisable t^(½ − ν) at infinity, and the regular t^(½ + ν) at a point.

They are started as pure powers. They grow inward faster than the others, so the error of that start
dies away. No series is needed, and so the ν may differ by integers, and R may hold any powers of t.
"""

import numpy as np

from pia.balls.precision import working
from pia.errors import ComputationError, InputError
from pia.numerics.arrays import Balls, Doubles, Real, leading
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.origin import CLOSE, CLOSER
from pia.numerics.coefficient.path import Stretch
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends import powers
from pia.numerics.ends.outgoing import Approach, Outgoing, RiemannSheet

RATIO = 8.0
"""The distances at which a start is considered differ by this factor."""
DISTANCES = RATIO ** np.arange(-146, 0)
"""These are the t that are considered at a point, from the end inward. At infinity their
reciprocals are taken."""
NEAR_LIMIT = 0.1
"""Where t²R is this close to its limit, errors are taken to die away as the powers of t say."""


def has_fixed_exponents(segment: Segment) -> bool:
    """Return whether the limit of t²R at this end, which must exist, is the same for every w."""
    with working(BITS):
        one, other = (segment.strength(balls(_limit(segment)), w) for w in (GENERIC, 2j * GENERIC))
        return bool(abs((one - other).astype(complex)).max() < CLOSE)


class Normalisable(Outgoing):
    """The solutions that fall fastest toward an end at which they go as fixed powers of t."""

    def __init__(self, segment: Segment, side: str) -> None:
        super().__init__(segment, side)
        self._is_finite = bool(np.isfinite(segment.reach))
        squares, vectors = powers.exponents(segment, GENERIC, _limit(segment))
        if any(z.real < -CLOSER and not abs(z.imag) > CLOSE for z in squares):
            raise InputError(
                f"at the {side} end every solution oscillates without end, whatever the frequency, "
                "as for a mass below the bound of Breitenlohner and Freedman; there are no modes"
            )
        with working(BITS):
            self._nu, self._vectors = [z.mid().sqrt() for z in squares], vectors

    def squares(self, w: Doubles) -> Doubles:
        """Return any constant k² < 0, which says that no wave travels here at any w."""
        return np.full((len(w), len(self._nu)), -0.25 + 0j)

    def approach(self, w: complex, sheet: RiemannSheet, digits: int) -> Approach:
        """Return the path from the innermost t at which pure powers give these digits.

        The error of t u'/u at the start is at most the integral over log t, from the end, of the
        distance of t²R from its limit. Inward it falls with the power 2ν of t.
        """
        segment, size = self.segment, len(self._nu)
        ladder = DISTANCES if self._is_finite else 1 / DISTANCES
        unsettled = powers.unsettled(segment, ladder, w, _limit(segment))
        off = size * np.log(RATIO) * np.cumsum(unsettled[: leading(unsettled < NEAR_LIMIT)])
        slowest = min(float(nu.real) for nu in self._nu)
        decay = RATIO ** (-2 * slowest * np.arange(len(off))[::-1])
        if not (count := leading(off * decay < 10.0**-digits)):
            raise ComputationError(
                f"at the {self.side} end x²R nears its limit too slowly to start there"
            )
        t, half = float(ladder[count - 1]), 0.5 if self._is_finite else -0.5
        start = powers.frame(segment, t, self._nu, self._vectors, half)
        # The frame has u' taken inward, which at infinity is the direction of falling t.
        if (segment.step > 0) != self._is_finite:
            with working(BITS):
                start[size:] = -start[size:]

        def frame(w: Real) -> Balls:
            return start

        uncertainty = np.full((size, size), off[count - 1] / abs(segment.step * t))
        return Approach([Stretch(segment, t, float(self._is_finite))], frame, uncertainty)


def _limit(segment: Segment) -> float:
    """Return the t that stands for the very end."""
    return powers.AT_ORIGIN if np.isfinite(segment.reach) else powers.AT_INFINITY
