"""The series of E about an extremum for N equations, by Bender and Wu's recursion on vectors.

Let λ² u'' + (E − v − λ M) u = 0, where v = Σ v_i x^i is a number with v_1 = 0, and M = Σ M_i x^i is
a matrix. M_0 is diagonal, with the entries m_a. With s² = 4 v_2, x = g y and g² = λ, put

    u = exp(−s y²/4) Σ g^k p_k(y),        E = v_0 + λ Σ g^k e_k.

Level n of branch b has e_0 = (n + ½) s + m_b, and p_0 begins with y^n in the component b. Each p_k
is a polynomial of degree n + 3k. With sums over 0 < l ≤ k, its coefficients of y^j obey

    ((j − n) s + M_0 − m_b) p_k[j] = (j + 1)(j + 2) p_k[j+2]
        + Σ (e_l p_(k−l)[j] − v_(l+2) p_(k−l)[j−l−2] − M_l p_(k−l)[j−l]).

They follow from the top. The left side vanishes for j = n and the component b, which gives e_k.
At a barrier s is imaginary, so for real m_a it vanishes nowhere else unless two of them are equal.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count

from pia.algebra.protocol import Arithmetic, T, Term
from pia.recurrences.linear import Matrix, Vector, pairs, scaled


def branch_energies(
    A: Arithmetic[T], v: Sequence[T], M: Sequence[Matrix[T]], s: T, n: int, b: int
) -> Iterator[T]:
    """E_1, E_2, ..., where E_N = e_(2N−2) needs v_i for i ≤ 2N and M_i for i ≤ 2N − 2."""
    zero, one, minus = A.number(0), A.number(1), A.number(-1)
    minus_v, minus_M = scaled(A, minus, v), [[scaled(A, minus, row) for row in M_i] for M_i in M]
    components = sorted(range(len(M[0])), key=lambda a: a != b)
    e = {0: A.simplify(A.dot([(n + Fraction(1, 2), s, one), (1, M[0][b][b], one)]))}
    p: list[dict[int, Vector[T]]] = []

    def right_side(k: int, j: int, a: int) -> T:
        terms: list[Term[T]] = []
        if j + 2 in p[k]:
            terms.append(((j + 1) * (j + 2), p[k][j + 2][a], one))
        for step, lower in enumerate(reversed(p[:k]), 1):
            if j in lower and step in e:
                terms.append((1, e[step], lower[j][a]))
            if j - step - 2 in lower:
                terms.append((1, minus_v[step + 2], lower[j - step - 2][a]))
            if j - step in lower:
                terms += pairs(minus_M[step][a], lower[j - step])
        return A.dot(terms)

    for k in count():
        p.append({})
        for j in range(n + 3 * k, -1, -2):
            p[k][j] = [zero] * len(components)
            for a in components:
                if (j, a) != (n, b):
                    gap = A.dot([(j - n, s, one), (1, M[0][a][a], one), (-1, M[0][b][b], one)])
                    p[k][j][a] = A.simplify(A.multiply(right_side(k, j, a), A.invert(gap)))
                    continue
                if k:
                    e[k] = A.simplify(A.multiply(minus, right_side(k, j, a)))
                else:
                    p[k][j][a] = one
                yield e[k]
