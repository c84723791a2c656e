"""The error of an approximant, judged from those that use fewer terms.

Padé approximants may stall for many orders, so that the last few agree on a wrong value. Hence even
the one with half the terms is asked, and the digits that it has gained over the first term are
extrapolated to all the terms.
"""

from collections.abc import Mapping
from typing import NamedTuple

from flint import acb, arb

CAUTION = 20
"""The error is this many times what is seen of it. In tests/study/sums.py, half would barely do."""
GROWTH = 0.6
"""The number of right digits is taken to grow with this power of the number of terms. For Airy's
equation it grows faster."""
FEW = 5
"""With fewer terms than this, the first term alone is one of the approximants that are asked."""


class Estimate(NamedTuple):
    """This is a number with its estimated absolute error."""

    value: acb
    error: arb


def compared(n: int) -> list[int]:
    """Return the numbers of terms of the approximants to compare, from n down to 1."""
    counts = {n, n - 1, n - 2, n - 3, n - 1 - n // 8, n - 1 - n // 4, n // 2 + 1, 1}
    return sorted((k for k in counts if k > 0), reverse=True)


def estimate(values: Mapping[int, acb]) -> Estimate:
    """Return the best of the values, which are given by the number of terms that each has used."""
    n = max(values)
    distances = {k: abs(values[n] - z).mid() for k, z in values.items()}
    spread = distances[n - 1]
    for k, distance in distances.items():
        start = distances[1] if k > 1 else abs(values[1]).mid()
        if (k > 1 or n < FEW) and distance > 0:
            gained = (distance / start.max(distance)) ** ((n / k) ** GROWTH - 1)
            spread = spread.max(distance * gained).mid()
    return Estimate(values[n].mid(), CAUTION * spread)
