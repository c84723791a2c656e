"""This module records the results of a run by their recurrences, from R as the user wrote it.

It runs the code of `pia.recurrences` on a `graph.Graph`. That is the second way of `program`, which
avoids the cancellation in multiplied-out formulas.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import cast

import sympy as sp

from pia.algebra import registry
from pia.algebra.protocol import Algebra
from pia.algebra.tortoise import TortoiseSeries
from pia.doubles import blocks
from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node, ancestry
from pia.doubles.sets import Set
from pia.formulas.engine import Run
from pia.formulas.phases.integration import Integration, base_root, starts_at_turning_point
from pia.problem.coupled import Coupled
from pia.problem.equation import Equation
from pia.problem.request import sum_of
from pia.problem.scalar import General, Scalar
from pia.progress import hidden
from pia.recurrences.scalar import corrections, epsilon0
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal, unspecified

HIGHEST_ORDER = 200
"""No higher order is recorded. The record grows as the square of the order, and has some 50,000
operations at this one."""
MOST_EQUATIONS = 10
"""No larger set is recorded, since the determinants of N equations take about N²·2^N operations."""


class Recording(TortoiseSeries[Node]):
    """This algebra records its operations. Its derivative is that by the tortoise coordinate,
    d/dx = F d/dr, and its integrals run from the anchor."""

    def __init__(self, record: Expressions, F: Node) -> None:
        super().__init__(cast(Algebra[Node], record.graph), record.graph, F)
        self._record, self._graph = record, record.graph
        self.unknown = self._graph.node("unknown")
        """This node stands for an integral that the code cannot take."""

    def integrate(self, a: Node) -> Node:
        if self.is_zero(a):
            return a
        return self._record.integral(self.multiply(a, self._over_F)) or self.unknown

    def anchor(self, a: Node) -> Node:
        if self.is_zero(a):
            return a
        if (integral := self._record.integral(a)) is None:
            return self.unknown
        graph, field = self._graph, self._record.field
        change = graph.subtract(a, graph.node("at", *integral.operands))
        is_elsewhere = graph.negative(graph.size(self._record(field.x - field.anchor)))
        return graph.choice(is_elsewhere, change, graph.zero)


def recorded(run: Run, record: Expressions) -> dict[str, Node]:
    """Return those results of a run that a recurrence can give in exported code, by their names."""
    request = run.request
    equation = request.equation.replaced(record.field.piece.forms)
    order = min(request.order, HIGHEST_ORDER)
    A = Recording(record, record(internal(equation.tortoise), order + 3))
    results: Iterator[tuple[str, Node]] = iter(())
    if isinstance(request, General):
        Q2, eps0 = (record(e, order) for e in (equation.G[0], unspecified("eps0", equation.x)))
        results = _corrections(A, Q2, eps0, order)
    elif type(request) is Scalar:
        results = _one_equation(record, A, equation, order)
    elif isinstance(request, Integration) and not request.period:
        results = _phases(record, A, equation, order)
    elif isinstance(request, Coupled) and run.lowest and equation.R.rows <= MOST_EQUATIONS:
        results = Set(record, A, equation, run.lowest, order).results()
    elif run.block and equation.R.rows <= MOST_EQUATIONS:
        given = record, A, equation, run.block, order
        Q = run.formulas.get("Q")  # only a second-order set has one
        results = blocks.first_order(*given) if Q is None else blocks.second_order(*given, Q)
    with hidden():
        found = dict(results)
    if equation.damping != 0 and not isinstance(request, Integration):
        half = A.integrate(record(-internal(equation.damping) / 2))
        found["damping_factor"] = record.graph.node("exp", half)
    lacking = {A.unknown}
    for node in ancestry(*found.values()):
        if not lacking.isdisjoint(node.operands):
            lacking.add(node)
    return {name: node for name, node in found.items() if node not in lacking}


def obstacles(run: Run, record: Expressions) -> dict[str, list[Formula] | None]:
    """Return, for each result that is an integral from the anchor, the formulas whose factors must
    not vanish between the anchor and x. None means that there are too many to list, so that the
    quadrature in the recurrence must find out whether the path is clear."""
    field, request = run.field, run.request
    if field.anchor is None or record(field.anchor).is_complex:
        return {}
    equation = request.equation.replaced(field.piece.forms)
    A, names = registry.choose("auto")[1](field), dict.fromkeys(map(sum_of, run.formulas))

    def factored(f: sp.Expr, only_poles: bool = False) -> Formula:
        found: Formula = A.factor(A.export(A.convert(field.formula(f))))
        return replace(found, factors=tuple(f for f in found.factors if f[1] < 0 or not only_poles))

    if isinstance(request, Integration):
        found = [*map(factored, (equation.G[0], equation.tortoise)), factored(equation.aux, True)]
        return dict.fromkeys(names, found)
    is_conserving = run.lowest is not None and run.lowest.bra_sign is not None
    gauged = [n for n in names if is_conserving and re.match(r"(c|cp|s)[1-9]", n)]
    damped = {"damping_factor": [factored(equation.damping, True)]} if equation.damping != 0 else {}
    return {**dict.fromkeys(gauged), **damped}


def _corrections(A: Algebra[Node], Q2: Node, eps0: Node, order: int) -> Iterator[tuple[str, Node]]:
    return ((f"Y{2 * n}", Y) for n, Y in enumerate(islice(corrections(A, Q2, eps0), order // 2), 1))


def _one_equation(
    record: Expressions, A: Algebra[Node], equation: Equation, order: int
) -> Iterator[tuple[str, Node]]:
    Q2, aux = (record(internal(e), max(2, order) + 1) for e in (equation.G[0], equation.aux))
    eps0 = epsilon0(A, Q2, aux)
    yield from {"Q2": Q2, "eps0": eps0}.items()
    yield from _corrections(A, Q2, eps0, order)


def _phases(
    record: Expressions, A: Algebra[Node], equation: Equation, order: int
) -> Iterator[tuple[str, Node]]:
    """Yield ∫Q Y_2n dx by quadrature. From a turning point all but the first diverge, and a
    complex Q may meet its cut on the way."""
    field, Y = record.field, dict(_one_equation(record, A, equation, order))
    Q = record(base_root(field, equation), 2)  # a series comes in forms that do not overflow
    if field.anchor is not None and not Q.is_complex:
        yield "w0", A.integrate(Q)
        for m in range(2, 0 if starts_at_turning_point(field, equation) else order + 1, 2):
            yield f"w{m}", A.integrate(A.multiply(Q, Y[f"Y{m}"]))
