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

# These act on the column of G u at the nodes, u(−1) and u'(−1).
_VALUES = np.c_[-gauss.TWICE.T, np.ones(gauss.COUNT), 1 + gauss.NODES]
_SLOPES = np.c_[-gauss.ONCE.T, np.zeros(gauss.COUNT), np.ones(gauss.COUNT)]
_AT_END = np.c_[-gauss.MOMENTS.T, [[1, 2], [0, 1]]]
_STATES = np.vstack([*np.stack([_VALUES, _SLOPES], axis=1), _AT_END])
"""Gives u and u' at each node in turn, and then at s = 1."""


def most_phase(size: int) -> float:
    """In radians. The Prüfer angles of all the equations together then turn by less than π."""
    return 3 / size


def steps(R: Array, half: Array, size: Array, phase: Array, extent: Array) -> Basis:
    """R runs over cells, rows, columns and nodes. `size` is that of its entries, and `extent` the
    length of the path."""
    count, N = R.shape[:2]
    most = float(phase.max())
    rounds = next(j for j in range(1, 30) if most ** (2 * j) < EPS / 8 * factorial(2 * j))
    # The cells are on the last axis, since NumPy is quick only along that.
    G = np.multiply(R.transpose(3, 1, 2, 0), half**2, order="C")
    states = np.empty((gauss.COUNT + 1, 2 * N, 2 * N, count), G.dtype)
    for first in range(0, count, AT_ONCE):
        part = slice(first, first + AT_ONCE)
        states[..., part] = _solutions(np.ascontiguousarray(G[..., part]), rounds)
    # From d/ds to d/dx.
    states[:, :N, N:] *= half
    states[:, N:, :N] /= half
    values, end = states[:-1].transpose(3, 1, 2, 0), states[-1].transpose(2, 0, 1)
    start = np.broadcast_to(np.eye(2 * N), end.shape)
    return Basis(values, start, end, None, _step_error(size, abs(half), extent), np.zeros(count))


def _solutions(G: Array, rounds: int) -> Array:
    """(u, du/ds) at the nodes and then at s = 1; over those, components, solutions and cells."""
    N, count = G.shape[2:]
    given = np.zeros((gauss.COUNT + 2, N, 2 * N, count), G.dtype)
    given[-2:] = np.eye(2 * N).reshape(2, N, 2 * N, 1)
    force, columns = given[:-2], given.reshape(len(given), -1)
    u = np.empty_like(force)
    for _ in range(rounds):
        np.matmul(_VALUES, columns, out=u.reshape(gauss.COUNT, -1))
        if N == 1:
            np.multiply(G, u, out=force)
        else:
            np.einsum("nijc,njkc->nikc", G, u, out=force)
    return (_STATES @ columns).reshape(-1, 2 * N, 2 * N, count)


def _step_error(size: Array, half: Array, extent: Array) -> Array:
    h, unit = half[:, None, None], np.eye(size.shape[1])
    same = unit + h**2 * size
    return ROUNDING * np.block([[same, h * same], [h * size + unit / extent[:, None, None], same]])
