"""This module makes a `Curve` from Python data: a pair of arrays (x, y), or a SciPy spline.

Arrays do not say how they were rounded, so that is inferred from their type and their digits.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate

from pia.errors import InputError
from pia.parsing.characters import quoted
from pia.parsing.columns import FEWEST_ROWS
from pia.problem.curve import Curve, Floats, Given

RealArray = NDArray[np.floating | np.integer]
"""This is a column as the user gave it: integers, or floats of any length."""
SHORT_DIGITS = 12
"""Values that have no more decimal digits than this are taken to be rounded to those digits."""
FEW_DIGITS = 4
"""Values with no more digits than this, such as 0, 1, 4, 9, are taken to be exact if they follow a
polynomial."""
HIGHEST_DEGREE = 6
"""Exact values must follow a polynomial of at most this degree: higher powers have more digits."""
SHORT_BITS = 20
"""Doubles that all fit into 32-bit floats, but not all into a mantissa of this many bits, are taken
to have been rounded to 32-bit floats."""


def curve(name: str, value: Any) -> Curve:
    """Return the curve for a pair of arrays, or for a spline, which is sampled at its knots.

    A spline with too few knots is sampled between them too.
    """
    given = None
    if found := _spline(value, quoted(name)):
        given, knots = found[0], np.unique(found[1])
        if len(knots) < FEWEST_ROWS:
            knots = np.unique(np.linspace(knots[:-1], knots[1:], FEWEST_ROWS))
        value = knots, given(knots)
    columns = _columns(value, quoted(name))
    x, y = (column.astype(float) for column in columns)
    rounding = (
        _binary_rounding(columns[0]),
        np.maximum(_binary_rounding(columns[1]), _rounding(x, y)),
    )
    return Curve(name, x, y, rounding, given)


def _spline(value: Any, name: str) -> tuple[Given, Floats] | None:
    """Return the spline that the value is, and its knots; or None if it is no spline."""
    if isinstance(value, interpolate.interp1d):
        value = _same_spline(value, name)
    if isinstance(value, interpolate.PPoly | interpolate.BPoly):
        return Given(value, len(value.c) - 1), value.x
    if isinstance(value, interpolate.BSpline):
        return Given(value, value.k), value.t[value.k : len(value.t) - value.k]
    if isinstance(value, interpolate.UnivariateSpline):
        knots = value.get_knots()
        return Given(value, len(value.get_coeffs()) - len(knots) + 1), knots
    return None


def _same_spline(function: Any, name: str) -> Any:
    """Return the spline that equals a SciPy `interp1d`.

    An `interp1d` does not tell its kind, so each degree is compared with it between the points.
    """
    x, y = _columns((function.x, function.y), name)
    between = np.r_[0.7 * x[1:] + 0.3 * x[:-1], 0.3 * x[1:] + 0.7 * x[:-1]]
    for degree in range(1, min(8, len(x))):
        spline = interpolate.make_interp_spline(x, y, k=degree)
        if abs(spline(between) - function(between)).max() <= 100 * np.spacing(abs(y).max()):
            return spline
    raise InputError(
        f"{name} is an interp1d that jumps; write steps with If[...], or give the arrays (x, y)"
    )


def _columns(value: Any, name: str) -> tuple[RealArray, RealArray]:
    """Return x and y sorted by rising x, each with its own dtype, without the masked points."""
    try:
        shape = np.shape(value)
        is_pair = isinstance(value, list | tuple) and shape[0] == 2
        if hasattr(value, "items") and not is_pair:  # a data frame has a type for each column
            value = (
                [column for _, column in value.items()] if shape[1:] == (2,) else value.to_numpy()
            )
        elif shape[1:] == (2,):
            value = np.ma.asanyarray(value).T
        x, y = map(np.ma.asanyarray, value)
        if x.ndim != 1 or not all(np.can_cast(c.dtype, float, "same_kind") for c in (x, y)):
            raise ValueError
    except (TypeError, ValueError, IndexError):
        raise InputError(
            f"{name} needs two real arrays of one length, (x, y), or a spline"
        ) from None
    kept = np.flatnonzero(~(np.ma.getmaskarray(x) | np.ma.getmaskarray(y)))
    x, y = np.asarray(x)[kept], np.asarray(y)[kept]
    if len(x) < FEWEST_ROWS:
        raise InputError(f"{name} has {len(x)} points; give at least {FEWEST_ROWS}")
    for k in kept[~(np.isfinite(x) & np.isfinite(y))][:1]:
        raise InputError(f"{name}: point {k} is not finite; leave it out")
    x, y = x[order := np.argsort(x)], y[order]
    for k in np.flatnonzero(np.diff(x) == 0)[:1]:
        raise InputError(f"{name}: x = {x[k]:.15g} is repeated; keep one point")
    return x, y


def _binary_rounding(column: RealArray) -> Floats:
    """Return the rounding error of each entry of floats that are, or were, shorter than doubles.

    That is half a unit in the last place. For any other column it is 0.
    """
    if column.dtype.kind == "f" and column.dtype.itemsize >= 8:
        with np.errstate(over="ignore"):
            single = column.astype(np.float32)
        is_long = (np.frexp(column)[0] * 2**SHORT_BITS % 1).any()
        column = single if is_long and (single == column).all() else column
    is_short = column.dtype.kind == "f" and column.dtype.itemsize < 8
    return np.spacing(abs(column)).astype(float) / 2 if is_short else np.zeros(len(column))


def _rounding(x: Floats, y: Floats) -> Floats:
    """Return the decimal rounding error of each y, as inferred from the digits of all the values.

    That is half a unit in the last digit, or 0 if the values seem exact or have full precision.
    """
    decade = 10.0 ** np.floor(np.log10(abs(y), where=y != 0, out=np.full(len(y), -300.0)))
    for digits in range(1, SHORT_DIGITS + 1):
        for leading in (np.full(len(y), decade.max()), decade):  # fixed or floating point
            unit = 10.0 ** (1 - digits) * leading
            # The tolerance allows for the noise left by subtracting an offset. It is tighter for
            # few digits, so that true further digits are not mistaken for such noise.
            if (abs(y / unit - np.round(y / unit)) < min(1e-3, 10.0 ** (digits - 9))).all():
                return unit / 2 * (digits > FEW_DIGITS or not _is_polynomial(x, y))
    return np.zeros(len(y))


def _is_polynomial(x: Floats, y: Floats) -> bool:
    """Return whether y follows a polynomial of low degree, at least piecewise.

    The high divided differences must vanish in most places where y changes. They need not vanish in
    all, since they do not at a corner.
    """
    difference, size, changes = y, abs(y), 0 * y
    for k in range(1, min(HIGHEST_DEGREE + 2, len(y))):
        width, changes = x[k:] - x[:-k], changes[1:] + changes[:-1] + (y[k:] != y[:-k])
        difference, size = (
            (difference[1:] - difference[:-1]) / width,
            (size[1:] + size[:-1]) / width,
        )
    return bool(2 * (abs(difference) > 10.0**-SHORT_DIGITS * size).sum() <= (changes > 0).sum())
