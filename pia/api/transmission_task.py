"""These tasks compute the rows of `transmission`: the probabilities to pass and to be reflected."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pia.api.estimate import MARGIN, complex_estimate, estimate
from pia.api.task import NMAX, Outcome, ScanPoint, SeriesTask, Task
from pia.api.workers import Workers
from pia.balls.constants import approximate
from pia.errors import PiaError
from pia.numerics.approximation.cycles.barrier import SeriesBarrier
from pia.numerics.arrays import MP, Real
from pia.numerics.propagation.precision import DOUBLE_DIGITS
from pia.numerics.solvers.transmission import (
    Scattering,
    probability,
    regions_for,
    scan_regions,
    scanned,
    transmission,
)
from pia.numerics.solvers.transmission.amplitudes import Amplitude
from pia.numerics.solvers.transmission.coupled import conversions
from pia.numerics.solvers.transmission.regions import AsymptoticRegions
from pia.output.columns import ERROR, Column, Kind, RowCells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

SHORT_SCAN = 10
"""A scan of more points than this omits the last digits of the transmission through a thin barrier,
since they take ten times as long."""
STRETCH = 256
"""A scan of one equation is solved in stretches of this many points. That shares the sampling of R
among enough of them, and takes little memory. The stretches do not depend on the workers, so
neither do the rows."""
COUPLED_STRETCH = 16
"""The points of a scan of coupled equations take longer, so only this many share their samples."""

PROBABILITY = Column("T", error="error", is_rounded=True)
REFLECTION = [Column("reflection", error="reflection_error"), Column("reflection_error")]
AMPLITUDES = [
    Column("t", Kind.COMPLEX, error="t_error"),
    Column("r", Kind.COMPLEX, error="r_error"),
    Column("t_error"),
    Column("r_error"),
]


@dataclass(frozen=True)
class Transmission(SeriesTask):
    """This task finds the probability T of transmission, and if asked that of reflection."""

    reflection: bool
    amplitudes: bool = False
    last_digits: bool = True
    """This says whether to go on in ball arithmetic where doubles give ten digits of T, but not all
    that were asked for."""

    @property
    def columns(self) -> list[Column]:
        further = REFLECTION * self.reflection + AMPLITUDES * self.amplitudes
        return [PROBABILITY, NMAX, ERROR, *further]

    def outcomes(self) -> list[Outcome]:
        options = self.reflection, self.last_digits, self.amplitudes
        return self._outcomes(transmission(self.problem, self.digits, *options))

    def scanned(self, points: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        """Solve each stretch of the scan as one problem, and then the points that this leaves."""
        task = replace(self, last_digits=len(points) <= SHORT_SCAN)
        rows: dict[int, list[Outcome]] = {}
        if self.nmax == "auto" and not (self.compare or self.amplitudes):
            stretches = workers.map(task._stretch, _stretches(points, STRETCH))
            found = (outcomes for stretch in stretches for outcomes in stretch)
            rows = {k: outcomes for k, outcomes in enumerate(found) if outcomes}
        if rest := [k for k in range(len(points)) if k not in rows]:
            singly = workers.map(task.outcomes_at, [points[k] for k in rest])
            rows.update(zip(rest, singly, strict=True))
        return [rows[k] for k in range(len(points))]

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import curves, potentials

        if table._sources[0].point:
            curves.probability_scan(axes, table)
        else:
            potentials.barrier(axes, self.problem, table)

    def _stretch(self, points: Sequence[ScanPoint]) -> list[list[Outcome]]:
        """Return the rows at each point. There are none at a point that must be taken by itself."""
        problem = replace(self.problem, unknown=points[0].parameter)
        found = scanned(problem, _values(points), self.digits, self.reflection, self.last_digits)
        return [self._outcomes(true) if true else [] for true in found]

    def _outcomes(self, true: Scattering) -> list[Outcome]:
        """Return the row for this true answer, or for the order of the series that is asked for."""
        series = SeriesBarrier(self.problem, self.digits, true.T, self.reflection)

        def of_order(order: int | None) -> RowCells:
            return self._cells(true, *series.of_order(order))

        notes = true.notes
        if self.reflection and not true.reflection > true.reflection_error:
            notes += ("no reflection was found: if there is any, it is below reflection_error",)
        cells = self._cells(true, true.T, true.reflection, true.order)
        if true.plane:
            cells = {**cells, **_amplitude_cells(*true.plane, self.digits)}
        return [self._outcome({}, cells, notes, of_order)]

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


@dataclass(frozen=True)
class CoupledTransmission(Task):
    """This task finds the probabilities between the open channels of coupled equations."""

    reflection: bool
    amplitudes: bool

    @property
    def columns(self) -> list[Column]:
        labels = [Column("outgoing", Kind.INTEGER), Column("incoming", Kind.INTEGER)]
        further = REFLECTION * self.reflection + AMPLITUDES * self.amplitudes
        return [*labels, PROBABILITY, ERROR, *further]

    def rows_at(self, point: ScanPoint) -> int:
        return self.problem.size**2

    def outcomes(self) -> list[Outcome]:
        return self._outcomes(regions_for(self.problem, min(self.digits, DOUBLE_DIGITS)), 0)

    def scanned(self, points: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        stretches = workers.map(self._stretch, _stretches(points, COUPLED_STRETCH))
        return [outcomes for stretch in stretches for outcomes in stretch]

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import curves, potentials

        if table._sources[0].point:
            curves.conversion_scan(axes, table)
        else:
            potentials.channels(axes, self.problem)

    def _stretch(self, points: Sequence[ScanPoint]) -> list[list[Outcome]]:
        """Return the rows at each point, with R sampled once for all of them if that can be."""
        region = scan_regions(replace(self.problem, unknown=points[0].parameter))

        def at(point: ScanPoint, value: Real) -> list[Outcome]:
            with suppress(PiaError):
                if region:
                    return self._outcomes(region, value)
            return self.outcomes_at(point)

        return list(map(at, points, _values(points)))

    def _outcomes(self, region: AsymptoticRegions, value: Real) -> list[Outcome]:
        """Return a row for each pair of channels, with the unknown of the region at this value."""
        found, notes = conversions(region, value, self.reflection, self.amplitudes)
        if self.digits > DOUBLE_DIGITS:
            notes += ("for a matrix, transmission works in doubles; see the error",)
        outcomes = []
        for each in found:
            cells: dict[str, object] = {}
            cells["T"], cells["error"] = self._probability(each.t)
            if self.reflection:
                cells["reflection"], cells["reflection_error"] = self._probability(each.r)
            if self.amplitudes:
                cells.update(_amplitude_cells(each.t, each.r, self.digits))
            label = {"outgoing": each.outgoing, "incoming": each.incoming}
            outcomes.append(Outcome(label, cells, notes))
        return outcomes

    def _probability(self, amplitude: Amplitude) -> tuple[str, str]:
        """Return a probability and its error as text. One below its error is shown as 0."""
        value, error = probability(amplitude)
        if not value > error:
            value, error = 0, value + error
        return estimate(value, error, self.digits) if error else ("0", "0")


def _amplitude_cells(t: Amplitude, r: Amplitude, digits: int) -> RowCells:
    """Return the cells of the complex amplitudes and their errors."""
    cells: dict[str, object] = {}
    for name, (value, error, _) in (("t", t), ("r", r)):
        found = complex_estimate(value, error, error, digits, False) if error else (["0", "0"], "0")
        cells[name], cells[f"{name}_error"] = found
    return cells


def _stretches(points: Sequence[ScanPoint], size: int) -> list[Sequence[ScanPoint]]:
    """Return the points in runs of this size."""
    return [points[first : first + size] for first in range(0, len(points), size)]


def _values(points: Sequence[ScanPoint]) -> list[Real]:
    """Return the values of the parameter, with all the digits that a result can hold."""
    return [MP.mpf(approximate(point.value, MP.dps)) for point in points]
