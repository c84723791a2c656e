"""A symbol that stands for a function, such as sin x, a root or an integral."""

from dataclasses import dataclass

import sympy as sp

from pia.symbolic.formula import Formula


@dataclass(frozen=True)
class Generator:
    """What one symbol of a field stands for."""

    definition: sp.Expr | None
    """In terms of x, the parameters and earlier generators; None for an integral with no
    closed form."""
    varies: bool
    integrand: Formula | None = None
    """For an integral, which runs from the anchor if the field has one."""
    label: str | None = "r"
    """Its name, should it be too long to spell out; with None it never is."""

    @property
    def inputs(self) -> frozenset[sp.Symbol]:
        """The symbols that it is made from."""
        source = self.integrand if self.definition is None else self.definition
        assert source is not None
        return frozenset(source.free_symbols)
