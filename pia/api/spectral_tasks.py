"""The rows of `levels` and `transmission`: the true answer, or the series' and its error."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from pia.api.estimate import estimate
from pia.api.functions import WaveFunction
from pia.api.task import Cells, Outcome, Task, check_range
from pia.api.task import Setting as ScanPoint
from pia.api.workers import Workers
from pia.caching import cached_property
from pia.errors import InputError, PiaError, warn
from pia.numerics.arrays import Real
from pia.numerics.coefficient.axis import normal_form
from pia.numerics.levels.function import eigenfunction
from pia.numerics.levels.spectrum import Level, Setting, levels
from pia.numerics.series.cycles.barrier import SeriesBarrier
from pia.numerics.series.cycles.levels import SeriesLevel
from pia.numerics.transmission import Scattering, transmission

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

Order = int | str
"""A number, "auto" or "best"."""
MARGIN = 1.01
"""On the distance from the true answer, so that the error stays above it however that is found."""
BEYOND = 2
"""The orders that are compared past the best, or past the one asked for."""
SHORT_SCAN = 10
"""A longer scan does without the last digits of a thin barrier's T: they take ten times as long."""


@dataclass(frozen=True)
class _Spectral(Task):
    near: float | None
    nmax: Order
    compare: bool

    def _outcome(
        self,
        label: Cells,
        true: Cells,
        notes: tuple[str, ...],
        of_order: Callable[[int | None], Cells],
    ) -> Outcome:
        """`of_order(None)` gives the cells of the best order."""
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
                for order in reversed(range(last + 1)):  # the terms of one serve the lower ones
                    with suppress(PiaError):
                        orders.insert(0, {"nmax": order, **of_order(order)})
        except PiaError as error:
            notes += (f"--compare has no series to show: {error}",)
        return Outcome(label, cells, notes, orders)


@dataclass(frozen=True)
class Levels(_Spectral):
    energy: sp.Symbol
    numbers: Sequence[int] | None
    """None for all."""
    flat: tuple[bool, bool]

    @property
    def labels(self) -> list[Cells]:
        return [{"n": n} for n in self.numbers or [0]]

    @property
    def columns(self) -> list[str]:
        return [self.energy.name, "nmax", "error"]

    @property
    def unknowns(self) -> dict[str, sp.Symbol]:
        return {"--energy": self.energy}

    @cached_property
    def setting(self) -> Setting:
        low, high = (self.equation.extra.get(flag) for flag in ("from", "to"))
        for flag, end in (("--from", low), ("--to", high)):
            if end is not None and not (end.is_number and end.is_real):
                raise InputError(f"{flag} must be a real number or inf, not {end}")
        if low is not None and high is not None and not low < high:
            raise InputError("--from must be less than --to")
        if low is None and high is None and self.equation.aux.subs(self.equation.x, 0).has(sp.zoo):
            # Langer's term makes the problem a radial one, even if R is regular at 0.
            low, high = (None, sp.S.Zero) if (self.near or 0) < 0 else (sp.S.Zero, None)
        check_range(self.equation)
        return Setting(normal_form(self.equation), self.energy, low, high, self.flat, self.near)

    def outcomes(self) -> list[Outcome]:
        found = levels(self.setting, self.numbers, self.digits)
        return [self._level({"n": n}, found[n]) for n in self.numbers or found]

    def rows_at(self, setting: ScanPoint) -> int:
        return len(self.numbers or replace(self, nmax="auto", compare=False).outcomes_at(setting))

    def function(self, label: Cells) -> WaveFunction:
        function = eigenfunction(self.setting, label["n"])
        if function.mixed and self.equation.R.rows == 1:
            warn(f"level n = {label['n']} is too close to the next to tell their functions apart")
        return WaveFunction(function, label["n"])

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import potentials

        potentials.well(axes, self.setting, table)

    def _level(self, label: Cells, level: Level | PiaError) -> Outcome:
        if isinstance(level, PiaError):
            return Outcome(label, level)
        series = SeriesLevel(level, self.digits)

        def cells(value: Real, order: int) -> dict[str, Any]:
            text, error = estimate(
                value, MARGIN * abs(value - level.value) + level.error, self.digits
            )
            return {self.energy.name: text, "nmax": order, "error": error}

        def of_order(order: int | None) -> Cells:
            return cells(*series.of_order(order))

        return self._outcome(label, cells(level.value, level.order), level.notes, of_order)


@dataclass(frozen=True)
class Transmission(_Spectral):
    reflection: bool
    last_digits: bool = True
    """Whether to go on in balls where doubles give ten digits of T, but not all."""

    @property
    def labels(self) -> list[Cells]:
        return [{}]

    @property
    def columns(self) -> list[str]:
        return ["T", "nmax", "error", *["reflection", "reflection_error"] * self.reflection]

    def outcomes(self) -> list[Outcome]:
        check_range(self.equation)
        equation = normal_form(self.equation)
        true = transmission(equation, self.near, self.digits, self.reflection, self.last_digits)
        series = SeriesBarrier(equation, self.near, self.digits, true.T, self.reflection)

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

        potentials.barrier(axes, self.equation, self.near, table)

    def _cells(self, true: Scattering, T: Real, reflection: Real, order: int) -> Cells:
        text, error = estimate(T, MARGIN * abs(T - true.T) + true.error, self.digits)
        cells = {"T": text, "nmax": order, "error": error}
        if self.reflection:
            shown = reflection if reflection > true.reflection_error else 0
            off = MARGIN * abs(shown - true.reflection) + true.reflection_error
            cells |= dict(zip(self.columns[-2:], estimate(shown, off, self.digits), strict=True))
        return cells
