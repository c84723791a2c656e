"""These routines compute with Taylor series of doubles, at many real or complex points at once.

A series is an array whose row k holds the coefficient of t^k for every point. Rows that an operand
lacks are zero. Each routine is told how many rows to compute.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

FEW_POINTS = 200
"""With up to this many points, one call of NumPy for a whole product beats one for each row."""


def padded(a: Array, length: int) -> Array:
    """Cut the series to this length, or fill it up with zeros."""
    if len(a) >= length:
        return a[:length]
    return np.concatenate([a, np.zeros((length - len(a), *a.shape[1:]), a.dtype)])


def counting(a: Array) -> Array:
    """Return 1, 2, 3, ... as a column that multiplies the rows of the series."""
    return np.arange(1.0, len(a) + 1).reshape(-1, *[1] * (a.ndim - 1))


def convolved(a: Array, b: Array, k: int, first: int = 0) -> Array:
    """Return the sum of a[j]·b[k − j] over j from `first` to k."""
    low, high = max(first, k - len(b) + 1), min(k, len(a) - 1) + 1
    return np.einsum("j...,j...->...", a[low:high], b[k - high + 1 : k - low + 1][::-1])


def product(a: Array, b: Array, length: int) -> Array:
    """Return the series of a·b."""
    a, b = sorted((a[:length], b[:length]), key=len, reverse=True)
    if len(b) < 2:
        return padded(a * b, length)
    if a[0].size > FEW_POINTS:
        rows = min(length, len(a) + len(b) - 1)
        return padded(np.array([convolved(a, b, k) for k in range(rows)]), length)
    shifted = np.zeros((length + len(b) - 1, *a.shape[1:]), a.dtype)
    shifted[len(b) - 1 : len(b) - 1 + len(a)] = a
    shape, strides = (length, len(b), *a.shape[1:]), (shifted.strides[0], *shifted.strides)
    hankel = np.lib.stride_tricks.as_strided(shifted, shape, strides)
    return np.einsum("kj...,j...->k...", hankel, b[::-1])


def quotient(a: Array, b: Array, length: int) -> Array:
    """Return the series of a/b. It is NaN if b has overflowed, for 0 might be far from right."""
    divisor = b[0] + (b[0] - b[0])
    q = padded(a, length) / divisor
    for k in range(1, length if len(b) > 1 else 0):
        q[k] -= convolved(b, q, k, first=1) / divisor
    return q


def derivative(a: Array) -> Array:
    """Return the series of da/dt, which is one row shorter."""
    return a[1:] * counting(a[1:])


def antiderivative(slope: Array, start: Array) -> Array:
    """Return the series with this derivative by t, and with the value `start` at t = 0."""
    rest = slope / counting(slope)
    return np.array(np.broadcast_arrays(start, *rest))


def radius(a: Array) -> Array:
    """Return the least |a_k|^(−1/k) in the later half of the series, which is about its radius of
    convergence. A coefficient that has underflowed counts as the smallest double."""
    sizes = (abs(a[1:]) + np.finfo(float).tiny) ** (-1 / counting(a[1:]))
    return sizes[len(a) // 2 - 1 :].min(axis=0)


def oscillation(sign: int, start: Array, slope: Array, u: Array, length: int) -> Array:
    """Return the series of the solution of d²f/du² = sign·f that has this value and this df/du
    at t = 0. That gives the sine, the cosine, the exponential and their kin."""
    f = padded(np.array(np.broadcast_arrays(start, slope, u[0])[:1]), length)
    f = f.astype(np.result_type(f, slope, u))
    g, du = f.copy(), derivative(u)
    g[0] = slope
    for k in range(1, length):
        f[k], g[k] = convolved(du, g, k - 1) / k, sign * convolved(du, f, k - 1) / k
    return f
