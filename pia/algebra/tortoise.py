"""The tortoise coordinate: functions of r, with d/dx = F d/dr and dx = dr/F.

F (F u')' + R u = 0 is u'' + R u = 0 in x, so every recurrence holds as it stands once its
derivative is replaced. x(r) itself is never needed.

A backend's capabilities are not passed on, since they all rest on its own derivative.
"""

from collections.abc import Iterable
from fractions import Fraction

from pia.algebra.protocol import Algebra, Arithmetic, T, Term
from pia.symbolic.formula import Formula


class TortoiseArithmetic(Arithmetic[T]):
    """The elements of another arithmetic, differentiated by x. Conjugates need a real F."""

    def __init__(self, in_r: Arithmetic[T], F: T) -> None:
        self._in_r, self._F = in_r, F

    def differentiate(self, a: T) -> T:
        return self._in_r.multiply(self._F, self._in_r.differentiate(a))

    def number(self, value: int | Fraction) -> T:
        return self._in_r.number(value)

    def add(self, a: T, b: T) -> T:
        return self._in_r.add(a, b)

    def multiply(self, a: T, b: T) -> T:
        return self._in_r.multiply(a, b)

    def dot(self, terms: Iterable[Term[T]]) -> T:
        return self._in_r.dot(terms)

    def invert(self, a: T) -> T:
        return self._in_r.invert(a)

    def conjugate(self, a: T) -> T:
        return self._in_r.conjugate(a)

    def simplify(self, a: T) -> T:
        return self._in_r.simplify(a)

    def is_zero(self, a: T) -> bool:
        return self._in_r.is_zero(a)


class TortoiseAlgebra(TortoiseArithmetic[T], Algebra[T]):
    """The same for a whole algebra, whose integrals are then over x too."""

    _in_r: Algebra[T]

    def convert(self, formula: Formula) -> T:
        return self._in_r.convert(formula)

    def export(self, a: T) -> Formula:
        return self._in_r.export(a)

    def integrate(self, a: T) -> T:
        return self._in_r.integrate(self.multiply(a, self.invert(self._F)))

    def anchor(self, a: T) -> T:
        return self._in_r.anchor(a)


def in_x(A: Algebra[T], F: Formula) -> Algebra[T]:
    """A with d/dx = F d/dr. For F = 1 that is A itself, with its capabilities."""
    return A if F.coefficient == 1 and not F.factors else TortoiseAlgebra(A, A.convert(F))
