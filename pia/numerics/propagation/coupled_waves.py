"""Phase-integral waves as the solutions of u'' + R u = 0 for a matrix R, on cells of many radians.

A cell is an interval x = centre + half·s with −1 ≤ s ≤ 1, on which R is known at the Gauss nodes.
With ' for d/ds and G = half²·R, the state ψ = (u, u') obeys

    ψ' = M ψ,        M = [[0, 1], [−G, 0]].

Each eigenvector v of G is a channel, and its eigenvalue is Q² = −λ². To lowest order it has the two
waves (v, ±λv)/√λ. A slow channel, with |Q| of about 1 or less, has no waves to speak of, and keeps
the states (v, 0) and (0, v) instead. With these as the columns of S₀, and ψ = S₀ (1 + Z) φ, the
equation becomes φ' = K φ, where

    C (1 + Z) − Z' = (1 + Z) K,        C = S₀⁻¹ (M S₀ − S₀').

K is to couple only the states of one block. A block holds waves that run the same way and whose Q
differ by about 1 or less (a cluster, see `channels`), or else all the slow states. Z couples only
different blocks. Dividing what is left of the equation by the gaps λ_i − λ_j corrects Z by one
order of the phase-integral series, and that is repeated until the correction is down to rounding.
Within a block, K less its mean eigenvalue is no larger than about 1, so what remains of φ is found
by Picard iteration.

So equal eigenvalues, and a channel at its turning point or its threshold, need no short cells.
Arrays have the axes (cell, node, row, column), and a cell costs N³ operations.
"""

from dataclasses import dataclass

import numpy as np

from pia.caching import cached_property
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Integers, Mask, adjoint
from pia.numerics.propagation import blocks
from pia.numerics.propagation.basis import WaveBasis
from pia.numerics.propagation.channels import MIDDLE, Channels, channels
from pia.numerics.propagation.long_steps import LongSteps
from pia.numerics.propagation.waves import INTERPOLATION, MOST_NOISE, is_steady, root

LEAST_PHASE = 32.0
"""Waves are tried only on cells of at least this many radians. Direct integration crosses a
shorter one in about the time that a trial takes."""
MIXING = 256 * EPS, 4096 * EPS
"""The waves are accepted if what is left of their mixing is within the rounding error of the cell's
phase, which is taken to lie between these two limits."""
NOISE = 64
"""A rounding error δC mixes two waves by δC/(λ_i − λ_j). This many times that is allowed too, since
no shorter cell would lessen it."""
ROUNDING = 8
"""The error of K is taken as this many times what the rounding of G would make it."""


@dataclass(frozen=True)
class CoupledWaves(WaveBasis):
    """These are the waves of a set on long cells. The fields are described in `LongSteps`."""

    channels_at_start: Doubles
    channels_at_end: Doubles
    slow: Mask
    wave_error: Floats
    """For each cell, this matrix takes the moduli of the amplitudes of the waves to a bound on the
    error that the cell adds to each amplitude."""

    def covariance(self, cell: Integers, states: Doubles, at_start: bool) -> Doubles:
        """Return Σ e e† over the waves, where e is the error that `cell[p]` adds along one wave at
        an edge where the state is `states[p]`.

        This is far sharper than `step_error` beside a slow channel, which turns an error in u' into
        one in u that grows with the length of the cell.
        """
        B = (self.start if at_start else self.end)[cell]
        inverse, states = np.linalg.inv(B), states[..., None]
        errors = self.wave_error[cell] @ abs(inverse @ states) / 2
        errors = B * (errors + ROUNDING * EPS * abs(inverse) @ abs(states)).swapaxes(1, 2)
        return errors @ adjoint(errors)

    @cached_property
    def long_steps(self) -> LongSteps:
        frames = self.channels_at_start, self.channels_at_end
        return LongSteps(self.start, self.end, self.exponent, *frames, self.slow)


def attempt(R: Doubles, half: Doubles, size: Floats) -> tuple[Mask, WaveBasis | None]:
    """Return a mask of the cells on which the waves are accurate, and the waves on those cells.

    R has axes (cell, row, column, node), and `half` is dx/ds on each cell. `size`, with axes (cell,
    row, column), is the magnitude to which the rounding of the entries of R is proportional.
    """
    G, N = np.moveaxis(R, -1, 1) * (half**2)[:, None, None, None], R.shape[1]
    found = channels(G)
    steady = found.slow | is_steady(np.moveaxis(found.squares, 1, -1))
    stands = found.usable & steady.all(axis=1)
    if not stands.any():
        return stands, None
    G, found, half = G[stands], Channels(*(field[stands] for field in found)), half[stands]
    S, inverse, lam = _lowest_order(found)
    slow, same_way = np.tile(found.slow, 2), np.kron(np.eye(2), np.ones((N, N))) > 0
    block = np.tile(found.together, (1, 2, 2)) & (same_way | slow[:, None])
    rate = np.concatenate([lam, -lam], axis=2) * ~slow[:, None]
    gap = np.where(block[:, None], np.inf, rate[..., None] - rate[..., None, :])
    # The rounding of G decides how well the waves can be told apart at all.
    noise_in_G = EPS * size[stands] * abs(half[:, None, None]) ** 2
    noise_in_C = abs(inverse[:, MIDDLE, :, N:]) @ noise_in_G @ abs(S[:, MIDDLE, :N])
    floor = np.minimum(noise_in_C / abs(gap).min(axis=1), MOST_NOISE)
    allowed = np.clip(2 * EPS * abs(rate[:, MIDDLE]).max(axis=1), *MIXING)[:, None, None]
    allowed = allowed + NOISE * floor

    # The blocks are decoupled, and φ is found within each.
    smooth = blocks.smoothing(inverse[:, MIDDLE, None] @ S, 4 * (EPS + floor))
    slope = blocks.along_nodes(smooth @ gauss.DERIVATIVE, S - S[:, MIDDLE, None])
    C = inverse @ (np.concatenate([S[:, :, N:], -G @ S[:, :, :N]], axis=2) - slope)
    Z, K, leftover, order = blocks.corrected(C, block, gap, allowed, smooth)
    S = S + S @ Z
    mixing = 4 * (leftover + abs(inverse[:, MIDDLE]) @ blocks.tail(S))
    rate = blocks.mean(K, block) * ~slow[:, None]
    flow = blocks.flow_within(K - rate[..., None] * np.eye(2 * N), block)

    # A cell stands if neither the mixing nor what its nodes miss exceeds rounding.
    noise = (block * (noise_in_C * block).max(axis=1)[:, None]).max(axis=2)  # the most in a block
    rounding = ROUNDING * noise[..., None] * block
    unresolved = (blocks.tail(K) / 4 + blocks.tail(flow)) * block
    good = (mixing + unresolved <= 4 * allowed + 2 * rounding).all(axis=(1, 2))
    good &= (noise < MOST_NOISE * np.maximum(abs(rate[:, MIDDLE]), 1)).all(axis=1)
    stands[stands] = good
    if not good.any():
        return stands, None

    to_x = np.c_[np.ones(len(half)), 1 / half].repeat(N, axis=1)[good, None, :, None]
    S, direction, slow = S[good] * to_x, (lam / abs(lam))[good], found.slow[good]
    values, rate = np.moveaxis(S @ flow[good], 1, -1), np.moveaxis(rate[good], 1, -1)
    start, end = gauss.ends(values)
    error = (mixing + rounding + unresolved + INTERPOLATION * block)[good]
    step_error = np.maximum(*(abs(B) @ error @ abs(np.linalg.inv(B)) for B in (start, end))) / 2
    in_channels = gauss.ends(np.moveaxis(S @ _to_waves(direction, 1, slow), 1, -1))
    exponent = gauss.integral(rate)
    return stands, CoupledWaves(
        start, end, exponent, step_error, order[good], values, rate, *in_channels, slow, error
    )


def _lowest_order(found: Channels) -> tuple[Doubles, Doubles, Doubles]:
    """Return S₀, its inverse, and the λ of each channel, which is 1 for a slow one.

    λ has a positive imaginary part if the channel is open, and else a positive real part.
    """
    Q2 = np.moveaxis(np.where(found.slow[:, None], -1, found.squares), 1, -1)
    lam = np.moveaxis(np.where(gauss.middle(Q2).real > 0, 1j * root(Q2), root(-Q2)), -1, 1)
    scale = np.sqrt(lam[:, MIDDLE, None] / lam / abs(lam[:, MIDDLE, None]))
    slow, V = found.slow[:, None], found.vectors
    first, second = np.where(slow, 0, scale), scale * lam
    rows = [[V * scale[:, :, None], V * first[:, :, None]]]
    rows += [[V * (first * lam)[:, :, None], V * np.where(slow, 1, -second)[:, :, None]]]
    W, zero = np.linalg.inv(V), np.zeros(V.shape)
    return np.block(rows), _to_waves(lam, scale, found.slow) @ np.block([[W, zero], [zero, W]]), lam


def _to_waves(lam: Doubles, scale: Doubles | float, slow: Mask) -> Doubles:
    """Return the matrices that take (a, a') of each channel to the amplitudes of its two waves
    scale·(1, ±λ). They leave a slow channel as it is."""
    unit, slow = np.eye(slow.shape[1]), slow[:, None]
    a, b = 1 / (2 * scale * np.ones_like(lam)), 1 / (2 * scale * lam)
    entries = [[(1, a), (0, b)], [(0, a), (1, -b)]]
    return np.block([[np.where(slow, *pair)[..., None] * unit for pair in row] for row in entries])
