"""This task computes the rows of a scan of `solve`: those of the solution at each value.

The scan is shared out in stretches of neighbouring values. Within a stretch the parameter is taken
as the unknown of R, so that the parts of R that depend on x are sampled once, and the cells of all
the values are solved as one array. Where that cannot be done, each value is solved by itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from pia.api import solution_rows
from pia.api.damped_problem import DampedProblem
from pia.api.initial_problem import InitialValueProblem
from pia.api.solution import Solution
from pia.api.task import Outcome, ScanPoint, Task
from pia.api.workers import Workers
from pia.balls.constants import approximate
from pia.errors import InputError, PiaError
from pia.limits import MAX_ROWS
from pia.numerics.arrays import MP
from pia.numerics.coefficient.path import Path
from pia.numerics.solvers.initial.propagated import Propagated
from pia.numerics.solvers.initial.start import path_between
from pia.output.columns import ERROR, Column, Kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

STRETCH = 32
"""A stretch has this many values for one equation, and 1/N² as many for N. Longer ones gain little,
and leave fewer to share out. It does not depend on the workers, so neither do the results."""


@dataclass(frozen=True)
class InitialValues(Task):
    """This task solves an initial-value problem, and has a row for each point x."""

    problem: InitialValueProblem

    @property
    def columns(self) -> list[Column]:
        return solution_rows.columns(self.problem)

    @property
    def compared(self) -> list[Column]:
        columns = [Column(self.problem.flag, Kind.INTEGER), ERROR, solution_rows.TRUE_ERROR]
        return columns * self.problem.compare

    def outcomes(self) -> list[Outcome]:
        with np.errstate(all="ignore"):
            return self._rows(Solution.of(self.problem))

    def scanned(self, points: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        """Return the rows at each point. Only the first point that has warnings keeps them."""
        problem = self.problem
        if len(points) * problem.points * problem.size > MAX_ROWS:
            raise InputError(
                f"{len(points)} values with {problem.points} rows each are more than the"
                f" {MAX_ROWS // problem.size} rows that this table may have; lower --points"
            )
        is_slow = problem.digits or problem.order != "auto" or problem.compare
        count = 1 if is_slow else max(1, STRETCH // problem.size**2)
        stretches = [points[first : first + count] for first in range(0, len(points), count)]
        found = [rows for stretch in workers.map(self._along, stretches) for rows in stretch]
        warned = [k for k, rows in enumerate(found) if rows[0].notes]
        for k in warned:
            more = f" and {len(warned) - 1} more" * (len(warned) > 1)
            where = f"at {points[k].parameter} = {float(approximate(points[k].value, 20)):g}{more}"
            notes = tuple(f"{where}, {note}" for note in found[k][0].notes if k == warned[0])
            found[k][0] = replace(found[k][0], notes=notes)
        return found

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import curves

        curves.solution_scan(axes, table)

    def _along(self, points: Sequence[ScanPoint]) -> list[list[Outcome]]:
        """Return the rows at each point of a stretch. A point that fails in company is tried again
        by itself, so that its reason is its own."""
        found: dict[int, list[Outcome]] = {}
        with suppress(PiaError), np.errstate(all="ignore"):
            if len(points) > 1 and (path := self._shared_path(points[0].parameter)):
                for k, (problem, true) in self._together(path, points).items():
                    with suppress(PiaError):
                        found[k] = self._rows(Solution.of(problem, true))
        return [found.get(k) or self.outcomes_at(point) for k, point in enumerate(points)]

    def _shared_path(self, parameter: sp.Symbol) -> Path | None:
        """Return a path with the parameter as the unknown of R, or None if it moves the ends or the
        singular points, enters the damping, or cannot be separated from x. A matrix of damping has
        no such path either."""
        problem = self.problem
        if isinstance(problem, DampedProblem):
            return None
        if sp.Tuple(*problem.limits, problem.form.damping).has(parameter):
            return None
        problem.check_interval()
        path = path_between(problem.form, *problem.limits, bool(problem.start), parameter)
        return path if all(stretch.segment.piece.is_separable for stretch in path) else None

    def _together(
        self, path: Path, points: Sequence[ScanPoint]
    ) -> dict[int, tuple[InitialValueProblem, Propagated]]:
        """Return the problem and its solution for each point that can start, by its index."""
        problems, departures = {}, []
        for k, point in enumerate(points):
            with suppress(PiaError):
                problem, value = self.problem.at(*point), MP.mpf(approximate(point.value, MP.dps))
                departures.append(problem.departure(path, E=value))
                problems[k] = problem
        solutions = Propagated.of(departures) if departures else []
        return {k: (problems[k], true) for k, true in zip(problems, solutions, strict=True)}

    def _rows(self, solution: Solution) -> list[Outcome]:
        """Return the rows of a solution. The first also has its warnings and its comparison."""
        rows = solution._listing(self.digits).rows
        first, *rest = (Outcome({}, row, in_balls=solution._is_in_balls) for row in rows)
        return [replace(first, notes=solution._notes, comparison=solution._orders.rows), *rest]
