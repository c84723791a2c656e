"""This package multiplies many polynomials by evaluating them at points, modulo primes.

The values of a product are the products of the values. The result is recovered by interpolation and
the Chinese remainder theorem. `sums` does so for Σ weight·a·b, and `reciprocal` for the reciprocal
of a series. This module decides cheaply whether either is worth trying.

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
"""This list of triples (weight, a, b) stands for Σ weight·a·b."""
Track = Callable[[Iterable[Any], int, str], Iterator[Any]]
"""A function of this type takes items, their number and their name, and yields them while it shows
the progress."""

FEWEST_PRODUCTS = 8
"""A sum needs this many products, and a series this many terms. With fewer, the values are used too
seldom to repay the evaluation."""
PAIR_WORDS = 8
"""Multiplying two terms has a fixed cost equal to that of this many words of their coefficients."""
LEAST_WORK = 2_000_000
"""A sum is evaluated only from this much work on, counted as pairs of terms times machine words.
FLINT takes some 5 ms for it."""
LONG_SERIES = 11_000_000
"""A reciprocal is evaluated only if all its sums come to this much work, in the same unit."""
FIRST_TIME = 10
"""Until NumPy is imported, both thresholds are this many times as high, to pay for the import."""
MOST_AXES = 3
"""The exponents may span at most this many dimensions. With more, the terms fill too little of the
box of monomials that is interpolated."""


def condensed(
    terms: Terms[T],
    length: Callable[[T], int],
    bits: Callable[[T], int],
    evaluated: Callable[[Terms[T]], Terms[T] | None],
) -> Terms[T]:
    """Return the same sum, with its long products combined into one term by `evaluated` if that may
    pay.

    `length` gives the number of terms of a factor, and `bits` the bits of a typical coefficient.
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
    """Tell whether evaluation may pay for the reciprocal of 1 + Σ series[k − 1] λ^k."""
    if len(series) < FEWEST_PRODUCTS or not length(series[0]):
        return False
    lengths = list(map(length, series))
    pairs = sum(map(mul, reversed(lengths), accumulate(lengths, initial=0)))
    return _work(pairs, bits(series[len(series) // 2])) >= LONG_SERIES


def typical_bits(p: fmpz_mpoly) -> int:
    return p.coefficient(len(p) // 2).bit_length() if p else 0


def _work(pairs: int, bits: int) -> float:
    return pairs * (PAIR_WORDS + bits / 64) / (1 if "numpy" in sys.modules else FIRST_TIME)
