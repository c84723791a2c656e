"""The conversion of formulas to FLINT's polynomials and back, for the divisions of --form."""

from fractions import Fraction
from math import gcd, lcm
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from pia.symbolic.formula import Formula, Polynomial, fraction

Poly = Any  # fmpq_mpoly, whose type stubs lack some of its methods


class Ring:
    """FLINT's polynomials in the given symbols, with rational coefficients.

    Terms are in lexicographic order, so a division treats the first symbol as the variable.
    """

    def __init__(self, symbols: tuple[sp.Symbol, ...]) -> None:
        self._symbols, self._context = symbols, fmpq_mpoly_ctx.get(("v", len(symbols)), "lex")
        self.one = self._context.constant(1)

    def of(self, expr: sp.Expr) -> Poly:
        """Return a SymPy polynomial with integer coefficients as an element of this ring."""
        return self.build(fraction(expr)[0])

    def build(self, polynomial: Polynomial) -> Poly:
        """Return a polynomial of a formula as an element of this ring."""
        places = {symbol: i for i, symbol in enumerate(polynomial.symbols)}
        order = [places.get(symbol) for symbol in self._symbols]
        terms = polynomial.terms()
        return self._context.from_dict(
            {tuple(0 if i is None else m[i] for i in order): c for m, c in terms}
        )

    def product(self, numerator: Poly, others: list[tuple[Poly, int]]) -> Formula:
        """Return the formula for numerator · Π p^k, where `others` lists the pairs (p, k).

        It is in lowest terms, with each p split into irreducible factors.
        """
        number, powers = fmpq(1), dict[str, tuple[Poly, int]]()
        for other, k in others:
            content, parts = other.factor()
            number *= content**k
            for p, j in parts:
                powers[str(p)] = p, powers.get(str(p), (p, 0))[1] + int(j) * k
        for name, (p, k) in powers.items():
            while k < 0 and not numerator % p:
                numerator, k = numerator / p, k + 1
            powers[name] = p, k
        coefficient, factors = Fraction(int(number.p), int(number.q)), []
        for p, k in [(numerator, 1), *powers.values()]:
            content, polynomial = self._read(p)
            coefficient *= content**k
            factors += [(polynomial, k)] * bool(k and polynomial.free_symbols)
        return Formula(coefficient, tuple(factors))

    def _read(self, p: Poly) -> tuple[Fraction, Polynomial]:
        """Return p as a rational number times a polynomial whose coefficients are coprime integers,
        the first of them positive."""
        numbers = p.coeffs()
        content = fmpq(gcd(*(int(c.p) for c in numbers)), lcm(*(int(c.q) for c in numbers)))
        content *= 1 if numbers[0] > 0 else -1
        terms = [(tuple(map(int, m)), int(c / content)) for m, c in p.terms()]
        return Fraction(int(content.p), int(content.q)), Polynomial(self._symbols, terms)
