"""The coupled recurrence for a hermitian pair, in the frame of its two unit eigenvectors.

Let s0 be the unit eigenvector with (s0, s0') = 0, and s⊥ = (−s02*, s01*). In their frame, which
rotates with x, all that is left of the matrix G is three functions:

    G s0 = Q² s0,      G s⊥ = (Q² − gap) s⊥,      s0' = tau s⊥,      s⊥' = −tau* s0.

The auxiliary function enters through eps0 alone. In the simplified theory the first results are

    cp1 = 2i Q tau/gap,        Y2 = eps0/2 + 2 |tau|²/gap − |tau|²/(2Q²).
"""

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.coupled import System
from pia.recurrences.scalar import epsilon0


def rotating(A: Arithmetic[T], Q2: T, gap: T, tau: T, tau_bar: T, eps0: T) -> System[T]:
    """The frame s = y_1 s0 + y_2 s⊥, with a = Q² (eps0 − what eps0 would be for a = 0)."""
    zero, one = A.number(0), A.number(1)
    a = A.simplify(A.dot([(1, Q2, eps0), (-1, Q2, epsilon0(A, Q2, zero))]))
    G = [[Q2, zero], [zero, A.dot([(1, Q2, one), (-1, gap, one)])]]
    connection = [[zero, A.multiply(A.number(-1), tau_bar)], [tau, zero]]
    return System(G, a, Q2, [one, zero], [one, zero], connection)
