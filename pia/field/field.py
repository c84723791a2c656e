"""The differential field of a problem: its generators, with derivatives and conjugates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from pia.errors import InputError
from pia.field.reference import Reference
from pia.field.rewriting import Translator
from pia.symbolic.formula import Formula, Polynomial, fraction
from pia.symbolic.functions import Root, Unspecified, internal
from pia.symbolic.generator import Generator
from pia.symbolic.piece import AnalyticPiece


class Field:
    """x, the parameters and further generators, of which every result is a rational function.

    A field only grows: the derivative, conjugate or integral of a formula may add generators.
    """

    def __init__(
        self,
        x: sp.Symbol,
        expressions: Iterable[sp.Expr] = (),
        near: Mapping[sp.Symbol, sp.Expr] | None = None,
        anchor: sp.Expr | None = None,
    ) -> None:
        self.expressions = expressions = [internal(sp.S(e)) for e in expressions]
        """The input, as it was written."""
        self.x, self.anchor = x, anchor
        self.near: Mapping[sp.Symbol, sp.Expr] = dict(near or {})
        self.reference = Reference(self, x, self.near)
        self.generators: dict[sp.Symbol, Generator] = {}
        self.relations: dict[sp.Symbol, Polynomial] = {}
        """For an algebraic generator, a polynomial that vanishes, monic in that generator."""
        self.integrands: list[Formula] = []
        """All that was integrated; none may be singular between the anchor and x."""
        self.piece = AnalyticPiece()
        """Where the formulas hold."""
        self._symbols: dict[object, sp.Symbol] = {}
        self._derivatives: dict[sp.Symbol, Formula] = {}
        self._conjugates: dict[sp.Symbol, sp.Expr] = {}
        self._rewrite = Translator(self, expressions)
        self.adjoin(x)
        for parameter in sp.ordered(set().union(*(e.free_symbols for e in expressions))):
            self.adjoin(parameter)
        for expr in expressions:
            self._rewrite(expr)

    @property
    def inputs(self) -> list[sp.Symbol]:
        """The variable, and then the parameters in sorted order."""
        symbols = {*self.generators, *(() if self.anchor is None else self.anchor.free_symbols)}
        return [self.x, *sorted((s for s in symbols - {self.x} if not s.is_Dummy), key=str)]

    def formula(self, expr: sp.Expr) -> Formula:
        """Any expression in x, the parameters and the generators, as a formula."""
        return Formula.of(self._rewrite(internal(sp.S(expr).xreplace(self.piece.forms))))

    def derivative(self, symbol: sp.Symbol) -> Formula:
        if symbol not in self._derivatives:
            integrand = self.generators[symbol].integrand
            self._derivatives[symbol] = integrand or self.formula(self._derivative(symbol))
        return self._derivatives[symbol]

    def conjugate(self, symbol: sp.Symbol) -> Formula:
        return Formula.of(self._conjugate(symbol))

    def conjugates_hold(self, at: Reference, radicals: bool) -> bool:
        """Whether what was taken to be real, where nothing showed otherwise, is so at that point.

        That is what has been conjugated and, if asked for, every radical.
        """
        symbols = [*self._conjugates, *(self.relations if radicals else ())]
        return all(at.may_be_conjugate(s, self._conjugate(s)) for s in symbols if s.is_Dummy)

    def integral(self, integrand: Formula, closed: sp.Expr | None = None) -> Formula:
        """A generator for the integral of a formula."""
        symbol = self._symbols.get(("integral", closed)) or sp.Dummy("J")
        if symbol not in self.generators:
            self.generators[symbol] = Generator(
                closed, True, integrand, "J" if closed is None else "L"
            )
            if closed is not None:
                self._symbols["integral", closed] = symbol
        return Formula.of(symbol)

    def adjoin(self, definition: sp.Expr, label: str | None = "r") -> sp.Symbol:
        """The generator that stands for `definition`."""
        if definition in self.generators:
            return definition
        if definition not in self._symbols:
            symbol = definition if definition.is_Symbol else sp.Dummy("g")
            self.generators[symbol] = Generator(definition, self.varies(definition), None, label)
            self._symbols[definition] = symbol
        return self._symbols[definition]

    def algebraic(
        self, definition: sp.Expr, coefficients: Sequence[sp.Expr], label: str = "r"
    ) -> sp.Symbol:
        """The generator t for `definition`, which obeys t^n + c_1 t^(n−1) + ... + c_n = 0."""
        symbol = self.adjoin(definition, label)
        if symbol not in self.relations:
            self.relations[symbol] = fraction(Root(1, *coefficients).polynomial(symbol))[0]
        return symbol

    def restrict(self, piece: AnalyticPiece) -> None:
        """The parameters that only bound the piece are the problem's too."""
        self.piece = piece
        for parameter in sp.ordered(sp.Tuple(*piece.signs).free_symbols):
            self.adjoin(parameter)

    def relabel(self, symbols: Iterable[sp.Symbol], label: str) -> None:
        for symbol in symbols:
            self.generators[symbol] = replace(self.generators[symbol], label=label)

    def varies(self, expr: sp.Expr | Formula) -> bool:
        """Whether it depends on x."""
        return any(
            s == self.x or (s in self.generators and self.generators[s].varies)
            for s in expr.free_symbols
        )

    def is_root(self, symbol: sp.Symbol) -> bool:
        """Whether it is a root of a general polynomial, rather than a radical."""
        definition = self.generators[symbol].definition
        return definition is not None and any(f.func is Root for f in sp.Mul.make_args(definition))

    def reserve(self, depth: int) -> None:
        """Adjoin now the derivatives of unspecified functions, so that no backend regrows."""
        definitions = (g.definition for g in self.generators.values() if g.varies)
        calls = [call for call in definitions if isinstance(call, Unspecified)]
        for _ in range(depth):
            calls = [call.fdiff() for call in calls]
            for call in calls:
                self.adjoin(call)

    def spelled(self, expr: sp.Expr) -> sp.Expr:
        """`expr` in terms of x and the parameters alone, but for integrals."""
        inner = {
            s: self.spelled(g.definition)
            for s in expr.atoms(sp.Dummy)
            if (g := self.generators.get(s)) and g.integrand is None
        }
        return expr.xreplace(inner)

    def check_anchor(self, formula: Formula) -> None:
        if self.anchor is not None and self.reference.is_singular(formula, self.anchor):
            raise InputError(
                f"the anchor {self.x}={self.anchor} is a turning point, pole or crossing, where "
                "the integrals diverge; choose another --anchor"
            )

    def at_anchor(self, expr: sp.Expr) -> sp.Expr:
        return self.spelled(expr).xreplace({self.x: self.anchor}) if self.varies(expr) else expr

    def _derivative(self, symbol: sp.Symbol) -> sp.Expr:
        definition = self.generators[symbol].definition
        if symbol == self.x or not self.generators[symbol].varies:
            return sp.Integer(symbol == self.x)
        assert definition is not None
        if isinstance(definition, sp.conjugate):
            return self._conjugated(self.derivative(definition.args[0]).expression())
        if symbol in self.relations and (self.is_root(symbol) or not definition.is_Function):
            relation = self.relations[symbol].expression()
            return -self.total_derivative(relation, without=symbol) / relation.diff(symbol)
        return self.total_derivative(definition)

    def total_derivative(self, expr: sp.Expr, without: sp.Symbol | None = None) -> sp.Expr:
        """d/dx of an expression in the generators, by the chain rule."""
        varying = [s for s in sp.ordered(expr.free_symbols) if s != without and self.varies(s)]
        return sp.Add(*(expr.diff(s) * self.derivative(s).expression() for s in varying))

    def _conjugated(self, expr: sp.Expr) -> sp.Expr:
        images = {s: self._conjugate(s) for s in expr.atoms(sp.Dummy)}
        return expr.xreplace({sp.I: -sp.I, **images})

    def _conjugate(self, symbol: sp.Symbol) -> sp.Expr:
        if symbol not in self._conjugates:
            self._conjugates[symbol] = self._find_conjugate(symbol)
        return self._conjugates[symbol]

    def _find_conjugate(self, symbol: sp.Symbol) -> sp.Expr:
        generator = self.generators[symbol]
        definition = generator.definition
        if definition == symbol:
            return symbol
        if isinstance(definition, sp.conjugate):
            return definition.args[0]
        if definition is None or generator.integrand is not None:
            if all(self._conjugate(s) == s for s in generator.inputs):
                return symbol
        else:
            for candidate in self._mirror_images(symbol, self._conjugated(definition)):
                if self.reference.may_be_conjugate(symbol, candidate):
                    own = {-definition: -symbol, definition: symbol}
                    return own[candidate] if candidate in own else self._rewrite(candidate)
        return self.adjoin(sp.conjugate(symbol, evaluate=False))

    def _mirror_images(self, symbol: sp.Symbol, mirrored: sp.Expr) -> list[sp.Expr]:
        """A real formula may have a complex value, as sqrt(x) has for x < 0. The conjugate is
        then another root of the same equation."""
        for root in sp.Mul.make_args(mirrored):
            if root.func is Root:
                others = (Root(k, *root.args[1:]) for k in range(1, len(root.args)))
                return [mirrored, *(mirrored.xreplace({root: other}) for other in others)]
        return [mirrored, -mirrored] if symbol in self.relations else [mirrored]
