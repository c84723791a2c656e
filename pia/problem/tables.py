"""This module reads tabulated functions, and puts them into an equation.

They come from `--table`, or from Python as a pair of arrays or a SciPy spline.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.core.function import AppliedUndef

from pia.errors import InputError
from pia.parsing.characters import normal_name, quoted
from pia.problem.equation import Equation
from pia.symbolic.functions import Unspecified, internal
from pia.symbolic.tabulated import Tabulated

if TYPE_CHECKING:
    from pia.problem.curve import Curve


def parted(definitions: object) -> tuple[object, dict[Any, Any]]:
    """Split the argument `set` into its symbolic definitions and the functions given as data."""
    if isinstance(definitions, Mapping):
        data = {key: value for key, value in definitions.items() if _is_data(value)}
        return {key: value for key, value in definitions.items() if key not in data}, data
    if isinstance(definitions, list | tuple):
        pairs = list(map(parted, definitions))
        return [rest for rest, _ in pairs], {k: v for _, data in pairs for k, v in data.items()}
    return definitions, {}


def read(source: object, x: sp.Symbol) -> dict[str, Curve]:
    """Return the curves by name, from "V=PATH", a mapping of names to paths or data, or a list."""
    curves: dict[str, Curve] = {}
    for curve in _curves(source, x):
        if curves.setdefault(curve.name, curve) is not curve:
            raise InputError(f"{quoted(curve.name)} is given two tables; keep one of them")
    return curves


def applied(equation: Equation, curves: Mapping[str, Curve]) -> Equation:
    """Return the equation with the curves in place of the unspecified functions of their names.

    A call whose argument does not depend on x is replaced by its value.
    """

    def put(expr: sp.Expr) -> sp.Expr:
        def is_known(call: sp.Basic) -> bool:
            return isinstance(call, Unspecified) and call.args[0].name in curves

        def known(call: Unspecified) -> sp.Expr:
            curve, order, argument = curves[call.args[0].name], call.args[1], call.args[2]
            if order > curve.degree:
                raise InputError(
                    f"the spline {curve.name} is of degree {curve.degree}, and derivative {order}"
                    " is needed; give a spline of a higher degree, or the arrays (x, y)"
                )
            if argument.has(equation.x):
                return Tabulated(curve, order, argument)
            if not (argument.is_real and curve.x[0] <= argument <= curve.x[-1]):
                raise InputError(f"{curve.name}({argument}) is not within its table")
            return sp.Rational(float(curve.values(float(argument), int(order))))

        expr = internal(expr).replace(is_known, known)
        return expr.replace(
            lambda call: isinstance(call, Unspecified), lambda call: call.standard()
        )

    whole = sp.Tuple(*equation.R, *equation.P, equation.tortoise)
    used = {call.name for call in whole.atoms(AppliedUndef)}
    for name in curves.keys() - used:
        raise InputError(
            f"{equation.name} does not hold {name}({equation.x}); check the name of the table"
        )
    parts = {name: put(getattr(equation, name)) for name in ("aux", "damping", "tortoise")}
    extra = {**equation.extra, **{name: M.applyfunc(put) for name, M in equation.matrices.items()}}
    return replace(equation, R=equation.R.applyfunc(put), extra=extra, **parts)


def _is_data(value: Any) -> bool:
    """Return whether a value looks like a SciPy spline or two columns of more than two numbers."""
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


def _curves(source: object, x: sp.Symbol) -> Iterator[Curve]:
    from pia.parsing import columns
    from pia.problem import arrays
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
                yield arrays.curve(name, value)
    elif source is not None:
        raise InputError('table takes "V=PATH", or a mapping such as {"V": (x, y)}')
