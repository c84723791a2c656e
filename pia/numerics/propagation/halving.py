"""Where cells are cut. The new edges are binary fractions, so that cells recur between energies.

Marks run over cells and over the FINEST + 1 evenly spaced points of each, and say which are edges.
"""

from math import frexp

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import Array

FINEST = 64
"""The most parts of a cell in one round."""
POINTS = np.arange(FINEST + 1)

_NEXT_NODE = np.searchsorted(gauss.NODES, np.linspace(-1, 1, FINEST + 1))
_NODES_ABOUT = np.clip([_NEXT_NODE[:-1] - 1, _NEXT_NODE[1:]], 0, gauss.COUNT - 1)
"""The nearest on either side of each of the finest parts."""


def binary(start: float, end: float) -> list[float]:
    """The edges of the fewest intervals between the two that halving could have made."""
    if end < start:
        return binary(end, start)[::-1]
    edges = [float(start)]
    while (edge := edges[-1]) < end:
        width = 2.0 ** (frexp(end - edge)[1] - 1)
        if edge:
            top, bottom = edge.as_integer_ratio()
            width = min(width, (top & -top) / bottom)
        edges.append(edge + width)
    return edges


def evenly(cells: int, parts: int) -> Array:
    marks = np.zeros((cells, FINEST + 1), bool)
    marks[:, :: FINEST // parts] = True
    return marks


def toward_zero(R: Array) -> Array:
    """Halves, and quarters where R is smallest; or everywhere for a set, which may have a crossing
    of eigenvalues instead of a turning point."""
    marks = evenly(len(R), 4)
    if R.shape[1] == 1:
        in_first = abs(R[:, 0, 0]).argmin(axis=1) < gauss.COUNT // 2
        marks[:, FINEST // 4], marks[:, 3 * FINEST // 4] = in_first, ~in_first
    return marks


def into_steps(R: Array, steps: Array) -> Array:
    """Halves are halved until each is one step long, by the largest R about it. `steps` is the
    length of the cell by the largest R of all. A part that proves too long is cut again."""
    size = abs(R).max(axis=(1, 2))
    local = steps[:, None] / FINEST * np.sqrt(size / size.max(axis=1, keepdims=True))
    length, marks = local[:, _NODES_ABOUT].max(axis=1), evenly(len(R), 2)
    while length.shape[1] > 1:
        half = FINEST // length.shape[1]
        length = 2 * np.maximum(length[:, ::2], length[:, 1::2])
        marks[:, half :: 2 * half] |= length > 1
    return marks


def parts(a: Array, b: Array, marks: Array, octaves: Array) -> tuple[Array, Array, Array]:
    """The cell that each comes from, and its ends. A cell with `octaves` has an end at 0, and is
    not cut at its marks: so many octaves are split off it."""
    cell, k = np.nonzero(np.where(octaves[:, None], octaves[:, None] + 1 >= POINTS, marks))
    a, b, last = a[cell], b[cell], octaves[cell] + 1
    edges = a + (b - a) * (k / FINEST)
    if octaves.any():
        outward = np.where(a == 0, k, last - k)
        edges = np.where(last > 1, (a + b) * 2.0 ** (outward - last) * (outward > 0), edges)
    return between(cell, edges)


def between(cell: Array, edges: Array) -> tuple[Array, Array, Array]:
    """The intervals between the neighbouring edges that belong to one cell."""
    (first,) = np.nonzero(cell[1:] == cell[:-1])
    return cell[first], edges[first], edges[first + 1]
