"""This module records the results of --wave and --uniform, from those of the recurrence.

The definitions are those of `pia.formulas.waves`. A derivative is that of a Taylor series, so that
du needs no formula of its own.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from pia.algebra.tortoise import TortoiseSeries
from pia.doubles import cuts, elementary
from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node, OutOfRange
from pia.doubles.turning import TurningPoint
from pia.errors import InputError
from pia.formulas.phases.chart import chart_of
from pia.formulas.phases.integration import base_root, starts_at_turning_point
from pia.formulas.waves.uniform import phase_parts
from pia.formulas.waves.values import OPPOSITE
from pia.problem.equation import Equation
from pia.recurrences.scalar import HALF
from pia.symbolic.functions import internal

AIRY = ("real_ai", "real_bi")
"""These operations are Ai and Bi of a real number, which every export language is given."""


def travelling(
    record: Expressions,
    A: TortoiseSeries[Node],
    equation: Equation,
    order: int,
    found: Mapping[str, Node],
    may_jump: bool,
) -> Iterator[tuple[str, Node]]:
    """Yield q, phase, u and du with their names, given the series of the other results. `may_jump`
    says that s0 is a unit vector whose length holds a square root."""
    graph, field, orders = record.graph, record.field, range(order + 1)
    Q = found.get("Q") or record(base_root(field, equation), 3)
    q = graph.multiply(
        Q, graph.sum([graph.one, *(found.get(f"Y{m}", graph.zero) for m in orders[1:])])
    )
    operand = graph.node("complex", q, is_complex=True)
    root = elementary.power(graph, graph.node("sqrt", operand), q, graph.number(HALF))
    if equation.R.rows == 1 and starts_at_turning_point(field, equation):
        yield "q", q
        if not record.are_real(field.anchor, equation.G[0], equation.aux, equation.tortoise):
            return
        try:
            real = graph.sum(TurningPoint(record, A, equation, order).integrated())
        except InputError:  # the code cannot expand R about the turning point
            return
        turn = graph.multiply(
            graph.node("if_real_arguments", is_complex=False), graph.divide(Q, graph.size(Q))
        )
        phase = A.antiderivative(q, graph.multiply(real, turn))
    else:
        unbroken = cuts.same_root(record, Q, from_zero=False)
        yield "q", graph.multiply(q, unbroken) if equation.R.rows == 1 else q
        phase = graph.multiply(A.integrate(q), unbroken)
        root = graph.multiply(root, _same_sign(record, root, Q))
    yield "phase", phase
    wave = graph.divide(elementary.exp(graph, graph.multiply(graph.i, phase)), root)
    wave = graph.multiply(wave, found.get("damping_factor", graph.one))
    size = equation.R.rows
    if may_jump and field.anchor is not None:
        s0 = [found[f"s0_{j}"] for j in range(1, size + 1)]
        wave = graph.multiply(wave, cuts.same_direction(record, s0))
    for j in [f"_{j}" for j in range(1, size + 1)] if size > 1 else [""]:
        u = graph.multiply(wave, graph.sum(found[f"s{m}{j}"] for m in orders)) if j else wave
        yield from {f"u{j}": u, f"du{j}": graph.differentiate(u)}.items()


def _same_sign(record: Expressions, root: Node, Q: Node) -> Node:
    """Record 1 if the principal √q is the continuation of that at the anchor, and else NaN."""
    graph = record.graph
    if not Q.degree or record.integral(root) is None:
        return graph.one
    ratio = graph.divide(cuts.continued(record, root, Q, HALF), root)
    distance = graph.size(graph.add(graph.divide(ratio, graph.size(ratio)), graph.one))
    return graph.choice(graph.subtract(distance, graph.number(OPPOSITE)), graph.nan, graph.one)


def uniform(
    record: Expressions, A: TortoiseSeries[Node], equation: Equation, order: int, clear: Node
) -> dict[str, list[Node]]:
    """Return the ways to each ζ_2n, to u and to v. `clear` is 1 if no singular point lies between
    the turning point and x, and else NaN."""
    graph, field = record.graph, record.field
    point = TurningPoint(record, A, equation, order)
    ways = [point.by_series()]
    # Without a chart, the integrands of the formulas cancel at the turning point.
    if chart_of(equation) is not None:
        with suppress(OutOfRange):
            closed = point.closed(phase_parts(field.generators, order), base_root(field, equation))
            ways.append(point.by_phases([graph.multiply(w, clear) for w in closed]))
    ways.append(point.by_phases(list(point.integrated())))
    factor = damping_factor(record, A, equation)
    found: dict[str, list[Node]] = {}
    for zeta, slope in ways:
        amplitude = graph.divide(factor, graph.node("sqrt", graph.size(slope)))
        z = graph.negative(graph.sum(zeta))
        u, v = (graph.multiply(amplitude, graph.node("rough", graph.node(f, z))) for f in AIRY)
        for name, node in {
            **{f"zeta{2 * n}": f for n, f in enumerate(zeta)},
            "u": u,
            "v": v,
        }.items():
            found.setdefault(name, []).append(node)
    return found


def damping_factor(record: Expressions, A: TortoiseSeries[Node], equation: Equation) -> Node:
    """Record exp(−½∫P dx), from the anchor."""
    if equation.damping == 0:
        return record.graph.one
    rate = record(-internal(equation.damping) / 2, 2)
    factor = elementary.exp(record.graph, A.integrate(rate))
    return record.graph.multiply(factor, cuts.no_jump(record, rate))
