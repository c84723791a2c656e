"""The `symengine` backend: SymEngine expands the products of polynomials, and SymPy factors.

A monomial is packed into the power of one symbol, which SymEngine multiplies fastest. Whatever
takes one pass over the terms is done on a dictionary of them, since converting them to SymEngine
would take longer.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush
from math import gcd
from typing import Any

import symengine as se
import sympy as sp

from pia import FractionAlgebra, Polynomial
from pia_symengine import dense
from pia_symengine.dense import Terms
from pia_symengine.monomials import Monomials
from pia_sympy import SymPyPolynomials

T = se.Symbol("t")
SHORT = 12
"""A product with a polynomial of at most this many terms is done in Python, since converting to
SymEngine and back would take longer."""


@dataclass
class Packed:
    """This is a polynomial whose monomials are packed into integers, as in `monomials`."""

    terms: Terms
    """This maps each packed monomial to its coefficient, which is not zero."""

    @cached_property
    def expr(self) -> Any:
        return se.Add(*[se.Mul(c, se.Pow(T, monomial)) for monomial, c in self.terms.items()])

    @cached_property
    def spacing(self) -> int:
        return dense.spacing(self.terms)


class SymEnginePolynomials:
    """This implements the protocol `pia.Polynomials`, which describes the methods."""

    def __init__(self) -> None:
        self._sympy, self._monomials = SymPyPolynomials(), Monomials()

    def extend(self, symbols: Sequence[sp.Symbol]) -> None:
        self._sympy.extend(symbols)
        self._symbols = tuple(symbols)
        for symbol in symbols:
            self._monomials.add(symbol)

    def build(self, polynomial: Polynomial) -> Packed:
        symbols = polynomial.symbols
        return Packed({self._monomials.packed(symbols, m): c for m, c in polynomial.terms() if c})

    def read(self, p: Packed) -> Polynomial:
        symbols = tuple(self.variables(p))
        columns = [self._monomials.exponents(p.terms, s) for s in symbols]
        exponents = zip(*columns, strict=True) if symbols else [()] * len(p.terms)
        return Polynomial(symbols, sorted(zip(exponents, p.terms.values(), strict=True))[::-1])

    def is_zero(self, p: Packed) -> bool:
        return not p.terms

    def variables(self, p: Packed) -> list[sp.Symbol]:
        used = self._monomials.variables(p.terms)
        return [s for s in self._symbols if s in used]

    def dot(self, terms: Sequence[tuple[int, Packed, Packed]]) -> Packed:
        total: Terms = {}
        sparse = []
        for n, *pair in terms:
            p, q = sorted(pair, key=lambda factor: len(factor.terms))
            if len(p.terms) <= SHORT:
                for shift, c in p.terms.items():
                    _add(total, n * c, shift, q.terms)
            elif p.spacing and p.spacing == q.spacing:
                _add(total, n, 0, dense.product(p.terms, q.terms, p.spacing))
            else:
                sparse.append(se.expand(n * p.expr) * q.expr)
        if sparse:
            _add(total, 1, 0, _terms(se.expand(se.Add(*sparse))))
        self._monomials.check(total)
        return Packed({monomial: c for monomial, c in total.items() if c})

    def derivative(self, p: Packed, symbol: sp.Symbol) -> Packed:
        step, powers = self._monomials.of[symbol], self._monomials.exponents(p.terms, symbol)
        return Packed(
            {m - step: k * c for (m, c), k in zip(p.terms.items(), powers, strict=True) if k}
        )

    def remainder(self, p: Packed, relation: Packed, symbol: sp.Symbol) -> Packed:
        degree = max(self._monomials.exponents(relation.terms, symbol))
        lead = degree * self._monomials.of[symbol]
        lower = Packed({m: c for m, c in relation.terms.items() if m != lead})
        while max(powers := self._monomials.exponents(p.terms, symbol), default=0) >= degree:
            parts: dict[bool, Terms] = defaultdict(dict)
            for (m, c), k in zip(p.terms.items(), powers, strict=True):
                parts[k >= degree][m - lead if k >= degree else m] = c
            p = self.dot(
                [(1, Packed(parts[False]), Packed({0: 1})), (-1, Packed(parts[True]), lower)]
            )
        return p

    def divide(self, p: Packed, q: Packed) -> Packed | None:
        """Return the exact quotient p/q, or None. It is a long division from the highest term down,
        which stops at the first term that the leading term of q does not divide."""
        (lead, top), *lower = sorted(q.terms.items(), reverse=True)
        rest, pending, quotient = dict(p.terms), [-m for m in p.terms], {}
        heapify(pending)
        while pending:
            if c := rest.pop(monomial := -heappop(pending)):
                shift = self._monomials.quotient(monomial, lead)
                if shift is None or c % top:
                    return None
                quotient[shift] = c = c // top
                for m, b in lower:
                    if (m := m + shift) not in rest:
                        heappush(pending, -m)
                    rest[m] = rest.get(m, 0) - b * c
        return Packed(quotient)

    def primitive(self, p: Packed) -> tuple[int, Packed]:
        content = gcd(*p.terms.values())
        return content, p if content == 1 else Packed({m: c // content for m, c in p.terms.items()})

    def factor(self, p: Packed) -> tuple[int, list[tuple[Packed, int]]]:
        content, parts = self._sympy.factor(self._sympy.build(self.read(p)))
        return content, [(self.build(self._sympy.read(part)), k) for part, k in parts]


def _add(total: Terms, factor: int, shift: int, terms: Terms) -> None:
    """Add to `total` the given terms, times the number `factor` and the packed monomial `shift`."""
    for monomial, c in terms.items():
        monomial += shift
        total[monomial] = total.get(monomial, 0) + factor * c


def _terms(expr: Any) -> Terms:
    """Return the terms of an expanded polynomial in t. A bare number is a special case, since
    SymEngine would list it as a monomial and not as a coefficient."""
    found = {se.S.One: expr} if expr.is_Number else expr.as_coefficients_dict()
    return {int(power.exp) if power.is_Pow else 0: int(c) for power, c in found.items()}


class SymEngineAlgebra(FractionAlgebra[Packed]):
    """SymEngine's expansion in C++; SymPy factors."""

    polynomials = SymEnginePolynomials
