"""The Stokes graph: turning points, poles and their lines in the complex plane of x.

Authors differ on which lines are called Stokes lines, so the legend states the convention.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp

from pia.balls.boxes import Box
from pia.numerics.arrays import Doubles
from pia.plots import figures
from pia.plots.captions import legend_beside, written
from pia.problem.equation import Equation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEIGHT = 3.4
"""In a file, the graph is about this many inches high."""
MOST_ASPECT = 4
"""Angles are drawn true, unless one side of the window is more than this many times the other."""
KINDS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "stokes": ("Stokes", "imaginary", {"color": "#b2182b", "linestyle": "-"}),
    "anti-stokes": ("anti-Stokes", "real", {"color": "#2166ac", "linestyle": (0, (4, 1.6))}),
}
"""Each kind of line has a name, what Q dx is on it, and a style that shows in grey print too."""
THIN, THICK = 1.1, 2.4
"""A line has the first width, in points, or the second if it joins two turning points."""
ABOVE_FRAME = 2.6
"""With this `zorder`, a line along an edge of the window is not hidden by the frame."""


@dataclass(frozen=True, eq=False)
class Curve:
    """This is one line of the graph."""

    kind: str
    path: Doubles
    is_joining: bool
    """This tells whether both its ends are turning points."""
    goes_on: bool
    """This tells whether the path stops short of the line's end, as in a slow spiral."""


class Graph(NamedTuple):
    """This is all that the picture shows."""

    box: Box
    window: str
    """This is the box as --window would take it."""
    angle: sp.Expr
    points: Sequence[tuple[complex, int]]
    """Each turning point and pole is given with the order of Q² there, which is negative at a
    pole."""
    curves: Sequence[Curve]
    """There is a curve for each row. The two rows of a line that joins turning points share one."""


def draw(axes: Axes, graph: Graph, equation: Equation) -> None:
    """Draw the graph with its legend. A number beside a point is its order, if that is not 1."""
    box, x = graph.box, equation.x
    for curve in dict.fromkeys(graph.curves):  # drawn twice, a line would lose its dashes
        width = THICK if curve.is_joining else THIN
        z, style = curve.path, KINDS[curve.kind][2]
        axes.plot(z.real, z.imag, linewidth=width, zorder=ABOVE_FRAME, **style)
        if curve.goes_on and len(z) > 1:
            arrow = {"arrowstyle": "-|>", "color": "k", "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (z[-1].real, z[-1].imag), (z[-2].real, z[-2].imag), arrowprops=arrow)
    form = f"Q d{x}" + "/F" * (equation.tortoise != 1)
    form = f"exp(−iθ) {form}" if graph.angle else form
    for name, quality, style in KINDS.values():
        label = f"{name}:\n{figures.literal(form)} {quality}"
        axes.plot([], [], linewidth=THIN, label=label, **style)
    if any(curve.is_joining for curve in graph.curves):
        axes.plot([], [], color="0.35", linewidth=THICK, label="joins turning points")
    if any(curve.goes_on for curve in graph.curves):
        axes.plot([], [], "k>", markersize=5, label="the line winds on")
    for sign, label, marker in ((1, "turning point", "o"), (-1, "pole", "X")):
        if len(z := np.array([z for z, order in graph.points if sign * order > 0])):
            style = {
                "markerfacecolor": "k" if sign > 0 else "w",
                "markersize": 5 if sign > 0 else 8,
            }
            on_edge = np.isin(z.real, box[:2]).any() or np.isin(z.imag, box[2:]).any()
            axes.plot(
                z.real, z.imag, f"k{marker}", label=label, zorder=3, clip_on=not on_edge, **style
            )
    for point, order in graph.points:
        if abs(order) > 1:
            axes.annotate(
                str(abs(order)),
                (point.real, point.imag),
                xytext=(6, 6),
                textcoords="offset points",
                fontsize="small",
                bbox={"boxstyle": "round,pad=0.1", "color": "w", "linewidth": 0},
            )
    axes.set(xlim=(box.left, box.right), ylim=(box.bottom, box.top))
    axes.set(xlabel=figures.literal(f"Re {x}"), ylabel=figures.literal(f"Im {x}"))
    if 1 / MOST_ASPECT <= box.width / box.height <= MOST_ASPECT:
        axes.set_aspect("equal")
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    axes.grid(False)
    legend_beside(axes, title=_definitions(graph, equation))


def _definitions(graph: Graph, equation: Equation) -> str:
    """Return the heading of the legend, which says what its symbols are."""
    Q2 = "R − P′/2 − P²/4" if equation.damping != 0 else "R"
    parts = [f"Q² = {Q2}" + " − a" * (equation.aux != 0)]
    given = {"a": equation.aux, "θ": graph.angle}
    parts += [f"{name} = {written(value)}" for name, value in given.items() if value != 0]
    return "\n".join(figures.literal(part, longest=28) for part in parts)
