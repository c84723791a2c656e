"""Shorter ways to write a formula, for print. Each gives the terms of a sum with the same value.

The algebra leaves one numerator, multiplied out. A short one is factored if the text gets shorter.
A result of a set of equations may also be written as a polynomial in its integrals, radicals and
sines, which `Collector` does. If the first result to hold an integral L is a constant times
t = L + a, as c1 often is, then t is used in place of L, for c2 = −8t² + ... is shorter in t.

A generator is a symbol that stands for a function, such as sin x, a root or an integral.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import starmap
from math import comb
from operator import sub
from typing import Any

import sympy as sp
from flint import fmpz_mpoly_ctx

from pia.algebra import registry
from pia.field.field import Field
from pia.symbolic.formula import Formula, Monomial, Polynomial

Sum = tuple[Formula, ...]
"""These formulas are the terms of a sum."""

ONE = Polynomial((), [((), 1)])

READABLE = 200
"""A numerator of up to this many terms is rearranged for print. A longer one is not for reading,
and is written as fast as can be."""
FACTORED_TERMS, FACTORED_DEGREE, FACTORED_SYMBOLS = 40, 60, 12
"""A polynomial is factored only if it has at most so many terms, this degree and so many symbols.
That takes about a millisecond."""
SHORTER = 0.9
"""Another form is taken only if it has less than this fraction of the length."""


def size(terms: Iterable[Formula]) -> int:
    """Return the number of terms in all the numerators."""
    return sum(len(p) for formula in terms for p, k in formula.factors if k > 0)


def length(terms: Sum) -> int:
    """Return about how many characters the sum takes. Every function counts as sin(x) does."""

    def of_term(symbols: Sequence[sp.Symbol], monomial: Monomial, c: int) -> int:
        powers = zip(symbols, monomial, strict=True)
        return _digits(c) + sum(2 + 5 * s.is_Dummy + 2 * (k > 1) for s, k in powers if k)

    def of_factor(p: Polynomial, k: int) -> int:
        inner = sum(of_term(p.symbols, *term) for term in p.terms())
        return inner + 3 * len(p) * (not p.is_monomial) + 2 * (abs(k) > 1)

    numbers = (n for f in terms for n in f.coefficient.as_integer_ratio())
    factors = (factor for f in terms for factor in f.factors)
    return 3 * len(terms) + sum(map(_digits, numbers)) + sum(of_factor(*f) for f in factors)


def _digits(n: int) -> int:
    """Return about how many characters an integer takes as a factor."""
    return 0 if abs(n) == 1 else 2 + int(0.3 * n.bit_length())


def shortest(plain: Sum, *others: Sum) -> Sum:
    """Return the shortest of the others if it is markedly shorter than `plain`, and else that."""
    best = min(others, key=length, default=None)
    return best if best and length(best) < SHORTER * length(plain) else plain


def tidied(formula: Formula) -> Formula:
    """Return the formula with the sign and the common monomial taken out of its numerator."""
    if not formula.factors or formula.factors[0][1] != 1 or len(formula.factors[0][0]) > READABLE:
        return formula
    (numerator, _), *others = formula.factors
    terms = list(numerator.terms())
    sign = 1 if terms[0][1] > 0 else -1
    common = tuple(map(min, zip(*(m for m, _ in terms), strict=True)))
    rest = [(tuple(map(sub, m, common)), sign * c) for m, c in terms]
    monomial = dict(zip(numerator.symbols, common, strict=True))
    for p, k in list(others):
        if k > 0 and p.is_monomial and (symbol := p.expression()) in monomial:
            monomial[symbol] += k
            others.remove((p, k))
    common = tuple(monomial.values())
    parts = [p for p in ([(common, 1)], rest) if p != [((0,) * len(common), 1)]]
    factors = [(Polynomial(numerator.symbols, part), 1) for part in parts]
    return Formula(sign * formula.coefficient, (*factors, *others))


def factored(formula: Formula) -> Formula:
    """Return the formula with each sum in its numerator factored, if it is shorter so."""
    result = Formula(formula.coefficient)
    for p, k in formula.factors:
        plain = Formula(Fraction(1), ((p, k),))
        is_small = 2 < len(p) <= FACTORED_TERMS and len(p.free_symbols) <= FACTORED_SYMBOLS
        if k > 0 and is_small and all(sum(m) <= FACTORED_DEGREE for m, _ in p.terms()):
            ring = fmpz_mpoly_ctx.get(("v", len(p.symbols)), "lex")
            content, parts = ring.from_dict(dict(p.terms())).factor()
            factors = tuple((Polynomial.of(p.symbols, part), int(j) * k) for part, j in parts)
            (plain,) = shortest((plain,), (Formula(Fraction(int(content)) ** k, factors),))
        result *= plain
    return result


def term_by_term(formula: Formula, roots: Mapping[sp.Symbol, sp.Symbol] | None = None) -> Sum:
    """Return (a + b)/c as a/c + b/c, each in lowest terms, if c is a product of generators. Any
    other formula, and a long one, is returned as it is.

    `roots` maps the generator for Q to that for Q², so that their product can become Q³.
    """
    sums = [(p, k) for p, k in formula.factors if not p.is_monomial] or [(ONE, 1)]
    if len(sums) > 1 or sums[0][1] != 1 or len(sums[0][0]) > READABLE:
        return (formula,)
    numerator, number, outside = sums[0][0], formula.coefficient, Counter[sp.Symbol]()
    for p, k in formula.factors:
        for monomial, c in p.terms() if p.is_monomial else ():
            number *= Fraction(c) ** k
            outside.update({s: j * k for s, j in zip(p.symbols, monomial, strict=True)})

    def quotient(monomial: Monomial, c: int) -> Formula:
        powers = Counter(dict(zip(numerator.symbols, monomial, strict=True)))
        powers.update(outside)
        for root, square in (roots or {}).items():
            total = powers.pop(root, 0) + 2 * powers.pop(square, 0)
            powers.update({root: total} if total % 2 else {square: total // 2})
        above = Polynomial(tuple(powers), [(tuple(max(k, 0) for k in powers.values()), 1)])
        below = [(Polynomial((s,), [((1,), 1)]), k) for s, k in powers.items() if k < 0]
        return Formula(number * c, (*[(above, 1)] * bool(above.free_symbols), *below))

    return tuple(starmap(quotient, numerator.terms()))


class Collector:
    """This rewrites the results of a set as sums over the powers of some generators, with each
    coefficient in lowest terms by itself. It is given all the `results`, in order, to find the
    sums t = L + a in them."""

    def __init__(self, field: Field, results: Iterable[Formula]) -> None:
        self._field, self._A = field, registry.choose("auto")[1](field)
        self._integrals = [s for s, g in field.generators.items() if g.integrand is not None]
        self._algebraic = [s for s in field.relations if field.varies(s)]
        self._shifts: dict[sp.Symbol, tuple[sp.Symbol, Any]] = {}
        """This maps an integral L to the generator t = L + a, and to the element −a."""
        seen: set[sp.Symbol] = set()
        for formula in results if self._integrals else ():
            if size([formula]) <= READABLE:
                held = [s for s in self._integrals if s in formula.free_symbols]
                if held and seen.isdisjoint(held):
                    self._find_shift(formula, held[-1])
                seen.update(held)

    def forms(self, formula: Formula) -> Iterator[Sum]:
        """Yield the formula collected in its integrals, and then in its radicals and sines too."""
        above = set().union(*(p.free_symbols for p, k in formula.factors if k > 0))
        below = set().union(*(p.free_symbols for p, k in formula.factors if k < 0))
        choices = self._integrals, [*self._integrals, *self._algebraic]
        for used in dict.fromkeys(tuple(s for s in c if s in above - below) for c in choices):
            if used:
                yield tuple(self._collected(self._A.convert(formula), used))

    def difference(self, terms: Sum, part: Formula) -> Formula:
        """Return the sum less the part, in lowest terms."""
        A = self._A
        signed = [*((1, term) for term in terms), (-1, part)]
        return self._lowest(A.dot((sign, A.convert(f), A.number(1)) for sign, f in signed))

    def _lowest(self, element: Any) -> Formula:
        return factored(tidied(self._A.export(self._A.simplify(element))))

    def _find_shift(self, formula: Formula, L: sp.Symbol) -> None:
        """Adjoin t = L + a, if the formula is a constant times that."""
        A, field = self._A, self._field
        parts = self._coefficients(A.convert(formula), L)
        if parts.keys() == {0, 1} and not field.varies(A.export(A.simplify(parts[1]))):
            a = A.simplify(A.multiply(parts[0], A.invert(parts[1])))
            terms = term_by_term(tidied(A.export(a)))
            t = field.adjoin(sp.Add(L, *(term.expression() for term in terms)), "t")
            self._shifts[L] = t, A.multiply(A.number(-1), a)

    def _collected(self, element: Any, symbols: Sequence[sp.Symbol]) -> Iterator[Formula]:
        """Yield the terms of the element by falling powers of these generators, or of the t that
        stand for them."""
        A = self._A
        if A.is_zero(element) or not symbols:
            yield from [self._lowest(element)] * (not A.is_zero(element))
            return
        symbol, parts = symbols[0], self._coefficients(element, symbols[0])
        if symbol in self._shifts:
            (symbol, shift), powers = self._shifts[symbol], [A.number(1)]
            for _ in range(max(parts)):
                powers.append(A.multiply(powers[-1], shift))
            parts = {
                j: A.dot((comb(k, j), part, powers[k - j]) for k, part in parts.items() if k >= j)
                for j in range(len(powers))
            }
        for k in sorted(parts, reverse=True):
            power = Formula.of(symbol**k)
            yield from (term * power for term in self._collected(parts[k], symbols[1:]))

    def _coefficients(self, element: Any, symbol: sp.Symbol) -> dict[int, Any]:
        """Return the coefficient of each power of a generator in the numerator of an element."""
        A = self._A
        formula = A.export(element)
        holding = [(p, k) for p, k in formula.factors if k > 0 and symbol in p.free_symbols]
        others = tuple(factor for factor in formula.factors if factor not in holding)
        parts = {0: A.convert(Formula(formula.coefficient, others))}
        for p in (p for p, k in holding for _ in range(k)):
            products = defaultdict(list)
            for j, part in _by_powers(p, symbol).items():
                factor = A.convert(Formula(Fraction(1), ((part, 1),)))
                for k, so_far in parts.items():
                    products[j + k].append((1, factor, so_far))
            parts = {k: A.dot(terms) for k, terms in products.items()}
        return parts


def _by_powers(polynomial: Polynomial, symbol: sp.Symbol) -> dict[int, Polynomial]:
    """Return the coefficient of each power of the symbol that occurs in the polynomial."""
    i, groups = polynomial.symbols.index(symbol), defaultdict(list)
    for m, c in polynomial.terms():
        groups[m[i]].append(((*m[:i], 0, *m[i + 1 :]), c))
    return {k: Polynomial(polynomial.symbols, terms) for k, terms in groups.items()}
