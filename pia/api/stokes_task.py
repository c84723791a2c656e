"""This task computes the rows of `stokes`, one for each line from a turning point."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import log10
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.api.task import Outcome, ScanPoint, Task
from pia.api.workers import Workers
from pia.balls.digits import decimal
from pia.caching import cached_property
from pia.errors import ComputationError, InputError
from pia.formulas.contours.path import place
from pia.numerics.arithmetic import note_balls
from pia.numerics.problem import Problem
from pia.numerics.solvers.stokes.lines import Line, lines
from pia.numerics.solvers.stokes.points import CriticalPoint, Meromorphic
from pia.numerics.solvers.stokes.window import Window
from pia.output.columns import Column, Kind, RowCells
from pia.parsing.rewriting import Definition, Substitution
from pia.plots import stokes_graph
from pia.plots.stokes_graph import Curve, Graph
from pia.progress import track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

SIDES = "window X0", "window X1", "window Y0", "window Y1"
"""Messages call the edges of the window by these labels."""
COLUMNS = [
    Column("start", Kind.COMPLEX),
    Column("kind", Kind.TEXT),
    Column("direction"),
    Column("ends", Kind.TEXT),
    Column("end", Kind.COMPLEX),
    Column("integral"),
]
LABELS = "start", "kind", "direction"
"""These columns identify a line."""


@dataclass(frozen=True, kw_only=True)
class StokesProblem(Problem):
    """This is an equation with its window and its angle. They may hold a scanned parameter."""

    given: Mapping[str, sp.Expr]
    """These are the "angle" and, unless the window is the default, its `SIDES`."""

    @property
    def expressions(self) -> sp.Tuple:
        return sp.Tuple(*super().expressions, *self.given.values())

    def at(self, parameter: sp.Symbol, value: sp.Expr) -> StokesProblem:
        put = Substitution({parameter.name: Definition(value, ())}, self.equation.x)
        given = {name: put(expr) for name, expr in self.given.items()}
        return replace(self, equation=super().at(parameter, value).equation, given=given)

    @property
    def angle(self) -> sp.Expr:
        return self._real("angle")

    @property
    def window(self) -> Window | None:
        return Window(*map(self._real, SIDES)) if SIDES[0] in self.given else None

    def _real(self, label: str) -> sp.Expr:
        value = self.given[label]
        if not (value.is_number and value.is_real):
            raise InputError(f"--{label} must be a real number, not {value}")
        return value


@dataclass(frozen=True)
class Stokes(Task):
    """This task follows the Stokes and anti-Stokes lines of one equation."""

    problem: StokesProblem
    height = stokes_graph.HEIGHT

    @property
    def columns(self) -> list[Column]:
        return COLUMNS

    @property
    def facts(self) -> dict[str, Any]:
        angle = self.problem.angle
        return {"window": self._found[1].window} | ({"angle": str(angle)} if angle else {})

    @property
    def notes(self) -> tuple[str, ...]:
        none = f"there is no turning point in the window {self._found[1].window}, and so no line"
        return () if self._found[0] else (none,)

    def outcomes(self) -> list[Outcome]:
        note_balls()
        return self._found[0]

    def scanned(self, points: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
        """Return the rows at each point. One without a turning point gets a row that says so."""
        none = Outcome({}, InputError("there is no turning point in the window"))
        return [rows or [none] for rows in super().scanned(points, workers)]

    def draw(self, axes: Axes, table: TaskTable) -> None:
        """Draw the lines of these rows, and all the turning points and poles."""
        points = {source.point for source in table._sources}
        if len(points) > 1:
            raise InputError("these rows hold several graphs; slice out those of one value")
        outcomes, graph = (self.at(point) if (point := next(iter(points), None)) else self)._found
        shown = [{name: source.cells.get(name) for name in LABELS} for source in table._sources]
        pairs = zip(outcomes, graph.curves, strict=True)
        curves = [curve for outcome, curve in pairs if outcome.label in shown]
        stokes_graph.draw(axes, graph._replace(curves=curves), self.problem.equation)

    def has_picture(self, table: TaskTable) -> bool:
        """Return whether the rows belong to a window. One without a line is drawn too."""
        return bool(table) or "window" in table._facts

    @cached_property
    def _found(self) -> tuple[list[Outcome], Graph]:
        """Return the rows and the picture, which hold no balls and so can be pickled."""
        problem, angle = self.problem, self.problem.angle
        Q2 = Meromorphic.of(problem.form.G[0], problem.equation.x, problem.window)
        count = sum(2 * (point.order + 2) for point in Q2.points if point.order > 0)
        found = list(track(lines(Q2, angle, self.digits), count, "line"))
        notes = *_near_misses(found), *self._crowding(Q2.points)
        curves = {line: _curve(line) for line in found}
        graph = Graph(
            Q2.window.box,
            str(Q2.window),
            angle,
            [(complex(point.ball), point.order) for point in Q2.points if point.order],
            [curves[line.twin or line] for line in found],
        )
        return [Outcome(self._label(line), self._cells(line), notes) for line in found], graph

    def _label(self, line: Line) -> RowCells:
        cells = self._complex(line.start.ball), line.kind, self._real(line.direction)
        return dict(zip(LABELS, cells, strict=True))

    def _cells(self, line: Line) -> RowCells | ComputationError:
        if line.end is None:
            return ComputationError(line.failure)
        ends, end = "outside", line.end
        if isinstance(end, CriticalPoint):
            ends, end = "turning point" if end.order > 0 else "pole", end.ball
        integral = None if line.integral is None else self._real(line.integral)
        return {"ends": ends, "end": self._complex(end), "integral": integral}

    def _real(self, ball: arb) -> str:
        """Return a ball as a decimal, with fewer digits than were asked for if it has no more."""
        known = int(min(ball.rel_accuracy_bits(), 4 * self.digits + 4) * log10(2))
        return decimal(ball, max(1, min(self.digits, known)))

    def _complex(self, ball: acb) -> list[str]:
        return [self._real(ball.real), self._real(ball.imag)]

    def _crowding(self, points: Sequence[CriticalPoint]) -> list[str]:
        """Return a warning if two turning points or poles would be printed alike."""
        balls = [point.ball for point in points if point.order]
        texts = [self._complex(ball) for ball in balls]
        return [
            f"turning points or poles near {place(ball)} are closer than {self.digits} digits show;"
            " raise --digits to tell them apart"
            for ball, text in zip(balls, texts, strict=True)
            if texts.count(text) > 1
        ][:1]


def _curve(line: Line) -> Curve:
    point = line.end if isinstance(line.end, CriticalPoint) else None
    goes_on = complex(point.ball) != line.path[-1] if point else line.end is None
    return Curve(line.kind, np.array(line.path), bool(point and point.order > 0), goes_on)


def _near_misses(found: Sequence[Line]) -> list[str]:
    """Return a warning of the lines that a picture would show as ending where they do not."""
    near = [line for line in found if line.misses]
    if not near:
        return []
    line, (point, angle) = near[0], near[0].misses[0]
    more = f"; lines with such a near miss: {len(near)}" * (len(near) > 1)
    return [
        f"the {line.kind} line from {place(line.start.ball)} passes close to {place(point.ball)}"
        f" but does not end there; it would if --angle were changed by {angle:.3g}{more}"
    ]
