"""The phases w_2n = ∫Q Y_2n dx of one equation as formulas, in the field of its corrections.

They are those of `pia phase`, with one addition. From a simple turning point X the integrals of the
corrections diverge, and mean half the integral round X. Where Hermite's reduction does not apply,
the divergent part is taken out as follows. The integrand is f Q^(1 − 6n) (Q²)', with an f that is
analytic at X. Let p be the Taylor polynomial of f in powers of Q², of degree 3n − 2. Then

    w_2n = ∫ p Q^(1 − 6n) dQ² + ∫ (Q Y_2n − p Q^(1 − 6n) (Q²)') dx,

where the first integral is a sum of odd powers of Q, and the second converges at X.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from pia.formulas.phases.chart import chart_of
from pia.formulas.phases.dense import power, times
from pia.formulas.phases.integration import Integration, base_root, starts_at_turning_point
from pia.formulas.waves.built import by_result
from pia.problem.request import RATIONAL, Exact, Request
from pia.symbolic.formula import Formula


def phases(A: Exact, request: Request, formulas: Mapping[str, Formula]) -> dict[str, Formula]:
    """Return the terms of w0, w2, ..., named as a job names them. `formulas` holds the Y_2n."""
    equation, field = request.equation, A.field
    diverges = starts_at_turning_point(field, equation) and chart_of(equation) is None
    order = 0 if diverges else request.order
    asked = Integration(equation=equation, order=order, near=request.near, anchor=request.anchor)
    found = dict(asked.prepare(type(A)).job.run(A))
    for m in range(order + 2, request.order + 1, 2):
        Y = A.dot((1, A.convert(term), A.number(1)) for term in by_result(formulas)[f"Y{m}"])
        found |= _finite_part(A, request, m, Y)
    return {name: A.export(A.simplify(term)) for name, term in found.items()}


def _finite_part(A: Exact, request: Request, m: int, Y: Any) -> Iterator[tuple[str, Any]]:
    """Yield the closed part and the integral of the phase of order m from a turning point."""
    field, equation, one = A.field, request.equation, A.number(1)
    Q, degree = A.convert(Formula.of(base_root(field, equation))), 3 * m // 2
    Q2, over_F = (A.convert(field.formula(e)) for e in (equation.G[0], 1 / equation.tortoise))
    slope, rest = A.differentiate(Q2), times(A, Y, over_F)
    over_slope, closed = A.invert(slope), A.number(0)
    f = times(A, rest, power(A, Q2, degree), over_slope)
    for j in range(degree - 1):
        at_X = A.dot([(1, f, one), (-1, A.anchor(f), one)])
        term = times(A, at_X, power(A, Q2, j - degree))
        closed = A.dot([(1, closed, one), (Fraction(2, 2 * (j - degree) + 3), term, Q2)])
        rest = A.dot([(1, rest, one), (-1, term, slope)])
        f = A.simplify(A.dot([(Fraction(1, j + 1), A.differentiate(f), over_slope)]))
    yield f"w{m} {RATIONAL}", times(A, closed, Q)
    if not A.is_zero(rest := times(A, rest, Q)):
        yield f"w{m} 0", A.convert(field.integral(A.export(rest)))


def tortoise_slope(A: Exact, request: Request, f: sp.Expr) -> Formula:
    """Return f/F: the derivative by the equation's variable of a phase whose integrand is f."""
    return Formula.of(f / A.field.formula(request.equation.tortoise).expression())
