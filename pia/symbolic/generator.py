"""The record of a generator, a symbol that stands for a function: sin x, a root or an integral.

pia rewrites an equation as a rational function of such symbols, so that its algebra is that of
polynomials. The rational functions of the generators make up a field.
"""

from dataclasses import dataclass

import sympy as sp

from pia.symbolic.formula import Formula


@dataclass(frozen=True)
class Generator:
    """What one symbol of a field stands for."""

    definition: sp.Expr | None
    """The function that the symbol stands for, in terms of x, the parameters and earlier
    generators. It is None for an integral with no closed form."""
    varies: bool
    """Whether the generator depends on x."""
    integrand: Formula | None = None
    """The integrand, if the generator is an integral over x. The integral runs from the field's
    anchor, if the field has one."""
    label: str | None = "r"
    """The stem of the name that is printed for the generator if its definition is too long to write
    out. With None, a definition is always written out."""

    @property
    def inputs(self) -> frozenset[sp.Symbol]:
        """The symbols in the definition, or in the integrand if there is no definition."""
        source = self.integrand if self.definition is None else self.definition
        assert source is not None
        return frozenset(source.free_symbols)
