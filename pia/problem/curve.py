"""This module interpolates a tabulated function by a spline, and estimates the spline's error.

A row is one point (x, y) of the table, and a gap is the interval between two successive rows.

Where the rows resolve the function, the difference from the spline of the next odd degree shows the
error. Where they do not, as at a corner or in noise, all degrees err alike. That is detected by
leaving rows out: a spline through every second row then misses the others by hardly less than one
through every fourth.

Where the rows thin out, as at 10, 20 and 100 bohr, a spline overshoots them by far. It is then
pinned there to the monotone cubic interpolant (PCHIP), by adding points of that cubic to the rows.
The error there is as large as the changes of y between those rows.
"""

from __future__ import annotations

from collections.abc import Callable
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator, make_interp_spline
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from pia.caching import cached_property

Floats = NDArray[np.float64]
"""This is an array of real doubles."""
Spline = Callable[..., Floats]
"""A spline is called with the points x and, optionally, the order of the derivative."""

DEGREES = (3, 5, 7)
"""The degree of the spline is chosen among these."""
MOST_TRIED = 20_000
"""The degrees are compared on at most this many rows, which are dense enough for any degree. A
longer table is thinned for the comparison, and its spline is never pinned."""
CLEARLY = 3.0
"""In comparing two degrees, a row counts only if their errors differ by more than this factor."""
SMOOTH = 10.0
"""The rows resolve the function where halving their spacing cuts the error by this factor."""
LEBESGUE = 2.0
"""A spline is taken to magnify the rounding errors of its data by this factor."""
UNSEEN = 0.1
"""Rounding in x shows as noise in y. If most rows are predicted from the others to within this
fraction of that noise, x is taken to be exact."""
WINDOW = 3
"""An error is taken as the largest over this many rows, since it may vanish at one by accident."""
MOST_POINTS = 100_000
"""The grid on which ranges are sampled has at most this many points, unless the table has more."""
WIDE = 1.9
"""A spline is pinned only in a gap that is more than this many times as wide as one close by."""
SLIGHT = 1e-9
"""An overshoot below this fraction of the mean change of y between rows is always left alone."""
MOST_ROUNDS = 40
"""Pinning is repeated at most this many times. Each round treats only the worst overshoots, since
these cause the others."""


class Given(NamedTuple):
    """This wraps a spline that the user supplied, together with its degree."""

    spline: Spline
    degree: int

    def __call__(self, z: Floats, order: int = 0) -> Floats:
        """Return the derivative of this order at z.

        It is 0 if the order exceeds the degree, a case that some of SciPy's splines refuse.
        """
        return self.spline(z, order) if order <= self.degree else np.zeros(np.shape(z))


class Curve(sp.Atom):  # type: ignore[misc]
    """A curve is a tabulated function. In expressions it is the first argument of `Tabulated`."""

    is_commutative = True

    def __new__(cls, *fields: Any) -> Any:
        return super().__new__(cls)

    def __init__(
        self, name: str, x: Floats, y: Floats, rounding: tuple[Floats, Floats], given: Given | None
    ) -> None:
        """Store the rows, which must be sorted by rising x.

        `rounding` holds the absolute rounding errors of x and of y, for each row. `given` is the
        user's own spline, if there is one.
        """
        self.name, self.x, self.y, self._rounding, self._given = name, x, y, rounding, given
        between = given((x[1:] + x[:-1]) / 2) if given else ()
        self._digest = sha256(np.r_[x, y, *rounding, between].tobytes()).hexdigest()
        self._grids: dict[int, Floats] = {}

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Curve, (self.name, self.x, self.y, self._rounding, self._given)

    def _hashable_content(self) -> tuple[str, str]:
        return self.name, self._digest

    def _sympystr(self, printer: Any) -> str:
        return self.name

    @property
    def degree(self) -> float:
        """Return the highest order of derivative allowed. Only a user's spline limits it."""
        return self._given.degree if self._given else np.inf

    def values(self, z: Floats | float, order: int = 0) -> Floats:
        """Return the derivative of this order at z, with z clipped to the range of the table."""
        return (self._given or self._own)(np.clip(z, self.x[0], self.x[-1]), order)

    def range(self, low: Floats, high: Floats, order: int = 0) -> tuple[Floats, Floats]:
        """Return the least and the greatest value of a derivative on each interval [low, high].

        They are found by sampling, on a grid and at the two ends.
        """
        if order not in self._grids:
            self._grids[order] = self.values(self._grid, order)
        least, most = _extremes(self._grids[order], *np.searchsorted(self._grid, [low, high]))
        ends = self.values(np.array([low, high]), order)
        return np.minimum(least, ends.min(axis=0)), np.maximum(most, ends.max(axis=0))

    def uncertainty(self, low: Floats, high: Floats, order: int = 0) -> tuple[Floats, Floats]:
        """Return the least and the greatest estimated error of a derivative on each [low, high].

        Each order of the derivative multiplies the error in a gap by π over the width of the gap.
        """
        gaps = np.searchsorted(self.x[1:-1], [low, high], "right")
        errors = self._errors * (np.pi / np.diff(self.x)) ** order if order else self._errors
        return _extremes(errors, gaps[0], gaps[1] + 1)

    @cached_property
    def _degree(self) -> int:
        """Return the highest degree, unless a lower one better predicts rows that are left out."""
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
        """Return the spline that pia fits to the rows, as opposed to one that the user gave."""
        return _spline(self.x, self.y, self._degree)

    @cached_property
    def _grid(self) -> Floats:
        """Return the points at which ranges are sampled: 1 to 16 in each gap, evenly spaced."""
        parts = int(np.clip(MOST_POINTS // len(self.x), 1, 16))
        return np.linspace(self.x[:-1], self.x[1:], parts, endpoint=False).T.ravel()

    @cached_property
    def _errors(self) -> Floats:
        """Return the estimated absolute error of the spline in each gap between two rows."""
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
        return np.asarray(np.maximum(at_rows[1:], at_rows[:-1]) + between)


def _spline(x: Floats, y: Floats, degree: int) -> Spline:
    """Return the spline through the rows, pinned to the monotone cubic where it would overshoot."""
    return _through(*_pinned(x, y, degree), degree)


def _pinned(x: Floats, y: Floats, degree: int) -> tuple[Floats, Floats]:
    """Return the rows, plus points of the monotone cubic in wide gaps where a spline overshoots."""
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


def _steps(y: Floats) -> Floats:
    """Return for each gap the largest change of y across it or a neighbour, plus a small floor."""
    steps = abs(np.diff(y))
    largest = maximum_filter1d(steps, WINDOW)
    return np.asarray(largest + SLIGHT * steps.mean() + 64 * np.spacing(abs(y[1:])))


def _through(x: Floats, y: Floats, degree: int) -> Spline:
    """Return the plain interpolating spline, of a lower degree if there are too few rows."""
    spline: Spline = make_interp_spline(x, y, min(degree, (len(x) - 2) | 1))
    return spline


def _misses(fit: Callable[..., Spline], x: Floats, y: Floats, degree: int, step: int) -> Floats:
    """Return, for each row, the largest error near it of a spline through every `step`-th row.

    `fit` makes the spline. The first and the last row are always kept, so that nothing is
    extrapolated.
    """
    misses = np.zeros(len(x))
    for first in (0, step // 2):
        kept = np.unique(np.r_[0, first : len(x) : step, len(x) - 1])
        spline = fit(x[kept], y[kept], degree)
        misses = np.maximum(misses, abs(spline(x) - y))
    return np.asarray(maximum_filter1d(misses, WINDOW))


def _extremes(
    values: Floats, first: NDArray[np.intp], stop: NDArray[np.intp]
) -> tuple[Floats, Floats]:
    """Return the minimum and maximum of each slice values[first:stop]; +∞ and −∞ if it is empty."""
    cuts, padded = np.stack([first, stop], axis=-1).ravel(), np.r_[values, 0]
    least, most = (
        f.reduceat(padded, cuts)[::2].reshape(np.shape(first)) for f in (np.minimum, np.maximum)
    )
    return np.where(first < stop, least, np.inf), np.where(first < stop, most, -np.inf)
