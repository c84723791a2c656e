"""The vectors b_m in terms of the lower Y_k and s_k (the paper's bvm).

With ' for d/dζ = (1/Q) d/dx, the differential equation is

    Y² (G/Q² − Y²) s + 2iλ Y³ s' + λ² [Y² s'' − Y Y' s' + (¾ Y'² − ½ Y Y'' + eps0 Y²) s] = 0,

and b_m is defined by (G/Q² − 1) s_m = 2 (Y_m s_0 − b_m). Use that for every order below m, and
drop Y_m and s_m, which cancel: what is left of order m is 2 b_m. The powers of Y are kept as
running series, so an order costs O(m) products where the paper's Eq. (54) takes m^5.
"""

from collections.abc import Iterator
from fractions import Fraction

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.scalar import HALF
from pia.recurrences.series import product, square


def b_vectors(A: Arithmetic[T], Y: list[T], s: list[T], eps0: T, Q: T, i: T) -> Iterator[T]:
    """b_1 ... b_M from Y_0 ... Y_(M−1) and one component of s_0 ... s_(M−1)."""
    one, over_Q, orders = A.number(1), A.invert(Q), range(len(Y))

    def prime(series: list[T]) -> list[T]:
        return [A.multiply(over_Q, A.differentiate(f)) for f in series]

    dY, ds = prime(Y), prime(s)
    ddY, dds = prime(dY), prime(ds)
    Y2 = [A.dot(square(Y, m)) for m in orders]
    Y4 = [A.dot(square(Y2, m)) for m in orders]
    iY3 = [A.multiply(i, A.dot(product(Y2, Y, m))) for m in orders]
    YdY = [A.dot(product(Y, dY, m)) for m in orders]
    potential = [
        A.dot([*square(dY, m, Fraction(3, 4)), *product(Y, ddY, m, -HALF), (1, eps0, Y2[m])])
        for m in orders
    ]
    Gs = [s[0]]  # (G/Q²) s
    for m in range(1, len(Y) + 1):
        # Order m of Y² − Y⁴ with Y_m left out.
        top = A.dot(square(Y[:m], m, -1) + square(Y2[:m], m, -1))
        b = A.simplify(
            A.dot(
                [
                    (HALF, top, s[0]),
                    *product(Y2[:m], Gs, m, HALF),
                    *product(Y4[:m], s[:m], m, -HALF),
                    *product(iY3, ds, m - 1),
                    *product(Y2, dds, m - 2, HALF),
                    *product(YdY, ds, m - 2, -HALF),
                    *product(potential, s, m - 2, HALF),
                ]
            )
        )
        yield b
        if m < len(Y):
            Gs.append(A.dot([(1, s[m], one), (2, Y[m], s[0]), (-2, b, one)]))
