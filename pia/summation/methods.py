"""The three sums of a series at λ = 1: up to its smallest term, by Padé, and by Borel.

Neither the smallest term nor the spread of the Padé sums is a safe measure of the error: near a
Stokes line both miss an exponentially small term, and near a turning point the Padé sums creep.
The Borel sum sees both. So the error of the other two is their distance from it, plus its own error
and its ambiguity.
"""

from collections.abc import Sequence
from dataclasses import replace

from flint import acb, arb

from pia.summation.borel import BorelSum, Estimate, Plane, borel_sum
from pia.summation.pade import diagonal
from pia.summation.series import Series, end_of

MOST_TERMS = 200
"""The approximants use at most this many terms, as their cost grows with the fourth power."""
DIGITS_PER_TERM = 1.5
"""An approximant loses this many digits for each term, 2 log10(3 + √8), if there is one cut."""
COMPARED = 4
"""The last Padé sum is compared with this many before it."""
SETTLED = 1e-6
"""The Padé sums speak for themselves if their spread is less than this part of the error that the
Borel sum allows. That happens only if the series has a radius of convergence."""


def lost_digits(terms: Sequence[acb]) -> int:
    """Return how many digits the terms need beyond those that are wanted of the sum."""
    return round(DIGITS_PER_TERM * min(sum(not c.is_zero() for c in terms), MOST_TERMS))


def summed(terms: Sequence[acb], method: str, bits: int) -> BorelSum:
    """Return the sum of the terms of the orders 0, 1, 2, ... by the method best, pade or borel,
    with what the Borel sum has found. No more than `bits` of relative accuracy are sought."""
    if end_of(terms) is not None or sum(not c.is_zero() for c in terms) < 2:
        return BorelSum(Estimate(sum(terms, acb(0)), arb(0)), None, False, Plane((), (), (0,)))
    series = Series.of(terms)
    series = replace(series, tail=series.tail[:MOST_TERMS])
    found = borel_sum(series, bits)
    value, error = found.sum
    if method != "borel":
        other, spread = _pade_sum(series) if method == "pade" else (_to_smallest(terms), None)
        error += abs(other - value) + (found.ambiguity.value.real if found.ambiguity else 0)
        value = other
        if spread is not None and spread < SETTLED * error:
            error, found = 100 * spread, replace(found, ambiguity=None)
    # The mean of two lateral sums of real terms is real, and so is a sum that has no ambiguity.
    if all(c.imag.is_zero() for c in terms):
        value = acb(value.real)
    return replace(found, sum=Estimate(value.mid(), error.mid()))


def _to_smallest(terms: Sequence[acb]) -> acb:
    """Return the sum of the terms before the smallest, or of all if they still fall at the end.

    A term may be small by accident, so it is the smaller of the pair of neighbours whose larger one
    is least. The first term always counts.
    """
    present = [c for c in terms if not c.is_zero()]
    sizes = [abs(c).mid() for c in present]
    k = min(range(1, len(sizes)), key=lambda k: max(sizes[k - 1 : k + 1]))
    if k > 1 and sizes[k - 1] < sizes[k]:
        k -= 1
    return sum(present if k == len(sizes) - 1 and sizes[k] < sizes[k - 1] else present[:k], acb(0))


def _pade_sum(series: Series) -> tuple[acb, arb | None]:
    """Return the last Padé sum that is finite, and its greatest distance from those before it if
    there are enough of them."""
    n = len(series.tail)
    sums = [diagonal(series.tail[:k])(acb(1)) for k in range(n, max(n - COMPARED - 1, 0), -1)]
    last, *others = [s for s in sums if s.is_finite()] or [sum(series.tail, acb(0))]
    spread = max(abs(last - s).mid() for s in others) if len(others) == COMPARED else None
    return series.head + last, spread
