"""The parts of a formula at whose zeros it may be singular.

They are its denominators, whatever stands under a root, and for a function such as tan or log an
expression in its argument. Their zeros include all its poles and branch points on the real axis.
"""

from collections.abc import Container

import sympy as sp

SINGULAR_AT = {
    **dict.fromkeys((sp.log, sp.coth, sp.csch, sp.Ei, sp.Ci, sp.acot, sp.acsch), lambda z: z),
    **dict.fromkeys((sp.besselj, sp.bessely, sp.besseli, sp.besselk), lambda z: z),
    **dict.fromkeys((sp.tan, sp.sec), sp.cos),
    **dict.fromkeys((sp.cot, sp.csc), sp.sin),
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh, sp.acosh), lambda z: (1 - z) * (1 + z)),
    **dict.fromkeys((sp.asec, sp.acsc, sp.acoth, sp.asech), lambda z: z * (1 - z) * (1 + z)),
    **dict.fromkeys((sp.gamma, sp.loggamma, sp.polygamma), lambda z: sp.sin(sp.pi * z)),
    sp.LambertW: lambda z: z + sp.exp(-1),
}
"""Each function of z is mapped to an expression whose zeros include its real singular points. Some
of those zeros are regular points, as z = 1 is for gamma."""


def singular_parts(expr: sp.Basic, functions: Container[object] = SINGULAR_AT) -> set[sp.Expr]:
    """Return the expressions at whose zeros a power, or one of these functions, may be singular."""
    bases = {p.base for p in expr.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)}
    calls = (call for call in expr.atoms(sp.Function) if call.func in functions)
    return bases | {SINGULAR_AT[call.func](call.args[-1]) for call in calls}
