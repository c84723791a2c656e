"""The CSV format: tables and values as comma-separated text, with a column for each real number."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from pia.balls.digits import Value
from pia.output.columns import Listing
from pia.output.packed import PackedRows
from pia.output.report import Report

NUMBER = re.compile(r"-?\d+\.?\d*(e[-+]?\d+)?")


def table(listing: Listing, report: Report) -> Iterator[str]:
    if isinstance(rows := listing.rows, PackedRows):
        return chain([_line(listing.header)], rows.lines(_line(["%s"] * len(listing.header))))
    return map(_line, listing.lines())


def values(values: Mapping[str, Value], report: Report) -> Iterator[str]:
    rows = ([name, v.real, v.imag, v.bound] for name, v in values.items())
    yield _line(["name", "re", "im", "bound"])
    yield from map(_line, rows)


def _line(cells: list[Any]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(_inert, cells))
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """Return the cell, with an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and not NUMBER.fullmatch(cell) else cell
