"""Approximate eigenvalues and eigenvectors of a matrix of balls, some of which may be equal."""

from flint import acb, acb_mat, arb, ctx

SPLITTING_BITS = 24
"""Equal eigenvalues are split by a change of the matrix that is this many bits above rounding."""


def diagonalised(M: acb_mat) -> tuple[list[acb], acb_mat]:
    """Return the eigenvalues of M, and its eigenvectors as columns, without error bounds.

    The eigenvectors of a multiple eigenvalue would be chosen by rounding errors, and might come
    out all but parallel. So they are taken from M with a slightly different shift in each row.
    """
    size, split = M.nrows(), M.mid()
    shift = max(abs(entry).mid() for entry in split.entries()) * 2.0**SPLITTING_BITS
    for k in range(size):
        split[k, k] += shift * arb(2) ** -ctx.prec / (k + arb.pi())
    vectors = split.mid().eig(right=True, algorithm="approx")[1].mid()
    diagonal = vectors.solve((M.mid() * vectors).mid(), algorithm="approx")
    return [diagonal[k, k].mid() for k in range(size)], vectors
