"""The eigenvectors of a matrix at the nodes of an interval, in a gauge that is smooth on it."""

import numpy as np

from pia.numerics.arrays import Array

LIKENESS = 0.4
"""How far from 1 the trace of two projectors may be if they are to belong to one eigenvalue."""


def eigenvectors(G: Array) -> tuple[Array, Array, Array]:
    """Right and left ones, each matched to one in the middle; and whether that is beyond doubt.

    G runs over intervals, nodes, rows and columns; the vectors over intervals, nodes, eigenvalues
    and components. left·right = 1, and so is left in the middle times right anywhere.
    """
    identity, middle = np.eye(G.shape[-1]), G.shape[1] // 2
    right = np.linalg.eig(G).eigenvectors.swapaxes(-1, -2)
    independent = abs(np.linalg.det(right)) > 1e-150
    right[~independent] = identity
    left = np.linalg.inv(right).swapaxes(-1, -2)
    # The trace of two projectors is 1 for the same eigenvalue and 0 for another, in any units.
    there = np.einsum("pki,pnli->pnkl", left[:, middle], right)
    overlap = there * np.einsum("pki,pnli->pnkl", right[:, middle], left)
    order = abs(overlap - 1).argmin(axis=-1)[..., None]
    matched = abs(np.take_along_axis(overlap, order, -1) - 1) < LIKENESS
    distinct = np.sort(order, axis=2) == np.arange(len(identity))[:, None]
    gauge = np.take_along_axis(there, order, -1)
    return (
        np.take_along_axis(right, order, 2) / gauge,
        np.take_along_axis(left, order, 2) * gauge,
        (matched & distinct).all(axis=(1, 2, 3)) & independent.all(axis=1),
    )
