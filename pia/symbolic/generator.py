"""The record of a generator, a symbol that stands for a function: sin x, a root or an integral.

pia rewrites an equation as a rational function of such symbols, so that its algebra is that of
polynomials. The rational functions of the generators make up a field.
"""

from dataclasses import dataclass
from typing import Protocol

import sympy as sp

from pia.symbolic.formula import Formula
from pia.symbolic.functions import Unspecified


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


class Named(Unspecified):
    """Named(name, k, x) is how the k-th derivative of a function that pia has named is printed. It
    is kept apart from a user's function of the same name."""

    def __str__(self) -> str:
        name, order, argument = self.args
        return str(name) + "'" * int(order) + f"({argument})"


class NamedFunction(Protocol):
    """A function of x in whose name, and not in whose definition, formulas are to be written."""

    @property
    def name(self) -> str: ...

    @property
    def formula(self) -> Formula:
        """The function in x, the parameters and generators that are no named functions."""

    @property
    def shown(self) -> Formula:
        """The definition to print, which may hold earlier named functions."""

    def derivative(self, order: int) -> sp.Expr:
        """Return a derivative of the definition, in the generators."""


class NamedGenerator(Generator):
    """A generator for a named function, or for one of its derivatives.

    The algebra takes it for an unspecified function. Only values need its definition, which may be
    long, and so is worked out when it is first asked for.
    """

    varies, label = True, None

    def __init__(self, function: NamedFunction, order: int) -> None:
        self.function, self.order = function, order

    @property
    def definition(self) -> sp.Expr:
        return self.function.derivative(self.order)

    @property
    def inputs(self) -> frozenset[sp.Symbol]:
        return self.function.shown.free_symbols
