"""The cells of a first-order system i ψ' = H ψ, and their transfer matrices in balls.

H takes the place of R, and ψ that of the state (u, u'). The cells are cut as for u'' + R u = 0, and
`adiabatic` solves them in doubles. For more digits every cell is a direct step. On it
x = centre + half·s, and with −i·half·H = Σ M_j s^j the Taylor series ψ = Σ ψ_k s^k follows from

    (k + 1) ψ_(k+1) = Σ M_j ψ_(k−j).
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from flint import acb, acb_mat, acb_poly, arb

from pia.balls.precision import Singular, working
from pia.errors import ComputationError
from pia.numerics.arrays import Balls, Doubles, Floats, Mask, Numbers
from pia.numerics.coefficient.path import Path, Stretch
from pia.numerics.coefficient.segment import Segment
from pia.numerics.propagation import adiabatic, halving, taylor
from pia.numerics.propagation.basis import Basis
from pia.numerics.propagation.cells import Cells, Sampled, Spans
from pia.numerics.propagation.cutting import Cutter, joined, largest_eigenvalue
from pia.numerics.propagation.precision import DOUBLES, InBalls, Precision
from pia.numerics.propagation.trajectory import Trajectory, propagate
from pia.progress import track

MOST_PHASE = 3.0
"""A direct step spans at most this many radians, not counting the phase that all levels share. The
terms of its Picard iteration then stay so small that their sum loses no digit."""
MOST_ENTRIES = 400_000
"""A path may have this many cells divided by N², for N levels, which takes about a gigabyte."""
FEWEST_CELLS = 300
"""However many levels there are, a path may have this many cells."""
MOST_IN_BALLS = 5000
"""In balls a path may have this many cells, which take about a minute."""


def cut(path: Path, precision: Precision = DOUBLES, name: str = "H") -> Cells:
    """Return the cells of the path, with the solutions of i ψ' = H ψ on them. Messages call H by
    this name."""
    with np.errstate(all="ignore"):  # what is not finite is not resolved
        return _Cutter(path, precision.tolerance, precision is DOUBLES, name).cells([{}])


def resolved(segment: Segment, edges: Floats, tolerance: float) -> Sampled:
    """Return cells on which H has no unseen feature, however many radians they span. They divide
    the intervals between these edges, whose t rises, and are in that order."""
    with np.errstate(all="ignore"):
        path = [Stretch(segment, edges[0], edges[-1])]
        return _Cutter(path, tolerance, True, "H").resolved(edges)


def carried(cells: Cells, state: Numbers, precision: Precision) -> Trajectory:
    """Return the trajectory of the solution that begins as this state. `precision` is DOUBLES or
    `TaylorSteps`."""
    return propagate(cells, [state[:, None]], precision, kappa=np.ones((1, len(cells) + 1)))


class _Cutter(Cutter):
    """This cuts a path for a first-order system. Without `series` all cells are direct steps."""

    order = 1

    def __init__(self, path: Path, tolerance: float, series: bool, name: str) -> None:
        super().__init__([path], [0.0], tolerance, series, 1.0, 0)
        self.waves, self.longest, self.name = adiabatic, MOST_PHASE, name
        most = max(MOST_ENTRIES / self.N**2, FEWEST_CELLS)
        self.most_cells = most if series else min(most, MOST_IN_BALLS)

    def resolved(self, edges: Floats) -> Sampled:
        """Return the cells between these edges, halved until they resolve H."""
        pending = Spans(*halving.between(np.zeros(len(edges), int), edges))
        done: list[Sampled] = []
        while len(pending):
            cells = self._sampled(pending)
            done.append(cells[cells.resolved])
            pending = self._split(cells[~cells.resolved], sum(map(len, done)))
        cells = joined(done)
        return cells[np.argsort(cells.a)]

    def _sampled(self, spans: Spans) -> Sampled:
        cells = super()._sampled(spans)
        return replace(cells, R=cells.R.astype(complex))  # ψ is complex even if H is real

    def _direct(self, cells: Sampled) -> Basis:
        return adiabatic.steps(cells.R, cells.half, cells.size)

    def _squared_wave_number(self, R: Doubles) -> Floats:
        mean = np.trace(R, axis1=1, axis2=2)[:, None, None] / self.N
        return largest_eigenvalue(abs(R - mean * np.eye(self.N)[..., None]).max(axis=-1)) ** 2

    def _is_long(self, cells: Sampled) -> Mask:
        return cells.resolved & (cells.phase >= adiabatic.LEAST_PHASE) & self.series

    def _as_delta(self, spans: Spans, cell: int) -> None:
        """Return None, since the integral of H over a cell acts on ψ however short the cell is."""


@dataclass(frozen=True)
class TaylorSteps(InBalls):
    """This is the arithmetic of balls, in which Taylor series cross the cells of i ψ' = H ψ.
    One instance serves one set of cells."""

    _known: dict[int, Balls] = field(default_factory=dict, compare=False)
    """These are the transfer matrices found so far, which serve every initial state."""

    def transfers(self, cells: Cells, which: list[int]) -> list[Numbers]:
        for c in track([c for c in which if c not in self._known], len(which), "cell"):
            self._known[c] = np.array(self.transfer_to(cells, c, arb(cells.sampled.b[c])).tolist())
        return [self._known[c] for c in which]

    def transfer_to(self, cells: Cells, cell: int, t: arb) -> acb_mat:
        """Return the transfer matrix from the start of a cell to its point t."""
        segment, start = cells.segment(cell), arb(cells.sampled.a[cell])
        if t == start or not cells.sampled.analytic[cell]:  # H has no effect on such a cell
            return acb_mat(np.eye(segment.piece.size, dtype=int).tolist())
        with working(self.bits):
            return self._across(segment, start, t, 0)

    def _across(self, segment: Segment, a: arb, b: arb, halvings: int) -> acb_mat:
        """Return the transfer matrix from t = a to b, halving until the series of H converges."""
        middle, half = (a + b) / 2, segment.scale * (b - a) / 2
        try:
            found = taylor.Stepper(self.digits, 0.0, 1.0).converged(segment, middle, half, a, b)
        except Singular:
            found = None
        if found is not None:
            G, sizes, allowed = found
            degree = np.flatnonzero(sizes > allowed / 64).max(initial=0)
            return self._summed(G[..., : 1 + degree] * (acb(0, -1) / half))
        if halvings == taylor.MOST_HALVINGS:
            raise ComputationError(
                f"the equation is too rough near {segment.name(float(a))} for so many digits"
            )
        second = self._across(segment, middle, b, halvings + 1)
        return second * self._across(segment, a, middle, halvings + 1)

    def _summed(self, M: Balls) -> acb_mat:
        """Return the transfer matrix from s = −1 to 1. M has the axes (row, column, power of s).

        The mean of its diagonal is integrated apart, since it may be large.
        """
        unit, mean = np.eye(len(M), dtype=int).astype(object), np.trace(M) / len(M)
        M_j = [acb_mat(m.tolist()) for m in np.moveaxis(M - unit[..., None] * mean, -1, 0)]
        terms, quiet = [acb_mat(unit.tolist())], 0
        while quiet <= len(M_j):
            products = (m * psi for m, psi in zip(M_j, reversed(terms), strict=False))
            terms.append((sum(products, 0 * terms[0]) / len(terms)).mid())
            size = max(abs(complex(entry)) for entry in terms[-1].entries())
            quiet = quiet + 1 if size < self.tolerance / 64 else 0
        even, odd = (sum(terms[k + 2 :: 2], terms[k]) for k in (0, 1))
        phase = acb_poly(mean.tolist()).integral()
        return ((even + odd) * (even - odd).mid().inv() * (phase(1) - phase(-1)).exp()).mid()
