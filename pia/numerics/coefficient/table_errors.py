"""What tables leave open about R on some intervals, and whether the nodes see all their rows."""

from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.polynomial import legendre

from pia.numerics import gauss
from pia.numerics.arrays import Array, Real
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import ranges
from pia.symbolic.tabulated import Tabulated

UNEVEN = 4.0
"""The ratio by which the error of a table may vary on an interval, whose most is counted."""
FEW_ROWS = 64
"""On more rows than this it varies by noise, and cutting would gain nothing."""
MAGNIFIED = 4.0
"""How much the polynomial through the nodes magnifies the error of a table."""


class TableErrors(NamedTuple):
    least: Array
    most: Array
    """The error of each f of the piece's sums, over intervals and then those."""
    hidden: Array
    """Which intervals must be cut, as when the polynomial through the nodes misses a row."""


def table_errors(piece: Piece, x: Array, E: Real) -> TableErrors:
    """x holds the nodes of each interval."""

    def values(expr: sp.Expr) -> Array:
        return ranges(expr, piece.x, piece.unknown)(x, x, float(E))[1]

    least, most = np.zeros((2, len(x), len(piece.sums)))
    hidden = np.zeros(len(x), bool)
    for call in piece.tabulated:
        curve, order, z = call.args[0], int(call.args[1]), values(call.args[2])
        edges = np.c_[z, *gauss.ends(z)]
        low, high = curve.uncertainty(edges.min(axis=1), edges.max(axis=1), order)
        hidden |= [_misses_a_row(call, nodes) for nodes in z]
        rows = np.ptp(np.searchsorted(curve.x, edges), axis=1)
        hidden |= (high > UNEVEN * low) & (rows > 1) & (rows < FEW_ROWS)
        for k, (_, _, f) in enumerate(piece.sums):
            for part in _sensitivity(f, call):
                change = abs(values(part))
                least[:, k] += low * change.min(axis=1)
                most[:, k] += high * change.max(axis=1)
    return TableErrors(least, most, hidden)


def _sensitivity(f: sp.Expr, call: Tabulated) -> list[sp.Expr]:
    """∂f/∂call, as the parts without and with the imaginary unit."""
    value = sp.Dummy()
    slope = f.xreplace({call: value}).diff(value).xreplace({value: call})
    return [part.xreplace({sp.I: 1}) for part in slope.as_independent(sp.I, as_Add=True)]


def _misses_a_row(call: Tabulated, z: Array) -> bool:
    curve, order = call.args[0], int(call.args[1])
    z, s = np.r_[z, *gauss.ends(z)], np.r_[gauss.NODES, -1, 1]
    rows = curve.x[slice(*np.searchsorted(curve.x, [z.min(), z.max()]))]
    if len(rows) < 2:
        return False
    fit = gauss.series(curve.values(z[: gauss.COUNT], order))
    allowed = MAGNIFIED * curve.uncertainty(z.min(), z.max(), order)[1]
    # A sample of the rows first, since it nearly always shows that a long interval must be cut.
    for some in (rows[:: 1 + len(rows) // 100], rows):
        at = np.interp(some, np.sort(z), s[np.argsort(z)])
        there = legendre.legval(at, gauss.series(z[: gauss.COUNT]))
        truth = curve.values(there, order)
        noise = 64 * np.spacing(abs(fit).max() + abs(fit[1]) * abs(z).max() / np.ptp(z))
        if (abs(legendre.legval(at, fit) - truth) > allowed + noise).any():
            return True
    return False
