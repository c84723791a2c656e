"""The CSV format: tables and values as comma-separated text, with a column for each real number."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

from pia.balls.digits import Value
from pia.output.report import Report, Rows

NUMBER = re.compile(r"-?\d+\.?\d*(e[-+]?\d+)?")


def table(rows: Rows, report: Report) -> Iterator[str]:
    for line in flattened(rows):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(map(_inert, line))
        yield text.getvalue()


def values(values: Mapping[str, Value], report: Report) -> Iterator[str]:
    rows = [{"name": n, "re": v.real, "im": v.imag, "bound": v.bound} for n, v in values.items()]
    return table(rows, report)


def flattened(rows: Rows) -> list[list[Any]]:
    """Return the header and then the rows, with one real number or text in each cell.

    A complex u = [re, im] becomes the columns u_re, u_im, and a list of them u1_re, u1_im, ...
    """
    flat = list(map(_flat, rows))
    header = list(dict.fromkeys(name for row in flat for name in row))
    return [header, *([row.get(name) for name in header] for row in flat)]


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return a row with one cell for each real number.

    A parameter named w_re becomes w_re_ if the complex result w needs that column.
    """
    lists = ((name, value) for name, value in row.items() if isinstance(value, list | tuple))
    parts = {name for item in lists for name, _ in _cells(*item)}
    items = ((name + "_" * (name in parts), value) for name, value in row.items())
    return dict(cell for item in items for cell in _cells(*item))


def _cells(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the column name and the content of each cell that one value takes up."""
    if not isinstance(value, list | tuple):
        yield name, value
    elif isinstance(value[0], list | tuple):
        for k, component in enumerate(value, 1):
            yield from _cells(f"{name}{k}", component)
    else:
        yield from zip((f"{name}_re", f"{name}_im"), value, strict=True)


def _inert(cell: Any) -> Any:
    """Return the cell, with an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and not NUMBER.fullmatch(cell) else cell
