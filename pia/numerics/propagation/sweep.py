"""Carrying solutions from cell to cell, and the error that they gather on the way."""

from typing import NamedTuple

import numpy as np

from pia.numerics.arrays import Array, adjoint


class Sweep(NamedTuple):
    """Arrays over paths and edges. At each edge the solutions are made orthonormal in (κu, u'),
    since one would else outgrow the others, and all of them the range of a double."""

    frames: Array
    """With a column (u, u') for each solution."""
    gains: Array
    """For one solution: the logarithm of what it was divided by at each edge."""
    factors: Array | None
    """For several: transfer·frame = next frame·factor."""

    @property
    def logs(self) -> Array:
        return np.cumsum(self.gains, axis=1)


def sweep(transfer: Array, growth: Array, start: Array, kappa: Array) -> Sweep:
    """`transfer` and `growth` run over paths and cells, and `kappa` over paths and edges."""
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
    """Unit states, and the lengths that they had. The paths are put on the last axis meanwhile,
    since NumPy is quick only along that."""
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
    found = [_orthonormal(start)]
    for step in steps.swapaxes(0, 1):
        found.append(_orthonormal(step @ found[-1][0]))
    frames, factors = zip(*found, strict=True)
    return np.stack(frames, axis=1), np.stack(factors, axis=1)


def _orthonormal(states: Array) -> tuple[Array, Array]:
    """With a positive diagonal in the factor, which keeps the phase of determinants."""
    frame, factor = np.linalg.qr(states)
    sign = np.sign(np.diagonal(factor, axis1=1, axis2=2))
    return frame * sign[:, None, :], factor / sign[:, :, None]


class Spread(NamedTuple):
    """The error of one solution at each edge, relative to exp(logs) as its frames are.

    A cell adds an error e_c at either edge, which arrives as T_c e_c. By Cauchy and Schwarz,
    (Σ |T_c e_c|)² ≤ (Σ d_c)(Σ |T_c e_c|²/d_c) for any d_c > 0, and the last sum is carried along
    as a covariance. The bound is close if d_c is the relative error of the cell.
    """

    covariance: Array
    """Just after each edge, so with the error that the next cell makes there."""
    total: Array
    """Σ d_c."""

    def bound(self, edge: Array, transfer: Array) -> Array:
        """On each component, after going on from these edges with these matrices."""
        variance = np.einsum("pij,pjk,pik->pi", transfer, self.covariance[edge], transfer.conj())
        return np.sqrt(abs(variance) * self.total[edge, None])


def spread(transfer: Array, growth: Array, step_error: Array, swept: Sweep) -> Spread:
    """Along one path."""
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
