"""The wave as the lowest-order wave times a power series in λ.

With q = Q Y, Y = 1 + Σ λ^2n Y_2n and w_2n = ∫Q Y_2n dx, the wave q^(−1/2) exp(i∫q dx/λ) is

    u = Q^(−1/2) exp(i∫Q dx/λ) (1 + Σ λ^m A_m),

    log(1 + Σ λ^m A_m) = −½ log Y + i Σ_(n≥1) λ^(2n−1) w_2n.

So the odd orders of the logarithm are the phases, and its even orders need no integral.
"""

from collections.abc import Sequence
from itertools import chain

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.scalar import HALF
from pia.recurrences.series import exponential, logarithm


def amplitudes(A: Arithmetic[T], Y: Sequence[T], w: Sequence[T], i: T) -> list[T]:
    """Return A_1 ... A_2n, given Y_2 ... Y_2n, w_2 ... w_2n and the imaginary unit."""
    odd = (A.multiply(i, phase) for phase in w)
    even = (A.multiply(A.number(-HALF), term) for term in logarithm(A, [A.number(1), *Y])[1:])
    return exponential(A, [A.number(0), *chain(*zip(odd, even, strict=True))])[1:]
