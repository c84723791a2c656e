"""The SymPy function that stands in expressions for a curve given by a table of values."""

from typing import Any

import sympy as sp


class Tabulated(sp.Function):  # type: ignore[misc]
    """Tabulated(curve, k, z) is the k-th derivative of the curve at z."""

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        curve, order, argument = self.args
        return Tabulated(curve, order + 1, argument) * argument.diff(symbol)

    def _eval_is_commutative(self) -> bool:
        return True

    def _eval_is_real(self) -> bool:
        return True

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        curve, order, argument = self.args
        primes = "'" * int(order)
        return f"{curve.name}{primes}({printer.doprint(argument)})"

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        """The first and last abscissas of the table, as the exact decimals that were written."""
        low, high = (sp.Rational(repr(float(end))) for end in self.args[0].x[[0, -1]])
        return low, high

    def bounded(self) -> sp.Expr:
        """Return an expression that equals this one within the table, and is NaN outside it."""
        (low, high), z = self.ends, self.args[2]
        return sp.Piecewise((self, (z >= low) & (z <= high)), (sp.nan, True))
