"""What `solve` is asked: the equation, the interval, the start, and how it is to be solved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import FIRST_LOOK, Singular, working
from pia.balls.taylor import Taylor
from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.approximation.initial.panels import survey
from pia.numerics.approximation.initial.sums import Approximation, TruncatedSeries
from pia.numerics.arrays import EPS, Balls, Doubles, Real
from pia.numerics.coefficient.path import Path
from pia.numerics.coefficient.zeros import BITS, Point
from pia.numerics.problem import Problem
from pia.numerics.propagation.precision import DOUBLE_DIGITS, DOUBLES, Precision, accepted_error
from pia.numerics.solvers.initial.precise import Precise
from pia.numerics.solvers.initial.propagated import Propagated
from pia.numerics.solvers.initial.start import Departure, path_between
from pia.parsing.rewriting import Definition, Substitution
from pia.symbolic.tabulated import Tabulated

if TYPE_CHECKING:
    from pia.numerics.solvers.evolution.damped import Damped, PreciseDamped

SHORTEST = 2.0**-38
"""An interval must be longer than this fraction of |x| at its start, for doubles to tabulate it."""
MOST_CARRIED = 140
"""The solution is carried with at most this many digits, so that the squares in the bound on its
error stay within the range of a double."""
MATRIX_AUX = "the truncated series of solve needs an --aux that is one expression, not a matrix"
"""This is the refusal of that series. The true solution does not depend on --aux."""
FUTILE = 1000
"""More digits are not tried if the error of the start is this many times the tolerance that it was
sought to, and is already too large."""


@dataclass(frozen=True, kw_only=True)
class InitialValueProblem(Problem):
    """This is an initial-value problem. It may still hold the parameter of a scan."""

    given: Mapping[str, sp.Expr]
    """These are "from", "to", and then the entries of u0 and of du0, by their labels."""
    start: str | None
    """This is one of `asymptotic.STARTS`, if that takes the place of the initial values."""
    points: int
    """The printed table has this many rows."""
    order: int | str
    """This is an integer, "best" for the best truncation, or "auto" for the true solution."""
    compare: bool
    tolerance: float | None
    """This is the relative error above which the user wants a warning, if any."""
    digits: int | None
    """These digits are aimed for. With None, the solution has those that doubles give."""

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what has been computed, since balls cannot be pickled."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def expressions(self) -> sp.Tuple:
        return sp.Tuple(*super().expressions, *self.given.values())

    def at(self, parameter: sp.Symbol, value: sp.Expr) -> InitialValueProblem:
        put = Substitution({parameter.name: Definition(value, ())}, self.equation.x)
        given = {name: e if e.is_number else put(e) for name, e in self.given.items()}
        return replace(self, equation=super().at(parameter, value).equation, given=given)

    def check(self) -> None:
        """Refuse options that do not go together."""
        asks_series = "--compare" if self.compare else f"--{self.flag}" * (self.order != "auto")
        if asks_series and "aux" in self.equation.matrices:
            raise InputError(MATRIX_AUX)
        if self.start and self.size > 1:
            raise InputError("--start is for one equation; for a set give --u0 and --du0")
        if self.start and asks_series:
            raise InputError(
                f"{asks_series} fits the series to --u0 and --du0; give those, not --start"
            )
        if asks_series and (self.digits or 0) > DOUBLE_DIGITS:
            raise InputError(
                f"{asks_series} works in doubles; ask for at most {DOUBLE_DIGITS} digits"
            )
        if self.start in ("rightward", "leftward") and self.equation.tortoise != 1:
            raise InputError(
                f"--start {self.start} needs plain waves e^(±ikx), but the tortoise coordinate has"
                " no origin to fix their phase; give --u0 and --du0"
            )
        for name, expr in self.given.items():
            if expr.has(self.equation.x):
                raise InputError(f"--{name} must not depend on {self.equation.x}; give a number")

    def check_interval(self) -> None:
        """Refuse ends that cannot serve, once every parameter in them has a value."""
        start, end = self._ends
        if start.imag or end.imag:
            raise InputError(
                "--from and --to must be real; for a complex path, change the variable"
            )
        if abs(end - start) <= SHORTEST * abs(start) < np.inf:
            raise InputError(
                "--from and --to are the same, or too close for doubles; move one of them"
            )

    @property
    def flag(self) -> str:
        """Return the name of the order: "nmax" for one equation, and "mmax" for a set."""
        return "nmax" if self.size == 1 else "mmax"

    @cached_property
    def is_tabulated(self) -> bool:
        """Return whether R holds a tabulated function."""
        return bool(self.equation.R.has(Tabulated))

    @property
    def limits(self) -> tuple[sp.Expr, sp.Expr]:
        """Return the exact ends of the interval, in the order of travel."""
        return self.given["from"], self.given["to"]

    @property
    def interval(self) -> tuple[float, float]:
        """Return the `limits` as doubles."""
        return self._ends[0].real, self._ends[1].real

    @cached_property
    def state(self) -> Doubles:
        """Return the initial values (u, u') as 2N complex doubles."""
        return np.array([self._double(name) for name in self.given if name not in ("from", "to")])

    @property
    def exact_state(self) -> Balls:
        """Return the initial values (u, u') as 2N balls with all their digits."""
        return np.array([self._ball(n, BITS) for n in self.given if n not in ("from", "to")])

    @property
    def path(self) -> Path:
        """Return the path from one end of the interval to the other."""
        return path_between(self.form, *self.limits, any_start=bool(self.start))

    def departure(self, path: Path, precision: Precision = DOUBLES, E: Real = 0.0) -> Departure:
        """Return the start of the solution on this path, whose R has its unknown, if any, at E."""
        if self.start:
            return Departure.named(path, self.start, precision, E)
        return Departure.given(path, self.state if precision is DOUBLES else self.exact_state, E)

    def in_doubles(self) -> Propagated | Damped:
        """Return the true solution in doubles."""
        return Propagated.of([self.departure(self.path)])[0]

    def precision_for(self, true: Propagated | Damped) -> Precision:
        """Return the arithmetic that gives the digits asked for, given the solution in doubles."""
        precision: Precision = DOUBLES
        if not self.digits or self.order != "auto" or self.compare or self.is_tabulated:
            return precision
        accepted = accepted_error(self.digits)
        while true.accuracy > accepted and precision.digits < MOST_CARRIED:
            start_error = true.asymptote.error if true.asymptote else 0
            if precision is not DOUBLES and start_error > max(
                accepted, FUTILE * precision.tolerance
            ):
                break
            precision = precision.raised(true.accuracy / accepted, MOST_CARRIED)
            true = self.precise(precision).rounded
        return precision

    def precise(self, precision: Precision) -> Precise | PreciseDamped:
        """Return the solution in balls. The last one is kept."""
        if precision not in self._kept:
            self._kept.clear()
            with np.errstate(all="ignore"):
                self._kept[precision] = self._in_balls(precision)
        return self._kept[precision]

    def _in_balls(self, precision: Precision) -> Precise | PreciseDamped:
        return Precise(self.departure(self.path, precision), precision)

    @cached_property
    def series(self) -> TruncatedSeries:
        """Return the phase-integral series that fits the initial values."""
        if self.is_tabulated:
            raise InputError("the waves of the series need an analytic R, not a table")
        if "aux" in self.equation.matrices:
            raise InputError(MATRIX_AUX)
        if self.start:
            raise InputError(
                "the waves of the series are fitted to u0 and du0; give those, not start"
            )
        panels = survey(self.form, *map(Point.at, self.limits))
        return TruncatedSeries(panels, *np.split(self.state, 2))

    @cached_property
    def best(self) -> Approximation:
        """Return the series cut at its smallest term, where it is closest to the true solution."""
        with np.errstate(all="ignore"):
            return self.series.best(EPS)

    @cached_property
    def _kept(self) -> dict[Precision, Precise | PreciseDamped]:
        return {}

    @cached_property
    def _ends(self) -> tuple[complex, complex]:
        return self._double("from"), self._double("to")

    def _ball(self, name: str, bits: int) -> acb:
        """Return one of the given numbers, with 0 for a part that cannot be told from that."""
        with working(bits):
            ball = Taylor(self.equation.x, {}).value(self.given[name])
            parts = ball.real, ball.imag
            return acb(*(arb(0) if p.contains(0) and p.rad() < 1e-30 else p for p in parts))

    def _double(self, name: str) -> complex:
        """Return one of the given numbers as a double, or refuse it if no double can hold it."""
        if self.given[name] in (sp.oo, -sp.oo):
            return complex(self.given[name])
        try:
            ball = self._ball(name, FIRST_LOOK)
            value = complex(ball)
            size = max(abs(value.real), abs(value.imag))
            if ball.is_zero() or (1e-300 < size < 1e300 and ball.rad() < 1e-17 * size):
                return value
        except Singular:
            pass
        raise InputError(f"--{name} does not fit in a double; change the units")
