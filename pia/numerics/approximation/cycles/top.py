"""The top of a barrier, and the two turning points that belong to it.

The top is a minimum of Q² = R − aux on the real axis. If Q² is negative there, the turning points
are the real zeros on either side. If it is positive, the energy is above the barrier, and they are
a complex conjugate pair, found by following Q² down from the top into the complex plane. The width
of the barrier is the distance from the top over which the change of Q² amounts to a phase of about
one radian.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pia.errors import InputError
from pia.numerics.approximation.cycles.base import BaseFunction
from pia.numerics.approximation.cycles.contour import TurningPoints
from pia.numerics.approximation.cycles.profile import Profile, runs, zero
from pia.numerics.arrays import EPS, Doubles, Floats
from pia.numerics.coefficient.survey import LEVEL

E = 0.0
"""A placeholder for the energy argument. The energy of a barrier is among the parameters of R,
which all have their values by now."""
PARABOLIC = 1e-4
"""Turning points within this fraction of the width from the top are taken from the parabola that
fits Q² there."""
FIRST_DROP = 1e-3
"""The descent starts where Q² has dropped by this fraction of its value at the top, or of 1/width²
if that is smaller."""
ARC = np.exp(1j * np.linspace(1.5, 0.1, 29))
"""The directions from the top in which the descent may start, in order of preference. The first is
a little aside from the imaginary one, so as to pass the saddle points of a symmetric barrier."""
DOWNHILL = 0.6
"""The descent starts in the first direction where |arg(Q²(top) − Q²)| is below this angle."""
STRIDE = 0.2
"""One step of the descent changes log(Q²(top) − Q²), and the logarithm of the distance from the
top, by at most about this much."""
MOST_STEPS = 1000
"""The descent gives up after this many steps, which are enough for 80 decades."""
FOUND = 1e-7
"""The descent stops when Newton's step is below this fraction of the distance from the real axis.
The contour needs no better."""


def turning_points(profile: Profile, near: float | None) -> TurningPoints:
    """Return the turning points of the barrier that `near` picks, or else of the only one.

    Where the energy is above every barrier and `near` is None, the highest is taken.
    """
    values = profile(E)
    x, values = profile.x[np.isfinite(values)], values[np.isfinite(values)]
    k, forbidden = _top(x, values, near), runs(-values)
    own = [run for run in forbidden if values[k] < 0 and k in range(len(x))[slice(*run)]]
    if near is None and len(forbidden) > 1:
        raise InputError(
            "there are several barriers at this energy;"
            f" pick one with --near {profile.equation.x}=..., or use --nmax auto"
        )
    first, last = own[0] if own else (k - 1, k + 1)
    if first is None or last is None:
        raise InputError(
            f"Q² = R − aux stays negative on the {'left' if first is None else 'right'}, so the"
            " barrier has no turning point there; use --nmax auto"
        )
    base, least = profile.base_function(x[first], x[last]), PARABOLIC * (x[k + 1] - x[k - 1])
    # With a tortoise coordinate the top is that of the potential, and not that of Q².
    scaled = replace(base, Q2=profile.equation.tortoise**2 * base.Q2)
    width = base.width(x[k], E, least)
    base, scaled = base.centred(x[k], width), scaled.centred(x[k], width)
    top = zero(scaled, scaled.slope, E, x[[k - 1, k + 1]])
    if any(abs(top - point) < EPS * width for point in base.removable):
        top += 2 * EPS * width  # where the formula has a value
    parts = scaled.Q2, scaled.slope.diff(scaled.x) / 2
    height, curvature = (scaled.rounded(part, top, E)[0].real for part in parts)
    if abs(height) < curvature * (PARABOLIC * width) ** 2:
        half = np.sqrt(complex(-height / curvature))
        half = half if half.imag else -half  # the upper or the left one comes first
        return TurningPoints(base, top + half, top - half, least)
    if height <= 0:
        left, right = (zero(scaled, scaled.Q2, E, (x[j], top + base.origin)) for j in (first, last))
        return TurningPoints(base, left, right, least)
    if (upper := _descent(scaled, top, height, width)) is None:
        raise InputError(
            "no complex turning points belong to the barrier at"
            f" {profile.name(top + base.origin, width)}; lower the energy, or use --nmax auto"
        )
    return TurningPoints(base, upper, upper.conjugate(), least)


def _top(x: Floats, values: Floats, near: float | None) -> int:
    """Return the index of the top of the barrier among the samples `values` of Q².

    It is the lowest minimum of Q² or, if `near` is given, the minimum that is reached from there
    with the least climb in Q². A dip that may be rounding is not counted.
    """
    rims = np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1])
    is_least = np.r_[False, (values[1:-1] <= values[:-2]) & (values[1:-1] <= values[2:]), False]
    minima = np.flatnonzero(is_least & (rims - values > LEVEL * abs(values)))
    if not len(minima):
        raise InputError(
            "there is no barrier for the truncated series: Q² has no minimum on the real axis, and"
            " so no pair of turning points; use --nmax auto"
        )
    if near is None:
        return int(min(minima, key=lambda k: (values[k], abs(x[k]))))
    j = int(np.argmin(abs(x - near)))
    climbs = np.r_[np.maximum.accumulate(values[j::-1])[:0:-1], np.maximum.accumulate(values[j:])]
    return int(min(minima, key=lambda k: (climbs[k], abs(x[k] - near))))


def _descent(base: BaseFunction, top: float, height: float, width: float) -> complex | None:
    """Return the complex turning point in the upper half plane, or None if none is found.

    `height` is Q²(top) > 0. Newton's method on log(Q²(top) − Q²), in short steps, follows the
    valley that leaves the top until Q² = 0.
    """

    def at(z: ArrayLike) -> Doubles:
        return base.rounded(base.Q2, z, E)

    drop = max(FIRST_DROP * min(height, 1 / width**2), LEVEL * height)
    radius = width * PARABOLIC**2
    while abs(height - at(top + 1j * radius)[0]) < drop:
        radius *= 2
    arc = top + radius * ARC
    z = arc[np.argmax(abs(np.angle(height - at(arc))) < DOWNHILL)]
    for _ in range(MOST_STEPS):
        Q2, slope = at(z)[0], base.rounded(base.slope, z, E)[0]
        change = np.log(height / (height - Q2))
        step = change / max(1, abs(change) / STRIDE) * (Q2 - height) / slope
        z += step / max(1, abs(step / (z - top)) / STRIDE)
        if abs(Q2 / slope) < FOUND * abs(z.imag):
            return complex(z.real, abs(z.imag))
    return None
