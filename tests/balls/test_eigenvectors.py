"""The eigenvectors of a multiple eigenvalue span its space, however faintly it is split."""

import random

import numpy as np
from flint import acb_mat, arb

from pia.balls.eigenvectors import diagonalised
from pia.balls.precision import working


def test_couplings_below_rounding_leave_the_eigenvectors_apart():
    """These are the values of x²R close to the origin, for channels that share a barrier."""
    draw = random.Random(1)
    with working(512):
        for _ in range(100):
            barriers = [draw.choice([0, 0, 2, 12]) for _ in range(4)]
            M = acb_mat(4, 4)
            for i, barrier in enumerate(barriers):
                M[i, i] = draw.choice([0, 1, 3]) * arb(2) ** -600 - barrier
                for j in range(i):
                    size = draw.choice([0, arb(2) ** -1200, arb(2) ** -1800, arb(2) ** -2400])
                    M[i, j] = M[j, i] = draw.random() * size
            values, vectors = diagonalised(M)
            assert np.linalg.cond(np.array(vectors.tolist()).astype(complex)) < 10
            assert sorted(round(-float(value.real), 12) for value in values) == sorted(barriers)
            residual = M * vectors - vectors * acb_mat(np.diag(values).tolist())
            assert max(abs(entry).mid() for entry in residual.entries()) < 1e-140
