"""A multiple eigenvalue of a second-order set, as a block of a first-order system.

With v = i λ u', the set u'' + P u' + (G/λ² + a) u = 0 is i λ ψ' = (H + λ H_1 + λ² H_2) ψ for

    ψ = (u; v),      H = (0, 1; G, 0),      H_1 = (0, 0; 0, −iP),      H_2 = (0, 0; a, 0).

If Q² is an eigenvalue of G with the eigenvectors S_0 and the left eigenvectors L, then k = −Q is
one of H, with (S_0; k S_0) and ½ (L, L/k). In the symbols of `block`, and with r_m = (r_u; r_v),
order m is solved by

    K_m = ½ L (r_u + r_v/k),      u_m = W (k r_u + r_v),      v_m = k u_m + S_0 K_m − r_u.

Here W = J w_0 M is the reduced resolvent of G, so that L u_m = 0.
"""

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.block import Block
from pia.recurrences.linear import Matrix, diagonal, products, scaled, times
from pia.recurrences.scalar import HALF


def doubled(A: Arithmetic[T], of_G: Block[T], Q: T) -> Block[T]:
    """Return the block of H that belongs to −Q, from the block of G that belongs to Q²."""
    size, k = len(of_G.S0), A.multiply(A.number(-1), Q)
    one, k_unit = diagonal(A, A.number(1), size), diagonal(A, k, size)
    both = diagonal(A, A.number(1), 2 * size)
    mixed = products(A, [(1, k_unit, both[:size]), (1, one, both[size:])])  # r to k r_u + r_v
    L = _scaled(A, A.multiply(A.number(HALF), A.invert(k)), times(A, of_G.L, mixed))
    W = times(A, of_G.J, of_G.solvers[0]) if of_G.solvers else diagonal(A, A.number(0), size)
    u = times(A, W, mixed)
    v = products(A, [(1, k_unit, u), (1, of_G.S0, L), (-1, one, both[:size])])
    S0 = of_G.S0 + _scaled(A, k, of_G.S0)
    return Block(S0, diagonal(A, k, len(L)), L, both, [u + v])


def small_parts(A: Arithmetic[T], P: Matrix[T], a: Matrix[T], i: T) -> list[Matrix[T]]:
    """Return H_1 and H_2. `i` is the imaginary unit."""
    zeros = [A.number(0)] * len(P)
    top = [zeros + zeros for _ in P]
    friction = _scaled(A, A.multiply(A.number(-1), i), P)
    return [top + [zeros + row for row in friction], top + [row + zeros for row in a]]


def _scaled(A: Arithmetic[T], factor: T, M: Matrix[T]) -> Matrix[T]:
    return [scaled(A, factor, row) for row in M]
