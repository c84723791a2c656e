"""Σ weight·a·b for polynomials, from their values at many points modulo many primes.

In a convolution each polynomial meets all the others. It is evaluated once and keeps its values,
so a product is elementwise, and only the sum is interpolated. When the sums outgrow the points or
the primes, all is evaluated again on a somewhat larger grid.

Nothing is left to chance. The points outnumber the monomials that the products can have, and no
coefficient of Σ n·p·q is larger than Σ |n|·‖p‖·‖q‖, in the norm that adds the coefficients' sizes.
"""

from collections.abc import Sequence
from math import gcd, lcm

import numpy as np
from flint import fmpq

from pia_flint.modular import process
from pia_flint.modular.grid import SPARE_BITS, Sum
from pia_flint.modular.lattice import Vector
from pia_flint.modular.layout import Coset, Product
from pia_flint.modular.operand import bits_of, size_of
from pia_flint.modular.planning import plan
from pia_flint.modular.residues import Array, reduced
from pia_flint.modular.table import Table


def dot(terms: Sequence[Product]) -> Sum | None:
    """None if FLINT's own products would be faster. No weight or operand may be zero."""
    unit, bits = _bound(terms)
    with process.tuned():
        if not (planned := plan(terms, unit, bits + SPARE_BITS)):
            return None
        table, parts = planned
        total: dict[Vector, int] = {}
        for part in parts:
            total |= _interpolated(table, part, unit, bits)
    return Sum(unit, total)


def _bound(terms: Sequence[Product]) -> tuple[fmpq, int]:
    """The sum is this number times a polynomial whose coefficients have at most these bits."""
    top = gcd(*[w.numerator * a.top * b.top for w, a, b in terms])
    bottom = lcm(*{w.denominator * a.bottom * b.bottom for w, a, b in terms})
    sizes = [size_of(*w.as_integer_ratio()) + a.size + b.size for w, a, b in terms]
    return fmpq(top, bottom), bits_of(np.logaddexp2.reduce(sizes) - size_of(top, bottom))


def _interpolated(table: Table, part: Coset, unit: fmpq, bits: int) -> dict[Vector, int]:
    """The terms of part/unit."""
    grid = table.grid
    scales = grid.moduli.of_numbers([fmpq(*w) / unit for w, _ in part.groups])

    def residues(rows: slice) -> Array:
        p, total = grid.moduli.p[rows], 0
        for k, ((_, shift), pairs) in enumerate(part.groups.items()):
            values = reduced(table.products(pairs, rows) * scales[rows, k, None], p)
            total += grid.transform.shifted(values, shift, rows)
        return grid.transform.coefficients(reduced(total, p), rows).reshape(len(p), -1)

    chunks = table.chunks(grid.primes(bits), sum(map(len, part.groups.values())))
    found = np.concatenate(list(grid.map(residues, chunks)))
    return grid.terms(found, grid.shape, part.corner, bits)
