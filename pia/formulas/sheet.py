"""Formulas made ready for print.

A formula is written in generators: symbols for the functions, roots and integrals that it holds. A
generator with a short definition is spelled out wherever it occurs. One with a long definition gets
a name, such as J1, and is defined once.
"""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from itertools import count
from operator import sub
from typing import TYPE_CHECKING

import sympy as sp

from pia.caching import cached_property
from pia.field.field import Field
from pia.formulas.centre import about, best_centre, is_expanded
from pia.symbolic.formula import Formula, Polynomial
from pia.symbolic.functions import Root, Unspecified

if TYPE_CHECKING:
    from pia.formulas.engine import Run

READABLE = 200
"""A numerator of up to this many terms has its sign and common monomial taken out for print."""
SHORT, LONG = 3, 16
"""A generator is spelled out if its definition has at most this many operations. SHORT is for a
radical, a logarithm or an arctangent, which results repeat in most terms. LONG is for any other
function, or a sum."""


@dataclass(frozen=True)
class Antiderivative:
    """This is the integral of a formula over x, from the anchor if there is one."""

    integrand: Formula
    x: sp.Symbol
    anchor: sp.Expr | None

    @property
    def limits(self) -> sp.Basic:
        """Return the limits as `sympy.Integral` takes them."""
        return self.x if self.anchor is None else sp.Tuple(self.x, self.anchor, self.x)


class Sheet:
    """A sheet holds the formulas of a result, and the names and definitions needed to print
    them."""

    def __init__(
        self,
        field: Field,
        formulas: Mapping[str, tuple[Formula, ...]],
        run: "Run | None" = None,
        unsplit: Mapping[str, tuple[Formula, ...]] | None = None,
    ) -> None:
        self.field, self.x = field, field.x
        self.run = run
        """This is the run that gave the formulas. Exported code repeats its recurrence."""
        self.formulas = {name: tuple(map(_tidied, parts)) for name, parts in formulas.items()}
        """Each result is a tuple of terms to be added: one term, unless it is split into partial
        fractions or powers."""
        self.unsplit = {n: tuple(map(_tidied, fs)) for n, fs in (unsplit or formulas).items()}
        """These are the results before --form split them, which are better for computing
        numbers."""
        self.centre = best_centre(field, (f for parts in self.formulas.values() for f in parts))
        """The printed polynomials are in powers of x minus this constant."""

    @cached_property
    def printed(self) -> Mapping[str, tuple[Formula, ...]]:
        """Return the terms of each result, rewritten in powers of x − centre."""
        return {name: tuple(map(self.centred, parts)) for name, parts in self.formulas.items()}

    @property
    def meanings(self) -> Mapping[sp.Symbol, sp.Expr]:
        """Return what to print for each generator in use: an expression in x, the parameters and
        the names of `definitions`."""
        return self._named[0]

    @property
    def definitions(self) -> Mapping[sp.Symbol, sp.Expr | Antiderivative]:
        """Return the definition of each name, in an order in which each uses only earlier names."""
        return self._named[1]

    def spelled(self, integrals: bool = True) -> dict[sp.Symbol, sp.Expr]:
        """Return each generator in use, written in x and the parameters alone.

        If `integrals` is false, integrals and roots of general polynomials keep their names, for
        they can be very long.
        """
        done: dict[sp.Symbol, sp.Expr] = {}
        for symbol, name in self.meanings.items():
            meaning = self.definitions.get(name)
            if not integrals and (
                isinstance(meaning, Antiderivative) or self.field.is_root(symbol)
            ):
                done[symbol] = name
            elif isinstance(meaning, Antiderivative):
                done[symbol] = sp.Integral(meaning.integrand.expression(done), meaning.limits)
            else:
                done[symbol] = _put(self._used[symbol], done)
        return done

    def centred(self, formula: Formula) -> Formula:
        """Return the formula in powers of x − centre."""
        return _tidied(about(formula, self.field, self.centre)) if self.centre != 0 else formula

    def _meaning(self, symbol: sp.Symbol) -> sp.Expr | Formula:
        """Return a generator's definition, or its integrand if it has none, about the centre."""
        generator = self.field.generators[symbol]
        if generator.definition is None:
            assert generator.integrand is not None
            return self.centred(_tidied(generator.integrand))
        if self.centre == 0 or generator.label is None:
            return generator.definition
        return generator.definition.replace(
            is_expanded, lambda e: about(Formula.of(e), self.field, self.centre).expression()
        )

    @cached_property
    def _used(self) -> dict[sp.Symbol, sp.Expr | Formula]:
        """Return the generators in use with their meanings, each after those it is made from."""
        symbols = set().union(*(f.free_symbols for fs in self.printed.values() for f in fs))
        found: dict[sp.Symbol, sp.Expr | Formula] = {}
        rank = {symbol: k for k, symbol in enumerate(self.field.generators)}

        def visit(needed: Set[sp.Symbol]) -> None:
            known = needed & self.field.generators.keys()
            for symbol in sorted(known, key=lambda s: rank.get(s, len(rank))):
                if symbol not in found:
                    meaning = self._meaning(symbol)
                    visit(meaning.free_symbols - {symbol})
                    found[symbol] = meaning

        visit(symbols)
        return found

    @cached_property
    def _named(self) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, sp.Expr | Antiderivative]]:
        """Return `meanings` and `definitions`, choosing names that nothing else has taken."""
        meanings: dict[sp.Symbol, sp.Expr] = {}
        definitions: dict[sp.Symbol, sp.Expr | Antiderivative] = {}
        taken = {*self.formulas, *(s.name for s in self.field.generators if not s.is_Dummy)}
        for generator in self.field.generators.values():
            if isinstance(generator.definition, Unspecified):
                taken.add(generator.definition.args[0].name)
        for symbol, source in self._used.items():
            generator = self.field.generators[symbol]
            if isinstance(source, Formula):
                meaning = Antiderivative(source, self.x, self.field.anchor)
            else:
                meaning = _put(source, meanings)
                if generator.label is None or _is_short(meaning, generator.integrand is not None):
                    meanings[symbol] = meaning
                    continue
            label = generator.label or "J"
            names = (label + str(k) * (k > 1 or label in "JL") for k in count(1))
            name = next(name for name in names if name not in taken)
            taken.add(name)
            meanings[symbol] = sp.Symbol(name)
            definitions[sp.Symbol(name)] = meaning
        return meanings, definitions


def _tidied(formula: Formula) -> Formula:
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


def _put(definition: sp.Expr, meanings: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Return the definition with each generator in it replaced by what is printed for it."""
    return definition.xreplace({s: meanings[s] for s in definition.atoms(sp.Dummy)})


def _is_short(meaning: sp.Expr, is_integral: bool) -> bool:
    """Return whether a generator with this definition is spelled out rather than named."""
    if meaning.has(Root):
        return False
    function = meaning.is_Function and meaning.func not in (sp.log, sp.atan)
    plain = function or (meaning.is_Add and not is_integral)
    return isinstance(meaning, Unspecified) or sp.count_ops(meaning) <= (LONG if plain else SHORT)
