"""A level: the energy at which Σ t_n = ½∮q dx is (n + ½)π, and a bound on its error.

The error of the series is that of its next terms, if the part that no order sees is known to be
smaller. Otherwise, as for every low level, it is measured by shooting.
"""

from __future__ import annotations

from dataclasses import dataclass

from pia.errors import InputError
from pia.numerics.spectra import defect
from pia.numerics.spectra.estimate import Estimate, last_place
from pia.numerics.spectra.model import MP, Real
from pia.numerics.spectra.phase import Phase, Sum
from pia.numerics.spectra.shooting import MOST_PHASE, QUICK_PHASE
from pia.numerics.spectra.well import Section, Well

COARSE = 1e-8
"""The phase to which a level is sought first, where doubles nearly always suffice."""
ASYMPTOTIC = 1e-3
"""The next terms measure the error only once they are this small."""


def level(well: Well, n: int, nmax: int | None, digits: int) -> Estimate:
    search = _Search(well, n, MP.mpf(well.estimate(n)), digits)
    notes = _reservations(well, search.section())
    total = search.phase.automatic(search.E, search.tolerance)
    smallest = total.order
    try:
        if nmax is not None:
            total = search.phase.fixed(search.E, nmax, COARSE)
        total = search.solve(total, max(COARSE, 2 * total.noise))
        if nmax is None:
            total = search.solve(total, max(search.tolerance, total.tail))
        else:
            total = search.phase.fixed(search.E, nmax, search.tolerance)
            total = search.solve(total, search.tolerance)
        error = _error(search, total)
        if total.gains(error * abs(search.slope)):
            total = search.phase.automatic(search.E, search.tolerance, digits)
            total = search.solve(total, max(search.tolerance, total.tail))
            error = _error(search, total)
    except _NoRoot:
        if nmax is not None and nmax > smallest:
            raise InputError(
                f"at --nmax {nmax} the series has no level n = {n}: it diverges past nmax"
                f" {smallest}; use --nmax auto"
            ) from None
        raise well.missing(n) from None
    section = search.section()
    ends = tuple(well.axis.model.origin + x for x in (section.left, section.right))
    return Estimate.of(search.E, error, total.order, digits, notes, ends)


class _NoRoot(Exception):
    pass


@dataclass
class _Search:
    """The secant method, with a new contour whenever the turning points have moved."""

    well: Well
    n: int
    E: Real
    digits: int

    def __post_init__(self) -> None:
        self.phase = self._phase(self.section())
        self.slope: Real = self.phase.slope(self.E)
        self._doubt: Real = 1.0  # the relative error of the slope
        self._stepped: Sum | None = None

    def section(self) -> Section:
        if section := self.well.section(self.E):
            return section
        raise self.well.missing(self.n)

    @property
    def tolerance(self) -> float:
        """In phase. A level at E = 0 has no relative accuracy; the spacing sets a least scale."""
        slope = abs(self.slope)
        return float(slope * last_place(max(abs(self.E), 1e-3 / slope), self.digits) / 5)

    def solve(self, total: Sum, goal: float) -> Sum:
        """Move to the root of a sum, which was taken at the present energy or a step before."""
        target, last = (self.n + MP.mpf(0.5)) * MP.pi, total
        if self._stepped is total or total.noise > goal:
            last = self.phase.again(self.E, total, goal)
        for _ in range(25):
            excess = last.value - target
            step = -excess / self.slope
            if abs(excess) * min(1, self._doubt + 30 * abs(excess)) <= max(goal, 2 * last.noise):
                self.E, self._stepped = self.E + step, last
                return last
            step = self._within_well(step)
            self.E += step
            last, before = self.phase.again(self.E, total, goal), last
            change = last.value - before.value
            if abs(change) > 100 * (last.noise + before.noise):
                slope, self.slope = self.slope, change / step
                self._doubt = abs(self.slope / slope - 1) + 10 * last.noise / abs(change)
                if self.slope * self.phase.slope(self.E) <= 0:
                    break
        raise _NoRoot

    def _within_well(self, step: Real) -> Real:
        for _ in range(6):
            if self.phase.holds_at(self.E + step):
                return step
            if section := self.well.section(self.E + step):
                self.phase = self._phase(section)
                return step
            step /= 2
        raise _NoRoot

    def _phase(self, section: Section) -> Phase:
        return Phase(self.well.axis.model, section.profile.E, (section.left, section.right))


def _reservations(well: Well, section: Section) -> tuple[str, ...]:
    if error := well.ambiguity(section):
        if well.axis.near is None:
            raise error
        return ("tunnelling between the wells is left out; the error allows for it",)
    if section.neighbours():
        return ("the well can leak, so its levels are resonances; the error allows for the width",)
    return ()


def _error(search: _Search, total: Sum) -> Real:
    section, tolerance = search.section(), search.tolerance
    series = 3 * (total.tail + total.noise) + tolerance
    unseen = search.phase.unseen(search.E)
    unseen += 2 * sum(wall.leak for wall in defect.walls(section, tolerance))
    if total.value > (QUICK_PHASE if unseen <= series <= ASYMPTOTIC else MOST_PHASE):
        return (series + unseen) / abs(search.slope)
    goal = max(tolerance, min(1e-3 * total.tail, 1e-16))
    found = defect.distance(search.well, section, search.n, search.slope, goal)
    if found is None:
        raise search.well.missing(search.n)
    return found
