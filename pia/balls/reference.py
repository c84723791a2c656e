"""The reference point, at which signs and branches are decided."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from random import Random
from typing import TYPE_CHECKING

import sympy as sp
from flint import acb

from pia.algebra.formula import Formula
from pia.balls.precision import MissingValue, Singular, working
from pia.balls.taylor import Taylor

if TYPE_CHECKING:
    from pia.field.field import Field

PRECISIONS = (256, 4096)


class Reference:
    def __init__(self, field: Field, point: Mapping[sp.Symbol, sp.Expr]) -> None:
        self._field, self.point = field, dict(point)

    def taylor(self) -> Taylor:
        return Taylor(self._field.x, self.point, home=self._field)

    def value(self, item: sp.Expr | Formula) -> acb | None:
        """The value there, or None if the point does not fix it.

        Raises `Singular` if it is infinite, or cannot be told from zero.
        """
        for bits in PRECISIONS:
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

    def may_be_conjugate(self, a: sp.Expr, b: sp.Expr) -> bool:
        """False if the values for real x show that they are not."""
        x = self._field.x
        real = {**self.point, x: sp.re(self.point[x])} if x in self.point else self.point
        try:
            with working(PRECISIONS[0]):
                there = Taylor(x, real, home=self._field)
                return there.value(a).conjugate().overlaps(there.value(b))
        except (MissingValue, Singular):
            return True

    def probes(self, length: int = 1) -> Iterator[Taylor]:
        """Arbitrary but fixed points close to this one, at which no identity holds by chance."""
        field, random = self._field, Random(0)
        symbols = [s for s, g in field.generators.items() if g.definition == s]
        for _ in range(4):
            point = {
                s: self.point[s] * (1 + sp.Rational(random.randint(1, 999), 99991))
                + sp.Rational(random.randint(1, 999), 9999991)
                if s in self.point
                else sp.Rational(random.randint(400, 1900), 997)
                for s in symbols
            }
            yield Taylor(field.x, point, length, field, generic=True)

    def vanishes(self, formula: Formula) -> bool:
        """Whether it is zero all about this point, by an identity that the generators miss."""
        probe = next(self.probes())
        try:
            for bits in PRECISIONS:
                with working(bits):
                    if not probe.moved(probe.point[probe.x]).value(formula).contains(0):
                        return False
        except Singular:
            return False
        return True
