"""The reading of a tabulated function y(x) from two columns of a text file, for --table.

The file may have been saved by any program or typed by a person. Text may stand above the rows and
below them. Between rows, a line that is not a row, a comment or blank is refused.
"""

import re
from array import array
from dataclasses import dataclass
from itertools import chain
from operator import sub

import numpy as np
from numpy.typing import NDArray

from pia import limits
from pia.errors import InputError, warn
from pia.parsing import files
from pia.parsing.characters import normal_name, quoted
from pia.parsing.layout import Layout, cells, is_index, layout, lines
from pia.parsing.numerals import numeral, rounding

FEWEST_ROWS = 4
"""A table must have at least this many rows, since a cubic needs as many points."""
APART = 10
"""A first row lies apart from the others if the step in x from it is at least this many times the
next step, or goes the other way. Only such a row may be taken for a count of rows and columns."""
_AS_DIGITS = str.maketrans("OolI", "0011")
"""This turns the letters that are mistyped or scanned for 0 and 1 into those digits."""
_NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|#.*|\*+|", re.IGNORECASE)
"""This matches a cell that holds no finite value, such as NaN, N/A, #DIV/0! or an empty one."""
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\x1a")
_BLOCK = re.compile(r"(?:.*+\n){1,1000}+|.+")
"""This matches up to 1000 lines, which are read at once if they are all plain rows."""
_OTHER = r"[\w.+-]++"
"""This matches a plain cell in a column that is not read."""
_FOR_FLOAT = str.maketrans("dD,", "ee.")
_Line = tuple[int, list[str]]
"""A line is given by its number, from 1, and its cells."""
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
"""This matches a number such as 1,234, whose comma may mark either decimals or thousands."""


@dataclass(frozen=True)
class Columns:
    """A function y(x) as it was read from a table, with the rounding errors of its numbers."""

    name: str
    """The equation calls the function by this name."""
    label: str
    """Messages call the file by this name."""
    x: NDArray[np.float64]
    """These are the points, in strictly rising order."""
    y: NDArray[np.float64]
    x_rounding: NDArray[np.float64]
    """For each row, this is half a unit in the last digit of x, or zero if the points count as
    exact."""
    y_rounding: NDArray[np.float64]
    """For each row, this is half a unit in the last digit of y."""


def read(use: str, variable: str = "x") -> Columns:
    """Return the table that `use` names, as "V=PATH", "V=PATH:Y" or "V=PATH:X,Y". The columns X and
    Y are given by number or by name."""
    name, path, choice = files.table_parts(use)
    name = normal_name(name).removesuffix(f"({variable})")
    if not name.isidentifier():
        raise InputError(f"--table: {quoted(name)} is not a name; write V=PATH")
    text, label = files.contents(path, limits.MAX_TABLE_BYTES)
    for ending in _LINE_ENDS:
        text = text.replace(ending, "\n")
    shape = layout(text, label)
    rows = _Rows(shape, shape.chosen(choice, name, variable))
    rows.read(text)
    numbers, values, places = map(np.asarray, (rows.numbers, rows.values, rows.places))
    for k in np.flatnonzero(np.isinf(values))[:1]:
        raise InputError(f"{label}, line {numbers[k // 2]}: a number is too large; rescale it")
    if len(numbers) and _counts_the_rest(values[::2], values[1], len(shape.rows[0])):
        numbers, values, places = numbers[1:], values[2:], places[2:]
    if len(numbers) < FEWEST_ROWS:
        raise InputError(
            f"{label} has {len(numbers)} rows of numbers; give at least {FEWEST_ROWS}, with"
            f" {variable} and {name} in columns"
        )
    if text.startswith("0,1\n"):  # as pandas names columns that have no names
        warn(f"{label}, line 1: '0,1' is taken as a row; if it is a header, put # before it")
    order = _rising(values[::2], numbers, label, variable)
    (xs, ys), (x_places, y_places) = (np.reshape(a, (-1, 2)).T[:, order] for a in (values, places))
    x_rounding = _rounding_of_x(xs, x_places)
    return Columns(name, label, xs.copy(), ys.copy(), x_rounding, rounding(ys, y_places))


def _rounding_of_x(x: NDArray[np.float64], places: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return half a unit in the last digit of each point, or zeros if the points count as exact.

    They do if they are evenly spaced, or if most end in 00, as points that someone chose do.
    `places` holds the power of ten of each last digit.
    """
    is_even = np.ptp(np.diff(x)) <= 4 * np.spacing(abs(x).max())
    half_units = rounding(x, places)
    are_round = 2 * (np.round(x / half_units / 2) % 100 == 0).sum() > len(x)
    return np.zeros_like(x) if is_even or are_round else half_units


def _counts_the_rest(x: NDArray[np.float64], y: float, width: int) -> bool:
    """Return whether the first row, (x[0], y), only gives the numbers of rows and columns.

    It must hold those two numbers, in either order, and lie apart from the other rows.
    """
    if len(x) <= FEWEST_ROWS or (x[0], y) not in [(len(x) - 1, width), (width, len(x) - 1)]:
        return False
    return not 0 < (x[1] - x[0]) / (x[2] - x[1] or 1) < APART


def _rising(
    x: NDArray[np.float64], numbers: NDArray[np.int64], label: str, variable: str
) -> NDArray[np.intp]:
    """Return the indices that sort x. A repeated x is refused, and one that turns back gets a
    warning. `numbers` holds the line number of each row."""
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
    """A reader that checks each line against the layout, and collects the numbers of two columns.

    `numbers` holds the line number of each row. `values` holds x and y in turn, and `places` the
    power of ten of the last digit of each.
    """

    def __init__(self, shape: Layout, columns: tuple[int, int]) -> None:
        self.shape, self.columns = shape, columns
        self.widths = range(max(shape.widths[0], max(columns) + 1), shape.widths.stop)
        self.numbers, self.values, self.places = array("q"), array("d"), array("q")
        self.above: _Line | None = None
        """This is the last line of text above the rows."""
        self.below: _Line | None = None
        """This is the first line of text below the rows."""
        self.count: _Line | None = None
        """This is a line above the rows that holds a single number, which must be their count."""
        self.marks: dict[str, tuple[int, str]] = {}
        """For each decimal mark, this holds the number of a line and a cell in which it was
        seen."""
        self.comma_is_decimal = shape.separator == ";"

    def read(self, text: str) -> None:
        first = 1
        for match in _BLOCK.finditer(text):
            block = match[0].removesuffix("\n")
            if not self._take_plain(block, first):
                for number, line, _ in lines(block, first):
                    self._take(number, cells(line, self.shape.separator))
            first += block.count("\n") + 1
        if self.count and self.count[1] != [str(len(self.numbers))]:
            raise self._fault(*self.count)
        for number, row in filter(None, (self.above, self.below)):
            self._check_text(number, row)
        self._check_marks()

    def _take(self, number: int, row: list[str]) -> None:
        """Record one line as a row, as the count of rows or as text, or raise InputError."""
        if not row or (not self.numbers and is_index(row)):
            return
        found = [numeral(row[k]) for k in self.columns] if len(row) in self.widths else []
        if len(pair := list(filter(None, found))) == 2:
            if self.below:
                raise self._fault(*self.below)
            self.numbers.append(number)
            for k, (value, place, mark) in zip(self.columns, pair, strict=True):
                self.values.append(value)
                self.places.append(place)
                self._note(mark, number, row[k])
        elif self._is_numeric(row) or (self.numbers and self._has_digit_for_x(row)):
            if self.numbers or len(row) > 1 or self.count:
                raise self._fault(number, row)
            self.count = number, row
        elif self.numbers:
            self.below = self.below or (number, row)
        else:
            self.above = number, row

    def _take_plain(self, block: str, first: int) -> bool:
        """Record a whole block of lines at once, and return whether that was possible.

        It is if the block holds only plain rows, with a decimal mark that is already known. `first`
        is the number of its first line.
        """
        separator = self.shape.separator
        mark = "," if "," in self.marks else "."
        undecided = mark == "," and (separator == "," or not self.comma_is_decimal)
        if self.below or undecided or mark not in self.marks:
            return False
        number = rf"([+-]?\d++(?:[{mark}](\d++))?(?:[eEdD]([+-]?\d{{1,4}}))?)"
        between = "[ \t]++" if separator == " " else f" *+[{separator}] *+"
        width = max(len(self.shape.rows[0]), self.widths[0])
        row = between.join(number if k in self.columns else _OTHER for k in range(width))
        found = re.findall(rf"(?am)^ *+{row}(?:{between})?$", block)
        if len(found) <= block.count("\n"):
            return False
        if self.columns[0] > self.columns[1]:
            found = [groups[3:] + groups[:3] for groups in found]
        flat = list(chain.from_iterable(found))
        self.numbers.extend(range(first, first + len(found)))
        self.values.extend(map(float, " ".join(flat[::3]).translate(_FOR_FLOAT).split()))
        powers = {exponent: int(exponent or 0) for exponent in set(flat[2::3])}
        self.places.extend(map(sub, map(powers.get, flat[2::3]), map(len, flat[1::3])))
        return True

    def _has_digit_for_x(self, row: list[str]) -> bool:
        """Return whether the cell in the column of x starts like a number, perhaps a damaged
        one."""
        cell = "".join(row[self.columns[0] :][:1])
        return re.fullmatch(r"\W*\w?\W*\d\S*", cell) is not None

    def _is_numeric(self, row: list[str]) -> bool:
        """Return whether a line has a number, and nothing but numbers and missing values."""
        filled = [cell for cell in row if not _NO_VALUE.fullmatch(cell)]
        return bool(filled) and all(map(numeral, filled))

    def _check_text(self, number: int, row: list[str]) -> None:
        """Warn if a line of text next to the first or last row looks like a damaged row."""
        found = [k for k, cell in enumerate(row) if numeral(cell)]
        has_y = self.columns[1] in found and len(row) in self.shape.widths
        has_slips = all(numeral(cell.translate(_AS_DIGITS)) for cell in row) and "." in "".join(row)
        if has_y or has_slips or len(found) > 1 or self._has_digit_for_x(row):
            warn(
                f"{self.shape.label}, line {number}: {quoted(' '.join(row))} is taken as text; if"
                " it is not a row, put # before it"
            )

    def _note(self, mark: str, number: int, cell: str) -> None:
        """Record a cell's decimal mark, and whether the cell proves that commas mark decimals."""
        if mark not in self.marks:
            self.marks[mark] = number, cell
        if mark == "," and not self.comma_is_decimal:
            self.comma_is_decimal = not _THOUSANDS.fullmatch(cell)

    def _check_marks(self) -> None:
        """Raise InputError if both decimal marks occur, or if every comma may mark thousands."""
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
        """Return an InputError that says why this line is not a row."""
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
