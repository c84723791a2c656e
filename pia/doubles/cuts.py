"""This module records tests that no branch cut lies between the anchor a and x.

Doubles take principal roots and logarithms, which jump at their cuts, and quadrature by itself
would step over the jump. But ∫f' dx is f(x) − f(a) only if the jumps of f add up to 0. A path that
crosses a cut and comes back is found by the same test of (x − a) f, whose jumps do not cancel.

Each test is a factor that is 1 or NaN.
"""

from collections.abc import Callable
from fractions import Fraction

from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node

SMALLEST_JUMP = Fraction(1, 2**27)
"""A function has jumped if it differs from its continuation by this share, far more than rounding
does."""
TINY = Fraction(1, 2**900)
"""This is added to a tolerance, so that a difference of exactly 0 is always below it."""


def no_jump(record: Expressions, f: Node, from_zero: bool = False) -> Node:
    """Record 1 if the series f is continuous from the anchor to x, and else NaN. `from_zero` says
    that the anchor is a turning point, where f itself cannot be tested."""
    return _tested(record, f, None if from_zero else lambda: _adds_up(record, f, f))


def same_root(record: Expressions, Q: Node, from_zero: bool) -> Node:
    """Record `no_jump` for a Q with no zero on the way. As a ratio, a jump shows even if Q has
    since grown by many powers of ten."""
    graph = record.graph

    def by_ratio() -> Node:
        ratio = graph.divide(continued(record, Q, Q, 1), Q)
        return _below(record, graph.subtract(ratio, graph.one), graph.one)

    return _tested(record, Q, None if from_zero else by_ratio)


def same_direction(record: Expressions, vector: list[Node]) -> Node:
    """Record 1 if a unit vector is continuous from the anchor to x, and else NaN. A real one can
    jump too, to its negative, where the root that gives its length is 0."""
    graph, anchor, jumps = record.graph, record(record.field.anchor), []
    for f in vector:
        if (change := record.integral(graph.differentiate(f))) is None:
            return graph.one
        jumps.append(graph.subtract(graph.subtract(f, graph.node("at", f, anchor)), change))
    test = _below(record, graph.sum(map(graph.size, jumps)), graph.one)
    return record.unless_at_anchor(test, graph.one)


def continued(record: Expressions, f: Node, Q: Node, power: Fraction | int) -> Node:
    """Record f(a) (Q(x)/Q(a))^power, with the power continued along the way from the anchor a."""
    graph = record.graph
    growth = _integral(record, graph.divide(graph.differentiate(Q), Q), Q)
    factor = graph.node("exp", graph.multiply(graph.number(power), growth))
    return graph.multiply(graph.node("at", f, record(record.field.anchor)), factor)


def _tested(record: Expressions, f: Node, first: Callable[[], Node] | None) -> Node:
    """Record the product of a first test of f and the test of (x − a) f. Record 1 instead where f
    is real, and if the code cannot integrate it."""
    graph, field = record.graph, record.field
    if not f.degree or record.integral(f) is None:
        return graph.one
    weighted = graph.multiply(record(field.x - field.anchor, 2), f)
    tests = graph.multiply(
        first() if first else graph.one, _adds_up(record, weighted, f, graph.zero)
    )
    return _unless_real(record, f, graph.one, tests)


def _adds_up(record: Expressions, g: Node, f: Node, start: Node | None = None) -> Node:
    """Record 1 if ∫g' dx is the change of g, and else NaN. g is f or a multiple of it, and `start`
    is its value at the anchor, if that is known."""
    graph, field, slope = record.graph, record.field, record.graph.differentiate(g)
    start = start or graph.node("at", g, record(field.anchor))
    jumps = graph.subtract(graph.subtract(g, start), _integral(record, slope, f))
    sizes = g, start, graph.multiply(record(field.x - field.anchor), slope)
    test = _below(record, jumps, graph.sum(map(graph.size, sizes)))
    return record.unless_at_anchor(test, graph.one)


def _integral(record: Expressions, integrand: Node, f: Node) -> Node:
    """Record an integral for a test of f. Where f is real it is 0, and so costs next to nothing."""
    integrand = _unless_real(record, f, record.graph.zero, integrand)
    return record.graph.node("integral", integrand, record(record.field.anchor))


def _unless_real(record: Expressions, f: Node, if_real: Node, otherwise: Node) -> Node:
    """Record `if_real` where f is real, and else `otherwise`. Complex arguments make f complex."""
    graph = record.graph
    is_real = graph.negative(graph.node("if_real_arguments", is_complex=False))
    return otherwise if f.is_complex else graph.choice(is_real, if_real, otherwise)


def _below(record: Expressions, jump: Node, size: Node) -> Node:
    """Record 1 if a jump is negligible beside this size, and else NaN."""
    graph = record.graph
    limit = graph.add(graph.multiply(graph.number(SMALLEST_JUMP), size), graph.number(TINY))
    return graph.choice(graph.subtract(graph.size(jump), limit), graph.one, graph.nan)
