"""The HTML in which a notebook shows a table. It has the same cells as the text format."""

from dataclasses import replace
from html import escape
from typing import Any

from pia.output.columns import Listing

SHOWN = 30
"""A notebook shows this many rows from each end of a table that is more than twice as long."""


def table(listing: Listing) -> str:
    """Return one HTML table, with a row of dots in place of the middle of a long listing."""
    rows = listing.rows
    if is_long := len(rows) > 2 * SHOWN:
        listing = replace(listing, rows=[*rows[:SHOWN], *rows[-SHOWN:]])
    header, *body = listing.lines(rounding=True)
    body[SHOWN:SHOWN] = [["…"] * len(header)] * is_long
    parts = [f"<caption>{listing.caption}</caption>"] * bool(listing.caption)
    parts += [_line(header, "th"), *(_line(cells, "td") for cells in body)]
    return "\n".join(["<table>", *parts, "</table>"])


def _line(cells: list[Any], tag: str) -> str:
    texts = ("" if cell is None else escape(str(cell)) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"
