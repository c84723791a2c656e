"""This module evaluates formulas in doubles on arrays of points, for `Result.on`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from pia import parsing
from pia.doubles import arrays
from pia.doubles.arguments import GIVEN, INTEGRAL
from pia.doubles.program import Program
from pia.errors import InputError, warn
from pia.formulas.jumps import warn_of_jumps
from pia.formulas.sheet import Sheet

BATCH = 2**14
"""This many points are evaluated at a time, which bounds the memory."""


def points(*sources: Any) -> dict[sp.Symbol, Any]:
    """Return an array for each symbol, read from mappings or from text such as "k=1/25"."""
    found: dict[sp.Symbol, Any] = {}
    for source in sources:
        if not isinstance(source, Mapping):
            found |= {symbol: _numbers(symbol, v) for symbol, v in parsing.point(source).items()}
            continue
        for name, value in source.items():
            (symbol,) = parsing.point({name: 0})
            found[symbol] = _numbers(symbol, value)
    return found


def values(
    sheet: Sheet, given: Mapping[sp.Symbol, Any], functions: Mapping[str, sp.Lambda]
) -> dict[str, Any]:
    """Return every formula of the sheet at the points, and warn of those that are NaN."""
    single = {s: v.item() for s, v in given.items() if v.size == 1 and v.dtype.kind == "f"}
    known = {s: sp.Rational(v) for s, v in single.items() if s != sheet.x and np.isfinite(v)}
    program = Program(sheet, lambda name, _: name in arrays.SPELLED, functions, known)
    for argument in program.arguments:
        kind, function, *_ = argument.place
        if kind == GIVEN and argument.meaning not in given:
            raise InputError(f"{argument.name} has no value; add {argument.name}=...")
        if function:
            raise InputError(f"{function} has no value; define it with set='{function}(x)=...'")
        if kind not in (GIVEN, INTEGRAL):
            raise InputError(f"{argument.meaning} cannot be computed on arrays; use at()")
    try:
        shape = np.broadcast_shapes(*(value.shape for value in given.values()))
    except ValueError:
        shapes = ", ".join(f"{symbol} has {value.shape}" for symbol, value in given.items())
        raise InputError(f"the shapes cannot be broadcast together: {shapes}") from None
    flat = [np.broadcast_to(given.get(a.meaning, np.nan), shape).ravel() for a in program.arguments]
    starts = range(0, max(1, flat[0].size), BATCH)
    parts = [arrays.values(program, [a[k : k + BATCH] for a in flat]) for k in starts]
    found = {name: np.concatenate([p[name] for p in parts]).reshape(shape) for name in parts[0]}
    _warn_of_jumps(sheet, given, functions)
    if unanchored := [name for name in found if program.needs(name)]:
        warn(f"NaN is given for {_listed(unanchored)}: an integral needs a real anchor")
    lacking = {name: np.isnan(value) for name, value in found.items() if name not in unanchored}
    if names := [name for name, where in lacking.items() if where.any()]:
        count = np.any([lacking[name] for name in names], axis=0).sum()
        warn(
            f"NaN is given for {_listed(names)} at {count} of {flat[0].size} points, which are "
            "singular, leave a double fewer than 10 digits, or lie beyond a turning point or "
            "corner; for the other side, or a negative Q², give near= there"
        )
    return found


def _warn_of_jumps(
    sheet: Sheet, given: Mapping[sp.Symbol, Any], functions: Mapping[str, sp.Lambda]
) -> None:
    """Warn if an eigenvalue or a unit eigenvector jumps among the real points. Of an array of a
    parameter, the middle entry is taken."""
    finite = {symbol: value[np.isfinite(value)] for symbol, value in given.items()}
    if sheet.run and sheet.x in finite and all(value.size for value in finite.values()):
        x = finite.pop(sheet.x)
        real = x.real[x.imag == 0]
        places = [float(real.min()), float(real.max())] if real.size else []
        middle = {symbol: complex(value[value.size // 2]) for symbol, value in finite.items()}
        warn_of_jumps(sheet.field, sheet.run.lowest or sheet.run.block, middle, places, functions)


def _numbers(symbol: sp.Symbol, value: Any) -> Any:
    """Return an array of doubles. Masked entries are NaN."""
    if isinstance(value, str):
        value = parsing.point({symbol: value})[symbol]
    try:
        array = np.ma.asanyarray(value)
        if array.dtype.kind not in "biufcO" or (array.dtype == object and None in array.flat):
            raise TypeError
        numbers = np.asarray(array.astype(complex).filled(np.nan))
    except (TypeError, ValueError):
        raise InputError(f"{symbol} needs a number or an array of numbers") from None
    return numbers if array.dtype.kind == "c" or numbers.imag.any() else numbers.real.copy()


def _listed(names: list[str]) -> str:
    """Return the names joined by commas, with the middle of a long list left out."""
    return ", ".join(names if len(names) < 8 else [*names[:5], "...", names[-1]])
