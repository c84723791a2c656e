"""Σ weight·a·b for polynomials, from their values at many points modulo many primes.

In a convolution each polynomial meets all the others. It is evaluated once and keeps its values,
so a product is elementwise, and only the sum is interpolated. When the sums outgrow the points or
the primes, all is evaluated again on a somewhat larger grid.

Nothing is left to chance. The points outnumber the monomials that the products can have, and no
coefficient of Σ n·p·q is larger than Σ |n|·‖p‖·‖q‖, in the norm that adds the coefficients' sizes.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from math import ceil, prod
from operator import attrgetter, le
from typing import Any

import numpy as np
from flint import ctx, fmpq, fmpq_mat, fmpz, fmpz_poly

from pia_flint.modular import MOST_AXES, costs, layout
from pia_flint.modular.grid import MOST_HELD, VALUE_BYTES, Grid, Operand
from pia_flint.modular.lattice import Lattice, Vector, spanned
from pia_flint.modular.layout import Coset, Pairs, Product
from pia_flint.modular.residues import MOST_TERMS, PRIME_BITS, Array, carried, primes_for, reduced
from pia_flint.modular.transform import MOST_POINTS

HEADROOM = 1.2
"""A new grid is so much larger than needed, along each axis and in its primes."""
TIGHT_HEADROOM = 1.08
"""The same where the values of the operands would come near the memory allowed."""
MOST_WASTE = 4
"""A grid with so many times the points needed is left for a smaller one."""
BATCH = 5
"""Pairs that are multiplied in one call. It divides MOST_TERMS."""
SPARE_BITS = 24
"""Of the primes' product above the bound, so that a wrong residue would break the bound."""

Map = Callable[..., Iterable[Any]]


@dataclass(frozen=True)
class Sum:
    """number·Σ coefficient·monomial."""

    number: fmpq
    terms: dict[Vector, int]


def dot(terms: Sequence[Product]) -> Sum | None:
    """None if FLINT's own products would be faster. No weight or operand may be zero."""
    operands = list(dict.fromkeys(f for _, a, b in terms for f in (a, b)))
    unit, bits = _bound(terms)
    weights = [fmpq(*w.as_integer_ratio()) / unit for w in {w for w, _, _ in terms}]
    if not (planned := _plan(terms, operands, weights, bits + SPARE_BITS)):
        return None
    grid, parts = planned
    primes = grid.moduli.enough(bits + SPARE_BITS)
    total: dict[Vector, int] = {}
    with _shared(ctx.threads) as spread:
        list(spread(grid.keep, grid.admitted(operands)))
        for part in parts:
            total |= _interpolated(grid, part, unit, primes, spread)
    if any(c.bit_length() > bits for c in total.values()):
        raise ArithmeticError("a product of matrices of integers was not exact")
    return Sum(unit, total)


def _bound(terms: Sequence[Product]) -> tuple[fmpq, int]:
    """The sum is this number times a polynomial whose coefficients have at most these bits."""
    numbers = [a.number * b.number * fmpq(*w.as_integer_ratio()) for w, a, b in terms]
    tops, bottom = fmpq_mat([numbers]).numer_denom()
    content = fmpz_poly(tops.entries()).content()
    sizes = zip(tops.entries(), terms, strict=True)
    largest = max(n.bit_length() + a.bits + b.bits for n, (_, a, b) in sizes)
    return fmpq(content, bottom), largest - content.bit_length() + 1 + len(terms).bit_length()


def _plan(
    terms: Sequence[Product], operands: list[Operand], weights: list[fmpq], bits: int
) -> tuple[Grid, list[Coset]] | None:
    """The newest of the operands' grids if it will do, and else a new one."""
    basis = spanned({row for a in operands for row in a.basis})
    if not 0 < len(basis) <= MOST_AXES:
        return None
    grid = max((a.grid for a in operands if a.grid), key=attrgetter("age"), default=None)
    if grid and grid.lattice.basis == basis:
        parts = layout.parts(terms, grid.lattice)
        shape = layout.shape(parts)
        below = _denominator([*weights, *(a.number for a in operands if a.grid is not grid)])
        if (
            all(map(le, shape, grid.shape))
            and grid.points <= MOST_WASTE * prod(shape)
            and grid.moduli.product.bit_length() > bits
            and below.gcd(grid.moduli.product) == 1
        ):
            return grid, parts
    lattice = Lattice(basis, max((a.exponents for a in operands), key=len))
    parts = layout.parts(terms, lattice)
    needed = layout.shape(parts)
    held = VALUE_BYTES * len(operands) * prod(needed) * bits / PRIME_BITS
    headroom = HEADROOM if held * HEADROOM ** (len(needed) + 2) < MOST_HELD else TIGHT_HEADROOM
    shape = [int(headroom * n) for n in needed]
    if prod(shape) > MOST_POINTS or not costs.pays(terms, parts, prod(shape), bits):
        return None
    below = _denominator([*weights, *(a.number for a in operands)])
    primes = primes_for(ceil(headroom * bits), below)
    return (Grid(lattice, shape, primes), parts) if primes else None


def _denominator(numbers: Iterable[fmpq]) -> fmpz:
    return reduce(fmpz.lcm, (number.q for number in numbers))


def _interpolated(
    grid: Grid, part: Coset, unit: fmpq, primes: int, spread: Map
) -> dict[Vector, int]:
    """The terms of part/unit."""
    remainders = grid.remainders(primes)
    scales = {w: grid.moduli.of_number(fmpq(*w.as_integer_ratio()) / unit) for w, _ in part.groups}

    def residues(rows: slice) -> Array:
        p = grid.transform.p[rows]
        total = sum(
            reduced(_products(grid, pairs, rows) * grid.monomial(scales[w], shift, rows), p)
            for (w, shift), pairs in part.groups.items()
        )
        return grid.transform.coefficients(reduced(total, p), rows)

    table = np.concatenate(list(spread(residues, grid.chunks(primes, ctx.threads))))
    if not len(places := np.flatnonzero(table.any(axis=0))):
        return {}
    sums = spread(remainders.sums, np.array_split(table[:, places], ctx.threads, axis=1))
    exponents = part.corner + grid.lattice.vectors(grid.coordinates(places))
    coefficients = carried(np.concatenate(list(sums), axis=1))
    return dict(zip(zip(*exponents.T.tolist(), strict=True), coefficients, strict=True))


def _products(grid: Grid, pairs: Pairs, rows: slice) -> Array:
    """The values of Σ a·b for the chosen primes. Most of a long run is spent here."""
    p = grid.transform.p[rows]
    total, buffers = np.zeros_like(p), np.empty((2, BATCH, *p.shape))
    for start in range(0, len(pairs), BATCH):
        batch = pairs[start : start + BATCH]
        factors = buffers[:, : len(batch)]
        for side, buffer in zip(zip(*batch, strict=True), factors, strict=True):
            np.concatenate(
                [grid.values(a, rows) for a in side], out=buffer.reshape(-1, *p.shape[1:])
            )
        total += np.einsum("k...,k...->...", *factors)
        if (start + BATCH) % MOST_TERMS == 0:
            reduced(total, p)
    return reduced(total, p)


@contextmanager
def _shared(threads: int) -> Iterator[Map]:
    """A `map` that uses the threads. NumPy lets them run side by side."""
    if threads == 1:
        yield map
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield pool.map
