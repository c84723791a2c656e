"""The results of a run as computations in doubles, for one list of arguments.

A result can be computed in up to three ways, which are tried in turn at each point:

1. A short formula, with a bound on its rounding error. That is fast, and mostly enough.
2. The recurrence on Taylor series, which keeps its digits where the formula cancels.
3. The formula once more, safe from overflow, and with its error estimated as for the recurrence.
   It serves where the recurrence divides 0 by 0, and for results that have no recurrence.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Protocol

import sympy as sp

from pia.doubles.arguments import Argument
from pia.doubles.bounds import least_value
from pia.doubles.expressions import Expressions, Knows
from pia.doubles.graph import Node, OutOfRange, ancestry
from pia.doubles.recurrences import recorded
from pia.field.field import Field
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal

if TYPE_CHECKING:
    from pia.engine import Run

SHORT = 400
"""A formula with more terms than this is not written out as statements. It would be slow to
compile, and would mostly lose too many digits."""
MOST_KEPT = 5000
"""Beside the recurrence, the table holds the shortest formulas, up to this many terms in all."""


class Formulas(Protocol):
    """The formulas to compute, each as a sum of parts, and the run that gave them."""

    field: Field
    unsplit: dict[str, tuple[Formula, ...]]
    run: "Run | None"

    def centred(self, formula: Formula) -> Formula: ...


@dataclass(frozen=True)
class Computation:
    """The type of one result, and its formula if that is short."""

    is_complex: bool
    formula: Node | None = None
    least: Node | None = None
    """The value of the formula is good if its size is above this. None means that it always is."""


class Program:
    def __init__(
        self, sheet: Formulas, knows: Knows, functions: Mapping[str, sp.Lambda] | None = None
    ) -> None:
        self.field = sheet.field
        self._formulas = formulas = sheet.unsplit
        self._record = record = Expressions(sheet.field, knows, sheet.centred, functions or {})
        self._graph = record.graph
        # The b vectors are functions of Q, Y_m and s_m, which are complex in general.
        record.arguments.complex_functions = "b1" in formulas
        self._made_of = {name: self._generators(parts) for name, parts in formulas.items()}
        self._inside = self._graph.product(map(self._on_side, self.field.piece.signs.items()))
        record.arguments.close(*self._made_of.values(), self._inside)
        self.integrals = record.integrals
        """The integrand of each generator that is found by quadrature."""
        self.has_conjugates = record.has_conjugates
        self._recurrence = recorded(sheet.run, record) if sheet.run else {}
        self._kept = shortest(formulas, MOST_KEPT)
        self.results = {name: self._short(self._made_of[name], formulas[name]) for name in formulas}
        self.arguments = record.arguments.in_order()

    def integrates(self, name: str) -> bool:
        """Tell whether the formula of this result holds an integral that needs quadrature."""
        return _integrates(self._made_of[name])

    def needs(self, name: str) -> set[Argument]:
        """Return the arguments that this result needs, beside the variable and the parameters."""
        return self._record.arguments.further(self._made_of[name])

    def features(self) -> Node:
        """Record a function of x that varies rapidly, for some way around, wherever R has a peak
        or a step, however narrow. It is made of the operands of R's functions, and its divisors."""
        graph, terms = self._graph, []
        given = sp.Tuple(*self.field.expressions).xreplace(self.field.piece.forms)
        for part in sp.ordered(internal(given).atoms(sp.Function, sp.Pow)):
            if part.is_Function and self.field.varies(part.args[-1]):
                size = graph.size(self._record(part.args[-1]))
                terms.append(graph.node("log", graph.add(graph.one, graph.power(size, 2))))
            elif part.is_Pow and part.exp.is_negative and part.base.is_Add:
                terms.append(graph.node("log", graph.size(self._record(part.base))))
        return graph.sum(terms)

    def _generators(self, parts: Sequence[Formula]) -> Node:
        """Record the generators that a formula holds, which decide its type and its arguments."""
        symbols = (s for f in parts for p, _ in f.factors for s in p.symbols if s in p.free_symbols)
        return self._graph.node("generators", *map(self._record, dict.fromkeys(symbols)))

    def _on_side(self, boundary: tuple[sp.Expr, int]) -> Node:
        """Record 1 on that side of a corner or jump of R which the formulas are for, else NaN."""
        graph, beyond = self._graph, self._record(-boundary[1] * internal(boundary[0]))
        return graph.if_resolved(beyond, graph.choice(beyond, graph.one, graph.nan))

    def ways(self, name: str) -> Iterator[Node]:
        """Yield what to try in turn, where there is no good value of the short formula."""
        graph, result, parts = self._graph, self.results[name], self._formulas[name]
        if result.formula and not result.least:
            return
        later = []
        if (recurrence := self._recurrence.get(name)) and any(f.coefficient for f in parts):
            value = graph.truncated(recurrence, 0)
            later.append(
                graph.multiply(value if result.is_complex else graph.real(value), self._inside)
            )
            # The cheaper goes first.
            if not (terms(parts) <= SHORT and (result.formula is None or _integrates(value))):
                yield later.pop()
        else:
            yield self._summed(parts, self._record.horner().in_range)
            return
        if name in self._kept:
            with suppress(OutOfRange):
                yield self._summed(parts, self._record.horner().in_range)
        yield from later

    def _summed(self, parts: Sequence[Formula], one_part: Callable[[Formula], Node]) -> Node:
        graph, record = self._graph, self._record
        total = graph.sum(one_part(record.centred(formula)) for formula in parts)
        return graph.multiply(record.real_if_it_must_be(total), self._inside)

    def _short(self, generators: Node, parts: Sequence[Formula]) -> Computation:
        plain = partial(self._summed, parts, self._record.horner().plain)
        is_complex = self._record.real_if_it_must_be(generators).is_complex
        if not any(formula.factors for formula in parts) and self._inside is self._graph.one:
            return Computation(False, plain())
        if terms(parts) <= SHORT and not _integrates(generators):
            with suppress(OutOfRange):
                return Computation(is_complex, value := plain(), least_value(self._graph, value))
        return Computation(is_complex)


def terms(parts: Iterable[Formula]) -> int:
    return sum(len(polynomial) for formula in parts for polynomial, _ in formula.factors)


def shortest(formulas: Mapping[str, Sequence[Formula]], most_terms: int) -> list[str]:
    """Return the names of the shortest formulas that have up to so many terms in all."""
    names = sorted(formulas, key=lambda name: terms(formulas[name]))
    totals = accumulate(terms(formulas[name]) for name in names)
    return [name for name, total in zip(names, totals, strict=True) if total <= most_terms]


def _integrates(node: Node) -> bool:
    return any(n.operation == "integral" for n in ancestry(node))
