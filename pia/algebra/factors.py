"""The few polynomials of which every denominator of a problem is a product of powers."""

from collections import Counter
from fractions import Fraction
from typing import Generic

import sympy as sp

from pia.algebra.polynomials import P
from pia.algebra.quotient_ring import Divisor, QuotientRing
from pia.field.field import Field
from pia.symbolic.formula import Polynomial

Powers = dict[int, int]
"""The number of a known factor -> its exponent, which is never 0."""

HIGHEST_DEGREE = 500
"""A polynomial of a higher one is taken for a single factor."""
MOST_REPEATS = 10_000
"""With zero divisors a factor can divide for ever."""


class Factors(Generic[P]):
    """Factors may hold algebraic generators. Clearing those would double the degrees, and put
    0/0 wherever a conjugate vanishes: at the turning points of the other eigenvalue, say."""

    def __init__(self, ring: QuotientRing[P]) -> None:
        self._ring = ring
        self.known: list[Divisor[P]] = []
        self.exported: list[Polynomial] = []
        """The same for formulas, which come back without being factored again."""
        self._algebraic: dict[sp.Symbol, int | None] = {}
        self._products: dict[frozenset[tuple[int, int]], P] = {}

    def product(self, powers: Powers) -> P:
        """Π factor^exponent, for exponents that are not negative."""
        key = frozenset(item for item in powers.items() if item[1])
        if key not in self._products:
            result = self._ring.one
            for index, exponent in sorted(key):
                power = self._ring.power(self.known[index].poly, exponent)
                result = self._ring.multiply(result, power)
            self._products[key] = result
        return self._products[key]

    def cancel(self, p: P, index: int, most: int) -> tuple[Fraction, P, int]:
        """(number, rest, k) with p = number·rest·factor^k, and k ≤ most as large as can be."""
        number, divisor = Fraction(1), self.known[index]
        for k in range(most):
            quotient = self._ring.divide(p, divisor)
            if quotient is None:
                return number, p, k
            content, p = self._ring.free.primitive(quotient)
            number *= Fraction(content, divisor.content)
        return number, p, most

    def split(self, p: P) -> tuple[Fraction, P, Powers]:
        """(number, unit, powers) whose product is p ≠ 0; new factors become known.

        A unit is a polynomial whose inverse is one too: 1 + √2, or cos x + i sin x.
        """
        ring, powers = self._ring, Counter[int]()
        number, unit = Fraction(1), ring.one
        # Generators come first, so that 1 − cos² is found to be sin², not (1 − cos)(1 + cos).
        for index in self._generators():
            share, p, powers[index] = self.cancel(p, index, MOST_REPEATS)
            number *= share
        pending = [(p, 1)]
        while pending:
            p, outer = pending.pop()
            content, irreducibles = self._irreducibles(p)
            number *= content**outer
            for part, inner in irreducibles:
                times = outer * inner
                for index in range(len(self.known)):
                    share, rest, k = self.cancel(part, index, MOST_REPEATS)
                    if k:
                        number *= share**times
                        powers[index] += k * times
                        pending.append((rest, times))
                        break
                else:
                    if (new := self._learn(part)) is None:
                        unit = ring.multiply(unit, ring.power(part, times))
                    else:
                        powers[new] += times
        return number, unit, dict(+powers)

    def factor(self, p: P) -> tuple[int, list[tuple[P, int]]]:
        """Into irreducibles, unless that would take longer than all the rest."""
        free = self._ring.free
        if is_factorable(free.read(p)):
            return free.factor(p)
        content, rest = free.primitive(p)
        return content, [(rest, 1)]

    def _generators(self) -> list[int]:
        for symbol in self._ring.relations:
            if symbol not in self._algebraic and not self._ring.field.is_root(symbol):
                self._algebraic[symbol] = self._learn(self._ring.variable(symbol))
        found = (self._algebraic.get(symbol) for symbol in self._ring.relations)
        return [index for index in found if index is not None]

    def _learn(self, p: P) -> int | None:
        divisor = self._ring.divisor(p)
        if self._ring.number(divisor.norm):
            return None
        self.known.append(divisor)
        self.exported.append(self._ring.free.read(p))
        return len(self.known) - 1

    def _irreducibles(self, p: P) -> tuple[int, list[tuple[P, int]]]:
        """The library's factors, with signs and in an order that no library decides."""
        free, field = self._ring.free, self._ring.field
        content, parts = self.factor(p)
        signed = []
        for part, k in parts:
            sign = _leading_sign(field, free.read(part))
            content *= sign**k
            signed.append((free.dot([(sign, part, self._ring.one)]), k))
        return content, sorted(signed, key=lambda f: _ranked(field, free.read(f[0])))


def is_factorable(polynomial: Polynomial) -> bool:
    return polynomial.is_monomial or all(sum(m) <= HIGHEST_DEGREE for m, _ in polynomial.terms())


def _leading_sign(field: Field, polynomial: Polynomial) -> int:
    """The sign of the leading coefficient: by the power of x first, the parameters' next."""
    return 1 if _ranked(field, polynomial)[0][1] > 0 else -1


def _ranked(field: Field, polynomial: Polynomial) -> list[tuple[list[int], int]]:
    terms = [(dict(zip(polynomial.symbols, m, strict=True)), c) for m, c in polynomial.terms()]
    return sorted((([m.get(s, 0) for s in field.generators], c) for m, c in terms), reverse=True)
