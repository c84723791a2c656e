"""The two ends of a scattering problem: where the wave comes from, and where it goes.

An end is at infinity, at a horizon (a singular point to which waves travel), or at the end of a
table. If one barrier is taken by itself, with --near, it may instead be the place beside that
barrier at which the phase-integral series is most accurate.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import acb

from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Integers, leading
from pia.numerics.coefficient import domain
from pia.numerics.coefficient.axis import Axis, joined
from pia.numerics.coefficient.expansion import expand
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.path import Path, Stretch, along
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.survey import Survey
from pia.numerics.coefficient.zeros import Point
from pia.numerics.ends.cutoff import BesideBarrier, series_waves
from pia.numerics.ends.end import End, Waves, no_waves
from pia.numerics.ends.infinity import Infinity
from pia.numerics.ends.oscillating import cut_off
from pia.numerics.problem import Problem
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.cutting import cut

UNSETTLED = (
    "R still varies at an end of the table; it is taken as constant beyond, within the error"
)
OSCILLATES = (
    "the oscillating tail of R is left out far away, which limits the digits; see the error"
)
ROUGH = 1e-3
"""Where only the shape of a barrier is wanted, a tail that changes an amplitude by less than this
may be left out."""
NARROWEST = 1e-9
"""A plot does not look into a cell that is shorter than this fraction of its x."""
ROUNDS = 12
"""The intervals on which the sign of R is unproven are cut up at most this many times."""
MOST_UNDECIDED = 64
"""In one round at most this many of those intervals are cut, the nearest to the barrier first."""


@dataclass(frozen=True)
class AsymptoticRegions:
    """This holds the interval on which a scattering problem is posed, and its two ends."""

    segments: list[Segment]
    """These cover the interval, from left to right."""
    left: End
    right: End

    @property
    def is_tabulated(self) -> bool:
        """Return whether R holds tabulated data anywhere on the interval."""
        return any(segment.piece.tabulated for segment in self.segments)

    @property
    def is_cut_off(self) -> bool:
        """Return whether the path stops at the end of a table, or beside a barrier."""
        return self.left.is_cut_off or self.right.is_cut_off

    @cached_property
    def admixtures(self) -> dict[End, float]:
        """Return, for each end at which R is cut off, the relative amplitude of the wrong wave that
        its waves may hold. It is an error that no number of digits removes."""
        return {
            end: end.neglected or end.waves(end.wave_start(EPS)).admixture
            for end in (self.left, self.right)
            if end.is_cut_off or end.neglected
        }

    def notes(self, error: float) -> tuple[str, ...]:
        """Return the notes on the ends that go with a result of this relative error."""
        at_tables = [a for end, a in self.admixtures.items() if end.segment.piece.tabulated]
        unsettled = max(at_tables, default=0) > max(error / 20, 1e-10)
        oscillates = self.left.neglected + self.right.neglected > max(error / 20, 1e-10)
        notes = (UNSETTLED,) * unsettled + (OSCILLATES,) * oscillates
        return self.left.notes + self.right.notes + notes

    def path(self, tolerance: float) -> Path:
        """Return the path along the real axis from left to right, for work to this tolerance."""
        return self.between(self.left.wave_start(tolerance), self.right.wave_start(tolerance))

    def between(self, start: float, end: float) -> Path:
        """Return the path from the t `start` of the left end to the t `end` of the right one."""
        first, last = (self.segments.index(end.segment) for end in (self.left, self.right))
        path = along(self.segments[first : last + 1])
        path[0] = path[0]._replace(start=start)
        path[-1] = path[-1]._replace(end=end)
        return [part for stretch in path for part in _at_one(stretch)]


def asymptotic_regions(problem: Problem, goal: float | None = ROUGH) -> AsymptoticRegions:
    """Return the interval and the ends of the scattering problem. If it has a point `near`, the
    barrier near that x is taken by itself. A tail that oscillates is followed until it changes an
    amplitude by less than `goal`, if that can be done. If the goal is None, no tail is cut off."""
    equation, near = problem.form, problem.near
    axis = Axis(equation, problem.unknown, marks=[] if near is None else [Point.at(near)])
    horizons = equation.tortoise != 1
    if near is None and not (horizons or axis.tabulated):
        advice = f"move the pole off the axis, as in 1/({equation.x} - 1e-12*I)"
        if problem.size == 1:
            advice = f"to take one barrier by itself add --near {equation.x}=..., or {advice}"
        segments = joined(domain.whole(axis, advice))
    else:
        segments = joined(domain.candidates(axis, equation, near)[0])
    left, right = problem.ends(segments)
    before, after = (None, None) if near is None else _beside(segments, near, horizons)
    left, right = before or left, after or right
    if goal and isinstance(left, Infinity) and (shortened := cut_off(left, goal)):
        kept, left = shortened
        segments = [left.segment, kept, *segments[1:]]
    if goal and isinstance(right, Infinity) and (shortened := cut_off(right, goal)):
        kept, right = shortened
        segments = [*segments[:-1], kept, right.segment]
    return AsymptoticRegions(segments, left, right)


def scene(problem: Problem) -> tuple[float, float]:
    """Return the ends of an interval of x on which a plot shows the barrier.

    It covers, with a margin, the places where R is negative, jumps, or changes fast on the scale of
    a wavelength. If those are one point or none, it reaches a wavelength to each side.
    """
    region = asymptotic_regions(problem)
    if problem.size == 1:
        path = region.path(EPS)
    else:
        path = region.between(region.left.channels(0).t, region.right.channels(0).t)
    cells = cut([path], [0.0])
    edges, R = Chart.of(cells).edges, cells.sampled.R[:, 0, 0]
    if problem.size > 1:
        return _varying(problem.form, edges, cells.sampled.R)
    Q = np.sqrt(abs(R)) * np.exp(0.5j * abs(np.angle(R)))
    spread = abs(Q - Q[:, :1]).max(axis=1)
    # The change of Q over a cell is compared with Q² times its length, or with Q if it is short.
    change = np.nan_to_num(spread / cells.sampled.k / np.maximum(cells.sampled.phase, 1))
    seen = (change > 0.02 * change.max()) | (R.real < 0).any(axis=1)
    jumps = abs(Q[1:, 0] - Q[:-1, -1]) > spread[1:] + spread[:-1] + 1e-6 * abs(Q[1:, 0])
    marks = np.r_[edges[:-1][seen], edges[1:][seen], edges[1:-1][jumps]]
    low, high = (marks.min(), marks.max()) if len(marks) else (np.clip(0, *edges[[0, -1]]),) * 2
    margin = (high - low) / 4 or 2 * np.pi / abs(Q).max()
    return max(edges[0], low - margin), min(edges[-1], high + margin)


def _varying(form: NormalForm, edges: Floats, R: Doubles) -> tuple[float, float]:
    """Return an interval that holds, with a margin, the cells across which a matrix R changes most.
    R has the axes (cell, row, column, node). Its pole at a horizon is first multiplied away."""
    (shown,) = np.nonzero(np.diff(edges) > NARROWEST * abs(edges[1:]))
    edges = np.r_[edges[shown], edges[shown[-1] + 1]]
    x = edges[:-1, None] + np.outer(np.diff(edges), 1 + gauss.NODES) / 2
    R = R[shown] * expand([form.tortoise], form.x, x, 1)[0][0, :, None, None] ** 2
    change = abs(R - np.r_[R[:1, ..., :1], R[:-1, ..., -1:]]).max(axis=(1, 2, 3))
    (seen,) = np.nonzero(change >= 0.02 * change.max())
    low, high = edges[seen[0]], edges[seen[-1] + 1]
    return max(edges[0], low - (high - low) / 4), min(edges[-1], high + (high - low) / 4)


def _at_one(stretch: Stretch) -> list[Stretch]:
    """Return the stretch, split in two if it crosses t = 1, or nothing if it has no length.
    Unsplit, it could start as one cell of length 1e30, which takes many rounds to cut up."""
    segment, start, end = stretch
    if min(start, end) < 1 < max(start, end):
        return [Stretch(segment, start, 1), Stretch(segment, 1, end)]
    return [stretch] if start != end else []


def _beside(segments: list[Segment], near: float, horizons: bool) -> tuple[End | None, End | None]:
    """Return the left and the right end for the barrier near x = `near`, taken by itself.

    Each lies in the first region beside the barrier where R > 0. It is None if waves travel all the
    way from there to infinity, a horizon or the end of a table.
    """
    survey, zero = Survey(segments, 16), np.zeros(1)
    for _ in range(ROUNDS):
        bounds = survey.bounds(zero)
        top = survey.summit(-bounds.middle[0], near)
        undecided = np.flatnonzero((bounds.least[0] < 0) & (bounds.most[0] > 0) & survey.divisible)
        undecided = undecided[
            survey.width[undecided] * np.sqrt(bounds.most - bounds.least)[0, undecided] > 0.05
        ]
        if not len(undecided):
            break
        nearest = undecided[np.argsort(abs(undecided - top))[:MOST_UNDECIDED]]
        survey.split(np.isin(np.arange(len(survey)), nearest), np.zeros(len(survey), bool))
    R = survey.bounds(zero).middle[0]
    top, sides = survey.summit(-R, near), list[End | None]()
    for name, way in (("left", np.arange(top, -1, -1)), ("right", np.arange(top, len(R)))):
        if not (R[way] > 0).any():
            raise no_waves(name)
        way = way[np.argmax(R[way] > 0) :]
        free, segment = way[: leading(R[way] > 0)], segments[survey.segment[way[-1]]]
        is_open = (
            horizons
            or bool(segment.piece.tabulated)
            or (segment.reach > 1 and (segment.step > 0) == (name == "right"))
        )
        sides.append(None if len(free) == len(way) and is_open else _smoothest(name, survey, free))
    return sides[0], sides[1]


def _smoothest(name: str, survey: Survey, intervals: Integers) -> End:
    """Return the end of the path at which the series is most accurate, among the middles of these
    intervals, which run outward. Of those that are equally good to rounding, it is the
    outermost."""
    t, found = (survey.a + survey.b)[intervals] / 2, np.empty((len(intervals), 3), complex)
    for number in np.unique(survey.segment[intervals]):
        on, segment = survey.segment[intervals] == number, survey.segments[number]
        if segment.piece.tabulated:
            raise InputError("--near needs an analytic R beside the barrier; cut the table there")
        x = segment.place(t[on])
        found[on] = series_waves(segment, x).T if segment.piece.is_smooth else np.inf
    tails = np.nan_to_num(found[:, 2].real, nan=np.inf)
    best = np.flatnonzero(tails <= tails.min() + EPS)[-1]
    waves = Waves(acb(found[best, 0]), acb(found[best, 1]), tails[best] + 2 * EPS)
    segment = survey.segments[survey.segment[intervals[best]]]
    return BesideBarrier(segment, 1 if name == "left" else -1, t[best], waves)
