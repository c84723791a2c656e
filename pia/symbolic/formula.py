"""Exact results in a form that does not depend on the algebra backend that computed them.

A formula is a rational number times a product of integer powers of polynomials, and the polynomials
have integer coefficients. Their symbols are the generators of a field: x, the parameters, and
symbols that stand for functions such as sin x.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import compress
from typing import Any

import sympy as sp
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from pia.caching import cached_property

Monomial = tuple[int, ...]
"""A monomial is stored as its exponents, one for each symbol of its polynomial."""
_Quotient = tuple[fmpz_mpoly, fmpz_mpoly]


class Polynomial:
    """A polynomial in `symbols` with integer coefficients.

    A backend may subclass it, to keep the terms in its own storage.
    """

    def __init__(
        self, symbols: tuple[sp.Symbol, ...], terms: Iterable[tuple[Monomial, int]]
    ) -> None:
        self.symbols, self._terms = symbols, tuple(terms)

    @staticmethod
    def of(symbols: tuple[sp.Symbol, ...], p: fmpz_mpoly) -> Polynomial:
        """Return FLINT's polynomial p, whose variables are these symbols."""
        return Polynomial(symbols, [(tuple(map(int, m)), int(c)) for m, c in p.terms()])

    def __len__(self) -> int:
        return len(self._terms)

    def terms(self) -> Iterator[tuple[Monomial, int]]:
        """Yield (exponents, coefficient) for each term, with one exponent for each of `symbols`."""
        return iter(self._terms)

    def written(self, power: Callable[[sp.Symbol, int], str]) -> Iterator[str] | None:
        """Return the text, such as "3*a*b - c", in pieces, or None if there is no fast way to.

        A backend overrides this to print long results quickly. `power(symbol, k)` must give the
        text of symbol^k.
        """
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial, (self.symbols, tuple(self.terms()))

    @cached_property
    def free_symbols(self) -> frozenset[sp.Symbol]:
        """Those of `symbols` that occur in some term with a nonzero exponent."""
        used: set[int] = set()
        positions = range(len(self.symbols))
        for exponents, _ in self.terms():
            used.update(compress(positions, exponents))
        return frozenset(self.symbols[i] for i in used)

    @property
    def is_monomial(self) -> bool:
        return len(self) == 1

    def partial(self, symbol: sp.Symbol) -> Polynomial:
        """Return the derivative by one of `symbols`."""
        i = self.symbols.index(symbol)
        terms = (((*e[:i], e[i] - 1, *e[i + 1 :]), c * e[i]) for e, c in self.terms() if e[i])
        return Polynomial(self.symbols, terms)

    def without_power(self, symbol: sp.Symbol) -> tuple[Polynomial, int]:
        """Return (p, k) such that this polynomial is p·symbol^k, with k as large as possible."""
        if symbol not in self.symbols:
            return self, 0
        i = self.symbols.index(symbol)
        k = min(exponents[i] for exponents, _ in self.terms())
        terms = (((*e[:i], e[i] - k, *e[i + 1 :]), c) for e, c in self.terms())
        return Polynomial(self.symbols, terms) if k else self, k

    def expression(self, meanings: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        """Return the SymPy expression, with `meanings` put in place of the symbols."""
        bases = [meanings.get(s, s) if meanings else s for s in self.symbols]
        return sp.Add(
            *(
                sp.Mul(c, *(base**k for base, k in zip(bases, exponents, strict=True) if k))
                for exponents, c in self.terms()
            )
        )


@dataclass(frozen=True)
class Formula:
    """An exact result, coefficient · Π polynomial^exponent, in the generators of a field."""

    coefficient: Fraction
    factors: tuple[tuple[Polynomial, int], ...] = ()
    """The pairs (polynomial, exponent). The exponent is negative in the denominator."""

    @staticmethod
    def of(expr: sp.Expr) -> Formula:
        """Return the formula of a rational function of symbols. Products stay factored."""
        coefficient, factors = Fraction(1), []
        for part in sp.Mul.make_args(sp.S(expr)):
            if part.is_Rational:
                coefficient *= Fraction(part.p, part.q)
                continue
            base, exponent = part.as_base_exp()
            if not exponent.is_Integer:
                raise ValueError(f"{part} is not a rational function")
            top, bottom = fraction(base)
            factors.append((top, int(exponent)))
            if bottom.is_monomial:  # a factor is a sum or a single symbol, as printers expect
                below = Formula.of(bottom.expression() ** -exponent)
                coefficient *= below.coefficient
                factors += below.factors
            else:
                factors.append((bottom, -int(exponent)))
        return Formula(coefficient, tuple(factors))

    def __mul__(self, other: Formula) -> Formula:
        """Return the product, with nothing multiplied out or cancelled."""
        coefficient = self.coefficient * other.coefficient
        return Formula(coefficient, (*self.factors, *other.factors) if coefficient else ())

    @property
    def free_symbols(self) -> frozenset[sp.Symbol]:
        return frozenset().union(*(p.free_symbols for p, _ in self.factors))

    def expression(self, meanings: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        """Return the SymPy expression, with `meanings` put in place of the symbols."""
        number = sp.Rational(self.coefficient.numerator, self.coefficient.denominator)
        return sp.Mul(number, *(p.expression(meanings) ** k for p, k in self.factors))


def fraction(expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
    """Return the numerator and denominator of a rational function of symbols, in lowest terms."""
    symbols = tuple(sp.ordered(expr.free_symbols))
    ring = fmpz_mpoly_ctx.get(("v", len(symbols)), "lex")
    variables, one = dict(zip(symbols, ring.gens(), strict=True)), ring.constant(1)

    def lowest(top: fmpz_mpoly, bottom: fmpz_mpoly) -> _Quotient:
        if bottom.is_one():
            return top, bottom
        if bottom.is_zero():
            raise ZeroDivisionError
        common = top.gcd(bottom) * (1 if bottom.leading_coefficient() > 0 else -1)
        return top / common, bottom / common

    def added(a: _Quotient, b: _Quotient) -> _Quotient:
        if a[1] == b[1]:
            return lowest(a[0] + b[0], a[1])
        return lowest(a[0] * b[1] + b[0] * a[1], a[1] * b[1])

    def multiplied(a: _Quotient, b: _Quotient) -> _Quotient:
        return lowest(a[0] * b[0], a[1] * b[1])

    def quotient(part: sp.Expr) -> _Quotient:
        if part.is_Rational:
            return one * part.p, one * part.q
        if part.is_Add or part.is_Mul:
            return reduce(added if part.is_Add else multiplied, map(quotient, part.args))
        if part.is_Pow and part.exp.is_Integer:
            top, bottom = (p ** abs(int(part.exp)) for p in quotient(part.base))
            return (top, bottom) if part.exp > 0 else lowest(bottom, top)
        if part not in variables:
            raise ValueError(f"{part} is not a rational function")
        return variables[part], one

    top, bottom = (Polynomial.of(symbols, p) for p in quotient(expr))
    return top, bottom
