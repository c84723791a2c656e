"""One point of a scan, or the whole of a command without one: what a worker is sent."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import sympy as sp

from pia.api.workers import Workers
from pia.errors import InputError, PiaError
from pia.numerics.arithmetic import watched
from pia.parsing.rewriting import Definition, Substitution
from pia.problem.equation import Equation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

Cells = Mapping[str, Any]
Setting = tuple[sp.Symbol, sp.Expr]
"""The parameter of a scan, and one value."""
LARGEST = 1e250
"""Of the numbers in R, and of their reciprocals."""


@dataclass(frozen=True)
class Outcome:
    """One row. Warnings and failures travel as data, since it may be a worker that finds them."""

    label: Cells
    """The columns that say which row it is."""
    cells: Cells | PiaError
    notes: tuple[str, ...] = ()
    comparison: Sequence[Cells] = field(default_factory=tuple)
    in_balls: bool = field(default=False, kw_only=True)
    """Whether the work at its point of a scan needed more than doubles."""


@dataclass(frozen=True)
class Task(ABC):
    equation: Equation
    digits: int

    is_complex: ClassVar[bool] = False
    """Whether the first column holds [re, im]."""

    @property
    @abstractmethod
    def labels(self) -> list[Cells]:
        """Of the rows, as far as they are known beforehand."""

    @property
    @abstractmethod
    def columns(self) -> list[str]:
        """Those after the labels. The first is the one that `error` belongs to."""

    @property
    def compared(self) -> list[str]:
        """The further columns that `--compare` brings."""
        return []

    @property
    def is_cut(self) -> bool:
        """Whether digits beyond the error are of no interest."""
        return True

    @property
    def unknowns(self) -> dict[str, sp.Symbol]:
        """The symbols of R that need no value, by their flags."""
        return {}

    @abstractmethod
    def outcomes(self) -> list[Outcome]: ...

    @abstractmethod
    def draw(self, axes: Axes, table: TaskTable) -> None:
        """The picture of its own rows."""

    def function(self, label: Cells) -> Callable[..., Any]:
        raise AttributeError("only a level has a wave function")

    def at(self, symbol: sp.Symbol, value: sp.Expr) -> Self:
        """With a value for the scanned parameter."""
        equation = self.equation
        put = Substitution({symbol.name: Definition(value, ())}, equation.x)
        parts = {name: put(getattr(equation, name)) for name in ("aux", "damping", "tortoise")}
        extra = {name: put(expr) for name, expr in equation.extra.items()}
        return replace(
            self, equation=replace(equation, R=equation.R.applyfunc(put), extra=extra, **parts)
        )

    def rows_at(self, setting: Setting) -> int:
        """Return the number of rows at one point of a scan."""
        return len(self.labels)

    def scanned(self, settings: Sequence[Setting], workers: Workers) -> list[list[Outcome]]:
        """The rows at each point."""
        return workers.map(self.outcomes_at, settings)

    def outcomes_at(self, setting: Setting) -> list[Outcome]:
        try:
            with watched() as usage:
                outcomes = self.at(*setting).outcomes()
        except PiaError as error:
            return [Outcome(label, error) for label in self.labels]
        return [replace(outcome, in_balls=usage.balls) for outcome in outcomes]


def check_range(equation: Equation) -> None:
    numbers = sp.Tuple(*equation.R, equation.aux).atoms(sp.Rational)
    if any(number and not 1 / LARGEST < abs(number) < LARGEST for number in numbers):
        raise InputError("R holds a number beyond the range of doubles; choose other units")
