"""The two turning points of the well that holds a true level, or the reason why there are not two.

A well is an interval of the real axis on which Q² = R − aux is positive, and its turning points are
the zeros at its ends. The true level is the one that propagation found.
"""

from __future__ import annotations

from math import pi

import numpy as np

from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.approximation.cycles.contour import TurningPoints
from pia.numerics.approximation.cycles.profile import Profile, runs, zero
from pia.numerics.arrays import EPS, Floats, Real
from pia.numerics.coefficient.expansion import expand
from pia.numerics.solvers.levels.spectrum import Level
from pia.numerics.solvers.levels.well import TrialPath

STEPS = 2.0 ** np.arange(-8, 12, 0.25)
"""If the well does not suit the series at the true energy, energies above and below it are tried at
these distances, relative to its size."""
NAMED = 3
"""A message lists at most this many wells."""


class Walled(InputError):
    """Q² is positive up to an end of the interval, so a turning point is missing there."""


class LevelWell:
    """The well that holds one true level, whose turning points can be found at any energy."""

    def __init__(self, true: Level) -> None:
        self._true, self._well, problem = true, true.source.well, true.source.problem
        (trial,) = self._well.trial_paths([float(true.value)], np.array([true.n]), EPS)
        if not isinstance(trial, TrialPath):
            raise self.missing()
        self._path = trial.path
        self.profile = Profile(problem.form, problem.unknown, trial.path, float(true.value))

    def start(self) -> Real:
        """Return the energy at which to start the search for the level of the truncated series.

        It is the true energy if the well has two turning points there. But aux may shift the well,
        and a hump may divide it. It is then the trial energy at which ∫Q dx is nearest to (n + ½)π.
        """
        E = self._true.value
        try:
            self.bounds(E)
        except Walled:
            raise
        except InputError as cause:
            energies = float(E) + float(abs(E) + self._true.error / EPS) * np.r_[-STEPS, STEPS]
            actions = np.array([self._actions(self.profile(trial)).sum() for trial in energies])
            E = energies[np.argmin(abs(actions - (self._true.n + 0.5) * pi))]
            try:
                self.bounds(E)
            except InputError:
                raise cause from None
        return E

    def pair(self, E: Real) -> TurningPoints:
        """Return the left and the right turning point at the energy E."""
        low, inside, high = self.bounds(E)
        base = self.profile.base_function(low, high).centred(inside, high - low)
        left, right = (zero(base, base.Q2, E, (end, inside)) for end in (low, high))
        return TurningPoints(base, left, right, right - left)

    def bounds(self, E: Real) -> tuple[float, float, float]:
        """Return three x: just left of the well, at the largest Q² in it, and just right of it.

        Several wells are refused unless `near` was given; the one with the largest ∫Q dx is then
        taken.
        """
        x, Q2 = self.profile.x, self.profile(float(E))
        if not (found := runs(Q2)):
            raise InputError(
                f"near level n = {self._true.n}, Q² = R − aux is positive nowhere, so there are no"
                " turning points; use --nmax auto"
            )
        actions = self._actions(Q2)
        first, last = max(found, key=lambda run: actions[slice(*run)].sum())
        if first is None or last is None:
            raise self._open(0 if first is None else -1)
        wells = [(i, j) for i, j in found if i is not None and j is not None]
        if len(wells) > 1 and self._well.near is None:
            raise self._several(E, Q2, wells)
        return x[first], x[first + np.nanargmax(Q2[first:last])], x[last]

    def missing(self) -> InputError:
        """Return the error which says that the truncated series lacks this level."""
        return InputError(
            f"the series has no level n = {self._true.n} in the well: it can miss one that is"
            " barely bound, or near the top of a barrier; use --nmax auto"
        )

    @cached_property
    def _lengths(self) -> Floats:
        """The length that each sample stands for, in the tortoise coordinate if there is one."""
        x, equation = self.profile.x, self.profile.equation
        (F,) = expand([equation.tortoise], equation.x, x, 1)
        return np.nan_to_num(np.gradient(x) / abs(F[0]), posinf=0)

    def _actions(self, Q2: Floats) -> Floats:
        """Return what each sample adds to ∫Q dx, which is 0 where Q² is negative."""
        return np.sqrt(np.fmax(Q2, 0)) * self._lengths

    def _open(self, end: int) -> InputError:
        """Return the error for a well with no turning point on the left (0) or the right (−1)."""
        profile, parts = self.profile, self._true.source.parts
        wall = parts[-1].end.rounded if end else parts[0].start.rounded
        if self._well.ends[end].is_singular:
            x = profile.equation.x
            distance = f"({x} {'-' if wall > 0 else '+'} {abs(wall):.15g})" if wall else x
            return Walled(
                f"Q² is positive up to the singular point {profile.name(wall)}, so no turning point"
                f" lies on that side; add the Langer term, --aux '1/(4*{distance}^2)', or use"
                " --nmax auto"
            )
        segment, *span = self._path[end]
        if np.isinf(wall) or segment is not self._well.segments[end] or span[end] != 0:
            return self.missing()
        return Walled(
            f"the well reaches the wall at {profile.name(wall)}, which takes the place of a turning"
            " point; the truncated series needs two turning points, so use --nmax auto"
        )

    def _several(self, E: Real, Q2: Floats, wells: list[tuple[int, int]]) -> InputError:
        """Return the error which says that there are several wells, and where their bottoms are."""
        profile, places = self.profile, []
        for first, last in wells[:NAMED]:
            k = first + int(np.nanargmax(Q2[first:last]))
            bottom = profile.x[k]
            try:
                base = profile.base_function(*profile.x[[k - 1, k + 1]])
                bottom = zero(base, base.slope, E, profile.x[[k - 1, k + 1]])
            except InputError:
                pass  # the bottom is at a corner, and the nearest sample names it
            places.append(profile.name(bottom, profile.x[last] - profile.x[first]))
        return InputError(
            f"there are several wells at this energy ({', '.join(places)}"
            f"{', ...' * (len(wells) > NAMED)}); pick one with --near {profile.equation.x}=..., or"
            " use --nmax auto"
        )
