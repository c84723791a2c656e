"""N equations: Y_m and s_m of the simplified and non-hermitian theories (the paper's Ymsvm).

Write u = y exp ∫P dx and u' = z exp ∫P dx, so that u'' + (G/λ² + a) u = 0 becomes

    z = ∇y + P y,        ∇z + P z + (G/λ² + a) y = 0,

where ∇ is d/dx in the frame that the components refer to. Expand in μ = λ/(iQ), which leaves
neither Q nor i in the coefficients:

    y = Σ μ^m y_m,       μ z = Σ μ^m z_m,       μ P = Σ μ^m p_m,       p_0 = 1,  z_0 = y_0 = s0.

With ℓ = Q'/Q and sums over 0 < k < m, order m reads

    z_m = y_m + p_m y_0 + t_m,            t_m = (∇ − (m−1)ℓ) y_(m−1) + Σ p_k y_(m−k),
    (G/Q² − 1) y_m = 2 p_m y_0 + r_m,     r_m = t_m + (∇ − (m−2)ℓ) z_(m−1) + Σ p_k z_(m−k)
                                                + a y_(m−2).

The left eigenvector gives p_m, and y_m is the solution with (y_0, y_m) = 0. For a hermitian G the
left eigenvector is y_0†, which is all that sets the simplified theory apart.

The auxiliary function a may be a matrix. A matrix Γ in a term Γ u' of the equation adds Γ z_(m−1)
to r_m.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count
from typing import Generic, TypeVar

from pia.algebra.protocol import Arithmetic, T, Term
from pia.recurrences.linear import (
    Matrix,
    Vector,
    adjugate,
    apply,
    inner,
    pairs,
    scaled,
    transposed,
)
from pia.recurrences.scalar import HALF, log_slope
from pia.recurrences.series import product, slope, square

U = TypeVar("U")


@dataclass(frozen=True)
class System(Generic[T]):
    """The equations and one simple eigenvalue, in some frame."""

    G: Matrix[T]
    a: T
    Q2: T
    y0: Vector[T]
    dual: Vector[T]
    """y_0†/(y_0, y_0)."""
    connection: Matrix[T]
    """∇y = y' + connection·y."""
    solved: tuple[Vector[T], Matrix[T]] | None = None
    """This is the result of `solver`, if it is known in a more stable form. G is then not
    needed."""
    matrices: Mapping[str, Matrix[T]] = field(default_factory=dict)
    """These are the matrices "aux", which adds to `a`, and "damping", which is Γ, if there are
    such."""

    def map(self, f: Callable[[T], U]) -> "System[U]":
        G, connection = ([list(map(f, row)) for row in M] for M in (self.G, self.connection))
        y0, dual = list(map(f, self.y0)), list(map(f, self.dual))
        matrices = {name: [list(map(f, row)) for row in M] for name, M in self.matrices.items()}
        return System(G, f(self.a), f(self.Q2), y0, dual, connection, None, matrices)


def nabla(
    A: Arithmetic[T], system: System[T], v: Vector[T], power: int, ell: T
) -> list[list[Term[T]]]:
    """The terms of each component of (∇ + power·ℓ) v."""
    return [slope(A, v[j], power, ell) + pairs(row, v) for j, row in enumerate(system.connection)]


def solver(A: Arithmetic[T], system: System[T]) -> tuple[Vector[T], Matrix[T]]:
    """The row and the matrix that take r_m to p_m and to y_m."""
    projector, resolvent, gap = adjugate(A, system.G, system.Q2)
    over_gap = A.invert(gap)
    left = apply(A, transposed(projector), system.dual)
    along = apply(A, transposed(resolvent), system.dual)
    across = [
        [A.dot([(1, y, b), (-1, r, A.number(1))]) for r, b in zip(row, along, strict=True)]
        for row, y in zip(resolvent, system.y0, strict=True)
    ]
    return (
        scaled(A, A.multiply(A.number(-HALF), over_gap), left),
        [scaled(A, A.multiply(system.Q2, over_gap), row) for row in across],
    )


def riccati(A: Arithmetic[T], system: System[T]) -> Iterator[tuple[T, Vector[T]]]:
    """(p_m, y_m) for m = 1, 2, ... without end."""
    ell, one = log_slope(A, system.Q2), A.number(1)
    to_p, to_y = system.solved or solver(A, system)
    components = range(len(system.y0))
    p, y, z = [one], [system.y0], [system.y0]

    def convolution(v: list[Vector[T]], j: int, m: int) -> list[Term[T]]:
        return product(p, [vector[j] for vector in v], m)

    for m in count(1):
        dy, dz = nabla(A, system, y[-1], 1 - m, ell), nabla(A, system, z[-1], 2 - m, ell)
        t = [A.dot(dy[j] + convolution(y, j, m)) for j in components]
        aux = [pairs([system.a], [y[m - 2][j]]) if m > 1 else [] for j in components]
        for name, v in ("aux", y[-2:-1]), ("damping", z[-1:]):
            if name in system.matrices and v:
                aux = [aux[j] + pairs(system.matrices[name][j], v[0]) for j in components]
        r = [A.dot([(1, t[j], one), *dz[j], *convolution(z, j, m), *aux[j]]) for j in components]
        p.append(inner(A, to_p, r))
        y.append(apply(A, to_y, r))
        yield p[m], y[m]
        z.append([inner(A, [y[m][j], p[m], t[j]], [one, y[0][j], one]) for j in components])


def phase_series(A: Arithmetic[T], Q2: T, p: list[T]) -> list[T]:
    """υ_m = (iQ)^m Y_m from p_m, by P = iq/λ − q'/(2q) with q = QY.

    With Y'/Y = Σ μ^m L_m that is υ_m = p_m + L_(m−1)/2, plus ℓ/2 for m = 1.
    """
    ell, one = log_slope(A, Q2), A.number(1)
    Y, L = [one], [A.number(0)]
    for m in range(1, len(p)):
        if m > 1:
            L.append(A.simplify(A.dot(slope(A, Y[m - 1], 1 - m, ell) + product(L, Y, m - 1, -1))))
        amplitude = (Fraction(1, 2), L[m - 1] if m > 1 else ell, one)
        Y.append(A.simplify(A.dot([(1, p[m], one), amplitude])))
    return Y


def direct_phase_series(
    A: Arithmetic[T], system: System[T], p: list[T], y: list[Vector[T]], B: list[T]
) -> list[T]:
    """Return what `phase_series` gives for P + B, in a form that suits floating-point numbers.

    With a weak coupling, an odd υ_m is there the small difference of two large terms. But with
    K = −q'/(2q) and the left eigenvector l, the equation itself says that

        Y² = 1 − μ² (K' + K² + a + C),      C = l·(∇²y + 2P ∇y)/(l·y) − (B' + B² + 2PB),

    where the odd orders come from C alone, which is as small as they are.
    """
    ell, one, orders = log_slope(A, system.Q2), A.number(1), range(len(p))
    left = scaled(A, A.number(-2), (system.solved or solver(A, system))[0])

    def derived(v: list[Vector[T]]) -> list[Vector[T]]:
        return [[A.dot(c) for c in nabla(A, system, v_m, -m, ell)] for m, v_m in enumerate(v)]

    def riccati_terms(f: list[T], m: int, weight: int) -> list[Term[T]]:
        """Return the terms of weight·μ² (f' + f²) at order m."""
        known = 0 <= m - 2 < len(f)
        return slope(A, f[m - 2], 2 - m, ell, weight) + square(f, m - 2, weight) if known else []

    dy = derived(y)
    along, d_along, dd_along = ([inner(A, left, v_m) for v_m in v] for v in (y, dy, derived(dy)))
    Y, L, K, ratio = [one], [A.number(0)], scaled(A, A.number(-HALF), [ell]), [A.number(0)]
    for m in orders[1:]:
        second = [(1, dd_along[m - 2], one), (1, system.a, along[m - 2])] if m > 1 else []
        first = product(p, d_along, m - 1, 2)
        ratio.append(A.dot([*second, *first, *product(ratio, along, m, -1)]))
        gauge = riccati_terms(B, m, -1) + product(p, B, m - 1, -2)
        twice = A.dot([(1, ratio[m], one), *gauge, *riccati_terms(K, m, 1), *square(Y, m)])
        Y.append(A.multiply(A.number(-HALF), twice))
        L.append(A.dot(slope(A, Y[m], -m, ell) + product(L, Y, m, -1)))
        K.append(A.multiply(A.number(-HALF), L[m]))
    return Y
