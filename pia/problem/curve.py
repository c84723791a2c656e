"""A function that is known at some points: its spline, and how far that may be from the truth.

Where the rows resolve the function, the spline of the next degree shows the error. Where they
do not, as at a corner or in noise, all degrees err alike. That shows when rows are left out: a
spline through every second row then misses the others by hardly less than one through every fourth.

Where the rows thin out, as at 10, 20 and 100 bohr, a spline swings far beyond them. It is then
pinned there to the monotone cubic, and the error is as large as the steps between those rows.
"""

from __future__ import annotations

from collections.abc import Callable
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.interpolate import PchipInterpolator, make_interp_spline
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from pia.caching import cached_property

Array = Any
Spline = Callable[..., Array]
"""Of x, and of the order of the derivative."""

DEGREES = (3, 5, 7)
MOST_TRIED = 20_000
"""The rows on which the degrees are compared. So many are dense enough for any."""
CLEARLY = 3.0
"""The ratio by which one degree must do better than another at a row, for that to count."""
SMOOTH = 10.0
"""The least ratio by which halving the spacing lessens the error where the rows resolve a curve."""
LEBESGUE = 2.0
"""How much a spline magnifies the rounding of its data."""
UNSEEN = 0.1
"""Rounding in x shows as noise in y. If most rows are foretold to within this share of that noise,
x is exact."""
WINDOW = 3
"""The rows over which an error is spread, since it may vanish at one by accident."""
MOST_POINTS = 100_000
"""Of the grid on which ranges are read off, if the rows are fewer."""
WIDE = 1.9
"""How many times wider than one close by a gap must be, for a spline to be pinned in it."""
SLIGHT = 1e-9
"""A swing that is left alone, as a share of the mean step in y."""
MOST_ROUNDS = 40
"""Of pinning. Each takes only the worst swings, since these cause the others."""


class Given(NamedTuple):
    """The user's own spline."""

    spline: Spline
    degree: int

    def __call__(self, z: Array, order: int = 0) -> Array:
        """Some of SciPy's splines refuse a derivative that is higher than their degree."""
        return self.spline(z, order) if order <= self.degree else np.zeros(np.shape(z))


class Curve(sp.Atom):  # type: ignore[misc]
    """It stands in expressions as the first argument of `Tabulated`."""

    is_commutative = True

    def __new__(cls, *fields: Any) -> Any:
        return super().__new__(cls)

    def __init__(
        self, name: str, x: Array, y: Array, rounding: tuple[Array, Array], given: Given | None
    ) -> None:
        """x rises. `rounding` is that of x and of y. `given` is the user's own spline, if any."""
        self.name, self.x, self.y, self._rounding, self._given = name, x, y, rounding, given
        between = given((x[1:] + x[:-1]) / 2) if given else ()
        self._digest = sha256(np.r_[x, y, *rounding, between].tobytes()).hexdigest()
        self._grids: dict[int, Array] = {}

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Curve, (self.name, self.x, self.y, self._rounding, self._given)

    def _hashable_content(self) -> tuple[str, str]:
        return self.name, self._digest

    def _sympystr(self, printer: Any) -> str:
        return self.name

    @property
    def degree(self) -> float:
        """The highest derivative that may be asked for, which only the user's own spline limits."""
        return self._given.degree if self._given else np.inf

    def values(self, z: Array, order: int = 0) -> Array:
        return (self._given or self._own)(np.clip(z, self.x[0], self.x[-1]), order)

    def range(self, low: Array, high: Array, order: int = 0) -> tuple[Array, Array]:
        if order not in self._grids:
            self._grids[order] = self.values(self._grid, order)
        least, most = _extremes(self._grids[order], *np.searchsorted(self._grid, [low, high]))
        ends = self.values(np.array([low, high]), order)
        return np.minimum(least, ends.min(axis=0)), np.maximum(most, ends.max(axis=0))

    def uncertainty(self, low: Array, high: Array, order: int = 0) -> tuple[Array, Array]:
        """The least and the most error on each interval."""
        gaps = np.searchsorted(self.x[1:-1], [low, high], "right")
        errors = self._errors * (np.pi / np.diff(self.x)) ** order if order else self._errors
        return _extremes(errors, gaps[0], gaps[1] + 1)

    @cached_property
    def _degree(self) -> int:
        """The highest, unless a lower one better foretells the rows that it is not shown."""
        x, y, floor = (a[:: 1 + len(a) // MOST_TRIED] for a in (self.x, self.y, self._rounding[1]))
        floor, best = LEBESGUE * floor + np.spacing(abs(y).max()), DEGREES[0]
        for k in DEGREES[1:]:
            if 2 * (k + 2) <= len(x):
                lower, higher = (floor + _misses(_through, x, y, j, 2) for j in (best, k))
                gain = np.log(lower / higher)
                best = k if gain[abs(gain) > np.log(CLEARLY)].sum() >= 0 else best
        return best

    @cached_property
    def _own(self) -> Spline:
        return _spline(self.x, self.y, self._degree)

    @cached_property
    def _grid(self) -> Array:
        parts = int(np.clip(MOST_POINTS // len(self.x), 1, 16))
        return np.linspace(self.x[:-1], self.x[1:], parts, endpoint=False).T.ravel()

    @cached_property
    def _errors(self) -> Array:
        """For each gap between two rows."""
        x, y, k, middle = self.x, self.y, self._degree, (self.x[1:] + self.x[:-1]) / 2
        halved, quartered = (_misses(_through, x, y, k, step) for step in (2, 4))
        rough = np.minimum(halved, _misses(_spline, x, y, k, 2)) / 2
        slope = abs(self._own(x, 1))
        noise = self._rounding[0] * slope
        is_exact = 2 * (halved < UNSEEN * noise).sum() > (noise > 0).sum()
        shift = noise * (not is_exact) + 8 * np.spacing(abs(x)) * slope
        at_rows = LEBESGUE * (self._rounding[1] + shift + 4 * np.spacing(abs(y)))
        at_rows = np.maximum(at_rows, np.where(quartered < SMOOTH * halved, rough, 0))
        others: list[tuple[int, Spline]] = [(3, _spline(x, y, k + 2 if len(x) > k + 2 else k - 2))]
        if self._given:
            others.append((2, self._given.__call__))
        between = sum(weight * abs(other(middle) - self._own(middle)) for weight, other in others)
        is_pinned = np.diff(np.searchsorted(_pinned(x, y, k)[0], x)) > 1
        between = maximum_filter1d(between, WINDOW) + 2 * is_pinned * _steps(y)
        return np.maximum(at_rows[1:], at_rows[:-1]) + between


def _spline(x: Array, y: Array, degree: int) -> Spline:
    return _through(*_pinned(x, y, degree), degree)


def _pinned(x: Array, y: Array, degree: int) -> tuple[Array, Array]:
    """The rows, and points of the monotone cubic in the wide gaps where a spline would swing."""
    gaps = np.diff(x)
    is_wide = gaps > WIDE * minimum_filter1d(gaps, 2 * DEGREES[-1] + 1)
    if len(x) > MOST_TRIED or not is_wide.any():
        return x, y
    rows, monotone, allowed = x, PchipInterpolator(x, y), np.where(is_wide, _steps(y), np.inf)
    for _ in range(MOST_ROUNDS):
        middle = (x[1:] + x[:-1]) / 2
        swing = abs(_through(x, y, degree)(middle) - monotone(middle))
        swing[swing <= allowed[np.searchsorted(rows, x[1:]) - 1]] = 0
        if not len(worst := np.flatnonzero(swing > swing.max() / 10)):
            break
        pins = middle[worst]
        x, y = np.insert(x, worst + 1, pins), np.insert(y, worst + 1, monotone(pins))
    return x, y


def _steps(y: Array) -> Array:
    """For each gap, the largest change of y across it or a neighbour."""
    steps = abs(np.diff(y))
    return maximum_filter1d(steps, WINDOW) + SLIGHT * steps.mean() + 64 * np.spacing(abs(y[1:]))


def _through(x: Array, y: Array, degree: int) -> Spline:
    spline: Spline = make_interp_spline(x, y, min(degree, (len(x) - 2) | 1))
    return spline


def _misses(fit: Callable[..., Spline], x: Array, y: Array, degree: int, step: int) -> Array:
    """Near each row, the most by which a spline through every `step`-th row misses it. The first
    and the last row are always kept, so that nothing is extrapolated."""
    misses = np.zeros(len(x))
    for first in (0, step // 2):
        kept = np.unique(np.r_[0, first : len(x) : step, len(x) - 1])
        spline = fit(x[kept], y[kept], degree)
        misses = np.maximum(misses, abs(spline(x) - y))
    return maximum_filter1d(misses, WINDOW)


def _extremes(values: Array, first: Array, stop: Array) -> tuple[Array, Array]:
    """Of each slice of the values; for an empty one, +∞ and −∞."""
    cuts, padded = np.stack([first, stop], axis=-1).ravel(), np.r_[values, 0]
    least, most = (
        f.reduceat(padded, cuts)[::2].reshape(np.shape(first)) for f in (np.minimum, np.maximum)
    )
    return np.where(first < stop, least, np.inf), np.where(first < stop, most, -np.inf)
