"""This module records a bound on the rounding error of a formula, to be computed beside it.

The error of each value is at most count·ε·size, where ε is the error of one rounding. The count is
known beforehand. For a product the size is that of the value, and for a polynomial it is the sum
of the sizes of the terms.

A product may also underflow. What is lost then is later multiplied by no more than the largest
term that a polynomial of the same degree could have. So that term, times the smallest double, is
added to the size of every polynomial.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from pia.doubles.graph import Graph, Node, ancestry, binary_exponent
from pia.doubles.runtime.table import ROUGHNESS
from pia.doubles.runtime.values import TOLERANCE

EPSILON = Fraction(1, 2**53)
UNDERFLOW_BITS = 1000
"""Underflow is allowed for by adding 2^−UNDERFLOW_BITS to a size. Times ε, that still exceeds the
2^−1074 that one underflow can lose."""
FUNCTION = 4
"""An elementary function, or an operation on complex numbers, may count as this many roundings."""
PROBE = 1024
"""To see how an error passes through a function, its operand is moved by this many such errors."""
UNCHANGED = {"negative", "complex", "either", "conjugate", "real", "if_real", "Abs"}
"""These operations do not round, so their error is that of their operand."""


@dataclass(frozen=True)
class Bound:
    """This says that the rounding error of one value is at most count·ε·size."""

    count: int
    size: Node | None = None
    """This node computes the size. It is None if the size is the absolute value of the value."""
    degree: int = 0
    bits: int = 0
    variables: frozenset[Node] = frozenset()
    """As a polynomial in these variables, the value has this degree, and coefficients below
    2^bits."""


def least_value(graph: Graph, result: Node) -> Node:
    """Record the error bound of a result divided by `TOLERANCE`. Wherever the result is larger than
    this in absolute value, its relative error is within the tolerance."""
    bounds = Bounds(graph)
    for node in ancestry(result):
        bounds.record(node)
    count, size = bounds.closed(result)
    return graph.multiply(graph.number(_rounded_up(count * EPSILON / Fraction(TOLERANCE))), size)


class Bounds:
    """This holds the error bounds of the nodes of a graph, which are found operands first."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._known: dict[Node, Bound] = {}

    def record(self, node: Node) -> None:
        """Find the bound of a node from those of its operands."""
        operation, operands = node.operation, node.operands
        if operation == "number":
            bound = Bound(int(not node.is_exact), bits=max(0, binary_exponent(node.detail) + 1))
        elif operation in ("i", "nan", "if_real_arguments"):
            bound = Bound(0)
        elif operation in UNCHANGED:
            bound = self._known[operands[0]]
        elif operation == "rough" and operands[0] is not self._graph.zero:
            bound = replace(inner := self._known[operands[0]], count=inner.count + ROUGHNESS)
        elif operation in ("+", "-", "*"):
            bound = self._arithmetic(node)
        else:
            count, size = self._variable(node)
            bound = Bound(count, size, 1, 0, frozenset([node]))
        self._known[node] = bound

    def closed(self, node: Node) -> tuple[int, Node]:
        """Return the count and the size of a node's bound, with the allowance for underflow
        added."""
        graph, bound = self._graph, self._known[node]
        if not bound.count or not bound.degree:
            return bound.count, self._size(node)
        variables = sorted(bound.variables, key=lambda variable: variable.rank)
        gain = graph.one
        if bound.degree > 1:
            gain = graph.power(graph.sum([gain, *map(graph.size, variables)]), bound.degree)
        least = graph.number(_rounded_up(Fraction(2) ** (bound.bits - UNDERFLOW_BITS)))
        return bound.count, graph.add(self._size(node), graph.multiply(least, gain))

    def _size(self, node: Node) -> Node:
        return self._known[node].size or self._graph.size(node)

    def _error(self, count: int, size: Node, times: int = 1) -> Node:
        return self._graph.multiply(self._graph.number(_rounded_up(times * count * EPSILON)), size)

    def _arithmetic(self, node: Node) -> Bound:
        graph, (u, v) = self._graph, node.operands
        a, b = self._known[u], self._known[v]
        own, variables = FUNCTION if node.is_complex else 1, a.variables | b.variables
        if node.operation != "*":
            size = graph.add(self._size(u), self._size(v)) if a.count or b.count else None
            count, degree = max(a.count, b.count) + own, max(a.degree, b.degree)
            return Bound(count, size, degree, max(a.bits, b.bits), variables)
        if a.size and b.size:
            widest = graph.add(graph.size(v), self._error(b.count, b.size))
            size = graph.dot([(1, a.size, widest), (1, b.size, graph.size(u))])
            count = max(a.count, b.count) + own
        else:
            size = graph.multiply(self._size(u), self._size(v)) if a.size or b.size else None
            count = a.count + b.count + own
        return Bound(count, size, a.degree + b.degree, a.bits + b.bits, variables)

    def _variable(self, node: Node) -> tuple[int, Node | None]:
        """Return the count and the size for a node that is no polynomial in its operands."""
        graph, operands = self._graph, node.operands
        if node.operation in ("argument", "sign"):
            return 0, None
        if node.operation == "choice":  # it is between 1 and NaN, or a sign that may be unresolved
            return 1, graph.choice(operands[0], *map(self._size, operands[1:]))
        if node.operation == "if_resolved":
            return 1, self._if_resolved(operands[0], graph.size(node))
        if node.operation == "/":
            (above, top), (below, bottom) = map(self.closed, operands)
            size = graph.add(top, graph.multiply(graph.size(node), bottom))
            size = graph.divide(size, self._if_resolved(operands[1], graph.size(operands[1])))
            return max(above, below) + FUNCTION, size
        if node.operation == "root":
            return self._root(node)
        size = graph.size(node)
        for k, operand in enumerate(operands):
            if self._known[operand].count:
                shifted = graph.add(operand, self._error(*self.closed(operand), PROBE))
                others = (*operands[:k], shifted, *operands[k + 1 :])
                moved = graph.node(node.operation, *others, is_complex=node.is_complex)
                change = graph.size(graph.subtract(moved, node))
                scale = graph.number(1 / (PROBE * FUNCTION * EPSILON) * 2)
                size = graph.add(size, graph.multiply(scale, change))
        return FUNCTION, None if size is graph.size(node) else size

    def _root(self, root: Node) -> tuple[int, Node]:
        """Return the count and the size for a root of a polynomial. The error of the root is the
        residual of the polynomial there, divided by its slope."""
        graph = self._graph
        self._known[root] = Bound(0, None, 1, 0, frozenset([root]))
        rest, slope = graph.monic(root.operands, root)
        for node in ancestry(rest, slope, stop=self._known.__contains__):
            if node not in self._known:
                self.record(node)
        count, size = self.closed(rest)
        size = graph.add(size, graph.multiply(graph.number(1 / EPSILON), graph.size(rest)))
        size = graph.divide(size, self._if_resolved(slope, graph.size(slope)))
        return count + 1, graph.add(size, graph.size(root))

    def _if_resolved(self, witness: Node, size: Node) -> Node:
        """Record `size`, or NaN where the error bound of `witness` reaches an eighth of its
        value."""
        graph = self._graph
        if not self._known[witness].count:
            return size
        margin = graph.subtract(self._error(*self.closed(witness), 8), graph.size(witness))
        return graph.choice(margin, size, graph.nan)


def _rounded_up(number: Fraction) -> Fraction:
    """Return the number rounded up to two significant decimal digits, to be short in print."""
    unit = Fraction(10) ** (binary_exponent(number) * 30103 // 100000 - 1)
    return -(-number // unit) * unit
