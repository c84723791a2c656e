"""This module packs a monomial into one integer, so that multiplying monomials adds integers.

Each variable has a field of bits for its exponent. The top bit of a field stays clear, and so
shows a carry or a borrow. Below them all lies a random combination of the exponents, since
SymEngine hashes an integer by its lowest word alone.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_
from random import Random

import sympy as sp

from pia import ComputationError

WIDTH = 32
MASK = 2**WIDTH - 1
HASH_WIDTH = 3 * WIDTH


class Monomials:
    """This assigns each variable its field of bits, and packs and unpacks exponents."""

    def __init__(self) -> None:
        self.of: dict[sp.Symbol, int] = {}
        """This maps each variable to its first power, as a packed monomial."""
        self._places: dict[sp.Symbol, int] = {}
        self._guards = 0

    def add(self, symbol: sp.Symbol) -> None:
        if symbol not in self.of:
            place = self._places[symbol] = HASH_WIDTH + WIDTH * len(self.of)
            self.of[symbol] = (1 << place) + Random(place).getrandbits(WIDTH)
            self._guards |= 1 << (place + WIDTH - 1)

    def packed(self, symbols: Sequence[sp.Symbol], exponents: Sequence[int]) -> int:
        if any(k > MASK // 2 for k in exponents):
            raise _too_high()
        return sum(k * self.of[s] for s, k in zip(symbols, exponents, strict=True) if k)

    def exponents(self, monomials: Iterable[int], symbol: sp.Symbol) -> list[int]:
        place = self._places[symbol]
        return [monomial >> place & MASK for monomial in monomials]

    def variables(self, monomials: Iterable[int]) -> set[sp.Symbol]:
        union = reduce(or_, monomials, 0)
        return {s for s, place in self._places.items() if union >> place & MASK}

    def quotient(self, a: int, b: int) -> int | None:
        return None if a < b or (a - b) & self._guards else a - b

    def check(self, monomials: Iterable[int]) -> None:
        """Raise an error if an exponent of these monomials has outgrown its field of bits."""
        if reduce(or_, monomials, 0) & self._guards:
            raise _too_high()


def _too_high() -> ComputationError:
    return ComputationError(f"symengine holds no power above {MASK // 2}; use another --backend")
