"""Schwarzschild's modes for M = 1, by the continued fraction of Leaver, Proc. R. Soc. A 402 (1985)
285, with the tail of Nollert, Phys. Rev. D 47 (1993) 5253. It shares nothing with pia.

The potential is (1 − 2/r)(l(l + 1)/r² + 2(1 − spin²)/r³).
"""

import cmath
from functools import cache

import mpmath

STEPS = 4
"""For each unit of l, as an overtone is followed down from a high l."""


def inversion(spin, ell, n, w, depth):
    """The n-th inversion of the fraction, which vanishes at the modes."""
    rho, eps = -2j * w, spin**2 - 1

    def alpha(k):
        return (k + 1) * (k + 2 * rho + 1)

    def beta(k):
        return eps - ell * (ell + 1) - 2 * k * k - (8 * rho + 2) * k - rho * (8 * rho + 4)

    def gamma(k):
        return (k + 2 * rho) ** 2 - eps - 1

    ratio = 1 - (2 * rho / depth) ** 0.5 + (2 * rho - 0.75) / depth  # a_(k+1)/a_k
    for k in range(depth, n, -1):
        ratio = -gamma(k) / (beta(k) + alpha(k) * ratio)
    below = 0  # a_(k−1)/a_k
    for k in range(n):
        below = -alpha(k) / (beta(k) + gamma(k) * below)
    return alpha(n) * ratio + beta(n) + gamma(n) * below


def root(spin, ell, n, w, depth, tolerance):
    last = w * (1 + 1e-7)
    before = inversion(spin, ell, n, last, depth)
    for _ in range(40):
        now = inversion(spin, ell, n, w, depth)
        last, before, w = w, now, w - now * (w - last) / (now - before)
        if abs(w - last) < tolerance:
            return w
    raise ArithmeticError("the continued fraction has no root here")


@cache
def followed(spin, steps, n):
    """For l = steps/STEPS. For l far above n, the light ring tells which root is overtone n."""
    ell, top = steps / STEPS, 4 * n + 8
    if ell >= top - 1 / STEPS:
        w = (cmath.sqrt(ell * (ell + 1) - spin**2 * 2 / 3) - 1j * (n + 0.5)) / 27**0.5
    else:
        w = 2 * followed(spin, steps + 1, n) - followed(spin, steps + 2, n)
    return root(spin, ell, n, w, 150, 1e-7)


def mode(spin, ell, n, digits=13):
    """Overtone n: a complex number up to 13 digits, and beyond that an mpmath one."""
    with mpmath.workdps(digits + 10):
        w, depth, tolerance = followed(spin, STEPS * ell, n), 300, 10.0**-digits
        w = w if digits <= 13 else mpmath.mpc(w)
        while depth < 10**6:
            last, w = w, root(spin, ell, n, w, depth, tolerance)
            if abs(w - last) < tolerance:
                return w
            depth *= 2
    raise ArithmeticError("the continued fraction does not converge")
