"""This module holds a polynomial of several variables as arrays, ready to be evaluated.

The norm of a polynomial is the sum of the absolute values of its coefficients, and the size of a
number is the binary logarithm of its absolute value.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from math import log2
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import fmpq, fmpz, fmpz_mpoly

from pia_flint.modular.lattice import Lattice, basis_of
from pia_flint.modular.residues import Array, limbs

if TYPE_CHECKING:
    from pia_flint.modular.table import Table


@dataclass(frozen=True)
class Box:
    """This gives the coordinates of a polynomial's terms on a lattice, counted from 0 on each
    axis."""

    lattice: Lattice
    coordinates: Array
    corner: list[int]
    """These are the exponents of the monomial whose coordinates are all 0."""
    extent: list[int]
    """This is the highest coordinate on each axis."""


class Operand:
    """This is the polynomial number·Σ coefficient·monomial, with integer coefficients. It remembers
    the last `table` that held its values, and its `slot` there."""

    def __init__(
        self, number: fmpq, exponents: Iterable[Any], coefficients: Sequence[fmpz]
    ) -> None:
        """Store the terms. `exponents` is flat: those of the first term, then the second, ..."""
        self.number, self.top, self.bottom = number, int(number.p), int(number.q)
        self.exponents = np.fromiter(exponents, int).reshape(len(coefficients), -1)
        integers = list(map(int, coefficients))
        self.digits = limbs(integers)
        norm = sum(map(abs, integers))
        self.bits, self.size = norm.bit_length(), size_of(self.top * norm, self.bottom)
        """`bits` is the bit length of the norm without `number`; `size` is log2 of the norm with
        it."""
        self.basis = basis_of(self.exponents)
        self.table: Table | None = None
        self.slot = 0
        self._box: Box | None = None

    @classmethod
    def of(cls, number: Fraction, p: fmpz_mpoly) -> "Operand":
        return cls(fmpq(*number.as_integer_ratio()), chain.from_iterable(p.monoms()), p.coeffs())

    def box(self, lattice: Lattice) -> Box:
        if self._box is None or self._box.lattice is not lattice:
            coordinates, remainders = lattice.divided(self.exponents)
            low, high = coordinates.min(axis=0), coordinates.max(axis=0)
            corner = remainders[0] + lattice.vectors(low)
            self._box = Box(lattice, coordinates - low, corner.tolist(), (high - low).tolist())
        return self._box


def size_of(top: int, bottom: int) -> float:
    return log2(abs(top)) - log2(bottom)


def bits_of(size: float) -> int:
    """Return enough bits for an integer up to 2^size, with one spare for the rounding of `size`."""
    return int(size) + 2
