"""The `sympy` backend gives exact formulas from SymPy's sparse polynomials, in plain Python.

It takes almost no shortcuts, and so serves as the reference for the others.
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyRing

from pia import FractionAlgebra, Polynomial

Poly = Any  # PolyElement


def _arbitrary(count: int) -> list[int]:
    """Return the coordinates of an arbitrary integer point. If q divides p, its value there divides
    that of p, and this cheap test spares most divisions that would fail."""
    return [1009 + 62 * k * k for k in range(count)]


class SymPyPolynomials:
    """This implements the protocol `pia.Polynomials`, which describes the methods, with SymPy."""

    def extend(self, symbols: Sequence[sp.Symbol]) -> None:
        self._ring = PolyRing(symbols, sp.ZZ, "lex")
        self._positions = {symbol: k for k, symbol in enumerate(symbols)}

    def build(self, polynomial: Polynomial) -> Poly:
        p = self._ring.zero
        for exponents, c in polynomial.terms():
            powers = dict(zip(polynomial.symbols, exponents, strict=True))
            p[tuple(powers.get(s, 0) for s in self._ring.symbols)] = sp.ZZ(c)
        return p

    def read(self, p: Poly) -> Polynomial:
        return Polynomial(p.ring.symbols, ((m, int(c)) for m, c in p.terms()))

    def is_zero(self, p: Poly) -> bool:
        return not p

    def variables(self, p: Poly) -> list[sp.Symbol]:
        return [s for s, degree in zip(p.ring.symbols, p.degrees(), strict=True) if degree > 0]

    def dot(self, terms: Sequence[tuple[int, Poly, Poly]]) -> Poly:
        total = self._ring.zero
        for n, p, q in terms:
            small, large = sorted((self._own(p), self._own(q)), key=len)
            total += small * n * large
        return total

    def derivative(self, p: Poly, symbol: sp.Symbol) -> Poly:
        return self._own(p).diff(self._positions[symbol])

    def remainder(self, p: Poly, relation: Poly, symbol: sp.Symbol) -> Poly:
        # PolyElement.rem looks for the leading term anew at every step, at a quadratic cost.
        p, relation, k = self._own(p), self._own(relation), self._positions[symbol]
        degree = relation.degree(k)
        while p.degree(k) >= degree:
            high = {(*m[:k], m[k] - degree, *m[k + 1 :]): c for m, c in p.items() if m[k] >= degree}
            p = p - self._ring.from_dict(high) * relation
        return p

    def divide(self, p: Poly, q: Poly) -> Poly | None:
        p, q = self._own(p), self._own(q)
        below = self._value(q)
        if below and self._value(p) % below:
            return None
        quotient, remainder = p.div(q)
        return None if remainder else quotient

    def primitive(self, p: Poly) -> tuple[int, Poly]:
        content, rest = p.primitive()
        return int(content), rest

    def factor(self, p: Poly) -> tuple[int, list[tuple[Poly, int]]]:
        # SymPy factors densely, so every idle variable costs.
        used = PolyRing(self.variables(p) or self._ring.symbols[:1], sp.ZZ, "lex")
        content, parts = p.set_ring(used).factor_list()
        return int(content), [(self._own(part), k) for part, k in parts]

    def _own(self, p: Poly) -> Poly:
        return p if p.ring is self._ring else p.set_ring(self._ring)

    def _value(self, p: Poly) -> int:
        point, total = _arbitrary(self._ring.ngens), 0
        for exponents, term in p.items():
            for value, k in zip(point, exponents, strict=True):
                if k:
                    term *= value**k
            total += term
        return total


class SymPyAlgebra(FractionAlgebra[Poly]):
    """SymPy's sparse polynomials: the reference."""

    polynomials = SymPyPolynomials
