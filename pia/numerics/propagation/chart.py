"""The cells of one real path as plain arrays, to look up solutions at any x."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pia.balls.precision import working
from pia.numerics import gauss
from pia.numerics.arrays import Array
from pia.numerics.propagation.basis import Basis
from pia.numerics.propagation.cells import Cells

POINTS_AT_ONCE = 4096
"""Bounds the memory that gathering the cells takes."""


@dataclass(frozen=True)
class Chart:
    edges: Array
    origin: Array
    """Of each cell's segment."""
    offset: Array
    """From there to the start of the cell."""
    half: Array
    k: Array
    """A bound on the wave numbers."""
    drag: Array
    """−P/2 · dx/ds at the nodes: u is exp(−∫P/2 dx) times the solution of the normal form."""
    dragged: Array
    """−∫P/2 dx from the start of the path to that of each cell."""
    groups: list[tuple[Array, Basis]]

    @classmethod
    def of(cls, cells: Cells) -> Chart:
        spans = cells.sampled
        with working(256):
            segments = [(g.start, float(g.origin.real - g.start), g.step) for g in cells.segments]
        origin, rounding, step = np.array(segments)[spans.stretch].T
        offset, drag = rounding + step * spans.a, -spans.damping * spans.half[:, None] / 2
        edges = np.r_[origin + offset, origin[-1] + step[-1] * spans.b[-1]]
        dragged = np.cumsum(np.r_[0, gauss.integral(drag)])
        return cls(edges, origin, offset, spans.half, spans.k, drag, dragged, cells.groups)

    def locate(self, x: Array) -> tuple[Array, Array]:
        """The cell of each x, and its s there."""
        sense = np.sign(self.half[0])
        cell = np.searchsorted(sense * self.edges[1:-1], sense * x, side="right")
        s = ((x - self.origin[cell]) - self.offset[cell]) / self.half[cell] - 1
        return cell, np.clip(s, -1, 1)

    def batches(self, cell: Array) -> Iterator[tuple[Array, int, Array]]:
        """Some of the points, the group that holds their cells, and the places of those in it."""
        for number, (index, _) in enumerate(self.groups):
            place = np.full(len(self.half), -1)
            place[index] = np.arange(len(index))
            points = np.flatnonzero(place[cell] >= 0)
            for first in range(0, len(points), POINTS_AT_ONCE):
                some = points[first : first + POINTS_AT_ONCE]
                yield some, number, place[cell[some]]

    def undamped(self, states: Array, cell: Array, s: Array) -> tuple[Array, Array]:
        """From states of the normal form to (u, u'), less a factor; and that one's logarithm."""
        if not self.drag.any():
            return states, np.zeros(len(s))
        N, slope = states.shape[1] // 2, gauss.interpolated(self.drag[cell], s) / self.half[cell]
        states = np.c_[states[:, :N], states[:, N:] + slope[:, None] * states[:, :N]]
        return states, self.dragged[cell] + gauss.primitive(self.drag[cell], s)
