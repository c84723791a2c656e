"""Sums of products of sparse polynomials.

FLINT multiplies polynomials that fill much of their box ten times as fast if every coefficient
fits in a word. So those with a few words are split into digits: p = Σ p_k BASE^k.
"""

from collections import defaultdict
from collections.abc import Iterable
from math import prod

from flint import fmpz, fmpz_mpoly

DIGIT_BITS = 62
BASE = 2**DIGIT_BITS
MOST_DIGIT_PAIRS = 6
"""With more, the products of the digits take as long as that of the whole."""
SPLIT_FROM = 100
"""Terms in the shorter factor from which splitting and joining cost less than they save."""


def dot(terms: Iterable[tuple[int, fmpz_mpoly, fmpz_mpoly]]) -> fmpz_mpoly:
    """Σ n·p·q, for at least one term."""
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
    """Add like sizes first: a sum costs the length of both its operands."""
    while stack and len(stack[-1]) <= 2 * len(part):
        part = stack.pop() + part
    stack.append(part)


def _split(p: fmpz_mpoly, q: fmpz_mpoly) -> tuple[list[fmpz_mpoly], list[fmpz_mpoly]]:
    """The digits of both, or each whole if that is faster."""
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
