"""The search for one level: Newton's method for the mismatch angle, kept within a bracket.

The angle (see `matching`) is negative below the level and positive above it. Newton's step is
−angle/slope, and bisection takes over where that makes no progress. The caller evaluates the angle
at `Search.trial` and passes it to `Search.tell`, so that many searches can share one propagation.
"""

from __future__ import annotations

from enum import Enum, auto
from math import inf, isfinite, pi, remainder

from pia.numerics.arrays import EPS, Real
from pia.numerics.solvers.levels.branch import Branch
from pia.numerics.solvers.levels.matching import LINEAR, Mismatch

PATIENCE = 3
"""After this many of Newton's steps that fail to halve the angle, the bracket is bisected instead.
After this many bisections (three times as many while both angles are finite), they may be taken in
the logarithm."""
LOPSIDED = 4.0
"""A larger `Mismatch.imbalance` than this, with a small angle, shows that the energy lies between
the two levels of a close pair."""
REACH = 8.0
"""When the bracket has closed, a step of Newton's up to this many times its width is still taken to
point into it."""
AT_A_LEVEL = 1e-6
"""An angle within this many radians of a multiple of π shows that the energy is that of some other
level."""


class Ending(Enum):
    """The ways in which the search for a level can end."""

    FOUND = auto()
    JUMP = auto()
    """The bracket closed with no small angle in it: the angle jumps across 0."""
    TOO_HIGH = auto()
    """The level lies above the upper limit of the search."""
    TOO_LOW = auto()
    """The level lies below the lower limit of the search."""


class Search:
    """The state of the search for level n. All energies are the unknown times `branch.sense`.

    `trial` is the next energy to try, and `ending` is None while the search goes on. Once the level
    is found, `trial` is its energy and `error` the absolute error of that.
    """

    def __init__(
        self,
        n: int,
        branch: Branch,
        trial: Real,
        limits: tuple[Real, Real],
        resolution: float = EPS,
    ) -> None:
        """Begin at `trial`, and keep between the two `limits`. `resolution` is the rounding error
        of an energy, relative to its size."""
        self.n, self.branch, self.trial = n, branch, trial
        self.ending: Ending | None = None
        self.error = inf
        self.mismatch = Mismatch(inf)
        """Of the mismatches at the two ends of the bracket, this is the one of smaller angle."""
        self._limits, self._bracket, self._resolution = limits, list(limits), resolution
        self._tried: dict[bool, tuple[Real, Mismatch]] = {}
        self._stalled = self._halved = 0

    @property
    def below(self) -> Real:
        """Return the highest energy found to lie below the level, or else the lower limit."""
        return self._bracket[0]

    def tell(self, mismatch: Mismatch) -> None:
        """Take the mismatch at the trial energy, and end the search or set the next trial."""
        above, progress = bool(mismatch.angle > 0), mismatch.miss < self.mismatch.miss / 2
        self._bracket[above], self._tried[above] = self.trial, (self.trial, mismatch)
        self._stalled = 0 if progress else self._stalled + 1
        E, self.mismatch = min(self._tried.values(), key=lambda tried: tried[1].miss)
        angle, slope = self.mismatch.angle, self.branch.sense * self.mismatch.slope
        step, spacing = -angle / slope if slope > 0 else inf, 2 * self._resolution * float(abs(E))
        error = spacing + (self.mismatch.error / slope if slope > 0 else 0)
        # Between two close levels Newton's step is short, and yet the level is further away. The
        # residual of the joined function puts it as far as the step times the imbalance.
        imbalance, width = self.mismatch.imbalance, float(self._bracket[1] - self._bracket[0])
        if abs(step) * imbalance <= error and abs(angle) < LINEAR:
            self.ending, self.trial, self.error = (
                Ending.FOUND,
                E + step,
                error + abs(step) * (imbalance - 1),
            )
        elif self.trial == self._limits[not above]:
            self.ending = Ending.TOO_LOW if above else Ending.TOO_HIGH
        elif width <= max(error, 2 * spacing) and len(self._tried) == 2:
            steep = all(_borders(tried, width) for _, tried in self._tried.values())
            # That R is nowhere positive just below is no sign of a level: samples may miss a well.
            at_bottom = self._tried[False][1].angle == -inf
            close = abs(step) <= REACH * (error + width) if at_bottom else abs(angle) < LINEAR
            self.ending = Ending.FOUND if close or steep else Ending.JUMP
            self.trial, self.error = E, error + width
        else:
            step *= imbalance if imbalance > LOPSIDED and abs(angle) < LINEAR else 1
            step *= 2**self._stalled if len(self._tried) == 1 else 1  # until it is bracketed
            step = step if abs(step) > spacing else -spacing if angle > 0 else spacing
            self.trial = self._next(E + step if isfinite(step) else None, spacing)

    def _next(self, newton: Real | None, spacing: float) -> Real:
        """Return the next trial energy: Newton's estimate if it is usable, or else a limit of the
        search or a bisection. `spacing` is the least change of the energy that is resolved."""
        (low, high), both = self._bracket, len(self._tried) == 2
        if not both:
            above = True in self._tried
            beyond = newton is not None and (newton <= low if above else newton >= high)
            if beyond or high - low <= 4 * spacing:
                return low if above else high
        if newton is not None and (self._stalled < PATIENCE or not both):
            # A step to the far end of the bracket, or just past it, is taken back by more than
            # Newton's own error, since that end may be the other level of a close pair.
            uncertainty = (high - low) * min(0.5, self.mismatch.miss * 4**self._stalled)
            if newton >= high:
                newton = high - max(newton - high, uncertainty, spacing)
            elif newton <= low:
                newton = low + max(low - newton, uncertainty, spacing)
            if low < newton < high:
                return newton
        self._stalled, self._halved = min(self._stalled, PATIENCE - 1), self._halved + 1
        finite = all(isfinite(tried.angle) for _, tried in self._tried.values())
        plain = both and self._halved <= PATIENCE * (3 if finite else 1)
        return (low + high) / 2 if plain else self.branch.between(low, high)


def _borders(mismatch: Mismatch, width: float) -> bool:
    """Return whether a level may lie within `width` of this energy although the angle is large.

    It may if the angle rises steeply enough, or if this is the energy of a cluster of levels that
    rounding cannot separate.
    """
    if not isfinite(mismatch.angle):
        return False
    in_cluster = abs(remainder(mismatch.angle, pi)) < AT_A_LEVEL
    return in_cluster or mismatch.miss <= REACH * width * abs(mismatch.slope)
