"""Plots of energy levels and their wave functions in a well, and of a barrier.

The equation u'' + R u = 0 need not have a potential V, since the energy E may enter R in any way.
So a well is drawn as the curve R(x, E) = 0 in the plane of x and E, which is the graph of V if
R = c·(E − V). A barrier is drawn as −R.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from pia.balls.precision import working
from pia.numerics.arrays import Doubles, Floats
from pia.numerics.coefficient.axis import Axis
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.ranges import ranges
from pia.numerics.coefficient.zeros import Point
from pia.numerics.problem import Problem
from pia.numerics.solvers.transmission.regions import scene
from pia.plots import figures
from pia.plots.captions import MOST_LABELS, short, stated

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import Row, TaskTable

SAMPLES, ENERGIES = 1501, 300
"""A plot samples R at about SAMPLES values of x and, for a well, at ENERGIES values of E."""
VISIBLE = 0.02
"""The plot covers every x at which a wave function exceeds this fraction of its largest value."""
MULTIPLET = 0.1
"""Levels closer than this fraction of their usual spacing share a colour and a label."""
DEEPEST = 5
"""The floor of the well is sought down to this many times the kinetic energy of the lowest level
below that level."""
LABEL_HEIGHT = 0.04
"""The height of a level's label, as a fraction of the height of the axes."""
SPIKE = 10
"""The peaks of a barrier are cut off if its plot would be this many times as tall as the range of
its values without the highest and the lowest hundredth."""
STYLES = "-", "--", ":", "-."


@dataclass(frozen=True)
class Rung:
    """An energy level and its wave function, as they are drawn."""

    n: int
    energy: float
    shape: Floats
    """The wave function over points and components, scaled to a largest modulus of 1. If it is
    complex, the imaginary parts follow the real ones as further components."""
    kinetic: float
    """The mean kinetic energy ∫u'² dx / ∫u² ∂R/∂E dx, in the units of E."""

    @property
    def spacing(self) -> float:
        """A rough estimate of the distance between neighbouring levels, in the units of E."""
        return 2 * self.kinetic / (self.n + 1)


def well(axes: Axes, problem: Problem, rows: TaskTable) -> None:
    """Draw the levels of a table in their well, with the wave functions of up to MOST_LABELS.

    The sides of the well are the curve R(x, E) = 0, and the forbidden region R < 0 is shaded. For a
    matrix there is one curve for each entry of the diagonal. A given end at which u = 0 is drawn as
    a thick line.
    """
    equation, unknown = problem.equation, problem.unknown
    found = [row for row in rows if row.error is not None]
    drawn = found[:: -(-len(found) // MOST_LABELS)]
    x, energies = _span(drawn), [float(row[unknown.name]) for row in found]
    diagonal = list(stated(equation).diagonal())

    def at(entries: list[sp.Expr], E: Floats) -> np.ma.MaskedArray:
        """Return the values of the entries, over entries, energies and points."""
        values = [ranges(entry, equation.x, unknown)(x, x, E[:, None])[0] for entry in entries]
        return np.ma.masked_invalid(values)

    slopes, rungs = [entry.diff(unknown) for entry in problem.form.R.diagonal()], []
    for row in drawn:
        E = float(row[unknown.name])
        rungs.append(_rung(row, E, x, at(slopes, np.array([E]))[:, 0].T))
    groups = _multiplets(rungs)
    centres = np.array([group[0].energy for group in groups])
    gaps = np.diff(centres) if len(groups) > 1 else np.array([groups[0][0].spacing])
    rooms = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])[: len(groups)]

    bottom, top = centres[0] - 0.6 * rooms[0], max(energies) + 0.7 * rooms[-1]
    below = centres[0] - DEEPEST * groups[0][0].kinetic * np.linspace(0, 1, ENERGIES)
    if len(closed := below[(at(diagonal, below).max(axis=(0, 2)) < 0).filled(False)]):
        bottom = min(bottom, closed[0])
    margin = 0.04 * (top - bottom)
    grid = np.linspace(bottom - margin, top + margin, ENERGIES)
    R = at(diagonal, grid)
    axes.contourf(x, grid, R.max(axis=0), [-np.inf, 0], colors=["0.5"], alpha=0.15)
    for entry, style in zip(R, cycle(STYLES)):
        axes.contour(x, grid, entry, [0], colors="black", linewidths=1.2, linestyles=[style])
    for end in (problem.left, problem.right):
        if end.position is not None and end.condition.b == 0:
            axes.axvline(float(end.position), color="black", linewidth=3)
    axes.hlines(energies, x[0], x[-1], "0.6", linewidths=0.5)
    _ladder(axes, x, groups, rooms, LABEL_HEIGHT * np.ptp(grid))
    axes.set(xlabel=figures.literal(equation.x), ylabel=figures.literal(unknown))
    axes.set(xlim=x[[0, -1]], ylim=grid[[0, -1]])
    axes.grid(False)


def barrier(axes: Axes, problem: Problem, rows: TaskTable) -> None:
    """Draw −R, which is V − E in the units of R, with a line at 0 that is labelled with T."""
    equation = problem.equation
    negated = NormalForm(-stated(equation), equation.x)
    x, matrices = _curve(negated, *scene(problem))
    height = matrices[:, 0, 0]
    is_complex = bool(np.nan_to_num(height.imag).any())
    axes.plot(x, height.real, "k", label="real part" if is_complex else None)
    if is_complex:
        axes.plot(x, height.imag, "C3--", label="imaginary part")
    axes.fill_between(x, height.real, where=height.real > 0, color="0.85")
    axes.axhline(0, color="C0", label=f"T = {short(rows[0].T)}")
    low, high = np.nanquantile(np.r_[height.real, height.imag], [0.01, 0.99])
    if np.ptp(axes.get_ylim()) > SPIKE * (high - low) > 0:
        axes.set_ylim(2 * low - high, 2 * high - low)
    axes.set(xlabel=figures.literal(equation.x), ylabel="−R", xlim=x[[0, -1]])
    axes.legend(fontsize="small")


def channels(axes: Axes, problem: Problem) -> None:
    """Draw the real part of each diagonal entry of −R, and the eigenvalues of −R as dotted lines. A
    channel is open where its curve lies below the line at 0."""
    equation = problem.equation
    x, height = _curve(NormalForm(-stated(equation), equation.x), *scene(problem))
    for j, entry in enumerate(np.diagonal(height, axis1=1, axis2=2).T):
        axes.plot(x, entry.real, label=f"row {j + 1}")
    is_finite = np.isfinite(height).all(axis=(1, 2))
    eigenvalues = np.sort(np.linalg.eigvals(height[is_finite]).real)
    lines = axes.plot(x[is_finite], eigenvalues, "k:", linewidth=0.9)
    lines[0].set_label("eigenvalues")
    axes.axhline(0, color="0.5", linewidth=0.8)
    axes.set(xlabel=figures.literal(equation.x), ylabel="−R", xlim=x[[0, -1]])
    if problem.size <= MOST_LABELS:
        axes.legend(fontsize="small")


def _curve(equation: NormalForm, low: float, high: float) -> tuple[Floats, Doubles]:
    """Return points from `low` to `high`, and R there, over (point, row, column).

    Each smooth piece of R gets at least two points, however thin it is.
    """
    points, values = [], []
    for part in Axis(equation, low=Point.at(float(low)), high=Point.at(float(high))).parts:
        start, end = part.start.rounded, part.end.rounded
        if part.piece.is_smooth:
            count = 2 + int(SAMPLES * (end - start) / (high - low))
            points.append(start + (end - start) * (np.arange(count) + 0.5) / count)
            with working(64):
                values.append(part.piece.matrices(balls(points[-1]), 0).astype(complex))
    return np.concatenate(points), np.concatenate(values)


def _span(rows: list[Row]) -> Floats:
    """Return evenly spaced x that cover the visible parts of the wave functions of these rows."""
    seen, reach = [], []
    for row in rows:
        u: Any = row.wavefunction
        edges = u._function.chart.edges
        for centre, _ in reversed(u._function.mirrors):
            edges = np.r_[edges, 2 * centre - edges[::-1]]
        x = np.interp(np.linspace(0, len(edges) - 1, SAMPLES), np.arange(len(edges)), edges)
        size = abs(u(x)).reshape(SAMPLES, -1).max(axis=1)
        seen.append(x[size > VISIBLE * size.max()])
        reach.append(edges)
    low, high = np.concatenate(seen).min(), np.concatenate(seen).max()
    margin, edges = (high - low) / 12, np.concatenate(reach)
    return np.linspace(max(low - margin, edges.min()), min(high + margin, edges.max()), SAMPLES)


def _rung(row: Row, energy: float, x: Floats, slope: Floats) -> Rung:
    """Return the level of a row, sampled at x. `slope` is ∂R/∂E over points and components."""
    function: Any = row.wavefunction
    u = function(x).reshape(len(x), -1)
    du = np.gradient(u, x, axis=0)
    # A flat function has no kinetic energy, so it is given that of one radian across the plot.
    bending = max((abs(du) ** 2).sum(), (abs(u / np.ptp(x)) ** 2).sum())
    kinetic = float(bending / abs(slope * u**2).sum())
    shape = u if np.isrealobj(u) else np.c_[u.real, u.imag]
    return Rung(row.n, energy, shape / abs(u).max(), kinetic if 0 < kinetic < np.inf else 1.0)


def _multiplets(rungs: list[Rung]) -> list[list[Rung]]:
    """Return the levels by rising energy, in groups of nearly degenerate ones."""
    groups: list[list[Rung]] = []
    for rung in sorted(rungs, key=lambda rung: (rung.energy, rung.n)):
        if groups and rung.energy - groups[-1][-1].energy < MULTIPLET * rung.spacing:
            groups[-1].append(rung)
        else:
            groups.append([rung])
    return groups


def _ladder(axes: Axes, x: Floats, groups: list[list[Rung]], rooms: Floats, line: float) -> None:
    """Draw each wave function about its energy, and label the groups as far as the labels fit.

    `rooms` holds the distance from each group to its nearest neighbour, and `line` is the height of
    a label. Both are in the units of E.
    """
    named = -np.inf
    for k, (group, room) in enumerate(zip(groups, rooms, strict=True)):
        height = max(0.45 * room, line / 2)
        curves = [rung.energy + height * part for rung in group for part in rung.shape.T]
        for curve, style in zip(curves, cycle(STYLES)):
            axes.plot(x, curve, color=f"C{k}", linestyle=style, linewidth=1.1)
        if group[0].energy - named > line:
            named, numbers = group[0].energy, [str(rung.n) for rung in group]
            label = ", ".join(numbers if len(group) < 4 else [numbers[0], "…", numbers[-1]])
            axes.annotate(
                f"n = {label}", (1, named), (3, 0), axes.get_yaxis_transform(), "offset points",
                color=f"C{k}", va="center", size="small",
            )  # fmt: skip
