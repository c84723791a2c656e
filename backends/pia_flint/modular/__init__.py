"""Many products of polynomials, by evaluation modulo primes: see `sums` and `reciprocal`.

Only a long run imports the modules here, and with them NumPy.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import Any, TypeVar

from flint import fmpz_mpoly

T = TypeVar("T")

Terms = list[tuple[int | Fraction, T, T]]
"""Σ weight·a·b."""
Track = Callable[[Iterable[Any], int, str], Iterator[Any]]
"""Shows the progress through so many items, which have this name."""

FEWEST_PRODUCTS = 8
"""With fewer in a sum, or fewer terms in a series, the values are used too seldom."""
PAIR_WORDS = 8
"""A pair of terms costs as much as so many words of their coefficients."""
LEAST_WORK = 2_000_000
"""Pairs of terms in a sum, times their words. FLINT takes some 5 ms for it."""
LONG_SERIES = 11_000_000
"""The same for all the sums of a reciprocal."""
FIRST_TIME = 10
"""So many times either makes up for importing NumPy as well."""
MOST_AXES = 3
"""Polynomials whose exponents span more dimensions fill too little of a box."""


def condensed(
    terms: Terms[T],
    length: Callable[[T], int],
    bits: Callable[[T], int],
    evaluated: Callable[[Terms[T]], Terms[T] | None],
) -> Terms[T]:
    """The same sum, with its long products evaluated if that may pay.

    `bits` gives those of a typical coefficient.
    """
    if len(terms) < FEWEST_PRODUCTS:
        return terms
    sizes = [(length(a), length(b)) for _, a, b in terms]
    if _work(sum([j * k for j, k in sizes]), bits(terms[len(terms) // 2][1])) < LEAST_WORK:
        return terms
    short = [term for term, size in zip(terms, sizes, strict=True) if min(size) <= 1]
    long = [term for term, size in zip(terms, sizes, strict=True) if min(size) > 1]
    found = evaluated(long) if len(long) >= FEWEST_PRODUCTS else None
    return terms if found is None else short + found


def is_long(series: Sequence[T], length: Callable[[T], int], bits: Callable[[T], int]) -> bool:
    """Whether evaluation may pay for the reciprocal of 1 + Σ series[k − 1] λ^k."""
    if len(series) < FEWEST_PRODUCTS or not length(series[0]):
        return False
    lengths = list(map(length, series))
    pairs = sum(map(mul, reversed(lengths), accumulate(lengths, initial=0)))
    return _work(pairs, bits(series[len(series) // 2])) >= LONG_SERIES


def typical_bits(p: fmpz_mpoly) -> int:
    return p.coefficient(len(p) // 2).bit_length() if p else 0


def _work(pairs: int, bits: int) -> float:
    return pairs * (PAIR_WORDS + bits / 64) / (1 if "numpy" in sys.modules else FIRST_TIME)
