"""The equation without a term in u', which is the form that all of the numerics work on.

With a damping P, the substitution u = v exp(−½∫P dx) takes

    u'' + P u' + R u = 0        to        v'' + (R − P'/2 − P²/4) v = 0.

The equation F (F u')' + R u = 0 of a tortoise coordinate is the case P = F'/F, with R/F² for R.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from pia.errors import InputError
from pia.numerics.coefficient.piece import SWITCHES
from pia.problem.equation import Equation


@dataclass(frozen=True)
class NormalForm:
    """This is the equation v'' + R v = 0, with what leads back from v to the user's u."""

    R: sp.ImmutableMatrix
    x: sp.Symbol
    aux: sp.Expr = sp.S.Zero
    """This is the auxiliary function of the series: Q² is an eigenvalue of R − aux."""
    damping: sp.Expr = sp.S.Zero
    """This is the P in u = v exp(−½∫P dx)."""
    tortoise: sp.Expr = sp.S.One
    """This is the F of the tortoise coordinate ∫dx/F, or 1. The damping already holds F'/F."""
    name: str = "R"
    """Messages call the coefficient by this name."""

    @classmethod
    def of(cls, equation: Equation) -> NormalForm:
        """Return the normal form of an equation, whose R already holds the terms of a damping.

        A tortoise coordinate gives R/F² + (F'/F)²/4 − F''/(2F). What that adds to R/F² also goes
        into the auxiliary function, so that each order of the series is the same as in ∫dx/F.
        """
        F, x = equation.tortoise, equation.x
        if F == 1:
            return cls(equation.R, x, equation.aux, equation.damping, name=equation.name)
        if any(switch.has(x) for switch in F.atoms(*SWITCHES)):
            raise InputError("--tortoise must be smooth; write it without corners or jumps")
        shift = (F.diff(x) / F) ** 2 / 4 - F.diff(x, 2) / F / 2
        R = equation.R.applyfunc(lambda entry: entry / F**2) + shift * sp.eye(equation.R.rows)
        return cls(sp.ImmutableMatrix(R), x, equation.aux / F**2 + shift, F.diff(x) / F, F)

    @property
    def G(self) -> sp.ImmutableMatrix:
        """Return the matrix R − aux·1, whose eigenvalues are the Q²."""
        return self.R - self.aux * sp.eye(self.R.rows)
