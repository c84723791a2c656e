"""This module prepares a first-order system, i λ ψ' = (H + λ H1) ψ, for the block recurrence.

The results are the terms of ψ = S φ and i λ φ' = K φ, where S = Σ λ^m S_m and K = Σ λ^m K_m. H is
held as the R of an `Equation`, and H1 as its option "small".
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import sympy as sp

from pia.algebra.protocol import Algebra, Arithmetic, Job, T
from pia.errors import InputError
from pia.problem.block import converted, eigenspace
from pia.problem.equation import Equation
from pia.problem.request import NO_EIGENVECTOR, Exact, Prepared, Request, is_hermitian
from pia.problem.square_root import square_root
from pia.progress import track
from pia.recurrences import block, multiple
from pia.recurrences.linear import Matrix, transposed
from pia.symbolic.formula import Formula


@dataclass(frozen=True, kw_only=True)
class Adiabatic(Request):
    """This is the request for the effective Hamiltonian K and the frame S of one block."""

    positions: tuple[int, ...]
    """These are the numbers of the block's eigenvalues, counted from 1 by rising real part."""
    complete: bool
    """This says whether a multiple eigenvalue brings its other numbers with it."""
    unitary: bool

    @property
    def takes_conjugates(self) -> bool:
        return self.unitary

    def prepare(self, exact: type[Exact]) -> Prepared:
        field = self.new_field()
        A, i = exact(field), field.formula(sp.I)
        given = [
            [list(map(field.formula, row)) for row in M.tolist()] for M in matrices(self.equation)
        ]
        H, *small = (converted(A, M) for M in given)
        labelled = zip(("H", "--small"), (H, *small), strict=False)
        faults = [label for label, M in labelled if not is_hermitian(A, M)]
        if self.unitary and faults:
            raise InputError(
                f"--unitary needs hermitian matrices, and {faults[0]} is not hermitian; correct "
                "it, or leave out --unitary"
            )
        space = eigenspace(A, self.equation, H, self.positions, self.complete)
        if self.unitary:
            S0, _, squares = block.orthogonal(A, converted(A, space.S0))
            columns = [list(map(A.export, column)) for column in transposed(S0)]
            roots = [square_root(A, A.export(n2), "n", NO_EIGENVECTOR) for n2 in squares]
            space = replace(space, orthogonal=columns, lengths=list(map(Formula.of, roots)))

        def run(B: Algebra[Any]) -> Iterator[tuple[str, Any]]:
            H, *small = (converted(B, M) for M in given)
            f = list(map(B.convert, space.f))
            lowest = block.separated(B, H, converted(B, space.S0), space.pivots, f)
            lowest = block.unitary(B, H, lowest) if self.unitary else lowest
            lengths = map(B.convert, space.lengths or ())
            return results(B, lowest, small, B.convert(i), self.order, lengths)

        theory = "unitary" if self.unitary else "nonhermitian" if faults else "hermitian"
        job = Job(field, run, self.order, conjugates=self.unitary)
        return Prepared(job, space.obstacles, {"theory": theory}, block=space)


def matrices(equation: Equation) -> list[sp.ImmutableMatrix]:
    """Return H and, if it was given, H1."""
    return [equation.R, *equation.matrices.values()]


def results(
    A: Arithmetic[T],
    lowest: block.Block[T],
    small: Sequence[Matrix[T]],
    i: T,
    order: int,
    lengths: Iterable[T],
) -> Iterator[tuple[str, T]]:
    """Yield each entry of K_m and S_m with its name, for m from 0 to the order.

    `lengths` are those of the columns of S_0 if the frame is unitary, and otherwise there are none.
    They are read last: once an exact algebra has met a root n, it writes denominators with it.
    """
    terms, n = _terms(A, lowest, small, i, order), list(lengths)
    return _named(block.normalised(A, K, S, n) if n else (K, S) for K, S in terms)


def of_set(
    A: Arithmetic[T], lowest: block.Block[T], Q: T, P: Matrix[T], a: Matrix[T], i: T, order: int
) -> Iterator[tuple[str, T]]:
    """Yield each entry of K_m and S_m for u'' + P u' + (G/λ² + a) u = 0, with its name.

    `lowest` is the block of the eigenvalue Q² of G. Only the rows of S for u are given, and not
    those for its derivative.
    """
    terms = _terms(A, multiple.doubled(A, lowest, Q), multiple.small_parts(A, P, a, i), i, order)
    return _named((K, S[: len(P)]) for K, S in terms)


def _terms(
    A: Arithmetic[T], lowest: block.Block[T], small: Sequence[Matrix[T]], i: T, order: int
) -> list[tuple[Matrix[T], Matrix[T]]]:
    return list(track(islice(block.terms(A, lowest, small, i), order + 1), order + 1, "order"))


def _named(terms: Iterable[tuple[Matrix[T], Matrix[T]]]) -> Iterator[tuple[str, T]]:
    for m, (K, S) in enumerate(terms):
        for letter, M in ("K", K), ("S", S):
            for j, row in enumerate(M):
                yield from ((name(letter, m, j, k, len(K)), entry) for k, entry in enumerate(row))


def name(letter: str, m: int, row: int, column: int, size: int) -> str:
    """Return the name of an entry of K_m or S_m, in a block of `size` eigenvectors.

    The row and the column count from 0. One branch has K2 and S1_3, and a block K2_1_2 and S1_3_2.
    """
    indices = [row, column] if size > 1 else [row] * (letter == "S")
    return f"{letter}{m}" + "".join(f"_{k + 1}" for k in indices)
