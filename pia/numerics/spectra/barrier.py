"""The transmission T = 1/(1 + e^(2K)) of a barrier, where K = Σ t_n, and a bound on its error.

Below the top the turning points are real and K > 0. Above it they are complex conjugates, and the
same integral continues to K < 0. The formula misses waves reflected by any other zero or
singularity. Unless those are known to be negligible, the error is measured by shooting between two
points beyond which the phase-integral waves are good.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.errors import ComputationError, InputError
from pia.numerics.spectra.axis import Axis, Profile
from pia.numerics.spectra.estimate import Estimate, last_place
from pia.numerics.spectra.model import MP, Array, Model, Real
from pia.numerics.spectra.phase import Phase, Sum
from pia.numerics.spectra.shooting import MOST_PHASE, QUICK_PHASE, State, bits_for, shoot

E = MP.zero
"""The energy is among the parameters, which all have their values by now."""
LARGEST_K = 1e17
"""Decimal exponents end at 1e18."""


def transmission(axis: Axis, nmax: int | None, digits: int) -> Estimate:
    axis = axis.centred(_top(axis.profile(E)), E)
    profile, model = axis.profile(E), axis.model
    top = _top(profile)
    pair = _turning_points(profile, top)
    phase = Phase(model, E, pair)

    lowest = phase.rough(E, 0, 0).values[0]
    if lowest > LARGEST_K:
        raise ComputationError(
            f"T is about exp(-{MP.nstr(2 * lowest, 6)}), too small to write; check the units"
        )
    goal = float(last_place(_probability(lowest), digits) / _probability(lowest) / 10)
    # δT/T = 2(1 − T) δK, so far above the top K needs few digits.
    tolerance = float(min(1e-3, goal / (2 * _probability(-lowest - 1))))
    sides = [_Side.of(profile, phase, direction, digits) for direction in (-1, 1)]
    notes = _reservations(profile, pair, sides, goal)

    def summed(effort: int) -> tuple[Sum, Real]:
        if nmax is not None:
            K = phase.fixed(E, nmax, tolerance)
        else:
            K = phase.automatic(E, tolerance, effort)
            if K.noise > (needed := max(tolerance, K.tail)):
                K = phase.again(E, K, needed)
        return K, _error(profile, phase, K, sides, goal)

    K, error = summed(0)
    if K.gains(error / (2 * _probability(K.value) * _probability(-K.value))):
        K, error = summed(digits)
    ends = tuple(model.origin + x for x in phase.contour.ends)
    return Estimate.of(_probability(K.value), error, K.order, digits, notes, ends)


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


@dataclass(frozen=True)
class _Side:
    """The axis from the barrier outward, as far as waves travel."""

    points: Array
    roughness: Array
    """The smallest terms of ΣY_2n at each point: the amplitude that may be reflected there."""
    orders: Array
    outside: Array
    """Which points lie beyond the contour."""

    @classmethod
    def of(cls, profile: Profile, phase: Phase, direction: int, digits: int) -> _Side:
        model, contour = profile.axis.model, phase.contour
        start = contour.pair[direction > 0].real
        reach = abs(contour.ends[direction > 0] - start)
        end = profile.edge(start + direction * reach, direction, 1)
        points = profile.march(start, end.x, min(reach, model.width(start, E)) / 10, 25)
        points = model.thinned(points)
        step = 1 / np.sqrt(abs(model(points, E)))
        Y = abs(model.rough_corrections(points, E, step, 2 + max(digits, 12) // 3))
        tails = Y[1:-1] + Y[2:]
        known = np.isfinite(tails[0])  # far out, a decaying R may overflow on the way
        tails, points = np.nan_to_num(tails[:, known], nan=np.inf), points[known]
        return cls(points, tails.min(axis=0), tails.argmin(axis=0), abs(points - start) >= reach)

    def is_free(self, goal: float) -> bool:
        return bool(self.roughness[-1] <= goal)

    def end(self, goal: float) -> int:
        """The first point beyond which nothing is reflected, or else the smoothest."""
        if not self.is_free(goal):
            return int(np.argmin(self.roughness))
        return int(np.argmax(np.maximum.accumulate(self.roughness[::-1])[::-1] <= goal))


def _reservations(
    profile: Profile, pair: tuple[complex, complex], sides: list[_Side], goal: float
) -> tuple[str, ...]:
    blocked = [side for side in sides if not side.is_free(max(goal, 1e-12))]
    if not blocked:
        return ()
    model, middle = profile.axis.model, (pair[0] + pair[1]).real / 2
    if profile.axis.near is None:
        raise InputError(
            f"the barrier at {model.place(middle)} is not alone: waves meet another"
            " barrier, a wall or a singularity; to take it by itself add"
            f" --near {model.x}={model.origin + middle:.6g}"
        )
    return ("this barrier is taken by itself: reflection by what lies beyond it is left out",)


def _error(profile: Profile, phase: Phase, K: Sum, sides: list[_Side], goal: float) -> Real:
    T = _probability(K.value)

    def moved(change: float) -> Real:
        return max(abs(_probability(K.value + sign * change) - T) for sign in (1, -1))

    def reflected(amplitude: float) -> Real:
        return T * amplitude * (2 * MP.sqrt(_probability(-K.value)) + amplitude)

    series = moved(2 * K.tail + K.noise) + goal * T
    beyond = max(side.roughness[side.outside].max(initial=0) for side in sides)
    unseen = reflected(phase.unseen(E) + 10 * beyond)
    if unseen <= series <= 1e-3 * T and abs(K.value) > QUICK_PHASE:
        return series + unseen
    goal = max(goal, min(1e-3 * float(moved(K.tail) / T), 1e-16))
    ends = [side.end(goal / 10) for side in sides]
    left, right = (side.points[k] for side, k in zip(sides, ends, strict=True))
    if not profile.action(np.linspace(left, right, 1000))[-1] < MOST_PHASE:
        return series + unseen
    exact = _by_shooting(
        profile, left, right, [s.orders[k] for s, k in zip(sides, ends, strict=True)], goal
    )
    doubt = goal + 4 * sum(side.roughness[k] for side, k in zip(sides, ends, strict=True))
    return 1.3 * abs(exact - T) + doubt * max(exact, T)


def _by_shooting(
    profile: Profile, left: float, right: float, orders: list[int], goal: float
) -> Real:
    """Carry the outgoing wave q^(−1/2) exp(i∫q) back, and take the incoming wave's share of it."""

    def wave(x: float, order: int) -> tuple[acb, acb]:
        """q, and the amplitude's logarithmic slope."""
        Q2, *Y = profile.axis.model.corrections(x, E, int(order), 2)
        total, slope = sum((f[0] for f in Y), acb(1)), sum((f[1] for f in Y), acb(0))
        return Q2[0].sqrt() * total, -Q2[1] / Q2[0] / 4 - slope / total / 2

    with working(bits_for(goal)):
        (q_in, fall_in), (q_out, fall_out) = wave(left, orders[0]), wave(right, orders[1])
        u, slope, _ = shoot(profile, right, left, State(acb(1), fall_out + 1j * q_out), goal)
        incoming = (u + (slope - fall_in * u) / (1j * q_in)) / 2
        return MP.mpf(abs(q_out / q_in / incoming**2).mid())
