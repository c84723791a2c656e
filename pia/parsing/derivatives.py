"""The derivatives that occur in the input, such as D[f, x] and f'(x).

They are taken within `pia.limits`, and piece by piece where the expression has corners.
"""

import sympy as sp
from sympy.core.function import AppliedUndef

from pia import limits
from pia.errors import InputError
from pia.parsing.arithmetic import checked, scalars
from pia.parsing.pieces import compared
from pia.parsing.size import measure, parts

_CORNERS = (sp.Abs, sp.Min, sp.Max)
_JUMPS = (sp.sign, sp.Heaviside, sp.Piecewise)


def check_order(order: sp.Basic) -> int:
    """Return the order of a derivative as an int, or raise InputError if it is not allowed."""
    if not (order.is_Integer and 0 <= order <= limits.MAX_DERIVATIVE):
        raise InputError(
            f"the order of a derivative must be a whole number up to {limits.MAX_DERIVATIVE}"
        )
    return int(order)


def derivative(expr: sp.Basic, variable: sp.Basic, order: int) -> sp.Expr:
    """Return the derivative of this order with respect to `variable`.

    It is refused where `expr` may jump, since the delta function there would be lost.
    """
    scalars([expr])
    if not variable.is_Symbol:
        raise InputError("a derivative is taken with respect to a name that has no value")
    work = 0
    for _ in range(order):
        work += measure(expr).nodes
        if work > limits.MAX_DIFFERENTIATED:
            raise InputError(
                f"what is differentiated has more than {limits.MAX_DIFFERENTIATED} parts, summed"
                " over the orders; simplify it, or lower the order"
            )
        if any(_may_jump(part, variable) for part in parts(expr)):
            raise InputError(
                "sign, Heaviside, If and Piecewise have no derivative here, as a jump would give"
                " a delta function; write the derivative out, piece by piece"
            )
        expr = within_pieces(expr, variable)
    return expr


def _may_jump(expr: sp.Basic, x: sp.Symbol) -> bool:
    """Return whether the expression itself is a step in x, or a Piecewise with a condition on x."""
    if isinstance(expr, sp.Piecewise):
        return any(condition.has(x) for _, condition in expr.args)
    return isinstance(expr, _JUMPS) and expr.has(x)


def within_pieces(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the first derivative for real x, valid away from the corners and jumps."""
    held = {part: sp.Dummy() for part in parts(expr) if isinstance(part, _CORNERS + _JUMPS)}
    smooth = expr.xreplace(held)
    chain = (
        smooth.diff(name) * _slope(part, x)
        for part, name in held.items()
        if smooth.has(name) and part.has(x)
    )
    slope = sp.Add(smooth.diff(x), *chain)
    if any(isinstance(p, sp.Derivative) and not _is_unspecified(p) for p in parts(slope)):
        raise InputError(
            "the order of a special function has no derivative here; keep the variable out of it"
        )
    return checked(slope.subs({name: part for part, name in held.items()}))


def _is_unspecified(held: sp.Derivative) -> bool:
    """Return whether an unevaluated derivative is that of an unspecified function."""
    return isinstance(held.expr, AppliedUndef)


def _slope(part: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the derivative of one abs, min, max, step or Piecewise, away from where it
    switches."""
    first, *others = part.args
    if isinstance(part, sp.Abs | sp.sign) and first.has(sp.I):
        raise InputError("abs and sign of a complex value have no derivative here; write them out")
    if isinstance(part, sp.sign | sp.Heaviside):
        return sp.S.Zero
    if isinstance(part, sp.Abs):
        return within_pieces(first, x) * sp.sign(first, evaluate=False)
    cases = part.args
    if isinstance(part, sp.Min | sp.Max):
        rest = part.func(*others)
        cases = (first, compared(first, "<" if part.func is sp.Min else ">", rest)), (rest, True)
    return sp.Piecewise(*((within_pieces(value, x), condition) for value, condition in cases))
