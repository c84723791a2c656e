"""The conversion of a parse tree into a SymPy expression, from the leaves up and without recursion.

Definitions are not applied here, and a derivative D[f, x] stays unevaluated until they are.
"""

from collections.abc import Collection
from typing import Any

import sympy as sp
from lark import ParseTree, Token, Tree

from pia.errors import InputError
from pia.parsing import arithmetic, functions, pieces
from pia.parsing.characters import Text, quoted
from pia.parsing.derivatives import check_order
from pia.parsing.rewriting import Definition, is_e, unspecified

Node = ParseTree | Token


class _Fault(InputError):
    """An InputError whose message already gives its position in the text."""


def items(tree: ParseTree) -> list[Node]:
    """Return the members of a list or of a whole text, without the brackets and separators."""
    return [c for c in tree.children if isinstance(c, Tree) or c.type in ("NAME", "NUMBER")]


def start(node: Node) -> int | None:
    """Return the index in the plain text at which a node begins."""
    while isinstance(node, Tree):
        node = node.children[0]
    return node.start_pos


def is_a(node: Node, kind: str) -> bool:
    """Return whether a node is of this kind, which is a rule or a type of token in grammar.lark."""
    return (node.data if isinstance(node, Tree) else node.type) == kind


def _unsigned(node: Node) -> Node:
    while isinstance(node, Tree) and node.data == "signed":
        node = node.children[1]
    return node


class Reader:
    """A converter of the parse trees of one text into expressions.

    Each rule of grammar.lark has a method of its name, such as `_sum`, which is given the node's
    children. e^u is read as exp(u) if u holds one of `variables`, unless `e_is_taken` says that the
    user has defined e.
    """

    def __init__(self, text: Text, variables: Collection[str], *, e_is_taken: bool = False) -> None:
        self.text, self.e_is_taken = text, e_is_taken
        self.variables = [sp.Symbol(name) for name in variables]
        self.constants = functions.constants(text.is_file)
        self._values: dict[int, sp.Basic] = {}
        self._leaves: dict[str, sp.Basic] = {}

    def read(self, root: Node) -> sp.Basic:
        tree = root
        try:
            for tree in root.iter_subtrees() if isinstance(root, Tree) else ():
                self._values[id(tree)] = getattr(self, f"_{tree.data}")(*tree.children)
            return self._value(root)
        except _Fault as fault:
            raise InputError(*fault.args) from None
        except InputError as error:
            raise self.text.error(start(tree), str(error)) from None

    def _fault(self, node: Node, cause: str) -> _Fault:
        return _Fault(*self.text.error(start(node), cause).args)

    def _value(self, node: Node) -> sp.Basic:
        if isinstance(node, Tree):
            return self._values[id(node)]
        if node.value not in self._leaves:
            try:
                self._leaves[node.value] = self._leaf(node)
            except InputError as error:
                raise self._fault(node, str(error)) from None
        return self._leaves[node.value]

    def _leaf(self, token: Token) -> sp.Basic:
        if token.type == "NAME":
            constant = self.constants.get(token.value)
            return sp.Symbol(token.value) if constant is None else arithmetic.checked(constant)
        return arithmetic.decimal(token.value)

    def _operand(self, node: Node) -> sp.Basic:
        """Return a node's value for use in arithmetic, where [a + b] and {a + b} only group."""
        value = self._value(node)
        grouping = isinstance(value, sp.Tuple) and len(value) == 1
        return value[0] if grouping and not isinstance(value[0], sp.Tuple) else value

    def _assignment(self, left: Node, sign: Token, right: Node) -> sp.Basic:
        raise self._fault(
            sign, f"unexpected {quoted(sign)}; give an expression here, or end the one before it"
        )

    def _group(self, bracket: Token, inner: Node) -> sp.Basic:
        return self._value(inner)

    def _list(self, bracket: Token, *members: Node) -> sp.Basic:
        return arithmetic.checked(sp.Tuple(*map(self._value, members[::2])))

    _pair = _list

    def _fraction(self, command: Token, first: Node, beside: Token, second: Node) -> sp.Basic:
        r"""Return the value of \frac{first}{second}, or of the root \sqrt[first]{second}."""
        one, other = self._operand(first), self._operand(second)
        if command == r"\root":
            return arithmetic.power(other, self._reciprocal(one, first))
        return arithmetic.product([one, self._reciprocal(other, second)])

    def _reciprocal(self, value: sp.Basic, place: Node) -> sp.Basic:
        if value == 0:
            raise self._fault(place, "division by zero; check the denominator")
        return arithmetic.power(value, sp.S.NegativeOne)

    def _either(self, *children: Node) -> sp.Basic:
        return pieces.logical(sp.Or, *map(self._operand, children[::2]))

    def _both(self, *children: Node) -> sp.Basic:
        return pieces.logical(sp.And, *map(self._operand, children[::2]))

    def _negation(self, sign: Token, node: Node) -> sp.Basic:
        return pieces.logical(sp.Not, self._operand(node))

    def _comparison(self, *children: Any) -> sp.Basic:
        """Return the indicator of a chain of comparisons: a < x < b means a < x and x < b."""
        sides = list(map(self._operand, children[::2]))
        links = map(pieces.compared, sides, map(str, children[1::2]), sides[1:])
        return pieces.logical(sp.And, *map(pieces.indicator, links))

    def _signed(self, sign: Node, node: Node) -> sp.Basic:
        value = self._operand(node)
        return arithmetic.product([sp.S.NegativeOne, value]) if sign == "-" else value

    def _sum(self, first: Node, *rest: Node) -> sp.Basic:
        return arithmetic.total([self._operand(first), *map(self._signed, rest[::2], rest[1::2])])

    def _product(self, *children: Any) -> sp.Basic:
        factors = [self._operand(children[0])]
        for index in range(1, len(children), 2):
            operator, factor = children[index], self._operand(children[index + 1])
            if operator.type == "BESIDE":
                self._check_beside(children, index)
            elif operator.type == "SLASH":
                factor = self._reciprocal(factor, operator)
            factors.append(factor)
        return arithmetic.product(factors)

    def _check_beside(self, children: tuple[Any, ...], index: int) -> None:
        """Refuse or warn of a product without a *, whose second factor may be meant as part of the
        divisor or the exponent before it, as in a/b c and e^a b."""
        beside, left = children[index], _unsigned(children[index - 1])
        spaced = beside == " "
        if index >= 3 and children[index - 2] == "/":
            numbers = is_a(left, "NUMBER") and is_a(_unsigned(children[index - 3]), "NUMBER")
            fraction = numbers and (index == 3 or children[index - 4] != "/")
            if not self.text.is_file and not (fraction and spaced):
                raise self._fault(beside, "a/b c is ambiguous; write a/(b*c) or a/b*c")
            if not spaced and not isinstance(left, Tree):
                cause = "a/bc is read as (a/b)*c, as Mathematica reads it; write * to say so"
                self.text.warn(beside.start_pos, cause)
        if isinstance(left, Tree) and left.data == "power" and not self.text.is_file:
            exponent = left.children[2]
            closed = is_a(exponent, "group") or (spaced and is_a(exponent, "NUMBER"))
            if not closed and is_e(self._value(left).as_base_exp()[0]):
                raise self._fault(beside, "e^a b is ambiguous; write e^(a*b) or e^a*b")

    def _power(self, left: Node, operator: Token, right: Node) -> sp.Basic:
        base, exponent = self._operand(left), self._operand(right)
        if is_e(base) and not self.e_is_taken and exponent.has(*self.variables):
            base = sp.E
        return arithmetic.power(base, exponent)

    def _call(self, name: Token, *rest: Any) -> sp.Basic:
        """Return the value of a call such as f(x), f''(x) or sin^2(x)."""
        order, exponent = 0, None
        if rest[0].type == "PRIMES":
            order, rest = check_order(sp.Integer(len(rest[0]))), rest[1:]
        elif rest[0].type == "POWER":
            exponent, rest = self._value(rest[1]), rest[3:]
        arguments = [self._value(node) for node in rest[1::2]]
        value = _called(name.value, arguments, order, square=rest[0] == "[")
        return value if exponent is None else arithmetic.power(value, exponent)


def _called(name: str, arguments: list[sp.Basic], order: int, *, square: bool) -> sp.Basic:
    """Return the derivative of this order of the function `name`, known or unspecified, at the
    arguments. `square` says that they were written in square brackets."""
    count = len(arguments)
    known = functions.spelling("diff" if name == "D" and count > 1 else name, count)
    if known is None:
        if name.lower() in functions.UNSUPPORTED:
            raise InputError(f"{name} is not supported; write out its result")
        return unspecified(name, arguments, order)
    if known in ("log", "Log", "ln") and len(arguments) == 2 and square != (known == "Log"):
        raise InputError("the base is ambiguous; write log(x, base) or Log[base, x]")
    if not order:
        return functions.call(known, arguments)
    if len(arguments) != 1:
        raise InputError(f"a prime needs a function of one argument; write diff({name}(...), x)")
    formal = sp.Dummy()
    return Definition(functions.call(known, [formal]), (formal,)).at(arguments, order)
