"""Exact results in a form that belongs to no backend: a number times powers of polynomials."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import Any

import sympy as sp
from sympy.polys.fields import FracField

Monomial = tuple[int, ...]


class Polynomial:
    """A polynomial with integer coefficients. A backend's subclass may keep the terms."""

    def __init__(
        self, symbols: tuple[sp.Symbol, ...], terms: Iterable[tuple[Monomial, int]]
    ) -> None:
        self.symbols, self._terms = symbols, tuple(terms)

    def __len__(self) -> int:
        return len(self._terms)

    def terms(self) -> Iterator[tuple[Monomial, int]]:
        """(exponents, coefficient), with one exponent for each of `symbols`."""
        return iter(self._terms)

    def written(self, power: Callable[[sp.Symbol, int], str]) -> str | None:
        """A shortcut for long results: the text "3*a*b - c", with `power` naming each power."""
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial, (self.symbols, tuple(self.terms()))

    @cached_property
    def free_symbols(self) -> frozenset[sp.Symbol]:
        used: set[int] = set()
        positions = range(len(self.symbols))
        for exponents, _ in self.terms():
            used.update(compress(positions, exponents))
        return frozenset(self.symbols[i] for i in used)

    @property
    def is_monomial(self) -> bool:
        return len(self) == 1

    def expression(self, meanings: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        bases = [meanings.get(s, s) if meanings else s for s in self.symbols]
        return sp.Add(
            *(
                sp.Mul(c, *(base**k for base, k in zip(bases, exponents, strict=True) if k))
                for exponents, c in self.terms()
            )
        )


@dataclass(frozen=True)
class Formula:
    """coefficient · Π polynomial^exponent, in the generators of a field."""

    coefficient: Fraction
    factors: tuple[tuple[Polynomial, int], ...] = ()

    @staticmethod
    def of(expr: sp.Expr) -> Formula:
        """The formula of a rational function of symbols. Products stay factored."""
        coefficient, factors = Fraction(1), []
        for part in sp.Mul.make_args(sp.S(expr)):
            if part.is_Rational:
                coefficient *= Fraction(part.p, part.q)
                continue
            base, exponent = part.as_base_exp()
            top, bottom = fraction(base)
            factors.append((top, int(exponent)))
            if bottom.is_monomial:  # a factor is a sum or a single symbol, as printers expect
                below = Formula.of(bottom.expression() ** -exponent)
                coefficient *= below.coefficient
                factors += below.factors
            else:
                factors.append((bottom, -int(exponent)))
        return Formula(coefficient, tuple(factors))

    @property
    def free_symbols(self) -> frozenset[sp.Symbol]:
        return frozenset().union(*(p.free_symbols for p, _ in self.factors))

    def expression(self, meanings: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        """The SymPy expression, with `meanings` put in place of the symbols."""
        number = sp.Rational(self.coefficient.numerator, self.coefficient.denominator)
        return sp.Mul(number, *(p.expression(meanings) ** k for p, k in self.factors))


def fraction(expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
    """The numerator and denominator of a rational function of symbols, in lowest terms."""
    symbols = tuple(sp.ordered(expr.free_symbols))
    quotient = FracField(symbols, sp.ZZ).from_expr(expr)
    top, bottom = (
        Polynomial(symbols, [(m, int(c)) for m, c in p.terms()])
        for p in (quotient.numer, quotient.denom)
    )
    return top, bottom
