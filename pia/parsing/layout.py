"""The layout of a table in a text file: its separator, its header, and the columns of x and y."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from pia.errors import InputError, warn
from pia.parsing.characters import quoted
from pia.parsing.numerals import numeral

SEPARATORS = (";", "\t", ",", "|", " ")
"""These may separate the columns. A space stands for any run of blanks. Of two that fit equally
well, the earlier is taken."""
_SAMPLE = 1_000
"""The layout is judged from this many lines at the start. Every later line must then agree with
it."""
_LINE = re.compile(r"^.*", re.MULTILINE)
_COMMENT = re.compile(r"^\s*(?:[%!@]|//|#(?![A-Z/0]+[!?A]))|\s(?:[#!%]|//)(?![A-Z/0]+[!?A])")
"""This matches the start of a comment. A spreadsheet's #N/A or #DIV/0! is a cell, and does not
match."""
_ABSCISSAS = ("x", "r", "distance", "position")
"""A column with one of these titles is taken for x, if none has the name of the variable."""
_UNIT = re.compile(r"\s*[(\[/].*")
"""This matches the unit after a column's title, as in V (eV) or r/bohr."""


def lines(text: str, first: int = 1) -> Iterator[tuple[int, str, str]]:
    """Yield each line's number, counted from `first`, its text before any comment, and its
    comment."""
    for number, match in enumerate(_LINE.finditer(text), first):
        line = match[0]
        # Few lines have a comment, and this test is faster than the regular expression.
        marked = "#" in line or "!" in line or "%" in line or "/" in line or "@" in line
        if marked and (comment := _COMMENT.search(line)):
            yield number, line[: comment.start()], line[comment.end() :]
        else:
            yield number, line, ""


def cells(line: str, separator: str) -> list[str]:
    """Return the cells of a line, without the empty ones at its end."""
    if '"' in line and len(line) < csv.field_size_limit():
        line = " ".join(line.split()) if separator == " " else line
        found = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    elif separator == " ":
        return line.split()
    else:
        found = line.split(separator)
    found = [cell.strip() for cell in found]
    while found and not found[-1]:
        found.pop()
    return found


@dataclass(frozen=True)
class Layout:
    """The arrangement of a table, as it is judged from the start of the file."""

    label: str
    """Messages call the file by this name."""
    separator: str
    rows: list[list[str]]
    """These are the cells of the first rows of numbers."""
    headers: list[list[str]]
    """These are the lines above the rows that have a cell for each column, the nearest first."""

    @property
    def widths(self) -> range:
        """Return the numbers of cells that a row may have.

        Where blanks separate the cells a row may not be short, since an empty cell would shift the
        others.
        """
        width = len(self.rows[0])
        named = max(map(len, self.headers), default=width)
        return range(width if self.separator == " " else 1, max(width, named) + 1)

    def chosen(self, choice: str, name: str, variable: str) -> tuple[int, int]:
        """Return the indices, from 0, of the columns of x and y. `choice` is "X,Y", "Y" or
        empty."""
        if not choice.strip():
            return self._default(name, variable)
        words = [choice] if self._named(choice) is not None else re.split("[,:]", choice)
        if len(words) > 2:
            raise InputError(f"{self.label}: choose two columns, as in {name}=PATH:1,3")
        *given, y = map(self._column, words)
        x = given[0] if given else self._abscissa(y, variable)
        if x == y:
            raise InputError(f"{self.label}: column {x + 1} is chosen twice; choose two")
        return x, y

    def _default(self, name: str, variable: str) -> tuple[int, int]:
        """Return the columns of x and y when the user chose none, with a warning if they are in
        doubt."""
        x, y = self._named(variable), self._named(name)
        if x is not None and y is not None and x != y:
            return x, y
        numeric = self._numeric()
        x = self._abscissa(y if y in numeric[1:] else None, variable)
        doubtful = x != numeric[0] or x == y or len(self._filled()) > 2
        y = y if y in numeric and y != x else next(k for k in numeric if k != x)
        if self.separator == "," and len(numeric) > 2 and not self.headers and self._is_whole():
            raise InputError(
                f"{self.label}: in {quoted(','.join(self.rows[0]))} a comma may separate columns or"
                f" mark decimals; save the table with semicolons, or choose as in {name}=PATH:1,2"
            )
        if doubtful:
            warn(
                f"{self.label}: {variable} is taken from column {x + 1} and {name} from column"
                f" {y + 1}; choose the columns as in {name}=PATH:{x + 1},{y + 1}"
            )
        return x, y

    def _abscissa(self, y: int | None, variable: str) -> int:
        """Return the column of x: a column of numbers other than `y`, by its title or else the
        first."""
        numeric = [k for k in self._numeric() if k != y]
        named = (self._named(name, any_case=True) for name in (variable, *_ABSCISSAS))
        return next((k for k in named if k in numeric), numeric[0])

    def _filled(self) -> set[int]:
        """Return the columns that have anything in the first rows or in the nearest header."""
        return {k for row in (*self.rows, *self.headers[:1]) for k, cell in enumerate(row) if cell}

    def _numeric(self) -> list[int]:
        """Return the columns that hold numbers. Of three or more, the table's first column is left
        out if its title is empty, since it only counts the rows."""
        found = sorted({k for row in self.rows for k, cell in enumerate(row) if numeral(cell)})
        counts_rows = len(found) > 2 and found[0] == 0 and self.headers and not self.headers[0][0]
        return found[1:] if counts_rows else found

    def _is_whole(self) -> bool:
        """Return whether no cell of the first rows holds a decimal mark."""
        return not any("." in cell or "," in cell for row in self.rows for cell in row)

    def _named(self, name: str, *, any_case: bool = False) -> int | None:
        """Return the one column that has this title, or None. V names "V", or else "V (eV)"."""
        fold = str.casefold if any_case else str
        for header in self.headers:
            for titles in (header, [_UNIT.sub("", title) for title in header]):
                found = [k for k, title in enumerate(titles) if fold(title) == fold(name.strip())]
                if len(found) == 1:
                    return found[0]
        return None

    def _column(self, word: str) -> int:
        """Return the index, from 0, of the column that the user gave by its title or its number
        from 1."""
        width = self.widths[-1]
        if re.fullmatch(r"[0-9]{1,9}", word.strip()) and 1 <= int(word) <= width:
            return int(word) - 1
        for any_case in (False, True):
            if (column := self._named(word, any_case=any_case)) is not None:
                return column
        names = f", or one of {quoted(', '.join(self.headers[0]))}" if self.headers else ""
        raise InputError(
            f"{self.label}: no one column is {quoted(word)}; give a number from 1 to {width}{names}"
        )


def layout(text: str, label: str) -> Layout:
    """Return the layout of a table, with the separator that fits the start of the text best."""
    filled = (line for line in lines(text) if line[1].strip())
    sample = [(number, line) for number, line, _ in islice(filled, _SAMPLE)]
    readings = {separator: _rows(sample, separator) for separator in SEPARATORS}
    separator = max(SEPARATORS, key=lambda separator: _fit(readings[separator]))
    rows = readings[separator]
    if not rows:
        number, line = next((pair for pair in sample if re.match(r"\W*\d", pair[1])), (0, ""))
        place = f", line {number}: {quoted(line)} is not" if number else " has no row of"
        raise InputError(
            f"{label}{place} two numbers; separate columns by blanks, tabs, commas or semicolons"
        )
    width = len(rows[min(rows)])
    above = [
        line if line.strip() else comment for _, line, comment in islice(lines(text), min(rows) - 1)
    ]
    headers = [_header(line, separator, width) for line in reversed(above[-_SAMPLE:])]
    if above and not any(headers) and _has_row_names(list(rows.values())):
        titles = _header(above[-1], separator, width - 1)
        headers = [["", *titles]] if len(titles) == width - 1 else []
    return Layout(label, separator, list(rows.values()), list(filter(None, headers)))


def _has_row_names(rows: list[list[str]]) -> bool:
    """Return whether the first column may be the row names that R and pandas print with no title.

    It must hold words or whole numbers, the second column must rise or fall throughout, and there
    must be a third.
    """
    names, second = ([numeral(row[k]) for row in rows] for k in (0, 1))
    x = [number[0] for number in second if number]
    is_ordered = len(x) == len(rows) and x in (sorted(set(x)), sorted(set(x), reverse=True))
    are_names = all(not name or row[0].isdecimal() for name, row in zip(names, rows, strict=True))
    return len(rows[0]) > 2 and is_ordered and are_names


def _rows(sample: list[tuple[int, str]], separator: str) -> dict[int, list[str]]:
    """Return, by line number, the rows that have two or more numbers and the commonest length."""
    split = {number: cells(line, separator) for number, line in sample}
    rows = {
        number: row for number, row in split.items() if _numbers(row) >= 2 and not is_index(row)
    }
    lengths = Counter(map(len, rows.values()))
    return {number: row for number, row in rows.items() if len(row) == lengths.most_common(1)[0][0]}


def is_index(row: list[str]) -> bool:
    """Return whether a line is the header that pandas writes for unnamed columns: "", 0, 1, ..."""
    return len(row) > 2 and row == ["", *map(str, range(len(row) - 1))]


def _numbers(row: list[str]) -> int:
    """Return how many cells of a row are numbers."""
    return sum(numeral(cell) is not None for cell in row)


def _fit(rows: dict[int, list[str]]) -> tuple[int, float]:
    """Return a score for the rows that one separator gives. More rows are better, and then a
    greater share of cells that are numbers."""
    return len(rows), sum(_numbers(row) / len(row) for row in rows.values())


def _header(line: str, separator: str, width: int) -> list[str]:
    """Return the titles in a line, or an empty list unless each of the `width` columns has one."""
    found = cells(line, separator)
    if len(found) == width or (separator != " " and len(found) > width):
        return found
    # Between blanks, "r (bohr)" is one title.
    titles = re.split(r"\s{2,}|\t", line.strip()), re.split(r"\s+(?![\s(\[])", line.strip())
    return next((found for found in titles if len(found) == width), [])
