"""Comparisons, and expressions that are defined piece by piece.

As a value, a comparison is 1 where it holds and 0 elsewhere. So it can be multiplied, given a name
and put into a function like any expression, and `holds` turns it back into a condition.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import prod

import sympy as sp
from sympy.logic.boolalg import Boolean

from pia import limits
from pia.errors import InputError
from pia.parsing import arithmetic
from pia.parsing.characters import quoted
from pia.parsing.size import measure, parts

_TRUTH = {sp.S.One: True, sp.Symbol("True"): True, sp.S.Zero: False, sp.Symbol("False"): False}
_TOO_MANY = f"there are more than {limits.MAX_PIECES} pieces or cases to compare; merge some"


@contextmanager
def _ordering() -> Iterator[None]:
    """Turn SymPy's errors about values that cannot be compared into an InputError."""
    try:
        yield
    except InputError:
        raise
    # SymPy's cache turns the TypeError of a comparison into an AttributeError.
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(
            "only real values, defined everywhere, can be compared; check the condition"
        ) from error


def indicator(condition: Boolean) -> sp.Expr:
    """Return the expression that is 1 where the condition holds and 0 elsewhere."""
    return arithmetic.checked(sp.Piecewise((1, condition), (0, True)))


def compared(left: sp.Basic, sign: str, right: sp.Basic) -> Boolean:
    """Return the condition `left sign right`, for a sign such as <=. A Piecewise on either side is
    split into its cases, so the condition holds none."""
    arithmetic.scalars([left, right])
    inner = [part for part in parts(sp.Tuple(left, right)) if isinstance(part, sp.Piecewise)]
    if prod(len(part.args) for part in inner) > limits.MAX_PIECES:
        raise InputError(_TOO_MANY)
    with _ordering():
        if not inner:
            return sp.Rel(left, right, sign)
        cases, unmatched = [], sp.true
        for value, condition in inner[0].args:
            sides = [side.xreplace({inner[0]: value}) for side in (left, right)]
            cases.append(sp.And(unmatched, condition, compared(sides[0], sign, sides[1])))
            unmatched &= ~condition
        return sp.Or(*cases)


def holds(value: sp.Basic) -> Boolean:
    """Return the condition that a value stands for, which is that the value is not zero.

    A name may yet be defined as a comparison, so for now it becomes `name != 0`. A constant other
    than 0 or 1 is refused.
    """
    if value in _TRUTH:
        return sp.S(_TRUTH[value])
    if measure(value).constant:
        raise InputError(f"{quoted(value)} is not a condition; write a comparison such as x > 0")
    return compared(value, "!=", sp.S.Zero)


def logical(connective: Callable[..., Boolean], *values: sp.Basic) -> sp.Expr:
    """Return the indicator of And, Or or Not of the conditions that the values stand for."""
    if len(values) > limits.MAX_PIECES:
        raise InputError(_TOO_MANY)
    return indicator(connective(*map(holds, values)))


def piecewise(cases: Iterable[tuple[sp.Basic, Boolean]]) -> sp.Expr:
    """Return the expression that has the value of the first case whose condition holds."""
    cases = list(cases)
    if len(cases) > limits.MAX_PIECES:
        raise InputError(_TOO_MANY)
    arithmetic.scalars(value for value, _ in cases)
    if all(condition is sp.false for _, condition in cases):
        raise InputError("none of the conditions holds; add a last case with the condition True")
    with _ordering():
        return arithmetic.checked(sp.Piecewise(*cases))


def extreme(function: type[sp.Min | sp.Max], *arguments: sp.Basic) -> sp.Expr:
    """Return the minimum or maximum of the arguments, which may also be given as a list."""
    values = sp.flatten(arguments)
    if len(values) < 2:
        raise InputError(f"{function.__name__.lower()} needs two or more values to compare")
    if len(values) > limits.MAX_PIECES:
        raise InputError(_TOO_MANY)
    with _ordering():
        return function(*values)


def if_else(condition: sp.Basic, then: sp.Basic, otherwise: sp.Basic) -> sp.Expr:
    return piecewise([(then, holds(condition)), (otherwise, sp.true)])


def which(*arguments: sp.Basic) -> sp.Expr:
    """Return the expression for Mathematica's Which[condition, value, condition, value, ...]."""
    if len(arguments) % 2:
        raise InputError("write Which[x < 0, a, True, b], with a value after each condition")
    return piecewise(zip(arguments[1::2], map(holds, arguments[::2]), strict=True))


def from_pairs(*arguments: sp.Basic) -> sp.Expr:
    """Return the expression for a Piecewise, written with pairs of a value a and a condition c.

    SymPy's form is Piecewise((a, c), ...). Mathematica's is Piecewise[{{a, c}, ...}, default],
    where the default is 0 if it is left out.
    """
    pairs: Sequence[sp.Basic] = arguments
    if len(arguments) <= 2 and _are_pairs(arguments[0]):
        pairs = [*arguments[0], sp.Tuple(arguments[1] if arguments[1:] else 0, 1)]
    if not _are_pairs(sp.Tuple(*pairs)):
        raise InputError(
            "write Piecewise((a, x < 0), (b, True)) or Piecewise[{{a, x < 0}}, b], each value"
            " before its condition"
        )
    return piecewise((value, holds(condition)) for value, condition in pairs)


def _are_pairs(value: sp.Basic) -> bool:
    return isinstance(value, sp.Tuple) and all(
        isinstance(pair, sp.Tuple) and len(pair) == 2 for pair in value
    )


def check_conditions(expr: sp.Basic, x: sp.Symbol) -> None:
    """Raise InputError if a condition holds == or !=. Once every definition has been applied, only
    <, <=, > and >= may be left."""
    for part in parts(expr):
        if isinstance(part, sp.Eq | sp.Ne):
            about = quoted(part.lhs if part.rhs == 0 else f"{part.lhs} == {part.rhs}")
            cause = (
                f"== and != single out points of {x}, which have no effect on the solution"
                if part.has(x)
                else "== and != need values, given with --set"
            )
            raise InputError(
                f"the condition on {about} is not an inequality, and {cause}; compare with <, <=,"
                " > or >="
            )
