"""The formulas of --wave, built of the corrections Y_m and s_m.

    q = Q (1 + Σ Y_m),        phase = ∫q dx,        u = f s q^(−1/2) exp(i phase),        s = Σ s_m.

Q² is R less the function of --aux, or an eigenvalue of that. The Y_m correct the wave number Q, and
the s_m the eigenvector s_0; one equation has s = 1. For u'' + P u' + R u = 0, f is the
`damping_factor` exp(−½∫P dx). For F (F u')' + R u = 0, the phase is ∫q dx/F instead. Otherwise
f = F = 1 and P = 0. Here x is always the user's variable, never the tortoise coordinate, and

    du = (i q/F − q'/(2q) − P/2) u + f s' q^(−1/2) exp(i phase).
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from pia.formulas.phases.integration import base_root
from pia.formulas.waves.built import Parts, by_result, times_sum
from pia.formulas.waves.phases import phases, tortoise_slope
from pia.problem.request import RATIONAL, Exact, Request, is_rational
from pia.problem.scalar import Scalar
from pia.recurrences.scalar import log_slope
from pia.recurrences.series import slope
from pia.symbolic.formula import Formula


def completed(A: Exact, request: Request, formulas: Mapping[str, Formula]) -> dict[str, Formula]:
    """Return the formulas, followed by the terms of q, phase, u and du."""
    field, equation, parts = A.field, request.equation, Parts(A.field, formulas)
    results, orders = by_result(formulas), range(request.order + 1)
    corrections = [name for m in orders if (name := f"Y{m}") in results]
    Q = parts["Q"] if "Q" in results else base_root(field, equation)
    Y = [sp.S.One, *(parts[name] for name in corrections)]
    q = parts.give("q", times_sum(Q, Y))

    terms = [Formula.of(1), *(term for name in corrections for term in results[name])]
    if isinstance(request, Scalar):
        found = phases(A, request, formulas).items()
    else:
        found = dict(_phase(A, request, formulas, corrections, Q, Y, q)).items()
    for k, (name, term) in enumerate(found):
        parts.formulas[f"phase {RATIONAL * is_rational(name)} {k}"] = term

    wave = parts.function(sp.exp(sp.I * parts["phase"])) / parts.function(sp.sqrt(q))
    wave *= parts["damping_factor"] if "damping_factor" in results else 1
    ell = log_slope(A, A.convert(formulas.get("Q2") or field.formula(equation.G[0])))
    slopes = (A.export(A.simplify(A.dot(slope(A, A.convert(y), 1, ell)))) for y in terms)
    # An abbreviation is printed before the results, and so cannot name the result Q.
    root = formulas["Q"].expression() if "Q" in formulas else Q
    dq = parts.function(root * parts.sum(slopes), "dq")
    F, P = (field.formula(e).expression() for e in (equation.tortoise, equation.damping))
    rate = parts.function(sp.I * q / F - dq / (2 * q) - P / 2)
    if equation.R.rows == 1:
        parts.give("du", Formula.of(parts.give("u", Formula.of(wave)) * rate))
        return parts.formulas
    components = {j: [f"s{m}_{j}" for m in orders] for j in range(1, equation.R.rows + 1)}
    for j, names in components.items():
        parts.give(f"u_{j}", times_sum(wave, [parts[name] for name in names]))
    for j, names in components.items():
        ds = parts.sum((_derivative(A, formulas[name]) for name in names), f"ds_{j}")
        parts.give(f"du_{j}", Formula.of(parts[f"u_{j}"] * rate), Formula.of(ds * wave))
    return parts.formulas


def _phase(
    A: Exact,
    request: Request,
    formulas: Mapping[str, Formula],
    corrections: Sequence[str],
    Q: sp.Expr,
    Y: Sequence[sp.Expr],
    q: sp.Expr,
) -> Iterator[tuple[str, Formula]]:
    """Yield the terms of ∫q dx for a set, or for the general equation: a closed form for each
    order as long as one is found, and then one integral for all the rest."""
    field, done = A.field, 0
    over_F = A.convert(tortoise_slope(A, request, sp.S.One))
    terms = [Formula.of(1), *(formulas[name] for name in corrections)] if "Q" in formulas else []
    for term in terms:
        field.check_anchor(term)
    for term in terms:
        integrand: Any = A.multiply(A.convert(formulas["Q"]), A.convert(term))
        w = A.export(A.simplify(A.integrate(A.multiply(integrand, over_F))))
        if any(field.generators[s].definition is None for s in w.free_symbols):
            break
        yield f"w{done}", w
        done += 1
    if any(Y[done:]):
        scale = tortoise_slope(A, request, Q if done else q)
        field.integrands.append(rest := times_sum(scale.expression(), Y[done:]) if done else scale)
        yield f"w{done} integral", field.integral(rest)


def _derivative(A: Exact, f: Formula) -> Formula:
    return A.export(A.simplify(A.differentiate(A.convert(f))))
