"""Points and primes at which polynomials are evaluated, and the threads that share the primes."""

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
"""Values that are worked on at once. They stay in the cache, and a call to NumPy on them takes
long enough for threads to gain."""
LEAST_SHARE = 2**15
"""Values that take longer to transform than a thread takes to wake."""
SPARE_BITS = 24
"""Of the primes' product above a bound, so that a wrong residue would break the bound."""


@dataclass(frozen=True)
class Sum:
    """number·Σ coefficient·monomial."""

    number: fmpq
    terms: dict[Vector, int]


class Grid:
    """A box of monomials on a lattice, and a set of primes."""

    def __init__(
        self, lattice: Lattice, shape: Sequence[int], primes: Sequence[int], threads: int
    ) -> None:
        self.lattice, self.moduli = lattice, Moduli(primes)
        self.transform = Transform(self.moduli.p, shape)
        self.shape, self.points = self.transform.shape, self.transform.points
        self._threads, self._pool = threads, process.pool(threads)

    def map(self, function: Callable[[T], U], tasks: Sequence[T]) -> Iterator[U]:
        """The function must not call FLINT, which would hold up the other threads."""
        if self._pool and tasks[1:]:
            return self._pool.map(partial(process.limited, function), tasks)
        return map(function, tasks)

    def shares(self, start: int, stop: int, size: int, passes: int = 1) -> list[slice]:
        """A range of items in like parts, as many for each thread that is worth waking.

        Each item has so many values, and the work on them is so many times that of a transform.
        """
        n = stop - start
        threads = max(1, min(self._threads, n * size * passes // LEAST_SHARE))
        parts = min(n, threads * ceil(n * size / (CHUNK * threads)))
        return [slice(start + n * k // parts, start + n * (k + 1) // parts) for k in range(parts)]

    def primes(self, bits: int) -> int:
        """How many of them `terms` takes for coefficients with so many bits."""
        return len(self.moduli.remainders(bits + SPARE_BITS).primes)

    def terms(
        self, residues: Array, shape: Sequence[int], corner: Array, bits: int
    ) -> dict[Vector, int]:
        """From [prime, monomial of a box], for coefficients that have at most these bits."""
        if not len(places := np.flatnonzero(residues.any(axis=0))):
            return {}
        remainders = self.moduli.remainders(bits + SPARE_BITS)
        columns = [residues[:, places[s]] for s in self.shares(0, len(places), len(residues))]
        coefficients = carried(np.hstack(list(self.map(remainders.sums, columns))))
        if max(map(int.bit_length, coefficients)) > bits:
            raise ArithmeticError("a product of matrices of integers was not exact")
        exponents = corner + self.lattice.vectors(np.stack(np.unravel_index(places, shape), axis=1))
        return dict(zip(zip(*exponents.T.tolist(), strict=True), coefficients, strict=True))
