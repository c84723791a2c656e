"""Advice for a user who gives a whole differential equation where only its coefficient R belongs.

If the text reads as a u'' + b u' + c u = 0, the advice is to give R = c/a, and b/a as --damping.
"""

import re

import sympy as sp

from pia.errors import InputError
from pia.parsing.characters import quoted
from pia.parsing.inputs import Inputs

_SECOND = re.compile(r"([^\W\d]\w*) ?(?:''|″|′′)|d\^?[2²] ?(\w+) ?/ ?d\w+?\^?[2²]")
"""This matches a second derivative, such as u'' or d^2u/dx^2, and captures the function's name."""
_STAND_INS = sp.symbols("unknown0 unknown1 unknown2")
"""These symbols stand for the unknown function and its first two derivatives."""


def coefficient(source: object, inputs: Inputs) -> sp.Basic:
    """Return R as `source` gives it. A whole equation is refused with a message that shows its
    R."""
    try:
        return inputs.value(source, "R")
    except InputError:
        if not isinstance(source, str) or not (advice := _advice(source, inputs.x)):
            raise
    raise InputError(f"R {quoted(source)} is a whole equation; {advice}")


def _advice(text: str, x: sp.Symbol) -> str | None:
    """Return what to give in place of a whole equation, or None if the text cannot be read as
    one."""
    if not (second := _SECOND.search(text)) or text.count("=") > 1:
        return None
    name = second[1] or second[2]
    u, d = re.escape(name), rf" ?/ ?d{re.escape(x.name)}"
    forms = rf"{u} ?(?:''|″|′′)|d\^?[2²] ?{u}{d}\^?[2²]", rf"{u} ?['′]|d{u}{d}", rf"{u}(?!\w)"
    for form, stand_in in zip(forms, reversed(_STAND_INS), strict=True):
        call = rf"(?<![^\W\d])(?:{form})(?:[(\[]{re.escape(x.name)}[)\]])?"
        text = re.sub(call, f"@({stand_in}) ", text)
    text = re.sub(r"(?<=[\w)\]²]) *@", "*", text).replace("@", "")
    left, _, right = text.partition("=")
    try:
        whole = Inputs(x).value(f"{left} - ({right or 0})", "R")
    except InputError:
        return None
    if not isinstance(whole, sp.Expr):
        return None
    c, b, a = factors = [whole.diff(stand_in) for stand_in in _STAND_INS]
    rest = whole.xreplace(dict.fromkeys(_STAND_INS, sp.S.Zero))
    if a == 0 or rest != 0 or sp.Tuple(*factors).has(*_STAND_INS):
        return f"give only the R of {name}'' + R {name} = 0, which is linear in {name}"
    R, P = (str(part / a).replace("**", "^") for part in (c, b))
    damping = f' with --damping "{P}"' * (b != 0)
    return f"""give only the R of {name}'' + R {name} = 0, here "{R}"{damping}"""
