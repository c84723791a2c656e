"""A function that is given as two columns of a text file, however a program or a person saved it.

Text may stand above the rows and below them. Between them, what is not a row is refused.
"""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite

import numpy as np
from numpy.typing import NDArray

from pia import limits
from pia.errors import InputError, warn
from pia.parsing import files
from pia.parsing.characters import normal_name, quoted
from pia.parsing.layout import Layout, cells, is_index, layout, lines
from pia.parsing.numerals import Numeral, numeral, rounding

FEWEST_ROWS = 4
"""A cubic needs as many."""
_NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|#.*|\*+|", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Columns:
    name: str
    label: str
    """The file, as messages name it."""
    x: NDArray[np.float64]
    """Strictly rising."""
    y: NDArray[np.float64]
    x_rounding: NDArray[np.float64]
    """Zero on an even grid, whose points are taken as exact."""
    y_rounding: NDArray[np.float64]
    """For each row, half a unit in the last digit."""


def read(use: str, variable: str = "x") -> Columns:
    """The table of "V=PATH", "V=PATH:Y" or "V=PATH:X,Y", with columns by number or by name."""
    name, path, choice = files.table_parts(use)
    name = normal_name(name).removesuffix(f"({variable})")
    if not name.isidentifier():
        raise InputError(f"--table: {quoted(name)} is not a name; write V=PATH")
    text, label = files.contents(path, limits.MAX_TABLE_BYTES)
    text = re.sub(r"\r+\n|[\r\x85\u2028]", "\n", text).rstrip("\x1a")
    shape = layout(text, label)
    numbers, values, places = array("q"), array("d"), array("q")
    for number, x, y in _Rows(shape, shape.chosen(choice, name, variable)).of(text):
        numbers.append(number)
        values.extend((x[0], y[0]))
        places.extend((x[1], y[1]))
    if len(numbers) < FEWEST_ROWS:
        raise InputError(
            f"{label} has {len(numbers)} rows of numbers; give at least {FEWEST_ROWS}, with"
            f" {variable} and {name} in columns"
        )
    if text.startswith("0,1\n"):  # as pandas names columns that have no names
        warn(f"{label}, line 1: '0,1' is taken as a row; if it is a header, put # before it")
    order = _rising(np.asarray(values)[::2], np.asarray(numbers), label, variable)
    (xs, ys), (x_places, y_places) = (np.reshape(a, (-1, 2)).T[:, order] for a in (values, places))
    is_even = np.ptp(np.diff(xs)) <= 4 * np.spacing(abs(xs).max())
    x_rounding = np.zeros_like(xs) if is_even else rounding(xs, x_places)
    return Columns(name, label, xs.copy(), ys.copy(), x_rounding, rounding(ys, y_places))


def _rising(
    x: NDArray[np.float64], numbers: NDArray[np.int64], label: str, variable: str
) -> NDArray[np.intp]:
    order = np.argsort(x, kind="stable")
    for k in np.flatnonzero(np.diff(x[order]) == 0)[:1]:
        raise InputError(
            f"{label}, line {numbers[order[k + 1]]}: {variable} = {x[order[k]]:.15g} is repeated"
            f" from line {numbers[order[k]]}; keep one row, or write {variable} with more digits"
        )
    rises = np.diff(x) > 0
    for k in np.flatnonzero(rises != rises[0])[:1]:
        warn(
            f"{label}, line {numbers[k + 1]}: {variable} turns back, so the rows are sorted; check"
            " that they belong to one curve"
        )
    return order


class _Rows:
    """Holds each line to the layout."""

    def __init__(self, shape: Layout, columns: tuple[int, int]) -> None:
        self.shape, self.columns = shape, columns
        self.marks: dict[str, tuple[int, str]] = {}
        """For each decimal mark, a line and a cell that have it."""
        self.comma_is_decimal = shape.separator == ";"

    def of(self, text: str) -> Iterator[tuple[int, Numeral, Numeral]]:
        (j, k), separator, widths = self.columns, self.shape.separator, self.shape.widths
        widths = range(max(widths[0], j + 1, k + 1), widths.stop)
        above: list[tuple[int, list[str]]] = []  # the text next to the rows, if there is any
        below: list[tuple[int, list[str]]] = []
        count, counted = 0, None
        settled: set[str] = set()  # the decimal marks about which another row tells nothing new
        for number, line, _ in lines(text):
            row = cells(line, separator)
            x, y = (numeral(row[j]), numeral(row[k])) if len(row) in widths else (None, None)
            if x and y and (count or not is_index(row)):
                if below:
                    raise self._fault(*below[0])
                if not (isfinite(x[0]) and isfinite(y[0])):
                    raise self._error(number, "a number is too large; rescale the column")
                if x[2] not in settled or y[2] not in settled:
                    self._note(x[2], number, row[j])
                    self._note(y[2], number, row[k])
                    settled = {m for m in self.marks if m != "," or self.comma_is_decimal}
                count += 1
                yield number, x, y
            elif not row or is_index(row):
                continue
            elif self._is_numeric(row) or (count and self._has_digit_for_x(row)):
                if count or len(row) > 1 or counted:
                    raise self._fault(number, row)
                counted = number, row
            elif count:
                below = below or [(number, row)]
            else:
                above = [(number, row)]
        if counted and counted[1] != [str(count)]:  # one number on top may count the rows
            raise self._fault(*counted)
        for number, row in above + below:
            self._check_text(number, row)
        self._check_marks()

    def _has_digit_for_x(self, row: list[str]) -> bool:
        cell = "".join(row[self.columns[0] :][:1])
        return re.fullmatch(r"\W*\w?\W*\d\S*", cell) is not None

    def _is_numeric(self, row: list[str]) -> bool:
        filled = [cell for cell in row if not _NO_VALUE.fullmatch(cell)]
        return bool(filled) and all(map(numeral, filled))

    def _check_text(self, number: int, row: list[str]) -> None:
        """The line next to the first or last row may be a row that is damaged."""
        found = [k for k, cell in enumerate(row) if numeral(cell)]
        has_y = self.columns[1] in found and len(row) in self.shape.widths
        if has_y or len(found) > 1 or self._has_digit_for_x(row):
            warn(
                f"{self.shape.label}, line {number}: {quoted(' '.join(row))} is taken as text; if"
                " it is not a row, put # before it"
            )

    def _note(self, mark: str, number: int, cell: str) -> None:
        if mark not in self.marks:
            self.marks[mark] = number, cell
        if mark == "," and not self.comma_is_decimal:
            self.comma_is_decimal = not _THOUSANDS.fullmatch(cell)

    def _check_marks(self) -> None:
        if "," not in self.marks:
            return
        number, cell = self.marks[","]
        if "." in self.marks:
            other, point = self.marks["."]
            cause = f"{quoted(cell)} has a comma, and {quoted(point)} in line {other} a point"
            raise self._error(number, f"{cause}; use one decimal mark, and none for thousands")
        if not self.comma_is_decimal:
            cause = f"the comma of {quoted(cell)} may mark decimals or thousands"
            raise self._error(number, f"{cause}; write decimals with a point, and no thousands")

    def _fault(self, number: int, row: list[str]) -> InputError:
        width = len(self.shape.rows[0])
        hint = "correct the line, or put # before it"
        for column in self.columns if len(row) <= self.shape.widths[-1] else ():
            cell = "".join(row[column:][:1])
            if not cell:
                return self._error(number, f"the cell in column {column + 1} is missing; {hint}")
            if not numeral(cell):
                cause = f"{quoted(cell)} in column {column + 1} is not a number"
                return self._error(number, f"{cause}; {hint}")
        return self._error(number, f"{len(row)} cells, where other rows have {width}; {hint}")

    def _error(self, number: int, cause: str) -> InputError:
        return InputError(f"{self.shape.label}, line {number}: {cause}")
