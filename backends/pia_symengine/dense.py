"""This module multiplies polynomials as two long integers (Kronecker's substitution).

That needs evenly spaced packed monomials, as in polynomials of one variable and homogeneous ones of
two. With the coefficients as digits in a large enough base, one product of SymEngine's integers
holds all those of the result.

They are those of one variable, and the homogeneous ones of two. With the coefficients as digits
in a large enough base, one product of SymEngine's integers holds all those of the result.
"""

from itertools import count
from math import gcd

import symengine as se

Terms = dict[int, int]

SPARSEST = 4
"""A polynomial is left sparse if its dense form would have more than this many coefficients for
each of its terms, since most of the work would then be on zeros."""


def spacing(terms: Terms) -> int:
    """Return the common step between the packed monomials, or 0 if they leave too many gaps."""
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
