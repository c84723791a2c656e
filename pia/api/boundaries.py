"""This module reads the options that fix the two ends: --from, --to, --left, --right and --ends."""

import re
from dataclasses import replace
from math import inf
from typing import Any

import sympy as sp

from pia.arguments import one_of
from pia.errors import InputError
from pia.numerics.ends.boundary import FLAT, ZERO, Boundary, Condition
from pia.numerics.problem import Problem
from pia.parsing import conditions
from pia.parsing.rewriting import Definition, Substitution
from pia.problem.equation import Equation
from pia.symbolic.tabulated import Tabulated

INFINITY = re.compile(r"\s*([-+−]?)\s*(inf|infinity|oo|∞|\\infty)\s*", re.IGNORECASE)


def end_options(from_: Any, to: Any, left: Any, right: Any) -> dict[str, Any]:
    """Return the four options by flag, for `load` to read. An infinite end becomes None."""
    return {
        "from": _finite(from_, -1, "--from"),
        "to": _finite(to, 1, "--to"),
        "left": left,
        "right": right,
    }


def with_ends(equation: Equation, ends: Any = None) -> Problem:
    """Return the problem of an equation that was loaded with `end_options`. `ends` is --ends."""
    read = equation.extra
    if ends is not None and {"left", "right"} & read.keys():
        raise InputError("--ends and --left or --right both set the conditions; leave out --ends")
    positions, found = [read.get("from"), read.get("to")], []
    for side, position, flat in zip(
        ("left", "right"), positions, _flat(ends, positions), strict=True
    ):
        condition = FLAT if flat else ZERO
        if side in read:
            condition = _condition(read[side], equation.x, position, f"--{side}")
        found.append(Boundary(position, condition))
    return Problem(replace(equation, extra={}), left=found[0], right=found[1])


def _condition(stated: sp.Expr, x: sp.Symbol, position: sp.Expr | None, flag: str) -> Condition:
    """Return the condition that was read for an end, with the end's position in place of x."""
    if stated.has(x) and position is None:
        raise InputError(f"{flag} holds {x}, so its end must be given with --from or --to")
    if stated.has(Tabulated):
        raise InputError(f"{flag} cannot hold a tabulated function; write its value at the end")
    at_end = (
        Substitution({x.name: Definition(position, ())}, x)(stated) if stated.has(x) else stated
    )
    return Condition(*conditions.coefficients(at_end, flag), flag)


def _finite(source: Any, outward: int, flag: str) -> Any:
    """Return an end of the interval as it was given, or None if it is infinite.

    `outward` is −1 for the lower end and +1 for the upper. An infinity of the wrong sign is
    refused, except that the text "inf" is accepted for the lower end too.
    """
    match = INFINITY.fullmatch(source) if isinstance(source, str) else None
    if not (match or (isinstance(source, float | sp.Basic) and source in (inf, -inf))):
        return source
    is_negative = match[1] in ("-", "−") if match else source < 0
    if is_negative != (outward < 0) and (outward > 0 or not match):
        raise InputError(f"{flag} is infinite on the wrong side; --from must be less than --to")
    return None


def _flat(ends: Any, positions: list[sp.Expr | None]) -> tuple[bool, bool]:
    """Return, for the lower and the upper end, whether --ends asks for u' = 0 there.

    A single word applies only to the ends that have a position, if there are any.
    """
    words = ends.split(",") if isinstance(ends, str) else ["zero"] if ends is None else ends
    if not isinstance(words, list | tuple) or len(words) not in (1, 2):
        raise InputError("--ends takes one word or two, as in zero,flat")
    flat = [one_of("ends", str(word).strip(), ("zero", "flat")) == "flat" for word in words]
    given = [position is not None for position in positions]
    if len(flat) == 1 and any(given):
        return flat[0] and given[0], flat[0] and given[1]
    return flat[0], flat[-1]
