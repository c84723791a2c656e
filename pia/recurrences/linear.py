"""Vectors and matrices over an algebra, as lists and lists of rows."""

from collections.abc import Sequence
from fractions import Fraction

from pia.algebra.protocol import Arithmetic, T, Term

Vector = list[T]
Matrix = list[list[T]]


def pairs(u: Sequence[T], v: Sequence[T], weight: int | Fraction = 1) -> list[Term[T]]:
    """The terms of weight·Σ u_j v_j."""
    return [(weight, a, b) for a, b in zip(u, v, strict=True)]


def inner(A: Arithmetic[T], u: Sequence[T], v: Sequence[T]) -> T:
    """Σ u_j v_j, with nothing conjugated."""
    return A.simplify(A.dot(pairs(u, v)))


def apply(A: Arithmetic[T], M: Matrix[T], v: Sequence[T]) -> Vector[T]:
    return [inner(A, row, v) for row in M]


def scaled(A: Arithmetic[T], factor: T, v: Sequence[T]) -> Vector[T]:
    return [A.simplify(A.multiply(factor, a)) for a in v]


def transposed(M: Matrix[T]) -> Matrix[T]:
    return [list(column) for column in zip(*M, strict=True)]


def diagonal(A: Arithmetic[T], value: T, size: int) -> Matrix[T]:
    return [[value if i == j else A.number(0) for j in range(size)] for i in range(size)]


def shifted(A: Arithmetic[T], M: Matrix[T], shift: T) -> Matrix[T]:
    """M + shift·1."""
    return [
        [A.simplify(A.add(a, shift)) if i == j else a for j, a in enumerate(row)]
        for i, row in enumerate(M)
    ]


def adjugate(A: Arithmetic[T], G: Matrix[T], z: T) -> tuple[Matrix[T], Matrix[T], T]:
    """adj(z − G), its derivative by z, and the derivative by z of det(z − G).

    By Faddeev and LeVerrier, who divide by integers alone. At a simple eigenvalue z the last is
    the product of its distances to the others, and adj(z − G) is that times its projector.
    """
    size, one = len(G), A.number(1)
    K = shifted(A, G, A.multiply(A.number(-1), z))
    before, M, c = diagonal(A, A.number(0), size), diagonal(A, one, size), one
    for k in range(1, size):
        KM = [apply(A, transposed(M), row) for row in K]
        c = A.simplify(A.dot((Fraction(-1, k), KM[i][i], one) for i in range(size)))
        before, M = M, shifted(A, KM, c)
    return M, before, c
