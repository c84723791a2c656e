"""This arithmetic records its operations on Taylor series, to be carried out later in doubles.

Each element is a node that stands for a series about the point x. Equal operations on equal
operands are one node. The length of a series is not fixed here: when the operations are run, each
computes as many coefficients as the later ones need. A plain number is a series with one
coefficient, so formulas are recorded in the same way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import inf
from typing import Any

from pia.algebra.protocol import Term
from pia.doubles.elementary import SeriesArithmetic
from pia.errors import InputError

RANGE = 1000
"""Every number that is recorded is zero, or lies between 2^−RANGE and 2^RANGE in size. That is a
little inside the range of a double, which ends near 2^±1022."""


class OutOfRange(InputError):
    """A constant of the problem is too large or too small for a double."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            "the formulas hold numbers that no scaling brings within the range of a double; "
            "lower the order, choose units in which the constants are nearer 1, or use --at"
        )


@dataclass(eq=False, slots=True)
class Node:
    """This is one recorded operation, and stands for the series that it gives. `operation` is a key
    of `runtime.table.NEEDS`, or the name of a function of numbers."""

    operation: str
    operands: tuple[Node, ...]
    detail: Any
    """This holds any data that are known before the code runs, such as the value of a number."""
    is_complex: bool
    """This is true if the series may be complex when the variable and the parameters are real."""
    degree: float
    """All Taylor coefficients beyond this one are zero. It is infinite for most series."""
    integrates: bool
    """This is true if the node is an integral that is found by quadrature, or needs one."""
    rank: int
    """This is the node's position in the record, which is after that of every operand."""

    @property
    def is_exact(self) -> bool:
        """Tell whether the node is a number that a double holds exactly."""
        return self.operation == "number" and float(self.detail) == self.detail


SYMMETRIC = {"+", "-", "*", "/", "negative", "derivative", "antiderivative", "truncated", "rough"}
SYMMETRIC |= {"circular", "hyperbolic", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh"}
"""For these operations f, the complex conjugate of f(z) is f(conjugate of z) for every z."""


def binary_exponent(value: Fraction | int) -> int:
    """Return log2 |value|, to within 1."""
    return value.numerator.bit_length() - value.denominator.bit_length()


class Graph(SeriesArithmetic[Node]):
    """This is the record of operations. It leaves out needless ones, such as a product with 1."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}
        self._conjugates: dict[Node, Node] = {}
        self.zero, self.one = self.number(0), self.number(1)
        self.i, self.nan = self.node("i", is_complex=True), self.node("nan")

    def node(
        self,
        operation: str,
        *operands: Node,
        detail: Any = None,
        is_complex: bool | None = None,
        degree: float = 0,
    ) -> Node:
        """Record an operation, or return the node of the same one if it is recorded already.

        By default the result is complex if an operand is, and has the degree 0: it is a function of
        the operands' values at the point, with no further Taylor coefficients.
        """
        key = operation, frozenset(operands) if operation in ("+", "*") else operands, detail
        if key not in self._nodes:
            if is_complex is None:
                is_complex = any(operand.is_complex for operand in operands)
            integrates = operation == "integral" or any(operand.integrates for operand in operands)
            self._nodes[key] = Node(
                operation, operands, detail, is_complex, degree, integrates, rank=len(self._nodes)
            )
        return self._nodes[key]

    def call(self, name: str, u: Node) -> Node:
        return self.node(name, u)

    def number(self, value: Fraction | int) -> Node:
        if abs(binary_exponent(value)) > RANGE:
            raise OutOfRange
        size = self.node("number", detail=abs(value))
        return self.negative(size) if value < 0 else size

    def negative(self, a: Node) -> Node:
        if a.operation == "negative":
            return a.operands[0]
        return a if a is self.zero else self.node("negative", a, degree=a.degree)

    def add(self, a: Node, b: Node) -> Node:
        if self.zero in (a, b):
            return b if a is self.zero else a
        degree = max(a.degree, b.degree)
        if b.operation != "negative":
            return (
                self.add(b, a) if a.operation == "negative" else self.node("+", a, b, degree=degree)
            )
        if a.operation == "negative":
            return self.negative(self.add(*a.operands, *b.operands))
        return self.zero if b.operands == (a,) else self.node("-", a, *b.operands, degree=degree)

    def subtract(self, a: Node, b: Node) -> Node:
        return self.add(a, self.negative(b))

    def multiply(self, a: Node, b: Node) -> Node:
        """Record a·b. Minus signs are moved out of the product, so that a sum can absorb them."""
        if self.zero in (a, b):
            return self.zero
        if a.operation == "negative":
            return self.negative(self.multiply(a.operands[0], b))
        if b.operation == "negative":
            return self.negative(self.multiply(a, b.operands[0]))
        if self.one in (a, b):
            return b if a is self.one else a
        return self.node("*", a, b, degree=a.degree + b.degree)

    def divide(self, a: Node, b: Node) -> Node:
        if a is self.zero or b is self.one:
            return a
        if a.operation == "negative":
            return self.negative(self.divide(a.operands[0], b))
        if b.operation == "negative":
            return self.negative(self.divide(a, b.operands[0]))
        return self.node("/", a, b, degree=inf if b.degree else a.degree)

    def invert(self, a: Node) -> Node:
        return self.divide(self.one, a)

    def differentiate(self, a: Node) -> Node:
        return self.node("derivative", a, degree=a.degree - 1) if a.degree else self.zero

    def antiderivative(self, slope: Node, start: Node) -> Node:
        """Record the series that has this derivative, and at the point the value of `start`."""
        if slope is self.zero:
            return self.truncated(start, 0)
        return self.node("antiderivative", slope, start, degree=slope.degree + 1)

    def shortened(self, a: Node) -> Node:
        """Return the series as it is. It need not be cut, since unused coefficients are not
        computed."""
        return a

    def truncated(self, a: Node, degree: int) -> Node:
        """Record the Taylor polynomial of this degree."""
        return a if a.degree <= degree else self.node("truncated", a, detail=degree, degree=degree)

    def oscillation(self, kind: str, start: Node, slope: Node, u: Node) -> Node:
        return self.node(kind, start, slope, u, degree=inf) if u.degree else start

    def conjugate(self, a: Node) -> Node:
        """Record the complex conjugate of a series, for real x. As far as possible that repeats the
        operations with −i for i, so the result is analytic and can be continued to complex x."""
        for node in ancestry(a, stop=lambda n: not n.is_complex or n in self._conjugates):
            if node.is_complex and node not in self._conjugates:
                self._conjugates[node] = image = self._mirrored(node)
                self._conjugates.setdefault(image, node)
        return self._conjugates.get(a, a)

    def simplify(self, a: Node) -> Node:
        return a

    def is_zero(self, a: Node) -> bool:
        return a is self.zero

    def dot(self, terms: Iterable[Term[Node]]) -> Node:
        """Record Σ weight·a·b. Products of equal weight are added first, and weighted once."""
        groups = defaultdict(list)
        for weight, a, b in terms:
            if weight:
                groups[weight].append(self.multiply(a, b))
        return self.sum(self.multiply(self.number(w), self.sum(ts)) for w, ts in groups.items())

    def sum(self, terms: Iterable[Node]) -> Node:
        return reduce(self.add, terms, self.zero)

    def product(self, factors: Iterable[Node]) -> Node:
        return reduce(self.multiply, factors, self.one)

    def power(self, base: Node, k: int) -> Node:
        """Record a whole power by squaring, so that the powers of one base share their steps."""
        if k < 0:
            return self.power(self.invert(base), -k)
        if k < 2:
            return base if k else self.one
        if k % 2:
            return self.multiply(self.power(base, k - 1), base)
        half = self.power(base, k // 2)
        return self.multiply(half, half)

    def monic(self, coefficients: Sequence[Node], z: Node) -> tuple[Node, Node]:
        """Record z^n + c_1 z^(n−1) + ... + c_n, and its derivative by z."""
        value, slope = self.one, self.zero
        for c in coefficients:
            slope = self.add(self.multiply(slope, z), value)
            value = self.add(self.multiply(value, z), c)
        return value, slope

    def choice(self, condition: Node, if_negative: Node, otherwise: Node) -> Node:
        if if_negative is otherwise:
            return otherwise
        options = if_negative, otherwise
        degree, is_complex = max(n.degree for n in options), any(n.is_complex for n in options)
        return self.node("choice", condition, *options, degree=degree, is_complex=is_complex)

    def if_resolved(self, witness: Node, a: Node) -> Node:
        """Record `a`, or NaN if rounding has left the value of `witness` without a digit. That
        guards a sign or a choice that rests on the witness."""
        return self.node("if_resolved", witness, a, degree=a.degree, is_complex=a.is_complex)

    def size(self, a: Node) -> Node:
        """Record the absolute value at the point."""
        if a.operation in ("number", "Abs"):
            return a
        if a.operation == "negative":
            return self.size(a.operands[0])
        return self.node("Abs", a, is_complex=False)

    def real(self, a: Node) -> Node:
        """Record the value of what is known to be real, though it is computed as complex."""
        return self.node("real", a, is_complex=False) if a.is_complex else a

    def _mirrored(self, node: Node) -> Node:
        images = [self._conjugates.get(operand, operand) for operand in node.operands]
        if node is self.i:
            return self.negative(node)
        if node.operation in ("choice", "if_resolved"):
            images[0] = node.operands[0]
        elif node.operation not in SYMMETRIC:
            return self.node("conjugate", node)
        return self.node(node.operation, *images, detail=node.detail, degree=node.degree)


def ancestry(*results: Node, stop: Callable[[Node], bool] = lambda node: False) -> list[Node]:
    """List the results and the nodes that they need, in an order in which they can be computed.
    The operands of a node for which `stop` is true are not followed."""
    found, waiting = set(results), list(results)
    while waiting:
        node = waiting.pop()
        for operand in () if stop(node) else node.operands:
            if operand not in found:
                found.add(operand)
                waiting.append(operand)
    return sorted(found, key=lambda node: node.rank)
