"""The point about which formulas are expanded, and the side from which x approaches it."""

from dataclasses import dataclass
from fractions import Fraction

import sympy as sp


@dataclass(frozen=True)
class Origin:
    """This defines the small positive t by x = point + side·t, or by x = side/t about infinity."""

    x: sp.Symbol
    point: sp.Expr
    """This is an expression in the parameters, or ±∞."""
    side: int
    """This is 1 or −1."""

    def __str__(self) -> str:
        point = str(self.point) if self.is_finite else "-" * (self.side < 0) + "inf"
        return f"{self.x} = {point}".replace("**", "^")

    @property
    def is_finite(self) -> bool:
        return self.point not in (sp.oo, -sp.oo)

    @property
    def offset(self) -> sp.Expr:
        """Return x − point, or x itself about infinity."""
        return self.x - self.point if self.is_finite else self.x

    @property
    def degree(self) -> Fraction:
        """Return the power of t that side·offset is: 1, or −1 about infinity."""
        return Fraction(1 if self.is_finite else -1)

    def written(self, side: int = 1) -> str:
        """Return side·offset as text, with its positive part first, as in "x - a" or "a - x"."""
        x, rest = side * self.x, side * (self.offset - self.x)
        first, second = (x, rest) if side > 0 or rest == 0 else (rest, x)
        text = f"{first} + {second}".replace("+ -", "- ") if second != 0 else str(first)
        return text.replace("**", "^")

    def x_at(self, t: sp.Expr) -> sp.Expr:
        return self.point + self.side * t if self.is_finite else self.side / t
