"""This module finds the lowest order of a block: some eigenvalues of a matrix H, and their space.

The characteristic polynomial of H is split into the factor of the block and that of the rest, g.
The columns of g(H) then span the block's eigenvectors, and are brought to reduced column echelon
form. No eigenvalue is written down unless the split needs it, so a block that holds both roots of
a quadratic factor has no square root, and is regular where they cross.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from pia.algebra.protocol import Algebra, T
from pia.balls.precision import Singular
from pia.errors import InputError
from pia.problem import eigenvalue
from pia.problem.eigenvalue import Candidate
from pia.problem.equation import Equation
from pia.problem.request import CROSSING, NO_EIGENVECTOR, Exact, is_zero
from pia.recurrences.linear import (
    Matrix,
    Vector,
    determinant,
    diagonal,
    horner,
    scaled,
    times,
    transposed,
)
from pia.recurrences.series import product
from pia.symbolic.formula import Formula

Monic = Vector[Any]
"""A monic polynomial is the list of its coefficients by falling power, without the leading 1."""


@dataclass(frozen=True)
class Eigenspace:
    """This holds, as formulas, the choices that fix the lowest order of a block."""

    S0: Matrix[Formula]
    """Its columns span the eigenvectors of the block, and are in reduced column echelon form."""
    pivots: list[int]
    """These rows of S0, counted from 0, form the unit matrix."""
    f: Vector[Formula]
    """This monic polynomial has each eigenvalue of the block for a simple root."""
    gap: Formula
    """This is the product of the differences between each eigenvalue of the block and each other
    one."""
    orthogonal: Sequence[Vector[Formula]] = ()
    """For a unitary frame, these are the columns of S0 once they are orthogonal."""
    lengths: Vector[Formula] | None = None
    """For a unitary frame, these are the lengths of those columns."""

    @property
    def obstacles(self) -> list[tuple[str, Formula]]:
        """Return the formulas at whose zeros the block is singular, each with the words for it."""
        poles = {p: None for row in self.S0 for entry in row for p, k in entry.factors if k < 0}
        zeros = [(NO_EIGENVECTOR, Formula(Fraction(1), ((p, 1),))) for p in poles]
        return [(CROSSING, self.gap), *zeros]


def converted(A: Algebra[T], matrix: Matrix[Formula]) -> Matrix[T]:
    return [list(map(A.convert, row)) for row in matrix]


def eigenspace(
    A: Exact, equation: Equation, H: Matrix[Any], positions: Collection[int], complete: bool
) -> Eigenspace:
    """Return the block of the eigenvalues of H that have these positions, counted from 1.

    H is the matrix G of the equation. If `complete` is set, a multiple eigenvalue brings all its
    positions with it, and otherwise they must all be given.
    """
    inside, rest = _factors(A, equation, H, positions, complete)
    unit = diagonal(A, A.number(1), len(H))
    g_of_H = reduce(partial(times, A), (horner(A, factor, H)[-1] for factor in rest), unit)
    S0, pivots = _echelon(A, g_of_H)
    if len(pivots) + sum(map(len, rest)) != len(H):
        raise InputError("the block shares an eigenvalue with the rest; put both into --block")
    f = reduce(partial(_multiplied, A), inside)
    if len(f) < len(pivots):
        K0 = times(A, [H[k] for k in pivots], S0)
        if not all(is_zero(A, entry) for row in horner(A, f, K0)[-1] for entry in row):
            raise InputError(
                "the matrix cannot be diagonalised: an eigenvalue is degenerate for all x, and "
                "has too few eigenvectors; choose another --branch"
            )
    gap = determinant(A, times(A, [g_of_H[k] for k in pivots], S0))
    exported = [list(map(A.export, row)) for row in S0]
    return Eigenspace(exported, pivots, list(map(A.export, f)), A.export(gap))


def _factors(
    A: Exact, equation: Equation, H: Matrix[Any], positions: Collection[int], complete: bool
) -> tuple[list[Monic], list[Monic]]:
    """Return the factors of det(z − H) that belong to the block, each once, and the others, each
    as often as it occurs."""
    one, candidates = A.number(1), eigenvalue.candidates(A, equation.G)
    if len(candidates) == 1 or len(positions) == len(H):
        chosen = candidates
    elif len(H) == 2:
        value = A.convert(Formula.of(eigenvalue.of_pair(A, equation, min(positions))[0]))
        other = A.dot((w, e, one) for w, e in ((1, value), (-1, H[0][0]), (-1, H[1][1])))
        return [scaled(A, A.number(-1), [value])], [[A.simplify(other)]]
    else:
        chosen = eigenvalue.chosen(A, candidates, positions)
    if not complete and sum(c.multiplicity for c in chosen) > len(positions):
        raise InputError(
            "the block shares an eigenvalue with the rest, for all x; list that eigenvalue in "
            "--block as often as it occurs, or ask for it alone with --branch"
        )
    inside, rest = [], []
    for first in (c for c in candidates if c.number == 1):
        numbers = {c.number for c in chosen if c.coefficients == first.coefficients}
        for factor, is_inside in _split(A, first, numbers):
            inside += [factor] * is_inside
            rest += [factor] * first.multiplicity * (not is_inside)
    return inside, rest


def _split(
    A: Exact, candidate: Candidate, numbers: Collection[int]
) -> Iterator[tuple[Monic, bool]]:
    """Yield the parts of an irreducible factor, each with whether it belongs to the block.

    `numbers` says which of its roots do. Those, or the others if they are fewer, are divided out
    one by one. The last goes first, so that the roots that are left keep their numbers.
    """
    factor = [A.convert(Formula.of(c)) for c in candidate.coefficients]
    others = [k for k in range(1, len(factor) + 1) if k not in numbers]
    are_inside = len(numbers) <= len(others)
    for number in sorted(numbers if are_inside else others, reverse=True):
        root = Candidate([A.export(c).expression() for c in factor], number, 1)
        value = A.convert(Formula.of(eigenvalue.written(A, root)))
        yield scaled(A, A.number(-1), [value]), are_inside
        factor = [entry for ((entry,),) in horner(A, factor, [[value]])[1:-1]]
    yield factor, not are_inside


def _multiplied(A: Exact, a: Monic, b: Monic) -> Monic:
    one, degree = A.number(1), len(a) + len(b)
    return [A.simplify(A.dot(product([one, *a], [one, *b], k))) for k in range(1, degree + 1)]


def _echelon(A: Exact, matrix: Matrix[Any]) -> tuple[Matrix[Any], list[int]]:
    """Return the reduced column echelon form of a square matrix, and the rows of its pivots.

    A pivot that vanishes somewhere may leave a 0/0 there. So it is not to vanish at the reference
    point, if it need not, and is otherwise taken from the diagonal. For an eigenvector of a
    hermitian matrix, that one vanishes only where the component itself does.
    """
    one, waiting = A.number(1), dict(enumerate(transposed(matrix)))
    done: dict[int, Vector[Any]] = {}

    def cleared(column: Sequence[Any], row: int) -> Vector[Any]:
        pairs = zip(column, done[row], strict=True)
        return [A.simplify(A.dot([(1, a, one), (-1, column[row], b)])) for a, b in pairs]

    for row in range(len(matrix)):
        options = sorted((k for k in waiting if not is_zero(A, waiting[k][row])), key=row.__ne__)
        if options:
            k = next((k for k in options if _is_regular(A, waiting[k][row])), options[0])
            below = scaled(A, A.invert(waiting[k][row]), waiting.pop(k)[row + 1 :])
            done[row] = [*[A.number(0)] * row, one, *below]
            done |= {j: cleared(column, row) for j, column in done.items() if j != row}
            waiting = {j: cleared(column, row) for j, column in waiting.items()}
    return transposed(list(done.values())), list(done)


def _is_regular(A: Exact, a: Any) -> bool:
    """Return False if an element is known to be zero or infinite at the reference point."""
    try:
        A.field.reference.value(A.export(a))
    except Singular:
        return False
    return True
