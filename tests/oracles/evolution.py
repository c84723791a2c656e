"""The solutions of i psi' = H psi by Magnus's method in long doubles, each with its own doubt."""

import numpy as np

from tests.oracles import magnus


def evolution(H, start, end, features=()):
    """Return the matrix that takes psi from `start` to `end`, and a bound on its norm's error."""
    entries = [list(map(magnus.function, row)) for row in H]

    def matrix(x):
        return np.moveaxis([[entry(x) for entry in row] for row in entries], (0, 1), (-2, -1))

    k = 3 + float(abs(matrix(np.linspace(start, end, 1000))).sum(axis=-1).max())
    rough, fine = (
        magnus.ordered_product(lambda x: -1j * matrix(x), magnus.mesh(start, end, k, s, features))
        for s in magnus.STEPS
    )
    size = np.linalg.norm(fine.astype(complex))
    return fine, float(np.linalg.norm((fine - rough).astype(complex)) / 4 + magnus.ROUNDING * size)


def eigenvectors(H, x):
    """Return the unit eigenvectors at x as columns, by rising eigenvalue."""
    mp = magnus.mp
    matrix = mp.matrix([[magnus.function(e, mp, mp.mpf)(mp.mpf(x)) for e in row] for row in H])
    values, vectors = mp.eig(matrix)
    order = sorted(range(len(H)), key=lambda k: (round(values[k].real, 30), values[k].imag))
    return mp.matrix([list(vectors[:, k] / mp.norm(vectors[:, k])) for k in order]).T
