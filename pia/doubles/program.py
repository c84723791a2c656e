"""This module records how to compute each result in doubles, from one shared list of arguments.

A result can be computed in up to three ways. At each point the first good value is taken.

1. A short formula, with a bound on its rounding error. That is fast, and mostly enough.
2. The recurrence on Taylor series, which keeps its digits where the formula cancels.
3. The formula once more, safe from overflow, and with its error estimated as for the recurrence.
   It serves where the recurrence divides 0 by 0, and for results that have no recurrence. It goes
   before the second way if it is short and the first is missing, or the second needs quadrature.

A formula is a rational function of generators: x, the parameters, and the roots, functions and
integrals of the problem. The uniform wave has three ways of its own, which `turning` describes. To
record an operation is to add it to a `graph.Graph`, to be done later.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Protocol

import sympy as sp

from pia.doubles.arguments import Argument
from pia.doubles.bounds import least_value
from pia.doubles.expressions import Expressions, Knows
from pia.doubles.graph import Node, OutOfRange
from pia.doubles.recurrences import recorded, uniform_ways, validity
from pia.field.field import Field
from pia.formulas.waves.built import Part, parts_in
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal

if TYPE_CHECKING:
    from pia.formulas.engine import Run

SHORT = 400
"""A formula with more terms than this is not written out as statements. It would be slow to
compile, and would mostly lose too many digits."""
MOST_KEPT = 5000
"""Results that have a recurrence get the third way too, the shortest first, until their formulas
have this many terms in all. That limits the size of an exported file."""


class Formulas(Protocol):
    """This is what a `Program` needs: the formulas to compute, and the run that gave them."""

    field: Field
    unsplit: dict[str, tuple[Formula, ...]]
    """This maps the name of each result to the formulas whose sum it is."""
    run: "Run | None"

    def centred(self, formula: Formula) -> Formula:
        """Return the formula in powers of x − c, if the input shows such a centre c."""


@dataclass(frozen=True)
class Computation:
    """This says whether one result is complex, and holds its short formula (way 1) if it has
    one."""

    is_complex: bool
    formula: Node | None = None
    least: Node | None = None
    """This is the bound on the formula's rounding error, divided by the tolerance. A value larger
    than this is good. It is None for a constant."""


class Program:
    """This holds the graph of operations for all the results. `knows` tells which functions the
    language can compute, `functions` defines those that were left unspecified, and `known` gives
    the parameters that will have only one value."""

    def __init__(
        self,
        sheet: Formulas,
        knows: Knows,
        functions: Mapping[str, sp.Lambda] | None = None,
        known: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        self.field, run = sheet.field, sheet.run
        self._formulas = formulas = sheet.unsplit
        self._record = record = Expressions(sheet.field, knows, sheet.centred, functions or {})
        self._graph, record.known = record.graph, known or {}
        # The formulas of `pia bvectors` hold functions that are complex in general.
        record.arguments.complex_functions = "b1" in formulas
        self._own_ways = uniform_ways(run, record) if run else {}
        self._generators = {
            name: self._graph.node("generators", *self._own_ways.get(name) or self._held(parts))
            for name, parts in formulas.items()
        }
        self._inside = self._graph.product(map(self._on_side, self.field.piece.signs.items()))
        record.arguments.close(*self._generators.values(), self._inside)
        self.integrals = record.integrals
        """This maps each generator that is found by quadrature to its integrand."""
        self.has_conjugates = record.has_conjugates
        self._recurrence = recorded(run, record) if run else {}
        self._kept = shortest(self.field, formulas, MOST_KEPT)
        self._valid: dict[str, Node | None] = dict.fromkeys(formulas, self._inside)
        """Each formula has here a factor that is 1 where it holds and else NaN. It is None if there
        is no such factor, and the formula must then not be used."""
        for name, found in (validity(run, record) if run else {}).items():
            if found is not None:
                self._valid[name] = self._graph.multiply(self._inside, found)
            elif name in self._recurrence and any(f.coefficient for f in formulas[name]):
                self._valid[name] = None
        self.results = {name: self._first_way(name) for name in formulas}
        self.arguments = record.arguments.in_order()

    def integrates(self, name: str) -> bool:
        """Tell whether the formula of this result holds an integral that needs quadrature."""
        if name in self._own_ways:
            return any(g.definition is None for g in self.field.generators.values())
        return self._generators[name].integrates

    def needs(self, name: str) -> set[Argument]:
        """Return the arguments that this result needs, beside the variable and the parameters."""
        return self._record.arguments.further(self._generators[name])

    def features(self) -> Node:
        """Record a function that shows a narrow peak or step of R from a distance, so that no
        quadrature can miss it. It is the sum of log(1 + |u|²) for each f(u) in R, and of log|d| for
        each denominator d that is a sum."""
        graph, terms = self._graph, []
        given = sp.Tuple(*self.field.expressions).xreplace(self.field.piece.forms)
        for part in sp.ordered(internal(given).atoms(sp.Function, sp.Pow)):
            if part.is_Function and self.field.varies(part.args[-1]):
                size = graph.size(self._record(part.args[-1]))
                terms.append(graph.node("log", graph.add(graph.one, graph.power(size, 2))))
            elif part.is_Pow and part.exp.is_negative and part.base.is_Add:
                terms.append(graph.node("log", graph.size(self._record(part.base))))
        return graph.sum(terms)

    def ways(self, name: str) -> Iterator[Node]:
        """Yield the second and the third way to a result, in the order in which to try them."""
        graph, result, parts = self._graph, self.results[name], self._formulas[name]
        if result.formula and not result.least:
            return
        if name in self._own_ways:
            valid = graph.multiply(self._inside, graph.node("if_real_arguments", is_complex=False))
            yield from (graph.multiply(graph.truncated(w, 0), valid) for w in self._own_ways[name])
            return
        in_range = partial(self._summed, name, self._record.horner().in_range)
        if name not in self._recurrence or not any(f.coefficient for f in parts):
            yield in_range()
            return
        value = graph.truncated(self._recurrence[name], 0)
        # To a complex x the quadrature must find out by itself whether the way is clear.
        is_real = graph.negative(graph.node("if_real_arguments", is_complex=False))
        valid = graph.choice(is_real, self._valid[name] or self._inside, self._inside)
        value = graph.multiply(value if result.is_complex else graph.real(value), valid)
        is_last = terms(self.field, parts) <= SHORT and (result.formula is None or value.integrates)
        yield from [value] * (not is_last)
        if name in self._kept and self._valid[name]:
            with suppress(OutOfRange):
                yield in_range()
        yield from [value] * is_last

    def _held(self, formulas: Sequence[Formula]) -> list[Node]:
        """Record the generators that a sum of formulas holds, which decide its type and its
        arguments. A part of a wave is not recorded itself, since it may be long."""
        held = [s for f in formulas for p, _ in f.factors for s in p.symbols if s in p.free_symbols]
        for part in parts_in(self.field, formulas):
            held += [s for s in self.field.generators if s in part.inputs]
            held += [sp.I] * (not part.terms and sp.S(part.definition).has(sp.I))
        plain = (s for s in held if not isinstance(self.field.generators.get(s), Part))
        return list(map(self._record, dict.fromkeys(plain)))

    def _on_side(self, boundary: tuple[sp.Expr, int]) -> Node:
        """Record 1 on that side of a corner or jump of R which the formulas are for, else NaN."""
        graph, beyond = self._graph, self._record(-boundary[1] * internal(boundary[0]))
        return graph.if_resolved(beyond, graph.choice(beyond, graph.one, graph.nan))

    def _summed(self, name: str, one_part: Callable[[Formula], Node]) -> Node:
        graph, record = self._graph, self._record
        total = graph.sum(one_part(record.centred(formula)) for formula in self._formulas[name])
        return graph.multiply(record.real_if_it_must_be(total), self._valid[name] or graph.nan)

    def _first_way(self, name: str) -> Computation:
        parts, generators, valid = self._formulas[name], self._generators[name], self._valid[name]
        plain = partial(self._summed, name, self._record.horner().plain)
        is_complex = self._record.real_if_it_must_be(generators).is_complex
        is_zero = not any(formula.coefficient for formula in parts)
        if is_zero or (valid is self._graph.one and not any(f.factors for f in parts)):
            return Computation(False, plain())
        if name in self._own_ways:
            return Computation(is_complex)
        is_short = terms(self.field, parts) <= SHORT
        if is_short and valid and not (generators.integrates or valid.integrates):
            with suppress(OutOfRange):
                return Computation(is_complex, value := plain(), least_value(self._graph, value))
        return Computation(is_complex)


def terms(field: Field, formulas: Collection[Formula]) -> int:
    """Return the number of terms in the formulas, with those of the results they are built of."""
    inner = (term for part in parts_in(field, formulas) for term in part.terms)
    return sum(len(p) for formula in (*formulas, *inner) for p, _ in formula.factors)


def shortest(field: Field, formulas: Mapping[str, Sequence[Formula]], most_terms: int) -> list[str]:
    """Return the names of the shortest formulas, as many as have at most `most_terms` in all."""
    sizes = {name: terms(field, parts) for name, parts in formulas.items()}
    names = sorted(formulas, key=sizes.__getitem__)
    totals = accumulate(map(sizes.__getitem__, names))
    return [name for name, total in zip(names, totals, strict=True) if total <= most_terms]
