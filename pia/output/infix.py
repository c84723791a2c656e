"""Formulas in the usual infix notation, such as 3*x^2/(x - a).

The text is put together directly from the terms of the polynomials. No SymPy expression is built
for a whole formula: SymPy only prints each power of a generator, once.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import compress, starmap
from operator import call
from typing import TypeVar
from uuid import uuid4

import sympy as sp
from flint import fmpz
from sympy.printing.precedence import PRECEDENCE, precedence
from sympy.printing.printer import Printer

from pia.formulas.sheet import Antiderivative, Definition, Function
from pia.formulas.shortening import READABLE
from pia.output.roots import is_root, merged, merged_factors
from pia.symbolic.formula import Formula, Polynomial

Term = TypeVar("Term")
Product = tuple[int, Iterable[str]]
"""This is a term of a polynomial: its coefficient, and the text of each other factor."""

MARK = uuid4().hex
"""This random text occurs in no name, so it can mark the places where text is to be inserted."""


def integer(n: int) -> str:
    """Return the decimal digits of n. FLINT converts a long integer, since Python's own `str`
    refuses more than 4300 digits and takes quadratic time."""
    return str(n if n.bit_length() < 2000 else fmpz(n))


def positive_first(terms: list[Term], is_negative: Callable[[Term], bool]) -> list[Term]:
    """Return the terms of a sum so that it starts with no minus sign, if it has a positive term:
    in reverse order if that does it, and else with the first positive term moved to the front."""
    signs = list(map(is_negative, terms))
    if not signs[0] or all(signs):
        return terms
    if not signs[-1]:
        return terms[::-1]
    first = signs.index(False)
    return [terms[first], *terms[:first], *terms[first + 1 :]]


def ordered_terms(total: sp.Add) -> list[sp.Expr]:
    """Return the terms of a SymPy sum in the order in which to print them."""
    return positive_first(total.as_ordered_terms(), lambda term: term.as_coeff_Mul()[0] < 0)


class Infix:
    """A writer of formulas as sums, products and quotients in the usual signs.

    `meanings` gives the expression that each generator stands for, and the SymPy `printer` writes
    those expressions.
    """

    power_sign, times = "^", "*"
    plus, minus = " + ", " - "
    """These signs join the terms of a sum. Each must have three characters, with the sign in the
    middle, since `polynomial` cuts off the first sign by position."""
    integer = staticmethod(integer)

    def __init__(
        self, meanings: Mapping[sp.Symbol, sp.Expr], printer: Printer, x: sp.Symbol
    ) -> None:
        self._meanings, self._printer, self._x = meanings, printer, x
        self._powers: dict[tuple[sp.Symbol, int], str] = {}
        self._roots = {symbol for symbol, meaning in meanings.items() if is_root(meaning)}
        self._merged_power, self._monomial = cache(self._power_of), cache(self._with_roots)
        self._rank = cache(lambda symbol: rank(meanings.get(symbol, symbol), symbol, x))

    def sum(self, parts: Sequence[Formula]) -> str:
        return self._joined(map(self.formula if len(parts) == 1 else self._term, parts))

    def _term(self, formula: Formula) -> str:
        """Return one of several terms. A generator such as x − a keeps its brackets there."""
        symbol = self._lone_generator(formula)
        if symbol is not None and self._meanings[symbol].is_Add:
            return self._power(symbol, 1)
        return self.formula(formula)

    def _lone_generator(self, formula: Formula) -> sp.Symbol | None:
        """Return the generator that a formula consists of, or None if there is more to it."""
        if formula.coefficient == 1 and len(formula.factors) == 1:
            ((p, k),) = formula.factors
            if k == 1 and p.is_monomial and (symbol := p.expression()) in self._meanings:
                return symbol
        return None

    def _joined(self, terms: Iterable[str]) -> str:
        """Return the sum of these texts, with a - b in place of a + -b."""
        first, *rest = terms
        return "".join(
            [first, *(self.minus + t[1:] if t[0] == "-" else self.plus + t for t in rest)]
        )

    def definition(self, meaning: Definition) -> str:
        """Return the right-hand side of the definition of an abbreviation."""
        if isinstance(meaning, Antiderivative):
            return self.integral(meaning)
        if isinstance(meaning, Function):
            return self.sum(meaning.terms)
        return str(self._printer.doprint(meaning))

    def integral(self, integral: Antiderivative) -> str:
        limits = self._printer.doprint(integral.limits)
        return f"Integral({self.formula(integral.integrand)}, {limits})"

    def formula(self, formula: Formula) -> str:
        if (symbol := self._lone_generator(formula)) is not None:
            return str(self._printer.doprint(self._meanings[symbol]))  # with no brackets
        formula = _without_minus(formula)
        top, bottom = abs(formula.coefficient.numerator), formula.coefficient.denominator
        sign = "-" * (formula.coefficient < 0)
        factors = sorted(formula.factors, key=lambda factor: not factor[0].is_monomial)
        if (top, bottom, [k for _, k in factors]) == (1, 1, [1]):
            return self.polynomial(factors[0][0], -1 if sign else 1)
        above, below = ([self.integer(n)] * (n != 1) for n in (top, bottom))
        if self._roots and (found := merged_factors(factors, self._meanings, self._rank)):
            turn, powers, factors = found
            sign = "-" * (turn * formula.coefficient < 0)
            for base, k in powers:
                is_below = k.could_extract_minus_sign()
                (below if is_below else above).append(
                    self._merged_power(base, -k if is_below else k)
                )
        for p, k in factors:
            (above if k > 0 else below).append(self._factor(p, abs(k)))
        return sign + self.quotient(above, below)

    def quotient(self, above: list[str], below: list[str]) -> str:
        """Return the product of the factors `above`, divided by that of the factors `below`."""
        text = "*".join(above) or "1"
        if len(below) > 1:
            return f"{text}/({'*'.join(below)})"
        return f"{text}/{below[0]}" if below else text

    def bracketed(self, text: str, k: int = 1) -> str:
        """Return the text in brackets, raised to the positive power k."""
        return f"({text})" + (f"{self.power_sign}{k}" if k > 1 else "")

    def is_factor(self, power: sp.Expr, text: str) -> bool:
        """Return whether `power`, printed as `text`, can stand in a product without brackets."""
        return precedence(power) > PRECEDENCE["Mul"] and not text.startswith(("-", "1/"))

    def polynomial(self, polynomial: Polynomial, sign: int = 1) -> str:
        """Return the text of the polynomial multiplied by `sign`, which is 1 or −1."""
        text = "".join(self._terms(polynomial, sign))
        return text[3:] if text[1] == "+" else "-" + text[3:]

    def _terms(self, polynomial: Polynomial, sign: int) -> Iterator[str]:
        """Yield each term of the polynomial times `sign`, with its plus or minus in front."""
        products = self._rearranged if len(polynomial) <= READABLE else self._as_they_come
        for c, factors in products(polynomial, sign):
            words = [] if abs(c) == 1 else [self.integer(abs(c))]
            words += factors
            yield (self.minus if c < 0 else self.plus) + (self.times.join(words) or "1")

    def _as_they_come(self, polynomial: Polynomial, sign: int) -> Iterable[Product]:
        """Yield the terms of a long polynomial times `sign`, with the least work."""
        powers = [cache(partial(self._power, symbol)) for symbol in polynomial.symbols]
        for exponents, c in polynomial.terms():
            yield sign * c, map(call, compress(powers, exponents), filter(None, exponents))

    def _rearranged(self, polynomial: Polynomial, sign: int) -> Iterable[Product]:
        """Return the terms of a short polynomial times `sign`, as one would write them: a positive
        one first, the factors in their usual order, and one power of each base."""
        symbols, terms = polynomial.symbols, list[Product]()
        used = (i for i, symbol in enumerate(symbols) if symbol in polynomial.free_symbols)
        order = sorted(used, key=lambda i: self._rank(symbols[i]))
        has_root = not self._roots.isdisjoint(polynomial.free_symbols)
        for exponents, c in polynomial.terms():
            powers = tuple((symbols[i], exponents[i]) for i in order if exponents[i])
            turn, factors = (
                self._monomial(powers) if has_root else (1, starmap(self._power, powers))
            )
            terms.append((sign * turn * c, factors))
        return positive_first(terms, lambda term: term[0] < 0)

    def _with_roots(self, powers: tuple[tuple[sp.Symbol, int], ...]) -> Product:
        """Return a product of powers of generators, with one power of each base."""
        has_root = any(symbol in self._roots for symbol, _ in powers)
        if has_root and (found := merged([(self._meanings.get(s, s), k) for s, k in powers])):
            return found[0], list(starmap(self._merged_power, found[1]))
        return 1, list(starmap(self._power, powers))

    def _factor(self, polynomial: Polynomial, k: int) -> str:
        """Return the polynomial to the power k, written so that it can stand in a product."""
        if polynomial.is_monomial:
            ((exponents, c),) = polynomial.terms()
            return self.polynomial(
                Polynomial(polynomial.symbols, [(tuple(k * e for e in exponents), c**k)])
            )
        return self.bracketed(self.polynomial(polynomial), k)

    def _power(self, symbol: sp.Symbol, k: int) -> str:
        """Return the text of a generator to the power k, which is worked out only once."""
        if (symbol, k) not in self._powers:
            self._powers[symbol, k] = self._power_of(self._meanings.get(symbol, symbol), k)
        return self._powers[symbol, k]

    def _power_of(self, meaning: sp.Expr, k: int | sp.Expr) -> str:
        """Return an expression to the power k, written so that it can stand in a product."""
        if meaning.is_Add and sp.S(k).is_Integer:
            constant, varying = meaning.as_independent(self._x, as_Add=True)
            slope, rest = varying.as_independent(self._x, as_Add=False)
            if rest == self._x and not slope.could_extract_minus_sign():  # x - a, not -a + x
                terms = [varying, *sp.ordered(sp.Add.make_args(constant))]
                return self.bracketed(self._joined(map(self._printer.doprint, terms)), int(k))
        text = self._printer.doprint(meaning**k)
        return text if self.is_factor(meaning**k, text) else self.bracketed(text)


class PlainInfix(Infix):
    """A writer for formats whose signs are those of `Polynomial.written`. It can therefore let the
    backend write long polynomials by that shortcut."""

    _rests: list[Iterator[str]] | None = None
    """While `pieces` lays out a sum, this collects the unwritten rest of each long polynomial."""

    def pieces(self, parts: Sequence[Formula]) -> Iterator[str]:
        """Yield the text of `sum` in pieces, so that it is never held whole.

        The sum is first written with only the start of each long polynomial, and a mark where the
        rest belongs. Each mark is then replaced as the text is yielded.
        """
        rests = self._rests = []
        try:
            frame = self.sum(parts)
        finally:
            self._rests = None
        for k, text in enumerate(frame.split(MARK)):
            yield from rests[int(text)] if k % 2 else [text]

    def polynomial(self, polynomial: Polynomial, sign: int = 1) -> str:
        long = len(polynomial) > READABLE and sign > 0
        if not (long and (rest := polynomial.written(self._power))):
            return super().polynomial(polynomial, sign)
        if self._rests is None:
            return "".join(rest)
        self._rests.append(rest)
        return f"{next(rest)}{MARK}{len(self._rests) - 1}{MARK}"


def _without_minus(formula: Formula) -> Formula:
    """Return −(a − b) as b − a, and so for a product that has such a factor in its numerator."""
    for i, (p, k) in enumerate(formula.factors if formula.coefficient < 0 else ()):
        if k == 1 and len(p) == 2 and len({c > 0 for _, c in p.terms()}) == 2:
            turned = Polynomial(p.symbols, [(m, -c) for m, c in p.terms()])
            factors = *formula.factors[:i], (turned, 1), *formula.factors[i + 1 :]
            return Formula(-formula.coefficient, factors)
    return formula


def rank(meaning: sp.Expr, symbol: sp.Symbol, x: sp.Symbol) -> int:
    """Return the sort key of a generator within a product: numbers come first, then parameters,
    then x, then functions."""
    if meaning.is_number:
        return 0
    return 2 if symbol == x else 1 if meaning == symbol else 3
