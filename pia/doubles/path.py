"""This module records a test that no turning point or pole lies between the anchor and x.

The closed form of an integral has a value beyond a pole too, but that is not the integral. So it is
multiplied by a factor that is 1 if no zero of certain functions lies on the way, and else NaN.
"""

from collections.abc import Iterable

import sympy as sp

from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node
from pia.symbolic.formula import Formula


def clear_way(record: Expressions, obstacles: Iterable[Formula]) -> Node:
    """Record 1 if no factor of the obstacles vanishes between the anchor and a real x."""
    graph, field = record.graph, record.field
    factors = (field.spelled(p.expression()) for formula in obstacles for p, _ in formula.factors)
    tests = [_no_zero(record, f) for f in dict.fromkeys(factors) if f.has(field.x)]
    return graph.product([graph.node("if_real_arguments", is_complex=False), *tests])


def _no_zero(record: Expressions, f: sp.Expr) -> Node:
    """Record 1 if f has no zero between the anchor and x, and else NaN. If f has at most one
    extremum, its signs there and at both ends decide. Any other f is tested by quadrature."""
    graph, x, anchor = record.graph, record.field.x, record.field.anchor
    real = {s: sp.Dummy(real=True) for s in f.free_symbols}
    if f.xreplace(real).is_zero is False:
        return graph.one
    start, bends = f.xreplace({x: anchor}), _bends(f, x)
    if bends is None or sp.expand(start) == 0 or record(f).is_complex:
        return _by_quadrature(record, f)
    tests = [_same_sign(record, record(start), record(f))]
    for bend in bends:
        sides = graph.multiply(record(x - bend), record(anchor - bend))
        turns_short = _same_sign(record, record(start), record(sp.factor(f.xreplace({x: bend}))))
        tests.append(graph.choice(sides, turns_short, graph.one))
    return graph.product(tests)


def _bends(f: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """Return the extrema of f, if its form shows that there is at most one, and else None."""
    varying = f.as_independent(x, as_Add=True)[1].as_independent(x, as_Add=False)[1]
    base, power = varying.as_base_exp()
    inner = varying.args[-1] if varying.is_Function else base.args[-1] if base.is_Function else x
    if inner.is_polynomial(x) and sp.degree(inner, x) == 1:
        if varying.func in (sp.exp, sp.tanh, sp.sinh):
            return []
        if base.func is sp.cosh or (base.func in (sp.tanh, sp.sinh) and power == 2):
            return [sp.solve(inner, x)[0]]
    if f.is_polynomial(x) and (degree := sp.degree(f, x)) <= 2:
        return [] if degree == 1 else [sp.solve(f.diff(x), x)[0]]
    return None


def _same_sign(record: Expressions, a: Node, b: Node) -> Node:
    """Record 1 if a and b have the same sign beyond doubt from rounding, and else NaN."""
    graph = record.graph
    signs = graph.multiply(*(graph.if_resolved(v, graph.node("sign", v)) for v in (a, b)))
    return graph.choice(graph.negative(signs), graph.size(signs), graph.nan)


def _by_quadrature(record: Expressions, f: sp.Expr) -> Node:
    """Record 1 if ∫|(x − anchor)/f|² dx converges, and else NaN. It diverges at any zero of f but a
    simple one at the anchor. If the code cannot take the integral, the test is left out."""
    graph, field = record.graph, record.field
    ratio = graph.size(graph.divide(record(field.x - field.anchor), record(f)))
    integral = record.integral(graph.power(ratio, 2))
    if integral is None:
        return graph.one
    return record.unless_at_anchor(graph.if_resolved(integral, graph.one), graph.one)
