"""These routines integrate from the anchor to x, by Gauss's rule on panels that are halved until
the result stops changing.

The path is anchor + (x − anchor)·s² for s from 0 to 1. That removes the inverse square root which
an integrand has at a turning point, if the anchor is one.
"""

import numpy as np

from pia.doubles.runtime.series import Array
from pia.doubles.runtime.table import (
    ERROR_PER_SPREAD,
    RUNS,
    OperationTable,
    disturbed,
    evaluate,
    spread,
)

NODES = 12
SETTLED = 1e-13
"""A panel is done if its halves change its integral by less than this share of ∫|f| over it."""
SMOOTH = 1e-6
"""A panel must also resolve the function `features`, which reveals narrow peaks: halving may change
its integral by at most this share of the panel's width."""
MOST_HALVINGS, MOST_PANELS = 45, 40000
"""After so many halvings the nodes differ in their last digits alone. An integral that takes more
panels than this is given up."""
AT_ONCE = 4096
"""At most this many panels are halved in one go, which bounds the memory."""


def integrals(
    table: OperationTable, rows: list[int], arguments: list[Array], step: Array
) -> dict[int, Array]:
    """Return the value in each run of these rows, which are ("integral", integrand, anchor,
    features) with one anchor. `step` is the one with which that anchor is to be found.

    A peak such as exp(−u²) is invisible from a distance. So the row `features` holds a function
    like log(1 + u²), which betrays the peak from far away, and the panels must resolve that too.
    """
    _, _, anchor, features, _ = table.rows[rows[0]]
    wanted = [table.rows[row][1] for row in rows] + [features]
    end, *parameters = (np.atleast_2d(a)[0] for a in arguments)
    (start,) = evaluate(table, [anchor], arguments, step)
    path = end - start[0]
    nodes, weights = np.polynomial.legendre.leggauss(NODES)

    def gauss(point: Array, low: Array, width: float) -> tuple[Array, Array]:
        s = low[:, None] + width * (nodes + 1) / 2
        x = disturbed((path[point, None] * s**2).reshape(1, 1, -1), 0)
        x = disturbed(x + np.repeat(start[0, point], NODES), 1)[0]
        given = [x, *(np.repeat(p[point], NODES) for p in parameters)]
        f = np.reshape(evaluate(table, wanted, given, np.ones(s.size)), (-1, RUNS, *s.shape))
        f[:-1] *= 2 * s
        return (f * weights).sum(-1) * width / 2, (abs(f[:-1, 0]) * weights).sum(-1) * width / 2

    mean, error = np.zeros((end.size, len(rows), RUNS), complex), np.zeros((end.size, len(rows)))
    panels, point = np.zeros(end.size), np.flatnonzero(path != 0)
    waiting = [(point, 0.0 * point, gauss(point, 0.0 * point, 1.0)[0], 1)] if point.size else []
    while waiting:
        point, low, whole, halvings = waiting.pop()
        width = 0.5**halvings
        halves, sizes = gauss(np.tile(point, 2), np.concatenate([low, low + width]), width)
        both, size = np.add(*np.split(halves, 2, -1)), np.add(*np.split(sizes, 2, -1))
        change, rounding = abs(both - whole)[:, 0], ERROR_PER_SPREAD * spread(both.swapaxes(0, 1))
        again = (change[:-1] > SETTLED * size + rounding[:-1] + 1e-300).any(axis=0)
        if halvings == MOST_HALVINGS:  # the integrand has a jump, as at a cut, or a singularity
            error[point[again & (low > 0)]] = np.nan
        again |= change[-1] > SMOOTH * width + rounding[-1]
        np.add.at(panels, point, 2)
        error[point[panels[point] > MOST_PANELS]] = np.nan
        again &= (halvings < MOST_HALVINGS) & (panels[point] <= MOST_PANELS)
        np.add.at(mean, point[~again], np.moveaxis(both[:-1], -1, 0)[~again])
        np.add.at(error, point[~again], (change[:-1] + 1e-15 * size).T[~again])
        point, low = np.tile(point[again], 2), np.concatenate([low[again], low[again] + width])
        whole = halves[..., np.tile(again, 2)]
        for first in range(0, point.size, AT_ONCE):
            some = slice(first, first + AT_ONCE)
            waiting.append((point[some], low[some], whole[..., some], halvings + 1))
    mean[..., 1:] += error[..., None] / ERROR_PER_SPREAD * np.array([1, -1, 0.5])
    means = np.moveaxis(mean, 0, -1)
    return {row: (m if m.imag.any() else m.real) * (end - start) for row, m in zip(rows, means)}
