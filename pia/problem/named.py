"""A function that is given by a formula, but that results are to hold by its name.

The recurrence then sees f, f', f'', ... as independent symbols, and its results are as short as
those for an unspecified f. The derivatives of the formula are needed only for values.
"""

from dataclasses import dataclass, field

import sympy as sp

from pia.algebra import registry
from pia.field.field import Field
from pia.symbolic.formula import Formula


@dataclass(frozen=True, eq=False)
class Definition:
    """This defines a named function of a field, as `NamedFunction` asks."""

    home: Field
    name: str
    formula: Formula
    shown: Formula
    _derivatives: dict[int, tuple[Formula, sp.Expr]] = field(default_factory=dict)

    def derivative(self, order: int) -> sp.Expr:
        """Return a derivative of the definition, in lowest terms."""
        return self._derivative(order)[1]

    def _derivative(self, order: int) -> tuple[Formula, sp.Expr]:
        if order not in self._derivatives:
            found = self.shown
            if order:
                # This may add generators while the caller is going through those that there are.
                self.home.generators = dict(self.home.generators)
                lower, A = self._derivative(order - 1)[0], registry.choose("auto")[1](self.home)
                found = A.export(A.simplify(A.differentiate(A.convert(lower))))
            self._derivatives[order] = found, found.expression()
        return self._derivatives[order]


def named(
    home: Field,
    name: str,
    formula: Formula,
    shown: Formula | None = None,
    log_slope: sp.Expr | None = None,
) -> sp.Symbol:
    """Return a new generator that stands for the formula, and is printed as name(x).

    `shown` is a shorter form of it, and `log_slope` is f'/f, both in earlier named functions.
    """
    return home.name(Definition(home, name, formula, shown or formula), log_slope)
