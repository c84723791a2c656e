"""`Solution` is what `pia.solve` returns for the initial-value problem of u'' + R u = 0.

The true solution is always found, by numerical propagation. If an order is asked for, the values
are instead those of the truncated series, a sum of phase-integral waves that fits the initial
values. Their error is then the distance from the true solution, plus the error of that solution.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from pia.api import solution_rows
from pia.api.estimate import FURTHER_ORDERS, SOLUTION_MARGIN, arithmetic_name
from pia.api.functions import OnInterval, finite
from pia.api.initial_problem import InitialValueProblem
from pia.api.options import real
from pia.api.solution_rows import TRUE_ERROR, rounded_up
from pia.api.table import Row, Table
from pia.balls.constants import approximate
from pia.caching import cached_property
from pia.errors import ComputationError, InputError, PiaError
from pia.numerics.approximation.initial.sums import Approximation
from pia.numerics.arrays import EPS, Doubles, Floats
from pia.numerics.propagation.precision import DOUBLE_DIGITS, DOUBLES, Precision, accepted_error
from pia.numerics.solvers.initial.precise import Precise
from pia.numerics.solvers.initial.propagated import Propagated
from pia.output.columns import ERROR, Column, Kind, Listing
from pia.output.report import Printable, Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.numerics.solvers.evolution.damped import Damped, PreciseDamped

TOLERANCE = 1e-9
"""This is the default for the relative error above which to warn, and at which "best" stops."""
SWAMPED = 1000
"""An error of more than this many times the accumulated rounding is put down to another solution
that grows faster than the one wanted."""
VISIBLE = 1e-3
"""A plot is drawn from the solution in doubles, unless that has a relative error above this."""


class Comparison(NamedTuple):
    """This holds the largest errors of one order of the series, over the points of the table."""

    order: int
    error: float
    """This is the largest estimate of the error, as `Solution.error` would give it."""
    true_error: float
    """This is the largest distance of u from a solution that was found without the series."""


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
    _true: Propagated | Damped
    """This is the true solution in doubles."""
    _series: Approximation | None
    """This is the truncated series if that was asked for, and None for the true solution."""
    _precision: Precision = DOUBLES
    """The values come from this arithmetic."""
    _check: Propagated | None = None
    """With `compare=True`, this is a second solution, found without the series."""
    comparison: tuple[Comparison, ...] = ()
    """With `compare=True`, this holds (order, error, true_error) for each order of the series."""
    seconds: float = 0.0
    _notes: tuple[str, ...] = ()
    """These are warnings about the solution, for the user."""

    @classmethod
    def of(cls, problem: InitialValueProblem, true: Propagated | Damped | None = None) -> Solution:
        """Solve the problem. `true` is its solution in doubles, if that is known already."""
        problem.check_interval()
        series, order, digits = None, problem.order, problem.digits
        if order == "best":
            series = problem.series.best(problem.tolerance or TOLERANCE)
        elif order != "auto":
            series = problem.series.fixed(int(order))
        true = true or problem.in_doubles()
        solution = cls(problem, true, series, problem.precision_for(true))
        limited = not isinstance(order, str) or problem.is_tabulated
        usual = accepted_error(digits) if digits and not series else None if limited else TOLERANCE
        solution = replace(solution, _notes=solution._judged(problem.tolerance or usual))
        return solution._compared() if problem.compare else solution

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
        (start, end), k = map(float, self._shown), np.arange(self._problem.points)
        if self._problem.start and np.isfinite(self._interval[0]):  # keep round numbers round
            start, k = self._interval[0], k + 1
        points = (start * (k[-1] - k) + end * k) / k[-1]  # 0.3, not 0.30000000000000004
        points[-1], points[k == 0] = end, start
        return np.asarray(points)

    @cached_property
    def rows(self) -> Table:
        """Return the rows of the printed table, with the columns x, u, du and error.

        Numbers of more than 15 digits, which `digits` asks for, are SymPy's.
        """
        listing = self._listing(self._problem.digits or DOUBLE_DIGITS)
        return Table(listing, self.seconds, self._backend)

    def at(self, x: Any) -> Row:
        """Return a row like those of `rows` at one exact x, such as "1/3" or "pi/2"."""
        exact, problem = real(x, "at"), self._problem
        points, digits = (
            self._points(float(approximate(exact, 20))),
            problem.digits or DOUBLE_DIGITS,
        )
        if self._precise:
            listing = solution_rows.from_balls(problem, self._precise, [exact])
        else:
            listing = solution_rows.from_doubles(problem, points, self._numbers, digits)
        return Row(listing.rows[0], listing.columns)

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
        points = self._points(x)
        with np.errstate(all="ignore"):
            return finite(self._evaluated(points)[1], points).reshape(np.shape(x))[()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the solution on these Matplotlib axes, or on new ones, and return them."""
        from pia.plots import pictures

        return pictures.solution(self, ax)

    @property
    def _interval(self) -> tuple[float, float]:
        return self._problem.interval

    @cached_property
    def _shown(self) -> tuple[sp.Expr, sp.Expr]:
        """Return the exact x of the first and of the last row of the table."""
        (start, end), asymptote = self._problem.limits, self._true.asymptote
        if asymptote and start.is_infinite:
            return sp.Rational(f"{asymptote.shown:.15g}"), end
        return start + (end - start) / self._problem.points if asymptote else start, end

    @property
    def _precise(self) -> Precise | PreciseDamped | None:
        """Return the solution in balls, if doubles did not give the digits that were asked for."""
        return self._problem.precise(self._precision) if self._is_in_balls else None

    @property
    def _is_in_balls(self) -> bool:
        return self._precision.digits > DOUBLES.digits

    @property
    def _backend(self) -> str:
        return arithmetic_name(self._is_in_balls)

    @property
    def _drawn(self) -> Solution:
        """Return the solution to draw, which is that in doubles unless the eye could tell."""
        return replace(self, _precision=DOUBLES) if self._true.accuracy < VISIBLE else self

    def _points(self, x: ArrayLike) -> Floats:
        points, (start, end) = super()._points(x), self._interval
        if self._problem.start and not ((points - start) * (end - start) > 0).all():
            raise InputError(
                f"the {self._problem.start} solution has only a leading term at {start:g}; ask for"
                " it beside that end"
            )
        return points

    def _states(self, points: Floats) -> Doubles:
        return self._evaluated(points)[0]

    def _evaluated(self, points: Floats) -> tuple[Doubles, Floats]:
        """Return (u, u') with the axes (point, 2N), and the estimate of the absolute error of u.

        For the series the error includes that of u', so that it does not dip to 0 twice a
        wavelength. At the start the initial values are returned as given, so that 0 does not become
        1e-20, and the only error is their rounding.
        """
        problem, series, start = self._problem, self._series, self._interval[0]
        states, errors = (self._precise.in_doubles if self._precise else self._true.at)(points)
        if series:
            true, states = states, series.values(points, series.c)
            errors += SOLUTION_MARGIN * self._true.amplitude(states - true, points)
        if not problem.start:
            (u0, du0), here = np.split(problem.state, 2), points == start
            states[here] = problem.state if np.iscomplexobj(states) else problem.state.real
            errors[here] = EPS * (abs(u0) + abs(start * du0)).sum()
        return states.real if self._true.real else states, errors

    def _true_errors(self, points: Floats) -> Floats:
        """Return the distance of u at each point from the solution found without the series."""
        assert self._check is not None
        off = np.split(self._states(points) - self._check.at(points)[0], 2, axis=1)[0]
        return np.hypot.reduce(abs(off), axis=1) * (points != self._interval[0])

    def _judged(self, tolerance: float | None) -> tuple[str, ...]:
        """Return a warning with the likely cause, if the relative error exceeds the tolerance (1 if
        None). A solution that overflows is refused here, and not when some point is asked for."""
        problem, series = self._problem, self._series
        true = self._precise.rounded if self._precise else self._true
        if not (true.rounding < 1 or problem.is_tabulated):
            raise ComputationError(
                "the error has no bound: the phase is beyond the rounding of doubles"
            )
        if series or (true.may_overflow and not self._is_in_balls):
            points = np.clip(true.checkpoints, min(self._interval), max(self._interval))
            states, errors = self._evaluated(points)
            finite(np.c_[states, errors], points)
        accuracy = true.accuracy
        if series:
            sizes = true.amplitude(true.at(points)[0], points)
            accuracy = float(np.nanmax(np.r_[0, errors / sizes]))
        if not accuracy > (tolerance or 1):
            return ()
        cause = "the rounding of doubles, which grows with the phase, allows no more"
        if problem.is_tabulated and not true.accuracy > SWAMPED * true.rounding:
            cause = "the spacing and the rounding of the table allow no more"
        elif series and accuracy > 10 * true.accuracy:
            cause = f"the series is poorest near {series.poorest}; use --{problem.flag} auto"
        elif true.asymptote and true.asymptote.error > true.rounding / 2:
            cause = "R nears its leading powers at --from so slowly that the start allows no more"
        elif true.accuracy > SWAMPED * true.rounding:
            cause = (
                "a faster growing wave may swamp this solution; start from the other end, or"
                " shorten the interval"
            )
        missed = f"the tolerance {tolerance:g} is not met" if tolerance else "no digit is sure"
        reached = rounded_up(min(accuracy, 1e300))
        return (
            f"{missed}: the relative accuracy reached is {reached}, at {problem.flag} {self.order};"
            f" {cause}",
        )

    def _compared(self) -> Solution:
        """Return a copy that also holds the checking solution and the errors of each order."""
        problem = self._problem
        (check,) = Propagated.of([problem.departure(problem.path)], series=False)
        checked = replace(self, _check=check)
        try:
            others = problem.series.up_to((self._series or problem.best).order + FURTHER_ORDERS)
        except PiaError as error:
            note = f"--compare has no series to show: {error}"
            return replace(checked, _notes=(*self._notes, note))
        rows = []
        for other in (replace(checked, _series=series) for series in others):
            errors = other._evaluated(self.x[1:])[1].max(), other._true_errors(self.x).max()
            rows += [Comparison(other.order, *map(float, errors))] * bool(np.isfinite(errors).all())
        return replace(checked, comparison=tuple(rows))

    def _numbers(self, points: Floats) -> list[Doubles]:
        """Return (u, u'), the error, and with `compare` the true error, at some rows."""
        with np.errstate(all="ignore"):
            found = [finite(part, points) for part in self._evaluated(points)]
            return [*found, self._true_errors(points)] if self._check else found

    def _listing(self, digits: int | None) -> Listing:
        """Return the table, rounded to these digits, or with None to all that a double has."""
        if self._precise is None:
            return solution_rows.from_doubles(self._problem, self.x, self._numbers, digits)
        (start, end), last = self._shown, self._problem.points - 1
        points = [start + (end - start) * sp.Rational(k, last) for k in range(last + 1)]
        return solution_rows.from_balls(self._problem, self._precise, points)

    @property
    def _orders(self) -> Listing:
        """Return the rows of --compare."""
        flag = self._problem.flag
        orders = [
            {flag: order, "error": rounded_up(error), "true_error": rounded_up(true_error)}
            for order, error, true_error in self.comparison
        ]
        compared = Column(flag, Kind.INTEGER), ERROR, TRUE_ERROR
        return Listing.of(compared, orders, "the largest errors, by order")

    def _report(self) -> Report:
        return Report(
            self._listing(self._problem.digits), self._backend, self.seconds,
            {self._problem.flag: self.order}, comparison=self._orders if self.comparison else None,
        )  # fmt: skip
