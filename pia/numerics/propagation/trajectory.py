"""`propagate` carries solutions through the cells, and every solver reads its answer from that.

A cell is a part of a path that is crossed in one step, and a route is a run of cells in the order
in which they are crossed. A block of solutions is given by its frame: a matrix with a column (u,
u') for each solution, and 2N rows for N equations. The trajectory holds the frame at every edge
between cells, orthonormal in (κu, u') for a wave number κ, together with what was divided out to
make it so. Wave functions, counts of zeros, amplitudes and bounds on the error all follow from it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb

from pia.caching import cached_property
from pia.numerics.arrays import Balls, Doubles, Floats, Integers, Numbers, adjoint
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.coupled_waves import CoupledWaves
from pia.numerics.propagation.precision import DOUBLES, Precision
from pia.numerics.propagation.routes import Routes
from pia.numerics.propagation.sweep import Sweep, scales, state_scales


def propagate(
    cells: Cells,
    starts: Sequence[Numbers],
    precision: Precision = DOUBLES,
    routes: Routes | None = None,
    kappa: Floats | None = None,
) -> Trajectory:
    """Carry the frame `starts[k]` along route k, for all k at once, and return the trajectory.

    The cells come from `cutting.cut`, and may be those of many paths, each at its own energy. By
    default there is one route, through all of them. `kappa` holds κ with the axes (route, edge); by
    default it is the largest wave number of the cell before each edge.
    """
    routes = routes or Routes.over(range(len(cells)))
    if kappa is None:
        before = np.c_[routes.first.clip(max=len(cells) - 1), routes.cell]
        kappa = cells.wave_number[before]
    return Trajectory(
        cells, routes, kappa, precision, precision.sweep(cells, routes, starts, kappa)
    )


@dataclass(frozen=True)
class Trajectory:
    """These are the solutions at every edge of some routes. The last frame and the bounds on the
    error are those of the first route, which must run forward."""

    cells: Cells
    routes: Routes
    kappa: Floats
    """This is the wave number κ that scales u, with the axes (route, edge)."""
    precision: Precision
    swept: Sweep
    """This holds the orthonormal frames, and what was divided out to make them so."""

    @cached_property
    def states(self) -> Doubles:
        """Return the frames as (u, u'), with the axes (route, edge, component, solution)."""
        frames = self.swept.frames
        return frames / state_scales(self.kappa, frames.shape[2])[..., None]

    @cached_property
    def logs(self) -> Floats:
        """Return for one solution the g, over (route, edge), in its true state exp(g)·states."""
        return np.cumsum(self.swept.gains, axis=1)

    @property
    def last_frame(self) -> Balls:
        """Return the orthonormal frame (κu, u') at the end of the route, with all its digits."""
        return balls(self.swept.full_frames[0, -1])

    @property
    def last_length(self) -> acb:
        """Return for one solution the factor that takes `last_frame` to its true size. The caller
        sets the working precision."""
        return sum(map(acb, self.swept.full_gains[0]), acb(0)).exp()

    def solutions(self, edges: Integers, weights: Doubles) -> Doubles:
        """Return on each route the solution that is frame·weights at the given edge.

        The result holds its (u, u') with the axes (route, edge, component). It is 0 past that edge.
        """
        routes, inverses = np.arange(len(edges)), self.swept.inverses
        if inverses is None:
            used = np.arange(self.logs.shape[1]) <= edges[:, None]
            logs = np.where(used, self.logs - self.logs[routes, edges, None], -np.inf)
            c = np.exp(logs)[..., None] * weights[:, None]
        else:
            c = np.zeros(inverses.shape[:3], np.result_type(weights, inverses))
            c[routes, edges] = weights
            for edge in range(edges.max(), 0, -1):
                c[:, edge - 1] += np.einsum("pij,pj->pi", inverses[:, edge], c[:, edge])
        return np.einsum("peij,pej->pei", self.states, c)

    def error_bound(self, initial: Floats | None = None) -> ErrorBound:
        """Return the bound on the error of one solution, at every edge.

        If the start is itself in error, the matrix `initial` takes |state| there to that error.
        """
        states, step_error = abs(self.states[0, :, :, 0]), self._step_error
        rows, weights = states.shape[1], np.diagonal(step_error, axis1=1, axis2=2).max(axis=1)
        steps, first, by_waves = self._steps, 0.0, np.zeros(len(weights), bool)
        added, covariance = np.zeros(states.shape), np.zeros((len(states), rows, rows), steps.dtype)
        for index, basis in self.cells.groups:
            if isinstance(basis, CoupledWaves):
                step = index - self.routes.first[0]
                (cell,) = np.nonzero((step >= 0) & (step < len(steps)))
                step = step[cell]
                by_waves[step], weights[step] = True, basis.wave_error[cell].max(axis=(1, 2))
                for edge in (step, step + 1):
                    part = basis.covariance(cell, self.states[0, edge, :, 0], edge is step)
                    part = part.real if np.isrealobj(steps) else part
                    covariance[edge] += 2 * rows * part / weights[step, None, None]
        for edges in (slice(None, -1), slice(1, None)):
            errors = np.einsum("cij,cj->ci", step_error, states[edges]) * ~by_waves[:, None]
            added[edges] += rows * errors**2 / weights[:, None]
        if initial is not None:
            first = initial.diagonal().max()
            added[0] += rows * (initial @ states[0]) ** 2 / first
        covariance += added[:, :, None] * np.eye(rows)
        for k, (step, back) in enumerate(zip(steps, adjoint(steps), strict=True)):
            covariance[k + 1] += step @ covariance[k] @ back
        return ErrorBound(covariance, first + 2 * np.cumsum(np.r_[0, weights]) + np.r_[weights, 0])

    def error_along(self, y: Doubles, x: Doubles, initial: Floats) -> float:
        """Return a bound on |y·δ|, where δ is the error of the solution last_frame·x.

        The row y must annihilate the last frame. It is carried back along the route, so that it
        weighs the error of each cell by its effect at the end. `initial` bounds the error of u'/u
        at the start, entry by entry.
        """
        N, frames, steps, step_error = len(x), self.swept.frames[0], self._steps, self._step_error
        scale, long = scales(self.kappa[0], N), self.routes.long_steps(self.cells, self.kappa)
        (states,) = self.solutions(np.array([len(steps)]), x[None]) if N > 1 else self.states @ x
        total = 0.0
        for c in reversed(range(len(steps))):
            # Take off what rounding has added to y along the solutions.
            y = y - (y @ frames[c + 1]) @ adjoint(frames[c + 1])
            total += abs(y * scale[c + 1]) @ step_error[c] @ abs(states[c + 1])
            if long and long[0][0, c] >= 0:
                beside = np.linalg.qr(frames[c], mode="complete").Q[None, :, N:]
                after, inverse = long[1].some(long[0][0, [c]]).dual().carried(beside)
                y = (beside[0] @ inverse[0] @ np.linalg.lstsq(after[0], y.conj())[0]).conj()
            else:
                y = y * scale[c + 1] @ steps[c] / scale[c]
            total += abs(y * scale[c]) @ step_error[c] @ abs(states[c])
        return float(total + abs(y[N:]) @ initial @ abs(states[0, :N]))

    @property
    def _steps(self) -> Doubles:
        """Return the transfer matrix of each step, divided by the gain of the solution on it."""
        (transfer,), (growth,) = self.routes.transfers(self.cells)
        return transfer * np.exp(growth - self.swept.gains[0, 1:])[:, None, None]

    @property
    def _step_error(self) -> Floats:
        """Return for each step the matrix from |state| at an edge to the error added there."""
        return self.cells.step_error[self.routes.cell[0]] * self.precision.error_scale


class ErrorBound(NamedTuple):
    """A bound on the error of one solution at each edge, on the scale of `Trajectory.states`.

    Cell c adds an error e_c at either of its edges. That arrives at a later point as T_c e_c, where
    T_c is the transfer matrix between the two. By the Cauchy–Schwarz inequality,

        (Σ |T_c e_c|)² ≤ (Σ d_c)(Σ |T_c e_c|²/d_c)        for any weights d_c > 0,

    and the last sum can be carried along the path like a covariance matrix. The bound is close if
    d_c is the relative error of the cell.
    """

    covariance: Doubles
    """The matrix whose diagonal bounds Σ |T_c e_c|²/d_c, with axes (edge, row, column). It is taken
    just after each edge, so it includes the error that the next cell makes there."""
    total: Floats
    """The sum Σ d_c of the weights of the errors that the covariance includes at each edge."""

    def at(self, edge: Integers, transfer: Doubles) -> Floats:
        """Return a bound on the error of each component of the state, at some points.

        Point p is reached from `edge[p]` by the matrix `transfer[p]`.
        """
        variance = np.einsum("pij,pjk,pik->pi", transfer, self.covariance[edge], transfer.conj())
        return np.sqrt(abs(variance) * self.total[edge, None])

    def at_end(self, matrix: Doubles) -> Floats:
        """Return a bound on the error of each component of matrix·state at the last edge."""
        return self.at(np.array([-1]), matrix[None])[0]
