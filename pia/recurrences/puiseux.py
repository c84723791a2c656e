"""Truncated series Σ c_p t^p + O(t^cut) in a small t, whose exponents p are any rational numbers.

These are Puiseux's series. The coefficients are elements of an exact arithmetic. Each operation
keeps a fixed number of terms, and works out the power of t from which its result is unknown. So
terms may be lost where they cancel, but none is ever wrong.

A power of 1 + h, with h = Σ h_d t^d and d > 0, follows from (1 + h) g' = p h' g:

    g_0 = 1,        e g_e = Σ_d (p d − (e − d)) h_d g_(e−d).
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from math import inf
from typing import Generic

from pia.algebra.protocol import Arithmetic, T, Term

ZERO = Fraction(0)


@dataclass(frozen=True)
class Puiseux(Generic[T]):
    """This is the series Σ terms[p] t^p + O(t^cut)."""

    terms: Mapping[Fraction, T]
    """The exponents rise, and all are below `cut`."""
    cut: Fraction | float = inf
    """This is infinite if the terms are the whole series."""

    @property
    def lowest(self) -> Fraction | float:
        """Return the lowest power of t that the series may hold."""
        return next(iter(self.terms), self.cut)

    def shifted(self, p: Fraction) -> "Puiseux[T]":
        """Return the series times t^p."""
        return Puiseux({d + p: c for d, c in self.terms.items()}, self.cut + p)

    def after(self, p: Fraction | float) -> "Puiseux[T]":
        """Return the series without its terms up to t^p."""
        return Puiseux({d: c for d, c in self.terms.items() if d > p}, self.cut)


class PuiseuxRing(Generic[T]):
    """This is the arithmetic of series with at most `length` terms, over the arithmetic A."""

    def __init__(self, A: Arithmetic[T], length: int) -> None:
        self._A, self._length = A, length
        self.one = self.constant(A.number(1))

    def constant(self, c: T) -> Puiseux[T]:
        return Puiseux({} if self._A.is_zero(c) else {ZERO: c})

    def dot(self, products: Iterable[Term[Puiseux[T]]]) -> Puiseux[T]:
        """Return Σ weight·f·g over the products (weight, f, g)."""
        A = self._A
        cut: Fraction | float = inf
        groups: dict[Fraction, list[Term[T]]] = defaultdict(list)
        for weight, f, g in products:
            cut = min(cut, f.cut + g.lowest, g.cut + f.lowest)
            for p, a in f.terms.items():
                for q, b in g.terms.items():
                    groups[p + q].append((weight, a, b))
        terms: dict[Fraction, T] = {}
        for p in sorted(p for p in groups if p < cut):
            if len(terms) == self._length:
                return Puiseux(terms, p)
            if not A.is_zero(c := A.simplify(A.dot(groups[p]))):
                terms[p] = c
        return Puiseux(terms, cut)

    def multiply(self, f: Puiseux[T], g: Puiseux[T]) -> Puiseux[T]:
        return self.dot([(1, f, g)])

    def integer_power(self, f: Puiseux[T], n: int) -> Puiseux[T]:
        """Return f^n for n ≥ 1, by repeated squaring."""
        if n == 1:
            return f
        half = self.integer_power(f, n // 2)
        square = self.multiply(half, half)
        return self.multiply(square, f) if n % 2 else square

    def binomial(self, h: Puiseux[T], p: Fraction) -> Puiseux[T]:
        """Return (1 + h)^p for a series h that vanishes at t = 0."""
        A, g, pending = self._A, {ZERO: self._A.number(1)}, set(h.terms)
        while len(g) < self._length and (e := min(pending, default=inf)) < h.cut:
            e = Fraction(e)
            known = (((p * d - (e - d)) / e, c, g[e - d]) for d, c in h.terms.items() if e - d in g)
            g[e] = A.simplify(A.dot(known))
            pending = (pending - {e}) | {e + d for d in h.terms}
        return Puiseux({e: c for e, c in g.items() if not A.is_zero(c)}, min([h.cut, *pending]))

    def composed(self, coefficients: Iterable[T], h: Puiseux[T]) -> Puiseux[T]:
        """Return Σ a_k h^k for a series h that vanishes at t = 0, given a_0, a_1, ..."""
        rest = 1, Puiseux[T]({}, self._length * h.lowest), self.one
        products, power = [rest], self.one
        for a in islice(coefficients, self._length if h.terms else 1):
            products.append((1, self.constant(a), power))
            power = self.dot([(1, power, h), rest])
        return self.dot([*products, (1, Puiseux({}, power.lowest), self.one)])
