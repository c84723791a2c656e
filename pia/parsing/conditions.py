"""The reading of a boundary condition a u + b u' = 0, such as "5*u + 8*u' = 0" or "u' = E*u"."""

import re

import sympy as sp

from pia.errors import InputError
from pia.parsing.characters import quoted
from pia.parsing.inputs import Inputs, as_scalar

VALUE, SLOPE = sp.Dummy("u"), sp.Dummy("du")
"""These stand for u and u' in a condition that has been read. No parameter can be equal to them."""
EXAMPLE = '''as in "u' + 2*u = 0"'''

_CALL = re.compile(r"(?<![^\W\d])u(?!\w)((?: *['′″’])*)(?: *[(\[]([^()\[\]]*)[)\]])?")
"""This matches u, and captures the primes after it, and then any argument."""


def read(source: object, position: object, label: str, inputs: Inputs) -> sp.Expr:
    """Return the left side of a condition less its right side, in `VALUE` and `SLOPE`.

    `position` is the x of the end as the user gave it. It may be written as the argument of u, as
    in u'(1) = 0. `label` is the flag, for messages.
    """
    if not isinstance(source, str):
        raise InputError(f"{label} must be text, {EXAMPLE}, not {quoted(source)}")
    if inputs.x.name in ("u", "du"):
        raise InputError(f"in {label}, {inputs.x} is the solution; choose another --variable")

    def plain(call: re.Match[str]) -> str:
        primes, argument = call[1].replace(" ", "").replace("″", "''"), call[2]
        if len(primes) > 1:
            raise InputError(f"{label} may hold u and u', but no higher derivative")
        if argument is not None and argument.strip() not in (inputs.x.name, str(position).strip()):
            raise InputError(
                f"{label} holds at its own end alone, so {quoted(call[0])} cannot stand in it;"
                f" write u and u' without arguments, {EXAMPLE}"
            )
        return "du" if primes else "u"

    text = _CALL.sub(plain, re.sub(rf"\bdu */ *d{re.escape(inputs.x.name)}\b", "du", source))
    sides = re.split("==?", text)
    if len(sides) > 2 or re.search("[<>≤≥≠]|!=", text):
        raise InputError(f"{label} must be one equation, {EXAMPLE}")
    left, *right = (as_scalar(inputs.value(side, label), label) for side in sides)
    return (left - sum(right)).xreplace({sp.Symbol("u"): VALUE, sp.Symbol("du"): SLOPE})


def coefficients(condition: sp.Expr, label: str) -> tuple[sp.Expr, sp.Expr]:
    """Return the a and b of a condition that `read` gave, with no common factor and no denominator.

    Raise InputError unless the condition is a u + b u' = 0. Denominators are cleared first, so a
    log-derivative such as u'/u = 2 will do.
    """
    cleared = sp.numer(sp.together(condition))
    if not cleared.has(VALUE, SLOPE):
        raise InputError(f"{label} says nothing of u or u'; write it in those, {EXAMPLE}")
    a, b = (sp.expand_mul(cleared.diff(symbol)) for symbol in (VALUE, SLOPE))
    if sp.Tuple(a, b).has(VALUE, SLOPE):
        raise InputError(f"{label} is not linear in u and u'; write a*u + b*u' = 0")
    if sp.expand_mul(cleared.xreplace({VALUE: 0, SLOPE: 0})) != 0:
        raise InputError(
            f"{label} has a term without u or u', so it is not linear in them; write"
            " a*u + b*u' = 0, or use pia solve for given values"
        )
    if a == 0 or b == 0:
        return sp.Integer(a != 0), sp.Integer(b != 0)
    a, b = sp.fraction(sp.cancel(a / b))
    return a, b
