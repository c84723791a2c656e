"""The carrying of solutions from cell to cell, and a bound on the error that they gather.

The state (u, u') of a solution, with ' for d/dx, is multiplied by the transfer matrix of each cell
in turn. At each edge between cells the states are made orthonormal in (κu, u'), where κ is a wave
number that gives both parts the same units. Otherwise one solution would outgrow the others, and
all of them the range of a double. What is divided out is recorded.
"""

from typing import NamedTuple

import numpy as np

from pia.numerics.arrays import Array, adjoint


class Sweep(NamedTuple):
    """Solutions at the edges of the cells, orthonormal in (κu, u'), and what was divided out."""

    frames: Array
    """The normalised states (u, u'), with axes (path, edge, component, solution)."""
    gains: Array
    """For one solution, the logarithm of what it was divided by, with axes (path, edge). For
    several solutions it is 0."""
    factors: Array | None
    """For several solutions, the triangular matrices in transfer·frame = next frame·factor, with
    axes (path, edge, row, column). Each is stored at the edge of the next frame. For one solution
    this is None."""

    @property
    def logs(self) -> Array:
        """For one solution, the running sum of the gains: its true state is frames·exp(logs)."""
        return np.cumsum(self.gains, axis=1)


def sweep(transfer: Array, growth: Array, start: Array, kappa: Array) -> Sweep:
    """Carry the states `start` through the cells of each path, and return them at every edge.

    A cell's transfer matrix is exp(growth)·transfer, but `growth` is used only if there is one
    solution. The first axes of both are (path, cell). `start` has axes (path, component, solution),
    and the wave numbers `kappa` have axes (path, edge).
    """
    rows, columns = start.shape[1:]
    scale = np.ones((*kappa.shape, rows))
    scale[..., : rows // 2] = kappa[..., None]
    steps = transfer * (scale[:, 1:, :, None] / scale[:, :-1, None, :])
    start = (start * scale[:, 0, :, None]).astype(np.result_type(transfer, start, float))
    if columns > 1:
        frames, factors = _several(steps, start)
        return Sweep(frames / scale[..., None], np.zeros(kappa.shape), factors)
    states, lengths = _one(steps, start[..., 0])
    gains = np.log(lengths)
    gains[:, 1:] += growth
    return Sweep((states / scale)[..., None], gains, None)


def _one(steps: Array, start: Array) -> tuple[Array, Array]:
    """Return one solution's unit state at each edge, and its length before it was normalised.

    During the loop the paths are on the last axis, since NumPy is quick only along that.
    """
    steps, state = np.ascontiguousarray(steps.transpose(1, 2, 3, 0)), start.T
    states = np.empty((len(steps) + 1, *state.shape), state.dtype)
    lengths = np.empty((len(states), len(start)))
    for k in range(len(states)):
        if k:
            state = np.add.reduce(steps[k - 1] * states[k - 1], axis=1)
        lengths[k] = np.hypot.reduce(abs(state))
        states[k] = state / lengths[k]
    return states.transpose(2, 0, 1), lengths.T


def _several(steps: Array, start: Array) -> tuple[Array, Array]:
    """Return the orthonormal frames of several solutions at each edge, and their QR factors."""
    found = [_orthonormal(start)]
    for step in steps.swapaxes(0, 1):
        found.append(_orthonormal(step @ found[-1][0]))
    frames, factors = zip(*found, strict=True)
    return np.stack(frames, axis=1), np.stack(factors, axis=1)


def _orthonormal(states: Array) -> tuple[Array, Array]:
    """Return the QR factorisation of each matrix, with a positive diagonal in the triangular
    factor. That choice keeps the phase of determinants."""
    frame, factor = np.linalg.qr(states)
    sign = np.sign(np.diagonal(factor, axis1=1, axis2=2))
    return frame * sign[:, None, :], factor / sign[:, :, None]


class Spread(NamedTuple):
    """A bound on the error of one solution at each edge, in units of exp(logs) like its frames.

    Cell c adds an error e_c at either of its edges. That arrives at a later point as T_c e_c, where
    T_c is the transfer matrix between the two. By the Cauchy–Schwarz inequality,

        (Σ |T_c e_c|)² ≤ (Σ d_c)(Σ |T_c e_c|²/d_c)        for any weights d_c > 0,

    and the last sum can be carried along the path like a covariance matrix. The bound is close if
    d_c is the relative error of the cell.
    """

    covariance: Array
    """The matrix whose diagonal bounds Σ |T_c e_c|²/d_c, with axes (edge, row, column). It is taken
    just after each edge, so it includes the error that the next cell makes there."""
    total: Array
    """The sum Σ d_c of the weights of the errors that the covariance includes at each edge."""

    def bound(self, edge: Array, transfer: Array) -> Array:
        """Return a bound on the error of each component of the state, at some points.

        Point p is reached from `edge[p]` by the matrix `transfer[p]`.
        """
        variance = np.einsum("pij,pjk,pik->pi", transfer, self.covariance[edge], transfer.conj())
        return np.sqrt(abs(variance) * self.total[edge, None])


def spread(transfer: Array, growth: Array, step_error: Array, swept: Sweep) -> Spread:
    """Return the error bound of `swept`, which must hold one solution along one path.

    The other arguments have the cells as their first axis. A cell's transfer matrix is
    exp(growth)·transfer, and its `step_error` takes |state| at an edge to the error added there.
    """
    (count, rows), states = step_error.shape[:2], swept.frames[0, :, :, 0]
    share = np.diagonal(step_error, axis1=1, axis2=2).max(axis=1)
    added = np.zeros((count + 1, rows))
    for edges in (slice(None, -1), slice(1, None)):
        added[edges] += (
            rows * np.einsum("cij,cj->ci", step_error, abs(states[edges])) ** 2 / share[:, None]
        )
    steps = transfer * np.exp(growth - swept.gains[0, 1:])[:, None, None]
    covariance = (added[:, :, None] * np.eye(rows)).astype(steps.dtype)
    for k, (step, back) in enumerate(zip(steps, adjoint(steps), strict=True)):
        covariance[k + 1] += step @ covariance[k] @ back
    return Spread(covariance, 2 * np.cumsum(np.r_[0, share]) + np.r_[share, 0])
