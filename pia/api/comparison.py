"""This module prints a table together with the results of `--compare`.

Those results go under the key "compare" in JSON, and into comment lines below the table in text.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape
from typing import Any

from pia.output.csv import flattened
from pia.output.report import Report, Rows
from pia.output.text import significant

SHOWN = 30
"""A notebook shows this many rows from each end of a table that is more than twice as long."""


@dataclass(frozen=True)
class Compared(Report):
    """This is the report of a table, with the rows of `--compare` if there are any."""

    orders: Rows = ()
    """These are the rows of `--compare`, for the successive orders of the series."""
    caption: str = "the series, by order"
    is_complex: bool = False
    """This tells whether the column that `error` refers to holds pairs [re, im]."""
    is_cut: bool = True
    """This tells whether text output drops the main table's digits below the error."""

    def pieces(self, format: str) -> Iterator[str]:
        if format == "json":
            facts = {**self.facts, "compare": list(self.orders)} if self.orders else self.facts
            yield from Report.pieces(replace(self, facts=facts), format)
            return
        yield from self._plain(self.content, format, self.is_cut)  # type: ignore[arg-type]
        if self.orders and format == "text":
            _, *lines = self._plain(self.orders, format, not self.is_complex)
            yield from (f"# {line}" for line in [f"{self.caption}:\n", *lines])

    def html(self) -> str:
        """Return the tables as HTML for a notebook, with the same cells as the text output."""
        tables = [self._html(self.content, "", self.is_cut)]  # type: ignore[arg-type]
        if self.orders:
            tables.append(self._html(self.orders, self.caption, not self.is_complex))
        return "\n".join(tables)

    def _plain(self, rows: Rows, format: str, is_cut: bool) -> Iterator[str]:
        """Yield the output for these rows alone, without the comparison."""
        shown = replace(
            self, content=self._shown(rows, is_cut and format == "text"), estimated=None
        )
        return Report.pieces(shown, format)

    def _shown(self, rows: Rows, is_cut: bool) -> Rows:
        """Return the rows as they are printed, with `is_cut` rounding each result at its error.

        A complex result that failed still has two parts, both None.
        """

        def shown(cell: Any, error: str) -> Any:
            if isinstance(cell, list):
                return [shown(part, error) for part in cell]
            if cell is None:
                return [None, None] if self.is_complex else None
            return significant(cell, error) if is_cut else cell

        name = self.estimated
        return [{**row, name: shown(row[name], row["error"])} for row in rows] if name else rows

    def _html(self, rows: Rows, caption: str, is_cut: bool) -> str:
        def line(cells: list[Any], tag: str) -> str:
            texts = ("" if cell is None else escape(str(cell)) for cell in cells)
            return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

        is_long = len(rows) > 2 * SHOWN
        header, *body = flattened(
            self._shown([*rows[:SHOWN], *rows[-SHOWN:]] if is_long else rows, is_cut)
        )
        body[SHOWN:SHOWN] = [["…"] * len(header)] * is_long
        parts = [f"<caption>{caption}</caption>"] * bool(caption) + [line(header, "th")]
        return "\n".join(["<table>", *parts, *(line(cells, "td") for cells in body), "</table>"])
