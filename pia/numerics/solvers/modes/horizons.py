"""The interval of r in which the waves live, between horizons or infinities.

For F (F u')' + R u = 0, the tortoise coordinate x = ∫dr/F is infinite at a horizon. At an
infinite r it may be finite, as in anti-de Sitter space.
"""

from math import isfinite

import sympy as sp

from pia.balls import zeros
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.problem.equation import Equation
from pia.problem.request import NO_TORTOISE

CLOSE = 1e-6, 1e-10
"""The two distances from an end at which dx/dr is compared, relative to the size of the interval.
Both are far above rounding. For an end at infinity their reciprocals are taken."""


def horizons(equation: Equation, near: float | None = None) -> tuple[float, float]:
    """Return the ends of the last interval where F > 0, or of the interval that holds `near`.

    Each is a zero of F, or ±∞. A finite end that lies at a finite x raises `InputError`.
    """
    F, r = equation.tortoise, equation.x
    if F == 0:
        raise InputError(NO_TORTOISE)
    ends = zeros.positive_stretch(F, r, {}, near)
    for end in filter(isfinite, at_finite_distance(equation, ends)):
        raise InputError(
            f"there is no horizon: F has no zero that hides its singularity at {r} = "
            f"{end:.6g}; check the metric's parameters"
        )
    return ends


def at_finite_distance(equation: Equation, ends: tuple[float, float]) -> list[float]:
    """Return those of the two ends that lie at a finite x, so that no wave leaves through them."""
    (a, b), F, r = ends, equation.tortoise, equation.x
    size = min(b - a, max((abs(end) for end in ends if isfinite(end)), default=0) or 1)
    return [end for end, way in ((a, size), (b, -size)) if not _is_infinitely_far(F, r, end, way)]


def _is_infinitely_far(F: sp.Expr, r: sp.Symbol, end: float, inward: float) -> bool:
    """Return whether x = ∫dr/F diverges at this end.

    It is taken to diverge if a decade of distance very close to the end adds at least half as much
    to x as one less close. `inward` is the size of the interval, with the sign that points from the
    end into it.
    """
    origin = end if isfinite(end) else 0
    offsets = [inward * close if isfinite(end) else -inward / close for close in CLOSE]
    try:
        with working(zeros.SEARCH_BITS):
            far, close = (abs(d / Taylor(r, {r: origin + d}).value(F)) for d in offsets)
    except Singular:
        return False
    return bool(close > far / 2)
