"""Plots of `evolve`: the populations of a state, and the probabilities of transition."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pia.plots import figures
from pia.plots.captions import MOST_LABELS, legend_beside
from pia.plots.curves import scanned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

MOST_MARKERS = 100
"""A curve through more points than this is drawn without marking them."""


def populations(axes: Axes, rows: TaskTable) -> None:
    """Draw each |psi_k|² against x, or for a scan its last value against the parameter."""
    x, squares = rows.column("x"), abs(rows.column("psi")) ** 2
    axes.set(xlabel=figures.literal(rows._task.problem.equation.x), ylabel="population")
    if rows._sources[0].point:
        last = dict(zip(rows.column(rows._parameter).tolist(), squares, strict=True))
        x = np.unique(scanned(axes, rows)[0])
        squares = np.array([last[value] for value in x.tolist()])
        axes.set_ylabel("population at the end of the interval")
    for k, curve in enumerate(squares.T, 1):
        axes.plot(x, curve, marker="." * (len(x) <= MOST_MARKERS), label=f"|psi{k}|²")
    if squares.shape[1] <= MOST_LABELS:
        legend_beside(axes)


def probabilities(axes: Axes, rows: TaskTable) -> None:
    """Draw each P against the parameter of a scan, or else as bars over the final states."""
    final, initial, P = (rows.column(name) for name in ("final", "initial", "P"))
    if rows._sources[0].point:
        x, order = scanned(axes, rows)
        for i, f in np.unique(np.c_[initial, final], axis=0):
            on = ((initial == i) & (final == f))[order]
            marker = "." * bool(on.sum() <= MOST_MARKERS)
            axes.plot(x[on], P[order][on], marker=marker, label=f"{i:.0f} → {f:.0f}")
    else:
        width = 0.8 / initial.max()
        for i in np.unique(initial):
            places = final[initial == i] - 0.4 + (i - 0.5) * width
            axes.bar(places, P[initial == i], width, label=f"from state {i:.0f}")
        axes.set(xlabel="final state", xticks=np.unique(final))
    axes.set_ylabel("P")
    if len(axes.get_legend_handles_labels()[1]) <= MOST_LABELS:
        legend_beside(axes)
