"""Complex balls as an arithmetic of constants, for the recurrences that never differentiate."""

from collections.abc import Iterable
from fractions import Fraction

from flint import acb, fmpq

from pia.algebra.protocol import Arithmetic, Term
from pia.balls.precision import Singular


class Numbers(Arithmetic[acb]):
    """This is the arithmetic of constant complex balls, at FLINT's working precision."""

    def number(self, value: int | Fraction) -> acb:
        return acb(fmpq(value.numerator, value.denominator))

    def add(self, a: acb, b: acb) -> acb:
        return a + b

    def multiply(self, a: acb, b: acb) -> acb:
        return a * b

    def dot(self, terms: Iterable[Term[acb]]) -> acb:
        total = acb(0)
        for weight, a, b in terms:
            if weight == 1:
                total += a * b
            else:
                total += a * b * (weight if isinstance(weight, int) else self.number(weight))
        return total

    def invert(self, a: acb) -> acb:
        if a.contains(0) or not a.is_finite():
            raise Singular
        return 1 / a

    def differentiate(self, a: acb) -> acb:
        return acb(0)

    def conjugate(self, a: acb) -> acb:
        return a.conjugate()

    def simplify(self, a: acb) -> acb:
        return a

    def is_zero(self, a: acb) -> bool:
        return a.is_zero()
