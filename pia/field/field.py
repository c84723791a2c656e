"""The differential field of a problem: its generators, with their derivatives and conjugates.

A generator is a symbol that stands for x, a parameter, a function or an integral. The field is the
set of rational functions of the generators, and d/dx does not lead out of it. An algebraic
generator t also obeys a relation p(t) = 0, where p is a polynomial: t² − x = 0 for t = √x. Complex
conjugates are those for real x and real parameters.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.symbol import Str

from pia.errors import InputError
from pia.field.reference import Reference
from pia.field.rewriting import Translator
from pia.symbolic.formula import Formula, Polynomial, fraction
from pia.symbolic.functions import Root, Unspecified, internal
from pia.symbolic.generator import Generator, NamedFunction, NamedGenerator
from pia.symbolic.piece import AnalyticPiece


class Field:
    """The generators of one problem: x, the parameters, and symbols for its functions.

    Every result is a rational function of them. A field only grows: the derivative, conjugate or
    integral of a formula may add generators.

    `near` is the reference point, at which signs and branches are decided. `anchor` is the x from
    which integrals run, if there is one.
    """

    def __init__(
        self,
        x: sp.Symbol,
        expressions: Iterable[sp.Expr] = (),
        near: Mapping[sp.Symbol, sp.Expr] | None = None,
        anchor: sp.Expr | None = None,
    ) -> None:
        self.expressions = expressions = [internal(sp.S(e)) for e in expressions]
        """The expressions of the problem, before they are rewritten in generators."""
        self.x, self.anchor = x, anchor
        self.near: Mapping[sp.Symbol, sp.Expr] = dict(near or {})
        self.reference = Reference(self, x, self.near)
        self.generators: dict[sp.Symbol, Generator] = {}
        self.relations: dict[sp.Symbol, Polynomial] = {}
        """For each algebraic generator, a polynomial that vanishes and is monic in it."""
        self.integrands: list[Formula] = []
        """Every formula that was integrated. None may be singular between the anchor and x."""
        self.piece = AnalyticPiece()
        """The analytic piece of the equation in which the formulas hold."""
        self._symbols: dict[object, sp.Symbol] = {}
        self._derivatives: dict[sp.Symbol, Formula] = {}
        self._conjugates: dict[sp.Symbol, sp.Expr] = {}
        self._partners: dict[sp.Symbol, sp.Expr] = {}
        self._rewrite = Translator(self, expressions)
        self.adjoin(x)
        for parameter in sp.ordered(set().union(*(e.free_symbols for e in expressions))):
            self.adjoin(parameter)
        for expr in expressions:
            self._rewrite(expr)

    @property
    def inputs(self) -> list[sp.Symbol]:
        """The symbols that need values: the variable, and then the parameters sorted by name."""
        symbols = {*self.generators, *(() if self.anchor is None else self.anchor.free_symbols)}
        return [self.x, *sorted((s for s in symbols - {self.x} if not s.is_Dummy), key=str)]

    @property
    def unspecified(self) -> list[Str]:
        """The names of the unspecified functions, sorted."""
        plain = (g for g in self.generators.values() if not isinstance(g, NamedGenerator))
        definitions = sp.Tuple(*(g.definition for g in plain if g.definition is not None))
        return sorted({call.args[0] for call in definitions.atoms(Unspecified)}, key=str)

    @property
    def named(self) -> dict[str, sp.Symbol]:
        """The generator of each function that keeps its name in formulas, by that name. Of two
        with one name, it is the first."""
        found: dict[str, sp.Symbol] = {}
        for symbol, generator in self.generators.items():
            if isinstance(generator, NamedGenerator):
                found.setdefault(generator.function.name, symbol)
        return found

    def formula(self, expr: sp.Expr) -> Formula:
        """Return any expression in x, the parameters and the generators as a rational function of
        generators, adding those that it needs."""
        return Formula.of(self._rewrite(internal(sp.S(expr).xreplace(self.piece.forms))))

    def derivative(self, symbol: sp.Symbol) -> Formula:
        """Return d/dx of a generator."""
        if symbol not in self._derivatives:
            integrand = self.generators[symbol].integrand
            self._derivatives[symbol] = integrand or self.formula(self._derivative(symbol))
        return self._derivatives[symbol]

    def conjugate(self, symbol: sp.Symbol) -> Formula:
        """Return the complex conjugate of a generator, for real x and real parameters."""
        return Formula.of(self._conjugate(symbol))

    def conjugates_hold(self, at: Reference, radicals: bool) -> bool:
        """Return whether the conjugates that were assumed are consistent with the values at `at`.

        A generator is taken to be real where nothing shows otherwise, which may be wrong at another
        point. The test covers every generator that has been conjugated and, if `radicals` is set,
        every algebraic one.
        """
        symbols = [*self._conjugates, *(self.relations if radicals else ())]
        return all(at.may_be_conjugate(s, self._conjugate(s)) for s in symbols if s.is_Dummy)

    def integral(self, integrand: Formula, closed: sp.Expr | None = None) -> Formula:
        """Return a generator for ∫integrand dx. `closed` is its closed form, if one is known.

        Integrals with the same closed form share a generator; one without always gets a new one.
        """
        symbol = self._symbols.get(("integral", closed)) or sp.Dummy("J")
        if symbol not in self.generators:
            self.generators[symbol] = Generator(
                closed, True, integrand, "J" if closed is None else "L"
            )
            if closed is not None:
                self._symbols["integral", closed] = symbol
        return Formula.of(symbol)

    def adjoin(self, definition: sp.Expr, label: str | None = "r") -> sp.Symbol:
        """Return the generator that stands for `definition`, adding it if it is new.

        `label` is its name in the output, should the definition be too long to spell out.
        """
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
        """Return the generator t for `definition`, which obeys t^n + c_1 t^(n−1) + ... + c_n = 0.

        `coefficients` holds c_1, ..., c_n.
        """
        symbol = self.adjoin(definition, label)
        if symbol not in self.relations:
            self.relations[symbol] = fraction(Root(1, *coefficients).polynomial(symbol))[0]
        return symbol

    def name(self, function: NamedFunction, log_slope: sp.Expr | None = None) -> sp.Symbol:
        """Return a new generator for a function that is to keep its name in formulas.

        Its derivatives are generators too, unless f'/f is given as `log_slope`. It is its own
        complex conjugate, until `pair` says otherwise.
        """
        symbol = sp.Dummy("g")
        self.generators[symbol] = NamedGenerator(function, 0)
        if log_slope is not None:
            self._derivatives[symbol] = Formula.of(log_slope * symbol)
        return symbol

    def pair(self, a: sp.Symbol, b: sp.Expr) -> None:
        """Declare that the named function a has the complex conjugate b, in named functions."""
        self._partners[a] = b

    def replace_in_integrands(self, images: Mapping[sp.Symbol, sp.Symbol]) -> None:
        """Put other generators for these in every integrand, whose value this must not change."""

        def replaced(f: Formula) -> Formula:
            factors = (
                (Polynomial(tuple(images.get(s, s) for s in p.symbols), list(p.terms())), k)
                for p, k in f.factors
            )
            return Formula(f.coefficient, tuple(factors))

        self.integrands = list(map(replaced, self.integrands))
        for symbol, generator in self.generators.items():
            if generator.integrand:
                self.generators[symbol] = replace(
                    generator, integrand=replaced(generator.integrand)
                )

    def restrict(self, piece: AnalyticPiece) -> None:
        """Confine the formulas to one analytic piece of the equation.

        Parameters that occur only in the bounds of the piece become generators too.
        """
        self.piece = piece
        for parameter in sp.ordered(sp.Tuple(*piece.signs).free_symbols):
            self.adjoin(parameter)

    def relabel(self, symbols: Iterable[sp.Symbol], label: str | None) -> None:
        for symbol in symbols:
            self.generators[symbol] = replace(self.generators[symbol], label=label)

    def varies(self, expr: sp.Expr | Formula) -> bool:
        """Return whether an expression depends on x, directly or through a generator."""
        return any(
            s == self.x or (s in self.generators and self.generators[s].varies)
            for s in expr.free_symbols
        )

    def is_root(self, symbol: sp.Symbol) -> bool:
        """Return whether a generator is a root of a general polynomial, rather than a radical."""
        definition = self.generators[symbol].definition if symbol in self.relations else None
        return definition is not None and any(f.func is Root for f in sp.Mul.make_args(definition))

    def reserve(self, depth: int) -> None:
        """Add generators for the next `depth` derivatives of each unspecified function of x.

        With these there from the start, no backend has to enlarge its set of variables later.
        """
        definitions = (g.definition for g in self.generators.values() if g.varies)
        calls = [call for call in definitions if isinstance(call, Unspecified)]
        for _ in range(depth):
            calls = [call.fdiff() for call in calls]
            for call in calls:
                self.adjoin(call)

    def spelled(self, expr: sp.Expr) -> sp.Expr:
        """Return `expr` with every generator but the integrals replaced by its definition."""
        inner = {
            s: self.spelled(g.definition)
            for s in expr.atoms(sp.Dummy)
            if (g := self.generators.get(s)) and g.integrand is None
        }
        return expr.xreplace(inner)

    def check_anchor(self, formula: Formula) -> None:
        """Refuse an anchor at which this formula is singular."""
        if self.anchor is not None and self.reference.is_singular(formula, self.anchor):
            raise InputError(
                f"the anchor {self.x}={self.anchor} is a turning point, pole or crossing, where "
                "the integrals diverge; choose another --anchor"
            )

    def at_anchor(self, expr: sp.Expr) -> sp.Expr:
        """Return an expression in the generators at the anchor, where every integral is 0."""
        if not self.varies(expr):
            return expr
        zeros = dict.fromkeys(self.integrals_in(expr), sp.S.Zero)
        return self.spelled(expr).xreplace({self.x: self.anchor, **zeros})

    def integrals_in(self, expr: sp.Expr) -> set[sp.Symbol]:
        """Return the generators for the integrals that an expression holds, at any depth."""
        left = self.spelled(expr).atoms(sp.Dummy)
        return {s for s in left if s in self.generators and self.generators[s].integrand}

    def _derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """Return d/dx of a generator that is not an integral.

        A root or radical t is differentiated through its relation p = 0, as t' = −(∂p/∂x)/(∂p/∂t).
        """
        generator = self.generators[symbol]
        if isinstance(generator, NamedGenerator):
            following = sp.Dummy("g")
            self.generators[following] = NamedGenerator(generator.function, generator.order + 1)
            return following
        definition = generator.definition
        if symbol == self.x or not generator.varies:
            return sp.Integer(symbol == self.x)
        assert definition is not None
        if isinstance(definition, sp.conjugate):
            return self._conjugated(self.derivative(definition.args[0]).expression())
        if symbol in self.relations and (self.is_root(symbol) or not definition.is_Function):
            p = self.relations[symbol]
            others = (s for s in p.symbols if s != symbol and self.varies(s))
            slopes = (p.partial(s).expression() * self.derivative(s).expression() for s in others)
            return -sp.Add(*slopes) / p.partial(symbol).expression()
        if isinstance(definition, Unspecified) and definition.args[2] == self.x:
            return definition.fdiff()
        if isinstance(definition, sp.exp):
            return symbol * self.total_derivative(definition.args[0])
        return self.total_derivative(definition)

    def total_derivative(self, expr: sp.Expr) -> sp.Expr:
        """Return d/dx of an expression in the generators, by the chain rule."""
        varying = [s for s in sp.ordered(expr.free_symbols) if self.varies(s)]
        return sp.Add(*(expr.diff(s) * self.derivative(s).expression() for s in varying))

    def _conjugated(self, expr: sp.Expr) -> sp.Expr:
        """Return the complex conjugate of an expression in the generators."""
        images = {s: self._conjugate(s) for s in expr.atoms(sp.Dummy)}
        return expr.xreplace({sp.I: -sp.I, **images})

    def _conjugate(self, symbol: sp.Symbol) -> sp.Expr:
        if isinstance(generator := self.generators[symbol], NamedGenerator):
            return self._partner(symbol, generator)
        if symbol not in self._conjugates:
            self._conjugates[symbol] = self._find_conjugate(symbol)
        return self._conjugates[symbol]

    def _partner(self, symbol: sp.Symbol, generator: NamedGenerator) -> sp.Expr:
        """Return the conjugate of a named function, or of one of its derivatives."""
        for first, partner in self._partners.items():
            if getattr(self.generators[first], "function", None) is generator.function:
                for _ in range(generator.order):
                    partner = self.total_derivative(partner)
                return partner
        return symbol

    def _find_conjugate(self, symbol: sp.Symbol) -> sp.Expr:
        """Return the conjugate of a generator, in terms of the generators.

        x and the parameters are real, and so is an integral made of real generators. For a
        function, the first candidate is taken that the values at the reference point do not rule
        out. Failing all that, the conjugate becomes a generator of its own.
        """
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
        """Return the candidates for the conjugate of a generator.

        The first is `mirrored`, its definition with every part conjugated. But a real formula may
        have a complex value, as sqrt(x) has for x < 0. The conjugate is then another root of the
        same equation, so the other roots of a general polynomial follow, or the negative of any
        other algebraic generator.
        """
        for root in sp.Mul.make_args(mirrored):
            if root.func is Root:
                others = (Root(k, *root.args[1:]) for k in range(1, len(root.args)))
                return [mirrored, *(mirrored.xreplace({root: other}) for other in others)]
        return [mirrored, -mirrored] if symbol in self.relations else [mirrored]
