"""The syntax of definitions such as a = 1, f(y) = y^2 and b -> 2.

It is the same in --set, in the values of a point and in a data file.
"""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import sympy as sp
from lark import Token, Tree

from pia.errors import InputError
from pia.parsing import functions
from pia.parsing.characters import Text
from pia.parsing.reader import Node, Reader, is_a, items, start
from pia.parsing.rewriting import Definition, Rewriter
from pia.parsing.tokens import formal_name


class Assignment(NamedTuple):
    """A statement name = value or name(formals) = value, whose value is still a parse tree."""

    text: Text
    name: Token
    formals: tuple[str, ...]
    """These are the names of a function's formal arguments. A parameter has none."""
    delayed: bool
    """This is true for := and :>, which are Mathematica's signs for delayed evaluation."""
    value: Node

    def definition(self, variable: str, *, e_is_taken: bool = False) -> Definition:
        """Return the definition that the statement makes. `e_is_taken` says that the user has
        defined e, so that e^u is no exponential."""
        reader = Reader(self.text, [variable, *self.formals], e_is_taken=e_is_taken)
        return defined(reader.read(self.value), [sp.Symbol(name) for name in self.formals])

    def error(self, cause: str) -> InputError:
        """Return an InputError that points to the statement's name in the text."""
        return self.text.error(self.name.start_pos, cause)


def defined(body: sp.Basic, formals: Collection[sp.Symbol]) -> Definition:
    """Return the definition with this body. Its formal arguments are replaced by dummy symbols,
    which cannot clash with any other name."""
    dummies = {formal: sp.Dummy(formal.name) for formal in formals}
    return Definition(_Renaming(dummies)(body) if dummies else body, tuple(dummies.values()))


class _Renaming(Rewriter):
    """A rewriter that renames symbols and leaves derivatives unevaluated."""

    def _rebuild(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, sp.Derivative):
            return sp.Derivative(self(expr.expr), *map(self, expr.variable_count))
        return super()._rebuild(expr)


def assignments(text: Text, nodes: list[Node]) -> Iterator[Assignment]:
    """Yield the assignments among the nodes in order, including those in lists such as {b -> 2}."""
    for node in nodes:
        if isinstance(node, Tree) and node.data == "list":
            yield from assignments(text, items(node))
            continue
        if not (isinstance(node, Tree) and node.data == "assignment"):
            hint = "write decimals with a point"
            if node is nodes[0] and not text.is_file:
                hint = "put the name first, as in x=1"
            elif text.is_file and not is_a(node, "NUMBER"):
                hint = "to continue a line, end it with the operator"
            raise text.error(start(node), f"expected name = value; {hint}")
        # a = b = 1 gives both names the value.
        chain = []
        while isinstance(node, Tree) and node.data == "assignment":
            left, sign, node = node.children
            chain.append((*_head(text, left), sign in (":=", ":>")))
        yield from (Assignment(text, *head, node) for head in chain)


def _head(text: Text, left: Any) -> tuple[Token, tuple[str, ...]]:
    """Return the name and the formal arguments on the left of an assignment, or raise
    InputError."""
    name, *rest = left.children if is_a(left, "call") else [left]
    formals = tuple(formal_name(node) for node in rest[1::2] if is_a(node, "NAME"))
    distinct = 2 * len(set(formals)) == len(rest)
    if isinstance(name, Tree) or name.type == "NUMBER" or not distinct:
        raise text.error(
            start(left),
            "only a name or f(x) can be given a value; is a ';' or ',' missing before the name?",
        )
    constants = functions.constants(text.is_file)
    for word in (name.value, *formals):
        if word in constants:
            raise text.error(name.start_pos, f"{word} is a constant here; choose another name")
    if functions.spelling(name, len(formals)) if formals else functions.is_function_only(name):
        raise text.error(name.start_pos, f"{name} is a known function; choose another name")
    return name, formals
