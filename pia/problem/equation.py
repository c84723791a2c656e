"""The equation as the user stated it, in SymPy expressions over plain symbols."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp


@dataclass(frozen=True)
class Equation:
    """u'' + R u = 0. One equation is the 1×1 case."""

    R: sp.ImmutableMatrix
    """In normal form: the damping, if any, is already folded in."""
    aux: sp.Expr
    x: sp.Symbol
    damping: sp.Expr = sp.S.Zero
    """P of u'' + P u' + R u = 0, whose u is exp(-∫P/2) times the normal form's."""
    tortoise: sp.Expr = sp.S.One
    """F of F (F u')' + R u = 0. It is never given together with a damping."""
    near: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """The reference point of the example or the file."""
    Delta: sp.Expr | None = None
    sqrt_Delta: sp.Expr | None = None
    sign_Q2: int | None = None
    """These three are what a file with `automatic = False` declares, not yet checked."""
    originals: Mapping[sp.Basic, sp.Basic] = field(default_factory=dict)
    """Plain symbols and function classes -> the caller's own, which may carry assumptions."""
    extra: Mapping[str, sp.Expr] = field(default_factory=dict)
    """Further expressions of the problem, such as the eigenvector's factor, by flag name."""

    @property
    def G(self) -> sp.ImmutableMatrix:
        return self.R - self.aux * sp.eye(self.R.rows)

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Equation":
        names = "R", "aux", "damping", "tortoise", "Delta", "sqrt_Delta"
        parts = {n: e.subs(values) for n in names if (e := getattr(self, n)) is not None}
        return replace(self, **parts, extra={n: e.subs(values) for n, e in self.extra.items()})

    def replaced(self, forms: Mapping[sp.Expr, sp.Expr]) -> "Equation":
        """Replace whole subexpressions. The largest go first, to be met before those within."""
        equation = self
        for part in reversed(list(sp.ordered(forms))):
            equation = equation.substituted({part: forms[part]})
        return equation
