"""The polynomial arithmetic that a library supplies to become an exact backend."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol, TypeVar, runtime_checkable

import sympy as sp

from pia.algebra.protocol import Term
from pia.symbolic.formula import Polynomial

P = TypeVar("P")

Multiple = tuple[Fraction, P]
"""A number times a polynomial."""


class Polynomials(Protocol[P]):
    """Polynomials with integer coefficients. No operation changes its operands."""

    def extend(self, symbols: Sequence[sp.Symbol]) -> None:
        """Take these as the variables, in lexicographic order. Older polynomials stay valid."""

    def build(self, polynomial: Polynomial) -> P: ...

    def read(self, p: P) -> Polynomial:
        """The terms, in falling lexicographic order."""

    def is_zero(self, p: P) -> bool: ...

    def variables(self, p: P) -> list[sp.Symbol]: ...

    def dot(self, terms: Sequence[tuple[int, P, P]]) -> P:
        """Σ n·p·q."""

    def derivative(self, p: P, symbol: sp.Symbol) -> P: ...

    def remainder(self, p: P, relation: P, symbol: sp.Symbol) -> P:
        """p modulo a polynomial that is monic in `symbol`, its first variable."""

    def divide(self, p: P, q: P) -> P | None:
        """p/q if that is a polynomial with integer coefficients."""

    def primitive(self, p: P) -> tuple[int, P]:
        """The positive gcd of the coefficients of p ≠ 0, and p divided by it."""

    def factor(self, p: P) -> tuple[int, list[tuple[P, int]]]:
        """A number, and irreducible factors with their multiplicities."""


@runtime_checkable
class Sampling(Protocol[P]):
    """The capability that lets a division fail on a small part of a long polynomial."""

    def sample(self, p: P, others: Sequence[P]) -> P | None:
        """p by some monomial in variables that the others lack, the remainder dropped: p itself
        if there is none, and None if p is too short to be worth it."""


@runtime_checkable
class Condensing(Protocol[P]):
    """The capability to take long sums whole. Unlike `dot` it sees the numbers, so the same
    multiple of a polynomial comes again in sum after sum, and is worth preparing."""

    def condensed(self, terms: list[Term[Multiple[P]]]) -> list[Term[Multiple[P]]]:
        """The same sum, perhaps in fewer terms. No number is zero."""
