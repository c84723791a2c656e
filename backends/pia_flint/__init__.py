"""The `flint` backend gives exact formulas, from FLINT's polynomials over the integers.

`polynomials` is all that a backend needs. The rest makes it the fastest: `scaling` removes
parameters that only set units, `decay` takes the integrals of the linear recurrence, `quotients`
inverts its series, and `covariance` gives the general formulas. `pia.algebra.protocol` says what
each method of the algebra below must do.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from pia import Formula, FractionAlgebra
from pia_flint import decay, quotients, scaling
from pia_flint.modular import Track
from pia_flint.polynomials import FlintPolynomials, Poly

Element = Any  # of FractionAlgebra, which keeps their class to itself
Symbols = Sequence[sp.Symbol]


class FlintAlgebra(FractionAlgebra[Poly]):
    """FLINT's polynomials: the fastest exact arithmetic."""

    polynomials = FlintPolynomials

    def scaled(self, Q2: Element, eps0: Element) -> scaling.Dimensionless | None:
        base, small = self.export(Q2), self.export(eps0)
        if self.is_zero(eps0) or not self._rational(base, small):
            return None
        base = self.factor(base)
        if not (self.is_factored(base) and self.is_factored(_denominator(small))):
            return None  # a root may be repeated unseen
        return scaling.scaled(base, small, self.field.x)

    def decays(self, Q2: Element, eps0: Element) -> bool:
        x, base, small = self.field.x, self.export(Q2), self.export(eps0)
        below = _denominator(small)
        return (
            self._rational(base, small)
            and self.is_factored(below)
            and decay.degree(base, x) >= -2
            and decay.degree(small, x) < 0
            and decay.has_simple_lead(base, x)
            and decay.has_simple_lead(below, x)
        )

    def integrate_from_infinity(self, a: Element) -> Element:
        if self.is_zero(a):
            return a
        return self.convert(decay.antiderivative(self.export(a), self.field.x))

    def reciprocal(self, series: Sequence[Element], track: Track) -> Iterator[Element] | None:
        found = quotients.inverted(list(map(self.export, series)), track)
        return found and map(self.convert, found)

    def general_in_zeta(self, eps0: Symbols) -> Iterator[Formula]:
        from pia_flint import covariance

        return covariance.in_zeta(eps0)

    def general_in_x(self, Q2: Symbols, eps0: Symbols) -> Iterator[Formula]:
        from pia_flint import covariance

        return covariance.in_x(Q2, eps0, list(reversed(self.field.generators)))

    def general_in_R(self, slopes: Symbols) -> Iterator[Sequence[Formula]]:
        from pia_flint import covariance

        return covariance.in_R(slopes)

    def _rational(self, *formulas: Formula) -> bool:
        """Tell whether the formulas hold only x, and constants that obey no algebraic relation."""
        field = self.field
        symbols = {s for formula in formulas for s in formula.free_symbols} - {field.x}
        return not any(field.generators[s].varies or s in field.relations for s in symbols)


def _denominator(formula: Formula) -> Formula:
    return Formula(formula.coefficient, tuple(f for f in formula.factors if f[1] < 0))
