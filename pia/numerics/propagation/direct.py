"""Solutions on cells of at most a few radians, by collocation at the Gauss nodes.

With G = half²·R the equation is u = u(−1) + (1 + s) u'(−1) − ∫∫G u. Each round of putting u back
into it gains a factor phase²/((2j − 1)·2j).
"""

from math import factorial

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import EPS, Array
from pia.numerics.propagation.basis import Basis

AT_ONCE = 256
"""Cells, so that the rounds stay in the processor's cache."""
ROUNDING = 2 * EPS


def most_phase(size: int) -> float:
    """In radians. The Prüfer angles of all the equations together then turn by less than π."""
    return 3 / size


def steps(R: Array, half: Array, size: Array, phase: Array, extent: Array) -> Basis:
    """R runs over cells, rows, columns and nodes. `size` is that of its entries, and `extent` the
    length of the path."""
    count, N = R.shape[:2]
    G, unit = R * (half**2)[:, None, None, None], np.eye(N)[:, :, None]
    free = np.concatenate([unit + 0 * gauss.NODES, unit * (1 + gauss.NODES)], axis=1)
    rounds = next(j for j in range(1, 30) if phase.max() ** (2 * j) < EPS / 8 * factorial(2 * j))
    values = np.empty((count, 2 * N, 2 * N, gauss.COUNT), G.dtype)
    end = np.empty(values.shape[:3], G.dtype)
    for first in range(0, count, AT_ONCE):
        part = slice(first, first + AT_ONCE)
        u = free[None]
        for _ in range(rounds):
            force = G[part] * u if N == 1 else np.einsum("cijn,cjkn->cikn", G[part], u)
            u = free - gauss.applied(force, gauss.TWICE)
        values[part, :N], values[part, N:] = u, -gauss.applied(force, gauss.ONCE)
        moments = gauss.applied(force, gauss.MOMENTS)
        end[part, :N], end[part, N:] = -moments[..., 0], -moments[..., 1]
    values[:, N:, N:] += unit
    end += np.eye(2 * N) + 2 * np.eye(2 * N, k=N)
    # From d/ds to d/dx.
    scale = np.repeat(np.stack([np.ones(count), half], axis=1), N, axis=1)
    ratio = scale[:, None, :] / scale[:, :, None]
    values *= ratio[..., None]
    start = np.broadcast_to(np.eye(2 * N), end.shape)
    return Basis(values, start, end * ratio, None, _blur(size, abs(half), extent), np.zeros(count))


def _blur(size: Array, half: Array, extent: Array) -> Array:
    h, unit = half[:, None, None], np.eye(size.shape[1])
    same = unit + h**2 * size
    return ROUNDING * np.block([[same, h * same], [h * size + unit / extent[:, None, None], same]])
