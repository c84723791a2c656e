"""The error that tabulated functions cause in R, and the intervals that are too long for a table.

A `Piece` writes R as a sum of products c(E)·f(x). If f holds a tabulated function g, known to
within δg, its error is |∂f/∂g|·δg. An interval must be cut if the polynomial through its Gauss
nodes misses a row of the table, or if δg is very uneven on it.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.polynomial import legendre

from pia.numerics import gauss
from pia.numerics.arrays import Floats, Mask, Real
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import ranges
from pia.symbolic.tabulated import Tabulated

UNEVEN = 4.0
"""An interval is cut if the error of a table varies on it by more than this ratio, since the
greatest error is counted for the whole interval."""
FEW_ROWS = 64
"""An interval with this many rows or more is not cut for an uneven error. There the error varies by
noise, and cutting would gain nothing."""
MAGNIFIED = 4.0
"""The polynomial through the nodes is allowed to magnify the error of a table by this factor."""


class TableErrors(NamedTuple):
    """These arrays say how well the tables determine a piece on some intervals."""

    least: Floats
    """This is the least absolute error of each f, with the axes (intervals, `Piece.products`)."""
    most: Floats
    """This is the greatest absolute error of each f, with the same axes."""
    hidden: Mask
    """This is true for each interval that must be cut, because the polynomial through its nodes
    misses a row or the error of a table is uneven on it."""


def table_errors(piece: Piece, x: Floats, E: Real) -> TableErrors:
    """Return the errors that tables cause in the piece, with the unknown at E. The array x holds
    the Gauss nodes, with the axes (intervals, nodes)."""

    def values(expr: sp.Expr) -> Floats:
        return ranges(expr, piece.x, piece.unknown)(x, x, float(E))[1]

    least, most = np.zeros((2, len(x), len(piece.products)))
    hidden = np.zeros(len(x), bool)
    for call in piece.tabulated:
        curve, order, z = call.args[0], int(call.args[1]), values(call.args[2])
        edges = np.c_[z, *gauss.ends(z)]
        low, high = curve.uncertainty(edges.min(axis=1), edges.max(axis=1), order)
        hidden |= [_misses_a_row(call, nodes) for nodes in z]
        rows = np.ptp(np.searchsorted(curve.x, edges), axis=1)
        hidden |= (high > UNEVEN * low) & (rows > 1) & (rows < FEW_ROWS)
        for k, (_, _, f) in enumerate(piece.products):
            for part in _sensitivity(f, call):
                change = abs(values(part))
                least[:, k] += low * change.min(axis=1)
                most[:, k] += high * change.max(axis=1)
    return TableErrors(least, most, hidden)


def _sensitivity(f: sp.Expr, call: Tabulated) -> list[sp.Expr]:
    """Return the derivative of f by the value of the tabulated function, in two parts: the terms
    without the imaginary unit, and those with it, in which it is replaced by 1."""
    value = sp.Dummy()
    slope = f.xreplace({call: value}).diff(value).xreplace({value: call})
    return [part.xreplace({sp.I: 1}) for part in slope.as_independent(sp.I, as_Add=True)]


def _misses_a_row(call: Tabulated, z: Floats) -> bool:
    """Return whether the polynomial through the nodes of one interval departs from the tabulated
    curve, at some row, by more than the table's error and rounding allow. The array z holds the
    argument of the table at the nodes."""
    curve, order = call.args[0], int(call.args[1])
    z, s = np.r_[z, *gauss.ends(z)], np.r_[gauss.NODES, -1, 1]
    rows = curve.x[slice(*np.searchsorted(curve.x, [z.min(), z.max()]))]
    if len(rows) < 2:
        return False
    fit = gauss.series(curve.values(z[: gauss.COUNT], order))
    allowed = MAGNIFIED * curve.uncertainty(z.min(), z.max(), order)[1]
    # A sample of the rows is tried first: it nearly always shows that a long interval must be cut.
    for some in (rows[:: 1 + len(rows) // 100], rows):
        at = np.interp(some, np.sort(z), s[np.argsort(z)])
        there = legendre.legval(at, gauss.series(z[: gauss.COUNT]))
        truth = curve.values(there, order)
        noise = 64 * np.spacing(abs(fit).max() + abs(fit[1]) * abs(z).max() / np.ptp(z))
        if (abs(legendre.legval(at, fit) - truth) > allowed + noise).any():
            return True
    return False
