"""The carrying of solutions from cell to cell by their transfer matrices, in doubles or in balls.

The states (u, u') of some solutions are the columns of a matrix, their frame. At each edge between
cells the frame is made orthonormal in (κu, u'), where κ is a wave number that gives both parts the
same units. Otherwise one solution would outgrow the others, and all of them the range of a double.
What is divided out is recorded. The first axis of every array runs over the routes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb

from pia.numerics.arrays import Balls, Doubles, Floats, Integers, Numbers, adjoint, real_if_real
from pia.numerics.propagation.long_steps import LongSteps


class Sweep(NamedTuple):
    """These are the solutions at the edges of the cells, and what was divided out of them."""

    frames: Doubles
    """The orthonormal columns (κu, u'), with axes (route, edge, component, solution)."""
    gains: Floats
    """For one solution, the logarithm of what it was divided by, with axes (route, edge). For
    several solutions it is 0."""
    inverses: Doubles | None
    """For several solutions, the matrices in transfer·frame·inverse = next frame, with axes (route,
    edge, row, column). Each is stored at the edge of the next frame. For one solution this is
    None."""
    full_frames: Numbers
    """The frames with all the digits of the arithmetic in which they were found."""
    full_gains: Numbers
    """The gains with all their digits."""


def scales(kappa: Floats, N: int) -> Floats:
    """Return the factors that take (u, u') to (κu, u') for N equations, along a new last axis."""
    return state_scales(kappa, 2 * N)


def state_scales(kappa: Floats, rows: int) -> Floats:
    """Return `scales` for a state of this many rows. A first-order system has κ = 1, and its
    number of rows may be odd."""
    return np.where(np.arange(rows) < rows // 2, kappa[..., None], 1.0)


def in_doubles(
    transfer: Doubles,
    growth: Floats,
    start: Doubles,
    kappa: Floats,
    long: tuple[Integers, LongSteps] | None,
) -> Sweep:
    """Carry the frames `start`, of columns (u, u'), along all the routes at once.

    A step's transfer matrix is exp(growth)·transfer, and `kappa` has the axes (route, edge).
    Several solutions cross the `long` steps of `Routes.long_steps` by those instead.
    """
    scale = state_scales(kappa, start.shape[1])
    steps = transfer * (scale[:, 1:, :, None] / scale[:, :-1, None, :])
    start = (start * scale[:, 0, :, None]).astype(np.result_type(transfer, start, float))
    if start.shape[2] > 1:
        frames, inverses = _several(steps, start, long)
        return Sweep(frames, np.zeros(kappa.shape), inverses, frames, np.zeros(kappa.shape))
    states, lengths = _one(steps, start[..., 0])
    gains = np.log(lengths)
    gains[:, 1:] += growth
    return Sweep(states[..., None], gains, None, states[..., None], gains)


def in_balls(transfer: Balls, starts: Sequence[Numbers], kappa: Floats) -> Sweep:
    """Carry the frames `starts`, of columns (u, u'), along each route at the working precision."""
    rows, columns = starts[0].shape
    frames = np.empty((*kappa.shape, rows, columns), object)
    factors = np.empty((*kappa.shape, columns, columns), object)
    all_scales = np.frompyfunc(acb, 1, 1)(state_scales(kappa, rows).astype(object))[..., None]
    for route, state in enumerate(starts):
        for edge, scale in enumerate(all_scales[route]):
            if edge:
                step = acb_mat(transfer[route, edge - 1].tolist())
                state = np.array((step * acb_mat(state.tolist())).mid().tolist())
            frames[route, edge], factors[route, edge] = _gram_schmidt(state * scale)
            state = frames[route, edge] / scale
    logarithm = np.frompyfunc(lambda length: length.real.log() if columns == 1 else arb(0), 1, 1)
    gains = logarithm(factors[..., 0, 0])
    several = np.linalg.inv(real_if_real(factors.astype(complex))) if columns > 1 else None
    return Sweep(real_if_real(frames.astype(complex)), gains.astype(float), several, frames, gains)


def _one(steps: Doubles, start: Doubles) -> tuple[Doubles, Floats]:
    """Return one solution's unit state at each edge, and its length before it was normalised.

    During the loop the routes are on the last axis, since NumPy is quick only along that.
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


def _several(
    steps: Doubles, start: Doubles, long: tuple[Integers, LongSteps] | None
) -> tuple[Doubles, Doubles]:
    """Return the orthonormal frames of several solutions at each edge, and `Sweep.inverses`."""
    found = [_orthonormal(start)]
    for k, step in enumerate(steps.swapaxes(0, 1)):
        before = found[-1][0]
        after, inverse = step @ before, None
        if long and (on := long[0][:, k] >= 0).any():
            frames, first = long[1].some(long[0][on, k]).carried(before[on])
            frames, second = _orthonormal(frames)
            inverse = first @ second
            if np.isrealobj(after):  # the waves are complex, but the frame spans real solutions
                real = np.linalg.eigh((frames @ adjoint(frames)).real)[1][..., -start.shape[2] :]
                turn = adjoint(frames) @ real
                frames, inverse = (frames @ turn).real, (inverse @ turn).real
            after[on] = frames
        found.append(_orthonormal(after))
        if inverse is not None:
            found[-1][1][on] = inverse @ found[-1][1][on]
    frames, inverses = (np.stack(part, axis=1) for part in zip(*found, strict=True))
    return frames, inverses


def _orthonormal(states: Doubles) -> tuple[Doubles, Doubles]:
    """Return each matrix with orthonormal columns, and the matrix that makes it so from the right.

    Only columns are combined, so a row that is far smaller than the others keeps its digits.
    """
    inverse = np.linalg.inv(np.linalg.qr(states, mode="r"))
    return states @ inverse, inverse


def _gram_schmidt(states: Balls) -> tuple[Balls, Balls]:
    """Return the QR factorisation of one matrix of balls."""
    frame, factor = states.copy(), np.full(states.shape[1:] * 2, acb(0))
    for j in range(len(factor)):
        for i in range(j):
            factor[i, j] = np.conjugate(frame[:, i]) @ frame[:, j]
            frame[:, j] -= frame[:, i] * factor[i, j]
        factor[j, j] = acb((np.conjugate(frame[:, j]) @ frame[:, j]).real.sqrt().mid())
        frame[:, j] = [(entry / factor[j, j]).mid() for entry in frame[:, j]]
    return frame, factor
