"""Polynomials in a field's generators, modulo the relations of the algebraic ones.

A relation is a polynomial that vanishes, as t² − x does for the generator t = √x. Each is monic in
its own generator and otherwise holds only earlier ones. So reducing by them from the last to the
first gives every polynomial one normal form, and zero is recognised.

To divide by a polynomial, both sides are multiplied by its conjugates, in which an algebraic
generator is replaced by the other roots of its relation. That frees the divisor of such generators.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from math import factorial
from typing import Generic

import sympy as sp

from pia.algebra.polynomials import P, Polynomials, Sampling
from pia.field.field import Field
from pia.symbolic.formula import Polynomial


@dataclass(frozen=True)
class Divisor(Generic[P]):
    """This is a polynomial `poly` made ready to divide by, with poly·cofactor = content·norm.

    `norm` has no algebraic generator. `content` is the gcd of the coefficients of the product, and
    is 0 if the product vanishes.
    """

    poly: P
    cofactor: P
    content: int
    norm: P


class QuotientRing(Generic[P]):
    """This ring does a library's polynomial arithmetic modulo the relations of a field.

    Its attribute `free` is the library's own arithmetic, which knows no relations.
    """

    def __init__(self, field: Field, polynomials: Polynomials[P]) -> None:
        self.field, self.free = field, polynomials
        self.relations: dict[sp.Symbol, P] = {}
        """These are the relations of the algebraic generators met so far, the last one first."""
        self._sampling = polynomials if isinstance(polynomials, Sampling) else None
        self._size = 0
        self._meet(())
        self.one = self.constant(1)

    def constant(self, n: int) -> P:
        return self.free.build(Polynomial((), [((), n)] if n else []))

    def variable(self, symbol: sp.Symbol) -> P:
        return self.free.build(Polynomial((symbol,), [((1,), 1)]))

    def number(self, p: P) -> int | None:
        """Return the value of a constant polynomial, or None if p is not constant."""
        if self.free.variables(p):
            return None
        return sum(c for _, c in self.free.read(p).terms())

    def build(self, polynomial: Polynomial) -> P:
        """Return the polynomial in the library's type, not yet reduced by the relations."""
        self._meet(polynomial.free_symbols)
        return self._built(polynomial)

    def _built(self, polynomial: Polynomial) -> P:
        """Return the library's polynomial, handing the library no symbol that it was not told of.

        A polynomial from another ring may name such a symbol, with the exponent 0 in every term.
        """
        is_known = [symbol in self._variables for symbol in polynomial.symbols]
        if not all(is_known):
            assert polynomial.free_symbols <= self._variables
            terms = ((tuple(compress(m, is_known)), c) for m, c in polynomial.terms())
            polynomial = Polynomial(tuple(compress(polynomial.symbols, is_known)), terms)
        return self.free.build(polynomial)

    def reduce(self, p: P) -> P:
        """Return the normal form of p modulo the relations."""
        for symbol, relation in self.relations.items():
            p = self.free.remainder(p, relation, symbol)
        return p

    def dot(self, terms: Sequence[tuple[int, P, P]]) -> P:
        return self.reduce(self.free.dot(terms))

    def multiply(self, p: P, q: P) -> P:
        return q if p is self.one else p if q is self.one else self.dot([(1, p, q)])

    def power(self, p: P, n: int) -> P:
        if n < 2:
            return p if n else self.one
        half = self.power(p, n // 2)
        return self.multiply(self.multiply(half, half), p if n % 2 else self.one)

    def divisor(self, p: P) -> Divisor[P]:
        """Return p with the cofactor that clears it of algebraic generators, and their product."""
        cofactor, norm = self.one, p
        for symbol in self.relations:
            if symbol in self.free.variables(norm):
                others = self._other_conjugates(norm, symbol)
                cofactor, norm = self.multiply(cofactor, others), self.multiply(norm, others)
        content, norm = (0, norm) if self.free.is_zero(norm) else self.free.primitive(norm)
        return Divisor(p, cofactor, content, norm)

    def divide(self, p: P, divisor: Divisor[P]) -> P | None:
        """Return divisor.content·p/divisor.poly if that is a polynomial, and else None."""
        # The divisor is a zero divisor, as t − x is for t = sqrt(x²).
        if not divisor.content:
            return None
        if divisor.cofactor is not self.one and self._sample_fails(p, divisor):
            return None
        return self._quotient(p, divisor)

    def _quotient(self, p: P, divisor: Divisor[P]) -> P | None:
        return self.free.divide(self.multiply(p, divisor.cofactor), divisor.norm)

    def _sample_fails(self, p: P, divisor: Divisor[P]) -> bool:
        """Return True if a cheap test on part of p shows that the divisor does not divide it.

        Take p as a polynomial in the variables that the divisor and the relations lack. If p is a
        multiple of the divisor, so is each of its coefficients.
        """
        if not self._sampling:
            return False
        sample = self._sampling.sample(p, [divisor.poly, *self.relations.values()])
        if sample is p:
            return self._fails_at_zero(p, divisor)
        return sample is not None and self._quotient(sample, divisor) is None

    def _fails_at_zero(self, p: P, divisor: Divisor[P]) -> bool:
        """Return True if the division fails with the last non-algebraic variable of p set to 0.

        A multiple of the divisor would stay one under that substitution.
        """
        free = self.free
        if not (symbols := [s for s in free.variables(p) if s not in self.relations]):
            return False

        def at_zero(q: P) -> P:
            return free.remainder(q, self.variable(symbols[-1]), symbols[-1])

        top, norm = at_zero(self.multiply(at_zero(p), divisor.cofactor)), at_zero(divisor.norm)
        return not (free.is_zero(top) or free.is_zero(norm)) and free.divide(top, norm) is None

    def _other_conjugates(self, p: P, symbol: sp.Symbol) -> P:
        """Return the product of p over the other roots of the relation of `symbol`, up to sign.

        The method is that of Faddeev and LeVerrier.
        """
        relation = self.field.relations[symbol]
        degree = max(m[relation.symbols.index(symbol)] for m, _ in relation.terms())
        slope = self.free.derivative(self.relations[symbol], symbol)
        result = self.one
        for k in range(1, degree):
            result = self.multiply(result, p)
            # By Euler's formula, the trace is the leading coefficient of the reduced product with
            # the derivative of the relation.
            trace = self.multiply(result, slope)
            for _ in range(degree - 1):
                trace = self.free.derivative(trace, symbol)
            share = self.free.divide(trace, self.constant(k * factorial(degree - 1)))
            assert share is not None
            result = self.free.dot([(1, result, self.one), (-1, share, self.one)])
        return result

    def _meet(self, symbols: Iterable[sp.Symbol]) -> None:
        """Tell the library of the field's new generators, and take in the relations needed.

        Those are the relations of these symbols, and of the algebraic generators in them in turn.
        """
        field, met = self.field, set(self.relations)
        pending = set(symbols) & field.relations.keys()
        while pending := pending - met:
            met |= pending
            pending = {s for new in pending for s in field.relations[new].free_symbols}
            pending &= field.relations.keys()
        if (self._size, len(self.relations)) == (len(field.generators), len(met)):
            return
        # An unused variable at the head of the order keeps FLINT from its fastest product, so an
        # algebraic generator is no variable until it is met. High derivatives come next: that reads
        # well, and FLINT multiplies a quarter faster.
        algebraic = [s for s in reversed(field.relations) if s in met]
        free = [s for s in field.generators if s not in field.relations]
        functions = [s for s in reversed(free) if s != field.x and field.varies(s)]
        self.free.extend([*dict.fromkeys([*algebraic, *functions, *free])])
        self._variables = {*algebraic, *free}
        self._size = len(field.generators)
        self.relations = {s: self._built(field.relations[s]) for s in algebraic}
