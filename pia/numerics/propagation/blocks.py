"""The separation of a first-order system into blocks that do not couple, on the nodes of cells.

With ' for d/ds on a cell, let χ' = C χ, where C is nearly block diagonal. The substitution
χ = (1 + Z) φ gives φ' = K φ, where

    C (1 + Z) − Z' = (1 + Z) K.

K couples only the components of one block, and Z only different blocks. Dividing what is left of
the equation by the gaps between the blocks corrects Z by one order of the phase-integral series.
Arrays have the axes (cell, node, row, column). The mask `block`, with the axes (cell, row, column),
says which pairs of components share a block.
"""

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Mask
from pia.numerics.propagation.channels import MIDDLE

MOST_ORDER = 30
"""Z is corrected at most this many times."""
SPARE_DEGREES = 2
"""Z is a polynomial in s whose degree exceeds by this much what S₀ needs."""
MOST_ROUNDS = 60
"""The Picard iteration for φ, which needs about 30 rounds, is given up after this many."""


def smoothing(f: Doubles, noise: Floats) -> Floats:
    """Return for each cell the matrix that drops the Legendre terms of a degree well past the last
    at which f exceeds its noise. Repeated differentiation would magnify what they hold."""
    terms = abs(along_nodes(gauss.SERIES, f - f[:, MIDDLE, None])) > noise[:, None]
    degrees = np.arange(gauss.COUNT)
    last = (terms.any(axis=(2, 3)) * degrees).max(axis=1)
    return gauss.SERIES * (degrees <= last[:, None, None] + SPARE_DEGREES) @ gauss.LEGENDRE


def corrected(
    C: Doubles, block: Mask, gap: Doubles, allowed: Floats, smooth: Floats
) -> tuple[Doubles, Doubles, Floats, Floats]:
    """Return Z, K, the size of the next correction of each entry of Z, and the number of orders.

    Each cell stops once its correction is well within `allowed`, or has begun to grow.
    """
    Z, K, left = np.zeros_like(C), np.empty_like(C), np.empty(block.shape)
    order, worst, going = np.zeros(len(C)), np.full(len(C), np.inf), np.arange(len(C))
    trial = Z.copy()
    for m in range(MOST_ORDER):
        whole = C + C @ trial - along_nodes(gauss.DERIVATIVE, trial) if m else C
        within = whole * block[:, None]
        step = (whole - trial @ within if m else whole) / gap
        sizes = abs(step).max(axis=1)
        excess = (sizes / allowed).max(axis=(1, 2))
        kept = (excess < worst[going]) | (m == 0)
        better = going[kept]
        Z[better], K[better], left[better] = trial[kept], within[kept], sizes[kept]
        order[better], worst[better] = m, excess[kept]
        if not (
            on := (excess < 4 * worst[going]) & (excess > 1 / 16) & (sizes.max(axis=(1, 2)) < 1)
        ).any():
            break
        going, smooth = going[on], smooth[on]
        trial = along_nodes(smooth, (trial - step)[on])
        C, block, gap, allowed = C[on], block[on], gap[on], allowed[on]
    return Z, K, left, order


def flow_within(K: Doubles, block: Mask) -> Doubles:
    """Return the φ that solves φ' = K φ and starts as the unit matrix, for |K| up to about 1. It is
    NaN if the iteration does not converge."""
    flow = np.broadcast_to(np.eye(K.shape[-1], dtype=complex), K.shape).copy()
    several = np.flatnonzero(block.sum(axis=(1, 2)) > K.shape[-1])
    K, term = K[several], flow[several]
    for _ in range(MOST_ROUNDS):
        if not abs(term).max(initial=0) > EPS / 16:
            break
        term = along_nodes(gauss.ONCE, K @ term)
        flow[several] += term
    flow[several[~(abs(term).max(axis=(1, 2, 3), initial=0) <= EPS / 16)]] = np.nan
    return flow


def mean(K: Doubles, block: Mask) -> Doubles:
    """Return for each wave the mean of the diagonal of its block, with axes (cell, node, wave)."""
    return K.diagonal(0, 2, 3) @ (block / block.sum(axis=1, keepdims=True))


def along_nodes(matrix: Floats, f: Doubles) -> Doubles:
    """Return the complex f times a matrix, or one for each cell, that acts on the nodes."""
    flat = np.ascontiguousarray(f).reshape(len(f), gauss.COUNT, -1)
    return (
        (matrix.swapaxes(-1, -2) @ flat.view(float)).view(complex).reshape(len(f), -1, *f.shape[2:])
    )


def tail(f: Doubles) -> Floats:
    """Return the error of interpolating each entry of f between the nodes."""
    return gauss.tail(np.moveaxis(f, 1, -1))
