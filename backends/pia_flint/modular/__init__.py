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
FEWEST_PAIRS = 60_000
"""Of terms, in the products of a sum. FLINT takes a few milliseconds for so many."""
MOST_AXES = 3
"""Polynomials whose exponents span more dimensions fill too little of a box."""
SHORT = 4
"""A product with a polynomial of so few terms is no dearer than a conversion."""


def condensed(
    terms: list[Term[T]],
    denominator: Callable[[T, T], Hashable],
    length: Callable[[T], int],
    evaluated: Callable[[list[Term[T]]], Term[T] | None],
) -> list[Term[T]]:
    """The same sum, in which one term stands for each long sum that has one denominator."""
    if len(terms) < FEWEST_PRODUCTS:
        return terms
    sizes = [(length(a), length(b)) for _, a, b in terms]
    if sum(j * k for j, k in sizes) < FEWEST_PAIRS:
        return terms
    kept, groups, pairs = [], defaultdict(list), defaultdict[Hashable, int](int)
    for term, (j, k) in zip(terms, sizes, strict=True):
        if min(j, k) <= SHORT:
            kept.append(term)
        else:
            key = denominator(*term[1:])
            groups[key].append(term)
            pairs[key] += j * k
    for key, group in groups.items():
        is_long = len(group) >= FEWEST_PRODUCTS and pairs[key] >= FEWEST_PAIRS
        kept += [found] if is_long and (found := evaluated(group)) else group
    return kept
