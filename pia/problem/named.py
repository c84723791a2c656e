"""A function that is given by a formula, but that results are to hold by its name.

The recurrence then sees f, f', f'', ... as independent symbols, and its results are as short as
those for an unspecified f. The derivatives of the formula are needed only for values.
"""

from dataclasses import dataclass, field

import sympy as sp

from pia.algebra import registry
from pia.field.field import Field
from pia.problem.request import Exact
from pia.symbolic.formula import Formula
from pia.symbolic.generator import NamedGenerator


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
        return self.both(order)[1]

    def both(self, order: int) -> tuple[Formula, sp.Expr]:
        """Return a derivative of the definition as a formula, and as an expression."""
        if order not in self._derivatives:
            found = self.shown
            if order:
                # This may add generators while the caller is going through those that there are.
                self.home.generators = dict(self.home.generators)
                lower, A = self.both(order - 1)[0], registry.choose("auto")[1](self.home)
                found = A.export(A.simplify(A.differentiate(A.convert(lower))))
            self._derivatives[order] = found, found.expression()
        return self._derivatives[order]


@dataclass(frozen=True, eq=False)
class Rescaled:
    """This is a named function that is printed as `whole` is, but whose value, and that of each
    derivative, is multiplied by `factor`."""

    whole: Definition
    factor: Formula
    _derivatives: dict[int, sp.Expr] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.whole.name

    @property
    def formula(self) -> Formula:
        return self._scaled(self.whole.formula)

    shown = formula

    def derivative(self, order: int) -> sp.Expr:
        if order not in self._derivatives:
            self._derivatives[order] = self._scaled(self.whole.both(order)[0]).expression()
        return self._derivatives[order]

    def _scaled(self, f: Formula) -> Formula:
        A: Exact = registry.choose("auto")[1](self.whole.home)
        return A.export(A.simplify(A.multiply(A.convert(f), A.convert(self.factor))))


def rescaled(home: Field, symbol: sp.Symbol, factor: Formula) -> dict[sp.Symbol, sp.Symbol]:
    """Return a `Rescaled` generator for a named function, and for each derivative of it in use."""
    functions = {s: g.function for s, g in home.generators.items() if isinstance(g, NamedGenerator)}
    whole, images = functions[symbol], {}
    assert isinstance(whole, Definition)
    image = home.name(Rescaled(whole, factor))
    for derivative in (s for s, function in functions.items() if function is whole):
        images[derivative], image = image, home.derivative(image).expression()
    return images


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
