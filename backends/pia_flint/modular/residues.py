"""This module converts integers to their residues modulo many small primes, and back. Each
direction is one product of matrices.

A residue is a double of either sign and of size 2^22 at most. So a sum of MOST_TERMS products of
two is exact, in whatever order BLAS adds them, and a residue itself is exact in single precision.
"""

from bisect import bisect
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, count, pairwise
from math import prod
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

Array = NDArray[Any]

MOST_TERMS = 500
"""This many products of two residues, each at most 2^44, add up to less than 2^53."""
ROOTS = 256
"""Every prime is 1 modulo this number, and so has roots of unity of this order."""
PRIME_BITS = 21
"""Every prime exceeds 2^PRIME_BITS."""
LIMB = 16
"""Long integers are split into digits of this many bits."""
SPARE_PRIMES = 1.03
"""A reconstruction is set up for this many times the primes needed, so that the next few sums can
reuse it."""


def primes_for(bits: int, denominator: int) -> list[int] | None:
    """Return primes that do not divide `denominator`, and whose product has more than `bits` bits.
    Return None if there are not enough."""
    found, total = [], 1
    for p in range(2**23 - ROOTS + 1, 2**PRIME_BITS, -ROOTS):
        if fmpz(p).is_prime() and denominator % p:
            found.append(p)
            if (total := total * p).bit_length() > bits:
                return found
    return None


@cache
def generator(p: int) -> int:
    """Return the least primitive root modulo the prime p."""
    exponents = [(p - 1) // int(q) for q, _ in fmpz(p - 1).factor()]
    return next(g for g in count(2) if all(pow(g, e, p) != 1 for e in exponents))


def reduced(a: Array, p: Array) -> Array:
    """Reduce `a` in place to the residues nearest to 0, and return it. Its first index is that of
    the prime in p."""
    p = p.reshape(-1, *[1] * (a.ndim - 1))
    multiple = a / p
    np.rint(multiple, out=multiple)
    multiple *= p
    a -= multiple
    return a


def powers(base: Array, length: int, p: Array) -> Array:
    """Return base^k modulo the primes p, for k < length, along a new last axis."""
    table, step = np.ones((*base.shape, 1)), base[..., None]
    while table.shape[-1] < length:
        more = reduced(table[..., : length - table.shape[-1]] * step, p)
        table, step = np.concatenate([table, more], axis=-1), reduced(step * step, p)
    return table


def limbs(integers: Sequence[int]) -> Array:
    """Return a column of digits for each integer, the lowest first, in two's complement."""
    width = max(map(int.bit_length, integers)) // LIMB + 1
    data = b"".join([n.to_bytes(2 * width, "little", signed=True) for n in integers])
    return np.frombuffer(data, "<u2").reshape(-1, width).T.copy()


def signed(digits: Array) -> Array:
    """Return the digits from `limbs` as doubles, with the sign of each integer in its top digit."""
    found = digits.astype(float)
    found[-1] = digits[-1].view("<i2")
    return found


class Moduli:
    """This holds a list of primes, and finds the residues of integers below their product."""

    def __init__(self, primes: Sequence[int]) -> None:
        self.primes, self.product = primes, prod(primes)
        self.p = np.array(primes, float)
        self._bits = [n.bit_length() for n in accumulate(primes, mul)]
        base = np.full_like(self.p, 2**LIMB)
        self._places = powers(base, self.product.bit_length() // LIMB + 1, self.p)
        self._remainders = Remainders(primes[:1])

    def residues(self, digits: Array, rows: slice) -> Array:
        """Return the residues of integers given as `signed` digits, with a row for each of the
        primes that `rows` selects."""
        return reduced(self._places[rows, : len(digits)] @ digits, self.p[rows])

    def multiples(self, digits: Array, scales: Array, rows: slice) -> Array:
        """Return the residues of integers given as `signed` digits, times the residues `scales`."""
        return reduced(self.residues(digits, rows) * scales, self.p[rows])

    def of_numbers(self, numbers: Sequence[fmpq]) -> Array:
        """Return a column of residues for each fraction. No prime may divide a denominator."""
        M = fmpz(self.product)
        wholes = [int(number.p * pow(number.q, -1, M) % M) for number in numbers]
        return self.residues(signed(limbs(wholes)), slice(None))

    def remainders(self, bits: int) -> "Remainders":
        """Return the reconstruction from the first primes, enough of them for their product to have
        more than `bits` bits."""
        needed = bisect(self._bits, bits) + 1
        if not needed <= len(self._remainders.primes) <= needed * SPARE_PRIMES**2:
            self._remainders = Remainders(self.primes[: int(needed * SPARE_PRIMES)])
        return self._remainders


class Remainders:
    """This recovers an integer n from its residues, by the Chinese remainder theorem. With M = Π p
    and r = n·(M/p)^(−1) mod p,

    n = Σ r·M/p − M·round(Σ r/p),        if |n| < M/4.
    """

    def __init__(self, primes: Sequence[int]) -> None:
        self.primes, M = primes, fmpz(prod(primes))
        cofactors = [M // p for p in primes]
        inverses = [pow(int(c % p), -1, p) for c, p in zip(cofactors, primes, strict=True)]
        self._p = np.array(primes, float)[:, None]
        self._inverses = np.array(inverses, float)[:, None]
        self._digits = signed(limbs([*map(int, cofactors), -int(M)]))

    def sums(self, residues: Array) -> Array:
        """Return a column of digits for each column of residues. `carried` then does the
        carries."""
        r = reduced(residues * self._inverses, self._p)
        whole = np.rint((r / self._p).sum(axis=0, keepdims=True))
        return (self._digits @ np.concatenate([r, whole])).astype(np.int64)


def carried(sums: Array) -> list[int]:
    """Return the integers that have these columns of digits, which may exceed `LIMB` bits."""
    for low, high in pairwise(sums):
        high += low >> LIMB
    rows = sums.T.astype("<u2", order="C")
    return [int.from_bytes(row, "little", signed=True) for row in rows]
