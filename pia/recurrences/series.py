"""Power series in the order parameter, held as lists of coefficients."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from pia.algebra.protocol import Arithmetic, T, Term


def product(a: Sequence[T], b: Sequence[T], m: int, weight: int | Fraction = 1) -> list[Term[T]]:
    """The terms of weight·Σ a_k b_(m−k), over the coefficients known so far."""
    known = range(max(0, m - len(b) + 1), min(m, len(a) - 1) + 1)
    return [(weight, a[k], b[m - k]) for k in known]


def square(a: Sequence[T], m: int, weight: int | Fraction = 1) -> list[Term[T]]:
    """`product(a, a, m)` with each pair taken once."""
    known = range(max(0, m - len(a) + 1), m // 2 + 1)
    double = 2 * weight
    return [(weight if 2 * k == m else double, a[k], a[m - k]) for k in known]


def slope(A: Arithmetic[T], f: T, power: int, ell: T, weight: int | Fraction = 1) -> list[Term[T]]:
    """The terms of weight·(Q^power f)'/Q^power = weight·(f' + power·ℓ f), where ℓ = Q'/Q."""
    return [(weight, A.differentiate(f), A.number(1)), (weight * power, ell, f)]


def reciprocal(A: Arithmetic[T], terms: Iterable[T]) -> Iterator[T]:
    """b_1, b_2, ... of b = 1/a from a_1, a_2, ..., for a_0 = 1: b_m = −Σ a_k b_(m−k)."""
    a, b = [A.number(1)], [A.number(1)]
    for m, term in enumerate(terms, 1):
        a.append(term)
        b.append(A.simplify(A.dot(product(a, b, m, -1))))
        yield b[m]


def logarithm(A: Arithmetic[T], a: Sequence[T]) -> list[T]:
    """log a for a_0 = 1, from m l_m = m a_m − Σ k l_k a_(m−k)."""
    log = [A.number(0)]
    for m in range(1, len(a)):
        lower = [(Fraction(-k, m), log[k], a[m - k]) for k in range(1, m)]
        log.append(A.simplify(A.dot([(1, a[m], A.number(1)), *lower])))
    return log


def exponential(A: Arithmetic[T], a: Sequence[T]) -> list[T]:
    """exp a for a_0 = 0, from m e_m = Σ k a_k e_(m−k)."""
    exp = [A.number(1)]
    for m in range(1, len(a)):
        exp.append(A.simplify(A.dot((Fraction(k, m), a[k], exp[m - k]) for k in range(1, m + 1))))
    return exp
