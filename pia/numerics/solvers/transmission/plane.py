"""The complex amplitudes t and r, which refer to plane waves exp(±ikx)/√k far away.

The solvers take up each wave at a finite distance, with no phase of its own. The plane wave that it
joins has there the phase kx, less what the tail of R adds on the way out to infinity.
"""

from __future__ import annotations

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.errors import ComputationError, InputError
from pia.numerics.arrays import MP, Real
from pia.numerics.ends.channels import TAIL_BITS, Channels, at_infinity
from pia.numerics.ends.end import End
from pia.numerics.ends.infinity import Infinity
from pia.numerics.solvers.transmission.amplitudes import Amplitude, Phases
from pia.numerics.solvers.transmission.regions import AsymptoticRegions

NEEDS = "--amplitudes needs plane waves exp(±ikx) far away, but"


def plane_channels(end: End, tolerance: float, first: float = 0.0) -> Channels:
    """Return the channel of one equation at this end, as `at_infinity` does. Refuse an
    end without plane waves."""
    if not isinstance(end, Infinity):
        raise InputError(f"{NEEDS} R ends at {end.segment.name(0)}; say with If what lies beyond")
    channels = at_infinity(end.segment, end.inward, 0, tolerance, first)
    turns(end, channels)
    return channels


def turns(end: End, channels: Channels) -> tuple[list[Real], list[Real]]:
    """Return for each channel the factor that takes its outgoing wave to the one that tends to a
    plane wave, and then the same for the incoming waves. Refuse an end without plane waves."""
    if channels.lag is None:
        raise InputError(f"{NEEDS} on the {end.side} R does not become constant faster than 1/x")
    if not channels.is_diagonal:
        raise InputError(f"{NEEDS} on the {end.side} R does not become diagonal")
    with working(TAIL_BITS):
        outward = -end.inward * (end.segment.origin + end.segment.scale * channels.t)
        angles = np.array([acb(k2.real).sqrt() * outward for k2 in channels.limits])
        leaving, coming = (
            [MP.expj(MP.mpf(angle.real.mid())) for angle in sense * angles - lag]
            for sense, lag in zip((1, -1), channels.lag, strict=True)
        )
    return leaving, coming


def plane_amplitudes(
    region: AsymptoticRegions, phases: Phases, tolerance: float
) -> tuple[Amplitude, Amplitude]:
    """Return t and r for one equation, from the amplitudes at the ends of its sweep."""
    sides = (region.left, phases.left), (region.right, phases.right)
    factors, off = [], 0.0
    for end, t in sides:
        channels = plane_channels(end, tolerance, t)
        if channels.t != t:
            raise ComputationError(f"the tail of R on the {end.side} is too rough for --amplitudes")
        factors += [each[0] for each in turns(end, channels)]
        off += channels.lag_error
    (reflected, incoming, transmitted, _), a, b = factors, phases.a, phases.b
    t, r = incoming / (a.size * transmitted), b.size * incoming / (a.size * reflected)
    if not (relative := a.error / abs(a.size)) < 1:
        return Amplitude(t, max(1, abs(t)) * 2), Amplitude(r, max(1, abs(r)) * 2)
    relative = relative / (1 - relative)
    r_error = abs(r) * (relative + 2 * off) + b.error / abs(a.size) * (1 + relative)
    return Amplitude(t, abs(t) * (relative + off)), Amplitude(r, r_error)
