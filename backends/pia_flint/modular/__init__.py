"""Long sums of products of polynomials, by evaluation modulo primes; `sums` has the method.

Only a long sum imports the modules here, and with them NumPy.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

T = TypeVar("T")

Terms = list[tuple[int | Fraction, T, T]]
"""Σ weight·a·b."""

FEWEST_PRODUCTS = 8
"""With fewer in a sum, the values of a polynomial are used too seldom."""
LEAST_WORK = 3_000_000
"""Pairs of terms in a sum, times the words of a coefficient. FLINT takes some 20 ms for it, so a
few such sums make up for importing NumPy."""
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
    words = 2 + bits(terms[len(terms) // 2][1]) / 64
    if words * sum([j * k for j, k in sizes]) < LEAST_WORK:
        return terms
    short = [term for term, size in zip(terms, sizes, strict=True) if min(size) <= 1]
    long = [term for term, size in zip(terms, sizes, strict=True) if min(size) > 1]
    found = evaluated(long) if len(long) >= FEWEST_PRODUCTS else None
    return terms if found is None else short + found
