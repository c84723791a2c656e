"""This is a fast arithmetic for rational functions of x alone, which `scaling` leads to.

Each is number · N(t) · x^e · Π F(t)^k, where t = x^stride. N is a dense polynomial, and the few
factors F are fixed. So an operation is a handful of calls to FLINT, and little time goes to
bookkeeping.

N is dense, and the few F are fixed. So an operation is a handful of calls to FLINT, and little
time goes to bookkeeping.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import prod
from operator import add, mul
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mat, fmpz_poly

from pia_flint import decay, modular
from pia_flint.modular import Terms, Track

if TYPE_CHECKING:
    from pia_flint.modular.grid import Sum
    from pia_flint.modular.operand import Operand

Powers = tuple[int, ...]
"""These are the exponents in x^e · Π F^k: first e, and then the k of each factor F."""

ONE = fmpz_poly(1)


@dataclass
class Rational:
    """This is the function number · poly(t) · x^e · Π F(t)^k, where `powers` holds e and the k."""

    number: fmpq
    poly: fmpz_poly
    powers: Powers

    @cached_property
    def operand(self) -> "Operand":
        from pia_flint.modular.operand import Operand

        return Operand(self.number, range(len(self.poly)), self.poly.coeffs())


class Univariate:
    """This is the arithmetic of `Rational`s with the given factors F. The terms of one sum must
    have the same e modulo the stride, so that the sum is again a polynomial in t."""

    def __init__(self, stride: int, factors: Sequence[fmpz_poly]) -> None:
        self._stride, self._factors = stride, factors
        self._degrees = [1, *(stride * f.degree() for f in factors)]
        self._B = prod(factors, start=ONE)
        self._slopes = [self._B, *(self._euler(f) * (self._B / f) for f in factors)]
        """These are x·B times the logarithmic derivatives of x and of each F, where B = Π F."""

    def number(self, value: int | Fraction) -> Rational:
        return Rational(fmpq(*value.as_integer_ratio()), ONE, (0,) * len(self._degrees))

    def is_zero(self, a: Rational) -> bool:
        return not (a.number and a.poly)

    def add(self, a: Rational, b: Rational) -> Rational:
        return self.dot([(1, a, self.number(1)), (1, b, self.number(1))])

    def multiply(self, a: Rational, b: Rational) -> Rational:
        return Rational(a.number * b.number, a.poly * b.poly, _powers(a, b))

    def dot(self, terms: Iterable[tuple[int | Fraction, Rational, Rational]]) -> Rational:
        groups = defaultdict(list)
        for w, a, b in terms:
            if w and a.number and a.poly and b.number and b.poly:
                groups[_powers(a, b)].append((w, a, b))
        live = [
            (powers, *term)
            for powers, group in groups.items()
            for term in modular.condensed(group, _length, _bits, self._evaluated)
        ]
        numbers = [a.number * b.number * fmpq(*w.as_integer_ratio()) for _, w, a, b in live]
        tops, bottom = fmpq_mat([numbers]).numer_denom()
        weights = fmpz_poly(tops.entries())
        if not (content := weights.content()):
            return self.number(0)
        sums: dict[Powers, fmpz_poly] = defaultdict(fmpz_poly)
        for n, (powers, _, a, b) in zip((weights / content).coeffs(), live, strict=False):
            if n:
                p, q = (a.poly, b.poly) if len(a.poly) < len(b.poly) else (b.poly, a.poly)
                sums[powers] += p * n * q
        least = tuple(map(min, zip(*sums, strict=True)))
        total = sum((self._lifted(p, powers, least) for powers, p in sums.items()), fmpz_poly())
        return Rational(fmpq(content, bottom), total, least)

    def invert(self, a: Rational) -> Rational:
        if a.poly != ONE:
            raise ArithmeticError("only a product of the known factors has an inverse here")
        return Rational(1 / a.number, ONE, tuple(-k for k in a.powers))

    def conjugate(self, a: Rational) -> Rational:
        return a

    def simplify(self, a: Rational) -> Rational:
        if self.is_zero(a):
            return self.number(0)
        content, (e, *powers) = a.poly.content(), a.powers
        poly = a.poly if content == 1 else a.poly / content
        while not poly[0]:
            poly, e = poly.right_shift(1), e + self._stride
        for i, factor in enumerate(self._factors):
            while not (division := divmod(poly, factor))[1]:
                poly, powers[i] = division[0], powers[i] + 1
        return Rational(a.number * content, poly, (e, *powers))

    def differentiate(self, a: Rational) -> Rational:
        poly = self._B * self._euler(a.poly) + self._slope(a.powers) * a.poly
        return Rational(a.number, poly, tuple(k - 1 for k in a.powers))

    def decays(self, Q2: Rational, eps0: Rational) -> bool:
        return self._degree(Q2) >= -2 and self._degree(eps0) < 0

    def integrate_from_infinity(self, a: Rational) -> Rational:
        if self.is_zero(a):
            return a
        s, (e, *ks) = self._stride, a.powers
        poles = min(e, e % s - s), *(min(k, -1) for k in ks)
        powers = tuple(k + 1 for k in poles)
        polys = self._B, self._slope(powers), self._lifted(a.poly, a.powers, poles)
        B, C, right = (p.coeffs() for p in polys)
        N, scale = decay.solve(B, C, right, -sum(map(mul, powers, self._degrees)), s)
        return self.simplify(Rational(a.number / scale, fmpz_poly(N), powers))

    def reciprocal(self, series: Sequence[Rational], track: Track) -> Iterator[Rational] | None:
        """Return an iterator of the terms of 1/(1 + Σ series[k − 1] λ^k), or None if the ordinary
        recurrence would be faster. As in `quotients`, term k is first written as a polynomial times
        the k-th power of one product of the factors."""
        if not modular.is_long(series, _length, _bits):
            return None
        from pia_flint.modular.reciprocal import reciprocal

        known = {k: a for k, a in enumerate(series, 1) if not self.is_zero(a)}
        shares = ([j // k for j in a.powers] for k, a in known.items())
        e, *rates = map(min, zip(*shares, strict=True))
        e -= (e - series[0].powers[0]) % self._stride  # which leaves a polynomial in t

        def least(k: int) -> Powers:
            return tuple(k * rate for rate in (e, *rates))

        lifted = {
            k: Rational(a.number, self._lifted(a.poly, a.powers, least(k)), least(k)).operand
            for k, a in known.items()
        }
        if not (found := reciprocal(lifted, len(series), track)):
            return None
        return (self.simplify(_rational(b, least(n))) for n, b in enumerate(found, 1))

    def _evaluated(self, terms: Terms[Rational]) -> Terms[Rational] | None:
        from pia_flint.modular import sums

        if not (found := sums.dot([(w, a.operand, b.operand) for w, a, b in terms])):
            return None
        return [(1, _rational(found, _powers(*terms[0][1:])), self.number(1))]

    def _degree(self, a: Rational) -> int:
        return int(self._stride * a.poly.degree() + sum(map(mul, a.powers, self._degrees)))

    def _euler(self, p: fmpz_poly) -> fmpz_poly:
        """Return x dp/dx, for a polynomial p in t = x^stride."""
        return (p.derivative() * self._stride).left_shift(1)

    def _slope(self, powers: Powers) -> fmpz_poly:
        return sum(map(mul, powers, self._slopes), fmpz_poly())

    def _lifted(self, p: fmpz_poly, powers: Powers, least: Powers) -> fmpz_poly:
        """Return the polynomial that, with the lower exponents `least`, gives the same function as
        p does with `powers`."""
        shift, left = divmod(powers[0] - least[0], self._stride)
        assert not left
        for factor, k, j in zip(self._factors, powers[1:], least[1:], strict=True):
            if k > j:
                p = p * factor ** (k - j)
        return p.left_shift(shift) if shift else p


def _rational(found: "Sum", powers: Powers) -> Rational:
    poly = fmpz_poly()
    for (k,), c in found.terms.items():
        poly[k] = c
    return Rational(found.number, poly, powers)


def _powers(a: Rational, b: Rational) -> Powers:
    return tuple(map(add, a.powers, b.powers))


def _length(a: Rational) -> int:
    return len(a.poly)


def _bits(a: Rational) -> int:
    return a.poly.height_bits()
