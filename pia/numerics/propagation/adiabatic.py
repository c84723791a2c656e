"""The solutions of i ψ' = H ψ on cells: adiabatic states on long ones, direct steps on short ones.

On a cell x = centre + half·s, with ' for d/ds, the equation is ψ' = M ψ with M = −i·half·H. Levels
(eigenvalues of H) that lie too close to be told apart on the cell form a block. The columns of S₀
span the eigenvectors of each block, and `blocks` corrects them, order by order, to the
superadiabatic frame S = S₀ (1 + Z). With ψ = S φ it leaves φ' = K φ, where K couples no two blocks.
So a solution is

    ψ = S · flow · exp ∫rate ds,

where `rate` is the mean of the diagonal of its block of K, and `flow` solves what remains of K by
Picard iteration. A direct step is the case of one block and S = 1.

Arrays have the axes (cell, node, row, column), unless they are said to have others.
"""

from dataclasses import dataclass

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Integers, Mask, adjoint
from pia.numerics.coefficient.nodes import CANCELLATION
from pia.numerics.propagation import blocks
from pia.numerics.propagation.basis import WaveBasis
from pia.numerics.propagation.channels import CLOSE, MIDDLE, clusters, eigen
from pia.numerics.propagation.waves import MOST_NOISE

LEAST_PHASE = 32.0
"""Adiabatic states are tried only on cells of at least this many radians. On a shorter one their
series does not reach rounding."""
STEADY = 0.7
"""The gap between two blocks may differ from its value at the middle of a cell by this fraction. A
crossing can then not hide between the nodes, however weak its coupling."""
MIXING = 256 * EPS
"""One adiabatic state may hold this much of another."""
NOISE = 16
"""Rounding in H mixes two states by its size over their gap. This many times that is allowed too,
since no shorter cell would lessen it."""
ROUNDING = 4 * EPS
"""This is the relative error that is assumed for a product of a few matrices, and for H."""
FAINTEST = -300.0
"""No state falls behind the strongest by more than this exponent on one cell, so that none
underflows to 0. What that adds is counted in the error."""
INDEPENDENT = 1e-5
"""The Gram matrix of the unit vectors of a block must have no eigenvalue below this. Near an
exceptional point, where eigenvectors become parallel, direct steps lose far fewer digits."""


@dataclass(frozen=True)
class States(WaveBasis):
    """These are N independent solutions of N first-order equations, on each cell of a group."""

    block: Mask
    """This tells whether two solutions share a block, with the axes (cell, solution, solution)."""
    mixing: Floats
    """For each cell, this matrix takes the moduli of the amplitudes of the solutions to a bound on
    the error that the cell adds to each, apart from `phase_error`."""
    phase_error: Floats
    """This bounds the error of the phase that the solutions of a block have in common, in radians,
    with the axes (cell, solution). At high frequencies it is by far the largest error."""

    def _from_start(
        self, cell: Integers | slice, values: Doubles, exponent: Doubles
    ) -> tuple[Doubles, Floats]:
        least = exponent.real.max(axis=1, keepdims=True) + FAINTEST
        return super()._from_start(cell, values, exponent.real.clip(least) + 1j * exponent.imag)


def steps(H: Doubles, half: Doubles, size: Floats) -> States:
    """Return the solutions on cells of a few radians. The arguments are those of `attempt`."""
    (M, noise), (count, N) = _scaled(H, half, size), H.shape[:2]
    block = np.ones((count, N, N), bool)
    rate = blocks.mean(M, block)
    flow = blocks.flow_within(M - rate[..., None] * np.eye(N), block)
    mixing = (noise + ROUNDING * np.eye(N)) @ abs(flow).max(axis=1) + blocks.tail(flow)
    return _states(flow, rate, block, mixing, np.zeros((count, N)), np.zeros(count))


def attempt(H: Doubles, half: Doubles, size: Floats) -> tuple[Mask, States | None]:
    """Return a mask of the cells on which adiabatic states are accurate, and the states there.

    H has the axes (cell, row, column, node), and `half` is dx/ds on each cell. `size`, with the
    axes (cell, row, column), is the magnitude to which the rounding of H is proportional.
    """
    (M, noise), unit = _scaled(H, half, size), np.eye(H.shape[1])
    stands, S, block, gap = _lowest_order(M)
    if not stands.any():
        return stands, None
    M, noise, S, block, gap = M[stands], noise[stands], S[stands], block[stands], gap[stands]
    inverse, least_gap = np.linalg.inv(S), abs(gap).min(axis=1)
    left, right = abs(inverse).max(axis=1), abs(S).max(axis=1)
    coupling = left @ noise @ right
    floor = np.minimum(coupling.max(axis=(1, 2), keepdims=True) / least_gap, MOST_NOISE)
    allowed = MIXING + NOISE * floor

    smooth = blocks.smoothing(inverse[:, MIDDLE, None] @ S, 4 * EPS + floor)
    slope = blocks.along_nodes(smooth @ gauss.DERIVATIVE, S - S[:, MIDDLE, None])
    Z, K, rest, order = blocks.corrected(inverse @ (M @ S - slope), block, gap, allowed, smooth)
    S, rate = S + S @ Z, blocks.mean(K, block)
    K = K - rate[..., None] * unit
    flow = blocks.flow_within(K, block)
    in_block = (block * (coupling * block).max(axis=1)[:, None]).max(axis=2)
    rounding = in_block[..., None] * block * (block.sum(axis=2, keepdims=True) > 1)
    mixing = 4 * (rest + left @ blocks.tail(S)) + (blocks.tail(K) + blocks.tail(flow)) * block
    unresolved = blocks.tail(rate)
    good = (mixing <= 4 * allowed + 4 * rounding).all(axis=(1, 2))
    good &= (unresolved <= MIXING + 4 * in_block).all(axis=1)
    stands[stands] = good
    if not good.any():
        return stands, None

    mixing = (mixing + 2 * rounding + coupling / least_gap + ROUNDING * left @ right)[good]
    S, block, rate, phase_error = (
        S[good],
        block[good],
        rate[good],
        (2 * in_block + unresolved)[good],
    )
    volume, growth, error = _growth(M[good], noise[good], S, block, mixing * ~block)
    # Far from a hermitian H, the real part of K itself is the better one.
    better = (block * error[:, None]).max(axis=2) <= phase_error
    S = S / np.where(better[:, None], volume, 1)[:, :, None]
    rate = np.where(better[:, None], growth + 1j * rate.imag, rate)
    mixing += np.where(better, error, phase_error)[..., None] * unit
    return stands, _states(S @ flow[good], rate, block, mixing, phase_error, order[good])


def _scaled(H: Doubles, half: Doubles, size: Floats) -> tuple[Doubles, Floats]:
    """Return M, and a bound on the error of each of its entries, summed over the cell."""
    M = np.moveaxis(H, -1, 1) * (-1j * half)[:, None, None, None]
    return M, ROUNDING * size * abs(half)[:, None, None] + blocks.tail(M) + EPS * (size > 0)


def _lowest_order(M: Doubles) -> tuple[Mask, Doubles, Mask, Doubles]:
    """Return which cells have blocks that stay narrow and apart, and then S₀, the blocks, and the
    gaps between the eigenvalues of M. A gap is infinite within a block."""
    E, right, left = eigen(1j * M)
    close = abs(E[:, MIDDLE, :, None] - E[:, MIDDLE, None]) <= CLOSE
    block, member, S = clusters(close, right, left)
    count = block.sum(axis=2)[:, None]
    mean = (member * E[:, :, None]).sum(axis=3) / count
    spread = (member * abs(E[:, :, None] - mean[..., None])).max(axis=3)
    gap = -1j * (mean[..., None] - mean[..., None, :]) * ~block[:, None]
    steady = abs(gap - gap[:, MIDDLE, None]) <= STEADY * abs(gap[:, MIDDLE, None])
    usable = ((member.sum(axis=3) == count) & (spread <= CLOSE) & steady.all(axis=3)).all((1, 2))
    usable &= (abs(np.linalg.det(S)) > EPS).all(axis=1)
    if (several := usable & (count > 1).any(axis=(1, 2))).any():
        vectors, within = S[several], block[several]
        # Vectors that only look parallel, from the units of their components, lose no digits.
        balanced = vectors / abs(vectors).max(axis=(1, 3), keepdims=True)
        usable[several] = (_independence(balanced, within) > INDEPENDENT) & (
            _independence(vectors, within) > NOISE * ROUNDING
        )
    return usable, S, block, np.where(block[:, None], np.inf, gap)


def _independence(S: Doubles, block: Mask) -> Floats:
    """Return for each cell the least eigenvalue of the Gram matrix of a block's unit vectors. It is
    1 if they are orthogonal, and 0 if they are linearly dependent."""
    S = S / np.linalg.norm(S, axis=2, keepdims=True)
    return np.linalg.eigvalsh(adjoint(S) @ S * block[:, None]).min(axis=(1, 2))


def _growth(
    M: Doubles, noise: Floats, S: Doubles, block: Mask, mixing: Floats
) -> tuple[Doubles, Floats, Floats]:
    """Return the lengths by which to divide the columns of S so that each block has the volume 1,
    the real part of the rate that goes with that, and a bound on the error of its integral.

    The norm of a solution changes as (ψ†ψ)' = ψ†(M + M†)ψ. Taking the growth from there keeps the
    rounding of a large phase out of it. For a hermitian H it is exactly 0.
    """
    gain = (M + adjoint(M)) / 2
    lower = np.linalg.cholesky(adjoint(S) @ S * block[:, None])
    orthonormal = S @ adjoint(np.linalg.inv(lower))
    growth = blocks.mean(adjoint(orthonormal) @ gain @ orthonormal, block).real
    volume = np.exp(blocks.mean(np.log(abs(lower) + (lower == 0)), block))
    sizes, gain = abs(orthonormal).max(axis=1), abs(gain).max(axis=1)
    # A diagonal entry has its real part rounded by itself, so only a table's error is shared.
    own = np.eye(S.shape[-1]) * (1 + CANCELLATION) * ROUNDING * abs(M).max(axis=1)
    wrong = (2 * ROUNDING * gain + (noise - own).clip(0) * (gain > 0)) @ sizes
    error = (sizes * (wrong + 4 * gain @ sizes @ mixing)).sum(axis=1)
    return volume, growth, error + blocks.tail(growth)


def _states(
    values: Doubles, rate: Doubles, block: Mask, mixing: Floats, phase_error: Floats, order: Floats
) -> States:
    """Return the record of solutions that are values·exp ∫rate ds."""
    values, rate = np.moveaxis(values, 1, -1), np.moveaxis(rate, 1, -1)
    start, end = gauss.ends(values)
    mixing = mixing + 4 * np.exp(FAINTEST)  # a state that is held up may be all error
    error = mixing + phase_error[..., None] * np.eye(block.shape[1])
    step_error = np.maximum(*(abs(B) @ error @ abs(np.linalg.inv(B)) for B in (start, end))) / 2
    exponent = gauss.integral(rate)
    return States(start, end, exponent, step_error, order, values, rate, block, mixing, phase_error)
