"""This module records determinants and inverses of small matrices, by Laplace's expansion.

The expansion has no division, and so no pivot that could vanish at some x. A tiny entry also keeps
its digits beside others that are huge.
"""

from functools import cache
from itertools import combinations

from pia.doubles.graph import Graph, Node
from pia.recurrences.linear import Matrix, Vector


class Minors:
    """This records the minors of one square matrix. Each is expanded once, and then reused."""

    def __init__(self, graph: Graph, matrix: Matrix[Node]) -> None:
        self._graph, self._matrix, self._all = graph, matrix, tuple(range(len(matrix)))
        self._minor = cache(self._expanded)

    def adjugate(self, j: int, k: int) -> Node:
        """Record entry (j, k) of the inverse times the determinant."""
        rows, columns = (self._all[:n] + self._all[n + 1 :] for n in (k, j))
        minor = self._minor(rows, columns)
        return self._graph.negative(minor) if (j + k) % 2 else minor

    def inverse(self) -> Matrix[Node]:
        divide, determinant = self._graph.divide, self._minor(self._all, self._all)
        return [[divide(self.adjugate(j, k), determinant) for k in self._all] for j in self._all]

    def characteristic(self) -> Vector[Node]:
        """Record the coefficients of det(z − matrix), from that of z^(n−1) down."""
        graph = self._graph
        return [
            graph.dot(((-1) ** n, self._minor(s, s), graph.one) for s in combinations(self._all, n))
            for n in range(1, len(self._all) + 1)
        ]

    def _expanded(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> Node:
        graph = self._graph
        if not rows:
            return graph.one
        return graph.dot(
            ((-1) ** n, entry, self._minor(rows[1:], columns[:n] + columns[n + 1 :]))
            for n, column in enumerate(columns)
            if (entry := self._matrix[rows[0]][column]) is not graph.zero
        )
