"""Riccati's recurrence on bare FLINT numerators, specialised for each workload.

It takes no gcd, parses nothing and prints nothing: the speed that a general program should beat.
"""

from functools import partial

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly


def square(N, k):
    """Σ N_j N_(k−j) over 0 < j < k."""
    total = 2 * sum(N[j] * N[k - j] for j in range(1, (k + 1) // 2))
    return total if k % 2 else total + N[k // 2] ** 2


def riccati(P, S, d, nmax):
    """For R = P/S, term k of the series is N_k R^((1−k)/2)/(P S)^k. N_2n gives Y_2n."""
    B, L = P * S, d(P) * S - P * d(S)
    dB, N = d(B), [1, -L / 4]
    for k in range(1, 2 * nmax):
        N.append(-(B * d(N[k]) + (fmpq(1 - k, 2) * L - k * dB) * N[k] + square(N, k + 1)) / 2)
    return N


def general(nmax):
    e = fmpq_mpoly_ctx.get(("e", 2 * nmax), "lex").gens()
    N = [1, 0 * e[0], -e[0] / 2]
    for k in range(2, 2 * nmax):
        slope = sum(N[k].derivative(j) * e[j + 1] for j in range(k - 1))
        N.append(-(slope + square(N, k + 1)) / 2)
    return N


def rational(fraction, nmax):
    P, S = fraction(*fmpq_mpoly_ctx.get(("x", "a", "b"), "lex").gens())
    return riccati(P, S + 0 * P, lambda f: f.derivative(0), nmax)


WORKLOADS = {
    "general": general,
    "parabolic": partial(rational, lambda x, a, b: (a * (x**2 - b**2), 1)),
    "budden": partial(rational, lambda x, a, b: (a * x, x - b)),
    "quartic": partial(rational, lambda x, a, b: (a - x**2 - b * x**4, 1)),
    "numeric-quartic": partial(
        riccati, fmpq_poly([7, 0, -1, 0, -1]), fmpq_poly([1]), fmpq_poly.derivative
    ),
}
