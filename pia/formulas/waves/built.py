"""Generators for the parts that a wave is built of, so that it need not be multiplied out.

A generator is a symbol that stands for a function. Those of this module stand for an earlier
result, such as Y2, for an abbreviation, such as dq, or for a function of these, such as √q.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from pia.field.field import Field
from pia.formulas.shortening import tidied
from pia.problem.request import sum_of
from pia.symbolic.formula import Formula, Polynomial
from pia.symbolic.generator import Generator

WHOLE = "whole"
"""In the name of a term, this word follows the name of a result that is built of earlier ones.
Neither --form nor --simplify rewrites such a term."""


@dataclass(frozen=True)
class Part(Generator):
    """This generator is a sum of formulas or, if it has no `terms`, a function of other parts."""

    terms: tuple[Formula, ...] = ()
    result: str | None = None
    """This is the name of the result that the part stands for, if it stands for one."""

    @property
    def inputs(self) -> frozenset[sp.Symbol]:
        own = frozenset().union(*(term.free_symbols for term in self.terms))
        return own if self.terms else super().inputs


class Parts:
    """This adds parts to a field, and collects the terms of the results as they are built."""

    def __init__(self, field: Field, formulas: Mapping[str, Formula]) -> None:
        self.field, self.formulas = field, dict(formulas)
        self._made: dict[str, sp.Expr] = {}

    def __getitem__(self, name: str) -> sp.Expr:
        """Return the part that stands for a result. If that is a number, return the number."""
        if name not in self._made:
            self._made[name] = self.sum(by_result(self.formulas)[name], result=name)
        return self._made[name]

    def give(self, name: str, *terms: Formula) -> sp.Expr:
        """Add the result that is the sum of these terms, and return the part for it."""
        self.formulas |= {f"{name} {WHOLE} {k}": term for k, term in enumerate(terms)}
        return self[name]

    def sum(
        self,
        terms: Iterable[Formula],
        label: str | None = None,
        result: str | None = None,
        slope: Formula | None = None,
    ) -> sp.Expr:
        """Return a part for a sum of formulas, whose derivative may be given as `slope`. With a
        `label` it is an abbreviation of that name."""
        terms = tuple(term for term in terms if term.coefficient)
        if result is None:  # it is printed, and so gets the form that a result would have
            terms = tuple(map(tidied, terms))
        total = sp.Add(*(term.expression() for term in terms))
        return self._added(Part(total, self.field.varies(total), slope, label, terms, result))

    def function(self, expr: sp.Expr, label: str | None = None) -> sp.Expr:
        """Return a part for any expression in the generators."""
        return self._added(Part(expr, self.field.varies(expr), None, label))

    def _added(self, part: Part) -> sp.Expr:
        if part.definition is not None and part.definition.is_Rational:
            return part.definition
        symbol = sp.Dummy("part")
        self.field.generators[symbol] = part
        return symbol


def by_result(formulas: Mapping[str, Formula]) -> dict[str, list[Formula]]:
    """Return the terms of each result, by its name."""
    terms = defaultdict(list)
    for name, term in formulas.items():
        terms[sum_of(name)].append(term)
    return dict(terms)


def times_sum(factor: sp.Expr, terms: Sequence[sp.Expr]) -> Formula:
    """Return factor·Σ terms, as a formula that keeps the terms in their order. Each of them is a
    generator or a rational number."""
    constant, outside = sp.Add(*(t for t in terms if t.is_Rational)), Formula.of(factor)
    symbols = tuple(term for term in terms if not term.is_Rational)
    if len(symbols) + bool(constant) < 2:
        return Formula.of(factor * sp.Add(*terms))
    units = [(tuple(int(s == symbol) for s in symbols), int(constant.q)) for symbol in symbols]
    inside = Polynomial(symbols, [((0,) * len(symbols), int(constant.p))] * bool(constant) + units)
    return Formula(outside.coefficient * Fraction(1, constant.q), ((inside, 1), *outside.factors))


def parts_in(field: Field, formulas: Iterable[Formula]) -> Iterator[Part]:
    """Yield once each part that the formulas hold, directly or within other parts."""
    held = set().union(*(formula.free_symbols for formula in formulas))
    for symbol, generator in reversed(list(field.generators.items())):
        if symbol in held and isinstance(generator, Part):
            held |= generator.inputs
            yield generator
