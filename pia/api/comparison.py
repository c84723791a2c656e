"""A table with the results of `--compare`: a key of its JSON, and comment lines below its text."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape
from typing import Any

from pia.output.csv import flattened
from pia.output.report import Report, Rows
from pia.output.text import significant

SHOWN = 30
"""The rows that a notebook shows from each end of a longer table."""


@dataclass(frozen=True)
class Compared(Report):
    orders: Rows = ()
    caption: str = "the series, by order"
    is_complex: bool = False
    """Whether the estimated column holds [re, im]."""
    is_cut: bool = True
    """Whether text shows no digit of the content beyond its error."""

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
        """The cells of the text, for a notebook."""
        tables = [self._html(self.content, "", self.is_cut)]  # type: ignore[arg-type]
        if self.orders:
            tables.append(self._html(self.orders, self.caption, not self.is_complex))
        return "\n".join(tables)

    def _plain(self, rows: Rows, format: str, is_cut: bool) -> Iterator[str]:
        shown = replace(
            self, content=self._shown(rows, is_cut and format == "text"), estimated=None
        )
        return Report.pieces(shown, format)

    def _shown(self, rows: Rows, is_cut: bool) -> Rows:
        """With two parts even where a complex number failed; and cut, if so, at the error."""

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
