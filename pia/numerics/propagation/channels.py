"""The channels of a set of equations on a cell: the eigenvectors of G, in clusters that are smooth.

On a cell x = centre + half·s, and u'' + G u = 0 with G = half²·R. Each eigenvalue Q² of G is a
channel, whose waves turn by Q radians for each unit of s. Channels whose Q are nearly equal cannot
be told apart on the cell, and form a cluster. So do all the slow channels, whose Q is nearly 0.

Within a cluster the eigenvectors may turn abruptly, but the space that they span does not. So the
vectors of the middle node are projected on that space at every other node. Arrays have the axes
(cell, node, row, column) or (cell, node, channel).
"""

from typing import NamedTuple

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Mask, adjoint

MIDDLE = gauss.COUNT // 2
"""This is the index of the node that stands for the middle of a cell."""
SLOW = 1.25
"""A channel is slow if |Q| is at most this. It then spans no more radians than a direct step."""
CLOSE = 1.5
"""Two channels belong to one cluster if their Q differ by at most this."""
POLISHES = 2
"""Where rounding in the largest Q² may hide a slow one, the eigenvectors are corrected this many
times. Each time gains 16 digits."""


class Channels(NamedTuple):
    """These are the channels on some cells."""

    vectors: Doubles
    """The columns are smooth vectors, and those of a cluster span its eigenvectors."""
    squares: Doubles
    """This is the mean Q² of each channel's cluster."""
    together: Mask
    """This tells whether two channels are in one cluster, with axes (cell, channel, channel)."""
    slow: Mask
    """This tells whether a channel is slow, with axes (cell, channel)."""
    usable: Mask
    """This is true for a cell on which the clusters stay narrow, and can be followed from node to
    node."""


def channels(G: Doubles) -> Channels:
    """Return the channels of G."""
    Q2, right, left = eigen(G)
    Q = np.sqrt(Q2[:, MIDDLE] + 0j)
    slow = abs(Q) <= SLOW
    gap = np.minimum(abs(Q[:, :, None] - Q[:, None]), abs(Q[:, :, None] + Q[:, None]))
    close = (gap <= CLOSE) | (slow[:, :, None] & slow[:, None])
    together, member, vectors = clusters(close, right, left)
    slow = np.asarray((together & slow[:, None]).any(axis=2))
    count = together.sum(axis=2)[:, None]
    squares = (member * Q2[:, :, None]).sum(axis=3) / count
    spread = np.where(member, abs(Q2[:, :, None] - (squares * ~slow[:, None])[..., None]), 0)
    most = np.where(slow[:, None], SLOW**2, CLOSE * np.sqrt(abs(squares)))
    usable = ((member.sum(axis=3) == count) & (spread.max(axis=3) <= most)).all(axis=(1, 2))
    return Channels(vectors, squares, together, slow, usable)


def clusters(close: Mask, right: Doubles, left: Doubles) -> tuple[Mask, Mask, Doubles]:
    """Join the eigenvectors that are `close` at the middle node, and follow them to the others.

    Return which of the middle ones are in one cluster; which eigenvector of each node belongs to
    the cluster of each middle one; and smooth vectors that span the clusters.
    """
    together = close
    for _ in range(close.shape[1].bit_length()):  # neighbours of neighbours belong too
        together = together.astype(float) @ together > 0
    # The trace of the product of two projectors is near 1 if they belong together, and else near 0.
    projected = left @ right[:, MIDDLE, None]
    traces = (left[:, MIDDLE, None] @ right) * projected.swapaxes(2, 3)
    member = abs(together[:, None].astype(float) @ traces - 1) < 0.5
    return together, member, right @ (member.swapaxes(2, 3) * projected)


def eigen(G: Doubles) -> tuple[Doubles, Doubles, Doubles]:
    """Return the eigenvalues of G, its right eigenvectors as columns, and its left ones as rows."""
    if (abs(G - adjoint(G)) <= 4 * EPS * abs(G)).all():
        Q2, right = np.linalg.eigh(G)
        left = adjoint(right)
    else:
        Q2, right = np.linalg.eig(G)
        right[~(abs(np.linalg.det(right)) > 1e-150)] = np.eye(G.shape[-1])
        left = np.linalg.inv(right)
    noise = EPS * abs(Q2).max(axis=2)[..., None, None]
    if noise.max() > EPS**0.5:
        gaps = Q2[..., None, :] - Q2[..., None]
        for _ in range(POLISHES):
            right = right + right @ np.where(
                abs(gaps) > noise / EPS**0.5, left @ G @ right / gaps, 0
            )
            left = np.linalg.inv(right)
        Q2 = np.einsum("cnkj,cnjk->cnk", left @ G, right)
    return Q2, right, left
