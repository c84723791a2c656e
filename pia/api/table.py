"""What `levels` and `transmission` return."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, overload

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pia.algebra.registry import FOR_VALUES
from pia.output.report import Printable, Report

REASON = "reason"
"""The one column that holds text."""


@dataclass(frozen=True, repr=False, eq=False)
class Row(Mapping[str, Any]):
    """Cells by name, as items or attributes: `row["E"]` or `row.E`.

    `n` and `nmax` are integers. The other numbers are floats, or SymPy floats where a double could
    not hold their digits or exponent. What failed is None.
    """

    _cells: Mapping[str, Any]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, name: str) -> Any:
        cell = self._cells[name]
        return _number(cell) if isinstance(cell, str) and name != REASON else cell

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._cells:
            raise AttributeError(f"this row has no {name}")
        return self[name]

    def __repr__(self) -> str:
        return f"Row({', '.join(f'{name}={cell}' for name, cell in self._cells.items())})"


@dataclass(frozen=True, repr=False, eq=False)
class Table(Printable, Sequence[Row]):
    """A sequence of rows, with the columns of the JSON output."""

    _rows: tuple[Mapping[str, Any], ...]
    _estimated: str
    seconds: float

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Table: ...
    def __getitem__(self, index: int | slice) -> Row | Table:
        if isinstance(index, slice):
            return Table(self._rows[index], self._estimated, self.seconds)
        return Row(self._rows[index])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._rows == other._rows

    def __repr__(self) -> str:
        return str(self)

    def column(self, name: str) -> NDArray[np.float64]:
        """One column of numbers as doubles, with NaN where a point failed."""
        return np.array([np.nan if row[name] is None else float(row[name]) for row in self._rows])

    def _report(self) -> Report:
        return Report(self._rows, FOR_VALUES, self.seconds, estimated=self._estimated)


def _number(text: str) -> Any:
    exact = Decimal(text)
    digits = len(exact.as_tuple().digits)
    if digits <= sys.float_info.dig and abs(exact.adjusted()) < 300:
        return float(text)
    # SymPy would spell out the power of ten, which may have 1e17 digits.
    figures, _, exponent = text.partition("e")
    scale = sp.Float(10, digits + 40) ** int(exponent or 0)
    return sp.Float(sp.Float(figures, digits + 40) * scale, max(digits, 15) + 2)
