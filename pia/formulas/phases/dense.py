"""Polynomials in one variable t, as lists of their coefficients, the lowest power first.

The coefficients are constants of an exact algebra. Where an element of that algebra stands for a
function of t, the field's own x takes the place of t.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from operator import mul, sub
from typing import Any

import sympy as sp

from pia.problem.request import Exact
from pia.symbolic.formula import Formula, Monomial, Polynomial

Element = Any
Dense = list[Element]
"""Entry k is the coefficient of t^k. The last entry is not zero, so the polynomial 0 is empty."""


class DenseRing:
    """This is the arithmetic of polynomials in t whose coefficients are constants of the algebra
    A."""

    def __init__(self, A: Exact) -> None:
        self.A = A
        self.one = [A.number(1)]

    def read(self, polynomial: Polynomial) -> Dense:
        """Return the coefficients of a polynomial, taken in powers of the field's x."""
        A, symbols = self.A, polynomial.symbols
        if A.field.x not in symbols:
            return [A.convert(Formula(Fraction(1), ((polynomial, 1),)))]
        i = symbols.index(A.field.x)
        groups: dict[int, list[tuple[Monomial, int]]] = defaultdict(list)
        for m, c in polynomial.terms():
            groups[m[i]].append((m[:i] + m[i + 1 :], c))
        p = [A.number(0)] * (max(groups) + 1)
        for k, terms in groups.items():
            coefficient = Polynomial(symbols[:i] + symbols[i + 1 :], terms)
            p[k] = A.convert(Formula(Fraction(1), ((coefficient, 1),)))
        return self._trimmed(p)

    def monomial(self, c: Element, degree: int) -> Dense:
        return [self.A.number(0)] * degree + [c]

    def dot(self, terms: Iterable[tuple[int | Fraction, Dense, Dense]]) -> Dense:
        """Return Σ weight·p·q over the terms (weight, p, q)."""
        A, sums = self.A, defaultdict(list)
        for weight, p, q in terms:
            live = [(j, b) for j, b in enumerate(q) if not A.is_zero(b)]
            for i, a in enumerate(p):
                for j, b in () if A.is_zero(a) else live:
                    sums[i + j].append((weight, a, b))
        length = max(sums, default=-1) + 1
        return self._trimmed([A.simplify(A.dot(sums[k])) for k in range(length)])

    def add(self, p: Dense, q: Dense) -> Dense:
        """Return p + q, with only as many additions as the shorter has coefficients."""
        short, long = sorted((p, q), key=len)
        low = list(map(self.A.add, short, long))
        return self._trimmed(low + long[len(short) :])

    def product(self, factors: Iterable[Dense]) -> Dense:
        result = self.one
        for factor in factors:
            result = factor if result is self.one else self.dot([(1, result, factor)])
        return result

    def derivative(self, p: Dense) -> Dense:
        return [self.A.multiply(self.A.number(k), c) for k, c in enumerate(p)][1:]

    def monic(self, p: Dense) -> Dense:
        return self.product([p, [self.A.invert(p[-1])]])

    def divide(self, p: Dense, monic: Dense) -> tuple[Dense, Dense]:
        """Return the quotient and the remainder of p divided by a monic polynomial."""
        A, degree = self.A, len(monic) - 1
        lower = [(j, c) for j, c in enumerate(monic[:-1]) if not A.is_zero(c)]
        done, size = list(p), len(p) - degree
        for k in reversed(range(len(p))):
            carried = [(-1, c, done[k - j + degree]) for j, c in lower if 0 <= k - j < size]
            if carried:
                done[k] = A.dot([(1, p[k], self.one[0]), *carried])
        return done[degree:], self._trimmed(list(map(A.simplify, done[:degree])))

    def remainder(self, factors: Iterable[Dense], monic: Dense) -> Dense:
        """Return the product of the factors, modulo a monic polynomial."""
        return self.divide(self.product(factors), monic)[1]

    def euclid(self, p: Dense, monic: Dense) -> tuple[Dense, Dense]:
        """Return the monic gcd of p and `monic`, and a v for which the gcd is v·p modulo
        `monic`."""
        gcd, v = monic, Dense()
        rest, w = self.divide(p, monic)[1], self.one
        while rest:
            over_lead = [self.A.invert(rest[-1])]
            rest, w = self.product([rest, over_lead]), self.product([w, over_lead])
            quotient, remainder = self.divide(gcd, rest)
            gcd, v, rest, w = rest, w, remainder, self.dot([(1, v, self.one), (-1, quotient, w)])
        return gcd, v

    def coprime(self, polynomials: Sequence[Dense]) -> list[Dense]:
        """Return monic polynomials with no common or repeated root, of whose powers the given monic
        polynomials are products."""
        found: list[Dense] = []
        pending = list(reversed(polynomials))
        while pending:
            if len(p := pending.pop()) < 2:
                continue
            for other in (self.derivative(p), *found):
                if len(common := self.euclid(other, p)[0]) > 1:
                    pending += [self.divide(p, common)[0], common]
                    if any(other is known for known in found):
                        found = [known for known in found if known is not other]
                        pending.append(self.divide(other, common)[0])
                    break
            else:
                found.append(p)
        return found

    def at(self, p: Dense, t: Element) -> Element:
        """Return the value of p at t, by Horner's rule."""
        A = self.A
        total = A.number(0)
        for c in reversed(p):
            total = A.dot([(1, total, t), (1, c, self.one[0])])
        return A.simplify(total)

    def element(self, p: Dense) -> Element:
        """Return p as an element of the algebra, with the field's x for t."""
        return self.at(p, self.A.convert(Formula.of(self.A.field.x)))

    def _trimmed(self, p: Dense) -> Dense:
        while p and self.A.is_zero(p[-1]):
            p.pop()
        return p


def polynomial_in(
    polynomial: Polynomial, symbols: Container[sp.Symbol]
) -> dict[Monomial, Polynomial]:
    """Return the coefficient of each monomial in these symbols, as a polynomial in the others."""
    chosen = [s in symbols for s in polynomial.symbols]
    groups: dict[Monomial, list[tuple[Monomial, int]]] = defaultdict(list)
    for exponents, c in polynomial.terms():
        key = tuple(map(mul, exponents, chosen))
        groups[key].append((tuple(map(sub, exponents, key)), c))
    return {key: Polynomial(polynomial.symbols, terms) for key, terms in groups.items()}


def power(A: Exact, a: Element, n: int) -> Element:
    """Return a^n in factored form, for a ≠ 0 and any integer n. Inverting is what factors it."""
    base, result = A.invert(a), A.number(1)
    base = A.invert(base) if n > 0 else base
    for _ in range(abs(n)):
        result = A.multiply(result, base)
    return result


def times(A: Exact, *factors: Element) -> Element:
    """Return the product of the factors, in lowest terms."""
    result = A.number(1)
    for factor in factors:
        result = A.multiply(result, factor)
    return A.simplify(result)
