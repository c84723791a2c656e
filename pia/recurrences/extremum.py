"""The series of E about a double turning point, in ν = n + ½, from the moments of u².

Let λ² (u'' + a u) + R u = 0, where R = Σ R_ji ε^j x^i with ε = E − E_0 and R_00 = R_01 = 0. To
lowest order this is an oscillator, with

    ε = ν s λ,        s² = −4 R_02/R_10².

Expand in μ = s λ, which leaves no square root in the coefficients: ε = Σ e_k μ^k with e_1 = ν, and
E_k = s^k e_k. A barrier differs from a well only in that s is imaginary. The whole coefficient
R + λ² a is now a sum of parts f(μ) c(x), where f is a power of ε, or λ² = μ²/s².

The moments X_i = ∫u² x^i dx/∫u² dx begin at order μ^(i/2). Since u² obeys a linear equation of
third order, they are tied by the hypervirial relations, for n = 0, 1, ...:

    n (n−1) (n−2) λ² X_(n−3) + Σ_parts f Σ_i (4n + 2i) c_i X_(n+i−1) = 0.

At each order of μ the term in R_02 gives X_(n+1) from the higher moments and the lower orders.
Hellmann and Feynman's theorem, with the relation for n = 1, gives e_k:

    Σ_parts Σ_m f_m μ^m Σ_i (2m + i − 2) c_i X_i = 0.

The method is Swenson and Danforth's, J. Chem. Phys. 57 (1972) 1734. Order N takes N³ products.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count, pairwise
from typing import Generic

from pia.algebra.protocol import Arithmetic, T, Term
from pia.recurrences.series import product


@dataclass
class _Part(Generic[T]):
    """This is one part f(μ) c(x) of R + λ² a, with f as a series in μ."""

    f: list[T]
    c: list[tuple[int, T]]
    """(i, c_i) where c_i is not zero."""
    virials: list[list[T]] = field(default_factory=list)
    """Σ_i (4n + 2i) c_i X_(n+i−1), by the order of μ and then by n."""

    def virial(self, n: int, X: Sequence[T]) -> list[Term[T]]:
        end = len(X) - n
        return [(4 * n + 2 * i, c, X[n + i - 1]) for i, c in self.c if i <= end and n + i]

    def slope(self, m: int, X: Sequence[T]) -> list[Term[T]]:
        return [(2 * m + i - 2, c, X[i]) for i, c in self.c if i < len(X)]


def spacing_squared(A: Arithmetic[T], R: Sequence[Sequence[T]]) -> T:
    """Return s² = −4 R_02/R_10², where s λ is the spacing of the levels to lowest order."""
    over = A.invert(R[1][0])
    return A.simplify(A.dot([(-4, R[0][2], A.multiply(over, over))]))


def energies(
    A: Arithmetic[T], R: Sequence[Sequence[T]], a: Sequence[T], s: T, nu: T
) -> Iterator[T]:
    """Yield E_1, E_2, ... The term E_N needs R[j][i] for j ≤ N and i ≤ 2N; entries that are left
    out count as zero."""
    s2, even = spacing_squared(A, R), A.number(1)
    for k, e in enumerate(_reduced(A, R, a, A.invert(s2), nu), 1):
        if k % 2 == 0:
            even = A.multiply(even, s2)
        yield A.multiply(A.multiply(even, s) if k % 2 else even, e)


def _reduced(
    A: Arithmetic[T], R: Sequence[Sequence[T]], a: Sequence[T], over_s2: T, nu: T
) -> Iterator[T]:
    """Yield e_1, e_2, ..., the coefficients of ε as a series in μ."""
    zero, one = A.number(0), A.number(1)

    def part(f: list[T], c: Sequence[T], lowest: int = 0) -> _Part[T]:
        return _Part(f, [(i, c_i) for i, c_i in enumerate(c) if i >= lowest and not A.is_zero(c_i)])

    anharmonic, powers = part([one], R[0], lowest=3), [part([zero], c) for c in R[1:]]
    parts, e = [*powers, part([zero, zero, over_s2], a)], powers[0].f
    over_R02, over_R10 = A.invert(R[0][2]), A.invert(R[1][0])
    X = [[one]]  # by the order of μ, and then by the power of x

    def solved(terms: list[Term[T]], weight: int, over: T) -> T:
        return A.simplify(A.dot([(Fraction(-1, weight), A.dot(terms), over)]))

    def next_e(k: int) -> T:
        terms = anharmonic.slope(0, X[k])
        for p in parts:
            terms += [(1, f, A.dot(p.slope(m, X[k - m]))) for m, f in enumerate(p.f[: k + 1]) if m]
        return solved(terms, 2 * k - 2, over_R10)

    for k in count(1):
        for p in parts:
            p.virials.append([A.dot(p.virial(n, X[-1])) for n in range(2 * k)])
        for lower, p in pairwise(powers):
            p.f.append(A.simplify(A.dot(product(lower.f[:k], e, k))))
        X.append([zero] * (2 * k + 1))
        for n in reversed(range(2 * k)):
            if n == 1:  # the first relation that holds e_k
                e.append(nu if k == 1 else next_e(k))
                yield e[k]
            terms = anharmonic.virial(n, X[k])
            for p in parts:
                orders = range(1, min(len(p.f), k - n // 2 + 1))
                terms += [(1, p.f[m], p.virials[k - m][n]) for m in orders]
            if n >= 3:
                terms.append((n * (n - 1) * (n - 2), over_s2, X[k - 2][n - 3]))
            X[k][n + 1] = solved(terms, 4 * n + 4, over_R02)
