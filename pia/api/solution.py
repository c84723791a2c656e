"""What `pia.solve` returns: the true solution, or the series' and its distance from that."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pia.api.comparison import Compared
from pia.api.functions import OnInterval, finite
from pia.caching import cached_property
from pia.errors import ComputationError, InputError, PiaError, warn
from pia.numerics.arrays import EPS, Array
from pia.numerics.propagation.cells import Path
from pia.numerics.series.initial.panels import survey
from pia.numerics.series.initial.sums import Approximation, TruncatedSeries
from pia.numerics.solve import Propagated, path_between
from pia.output.report import Printable, Report
from pia.problem.equation import Equation
from pia.symbolic.tabulated import Tabulated

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOLERANCE = 1e-9
MARGIN = 1.05
"""On the distance from the true solution, so that the error exceeds it however it is found."""
SWAMPED = 1000
"""How many times its rounding an error must be for another solution to have outgrown this one."""
BEYOND = 2
"""The orders that are compared past the one used."""


class Comparison(NamedTuple):
    """The largest errors of one order, over the points of the table."""

    order: int
    error: float
    true_error: float


@dataclass(frozen=True)
class InitialValues:
    equation: Equation
    """In normal form."""
    ends: tuple[float, float]
    u0: Array
    du0: Array
    tolerance: float | None

    @property
    def flag(self) -> str:
        return "nmax" if len(self.u0) == 1 else "mmax"

    def path(self) -> Path:
        return path_between(self.equation, self.equation.extra["from"], self.equation.extra["to"])

    @cached_property
    def series(self) -> TruncatedSeries:
        if self.equation.R.has(Tabulated):
            raise InputError("the waves of the series need an analytic R, not a table")
        return TruncatedSeries(survey(self.equation, *self.ends), self.u0, self.du0)

    @cached_property
    def best(self) -> Approximation:
        """The series at its smallest term, whose waves come closest to the true solution."""
        with np.errstate(all="ignore"):
            return self.series.best(EPS)


@dataclass(frozen=True, eq=False, repr=False)
class SingleWave(OnInterval):
    """One phase-integral wave."""

    _series: Approximation
    _weights: Array

    def __repr__(self) -> str:
        start, end = self._interval
        return f"<pia wave of order {self._series.order}, {start} to {end}>"

    @property
    def _interval(self) -> tuple[float, float]:
        return self._series.waves.edges[0], self._series.waves.edges[-1]

    def _states(self, points: Array) -> Array:
        return self._series.values(points, self._weights)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(OnInterval, Printable):
    """The solution of an initial-value problem: call it, or its `derivative` or `error`, on x.

    Values are real if the equation and the initial values are, and complex otherwise.
    """

    _problem: InitialValues
    _true: Propagated
    _series: Approximation | None
    """If it is the series by itself that was asked for."""
    _count: int
    _check: Propagated | None = None
    comparison: tuple[Comparison, ...] = ()
    """With `compare=True`: (order, error, true_error) for each order."""
    seconds: float = 0.0

    @classmethod
    def of(cls, problem: InitialValues, order: int | str, count: int, compare: bool) -> Solution:
        series = None
        if order == "best":
            series = problem.series.best(problem.tolerance or TOLERANCE)
        elif order != "auto":
            series = problem.series.fixed(int(order))
        solution = cls(
            problem, Propagated.of(problem.path(), problem.u0, problem.du0), series, count
        )
        limited = not isinstance(order, str) or problem.equation.R.has(Tabulated)
        solution._judge(problem.tolerance or (None if limited else TOLERANCE))
        return solution._compared() if compare else solution

    def __repr__(self) -> str:
        start, end = self._interval
        return f"<pia solution of order {self.order}, {start} to {end}>"

    @property
    def order(self) -> int:
        """The highest nmax that was used; for a set of equations, the mmax."""
        return (self._series or self._true).order

    @property
    def x(self) -> Array:
        """The points of the table."""
        (start, end), k = self._interval, np.arange(self._count)
        points = (start * k[::-1] + end * k) / k[-1]  # 0.3, where linspace has 0.30000000000000004
        points[[0, -1]] = start, end
        return np.asarray(points)

    @property
    def waves(self) -> tuple[SingleWave, ...]:
        """s q^(−1/2) exp(±i∫q dx), + then −, for each Q² by its rising real part at the start.

        They exist only on an interval without turning points, crossings and corners.
        """
        series = self._series or self._problem.best
        return tuple(SingleWave(series, row) for row in np.eye(len(series.c)))

    @property
    def coefficients(self) -> Array:
        """The series' solution is the sum of the waves, each times its coefficient."""
        return (self._series or self._problem.best).c.copy()

    def error(self, x: ArrayLike) -> Any:
        """Return an estimate of the distance of u from the true solution."""
        points, start = self._points(x), self._interval[0]
        with np.errstate(all="ignore"):
            errors = self._errors(points)
        problem = self._problem
        # At the start, the rounding of the initial values.
        errors[points == start] = EPS * (abs(problem.u0) + abs(start * problem.du0)).sum()
        return finite(errors, points).reshape(np.shape(x))[()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw it, on these Matplotlib axes or on new ones, which are returned."""
        from pia.plots import pictures

        return pictures.solution(self, ax)

    @property
    def _interval(self) -> tuple[float, float]:
        return self._problem.ends

    def _states(self, points: Array) -> Array:
        """At the start, the initial values as they were given: 0, and not 1e-20."""
        series = self._series
        states = series.values(points, series.c) if series else self._true.at(points)[0]
        states[points == self._interval[0]] = np.r_[self._problem.u0, self._problem.du0]
        return states.real if self._true.real else states

    def _errors(self, points: Array) -> Array:
        """That of the series counts u' too, so that it does not dip to 0 twice a wavelength."""
        states, errors = self._true.at(points)
        if self._series is None:
            return errors
        return errors + MARGIN * self._true.amplitude(self._states(points) - states, points)

    def _true_errors(self, points: Array) -> Array:
        assert self._check is not None
        off = np.split(self._states(points) - self._check.at(points)[0], 2, axis=1)[0]
        return np.hypot.reduce(abs(off), axis=1) * (points != self._interval[0])

    def _judge(self, tolerance: float | None) -> None:
        """Refuse overflow now, and not when some point is asked for; and warn of a poor result."""
        true, series = self._true, self._series
        if not (true.rounding < 1 or self._problem.equation.R.has(Tabulated)):
            raise ComputationError(
                "the error has no bound: the phase is beyond the rounding of doubles"
            )
        if series or true.may_overflow:
            points = np.clip(true.checkpoints, min(self._interval), max(self._interval))
            for function in (self.derivative, self, self.error):
                function(points)
        accuracy = true.accuracy
        if series:
            sizes = true.amplitude(true.at(points)[0], points)
            accuracy = float(np.nanmax(np.r_[0, self._errors(points) / sizes]))
        if not accuracy > (tolerance or 1):
            return
        cause = "the rounding of doubles, which grows with the phase, allows no more"
        if self._problem.equation.R.has(Tabulated) and not true.accuracy > SWAMPED * true.rounding:
            cause = "the spacing and the rounding of the table allow no more"
        elif series and accuracy > 10 * true.accuracy:
            cause = f"the series is poorest near {series.poorest}; use --{self._problem.flag} auto"
        elif true.accuracy > SWAMPED * true.rounding:
            cause = (
                "a faster growing wave may swamp this solution; start from the other end, or"
                " shorten the interval"
            )
        missed = f"the tolerance {tolerance:g} is not met" if tolerance else "no digit is sure"
        reached = rounded_up(min(accuracy, 1e300))
        warn(
            f"{missed}: the relative accuracy reached is {reached}, at"
            f" {self._problem.flag} {self.order}; {cause}"
        )

    def _compared(self) -> Solution:
        problem = self._problem
        checked = replace(
            self, _check=Propagated.of(problem.path(), problem.u0, problem.du0, series=False)
        )
        try:
            others = problem.series.up_to((self._series or problem.best).order + BEYOND)
        except PiaError as error:
            warn(f"--compare has no series to show: {error}")
            return checked
        rows = []
        for other in (replace(checked, _series=series) for series in others):
            errors = other._errors(self.x[1:]).max(), other._true_errors(self.x).max()
            rows += [Comparison(other.order, *map(float, errors))] * bool(np.isfinite(errors).all())
        return replace(checked, comparison=tuple(rows))

    def _report(self) -> Report:
        x, flag = self.x, self._problem.flag
        columns = {
            "x": map(_decimal, x),
            "u": map(_pairs, self(x)),
            "du": map(_pairs, self.derivative(x)),
            "error": map(rounded_up, self.error(x)),
        }
        if self._check is not None:
            with np.errstate(all="ignore"):
                columns["true_error"] = map(rounded_up, self._true_errors(x))
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        orders = [
            {flag: order, "error": rounded_up(error), "true_error": rounded_up(true_error)}
            for order, error, true_error in self.comparison
        ]
        caption = "the largest errors, by order"
        return Compared(
            rows, "numpy", self.seconds, {flag: self.order}, orders=orders, caption=caption
        )


def rounded_up(error: float) -> str:
    """To two digits."""
    return f"{Context(2, ROUND_CEILING).create_decimal(error):.1e}" if error else "0"


def _decimal(value: float) -> str:
    """The shortest that gives the double back."""
    return repr(float(value)).removesuffix(".0") if value else "0"


def _pairs(value: Any) -> list[Any]:
    if np.ndim(value):
        return list(map(_pairs, value))
    return [_decimal(value.real), _decimal(value.imag)]
