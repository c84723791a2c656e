"""The end at a singular point, such as r = 0 of a radial problem, or a horizon.

Let t be the distance from the point, and let t²R tend to ¼ − ν² there. The solutions go as
t^(½ ± ν), and the bounded one is that with +, which is called regular. If the limit exceeds ¼, ν is
imaginary: waves then travel to the point, and have infinitely many zeros on the way.
"""

from __future__ import annotations

import numpy as np

from pia.errors import ComputationError
from pia.numerics.arrays import Floats, Mask, Real
from pia.numerics.coefficient.axis import is_wall
from pia.numerics.ends import powers
from pia.numerics.ends.end import Beyond, End, Start, Waves
from pia.numerics.ends.frobenius import Frobenius, has_limit
from pia.numerics.ends.normalisable import Normalisable, has_fixed_exponents
from pia.numerics.ends.outgoing import Outgoing
from pia.numerics.ends.ray import Ray

SETTLED_FOR_WAVES = 1e-8
"""A scattered wave is taken up where t²R is within this number times the tolerance of its limit.
The factor is small because long waves need more accuracy."""


class SingularPoint(End):
    """This is a finite end at which R is not integrable, or barely so."""

    is_singular = True
    _last_start = np.inf
    """This is the t at which solutions were last started, which serves most other energies too."""

    def is_open(self, energies: Floats, R: Floats, distance: float) -> Mask:
        return powers.oscillate(self.segment, energies, R * distance**2, powers.AT_ORIGIN)

    def start(self, E: Real, outer: float, inner: float, tolerance: float) -> Start | None:
        """Return the regular solutions, at a t where t²R has reached its limit to the tolerance."""
        segment, t = self.segment, self._last_start
        if (found := powers.real_exponents(segment, E, powers.AT_ORIGIN)) is None:
            return None
        if t > inner / 2 or powers.unsettled(segment, np.array([t]), E)[0] > tolerance:
            t = self._last_start = powers.start(segment, E, powers.SETTLED * tolerance, inner / 2)
        nu, vectors = found
        if t == powers.LADDER[0] and min(float(v.real) for v in nu) < 0.25:
            raise ComputationError(
                f"x²R nears its limit at {segment.name(0)} too slowly to start there"
            )
        return Start(t, powers.frame(segment, t, nu, vectors, 0.5), Beyond.POWER_TO_POINT)

    def outgoing(self, w: complex) -> Outgoing:
        """Return the regular solutions, or at a horizon Frobenius's, if t²R has a limit. Otherwise,
        as at an extremal horizon, the point is treated as infinity is."""
        if not has_limit(self.segment):
            return Ray(self.segment, self.side, w)
        if has_fixed_exponents(self.segment):
            return Normalisable(self.segment, self.side)
        return Frobenius(self.segment, self.side)

    def wave_start(self, tolerance: float) -> float:
        if not is_wall(self.segment):
            return super().wave_start(tolerance)
        farthest = 0.5 * min(1, abs(self.segment.start) or 1)
        return powers.start(self.segment, 0, SETTLED_FOR_WAVES * tolerance, farthest)

    def waves(self, t: float) -> Waves:
        return powers.waves(self.segment, t, powers.AT_ORIGIN) or super().waves(t)
