"""Arithmetic for a tortoise coordinate x: functions of r, with d/dx = F d/dr and dx = dr/F.

For a given function F(r), the equation F (F u')' + R u = 0 in r is u'' + R u = 0 in x. So every
recurrence holds as it stands once its derivative is replaced, and x(r) itself is never needed.

A backend's optional capabilities rest on its own derivative, so only `Local`, that of Taylor
series, is passed on.
"""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

from pia.algebra.protocol import Algebra, Arithmetic, Local, T, Term
from pia.symbolic.formula import Formula


class TortoiseArithmetic(Arithmetic[T]):
    """This wraps an arithmetic of functions of r, and differentiates them by x.

    Its conjugates are right only for a real F.
    """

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
    """This wraps an algebra of functions of r, and both differentiates and integrates in x."""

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
    """This wraps an algebra of Taylor series in r to work in x, and keeps its `Local` methods."""

    def __init__(self, in_r: Algebra[T], local: Local[T], F: T) -> None:
        super().__init__(in_r, F)
        self._local, self._over_F = local, in_r.invert(F)

    def shortened(self, a: T) -> T:
        return self._local.shortened(a)

    def antiderivative(self, slope: T, start: T) -> T:
        return self._local.antiderivative(self.multiply(slope, self._over_F), start)


def in_x(A: Algebra[T], F: Formula) -> Algebra[T]:
    """Return the algebra A with d/dx = F d/dr for its derivative.

    For F = 1 that is A itself, with all its capabilities.
    """
    if F.coefficient == 1 and not F.factors:
        return A
    if isinstance(A, Local):
        # At a horizon F = 0, and its series has no inverse.
        with suppress(ArithmeticError):
            return TortoiseSeries(A, A, A.convert(F))
    return TortoiseAlgebra(A, A.convert(F))
