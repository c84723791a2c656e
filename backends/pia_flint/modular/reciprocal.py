"""This module inverts a series of polynomials, from its values at points modulo many primes.

If (1 + Σ a_k λ^k)(1 + Σ b_n λ^n) = 1, then

    b_n = −Σ a_k b_(n−k).

All the a_k are known beforehand, so the whole recurrence runs on numbers, for a few primes at a
time and in the cache. Run on the denominators, on the norms and on the degrees, the same recurrence
tells how many primes and points are enough.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import gcd, lcm, prod

import numpy as np
from flint import fmpq

from pia import allowed_threads
from pia_flint.modular import MOST_AXES, Track, costs, process
from pia_flint.modular.grid import CHUNK, SPARE_BITS, Grid, Sum
from pia_flint.modular.lattice import Lattice, spanned
from pia_flint.modular.operand import Operand, bits_of, size_of
from pia_flint.modular.residues import MOST_TERMS, Array, primes_for, reduced, signed
from pia_flint.modular.transform import MOST_POINTS

Series = Mapping[int, Operand]
"""This maps k to a_k, for the terms that are not zero. a_1 must be among them."""

BLOCK = 2**19
"""This many values of the a_k go through the recurrence together. With the b_n they fill 8 MB."""
MOST_VALUES = 2**24
"""All threads together may hold this many values of the a_k, at 40 bytes each. A thread needs those
of at least one prime, so this limits the number of threads."""


@dataclass(frozen=True)
class Support:
    """This bounds the exponents of a_n and b_n: they lie in a box on the lattice that starts at
    n·corner and has the shape shapes[n − 1]."""

    lattice: Lattice
    corner: Array
    shapes: Array

    def places(self, n: int, a: Operand) -> Array:
        """Return the flat index of each term of a = a_n in the box of order n."""
        coordinates = self.lattice.divided(a.exponents - n * self.corner)[0]
        return np.asarray(np.ravel_multi_index(coordinates.T, self.shapes[n - 1]))


def reciprocal(a: Series, length: int, track: Track) -> list[Sum] | None:
    """Return b_1 to b_length, or None if evaluation is not possible, or if the ordinary recurrence,
    one sum after another, would be faster."""
    if not (support := _support(a, length)):
        return None
    units, bits = _bounds(a, length)
    shape = support.shapes[-1].tolist()
    threads = min(allowed_threads(), MOST_VALUES // (length * prod(shape)))
    if max(shape) > MOST_POINTS or not threads:
        return None
    if not costs.reciprocal_pays(a, length, prod(shape), max(bits)):
        return None
    below = lcm(*(a_k.bottom for a_k in a.values()), *(int(unit.p) for unit in units))
    if not (primes := primes_for(max(bits) + SPARE_BITS, below)):
        return None
    with process.tuned():
        grid, found = Grid(support.lattice, shape, primes, threads), []
        boxes = _residues(grid, support, a, length, track)
        scales = grid.moduli.of_numbers([1 / unit for unit in units])
        for k, (box, unit, most) in enumerate(zip(boxes, units, bits, strict=True)):
            rows = slice(grid.primes(most))
            whole = reduced(box[rows] * scales[rows, k, None], grid.moduli.p[rows])
            terms = grid.terms(whole, support.shapes[k], (k + 1) * support.corner, most)
            found.append(Sum(unit, terms))
    return found


def _support(a: Series, length: int) -> Support | None:
    """Return the boxes that hold the exponents, or None if those span too many dimensions, or
    none."""
    origin = a[1].exponents[0]
    starts = [(a_k.exponents[0] - k * origin).tolist() for k, a_k in a.items()]
    basis = spanned([*starts, *{row for a_k in a.values() for row in a_k.basis}])
    if not 0 < len(basis) <= MOST_AXES:
        return None
    lattice = Lattice(basis, a[max(a)].exponents)
    spread = {k: lattice.divided(a_k.exponents - k * origin)[0] for k, a_k in a.items()}
    low = np.min([c.min(axis=0) // k for k, c in spread.items()], axis=0)
    n = np.arange(1, length + 1)[:, None]
    high = np.max([n * c.max(axis=0) // k for k, c in spread.items()], axis=0)
    return Support(lattice, origin + lattice.vectors(low), high - n * low + 1)


def _bounds(a: Series, length: int) -> tuple[list[fmpq], list[int]]:
    """Return lists of units and of bits, such that each b_n is its unit times a polynomial whose
    integer coefficients have at most that many bits."""
    tops, bottoms, sizes = [1], [1], [0.0]
    for n in range(1, length + 1):
        pairs = [(a_k, n - k) for k, a_k in a.items() if k <= n]
        tops.append(gcd(*[a_k.top * tops[j] for a_k, j in pairs]))
        bottoms.append(lcm(*{a_k.bottom * bottoms[j] for a_k, j in pairs}))
        sizes.append(np.logaddexp2.reduce([a_k.size + sizes[j] for a_k, j in pairs]))
    bits = [bits_of(s - size_of(t, b)) for t, b, s in zip(tops, bottoms, sizes, strict=True)]
    return list(map(fmpq, tops[1:], bottoms[1:])), bits[1:]


def _residues(grid: Grid, support: Support, a: Series, length: int, track: Track) -> list[Array]:
    """Return the residues of the coefficients of each b_n, with the indices [prime, monomial of its
    box]. They overwrite those of a_n, to save memory."""
    moduli, transform, every = grid.moduli, grid.transform, slice(None)
    places = np.hstack([_monomials(shape, k) for k, shape in enumerate(support.shapes)])
    residues = np.zeros((len(moduli.p), places.shape[1]), np.float32)
    boxes = np.split(residues, np.cumsum(support.shapes.prod(axis=1))[:-1], axis=1)
    scales = moduli.of_numbers([a_k.number for a_k in a.values()]).T

    def reduce(task: tuple[int, Array]) -> None:
        k, scale = task
        found = moduli.multiples(signed(a[k].digits), scale[:, None], every)
        boxes[k - 1][:, support.places(k, a[k])] = found

    def invert(rows: slice) -> None:
        c = transform.zeros((*grid.shape, length), rows)
        c[:, *places] = residues[rows]
        values = transform.values(c, rows)
        width = max(1, BLOCK // (len(values) * length))
        for start in range(0, grid.points, width):
            block = values[..., start : start + width]
            block[:] = _inverted(block.mT, moduli.p[rows]).mT
        residues[rows] = transform.coefficients(values, rows)[:, *places]

    list(grid.map(reduce, list(zip(a, scales, strict=True))))
    chunks = grid.shares(0, len(moduli.p), length * grid.points * CHUNK // BLOCK)
    list(track(grid.map(invert, chunks), len(chunks), "part"))
    return boxes


def _monomials(shape: Array, k: int) -> Array:
    """Return a column for each monomial of a box, which holds its coordinates and then k."""
    return np.vstack([np.indices(shape.tolist()).reshape(len(shape), -1), np.full(prod(shape), k)])


def _inverted(a: Array, p: Array) -> Array:
    """Return the values of b_1, b_2, ... from those of a_1, a_2, ..., modulo the primes p. Both
    have the indices [prime, point, order]."""
    length = a.shape[-1]
    backwards = np.ascontiguousarray(-a[..., ::-1])
    b = np.ones((*a.shape[:-1], length + 1))
    for n in range(1, length + 1):
        total, known = np.zeros(()), backwards[..., length - n :]
        for start in range(0, n, MOST_TERMS):
            part = slice(start, min(n, start + MOST_TERMS))
            total = reduced(total + np.vecdot(known[..., part], b[..., part]), p)
        b[..., n] = total
    return b[..., 1:]
