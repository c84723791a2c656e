"""The end at a singular point, such as r = 0 of a radial problem, or a horizon.

Let t be the distance from the point, and let t²R tend to ¼ − ν² there. The solutions go as
t^(½ ± ν), and the bounded one is that with +, which is called regular. If the limit exceeds ¼, ν is
imaginary: waves then travel to the point, and have infinitely many zeros on the way.
"""

from __future__ import annotations

from dataclasses import replace
from math import ceil, log10

import numpy as np
import sympy as sp
from flint import acb

from pia.balls.precision import working
from pia.caching import cached_property
from pia.errors import ComputationError
from pia.numerics.arrays import EPS, Floats, Mask, Real
from pia.numerics.coefficient.axis import is_wall
from pia.numerics.coefficient.origin import CLOSER
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends import powers
from pia.numerics.ends.channels import Channels, at_horizon
from pia.numerics.ends.end import Beyond, End, Start, Waves
from pia.numerics.ends.frobenius import Frobenius, has_limit
from pia.numerics.ends.normalisable import Normalisable, has_fixed_exponents
from pia.numerics.ends.outgoing import Outgoing
from pia.numerics.ends.ray import Ray

SETTLED_FOR_WAVES = 1e-8
"""A scattered wave is taken up where t²R is within this number times the tolerance of its limit.
The factor is small because long waves need more accuracy."""
SETTLED_IN_DOUBLES = 1e-19
"""Where the work stays in doubles, t²R need only be this near to its limit."""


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
        if tolerance < EPS and (t := self._by_series(tolerance)):
            return t
        farthest = 0.5 * min(1, abs(self.segment.start) or 1)
        return powers.start(self.segment, 0, SETTLED_FOR_WAVES * tolerance, farthest)

    def channels(self, E: Real) -> Channels:
        if not is_wall(self.segment):
            return super().channels(E)
        return at_horizon(self.segment, self.inward, E, self.settled(E))

    def settled(self, E: Real) -> float:
        """Return a t at which t²R has reached its limit, for waves in doubles."""
        farthest = 0.5 * min(1, abs(self.segment.start) or 1)
        return powers.start(self.segment, E, SETTLED_IN_DOUBLES, farthest)

    def waves(self, t: float) -> Waves:
        found = self._summed.get(t) or powers.waves(self.segment, t, powers.AT_ORIGIN)
        return found or super().waves(t)

    @cached_property
    def _summed(self) -> dict[float, Waves]:
        """Return the store of the waves from Frobenius's series, by the t where it was summed."""
        return {}

    def _by_series(self, tolerance: float) -> float | None:
        """Return a t at which Frobenius's series gives the waves of a real R, or None.

        In balls, the cells of the hundred octaves down to the horizon would take most of the time.
        """
        segment, piece = self.segment, self.segment.piece
        if any(entry.has(sp.I) for entry in piece.entries) or piece.tabulated:
            return None
        if not (has_limit(segment) and powers.waves(segment, CLOSER, powers.AT_ORIGIN)):
            return None
        digits = ceil(-log10(SETTLED_FOR_WAVES * tolerance))
        # The series covers at most half of the segment, to leave a path between two horizons.
        with working(BITS):
            half = replace(segment, scale=segment.scale / 2)
        try:
            approach = Frobenius(half, self.side).approach(0, np.ones(1, complex), digits)
        except ComputationError:
            return None
        t = (approach.path[0].start if approach.path else 1.0) / 2
        u, slope = approach.frame(0)[:, 0]
        with working(BITS):
            Y = slope / u
            q = abs(Y.imag)
            admixture = max(float(approach.uncertainty[0, 0] / q), SETTLED_FOR_WAVES * tolerance)
            self._summed[t] = Waves(acb(q), acb(Y.real), admixture)
        return t
