"""The three sums of a series at λ = 1: up to its smallest term, by Padé, and by Borel.

Neither the smallest term nor the spread of the Padé sums is a safe measure of the error: near a
Stokes line both miss an exponentially small term, and near a turning point the Padé sums creep.
The Borel sum sees both. So the error of the other two is their distance from it, plus its own error
and its ambiguity.

A series with a radius of convergence has a Borel transform without singularities, which rational
functions fit badly. Its Borel sum is its analytic continuation, and so is taken from Padé's method
if that does better. The Borel integral of such a series diverges if its function is singular at a
λ with Re(1/λ) > 1. Padé's method may then reach λ = 1 on another branch, so the sum is refused.
"""

from collections.abc import Sequence
from dataclasses import replace

from flint import acb, arb

from pia.balls.digits import decimal
from pia.errors import ComputationError
from pia.summation.borel import BorelSum, borel_sum
from pia.summation.estimates import Estimate, compared, estimate
from pia.summation.pade import diagonal
from pia.summation.series import MOST_TERMS, Series, end_of
from pia.summation.singularities import candidates, radius_of
from pia.summation.transform import Plane

DIGITS_PER_TERM = 1.5
"""An approximant loses this many digits for each term, 2 log10(3 + √8), if there is one cut."""
LOCATED, AGREEMENT = 0.01, 0.3
"""A series has a radius of convergence if it has a singularity of at most this relative
uncertainty, whose distance agrees to this part with the growth of the terms."""


def lost_digits(terms: Sequence[acb]) -> int:
    """Return how many digits the terms need beyond those that are wanted of the sum."""
    return round(DIGITS_PER_TERM * min(sum(not c.is_zero() for c in terms), MOST_TERMS))


def summed(terms: Sequence[acb], method: str, bits: int, count: int | None = None) -> BorelSum:
    """Return the sum of the terms of the orders 0, 1, 2, ... by the method best, pade or borel,
    with what the Borel sum has found. No more than `bits` of relative accuracy are sought.

    With `count`, only so many terms are summed, and the others serve to judge the error.
    """
    found, used = _most_accurate(terms, bits), terms[:count]
    if _is_finite(terms) or _is_finite(used):
        value = sum(used, acb(0))
    elif method == "borel":
        value = (found if len(used) == len(terms) else _most_accurate(used, bits)).sum.value
    else:
        value = _pade_sum(Series.of(used)).value if method == "pade" else _to_smallest(used)
    error = found.sum.error
    if method != "borel" or len(used) < len(terms):
        error += abs(value - found.sum.value)
    if method != "borel" and found.ambiguity:
        error += found.ambiguity.value.real
    # The mean of two lateral sums of real terms is real, and so is a sum that has no ambiguity.
    if all(c.imag.is_zero() for c in terms):
        value = acb(value.real)
    return replace(found, sum=Estimate(value.mid(), error.mid()))


def _is_finite(terms: Sequence[acb]) -> bool:
    """Return whether the terms can only be added, since they end or there is just one."""
    return end_of(terms) is not None or sum(not c.is_zero() for c in terms) < 2


def _most_accurate(terms: Sequence[acb], bits: int) -> BorelSum:
    """Return the Borel sum or, if the series ends or converges, what serves better in its place."""
    if _is_finite(terms):
        plane = Plane(singularities=(), nearest=None, poles=())
        error = sum(map(abs, terms), arb(0)) * arb(2) ** (0 if end_of(terms) is None else -bits)
        return BorelSum(Estimate(sum(terms, acb(0)), error), None, False, plane)
    series = Series.of(terms)
    found = borel_sum(series, bits)
    if found.plane.nearest or not (singular := _on_circle_of_convergence(series)):
        return found
    if any((1 / point).real > 1 + LOCATED for point in singular):
        radius = decimal(abs(singular[0]).mid(), 2)
        raise ComputationError(
            f"the series converges only for |λ| < {radius}, and a singularity on that circle bars "
            "the way to λ = 1, so it has no Borel sum and no one value there; leave out --sum to "
            "see the terms"
        )
    better = min(found.sum, _pade_sum(series), key=lambda each: each.error)
    return replace(found, sum=better, ambiguity=None)


def _on_circle_of_convergence(series: Series) -> list[acb]:
    """Return the singular points λ that limit the convergence of the series, each as the root of
    λ^step with the least angle. There are none if the terms grow as a factorial."""
    radius = radius_of(series.tail)
    found = candidates([(c * radius**k).mid() for k, c in enumerate(series.tail)])
    located = (s for s, u in found if u < LOCATED and abs(abs(s) - 1) < AGREEMENT)
    return [(s * acb(radius)).root(series.step) for s in located]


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


def _pade_sum(series: Series) -> Estimate:
    """Return the Padé sum, with the error that its own convergence suggests."""

    def finite(count: int) -> acb:
        value = diagonal(series.tail[:count])(acb(1))
        return value if value.is_finite() else finite(count - 1)

    value, error = estimate({count: finite(count) for count in compared(len(series.tail))})
    return Estimate(series.head + value, error)
