"""The stretch of r in which the waves live: x = ∫dr/F must run from −∞ to ∞ over it."""

from math import isfinite

import sympy as sp

from pia.balls import zeros
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.problem.equation import Equation
from pia.problem.request import NO_TORTOISE

CLOSE = 1e-6, 1e-10
"""Two distances from an end, relative to the size of the stretch; both far above rounding."""


def horizons(equation: Equation, near: float | None = None) -> tuple[float, float]:
    """The ends of the last stretch where F > 0, or of that about `near`: zeros of F, or ±∞."""
    F, r = equation.tortoise, equation.x
    check_values(F, r)
    if F == 0:
        raise InputError(NO_TORTOISE)
    a, b = zeros.positive_stretch(F, r, {}, near)
    size = min(b - a, max((abs(end) for end in (a, b) if isfinite(end)), default=0) or 1)
    for end, inward in (a, 1), (b, -1):
        if _is_infinitely_far(F, r, end, inward * size):
            continue
        if isfinite(end):
            raise InputError(
                f"there is no horizon: F has no zero that hides its singularity at {r} = "
                f"{end:.6g}; check the metric's parameters"
            )
        raise InputError(
            f"F grows so fast that {r} = {end} is at a finite x, as in anti-de Sitter space; no "
            "wave goes out there"
        )
    return a, b


def check_values(expr: sp.Basic, *variables: sp.Symbol) -> None:
    if missing := sorted(map(str, expr.free_symbols - set(variables))):
        raise InputError(f"{', '.join(missing)} must have a value; add --set {missing[0]}=...")


def _is_infinitely_far(F: sp.Expr, r: sp.Symbol, end: float, inward: float) -> bool:
    """Whether dr/F adds about as much to x over a decade close to the end as over a closer one."""
    origin = end if isfinite(end) else 0
    offsets = [inward * close if isfinite(end) else -inward / close for close in CLOSE]
    try:
        with working(zeros.SEARCH_BITS):
            far, close = (abs(d / Taylor(r, {r: origin + d}).value(F)) for d in offsets)
    except Singular:
        return False
    return bool(close > far / 2)
