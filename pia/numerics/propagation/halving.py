"""The choice of the points at which cells are subdivided.

New edges are binary fractions in the coordinate t of a segment, so that the same cells recur at
different energies. A choice of edges is given as marks: a boolean array with axes (cell, point),
which says which of FINEST + 1 evenly spaced points of each cell become edges.
"""

from math import frexp

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import Doubles, Floats, Integers, Mask

FINEST = 64
"""A cell is cut into at most this many parts in one round."""
POINTS = np.arange(FINEST + 1)

_NEXT_NODE = np.searchsorted(gauss.NODES, np.linspace(-1, 1, FINEST + 1))
_NODES_ABOUT = np.clip([_NEXT_NODE[:-1] - 1, _NEXT_NODE[1:]], 0, gauss.COUNT - 1)
"""Row 0 holds the index of the nearest Gauss node before each of the FINEST equal parts of a cell,
and row 1 that of the nearest after it. Where there is none, the outermost node is used."""


def binary(start: float, end: float) -> list[float]:
    """Return the edges of the fewest intervals [m·2^k, (m + 1)·2^k] that lead from start to end.

    These are the intervals that repeated halving can make.
    """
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


def evenly(cells: int, parts: int) -> Mask:
    """Return the marks that cut each of `cells` cells into `parts` equal parts."""
    marks = np.zeros((cells, FINEST + 1), bool)
    marks[:, :: FINEST // parts] = True
    return marks


def toward_zero(R: Doubles) -> Mask:
    """Return the marks that halve each cell, and halve again the half where |R| is smallest.

    For coupled equations both halves are halved, since the obstacle may be a crossing of
    eigenvalues instead of a turning point. R has axes (cell, row, column, node).
    """
    marks = evenly(len(R), 4)
    if R.shape[1] == 1:
        in_first = abs(R[:, 0, 0]).argmin(axis=1) < gauss.COUNT // 2
        marks[:, FINEST // 4], marks[:, 3 * FINEST // 4] = in_first, ~in_first
    return marks


def into_steps(R: Doubles, steps: Floats) -> Mask:
    """Return the marks that halve each cell repeatedly until every part is one direct step long.

    `steps` is the length of each cell in direct steps, judged by the largest |R| on all of it. A
    part is judged by the largest |R| at the nodes about it. One that later proves too long is cut
    again.
    """
    size = abs(R).max(axis=(1, 2))
    local = steps[:, None] / FINEST * np.sqrt(size / size.max(axis=1, keepdims=True))
    length, marks = local[:, _NODES_ABOUT].max(axis=1), evenly(len(R), 2)
    while length.shape[1] > 1:
        half = FINEST // length.shape[1]
        length = 2 * np.maximum(length[:, ::2], length[:, 1::2])
        marks[:, half :: 2 * half] |= length > 1
    return marks


def parts(a: Floats, b: Floats, marks: Mask, octaves: Integers) -> tuple[Integers, Floats, Floats]:
    """Cut the cells from t = a to b, and return each part's parent cell, start and end.

    A cell with nonzero `octaves` has an end at t = 0, and is not cut at its marks. It is cut at
    1/2, 1/4, ... of its length from that end, `octaves` times.
    """
    cell, k = np.nonzero(np.where(octaves[:, None], octaves[:, None] + 1 >= POINTS, marks))
    a, b, last = a[cell], b[cell], octaves[cell] + 1
    edges = a + (b - a) * (k / FINEST)
    if octaves.any():
        outward = np.where(a == 0, k, last - k)
        edges = np.where(last > 1, (a + b) * 2.0 ** (outward - last) * (outward > 0), edges)
    return between(cell, edges)


def between(cell: Integers, edges: Floats) -> tuple[Integers, Floats, Floats]:
    """Return the cell, start and end of each interval between consecutive edges of one cell.

    `cell` gives the index of the cell that each edge belongs to.
    """
    (first,) = np.nonzero(cell[1:] == cell[:-1])
    return cell[first], edges[first], edges[first + 1]
