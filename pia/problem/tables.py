"""Tabulated functions, from `--table`, or from Python as a pair of arrays or a SciPy spline."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from pia.errors import InputError
from pia.parsing.characters import normal_name, quoted
from pia.problem.equation import Equation
from pia.symbolic.functions import Unspecified, internal
from pia.symbolic.tabulated import Tabulated

SHORT_DIGITS = 12
"""Values in an array that have no more digits than this are taken to be rounded to them."""
FEW_DIGITS = 4
"""With no more they may be exact, as 0, 1, 4, 9 are, but only if they follow a polynomial."""
HIGHEST_DEGREE = 6
"""Of that polynomial: powers above it have more digits."""


def parted(definitions: object) -> tuple[object, dict[Any, Any]]:
    """What `set` holds, without the functions that are given as data; and those."""
    if isinstance(definitions, Mapping):
        data = {key: value for key, value in definitions.items() if _is_data(value)}
        return {key: value for key, value in definitions.items() if key not in data}, data
    if isinstance(definitions, list | tuple):
        pairs = list(map(parted, definitions))
        return [rest for rest, _ in pairs], {k: v for _, data in pairs for k, v in data.items()}
    return definitions, {}


def read(source: object, x: sp.Symbol) -> dict[str, Any]:
    """The curves by name, from "V=PATH", a mapping of names to paths or data, or a list of such."""
    curves: dict[str, Any] = {}
    for curve in _curves(source, x):
        if curves.setdefault(curve.name, curve) is not curve:
            raise InputError(f"{quoted(curve.name)} is given two tables; keep one of them")
    return curves


def applied(equation: Equation, curves: Mapping[str, Any]) -> Equation:
    def put(expr: sp.Expr) -> sp.Expr:
        def is_known(call: sp.Basic) -> bool:
            return isinstance(call, Unspecified) and call.args[0].name in curves

        def known(call: Unspecified) -> sp.Expr:
            curve, order, argument = curves[call.args[0].name], call.args[1], call.args[2]
            if argument.has(equation.x):
                return Tabulated(curve, order, argument)
            if not (argument.is_real and curve.x[0] <= argument <= curve.x[-1]):
                raise InputError(f"{curve.name}({argument}) is not within its table")
            return sp.Rational(float(curve.values(float(argument), int(order))))

        expr = internal(expr).replace(is_known, known)
        return expr.replace(
            lambda call: isinstance(call, Unspecified), lambda call: call.standard()
        )

    used = {call.name for call in sp.Tuple(*equation.R, equation.tortoise).atoms(AppliedUndef)}
    for name in curves.keys() - used:
        raise InputError(f"R does not hold {name}({equation.x}); check the name of the table")
    parts = {name: put(getattr(equation, name)) for name in ("aux", "damping", "tortoise")}
    return replace(equation, R=equation.R.applyfunc(put), **parts)


def _is_data(value: Any) -> bool:
    if type(value).__module__.startswith("scipy.interpolate"):
        return True
    if isinstance(value, str | sp.Basic | Mapping) or not hasattr(value, "__len__"):
        return False
    shape = getattr(value, "shape", None) or (len(value), 0)
    if not isinstance(value, list | tuple):
        return len(shape) == 2 and min(shape) == 2 < max(shape)
    return len(value) == 2 and all(
        not isinstance(c, str) and hasattr(c, "__len__") and len(c) > 2 for c in value
    )


def _curves(source: object, x: sp.Symbol) -> Iterator[Any]:
    from pia.parsing import columns
    from pia.problem.curve import Curve

    if isinstance(source, str):
        found = columns.read(source, x.name)
        yield Curve(found.name, found.x, found.y, (found.x_rounding, found.y_rounding), None)
    elif isinstance(source, list | tuple):
        for each in source:
            yield from _curves(each, x)
    elif isinstance(source, Mapping):
        for key, value in source.items():
            name = normal_name(getattr(key, "name", str(key))).partition("(")[0].strip()
            if isinstance(value, str | os.PathLike):
                yield from _curves(f"{name}={os.fspath(value)}", x)
            else:
                yield Curve(name, *_data(value, quoted(name)))
    elif source is not None:
        raise InputError('table takes "V=PATH", or a mapping such as {"V": (x, y)}')


def _data(value: Any, name: str) -> tuple[Any, ...]:
    """x, y, their rounding, and the spline if it is one."""
    import numpy as np
    from scipy import interpolate

    from pia.parsing.columns import FEWEST_ROWS

    spline = None
    if isinstance(value, interpolate.PPoly | interpolate.BPoly):
        spline, knots = value, value.x
    elif isinstance(value, interpolate.BSpline):
        spline, knots = value, value.t[value.k : len(value.t) - value.k]
    elif isinstance(value, interpolate.UnivariateSpline):
        spline, knots = value, value.get_knots()
    elif isinstance(value, interpolate.interp1d):
        value = value.x, value.y
    if spline is not None:
        knots = np.unique(knots)
        if len(knots) < FEWEST_ROWS:
            knots = np.unique(np.linspace(knots[:-1], knots[1:], FEWEST_ROWS))
        value = knots, spline(knots)
    try:
        data = np.asarray(value)
        x, y = (data.T if data.shape[1:] == (2,) else data).astype(float, casting="same_kind")
        if x.ndim != 1:
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f"{name} needs two real arrays of one length, (x, y), or a spline"
        ) from None
    if len(x) < FEWEST_ROWS:
        raise InputError(f"{name} has {len(x)} points; give at least {FEWEST_ROWS}")
    for k in np.flatnonzero(~np.isfinite(x + y))[:1]:
        raise InputError(f"{name}: point {k} is not finite; leave it out")
    x, y = x[order := np.argsort(x)], y[order]
    for k in np.flatnonzero(np.diff(x) == 0)[:1]:
        raise InputError(f"{name}: x = {x[k]:.15g} is repeated; keep one point")
    return x, y, (np.zeros(len(x)), _rounding(x, y, data.dtype)), spline


def _rounding(x: Any, y: Any, kind: Any) -> Any:
    """An array does not say how it was rounded, but the digits of its values show it."""
    import numpy as np

    if kind == np.float32:
        return np.spacing(abs(y).astype(kind)).astype(float) / 2
    decade = 10.0 ** np.floor(np.log10(abs(y), where=y != 0, out=np.full(len(y), -300.0)))
    for digits in range(1, SHORT_DIGITS + 1):
        for leading in (np.full(len(y), decade.max()), decade):  # fixed decimals, or floating
            unit = 10.0 ** (1 - digits) * leading
            # Subtracting an offset leaves noise, but a short number may hide no further digits.
            if (abs(y / unit - np.round(y / unit)) < min(1e-3, 10.0 ** (digits - 9))).all():
                return unit / 2 * (digits > FEW_DIGITS or not _is_polynomial(x, y))
    return np.zeros(len(y))


def _is_polynomial(x: Any, y: Any) -> bool:
    """Whether high divided differences vanish in most places where y changes: not at a corner."""
    difference, size, changes = y, abs(y), 0 * y
    for k in range(1, min(HIGHEST_DEGREE + 2, len(y))):
        width, changes = x[k:] - x[:-k], changes[1:] + changes[:-1] + (y[k:] != y[:-k])
        difference, size = (
            (difference[1:] - difference[:-1]) / width,
            (size[1:] + size[:-1]) / width,
        )
    return bool(2 * (abs(difference) > 10.0**-SHORT_DIGITS * size).sum() <= (changes > 0).sum())
