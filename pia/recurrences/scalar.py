"""One equation: the corrections Y_2n of q = Q Σ Y_2n (the paper's Y2n).

In the variable ζ = ∫Q dx the equation is v'' + (1/λ² + eps0) v = 0. With v = exp ∫P dζ it is
Riccati's, P' + P² + 1/λ² + eps0 = 0, whose terms of even order make up iY/λ. Write

    P = (i/λ) Σ (λ/iQ)^m p_m,        ℓ = Q'/Q,

which leaves neither Q nor i in p_m. Then, with ' for d/dx again,

    p_0 = 1,   p_1 = 0,   p_2 = −Q² eps0/2,
    −2 p_m = p_(m−1)' − (m−1) ℓ p_(m−1) + Σ_(0<k<m) p_k p_(m−k),
    Y_2n = p_2n / (−Q²)^n.

That is one symmetric convolution an order, where the paper's Eq. (40) has a fourfold sum.

Half as many products suffice for W = 1/Y, which obeys a linear equation. With δ = d/dζ,

    −δW_(2n+2) = ¼ δ³W_2n + eps0 δW_2n + ½ (δ eps0) W_2n.

It needs an integral at each order, whose constant is known where eps0 dies away, and then one
inversion of the series. For Taylor series at a point the constant follows from a first integral,

    2 W δ²W − (δW)² + 4 (1/λ² + eps0) W² = 4/λ²,

which like the inversion is needed at the point alone. So an order takes four products of long
series, whatever its number.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count

from pia.algebra.protocol import Arithmetic, Decaying, Local, T, Term
from pia.recurrences.series import product, reciprocal, slope, square

HALF = Fraction(1, 2)

Inversion = Callable[[Arithmetic[T], Iterator[T]], Iterator[T]]
"""A function of this type turns W_2, W_4, ... into Y_2, Y_4, ..."""


def log_slope(A: Arithmetic[T], Q2: T) -> T:
    """ℓ = Q'/Q."""
    return A.simplify(A.dot([(HALF, A.differentiate(Q2), A.invert(Q2))]))


def epsilon0(A: Arithmetic[T], Q2: T, a: T) -> T:
    """eps0 = (5/16 (Q²'/Q²)² − ¼ Q²''/Q² + a)/Q² = (ℓ²/4 − ℓ'/2 + a)/Q²."""
    ell, one = log_slope(A, Q2), A.number(1)
    top = A.dot([(Fraction(1, 4), ell, ell), (-HALF, A.differentiate(ell), one), (1, a, one)])
    return A.simplify(A.multiply(top, A.invert(Q2)))


def corrections(
    A: Arithmetic[T], Q2: T, eps0: T, inverted: Inversion[T] = reciprocal
) -> Iterator[T]:
    """Y_2, Y_4, Y_6, ... without end."""
    if isinstance(A, Decaying) and A.decays(Q2, eps0):
        return inverted(A, linear(A, A.integrate_from_infinity, Q2, eps0))
    if isinstance(A, Local):
        return at_point(A, A, Q2, eps0)
    return riccati(A, Q2, eps0)


def riccati(A: Arithmetic[T], Q2: T, eps0: T) -> Iterator[T]:
    ell = log_slope(A, Q2)
    step = A.multiply(A.number(-1), A.invert(Q2))
    scale = A.number(1)
    p = [A.number(1), A.number(0), A.simplify(A.dot([(-HALF, Q2, eps0)]))]
    for m in count(3):
        if m % 2:
            scale = A.multiply(scale, step)
            yield A.multiply(scale, p[m - 1])
        p.append(A.simplify(A.dot(slope(A, p[m - 1], 1 - m, ell, -HALF) + square(p, m, -HALF))))


def linear(A: Arithmetic[T], integrate: Callable[[T], T], Q2: T, eps0: T) -> Iterator[T]:
    """W_2, W_4, W_6, ... without end."""
    ell, over_Q2, d_eps0 = log_slope(A, Q2), A.invert(Q2), A.differentiate(eps0)
    W = A.number(1)
    while True:
        dW = A.differentiate(W)
        ddW = A.multiply(over_Q2, A.dot(slope(A, dW, -1, ell)))  # δ²W
        dddW = A.differentiate(ddW)
        terms: list[Term[T]] = [
            (-HALF / 2, dddW, A.number(1)),
            (-1, eps0, dW),
            (-HALF, d_eps0, W),
        ]
        W = integrate(A.dot(terms))
        yield W


def at_point(A: Arithmetic[T], local: Local[T], Q2: T, eps0: T) -> Iterator[T]:
    """Yield Y_2, Y_4, ... as Taylor series at a point. Integrated by parts, the linear equation and
    order n + 1 of its first integral are

        W_(n+1) = −¼ B_n − ½ ∫eps0 W_n' dx,        B_n = δ²W_n + 2 eps0 W_n,
        W_(n+1) = Σ (W_k' W_(n−k)'/(8 Q²) − ¼ W_k B_(n−k)) − ½ Σ W_(k+1) W_(n−k),

    where W_n stands for W_2n. The lists hold shortened series, and `long` is the last W in full.
    """
    ell, over_Q2, one = log_slope(A, Q2), A.invert(Q2), A.number(1)
    long, W, Y = one, [local.shortened(one)], [local.shortened(one)]
    dW: list[T] = []
    B: list[T] = []
    for n in count():
        d_long = A.differentiate(long)
        B_long = A.dot([(1, over_Q2, A.dot(slope(A, d_long, -1, ell))), (2, eps0, long)])
        dW.append(local.shortened(d_long))
        B.append(local.shortened(B_long))
        slopes = (HALF / 4, A.dot(square(dW, n)), over_Q2)
        W.append(A.dot([slopes, *product(W, B, n, -HALF / 2), *square(W, n + 1, -HALF)]))
        Y.append(A.dot(product(W, Y, n + 1, -1)))
        yield Y[-1]
        start = A.dot([(-2, W[-1], one), (-HALF, B[-1], one)])
        integral = local.antiderivative(A.multiply(eps0, d_long), start)
        long = A.dot([(-HALF / 2, B_long, one), (-HALF, integral, one)])
