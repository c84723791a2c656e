"""`levels`, `transmission`, `modes`, `bench` and `check_backend` return the tables defined here.

Computed numbers are stored as decimal strings, and are converted when a cell is read.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pia.api.comparison import Compared
from pia.api.task import Cells, Task
from pia.caching import cached_property
from pia.errors import InputError
from pia.output.report import Printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REASON = "reason"
"""The column of this name says why a row failed."""


@dataclass(frozen=True)
class Source:
    """This records where a row came from, so that its wave function can be made on demand."""

    task: Task
    setting: tuple[sp.Symbol, sp.Expr] | None
    """This is the scanned parameter with its value for the row, or None without a scan."""
    label: Cells

    @cached_property
    def function(self) -> Callable[..., Any]:
        return (self.task.at(*self.setting) if self.setting else self.task).function(self.label)


@dataclass(frozen=True, repr=False, eq=False)
class Row(Mapping[str, Any]):
    """A row gives its cells by name, as items or attributes: `row["E"]` or `row.E`.

    `n`, `branch` and `nmax` are integers. The other numbers are floats, or complex for a mode. They
    are SymPy numbers where a double could not hold their digits or exponent. A cell that could not
    be computed is None.
    """

    _cells: Cells
    _source: Source | None = None
    _texts: frozenset[str] = frozenset()
    """These columns hold names, which are not converted to numbers."""

    @property
    def wavefunction(self) -> Callable[..., Any] | None:
        """Return the normalised wave function of a level, or None if the row failed.

        Call it, or its `derivative`, on numbers or arrays.
        """
        return None if self._source is None or self._cells.get(REASON) else self._source.function

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, name: str) -> Any:
        cell = self._cells[name]
        if isinstance(cell, list):
            real, imag = map(_number, cell)
            is_double = isinstance(real, float) and isinstance(imag, float)
            return complex(real, imag) if is_double else real + sp.I * imag
        return _number(cell) if name not in self._texts and _is_decimal(name, cell) else cell

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._cells:
            raise AttributeError(f"this row has no {name}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._cells]

    def __repr__(self) -> str:
        return f"Row({', '.join(f'{name}={cell}' for name, cell in self._cells.items())})"


@dataclass(frozen=True, repr=False, eq=False)
class Table(Printable, Sequence[Row]):
    """A table is an immutable sequence of rows, with the columns of the JSON output."""

    _rows: tuple[Cells, ...]
    seconds: float
    """The computation took this many seconds."""
    _backend: str
    _texts: frozenset[str]
    """These columns hold names. Any other text, except a reason, is a decimal number."""

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> Row | Self:
        return self._part(index) if isinstance(index, slice) else self._row(index)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._rows == other._rows

    def __repr__(self) -> str:
        return str(self)

    @property
    def comparison(self) -> tuple[Row, ...]:
        """Return the rows of `compare=True`: the value and error of each order of the series."""
        return ()

    def column(self, name: str) -> NDArray[Any]:
        """Return one column as an array of real or complex doubles, with NaN where a row failed.

        A column of names is returned as an array of strings.
        """
        cells = [row[name] for row in self._rows]
        if name in self._texts:
            return np.array(cells)
        return np.array([np.nan if cell is None else float(cell) for cell in cells])

    def to_pandas(self) -> Any:
        """Return a `pandas.DataFrame` of integers, real or complex doubles, and text."""
        try:
            pandas = import_module("pandas")
        except ImportError:
            raise InputError("to_pandas needs pandas; pip install pandas") from None
        columns: dict[str, Any] = {}
        for name in self._rows[0] if self._rows else ():
            cells = [row[name] for row in self._rows]
            is_plain = name == REASON or all(isinstance(cell, int) for cell in cells)
            is_plain |= any(isinstance(cell, bool) for cell in cells)
            columns[name] = cells if is_plain else self.column(name)
        return pandas.DataFrame(columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the picture of `--plot` on these Matplotlib axes or new ones, and return them."""
        raise InputError("these rows hold no result to draw")

    def _row(self, index: int) -> Row:
        return Row(self._rows[index], _texts=self._texts)

    def _part(self, rows: slice) -> Self:
        return replace(self, _rows=self._rows[rows])

    def _repr_html_(self) -> str:
        return self._report().html()

    def _report(self) -> Compared:
        return Compared(self._rows, self._backend, self.seconds)


@dataclass(frozen=True, repr=False, eq=False)
class TaskTable(Table):
    """This table of `levels`, `transmission` or `modes` also records where each row came from."""

    _sources: tuple[Source, ...]
    _comparison: tuple[Cells, ...]
    _task: Task

    @property
    def comparison(self) -> tuple[Row, ...]:
        return tuple(map(Row, self._comparison))

    def column(self, name: str) -> NDArray[Any]:
        if self._task.is_complex and name == self._task.columns[0]:
            cells = (row[name] or (np.nan, np.nan) for row in self._rows)
            return np.array([complex(*map(float, cell)) for cell in cells])
        return super().column(name)

    def plot(self, ax: Axes | None = None) -> Axes:
        from pia.plots import pictures

        return pictures.table(self, ax)

    @property
    def _parameter(self) -> str:
        """Return the name of the first column, which in a scan holds the parameter."""
        return next(iter(self._rows[0]))

    def _row(self, index: int) -> Row:
        return Row(self._rows[index], self._sources[index])

    def _part(self, rows: slice) -> Self:
        return replace(self, _rows=self._rows[rows], _sources=self._sources[rows])

    def _report(self) -> Compared:
        return Compared(
            self._rows, self._backend, self.seconds, estimated=self._task.columns[0],
            orders=self._comparison, is_complex=self._task.is_complex,
            is_cut=self._task.is_cut,
        )  # fmt: skip


def _is_decimal(name: str, cell: Any) -> bool:
    """Return whether a cell is a number in decimals: a reason is not, nor the 6/7 of a Padé sum."""
    return isinstance(cell, str) and name != REASON and "/" not in cell


def _number(text: str) -> Any:
    """Return a decimal string as a float, or as a SymPy Float if a double cannot hold it."""
    exact = Decimal(text)
    digits = len(exact.as_tuple().digits)
    if digits <= sys.float_info.dig and abs(exact.adjusted()) < 300:
        return float(text)
    # SymPy would spell out the power of ten, which may have 1e17 digits.
    figures, _, exponent = text.partition("e")
    scale = sp.Float(10, digits + 40) ** int(exponent or 0)
    return sp.Float(sp.Float(figures, digits + 40) * scale, max(digits, 15) + 2)
