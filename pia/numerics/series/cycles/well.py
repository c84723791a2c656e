"""The well, and the energy at which ∫Q dx across it is (n + ½)π.

Nothing is assumed of how the energy enters R, or of its size: it is sought over 120 decades of
either sign, positive first, in the variable u = asinh(E/1e-60).
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from math import inf, pi, sinh

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from pia.errors import InputError
from pia.numerics.arrays import Real
from pia.numerics.series.cycles.axis import Axis, Profile

UNIT, REACH = 1e-60, 277.0
CLOSE = 1e-4
"""A phase that is left to the search with all orders."""
MARGINAL = 0.4
"""A phase that the higher orders may add, and so bind a level that the lowest does not."""

# The double-exponential rule on (0, 1), which minds neither roots at the ends nor a pole nearby.
_T = np.linspace(-3, 3, 121)
FRACTIONS = expit(pi * np.sinh(_T))
WEIGHTS = pi * np.cosh(_T) * FRACTIONS * FRACTIONS[::-1] * (_T[1] - _T[0])


@dataclass(frozen=True)
class Section:
    """The well at one energy."""

    profile: Profile
    bottom: float
    left: float
    right: float

    def action(self) -> float:
        halves = np.array([[self.left - self.bottom], [self.right - self.bottom]])
        Q2 = self.profile.axis.model(self.bottom + halves * FRACTIONS, self.profile.E).real
        return float(np.nansum(abs(halves) * np.sqrt(np.maximum(Q2, 0)) * WEIGHTS))

    def neighbours(self) -> list[tuple[float, bool]]:
        """The other places where Q² > 0, and whether each is a well."""
        return [s for s in self.profile.stretches(1) if not self.left <= s[0] <= self.right]


class Well:
    def __init__(self, axis: Axis) -> None:
        self.axis = axis
        self._actions: dict[float, float] = {}
        self._last: tuple[Real, Section | float] = None, 0.0

    def centred(self, n: int) -> Well:
        """The same in coordinates that suit the level."""
        E = UNIT * sinh(self._crossing((n + 0.5) * pi)[0])
        bottom = self.axis.profile(E).extremum(1)
        axis = self.axis if bottom is None else self.axis.centred(bottom, E)
        return self if axis is self.axis else Well(axis)

    def section(self, E: Real) -> Section | None:
        """None if the well is empty, or open on a side."""
        if self._last[0] != E:
            self._last = E, self._look(E)
        return self._last[1] if isinstance(self._last[1], Section) else None

    def estimate(self, n: int) -> float:
        """An energy from which to seek the level."""
        target = (n + 0.5) * pi
        below, above = (self._actions[u] for u in self._crossing(target))
        if min(target - below, above - target) > 0.02 + 1e-6 * target:
            if above < inf or not 0 < target - below < MARGINAL:
                raise self.missing(n)
            target = max(below - MARGINAL / 4, below / 2)
        ends = self._crossing(target)
        return UNIT * sinh(min(ends, key=lambda u: abs(self._actions[u] - target)))

    def missing(self, n: int) -> InputError:
        """Why there is no such level."""
        below, above = self._crossing((n + 0.5) * pi)
        most, section = self._actions[below], self.section(UNIT * sinh(below))
        if section is None:
            return self._no_well()
        if self.axis.near is None and (error := self.ambiguity(section)):
            return error
        if self._actions[above] < inf and self._actions[above] - most > 0.1:
            return InputError(
                f"level n = {n} lies above the barrier that bounds this well; leave out --near, and"
                " count the levels of the joined wells"
            )
        count = min(n, int(most / pi + 0.5))
        held = f"the last is n = {count - 1}" if count else "it finds none"
        return InputError(
            f"level n = {n} lies above the last bound state that the method finds in the well:"
            f" {held}; it can miss one that is barely bound"
        )

    def ambiguity(self, section: Section) -> InputError | None:
        others = sorted((x for x, is_well in section.neighbours() if is_well), key=abs)
        if not others:
            return None
        model = self.axis.model
        places = ", ".join(map(model.place, sorted([section.bottom, *others[:2]])))
        return InputError(
            f"there are several wells at this energy ({places}{', ...' * (len(others) > 2)});"
            f" pick one with --near {model.x}=..."
        )

    def _no_well(self) -> InputError:
        model = self.axis.model
        hint = "check the signs in u'' + R u = 0"
        if self.axis.side:
            hint = f"for a radial problem add the Langer term, --aux '1/(4*{model.x}^2)'"
        elif model.is_singular(-model.origin):
            hint = f"a well cannot hold {model.x} = 0, where R is 0/0"
        return InputError(
            f"there is no well: at no {model.energy} is Q² positive between two turning points;"
            f" {hint}"
        )

    def _look(self, E: Real) -> Section | float:
        """The well; or its action, if that is 0 or infinite."""
        profile = self.axis.profile(E)
        bottom = profile.extremum(1)
        if bottom is None:
            return inf if np.any(profile.values > 0) else 0.0
        if not self.axis.model.at(bottom, E) > 0:
            return 0.0
        left, right = (profile.edge(bottom, direction, 1) for direction in (-1, 1))
        return Section(profile, bottom, left.x, right.x) if left.turning and right.turning else inf

    def _action(self, u: float) -> float:
        if u not in self._actions:
            found = self._look(UNIT * sinh(u))
            self._actions[u] = found.action() if isinstance(found, Section) else found
        return self._actions[u]

    def _crossing(self, target: float) -> tuple[float, float]:
        """Two u close together, at which the action is below and above the target."""

        def excess(u: float) -> float:
            return 1 - 2 * target / (self._action(u) + target) or 1e-300

        def coarsely(u: float) -> float:
            return excess(u) if abs(self._action(u) - target) > CLOSE else 0

        def tightest(low: float, high: float) -> tuple[float, float]:
            known = sorted(u for u in self._actions if low <= u <= high)
            return next(
                ends for ends in pairwise(known) if np.prod(np.sign([*map(excess, ends)])) < 0
            )

        for rungs, sign in ((11, 1), (11, -1), (241, 1), (241, -1)):
            for ends in pairwise(sign * np.linspace(0, REACH, rungs)):
                if (excess(ends[0]) < 0) != (excess(ends[1]) < 0):
                    low, high = tightest(*sorted(ends))
                    brentq(coarsely, low, high, xtol=1e-13, rtol=1e-15, maxiter=200, disp=False)
                    below, above = sorted(tightest(low, high), key=excess)
                    return below, above
        raise self._no_well()
