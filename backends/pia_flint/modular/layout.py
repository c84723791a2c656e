"""This module sorts the products of a sum Σ weight·a·b by where their exponents lie.

The exponents of each product lie on one translate, or coset, of the lattice. Each coset is
interpolated by itself, in a box that holds all its products.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pia_flint.modular.lattice import Lattice, Vector
from pia_flint.modular.operand import Operand
from pia_flint.modular.residues import Array
from pia_flint.modular.table import Pairs

Product = tuple[int | Fraction, Operand, Operand]


@dataclass(frozen=True)
class Coset:
    """These are the products on one translate of the lattice. Two cosets share no monomial."""

    corner: Array
    """These are the exponents of the monomial whose coordinates are all 0."""
    shape: Array
    groups: Mapping[tuple[tuple[int, int], Vector], Pairs]
    """This groups the pairs (a, b) by their weight, as (numerator, denominator), and by the
    coordinates of the corner of their own product."""


def parts(terms: Sequence[Product], lattice: Lattice) -> list[Coset]:
    boxes = [a.box(lattice) for term in terms for a in term[1:]]
    corners, extents = np.array([b.corner for b in boxes]), np.array([b.extent for b in boxes])
    starts, remainders = lattice.divided(corners[::2] + corners[1::2])
    ends = starts + extents[::2] + extents[1::2] + 1
    translates = defaultdict(list)
    for k, remainder in enumerate(remainders.tolist()):
        translates[tuple(remainder)].append(k)
    found = []
    for remainder, members in translates.items():
        low, groups = starts[members].min(axis=0), defaultdict(list)
        for k, shift in zip(members, (starts[members] - low).tolist(), strict=True):
            weight, a, b = terms[k]
            groups[weight.as_integer_ratio(), tuple(shift)].append((a, b))
        found.append(
            Coset(lattice.vectors(low) + remainder, ends[members].max(axis=0) - low, groups)
        )
    return found


def shape(found: Sequence[Coset]) -> list[int]:
    """Return the shape of the smallest box that is large enough for each of the cosets."""
    return [int(n) for n in np.max([part.shape for part in found], axis=0)]
