"""The transmission T = 1/(1 + e^(2K)) of a barrier by the series, where K = Σ t_n.

Below the top the turning points are real and K > 0. Above it they are complex conjugates, and the
same integral continues to K < 0. The formula misses waves reflected by any other zero or
singularity.
"""

from __future__ import annotations

import sympy as sp

from pia.caching import cached_property
from pia.numerics.arrays import EPS, MP, Real, last_place
from pia.numerics.asymptotic_regions import asymptotic_regions
from pia.numerics.series.cycles.phase import Phase
from pia.numerics.series.cycles.profile import Profile, probing
from pia.numerics.series.cycles.top import E, turning_points
from pia.problem.equation import Equation

SHARE = 0.1
"""Of the last digit, that rounding may take."""
LOOSEST = 1e-3
"""The tolerance of K, however little T depends on it."""


class SeriesBarrier:
    """The orders share the contour, and the terms that were taken on it."""

    def __init__(
        self, equation: Equation, near: float | None, digits: int, truth: Real, reflection: bool
    ) -> None:
        self._equation, self._near, self._digits = equation, near, digits
        self._truth, self._reflection = truth, reflection

    def of_order(self, nmax: int | None) -> tuple[Real, Real, int]:
        """T, the reflection and the order, which without `nmax` is the best."""
        with probing():
            if nmax is None:
                K, nmax = self._best()
            else:
                self._phase.check(E, nmax, self._tolerance)
                K = self._phase.terms(E, nmax, self._tolerance).total
        return _probability(K), _probability(-K), nmax

    def _best(self) -> tuple[Real, int]:
        phase, tolerance = self._phase, self._tolerance
        terms = phase.in_doubles(E, tolerance)
        K = phase.terms(E, terms.best(tolerance), terms.goal(tolerance)).total
        error = abs(_probability(K) - self._truth) / (2 * _probability(K) * _probability(-K))
        terms = phase.deepened(E, terms, tolerance, self._digits, error)
        order = terms.best(tolerance)
        return phase.terms(E, order, terms.goal(tolerance)).total, order

    @cached_property
    def _phase(self) -> Phase:
        region = asymptotic_regions(self._equation, self._near)
        profile = Profile(self._equation, sp.Dummy(), region.path(*region.sides(EPS)), E)
        return Phase(turning_points(profile, self._near), E)

    @cached_property
    def _tolerance(self) -> float:
        """δT/T = 2(1 − T) δK, so far above the top K needs few digits. The higher orders may add
        1 to it."""
        K = self._phase.rough(E, 0, 0).total
        goal = SHARE * last_place(_probability(K), self._digits) / _probability(K)
        return float(min(LOOSEST, goal / (2 * max(self._reflection, _probability(-K - 1)))))


def _probability(K: Real) -> Real:
    return 1 / (1 + MP.exp(2 * K))
