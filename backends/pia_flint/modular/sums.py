"""This module computes Σ weight·a·b for polynomials, from their values modulo many primes.

In a convolution each polynomial meets all the others. It is evaluated once and keeps its values,
so a product is elementwise, and only the sum is interpolated. When the sums outgrow the points or
the primes, all is evaluated again on a somewhat larger grid.

The result is exact, not probabilistic. There are at least as many points as the products can have
monomials. The primes suffice because no coefficient of Σ n·p·q exceeds Σ |n|·‖p‖·‖q‖, where the
norm is the sum of the absolute values of the coefficients.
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
    """Return Σ weight·a·b, or None if evaluation is not possible or FLINT's own products would be
    faster. No weight or operand may be zero."""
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
    """Return (unit, bits), such that the sum is the unit times a polynomial whose integer
    coefficients have at most that many bits."""
    top = gcd(*[w.numerator * a.top * b.top for w, a, b in terms])
    bottom = lcm(*{w.denominator * a.bottom * b.bottom for w, a, b in terms})
    sizes = [size_of(*w.as_integer_ratio()) + a.size + b.size for w, a, b in terms]
    return fmpq(top, bottom), bits_of(np.logaddexp2.reduce(sizes) - size_of(top, bottom))


def _interpolated(table: Table, part: Coset, unit: fmpq, bits: int) -> dict[Vector, int]:
    """Return the terms of the sum of the products in one coset, divided by `unit`."""
    grid = table.grid
    scales = grid.moduli.of_numbers([fmpq(*w) / unit for w, _ in part.groups])

    def residues(rows: slice) -> Array:
        p, total = grid.moduli.p[rows], np.zeros(())
        for k, ((_, shift), pairs) in enumerate(part.groups.items()):
            values = reduced(table.products(pairs, rows) * scales[rows, k, None], p)
            total = total + grid.transform.shifted(values, shift, rows)
        return grid.transform.coefficients(reduced(total, p), rows).reshape(len(p), -1)

    chunks = table.chunks(grid.primes(bits), sum(map(len, part.groups.values())))
    found = np.concatenate(list(grid.map(residues, chunks)))
    return grid.terms(found, grid.shape, part.corner, bits)
