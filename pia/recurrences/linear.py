"""Vectors and matrices over an algebra, as lists and lists of rows."""

from collections.abc import Sequence
from fractions import Fraction

from pia.algebra.protocol import Arithmetic, T, Term

Vector = list[T]
Matrix = list[list[T]]
Product = tuple[int | Fraction, Matrix[T], Matrix[T]]
"""The term (weight, X, Y) of a sum of matrices stands for weight·X·Y."""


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


def products(A: Arithmetic[T], terms: Sequence[Product[T]]) -> Matrix[T]:
    """Return Σ weight·X·Y over one or more terms, with one call of `dot` for each entry."""
    factors = [(weight, X, transposed(Y)) for weight, X, Y in terms]

    def entry(j: int, k: int) -> T:
        parts = (term for weight, X, Y in factors for term in pairs(X[j], Y[k], weight))
        return A.simplify(A.dot(t for t in parts if not (A.is_zero(t[1]) or A.is_zero(t[2]))))

    _, X, Y = factors[0]
    return [[entry(j, k) for k in range(len(Y))] for j in range(len(X))]


def times(A: Arithmetic[T], X: Matrix[T], Y: Matrix[T]) -> Matrix[T]:
    return products(A, [(1, X, Y)])


def horner(A: Arithmetic[T], coefficients: Sequence[T], M: Matrix[T]) -> list[Matrix[T]]:
    """Return 1, M + c_1, (M + c_1) M + c_2, ..., which end in M^n + c_1 M^(n−1) + ... + c_n."""
    steps = [diagonal(A, A.number(1), len(M))]
    for c in coefficients:
        steps.append(shifted(A, times(A, steps[-1], M), c))
    return steps


def determinant(A: Arithmetic[T], M: Matrix[T]) -> T:
    """Return det M, which is found without dividing by any entry."""
    column = transposed(adjugate(A, M, A.number(0))[0])[0]
    return A.simplify(A.dot(pairs(M[0], column, (-1) ** (len(M) - 1))))


def inverse(A: Arithmetic[T], M: Matrix[T]) -> Matrix[T]:
    """Return M⁻¹, which is found by dividing by the determinant alone."""
    cofactors = adjugate(A, M, A.number(0))[0]
    over = A.invert(inner(A, M[0], transposed(cofactors)[0]))
    return [scaled(A, over, row) for row in cofactors]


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
