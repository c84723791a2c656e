"""The numerical commands, `bench` and `check_backend` return the tables defined here.

Computed numbers are stored as decimal strings. A cell is converted when it is read, according to
the kind that its column declares.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pia.api.task import ScanPoint, Task
from pia.caching import cached_property
from pia.errors import InputError
from pia.output import html
from pia.output.columns import REASON, Column, Kind, Listing, RowCells
from pia.output.report import Printable, Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Source:
    """This records where a row came from, so that its wave function can be made on demand."""

    task: Task
    point: ScanPoint | None
    """This is the point of the scan that the row belongs to, or None without a scan."""
    cells: RowCells

    @cached_property
    def function(self) -> Callable[..., Any]:
        return (self.task.at(self.point) if self.point else self.task).function(self.cells)


@dataclass(frozen=True, repr=False, eq=False)
class Row(Mapping[str, Any]):
    """A row gives its cells by name, as items or attributes: `row["E"]` or `row.E`.

    `n`, `branch` and `nmax` are integers. The other numbers are floats, or complex for a mode. They
    are SymPy numbers where a double could not hold their digits or exponent. A cell that could not
    be computed is None.
    """

    _cells: RowCells
    _columns: Mapping[str, Column]
    _source: Source | None = None

    @property
    def wavefunction(self) -> Callable[..., Any] | None:
        """Return the normalised wave function of a level, or None if the row failed.

        Call it, or its `derivative`, on numbers or arrays.
        """
        return self._source.function if self._source and not self.get(REASON.name) else None

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, name: str) -> Any:
        return _value(self._cells[name], self._columns[name].kind)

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

    _listing: Listing
    seconds: float
    """The computation took this many seconds."""
    _backend: str
    _comparison: Listing | None = field(default=None, kw_only=True)
    _facts: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> Row | Self:
        return self._part(index) if isinstance(index, slice) else self._row(index)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and list(self._rows) == list(other._rows)

    def __repr__(self) -> str:
        return str(self)

    @property
    def comparison(self) -> tuple[Row, ...]:
        """Return the rows of `compare=True`: the value and error of each order of the series."""
        orders = self._comparison
        return tuple(Row(cells, orders.columns) for cells in orders.rows) if orders else ()

    def column(self, name: str) -> NDArray[Any]:
        """Return one column as an array of real or complex doubles, with NaN where a row failed.

        A column of text is returned as an array of strings.
        """
        column = self._listing.columns[name]
        if column.kind is Kind.TEXT and any(cells := [row[name] for row in self._rows]):
            return np.array(cells)
        parts = np.array([column.parts(row) for row in self._rows], float)
        numbers = parts.view(complex) if column.is_complex else parts
        return numbers if column.kind is Kind.VECTOR else numbers.ravel()

    def to_pandas(self) -> Any:
        """Return a `pandas.DataFrame` of integers, real or complex doubles, and text."""
        try:
            pandas = import_module("pandas")
        except ImportError:
            raise InputError("to_pandas needs pandas; pip install pandas") from None
        columns: dict[str, Any] = {}
        for name, column in self._listing.columns.items() if self else ():
            cells, kind = [row[name] for row in self._rows], column.kind
            is_exact = kind in (Kind.INTEGER, Kind.FLAG) and set(cells) != {None}
            columns[name] = cells if is_exact or kind is Kind.TEXT else list(self.column(name))
        return pandas.DataFrame(columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the picture of `--plot` on these Matplotlib axes or new ones, and return them."""
        raise InputError("these rows hold no result to draw")

    @property
    def _rows(self) -> Sequence[RowCells]:
        return self._listing.rows

    def _row(self, index: int) -> Row:
        return Row(self._rows[index], self._listing.columns)

    def _part(self, rows: slice) -> Self:
        return replace(self, _listing=replace(self._listing, rows=self._rows[rows]))

    def _repr_html_(self) -> str:
        return "\n".join(html.table(part) for part in (self._listing, self._comparison) if part)

    def _report(self) -> Report:
        return Report(
            self._listing, self._backend, self.seconds, self._facts, comparison=self._comparison
        )


@dataclass(frozen=True, repr=False, eq=False)
class TaskTable(Table):
    """This table of a numerical command also records where each row came from."""

    _sources: tuple[Source, ...]
    _task: Task

    def plot(self, ax: Axes | None = None) -> Axes:
        from pia.plots import pictures

        return pictures.table(self, ax)

    @property
    def _parameter(self) -> str:
        """Return the name of the first column, which in a scan holds the parameter."""
        return next(iter(self._listing.columns))

    def _row(self, index: int) -> Row:
        return Row(self._rows[index], self._listing.columns, self._sources[index])

    def _part(self, rows: slice) -> Self:
        return replace(super()._part(rows), _sources=self._sources[rows])


def _value(cell: Any, kind: Kind) -> Any:
    """Return the Python value of a stored cell."""
    if cell is None or kind in (Kind.INTEGER, Kind.TEXT, Kind.FLAG):
        return cell
    if kind is Kind.REAL:
        return _number(cell)
    if kind is Kind.VECTOR:
        return tuple(_value(pair, Kind.COMPLEX) for pair in cell)
    real, imag = map(_number, cell)
    is_double = isinstance(real, float) and isinstance(imag, float)
    return complex(real, imag) if is_double else real + sp.I * imag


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
