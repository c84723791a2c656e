"""The two ends of a scattering problem: where the wave comes from, and where it goes.

An end is at infinity, at a horizon (a singular point to which waves travel), or at the end of a
table. If one barrier is taken by itself, with --near, it may instead be the place beside that
barrier at which the phase-integral series is most accurate.

At an end the two waves are u = q^(−1/2) exp(±i∫q dx), where q is the local wave number, so that

    u'/u = w ± iq,        w = −q'/(2q).

These are not exact, so each holds a small admixture of the other. Its relative amplitude is called
the share of the other wave, and counts in the error of the result.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.doubles.jets import Jets
from pia.errors import InputError
from pia.numerics.arrays import EPS, Array, leading
from pia.numerics.coefficient import domain
from pia.numerics.coefficient.axis import Axis, is_wall, joined
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.expansion import expand
from pia.numerics.coefficient.path import Path, Stretch, along
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.survey import Survey
from pia.numerics.coefficient.zeros import BITS, Point
from pia.numerics.ends import powers
from pia.numerics.problem import Problem
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.cutting import cut
from pia.recurrences.scalar import corrections, epsilon0

ALONE = "this barrier is taken by itself: reflection by what lies beyond it is left out"
UNSETTLED = (
    "R still varies at an end of the table; it is taken as constant beyond, within the error"
)
LARGEST = 1e100
"""The axis is followed outward only while |x²R| is below this, so that it does not overflow."""
ORDERS = 8
"""This many corrections Y_2n are computed for the waves beside a barrier that is taken by
itself."""
ROUNDS = 12
"""The intervals on which the sign of R is unproven are cut up at most this many times."""
MOST_UNDECIDED = 64
"""In one round at most this many of those intervals are cut, the nearest to the barrier first."""
SETTLED = 1e-8
"""At a horizon the path ends where x²R, with x measured from the horizon, is within this number
times the tolerance of its limit. The factor is small because long waves need more accuracy."""


@dataclass(frozen=True)
class Side:
    """This is one end of the path along which the scattered wave is carried."""

    name: str
    """This is "left" or "right"."""
    segment: Segment
    t: float
    """The end lies at this value of the parameter t of its segment."""
    wave: tuple[complex, complex, float] | None = None
    """At the end of a table, or beside a barrier that is taken by itself, this holds q, −q'/(2q)
    and the share of the other wave. At infinity or a horizon it is None."""

    at_table: bool = False
    """This is true if the path ends here because a table does."""

    def end_wave(self) -> tuple[acb, acb, float]:
        """Return q, −q'/(2q) and the share of the other wave at this end.

        If `wave` does not give them, R must go as (¼ + ν²)/x² with a real ν, where x is measured
        from the origin of the segment. They are then those of the waves x^(½ ± iν).
        """
        if self.wave:
            return acb(self.wave[0]), acb(self.wave[1]), self.wave[2]
        limit = FAR**2 if self.t > 1 and self.segment.reach > 1 else powers.LIMIT
        (square,), _ = powers.exponents(self.segment, 0, limit)
        off = powers.unsettled(self.segment, np.array([self.t]), 0, limit)[0]
        with working(BITS):
            nu, distance = (-square).sqrt(), self.segment.scale * self.t
            if not (square.real < 0 and abs(square.imag) < 1e-30 and off < 1e-3 * abs(nu)):
                raise self.no_waves()
            return nu / abs(distance), 1 / (2 * distance), 4 * off / float(abs(nu))

    def no_waves(self) -> InputError:
        """Return the error to raise when no wave can travel at this end."""
        return InputError(
            f"the barrier does not end on the {self.name}: R is not positive far out, so no wave"
            " travels there; raise the energy"
        )


@dataclass(frozen=True)
class AsymptoticRegions:
    """This holds the interval on which a scattering problem is posed, and its two ends."""

    segments: list[Segment]
    """These cover the interval, from left to right."""
    given: tuple[Side | None, Side | None]
    """These are the left and the right end, where a table or --near fixes them. None stands for an
    end at infinity or a horizon, which `sides` places according to the tolerance."""

    @property
    def is_tabulated(self) -> bool:
        return any(segment.piece.tabulated for segment in self.segments)

    @property
    def mixing(self) -> float:
        """Return the share of the other wave, summed over the given ends. It is an error that no
        number of digits removes."""
        return sum(side.wave[2].real for side in self.given if side and side.wave)

    def notes(self, error: float) -> tuple[str, ...]:
        """Return the notes on the ends that go with a result of this relative error."""
        sides = [side for side in self.given if side and side.wave]
        unsettled = any(s.at_table and s.wave and s.wave[2] > max(error / 20, 1e-10) for s in sides)
        return (ALONE,) * any(not side.at_table for side in sides) + (UNSETTLED,) * unsettled

    def sides(self, tolerance: float) -> tuple[Side, Side]:
        """Return the left and the right end of the path, for work to this relative tolerance."""
        left, right = self.given
        return left or _far("left", self.segments[0], tolerance), right or _far(
            "right", self.segments[-1], tolerance
        )

    def path(self, left: Side, right: Side) -> Path:
        """Return the path along the real axis from the left end to the right one."""
        path = along(
            self.segments[
                self.segments.index(left.segment) : self.segments.index(right.segment) + 1
            ]
        )
        path[0] = path[0]._replace(start=left.t)
        path[-1] = path[-1]._replace(end=right.t)
        return [part for stretch in path for part in _at_one(stretch)]


def asymptotic_regions(problem: Problem) -> AsymptoticRegions:
    """Return the interval and the ends of the scattering problem. If `near` is given, the barrier
    near that x is taken by itself."""
    equation, near = problem.form, problem.near
    axis = Axis(equation, marks=[] if near is None else [Point.at(near)])
    horizons = equation.tortoise != 1
    if near is None and not (horizons or axis.tabulated):
        advice = (
            f"to take one barrier by itself add --near {equation.x}=..., or move the pole off the"
            f" axis, as in 1/({equation.x} - 1e-12*I)"
        )
        return AsymptoticRegions(joined(domain.whole(axis, advice)), (None, None))
    segments = joined(domain.candidates(axis, equation, near)[0])
    left, right = (None, None) if near is None else _beside(segments, near, horizons)
    return AsymptoticRegions(
        segments,
        (left or _table_end("left", segments[0]), right or _table_end("right", segments[-1])),
    )


def _table_end(name: str, segment: Segment) -> Side | None:
    """Return the end of the path at the origin of the segment, or None if no table ends there.

    Beyond a table R is taken to stay constant. The kink that this makes reflects an amplitude
    R'/(8 R^(3/2)). The share of the other wave is taken as |R'/R^(3/2)|/2 + |R''/R²|/4.
    """
    if not segment.piece.tabulated or segment.reach > 1 or is_wall(segment):
        return None
    R, x = segment.piece.entries[0], segment.piece.x
    with working(128):
        value, slope, bend = (
            complex(enclosure(R.diff(x, k), x, x)(balls(segment.origin), None)[0]) for k in range(3)
        )
    side = Side(name, segment, 0.0, at_table=True)
    if not value.real > 0:
        raise side.no_waves()
    return replace(
        side, wave=(value**0.5, 0, abs(slope / value**1.5) / 2 + abs(bend / value**2) / 4)
    )


def scene(problem: Problem) -> tuple[float, float]:
    """Return the ends of an interval of x on which a plot shows the barrier.

    It covers, with a margin, the places where R is negative, jumps, or changes fast on the scale of
    a wavelength. If those are one point or none, it reaches a wavelength to each side.
    """
    region = asymptotic_regions(problem)
    cells = cut([region.path(*region.sides(EPS))], [0.0])
    edges, R = Chart.of(cells).edges, cells.sampled.R[:, 0, 0]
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


def _at_one(stretch: Stretch) -> list[Stretch]:
    """Return the stretch, split in two if it crosses t = 1, or nothing if it has no length.
    Unsplit, it could start as one cell of length 1e30, which takes many rounds to cut up."""
    segment, start, end = stretch
    if min(start, end) < 1 < max(start, end):
        return [Stretch(segment, start, 1), Stretch(segment, 1, end)]
    return [stretch] if start != end else []


def _far(name: str, segment: Segment, tolerance: float) -> Side:
    """Return the end of the path on an outermost segment: very close to a horizon, or at about 1e24
    on the way to infinity, or nearer if x²R reaches `LARGEST` first."""
    if segment.reach == 1 or (segment.step > 0) == (name == "left"):
        if not is_wall(segment):
            raise InputError(
                f"R has no value to the {name} of {segment.name(0)}, so no wave travels there"
            )
        return Side(
            name,
            segment,
            powers.start(segment, 0, SETTLED * tolerance, 0.5 * min(1, abs(segment.start) or 1)),
        )
    t = 2.0 ** np.arange(-60, np.log2(FAR) - 19)
    with working(128):
        strength = segment.at(t, 0)[0].astype(complex) * t**2
    side = Side(name, segment, t[last := max(0, leading(abs(strength) < LARGEST) - 1)])
    if not strength[last].real > 0.25:
        raise side.no_waves()
    return side


def _beside(
    segments: list[Segment], near: float, horizons: bool
) -> tuple[Side | None, Side | None]:
    """Return the left and the right end for the barrier near x = `near`, taken by itself.

    Each lies in the first region beside the barrier where R > 0. It is None if waves travel all the
    way from there to infinity, a horizon or the end of a table.
    """
    survey, zero = Survey(segments, 16), np.zeros(1)
    for _ in range(ROUNDS):
        view = survey.view(zero)
        top = survey.summit(-view.middle[0], near)
        undecided = np.flatnonzero((view.least[0] < 0) & (view.most[0] > 0) & survey.divisible)
        undecided = undecided[
            survey.width[undecided] * np.sqrt(view.most - view.least)[0, undecided] > 0.05
        ]
        if not len(undecided):
            break
        nearest = undecided[np.argsort(abs(undecided - top))[:MOST_UNDECIDED]]
        survey.split(np.isin(np.arange(len(survey)), nearest), np.zeros(len(survey), bool))
    R = survey.view(zero).middle[0]
    top, sides = survey.summit(-R, near), list[Side | None]()
    for name, way in (("left", np.arange(top, -1, -1)), ("right", np.arange(top, len(R)))):
        if not (R[way] > 0).any():
            raise Side(name, segments[0], 0).no_waves()
        way = way[np.argmax(R[way] > 0) :]
        free, segment = way[: leading(R[way] > 0)], segments[survey.segment[way[-1]]]
        is_open = (
            horizons
            or bool(segment.piece.tabulated)
            or (segment.reach > 1 and (segment.step > 0) == (name == "right"))
        )
        sides.append(None if len(free) == len(way) and is_open else _smoothest(name, survey, free))
    return sides[0], sides[1]


def _smoothest(name: str, survey: Survey, intervals: Array) -> Side:
    """Return the end of the path at which the series is most accurate, among the middles of these
    intervals, which run outward. Of those that are equally good to rounding, it is the
    outermost."""
    t, found = (survey.a + survey.b)[intervals] / 2, np.empty((len(intervals), 3), complex)
    for number in np.unique(survey.segment[intervals]):
        on, segment = survey.segment[intervals] == number, survey.segments[number]
        if segment.piece.tabulated:
            raise InputError("--near needs an analytic R beside the barrier; cut the table there")
        found[on] = _series(segment, segment.place(t[on])).T if segment.piece.is_smooth else np.inf
    tails = np.nan_to_num(found[:, 2].real, nan=np.inf)
    best = np.flatnonzero(tails <= tails.min() + EPS)[-1]
    wave = found[best, 0], found[best, 1], tails[best] + 2 * EPS
    return Side(name, survey.segments[survey.segment[intervals[best]]], t[best], wave)


def _series(segment: Segment, x: Array) -> Array:
    """Return q, −q'/(2q) and the share of the other wave, with the axes (3, points x). The series
    q = Q Σ Y_2n, with Q² = R, is cut before its smallest terms.

    A term Y that is left out changes u'/u by iQY − Y'/2, which mixes in that much, over 2Q, of the
    other wave. Of the next two terms the larger counts, since one may vanish by accident.
    """
    A, R = Jets(), segment.piece.entries[:1]
    step = abs(expand(R, segment.piece.x, x, 1)[0][0]) ** -0.5
    Q2 = step**2 * expand(R, segment.piece.x, x, 2 * ORDERS + 2, step)[0]
    Y = np.array(
        [term[:2] for term in islice(corrections(A, Q2, epsilon0(A, Q2, A.number(0))), ORDERS)]
    )
    shares = np.hypot(abs(Y[:, 0]), abs(Y[:, 1]) / 2) / 2
    tails = np.nan_to_num(np.maximum(shares[:-1], shares[1:]), nan=np.inf)
    kept = np.arange(ORDERS)[:, None, None] < tails.argmin(axis=0)
    total, slope = np.where(kept, Y, 0).sum(axis=0) + np.c_[[1, 0]]
    w = -Q2[1] / Q2[0] / 4 - slope / total / 2
    return np.array([np.sqrt(Q2[0] + 0j) * total / step, w / step, tails.min(axis=0)])
