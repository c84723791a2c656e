"""This module reads and checks the options that several commands share, each kind in one place.

It imports nothing of the numerics, so that the commands for formulas start without them.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from threading import TIMEOUT_MAX
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from pia import limits, parsing
from pia.algebra.registry import Backend
from pia.arguments import one_of, whole
from pia.errors import InputError, warn
from pia.formulas import engine
from pia.formulas.simplification import TIME_LIMIT
from pia.parsing.characters import quoted
from pia.problem.equation import Equation
from pia.problem.scalar import General
from pia.problem.source import load
from pia.symbolic.tabulated import Tabulated

FORMS = ("together", "apart", "powers", "raw")
FARTHEST = 1e24
"""The point given with --near must lie closer to 0 than this."""


def digits(value: object) -> int:
    """Return the number of significant digits that the values of formulas are to have."""
    return whole("digits", value, 1, limits.MAX_VALUE_DIGITS)


def expression(source: object, flag: str, demand: str, fits: Callable[[sp.Expr], Any]) -> sp.Expr:
    """Return the expression given with a flag. If it does not fit, the error states the demand."""
    value = parsing.expression(source, label=flag)
    if not fits(value):
        raise InputError(f"{flag} {demand}, not {quoted(source)}")
    return value


def symbol(source: object, flag: str) -> sp.Symbol:
    """Return the symbol whose name is given with a flag."""
    return expression(source, flag, "needs the name of a parameter", lambda e: e.is_Symbol)


def real(source: object, flag: str) -> sp.Expr:
    """Return the exact real number that is given with a flag."""
    return expression(source, flag, "needs real numbers", lambda e: e.is_number and e.is_real)


def without_value(expr: sp.Basic, x: sp.Symbol, known: Iterable[sp.Symbol] = ()) -> list[str]:
    """Return the parameters of an expression that are not `known`, and then its unspecified
    functions, as "f(x)". Each part is sorted by name."""
    parameters = sorted({s.name for s in expr.free_symbols - {x, *known}})
    return parameters + sorted({f"{call.name}({x})" for call in expr.atoms(AppliedUndef)})


def place(near: Any, x: sp.Symbol) -> float | None:
    """Return the value of x given with --near, as a number or as in "x=1"; or None."""
    if near is None:
        return None
    if isinstance(near, Iterable) and not (isinstance(near, str) and "=" not in near):
        point = parsing.point(near, "--near")
        if list(point) != [x]:
            raise InputError(
                f"--near gives the variable alone, as in {x}=1; for the rest use --set"
            )
        near = point[x]
    if not abs(place := real(near, "--near")) < FARTHEST:
        raise InputError(f"--near must lie within {FARTHEST:g} of 0; choose other units")
    return float(place)


def series_order(name: str, value: object, most: int, equation: Equation) -> int | str:
    """Return the order that was asked for: an integer from 0 to `most`, "auto" or "best".

    "auto" stands for the true solution, and the others for the truncated series, which is refused
    for a tabulated R. `name` is the flag, for messages.
    """
    if isinstance(value, str):
        value = int(value) if re.fullmatch(r"\s*[-+]?[0-9]{1,18}\s*", value) else value.strip()
    if value != "auto" and equation.R.has(Tabulated):
        raise InputError(
            f"the truncated series needs an analytic R, not a table; use --{name} auto"
        )
    if value in ("auto", "best"):
        return str(value)
    return whole(name, value, 0, most, words="best, auto")


def settings(
    backend: Backend,
    form: str,
    check: bool,
    threads: int | None,
    simplify: bool | float = False,
    *,
    pair: bool = False,
) -> engine.Settings:
    """Return the settings of a run of the formula engine.

    `pair` says that the command takes a pair of equations, and so has the rotating form too.
    """
    if form == "rotating" and not pair:
        raise InputError(
            "--form rotating is for a hermitian pair of equations, in pia coupled; choose "
            "another --form"
        )
    forms = (*FORMS, "rotating") if pair else FORMS
    count = None if threads is None else whole("threads", threads, 1, limits.MAX_THREADS)
    if not isinstance(simplify, int | float) or not 0 <= simplify <= TIMEOUT_MAX:
        raise InputError(f"simplify must be True, False or a number of seconds, not {simplify!r}")
    seconds = TIME_LIMIT if simplify is True else simplify
    return engine.Settings(backend, one_of("form", form, forms), check, count, seconds)


def refuse_beside(reason: str, **given: Any) -> None:
    """Refuse each of these arguments, unless it is None, for the reason given."""
    names = (name for name, value in given.items() if value is not None)
    if flags := [name if name == "R" else f"--{name.replace('_', '-')}" for name in names]:
        raise InputError(f"{reason}; leave out {', '.join(flags)}")


def refuse_beside_general(R: Any, scope: str = "equation", **given: Any) -> None:
    """Refuse R and each of these options, unless it is None: --general holds for every `scope`."""
    refuse_beside(f"--general holds for every {scope}", R=R, **given)


def refuse_zeta(zeta: bool) -> None:
    """Refuse --zeta, for formulas that are not the general ones."""
    if zeta:
        raise InputError("--zeta is for the general formulas; add --general")


def general_equation(variable: Any, zeta: bool) -> Equation:
    """Return the equation of the general formulas, whose variable is by default x, or zeta."""
    x = load("1", kind="scalar", variable=variable or ("zeta" if zeta else "x")).x
    return General.equation_in(x, zeta)


def point(equation: Equation, source: Any, flag: str) -> Mapping[sp.Symbol, sp.Expr] | None:
    """Return the values given with --at or --near, and warn of any that the equation lacks."""
    if source is None:
        return None
    values = parsing.point(source, flag)
    parts = equation.x, equation.R, equation.aux, equation.damping, equation.tortoise
    used = sp.Tuple(*parts, *equation.extra.values()).free_symbols
    if idle := sorted(s.name for s in values if s not in used):
        warn(f"{flag} has no effect on {', '.join(idle)}: not in the equation, or fixed by --set")
    return values


def near(equation: Equation, source: Any, at: engine.Point) -> engine.Point:
    """Return the values given with --near.

    A complex value of a parameter is refused, unless --at gives the same one.
    """
    values = point(equation, source, "--near") or {}
    for symbol, value in values.items():
        if symbol != equation.x and not value.is_extended_real and at.get(symbol) != value:
            raise InputError(f"{symbol} is taken to be real; give its complex value with --set")
    return values


def anchor(equation: Equation) -> sp.Expr | None:
    """Return the x at which all integrals vanish, or None if it was not given."""
    anchor = equation.extra.get("anchor")
    if anchor is not None and anchor.has(equation.x):
        raise InputError(
            f"--anchor must not depend on {equation.x}; give a number, as in --anchor 2"
        )
    return anchor
