"""A level of the series: the energy at which Σ t_n = ½∮q dx is (n + ½)π."""

from __future__ import annotations

from dataclasses import dataclass

from pia.errors import InputError
from pia.numerics.arrays import MP, Real, last_place
from pia.numerics.series.cycles.phase import Phase, Sum
from pia.numerics.series.cycles.well import Section, Well

COARSE = 1e-8
"""The phase to which a level is sought first, where doubles nearly always suffice."""


def level(well: Well, n: int, nmax: int | None, digits: int, truth: Real) -> tuple[Real, int]:
    """And its order, which without `nmax` is the best."""
    search = _Search(well, n, MP.mpf(well.estimate(n)), digits)
    if well.axis.near is None and (error := well.ambiguity(search.section())):
        raise error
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
        if total.gains(abs((search.E - truth) * search.slope)):
            total = search.phase.automatic(search.E, search.tolerance, digits)
            total = search.solve(total, max(search.tolerance, total.tail))
    except _NoRoot:
        if nmax is not None and nmax > smallest:
            raise InputError(
                f"at --nmax {nmax} the series has no level n = {n}: it diverges past nmax"
                f" {smallest}; use --nmax auto"
            ) from None
        raise well.missing(n) from None
    return search.E, total.order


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
