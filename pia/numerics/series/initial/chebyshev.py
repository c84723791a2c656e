"""Polynomial interpolation on panels. Arrays run over panels, then nodes or coefficients."""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

Array = NDArray[Any]

EPS = float(np.finfo(float).eps)
DEGREE = 32
MIDDLE = DEGREE // 2
NODES = np.sin(np.pi * np.arange(-MIDDLE, MIDDLE + 1) / DEGREE)
"""In t, which runs from −1 to 1 across a panel."""
GAPS = np.diff(NODES)

_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))
_TO_INTEGRAL = chebyshev.chebint(np.eye(DEGREE + 1), lbnd=-1)
_INTEGRAL_AT_NODES = chebyshev.chebvander(NODES, DEGREE + 1)


def coefficients(values: Array) -> Array:
    # Without its mean part a function brings less rounding into the other coefficients.
    middle = values[:, MIDDLE]
    series = _applied(_TO_COEFFICIENTS, values - middle[:, None])
    series[:, 0] += middle
    return series


def tail(series: Array) -> Array:
    """The size of the last coefficients, which is that of the interpolant's error."""
    return np.asarray(abs(series[:, -4:]).max(axis=1))


def integral(series: Array) -> tuple[Array, Array]:
    """∫dt from the start of each panel: its coefficients, and its values at the nodes."""
    primitive = _applied(_TO_INTEGRAL, series)
    return primitive, _applied(_INTEGRAL_AT_NODES, primitive)


def locate(edges: Array, x: Array) -> tuple[Array, Array]:
    """The panel of each x, and its t there. The edges may rise or fall."""
    sense = np.sign(edges[-1] - edges[0])
    panel = np.searchsorted(sense * edges[1:-1], sense * x, side="right")
    a, b = edges[panel], edges[panel + 1]
    return panel, np.clip(((x - a) - (b - x)) / (b - a), -1, 1)


def evaluate(series: Array, panel: Array, t: Array) -> Array:
    flat = series.reshape(*series.shape[:2], -1)
    values = np.empty((len(t), flat.shape[2]), series.dtype)
    for block in range(0, len(t), 512):  # bounds the memory that gathering takes
        part = slice(block, block + 512)
        basis = np.cos(np.arccos(t[part])[:, None, None] * np.arange(series.shape[1]))
        values[part] = (basis @ flat[panel[part]])[:, 0]
    return values.reshape(len(t), *series.shape[2:])


def _applied(matrix: Array, array: Array) -> Array:
    product: Array = matrix @ array.reshape(*array.shape[:2], -1)
    return product.reshape(len(array), len(matrix), *array.shape[2:])
