"""This task computes the rows of `modes`: the complex frequencies w of quasinormal modes.

A row holds the true mode, or a sum of the series about the peak of the potential with its distance
from the true mode. A set of N equations has N branches for each overtone n.

The points of a scan are computed independently, on any workers. The branches are then matched from
each point to the next, in this process, so the rows do not depend on how the scan is run. A mode
that is found from a guess is instead continued from the first point.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from pia.api.estimate import complex_estimate
from pia.api.spectral_tasks import BEYOND, MARGIN
from pia.api.task import Cells, Outcome, ScanPoint, Task
from pia.api.workers import Workers
from pia.errors import PiaError
from pia.numerics.arithmetic import watched
from pia.numerics.arrays import MP, Real
from pia.numerics.ends.outgoing import written
from pia.numerics.problem import Problem
from pia.numerics.propagation.precision import ENOUGH, accepted_error
from pia.numerics.solvers.modes.following import followed, guessed, has_passed, sharpened
from pia.numerics.solvers.modes.line import Line
from pia.numerics.solvers.modes.matching import EQUAL, Lost, Mode
from pia.numerics.solvers.modes.overtones import Overtones
from pia.numerics.solvers.modes.series import Degrees, Family, ModeSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

COMPARED = 13
"""--compare goes up to this order, as the literature does, unless a higher one is asked for."""
MATCH_RATIO = 1 / 4
"""A mode is accepted as the continuation of a branch if its distance from the extrapolated w is
less than this fraction of the distance of every other mode."""
NARROW = 1e3
"""A width is reported as unresolved if |Im w| < NARROW · error < |w|/NARROW."""
UNSEEN_WIDTH = (
    "a width is close to the error, or below it; unless it is 0, raise --digits to see it"
)
GONE = "the mode was not found at the point before, so there is none to follow"


@dataclass(frozen=True)
class Found(Outcome):
    """This is a row together with its true mode, which a scan needs in order to continue it."""

    mode: Mode | None = None


@dataclass(frozen=True)
class BranchState:
    """This is the state of one branch at the latest point of a scan."""

    mode: Mode | None
    """This is the mode at that point, or None if it was not found."""
    slope: complex | None = None
    """This estimates the derivative of w by the scanned parameter, once a step has been taken."""


@dataclass(frozen=True)
class Modes(Task):
    """This task finds the modes of the overtones `numbers`, or the one mode near `guess`."""

    numbers: Sequence[int]
    guess: complex | None
    degrees: Degrees | None
    """These are the degrees (L, M) of the numerator and denominator of the Padé sum asked for. The
    series truncated at order N is (N, 0), and None asks for the true mode."""
    compare: bool

    is_complex = True

    @property
    def labels(self) -> list[Cells]:
        if self.guess is not None:
            return [{"n": None}]
        size = self.problem.size
        branches = [{"branch": k + 1} for k in range(size)] if size > 1 else [{}]
        return [{"n": n, **branch} for n in self.numbers for branch in branches]

    @property
    def columns(self) -> list[str]:
        return [self.problem.unknown.name, "error"]

    @property
    def compared(self) -> list[str]:
        return ["order", "pade"] * self.compare

    @property
    def unknowns(self) -> dict[str, sp.Symbol]:
        return {"--energy": self.problem.unknown}

    @property
    def is_cut(self) -> bool:
        """Return False for a sum of the series, which keeps all its digits, as papers print it."""
        return self.degrees is None

    @property
    def goal(self) -> float:
        """Return the relative error to aim for. Up to 15 digits it is no less than `ENOUGH`."""
        return accepted_error(self.digits, 10 * ENOUGH) / 10

    @np.errstate(all="ignore")
    def outcomes(self) -> list[Outcome]:
        self.problem.check()
        if self.guess is not None:
            mode = guessed(self.problem, self.guess, self.goal)
            return [self._true(self.labels[0], mode)]
        overtones = Overtones(self.problem, self.numbers, self.goal)
        branches = (branch for n in self.numbers for branch in overtones.branches(n))
        rows = zip(self.labels, branches, strict=True)
        return [self._numbered(label, overtones.series, *branch) for label, branch in rows]

    @np.errstate(all="ignore")
    def scanned(self, settings: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        """Return the rows at each point of a scan, with each branch kept in its own row.

        Modes that still lack the accuracy asked for are refined at the end, on the workers.
        """
        if self.guess is None:
            points = super().scanned(settings, workers)
        else:
            points = [self.outcomes_at(settings[0])]
        size = 1 if self.guess is not None else self.problem.size
        courses = [BranchState(_mode(outcome)) for outcome in points[0]]
        for k, way in enumerate(pairwise(settings), 1):
            if self.guess is not None:
                points.append([Outcome(self.labels[0], PiaError(GONE))])
            for rows in (slice(j, j + size) for j in range(0, len(courses), size)):
                courses[rows], points[k][rows] = self._joined(way, courses[rows], points[k][rows])
        rough = [
            (k, j)
            for k, point in enumerate(points)
            for j, o in enumerate(point)
            if self._is_rough(o)
        ]
        tasks = [(settings[k], points[k][j]) for k, j in rough]
        for (k, j), outcome in zip(
            rough, workers.map(self._finished, tasks) if tasks else [], strict=True
        ):
            points[k][j] = outcome
        return points

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import plane

        plane.modes(axes, table)

    def _joined(
        self, way: tuple[ScanPoint, ScanPoint], courses: list[BranchState], found: list[Outcome]
    ) -> tuple[list[BranchState], list[Outcome]]:
        """Match the branches of one overtone across one step of a scan.

        `way` holds the points before and after the step, `courses` the branches before it, and
        `found` the rows that were computed independently after it. Return the branches and the rows
        after the step, both in the order of `courses`. Where extrapolation leaves the match in
        doubt, the mode is continued in smaller steps.
        """
        length, left = float(way[1][1] - way[0][1]), list(found)
        joined: dict[int, tuple[BranchState, Outcome]] = {}
        lost: dict[int, PiaError] = {}
        for b, course in enumerate(courses):
            if course.mode is None:
                continue
            slope = None if course.slope is None else course.slope * length
            outcome = _plain(left, found, None if slope is None else course.mode.w + slope)
            if outcome is None or _is_passed(course.mode, courses, outcome, found):
                try:
                    mode, slope = self._followed(way, course.mode, slope)
                    _check_unclaimed(mode, [claim for _, claim in joined.values()])
                except PiaError as error:
                    lost[b] = error
                    continue
                outcome = _same(left, mode) or self._unnumbered(found[b], mode)
            else:
                slope = _mode(outcome).w - course.mode.w  # type: ignore[union-attr]
            left = [other for other in left if other is not outcome]
            joined[b] = BranchState(_mode(outcome), slope / length if length else None), outcome
        for b in (b for b in range(len(found)) if b not in joined):
            outcome = next((o for o in left if _mode(o)), None) or _failed(found, b)
            left = [other for other in left if other is not outcome]
            if b in lost and self.guess is not None:
                outcome = Outcome(outcome.label, lost[b])
            elif b in lost and _mode(outcome):
                note = "a branch could not be followed, and is counted anew by its real part"
                outcome = replace(outcome, notes=(*outcome.notes, note))
            joined[b] = BranchState(_mode(outcome)), outcome
        ordered = [joined[b] for b in range(len(found))]
        outcomes = [replace(o, label=f.label) for (_, o), f in zip(ordered, found, strict=True)]
        return [course for course, _ in ordered], outcomes

    def _followed(
        self, way: tuple[ScanPoint, ScanPoint], mode: Mode, slope: complex | None
    ) -> tuple[Mode, complex]:
        """Return the mode continued from the first point of `way` to the second, and its slope.

        Both slopes, given and returned, are dw/dt, where t runs from 0 to 1 over the step.
        """
        (symbol, first), (_, last) = way

        def problems(share: Fraction) -> Problem:
            return self.problem.at(symbol, first + (last - first) * sp.Rational(share))

        return followed(problems, mode, slope, max(self.goal, ENOUGH))

    def _unnumbered(self, row: Outcome, mode: Mode) -> Outcome:
        """Return the row for a mode that was reached by continuation, and not from the series.

        The row fails if a sum of the series was asked for.
        """
        if self.degrees:
            error = PiaError("the series does not number the mode that is followed to here")
            return Found(row.label, row.cells if _mode(row) is None else error, mode=mode)
        note = "where the series does not number a mode, it is followed from the point before"
        return self._true(row.label, replace(mode, notes=(note,) * (self.guess is None)))

    def _is_rough(self, outcome: Outcome) -> bool:
        """Return whether the row shows a true mode that misses a goal finer than `ENOUGH`."""
        mode = None if self.degrees or isinstance(outcome.cells, PiaError) else _mode(outcome)
        return bool(mode and self.goal < ENOUGH and mode.error > self.goal * abs(mode.w))

    @np.errstate(all="ignore")
    def _finished(self, task: tuple[ScanPoint, Outcome]) -> Outcome:
        """Return a row with its mode refined to the goal. `task` is (point of the scan, row)."""
        (setting, outcome), mode = task, _mode(task[1])
        assert mode is not None
        try:
            line = Line(self.problem.at(*setting), mode.match)
            with watched() as usage:
                sharp = sharpened(line, mode, self.goal)
        except PiaError as error:
            return Outcome(outcome.label, error)
        found = self._true(outcome.label, replace(sharp, notes=mode.notes))
        return replace(found, comparison=outcome.comparison, in_balls=usage.balls)

    def _true(self, label: Cells, mode: Mode) -> Found:
        """Return the row of a true mode, with a warning if its width is not well above the error.

        There is no warning for a confined mode of a real or hermitian R.
        """
        cells, notes = self._cells(mode), mode.notes
        is_narrow = abs(mode.w.imag) < NARROW * float(cells["error"]) < abs(mode.w) / NARROW
        if is_narrow and not (mode.is_confined and self.problem.is_hermitian):
            notes += (UNSEEN_WIDTH,)
        return Found(label, cells, notes, mode=mode)

    def _numbered(
        self, label: Cells, series: ModeSeries, family: Family, mode: Mode | PiaError
    ) -> Outcome:
        """Return the row of one branch of an overtone, with the sums of the series asked for."""

        def value(degrees: Degrees) -> Real:
            z = series.summed(family, label["n"], *degrees, self.digits)
            return MP.mpc(MP.mpf(z.real.mid()), MP.mpf(z.imag.mid()))

        notes = family.block.peak.notes
        if isinstance(mode, PiaError):
            with suppress(PiaError):
                if self.degrees:
                    alone = written(complex(value(self.degrees)))
                    mode = type(mode)(f"the sum is {alone}, but its error is unknown: {mode}")
            return Outcome(label, mode, notes)
        found = self._true(label, mode)
        orders, notes = [], notes + found.notes
        for L, M in _compared(self.degrees) if self.compare else ():
            with suppress(PiaError):
                name = {"order": L + M, "pade": f"{L}/{M}" if M else None}
                orders.append(name | self._cells(mode, value((L, M))))
        if self.compare and not orders:
            notes += ("--compare has no series to show for some modes",)
        try:
            cells = self._cells(mode, value(self.degrees)) if self.degrees else found.cells
        except PiaError as error:
            return Found(label, error, notes, orders, mode)
        return Found(label, cells, notes, orders, mode)

    def _cells(self, mode: Mode, summed: Real | None = None) -> dict[str, Any]:
        """Return the cells for the true mode, or for a sum of the series with its true error."""
        value = mode.value if summed is None else summed
        off = MARGIN * abs(value - mode.value) + mode.error
        parts, error = complex_estimate(value, off, mode.error, self.digits, summed is None)
        return {self.problem.unknown.name: parts, "error": error}


def _compared(asked: Degrees | None) -> list[Degrees]:
    """Return the degrees (L, M) of the sums that --compare shows.

    The truncated series of each order comes first. Then comes, for each order from 2, the Padé sum
    nearest to the diagonal, and last the sum that was asked for, if it is not among them.
    """
    orders = range(1, 1 + max(COMPARED, sum(asked or ()) + BEYOND))
    plain, sums = [(k, 0) for k in orders], [(k // 2, k - k // 2) for k in orders[1:]]
    return list(dict.fromkeys(plain + sums + ([asked] if asked else [])))


def _mode(outcome: Outcome) -> Mode | None:
    return outcome.mode if isinstance(outcome, Found) else None


def _failed(found: list[Outcome], b: int) -> Outcome:
    """Return the failed row of branch b, or else of another branch, or else a new failed row."""
    failures = (o for o in [found[b], *found] if _mode(o) is None)
    return next(failures, Outcome(found[b].label, PiaError("the branch is lost on the way here")))


def _plain(left: list[Outcome], found: list[Outcome], expected: complex | None) -> Outcome | None:
    """Return the row that unambiguously continues a branch, or None if there is any doubt.

    `found` holds the rows of all branches at the new point, and `left` those not yet assigned.
    `expected` is the extrapolated w, or None if there is no slope yet.
    """
    modes = [mode for mode in map(_mode, found) if mode]
    if len(modes) < len(found) or (expected is None and len(found) > 1):
        return None
    if expected is None or len(found) == 1:
        return found[0]
    first, second, *_ = sorted(range(len(found)), key=lambda k: abs(modes[k].w - expected))
    is_plain = abs(modes[first].w - expected) < MATCH_RATIO * abs(modes[second].w - expected)
    return next((o for o in left if o is found[first] and is_plain), None)


def _is_passed(
    mode: Mode, courses: list[BranchState], outcome: Outcome, found: list[Outcome]
) -> bool:
    """Return whether another branch may pass this mode during the step, if it leads to this row.

    The step may then have jumped an avoided crossing, and exchanged the two branches.
    """
    end = _mode(outcome)
    assert end is not None
    before = [course.mode.w - mode.w for course in courses if course.mode]
    after = [other.w - end.w for other in map(_mode, found) if other]
    return has_passed(before, after, abs(mode.w))


def _check_unclaimed(mode: Mode, claims: list[Outcome]) -> None:
    """Refuse to assign a mode to more branches than its multiplicity."""
    multiplicity = 1 + sum(abs(offset) <= EQUAL * abs(mode.w) for offset in mode.offsets)
    if sum(mode.is_same(other) for other in map(_mode, claims) if other) >= multiplicity:
        raise Lost("two branches lead to one mode; scan in finer steps")


def _same(left: list[Outcome], mode: Mode) -> Outcome | None:
    """Return the unassigned row whose mode equals this one within their errors, if there is one."""
    return next((o for o in left if (other := _mode(o)) and other.is_same(mode)), None)
