"""Arithmetic as a graph in which equal subexpressions are one node."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

from pia.errors import InputError

RANGE = 1000
"""Every number that is written lies between 2^−RANGE and 2^RANGE, or is zero."""

OUT_OF_RANGE = (
    "the formulas hold numbers that no scaling brings within the range of a double; "
    "lower the order, choose units in which the constants are nearer 1, or use --at"
)


@dataclass(eq=False, slots=True)
class Node:
    operation: str
    """One of + - * /, negative, number, argument, i, or the name of a function."""
    operands: tuple[Node, ...]
    detail: Any
    """What is known before the code runs: a number's value, an argument, a root's index."""
    is_complex: bool
    rank: int
    """Higher than that of every operand."""


def binary_exponent(value: Fraction | int) -> int:
    """log2 |value|, to within 1."""
    return value.numerator.bit_length() - value.denominator.bit_length()


class Graph:
    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}
        self.one = self.number(1)
        self.i = self.node("i", is_complex=True)

    def node(
        self, operation: str, *operands: Node, detail: Any = None, is_complex: bool | None = None
    ) -> Node:
        """Complex if an operand is, unless that is stated."""
        key = operation, operands, detail
        if key not in self._nodes:
            if is_complex is None:
                is_complex = any(operand.is_complex for operand in operands)
            self._nodes[key] = Node(operation, operands, detail, is_complex, len(self._nodes))
        return self._nodes[key]

    def number(self, value: Fraction | int) -> Node:
        if abs(binary_exponent(value)) > RANGE:
            raise InputError(OUT_OF_RANGE)
        size = self.node("number", detail=abs(value))
        return self.negative(size) if value < 0 else size

    def negative(self, a: Node) -> Node:
        return a.operands[0] if a.operation == "negative" else self.node("negative", a)

    def add(self, a: Node, b: Node) -> Node:
        if b.operation == "negative":
            if a.operation == "negative":
                return self.negative(self.node("+", *a.operands, *b.operands))
            return self.node("-", a, *b.operands)
        return self.add(b, a) if a.operation == "negative" else self.node("+", a, b)

    def multiply(self, a: Node, b: Node, operation: str = "*") -> Node:
        """a*b or a/b. Signs move outwards, where a sum takes them in."""
        if a.operation == "negative":
            return self.negative(self.multiply(a.operands[0], b, operation))
        if b.operation == "negative":
            return self.negative(self.multiply(a, b.operands[0], operation))
        if b is self.one:
            return a
        return b if a is self.one and operation == "*" else self.node(operation, a, b)

    def divide(self, a: Node, b: Node) -> Node:
        return self.multiply(a, b, "/")

    def choice(self, a: Node, b: Node, if_less: Node, otherwise: Node) -> Node:
        """One of two values, by whether a < b."""
        if if_less is otherwise:
            return otherwise
        if if_less.is_complex != otherwise.is_complex:
            if_less, otherwise = (
                self.node("complex", n, is_complex=True) for n in (if_less, otherwise)
            )
        return self.node("choice", a, b, if_less, otherwise)

    def sum(self, terms: Iterable[Node]) -> Node:
        return reduce(self.add, terms)

    def product(self, factors: Iterable[Node]) -> Node:
        return reduce(self.multiply, factors, self.one)

    def power(self, base: Node, k: int) -> Node:
        """By squaring, so that the powers of one base share their steps."""
        if k < 0:
            return self.divide(self.one, self.power(base, -k))
        if k < 2:
            return base if k else self.one
        if k % 2:
            return self.multiply(self.power(base, k - 1), base)
        half = self.power(base, k // 2)
        return self.multiply(half, half)


def ancestry(result: Node) -> list[Node]:
    """The nodes that `result` needs, and itself, in an order in which they can be computed."""
    found, waiting = {result}, [result]
    while waiting:
        for operand in waiting.pop().operands:
            if operand not in found:
                found.add(operand)
                waiting.append(operand)
    return sorted(found, key=lambda node: node.rank)
