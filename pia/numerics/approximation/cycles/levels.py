"""An energy level of the truncated series.

With the terms t_k = ½∮Q Y_2k dx, taken round the two turning points of the well, level n is the
energy E at which

    ½∮q dx = Σ t_k = (n + ½)π.

The root is found by the secant method, starting at or near the true level. Tolerances are phases in
radians; the slope d(Σ t_k)/dE converts them to energies.
"""

from __future__ import annotations

from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.approximation.cycles.periods import Periods
from pia.numerics.approximation.cycles.phase import PhaseIntegral
from pia.numerics.approximation.cycles.profile import probing
from pia.numerics.approximation.cycles.well import LevelWell
from pia.numerics.arrays import MP, Real, last_place
from pia.numerics.solvers.levels.spectrum import Level

COARSE = 1e-8
"""A level is first sought to this phase, in radians, for which doubles nearly always suffice."""
SMALLEST = 1e-3
"""The digits of a level near E = 0 are counted as if |E| were at least the energy that changes the
phase by this many radians."""
SHARE = 0.2
"""Rounding may change a level by this fraction of a unit in the last digit that is asked for."""
CURVATURE = 30
"""The slope d(phase)/dE is assumed to change by at most this many times itself in one radian."""
DISTINCT = 100
"""Two sums give a new slope only if they differ by this many times their rounding errors."""
MOST_STEPS, MOST_HALVINGS = 25, 6
"""These limit the steps of the secant method, which needs about five, and the halvings of a step
that leaves the well."""


class SeriesLevel:
    """One energy level by the truncated series, at any order.

    `true` is the level that propagation found. All orders share the contour at the starting energy,
    which is normally the true one, and the terms already integrated on it.
    """

    def __init__(self, true: Level, digits: int) -> None:
        self._true, self._digits = true, digits

    def of_order(self, nmax: int | None) -> tuple[Real, int]:
        """Return the energy and its order: `nmax`, or the best if that is None."""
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
        """Return the energy at the best order, and that order."""
        search, terms = self._search(), self._rough
        E, phase, tolerance = search.E, search.phase, search.tolerance(self._digits)
        search.solve(terms.best(tolerance), terms.goal(tolerance))
        error = abs((search.E - self._true.value) * search.slope)
        if (deeper := phase.deepened(E, terms, tolerance, self._digits, error)) is not terms:
            search = self._search()
            search.solve(deeper.best(tolerance), deeper.goal(tolerance))
        return search.proven(), deeper.best(tolerance)

    @cached_property
    def _start(self) -> tuple[LevelWell, PhaseIntegral, Real]:
        """The well, the phase integral and the energy from which every search starts."""
        well = LevelWell(self._true)
        E = MP.mpf(well.start())
        return well, PhaseIntegral(well.pair(E), E), E

    @cached_property
    def _rough(self) -> Periods:
        """The terms at the starting energy, as far as doubles can show the best order."""
        search = self._search()
        return search.phase.in_doubles(search.E, search.tolerance(self._digits))

    def _search(self) -> _Secant:
        return _Secant(self._true.n, *self._start)


class _NoRoot(InputError):
    """The truncated series has no such level in the well."""

    pass


class _Secant:
    """The secant method for the energy of level n.

    `E` is the current energy and `slope` the estimate of d(phase)/dE. A new contour is laid
    whenever the turning points have moved too far for the old one.
    """

    def __init__(self, n: int, well: LevelWell, phase: PhaseIntegral, E: Real) -> None:
        self.E, self.phase = E, phase
        self.slope: Real = phase.slope(E)
        self._well, self._target = well, (n + MP.mpf(0.5)) * MP.pi
        self._uncertainty: Real = 1.0
        """The relative error of the slope."""

    def tolerance(self, digits: int) -> float:
        """Return the error of the phase, in radians, that leaves these digits of E right."""
        slope = abs(self.slope)
        return float(SHARE * slope * last_place(max(abs(self.E), SMALLEST / slope), digits))

    def solve(self, order: int, goal: float) -> _Secant:
        """Move E to the level of this order, to within a phase of `goal`, and return self."""
        last = self.phase.terms(self.E, order, goal)
        for _ in range(MOST_STEPS):
            residual = last.total - self._target
            step = -residual / self.slope
            # The error of the phase that is expected to be left after this step.
            left = abs(residual) * min(1, self._uncertainty + CURVATURE * abs(residual))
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
        raise _NoRoot(self._well.missing())

    def proven(self) -> Real:
        """Return the energy, after checking that the well and the contour are right for it."""
        low, _, high = self._well.bounds(self.E)
        self._well.profile.base_function(low, high)
        self.phase.prove(self.E)
        return self.E

    def _within_well(self, step: Real) -> Real:
        """Return the step in E, halved until a contour exists there, and adopt that contour."""
        for _ in range(MOST_HALVINGS):
            try:
                if not self.phase.suits(self.E + step):
                    self.phase = PhaseIntegral(self._well.pair(self.E + step), self.E + step)
                return step
            except InputError as error:
                cause, step = error, step / 2
        raise _NoRoot(cause)
