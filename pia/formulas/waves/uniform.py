"""The formulas of --uniform: u = |ζ'|^(−1/2) Ai(−ζ), and v with Bi, where ζ = ζ_0 + ζ_2 + ....

They are built of the phases w_2n = ∫Q Y_2n dx from the turning point. ζ_0 is (3 w_0/2)^(2/3), but
where Q² < 0 both Q and the w_2n are imaginary. So it is written to be real on both sides:

    ζ_0 = Q² r^(1/3),        r = 9 w_0²/(4 Q⁶) > 0,        ζ_0'² = r^(−1/3).

`pia.recurrences.uniform` gives the ratios Z_n = ζ_2n/ζ_0. So ζ'/ζ_0' is Σ (Z_n + 3 w_0 Z_n'/(2Q)),
which is named `slope`, and the `amplitude` |ζ'|^(−1/2) is (r^(1/3)/slope²)^(1/4).
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from pia.formulas.phases.dense import power, times
from pia.formulas.phases.integration import base_root
from pia.formulas.waves.built import Part, Parts, by_result
from pia.formulas.waves.phases import phases, tortoise_slope
from pia.problem.request import Exact, Request, damping_factor
from pia.recurrences.uniform import THREE_HALVES, from_phases
from pia.symbolic.formula import Formula

AIRY = {"u": sp.airyai, "v": sp.airybi}


def completed(A: Exact, request: Request, formulas: Mapping[str, Formula]) -> dict[str, Formula]:
    """Return Q2 and the terms of zeta0, zeta2, ..., u and v. `formulas` holds the Y_2n."""
    field, equation, one = A.field, request.equation, A.number(1)
    parts = Parts(field, {"Q2": formulas["Q2"], **damping_factor(A, equation)})
    Q, found = base_root(field, equation), by_result(phases(A, request, formulas))
    Y = {f"w{name[1:]}": terms for name, terms in by_result(formulas).items() if name[0] == "Y"}
    named = []
    for name, terms in found.items():
        correction = parts.sum(Y[name], f"Y{name[1:]}") if name in Y else 1
        named.append(parts.sum(terms, name, slope=tortoise_slope(A, request, Q * correction)))

    Q2, over_Q = A.convert(formulas["Q2"]), A.convert(Formula.of(1 / Q))
    w = _without_root(A, found, Q, over_Q)
    if w is None:
        w = [A.convert(Formula.of(symbol)) for symbol in named]
        length, square = times(A, w[0], over_Q), power(A, w[0], 2)
        cube = (3 * named[0] / 2) ** 2 / Q**6
    else:
        length, square = w[0], times(A, w[0], w[0], Q2)
        cube = A.export(times(A, A.number(THREE_HALVES**2), square, power(A, Q2, -3))).expression()
    over_w0, over_cube = A.invert(w[0]), times(A, A.number(Fraction(4, 9)), A.invert(square))
    Z = [one, *from_phases(A, over_cube, (times(A, w_n, over_w0) for w_n in w[1:]))]
    length = times(A, length, A.convert(field.formula(equation.tortoise)))
    slopes = (A.dot([(1, z, one), (THREE_HALVES, length, A.differentiate(z))]) for z in Z)
    slope = parts.sum((A.export(A.simplify(term)) for term in slopes), "slope")

    r = parts.function(sp.cbrt(parts.function(cube, "r")))
    zeta = [parts.give("zeta0", Formula.of(parts["Q2"] * r))]
    for n, z in enumerate(Z[1:], 1):
        zeta.append(parts.give(f"zeta{2 * n}", A.export(z) * Formula.of(zeta[0])))
    amplitude = parts.function(sp.root(r / slope**2, 4), "amplitude")
    amplitude *= parts["damping_factor"] if equation.damping != 0 else 1
    for name, airy in AIRY.items():
        parts.give(name, Formula.of(amplitude * parts.function(airy(-sp.Add(*zeta)))))
    return parts.formulas


def _without_root(
    A: Exact, phases: Mapping[str, list[Formula]], Q: sp.Expr, over_Q: Any
) -> list[Any] | None:
    """Return each w_2n/Q if none holds an integral or a logarithm, and else None. The formulas are
    then written out, which shows what cancels, as all but ζ_0 does for Airy's equation."""
    field = A.field
    w = [A.simplify(A.dot((1, A.convert(t), over_Q) for t in terms)) for terms in phases.values()]
    symbols = set().union(*(A.export(w_n).free_symbols for w_n in w))
    generators = (field.generators[symbol] for symbol in symbols)
    return None if Q in symbols or any(g.integrand or g.label == "L" for g in generators) else w


def phase_parts(generators: Mapping[sp.Symbol, object], order: int) -> list[sp.Expr]:
    """Return the generators that `completed` has made for w0, w2, ..., or 0 for a phase that is."""
    named = {g.label: symbol for symbol, g in generators.items() if isinstance(g, Part)}
    return [named.get(f"w{m}", sp.S.Zero) for m in range(0, order + 1, 2)]
