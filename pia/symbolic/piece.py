"""One of the analytic pieces of an equation that has corners or jumps."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp


@dataclass(frozen=True)
class AnalyticPiece:
    """By default the whole of an analytic equation."""

    signs: Mapping[sp.Expr, int] = field(default_factory=dict)
    """The piece is where each of these expressions has this sign."""
    forms: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    """What each abs, Piecewise and the like is there."""

    def __str__(self) -> str:
        conditions = (f"{e} {'>' if sign > 0 else '<'} 0" for e, sign in self.signs.items())
        return " and ".join(conditions).replace("**", "^")

    @property
    def refusal(self) -> str:
        """For a point outside."""
        return (
            f"the formulas are for the piece of R where {self}, and the point lies in another; "
            "give --near in the same piece"
        )
