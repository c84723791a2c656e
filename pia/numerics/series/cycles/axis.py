"""What Q² does on the real axis, at any scale and position.

It is sampled at distances from 1e-24 to 1e24 of the origin, and as finely round every point that
the expression singles out, such as the 1000 of exp(−(x − 1000)²). The extrema are then located.
Q² is monotonic between them, so no turning point is missed however narrow the well.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from pia.numerics.arrays import Array, Real
from pia.numerics.series.cycles.model import Model

NEAREST, FARTHEST = 1e-24, 1e24
RESOLUTION = 1e-13
"""The least relative distance at which doubles tell two points well apart."""
MOST_LANDMARKS = 12
MOST_EXTREMA = 64
HUGE = 1e300


class Edge(NamedTuple):
    """Where Q² stops having one sign: at a turning point, or else a pole or the end of the axis."""

    x: float
    turning: bool


class Axis:
    def __init__(self, model: Model, near: float | None, side: int | None = None) -> None:
        """`side` is the sign of the user's x if only half of the axis counts, and otherwise 0."""
        self.model, self.near = model, near
        self.side = _side(model, near) if side is None else side
        marks = [-model.origin, *_landmarks(model), *([] if near is None else [near])]
        clouds = [(0.0, spaced(NEAREST, FARTHEST, 100))]
        clouds += [(c, abs(c) * spaced(RESOLUTION, 1, 50)) for c in dict.fromkeys(marks) if c]
        grid = np.unique(np.concatenate([c + s * far for c, far in clouds for s in (1, -1)]))
        grid = grid[self.side * (grid + model.origin) > 0] if self.side else grid
        self._grid, self._coarse = (
            model.thinned(grid),
            model.thinned(np.append(grid[::20], grid[-1])),
        )
        self.landmarks = [c for c in marks if self._grid[0] < c < self._grid[-1]]
        self._rigid = not model.Q2.diff(model.x).has(model.energy)
        self._extrema: list[tuple[float, int]] | None = None

    def centred(self, point: float, E: Real) -> Axis:
        model = self.model.centred(point, E)
        if model is self.model:
            return self
        return Axis(model, None if self.near is None else self.near - point, self.side)

    def profile(self, E: Real) -> Profile:
        if self._extrema is None or not self._rigid:
            self._extrema = self._survey(E)
        xs = np.unique([*self._coarse, *(x for x, _ in self._extrema)])
        raw = self.model(xs, E)
        poles = np.isin(xs, [x for x, kind in self._extrema if not kind])
        kept = poles | ~np.isnan(raw)  # the others overflowed
        values = np.where(poles | ~_is_real(raw), np.nan, raw.real)
        return Profile(self, E, xs[kept], values[kept], self._extrema)

    def _survey(self, E: Real) -> list[tuple[float, int]]:
        """Each maximum (1), minimum (−1) and pole of even order (0), from left to right."""
        slopes = self.model.expand([self.model.Q2], self._grid, E, 2)[0][1]
        slope = partial(self.model.at, E=E, derivative=1)
        known = np.isfinite(slopes) & (slopes != 0) & _is_real(slopes)
        xs, signs = self._grid[known], np.sign(slopes.real[known])
        cells = np.flatnonzero(signs[1:] != signs[:-1])
        closest = np.argsort(abs(xs[cells] - (self.near or 0)), kind="stable")[:MOST_EXTREMA]
        found = [(_crossing(slope, xs[k], xs[k + 1]), int(signs[k])) for k in cells[closest]]
        return sorted((edge.x, sign * edge.turning) for edge, sign in found)


@dataclass(frozen=True)
class Profile:
    """Q² at one energy. It is NaN at a pole, and where it is not real."""

    axis: Axis
    E: Real
    xs: Array
    values: Array
    extrema: list[tuple[float, int]]

    def extremum(self, sign: int) -> float | None:
        """The maximum (1) or minimum (−1) that --near leads to, or else the most extreme one."""
        model, near = self.axis.model, self.axis.near
        found = np.array([x for x, kind in self.extrema if kind == sign])
        if not found.size:
            return None
        if near is None:
            heights = sign * model(found, self.E).real
            return float(min(found[heights >= heights.max() - 1e-12 * abs(heights.max())], key=abs))
        others = np.array([x for x, kind in self.extrema if kind != sign])
        return float(
            min(found, key=lambda x: (np.sum((others - x) * (others - near) < 0), abs(x - near)))
        )

    def edge(self, start: float, direction: int, sign: int) -> Edge:
        """How far from `start`, in that direction, Q² keeps this sign."""
        ahead = direction * (self.xs - start) > 0
        xs = np.append(start, self.xs[ahead][::direction])
        values = np.append(sign, self.values[ahead][::direction])
        changes = np.flatnonzero(~(sign * values >= 0))
        if not changes.size:
            inward = self.axis.side == -direction
            return Edge(-self.axis.model.origin if inward else xs[-1], False)
        k = changes[0]
        if np.isnan(values[k]):
            is_pole = (xs[k], 0) in self.extrema
            return Edge(xs[k] if is_pole else xs[k - 1], False)
        return _crossing(partial(self.axis.model.at, E=self.E), xs[k - 1], xs[k])

    def stretches(self, sign: int) -> list[tuple[float, bool]]:
        """The extreme point of each stretch of this sign, and whether it ends on both sides."""
        padded = np.concatenate([[np.nan], sign * self.values, [np.nan]])
        ends = np.flatnonzero(np.diff(padded > 0)).reshape(-1, 2)
        return [
            (self.xs[i + np.argmax(padded[i + 1 : j + 1])], padded[i] <= 0 and padded[j + 1] <= 0)
            for i, j in ends
        ]

    def stops(self) -> list[float]:
        """The points that a step along the axis must not jump over."""
        return sorted({*self.axis.landmarks, *(x for x, _ in self.extrema)})

    def march(self, start: float, end: float, least: float, density: int = 40) -> Array:
        """Points from `start` toward `end`, crowded at both; the first is `least` away."""
        half, direction = abs(end - start) / 2, np.sign(end - start)
        outward = spaced(min(least, half / 100), half, density)
        inward = spaced(min(abs(end) * RESOLUTION or half * 1e-110, half / 100), half, density)
        stops = [x for x in self.stops() if (x - start) * (x - end + direction * inward[0]) < 0]
        points = np.unique([*(start + direction * outward), *(end - direction * inward), *stops])
        return points if direction > 0 else points[::-1]

    def action(self, points: Array) -> Array:
        """∫|Q| dx from the first of the points to each."""
        Q = np.sqrt(abs(np.nan_to_num(self.axis.model(points, self.E), nan=HUGE)))
        return np.append(0, np.cumsum(abs(np.diff(points)) * (Q[1:] + Q[:-1]) / 2))


def spaced(least: float, most: float, per_decade: int) -> Array:
    return np.geomspace(least, most, 2 + int(per_decade * np.log10(most / least)))


def _is_real(values: Array) -> Array:
    """Some special functions come with a rounding error for an imaginary part."""
    sizes = np.pad(abs(values), 1)
    return abs(values.imag) <= 1e-12 * np.fmax(sizes[1:-1], np.fmin(sizes[:-2], sizes[2:]))


def _crossing(f: Callable[[float], float], a: float, b: float) -> Edge:
    """Where f changes sign: through zero, or through a pole."""

    def value(x: float) -> float:
        y = f(x)
        return max(-HUGE, min(HUGE, y)) if y == y else HUGE

    ends = value(a), value(b)
    if np.sign(ends[0]) == np.sign(ends[1]):  # one of them is zero but for rounding
        return Edge(a if abs(ends[0]) < abs(ends[1]) else b, True)
    x = brentq(value, a, b, xtol=abs(b - a) * 1e-18, rtol=1e-15, maxiter=200, disp=False)
    return Edge(x, abs(value(x)) <= max(map(abs, ends)))


def _side(model: Model, near: float | None) -> int:
    """A singularity at x = 0 makes the problem a radial one. A removable one does not."""
    if not model.is_singular(0):
        return 0
    for part in model.expand([model.Q2, model.aux], NEAREST * np.array([-1, 100]), 1):
        if not abs(part[0, 0] - part[0, 1]) <= 1e-9 * abs(part[0, 0]) or part.imag.any():
            return -1 if near is not None and near < 0 else 1
    return 0


def _landmarks(model: Model) -> list[float]:
    """The real parts of the zeros of the polynomials that stand in a function or a power."""
    calls = sp.Tuple(model.Q2, model.aux).atoms(sp.Function, sp.Pow)
    inner = {argument for call in calls for argument in call.args}
    found: set[float] = set()
    for argument in inner:
        if argument.free_symbols == {model.x} and argument.is_polynomial(model.x):
            coefficients = np.array(sp.Poly(argument, model.x).monic().all_coeffs(), complex)
            if len(coefficients) <= MOST_LANDMARKS and np.isfinite(coefficients).all():
                zeros = np.roots(coefficients.real)
                found.update(z.real for z in zeros if abs(z.real) > abs(z.imag))
    return sorted(found, key=lambda x: (abs(x), x))[:MOST_LANDMARKS]
