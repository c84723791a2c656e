"""How far the Prüfer angles of N solutions turn on a step, in sum, multiples of π included.

The N solutions of a hermitian R form a frame of columns (κu, u'). With A± = u' ± iκu, the sum of
their angles is Θ = ½ (arg det A₊ − arg det A₋). A determinant gives its argument only up to 2π. But
if the hermitian part of a matrix is positive, so is the real part of every pivot in Gaussian
elimination, and the sum of their arguments is the true one. Each change of Θ is split into such
factors.

A step with the transfer matrix [[a, b], [c, d]] takes A₊ to P A₊ + Q A₋, with
P = (a + d + i(b − c))/2. Flux is conserved, so P outweighs Q, and P⁻¹ (new A₊) A₊⁻¹ is one such
factor. P is the other, once the rough phase of each channel has been taken out of it. So the cells
need not shrink as N grows.

Frames have the axes (step, 2N, N).
"""

import numpy as np

from pia.numerics.arrays import Doubles, Floats, Numbers
from pia.numerics.propagation.channels import SLOW
from pia.numerics.propagation.long_steps import LongSteps

FAINTEST = -60.0
"""A decaying wave is kept at no less than the exponential of this, relative to the growing one, so
that no pivot is exactly 0."""


def combined(frames: Numbers, sign: int) -> Numbers:
    """Return u' + sign·iκu, from frames in (κu, u')."""
    N = frames.shape[-2] // 2
    return frames[..., N:, :] + sign * 1j * frames[..., :N, :]


def rescaled(before: Doubles, after: Doubles) -> Floats:
    """Return the change of Θ between two frames of the same solutions that differ only in their
    scales κ, which may be one for each channel."""
    signs = _signs(before, after)
    parts = (s * _argument(_ratio(combined(after, s), combined(before, s))) for s in signs)
    return sum(parts, np.zeros(())) / len(signs)


def short_step(transfer: Doubles, before: Doubles, phase: Floats) -> Floats:
    """Return the change of Θ on direct steps. κ is at least the largest wave number on each, and
    `phase` is κ times its length, which must be less than π."""
    rough = phase[:, None] / 2 * np.repeat([1, -1], before.shape[-1])
    return _step(transfer, before, transfer @ before, rough)


def long_step(steps: LongSteps, before: Doubles, after: Doubles) -> Floats:
    """Return the change of Θ on long cells, from the frames `before` to the frames `after`.

    The frames are written in the channels, each with its own wave number for κ. An open channel
    then just turns by its phase.
    """
    N, total = before.shape[-1], np.zeros(len(before))
    ends = (steps.channels_at_start, before, 1), (steps.channels_at_end, after, -1)
    for channels, frames, sign in ends:
        u, slope = (np.linalg.solve(channels[:, :N, :N], part) for part in np.split(frames, 2, 1))
        total += sign * rescaled(np.hstack([u, slope]), np.linalg.solve(channels, frames))
    # Each row is divided by the growth of its channel, which changes no argument.
    exponent, growth = steps.exponent[:, None], abs(steps.exponent.real)[:, :, None]
    gain = np.exp((exponent.real - growth).clip(FAINTEST, 0) + 1j * exponent.imag)
    flow = np.linalg.solve(steps.channels_at_end, steps.end) * gain
    transfer = flow @ np.linalg.solve(steps.start, steps.channels_at_start)
    first, last = (
        np.linalg.solve(steps.channels_at_start, before),
        np.linalg.solve(steps.start, before),
    )
    rough = steps.exponent.imag + SLOW * np.c_[steps.slow, -1 * steps.slow]
    return total + _step(transfer, first, flow @ last, rough)


def _step(transfer: Doubles, before: Doubles, after: Doubles, rough: Floats) -> Floats:
    """Return the change of Θ from `before` to `after` = transfer·before.

    `rough` holds, to within π/2, the phase that P gives to each channel: first for A₊, and then for
    A₋.
    """
    N, signs, total = before.shape[-1], _signs(transfer, before), np.zeros(len(before))
    (a, b), (c, d) = (np.split(rows, 2, axis=2) for rows in np.split(transfer, 2, axis=1))
    for sign, phases in zip(signs, (rough[:, :N], rough[:, N:]), strict=False):
        P = (a + d + sign * 1j * (b - c)) / 2
        rest = _ratio(np.linalg.solve(P, combined(after, sign)), combined(before, sign))
        turn = phases.sum(axis=1) + _argument(P * np.exp(-1j * phases)[..., None])
        total += sign * (turn + _argument(rest))
    return total / len(signs)


def _signs(*matrices: Doubles) -> tuple[int, ...]:
    """Return the signs of the A± that are needed. For real matrices A₋ is the conjugate of A₊."""
    return (1, -1) if any(map(np.iscomplexobj, matrices)) else (1,)


def _ratio(top: Doubles, bottom: Doubles) -> Doubles:
    """Return the transpose of top·bottom⁻¹, which has the same pivots."""
    if top.shape[-1] == 1:
        return top / bottom
    return np.linalg.solve(bottom.swapaxes(-1, -2), top.swapaxes(-1, -2))


def _argument(matrices: Doubles) -> Floats:
    """Return the sum of the arguments of the pivots of each matrix, in elimination by blocks and
    without exchange of rows."""
    if (N := matrices.shape[-1]) == 1:
        return np.angle(matrices[..., 0, 0])
    first, rest = slice(N // 2), slice(N // 2, None)
    corner, beside = matrices[..., first, first], matrices[..., first, rest]
    solved = beside / corner if N < 4 else np.linalg.solve(corner, beside)
    return _argument(corner) + _argument(
        matrices[..., rest, rest] - matrices[..., rest, first] @ solved
    )
