"""This module turns a graph of operations into a table, which every language carries out alike."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from pia.doubles.arguments import Argument
from pia.doubles.graph import Node, ancestry
from pia.doubles.runtime.table import LONGEST, NEEDS

DEEPEST_SUM = 75
"""A series that is summed counts as no deeper than this, so that the steps that are tried for it
span twenty powers of ten."""

Row = tuple[str, int, int, int, int]


class Way(NamedTuple):
    """This locates one way of computing a result: `row` is its row in the table, and `depth` is the
    number of Taylor coefficients that the longest series on the way needs."""

    row: int
    depth: int


class Instructions:
    """This holds the rows that compute the given results; `runtime.table.OperationTable` explains
    them. `features` is `Program.features`, which is called only if there is an integral."""

    def __init__(
        self, results: Iterable[Node], arguments: list[Argument], features: Callable[[], Node]
    ) -> None:
        self.rows: list[Row] = []
        self.numbers: list[Fraction] = []
        self.functions: list[Node] = []
        """This has one sample node for each function of numbers that the rows call."""
        self._arguments = {argument: k for k, argument in enumerate(arguments)}
        self._rows: dict[Node, int] = {}
        self._depths: dict[Node, int] = {}
        self._kinds: dict[Any, int] = {}
        nodes = ancestry(*results)
        self.integrates = any(node.integrates for node in nodes)
        if self.integrates:
            self._features = features()
            nodes = [*ancestry(self._features), *nodes]
        self.is_complex = any(n.is_complex for n in nodes) or any(a.is_complex for a in arguments)
        for node in nodes:
            if node not in self._rows:
                self._add(node)

    def way(self, result: Node) -> Way:
        return Way(self._rows[result], self._depths[result])

    def _add(self, node: Node) -> None:
        operation, fields = node.operation, [self._rows[operand] for operand in node.operands]
        if operation == "number":
            operation, fields = "exact" if node.is_exact else "number", [len(self.numbers)]
            self.numbers.append(node.detail)
        elif operation == "argument":
            fields = [self._arguments[node.detail]]
        elif operation == "integral":
            fields.append(self._rows[self._features])
        elif operation == "root":  # its coefficients are put side by side
            self.rows += [("truncated", row, -1, -1, 1) for row in fields]
            fields = [len(self.rows) - len(fields), len(fields), self._function(node)]
        elif operation not in NEEDS:
            operation, fields = "function", [*[*fields, -1, -1][:2], self._function(node)]
        a, b, c = [*fields, -1, -1, -1][:3]
        self._rows[node] = len(self.rows)
        self.rows.append((operation, a, b, c, int(min(node.degree + 1, LONGEST))))
        depth = max((self._depths[operand] for operand in node.operands), default=1)
        if operation in ("sum", "radius"):
            depth = min(int(node.operands[0].degree), DEEPEST_SUM)
        elif operation == "integral":  # its integrand is taken with the step 1
            depth = self._depths[node.operands[1]]
        self._depths[node] = depth + (operation == "derivative")

    def _function(self, node: Node) -> int:
        """Return the index in `functions` for a call, and add it if it is new. Two calls share an
        index if they have the same text in every language."""
        order = node.operands[0].detail if len(node.operands) == 2 else None
        order = order if node.operation in ("besselj", "bessely", "polygamma") else None
        kind = node.operation, node.detail, order, *(n.is_complex for n in (node, *node.operands))
        if kind not in self._kinds:
            self._kinds[kind] = len(self.functions)
            self.functions.append(node)
        return self._kinds[kind]
