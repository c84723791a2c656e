"""The reference point, at which signs and branches are decided."""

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
        return Taylor(self._x, self.point, home=self._field, functions=self._functions)

    def value(self, item: sp.Expr | Formula) -> acb | None:
        """The value there, or None if the point does not fix it.

        Raises `Singular` if it is infinite, or cannot be told from zero.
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
        """Of a real expression: there, or else as its form shows it."""
        with suppress(Singular):
            if (value := self.value(expr)) is not None:
                return 1 if value.real > 0 else -1
        real = expr.xreplace({s: sp.Dummy(real=True, nonzero=True) for s in expr.free_symbols})
        return 1 if real.is_positive else -1 if real.is_negative else None

    def may_be_conjugate(self, a: sp.Expr, b: sp.Expr) -> bool:
        """False if the values for real x show that they are not."""
        x = self._x
        real = {**self.point, x: sp.re(self.point[x])} if x in self.point else self.point
        try:
            with working(FIRST_LOOK):
                there = replace(self.taylor(), point=real)
                return there.value(a).conjugate().overlaps(there.value(b))
        except (MissingValue, Singular):
            return True

    def probes(self, length: int = 1) -> Iterator[Taylor]:
        """Arbitrary but fixed points very near this one, at which no identity holds by chance."""
        field, random = self._field, Random(0)
        symbols = [s for s, g in field.generators.items() if g.definition == s]

        def arbitrary(symbol: sp.Symbol) -> sp.Expr:
            number = sp.Rational(random.randint(400, 1900), 997)
            if symbol not in self.point:
                return number
            return self.point[symbol] + (self.point[symbol] or 1) * number / 999983

        for _ in range(4):
            point = {symbol: arbitrary(symbol) for symbol in symbols}
            yield Taylor(self._x, point, length, field, generic=True)

    def is_singular(self, formula: Formula, x: sp.Expr) -> bool:
        """At this x, for arbitrary parameters."""
        for bits in self._precisions():
            with suppress(Singular), working(bits):
                next(self.probes()).moved(x).value(formula)
                return False
        return True

    def vanishes(self, formula: Formula) -> bool:
        """Whether it is zero all about this point, by an identity that the generators miss."""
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
        yield from (FIRST_LOOK, SINGULAR_AFTER)
        if (deepest := self.taylor().singular_after()) > SINGULAR_AFTER + FIRST_LOOK:
            yield deepest
