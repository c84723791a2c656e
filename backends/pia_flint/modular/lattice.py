"""This module finds the lattice that the differences between exponent vectors span.

Parity and homogeneity leave most monomials out of a polynomial. In coordinates on the lattice its
terms fill a good part of a box, which has fewer axes than the polynomial has variables.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import fmpz_mat

from pia_flint.modular.residues import Array

Vector = tuple[int, ...]
Basis = tuple[Vector, ...]
"""A basis of a lattice is kept in Hermite's normal form, so that equal lattices have equal
bases."""


def spanned(vectors: Iterable[Sequence[int]]) -> Basis:
    rows = fmpz_mat(list(vectors)).hnf().tolist()
    return tuple(tuple(map(int, row)) for row in rows if any(row))


def basis_of(exponents: Array) -> Basis:
    found: Basis = ()
    rest = exponents - exponents[0]
    while len(rest := rest[rest.any(axis=1)]):
        found = spanned([*found, rest[0].tolist()])
        rest = _divided(rest, found)[1]
    return found


class Lattice:
    def __init__(self, basis: Basis, sample: Array) -> None:
        """Choose the axes, by LLL reduction, so that the exponents in `sample` fit in a small
        box."""
        coordinates = _divided(sample, basis)[0]
        centred = coordinates - coordinates.mean(axis=0).astype(int)
        _, turn = fmpz_mat(np.hstack([centred.T, np.identity(len(basis), int)]).tolist()).lll(True)
        self.basis, self._turn = basis, _array(turn).T
        self._axes = _array(turn.inv()).T @ np.array(basis)

    def divided(self, vectors: Array) -> tuple[Array, Array]:
        """Return the coordinates of the vectors on the lattice, and their remainders. Two vectors
        have the same remainder if they differ by a vector of the lattice."""
        coordinates, remainders = _divided(vectors, self.basis)
        return coordinates @ self._turn, remainders

    def vectors(self, coordinates: Array) -> Array:
        return coordinates @ self._axes


def _array(matrix: Any) -> Array:
    return np.array([list(map(int, row)) for row in matrix.tolist()])


def _divided(vectors: Array, basis: Basis) -> tuple[Array, Array]:
    coordinates = np.zeros((len(vectors), len(basis)), int)
    for axis, row in enumerate(basis):
        pivot = next(k for k, entry in enumerate(row) if entry)
        coordinates[:, axis] = vectors[:, pivot] // row[pivot]
        vectors = vectors - coordinates[:, axis, None] * row
    return coordinates, vectors
