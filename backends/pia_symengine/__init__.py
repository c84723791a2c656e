"""The `symengine` backend: expanded SymEngine expressions. SymPy divides and factors them.

The symbols are SymEngine's own, since it drops the assumptions of SymPy's.
"""

from collections.abc import Iterator, Sequence
from math import gcd
from typing import Any

import symengine as se
import sympy as sp

from pia import FractionAlgebra, Polynomial
from pia_sympy import SymPyPolynomials, arbitrary

Expr = Any


class SymEnginePolynomials:
    def __init__(self) -> None:
        self._sympy = SymPyPolynomials()
        self._own: dict[sp.Symbol, Expr] = {}

    def extend(self, symbols: Sequence[sp.Symbol]) -> None:
        self._sympy.extend(symbols)
        self._symbols = tuple(symbols)
        for symbol in symbols:
            self._own.setdefault(symbol, se.Symbol(f"v{len(self._own)}"))
        self._point = dict(zip(self._own.values(), arbitrary(len(self._own)), strict=True))

    def build(self, polynomial: Polynomial) -> Expr:
        bases = [self._own[s] for s in polynomial.symbols]
        return se.Add(
            *(
                se.Mul(c, *(base**k for base, k in zip(bases, exponents, strict=True) if k))
                for exponents, c in polynomial.terms()
            )
        )

    def read(self, p: Expr) -> Polynomial:
        positions = {self._own[s]: k for k, s in enumerate(self._symbols)}

        def terms() -> Iterator[tuple[tuple[int, ...], int]]:
            for monomial, c in _coefficients(p).items():
                exponents = [0] * len(positions)
                for power in monomial.args if monomial.is_Mul else [monomial]:
                    if not power.is_Number:
                        base, k = power.args or (power, 1)
                        exponents[positions[base]] = int(k)
                yield tuple(exponents), int(c)

        return Polynomial(self._symbols, sorted(terms(), reverse=True))

    def is_zero(self, p: Expr) -> bool:
        return bool(p == 0)

    def variables(self, p: Expr) -> list[sp.Symbol]:
        used = p.free_symbols
        return [s for s in self._symbols if self._own[s] in used]

    def dot(self, terms: Sequence[tuple[int, Expr, Expr]]) -> Expr:
        return se.expand(se.Add(*(se.Mul(n, p, q) for n, p, q in terms)))

    def derivative(self, p: Expr, symbol: sp.Symbol) -> Expr:
        return p.diff(self._own[symbol])

    def remainder(self, p: Expr, relation: Expr, symbol: sp.Symbol) -> Expr:
        t = self._own[symbol]
        degree = _degree(relation, t)
        lower = se.expand(t**degree - relation)
        while (top := _degree(p, t)) >= degree:
            p = se.expand(
                p.xreplace({t**k: t ** (k - degree) * lower for k in range(degree, top + 1)})
            )
        return p

    def divide(self, p: Expr, q: Expr) -> Expr | None:
        below = int(q.xreplace(self._point))
        if below and int(p.xreplace(self._point)) % below:
            return None
        quotient = self._sympy.divide(self._handed(p), self._handed(q))
        return None if quotient is None else self.build(self._sympy.read(quotient))

    def primitive(self, p: Expr) -> tuple[int, Expr]:
        content = gcd(*map(int, _coefficients(p).values()))
        return content, p if content == 1 else se.expand(p / content)

    def factor(self, p: Expr) -> tuple[int, list[tuple[Expr, int]]]:
        content, parts = self._sympy.factor(self._handed(p))
        return content, [(self.build(self._sympy.read(part)), k) for part, k in parts]

    def _handed(self, p: Expr) -> Any:
        return self._sympy.build(self.read(p))


def _coefficients(p: Expr) -> dict[Expr, Expr]:
    """{monomial: coefficient}; SymEngine's own method has a number as its own monomial."""
    if p.is_Number:
        return {se.S.One: p} if p != 0 else {}
    return {monomial: c for monomial, c in p.as_coefficients_dict().items() if c != 0}


def _degree(p: Expr, t: Expr) -> int:
    degree = -1
    while p != 0:
        p, degree = p.diff(t), degree + 1
    return degree


class SymEngineAlgebra(FractionAlgebra[Expr]):
    """SymEngine's expansion in C++; SymPy divides and factors."""

    polynomials = SymEnginePolynomials
