"""This module records the results of a run by their recurrences, from R as the user wrote it.

It runs the code of `pia.recurrences` on a `graph.Graph`. That is the second way of `program`, which
avoids the cancellation in multiplied-out formulas.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import cast

import sympy as sp

from pia.algebra import registry
from pia.algebra.protocol import Algebra
from pia.algebra.tortoise import TortoiseSeries
from pia.doubles import blocks, cuts, elementary, waves
from pia.doubles.derived import derived
from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node, ancestry
from pia.doubles.path import clear_way
from pia.doubles.sets import Set
from pia.errors import InputError
from pia.field.field import Field
from pia.formulas.engine import Run
from pia.formulas.inverse import Inverse
from pia.formulas.jumps import radicals
from pia.formulas.phases.amplitude import Amplitude
from pia.formulas.phases.integration import Integration, base_root, starts_at_turning_point
from pia.formulas.phases.sets import SetIntegration
from pia.problem.coupled import Coupled
from pia.problem.equation import Equation
from pia.problem.request import sum_of
from pia.problem.scalar import General, Scalar, Uniform
from pia.progress import hidden
from pia.recurrences.scalar import HALF, corrections, epsilon0
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal, unspecified

HIGHEST_ORDER = 200
"""No higher order is recorded. The record grows as the square of the order, and has some 50,000
operations at this one."""
HIGHEST_UNIFORM = 40
"""The uniform wave is recorded up to this order. Its record grows as the cube of the order."""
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
        graph = self._graph
        change = graph.subtract(a, graph.node("at", *integral.operands))
        return self._record.unless_at_anchor(change, graph.zero)


class Differentiable(Recording):
    """This recording keeps the Taylor series of its integrals, for the derivative of a wave."""

    def integrate(self, a: Node) -> Node:
        return self.antiderivative(a, super().integrate(a))

    def anchor(self, a: Node) -> Node:
        return self.antiderivative(self.differentiate(a), super().anchor(a))


def uniform_ways(run: Run, record: Expressions) -> dict[str, list[Node]]:
    """Return the ways to those results of --uniform whose formulas fail at the turning point."""
    field, order = record.field, run.request.order
    if not isinstance(run.request, Uniform):
        return {}
    if order > HIGHEST_UNIFORM:
        raise InputError(
            f"doubles give the uniform wave up to nmax {HIGHEST_UNIFORM // 2}; lower the order, or "
            "use --at"
        )
    equation = run.request.equation.replaced(field.piece.forms)
    record.allow_either_sign(base_root(field, equation))
    if not record.are_real(equation.G[0], equation.aux, equation.tortoise):
        raise InputError("--uniform needs a real equation, and this one is complex at --near")
    A = Recording(record, record(internal(equation.tortoise), order + 4))
    with hidden():
        return waves.uniform(
            record, A, equation, order, clear_way(record, _singular(field, equation))
        )


def recorded(run: Run, record: Expressions) -> dict[str, Node]:
    """Return those results of a run that a recurrence can give in exported code, by their names."""
    request = run.request
    equation = request.equation.replaced(record.field.piece.forms)
    order = min(request.order, HIGHEST_ORDER)
    has_wave = request.wave and not isinstance(request, Uniform) and order == request.order
    F = record(internal(equation.tortoise), order + 3 + has_wave)
    A = (Differentiable if has_wave else Recording)(record, F)
    results: Iterator[tuple[str, Node]] = iter(())
    if isinstance(request, General):
        Q2, eps0 = (
            record(e, order + has_wave) for e in (equation.G[0], unspecified("eps0", equation.x))
        )
        results = _corrections(A, Q2, eps0, order)
    elif type(request) in (Scalar, Uniform, Inverse, Amplitude):
        results = _one_equation(record, A, equation, order + has_wave)
    elif isinstance(request, Integration) and not request.period:
        results = _phases(record, A, equation, order)
    elif isinstance(request, Coupled) and run.lowest and equation.R.rows <= MOST_EQUATIONS:
        results = Set(record, A, equation, run.lowest, order, has_wave).results()
    elif run.block and equation.R.rows <= MOST_EQUATIONS:
        given = record, A, equation, run.block, order
        Q = run.formulas.get("Q")  # only a second-order set has one
        results = blocks.first_order(*given) if Q is None else blocks.second_order(*given, Q)
    with hidden():
        found = dict(results)
        found |= derived(run, record, A, found)
        found |= _stopped_at_cuts(record, equation, found)
        if equation.damping != 0 and not isinstance(request, Integration):
            found["damping_factor"] = waves.damping_factor(record, A, equation)
        if has_wave and equation.R.rows <= MOST_EQUATIONS:
            may_jump = bool(run.lowest and radicals(record.field, run.lowest.scale.length))
            found |= dict(waves.travelling(record, A, equation, order, found, may_jump))
    lacking = _built_on(found, A.unknown)
    return {name: node for name, node in found.items() if name not in lacking}


def _built_on(found: Mapping[str, Node], source: Node) -> list[str]:
    """Return the names of those results that need the node `source`."""
    reached: set[Node] = set()
    for node in ancestry(*found.values()):
        if node is source or not reached.isdisjoint(node.operands):
            reached.add(node)
    return [name for name, node in found.items() if node in reached]


def _stopped_at_cuts(
    record: Expressions, equation: Equation, found: Mapping[str, Node]
) -> dict[str, Node]:
    """Return the results that hold an integral, as NaN where Q has jumped on the way."""
    graph, field, is_one = record.graph, record.field, equation.R.rows == 1
    names = [name for name, node in found.items() if node.integrates]
    if not names or not (is_one or {"Q", "Q2"} <= found.keys()):
        return {}
    if "Q" in found:
        Q = elementary.power(graph, graph.truncated(found["Q"], 0), found["Q2"], graph.number(HALF))
    else:
        Q = record(base_root(field, equation), 2)
    unbroken = cuts.same_root(record, Q, is_one and starts_at_turning_point(field, equation))
    return {name: graph.multiply(found[name], unbroken) for name in names}


def validity(run: Run, record: Expressions) -> dict[str, Node | None]:
    """Return, for each result that depends on the way from the anchor, a factor that is 1 where its
    formula holds, and else NaN. None means that there is no such factor, since the formula has too
    many poles or may meet a cut. The quadrature in the recurrence must then test the way."""
    field, request = run.field, run.request
    if field.anchor is None or record(field.anchor).is_complex:
        return {}
    equation = request.equation.replaced(field.piece.forms)
    names, is_one = dict.fromkeys(map(sum_of, run.formulas)), equation.R.rows == 1
    if isinstance(request, Integration | SetIntegration):
        return dict.fromkeys(names, _phases_hold(record, equation, []))
    is_conserving = run.lowest is not None and run.lowest.bra_sign is not None
    gauged = [n for n in names if is_conserving and re.match(r"(c|cp|s)[1-9]", n)]
    found: dict[str, Node | None] = dict.fromkeys(gauged)
    poles = [_factored(field, equation.damping, True)] if equation.damping != 0 else []
    if poles:
        is_real = record.are_real(equation.damping)
        found["damping_factor"] = clear_way(record, poles) if is_real else None
    if request.wave and not isinstance(request, Uniform):
        integrals = [n for n in names if re.fullmatch(r"phase|d?u(_\d+)?", n)]
        found |= dict.fromkeys(integrals, _phases_hold(record, equation, poles))
        if is_one and not starts_at_turning_point(field, equation):
            found["q"] = clear_way(record, []) if record.are_real(equation.G[0]) else None
    return found


def _phases_hold(record: Expressions, equation: Equation, poles: list[Formula]) -> Node | None:
    """Return the factor of `validity` for the phases, if the factors of `poles` stop them too."""
    graph, field = record.graph, record.field
    if equation.R.rows > 1:
        return None
    clear = clear_way(record, _singular(field, equation) + poles)
    if record.are_real(equation.G[0], equation.aux, equation.tortoise, equation.damping):
        return clear
    if not starts_at_turning_point(field, equation):
        return None
    # From a turning point the quadrature diverges, so the formulas must serve.
    logarithms = [
        s for s, g in field.generators.items() if g.integrand and g.definition is not None
    ]
    tests = [cuts.no_jump(record, record(s, 2), from_zero=True) for s in logarithms]
    Q = record(base_root(field, equation), 2)
    return graph.product([clear, cuts.same_root(record, Q, from_zero=True), *tests])


def _singular(field: Field, equation: Equation) -> list[Formula]:
    """Return formulas whose factors vanish wherever the phases of one equation are singular."""
    zeros = [_factored(field, e) for e in (equation.G[0], equation.tortoise)]
    return [*zeros, _factored(field, equation.aux, True)]


def _factored(field: Field, f: sp.Expr, only_poles: bool = False) -> Formula:
    A = registry.choose("auto")[1](field)
    found: Formula = A.factor(A.export(A.convert(field.formula(f))))
    return replace(found, factors=tuple(f for f in found.factors if f[1] < 0 or not only_poles))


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
    """Yield ∫Q Y_2n dx by quadrature. From a turning point all but the first diverge."""
    field, Y = record.field, dict(_one_equation(record, A, equation, order))
    Q = record(base_root(field, equation), 2)  # a series comes in forms that do not overflow
    if field.anchor is not None:
        yield "w0", A.integrate(Q)
        for m in range(2, 0 if starts_at_turning_point(field, equation) else order + 1, 2):
            yield f"w{m}", A.integrate(A.multiply(Q, Y[f"Y{m}"]))
