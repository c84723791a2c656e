"""This module computes sums of products of sparse polynomials.

The box of a polynomial is the set of monomials that its degrees allow. FLINT multiplies polynomials
that fill much of their box ten times as fast if every coefficient fits in a machine word. So
coefficients of a few words are split into digits: p = Σ p_k BASE^k.

FLINT multiplies polynomials that fill much of their box ten times as fast if every coefficient
fits in a word. So those with a few words are split into digits: p = Σ p_k BASE^k.
"""

from collections import defaultdict
from collections.abc import Iterable
from math import prod

from flint import fmpz, fmpz_mpoly

DIGIT_BITS = 62
"""FLINT holds an integer of up to this many bits in one word."""
BASE = 2**DIGIT_BITS
MOST_DIGIT_PAIRS = 6
"""A product is split into at most this many products of digits. More would take as long as the
unsplit product."""
SPLIT_FROM = 100
"""Splitting and joining cost less than they save once the shorter factor has this many terms."""


def dot(terms: Iterable[tuple[int, fmpz_mpoly, fmpz_mpoly]]) -> fmpz_mpoly:
    """Return Σ n·p·q over the terms (n, p, q), of which there must be at least one."""
    sums: dict[int, list[fmpz_mpoly]] = defaultdict(list)
    for n, p, q in terms:
        small, large = sorted((p, q), key=len)
        small = small * n
        if small.is_one():
            _add(sums[0], large)
            continue
        first, second = _split(small, large)
        for j, a in enumerate(first):
            for k, b in enumerate(second):
                _add(sums[j + k], a * b)
    total, *lower = (sum(reversed(sums[k][:-1]), sums[k][-1]) for k in reversed(range(len(sums))))
    for digit in lower:
        total = total * BASE + digit
    return total


def _add(stack: list[fmpz_mpoly], part: fmpz_mpoly) -> None:
    """Add a polynomial to a stack of partial sums. Those of similar length are added first, since
    an addition costs the length of both its operands."""
    while stack and len(stack[-1]) <= 2 * len(part):
        part = stack.pop() + part
    stack.append(part)


def _split(p: fmpz_mpoly, q: fmpz_mpoly) -> tuple[list[fmpz_mpoly], list[fmpz_mpoly]]:
    """Return the digits of p and those of q, or each as a single digit if splitting would not
    pay."""
    if len(p) >= SPLIT_FROM:
        box = prod(j + k + 1 for j, k in zip(p.degrees(), q.degrees(), strict=True))
        if box <= len(p) * len(q) and (m := _count(p)) * (n := _count(q)) <= MOST_DIGIT_PAIRS:
            return _digits(p, m), _digits(q, n)
    return [p], [q]


def _count(p: fmpz_mpoly) -> int:
    return (max(map(fmpz.bit_length, p.coeffs())) - 1) // DIGIT_BITS + 1


def _digits(p: fmpz_mpoly, count: int) -> list[fmpz_mpoly]:
    if count == 1:
        return [p]
    high, low = divmod(p, BASE)
    return [low, *_digits(high, count - 1)]
