"""Long sums of products of polynomials, by evaluation modulo primes; `sums` has the method.

Only a long sum imports the modules here, and with them NumPy.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import TypeVar

from pia.algebra.protocol import Term

T = TypeVar("T")

FEWEST_PRODUCTS = 8
"""With fewer in a sum, the values of a polynomial are used too seldom."""
LEAST_WORK = 3_000_000
"""Pairs of terms in a sum, times the words of a coefficient. FLINT takes some 20 ms for it, so a
few such sums make up for importing NumPy."""
MOST_AXES = 3
"""Polynomials whose exponents span more dimensions fill too little of a box."""
SHORT = 4
"""A product with a polynomial of so few terms is no dearer than a conversion."""


def condensed(
    terms: list[Term[T]],
    denominator: Callable[[T, T], Hashable],
    length: Callable[[T], int],
    bits: Callable[[T], int],
    evaluated: Callable[[list[Term[T]]], Term[T] | None],
) -> list[Term[T]]:
    """The same sum, in which one term stands for each long sum that has one denominator.

    `bits` gives those of a typical coefficient.
    """

    def is_long(products: list[Term[T]]) -> bool:
        if len(products) < FEWEST_PRODUCTS:
            return False
        words = 2 + bits(products[len(products) // 2][1]) / 64
        return words * sum([length(a) * length(b) for _, a, b in products]) >= LEAST_WORK

    if not is_long(terms):
        return terms
    kept, groups = [], defaultdict(list)
    for term in terms:
        _, a, b = term
        (groups[denominator(a, b)] if min(length(a), length(b)) > SHORT else kept).append(term)
    for group in groups.values():
        kept += [found] if is_long(group) and (found := evaluated(group)) else group
    return kept
