"""Fulling's current-conserving theory, and the Wronskian-conserving one.

Both ask for (s, s') = 0, the second with λ -> −λ in the first factor. If σ is the simplified
theory's s, then s = f σ describes the same solution, provided that

    f'/f = −B,      B = (σ, σ')/(σ, σ),      P -> P + B.

So Y_m needs no integral, and f = 1 + Σ λ^m c_m needs one for each order, of a function free of
integrals. With n = (σ, σ), half of B is a derivative already:

    log f = −½ log n − ∫W dx,      W = ((σ, σ') − (σ', σ))/(2n).

In the first factor μ = λ/(iQ) becomes `sign`·μ: −μ in either theory for the sign of Q² that it
is meant for, and +μ for the other.
"""

from dataclasses import dataclass
from typing import Generic

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.coupled import System, nabla
from pia.recurrences.linear import Vector, inner, pairs, scaled
from pia.recurrences.scalar import HALF, log_slope
from pia.recurrences.series import logarithm, product, slope


@dataclass(frozen=True)
class Gauge(Generic[T]):
    """These are B, log n and W of the formulas above, each as a series in μ."""

    B: list[T]
    log_n: list[T]
    W: list[T]


def gauge(A: Arithmetic[T], system: System[T], y: list[Vector[T]], sign: int) -> Gauge[T]:
    """B, log n and W from the y_m of the simplified theory, for a unit s0 with (s0, s0') = 0."""
    ell, one = log_slope(A, system.Q2), A.number(1)
    over_length2 = A.invert(inner(A, [A.conjugate(c) for c in y[0]], y[0]))
    bra = [scaled(A, over_length2, [A.conjugate(c) for c in y_m]) for y_m in y]
    dy = [[A.dot(c) for c in nabla(A, system, y_m, -m, ell)] for m, y_m in enumerate(y)]

    def bracket(ket: list[Vector[T]], m: int) -> T:
        return A.dot(t for k in range(m + 1) for t in pairs(bra[k], ket[m - k], sign**k))

    n = [one] + [A.simplify(bracket(y, m)) for m in range(1, len(y))]
    B = [A.number(0)]
    for m in range(1, len(y)):
        B.append(A.simplify(A.dot([(1, bracket(dy, m), one), *product(B, n, m, -1)])))
    log_n = logarithm(A, n)
    W = [
        A.simplify(A.dot([(1, B[m], one), *slope(A, log_n[m], -m, ell, -HALF)]))
        for m in range(len(y))
    ]
    return Gauge(B, log_n, W)
