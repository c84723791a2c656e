"""The reading of the numbers in a table's cells, and the estimate of how finely they were
rounded."""

import re
import unicodedata

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Numeral = tuple[float, int, str]
"""A number is read as its value, the power of ten of its last digit, and its decimal mark, which is
empty if it has none."""

# Fortran drops the letter of an exponent that has three digits: 1.0-100.
_PLAIN = re.compile(
    r"([+-]?(?=[.,]?\d)\d*+)(?:([.]|,(?=\d))(\d*+))?"
    r"(?:(?:[eEdDqQ]|\*\^|(?<=\d)(?=[+-]\d{3}\Z))([+-]?\d{1,4}))?",
    re.ASCII,
)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?:([ '’])\d{3}(?:\1\d{3})*(?:[.,]\d+)?|(,)\d{3}(?:,\d{3})*\.\d+"
    r"|(\.)\d{3}(?:\.\d{3})*,\d+)"
)
"""This matches a number whose thousands are set off in a way that cannot be taken for decimals."""
_TYPESET = {**dict.fromkeys(map(ord, "−–‐‑"), "-"), **dict.fromkeys(map(ord, "\ufeff\u200b"), "")}
_NEIGHBOURS = 4
"""The number of digits of a value is judged from this many neighbours on each side. The chance that
nine different values in a row all end in 0 is 1e-9."""


def numeral(cell: str) -> Numeral | None:
    """Return the number that a cell holds, or None if it holds none."""
    match = _PLAIN.fullmatch(cell) or _PLAIN.fullmatch(_tidied(cell))
    if match is None:
        return None
    whole, mark, decimals, exponent = match.groups("")
    power = int(exponent or 0)
    return float(f"{whole}.{decimals}e{exponent or 0}"), power - len(decimals), mark


def _tidied(cell: str) -> str:
    """Return the cell with plain signs and digits, and without the separators of thousands."""
    # NFKC makes every space plain, but it would also make 10² into 102.
    if any(unicodedata.category(character) == "No" for character in cell):
        return cell
    cell = unicodedata.normalize("NFKC", cell).translate(_TYPESET).strip()
    if grouped := _GROUPED.fullmatch(cell):
        return cell.replace("".join(grouped.groups("")), "")
    return cell


def rounding(values: NDArray[np.float64], places: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return half a unit in the last digit of each value, counting the zeros that were dropped.

    `places` holds the power of ten of each last digit as it is written. A program writes a fixed
    number of decimals, or of significant digits. So 1.5 between 1.4937 and 1.5062 stands for
    1.5000: it gets the decimals of its neighbours or their digits, whichever is coarser. Only
    neighbours count, since a table may be put together from several sources.
    """
    changes = np.diff(values, prepend=np.nan) != 0  # a flat stretch counts as one value
    size, place = abs(values[changes]), places[changes]
    first = np.floor(np.log10(size, where=size > 0, out=np.full(len(size), -np.inf)))
    decimals, digits = _most_nearby(-place), _most_nearby(np.maximum(first - place, 0))
    pooled = np.maximum(-decimals, first - digits)[np.cumsum(changes) - 1]
    with np.errstate(over="ignore"):
        unit: NDArray[np.float64] = 10.0 ** np.minimum(pooled, places)
    return np.maximum(unit, np.spacing(abs(values))) / 2


def _most_nearby(counts: NDArray[np.number]) -> NDArray[np.float64]:
    """Return for each entry the maximum over itself and `_NEIGHBOURS` entries on each side."""
    padded = np.pad(counts.astype(float), _NEIGHBOURS, mode="reflect")
    most: NDArray[np.float64] = sliding_window_view(padded, 2 * _NEIGHBOURS + 1).max(axis=1)
    return most
