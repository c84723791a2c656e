"""The rows of a long table of numbers, packed into arrays of characters.

A million rows as dictionaries of strings take a gigabyte. Packed, they take about as much memory as
their text, and a format writes them by filling one template with the parts of each row.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from pia.output.columns import Column, RowCells

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class PackedRows(Sequence[RowCells]):
    """These rows hold only numbers, as decimals that no format rounds further."""

    columns: Sequence[Column]
    blocks: Sequence[Sequence[NDArray[Any]]]
    """Each block holds some rows, as an array of byte strings for each heading of the columns. All
    but the last have the same number of rows."""

    def __len__(self) -> int:
        return sum(len(block[0]) for block in self.blocks)

    @overload
    def __getitem__(self, index: int) -> RowCells: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[RowCells]: ...
    def __getitem__(self, index: int | slice) -> RowCells | Sequence[RowCells]:
        if isinstance(index, slice):
            return tuple(self[k] for k in range(len(self))[index])
        block, row = divmod(range(len(self))[index], len(self.blocks[0][0]))
        parts = (texts[row].decode() for texts in self.blocks[block])
        return {column.name: column.cell(parts) for column in self.columns}

    @property
    def widths(self) -> list[int]:
        """Return the length of the longest decimal under each heading."""
        return [max(texts.itemsize for texts in each) for each in zip(*self.blocks, strict=True)]

    def lines(self, template: str) -> Iterator[str]:
        """Yield the rows block by block, each put into a template with a %s for every heading."""
        filled = template.encode().__mod__
        for block in self.blocks:
            rows = zip(*(texts.tolist() for texts in block), strict=True)
            yield b"".join(map(filled, rows)).decode()
