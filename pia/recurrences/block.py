"""A block of a first-order system: the superadiabatic frame S and the effective Hamiltonian K.

Put ψ = S φ and i λ φ' = K φ into i λ ψ' = (H + λ H_1 + λ² H_2 + ...) ψ. That gives

    i λ S' + S K = (H + λ H_1 + ...) S,        S = Σ λ^m S_m,        K = Σ λ^m K_m.

Here H is N×N, and the block is a chosen set of d of its eigenvalues, so S is N×d and K is d×d. The
columns of S_0 span the eigenvectors of the block, so that H S_0 = S_0 K_0. The rows of L span the
matching left eigenvectors, with L S_0 = 1. Order m reads

    H S_m − S_m K_0 = S_0 K_m − r_m,      r_m = Σ_(k>0) H_k S_(m−k) − i S'_(m−1)
                                                − Σ_(0<k<m) S_(m−k) K_k.

The columns of J span the other eigenvectors, so that H J = J D, and the rows of M their left
eigenvectors, with M J = 1. Split S_m into its parts along S_0 and J, and multiply by L and by M:

    S_m = S_0 C_m + J X_m,      K_m = L r_m + K_0 C_m − C_m K_0,      D X_m − X_m K_0 = −M r_m.

The last is Sylvester's equation. Let f be a polynomial with f(K_0) = 0, and write
(f(z) − f(y))/(z − y) = Σ f_j(z) y^j. The solution is

    X_m = Σ w_j M r_m K_0^j,        w_j = −f(D)⁻¹ f_j(D).

So nothing is divided by a distance between two eigenvalues of the block, which may cross.

C_m is free, and is taken as 0 unless S is to be unitary. For that, S†S = 1 fixes the hermitian part
of C_m = S_0†S_m, and the other part is taken as 0:

    C_m = −½ Σ_(0<k<m) S_k† S_(m−k).

Columns of unit length would bring square roots into the recurrence. So those of S_0 are only made
orthogonal, and n is the diagonal matrix of their lengths. The unitary frame is then S n⁻¹, and its
Hamiltonian is n K n⁻¹. Two formulas change: C_m gets a factor n⁻² on its left, and in r_m each S'
becomes S' − S n'/n.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Generic

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.linear import (
    Matrix,
    Product,
    Vector,
    diagonal,
    horner,
    inner,
    inverse,
    products,
    scaled,
    times,
    transposed,
)
from pia.recurrences.scalar import HALF


@dataclass(frozen=True)
class Block(Generic[T]):
    """This is the lowest order of a block, in the symbols of the formulas above."""

    S0: Matrix[T]
    K0: Matrix[T]
    L: Matrix[T]
    J: Matrix[T]
    solvers: list[Matrix[T]]
    """These are the matrices w_j M. There are none if the block is the whole system."""
    squares: Vector[T] | None = None
    """These are the squared lengths n_j² of the columns of S_0, if the frame is to be unitary."""


def separated(
    A: Arithmetic[T], H: Matrix[T], S0: Matrix[T], pivots: Sequence[int], f: Vector[T]
) -> Block[T]:
    """Return the block that the columns of S0 span.

    The rows `pivots` of S0 must form the unit matrix. `f` holds the coefficients of the polynomial
    f by falling power, without the leading 1.

    With the pivots first, S_0 = (1; V), M = (−V, 1) and L = (1, 0) + Z M. If b is the part of H in
    the rows of the pivots and the other columns, Z solves Z D − K_0 Z = −b.
    """
    unit, minus = diagonal(A, A.number(1), len(H)), A.number(-1)
    others = [k for k in range(len(H)) if k not in pivots]
    top, K0 = [unit[k] for k in pivots], times(A, [H[k] for k in pivots], S0)
    if not others:
        return Block(S0, K0, top, [[] for _ in H], [])
    bottom, across = [unit[k] for k in others], [[row[k] for k in others] for row in H]
    M = products(A, [(1, bottom, unit), (-1, [S0[k] for k in others], top)])
    *partial, f_of_D = horner(A, f, times(A, M, across))
    over = [scaled(A, minus, row) for row in inverse(A, f_of_D)]
    w = [times(A, over, f_j) for f_j in reversed(partial)]
    b = [across[k] for k in pivots]
    Z = products(
        A, [(1, power, times(A, b, w_j)) for power, w_j in zip(_powers(A, K0), w, strict=False)]
    )
    L = products(A, [(1, top, unit), (1, Z, M)])
    J = products(A, [(1, unit, transposed(bottom)), (-1, S0, Z)])
    return Block(S0, K0, L, J, [times(A, w_j, M) for w_j in w])


def orthogonal(A: Arithmetic[T], S0: Matrix[T]) -> tuple[Matrix[T], Matrix[T], Vector[T]]:
    """Return the columns of S0 made orthogonal by Gram and Schmidt, the rows L that are dual to
    those, and their squared lengths."""
    one = A.number(1)
    columns: Matrix[T] = []
    L: Matrix[T] = []
    squares: Vector[T] = []
    for given in transposed(S0):
        shares = [(inner(A, dual, given), e) for dual, e in zip(L, columns, strict=True)]
        column = [
            A.simplify(A.dot([(1, entry, one), *((-1, share, e[j]) for share, e in shares)]))
            for j, entry in enumerate(given)
        ]
        conjugate = list(map(A.conjugate, column))
        columns.append(column)
        squares.append(inner(A, conjugate, column))
        L.append(scaled(A, A.invert(squares[-1]), conjugate))
    return transposed(columns), L, squares


def unitary(A: Arithmetic[T], H: Matrix[T], block: Block[T]) -> Block[T]:
    """Return the same block of a hermitian H, made ready for a unitary frame."""
    S0, L, squares = orthogonal(A, block.S0)
    # If f is linear, K_0 is a multiple of the unit matrix, and so the same in every basis.
    K0 = block.K0 if len(block.solvers) == 1 else times(A, L, times(A, H, S0))
    return replace(block, S0=S0, K0=K0, L=L, squares=squares)


def terms(
    A: Arithmetic[T], block: Block[T], small: Sequence[Matrix[T]], i: T
) -> Iterator[tuple[Matrix[T], Matrix[T]]]:
    """Yield (K_m, S_m) for m = 0, 1, ... without end. `small` holds H_1, H_2, ..., and `i` is the
    imaginary unit."""
    K, S, size = [block.K0], [block.S0], len(block.K0)
    zero, i_unit = diagonal(A, A.number(0), size), diagonal(A, i, size)
    over = [A.invert(square) for square in block.squares or ()]
    stretch, bras = [list(row) for row in zero], list[Matrix[T]]()
    for j, square in enumerate(block.squares or ()):  # stretch = i n'/n
        stretch[j][j] = A.simplify(A.dot([(HALF, A.differentiate(square), A.multiply(i, over[j]))]))
    powers = [power for power, _ in zip(_powers(A, block.K0), block.solvers, strict=False)]
    for m in count(1):
        yield K[-1], S[-1]
        slope = [list(map(A.differentiate, row)) for row in S[-1]]
        known: list[Product[T]] = [(-1, slope, i_unit), (1, S[-1], stretch)]
        known += [(1, H_k, S[m - k]) for k, H_k in enumerate(small[:m], 1)]
        r = products(A, known + [(-1, S[m - k], K[k]) for k in range(1, m)])
        C = zero
        if over and m > 1:
            bras.append([list(map(A.conjugate, column)) for column in transposed(S[-1])])
            overlap = products(A, [(-HALF, bras[k - 1], S[m - k]) for k in range(1, m)])
            C = [scaled(A, factor, row) for factor, row in zip(over, overlap, strict=True)]
        commutator: list[Product[T]] = [(1, K[0], C), (-1, C, K[0])] if len(powers) > 1 else []
        K.append(products(A, [(1, block.L, r), *commutator]))
        parts: list[Product[T]] = [(1, S[0], C)]
        if powers:
            steps = zip(block.solvers, powers, strict=True)
            parts.append((1, block.J, products(A, [(1, times(A, w, r), p) for w, p in steps])))
        S.append(products(A, parts))


def normalised(
    A: Arithmetic[T], K: Matrix[T], S: Matrix[T], lengths: Vector[T]
) -> tuple[Matrix[T], Matrix[T]]:
    """Return n K n⁻¹ and S n⁻¹, where n is the diagonal matrix of the lengths."""
    over = list(map(A.invert, lengths))

    def entry(j: int, k: int) -> T:
        return K[j][k] if j == k else A.multiply(A.multiply(lengths[j], over[k]), K[j][k])

    block = range(len(K))
    return [[entry(j, k) for k in block] for j in block], [
        list(map(A.multiply, row, over)) for row in S
    ]


def _powers(A: Arithmetic[T], K0: Matrix[T]) -> Iterator[Matrix[T]]:
    """Yield 1, K_0, K_0², ... without end."""
    power = diagonal(A, A.number(1), len(K0))
    while True:
        yield power
        power = times(A, power, K0)
