"""The declaration of a table's columns, which every format and the Python interface read.

A row maps the name of each column to a cell. Cells are stored as JSON shows them, so a computed
number is a decimal string. A table with a label and a complex result is declared as

    [Column("n", Kind.INTEGER), Column("w", Kind.COMPLEX, error="error"), ERROR]
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from enum import Enum
from typing import Any

RowCells = Mapping[str, Any]
"""The cells of one row are held by the names of their columns."""


class Kind(Enum):
    """A kind says how the cells of a column are stored. A cell without a value is always None."""

    INTEGER = "an int"
    REAL = "a decimal string"
    COMPLEX = "a list [re, im] of decimal strings"
    VECTOR = "a list of complex numbers, each as [re, im]"
    TEXT = "any string"
    FLAG = "True or False"


@dataclass(frozen=True)
class Column:
    """This declares one column of a table."""

    name: str
    kind: Kind = Kind.REAL
    error: str = ""
    """For a computed result, this names the column that holds its absolute error."""
    is_rounded: bool = False
    """This tells whether the result is rounded at the first digit of its error, where people read
    it: in text and in a notebook. CSV and JSON keep every digit."""
    size: int = 1
    """A vector has this many components."""

    @property
    def is_complex(self) -> bool:
        return self.kind in (Kind.COMPLEX, Kind.VECTOR)

    @property
    def headings(self) -> list[str]:
        """Return a heading for each part of a cell: u_re, u_im, or for a vector u1_re, u1_im..."""
        if not self.is_complex:
            return [self.name]
        indices = range(1, self.size + 1) if self.kind is Kind.VECTOR else [""]
        return [f"{self.name}{k}_{part}" for k in indices for part in ("re", "im")]

    def cell(self, parts: Iterator[str]) -> Any:
        """Return a cell that is made of the next parts, one for each of the `headings`."""
        if self.kind is Kind.VECTOR:
            return [[next(parts), next(parts)] for _ in range(self.size)]
        return [next(parts), next(parts)] if self.is_complex else next(parts)

    def parts(self, row: RowCells, rounding: bool = False) -> list[Any]:
        """Return the parts of this column's cell in a row, one for each of the `headings`.

        `rounding` says whether `is_rounded` is to be applied.
        """
        cell = row[self.name]
        if cell is None:
            return [None] * len(self.headings)
        if self.kind is Kind.VECTOR:
            parts = [part for pair in cell for part in pair]
        else:
            parts = cell if self.kind is Kind.COMPLEX else [cell]
        if rounding and self.is_rounded:
            return [_significant(part, row[self.error]) for part in parts]
        return parts


ERROR = Column("error")
"""This column holds the absolute error of a table's main result."""
REASON = Column("reason", Kind.TEXT)
"""This column says why a row failed."""


@dataclass(frozen=True)
class Listing:
    """A listing is the content of a table: its columns, and rows with a cell for each of them."""

    columns: Mapping[str, Column]
    """The columns are held by name, from left to right."""
    rows: Sequence[RowCells]
    caption: str = ""

    @classmethod
    def of(cls, columns: Iterable[Column], rows: Iterable[RowCells], caption: str = "") -> Listing:
        """Return the listing with each row's cells in column order, and None for any it lacks."""
        named = {column.name: column for column in columns}
        return cls(named, tuple({name: row.get(name) for name in named} for row in rows), caption)

    def lines(self, rounding: bool = False) -> list[list[Any]]:
        """Return the header and then the rows, with one real number or text in each place."""
        columns = self.columns.values()
        rows = ([p for c in columns for p in c.parts(r, rounding)] for r in self.rows)
        return [self.header, *rows]

    @property
    def header(self) -> list[str]:
        """Return the headings of all the columns, or none if there are no rows.

        A parameter named w_re is headed w_re_ if the complex result w needs that heading.
        """
        columns = self.columns.values() if self.rows else ()
        taken = {heading for c in columns for heading in c.headings if c.is_complex}
        return [h + "_" * (c.name in taken) for c in columns for h in c.headings]


def _significant(value: str, error: str) -> str:
    """Return the value, rounded so that it has no digit beyond the first significant digit of its
    error. Both are decimal strings."""
    number, place = Decimal(value), Decimal(error).adjusted()
    if place <= int(number.as_tuple().exponent):
        return value
    wide = Context(prec=len(value), Emin=MIN_EMIN, Emax=MAX_EMAX)
    rounded = number.quantize(Decimal((0, (1,), place)), context=wide)
    return f"{rounded:{'e' if 'e' in value else 'g'}}" if rounded else "0"
