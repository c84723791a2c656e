"""The transmission probability T of a barrier, from the truncated series.

With the terms t_n = ½∮Q Y_2n dx, taken round the two turning points of the barrier,

    T = 1/(1 + e^(2K)),        K = Σ t_n.

Below the top the turning points are real and K > 0. Above it they are complex conjugates, and the
same integral continues to K < 0. The formula misses waves reflected by any other zero or
singularity of Q².
"""

from __future__ import annotations

import sympy as sp

from pia.caching import cached_property
from pia.numerics.approximation.cycles.phase import PhaseIntegral
from pia.numerics.approximation.cycles.profile import Profile, probing
from pia.numerics.approximation.cycles.top import E, turning_points
from pia.numerics.arrays import EPS, MP, Real, last_place
from pia.numerics.problem import Problem
from pia.numerics.solvers.transmission.regions import asymptotic_regions

SHARE = 0.1
"""Rounding may change T by this fraction of a unit in the last digit that is asked for."""
LOOSEST = 1e-3
"""The tolerance on K is never larger than this, however little T depends on K."""


class SeriesBarrier:
    """The transmission of one barrier by the truncated series, at any order.

    All orders share one contour, and the terms already integrated on it. `truth` is the true T
    from propagation, and `reflection` says whether 1 − T is wanted too.
    """

    def __init__(self, problem: Problem, digits: int, truth: Real, reflection: bool) -> None:
        self._problem, self._digits = problem, digits
        self._truth, self._reflection = truth, reflection

    def of_order(self, nmax: int | None) -> tuple[Real, Real, int]:
        """Return T, the reflection 1 − T and the order: `nmax`, or the best if that is None."""
        with probing():
            if nmax is None:
                K, nmax = self._best()
            else:
                self._phase.check(E, nmax, self._tolerance)
                K = self._phase.terms(E, nmax, self._tolerance).total
        return _probability(K), _probability(-K), nmax

    def _best(self) -> tuple[Real, int]:
        """Return K at the best order, and that order."""
        phase, tolerance = self._phase, self._tolerance
        terms = phase.in_doubles(E, tolerance)
        K = phase.terms(E, terms.best(tolerance), terms.goal(tolerance)).total
        # The distance from the true T, converted to one in K by |δT| = 2T(1 − T) |δK|.
        error = abs(_probability(K) - self._truth) / (2 * _probability(K) * _probability(-K))
        terms = phase.deepened(E, terms, tolerance, self._digits, error)
        order = terms.best(tolerance)
        return phase.terms(E, order, terms.goal(tolerance)).total, order

    @cached_property
    def _phase(self) -> PhaseIntegral:
        region = asymptotic_regions(self._problem)
        profile = Profile(self._problem.form, sp.Dummy(), region.path(EPS), E)
        return PhaseIntegral(turning_points(profile, self._problem.near), E)

    @cached_property
    def _tolerance(self) -> float:
        """The absolute error of K that leaves the wanted digits of T right.

        |δT|/T = 2(1 − T) |δK|, so far above the top K needs few digits, unless the reflection is
        wanted too. K is estimated at the lowest order, and 1 − T is taken at K + 1 to allow for the
        higher orders.
        """
        K = self._phase.rough(E, 0, 0).total
        goal = SHARE * last_place(_probability(K), self._digits) / _probability(K)
        return float(min(LOOSEST, goal / (2 * max(self._reflection, _probability(-K - 1)))))


def _probability(K: Real) -> Real:
    """Return the transmission T for this K. For −K it is the reflection 1 − T."""
    return 1 / (1 + MP.exp(2 * K))
