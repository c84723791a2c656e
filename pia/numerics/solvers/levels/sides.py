"""Carrying the solutions inward from both ends, and following their Prüfer angles on the way.

The angle θ of a solution of u'' + R u = 0 is defined by (κu, u') = ρ (sin θ, cos θ), where u' is
taken inward and κ > 0 is a scale near the wave number. For N equations a side has N solutions,
whose columns (u, u') form a 2N × N frame, and the sum of their angles is followed as
`angles` describes. `matching` joins the two sides.

Each path has two routes, one from each end. An axis "route" runs over all the paths from the left,
and then over the same paths from the right. The axes "step" and "edge" run over the cells and their
edges in the order in which the route meets them. Frames have the axes (route, edge, 2N, N).
"""

from __future__ import annotations

import numpy as np

from pia.caching import cached_property
from pia.numerics.arrays import EPS, Doubles, Floats, Integers, Mask, adjoint, real_if_real
from pia.numerics.ends.end import Start, log_derivatives
from pia.numerics.propagation import direct
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.precision import Precision
from pia.numerics.propagation.routes import Routes
from pia.numerics.propagation.sweep import scales
from pia.numerics.propagation.trajectory import propagate
from pia.numerics.solvers.levels import angles

NOISE = 4 * EPS
"""A Wronskian of unit frames that is as small as this may be so by an accident of rounding."""
FAINT = 1 / 16
"""A cell with less phase than this belongs to the tail of a well although R is positive on it. The
unit is one radian, or the largest phase of such a cell on the path if that is less."""


class Sides:
    """The solutions that come from the two ends of every path, which begin with `starts`.

    Each path has `count` cells, from the index `first`. `cell` holds the index of the cell at each
    (route, step), and `idle` marks the steps that only fill a short route up. The scale κ is
    `kappa_within` the cells, over (route, step), and `kappa` over (route, edge).
    """

    def __init__(self, cells: Cells, starts: list[Start], precision: Precision) -> None:
        self.cells, spans, self.N = cells, cells.sampled, cells.sampled.R.shape[1]
        routes, self._starts = Routes.both_ways(cells), starts
        self.first, self.count = np.split(routes.first, 2)[0], np.split(routes.count, 2)[0]
        self.cell, self.idle = routes.cell, routes.idle
        # Within a cell κ is at least the wave number and, as far as the cell's length allows, the
        # mean wave number of the path.
        mean = (np.bincount(cells.path, spans.phase) + 1) / cells.path_length
        longest = direct.most_phase(self.N) / (2 * spans.half)
        self.kappa_within = np.maximum(spans.k, np.minimum(mean[cells.path], longest))[self.cell]
        # Where R is large on a short stretch only, as at 1/√x, the solution does not follow it.
        k = spans.k * np.minimum(1, 2 * spans.phase)
        allowed = (np.einsum("ciin->cin", spans.R).real > 0).any(axis=(1, 2))
        most = np.minimum(np.maximum.reduceat(spans.phase * allowed, self.first), 1)
        in_well = allowed & (spans.phase >= FAINT * most[cells.path])
        highest = np.maximum.reduceat(k, self.first)[cells.path]
        least = np.maximum(mean[cells.path], np.minimum(1 / self._spread(in_well), highest))
        self.kappa = _at_edges(np.maximum(k, least)[self.cell])
        # The angle rises evenly with E where waves travel, and κ is near their wave number.
        k = _at_edges((k * np.where(allowed, 1, 0.25))[self.cell[: len(self.count)]])
        self.merit = np.maximum(k / self.kappa[: len(k)], 1e-2)
        """This rates each edge as the place to join, from 0.01 to 1, with axes (path, edge)."""
        frames = [start.frame for start in starts]
        self.trajectory = propagate(cells, frames, precision, routes, self.kappa)

    def _spread(self, in_well: Mask) -> Floats:
        """Return, for each cell, about the length of the shortest stretch that holds both it and
        all the cells of its path that are `in_well`. It is infinite if there are none.

        Its inverse is a floor for κ. Near a threshold the tails are endless, and the mean wave
        number is next to 0. With that for κ, any two solutions would seem to join on flat ground
        between wells, or at a wall.
        """
        reached = np.logical_or.accumulate(in_well[self.cell], axis=1)
        lengths = 2 * self.cells.sampled.half[self.cell] * reached
        both_ways = np.bincount(self.cell.ravel(), (lengths.cumsum(axis=1) * ~self.idle).ravel())
        return np.where(both_ways > 0, both_ways, np.inf)

    def best_edges(self) -> Integers:
        """Return the edge, counted from the left, at which to join each path.

        It is where the Wronskian of the two sides' frames, in (κu, u'), is nearest to singular.
        Edges of low `merit` are penalised.
        """
        (left, right), N = np.split(self.trajectory.swept.frames, 2), self.N
        opposite = self.count[:, None] - np.arange(left.shape[1])
        right = right[np.arange(len(right))[:, None], opposite]
        other = np.roll(right, N, axis=2)
        if N == 1:
            least = abs((other.conj() * left).sum(axis=(2, 3)))
        else:
            wronskian = adjoint(other) @ left
            least = np.linalg.svd(np.nan_to_num(wronskian), compute_uv=False)[..., -1]
            least[~np.isfinite(wronskian).all(axis=(2, 3))] = np.nan
        least = (least + NOISE) / self.merit
        # A solution that decays to the last bit leaves no frame beyond a long forbidden cell.
        return np.where((opposite >= 0) & np.isfinite(least), least, np.inf).argmin(axis=1)

    def imbalance(self, before: Doubles, edges: Integers) -> tuple[Floats, Integers]:
        """Return, for each path, how many times larger the joined function is at its largest than
        at the edge where it was joined; and the edge at which it is largest.

        `before` holds the state at the left edge of each cell. The size of the function is the
        square root of κ|u|² + |u'|²/κ times the `merit` of the edge.
        """
        path, density = self.cells.path, np.zeros(self.merit.shape)
        at = path, np.arange(len(path)) - self.first[path]
        u, slope = np.split(abs(before) ** 2, 2, axis=1)
        density[at] = self.kappa[at] * u.sum(axis=1) + slope.sum(axis=1) / self.kappa[at]
        density *= self.merit
        here = np.arange(len(edges)), edges
        ratio = density.max(axis=1) * self.kappa[here] / self.merit[here]
        return np.sqrt(np.maximum(ratio, 1)), density.argmax(axis=1)

    def turned(self, edges: Integers) -> Floats:
        """Return the sum of the N Prüfer angles, in radians, at the given edge of each route."""
        before = np.arange(self.cell.shape[1]) < edges[:, None]
        steps = self._turns_of_one if self.N == 1 else self._turns_of_several(before)
        return self._first_angles + np.where(before, steps, 0).sum(axis=1)

    @cached_property
    def _first_angles(self) -> Floats:
        """Return the sum of the angles at the start of each route."""
        # Each angle starts from 0 up to π, and has gained π for each zero that passed the end.
        frames = real_if_real(np.array([start.frame for start in self._starts]).astype(complex))
        Y = log_derivatives(frames)
        slopes = Y[:, 0].real if self.N == 1 else np.linalg.eigvalsh(Y)
        passed = np.array([start.passed for start in self._starts])
        return np.arctan2(self.kappa[:, :1], slopes).sum(axis=1) + np.pi * self.N * passed

    @cached_property
    def _turns_of_one(self) -> Floats:
        """Return the change of the one angle on each step.

        The multiples of π are fixed by three facts. On a direct step the angle turns by less than
        π. On a phase-integral wave it turns by the wave's phase, to within π. A change of κ leaves
        it in its quadrant.
        """
        advance = abs(self.cells.exponent.imag)[self.cell] * ~self.idle
        edges, states = self.trajectory.swept.frames, self.trajectory.states
        scale = scales(self.kappa_within, 1)[..., None]
        before, after = states[:, :-1] * scale, states[:, 1:] * scale
        across = angles.rescaled(before, after)
        across = (across - advance + np.pi) % (2 * np.pi) - np.pi + advance
        return (
            across + angles.rescaled(edges[:, :-1], before) + angles.rescaled(after, edges[:, 1:])
        )

    def _turns_of_several(self, wanted: Mask) -> Floats:
        """Return the change of the sum of the angles on each step that is `wanted`."""
        trajectory, turns, short = self.trajectory, np.zeros(self.cell.shape), wanted
        first, last = trajectory.swept.frames[:, :-1], trajectory.swept.frames[:, 1:]
        if long := trajectory.routes.long_steps(self.cells, self.kappa):
            on = long[0] >= 0
            turns[on], short = angles.long_step(long[1], first[on], last[on]), short & ~on
        kappa = self.kappa_within[short]
        scale = scales(kappa, self.N)[..., None]
        transfer = trajectory.routes.transfers(self.cells)[0][short] * scale / scale.swapaxes(1, 2)
        before, after = trajectory.states[:, :-1][short], trajectory.states[:, 1:][short]
        phase = 2 * self.cells.sampled.half[self.cell[short]] * kappa
        turns[short] = (
            angles.rescaled(first[short], before * scale)
            + angles.short_step(transfer, before * scale, phase)
            + angles.rescaled(after * scale, last[short])
        )
        return turns

    def states(self, meeting: Integers, weights: Doubles) -> tuple[Doubles, Doubles]:
        """Return the joined function's (u, du/dx) at the left edge of each cell, and at the right.

        Each route is used up to its edge in `meeting`, where its solutions are combined with its
        row of `weights`. Both results have the axes (cell, 2N).
        """
        left, right = np.split(self.trajectory.solutions(meeting, weights), 2)
        right[..., self.N :] *= -1
        path = self.cells.path
        k = np.arange(len(path)) - self.first[path]
        on_left, back = (k < meeting[path])[:, None], self.count[path] - k
        before = np.where(on_left, left[path, k], right[path, back])
        return before, np.where(on_left, left[path, k + 1], right[path, back - 1])


def _at_edges(on_cells: Floats) -> Floats:
    """Return, for each edge, the smaller of the values on the cells to either side of it."""
    return np.minimum(np.c_[on_cells[:, 0], on_cells], np.c_[on_cells, on_cells[:, -1]])
