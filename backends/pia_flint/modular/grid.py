"""Polynomials of several variables, and the points and primes at which they are evaluated."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from math import ceil, prod
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from pia_flint.modular.lattice import Lattice, Vector, basis_of
from pia_flint.modular.residues import Array, Moduli, Remainders, limbs, reduced, signed
from pia_flint.modular.transform import Transform

CHUNK = 2**15
"""Values that are worked on at once: they stay in the cache, and outweigh a call to NumPy."""
VALUE_BYTES = 4
MOST_HELD = 1500 * 2**20
"""Bytes of values on one grid. Further operands are evaluated anew for each sum."""


@dataclass(frozen=True)
class Box:
    """Where the terms of a polynomial lie on a lattice."""

    lattice: Lattice
    coordinates: Array
    corner: list[int]
    """The exponents at coordinates 0."""
    extent: list[int]
    """The highest coordinates."""


class Operand:
    """number·Σ coefficient·monomial, with its values on the grid that it last met."""

    def __init__(
        self, number: fmpq, exponents: Iterable[Any], coefficients: Sequence[fmpz]
    ) -> None:
        """`exponents` runs through those of the first term, then of the second, and so on."""
        self.number = number
        self.exponents = np.fromiter(map(int, exponents), int).reshape(len(coefficients), -1)
        integers = list(map(int, coefficients))
        self.digits = limbs(integers)
        self.bits = sum(map(abs, integers)).bit_length()
        self.grid: Grid | None = None
        self.scale: Array = None
        """The residues of the number."""
        self.values: Array = None
        self.basis = basis_of(self.exponents)
        self._box: Box | None = None

    def box(self, lattice: Lattice) -> Box:
        if self._box is None or self._box.lattice is not lattice:
            coordinates, remainders = lattice.divided(self.exponents)
            low, high = coordinates.min(axis=0), coordinates.max(axis=0)
            corner = remainders[0] + lattice.vectors(low)
            self._box = Box(lattice, coordinates - low, corner.tolist(), (high - low).tolist())
        return self._box


class Grid:
    """A box of monomials, laid out as the powers of one variable, and a set of primes."""

    _ages = count()

    def __init__(self, lattice: Lattice, shape: Sequence[int], primes: Sequence[int]) -> None:
        self.lattice, self.age = lattice, next(self._ages)
        self.moduli = Moduli(primes)
        self.transform = Transform(self.moduli.p, prod(shape))
        self.points = prod(self.transform.shape)
        self.shape = (self.points // prod(shape[1:]), *shape[1:])
        self._room = MOST_HELD // (VALUE_BYTES * self.points * len(primes))
        self._remainders = Remainders(primes[:1])

    def chunks(self, primes: int, threads: int = 1) -> list[slice]:
        """So many primes in like parts, as many for each thread."""
        parts = min(primes, threads * ceil(primes * self.points / (CHUNK * threads)))
        return [slice(primes * k // parts, primes * (k + 1) // parts) for k in range(parts)]

    def remainders(self, primes: int) -> Remainders:
        if len(self._remainders.primes) != primes:
            self._remainders = Remainders(self.moduli.primes[:primes])
        return self._remainders

    def places(self, coordinates: Array) -> Array:
        return np.ravel_multi_index(coordinates.T, self.shape)

    def coordinates(self, places: Array) -> Array:
        return np.stack(np.unravel_index(places, (self.points, *self.shape[1:])), axis=1)

    def admitted(self, operands: Sequence[Operand]) -> list[Operand]:
        """Take over the operands, and return the new ones for whose values there is room.

        What follows can run in other threads, since it does not call FLINT.
        """
        new = [a for a in operands if a.grid is not self]
        for a in new:
            a.grid, a.scale, a.values = self, self.moduli.of_number(a.number), None
        del new[self._room :]
        self._room -= len(new)
        return new

    def keep(self, a: Operand) -> None:
        a.values = self._evaluated(a, self.chunks(len(self.moduli.p)))

    def values(self, a: Operand, rows: slice) -> Array:
        return self._evaluated(a, [rows]) if a.values is None else a.values[rows]

    def monomial(self, scale: Array, coordinates: Vector, rows: slice) -> Array:
        """The values of a number, given by its residues, times a monomial."""
        if not any(coordinates):
            return scale[rows, None, None]
        return self.transform.values(self.places(np.array([coordinates])), scale[rows, None], rows)

    def _evaluated(self, a: Operand, chunks: Sequence[slice]) -> Array:
        places, digits = self.places(a.box(self.lattice).coordinates), signed(a.digits)
        found = []
        for rows in chunks:
            scaled = self.moduli.residues(digits, rows) * a.scale[rows, None]
            coefficients = reduced(scaled, self.moduli.p[rows, None])
            found.append(self.transform.values(places, coefficients, rows))
        return np.concatenate(found, dtype=np.float32)
