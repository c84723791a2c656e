"""These tasks compute the rows of `levels` and `transmission`.

The true answer is always found, by numerical propagation. If an order is asked for, the row holds
the value of the truncated series instead, and its error is

    MARGIN · |series − true answer| + the error of the true answer.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from pia.api.estimate import estimate
from pia.api.functions import WaveFunction
from pia.api.task import Cells, Outcome, ScanPoint, Task
from pia.api.workers import Workers
from pia.errors import PiaError, warn
from pia.numerics.approximation.cycles.barrier import SeriesBarrier
from pia.numerics.approximation.cycles.levels import SeriesLevel
from pia.numerics.arrays import Real
from pia.numerics.solvers.levels.function import eigenfunction
from pia.numerics.solvers.levels.spectrum import Level, levels
from pia.numerics.solvers.transmission import Scattering, transmission

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

Order = int | str
"""An order is an integer, "best" for the best truncation, or "auto" for the true answer."""
MARGIN = 1.01
"""The distance from the true answer is multiplied by this factor, so that the reported error
exceeds that distance however it is measured."""
BEYOND = 2
"""--compare shows this many orders past the best one, or past the one asked for."""
SHORT_SCAN = 10
"""A scan of more points than this omits the last digits of the transmission through a thin barrier,
since they take ten times as long."""


@dataclass(frozen=True)
class _Spectral(Task):
    """This is the part that `Levels` and `Transmission` share: the choice of the order."""

    nmax: Order
    compare: bool

    def _outcome(
        self,
        label: Cells,
        true: Cells,
        notes: tuple[str, ...],
        of_order: Callable[[int | None], Cells],
    ) -> Outcome:
        """Return the row for the order that was asked for, with the rows of --compare if wanted.

        `true` holds the cells of the true answer. `of_order(n)` gives those of the series truncated
        at order n, and `of_order(None)` those of the best order.
        """
        try:
            cells = (
                true
                if self.nmax == "auto"
                else of_order(None if self.nmax == "best" else int(self.nmax))
            )
        except PiaError as error:
            return Outcome(label, error)
        orders: list[Cells] = []
        try:
            if self.compare:
                last = (of_order(None) if self.nmax == "auto" else cells)["nmax"] + BEYOND
                for order in reversed(range(last + 1)):  # lower orders reuse the terms
                    with suppress(PiaError):
                        orders.insert(0, {"nmax": order, **of_order(order)})
        except PiaError as error:
            notes += (f"--compare has no series to show: {error}",)
        return Outcome(label, cells, notes, orders)


@dataclass(frozen=True)
class Levels(_Spectral):
    """This task finds the bound states: the eigenvalues of the problem's unknown."""

    numbers: Sequence[int] | None
    """These are the quantum numbers n of the levels wanted, or None for all bound states."""

    @property
    def labels(self) -> list[Cells]:
        return [{"n": n} for n in self.numbers or [0]]

    @property
    def columns(self) -> list[str]:
        return [self.problem.unknown.name, "nmax", "error"]

    @property
    def unknowns(self) -> dict[str, sp.Symbol]:
        return {"--energy": self.problem.unknown}

    def outcomes(self) -> list[Outcome]:
        found = levels(self.problem, self.numbers, self.digits)
        return [self._level({"n": n}, found[n]) for n in self.numbers or found]

    def rows_at(self, setting: ScanPoint) -> int:
        return len(self.numbers or replace(self, nmax="auto", compare=False).outcomes_at(setting))

    def function(self, label: Cells) -> WaveFunction:
        function = eigenfunction(self.problem, label["n"])
        if function.mixed and self.problem.size == 1:
            warn(f"level n = {label['n']} is too close to the next to tell their functions apart")
        return WaveFunction(function, label["n"])

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import potentials

        potentials.well(axes, self.problem, table)

    def _level(self, label: Cells, level: Level | PiaError) -> Outcome:
        """Return the row of one level, or a failed row if finding the level gave an error."""
        if isinstance(level, PiaError):
            return Outcome(label, level)
        series = SeriesLevel(level, self.digits)

        def cells(value: Real, order: int) -> dict[str, Any]:
            text, error = estimate(
                value, MARGIN * abs(value - level.value) + level.error, self.digits
            )
            return {self.problem.unknown.name: text, "nmax": order, "error": error}

        def of_order(order: int | None) -> Cells:
            return cells(*series.of_order(order))

        return self._outcome(label, cells(level.value, level.order), level.notes, of_order)


@dataclass(frozen=True)
class Transmission(_Spectral):
    """This task finds the probability T of transmission, and if asked that of reflection."""

    reflection: bool
    last_digits: bool = True
    """This says whether to go on in ball arithmetic where doubles give ten digits of T, but not all
    that were asked for."""

    @property
    def labels(self) -> list[Cells]:
        return [{}]

    @property
    def columns(self) -> list[str]:
        return ["T", "nmax", "error", *["reflection", "reflection_error"] * self.reflection]

    def outcomes(self) -> list[Outcome]:
        true = transmission(self.problem, self.digits, self.reflection, self.last_digits)
        series = SeriesBarrier(self.problem, self.digits, true.T, self.reflection)

        def of_order(order: int | None) -> Cells:
            return self._cells(true, *series.of_order(order))

        notes = true.notes
        if self.reflection and not true.reflection > true.reflection_error:
            notes += ("no reflection was found: if there is any, it is below reflection_error",)
        return [
            self._outcome(
                {}, self._cells(true, true.T, true.reflection, true.order), notes, of_order
            )
        ]

    def scanned(self, settings: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        task = replace(self, last_digits=len(settings) <= SHORT_SCAN)
        return workers.map(task.outcomes_at, settings)

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import potentials

        potentials.barrier(axes, self.problem, table)

    def _cells(self, true: Scattering, T: Real, reflection: Real, order: int) -> Cells:
        """Return the cells for these probabilities, with errors measured from the true ones.

        A reflection that does not exceed the error of the true one is shown as 0.
        """
        text, error = estimate(T, MARGIN * abs(T - true.T) + true.error, self.digits)
        cells = {"T": text, "nmax": order, "error": error}
        if self.reflection:
            shown = reflection if reflection > true.reflection_error else 0
            off = MARGIN * abs(shown - true.reflection) + true.reflection_error
            cells |= dict(zip(self.columns[-2:], estimate(shown, off, self.digits), strict=True))
        return cells
