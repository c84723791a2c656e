"""The amplitudes of coupled equations, by the Magnus method in long doubles.

R must be constant and diagonal beyond ±reach. The solutions that leave on the right are carried to
the left one unit of x at a time, and after each they are recombined so that u is the unit matrix.
"""

from itertools import pairwise

import numpy as np
from scipy.special import erfc

from tests.oracles import magnus

COMPLEX = np.clongdouble


def text(rows):
    return "[" + ", ".join("[" + ", ".join(row) + "]" for row in rows) + "]"


def _inverse(matrix):
    """NumPy inverts only doubles, so two of Newton's steps add the other digits."""
    found = np.linalg.inv(matrix.astype(complex)).astype(COMPLEX)
    for _ in range(2):
        found = 2 * found - found @ matrix @ found
    return found


def amplitudes(rows, reach, steps=24, thresholds=None):
    """Return t and r over all the channels, and which are open on the left and on the right.

    If the k² of the channels are given as `thresholds`, the rest of R is switched off about half
    way to the reach. That is so slow that only phases change, if the wave numbers differ by 1.
    """
    entries, N = [list(map(magnus.function, row)) for row in rows], len(rows)

    def R(x):
        values = np.array([[entry(x) for entry in row] for row in entries])
        if thresholds is None:
            return values
        limit = np.multiply.outer(np.diag([magnus.LONG(str(k2)) for k2 in thresholds]), 1 + 0 * x)
        return values + (limit - values) * erfc(13 * (0.5 - abs(np.float64(x)) / reach)) / 2

    edges = np.arange(reach, -reach - 1, -1).astype(magnus.LONG)
    right, left = (np.sqrt(np.diag(R(x)).real + 0j) for x in edges[[0, -1]])
    Y, back = np.diag(1j * right), np.eye(N, dtype=COMPLEX)
    for a, b in pairwise(edges):
        k = 1 + float(abs(R(np.linspace(a, b, 9))).sum(axis=1).max()) ** 0.5
        step = magnus.transfer(R, magnus.mesh(a, b, k, steps)) @ np.r_[np.eye(N), Y]
        inverse = _inverse(step[:N])
        Y, back = step[N:] @ inverse, back @ inverse
    # On the left u = 1 + r and u' = ik(1 − r), for waves of unit amplitude there.
    u = _inverse(Y + np.diag(1j * left)) * 2j * left
    into, onward = (np.sqrt(k) * np.exp(-1j * k.real * reach) for k in (left, right))
    start = np.exp(-1j * left.real * reach) / np.sqrt(left)
    t, r = onward[:, None] * (back @ u) * start, into[:, None] * (u - np.eye(N)) * start
    return t, r, left.real > 0, right.real > 0
