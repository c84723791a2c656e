"""These tasks compute the rows of `evolve`: the state at some points, or the transitions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.api.estimate import estimate, written
from pia.api.initial_problem import MOST_CARRIED, SHORTEST
from pia.api.solution_rows import MORE_FOR_X, rounded_up
from pia.api.task import Outcome, ScanPoint, Task
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.errors import ComputationError, InputError
from pia.numerics.arrays import MP, Balls, Real
from pia.numerics.coefficient.path import Path
from pia.numerics.coefficient.zeros import BITS, Point
from pia.numerics.problem import Problem
from pia.numerics.propagation.first_order import TaylorSteps
from pia.numerics.propagation.precision import DOUBLE_DIGITS, DOUBLES, Precision, accepted_error
from pia.numerics.solvers.evolution.state import Evolution
from pia.numerics.solvers.evolution.transitions import common_energy, transitions
from pia.numerics.solvers.initial.start import path_between
from pia.output.columns import ERROR, Column, Kind, RowCells
from pia.parsing.rewriting import Definition, Substitution
from pia.symbolic.tabulated import Tabulated

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

POOR = 1e-3
"""A state whose relative error exceeds this gets a warning."""
Found = TypeVar("Found")


@dataclass(frozen=True, kw_only=True)
class EvolutionProblem(Problem):
    """This is the problem i ψ' = H ψ, with H in the place of R. It may hold a scanned parameter."""

    given: Mapping[str, sp.Expr]
    """These are "from", "to", and then any entries of psi0, by their labels."""

    @property
    def expressions(self) -> sp.Tuple:
        return sp.Tuple(*super().expressions, *self.given.values())

    def at(self, parameter: sp.Symbol, value: sp.Expr) -> EvolutionProblem:
        put = Substitution({parameter.name: Definition(value, ())}, self.equation.x)
        given = {name: e if e.is_number else put(e) for name, e in self.given.items()}
        return replace(self, equation=super().at(parameter, value).equation, given=given)

    @property
    def limits(self) -> tuple[sp.Expr, sp.Expr]:
        """Return the exact ends of the interval, in the order of travel."""
        return self.given["from"], self.given["to"]

    @property
    def path(self) -> Path:
        """Return the path from one end to the other, and refuse ends that cannot serve."""
        start, end = (
            complex(e if e.is_infinite else self._ball(name))
            for name, e in zip(("from", "to"), self.limits, strict=True)
        )
        if start.imag or end.imag:
            raise InputError("--from and --to must be real")
        if start == end or abs(end - start) <= SHORTEST * abs(start) < np.inf:
            raise InputError("--from and --to are the same, or too close for doubles; move one")
        self.check()
        return path_between(self.form, *self.limits)

    @property
    def state(self) -> Balls:
        """Return the initial state, with all its digits."""
        state = np.array([self._ball(name) for name in self.given if name not in ("from", "to")])
        if not abs(state.astype(complex)).max() > 1e-300:
            raise InputError("--psi0 is zero, and so is its solution; give another state")
        return state

    def _ball(self, name: str) -> acb:
        """Return one of the given numbers, or refuse it if no double can hold it."""
        try:
            with working(BITS):
                ball = Taylor(self.equation.x, {}).value(self.given[name])
            if abs(complex(ball)) < 1e300 and ball.rad() < 1e-300:
                return acb(*(0 if part.contains(0) else part for part in (ball.real, ball.imag)))
        except Singular:
            pass
        raise InputError(f"--{name} does not fit in a double; change the units")


@dataclass(frozen=True)
class EvolutionTask(Task):
    """This is what the two tasks share: the rule for going on from doubles to balls."""

    problem: EvolutionProblem
    insists: bool
    """This is true if the user asked for the digits, so that balls are used where doubles fail."""
    coefficient = "H"

    def _refined(
        self, solve: Callable[[Precision], Found], accuracy: Callable[[Found], float]
    ) -> tuple[Found, tuple[str, ...]]:
        """Return what `solve` finds in a precision that is accurate enough, and any warnings."""
        precision: Precision = DOUBLES
        found, accepted = solve(precision), accepted_error(self.digits)
        if not self.insists or accuracy(found) <= accepted:
            return found, ()
        if self.problem.equation.R.has(Tabulated):
            return found, (f"{self.digits} digits are out of reach of a table; see the error",)
        while (error := accuracy(found)) > accepted:
            precision = TaylorSteps(precision.raised(error / accepted, MOST_CARRIED).digits)
            try:
                better = solve(precision)
            except ComputationError:
                break
            if not accuracy(better) < error / 2:
                break
            found = better
        else:
            return found, ()
        return found, (
            f"{self.digits} digits are out of reach, since they need a direct step for every few"
            " radians of the phase; see the error",
        )


@dataclass(frozen=True)
class States(EvolutionTask):
    """This task has a row with ψ for each of `points` evenly spaced x."""

    points: int

    @property
    def columns(self) -> list[Column]:
        psi = Column("psi", Kind.VECTOR, error="error", size=self.problem.size)
        return [Column("x"), psi, ERROR]

    def rows_at(self, point: ScanPoint) -> int:
        return self.points

    def outcomes(self) -> list[Outcome]:
        path, state = self.problem.path, self.problem.state
        with np.errstate(all="ignore"):
            found, notes = self._refined(lambda p: Evolution(path, state, p), lambda e: e.accuracy)
            rows = self._in_doubles(found) if found.precision is DOUBLES else self._in_balls(found)
        with working(BITS):  # the start is exact, so that 0 does not become 1e-17
            rows[0] = rows[0][0], [MP.mpc(z.real.mid(), z.imag.mid()) for z in state], MP.zero
        if not all(MP.isfinite(error) for _, _, error in rows):
            raise ComputationError(
                "the error grows beyond any number, since psi decays beside a state that grows;"
                " shorten the interval"
            )
        if any(error > POOR * MP.norm(psi) for _, psi, error in rows):
            cause = "the table or " * self.problem.equation.R.has(Tabulated) + "rounding"
            notes += (f"{cause} leaves psi with fewer than 3 digits; see the error",)
        digits = self.digits if found.precision is not DOUBLES else min(self.digits, DOUBLE_DIGITS)
        return [Outcome({}, self._cells(*row, digits), notes) for row in rows]

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import evolution

        evolution.populations(axes, table)

    def _in_doubles(self, found: Evolution) -> list[tuple[str, list[Real], Real]]:
        """Return x as text, ψ and its error for each row."""
        if not (found.rounding < 1 or self.problem.equation.R.has(Tabulated)):
            raise ComputationError(
                "the error has no bound: the phase is beyond the rounding of doubles; shorten the"
                " interval, or use --transitions"
            )
        exact = [MP.mpf(x) for x in self._places()]
        x = np.array(exact, float)
        texts = [repr(place).removesuffix(".0") for place in x.tolist()]
        slips = [
            abs(a - b) + abs(MP.mpf(text) - b)
            for a, b, text in zip(exact, x.tolist(), texts, strict=True)
        ]
        psi, errors, logs = found.in_doubles(x, np.array(slips, float))
        rows = zip(texts, psi.tolist(), errors.tolist(), map(MP.exp, logs.tolist()), strict=True)
        return [(text, [z * size for z in w], error * size) for text, w, error, size in rows]

    def _in_balls(self, found: Evolution) -> list[tuple[str, list[Real], Real]]:
        """Return what `_in_doubles` does, at the exact x."""
        digits = self.digits + MORE_FOR_X
        return [
            (MP.nstr(MP.mpf(x), digits).removesuffix(".0"), *found.at(x)) for x in self._places()
        ]

    def _places(self) -> list[arb]:
        """Return the x of the rows, with all their digits."""
        (start, end), last = (Point.at(end).exact for end in self.problem.limits), self.points - 1
        with working(BITS):
            places = [(start * (last - k) + end * k) / last for k in range(self.points)]
            return [arb(0) if x.contains(0) else x.mid() for x in places]

    def _cells(self, x: str, psi: list[Real], error: Real, digits: int) -> RowCells:
        """Return the cells of one row. The error grows to cover the rounding to these digits."""
        parts = [[written(part, digits) for part in (z.real, z.imag)] for z in psi]
        return {"x": x, "psi": parts, "error": rounded_up(error + 5 * MP.norm(psi) / 10**digits)}


@dataclass(frozen=True)
class Transitions(EvolutionTask):
    """This task has a row with the probability P for each final and each initial state."""

    @property
    def columns(self) -> list[Column]:
        labels = [Column(name, Kind.INTEGER) for name in ("final", "initial")]
        return [*labels, Column("P", error="error", is_rounded=True), ERROR]

    @property
    def labels(self) -> list[RowCells]:
        states = range(1, self.problem.size + 1)
        return [{"final": f, "initial": i} for f, i in product(states, states)]

    def outcomes(self) -> list[Outcome]:
        path, form = self.problem.path, self.problem.form  # that checks the whole of H
        if common := common_energy(form.R, form.x):
            H = form.R - common * sp.eye(form.R.rows)
            path = path_between(replace(form, R=H), *self.problem.limits)

        def accuracy(found: list[tuple[Real, Real]]) -> float:
            """Return the largest relative error. A P that may be 0 is judged beside the digits."""
            least = MP.mpf(10) ** -self.digits
            return float(max(error / max(P, least) for P, error in found))

        with np.errstate(all="ignore"):
            found, notes = self._refined(lambda p: transitions(path, p), accuracy)
        rows = []
        for label, (P, error) in zip(self.labels, found, strict=True):
            shown = MP.zero if error >= P else MP.one if 0 < P - 1 <= error else P
            text, off = estimate(shown, error + abs(P - shown), self.digits)
            rows.append(Outcome(label, {"P": text, "error": off}, notes))
        return rows

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import evolution

        evolution.probabilities(axes, table)
