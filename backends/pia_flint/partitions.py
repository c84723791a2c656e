"""This module holds, in NumPy arrays, polynomials whose monomials are the partitions of a number.

The monomial Π f_p^(e_p) stands for the partition that has the part p just e_p times. A table has
one row of exponents for each partition, with e_p in column p, in falling lexicographic order: the
rows with the largest part come first. Two facts replace every look-up in such a table:

- The partitions whose parts are at most p are its last rows.
- Taking a part p from every row that has one leaves, in order, the table of the number less p.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import gcd
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pia import Formula, Polynomial

Array = NDArray[Any]

KEPT = 36
"""The tables up to this number, of at most 18,000 rows, are kept and copied into larger ones."""
PIECE = 1000
"""This many terms are read, or written as text, at once, which bounds the memory."""
MOST_WORDS = 2**16
"""A monomial is written in two halves, and the text of this many of each is cached."""
LAST_VARIABLES = 6
"""The second half of a monomial is this many last variables, which have the largest exponents."""


@cache
def count(number: int, largest: int, smallest: int) -> int:
    """Return how many partitions of the number have all their parts between these two."""
    if number == 0:
        return 1
    parts = range(smallest, min(largest, number) + 1)
    return sum(count(number - part, part, smallest) for part in parts)


def blocks(number: int, smallest: int) -> dict[int, slice]:
    """Return, for each largest part, the slice of the rows of `table(number, smallest)` that have
    it, in the order of the rows."""
    total = count(number, number, smallest)
    return {
        part: slice(
            total - count(number, part, smallest), total - count(number, part - 1, smallest)
        )
        for part in range(number, smallest - 1, -1)
        if count(number - part, part, smallest)
    }


def table(number: int, smallest: int) -> Array:
    """Return the exponents of those partitions of `number` that have no part below `smallest`."""
    return _kept(number, smallest) if number <= KEPT else _built(number, smallest)


def _built(number: int, smallest: int) -> Array:
    def fill(rows: Array, rest: int, largest: int) -> None:
        if rest <= KEPT and rest < number:
            rows[:, : rest + 1] += _kept(rest, smallest)[-len(rows) :]
            return
        first = 0
        for part in range(min(largest, rest), smallest - 1, -1):
            if size := count(rest - part, part, smallest):
                rows[first : first + size, part] += 1
                fill(rows[first : first + size], rest - part, part)
                first += size

    exponents = np.zeros((count(number, number, smallest), number + 1), np.uint8)
    fill(exponents, number, number)
    return exponents


_kept = cache(_built)


def formula(symbols: Sequence[sp.Symbol], exponents: Array, numbers: Array, scale: int) -> Formula:
    """Return Σ number·monomial, divided by `scale`. `exponents` has a row for each term, and a
    column for each symbol."""
    if not (is_there := numbers.astype(bool)).all():
        exponents, numbers = exponents[is_there], numbers[is_there]
    content, used = gcd(*numbers), np.flatnonzero(exponents.any(axis=0))
    numbers = numbers // content if content > 1 else numbers
    polynomial = Listed(tuple(symbols[k] for k in used.tolist()), exponents[:, used], numbers)
    return Formula(Fraction(content, scale), ((polynomial, 1),) if content else ())


class Listed(Polynomial):
    """This polynomial is stored as a table of exponents and an array of integer coefficients."""

    def __init__(self, symbols: tuple[sp.Symbol, ...], exponents: Array, numbers: Array) -> None:
        super().__init__(symbols, ())
        self._exponents, self._numbers = exponents, numbers
        self.free_symbols = frozenset(symbols)

    def __len__(self) -> int:
        return len(self._numbers)

    def terms(self) -> Iterator[tuple[tuple[int, ...], int]]:
        for exponents, numbers in self._pieces():
            yield from zip(map(tuple, exponents.tolist()), numbers, strict=True)

    def written(self, power: Callable[[sp.Symbol, int], str]) -> Iterator[str] | None:
        middle = len(self.symbols) - LAST_VARIABLES
        if middle < 1:
            return None
        return self._text(cache(lambda k, exponent: "*" + power(self.symbols[k], exponent)), middle)

    def _text(self, power: Callable[[int, int], str], middle: int) -> Iterator[str]:
        @lru_cache(MOST_WORDS)
        def start(exponents: bytes) -> str:
            return "".join([power(k, e) for k, e in enumerate(exponents) if e])

        @lru_cache(MOST_WORDS)
        def end(exponents: bytes) -> str:
            return "".join([power(k, e) for k, e in enumerate(exponents, middle) if e])

        for k, (exponents, numbers) in enumerate(self._pieces()):
            halves = (np.ascontiguousarray(half) for half in np.hsplit(exponents, [middle]))
            starts, ends = (half.view(f"S{half.shape[1]}").ravel().tolist() for half in halves)
            terms = zip(numbers, map(start, starts), map(end, ends), strict=True)
            text = "".join(
                [
                    f" + {c}{a}{b}" if c > 1 else f" - {-c}{a}{b}" if c < -1 else _unit(c, a + b)
                    for c, a, b in terms
                ]
            )
            yield text if k else text[3:] if text[1] == "+" else "-" + text[3:]

    def _pieces(self) -> Iterator[tuple[Array, list[int]]]:
        for first in range(0, len(self), PIECE):
            yield (
                self._exponents[first : first + PIECE],
                self._numbers[first : first + PIECE].tolist(),
            )


def _unit(sign: int, monomial: str) -> str:
    return (" + " if sign > 0 else " - ") + (monomial[1:] or "1")
