"""Where the solutions start at each trial energy.

They start at an end of the interval; or, if that comes first, so deep in the forbidden region
that it does not matter how.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pia.numerics.arrays import EPS, Array, Real
from pia.numerics.coefficient.segment import Segment
from pia.numerics.levels.ends import DECAYS, Boundary, Kind, Start
from pia.numerics.propagation.cells import Layout, Stretch
from pia.numerics.survey import Survey
from pia.numerics.view import View

COARSE = 4.0
"""The phase that an interval may hide before its doubt is worth resolving."""
FINE = 0.05
"""The same for one well by itself, where it decides what counts as a barrier."""
NEAREST_UNDECIDED = 16
"""The intervals that are cut in one round, for one well by itself."""
MOST_UNDECIDED = 600
"""Intervals in doubt at one energy. More are the fault of interval arithmetic, not of R."""
MOST_ROUNDS = 60
SAMPLES = 1024
"""For ∫Q dx to about 1e-5, which the square root at a turning point makes slow to converge."""
NEGLIGIBLE = 1e-6
"""The share of ∫Q dx for which an interval is not worth a sample."""


class Extent(NamedTuple):
    """The path at one energy, and how solutions start at its ends."""

    path: list[Stretch]
    starts: tuple[Start, Start]
    cut_short: tuple[bool, bool]
    """Whether it stops where R is positive again."""
    neighbours: tuple[str, ...]
    """For one well by itself, what else there is: "well", "leak"."""
    layout: Layout | None = None
    """From which to begin cutting."""


ABOVE, BELOW = np.inf, -np.inf
"""In place of an extent: the energy is above or below the level, with no need to propagate."""


@dataclass
class _Hull:
    """Arrays over energies, of indices of intervals."""

    first: Array
    last: Array
    verdict: Array
    """ABOVE, BELOW or 0."""
    undecided: Array
    """Over intervals too: those worth cutting."""


class Well:
    """All of the interval; or, with `near`, the one well that lies downhill from that point."""

    copies = 1
    """Of it that make up the problem."""

    def __init__(
        self,
        segments: Sequence[Segment],
        ends: tuple[Boundary, Boundary],
        flat: Sequence[bool],
        near: float | None,
    ) -> None:
        """`flat` says of each end whether u' = 0 was asked for there."""
        self.segments, self.ends, self.flat, self.near = segments, ends, flat, near
        self.survey = Survey(segments, 1 if near is None else 16)
        self.size = segments[0].piece.size
        self.bound_only = False
        """Whether the end of a table is open, as infinity is, where R is positive."""
        self.unproven: set[str] = set()
        """The places where only samples show that there is no well."""

    def is_open(self, energies: Array) -> Array:
        """Over energies and the two ends: whether waves travel there."""
        view, distance = self.survey.at_ends(energies)
        R: Array = np.where(np.isfinite(view.most), view.most, view.middle)
        found = [end.is_open(energies, R[:, k], distance[k]) for k, end in enumerate(self.ends)]
        at_table = [self.bound_only and end.kind is Kind.TABLE for end in self.ends]
        return np.transpose(found) | ((R > 0) & at_table)

    def action(self, energies: Array, samples: Survey | None = None) -> Array:
        """∫Q dx by the middles of the intervals, with Langer's term at walls: good for a guess."""
        survey = self.survey if samples is None else samples
        Q2, is_open = survey.eigenvalues(energies), self.is_open(energies)
        if self.near is not None:
            first, last = self._runs(Q2[..., -1] > DECAYS, self._bottoms(Q2[..., -1]))
            Q2 = np.where(self._within(first, last)[..., None], Q2, 0)
            is_open &= self._reaches(first, last)
        if singular := [end.segment for end in self.ends if end.kind is Kind.SINGULAR]:
            walls = np.array([segment in singular for segment in self.segments])[survey.segment]
            Q2 = Q2 - np.where(walls, 0.25 / survey.distance**2, 0)[:, None]
        parts = np.sqrt(np.maximum(Q2, 0)).reshape(len(Q2), -1) * survey.width.repeat(self.size)
        return np.where(is_open.any(axis=1), np.inf, self.copies * parts.sum(axis=1))

    def look_closer(self) -> None:
        """Cuts the intervals that may hide a well at some energy, though no sample shows one."""
        E = np.outer([1, -1], 2.0 ** np.arange(-200, 201, 25)).ravel()
        self.extents(E.tolist(), np.zeros(len(E), int), EPS)

    def eighth_turns(self, energies: Array) -> Array:
        """Over energies and the two ends: what each adds to ∫Q dx at a level, in units of π/4.
        Where R is positive there, u = 0 adds one to a turning point's, and u' = 0 takes one off."""
        signs = [{Kind.ZERO: 1, Kind.TABLE: 1, Kind.FLAT: -1}.get(end.kind, 0) for end in self.ends]
        return (self.survey.at_ends(energies)[0].middle > 0) * signs

    def samples(self, E: float) -> Survey:
        """Intervals that give ∫Q dx closely, up to this energy. One well by itself keeps those of
        its survey, which are fine already and tell it from its neighbours."""
        if self.near is not None:
            return self.survey
        R = np.pad(self.survey.eigenvalues(np.array([E]))[0, :, -1], 1)
        # A turning point may lie in the interval beside the last at whose middle R is positive.
        R = np.fmax.reduce([R[:-2], R[1:-1], R[2:]], initial=0)
        phase = self.survey.width * np.sqrt(R)
        if not 0 < phase.sum() < np.inf:
            return self.survey
        share = phase / phase.sum()
        parts = np.ceil(SAMPLES / self.copies * share).astype(int)
        return self.survey.divided(parts * (share > NEGLIGIBLE))

    def extents(self, energies: Sequence[Real], n: Array, tolerance: float) -> list[Extent | float]:
        """For level n at each energy."""
        E, survey = np.array(energies, float), self.survey
        # A false start dies away as exp(−2·depth); tunnelling to a neighbour as exp(−depth).
        depth = (1 - np.log(tolerance)) * (0.55 if self.near is None else 1.1)
        for rounds_left in reversed(range(MOST_ROUNDS)):
            view = survey.view(E)
            hull = self._hull(view, E, n)
            first, last = self._deepened(view, hull, depth)
            coarse = (
                survey.width * np.sqrt(abs(view.least if self.size == 1 else view.middle)) > depth
            )
            overshoot = self._within(first, last) & ~self._within(hull.first, hull.last) & coarse
            wanted = (hull.undecided | overshoot) & (hull.verdict == 0)[:, None] & survey.divisible
            if not (wanted.any() and rounds_left):
                break
            hopeless = _hopeless(wanted, np.isposinf(view.most))
            self.unproven |= {f"{x:.3g}" for x in survey.middle[hopeless][:1]}
            survey.split(wanted.any(axis=0), hopeless)
        return [
            hull.verdict[k] or self._extent(energy, view, k, hull, first[k], last[k], tolerance)
            for k, energy in enumerate(energies)
        ]

    def _hull(self, view: View, E: Array, n: Array) -> _Hull:
        """The intervals from the first to the last on which R may be positive."""
        survey, possible, certain = self.survey, view.most >= 0, view.least > 0
        for k, end in zip((0, -1), self.ends, strict=True):
            # With damping a flat end pulls as a well does.
            possible[:, k] |= end.kind is Kind.FLAT and end.segment.piece.entries[-1] != 0
        hidden = survey.width * np.sqrt(np.maximum(abs(view.least), abs(view.most)))
        undecided, is_open = (view.most >= 0) & (view.least < 0), self.is_open(E)
        if self.near is None:
            overflows = np.zeros(len(E), bool)
            first, last = _outermost(possible)
            inner_first, inner_last = _outermost(view.middle > 0)
            undecided &= (hidden > COARSE) & ~self._within(inner_first + 1, inner_last - 1)
        else:
            bottom = self._bottoms(view.middle)
            first, last = self._runs(possible, bottom)
            overflows = self._overflows(view, possible & ~(undecided & (hidden > FINE)), bottom, n)
            certain &= self._within(*self._runs(certain, bottom))
            undecided &= (
                (hidden > FINE)
                & survey.divisible
                & self._within(*self._next(possible, first, last))
            )
            away = np.where(undecided, abs(np.arange(len(survey)) - bottom[:, None]), np.inf)
            undecided &= away <= np.sort(away, axis=1)[:, NEAREST_UNDECIDED, None]
            is_open &= self._reaches(first, last) & ~undecided.any(axis=1, keepdims=True)
        # By Sturm's theorem a solution has at least this many zeros.
        zeros = np.floor(survey.width * np.sqrt(view.least * certain) / np.pi)
        above = overflows | is_open.any(axis=1) | (np.nansum(zeros, axis=1) > 4 * n + 50)
        return _Hull(
            first, last, np.where(above, ABOVE, np.where(first > last, BELOW, 0)), undecided
        )

    def _overflows(self, view: View, no_barrier: Array, bottom: Array, n: Array) -> Array:
        """Whether one well has joined so many others, over barriers too slight to count, that
        their ∫Q dx is far beyond that of level n. In a periodic potential there is no end to them.
        """
        width = self.survey.width * self._within(*self._runs(no_barrier, bottom))
        R = np.where(width > 0, view.least, 0)
        phase = (width * np.sqrt(R.clip(0))).sum(axis=1)
        # Ripples that are shorter than a wave add up to no phase, as the mean of R shows.
        of_mean = np.sqrt((width.sum(axis=1) * (width * R).sum(axis=1)).clip(0))
        return np.minimum(phase, of_mean) > (4 * n + 8) * np.pi

    def _deepened(self, view: View, hull: _Hull, depth: float) -> tuple[Array, Array]:
        """Outward from the hull until ∫|Q| dx is `depth`, or the forbidden region ends."""
        least_action = np.minimum(self.survey.width * np.sqrt((-view.most).clip(0)), depth)
        total, rows = np.cumsum(least_action, axis=1), np.arange(len(least_action))
        before = total - least_action
        inner = before[rows, hull.first.clip(max=len(self.survey) - 1)], total[rows, hull.last]
        first = (total <= inner[0][:, None] - depth).sum(axis=1)
        last = (before < inner[1][:, None] + depth).sum(axis=1) - 1
        left, right = self._next(view.most >= 0, hull.first, hull.last)
        return np.maximum(first, left + 1), np.minimum(last, right - 1)

    def _extent(
        self, E: Real, view: View, k: int, hull: _Hull, first: int, last: int, tolerance: float
    ) -> Extent | float:
        survey, most = self.survey, view.most[k]
        constant = [False, False]
        if self.size > 1 and tolerance >= EPS and self.near is None:
            # Direct steps would follow a steep channel for as far as a shallow one needs.
            inner, outer = survey.constant_ends(float(E))
            constant = [first < inner <= min(outer, last), max(first, inner) <= outer < last]
            first, last = inner if constant[0] else first, outer if constant[1] else last
        path, at_end = survey.path(first, last), (first == 0, last == len(survey) - 1)
        starts = []
        for side, end in zip((0, -1), self.ends, strict=True):
            segment, *span = path[side]
            if constant[side]:
                start = end.decaying(E, span[side])
            elif not at_end[side]:
                start = Start.anyhow(span[side], self.size)
            elif allowed := end.start(E, span[side], span[~side], tolerance):
                start = allowed
            else:
                return ABOVE
            span[side] = start.t
            path[side] = Stretch(segment, *span)
            starts.append(start)
        cut_short = (
            starts[0].kind is None and not at_end[0] and most[first - 1] >= 0,
            starts[1].kind is None and not at_end[1] and most[last + 1] >= 0,
        )
        neighbours = () if self.near is None else self._neighbours(view, k, hull, E)
        return Extent(path, (starts[0], starts[1]), cut_short, neighbours)

    def _neighbours(self, view: View, k: int, hull: _Hull, E: Real) -> tuple[str, ...]:
        allowed, is_open = view.middle[k] > 0, self.is_open(np.array([float(E)]))[0]
        found = set()
        for outward, escapes in zip(
            (allowed[: hull.first[k]][::-1], allowed[hull.last[k] + 1 :]), is_open, strict=True
        ):
            if (outward[:-1] & ~outward[1:]).any() or (outward.any() and not escapes):
                found.add("well")
            elif escapes:
                found.add("leak")
        return tuple(sorted(found))

    def _bottoms(self, R: Array) -> Array:
        assert self.near is not None
        return np.array([self.survey.summit(heights, self.near) for heights in R])

    def _within(self, first: Array, last: Array) -> Array:
        index = np.arange(len(self.survey))
        return (first[:, None] <= index) & (index <= last[:, None])

    def _reaches(self, first: Array, last: Array) -> Array:
        return np.c_[first == 0, last == len(self.survey) - 1] & (first <= last)[:, None]

    def _next(self, flags: Array, first: Array, last: Array) -> tuple[Array, Array]:
        """The nearest flagged interval on either side; or one past the ends."""
        index = np.arange(len(self.survey))
        left = np.where(flags & (index < first[:, None]), index, -1).max(axis=1)
        return left, np.where(flags & (index > last[:, None]), index, len(index)).min(axis=1)

    def _runs(self, flags: Array, about: Array) -> tuple[Array, Array]:
        """The ends of the run of flagged intervals about each; an empty one if that is not."""
        left, right = self._next(~flags, about + 1, about - 1)
        return left + 1, right - 1


def _hopeless(undecided: Array, unbounded: Array) -> Array:
    """The intervals that are left to samples, where the undecided are too many. Those with no bound
    go first, so that an overflow far out does not cost the well itself its proof."""

    def if_many(flags: Array) -> Array:
        return flags & (flags.sum(axis=1, keepdims=True) > MOST_UNDECIDED)

    return (if_many(undecided) & unbounded | if_many(undecided & ~unbounded)).any(axis=0)


def _outermost(flags: Array) -> tuple[Array, Array]:
    found, count = flags.any(axis=1), flags.shape[1]
    return np.where(found, flags.argmax(axis=1), count), found * (
        count - flags[:, ::-1].argmax(axis=1)
    ) - 1
