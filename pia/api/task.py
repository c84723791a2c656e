"""A task is the computation behind the table of a numerical command, such as `levels`.

It holds the problem and the options, and gives one outcome for each row. In a scan, a worker is
sent the task together with one value of the scanned parameter.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import sympy as sp

from pia.api.estimate import FURTHER_ORDERS
from pia.api.workers import Workers
from pia.errors import PiaError
from pia.numerics.arithmetic import watched
from pia.numerics.problem import Problem
from pia.output.columns import Column, Kind, RowCells
from pia.plots.figures import PANEL_HEIGHT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

NMAX = Column("nmax", Kind.INTEGER)
"""This column holds the order of the series that gave a row."""


class ScanPoint(NamedTuple):
    """A point of a scan is given by the scanned parameter and its value there."""

    parameter: sp.Symbol
    value: sp.Expr


@dataclass(frozen=True)
class Outcome:
    """An outcome holds the results for one row of a table.

    Warnings and failures are stored as data, since they may arise in another process.
    """

    label: RowCells
    """These cells identify the row, as the level number n does."""
    cells: RowCells | PiaError
    """These are the computed cells, or the error that prevented their computation."""
    notes: tuple[str, ...] = ()
    """These messages are issued as warnings when the table is assembled."""
    comparison: Sequence[RowCells] = ()
    """With `compare`, there is one further row for each order of the series."""
    in_balls: bool = field(default=False, kw_only=True)
    """This tells whether the row's point of a scan needed ball arithmetic, and not only doubles."""


@dataclass(frozen=True)
class Task(ABC):
    """A task computes the rows of a table for one problem, aiming at `digits` digits."""

    problem: Problem
    digits: int
    coefficient = "R"
    """Messages and plots call the coefficient of the equation by this name."""
    height = PANEL_HEIGHT
    """In a file, the picture is this many inches high, without its title and labels."""

    @property
    @abstractmethod
    def columns(self) -> list[Column]:
        """Return the columns of the table, labels first. A scan and `reason` are added to them."""

    @property
    def compared(self) -> list[Column]:
        """Return the columns of the rows of --compare, labels first. Without it there are none."""
        return []

    @property
    def labels(self) -> list[RowCells]:
        """Return the cells that identify each row, as far as they are known before computing."""
        return [{}]

    @property
    def result(self) -> Column:
        """Return the column of the main result, which is the first that has an error."""
        return next(column for column in self.columns if column.error)

    @property
    def unknowns(self) -> dict[str, sp.Symbol]:
        """Return the symbols of R that are solved for, and so need no value, keyed by flag."""
        return {}

    @property
    def facts(self) -> dict[str, Any]:
        """Return what the heading of the output says of a run without a scan, by JSON key."""
        return {}

    @property
    def notes(self) -> tuple[str, ...]:
        """Return the warnings of a run without a scan that belong to no row."""
        return ()

    @abstractmethod
    def outcomes(self) -> list[Outcome]:
        """Compute and return the rows, once every parameter has a value."""

    @abstractmethod
    def draw(self, axes: Axes, table: TaskTable) -> None:
        """Draw the table that this task produced on the given Matplotlib axes."""

    def has_picture(self, table: TaskTable) -> bool:
        """Return whether these rows of the task's table hold anything to draw."""
        return any(row.error is not None for row in table)

    def function(self, row: RowCells) -> Callable[..., Any]:
        """Return the wave function of the row with these cells. Only a level has one."""
        raise AttributeError("only a level has a wave function")

    def at(self, point: ScanPoint) -> Self:
        """Return a copy of the task with the value substituted for the scanned parameter."""
        return replace(self, problem=self.problem.at(*point))

    def rows_at(self, point: ScanPoint) -> int:
        """Return the number of rows at one point of a scan."""
        return len(self.labels)

    def scanned(self, points: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        """Return a list of rows for each point of a scan, computed on the workers."""
        return workers.map(self.outcomes_at, points)

    def outcomes_at(self, point: ScanPoint) -> list[Outcome]:
        """Return the rows at one point of a scan. If the point fails, each row holds the error."""
        try:
            with watched() as usage:
                outcomes = self.at(point).outcomes()
        except PiaError as error:
            return [Outcome(label, error) for label in self.labels]
        return [replace(outcome, in_balls=usage.balls) for outcome in outcomes]


@dataclass(frozen=True)
class SeriesTask(Task):
    """This task gives the true answer or, with --nmax, that of the truncated series."""

    nmax: int | str
    """This is an integer, "best" for the best truncation, or "auto" for the true answer."""
    compare: bool

    @property
    def compared(self) -> list[Column]:
        columns = [column for column in self.columns if column != NMAX]
        columns.insert(columns.index(self.result), NMAX)
        return columns if self.compare else []

    def _outcome(
        self,
        label: RowCells,
        true: RowCells,
        notes: tuple[str, ...],
        of_order: Callable[[int | None], RowCells],
    ) -> Outcome:
        """Return the row for the order that was asked for, with the rows of --compare if wanted.

        `true` holds the cells of the true answer. `of_order(n)` gives those of the series truncated
        at order n, and `of_order(None)` those of the best order.
        """
        asked = self.nmax if isinstance(self.nmax, int) else None
        try:
            cells = true if self.nmax == "auto" else of_order(asked)
        except PiaError as error:
            return Outcome(label, error)
        orders: list[RowCells] = []
        try:
            if self.compare:
                last = (of_order(None) if self.nmax == "auto" else cells)["nmax"] + FURTHER_ORDERS
                for order in reversed(range(last + 1)):  # lower orders reuse the terms
                    with suppress(PiaError):
                        orders.insert(0, of_order(order))
        except PiaError as error:
            notes += (f"--compare has no series to show: {error}",)
        return Outcome(label, cells, notes, orders)
