"""This module records SymPy expressions as operations on Taylor series. They may hold the
generators of a field: the symbols that stand for the roots, functions and integrals of a problem.

The variable and the parameters are real, and so is all that is made from them without i. A root
or logarithm that leaves the real line is NaN, unless it is complex at the reference point: beyond
a turning point, no branch is the right one. What a language cannot compute is a further argument.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, partial
from typing import cast

import sympy as sp

from pia.balls.precision import Singular
from pia.doubles import elementary
from pia.doubles.arguments import Arguments
from pia.doubles.graph import RANGE, Graph, Node, OutOfRange, ancestry
from pia.doubles.horner import Horner
from pia.doubles.rewriting import Either, decaying_form, either_sign, unreflected
from pia.errors import InputError
from pia.field.field import Field
from pia.formulas.waves.built import Part
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Root, Unspecified, internal
from pia.symbolic.known import KNOWN

DIGITS = 36
"""Constants are computed to this many digits, which is enough for quadruple precision."""

Knows = Callable[[str, list[Node]], bool]
"""A function of this type tells whether a language can compute the named function of these
operands."""


class Expressions:
    """Called with an expression and a `length`, this records the expression with that many correct
    Taylor coefficients, and returns its node. The length 1 gives the value alone."""

    def __init__(
        self,
        field: Field,
        knows: Knows,
        centred: Callable[[Formula], Formula],
        functions: Mapping[str, sp.Lambda],
    ) -> None:
        self.field, self.graph = field, Graph()
        self.arguments = Arguments(self.graph, field)
        self.known: Mapping[sp.Symbol, sp.Expr] = {}
        """These are the values of those parameters that are the same at every point."""
        self.has_conjugates = False
        self.integrals: dict[sp.Symbol, Formula] = {}
        self.centred = centred
        """This function rewrites a formula in powers of x − c, if that is how it is printed."""
        self.knows, self.functions = knows, functions
        self._recorded = cache(self._expression)
        self._definitions = either_sign(field)

    def __call__(self, expr: sp.Expr, length: int = 1) -> Node:
        return self._recorded(expr, length)

    def allow_either_sign(self, root: sp.Expr) -> None:
        """Have a generator that is a square root recorded as complex, so that it has a value on
        both sides of a turning point. This must come before the root is first recorded."""
        if root.is_Symbol:
            self._definitions[root] = sp.sqrt(Either(self.field.spelled(root) ** 2))

    def horner(self, length: int = 1) -> Horner:
        return Horner(self.graph, partial(self, length=length))

    def formula(self, formula: Formula, length: int = 1) -> Node:
        return self.horner(length).plain(self.centred(formula))

    def matrix(self, M: sp.ImmutableMatrix, length: int) -> list[list[Node]]:
        """Record the entries of a matrix as the user wrote it."""
        return [[self(internal(entry), length) for entry in row] for row in M.tolist()]

    def integral(self, integrand: Node) -> Node | None:
        """Record the value of the integral from the anchor to x. That takes a real anchor, and an
        integrand that can be computed at other points from x and the parameters."""
        anchor = None if self.field.anchor is None else self(self.field.anchor)
        if anchor is None or anchor.is_complex or self.arguments.further(integrand):
            return None
        return self.graph.node("integral", integrand, anchor)

    def unless_at_anchor(self, value: Node, at_anchor: Node) -> Node:
        """Record `value`, but `at_anchor` where x is the anchor itself."""
        graph, distance = self.graph, self(self.field.x - self.field.anchor)
        return graph.choice(graph.negative(graph.size(distance)), value, at_anchor)

    def are_real(self, *given: sp.Expr) -> bool:
        """Tell whether these expressions of the user's are real for real arguments."""
        return not any(self(internal(e)).is_complex for e in given)

    def real_if_it_must_be(self, node: Node) -> Node:
        """Record the node as real, if nothing but a root of unknown sign has made it complex."""
        sources = {
            source.operation
            for source in ancestry(node, stop=lambda n: not n.is_complex)
            if source.is_complex and not any(operand.is_complex for operand in source.operands)
        }
        return self.graph.node("if_real", node, is_complex=False) if sources == {"either"} else node

    def _expression(self, expr: sp.Expr, length: int) -> Node:
        graph = self.graph
        if expr.is_Symbol:
            return self._symbol(expr, length)
        if isinstance(expr, Unspecified) and expr.args[0].name in self.functions:
            name, order, argument = expr.args
            function = self.functions[name.name]
            (variable,), body = function.variables, function.expr
            return self(internal(body).diff(variable, order).xreplace({variable: argument}), length)
        if expr.is_number:
            return self._constant(expr)
        if isinstance(expr, Either):
            return graph.node("either", self(expr.args[0]), is_complex=True)
        if expr.is_Add:
            return self._sum(expr, length)
        if expr.is_Mul:
            reflected = unreflected(expr) if self.knows("besseli", [graph.one] * 2) else expr
            return graph.product(self(f, length) for f in sp.Mul.make_args(reflected))
        if expr.is_Pow:
            return self._power(expr, length)
        if isinstance(expr, Root):
            return self._root(expr, length)
        return self._call(expr, length)

    def _symbol(self, symbol: sp.Symbol, length: int) -> Node:
        generator = self.field.generators.get(symbol)
        if symbol == self.field.x and length > 1:
            return self.graph.node("variable", degree=1)
        if generator is None or generator.definition == symbol:
            return self.arguments.given(symbol)
        if isinstance(generator, Part) and generator.terms:
            return self.graph.sum(self.formula(term, length) for term in generator.terms)
        if isinstance(generator, Part):
            return self(generator.definition, length)
        if generator.definition is not None:
            spelled = self.field.spelled(generator.definition)
            definition = self._definitions.get(symbol, generator.definition)
            return self(spelled if spelled.is_number else definition, length)
        assert generator.integrand is not None and length == 1
        integrand = self.real_if_it_must_be(self.formula(generator.integrand))
        if (integral := self.integral(integrand)) is None:
            return self.arguments.integral(symbol, integrand.is_complex)
        self.integrals[symbol] = generator.integrand
        return integral

    def _constant(self, expr: sp.Expr) -> Node:
        graph = self.graph
        if _underflows(expr):
            return graph.node("rough", graph.zero)
        real, imaginary = map(graph.number, _parts(expr))
        return graph.add(real, graph.multiply(imaginary, graph.i))

    def _sum(self, expr: sp.Add, length: int) -> Node:
        """Record a sum so that its linear part keeps its digits near its zero, as πx − 1000.1 must.

        The part b·x + c comes first, as b·(x + c/b). The shift c/b is added in two steps: the
        nearest double, and then the rest.
        """
        graph, x = self.graph, self.field.x
        constant = sp.Add(*(term for term in expr.args if term.is_number))
        terms = [term for term in expr.as_ordered_terms() if not term.is_number]
        terms.sort(key=lambda term: (not (term / x).is_number, self.field.varies(term)))
        slope, first = terms[0].as_independent(*terms[0].free_symbols, as_Add=False)
        if not (first.is_Symbol and constant.is_real and slope.is_real) or any(
            map(_underflows, (constant, slope))
        ):
            return graph.sum(self(term, length) for term in (*terms, constant))
        shift = _parts(constant / slope)[0]
        nearest = Fraction(float(shift))
        numbers = [nearest, shift - nearest] if abs(shift) > 1 / 2**100 else [shift]
        line = graph.sum([self(first, length), *map(graph.number, numbers)])
        line = graph.multiply(self(slope), line)
        return graph.sum([line, *(self(term, length) for term in terms[1:])])

    def _power(self, expr: sp.Pow, length: int) -> Node:
        graph, base = self.graph, self(expr.base, length)
        if expr.exp.is_Integer:
            k = int(expr.exp)
            return graph.power(base if k > 0 else self._reciprocal(expr.base, length), abs(k))
        exponent = self(expr.exp, length)
        is_complex = exponent.is_complex or self._is_negative(expr.base)
        operand = self._above_cut(base, expr, is_complex)
        if expr.exp.is_Rational and expr.exp.q == 2:
            value = graph.power(graph.node("sqrt", operand), expr.exp.p)
        else:
            value = graph.node("pow", operand, exponent)
        if exponent.degree:
            logarithm = elementary.logarithm(graph, graph.node("log", operand), base)
            return elementary.exponential(graph, value, graph.multiply(exponent, logarithm))
        return elementary.power(graph, value, base, exponent)

    def _reciprocal(self, expr: sp.Expr, length: int) -> Node:
        graph, plain = self.graph, self(expr, length)
        if not plain.degree or not (form := decaying_form(expr, self.field)):
            return graph.invert(plain)
        growth, top, bottom = (self(part, length) for part in form)
        return graph.choice(growth, graph.invert(plain), graph.divide(top, bottom))

    def _above_cut(self, operand: Node, expr: sp.Expr, is_complex: bool = False) -> Node:
        """Return the operand of a root or logarithm, as complex if it must be. Adding +0i puts a
        negative number on the upper side of the cut."""
        if is_complex or operand.is_complex or self._is_complex_there(expr):
            return self.graph.node("complex", operand, is_complex=True)
        return operand

    def _root(self, root: Root, length: int) -> Node:
        """Record the Taylor series of a root of a polynomial. Each step of Newton's method with a
        fixed slope gives one more coefficient."""
        graph, coefficients = self.graph, [self(c, length) for c in root.args[1:]]
        z = graph.node("root", *coefficients, detail=int(root.args[0]), is_complex=True)
        if not any(c.is_complex for c in coefficients) and not self._is_complex_there(root):
            z = graph.node("if_real", z, is_complex=False)
        slope = graph.truncated(graph.monic(coefficients, z)[1], 0)
        for degree in range(1, length):
            step = graph.divide(graph.monic(coefficients, z)[0], slope)
            z = graph.truncated(graph.subtract(z, step), degree)
        return z

    def _call(self, call: sp.Expr, length: int) -> Node:
        graph, name, known = self.graph, type(call).__name__, KNOWN.get(call.func)
        if name in elementary.SERIES:
            return cast(Node, elementary.SERIES[name](graph, self(call.args[0], length)))
        if known and known.of_reciprocal:
            return self(known.of_reciprocal(1 / call.args[0], evaluate=False), length)
        if name == "Heaviside" and call.args[1] is sp.S.Half:
            return self((1 + sp.sign(call.args[0])) / 2)
        if name == "conjugate":
            self.has_conjugates = True
            return graph.conjugate(self(call.args[0], length))
        if (value := self._value(call)) is None:
            # The formulas do without it. Either it is made of what they have, or it drops out.
            rewritten = self.field.formula(call).expression()
            if self.field.spelled(rewritten) != call:
                return self(rewritten, length)
            value = graph.zero
        if length == 1 or not self.field.varies(call):
            return value
        u = self(call.args[-1], length)
        if name == "log":
            return elementary.logarithm(graph, value, u)
        return elementary.composed(graph, value, self(_slope(call), length - 1), u)

    def _value(self, call: sp.Expr) -> Node | None:
        """Return the value of a function, or None if it is an argument that the formulas lack."""
        graph, name = self.graph, type(call).__name__
        if isinstance(call, Unspecified):
            return self.arguments.unspecified(call)
        operands = list(map(self, call.args))
        if name == "atan" and call.has(Either):
            return graph.node("axis_atan", *operands)
        if name == "log":
            return graph.node(name, self._above_cut(operands[0], call))
        if name == "Abs":
            return graph.size(*operands)
        if not self.knows(name, operands):
            is_complex = any(o.is_complex for o in operands) or self._is_complex_there(call)
            return self.arguments.special(call, is_complex)
        if name == "sign":
            return graph.if_resolved(operands[0], graph.node(name, *operands))
        if KNOWN[call.func].is_elementary:
            return graph.node(name, *operands)
        # Near its zeros, a special function is only as good as if its operand had been rounded.
        operands[-1] = graph.node("rough", operands[-1])
        return graph.node("rough", graph.node(name, *operands))

    def _is_negative(self, expr: sp.Expr) -> bool:
        """Tell whether an expression is plainly negative, as the constant −1 − ν² is."""
        if self.field.varies(expr):
            return bool(expr.is_negative)
        real = {s: sp.Dummy(real=True) for s in expr.free_symbols if not s.is_Dummy}
        return bool(expr.xreplace(real).is_negative)

    def _is_complex_there(self, expr: sp.Expr) -> bool:
        try:
            value = self.field.reference.value(expr)
        except (Singular, InputError):
            return False
        return value is not None and not value.imag.contains(0)


def _underflows(number: sp.Expr) -> bool:
    """Tell whether an irrational constant is too small for a double, as a Gaussian is at an anchor
    far out in its tail."""
    size = abs(number.evalf(3))
    return bool(not number.is_Rational and size.is_Number and 0 < size < sp.Integer(2) ** -RANGE)


def _parts(number: sp.Expr) -> list[Fraction]:
    """Return the real and the imaginary part of a constant, exact or to `DIGITS` digits."""
    parts = (number, sp.S.Zero) if number.is_Rational else number.evalf(DIGITS).as_real_imag()
    if not all(part.is_Number for part in parts):
        raise InputError(f"{number} has no numerical value; use a parameter")
    if any(part and not sp.Integer(2) ** -RANGE < abs(part) < 2**RANGE for part in parts):
        raise OutOfRange
    return [Fraction(exact.p, exact.q) for exact in map(sp.Rational, parts)]


def _slope(call: sp.Expr) -> sp.Expr:
    """Return the derivative of a function call by its last argument. For a Bessel function, SymPy
    is kept from pulling a minus sign out of that argument."""
    if call.func not in KNOWN or not KNOWN[call.func].recurrence:
        return call.fdiff(len(call.args))
    slope = call.func(call.args[0], sp.Dummy()).fdiff(2)
    calls = slope.atoms(call.func)
    return slope.xreplace({f: f.func(f.args[0], call.args[1], evaluate=False) for f in calls})
