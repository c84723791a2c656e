"""A sheet as functions of one argument list.

The variable and the parameters are real, and so is all that is made from them without i. A root
or logarithm that leaves the real line is NaN, unless it is complex at the reference point: beyond
a turning point, no branch is the right one. What a language cannot compute is a further argument.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import sympy as sp

from pia.balls.precision import Singular
from pia.errors import InputError
from pia.field.field import Field
from pia.output.centre import about, about_own_centres, centres, is_expanded
from pia.output.code.graph import OUT_OF_RANGE, RANGE, Graph, Node, ancestry
from pia.output.code.harmonics import in_harmonics
from pia.output.code.horner import Horner
from pia.output.names import inputs
from pia.output.sheet import Sheet
from pia.output.text import TextPrinter
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Root, Unspecified
from pia.symbolic.known import KNOWN

DIGITS = 36
"""Enough for quadruple precision."""

Knows = Callable[[str, list[Node]], bool]
"""Whether a language has the function of this name, for these operands."""


@dataclass(frozen=True)
class Argument:
    place: tuple[int, str, str, int]
    name: str
    meaning: str
    is_complex: bool = False


@dataclass(frozen=True)
class Integral:
    name: str
    integrand: Node
    """A function of the variable and the parameters."""


class Either(sp.Function):  # type: ignore[misc]
    """A radicand of either sign. ∫dx/(x² + a) = atan(x/√a)/√a is real for a < 0 too."""


class Program:
    def __init__(self, sheet: Sheet, knows: Knows) -> None:
        self._sheet, self._field, self._knows = sheet, sheet.field, knows
        self._graph = graph = Graph()
        self._value = cache(self._expression)
        self._horner = Horner(graph, self._value)
        self._places: dict[str, list[sp.Expr]] = {}
        self._specials = 0
        self._centres = centres(self._field, raised=True)
        if sheet.centre not in self._centres and (sheet.centre != 0 or not self._centres):
            self._centres.append(sheet.centre)
        self._unsigned = _unsigned_roots(self._field)
        self._basic = [self._value(symbol) for symbol in inputs(sheet)]

        self.inputs: list[Argument] = [node.detail for node in self._basic]
        """The variable and the parameters."""
        self.integrals: list[Integral] = []
        self.results = {
            name: self._in_piece(self._settled(graph.sum(map(self._formula, parts))))
            for name, parts in sheet.formulas.items()
        }
        further = {a for result in self.results.values() for a in self._further(result)}
        self.arguments = self.inputs + sorted(further, key=lambda argument: argument.place)

    def _formula(self, formula: Formula, guarded: bool = True) -> Node:
        """About that centre of the input which is nearest to x."""
        graph, field, forms = self._graph, self._field, []
        for centre in self._centres:
            alone = self._centres == [0]
            moved = about_own_centres(formula, field) if alone else about(formula, field, centre)
            distance = graph.node("Abs", self._value(field.x - centre), is_complex=False)
            forms.append((distance, self._horner.formula(in_harmonics(moved, field), guarded)))
        (nearest, result), *others = forms
        for distance, form in others:
            result = graph.choice(distance, nearest, form, result)
            nearest = graph.choice(distance, nearest, distance, nearest)
        return result

    def _in_piece(self, result: Node) -> Node:
        """NaN outside the piece of R that the formulas are for."""
        graph = self._graph
        for expr, sign in self._field.piece.signs.items():
            inside = graph.choice(
                graph.number(0), self._value(sign * expr), graph.one, graph.node("nan")
            )
            result = graph.multiply(result, inside)
        return result

    def _settled(self, result: Node) -> Node:
        """Real, if nothing but a root of unknown sign has made it complex."""
        sources = {
            node.operation
            for node in ancestry(result)
            if node.is_complex and not any(operand.is_complex for operand in node.operands)
        }
        if not result.is_complex or sources != {"either"}:
            return result
        return self._graph.node("if_real", result, is_complex=False)

    def _further(self, result: Node) -> set[Argument]:
        return {n.detail for n in ancestry(result) if n.operation == "argument"} - {*self.inputs}

    def _argument(self, argument: Argument) -> Node:
        return self._graph.node("argument", detail=argument, is_complex=argument.is_complex)

    def _expression(self, expr: sp.Expr) -> Node:
        graph = self._graph
        if expr.is_Symbol:
            return self._symbol(expr)
        if isinstance(expr, Unspecified):
            return self._unspecified(expr)
        if expr.is_number:
            return self._constant(expr)
        if isinstance(expr, Either):
            return graph.node("either", self._value(expr.args[0]), is_complex=True)
        if is_expanded(expr):
            return self._formula(Formula.of(expr), guarded=False)
        if expr.is_Add:
            return graph.sum(map(self._value, expr.as_ordered_terms()))
        if expr.is_Mul:
            below = [f for f in expr.args if f.is_Pow and f.exp.is_Integer and f.exp < 0]
            top = graph.product(self._value(f) for f in expr.args if f not in below)
            return graph.divide(top, graph.product(self._value(f.base**-f.exp) for f in below))
        if expr.is_Pow:
            return self._power(expr)
        if isinstance(expr, Root):
            coefficients = list(map(self._value, expr.args[1:]))
            root = graph.node("root", *coefficients, detail=int(expr.args[0]), is_complex=True)
            if any(c.is_complex for c in coefficients) or self._complex_there(expr):
                return root
            return graph.node("if_real", root, is_complex=False)
        return self._call(expr)

    def _symbol(self, symbol: sp.Symbol) -> Node:
        generator = self._field.generators.get(symbol)
        if generator is None or generator.definition == symbol:
            return self._argument(Argument((0, "", "", 0), symbol.name, symbol.name))
        if generator.definition is not None:
            spelled = self._field.spelled(generator.definition)
            definition = spelled if spelled.is_number else generator.definition
            if symbol in self._unsigned:
                definition = definition.replace(
                    lambda e: _is_unsigned_root(self._field, e), lambda e: Either(e.base) ** e.exp
                )
            return self._value(definition)
        assert generator.integrand is not None
        name, anchor = self._sheet.meanings[symbol].name, self._field.anchor
        integrand = self._settled(self._formula(generator.integrand))
        start = None if anchor is None else self._value(anchor)
        if start is None or start.is_complex or self._further(integrand):
            return self._argument(
                Argument((3, "", "", integrand.rank), name, name, integrand.is_complex)
            )
        self.integrals.append(integral := Integral(name, integrand))
        return self._graph.node(
            "integral", start, *self._basic, detail=integral, is_complex=integrand.is_complex
        )

    def _constant(self, expr: sp.Expr) -> Node:
        graph, parts = self._graph, []
        pair = (expr, sp.S.Zero) if expr.is_Rational else expr.evalf(DIGITS).as_real_imag()
        for part, unit in zip(pair, (graph.one, graph.i), strict=True):
            if not part.is_Number:
                raise InputError(f"{self._text(expr)} has no numerical value; use a parameter")
            if part.is_Float and not sp.Integer(2) ** -RANGE < abs(part) < 2**RANGE:
                raise InputError(OUT_OF_RANGE)
            if exact := sp.Rational(part):
                parts.append(graph.multiply(graph.number(Fraction(exact.p, exact.q)), unit))
        return graph.sum(parts or [graph.number(0)])

    def _power(self, expr: sp.Pow) -> Node:
        graph, base = self._graph, self._value(expr.base)
        if expr.exp.is_Integer:
            return graph.power(base, int(expr.exp))
        exponent = self._value(expr.exp)
        if expr.base.is_negative:
            base = graph.node("complex", base, is_complex=True)
        if expr.exp.is_Rational and expr.exp.q == 2:
            return graph.power(graph.node("sqrt", self._principal(base, expr)), expr.exp.p)
        base = self._principal(base, expr, exponent.is_complex)
        return graph.node("pow", base, exponent)

    def _principal(self, operand: Node, expr: sp.Expr, is_complex: bool = False) -> Node:
        """The operand of a root or logarithm. Adding +0i puts it on the upper side of the cut."""
        if is_complex or operand.is_complex or self._complex_there(expr):
            return self._graph.node("complex", operand, is_complex=True)
        return operand

    def _call(self, call: sp.Expr) -> Node:
        graph, name = self._graph, type(call).__name__
        operands = list(map(self._value, call.args))
        known = KNOWN.get(call.func)
        if known and known.reciprocal_of:
            return graph.divide(graph.one, graph.node(known.reciprocal_of.__name__, *operands))
        if known and known.of_reciprocal:
            return graph.node(known.of_reciprocal.__name__, graph.divide(graph.one, *operands))
        if name == "atan" and call.has(Either):
            return graph.node("axis_atan", *operands)
        if name == "log":
            return graph.node(name, self._principal(operands[0], call))
        if name == "conjugate" and not operands[0].is_complex:
            return graph.node("real", *operands)
        if name == "Heaviside" and call.args[1] is sp.S.Half:
            return self._value((1 + sp.sign(call.args[0])) / 2)
        if name == "Abs":
            return graph.node(name, *operands, is_complex=False)
        if self._knows(name, operands):
            return graph.node(name, *operands)
        self._specials += 1
        is_complex = any(operand.is_complex for operand in operands) or self._complex_there(call)
        place = 2, "", "", self._specials
        return self._argument(
            Argument(place, f"{name}_{self._specials}", self._text(call), is_complex)
        )

    def _unspecified(self, call: Unspecified) -> Node:
        function, order, at = call.args[0].name, int(call.args[1]), call.args[2]
        places = self._places.setdefault(function, [self._field.x])
        if at not in places:
            places.append(at)
        where = f"_at{places.index(at)}" * (at != self._field.x)
        name = function + where + f"_d{order}" * bool(order)
        # The b vectors are functions of Q, Y_m and s_m, which are complex in general.
        is_complex = "b1" in self._sheet.formulas or at.has(sp.I)
        return self._argument(
            Argument((1, function, where, order), name, self._text(call), is_complex)
        )

    def _complex_there(self, expr: sp.Expr) -> bool:
        try:
            value = self._field.reference.value(expr)
        except (Singular, InputError):
            return False
        return value is not None and not value.imag.contains(0)

    def _text(self, expr: sp.Expr) -> str:
        return TextPrinter().doprint(expr.xreplace(self._sheet.meanings))


def _unsigned_roots(field: Field) -> set[sp.Symbol]:
    """The logarithms and arctangents of integrals with a root of unknown sign, and those roots."""
    found = set()
    for symbol, generator in field.generators.items():
        closed = None if generator.integrand is None else generator.definition
        if closed is not None and {f.func for f in closed.atoms(sp.Function)} <= {sp.log, sp.atan}:
            assert generator.integrand is not None
            for part in {symbol, *generator.integrand.free_symbols}:
                definition = field.generators[part].definition
                if definition is not None and definition.find(
                    lambda e: _is_unsigned_root(field, e)
                ):
                    found.add(part)
    return found


def _is_unsigned_root(field: Field, expr: sp.Basic) -> bool:
    root = expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2
    return bool(root and not field.varies(expr) and field.reference.sign(expr.base) is None)
