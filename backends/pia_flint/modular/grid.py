"""A grid is a set of points and primes at which polynomials are evaluated. This module also shares
the primes among threads, and recovers integer coefficients from their residues."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import TypeVar

import numpy as np
from flint import fmpq

from pia_flint.modular import process
from pia_flint.modular.lattice import Lattice, Vector
from pia_flint.modular.residues import Array, Moduli, carried
from pia_flint.modular.transform import Transform

T = TypeVar("T")
U = TypeVar("U")

CHUNK = 2**18
"""This many values are worked on at once. They stay in the cache, and a call to NumPy on them takes
long enough for threads to gain."""
LEAST_SHARE = 2**15
"""A thread gets at least this many values. They take longer to transform than it takes to wake."""
SPARE_BITS = 24
"""The product of the primes exceeds the bound on the coefficients by this many bits. A wrong
residue would then almost surely give a coefficient beyond the bound, and be noticed."""


@dataclass(frozen=True)
class Sum:
    """This is the polynomial number·Σ coefficient·monomial. `terms` maps exponents to
    coefficients."""

    number: fmpq
    terms: dict[Vector, int]


class Grid:
    """This holds the points and primes that determine a polynomial whose monomials lie in a box of
    this `shape` on the lattice."""

    def __init__(
        self, lattice: Lattice, shape: Sequence[int], primes: Sequence[int], threads: int
    ) -> None:
        self.lattice, self.moduli = lattice, Moduli(primes)
        self.transform = Transform(self.moduli.p, shape)
        self.shape, self.points = self.transform.shape, self.transform.points
        self._threads, self._pool = threads, process.pool(threads)

    def map(self, function: Callable[[T], U], tasks: Sequence[T]) -> Iterator[U]:
        """Apply the function to each task, in threads if there are several. It must not call FLINT,
        which would hold up the other threads."""
        if self._pool and tasks[1:]:
            return self._pool.map(partial(process.limited, function), tasks)
        return map(function, tasks)

    def shares(self, start: int, stop: int, size: int, passes: int = 1) -> list[slice]:
        """Split range(start, stop) into nearly equal slices, equally many for each thread that is
        worth waking.

        Each item has `size` values, and the work on them is `passes` times that of a transform.
        """
        n = stop - start
        threads = max(1, min(self._threads, n * size * passes // LEAST_SHARE))
        parts = min(n, threads * ceil(n * size / (CHUNK * threads)))
        return [slice(start + n * k // parts, start + n * (k + 1) // parts) for k in range(parts)]

    def primes(self, bits: int) -> int:
        """Return how many primes `terms` needs for coefficients of this many bits."""
        return len(self.moduli.remainders(bits + SPARE_BITS).primes)

    def terms(
        self, residues: Array, shape: Sequence[int], corner: Array, bits: int
    ) -> dict[Vector, int]:
        """Return the integer coefficients, by their exponents, from residues with the indices
        [prime, monomial]. The monomials fill a box of this `shape` from the exponents `corner`, and
        no coefficient has more than `bits` bits."""
        if not len(places := np.flatnonzero(residues.any(axis=0))):
            return {}
        remainders = self.moduli.remainders(bits + SPARE_BITS)
        columns = [residues[:, places[s]] for s in self.shares(0, len(places), len(residues))]
        coefficients = carried(np.hstack(list(self.map(remainders.sums, columns))))
        if max(map(int.bit_length, coefficients)) > bits:
            raise ArithmeticError("a product of matrices of integers was not exact")
        exponents = corner + self.lattice.vectors(np.stack(np.unravel_index(places, shape), axis=1))
        return dict(zip(zip(*exponents.T.tolist(), strict=True), coefficients, strict=True))
