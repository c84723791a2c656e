"""What the user says of one end of the interval: where it lies, and which condition holds there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Condition:
    """This is the boundary condition a u + b u' = 0, which for a set binds each component."""

    a: sp.Expr
    b: sp.Expr
    flag: str | None = None
    """This is the flag that gave the condition, which is refused at an end where it cannot hold.
    One from --ends has none, and is ignored there with a warning."""


ZERO = Condition(sp.S.One, sp.S.Zero)
"""This is u = 0, which holds at a finite end unless the user says otherwise."""
FLAT = Condition(sp.S.Zero, sp.S.One)
"""This is u' = 0, as --ends flat asks for it."""


@dataclass(frozen=True)
class Boundary:
    """This is one end of the interval, as far as the user has fixed it."""

    position: sp.Expr | None = None
    """This is the x of the end. If it is None, the interval goes as far as R allows."""
    condition: Condition = ZERO

    @property
    def expressions(self) -> list[sp.Expr]:
        """Return the position, if there is one, and the coefficients of the condition."""
        parts = self.position, self.condition.a, self.condition.b
        return [part for part in parts if part is not None]

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> Boundary:
        """Return the boundary with a function applied to each of its expressions."""
        old = self.condition
        position = None if self.position is None else change(self.position)
        return Boundary(position, Condition(change(old.a), change(old.b), old.flag))
