"""Exact arithmetic on rational functions of a field's generators, over any polynomial library.

An element is stored as

    number · polynomial · Π factor^exponent,

where the factors come from a short list of known ones (see `factors`), and every denominator is a
product of their powers. So a sum needs no gcd of polynomials, only the least exponent of each
factor, and lowest terms are reached by trial division.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import gcd, lcm
from typing import Generic

import sympy as sp

from pia.algebra.factors import MOST_REPEATS, Factors, Powers, is_factorable
from pia.algebra.integration import antiderivative
from pia.algebra.polynomials import Condensing, P, Polynomials
from pia.algebra.protocol import Algebra, Term
from pia.algebra.quotient_ring import QuotientRing
from pia.field.field import Field
from pia.symbolic.formula import Formula, Monomial, Polynomial

MOST_LINKS = 2
"""The chain rule holds at most this many partial derivatives of a polynomial in memory at once."""


@dataclass(frozen=True, slots=True)
class Quotient(Generic[P]):
    """This is the element number · poly · Π factor^exponent. It is zero if `number` is."""

    number: Fraction
    poly: P
    powers: Powers
    """This maps the index of each known factor to its exponent, which is negative in a
    denominator."""
    lowest: bool = False
    """This is true if the element is known to be in lowest terms."""


class FractionAlgebra(Algebra[Quotient[P]]):
    """This is an exact backend, once a subclass sets `polynomials`."""

    polynomials: Callable[[], Polynomials[P]]
    """Calling this gives the library's polynomial arithmetic."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self._free = type(self).polynomials()
        self._condensed = self._free.condensed if isinstance(self._free, Condensing) else list
        self._ring = QuotientRing(field, self._free)
        self._factors = Factors(self._ring)
        self._zero, self._one = self.number(0), self.number(1)
        self._slopes: dict[sp.Symbol, Quotient[P]] = {}
        self._log_slopes: dict[int, Quotient[P]] = {}

    def number(self, value: int | Fraction) -> Quotient[P]:
        return Quotient(Fraction(value), self._ring.one, {}, lowest=True)

    def is_zero(self, a: Quotient[P]) -> bool:
        return not a.number

    def add(self, a: Quotient[P], b: Quotient[P]) -> Quotient[P]:
        return self.dot([(1, a, self._one), (1, b, self._one)])

    def multiply(self, a: Quotient[P], b: Quotient[P]) -> Quotient[P]:
        poly = self._ring.multiply(a.poly, b.poly)
        return self._make(a.number * b.number, poly, _times(a.powers, b.powers))

    def dot(self, terms: Iterable[Term[Quotient[P]]]) -> Quotient[P]:
        groups = defaultdict(list)
        for w, a, b in terms:
            if w and a.number and b.number:
                key = frozenset(_times(a.powers, b.powers).items())
                groups[key].append((w, (a.number, a.poly), (b.number, b.poly)))
        if not groups:
            return self._zero
        sums = [
            [(_product(w, m, n), p, q) for w, (m, p), (n, q) in self._condensed(group)]
            for group in groups.values()
        ]
        top = gcd(*(n.numerator for products in sums for n, _, _ in products))
        bottom = lcm(*(n.denominator for products in sums for n, _, _ in products))
        whole = [
            [(n.numerator // top * (bottom // n.denominator), p, q) for n, p, q in products]
            for products in sums
        ]
        poly, powers = self._sum(list(zip(whole, map(dict, groups), strict=True)))
        return self._make(Fraction(top, bottom), poly, powers)

    def invert(self, a: Quotient[P]) -> Quotient[P]:
        if self.is_zero(a):
            raise ZeroDivisionError
        a = self._factored(a)
        unit = self._ring.divisor(a.poly)
        norm = unit.content * (self._ring.number(unit.norm) or 0)
        return Quotient(1 / (a.number * norm), unit.cofactor, {i: -k for i, k in a.powers.items()})

    def simplify(self, a: Quotient[P]) -> Quotient[P]:
        if a.lowest:
            return a
        poly, powers = a.poly, dict(a.powers)
        if self._ring.relations and any(k < 0 for k in powers.values()):
            # With relations one known factor may divide another, so those of the numerator are
            # multiplied out.
            above = {i: powers.pop(i) for i, k in a.powers.items() if k > 0}
            poly = self._ring.multiply(poly, self._factors.product(above))
            if self._free.is_zero(poly):
                return self._zero
        content, poly = self._free.primitive(poly)
        number = a.number * content
        for index in sorted(powers):
            share, poly, k = self._factors.cancel(poly, index, self._most(index, powers[index]))
            number, powers[index] = number * share, powers[index] + k
        if constant := self._ring.number(poly):
            number, poly = number * constant, self._ring.one
        return Quotient(number, poly, {i: k for i, k in powers.items() if k}, lowest=True)

    def differentiate(self, a: Quotient[P]) -> Quotient[P]:
        terms, whole = [], []
        for s in self._free.variables(a.poly):
            if not self.field.generators[s].varies:
                continue
            if (slope := self._slope(s)).powers or slope.number.denominator > 1:
                terms.append(
                    (1, Quotient(a.number, self._free.derivative(a.poly, s), a.powers), slope)
                )
            else:
                whole.append(s)
        if whole:
            terms.append((1, Quotient(a.number, self._chain(a.poly, whole), a.powers), self._one))
        log_slope = self.dot((k, self._log_slope(i), self._one) for i, k in a.powers.items())
        return self.dot([*terms, (1, a, log_slope)])

    def conjugate(self, a: Quotient[P]) -> Quotient[P]:
        return self._substitute(a, self.field.conjugate)

    def anchor(self, a: Quotient[P]) -> Quotient[P]:
        if self.field.anchor is None:
            return a
        self.field.check_anchor(self.export(a))
        there = self._substitute(a, lambda s: self.field.formula(self.field.at_anchor(s)))
        return self.dot([(1, a, self._one), (-1, there, self._one)])

    def integrate(self, a: Quotient[P]) -> Quotient[P]:
        return antiderivative(self, self.simplify(a)) if a.number else a

    def convert(self, formula: Formula) -> Quotient[P]:
        parts = [self._converted(p, k) for p, k in formula.factors]
        return self.simplify(reduce(self.multiply, parts, self.number(formula.coefficient)))

    def export(self, a: Quotient[P]) -> Formula:
        number, factors = a.number, []
        if constant := self._ring.number(a.poly):
            number *= constant
        else:
            factors = [(self._free.read(a.poly), 1)]
        factors += [(self._factors.exported[i], k) for i, k in sorted(a.powers.items())]
        return Formula(number, tuple(factors))

    def factor(self, formula: Formula) -> Formula:
        """Return the formula as a product of irreducible factors.

        It is factored before the relations are used as well as after, for they can hide a square:
        (x + sin x)² reduces to x² + 2x sin x + 1 − cos² x.
        """
        result = self.number(formula.coefficient)
        for polynomial, k in formula.factors:
            content, parts = self._factors.factor(self._ring.build(polynomial))
            for part, j in [(self._ring.constant(content), 1), *parts]:
                power = self._power(self._factored(self._polynomial(part)), j * k)
                result = self.multiply(result, power)
        return self.export(result)

    def is_factored(self, formula: Formula) -> bool:
        """Return whether every factor is of low enough degree for `factor` and `invert` to
        split."""
        return all(is_factorable(polynomial) for polynomial, _ in formula.factors)

    def norm(self, formula: Formula) -> Formula:
        """Return, in factors, a multiple of a polynomial that is free of algebraic generators.

        The polynomial is the one factor of `formula`.
        """
        ((polynomial, _),) = formula.factors
        norm = self._ring.divisor(self._ring.reduce(self._ring.build(polynomial))).norm
        content, parts = self._factors.factor(norm)
        return Formula(Fraction(content), tuple((self._free.read(p), k) for p, k in parts))

    def numerators(self, elements: Sequence[Quotient[P]]) -> list[tuple[Fraction, Polynomial]]:
        """Return the elements as (number, polynomial), after multiplying all by the same factor."""
        least = _least([a.powers for a in elements])
        lifted = [self._ring.multiply(a.poly, self._lift(a.powers, least)) for a in elements]
        return [(a.number, self._free.read(p)) for a, p in zip(elements, lifted, strict=True)]

    def _make(self, number: Fraction, poly: P, powers: Powers) -> Quotient[P]:
        vanishes = not number or self._free.is_zero(poly)
        return self._zero if vanishes else Quotient(number, poly, powers)

    def _most(self, index: int, power: int) -> int:
        """Return the most times that `simplify` may divide a known factor out of `poly`.

        `power` is the factor's present exponent. A factor with a radical is divided out only to
        cancel a denominator, for otherwise x·√x would turn into √x³.
        """
        if power < 0:
            return -power
        return MOST_REPEATS if self._factors.known[index].cofactor is self._ring.one else 0

    def _polynomial(self, p: P) -> Quotient[P]:
        return self._make(Fraction(1), self._ring.reduce(p), {})

    def _converted(self, polynomial: Polynomial, k: int) -> Quotient[P]:
        """Return polynomial^k as an element. A known factor is not factored again."""
        if k and polynomial in self._factors.exported:
            return Quotient(
                Fraction(1), self._ring.one, {self._factors.exported.index(polynomial): k}
            )
        return self._power(self._polynomial(self._ring.build(polynomial)), k)

    def _factored(self, a: Quotient[P]) -> Quotient[P]:
        """Return `a` with its polynomial split into known factors, so that only a unit is left."""
        if a.poly is self._ring.one:
            return a
        number, unit, powers = self._factors.split(a.poly)
        return Quotient(a.number * number, unit, _times(a.powers, powers))

    def _power(self, a: Quotient[P], n: int) -> Quotient[P]:
        if n < 0:
            a, n = self.invert(a), -n
        elif n > 1:
            a = self._factored(a)
        powers = {i: k * n for i, k in a.powers.items() if n}
        return self._make(a.number**n, self._ring.power(a.poly, n), powers)

    def _lift(self, powers: Powers, least: Powers) -> P:
        """Return the polynomial Π factor^(exponent in `powers` − exponent in `least`)."""
        return self._factors.product(
            {i: powers.get(i, 0) - least.get(i, 0) for i in {*powers, *least}}
        )

    def _sum(self, groups: list[tuple[list[tuple[int, P, P]], Powers]]) -> tuple[P, Powers]:
        """Return the sum of the groups as (poly, powers), with each factor at its least exponent.

        A group is a list of terms n·p·q and the powers that multiply them all. The groups are added
        one by one, which saves memory.
        """
        if len(groups) == 1:
            return self._ring.dot(groups[0][0]), groups[0][1]
        least = _least([powers for _, powers in groups])
        so_far: list[tuple[int, P, P]] = []
        for products, powers in groups:
            lifted = 1, self._ring.dot(products), self._lift(powers, least)
            so_far = [(1, self._free.dot([*so_far, lifted]), self._ring.one)]
        return self._ring.reduce(so_far[0][1]), least

    def _chain(self, p: P, symbols: list[sp.Symbol]) -> P:
        """Return Σ (∂p/∂s) s' over the generators s in `symbols`, not yet reduced.

        Each s' must be a polynomial. A long list is taken by halves, for the partial derivatives
        are together far longer than p.
        """
        if len(symbols) > MOST_LINKS:
            halves = symbols[: len(symbols) // 2], symbols[len(symbols) // 2 :]
            return self._free.dot([(1, self._chain(p, half), self._ring.one) for half in halves])
        slopes = zip(symbols, map(self._slope, symbols), strict=True)
        return self._free.dot(
            [(int(d.number), self._free.derivative(p, s), d.poly) for s, d in slopes]
        )

    def _slope(self, symbol: sp.Symbol) -> Quotient[P]:
        """Return the derivative of a generator by x."""
        if symbol not in self._slopes:
            self._slopes[symbol] = self.convert(self.field.derivative(symbol))
        return self._slopes[symbol]

    def _log_slope(self, index: int) -> Quotient[P]:
        """Return f'/f for the known factor f of this index."""
        if index not in self._log_slopes:
            slope = self.differentiate(Quotient(Fraction(1), self._factors.known[index].poly, {}))
            over = Quotient(Fraction(1), self._ring.one, {index: -1})
            self._log_slopes[index] = self.simplify(self.multiply(slope, over))
        return self._log_slopes[index]

    def _substitute(self, a: Quotient[P], image: Callable[[sp.Symbol], Formula]) -> Quotient[P]:
        """Return `a` with every generator replaced by its image."""
        polys = [a.poly, *(self._factors.known[i].poly for i in a.powers)]
        symbols = dict.fromkeys(s for p in polys for s in self._free.variables(p))
        images = {s: self.convert(f) for s in symbols if (f := image(s)).expression() != s}
        if not images:
            return a
        result = self.number(a.number)
        for p, k in zip(polys, [1, *a.powers.values()], strict=True):
            result = self.multiply(result, self._power(self._compose(p, images), k))
        return self.simplify(result)

    def _compose(self, p: P, images: Mapping[sp.Symbol, Quotient[P]]) -> Quotient[P]:
        """Return p with the generators that `images` has replaced by their images."""
        polynomial = self._free.read(p)
        moved = [s in images for s in polynomial.symbols]
        groups: dict[Monomial, list[tuple[Monomial, int]]] = defaultdict(list)
        for exponents, c in polynomial.terms():
            key = tuple(k * flag for k, flag in zip(exponents, moved, strict=True))
            groups[key].append((tuple(k - j for k, j in zip(exponents, key, strict=True)), c))
        terms = []
        for key, kept in groups.items():
            powers = [
                self._power(images[s], k) for s, k in zip(polynomial.symbols, key, strict=True) if k
            ]
            rest = self._polynomial(self._free.build(Polynomial(polynomial.symbols, kept)))
            terms.append((1, rest, reduce(self.multiply, powers, self._one)))
        return self.dot(terms)


def _product(a: int | Fraction, b: Fraction, c: Fraction) -> Fraction:
    """Return a·b·c with one gcd, where a * b * c takes four."""
    top = a.numerator * b.numerator * c.numerator
    return Fraction(top, a.denominator * b.denominator * c.denominator)


def _times(a: Powers, b: Powers) -> Powers:
    """Return the exponents of the product of two products of powers."""
    if not (a and b):
        return a or b
    return {i: k for i in a.keys() | b.keys() if (k := a.get(i, 0) + b.get(i, 0))}


def _least(all_powers: list[Powers]) -> Powers:
    """Return the least exponent of each factor, which counts as 0 where the factor is absent."""
    indices = set().union(*all_powers)
    return {i: k for i in indices if (k := min(powers.get(i, 0) for powers in all_powers))}
