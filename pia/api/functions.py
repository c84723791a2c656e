"""Functions of x that users call on numbers and arrays."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pia.errors import ComputationError, InputError
from pia.numerics.arrays import Array
from pia.numerics.levels.function import Eigenfunction


class OnInterval(ABC):
    """A function of x on an interval. For a set of equations the last axis is the component."""

    def __call__(self, x: ArrayLike) -> Any:
        return self._part(x, 0)

    def derivative(self, x: ArrayLike) -> Any:
        return self._part(x, 1)

    @property
    @abstractmethod
    def _interval(self) -> tuple[float, float]: ...

    @abstractmethod
    def _states(self, points: Array) -> Array:
        """(u, u') over points and components."""

    def _part(self, x: ArrayLike, part: int) -> Any:
        points = self._points(x)
        with np.errstate(all="ignore"):
            values = finite(np.split(self._states(points), 2, axis=1)[part], points)
        shape = values.shape[1:] if values.shape[1] > 1 else ()
        return values.reshape((*np.shape(x), *shape))[()]

    def _points(self, x: ArrayLike) -> Array:
        low, high = sorted(self._interval)
        try:
            points = np.asarray(x, complex).ravel()
        except (TypeError, ValueError):
            raise InputError("a solution takes numbers; give a number or an array") from None
        slack = 4 * np.spacing(max(abs(end) for end in (low, high, 0) if np.isfinite(end)))
        inside = (points.imag == 0) & (points.real >= low - slack) & (points.real <= high + slack)
        if not inside.all():
            stray = np.real_if_close(points[~inside][0], 0.0)
            raise InputError(
                f"{stray:g} is outside the interval from {low:g} to {high:g}; solve on a longer one"
            )
        return points.real


@dataclass(frozen=True, eq=False, repr=False)
class WaveFunction(OnInterval):
    """That of a level, normalised. It is 0 beyond a wall, and where it is below rounding."""

    _function: Eigenfunction
    _n: int

    def __repr__(self) -> str:
        return f"<pia wave function of level {self._n}>"

    @property
    def _interval(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def _states(self, points: Array) -> Array:
        return self._function.at(points)


def finite(values: Array, points: Array) -> Array:
    if not (good := np.isfinite(values).reshape(len(points), -1 if values.size else 1)).all():
        raise ComputationError(
            f"the solution or its error passes the range of a double by the point"
            f" {points[~good.all(axis=1)][0]:.6g}; end the interval before that, or scale the"
            " initial values down"
        )
    return values
