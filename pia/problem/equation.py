"""`Equation` holds the equation as the user stated it, in SymPy expressions.

Its symbols are plain ones, which carry no assumptions.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp


@dataclass(frozen=True)
class Equation:
    """This is the equation F (F v')' + R v = 0 for a square matrix R, where F is 1 unless there
    is a tortoise coordinate. One equation is the 1×1 case."""

    R: sp.ImmutableMatrix
    """With a damping P, this is the user's R less P'/2 + P²/4, so that v has no damping."""
    aux: sp.Expr
    """This is the auxiliary function a(x) of the series: Q² is an eigenvalue of R − a."""
    x: sp.Symbol
    damping: sp.Expr = sp.S.Zero
    """This is the P of u'' + P u' + R u = 0, whose u is exp(−½∫P dx) times v."""
    tortoise: sp.Expr = sp.S.One
    """This is the F of F (F u')' + R u = 0. It is never given together with a damping."""
    near: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """This is the reference point of the example or the file, which fixes signs and branches."""
    Delta: sp.Expr | None = None
    """This is the discriminant Δ = (G11 − G22)² + 4 G12 G21 of two equations, if it is declared."""
    sqrt_Delta: sp.Expr | None = None
    """This is the square root of Δ to use, if it is declared."""
    sign_Q2: int | None = None
    """This is the sign of Q², if it is declared. Like Δ and √Δ it comes from an example, or from a
    file with `automatic = False`, and has not been checked yet."""
    originals: Mapping[sp.Basic, sp.Basic] = field(default_factory=dict)
    """This maps plain symbols and function classes to the caller's, which may carry assumptions."""
    extra: Mapping[str, sp.Expr] = field(default_factory=dict)
    """These are the other options that were read with the equation, such as --anchor, by flag.
    If --aux or --damping is a matrix it is here too, and the field of that name is 0."""
    name: str = "R"
    """Messages call the matrix by this name. It is H for the first-order system i ψ' = H ψ."""

    @property
    def G(self) -> sp.ImmutableMatrix:
        """Return the matrix G = R − a, whose eigenvalues are the Q²."""
        return self.R - self.a

    @property
    def a(self) -> sp.ImmutableMatrix:
        """Return the auxiliary function as a matrix, whether or not it was given as one."""
        return self.extra.get("aux", self.aux * sp.ImmutableMatrix.eye(self.R.rows))

    @property
    def P(self) -> sp.ImmutableMatrix:
        """Return the damping if it is a matrix, which no normal form removes, and else zeros."""
        return self.extra.get("damping", sp.ImmutableMatrix.zeros(self.R.rows))

    @property
    def matrices(self) -> dict[str, sp.ImmutableMatrix]:
        """Return those options that are matrices, by flag."""
        return {name: M for name, M in self.extra.items() if isinstance(M, sp.MatrixBase)}

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Equation":
        """Return the equation with the values substituted in all its expressions, except `near`."""
        names = "R", "aux", "damping", "tortoise", "Delta", "sqrt_Delta"
        parts = {n: e.subs(values) for n in names if (e := getattr(self, n)) is not None}
        return replace(self, **parts, extra={n: e.subs(values) for n, e in self.extra.items()})

    def replaced(self, forms: Mapping[sp.Expr, sp.Expr]) -> "Equation":
        """Return the equation with whole subexpressions replaced, as `forms` maps them.

        The largest go first, so that they still match when they contain smaller ones.
        """
        equation = self
        for part in reversed(list(sp.ordered(forms))):
            equation = equation.substituted({part: forms[part]})
        return equation
