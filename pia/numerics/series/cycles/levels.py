"""A level of the series: the energy at which Σ t_n = ½∮q dx is (n + ½)π."""

from __future__ import annotations

from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.arrays import MP, Real, last_place
from pia.numerics.levels.spectrum import Level
from pia.numerics.series.cycles.periods import Periods
from pia.numerics.series.cycles.phase import Phase
from pia.numerics.series.cycles.profile import probing
from pia.numerics.series.cycles.well import Turning

COARSE = 1e-8
"""The phase to which a level is sought first, where doubles nearly always suffice."""
SMALLEST = 1e-3
"""A level nearer to 0 than this phase has its digits counted from there."""
SHARE = 0.2
"""Of the last digit, that rounding may take."""
BEND = 30
"""The relative change of d(phase)/dE in a radian that is allowed for."""
DISTINCT = 100
"""How many times their rounding two sums must differ by to give a slope."""
MOST_STEPS, MOST_HALVINGS = 25, 6
"""Of the secant method, which needs about five; and of a step that leaves the well."""


class SeriesLevel:
    """The orders share the contour at the true energy, and the terms that were taken on it."""

    def __init__(self, true: Level, digits: int) -> None:
        self._true, self._digits = true, digits

    def of_order(self, nmax: int | None) -> tuple[Real, int]:
        """The level and its order, which without `nmax` is the best."""
        with probing():
            if nmax is None:
                return self._best()
            search = self._search()
            search.phase.check(search.E, nmax, search.tolerance(self._digits))
            try:
                search.solve(nmax, COARSE)
                return search.solve(nmax, search.tolerance(self._digits)).proven(), nmax
            except _NoRoot:
                if nmax > (best := self._rough.best(COARSE)):
                    raise InputError(
                        f"at --nmax {nmax} the series has no level n = {self._true.n}: it diverges"
                        f" past nmax {best}; use --nmax auto"
                    ) from None
                raise

    def _best(self) -> tuple[Real, int]:
        search, terms = self._search(), self._rough
        E, phase, tolerance = search.E, search.phase, search.tolerance(self._digits)
        search.solve(terms.best(tolerance), terms.goal(tolerance))
        error = abs((search.E - self._true.value) * search.slope)
        if (deeper := phase.deepened(E, terms, tolerance, self._digits, error)) is not terms:
            search = self._search()
            search.solve(deeper.best(tolerance), deeper.goal(tolerance))
        return search.proven(), deeper.best(tolerance)

    @cached_property
    def _start(self) -> tuple[Turning, Phase, Real]:
        turning = Turning(self._true)
        E = MP.mpf(turning.start())
        return turning, Phase(turning.pair(E), E), E

    @cached_property
    def _rough(self) -> Periods:
        search = self._search()
        return search.phase.in_doubles(search.E, search.tolerance(self._digits))

    def _search(self) -> _Secant:
        return _Secant(self._true.n, *self._start)


class _NoRoot(InputError):
    pass


class _Secant:
    """With a new contour whenever the turning points have moved."""

    def __init__(self, n: int, turning: Turning, phase: Phase, E: Real) -> None:
        self.E, self.phase = E, phase
        self.slope: Real = phase.slope(E)
        self._turning, self._target = turning, (n + MP.mpf(0.5)) * MP.pi
        self._uncertainty: Real = 1.0
        """The relative error of the slope."""

    def tolerance(self, digits: int) -> float:
        """In phase."""
        slope = abs(self.slope)
        return float(SHARE * slope * last_place(max(abs(self.E), SMALLEST / slope), digits))

    def solve(self, order: int, goal: float) -> _Secant:
        """Move to the root of the sum of this order, to within a phase of `goal`."""
        last = self.phase.terms(self.E, order, goal)
        for _ in range(MOST_STEPS):
            excess = last.total - self._target
            step = -excess / self.slope
            left = abs(excess) * min(1, self._uncertainty + BEND * abs(excess))
            if left <= max(goal, 2 * last.noise.sum()):
                self.E += step
                return self
            self.E += (step := self._within_well(step))
            last, before = self.phase.terms(self.E, order, goal), last
            change, noise = last.total - before.total, last.noise.sum() + before.noise.sum()
            if abs(change) > DISTINCT * noise:
                slope, self.slope = self.slope, change / step
                self._uncertainty = abs(self.slope / slope - 1) + 2 * noise / abs(change)
                if self.slope * self.phase.slope(self.E) <= 0:
                    break
        raise _NoRoot(self._turning.missing())

    def proven(self) -> Real:
        """The energy, once it is shown that the well and the contour are right for it."""
        low, _, high = self._turning.bounds(self.E)
        self._turning.profile.model(low, high)
        self.phase.prove(self.E)
        return self.E

    def _within_well(self, step: Real) -> Real:
        for _ in range(MOST_HALVINGS):
            try:
                if not self.phase.suits(self.E + step):
                    self.phase = Phase(self._turning.pair(self.E + step), self.E + step)
                return step
            except InputError as error:
                cause, step = error, step / 2
        raise _NoRoot(cause)
