"""This task computes the rows of `levels`: the bound states, with their wave functions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from pia.api.estimate import MARGIN, estimate
from pia.api.functions import WaveFunction
from pia.api.task import NMAX, Outcome, ScanPoint, SeriesTask
from pia.errors import PiaError, warn
from pia.numerics.approximation.cycles.levels import SeriesLevel
from pia.numerics.arrays import Real
from pia.numerics.propagation.precision import DOUBLE_DIGITS
from pia.numerics.solvers.levels import window
from pia.numerics.solvers.levels.branch import Branch
from pia.numerics.solvers.levels.function import eigenfunction
from pia.numerics.solvers.levels.spectrum import Level, levels
from pia.output.columns import ERROR, Column, Kind, RowCells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable


@dataclass(frozen=True)
class Levels(SeriesTask):
    """This task finds the bound states: the eigenvalues of the problem's unknown."""

    numbers: Sequence[int] | None
    """These are the quantum numbers n of the levels wanted, or None for all bound states."""
    between: tuple[float, float] | None = None
    """If this range of the unknown is given, all the bound states in it are wanted."""

    @property
    def labels(self) -> list[RowCells]:
        return [{"n": None}] if self.between else [{"n": n} for n in self.numbers or [0]]

    @property
    def columns(self) -> list[Column]:
        energy = Column(self.problem.unknown.name, error="error", is_rounded=True)
        return [Column("n", Kind.INTEGER), energy, NMAX, ERROR]

    @property
    def unknowns(self) -> dict[str, sp.Symbol]:
        return {"--energy": self.problem.unknown}

    def outcomes(self) -> list[Outcome]:
        if self.between:
            rows = window.between(self.problem, *self.between, self.digits)
            return [self._level({"n": n}, level) for n, level in rows]
        found = levels(self.problem, self.numbers, self.digits)
        return [self._level({"n": n}, found[n]) for n in self.numbers or found]

    def rows_at(self, point: ScanPoint) -> int:
        return len(self.numbers or replace(self, nmax="auto", compare=False).outcomes_at(point))

    def function(self, row: RowCells) -> WaveFunction:
        function = eigenfunction(self.problem, row["n"], self._branch(row))
        if function.mixed:
            warn(f"level n = {row['n']} is too close to the next to tell their functions apart")
        return WaveFunction(function, row["n"])

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import curves, potentials

        if table._sources[0].point:
            curves.level_scan(axes, table)
        else:
            potentials.well(axes, self.problem, table)

    def _branch(self, row: RowCells) -> Branch | None:
        """Return the branch of the level in this row, or None if it is the usual one."""
        if not self.between:
            return None
        E, error = float(row[self.problem.unknown.name]), float(row["error"])
        rows = window.between(self.problem, E - 2 * error, E + 2 * error, DOUBLE_DIGITS)
        return next(level.branch for n, level in rows if n == row["n"] and isinstance(level, Level))

    def _level(self, label: RowCells, level: Level | PiaError) -> Outcome:
        """Return the row of one level, or a failed row if finding the level gave an error."""
        if isinstance(level, PiaError):
            return Outcome(label, level)
        series = SeriesLevel(level, self.digits)

        def cells(value: Real, order: int) -> dict[str, Any]:
            text, error = estimate(
                value, MARGIN * abs(value - level.value) + level.error, self.digits
            )
            return {self.problem.unknown.name: text, "nmax": order, "error": error}

        def of_order(order: int | None) -> RowCells:
            return cells(*series.of_order(order))

        return self._outcome(label, cells(level.value, level.order), level.notes, of_order)
