"""Phase-integral waves as the solutions of a set of equations, on cells of many radians.

On a cell x = centre + half·s, with ' for d/ds and G = half²·R. The state ψ = (u, u') obeys

    ψ' = M ψ,        M = [[0, 1], [−G, 0]].

To lowest order a channel (see `channels`) with the vector v and λ² = −Q² has the two waves
(v, ±λv)/√λ. A slow channel keeps the states (v, 0) and (0, v) instead. With these as the columns of
S₀, and ψ = S₀ (1 + Z) φ, the equation becomes φ' = K φ, where

    C (1 + Z) − Z' = (1 + Z) K,        C = S₀⁻¹ (M S₀ − S₀').

K is to couple only the waves of one block: those of one cluster that run the same way, or all the
slow states. Z couples only different blocks. Dividing what is left of the equation by the gaps
λ_i − λ_j corrects Z by one order of the phase-integral series, and that is repeated until the
correction is down to rounding. Within a block K is nearly a multiple of the unit matrix, and what
remains of φ is found by Picard iteration.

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
"""Waves are tried only on cells of at least this many radians. Direct steps cross a shorter one in
about the time that a trial takes."""
MIXING = 256 * EPS, 4096 * EPS
"""One wave may hold as much of another as rounding adds to the phase of the cell, but that share is
kept between these two limits."""
NOISE = 64
"""Rounding in G mixes two waves by its effect on C over their gap. This many times that is allowed
too, since no shorter cell would lessen it."""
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
    noise = EPS * size[stands] * abs(half[:, None, None]) ** 2
    noise = abs(inverse[:, MIDDLE, :, N:]) @ noise @ abs(S[:, MIDDLE, :N])
    floor = np.minimum(noise / abs(gap).min(axis=1), MOST_NOISE)
    allowed = np.clip(2 * EPS * abs(rate[:, MIDDLE]).max(axis=1), *MIXING)[:, None, None]
    allowed = allowed + NOISE * floor

    smooth = blocks.smoothing(inverse[:, MIDDLE, None] @ S, 4 * (EPS + floor))
    slope = blocks.along_nodes(smooth @ gauss.DERIVATIVE, S - S[:, MIDDLE, None])
    C = inverse @ (np.concatenate([S[:, :, N:], -G @ S[:, :, :N]], axis=2) - slope)
    Z, K, left, order = blocks.corrected(C, block, gap, allowed, smooth)
    S = S + S @ Z
    mixing = 4 * (left + abs(inverse[:, MIDDLE]) @ blocks.tail(S))
    rate = blocks.mean(K, block) * ~slow[:, None]
    flow = blocks.flow_within(K - rate[..., None] * np.eye(2 * N), block)
    noise = (block * (noise * block).max(axis=1)[:, None]).max(axis=2)  # the most in each block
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
    planes = gauss.ends(np.moveaxis(S @ _to_waves(direction, 1, slow), 1, -1))
    exponent = gauss.integral(rate)
    return stands, CoupledWaves(
        start, end, exponent, step_error, order[good], values, rate, *planes, slow, error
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
