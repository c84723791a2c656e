"""A task is the computation behind the table of `levels`, `transmission` or `modes`.

It holds the problem and the options, and gives one outcome for each row. In a scan, a worker is
sent the task together with one value of the scanned parameter.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import sympy as sp

from pia.api.workers import Workers
from pia.errors import PiaError
from pia.numerics.arithmetic import watched
from pia.numerics.problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

Cells = Mapping[str, Any]
"""The cells of a row are held by the names of their columns."""
ScanPoint = tuple[sp.Symbol, sp.Expr]
"""A point of a scan is given by the scanned parameter and its value there."""


@dataclass(frozen=True)
class Outcome:
    """An outcome holds the results for one row of a table.

    Warnings and failures are stored as data, since they may arise in another process.
    """

    label: Cells
    """These cells identify the row, as the level number n does."""
    cells: Cells | PiaError
    """These are the computed cells, or the error that prevented their computation."""
    notes: tuple[str, ...] = ()
    """These messages are issued as warnings when the table is assembled."""
    comparison: Sequence[Cells] = field(default_factory=tuple)
    """With `compare`, there is one further row for each order of the series."""
    in_balls: bool = field(default=False, kw_only=True)
    """This tells whether the row's point of a scan needed ball arithmetic, and not only doubles."""


@dataclass(frozen=True)
class Task(ABC):
    """A task computes the rows of a table for one problem, aiming at `digits` digits."""

    problem: Problem
    digits: int

    is_complex: ClassVar[bool] = False
    """This tells whether the main result, the first of `columns`, is a pair [re, im]."""

    @property
    @abstractmethod
    def labels(self) -> list[Cells]:
        """Return the cells that identify each row, as far as they are known before computing."""

    @property
    @abstractmethod
    def columns(self) -> list[str]:
        """Return the names of the columns that follow the labels.

        The first holds the main result, to which the column `error` refers.
        """

    @property
    def compared(self) -> list[str]:
        """Return the names of the further columns that `--compare` adds."""
        return []

    @property
    def is_cut(self) -> bool:
        """Return whether text output drops the digits of the result that lie below its error."""
        return True

    @property
    def unknowns(self) -> dict[str, sp.Symbol]:
        """Return the symbols of R that are solved for, and so need no value, keyed by flag."""
        return {}

    @abstractmethod
    def outcomes(self) -> list[Outcome]:
        """Compute and return the rows, once every parameter has a value."""

    @abstractmethod
    def draw(self, axes: Axes, table: TaskTable) -> None:
        """Draw the table that this task produced on the given Matplotlib axes."""

    def function(self, label: Cells) -> Callable[..., Any]:
        """Return the wave function of the row with this label. Only a level has one."""
        raise AttributeError("only a level has a wave function")

    def at(self, symbol: sp.Symbol, value: sp.Expr) -> Self:
        """Return a copy of the task with the value substituted for the scanned parameter."""
        return replace(self, problem=self.problem.at(symbol, value))

    def rows_at(self, setting: ScanPoint) -> int:
        """Return the number of rows at one point of a scan."""
        return len(self.labels)

    def scanned(self, settings: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        """Return a list of rows for each point of a scan, computed on the workers."""
        return workers.map(self.outcomes_at, settings)

    def outcomes_at(self, setting: ScanPoint) -> list[Outcome]:
        """Return the rows at one point of a scan. If the point fails, each row holds the error."""
        try:
            with watched() as usage:
                outcomes = self.at(*setting).outcomes()
        except PiaError as error:
            return [Outcome(label, error) for label in self.labels]
        return [replace(outcome, in_balls=usage.balls) for outcome in outcomes]
