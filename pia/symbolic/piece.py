"""The analytic pieces of an equation that has corners or jumps.

Where R holds abs, Piecewise or the like, it is analytic only between their break points. A formula
is derived for one such piece, and holds only there.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp


@dataclass(frozen=True)
class AnalyticPiece:
    """A region of x in which the equation is analytic. By default it is the whole axis."""

    signs: Mapping[sp.Expr, int] = field(default_factory=dict)
    """The piece is where each of these expressions has this sign."""
    forms: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    """The analytic expression that each abs, Piecewise and the like equals in this piece."""
    name: str = "R"
    """Messages call the coefficient of the equation by this name."""

    def __str__(self) -> str:
        conditions = (f"{e} {'>' if sign > 0 else '<'} 0" for e, sign in self.signs.items())
        return " and ".join(conditions).replace("**", "^")

    @property
    def refusal(self) -> str:
        """The error message for a point that lies outside the piece."""
        return (
            f"the formulas are for the piece of {self.name} where {self}, and the point lies in "
            "another; give --near in the same piece"
        )
