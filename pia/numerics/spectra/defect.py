"""How far an energy lies from the true level: what the walls let through, and what shooting shows.

Write tan θ = k u/u' for the solution that decays into a wall, with θ rising by π at each zero. At
the bottom of the well the two θ add up to (n + 1)π at the true level n, and at no other energy.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, inf, log

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.numerics.spectra.axis import Edge, Profile
from pia.numerics.spectra.model import MP, Real
from pia.numerics.spectra.shooting import MOST_PHASE, State, bits_for, shoot
from pia.numerics.spectra.well import Section, Well

MOST_WELLS = 8
OPAQUE = 300
"""The K of a wall through which nothing leaks, at any number of digits."""


@dataclass(frozen=True)
class Wall:
    start: float
    """The point in it from which to shoot."""
    leak: float
    """A bound on the phase that is lost by ignoring what lies beyond."""
    beyond: Edge | None
    """The far side of the next well, if there is one."""


def wall(profile: Profile, turning: float, direction: int, width: float, goal: float) -> Wall:
    """With K = ∫|Q| dx through it, another well shifts the phase by e^−K, all else by e^−2K."""
    end = profile.edge(turning, direction, -1)
    points = profile.march(turning, end.x, 1e-9 * width)
    for count in (*range(400, len(points), 100), len(points)):  # the far end is slow to evaluate
        depths = profile.action(points[:count])
        if depths[-1] > OPAQUE:
            break
    deep = min(np.searchsorted(depths, 2 - log(goal) / 2), len(depths) - 1)
    far = profile.edge(end.x, direction, 1) if end.turning else None
    if far and far.turning:
        return Wall(points[deep], exp(-depths[-1]), far)
    return Wall(points[deep], exp(-2 * depths[-1]), None)


def walls(section: Section, goal: float) -> list[Wall]:
    width = section.right - section.left
    sides = (section.left, -1), (section.right, 1)
    return [wall(section.profile, x, direction, width, goal) for x, direction in sides]


def distance(well: Well, section: Section, n: int, slope: float, goal: float) -> Real | None:
    """A bound on the distance to the true level, or None if that is not bound.

    `slope` is the phase per unit of energy, and `goal` a phase that need not be resolved.
    """
    near = walls(section, goal)
    leak, mismatch = sum(w.leak for w in near), _mismatch(section, near, n, goal)
    if leak > max(abs(mismatch), goal) / 4:
        alone = abs(mismatch) + leak
        return 2 * (min(alone, 2 * _with_neighbours(section, near, goal)) + goal) / abs(slope)
    E, known, limit = section.profile.E, MP.zero, None
    step = -MP.mpf(1.3) * (mismatch + MP.sign(mismatch or 1) * goal) / slope
    for _ in range(24):
        trial = well.section(E + step)
        if trial is None:
            limit = step
        elif abs(mismatch) < goal or mismatch * _mismatch(trial, walls(trial, goal), n, goal) < 0:
            return abs(step) + 2 * (leak + goal) / abs(slope)
        else:
            known = step
        if limit is not None and abs(mismatch) < goal:
            return None
        step = 2 * step if limit is None else (known + limit) / 2
    return None


def _mismatch(section: Section, sides: list[Wall], n: int, goal: float) -> Real:
    """θ_left + θ_right − (n + 1)π."""
    profile, total = section.profile, -(n + 1) * MP.pi
    points = np.array([*(side.start for side in sides), section.bottom])
    *rates, k = np.sqrt(abs(profile.axis.model(points, profile.E))).tolist()
    for side, rate, inward in zip(sides, rates, (1, -1), strict=True):
        start = State(acb(1), acb(inward * rate))
        end = shoot(profile, side.start, section.bottom, start, goal)
        with working(bits_for(goal)):
            u, slope = MP.mpf(end.u.real), inward * MP.mpf(end.slope.real)
        total += end.zeros * MP.pi + MP.atan2(k * u, slope) % MP.pi
    return total


def _with_neighbours(section: Section, near: list[Wall], goal: float) -> Real:
    """The mismatch with the other wells included, which is far below e^−K unless they resonate."""
    profile, outer = section.profile, []
    for side, direction in zip(near, (-1, 1), strict=True):
        for _ in range(MOST_WELLS):
            if side.beyond:
                side = wall(profile, side.beyond.x, direction, section.right - section.left, goal)
        outer.append(side)
    phase = profile.action(np.linspace(outer[0].start, outer[1].start, 1000))[-1]
    if outer == near or any(side.beyond for side in outer) or not phase < MOST_PHASE:
        return inf
    return abs(MP.tan(_mismatch(section, outer, 0, goal))) + sum(side.leak for side in outer)
