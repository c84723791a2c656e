"""This task computes the rows of `modes`: the complex frequencies w of quasinormal modes.

A row holds the true mode, or a sum of the series about the peak of the potential with its distance
from the true mode. A set of N equations has N branches for each overtone n.

The points of a scan are computed independently, on any workers. The branches are then traced from
each point to the next, in this process, so the rows do not depend on how the scan is run. A mode
that is found from a guess is instead continued from the first point.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from pia.api.estimate import FURTHER_ORDERS, MARGIN, complex_estimate
from pia.api.task import Outcome, ScanPoint, Task
from pia.api.workers import Workers
from pia.errors import PiaError
from pia.numerics.arithmetic import watched
from pia.numerics.arrays import MP, Real
from pia.numerics.ends.outgoing import written
from pia.numerics.propagation.precision import ENOUGH, accepted_error
from pia.numerics.solvers.modes.following import guessed, sharpened
from pia.numerics.solvers.modes.line import Line
from pia.numerics.solvers.modes.matching import Mode
from pia.numerics.solvers.modes.overtones import Overtones
from pia.numerics.solvers.modes.scanning import BranchState, traced
from pia.numerics.solvers.modes.series import Degrees, Family, ModeSeries
from pia.output.columns import ERROR, Column, Kind, RowCells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

COMPARED = 13
"""--compare goes up to this order, as the literature does, unless a higher one is asked for."""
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
class Modes(Task):
    """This task finds the modes of the overtones `numbers`, or the one mode near `guess`."""

    numbers: Sequence[int]
    guess: complex | None
    degrees: Degrees | None
    """These are the degrees (L, M) of the numerator and denominator of the Padé sum asked for. The
    series truncated at order N is (N, 0), and None asks for the true mode."""
    compare: bool

    @property
    def labels(self) -> list[RowCells]:
        if self.guess is not None:
            return [{"n": None}]
        size = self.problem.size
        branches = [{"branch": k + 1} for k in range(size)] if size > 1 else [{}]
        return [{"n": n, **branch} for n in self.numbers for branch in branches]

    @property
    def columns(self) -> list[Column]:
        return self._columns(is_summed=self.degrees is not None)

    @property
    def compared(self) -> list[Column]:
        sums = Column("order", Kind.INTEGER), Column("pade", Kind.TEXT)
        return self._columns(*sums, is_summed=True) if self.compare else []

    @property
    def unknowns(self) -> dict[str, sp.Symbol]:
        return {"--energy": self.problem.unknown}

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
    def scanned(self, points: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        """Return the rows at each point of a scan, with each branch kept in its own row.

        Modes that still lack the accuracy asked for are refined at the end, on the workers.
        """
        if self.guess is None:
            found, size = super().scanned(points, workers), self.problem.size
        else:
            found, size = [self.outcomes_at(points[0])], 1
            found += [[Outcome(self.labels[0], PiaError(GONE))] for _ in points[1:]]
        scan = points[0].parameter, [point.value for point in points]
        for overtone in (slice(j, j + size) for j in range(0, len(self.labels), size)):
            modes = [list(map(_mode, rows[overtone])) for rows in found]
            states = traced(self.problem, *scan, modes, max(self.goal, ENOUGH))
            for rows, branches in zip(found, states, strict=True):
                given = rows[overtone]
                rows[overtone] = map(partial(self._traced, given), given, branches)
        rough = [
            (k, j) for k, rows in enumerate(found) for j, o in enumerate(rows) if self._is_rough(o)
        ]
        tasks = [(points[k], found[k][j]) for k, j in rough]
        finished = workers.map(self._finished, tasks) if tasks else []
        for (k, j), outcome in zip(rough, finished, strict=True):
            found[k][j] = outcome
        return found

    def draw(self, axes: Axes, table: TaskTable) -> None:
        from pia.plots import plane

        plane.modes(axes, table)

    def _columns(self, *names_of_sum: Column, is_summed: bool) -> list[Column]:
        """Return the labels, w and its error. A sum keeps all its digits, as papers print it."""
        labels = [Column(name, Kind.INTEGER) for name in self.labels[0]]
        w = Column(self.problem.unknown.name, Kind.COMPLEX, "error", is_rounded=not is_summed)
        return [*labels, *names_of_sum, w, ERROR]

    def _traced(self, rows: list[Outcome], own: Outcome, branch: BranchState) -> Outcome:
        """Return the row of a branch at one point of a scan.

        `rows` were computed there for the branch's overtone, and `own` is the one with its label.
        """
        if branch.index is not None:
            row = rows[branch.index]
            note = "a branch could not be followed, and is counted anew by its real part"
            return replace(row, label=own.label, notes=row.notes + (note,) * bool(branch.failure))
        if branch.mode:
            return self._unnumbered(own, branch.mode)
        if branch.failure and (self.guess is not None or self.degrees is None):
            return Outcome(own.label, branch.failure)
        # A branch is left without a mode only where some row has failed.
        return next(replace(row, label=own.label) for row in [own, *rows] if _mode(row) is None)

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
        (point, outcome), mode = task, _mode(task[1])
        assert mode is not None
        try:
            line = Line(self.problem.at(*point), mode.match)
            with watched() as usage:
                sharp = sharpened(line, mode, self.goal)
        except PiaError as error:
            return Outcome(outcome.label, error)
        found = self._true(outcome.label, replace(sharp, notes=mode.notes))
        return replace(found, comparison=outcome.comparison, in_balls=usage.balls)

    def _true(self, label: RowCells, mode: Mode) -> Found:
        """Return the row of a true mode, with a warning if its width is not well above the error.

        There is no warning for a confined mode of a real or hermitian R.
        """
        cells, notes = self._cells(mode), mode.notes
        is_narrow = abs(mode.w.imag) < NARROW * float(cells["error"]) < abs(mode.w) / NARROW
        if is_narrow and not (mode.is_confined and self.problem.is_hermitian):
            notes += (UNSEEN_WIDTH,)
        return Found(label, cells, notes, mode=mode)

    def _numbered(
        self, label: RowCells, series: ModeSeries, family: Family, mode: Mode | PiaError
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
    orders = range(1, 1 + max(COMPARED, sum(asked or ()) + FURTHER_ORDERS))
    plain, sums = [(k, 0) for k in orders], [(k // 2, k - k // 2) for k in orders[1:]]
    return list(dict.fromkeys(plain + sums + ([asked] if asked else [])))


def _mode(outcome: Outcome) -> Mode | None:
    return outcome.mode if isinstance(outcome, Found) else None
