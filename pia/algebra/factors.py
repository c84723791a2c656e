"""The known factors: a few polynomials, of whose powers all of a problem's denominators consist."""

from collections import Counter
from fractions import Fraction
from typing import Generic

import sympy as sp

from pia.algebra.polynomials import P
from pia.algebra.quotient_ring import Divisor, QuotientRing
from pia.field.field import Field
from pia.symbolic.formula import Polynomial

Powers = dict[int, int]
"""This maps the index of a known factor to its exponent, which is never 0."""

HIGHEST_DEGREE = 500
"""A polynomial of a higher total degree than this is not factored, but taken for one factor."""
MOST_REPEATS = 10_000
"""A factor is divided out at most this many times, for with zero divisors it can go on for ever."""


class Factors(Generic[P]):
    """This is the growing list of the known factors of one ring.

    A factor may hold algebraic generators. Clearing those would double the degrees, and put 0/0
    wherever a conjugate of the factor vanishes: at the turning points of the other eigenvalue, say.
    """

    def __init__(self, ring: QuotientRing[P]) -> None:
        self._ring = ring
        self.known: list[Divisor[P]] = []
        self.exported: list[Polynomial] = []
        """These are the known factors as formulas hold them. When a formula is converted back, they
        are recognised and not factored again."""
        self._algebraic: dict[sp.Symbol, int | None] = {}
        self._products: dict[frozenset[tuple[int, int]], P] = {}

    def product(self, powers: Powers) -> P:
        """Return Π factor^exponent multiplied out, for exponents that are not negative."""
        key = frozenset(item for item in powers.items() if item[1])
        if key not in self._products:
            result = self._ring.one
            for index, exponent in sorted(key):
                power = self._ring.power(self.known[index].poly, exponent)
                result = self._ring.multiply(result, power)
            self._products[key] = result
        return self._products[key]

    def cancel(self, p: P, index: int, most: int) -> tuple[Fraction, P, int]:
        """Return (number, rest, k) with p = number·rest·factor^k, for the factor of this index.

        k is as large as it can be, up to `most`.
        """
        number, divisor = Fraction(1), self.known[index]
        for k in range(most):
            quotient = self._ring.divide(p, divisor)
            if quotient is None:
                return number, p, k
            content, p = self._ring.free.primitive(quotient)
            number *= Fraction(content, divisor.content)
        return number, p, most

    def split(self, p: P) -> tuple[Fraction, P, Powers]:
        """Return (number, unit, powers) whose product is p ≠ 0. New factors become known.

        A unit is a polynomial whose inverse is a polynomial too: 1 + √2, or cos x + i sin x.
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
        """Return an integer and the irreducible factors of p, with their multiplicities.

        If the degree is so high that factoring would take longer than all the rest, only the gcd of
        the coefficients is taken out.
        """
        free = self._ring.free
        if is_factorable(free.read(p)):
            return free.factor(p)
        content, rest = free.primitive(p)
        return content, [(rest, 1)]

    def _generators(self) -> list[int]:
        """Make the algebraic generators known factors, and return their indices.

        Units and roots of general polynomials are left out.
        """
        for symbol in self._ring.relations:
            if symbol not in self._algebraic and not self._ring.field.is_root(symbol):
                self._algebraic[symbol] = self._learn(self._ring.variable(symbol))
        found = (self._algebraic.get(symbol) for symbol in self._ring.relations)
        return [index for index in found if index is not None]

    def _learn(self, p: P) -> int | None:
        """Add p to the known factors and return its index, or return None if p is a unit."""
        divisor = self._ring.divisor(p)
        if self._ring.number(divisor.norm):
            return None
        self.known.append(divisor)
        self.exported.append(self._ring.free.read(p))
        return len(self.known) - 1

    def _irreducibles(self, p: P) -> tuple[int, list[tuple[P, int]]]:
        """Return the result of `factor`, with signs and an order that are the same for any
        library."""
        free, field = self._ring.free, self._ring.field
        content, parts = self.factor(p)
        signed = []
        for part, k in parts:
            sign = _leading_sign(field, free.read(part))
            content *= sign**k
            signed.append((free.dot([(sign, part, self._ring.one)]), k))
        return content, sorted(signed, key=lambda f: _ranked(field, free.read(f[0])))


def is_factorable(polynomial: Polynomial) -> bool:
    """Return whether the polynomial is a monomial, or of low enough degree to be factored."""
    return polynomial.is_monomial or all(sum(m) <= HIGHEST_DEGREE for m, _ in polynomial.terms())


def _leading_sign(field: Field, polynomial: Polynomial) -> int:
    """Return the sign of the leading coefficient, by the power of x and then of the parameters."""
    return 1 if _ranked(field, polynomial)[0][1] > 0 else -1


def _ranked(field: Field, polynomial: Polynomial) -> list[tuple[list[int], int]]:
    """Return the terms as (exponents of the field's generators, coefficient), highest first."""
    terms = [(dict(zip(polynomial.symbols, m, strict=True)), c) for m, c in polynomial.terms()]
    return sorted((([m.get(s, 0) for s in field.generators], c) for m, c in terms), reverse=True)
