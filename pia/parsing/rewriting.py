"""The substitution of definitions into expressions.

An expression is rebuilt from its leaves up, and every step is kept within `pia.limits`.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean, BooleanAtom, BooleanFunction

from pia import limits
from pia.errors import InputError
from pia.parsing import arithmetic, functions, pieces
from pia.parsing.characters import quoted
from pia.parsing.derivatives import check_order, derivative
from pia.parsing.size import measure, too_large
from pia.symbolic.tabulated import Tabulated

_ARGUMENT = sp.Dummy("xi")


def unspecified(name: str, arguments: Sequence[sp.Basic], order: int = 0) -> sp.Expr:
    """Return the unspecified function `name` of the arguments, or its derivative of this order. A
    derivative has the form that SymPy's own chain rule gives."""
    arithmetic.scalars(arguments)
    function = sp.Function(name)
    if not order:
        return arithmetic.checked(function(*arguments))
    if len(arguments) != 1:
        raise InputError(f"{quoted(name)} has a prime, so it takes one argument")
    variable = arguments[0] if arguments[0].is_Symbol else _ARGUMENT
    held = sp.Derivative(function(variable), (variable, order))
    return held if variable is arguments[0] else sp.Subs(held, variable, arguments[0])


def _as_call(expr: sp.Basic) -> tuple[AppliedUndef, Sequence[sp.Basic], int] | None:
    """Return the function, the arguments and the order of an expression such as `unspecified`
    builds, or None for any other expression."""
    if isinstance(expr, AppliedUndef):
        return expr, expr.args, 0
    inner = expr.expr if isinstance(expr, sp.Subs) else expr
    if not (isinstance(inner, sp.Derivative) and isinstance(inner.expr, AppliedUndef)):
        return None
    variables = tuple(variable for variable, _ in inner.variable_count)
    if len(variables) > 1 or inner.expr.args != variables or not variables[0].is_Symbol:
        return None
    if inner is not expr and expr.variables != variables:
        return None
    point = variables if inner is expr else expr.point
    return inner.expr, point, check_order(inner.derivative_count)


class Rewriter:
    """A function on expressions that replaces the symbols in `bound` and carries out derivatives.

    A subclass replaces more by overriding `atom`, `call` or `power`.
    """

    trusted = True
    """If this is true, a part in which nothing is replaced stays as it is. Otherwise it is rebuilt
    too, and so checked."""

    def __init__(self, bound: Mapping[sp.Basic, sp.Basic] | None = None) -> None:
        self._done = dict(bound or {})

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._done:
            size, value = measure(expr).nodes, self._rebuild(expr)
            is_list = isinstance(value, sp.Tuple)
            most = limits.MAX_LIST_SIZE if is_list else limits.MAX_EQUATION_SIZE
            if measure(value).nodes > size + most:
                raise InputError(too_large(most))
            self._done[expr] = value
        return self._done[expr]

    def atom(self, atom: sp.Basic) -> sp.Basic:
        """Return what replaces a symbol or a number."""
        return atom

    def call(self, function: AppliedUndef, arguments: list[sp.Basic], order: int) -> sp.Basic:
        """Return what replaces an unspecified function, or its derivative of this order. The
        arguments have been rewritten already."""
        return unspecified(function.name, arguments, order)

    def power(self, old: sp.Pow, base: sp.Basic, exponent: sp.Basic) -> sp.Basic:
        """Return what replaces the power `old`, given its rewritten base and exponent."""
        return arithmetic.power(base, exponent)

    def _rebuild(self, expr: sp.Basic) -> sp.Basic:
        if found := _as_call(expr):
            function, given, order = found
            return self.call(function, list(map(self, given)), order)
        if isinstance(expr, sp.Derivative):
            value = self(expr.expr)
            for variable, count in expr.variable_count:
                value = derivative(value, self(variable), check_order(count))
            return value
        if isinstance(expr, sp.Subs):
            bound = zip(map(self, expr.variables), map(self, expr.point), strict=True)
            return Rewriter(dict(bound))(self(expr.expr))
        if isinstance(expr, sp.Piecewise):
            return pieces.piecewise(self._cases(expr))
        if isinstance(expr, sp.Rel | BooleanFunction):
            return pieces.indicator(self._condition(expr))
        if expr.is_Atom:
            return self.atom(expr)
        if isinstance(expr, Tabulated):
            return Tabulated(*expr.args[:2], self(expr.args[2]))
        arithmetical = type(expr) in (sp.Add, sp.Mul, sp.Pow, sp.Tuple)
        if not (arithmetical or functions.is_known(expr)):
            raise InputError(
                f"{type(expr).__name__} is not supported; use arithmetic, the known functions"
                " and unspecified functions"
            )
        arguments = list(map(self, expr.args))
        if self.trusted and tuple(arguments) == expr.args:
            return expr
        if expr.is_Add:
            return arithmetic.total(arguments)
        if expr.is_Mul:
            return arithmetic.product(arguments)
        if expr.is_Pow:
            return self.power(expr, *arguments)
        if arithmetical:
            return sp.Tuple(*arguments)
        return functions.call(type(expr).__name__, arguments)

    def _cases(self, expr: sp.Piecewise) -> Iterator[tuple[sp.Basic, Boolean]]:
        """Yield the rewritten value and condition of each case that can occur.

        The others are not evaluated, so If[a > 0, 1/a, 0] is 0 at a = 0.
        """
        for value, written in expr.args:
            condition = self._condition(written)
            if condition is not sp.false:
                yield self(value), condition
            if condition is sp.true:
                return

    def _condition(self, written: Boolean) -> Boolean:
        if isinstance(written, BooleanAtom):
            return written
        if isinstance(written, sp.Rel):
            return pieces.compared(self(written.lhs), written.rel_op, self(written.rhs))
        if isinstance(written, sp.And | sp.Or | sp.Not):
            return written.func(*map(self._condition, written.args))
        if isinstance(written, BooleanFunction):
            return self._condition(written.to_nnf(simplify=False))
        return pieces.holds(self(written))


class Definition(NamedTuple):
    """The value of a parameter, or the body of a function in terms of its formal arguments."""

    body: sp.Basic
    formals: tuple[sp.Dummy, ...] = ()
    """These dummy symbols are the function's formal arguments. A parameter has none."""

    def at(self, arguments: Sequence[sp.Basic], order: int = 0) -> sp.Basic:
        """Return the function, or its derivative of this order, at the arguments."""
        body = derivative(self.body, self.formals[0], order) if order else self.body
        return Rewriter(dict(zip(self.formals, arguments, strict=True)))(body)


class Substitution(Rewriter):
    """A rewriter that applies definitions, which may use one another in any order."""

    def __init__(self, definitions: Mapping[str, Definition], variable: sp.Symbol) -> None:
        super().__init__()
        self._definitions, self._variable = definitions, variable
        self._resolved: dict[str, Definition] = {}
        self._chain: list[str] = []

    def resolved(self, name: str) -> Definition:
        """Return the definition of a name, with all other definitions applied to its body. A
        circular definition is refused."""
        if name in self._chain:
            circle = " -> ".join([*self._chain[self._chain.index(name) :], name])
            raise InputError(
                f"the definition of {quoted(name)} refers to itself ({quoted(circle)}); rename one"
                " of the two"
            )
        if len(self._chain) > limits.MAX_NESTING:
            raise InputError(
                f"definitions are nested more than {limits.MAX_NESTING} levels deep; merge some"
            )
        if name not in self._resolved:
            body, formals = self._definitions[name]
            self._chain.append(name)
            self._resolved[name] = Definition(self(body), formals)
            self._chain.pop()
        return self._resolved[name]

    def atom(self, atom: sp.Basic) -> sp.Basic:
        if type(atom) is not sp.Symbol or atom.name not in self._definitions:
            return atom
        if self._definitions[atom.name].formals:
            raise InputError(
                f"{quoted(atom)} is defined as a function but used as a parameter; write"
                f" {quoted(f'{atom}({self._variable})')}"
            )
        return self.resolved(atom.name).body

    def call(self, function: AppliedUndef, arguments: list[sp.Basic], order: int) -> sp.Basic:
        name = function.name
        if name not in self._definitions:
            return super().call(function, arguments, order)
        count = len(self._definitions[name].formals)
        if not count:
            raise InputError(
                f"{quoted(name)} is defined as a parameter but used as a function; define"
                f" {quoted(f'{name}({self._variable})')}, or write a product with *"
            )
        if count != len(arguments):
            raise InputError(
                f"{quoted(name)} is defined with {count} and called with {len(arguments)} arguments"
            )
        return self.resolved(name).at(arguments, order)

    def power(self, old: sp.Pow, base: sp.Basic, exponent: sp.Basic) -> sp.Basic:
        # e^u is an exponential too if it is the definition of u that brings in the variable.
        brought_in = exponent.has(self._variable) and not old.exp.has(self._variable)
        return arithmetic.power(sp.E if brought_in and is_e(base) else base, exponent)


def is_e(expr: sp.Basic) -> bool:
    """Return whether the expression is the symbol e or E, which may be meant as Euler's number."""
    return expr in (sp.Symbol("e"), sp.Symbol("E"))
