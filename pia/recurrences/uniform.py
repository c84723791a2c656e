"""The uniform approximation through a simple turning point X, where Q² = 0.

u = |ζ'|^(−1/2) Ai(−ζ/λ^(2/3)) solves u'' + (Q²/λ² + a) u = 0 exactly if

    ζ'² ζ + ½ λ² {ζ, x} = Q² + λ² a,        {ζ, x} = L' − L²/2,        L = ζ''/ζ'.

Here are two ways to the terms of ζ = Σ λ^2n ζ_2n.

Away from X they need no new integral. The phase of Airy's equation from 0 to ζ is
(2/3) ζ^(3/2) Σ a_k λ^2k ζ^(−3k), and it equals the phase Σ λ^2n w_2n from X to x. So ζ_0³ is
(3 w_0/2)², and with ζ = ζ_0 Z,

    Σ a_k λ^2k ζ_0^(−3k) Z^(3/2 − 3k) = Σ λ^2n w_2n/w_0.

At X every w_2n but the first is infinite, whereas ζ_2n is analytic. Its Taylor series in t = x − X
follows from the equation itself, whose order 2n reads 2 ζ_0 ζ_0' ζ_2n' + ζ_0'² ζ_2n = h_n. Only one
solution is finite at X:

    ζ_2n = |ζ_0|^(−1/2) sign(ζ_0) ∫ h_n dx/(2 ζ_0' |ζ_0|^(1/2)),        from X to x.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import count
from math import factorial, prod
from typing import Generic, Protocol

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.scalar import HALF
from pia.recurrences.series import product, square

THREE_HALVES = Fraction(3, 2)


class Powers(Protocol[T]):
    """These are the two further operations that the Taylor series about X need."""

    def mean(self, f: T, p: Fraction) -> T:
        """Return t^(−p) ∫ f t^(p − 1) dt from 0 to t, which divides the term in t^k by k + p."""

    def root(self, f: T, exponent: Fraction) -> T:
        """Return a fractional power of a positive function."""


@cache
def _airy_correction(n: int) -> Fraction:
    """Return x^3n Y_2n for R = x, as the reciprocal of the series for 1/Y in DLMF 9.8.20."""
    lower = (
        Fraction(prod(range(1, 6 * k, 2)), factorial(k) * (-96) ** k) * _airy_correction(n - k)
        for k in range(1, n + 1)
    )
    return -sum(lower, Fraction(0)) if n else Fraction(1)


class _AiryPhase(Generic[T]):
    """This is the series Σ a_k λ^2k ζ_0^(−3k) Z^(3/2 − 3k), extended as Z gains terms."""

    def __init__(self, A: Arithmetic[T], over_cube: T) -> None:
        self._A, self._over_cube, one = A, over_cube, A.number(1)
        self._Z, self._scales, self._powers = [one], [one], [[one]]

    def next_term(self) -> T:
        """Return the next term of the series, but for the (3/2) Z_n of the next term of Z."""
        A, Z = self._A, self._Z
        for k, P in enumerate(self._powers):
            # P = Z^α obeys Z P' = α Z' P, with derivatives by λ².
            alpha, m = THREE_HALVES - 3 * k, len(P)
            known = range(1, min(m, len(Z) - 1) + 1)
            P.append(A.simplify(A.dot(((alpha * j + j - m) / m, Z[j], P[m - j]) for j in known)))
        self._powers.append([A.number(1)])
        self._scales.append(A.multiply(self._scales[-1], self._over_cube))
        pairs = enumerate(zip(self._scales, self._powers, strict=True))
        return A.dot((_airy_correction(k) / (1 - 2 * k), c, P[-1]) for k, (c, P) in pairs)

    def extend(self, Z: T) -> None:
        A, first, one = self._A, self._powers[0], self._A.number(1)
        self._Z.append(Z)
        first[-1] = A.simplify(A.dot([(1, first[-1], one), (THREE_HALVES, Z, one)]))


def from_phases(A: Arithmetic[T], over_cube: T, phases: Iterable[T]) -> Iterator[T]:
    """Yield ζ_2/ζ_0, ζ_4/ζ_0, ... from w_2/w_0, w_4/w_0, ... `over_cube` is 1/ζ_0³."""
    airy, one, weight = _AiryPhase(A, over_cube), A.number(1), 1 / THREE_HALVES
    for w in phases:
        Z = A.simplify(A.dot([(weight, w, one), (-weight, airy.next_term(), one)]))
        airy.extend(Z)
        yield Z


def to_phases(A: Arithmetic[T], over_cube: T, terms: Iterable[T]) -> Iterator[T]:
    """Yield w_2/w_0, w_4/w_0, ... from ζ_2/ζ_0, ζ_4/ζ_0, ... `over_cube` is 1/ζ_0³."""
    airy, one = _AiryPhase(A, over_cube), A.number(1)
    for Z in terms:
        yield A.dot([(1, airy.next_term(), one), (THREE_HALVES, Z, one)])
        airy.extend(Z)


def stretch(A: Arithmetic[T], P: Powers[T], sign: T, Q2: T, F: T) -> T:
    """Return |ζ_0/t| as a Taylor series about X. The arguments are those of `about_zero`."""
    size = A.multiply(sign, P.mean(A.differentiate(Q2), Fraction(1)))  # |Q²/t|
    w0 = P.mean(P.root(A.multiply(size, A.invert(A.multiply(F, F))), HALF), THREE_HALVES)
    return P.root(A.multiply(A.number(THREE_HALVES), w0), 1 / THREE_HALVES)


def about_zero(A: Arithmetic[T], P: Powers[T], t: T, sign: T, Q2: T, a: T, F: T) -> Iterator[T]:
    """Yield ζ_0, ζ_2, ... without end, as Taylor series about X. Each is 3 terms shorter.

    `sign` is that of dQ²/dt at X. The algebra differentiates by t, and d/dx is F d/dt.
    """

    def by_x(f: T) -> T:
        return A.multiply(F, A.differentiate(f))

    one, m = A.number(1), stretch(A, P, sign, Q2, F)
    zeta = [A.multiply(sign, A.multiply(t, m))]
    yield zeta[0]
    slope, over_root = [by_x(zeta[0])], P.root(m, -HALF)
    over_slope, outside = A.invert(slope[0]), A.multiply(sign, over_root)
    inside = A.multiply(A.dot([(HALF, over_slope, over_root)]), A.invert(F))
    squared: list[T] = []  # the terms of ζ'²
    L: list[T] = []
    for n in count(1):
        squared.append(A.dot(square(slope, n - 1)))
        bend = A.dot([(1, by_x(slope[-1]), one), *product(L, slope, n - 1, -1)])
        L.append(A.multiply(bend, over_slope))
        lower = [*product(squared, zeta, n, -1), (-1, A.dot(square(slope, n)), zeta[0])]
        schwarz = [(-HALF, by_x(L[-1]), one), *square(L, n - 1, HALF / 2)]
        h = A.dot([*lower, *schwarz, *[(1, a, one)] * (n == 1)])
        zeta.append(A.multiply(outside, P.mean(A.multiply(h, inside), HALF)))
        yield zeta[-1]
        slope.append(by_x(zeta[-1]))
