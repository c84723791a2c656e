"""The terms t_n = ½∮Q Y_2n dx as numbers, and where to cut their sum."""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, log

import numpy as np

from pia.numerics.arrays import MP, Array, Real

AHEAD = 2
"""The terms past the last one kept that judge it; one alone may vanish by accident."""
RISEN = 4
"""How many times the smallest tail a later one must be to show that the series has turned."""
CLEAR = 3
"""How many times its noise a term must be to be believed."""
FALLING = 16
"""The fall of the terms in two orders that makes further ones worth their cost in balls."""
SHARP = 1e-3
"""The part of its tail to which the best sum is taken. Further digits would mean nothing."""
WILD = 10.0
"""A term this large, past the smallest, moves a level by several places."""


@dataclass(frozen=True)
class Periods:
    values: list[Real]
    noise: Array
    """The error of each, by rounding and quadrature."""
    sizes: Array
    """½∮|Q Y_2n dx|."""

    @property
    def last(self) -> int:
        return len(self.values) - 1

    @property
    def moduli(self) -> Array:
        return abs(np.array(self.values, float))

    @property
    def total(self) -> Real:
        return MP.fsum(self.values)

    def tails(self, uncertainty: int = 1) -> Array:
        """For each order, the size of the next terms: at most (1), or at least (−1)."""
        sizes = np.maximum(0, self.moduli + uncertainty * self.noise)
        return np.convolve(sizes[1:], np.ones(AHEAD), "valid")

    def best(self, tolerance: float) -> int:
        """The first order whose tail is within the tolerance, or else that of the smallest."""
        return int(np.argmin(np.maximum(self.tails(), tolerance)))

    def tail(self, tolerance: float) -> float:
        """That of the best order."""
        return float(self.tails()[self.best(tolerance)])

    def goal(self, tolerance: float) -> float:
        """The rounding that the best sum may have."""
        return max(tolerance, SHARP * self.tail(tolerance))

    def is_final(self, tolerance: float) -> bool:
        """Whether further terms could not change the best order."""
        later, tail = self.tails(-1)[self.best(tolerance) :], self.tail(tolerance)
        return bool(tail <= tolerance or later.max() > RISEN * tail)

    def is_limited_by_rounding(self, tolerance: float) -> bool:
        """Whether rounding may hide an order that is twice as good as the best."""
        return bool(self.tails(-1)[self.best(tolerance) :].min() < self.tail(tolerance) / 2)

    def forecast(self, tolerance: float) -> int:
        """The orders needed if the terms go on falling as the last that stand out from the noise,
        or 0 if those fall too slowly to be worth following."""
        moduli = self.moduli
        k = int(np.flatnonzero(moduli > CLEAR * self.noise).max(initial=0))
        if k <= AHEAD:  # the series may well end here
            return k + AHEAD
        if not (fall := moduli[k - 2] / moduli[k]) > FALLING:
            return 0
        return k + AHEAD - 1 + ceil(2 * log(moduli[k] / tolerance, fall))

    def diverges_after(self) -> int | None:
        """The order of the smallest term, if a wild one follows it."""
        least = 1 + int(np.argmin(self.moduli[1:])) if self.last else 0
        return least if np.any((self.moduli - CLEAR * self.noise)[least + 1 :] > WILD) else None
