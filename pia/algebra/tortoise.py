"""The tortoise coordinate: functions of r, with d/dx = F d/dr and dx = dr/F.

F (F u')' + R u = 0 is u'' + R u = 0 in x, so every recurrence holds as it stands once its
derivative is replaced. x(r) itself is never needed.

A backend's capabilities rest on its own derivative, so only that of Taylor series is passed on.
"""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

from pia.algebra.protocol import Algebra, Arithmetic, Local, T, Term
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


class TortoiseSeries(TortoiseAlgebra[T]):
    """The same for Taylor series in r."""

    def __init__(self, in_r: Algebra[T], local: Local[T], F: T) -> None:
        super().__init__(in_r, F)
        self._local, self._over_F = local, in_r.invert(F)

    def shortened(self, a: T) -> T:
        return self._local.shortened(a)

    def antiderivative(self, slope: T, start: T) -> T:
        return self._local.antiderivative(self.multiply(slope, self._over_F), start)


def in_x(A: Algebra[T], F: Formula) -> Algebra[T]:
    """A with d/dx = F d/dr. For F = 1 that is A itself, with its capabilities."""
    if F.coefficient == 1 and not F.factors:
        return A
    if isinstance(A, Local):
        with suppress(ArithmeticError):  # at a horizon, F has no inverse
            return TortoiseSeries(A, A, A.convert(F))
    return TortoiseAlgebra(A, A.convert(F))
