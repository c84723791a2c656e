"""The sums of A. A. Skorupski, arXiv:0710.5406, term by term: the independent check.

They take SymPy expressions or elements of SymPy's fraction fields, with `d` for d/dx.
"""

from itertools import product

import sympy as sp


def splits(total, *ranges):
    return [indices for indices in product(*ranges) if sum(indices) == total]


def scalar(Q2, eps0, nmax, d):
    """Y_0, Y_2, ... by his Eq. (40)."""
    Y = {0: Q2 / Q2}
    for m in range(2, 2 * nmax + 1, 2):
        even = range(0, m - 1, 2)
        two = sum(Y[a] * Y[b] for a, b in splits(m, even, even))
        four = sum(Y[a] * Y[b] * Y[c] * Y[e] for a, b, c, e in splits(m, *[even] * 4))
        rest = sum(
            eps0 * Y[a] * Y[b]
            + 3 * d(Y[a]) * d(Y[b]) / (4 * Q2)
            - Y[a] * (d(d(Y[b])) - d(Q2) * d(Y[b]) / (2 * Q2)) / (2 * Q2)
            for a, b in splits(m - 2, even, even)
        )
        Y[m] = (two - four + rest) / 2
    return Y


def epsilon0(Q2, a, d):
    return (5 * (d(Q2) / Q2) ** 2 / 16 - d(d(Q2)) / (4 * Q2) + a) / Q2


def b_vector(m, Y, s, b, Q, eps0, d, i=sp.I):
    """One component of b_m by his Eq. (54), from the lower Y, s and b."""
    low, high, lower = range(m), range(1, m), range(m - 1)

    def second(f):
        return (d(d(f)) - d(Q) * d(f) / Q) / Q**2

    parts = [
        *(Y[j] * Y[k] * (s[n] + 2 * (Y[n] * s[0] - b[n])) for j, k, n in splits(m, low, low, high)),
        *(-Y[g] * Y[h] * Y[j] * Y[k] * s[n] for g, h, j, k, n in splits(m, *[low] * 4, high)),
        *(Y[j] * Y[k] * s[0] for j, k in splits(m, high, high)),
        *(-Y[g] * Y[h] * Y[j] * Y[k] * s[0] for g, h, j, k in splits(m, *[low] * 4)),
        *(2 * i * Y[h] * Y[j] * Y[k] * d(s[n]) / Q for h, j, k, n in splits(m - 1, *[low] * 4)),
        *(
            Y[j] * Y[k] * (second(s[n]) + eps0 * s[n])
            - Y[j] * d(Y[k]) * d(s[n]) / Q**2
            - Y[j] * second(Y[k]) * s[n] / 2
            + 3 * d(Y[j]) * d(Y[k]) * s[n] / (4 * Q**2)
            for j, k, n in splits(m - 2, *[lower] * 3)
        ),
    ]
    return sum(parts) / 2


def coupled(G, Q, s0, s0_bar, mmax, hermitian, d, i, multiple=lambda s: 0):
    """Y_m and cp_m of two equations with a = 0, by his formula for either theory.

    `multiple` gives c_m from the components of s, whose last order still lacks it.
    """
    Q2, eps0 = Q**2, epsilon0(Q**2, 0, d)
    perp, length2 = [-s0_bar[1], s0_bar[0]], s0[0] * s0_bar[0] + s0[1] * s0_bar[1]
    D = (
        s0[0] * s0_bar[0] * (G[1][1] - Q2)
        + s0[1] * s0_bar[1] * (G[0][0] - Q2)
        - s0_bar[0] * s0[1] * G[0][1]
        - s0[0] * s0_bar[1] * G[1][0]
    )
    Y, cp, s, b = [Q / Q], [None], [[c] for c in s0], [[None], [None]]
    for m in range(1, mmax + 1):
        for j in (0, 1):
            b[j].append(b_vector(m, Y, s[j], b[j], Q, eps0, d, i))
        cp.append(-2 * Q2 * (s0[0] * b[1][m] - s0[1] * b[0][m]) / D)
        for j in (0, 1):
            s[j].append(cp[m] * perp[j])
        c = multiple(s)
        for j in (0, 1):
            s[j][m] += c * s0[j]
        if hermitian:
            Y.append((s0_bar[0] * b[0][m] + s0_bar[1] * b[1][m]) / length2)
        else:
            Y.append((cp[m] * G[0][1] * length2 / (2 * Q2 * s0[0]) + b[0][m]) / s0[0])
    return Y, cp, D
