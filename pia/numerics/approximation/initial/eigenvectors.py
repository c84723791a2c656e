"""The eigenvectors of a matrix at the nodes of an interval, in a gauge that is smooth on it.

An eigensolver returns the vectors in any order and with any normalisation. Here each is matched to
one at the middle node by the trace of the product of their spectral projectors, and is scaled
against that one, so that it can be differentiated along the interval.
"""

import numpy as np

from pia.numerics.arrays import Doubles, Mask

LIKENESS = 0.4
"""Two projectors are taken to belong to one eigenvalue if the trace of their product differs from 1
by less than this."""


def eigenvectors(G: Doubles) -> tuple[Doubles, Doubles, Mask]:
    """Return the right and the left eigenvectors of G, and on which intervals they are reliable.

    G has axes (interval, node, row, column), and the vectors (interval, node, eigenvalue,
    component). They are reliable if at every node they are independent and each clearly matches a
    different one at the middle node. They are scaled so that left·right = 1 at each node, and so
    that the left vector at the middle node times the right one at any node is 1 too.
    """
    identity, middle = np.eye(G.shape[-1]), G.shape[1] // 2
    right = np.linalg.eig(G).eigenvectors.swapaxes(-1, -2)
    independent = abs(np.linalg.det(right)) > 1e-150
    right[~independent] = identity
    left = np.linalg.inv(right).swapaxes(-1, -2)
    # The trace of the product of two projectors is near 1 for the same eigenvalue and near 0 for
    # different ones, whatever the units of the components.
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
