"""The reference point, at which signs and branches are decided.

A formula alone does not say whether Q² is positive, or whether a square root is real. Such
questions are answered from values at one point, which `--near` or the example gives. The values are
balls: numbers with a proven error bound.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from random import Random

import sympy as sp
from flint import acb

from pia.balls.precision import FIRST_LOOK, SINGULAR_AFTER, MissingValue, Singular, working
from pia.balls.taylor import Home, Taylor
from pia.symbolic.formula import Formula


class Reference:
    """A point at which expressions in the generators of a field are evaluated.

    `point` gives values to x and the parameters, though not always to all of them. `functions`
    defines unspecified functions.
    """

    def __init__(
        self,
        field: Home,
        x: sp.Symbol,
        point: Mapping[sp.Symbol, sp.Expr],
        functions: Mapping[str, sp.Lambda] | None = None,
    ) -> None:
        self._field, self._x, self.point = field, x, dict(point)
        self._functions = functions or {}

    def taylor(self) -> Taylor:
        """Return a new evaluator of expressions at this point, for use at one precision."""
        return Taylor(self._x, self.point, home=self._field, functions=self._functions)

    def value(self, item: sp.Expr | Formula) -> acb | None:
        """Return the value at this point to over 100 bits, or None if the point does not fix it.

        Raises `Singular` if the value is infinite, or cannot be told from zero.
        """
        for bits in self._precisions():
            try:
                with working(bits):
                    value = self.taylor().value(item)
            except MissingValue:
                return None
            except Singular:
                continue
            if value.rel_accuracy_bits() > 100 and not value.contains(0):
                return value
        raise Singular

    def sign(self, expr: sp.Expr) -> int | None:
        """Return the sign of a real expression at this point, or else the sign its form shows.

        For the form, every symbol is taken to be real and nonzero. The result is None if neither
        tells.
        """
        with suppress(Singular):
            if (value := self.value(expr)) is not None:
                return 1 if value.real > 0 else -1
        real = expr.xreplace({s: sp.Dummy(real=True, nonzero=True) for s in expr.free_symbols})
        return 1 if real.is_positive else -1 if real.is_negative else None

    def may_be_conjugate(self, a: sp.Expr, b: sp.Expr) -> bool:
        """Return False if the values of a and b show that they are not complex conjugates.

        They are compared at the real part of x. If one has no finite value there, the result is
        True.
        """
        x = self._x
        real = {**self.point, x: sp.re(self.point[x])} if x in self.point else self.point
        try:
            with working(FIRST_LOOK):
                there = replace(self.taylor(), point=real)
                return there.value(a).conjugate().overlaps(there.value(b))
        except (MissingValue, Singular):
            return True

    def probes(self, length: int = 1) -> Iterator[Taylor]:
        """Yield evaluators at four arbitrary but fixed points, where no identity holds by chance.

        A symbol that has a value here is moved very slightly, and any other gets a number between
        0.4 and 2. `length` is the number of Taylor coefficients.
        """
        field, random = self._field, Random(0)
        symbols = [s for s, g in field.generators.items() if s in g.inputs]

        def arbitrary(symbol: sp.Symbol) -> sp.Expr:
            number = sp.Rational(random.randint(400, 1900), 997)
            if symbol not in self.point:
                return number
            return self.point[symbol] + (self.point[symbol] or 1) * number / 999983

        for _ in range(4):
            point = {symbol: arbitrary(symbol) for symbol in symbols}
            yield Taylor(self._x, point, length, field, generic=True)

    def is_singular(self, formula: Formula, x: sp.Expr) -> bool:
        """Return whether a formula is singular at this x, for arbitrary parameters."""
        for bits in self._precisions():
            with suppress(Singular), working(bits):
                next(self.probes()).moved(x).value(formula)
                return False
        return True

    def vanishes(self, formula: Formula) -> bool:
        """Return whether a formula is numerically zero here and at an arbitrary point nearby.

        That finds identities which the relations among the generators miss.
        """
        with suppress(MissingValue, Singular), working(FIRST_LOOK):
            if not replace(self.taylor(), generic=True).value(formula).contains(0):
                return False
        try:
            for bits in self._precisions():
                with working(bits):
                    if not next(self.probes()).value(formula).contains(0):
                        return False
        except Singular:
            return False
        return True

    def _precisions(self) -> Iterator[int]:
        """Yield the rising precisions, in bits, at which a value is tried."""
        yield from (FIRST_LOOK, SINGULAR_AFTER)
        if (deepest := self.taylor().singular_after()) > SINGULAR_AFTER + FIRST_LOOK:
            yield deepest
