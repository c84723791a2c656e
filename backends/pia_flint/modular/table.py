"""This module keeps the values of many polynomials on one grid, and sums their products."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, count
from math import ceil, prod
from typing import TypeVar

import numpy as np

from pia_flint.modular.grid import Grid
from pia_flint.modular.operand import Operand
from pia_flint.modular.residues import MOST_TERMS, Array, reduced, signed

T = TypeVar("T")
Pairs = Sequence[tuple[Operand, Operand]]

ROW = 2**12
"""At least this many values are evaluated at once for each prime. NumPy is slow on shorter rows."""
PRODUCTS_A_TRANSFORM = 8
"""This many products of values take as long as one transform."""
MOST_HELD = 250_000_000
"""A table holds at most this many values, of four bytes each, which is 1 GB. The values for further
primes are evaluated anew for each sum."""
RESERVE = 4
"""A table sets aside this many times its own memory, for the larger tables that will replace it.
Memory costs nothing until it is written, and the first writing costs as much as a product."""


class Table:
    """This holds the values of operands at the points of a grid, modulo its primes."""

    _ages = count()

    def __init__(self, grid: Grid, room: int, before: "Table | None") -> None:
        """Make a table with slots for `room` operands. It takes over the memory of the table
        `before`, which can then no longer be used."""
        self.grid, self.room, self.taken, self.age = grid, room, 0, next(self._ages)
        primes = len(grid.moduli.p)
        self._held = min(primes, MOST_HELD // (room * grid.points))
        shape = room, self._held, grid.points
        self._memory: Array = before._given_up() if before else np.empty(0)
        if len(self._memory) < prod(shape):
            self._memory = np.empty(min(MOST_HELD, RESERVE * prod(shape)), np.float32)
        self._values = self._memory[: prod(shape)].reshape(shape)
        """These are the values, with the indices [operand, prime, point]."""
        self._scales = np.empty((primes, room))
        """These are the residues of each operand's `number`, with the indices [prime, operand]."""

    def admit(self, new: Sequence[Operand]) -> None:
        """Give the operands the next free slots, and fill those with their values."""
        grid = self.grid
        for operands in _batches(new, ceil(ROW / grid.points)):
            for a in operands:
                a.table, a.slot, self.taken = self, self.taken, self.taken + 1
            slots = slice(operands[0].slot, self.taken)
            self._scales[:, slots] = grid.moduli.of_numbers([a.number for a in operands])
            fill = partial(self._fill, slots, Batch(operands, grid, self._scales))
            list(grid.map(fill, grid.shares(0, self._held, len(operands) * grid.points)))

    def chunks(self, primes: int, products: int) -> list[slice]:
        """Split the first `primes` primes into slices for the threads, for a sum of this many
        `products`. The values for each slice are either all in the table, or all outside it."""
        held, grid = min(primes, self._held), self.grid
        work = grid.points, 1 + products // PRODUCTS_A_TRANSFORM
        return grid.shares(0, held, *work) + grid.shares(held, primes, *work)

    def products(self, pairs: Pairs, rows: slice) -> Array:
        """Return the values of Σ a·b over the pairs, for the primes that `rows` selects."""
        p = self.grid.moduli.p[rows]
        total = np.zeros((len(p), self.grid.points))
        for batch in _batches(pairs, MOST_TERMS):
            for a, b in self._factors(batch, rows):
                total += np.einsum("kpv,kpv->pv", a, b, dtype=float)
            reduced(total, p)
        return total

    def _factors(self, pairs: Pairs, rows: slice) -> Iterable[Iterable[Array]]:
        """Yield the values of the first and of the second factors, for several pairs at a time."""
        if rows.stop > self._held:
            return (Batch(pair, self.grid, self._scales).values(rows)[:, None] for pair in pairs)
        runs = _runs([(a.slot, b.slot) for a, b in pairs])
        return ([self._values[slots, rows] for slots in run] for run in runs)

    def _fill(self, slots: slice, batch: "Batch", rows: slice) -> None:
        self._values[slots, rows] = batch.values(rows)

    def _given_up(self) -> Array:
        memory, self._memory, self._values, self.room = (
            self._memory,
            np.empty(0),
            np.empty((0, 0, 0)),
            0,
        )
        return memory


class Batch:
    """This puts the terms of several operands side by side, so that they are evaluated together."""

    def __init__(self, operands: Sequence[Operand], grid: Grid, scales: Array) -> None:
        self._grid, self._scales = grid, scales
        lengths = [len(a.exponents) for a in operands]
        coordinates = np.concatenate([a.box(grid.lattice).coordinates for a in operands])
        self._shape = *(coordinates.max(axis=0) + 1), len(operands)
        self._places = *coordinates.T, np.repeat(range(len(operands)), lengths)
        self._slots = np.repeat([a.slot for a in operands], lengths)
        self._digits = np.zeros((max(len(a.digits) for a in operands), sum(lengths)))
        for a, stop in zip(operands, accumulate(lengths), strict=True):
            self._digits[: len(a.digits), stop - len(a.exponents) : stop] = signed(a.digits)

    def values(self, rows: slice) -> Array:
        """Return the values for the primes in `rows`, with the indices [operand, prime, point]."""
        moduli, transform = self._grid.moduli, self._grid.transform
        c = transform.zeros(self._shape, rows)
        c[:, *self._places] = moduli.multiples(self._digits, self._scales[rows, self._slots], rows)
        return transform.values(c, rows).swapaxes(0, 1)


def _batches(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[k : k + size] for k in range(0, len(items), size)]


def _runs(slots: Sequence[tuple[int, int]]) -> Iterator[tuple[slice, slice]]:
    """Yield the pairs of slots as pairs of evenly spaced slices. A convolution needs few slices: a
    recurrence makes its operands in the same order at each step, so those of one series are evenly
    spaced."""
    start = 0
    while start < len(slots):
        (i, j), (next_i, next_j) = slots[start], slots[min(start + 1, len(slots) - 1)]
        di, dj, n = next_i - i or 1, next_j - j or 1, 1
        while start + n < len(slots) and slots[start + n] == (i + n * di, j + n * dj):
            n += 1
        yield _spaced(i, di, n), _spaced(j, dj, n)
        start += n


def _spaced(first: int, step: int, length: int) -> slice:
    stop = first + step * length
    return slice(first, stop if stop >= 0 else None, step)
