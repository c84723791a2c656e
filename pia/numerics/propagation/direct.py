"""Direct steps: solutions on cells of at most a few radians, by collocation at the Gauss nodes.

On a cell x = centre + half·s, with −1 ≤ s ≤ 1. With G = half²·R, ' for d/ds and integrals from
s = −1, the equation u'' + G u = 0 becomes

    u = u(−1) + (1 + s) u'(−1) − ∫∫G u.

This is solved by Picard iteration, which puts u back into the right side. If the cell spans `phase`
radians, iteration j multiplies the error by phase²/((2j − 1)·2j).
"""

from math import factorial

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats
from pia.numerics.propagation.basis import Basis

AT_ONCE = 256
"""This many cells are iterated together, so that their arrays stay in the processor's cache."""
ROUNDING = 2 * EPS
"""This is the relative rounding error that the error bound of a direct step assumes."""

# These matrices act on a column that holds G u at the nodes, then u(−1), then u'(−1).
_VALUES = np.c_[-gauss.TWICE.T, np.ones(gauss.COUNT), 1 + gauss.NODES]
_SLOPES = np.c_[-gauss.ONCE.T, np.zeros(gauss.COUNT), np.ones(gauss.COUNT)]
_AT_END = np.c_[-gauss.MOMENTS.T, [[1, 2], [0, 1]]]
_STATES = np.vstack([*np.stack([_VALUES, _SLOPES], axis=1), _AT_END])
"""This matrix gives u and du/ds at each node in turn, and then at s = 1."""


def most_phase(size: int) -> float:
    """Return the most radians that a direct step may span, for `size` coupled equations.

    The Prüfer angles of all the equations together then turn by less than π across the step.
    """
    return 3 / size


def steps(R: Doubles, half: Doubles, size: Floats, phase: Floats, path_length: Floats) -> Basis:
    """Return the solutions on short cells, whose states start as the unit matrix on each.

    R has axes (cell, row, column, node). `size`, with axes (cell, row, column), is the magnitude to
    which the rounding of its entries is proportional. For each cell, `half` is dx/ds, `phase`
    bounds the radians that it spans, and `path_length` is the length of its path.
    """
    count, N = R.shape[:2]
    most = float(phase.max())
    rounds = next(j for j in range(1, 30) if most ** (2 * j) < EPS / 8 * factorial(2 * j))
    # The cells are on the last axis, since NumPy is quick only along that.
    G = np.multiply(R.transpose(3, 1, 2, 0), half**2, order="C")
    states = np.empty((gauss.COUNT + 1, 2 * N, 2 * N, count), G.dtype)
    for first in range(0, count, AT_ONCE):
        part = slice(first, first + AT_ONCE)
        states[..., part] = _solutions(np.ascontiguousarray(G[..., part]), rounds)
    # Convert the derivatives from d/ds to d/dx.
    states[:, :N, N:] *= half
    states[:, N:, :N] /= half
    values, end = states[:-1].transpose(3, 1, 2, 0), states[-1].transpose(2, 0, 1)
    start = np.broadcast_to(np.eye(2 * N), end.shape)
    return Basis(
        values, start, end, None, _step_error(size, abs(half), path_length), np.zeros(count)
    )


def _solutions(G: Doubles, rounds: int) -> Doubles:
    """Return the states (u, du/ds) that start as the unit matrix, after `rounds` iterations.

    G has axes (node, row, column, cell). The result has axes (point, component, solution, cell),
    where the points are the nodes and then s = 1.
    """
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


def _step_error(size: Floats, half: Floats, path_length: Floats) -> Floats:
    """Return each cell's matrix from |(u, du/dx)| to a bound on the rounding error of the step."""
    h, unit = half[:, None, None], np.eye(size.shape[1])
    same = unit + h**2 * size
    return ROUNDING * np.block(
        [[same, h * same], [h * size + unit / path_length[:, None, None], same]]
    )
