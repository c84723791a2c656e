"""Polynomials whose packed monomials are evenly spaced, multiplied as two long integers.

They are those of one variable, and the homogeneous ones of two. With the coefficients as digits
in a large enough base, one product of SymEngine's integers holds all those of the result.
"""

from itertools import count
from math import gcd

import symengine as se

Terms = dict[int, int]

SPARSEST = 4
"""A polynomial with more places than this for each of its terms is left sparse."""


def spacing(terms: Terms) -> int:
    """The step between the monomials of a sum, or 0 if they leave too many gaps."""
    low = min(terms)
    step = gcd(*[monomial - low for monomial in terms])
    return step if max(terms) - low <= SPARSEST * len(terms) * step else 0


def product(p: Terms, q: Terms, step: int) -> Terms:
    largest = len(p) * max(map(abs, p.values())) * max(map(abs, q.values()))
    size = largest.bit_length() // 8 + 1
    half = 1 << (8 * size - 1)  # added to each digit, so that none is negative

    def joined(digits: list[int]) -> int:
        return int.from_bytes(b"".join([d.to_bytes(size, "little") for d in digits]), "little")

    def integer(terms: Terms) -> se.Integer:
        digits = [terms.get(m, 0) + half for m in range(min(terms), max(terms) + 1, step)]
        return se.Integer(joined(digits) - joined([half] * len(digits)))

    low = min(p) + min(q)
    length = (max(p) + max(q) - low) // step + 1
    data = (int(integer(p) * integer(q)) + joined([half] * length)).to_bytes(
        size * length, "little"
    )
    digits = (
        int.from_bytes(data[k : k + size], "little") - half for k in range(0, len(data), size)
    )
    return dict(zip(count(low, step), digits))
