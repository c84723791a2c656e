"""The solution of i ψ' = H ψ from an initial state, with a bound on its error.

The path is cut into intervals, called cells, and `propagate` gives ψ at their edges. The transfer
matrix from the start of a cell to a point x then carries both ψ and the bound on its error there.
"""

from __future__ import annotations

from itertools import accumulate

import numpy as np
from flint import acb, acb_mat, arb

from pia.balls.precision import working
from pia.caching import cached_property
from pia.numerics.arrays import EPS, MP, Balls, Doubles, Floats, Integers, Real
from pia.numerics.coefficient.path import Path
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.propagation import first_order
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.precision import Precision

ENTRIES_AT_ONCE = 2**14
"""The transfer matrices of one batch of points have about this many entries, to bound the
memory."""


class Evolution:
    """This is the solution that begins as `start`, a vector of balls other than 0, on a path.
    Messages call H by the `name`."""

    def __init__(self, path: Path, start: Balls, precision: Precision, name: str = "H") -> None:
        self.precision, self.cells = precision, first_order.cut(path, precision, name)
        self.chart = Chart.of(self.cells)
        self._trajectory = first_order.carried(self.cells, start, precision)
        self._bound = self._trajectory.error_bound()

    def at(self, x: arb) -> tuple[list[Real], Real]:
        """Return ψ at an exact x in full, and a bound on the Euclidean norm of its error. The
        precision must be that of balls."""
        assert isinstance(self.precision, first_order.TaylorSteps)
        spans = self.cells.sampled
        with working(BITS):
            sense = int(np.sign(self.chart.half[0]))
            cell = max(0, sum(bool(sense * (x - edge) > 0) for edge in self._starts) - 1)
            segment = self.cells.segment(cell)
            t = ((x - segment.origin) / segment.scale).real.mid()
            s = float(2 * (t - spans.a[cell]) / (spans.b[cell] - spans.a[cell]) - 1)
        with working(self.precision.bits):
            before = acb_mat(self._trajectory.swept.full_frames[0, cell].tolist())
            psi = self.precision.transfer_to(self.cells, cell, t) * before * self._lengths[cell]
            values = [MP.mpc(z.real.mid(), z.imag.mid()) for z in psi.entries()]
        _, (error,), (log,) = self._on_cells(np.array([cell]), np.clip([s], -1, 1))
        return values, error * MP.exp(log)

    def in_doubles(self, x: Floats, slip: Floats | float = 0.0) -> tuple[Doubles, Floats, Floats]:
        """Return (w, e, g) at each x: ψ is w·exp(g), and e·exp(g) bounds the norm of its error.

        That includes the rounding of g, and the change of ψ over `slip`, by which each x may differ
        from the point that is meant.
        """
        cell, s = self.chart.locate(x)
        psi, error, log = self._on_cells(cell, s)
        rate = abs(self.cells.sampled.R).max(axis=-1).sum(axis=2).max(axis=1)[cell]
        shift = rate * (slip + EPS * (abs(self.chart.offset) + 4 * abs(self.chart.half))[cell])
        logs = np.cumsum(abs(self._trajectory.logs[0]) ** 2)[cell] ** 0.5 + abs(log)
        return psi, error + (shift + 2 * EPS * logs) * np.linalg.norm(psi, axis=1), log

    @property
    def accuracy(self) -> float:
        """Return the largest bound on the error at an edge, relative to the norm of ψ there."""
        variance = abs(np.trace(self._bound.covariance, axis1=1, axis2=2))
        return float(np.nan_to_num(np.sqrt(variance * self._bound.total), nan=np.inf).max())

    @property
    def rounding(self) -> float:
        """Return the sum of the relative errors of the cells, which is what `accuracy` would be if
        no error grew faster than the solution."""
        return float(self._bound.total[-1])

    def _on_cells(self, cell: Integers, s: Floats) -> tuple[Doubles, Floats, Floats]:
        """Return (w, e, g) at the point `s[p]` of each `cell[p]`."""
        states = self._trajectory.states[0, :, :, 0]
        N, log = states.shape[1], self._trajectory.logs[0, cell]
        psi, error = np.empty((len(s), N), complex), np.empty(len(s))
        for index, basis in self.cells.groups:
            place = np.full(len(self.cells), -1)
            place[index] = np.arange(len(index))
            points, most = np.flatnonzero(place[cell] >= 0), 1 + ENTRIES_AT_ONCE // N**2
            for first in range(0, len(points), most):
                some = points[first : first + most]
                transfer, growth = basis.transfer_to(place[cell[some]], s[some])
                psi[some] = np.einsum("pij,pj->pi", transfer, states[cell[some]])
                own = np.einsum("pij,pj->pi", self.cells.step_error[cell[some]], abs(psi[some]))
                errors = self._bound.at(cell[some], transfer) + own * self.precision.error_scale
                error[some] = np.hypot.reduce(errors, axis=1)
                log[some] += growth
        return psi, error, log

    @cached_property
    def _starts(self) -> list[arb]:
        """Return the x at which each cell starts, in full."""
        lines = zip(
            map(self.cells.segment, range(len(self.cells))),
            self.cells.sampled.a.tolist(),
            strict=True,
        )
        return [(line.origin + line.scale * t).real for line, t in lines]

    @cached_property
    def _lengths(self) -> list[acb]:
        """Return the norm of ψ at each edge, in full."""
        return [acb(log).exp() for log in accumulate(self._trajectory.swept.full_gains[0])]
