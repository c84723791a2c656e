"""The path along which u'' + R u = 0 is integrated at each trial energy, and the action ∫Q dx.

The solutions start at an end of the range of x; or, if that comes first, so deep in the forbidden
region (R < 0) that the initial values do not matter. With Q = √R, an error in them dies away as
exp(−2∫|Q| dx) relative to the solution.

A `Survey` divides the range into intervals, and its `BoundsOnR` enclose R on each. An interval is
undecided if those bounds leave the sign of R open; it is split if it could hide a well. For a
matrix, R stands for its largest eigenvalue. Unless stated otherwise, masks and values of R have the
axes (energy, interval), and `first` and `last` hold an index of an interval for each energy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pia.numerics.arrays import EPS, Floats, Integers, Mask, Real
from pia.numerics.coefficient.bounds import BoundsOnR
from pia.numerics.coefficient.path import Stretch
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.survey import Survey
from pia.numerics.ends.end import Beyond, End, Start
from pia.numerics.ends.infinity import DECAYS, decaying
from pia.numerics.propagation.cells import Layout

COARSE = 4.0
"""An undecided interval is split if it could hold more phase ∫|Q| dx than this, in radians."""
FINE = 0.05
"""This phase replaces `COARSE` for one well by itself, where it decides what counts as a
barrier."""
NEAREST_UNDECIDED = 16
"""For one well by itself, about this many undecided intervals are split in one round: those nearest
to the bottom of the well."""
MOST_UNDECIDED = 600
"""With more intervals than this to split at one energy, samples of R replace its bounds on them. So
many are the fault of interval arithmetic, not of R."""
MOST_ROUNDS = 60
"""The intervals are examined and split at most this many times in finding a path."""
SAMPLES = 1024
"""This many samples give ∫Q dx to about 1e-5. The square root at a turning point makes it slow to
converge."""
FEWEST_SAMPLES = 48
"""N equations get an N-th of those samples, since their coupling spoils the guess anyway, but no
fewer than this."""
NEGLIGIBLE = 1e-6
"""An interval that holds no more than this share of ∫Q dx gets no sample."""


class TrialPath(NamedTuple):
    """The path of integration at one energy, and the initial values at its left and right end."""

    path: list[Stretch]
    starts: tuple[Start, Start]
    cut_short: tuple[bool, bool]
    """For each end, this says whether the path stops because R may be positive again beyond it."""
    neighbours: tuple[str, ...]
    """For one well by itself, this names what lies beyond its barriers: "well" for another well,
    and "leak" for a region in which waves escape."""
    layout: Layout | None = None
    """The cutting of the path begins from these cells of an earlier trial, if there are any."""


ABOVE, BELOW = np.inf, -np.inf
"""These stand in place of a `TrialPath` where the energy is known, without propagation, to lie
above or below the level. They also serve as the mismatch angle there."""


@dataclass
class _Hull:
    """The span of intervals, `first` to `last`, that holds the allowed region at each energy."""

    first: Integers
    last: Integers
    verdict: Floats
    """For each energy this is ABOVE or BELOW, or 0 if only propagation can tell."""
    undecided: Mask
    """This mask marks the undecided intervals that are worth splitting."""
    possible: Mask
    """This mask marks all the intervals that may hold a level: R may be positive on them, or they
    touch an end that may bind one."""


class Well:
    """The region in which levels are sought: the whole range of x or, with `near`, the one well
    that lies downhill from x = `near` ("one well by itself"). `size` is the number of equations."""

    copies = 1
    """This many mirror images of the well make up the whole problem."""

    def __init__(self, segments: Sequence[Segment], ends: tuple[End, End], near: float | None):
        self.segments, self.ends, self.near = segments, ends, near
        self.survey = Survey(segments, 1 if near is None else 16)
        self.size = segments[0].piece.size
        self.bound_only = False
        """If this is set, waves escape at the end of a table where R > 0, as they do at
        infinity."""
        self.unproven: set[str] = set()
        """These are the x, as text, near which only samples show that there is no well."""

    def is_open(self, energies: Floats) -> Mask:
        """Return whether waves travel at each end of the range, with axes (energy, end)."""
        R: Floats = np.zeros((len(energies), 2))
        distance: Floats = np.zeros(2)
        if any(end.depends_on_R for end in self.ends):
            bounds, distance = self.survey.at_ends(energies)
            R = np.where(np.isfinite(bounds.most), bounds.most, bounds.middle)
        found = [end.is_open(energies, R[:, k], distance[k]) for k, end in enumerate(self.ends)]
        at_table = [self.bound_only and end.is_arbitrary for end in self.ends]
        return np.transpose(found) | ((R > 0) & at_table)

    def action(self, energies: Floats, samples: Survey | None = None) -> Floats:
        """Return ∫Q dx of the whole problem at each energy, or infinity where waves escape.

        It is summed by the midpoint rule, on `samples` or else on the survey, and is good for a
        guess. At a distance d from a singular end, Langer's term 1/(4d²) is taken off R. For a set,
        the actions of the eigenvalues of R are merged into one by `_merged`.
        """
        survey = self.survey if samples is None else samples
        Q2, is_open = survey.eigenvalues(energies), self.is_open(energies)
        if self.near is not None:
            first, last = self._runs(Q2[..., -1] > DECAYS, self._bottoms(Q2[..., -1]))
            Q2 = np.where(self._within(first, last)[..., None], Q2, 0)
            is_open &= self._reaches(first, last)
        if singular := [end.segment for end in self.ends if end.is_singular]:
            walls = np.array([segment in singular for segment in self.segments])[survey.segment]
            Q2 = Q2 - np.where(walls, 0.25 / survey.distance**2, 0)[:, None]
        actions = self.copies * (survey.width @ np.sqrt(np.maximum(Q2, 0)))
        return np.where(is_open.any(axis=1), np.inf, _merged(actions))

    def look_closer(self) -> None:
        """Split the intervals that may hide a well at some energy, though no sample shows one."""
        E = np.outer([1, -1], 2.0 ** np.arange(-200, 201, 25)).ravel()
        self.trial_paths(E.tolist(), np.zeros(len(E), int), EPS)

    def end_phases(self, energies: Floats) -> Floats:
        """Return the radians that each end adds to ∫Q dx at a level, with axes (energy, end)."""
        R = self.survey.at_ends(energies)[0].middle
        return np.transpose([end.phase(energies, R[:, k]) for k, end in enumerate(self.ends)])

    def samples(self, E: float) -> Survey:
        """Return intervals whose midpoints give ∫Q dx closely at energies up to E. One well by
        itself keeps those of its survey, which are fine already and tell it from its neighbours."""
        if self.near is not None:
            return self.survey
        R = np.pad(self.survey.eigenvalues(np.array([E]))[0, :, -1], 1)
        # A turning point may lie in the interval beside the last at whose middle R is positive.
        R = np.fmax.reduce([R[:-2], R[1:-1], R[2:]], initial=0)
        phase = self.survey.width * np.sqrt(R)
        if not 0 < phase.sum() < np.inf:
            return self.survey
        share = phase / phase.sum()
        parts = np.ceil(max(SAMPLES / self.copies / self.size, FEWEST_SAMPLES) * share).astype(int)
        return self.survey.divided(parts * (share > NEGLIGIBLE))

    def trial_paths(
        self, energies: Sequence[Real], n: Integers, tolerance: float
    ) -> list[TrialPath | float]:
        """Return the path for level n[k] at energies[k], or ABOVE or BELOW, for each k.

        `tolerance` is the relative error allowed in the solutions. The survey is refined in place.
        """
        E, survey = np.array(energies, float), self.survey
        # `depth` is the ∫|Q| dx to go into the forbidden region. An error in the initial values
        # dies away as exp(−2·depth), and tunnelling to a neighbouring well as exp(−depth).
        depth = (1 - np.log(tolerance)) * (0.55 if self.near is None else 1.1)
        for rounds_left in reversed(range(MOST_ROUNDS)):
            bounds = survey.bounds(E)
            hull = self._hull(bounds, E, n)
            first, last = self._deepened(bounds, hull, depth)
            coarse = (
                survey.width * np.sqrt(abs(bounds.least if self.size == 1 else bounds.middle))
                > depth
            )
            overshoot = self._within(first, last) & ~self._within(hull.first, hull.last) & coarse
            wanted = (hull.undecided | overshoot) & (hull.verdict == 0)[:, None] & survey.divisible
            if not (wanted.any() and rounds_left):
                break
            hopeless = _hopeless(wanted, np.isposinf(bounds.most))
            self.unproven |= {f"{x:.3g}" for x in survey.middle[hopeless][:1]}
            survey.split(wanted.any(axis=0), hopeless)
        return [
            hull.verdict[k]
            or self._trial_path(energy, bounds, k, hull, first[k], last[k], tolerance)
            for k, energy in enumerate(energies)
        ]

    def _hull(self, bounds: BoundsOnR, E: Floats, n: Integers) -> _Hull:
        """Return, for each energy, the span of the intervals on which R may be positive."""
        survey, possible, certain = self.survey, bounds.most >= 0, bounds.least > 0
        for k, end in zip((0, -1), self.ends, strict=True):
            possible[:, k] |= end.may_bind(E)
        hidden = survey.width * np.sqrt(np.maximum(abs(bounds.least), abs(bounds.most)))
        undecided, is_open = (bounds.most >= 0) & (bounds.least < 0), self.is_open(E)
        if self.near is None:
            overflows = np.zeros(len(E), bool)
            first, last = _outermost(possible)
            inner_first, inner_last = _outermost(bounds.middle > 0)
            undecided &= (hidden > COARSE) & ~self._within(inner_first + 1, inner_last - 1)
        else:
            bottom = self._bottoms(bounds.middle)
            first, last = self._runs(possible, bottom)
            overflows = self._overflows(
                bounds, possible & ~(undecided & (hidden > FINE)), bottom, n
            )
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
        zeros = np.floor(survey.width * np.sqrt(bounds.least * certain) / np.pi)
        above = overflows | is_open.any(axis=1) | (np.nansum(zeros, axis=1) > 4 * n + 50)
        verdict = np.where(above, ABOVE, np.where(first > last, BELOW, 0))
        return _Hull(first, last, verdict, undecided, possible)

    def _overflows(
        self, bounds: BoundsOnR, no_barrier: Mask, bottom: Integers, n: Integers
    ) -> Mask:
        """Return, for each energy, whether the well has merged with so many others, over barriers
        too slight to count, that their ∫Q dx is far beyond that of level n. In a periodic potential
        there is no end to them."""
        width = self.survey.width * self._within(*self._runs(no_barrier, bottom))
        R = np.where(width > 0, bounds.least, 0)
        phase = (width * np.sqrt(R.clip(0))).sum(axis=1)
        # Ripples that are shorter than a wave add up to no phase, as the mean of R shows.
        of_mean = np.sqrt((width.sum(axis=1) * (width * R).sum(axis=1)).clip(0))
        return np.minimum(phase, of_mean) > (4 * n + 8) * np.pi

    def _deepened(self, bounds: BoundsOnR, hull: _Hull, depth: float) -> tuple[Integers, Integers]:
        """Return the first and the last interval of the path. It goes outward from the hull until
        ∫|Q| dx reaches `depth`, or the forbidden region ends."""
        least_action = np.minimum(self.survey.width * np.sqrt((-bounds.most).clip(0)), depth)
        total, rows = np.cumsum(least_action, axis=1), np.arange(len(least_action))
        before = total - least_action
        inner = before[rows, hull.first.clip(max=len(self.survey) - 1)], total[rows, hull.last]
        first = (total <= inner[0][:, None] - depth).sum(axis=1)
        last = (before < inner[1][:, None] + depth).sum(axis=1) - 1
        left, right = self._next(hull.possible, hull.first, hull.last)
        return np.maximum(first, left + 1), np.minimum(last, right - 1)

    def _trial_path(
        self,
        E: Real,
        bounds: BoundsOnR,
        k: int,
        hull: _Hull,
        first: int,
        last: int,
        tolerance: float,
    ) -> TrialPath | float:
        """Return the path over the intervals `first` to `last` at E, the k-th energy of `bounds`.
        Return ABOVE if it reaches an end that admits no bounded solution."""
        survey, possible = self.survey, hull.possible[k]
        constant = [False, False]
        if self.size > 1 and tolerance >= EPS and self.near is None:
            # Start where R becomes constant. Direct steps would otherwise follow a fast-decaying
            # channel for as far as a slowly decaying one needs.
            inner, outer = survey.constant_ends(float(E))
            constant = [first < inner <= min(outer, last), max(first, inner) <= outer < last]
            first, last = inner if constant[0] else first, outer if constant[1] else last
        path, at_end = survey.path(first, last), (first == 0, last == len(survey) - 1)
        starts = []
        for side, end in zip((0, -1), self.ends, strict=True):
            segment, *span = path[side]
            if constant[side]:
                start = decaying(segment, E, span[side])
            elif not at_end[side]:
                start = Start.anyhow(span[side], self.size)
            elif allowed := end.start(E, span[side], span[~side], tolerance):
                start = allowed
            else:
                return ABOVE
            span[side] = start.t
            path[side] = Stretch(segment, *span)
            starts.append(start)
        stops = [start.beyond is Beyond.NEGLIGIBLE for start in starts]
        cut_short = (
            stops[0] and not at_end[0] and possible[first - 1],
            stops[1] and not at_end[1] and possible[last + 1],
        )
        neighbours = () if self.near is None else self._neighbours(bounds, k, hull, E)
        return TrialPath(path, (starts[0], starts[1]), cut_short, neighbours)

    def _neighbours(self, bounds: BoundsOnR, k: int, hull: _Hull, E: Real) -> tuple[str, ...]:
        """Return what lies outside the hull at E, the k-th energy, as in `TrialPath.neighbours`."""
        allowed, is_open = bounds.middle[k] > 0, self.is_open(np.array([float(E)]))[0]
        allowed[[0, -1]] |= [end.may_bind(np.array([float(E)]))[0] for end in self.ends]
        found = set()
        for outward, escapes in zip(
            (allowed[: hull.first[k]][::-1], allowed[hull.last[k] + 1 :]), is_open, strict=True
        ):
            if (outward[:-1] & ~outward[1:]).any() or (outward.any() and not escapes):
                found.add("well")
            elif escapes:
                found.add("leak")
        return tuple(sorted(found))

    def _bottoms(self, R: Floats) -> Integers:
        """Return, for each energy, the interval of the maximum of R that is uphill from `near`."""
        assert self.near is not None
        return np.array([self.survey.summit(heights, self.near) for heights in R])

    def _within(self, first: Integers, last: Integers) -> Mask:
        """Return the mask of the intervals from `first` to `last`, inclusive."""
        index = np.arange(len(self.survey))
        return (first[:, None] <= index) & (index <= last[:, None])

    def _reaches(self, first: Integers, last: Integers) -> Mask:
        """Return whether each span reaches the ends of the range, with axes (energy, end)."""
        return np.c_[first == 0, last == len(self.survey) - 1] & (first <= last)[:, None]

    def _next(self, flags: Mask, first: Integers, last: Integers) -> tuple[Integers, Integers]:
        """Return the nearest flagged interval before `first`, and the nearest after `last`. Where
        there is none, the index is one past that end of the survey."""
        index = np.arange(len(self.survey))
        left = np.where(flags & (index < first[:, None]), index, -1).max(axis=1)
        return left, np.where(flags & (index > last[:, None]), index, len(index)).min(axis=1)

    def _runs(self, flags: Mask, about: Integers) -> tuple[Integers, Integers]:
        """Return the first and the last of the consecutive flagged intervals that include interval
        `about`. If that one is not flagged, the run is empty: first > last."""
        left, right = self._next(~flags, about + 1, about - 1)
        return left + 1, right - 1


def _merged(actions: Floats) -> Floats:
    """Return the action that one channel would need to have the levels of all these together.

    The actions have the axes (energy, channel), and each channel has a level where its own is
    (m + ½)π. The result is (n + ½)π at the n-th of all those levels, and is interpolated between.
    """
    if actions.shape[1] == 1:
        return actions[:, 0]
    m = actions / np.pi - 0.5
    passed = np.floor(m) + 1
    since, until = np.where(m < 0, np.inf, m % 1).min(axis=1), (passed - m).min(axis=1)
    n = np.where(m.max(axis=1) < 0, -until, passed.sum(axis=1) - until / (since + until))
    return np.where(np.isfinite(n), (n + 0.5) * np.pi, actions.sum(axis=1))


def _hopeless(undecided: Mask, unbounded: Mask) -> Mask:
    """Return a mask over intervals of those left to samples, because too many are undecided.

    Those on which R has no upper bound are given up first, so that an overflow far out does not
    cost the well itself its proof.
    """

    def if_many(flags: Mask) -> Mask:
        return flags & (flags.sum(axis=1, keepdims=True) > MOST_UNDECIDED)

    return np.any(if_many(undecided) & unbounded | if_many(undecided & ~unbounded), axis=0)


def _outermost(flags: Mask) -> tuple[Integers, Integers]:
    """Return the first and the last flagged index of each row; first > last if there is none."""
    found, count = flags.any(axis=1), flags.shape[1]
    return np.where(found, flags.argmax(axis=1), count), found * (
        count - flags[:, ::-1].argmax(axis=1)
    ) - 1
