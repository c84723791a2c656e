"""`Solution` is what `pia.solve` returns for the initial-value problem of u'' + R u = 0.

The true solution is always found, by numerical propagation. If an order is asked for, the values
are instead those of the truncated series, a sum of phase-integral waves that fits the initial
values. Their error is then the distance from the true solution, plus the error of that solution.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from pia.api.estimate import FURTHER_ORDERS, SOLUTION_MARGIN, arithmetic_name
from pia.api.functions import OnInterval, finite
from pia.caching import cached_property
from pia.errors import ComputationError, InputError, PiaError, warn
from pia.numerics.approximation.initial.panels import survey
from pia.numerics.approximation.initial.sums import Approximation, TruncatedSeries
from pia.numerics.arrays import EPS, Doubles, Floats
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.path import Path
from pia.numerics.coefficient.zeros import Point
from pia.numerics.solvers.initial import Propagated, path_between
from pia.output.columns import ERROR, Column, Kind, Listing
from pia.output.report import Printable, Report
from pia.problem.equation import Equation
from pia.symbolic.tabulated import Tabulated

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOLERANCE = 1e-9
"""This is the default for the relative error above which to warn, and at which "best" stops."""
SWAMPED = 1000
"""An error of more than this many times the accumulated rounding is put down to another solution
that grows faster than the one wanted."""
TRUE_ERROR = Column("true_error")
"""With --compare, this column holds the distance from a solution found without the series."""


class Comparison(NamedTuple):
    """This holds the largest errors of one order of the series, over the points of the table."""

    order: int
    error: float
    """This is the largest estimate of the error, as `Solution.error` would give it."""
    true_error: float
    """This is the largest distance of u from a solution that was found without the series."""


@dataclass(frozen=True)
class InitialValueProblem:
    """This is an initial-value problem, with u = u0 and u' = du0 at the first of `ends`.

    u0 and du0 have one entry for each equation.
    """

    equation: Equation
    limits: tuple[sp.Expr, sp.Expr]
    """These are the exact ends of the interval."""
    ends: tuple[float, float]
    u0: Doubles
    du0: Doubles
    tolerance: float | None
    """This is the relative error that the user asked for, if any."""

    @property
    def flag(self) -> str:
        """Return the name of the order: "nmax" for one equation, and "mmax" for a set."""
        return "nmax" if len(self.u0) == 1 else "mmax"

    @cached_property
    def form(self) -> NormalForm:
        """Return the equation without a term in u'."""
        return NormalForm.of(self.equation)

    def path(self) -> Path:
        return path_between(self.form, *self.limits)

    @cached_property
    def series(self) -> TruncatedSeries:
        if self.equation.R.has(Tabulated):
            raise InputError("the waves of the series need an analytic R, not a table")
        return TruncatedSeries(survey(self.form, *map(Point.at, self.limits)), self.u0, self.du0)

    @cached_property
    def best(self) -> Approximation:
        """Return the series cut at its smallest term, where it is closest to the true solution."""
        with np.errstate(all="ignore"):
            return self.series.best(EPS)


@dataclass(frozen=True, eq=False, repr=False)
class SingleWave(OnInterval):
    """This is one phase-integral wave, which can be called on x like a solution."""

    _series: Approximation
    _weights: Floats
    """This has one entry for each wave of the series: 1 for this wave, and 0 for the others."""

    def __repr__(self) -> str:
        start, end = self._interval
        return f"<pia wave of order {self._series.order}, {start} to {end}>"

    @property
    def _interval(self) -> tuple[float, float]:
        return self._series.waves.edges[0], self._series.waves.edges[-1]

    def _states(self, points: Floats) -> Doubles:
        return self._series.values(points, self._weights)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(OnInterval, Printable):
    """This is the solution of an initial-value problem.

    Call it, or its `derivative` or `error`, on x.

    Values are real if the equation and the initial values are, and complex otherwise.
    """

    _problem: InitialValueProblem
    _true: Propagated
    _series: Approximation | None
    """This is the truncated series if that was asked for, and None for the true solution."""
    _count: int
    """The printed table has this many points."""
    _check: Propagated | None = None
    """With `compare=True`, this is a second solution, found without the series."""
    comparison: tuple[Comparison, ...] = ()
    """With `compare=True`, this holds (order, error, true_error) for each order of the series."""
    seconds: float = 0.0

    @classmethod
    def of(
        cls, problem: InitialValueProblem, order: int | str, count: int, compare: bool
    ) -> Solution:
        """Solve the problem at an order (an integer, "auto" or "best"), and warn if it is poor."""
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
        """Return the highest nmax that was used, or for a set of equations the highest mmax."""
        return (self._series or self._true).order

    @property
    def x(self) -> Floats:
        """Return the evenly spaced points of the printed table, both ends included."""
        (start, end), k = self._interval, np.arange(self._count)
        points = (start * k[::-1] + end * k) / k[-1]  # 0.3, where linspace has 0.30000000000000004
        points[[0, -1]] = start, end
        return np.asarray(points)

    @property
    def waves(self) -> tuple[SingleWave, ...]:
        """Return the phase-integral waves s q^(−1/2) exp(±i∫q dx), two for each equation.

        The eigenvalues Q² are ordered by rising real part at the start, and each gives its + wave
        and then its − wave. The waves exist only on an interval without turning points, crossings
        of eigenvalues and corners.
        """
        series = self._series or self._problem.best
        return tuple(SingleWave(series, row) for row in np.eye(len(series.c)))

    @property
    def coefficients(self) -> Doubles:
        """Return the coefficients with which the `waves` add up to the solution by the series."""
        return (self._series or self._problem.best).c.copy()

    def error(self, x: ArrayLike) -> Any:
        """Return an estimate of the distance of u from the true solution."""
        points, start = self._points(x), self._interval[0]
        with np.errstate(all="ignore"):
            errors = self._errors(points)
        problem = self._problem
        # At the start, the only error is the rounding of the initial values.
        errors[points == start] = EPS * (np.abs(problem.u0) + abs(start * problem.du0)).sum()
        return finite(errors, points).reshape(np.shape(x))[()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the solution on these Matplotlib axes, or on new ones, and return them."""
        from pia.plots import pictures

        return pictures.solution(self, ax)

    @property
    def _interval(self) -> tuple[float, float]:
        return self._problem.ends

    def _states(self, points: Floats) -> Doubles:
        """Return (u, u') at the points, with the axes (point, 2N) for N equations.

        At the start the initial values are returned as given, so that 0 does not become 1e-20.
        """
        series = self._series
        states = series.values(points, series.c) if series else self._true.at(points)[0]
        states[points == self._interval[0]] = np.r_[self._problem.u0, self._problem.du0]
        return states.real if self._true.real else states

    def _errors(self, points: Floats) -> Floats:
        """Return the estimate of the absolute error of u at each point.

        For the series it includes that of u', so that it does not dip to 0 twice a wavelength.
        """
        states, errors = self._true.at(points)
        if self._series is None:
            return errors
        distance = self._true.amplitude(self._states(points) - states, points)
        return errors + SOLUTION_MARGIN * distance

    def _true_errors(self, points: Floats) -> Floats:
        """Return the distance of u at each point from the solution found without the series."""
        assert self._check is not None
        off = np.split(self._states(points) - self._check.at(points)[0], 2, axis=1)[0]
        return np.hypot.reduce(abs(off), axis=1) * (points != self._interval[0])

    def _judge(self, tolerance: float | None) -> None:
        """Warn, naming the likely cause, if the relative error exceeds the tolerance (1 if None).

        A solution that overflows is refused here, and not later when some point is asked for.
        """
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
        """Return a copy that also holds the checking solution and the errors of each order."""
        problem = self._problem
        checked = replace(
            self, _check=Propagated.of(problem.path(), problem.u0, problem.du0, series=False)
        )
        try:
            others = problem.series.up_to((self._series or problem.best).order + FURTHER_ORDERS)
        except PiaError as error:
            warn(f"--compare has no series to show: {error}")
            return checked
        rows = []
        for other in (replace(checked, _series=series) for series in others):
            errors = other._errors(self.x[1:]).max(), other._true_errors(self.x).max()
            rows += [Comparison(other.order, *map(float, errors))] * bool(np.isfinite(errors).all())
        return replace(checked, comparison=tuple(rows))

    def _report(self) -> Report:
        x, flag, size = self.x, self._problem.flag, len(self._problem.u0)
        kind = Kind.COMPLEX if size == 1 else Kind.VECTOR
        cells = {
            Column("x"): map(_decimal, x),
            Column("u", kind, error="error", size=size): map(_pairs, self(x)),
            Column("du", kind, size=size): map(_pairs, self.derivative(x)),
            ERROR: map(rounded_up, self.error(x)),
        }
        if self._check is not None:
            with np.errstate(all="ignore"):
                cells[TRUE_ERROR] = map(rounded_up, self._true_errors(x))
        names = [column.name for column in cells]
        rows = (dict(zip(names, row, strict=True)) for row in zip(*cells.values(), strict=True))
        orders = [
            {flag: order, "error": rounded_up(error), "true_error": rounded_up(true_error)}
            for order, error, true_error in self.comparison
        ]
        compared = Column(flag, Kind.INTEGER), ERROR, TRUE_ERROR
        comparison = Listing.of(compared, orders, "the largest errors, by order")
        return Report(
            Listing.of(cells, rows), arithmetic_name(in_balls=False), self.seconds,
            {flag: self.order}, comparison=comparison if orders else None,
        )  # fmt: skip


def rounded_up(error: float) -> str:
    """Return the error as a decimal string, rounded up to two digits."""
    return f"{Context(2, ROUND_CEILING).create_decimal(error):.1e}" if error else "0"


def _decimal(value: float) -> str:
    """Return the shortest decimal string that reads back as the same double."""
    return repr(float(value)).removesuffix(".0") if value else "0"


def _pairs(value: Any) -> list[Any]:
    """Return a number as strings [re, im], or an array as nested lists of such pairs."""
    if np.ndim(value):
        return list(map(_pairs, value))
    return [_decimal(value.real), _decimal(value.imag)]
