"""The polynomial arithmetic that a library supplies to become an exact backend."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol, TypeVar, runtime_checkable

import sympy as sp

from pia.algebra.protocol import Term
from pia.symbolic.formula import Polynomial

P = TypeVar("P")
"""This is the type of a library's polynomials."""

Multiple = tuple[Fraction, P]
"""The pair (number, polynomial) stands for their product."""


class Polynomials(Protocol[P]):
    """This is the arithmetic of polynomials with integer coefficients.

    No operation changes its operands.
    """

    def extend(self, symbols: Sequence[sp.Symbol]) -> None:
        """Take these as the variables, in lexicographic order. Older polynomials stay valid."""

    def build(self, polynomial: Polynomial) -> P:
        """Return the library's own polynomial with these terms."""

    def read(self, p: P) -> Polynomial:
        """Return p as a `Polynomial`, with its terms in falling lexicographic order."""

    def is_zero(self, p: P) -> bool: ...

    def variables(self, p: P) -> list[sp.Symbol]:
        """Return the variables that occur in p."""

    def dot(self, terms: Sequence[tuple[int, P, P]]) -> P:
        """Return Σ n·p·q over the terms (n, p, q)."""

    def derivative(self, p: P, symbol: sp.Symbol) -> P: ...

    def remainder(self, p: P, relation: P, symbol: sp.Symbol) -> P:
        """Return p modulo `relation`, which is monic in `symbol`, its first variable."""

    def divide(self, p: P, q: P) -> P | None:
        """Return p/q if that is a polynomial with integer coefficients, and else None."""

    def primitive(self, p: P) -> tuple[int, P]:
        """Return the positive gcd of the coefficients of p ≠ 0, and p divided by it."""

    def factor(self, p: P) -> tuple[int, list[tuple[P, int]]]:
        """Return an integer and irreducible factors with multiplicities, whose product is p."""


@runtime_checkable
class Sampling(Protocol[P]):
    """A library with this capability lets a division be tried on a small part of a long polynomial.

    If it fails there, it need not be tried on the whole.
    """

    def sample(self, p: P, others: Sequence[P]) -> P | None:
        """Return p divided by some monomial in variables that `others` lack, less any remainder.

        Return p itself if there is no such monomial, and None if p is too short to be worth it.
        """


@runtime_checkable
class Condensing(Protocol[P]):
    """A library with this capability can shorten a long sum of products before `dot` takes it.

    Unlike `dot`, it sees the number that multiplies each polynomial. The same multiple of a
    polynomial comes again in sum after sum, and so is worth preparing once.
    """

    def condensed(self, terms: list[Term[Multiple[P]]]) -> list[Term[Multiple[P]]]:
        """Return the same sum, perhaps in fewer terms. No number in the terms is zero."""
