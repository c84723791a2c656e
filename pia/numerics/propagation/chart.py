"""The cells of one real path as plain arrays, by which solutions are looked up at any x.

On a cell x = centre + half·s, with −1 ≤ s ≤ 1. If the equation has a damping term P u', the cells
hold solutions v of its normal form v'' + R v = 0, and u = v exp(−∫P/2 dx).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pia.balls.precision import working
from pia.numerics import gauss
from pia.numerics.arrays import Doubles, Floats, Integers
from pia.numerics.propagation.basis import Basis, WaveBasis
from pia.numerics.propagation.cells import Cells

POINTS_AT_ONCE = 4096
"""For one equation a batch has at most this many points, which bounds the memory for the copies of
their cells. For a set it has fewer, so that it takes the same memory."""


@dataclass(frozen=True)
class Chart:
    """The positions of the cells of a real path, with the damping and the solutions on them."""

    edges: Floats
    """The x of the edges of the cells in the order of travel, one more than there are cells."""
    origin: Floats
    """The origin of each cell's segment, as a value of x rounded to a double."""
    offset: Floats
    """The displacement in x from that rounded origin to the start of each cell."""
    half: Floats
    """Half the signed length of each cell, dx/ds."""
    k: Floats
    """An upper bound on the local wave numbers on each cell, per unit of x."""
    damping_rate: Doubles
    """The values of −(P/2)·dx/ds for the damping P, with axes (cell, node)."""
    log_damping: Doubles
    """The integral −∫P/2 dx from the start of the path to each edge."""
    groups: list[tuple[Integers, Basis]]
    """The cells in groups that were solved together, each as their indices and their basis. The
    cells of other paths have indices out of range."""

    @classmethod
    def of(cls, cells: Cells, path: range | None = None) -> Chart:
        """Return the chart of the cells. If they are those of several paths, `path` gives the
        indices of the cells of one."""
        path = path or range(len(cells))
        spans = cells.sampled[path.start : path.stop]
        crossed = cells.segments[spans.stretch[0] : spans.stretch[-1] + 1]
        with working(256):
            segments = [(g.start, float(g.origin.real - g.start), g.step) for g in crossed]
        origin, rounding, step = np.array(segments)[spans.stretch - spans.stretch[0]].T
        offset, damping_rate = rounding + step * spans.a, -spans.damping * spans.half[:, None] / 2
        edges = np.r_[origin + offset, origin[-1] + step[-1] * spans.b[-1]]
        log_damping = np.cumsum(np.r_[0, gauss.integral(damping_rate)])
        groups = [(index - path.start, basis) for index, basis in cells.groups]
        return cls(edges, origin, offset, spans.half, spans.k, damping_rate, log_damping, groups)

    def locate(self, x: Floats) -> tuple[Integers, Floats]:
        """Return the index of the cell that holds each x, and the coordinate s of x in it."""
        sense = np.sign(self.half[0])
        cell = np.searchsorted(sense * self.edges[1:-1], sense * x, side="right")
        s = ((x - self.origin[cell]) - self.offset[cell]) / self.half[cell] - 1
        return cell, np.clip(s, -1, 1)

    def batches(self, cell: Integers) -> Iterator[tuple[Integers, int, Integers]]:
        """Yield the points in batches whose cells belong to one group, given each point's cell.

        A batch is the indices of its points, the index of the group, and the position of each
        point's cell within the group.
        """
        for number, (index, basis) in enumerate(self.groups):
            place, own = np.full(len(self.half), -1), (index >= 0) & (index < len(self.half))
            place[index[own]] = np.flatnonzero(own)
            points, N = np.flatnonzero(place[cell] >= 0), basis.end.shape[1] // 2
            most = max(1, POINTS_AT_ONCE // (N**2 if isinstance(basis, WaveBasis) else N))
            for first in range(0, len(points), most):
                some = points[first : first + most]
                yield some, number, place[cell[some]]

    def undamped(self, states: Doubles, cell: Integers, s: Floats) -> tuple[Doubles, Doubles]:
        """Convert states (v, v') of the normal form to states (u, u') of the damped equation.

        Return (w, g), where (u, u') = exp(g)·w. Row p belongs to the point `s[p]` of `cell[p]`.
        """
        if not self.damping_rate.any():
            return states, np.zeros(len(s))
        N, slope = (
            states.shape[1] // 2,
            gauss.interpolated(self.damping_rate[cell], s) / self.half[cell],
        )
        states = np.c_[states[:, :N], states[:, N:] + slope[:, None] * states[:, :N]]
        return states, self.log_damping[cell] + gauss.primitive(self.damping_rate[cell], s)
