"""Solutions and wave functions are returned as the functions of x defined here.

Users call them on numbers and on arrays.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pia.errors import ComputationError, InputError
from pia.numerics.arrays import Doubles, Floats
from pia.numerics.solvers.levels.function import Eigenfunction


class OnInterval(ABC):
    """This is a function u(x) on an interval, with its derivative.

    Values have the shape of x. For a set of equations, a last axis is added for the component.
    """

    def __call__(self, x: ArrayLike) -> Any:
        return self._part(x, 0)

    def derivative(self, x: ArrayLike) -> Any:
        return self._part(x, 1)

    @property
    @abstractmethod
    def _interval(self) -> tuple[float, float]: ...

    @abstractmethod
    def _states(self, points: Floats) -> Doubles:
        """Return an array with the axes (point, 2N): the N components of u, then those of u'."""

    def _part(self, x: ArrayLike, part: int) -> Any:
        """Return u at x if `part` is 0, and u' if it is 1."""
        points = self._points(x)
        with np.errstate(all="ignore"):
            values = finite(np.split(self._states(points), 2, axis=1)[part], points)
        shape = values.shape[1:] if values.shape[1] > 1 else ()
        return values.reshape((*np.shape(x), *shape))[()]

    def _points(self, x: ArrayLike) -> Floats:
        """Return x as a flat real array, refusing points outside the interval beyond rounding."""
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
    """This is the normalised wave function of a level.

    It is 0 beyond a wall, and where it has decayed below the rounding error.
    """

    _function: Eigenfunction
    _n: int

    def __repr__(self) -> str:
        return f"<pia wave function of level {self._n}>"

    @property
    def _interval(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def _states(self, points: Floats) -> Doubles:
        return self._function.at(points)


def finite(values: Doubles, points: Floats) -> Doubles:
    """Return the values, whose first axis is the point, or name the first point that overflows."""
    if not (good := np.isfinite(values).reshape(len(points), -1 if values.size else 1)).all():
        raise ComputationError(
            f"the solution or its error passes the range of a double by the point"
            f" {points[~good.all(axis=1)][0]:.6g}; end the interval before that, or scale the"
            " initial values down"
        )
    return values
