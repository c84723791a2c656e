"""This module records the block recurrence on Taylor series, with the signs of the formulas.

Where a coupling is weak, the formula for an eigenvector loses its digits. So the eigenvector of a
simple eigenvalue comes from `Eigenpair`, and only the basis of a larger block from its formulas.
"""

from collections.abc import Iterator

import sympy as sp

from pia.algebra.protocol import Algebra
from pia.doubles.eigenpair import Eigenpair
from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node
from pia.doubles.sets import signed_root
from pia.problem.adiabatic import matrices, of_set, results
from pia.problem.block import Eigenspace
from pia.problem.equation import Equation
from pia.recurrences import block
from pia.recurrences.linear import Matrix, Vector
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal


def first_order(
    record: Expressions, A: Algebra[Node], equation: Equation, space: Eigenspace, order: int
) -> Iterator[tuple[str, Node]]:
    """Yield each entry of K_m and S_m with its name."""
    length = order + 2
    H, *small = (record.matrix(M, length) for M in matrices(equation))
    S0, f = _lowest(record, equation.R.applyfunc(internal), space, length)
    lowest, lengths = block.separated(A, H, S0, space.pivots, f), []
    if space.lengths:
        lowest = block.unitary(A, H, lowest)
        pairs = zip(space.lengths, lowest.squares or (), strict=True)
        lengths = [signed_root(record, formula, square) for formula, square in pairs]
    return results(A, lowest, small, record.graph.i, order, lengths)


def second_order(
    record: Expressions,
    A: Algebra[Node],
    equation: Equation,
    space: Eigenspace,
    order: int,
    Q: Formula,
) -> Iterator[tuple[str, Node]]:
    """Yield each entry of K_m and S_m with its name, for the multiple eigenvalue Q² of a set."""
    length = order + 2
    G, P, a = (record.matrix(M, length) for M in (equation.G, equation.P, equation.a))
    S0, f = _lowest(record, equation.G.applyfunc(internal), space, length)
    lowest = block.separated(A, G, S0, space.pivots, f)
    return of_set(A, lowest, record.formula(Q, length), P, a, record.graph.i, order)


def _lowest(
    record: Expressions, H: sp.ImmutableMatrix, space: Eigenspace, length: int
) -> tuple[Matrix[Node], Vector[Node]]:
    """Record the basis S_0 of the block, and the polynomial f of its eigenvalues."""
    graph = record.graph
    S0, f = ([[record.formula(e, length) for e in row] for row in M] for M in (space.S0, [space.f]))
    if len(space.pivots) > 1 or not any(entry.factors for (entry,) in space.S0):
        return S0, f[0]
    value = graph.negative(record.formula(space.f[0]))
    pair = Eigenpair(record, H, length, lambda k, _: graph.subtract(value, record(H[k, k])))
    vector = pair.in_order(pair.vector)
    for row, (formula,), component in zip(S0, space.S0, vector, strict=True):
        if formula.factors:
            row[0] = graph.divide(component, vector[space.pivots[0]])
    return S0, [graph.negative(pair.value)]
