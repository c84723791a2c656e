"""The principal roots and logarithms of the leading coefficients of series.

A coefficient c depends on the parameters. To write √(−ν²) as iν, or atan(c/t) as π/2 − ..., their
signs are needed. A parameter has the sign that the reference point gives it, and is otherwise taken
to be positive. Each sign that is used is recorded, so that the output can state it.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import sympy as sp

from pia.balls.precision import Singular
from pia.field.pieces import Signs
from pia.formulas.phases.dense import Element
from pia.problem.request import Exact
from pia.symbolic.formula import Formula

UNITS = sp.S.One, sp.S.NegativeOne, sp.I, -sp.I


class Constants:
    """This takes roots and logarithms in the algebra A, and records the signs that it assumes."""

    def __init__(self, A: Exact) -> None:
        self._A, self._field = A, A.field
        self.assumed: Signs = {}

    def element(self, expr: sp.Expr) -> Element:
        return self._A.convert(self._field.formula(expr))

    def spelled(self, c: Element) -> sp.Expr:
        """Return the element as an expression in the parameters."""
        return self._field.spelled(self._A.export(c).expression())

    def power(self, c: Element, p: Fraction) -> Element:
        """Return c^p. Repeated factors, divisors and signs leave the root, where that is known to
        be right."""
        exponent, (positive, rest) = sp.Rational(p), self._apart(c, lambda k: k != 1)
        unit, signs = self.direction(rest)
        if unit in (None, 1):
            unit, signs = sp.S.One, {}
        self.assumed |= signs
        powers = (f ** (k * exponent) for f, k in [*positive, (self._over(rest, unit), 1)])
        # A root of −1 is written with exp, which the field knows as cos + i sin.
        return self.element(sp.Mul(*powers, sp.exp(sp.I * sp.arg(unit) * exponent)))

    def logarithm(self, c: Element) -> Element:
        """Return log c. Its factors of known sign get logarithms of their own, which lets them
        cancel between the two logarithms of an arctangent."""
        positive, rest = self._apart(c, lambda k: True)
        numbers = [(f, k) for f, k in positive if f.is_Rational]
        others = [(f, k) for f, k in positive if not f.is_Rational]
        primes = [(n, j * k) for f, k in numbers for n, j in sp.factorrat(f, limit=2**16).items()]
        terms = (k * sp.log(self._field.spelled(sp.S(f))) for f, k in [*primes, *others, (rest, 1)])
        return self.element(sp.expand_log(sp.Add(*terms)))

    def direction(self, expr: sp.Expr) -> tuple[sp.Expr | None, Signs]:
        """Return the one of 1, −1, i and −i of which a constant is a positive multiple, or None if
        that is not known; and the signs on which this rests."""
        field, expr = self._field, self._field.spelled(expr)
        if field.varies(expr):
            return None, {}
        symbols = list(sp.ordered(expr.free_symbols))
        if all(field.near.get(s, sp.S.One).is_real for s in symbols):
            signs = {s: -1 if field.near.get(s, 1) < 0 else 1 for s in symbols}
            real = {s: sp.Dummy(real=True, nonzero=True) for s in symbols}
            signed = {s: sign * sp.Dummy(positive=True) for s, sign in signs.items()}
            for images, used in ((real, {}), (signed, signs)):
                for unit in UNITS:
                    if (expr.xreplace(images) / unit).is_positive:
                        return unit, used
        with suppress(Singular):
            if (value := field.reference.value(expr)) is not None and value.imag.is_zero():
                sign = 1 if value.real > 0 else -1
                return sp.Integer(sign), {expr: sign} if symbols else {}
        return None, {}

    def _apart(
        self, c: Element, is_wanted: Callable[[int], bool]
    ) -> tuple[list[tuple[sp.Expr, int]], sp.Expr]:
        """Return pairs (f, k) with f positive, and the rest of c = rest·Π f^k. Only factors with a
        wanted exponent k are taken out."""
        # An algebra that has divided by √a writes a as its square, so a new one does the factoring.
        A = type(self._A)(self._field)
        factored = A.factor(A.export(A.convert(self._field.formula(self.spelled(c)))))
        number = Formula(factored.coefficient).expression()
        positive, rest = [(abs(number), 1)], sp.sign(number)
        for factor, k in ((polynomial.expression(), k) for polynomial, k in factored.factors):
            unit, signs = self.direction(factor)
            if unit is None or (signs and not is_wanted(k)):
                rest *= factor**k
            else:
                self.assumed |= signs
                positive.append((self._over(factor, unit), k))
                rest *= unit**k
        return positive, rest

    def _over(self, expr: sp.Expr, unit: sp.Expr) -> sp.Expr:
        """Return expr/unit. Generators are spelled out only so that a factor i may cancel."""
        return (expr if unit.is_real else self._field.spelled(expr)) / unit
