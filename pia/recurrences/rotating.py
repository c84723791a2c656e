"""The coupled recurrence for a hermitian pair, in the frame of its two unit eigenvectors.

Let s0 be the unit eigenvector with (s0, s0') = 0, and s⊥ = (−s02*, s01*). In their frame, which
rotates with x, all that is left of the matrix G is three functions:

    G s0 = Q² s0,      G s⊥ = (Q² − gap) s⊥,      s0' = tau s⊥,      s⊥' = −tau* s0.

In the simplified theory the first results are

    cp1 = 2i Q tau/gap,        Y2 = eps0/2 + 2 |tau|²/gap − |tau|²/(2Q²).
"""

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.coupled import System


def rotating(A: Arithmetic[T], Q2: T, gap: T, tau: T, tau_bar: T, a: T) -> System[T]:
    """The frame s = y_1 s0 + y_2 s⊥, for the auxiliary function a."""
    zero, one = A.number(0), A.number(1)
    G = [[Q2, zero], [zero, A.dot([(1, Q2, one), (-1, gap, one)])]]
    connection = [[zero, A.multiply(A.number(-1), tau_bar)], [tau, zero]]
    return System(G, a, Q2, [one, zero], [one, zero], connection)
