"""This task computes the row of `transmission`: the probabilities to pass and to be reflected."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pia.api.estimate import MARGIN, estimate
from pia.api.task import NMAX, Outcome, ScanPoint, SeriesTask
from pia.api.workers import Workers
from pia.numerics.approximation.cycles.barrier import SeriesBarrier
from pia.numerics.arrays import Real
from pia.numerics.solvers.transmission import Scattering, transmission
from pia.output.columns import ERROR, Column, RowCells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

SHORT_SCAN = 10
"""A scan of more points than this omits the last digits of the transmission through a thin barrier,
since they take ten times as long."""


@dataclass(frozen=True)
class Transmission(SeriesTask):
    """This task finds the probability T of transmission, and if asked that of reflection."""

    reflection: bool
    last_digits: bool = True
    """This says whether to go on in ball arithmetic where doubles give ten digits of T, but not all
    that were asked for."""

    @property
    def columns(self) -> list[Column]:
        reflection = [Column("reflection", error="reflection_error"), Column("reflection_error")]
        T = Column("T", error="error", is_rounded=True)
        return [T, NMAX, ERROR, *reflection * self.reflection]

    def outcomes(self) -> list[Outcome]:
        true = transmission(self.problem, self.digits, self.reflection, self.last_digits)
        series = SeriesBarrier(self.problem, self.digits, true.T, self.reflection)

        def of_order(order: int | None) -> RowCells:
            return self._cells(true, *series.of_order(order))

        notes = true.notes
        if self.reflection and not true.reflection > true.reflection_error:
            notes += ("no reflection was found: if there is any, it is below reflection_error",)
        cells = self._cells(true, true.T, true.reflection, true.order)
        return [self._outcome({}, cells, notes, of_order)]

    def scanned(self, points: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        task = replace(self, last_digits=len(points) <= SHORT_SCAN)
        return workers.map(task.outcomes_at, points)

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import curves, potentials

        if table._sources[0].point:
            curves.probability_scan(axes, table)
        else:
            potentials.barrier(axes, self.problem, table)

    def _cells(self, true: Scattering, T: Real, reflection: Real, order: int) -> RowCells:
        """Return the cells for these probabilities, with errors measured from the true ones.

        A reflection that does not exceed the error of the true one is shown as 0.
        """
        text, error = estimate(T, MARGIN * abs(T - true.T) + true.error, self.digits)
        cells = {"T": text, "nmax": order, "error": error}
        if self.reflection:
            shown = reflection if reflection > true.reflection_error else 0
            off = MARGIN * abs(shown - true.reflection) + true.reflection_error
            cells["reflection"], cells["reflection_error"] = estimate(shown, off, self.digits)
        return cells
