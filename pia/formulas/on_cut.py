"""The true cause when the formulas of a set cannot be integrated along the cut of their own Q.

Without --near they take Q² to be positive. Where it is negative, its root lies on the cut all the
way from the anchor, and quadrature would blame a turning point that is not there.
"""

from collections.abc import Mapping
from contextlib import suppress

import sympy as sp

from pia.balls.precision import Singular
from pia.errors import InputError
from pia.field.reference import Reference
from pia.formulas.engine import Point, Run


def lies_on_cut(run: Run, at: Point, functions: Mapping[str, sp.Lambda]) -> bool:
    """Return whether Q is +i|Q| at the anchor and at the point. Formulas that are made for a
    negative Q² have −i|Q|."""
    field, lowest = run.field, run.lowest
    if lowest is None or field.anchor is None or field.x not in at:
        return False
    with suppress(Singular, InputError):
        ends = at, {**at, field.x: field.anchor.xreplace(at)}
        roots = (Reference(field, field.x, end, functions).value(lowest.Q) for end in ends)
        return all(Q is not None and Q.real.contains(0) and Q.imag > 0 for Q in roots)
    return False
