"""The `symengine` backend: expanded SymEngine expressions. SymPy divides and factors them.

The symbols are SymEngine's own, since it drops the assumptions of SymPy's.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from math import gcd
from operator import or_
from typing import Any

import symengine as se
import sympy as sp

from pia import FractionAlgebra, Polynomial
from pia_sympy import SymPyPolynomials, arbitrary

Expr = Any


@dataclass
class Poly:
    expr: Expr
    bounds: Counter[sp.Symbol]
    """On the degrees, which SymEngine has no quick way to find."""
    value: int | None = None
    """At the arbitrary point, once a division has needed it."""

    @cached_property
    def symbols(self) -> set[Expr]:
        return set(self.expr.free_symbols)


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

    def build(self, polynomial: Polynomial) -> Poly:
        bases, terms = [self._own[s] for s in polynomial.symbols], list(polynomial.terms())
        products = (
            se.Mul(c, *(base**k for base, k in zip(bases, exponents, strict=True) if k))
            for exponents, c in terms
        )
        degrees = map(max, zip(*(exponents for exponents, _ in terms), strict=True))
        bounds = Counter(dict(zip(polynomial.symbols, degrees, strict=False)))
        return Poly(se.Add(*products), +bounds)

    def read(self, p: Poly) -> Polynomial:
        symbols = tuple(self.variables(p))
        positions = {self._own[s]: k for k, s in enumerate(symbols)}

        @cache
        def place(power: Expr) -> tuple[int, int]:
            base, k = power.args or (power, 1)
            return positions[base], int(k)

        def terms() -> Iterator[tuple[tuple[int, ...], int]]:
            for monomial, c in _coefficients(p.expr).items():
                exponents = [0] * len(positions)
                for power in monomial.args if monomial.is_Mul else [monomial]:
                    if not power.is_Number:
                        position, k = place(power)
                        exponents[position] = k
                yield tuple(exponents), int(c)

        return Polynomial(symbols, sorted(terms(), reverse=True))

    def is_zero(self, p: Poly) -> bool:
        return bool(p.expr == 0)

    def variables(self, p: Poly) -> list[sp.Symbol]:
        return [s for s in self._symbols if self._own[s] in p.symbols]

    def dot(self, terms: Sequence[tuple[int, Poly, Poly]]) -> Poly:
        total = se.expand(se.Add(*(se.Mul(n, p.expr, q.expr) for n, p, q in terms)))
        return Poly(total, reduce(or_, (p.bounds + q.bounds for _, p, q in terms)))

    def derivative(self, p: Poly, symbol: sp.Symbol) -> Poly:
        return Poly(p.expr.diff(self._own[symbol]), p.bounds)

    def remainder(self, p: Poly, relation: Poly, symbol: sp.Symbol) -> Poly:
        t, degree = self._own[symbol], relation.bounds[symbol]
        while (top := p.bounds[symbol]) >= degree:
            lower = se.expand(t**degree - relation.expr)
            high = {t**k: t ** (k - degree) * lower for k in range(degree, top + 1)}
            if (replaced := p.expr.xreplace(high)) == p.expr:
                p = Poly(p.expr, p.bounds.copy())
                p.bounds[symbol] = degree - 1
            else:
                p = Poly(se.expand(replaced), p.bounds + relation.bounds)
                p.bounds[symbol] = top - 1
        return p

    def divide(self, p: Poly, q: Poly) -> Poly | None:
        if (below := self._value(q)) and self._value(p) % below:
            return None
        if q.expr.is_Symbol:
            exact = p.expr.coeff(q.expr, 0) == 0
            return Poly(se.expand(p.expr / q.expr), p.bounds) if exact else None
        quotient = self._sympy.divide(self._handed(p), self._handed(q))
        return None if quotient is None else self.build(self._sympy.read(quotient))

    def primitive(self, p: Poly) -> tuple[int, Poly]:
        content = gcd(*map(int, _coefficients(p.expr).values()))
        return content, p if content == 1 else Poly(se.expand(p.expr / content), p.bounds)

    def factor(self, p: Poly) -> tuple[int, list[tuple[Poly, int]]]:
        content, parts = self._sympy.factor(self._handed(p))
        return content, [(self.build(self._sympy.read(part)), k) for part, k in parts]

    def _handed(self, p: Poly) -> Any:
        return self._sympy.build(self.read(p))

    def _value(self, p: Poly) -> int:
        if p.value is None:
            p.value = int(p.expr.xreplace(self._point))
        return p.value


def _coefficients(p: Expr) -> dict[Expr, Expr]:
    """{monomial: coefficient}. SymEngine's own method has a number as its own monomial, and
    gives a sum a constant term even if that is zero."""
    found = {se.S.One: p} if p.is_Number else dict(p.as_coefficients_dict())
    if found.get(se.S.One) == 0:
        del found[se.S.One]
    return found


class SymEngineAlgebra(FractionAlgebra[Poly]):
    """SymEngine's expansion in C++; SymPy divides and factors."""

    polynomials = SymEnginePolynomials
