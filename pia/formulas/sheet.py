"""Formulas made ready for print.

A formula is written in generators: symbols for the functions, roots and integrals that it holds. A
generator with a short definition is spelled out wherever it occurs. One with a long definition gets
a name, such as J1, and is defined once. A named function, such as gap(x), is always defined once.
"""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, count
from typing import TYPE_CHECKING, TypeAlias

import sympy as sp
from sympy.core.symbol import Str

from pia.caching import cached_property
from pia.field.field import Field
from pia.formulas.centre import about, best_centre, is_expanded
from pia.formulas.earlier import stated
from pia.formulas.shortening import (
    READABLE,
    Collector,
    Sum,
    factored,
    shortest,
    size,
    term_by_term,
    tidied,
)
from pia.problem.rotating import GeneralPair
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Root, Unspecified, unspecified
from pia.symbolic.generator import Generator, Named, NamedGenerator

if TYPE_CHECKING:
    from pia.formulas.engine import Run

SEARCHED = 600
"""Shorter forms are sought for the first results, until they have this many terms in all. So the
search adds no more to a high order than to a low one."""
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


@dataclass(frozen=True)
class Function:
    """This defines a named function."""

    terms: Sum
    """These are the terms of the definition, which may hold earlier named functions."""
    alone: Sum
    """These are the terms of a definition that holds none."""

    @property
    def free_symbols(self) -> frozenset[sp.Symbol]:
        return frozenset().union(*(f.free_symbols for f in (*self.terms, *self.alone)))


Definition: TypeAlias = sp.Expr | Antiderivative | Function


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
        tidy = cache(tidied)
        self.formulas = {name: tuple(map(tidy, parts)) for name, parts in formulas.items()}
        """Each result is a tuple of terms to be added: one term, unless it is split into partial
        fractions or powers."""
        self.unsplit = {n: tuple(map(tidy, fs)) for n, fs in (unsplit or formulas).items()}
        """These are the results before --form split them, which are better for computing
        numbers."""
        self.centre = best_centre(field, (f for parts in self.formulas.values() for f in parts))
        """The printed polynomials are in powers of x minus this constant."""

    @cached_property
    def printed(self) -> Mapping[str, tuple[Formula, ...]]:
        """Return the terms of each result in its shortest form, in powers of x − centre."""
        so_far = accumulate(map(size, self.formulas.values()))
        return {
            name: self._short(parts, search=total <= SEARCHED)
            for (name, parts), total in zip(self.formulas.items(), so_far, strict=True)
        }

    @cached_property
    def stated(self) -> Mapping[str, Sum]:
        """Return the results as a paper states them after the definitions: with the names of
        earlier ones where that is shorter, and without those that are named functions."""
        named, collector = self.field.named, self._collector
        results = {name: terms for name, terms in self.printed.items() if name not in named}
        if collector is None:
            return results
        return stated(
            results, lambda name, f: self._short((collector.difference(self.formulas[name], f),))
        )

    @property
    def meanings(self) -> Mapping[sp.Symbol, sp.Expr]:
        """Return what to print for each generator in use: an expression in x, the parameters and
        the names of `definitions`."""
        return self._named[0]

    @property
    def definitions(self) -> Mapping[sp.Expr, Definition]:
        """Return the definition of each name, in an order in which each uses only earlier names.
        A name is a symbol, or the call of a named function."""
        return self._named[1]

    def spelled(self, integrals: bool = True) -> dict[sp.Symbol, sp.Expr]:
        """Return each generator in use, written in x and the parameters alone.

        If `integrals` is false, integrals and roots of general polynomials keep their names, for
        they can be very long. Named functions keep theirs, with an underscore if the user has the
        same.
        """
        done: dict[sp.Symbol, sp.Expr] = {}
        users = {key.name for key in (*self.field.inputs, *self.field.unspecified)}
        for symbol, name in self.meanings.items():
            meaning = self.definitions.get(name)
            if isinstance(name, Named):
                spellings = (name.args[0].name + "_" * k for k in count())
                done[symbol] = Named(
                    Str(next(s for s in spellings if s not in users)), *name.args[1:]
                )
            elif not integrals and (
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
        return tidied(about(formula, self.field, self.centre)) if self.centre != 0 else formula

    @property
    def is_general_pair(self) -> bool:
        """Return whether these are the formulas for any pair, in unspecified Q2, gap and tau."""
        return self.run is not None and isinstance(self.run.request, GeneralPair)

    @property
    def _is_free(self) -> bool:
        """Return whether the form of the results is left to pia."""
        return self.run is not None and self.run.settings.form in ("together", "rotating")

    @cached_property
    def _collector(self) -> Collector | None:
        """Return what collects the results of a set, or None for any other results."""
        if not (self.run and self.run.lowest and self._is_free):
            return None
        return Collector(self.field, (parts[0] for parts in self.formulas.values()))

    @cached_property
    def _in_frame(self) -> set[sp.Symbol]:
        """Return the generators for the functions of a rotating frame and their derivatives."""
        generators = self.field.generators.items()
        return {s for s, g in generators if self.is_general_pair or isinstance(g, NamedGenerator)}

    def _short(self, terms: Sum, search: bool = True) -> Sum:
        """Return a sum as it is to be printed. With `search`, shorter forms are tried."""
        plain = tuple(map(self.centred, terms))
        if not self._is_free or size(terms) > READABLE:
            return plain
        if any(f.free_symbols & self._in_frame for f in terms):
            named = self.field.named
            Q2 = named.get("Q2") or self.field.adjoin(unspecified("Q2", self.x))
            return tuple(t for formula in terms for t in term_by_term(formula, {named["Q"]: Q2}))
        if not search:
            return plain
        forms = [tuple(map(factored, terms))]
        if self._collector and len(terms) == 1:
            forms += self._collector.forms(terms[0])
        return shortest(plain, *(tuple(map(self.centred, f)) for f in forms if f != terms))

    def _meaning(self, symbol: sp.Symbol) -> sp.Expr | Formula | Function:
        """Return a generator's definition, or its integrand if it has none, about the centre."""
        generator = self.field.generators[symbol]
        if isinstance(generator, NamedGenerator):
            function = generator.function
            if symbol != self.field.named[function.name]:
                return self.field.named[function.name]
            forms = (self._short((tidied(f),)) for f in (function.shown, function.formula))
            return Function(*forms)
        if isinstance(generator.definition, sp.exp) and not generator.definition.has(sp.I):
            return self._of_logarithms(generator.definition)
        if generator.definition is None:
            assert generator.integrand is not None
            return self.centred(tidied(generator.integrand))
        if self.centre == 0 or generator.label is None:
            return generator.definition
        return generator.definition.replace(
            is_expanded, lambda e: about(Formula.of(e), self.field, self.centre).expression()
        )

    def _of_logarithms(self, power: sp.exp) -> sp.Expr:
        """Return an exponential with each exp(c log u) in it written as u^c."""
        forms = {s: self.field.generators[s].definition for s in power.atoms(sp.Dummy)}
        rest, product = power.args[0], sp.S.One
        for symbol, form in forms.items():
            if isinstance(form, sp.log) and not (c := sp.factor(rest.diff(symbol))).has(symbol):
                rest, product = rest.xreplace({symbol: 0}), product * form.args[0] ** c
        return product * sp.exp(rest)

    @cached_property
    def _used(self) -> dict[sp.Symbol, sp.Expr | Formula | Function]:
        """Return the generators in use with their meanings, each after those it is made from."""
        sums = *self.printed.values(), *self.stated.values()
        symbols = set(self.field.named.values()).union(*(f.free_symbols for fs in sums for f in fs))
        found: dict[sp.Symbol, sp.Expr | Formula | Function] = {}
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
    def _named(self) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Expr, Definition]]:
        """Return `meanings` and `definitions`, choosing names that nothing else has taken."""
        meanings: dict[sp.Symbol, sp.Expr] = {}
        definitions: dict[sp.Expr, Definition] = {}
        taken = {*self.formulas, *(s.name for s in self.field.generators if not s.is_Dummy)}
        taken |= {*self.field.named, *(name.name for name in self.field.unspecified)}
        for symbol, source in self._used.items():
            generator = self.field.generators[symbol]
            if isinstance(generator, NamedGenerator):
                meanings[symbol] = Named(Str(generator.function.name), generator.order, self.x)
                if isinstance(source, Function):
                    definitions[meanings[symbol]] = source
                continue
            if isinstance(source, Formula):
                meaning = Antiderivative(source, self.x, self.field.anchor)
            else:
                meaning = _put(source, meanings)
                if generator.label is None or _is_short(meaning, generator):
                    meanings[symbol] = meaning
                    continue
            label = generator.label or "J"
            names = (label + str(k) * (k > 1 or label in "JL") for k in count(1))
            name = next(name for name in names if name not in taken)
            taken.add(name)
            meanings[symbol] = sp.Symbol(name)
            definitions[sp.Symbol(name)] = meaning
        return meanings, definitions


def _put(definition: sp.Expr, meanings: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Return the definition with each generator in it replaced by what is printed for it."""
    return definition.xreplace({s: meanings[s] for s in definition.atoms(sp.Dummy)})


def _is_short(meaning: sp.Expr, generator: Generator) -> bool:
    """Return whether a generator with this definition is spelled out rather than named."""
    if meaning.has(Root):
        return False
    function = meaning.is_Function and meaning.func not in (sp.log, sp.atan)
    plain = function or (meaning.is_Add and generator.integrand is None)
    plain = plain or isinstance(generator.definition, sp.exp)
    return isinstance(meaning, Unspecified) or sp.count_ops(meaning) <= (LONG if plain else SHORT)
