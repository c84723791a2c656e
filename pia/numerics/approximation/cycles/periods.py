"""The terms t_n = ½∮Q Y_2n dx as numbers, and the order at which to truncate their sum.

The series is asymptotic: as a rule its terms fall at first and then grow. The error of the sum up
to order n is estimated by its tail, which here means |t_(n+1)| + |t_(n+2)|. Terms, tails and
tolerances are all phases, in radians.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, log

import numpy as np

from pia.numerics.arrays import MP, Floats, Real

AHEAD = 2
"""A tail is made of this many terms after the last one kept; one alone may vanish by accident."""
RISEN = 4
"""The series has begun to diverge once a later tail is this many times the smallest."""
CLEAR = 3
"""A term is trusted only if it exceeds this many times its numerical error."""
FALLING = 16
"""Further terms are worth their cost in balls if the terms fall by this factor in two orders."""
SHARP = 1e-3
"""The best sum is computed to this fraction of its tail. Further digits would mean nothing."""
WILD = 10.0
"""A term of this many radians, after the smallest, makes the sum meaningless: it moves a level by
several level spacings."""


@dataclass(frozen=True)
class Periods:
    """The first terms of the phase integral at one energy. Each sequence runs over the order n."""

    values: list[Real]
    """The terms t_0, t_1, ..."""
    noise: Floats
    """The absolute error of each term, from rounding and quadrature."""
    sizes: Floats
    """The integrals ½∮|Q Y_2n dx|, whose ratio to |t_n| shows how much cancels in a term."""

    @property
    def last(self) -> int:
        """The highest order that is held."""
        return len(self.values) - 1

    @property
    def moduli(self) -> Floats:
        return abs(np.array(self.values, float))

    @property
    def total(self) -> Real:
        return MP.fsum(self.values)

    def tails(self, uncertainty: int = 1) -> Floats:
        """Return the tail of each order that has AHEAD terms after it.

        With `uncertainty` = 1 the errors of the terms are added, which gives an upper bound. With
        −1 they are subtracted, which gives a lower bound.
        """
        sizes = np.maximum(0, self.moduli + uncertainty * self.noise)
        return np.convolve(sizes[1:], np.ones(AHEAD), "valid")

    def best(self, tolerance: float) -> int:
        """Return the first order whose tail is within the tolerance, or else the order with the
        smallest tail."""
        return int(np.argmin(np.maximum(self.tails(), tolerance)))

    def tail(self, tolerance: float) -> float:
        """Return the upper bound on the tail of the best order."""
        return float(self.tails()[self.best(tolerance)])

    def goal(self, tolerance: float) -> float:
        """Return the numerical error that the sum of the best order may have."""
        return max(tolerance, SHARP * self.tail(tolerance))

    def is_final(self, tolerance: float) -> bool:
        """Return whether the best order is settled: its tail is within the tolerance, or later
        tails have clearly risen."""
        later, tail = self.tails(-1)[self.best(tolerance) :], self.tail(tolerance)
        return bool(tail <= tolerance or later.max() > RISEN * tail)

    def is_limited_by_rounding(self, tolerance: float) -> bool:
        """Return whether rounding may hide an order whose tail is below half that of the best."""
        return bool(self.tails(-1)[self.best(tolerance) :].min() < self.tail(tolerance) / 2)

    def forecast(self, tolerance: float) -> int:
        """Return the highest order that must be computed to reach the tolerance.

        The terms are assumed to go on falling like the last ones that stand out from the noise. The
        result is 0 if those fall too slowly to be worth following.
        """
        moduli = self.moduli
        k = int(np.flatnonzero(moduli > CLEAR * self.noise).max(initial=0))
        if k <= AHEAD:  # the series may well end here
            return k + AHEAD
        if not (fall := moduli[k - 2] / moduli[k]) > FALLING:
            return 0
        return k + AHEAD - 1 + ceil(2 * log(moduli[k] / tolerance, fall))

    def diverges_after(self) -> int | None:
        """Return the order of the smallest term if a later one exceeds WILD, and otherwise None."""
        least = 1 + int(np.argmin(self.moduli[1:])) if self.last else 0
        return least if np.any((self.moduli - CLEAR * self.noise)[least + 1 :] > WILD) else None
