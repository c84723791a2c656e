"""Carrying the solutions inward from both ends, and following their Prüfer angles on the way."""

from __future__ import annotations

import numpy as np
from flint import acb_mat

from pia.balls.precision import working
from pia.numerics.arrays import EPS, Array, adjoint, real_if_real
from pia.numerics.propagation import direct
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.precise import Precision
from pia.numerics.propagation.sweep import Sweep, sweep

NOISE = 4 * EPS
"""A Wronskian this small may be so by accident."""
FAINT = 1 / 16
"""A cell with less phase than this, in radians or as a share of the most that any has, belongs to
the tail of a well although R is positive on it."""


class Sides:
    """The cells as both sweeps meet them. Arrays run over the paths from the left and then the
    same from the right, and over steps; short paths are filled up with steps that do nothing."""

    def __init__(self, cells: Cells) -> None:
        self.cells, spans, self.N = cells, cells.sampled, cells.sampled.R.shape[1]
        self.count = np.bincount(cells.run)
        self.first = np.cumsum(self.count) - self.count
        count = self.count[:, None]
        steps = np.minimum(np.arange(self.count.max()), count - 1)
        self.cell = np.r_[steps, count - 1 - steps] + np.tile(self.first, 2)[:, None]
        self.idle = np.tile(np.arange(self.count.max()) >= count, (2, 1))
        # κ is at least the wave number and, as far as the cell's length allows, its mean.
        mean = (np.bincount(cells.run, spans.phase) + 1) / cells.extent
        longest = direct.most_phase(self.N) / (2 * spans.half)
        self.own = np.maximum(spans.k, np.minimum(mean[cells.run], longest))[self.cell]
        # Where R is large on a short stretch only, as at 1/√x, the solution does not follow it.
        k = spans.k * np.minimum(1, 2 * spans.phase)
        allowed = (np.einsum("ciin->cin", spans.R).real > 0).any(axis=(1, 2))
        most = np.minimum(np.maximum.reduceat(spans.phase * allowed, self.first), 1)
        in_well = allowed & (spans.phase >= FAINT * most[cells.run])
        least = np.maximum(mean[cells.run], 1 / self._spread(in_well))
        self.kappa = _at_edges(np.maximum(k, least)[self.cell])
        # The angle rises evenly with E where waves travel, and κ is near their wave number.
        k = _at_edges((k * np.where(allowed, 1, 0.25))[self.cell[: len(self.count)]])
        self.merit = np.maximum(k / self.kappa[: len(k)], 1e-2)
        """Of each edge as the place to join, over the paths from the left."""

    def _spread(self, in_well: Array) -> Array:
        """For each cell, about the length of the stretch that holds it and all those of a well.

        Near a threshold the tails are endless, and the mean wave number is next to 0. With that
        for κ, any two solutions would seem to join on flat ground between wells, or at a wall.
        """
        reached = np.logical_or.accumulate(in_well[self.cell], axis=1)
        lengths = 2 * self.cells.sampled.half[self.cell] * reached
        both_ways = np.bincount(self.cell.ravel(), (lengths.cumsum(axis=1) * ~self.idle).ravel())
        return np.where(both_ways > 0, both_ways, np.inf)

    def rounded(self, starts: list[Array]) -> Sweep:
        transfer, growth = self.cells.transfer
        forward, backward = np.split(transfer[self.cell], 2)
        steps = np.r_[forward, _mirrored(backward)]
        steps[self.idle] = np.eye(2 * self.N)
        start = real_if_real(np.array(starts).astype(complex))
        return sweep(steps, growth[self.cell] * ~self.idle, start, self.kappa)

    def precise(self, starts: list[Array], precision: Precision) -> tuple[Sweep, list[Array]]:
        forward = precision.transfers(self.cells, range(len(self.cells)))
        with working(precision.bits):
            backward = [
                acb_mat(_mirrored(np.array(T.tolist())).tolist()) for T in reversed(forward)
            ]
        both = list(map(precision.sweep, (forward, backward), starts, self.kappa))
        arrays = zip(*(each.rounded for each in both), strict=True)
        swept = Sweep(*(None if a is None else real_if_real(np.r_[a, b]) for a, b in arrays))
        return swept, [each.frames for each in both]

    def scaled(self, frames: Array, kappa: Array | None = None) -> Array:
        """(κu, u')."""
        kappa = self.kappa if kappa is None else kappa
        u, slope = np.split(frames, 2, axis=2)
        return np.concatenate([kappa[..., None, None] * u, slope], axis=2)

    def best_edges(self, frames: Array) -> Array:
        """Where the Wronskians of the two sides' frames come nearest to being singular."""
        (left, right), N = np.split(frames, 2), self.N
        opposite = self.count[:, None] - np.arange(left.shape[1])
        right = right[np.arange(len(right))[:, None], opposite]
        W = np.einsum("peji,pejk->peik", np.roll(right, N, axis=2).conj(), left)
        least = abs(W[..., 0, 0]) if N == 1 else np.linalg.svd(W, compute_uv=False)[..., -1]
        least = (least + NOISE) / self.merit
        # A solution that decays to the last bit leaves no frame beyond a long forbidden cell.
        return np.where((opposite >= 0) & np.isfinite(least), least, np.inf).argmin(axis=1)

    def imbalance(self, before: Array, edges: Array) -> tuple[Array, Array]:
        """How much larger the joined function is somewhere than where it was joined; and where."""
        run, density = self.cells.run, np.zeros(self.merit.shape)
        at = run, np.arange(len(run)) - self.first[run]
        u, slope = np.split(abs(before) ** 2, 2, axis=1)
        density[at] = self.kappa[at] * u.sum(axis=1) + slope.sum(axis=1) / self.kappa[at]
        density *= self.merit
        here = np.arange(len(edges)), edges
        ratio = density.max(axis=1) * self.kappa[here] / self.merit[here]
        return np.sqrt(np.maximum(ratio, 1)), density.argmax(axis=1)

    def turned(self, frames: Array) -> Array:
        """The sum of the angles at each edge. On a direct step it turns by less than π, and on a
        wave by the phase to within π. A change of κ leaves each angle in its quadrant."""
        advance = abs(self.cells.exponent.imag)[self.cell] * ~self.idle
        edges = self.scaled(frames)
        before, after = self.scaled(frames[:, :-1], self.own), self.scaled(frames[:, 1:], self.own)

        def phase_of_determinant(sign: int) -> Array:
            edge, start, end = (combined(f, sign) for f in (edges, before, after))
            across = sign * np.angle(_determinant(end) / _determinant(start))
            across = (across - advance + np.pi) % (2 * np.pi) - np.pi + advance
            return across + sign * (_phases(edge[:, :-1], start) + _phases(end, edge[:, 1:]))

        steps = phase_of_determinant(1)
        if np.iscomplexobj(frames):
            steps = (steps + phase_of_determinant(-1)) / 2
        first = combined(edges[:, 0], 1) @ adjoint(combined(edges[:, 0], -1))
        # u = 0 counts as θ = 0 and not π, whichever way it is rounded.
        start = ((np.angle(np.linalg.eigvals(first)) / 2 + 1e-6) % np.pi - 1e-6).sum(axis=1)
        return np.cumsum(np.c_[start, steps], axis=1)

    def states(self, swept: Sweep, meeting: Array, weights: Array) -> tuple[Array, Array]:
        """At the edges of each cell, for the solutions that have these weights where they meet."""
        rows, used = np.arange(len(meeting)), np.arange(swept.gains.shape[1]) <= meeting[:, None]
        if swept.factors is None:
            logs = np.where(used, swept.logs - swept.logs[rows, meeting, None], -np.inf)
            c = np.exp(logs)[..., None] * weights[:, None]
        else:
            c = np.zeros(swept.factors.shape[:3], np.result_type(weights, swept.factors))
            c[rows, meeting], inverses = weights, np.linalg.inv(swept.factors)
            for edge in range(meeting.max(), 0, -1):
                c[:, edge - 1] += np.einsum("pij,pj->pi", inverses[:, edge], c[:, edge])
        left, right = np.split(np.einsum("peij,pej->pei", swept.frames, c), 2)
        right[..., self.N :] *= -1
        run = self.cells.run
        k = np.arange(len(run)) - self.first[run]
        on_left, back = (k < meeting[run])[:, None], self.count[run] - k
        before = np.where(on_left, left[run, k], right[run, back])
        return before, np.where(on_left, left[run, k + 1], right[run, back - 1])


def _at_edges(on_cells: Array) -> Array:
    """The smaller of those on either side."""
    return np.minimum(np.c_[on_cells[:, 0], on_cells], np.c_[on_cells, on_cells[:, -1]])


def _mirrored(transfer: Array) -> Array:
    """From the end of a cell to its start, with u' taken that way. It is the inverse, since
    u†u' − u'†u is conserved."""
    N = transfer.shape[-1] // 2
    return np.roll(np.conjugate(transfer).swapaxes(-1, -2), (N, N), axis=(-2, -1))


def combined(frames: Array, sign: int) -> Array:
    """u' ± iκu, from frames in (κu, u')."""
    N = frames.shape[-1]
    return frames[..., N:, :] + sign * 1j * frames[..., :N, :]


def _determinant(matrices: Array) -> Array:
    return matrices[..., 0, 0] if matrices.shape[-1] == 1 else np.linalg.det(matrices)


def _phases(before: Array, after: Array) -> Array:
    """The sum of those of the eigenvalues of after/before."""
    if before.shape[-1] == 1:
        return np.angle(after / before)[..., 0, 0]
    return np.angle(np.linalg.eigvals(np.linalg.solve(before, after))).sum(axis=-1)
