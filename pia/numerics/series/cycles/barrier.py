"""The transmission T = 1/(1 + e^(2K)) of a barrier by the series, where K = Σ t_n.

Below the top the turning points are real and K > 0. Above it they are complex conjugates, and the
same integral continues to K < 0. The formula misses waves reflected by any other zero or
singularity.
"""

from __future__ import annotations

import numpy as np

from pia.errors import InputError
from pia.numerics.arrays import MP, Real, last_place
from pia.numerics.series.cycles.axis import Axis, Profile
from pia.numerics.series.cycles.model import Model
from pia.numerics.series.cycles.phase import Phase, Sum

E = MP.zero
"""The energy is among the parameters, which all have their values by now."""


def transmission(
    axis: Axis, nmax: int | None, digits: int, truth: Real, reflection: bool
) -> tuple[Real, Real, int]:
    """T, the reflection and the order, which without `nmax` is the best."""
    axis = axis.centred(_top(axis.profile(E)), E)
    profile = axis.profile(E)
    phase = Phase(axis.model, E, _turning_points(profile, _top(profile)))
    lowest = phase.rough(E, 0, 0).values[0]
    goal = float(last_place(_probability(lowest), digits) / _probability(lowest) / 10)
    # δT/T = 2(1 − T) δK, so far above the top K needs few digits.
    tolerance = float(min(1e-3, goal / (2 * max(reflection, _probability(-lowest - 1)))))

    def summed(effort: int) -> Sum:
        if nmax is not None:
            return phase.fixed(E, nmax, tolerance)
        K = phase.automatic(E, tolerance, effort)
        return phase.again(E, K, needed) if K.noise > (needed := max(tolerance, K.tail)) else K

    K = summed(0)
    T = _probability(K.value)
    if K.gains(abs(T - truth) / (2 * T * _probability(-K.value))):
        K = summed(digits)
    return _probability(K.value), _probability(-K.value), K.order


def _probability(K: Real) -> Real:
    return 1 / (1 + MP.exp(2 * K))


def _top(profile: Profile) -> float:
    top = profile.extremum(-1)
    if top is None:
        raise InputError(
            "there is no barrier: Q² has no minimum on the real axis; check the signs in"
            " u'' + R u = 0"
        )
    return top


def _turning_points(profile: Profile, top: float) -> tuple[complex, complex]:
    model = profile.axis.model
    height, _, curvature = model.expand([model.Q2], np.array([top]), E, 3)[0][:, 0].real
    width = model.width(top, E)
    if abs(height) < curvature * (1e-4 * width) ** 2:  # too close together to tell from rounding
        half = np.sqrt(complex(-height / curvature))
        return (top + half, top - half) if half.imag else (top - half, top + half)
    if height > 0:
        upper = _complex_zero(model, top, height, width)
        return upper, upper.conjugate()
    left, right = (profile.edge(top, direction, -1) for direction in (-1, 1))
    for edge, name in ((left, "left"), (right, "right")):
        if not edge.turning:
            raise InputError(
                f"the barrier does not end on the {name}: Q² stays negative, so no wave travels"
                " there; raise the energy"
            )
    return left.x, right.x


def _complex_zero(model: Model, top: float, height: float, width: float) -> complex:
    """Newton's method in short steps on log(Q²(top) − Q²), down the valley that leaves the top.

    It starts a little aside, so as to pass the saddle points of a symmetric barrier.
    """
    radii = width * np.geomspace(1e-6, 1e12, 145)
    drops = abs(height - model(top + 1j * radii, E))
    radius = radii[np.argmax(~(drops < min(1e-3 * height, 1e-2 / width**2) + 1e-11 * height))]
    arc = top + radius * np.exp(1j * np.linspace(1.5, 0.1, 29))
    z = arc[np.argmax(abs(np.angle(height - model(arc, E))) < 0.6)]
    for _ in range(1000):
        Q2, slope = model.expand([model.Q2], np.array([z]), E, 2)[0][:, 0]
        change = np.log(height / (height - Q2))
        step = change / max(1, 4 * abs(change)) * (Q2 - height) / slope
        z += step / max(1, 5 * abs(step / (z - top)))
        if abs(Q2 / slope) < 1e-7 * abs(z.imag):
            return complex(z.real, abs(z.imag))
    raise InputError(
        f"no complex turning points belong to the barrier at {model.place(top)}; lower the energy"
    )
