"""The end at infinity.

As a rule the end is closed where R stays negative far out, and a bounded solution then decays so
fast that it may be started anywhere deep enough. But R may fall as 1/x² or faster at every energy,
with x²R tending to ¼ − ν². The solutions then go as x^(½ ± ν), and that with − is taken. Waves
travel if ν is imaginary.
"""

from __future__ import annotations

import numpy as np

from pia.balls.precision import working
from pia.caching import cached_property
from pia.numerics.arrays import MP, Floats, Mask, Real, adjoint, leading, real_if_real
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends import powers, tail
from pia.numerics.ends.channels import Channels, at_infinity
from pia.numerics.ends.end import Beyond, End, Start, Waves, no_waves
from pia.numerics.ends.exponential import ExponentialTail, decay_rate
from pia.numerics.ends.normalisable import Normalisable, has_fixed_exponents
from pia.numerics.ends.outgoing import Outgoing
from pia.numerics.ends.ray import Ray

DECAYS = -((1e4 / FAR) ** 2)
"""The end is closed if R far out is below this. A solution then has room to die away, for its decay
length is at most 1e-4 of `FAR`, the distance that stands for infinity."""


class Infinity(End):
    """This is the end at t = ∞ of a half-line."""

    @cached_property
    def has_threshold(self) -> bool:
        """Return False if x²R has a limit whatever the unknown, and True otherwise."""
        far = np.array([FAR]), GENERIC, powers.AT_INFINITY
        is_smooth = self.segment.piece.is_smooth
        return not (is_smooth and powers.unsettled(self.segment, *far)[0] < powers.CRITICAL)

    def is_open(self, energies: Floats, R: Floats, distance: float) -> Mask:
        if self.has_threshold:
            return R > DECAYS
        return powers.oscillate(self.segment, energies, R * distance**2, powers.AT_INFINITY)

    def start(self, E: Real, outer: float, inner: float, tolerance: float) -> Start | None:
        if self.has_threshold:
            return Start.anyhow(outer, self.size)
        segment, limit = self.segment, powers.AT_INFINITY
        if (found := powers.real_exponents(segment, E, limit)) is None:
            return None
        # x²R must have reached its limit at a second energy too, since R may be 0 at this one.
        trials = 2.0 ** np.arange(400, np.log2(max(2 * inner, 1 / FAR)), -6)
        off = np.maximum(*(powers.unsettled(segment, trials, e, limit) for e in (E, GENERIC)))
        t = float(trials[max(0, leading(off <= powers.SETTLED * tolerance) - 1)])
        return Start(t, powers.frame(segment, t, *found, -0.5), Beyond.POWER_TO_INFINITY)

    def outgoing(self, w: complex) -> Outgoing:
        if not self.has_threshold and has_fixed_exponents(self.segment):
            return Normalisable(self.segment, self.side)
        if rate := decay_rate(self.segment):
            return ExponentialTail(self.segment, self.side, w, rate)
        return Ray(self.segment, self.side, w)

    def wave_start(self, tolerance: float) -> float:
        """Return a t of about 1e24, or less if R would overflow there."""
        t, strength = tail.reach(self.segment, 0)
        if not strength[-1, 0, 0].real > 0.25:
            raise no_waves(self.side)
        return float(t[-1])

    def channels(self, E: Real) -> Channels:
        return at_infinity(self.segment, self.inward, E)

    def waves(self, t: float) -> Waves:
        return powers.waves(self.segment, t, FAR**2) or super().waves(t)


def decaying(segment: Segment, E: Real, t: float) -> Start:
    """Return the decaying solutions of coupled equations at a t beyond which R is constant.

    They have u' = √(−R) u. Near a threshold an eigenvalue of R is far smaller than the entries, so
    it is found with more digits.
    """
    with working(BITS):
        (limit,) = segment.matrices(np.array([FAR]), E)
        R = MP.matrix([[MP.mpc(z.real.mid(), z.imag.mid()) for z in row] for row in limit])
    values, vectors = MP.eigh(R)
    rates = np.sqrt((-np.array(values.tolist(), float)[:, 0]).clip(0))
    vectors = real_if_real(np.array(vectors.tolist(), complex))
    frame = np.r_[np.eye(len(rates)), vectors * rates @ adjoint(vectors)]
    return Start(t, frame, Beyond.EXPONENTIAL)
