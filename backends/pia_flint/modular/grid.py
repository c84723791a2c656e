"""Points and primes at which polynomials are evaluated, and the threads that share the primes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil
from threading import Lock
from typing import TypeVar

import numpy as np
from flint import fmpq
from threadpoolctl import ThreadpoolController

from pia import allowed_threads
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
KEPT_BYTES = 30 * 2**20
"""Once a block has been freed, glibc keeps smaller ones for reuse, up to 32 MB. Without that it
asks the system for each array here anew, which takes a fifth of the time."""

np.empty(KEPT_BYTES, np.uint8)
_libraries = ThreadpoolController()
_turn = Lock()  # BLAS has one number of threads for the whole process


@contextmanager
def blas_on_one_thread() -> Iterator[None]:
    """BLAS's own threads would fight with ours, and gain nothing on matrices so small."""
    with _turn, _libraries.limit(limits=1, user_api="blas"):
        yield


@dataclass(frozen=True)
class Sum:
    """number·Σ coefficient·monomial."""

    number: fmpq
    terms: dict[Vector, int]


class Grid:
    """A box of monomials on a lattice, and a set of primes."""

    def __init__(self, lattice: Lattice, shape: Sequence[int], primes: Sequence[int]) -> None:
        self.lattice, self.moduli = lattice, Moduli(primes)
        self.transform = Transform(self.moduli.p, shape)
        self.shape, self.points = self.transform.shape, self.transform.points
        self._threads = allowed_threads()
        self._pool = ThreadPoolExecutor(self._threads)

    def map(self, function: Callable[[T], U], tasks: Sequence[T]) -> Iterator[U]:
        """The function must not call FLINT, which would hold up the other threads."""
        alone = min(self._threads, len(tasks)) == 1
        return map(function, tasks) if alone else self._pool.map(function, tasks)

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
