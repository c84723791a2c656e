"""Where the solutions start at each trial energy, and how.

They start at an end of the interval; or, if that comes first, so deep in the forbidden region
that it does not matter how.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from pia.balls.precision import working
from pia.errors import ComputationError
from pia.numerics.arrays import Array, Real, leading
from pia.numerics.coefficient.axis import CLOSER, GENERIC, is_wall
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.leg import Leg
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.propagation import singular
from pia.numerics.propagation.cells import Stretch
from pia.numerics.survey import Survey, View

COARSE = 4.0
"""The phase that an interval may hide before its doubt is worth resolving."""
FINE = 0.05
"""The same for one well by itself, where it decides what counts as a barrier."""
NEAREST_DOUBTS = 16
"""The intervals that are cut in one round, for one well by itself."""
MOST_DOUBTS = 600
"""Intervals in doubt at one energy. More are the fault of interval arithmetic, not of R."""
MOST_ROUNDS = 60
DECAYS = -((1e4 / FAR) ** 2)
"""R far out, below which a solution has room to die away."""
FALLS = 0.2501
"""t²R at a wall, above which solutions oscillate without end: the particle falls in."""


class End(Enum):
    ZERO = "zero"
    FLAT = "flat"
    SINGULAR = "singular"
    INFINITE = "infinite"
    FADING = "at infinity"
    """R falls as 1/x² or faster whatever the unknown, so that the end is as a singular one."""
    TABLE = "that of a table"
    """As ZERO, though R may go on beyond it."""


class Extent(NamedTuple):
    """The path at one energy, and the frames (u, u') at its ends; u' is taken inward."""

    path: list[Stretch]
    starts: tuple[Array, Array]
    cut_short: tuple[bool, bool]
    """Whether it stops where R is positive again."""
    at_table: tuple[bool, bool]
    """Whether it stops at the end of a table."""
    neighbours: tuple[str, ...]
    """For one well by itself, what else there is: "well", "leak"."""


ABOVE, BELOW = np.inf, -np.inf
"""In place of an extent: the energy is above or below the level, with no need to propagate."""


@dataclass
class _Hull:
    """Arrays over energies, of indices of intervals."""

    first: Array
    last: Array
    verdict: Array
    """ABOVE, BELOW or 0."""
    doubts: Array
    """Over intervals too: those worth cutting."""


class Well:
    """All of the interval; or, with `near`, the one well that lies downhill from that point."""

    def __init__(
        self, legs: Sequence[Leg], flat: Sequence[bool], given: Sequence[bool], near: float | None
    ) -> None:
        """`flat` and `given` say of each end whether u' = 0 there, and whether the user set it."""
        self.legs, self.flat, self.near = legs, flat, near
        self.survey = Survey(legs, 1 if near is None else 16)
        self.size = legs[0].piece.size
        self.ends = _end(legs[0], -1, flat[0], given[0]), _end(legs[-1], 1, flat[1], given[1])
        self.bound_only = False
        """Whether the end of a table is open, as infinity is, where R is positive."""
        self.unproven: set[str] = set()
        """The places where only samples show that there is no well."""
        self._inner: dict[int, float] = {}

    def is_open(self, energies: Array) -> Array:
        """Over energies and the two ends: whether waves travel there."""
        view, distance = self.survey.at_ends(energies)
        far = (view.middle > DECAYS) | (np.isfinite(view.most) & (view.most > DECAYS))
        falls = view.middle * distance**2 > FALLS
        tests = {
            End.INFINITE: far,
            End.SINGULAR: falls,
            End.FADING: falls,
            End.TABLE: far & self.bound_only,
        }
        return np.array([tests.get(end, far & False)[:, k] for k, end in enumerate(self.ends)]).T

    def action(self, energies: Array) -> Array:
        """∫Q dx from samples, with Langer's term at walls: good for a first guess."""
        survey, view = self.survey, self.survey.view(energies)
        singular_end = [end is End.SINGULAR for end in self.ends]
        walls = (survey.leg == 0) & singular_end[0] | (survey.leg == survey.leg[-1]) & singular_end[
            1
        ]
        Q2 = view.eigenvalues - np.where(walls, 0.25 / survey.distance**2, 0)[:, None]
        parts = np.sqrt(Q2.clip(0)).sum(axis=-1) * survey.width
        is_open = self.is_open(energies)
        if self.near is not None:
            first, last = self._runs(view.middle > DECAYS, self._bottoms(view))
            parts, is_open = parts * self._within(first, last), is_open & self._reaches(first, last)
        return np.where(is_open.any(axis=1), np.inf, parts.sum(axis=1))

    def extents(self, energies: Sequence[Real], n: Array, tolerance: float) -> list[Extent | float]:
        """For level n at each energy."""
        E, survey = np.array(energies, float), self.survey
        # A false start dies away as exp(−2·depth); tunnelling to a neighbour as exp(−depth).
        depth = (1 - np.log(tolerance)) * (0.55 if self.near is None else 1.1)
        for _ in range(MOST_ROUNDS):
            view = survey.view(E)
            hull = self._hull(view, E, n)
            first, last = self._deepened(view, hull, depth)
            coarse = survey.width * np.sqrt(abs(view.least)) > depth
            overshoot = self._within(first, last) & ~self._within(hull.first, hull.last) & coarse
            wanted = (hull.doubts | overshoot) & (hull.verdict == 0)[:, None] & survey.divisible
            if not wanted.any():
                break
            hopeless = (wanted & (wanted.sum(axis=1) > MOST_DOUBTS)[:, None]).any(axis=0)
            self.unproven |= {f"{x:.3g}" for x in survey.middle[hopeless][:1]}
            survey.split(wanted.any(axis=0), hopeless)
        return [
            hull.verdict[k] or self._extent(energy, view, k, hull, first[k], last[k], tolerance)
            for k, energy in enumerate(energies)
        ]

    def _hull(self, view: View, E: Array, n: Array) -> _Hull:
        """The intervals from the first to the last on which R may be positive."""
        survey, possible, certain = self.survey, view.most >= 0, view.least > 0
        for end, kind in zip((0, -1), self.ends, strict=True):
            # With damping a flat end pulls as a well does.
            possible[:, end] |= kind is End.FLAT and self.legs[end].piece.entries[-1] != 0
        hidden = survey.width * np.sqrt(np.maximum(abs(view.least), abs(view.most)))
        doubts, is_open = (view.most >= 0) & (view.least < 0), self.is_open(E)
        if self.near is None:
            first, last = _outermost(possible)
            inner_first, inner_last = _outermost(view.middle > 0)
            doubts &= (hidden > COARSE) & ~self._within(inner_first + 1, inner_last - 1)
        else:
            bottom = self._bottoms(view)
            first, last = self._runs(possible, bottom)
            certain &= self._within(*self._runs(certain, bottom))
            doubts &= (
                (hidden > FINE)
                & survey.divisible
                & self._within(*self._next(possible, first, last))
            )
            away = np.where(doubts, abs(np.arange(len(survey)) - bottom[:, None]), np.inf)
            doubts &= away <= np.sort(away, axis=1)[:, NEAREST_DOUBTS, None]
            is_open &= self._reaches(first, last) & ~doubts.any(axis=1, keepdims=True)
        # By Sturm's theorem a solution has at least this many zeros.
        zeros = np.floor(survey.width * np.sqrt(view.least * certain) / np.pi)
        above = is_open.any(axis=1) | (np.nansum(zeros, axis=1) > 4 * n + 50)
        return _Hull(first, last, np.where(above, ABOVE, np.where(first > last, BELOW, 0)), doubts)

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
        path, possible = self.survey.path(first, last), view.most[k] >= 0
        at_end = first == 0, last == len(self.survey) - 1
        starts = []
        for end in (0, -1):
            kind, (leg, *span) = self.ends[end] if at_end[end] else End.ZERO, path[end]
            if kind is End.SINGULAR:
                span[end] = self._near_wall(end, E, tolerance, span[~end])
            if kind is End.FADING:
                span[end] = max(_far_out(leg, e, tolerance, 2 * span[~end]) for e in (E, GENERIC))
            path[end] = Stretch(leg, *span)
            starts.append(self._frame(kind, leg, span[end], E, 1 if end == 0 else -1))
        if starts[0] is None or starts[1] is None:
            return ABOVE
        cut_short = (not at_end[0] and possible[first - 1], not at_end[1] and possible[last + 1])
        neighbours = () if self.near is None else self._neighbours(view, k, hull, E)
        at_table = at_end[0] and self.ends[0] is End.TABLE, at_end[1] and self.ends[1] is End.TABLE
        return Extent(path, (starts[0], starts[1]), cut_short, at_table, neighbours)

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

    def _near_wall(self, end: int, E: Real, tolerance: float, most: float) -> float:
        leg, t = self.legs[end], self._inner.get(end)
        if t is None or t > most / 2 or singular.unsettled(leg, np.array([t]), E)[0] > tolerance:
            t = self._inner[end] = singular.start(leg, E, tolerance / 64, most / 2)
        return t

    def _frame(self, kind: End, leg: Leg, t: float, E: Real, inward: int) -> Array | None:
        """None if no solution is regular."""
        N = self.size
        one = np.eye(N, dtype=int)
        if kind is End.FLAT:
            with working(BITS):
                P = leg.at(np.array([CLOSER]), E)[-1, 0]
                return np.r_[balls(one), balls(one) * (inward * P / 2)]
        if kind not in (End.SINGULAR, End.FADING):
            return np.r_[0 * one, one]
        at_wall = kind is End.SINGULAR
        squares, vectors = singular.exponents(
            leg, E, singular.LIMIT if at_wall else singular.OUTER_LIMIT
        )
        if not all(square.real > -CLOSER for square in squares):
            return None
        with working(BITS):
            nu = [acb(abs(square.real).sqrt()) for square in squares]
            slopes = acb_mat(
                np.diag(
                    [(v + (0.5 if at_wall else -0.5)) / abs(leg.scale * t) for v in nu]
                ).tolist()
            )
            U, V = (np.array(part.mid().tolist()) for part in (vectors, vectors * slopes))
        if t == singular.LADDER[0] and min(float(v.real) for v in nu) < 0.25:
            raise ComputationError(
                f"x²R nears its limit at {leg.name(0)} too slowly to start there"
            )
        return np.r_[U, V]

    def _bottoms(self, view: View) -> Array:
        assert self.near is not None
        return np.array([self.survey.summit(heights, self.near) for heights in view.middle])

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


def _far_out(leg: Leg, E: Real, tolerance: float, least: float) -> float:
    """The smallest t from `least` on beyond which t²R is settled."""
    t = singular.LADDER[least < singular.LADDER]
    t = np.r_[t, t[-1] * 2.0 ** np.arange(6, 300, 6)][::-1]
    settled = singular.unsettled(leg, t, E, singular.OUTER_LIMIT) <= tolerance / 64
    return float(t[max(0, leading(settled) - 1)])


def _outermost(flags: Array) -> tuple[Array, Array]:
    found, count = flags.any(axis=1), flags.shape[1]
    return np.where(found, flags.argmax(axis=1), count), found * (
        count - flags[:, ::-1].argmax(axis=1)
    ) - 1


def _end(leg: Leg, outward: int, flat: bool, given: bool) -> End:
    if leg.reach == np.inf and leg.step * outward > 0:
        settled = (
            leg.piece.is_smooth
            and singular.unsettled(leg, np.array([FAR]), GENERIC, singular.OUTER_LIMIT)[0] < 1e-6
        )
        return End.FADING if settled else End.INFINITE
    if is_wall(leg) or flat:
        return End.SINGULAR if is_wall(leg) else End.FLAT
    # A table that begins at 0 is that of a radial problem.
    return End.TABLE if leg.piece.tabulated and leg.start and not given else End.ZERO
