"""This module records an eigenvalue Q² of a matrix G(x), and its eigenvector, as Taylor series.

The formula for an eigenvalue is a radical or a root of a polynomial, and where a coupling is weak
the eigenvector that is made from it loses all its digits. So the formula only says which eigenvalue
is meant. One component of the eigenvector, the pivot, is set to 1; it is chosen anew at each point,
to be large. With the pivot first, and its diagonal entry subtracted from the whole diagonal,

    G − G_pivot = [[0, b], [d, D]],      y = (1, v),      Q² = G_pivot + μ,
    μ = b·v,      d + (D − μ) v = 0,

and Newton's method solves the last equation for v.
"""

from collections.abc import Callable
from functools import cache

import sympy as sp

from pia.doubles.determinants import Minors
from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node
from pia.recurrences.linear import Matrix, Vector, apply, inner, shifted

POLISHING = 2
"""This many steps of Newton's method at the point turn 4 digits of the estimate into 16."""


class Eigenpair:
    """This holds the nodes of one eigenvalue of G and of its eigenvector, each with `length` Taylor
    coefficients.

    `estimate(k, matrix)` must record the wanted eigenvalue of matrix = G − G_kk at the point,
    roughly.
    """

    def __init__(
        self,
        record: Expressions,
        G: sp.ImmutableMatrix,
        length: int,
        estimate: Callable[[int, Matrix[Node]], Node],
    ) -> None:
        self._graph = graph = record.graph
        self._size = size = G.rows
        everyone = range(size)

        @cache
        def relative(k: int) -> Matrix[Node]:
            """Record G − G_kk. SymPy subtracts, so that a common energy drops out exactly."""
            rows = (G - G[k, k] * sp.eye(size)).tolist()
            return [[record(entry, length) for entry in row] for row in rows]

        estimates = [estimate(k, relative(k)) for k in everyone]
        self._is_pivot = self._largest(
            [
                Minors(graph, shifted(graph, relative(k), graph.negative(z))).adjugate(k, k)
                for k, z in enumerate(estimates)
            ]
        )
        matrix = self.pivot_first(relative)
        v, mu = self._solved(matrix, self.chosen(estimates.__getitem__), length)
        self.vector = [graph.one, *v]
        """This is the eigenvector y = (1, v), with the pivot first."""
        self.value = graph.add(self.chosen(lambda k: record(G[k, k], length)), mu)
        self.singular = shifted(graph, matrix, graph.negative(mu))
        """This is the matrix G − Q², with the pivot first."""

    def chosen(self, option: Callable[[int], Node]) -> Node:
        """Record `option(k)` for the k that is the pivot at the point."""
        result = first = option(0)
        for k in range(1, self._size):
            if (other := option(k)) is not first:
                result = self._graph.choice(self._is_pivot[k], other, result)
        return result

    def pivot_first(self, matrix: Callable[[int], Matrix[Node]]) -> Matrix[Node]:
        """Record `matrix(k)` for the k that is the pivot, with that row and column put first."""

        def entry(i: int, j: int) -> Node:
            return self.chosen(lambda k: matrix(k)[_swap(i, k)][_swap(j, k)])

        return [[entry(i, j) for j in range(self._size)] for i in range(self._size)]

    def in_order(self, vector: Vector[Node]) -> Vector[Node]:
        """Put a vector that has the pivot first back into the order of the equations."""
        return [self.component(vector.__getitem__, j) for j in range(self._size)]

    def component(self, entry: Callable[[int], Node], j: int) -> Node:
        """Record the entry for equation j, from the entries that have the pivot first."""
        return self.chosen(lambda k: entry(_swap(j, k)))

    def _largest(self, weights: Vector[Node]) -> Vector[Node]:
        """Record for each weight a number that is negative if it is the first of the largest."""
        graph = self._graph
        largest, place = graph.size(weights[0]), graph.zero
        for k, weight in enumerate(map(graph.size, weights[1:]), 1):
            excess = graph.subtract(largest, weight)
            largest = graph.choice(excess, weight, largest)
            place = graph.choice(excess, graph.number(k), place)
        distances = (graph.size(graph.subtract(place, graph.number(k))) for k in range(self._size))
        return [graph.subtract(graph.add(d, d), graph.one) for d in distances]

    def _solved(self, matrix: Matrix[Node], start: Node, length: int) -> tuple[Vector[Node], Node]:
        """Record v and μ by Newton's method, from the estimate μ = `start`. The first steps refine
        the values at the point, and each later one gives one more Taylor coefficient."""
        graph = self._graph
        b, d, D = matrix[0][1:], [row[0] for row in matrix[1:]], [row[1:] for row in matrix[1:]]
        v, mu = [graph.zero] * len(d), start
        for step in range(-POLISHING - 1, length - 1):
            rest = shifted(graph, D, graph.negative(mu))
            if step <= 0:
                jacobian = [
                    [
                        graph.subtract(e, graph.multiply(v_i, b_j))
                        for e, b_j in zip(row, b, strict=True)
                    ]
                    for row, v_i in zip(rest, v, strict=True)
                ]
                at_point = [[graph.truncated(e, 0) for e in row] for row in jacobian]
                inverse = Minors(graph, at_point).inverse()
            change = apply(graph, inverse, list(map(graph.add, d, apply(graph, rest, v))))
            v = [graph.truncated(e, max(0, step + 1)) for e in map(graph.subtract, v, change)]
            mu = inner(graph, b, v)
        # The estimate must be much nearer to this eigenvalue than to any other.
        over_gap = graph.sum(graph.size(row[j]) for j, row in enumerate(inverse))
        miss = graph.multiply(over_gap, graph.size(graph.subtract(mu, start)))
        witness = graph.add(graph.one, miss)
        return [graph.if_resolved(witness, e) for e in v], graph.if_resolved(witness, mu)


def _swap(j: int, pivot: int) -> int:
    """Return the place of equation j when the pivot has changed places with the first."""
    return pivot if j == 0 else 0 if j == pivot else j
