"""The plot of modes as points in the complex plane. In a scan each mode traces a curve."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pia.plots import figures
from pia.plots.captions import MOST_LABELS, legend_beside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.table import TaskTable

MARKERS = "os^Dv<>p"
"""The Matplotlib markers of the modes, one for each branch in turn."""


def modes(axes: Axes, rows: TaskTable) -> None:
    """Draw the complex eigenvalues of a table, with a colour for each mode number and branch.

    In a scan, a ring marks the first point of each curve.
    """
    name, point = rows._task.result.name, rows._sources[0].point
    w, keys = rows.column(name), [(s.cells["n"], s.cells.get("branch")) for s in rows._sources]
    distinct = list(dict.fromkeys(keys))
    for colour, (n, branch) in enumerate(distinct):
        mine = np.array([key == (n, branch) for key in keys])
        z, marker = w[mine], MARKERS[((branch or 1) - 1) % len(MARKERS)]
        names = [f"n = {n}"] * (n is not None) + [f"branch {branch}"] * bool(branch)
        style = {"color": f"C{colour}", "marker": marker, "markersize": 3 if point else 6}
        axes.plot(z.real, z.imag, label=", ".join(names) or None, **style)  # type: ignore[arg-type]
        if point and len(found := np.flatnonzero(np.isfinite(z))):
            first = z[found[0]]
            axes.plot(first.real, first.imag, f"C{colour}{marker}", fillstyle="none", markersize=9)
    if point:
        values = rows.column(rows._parameter)
        start = figures.literal(f"{point.parameter} = {values[0]:g}, going to {values[-1]:g}")
        axes.plot([], [], "ko", fillstyle="none", markersize=9, label=start)
    else:
        axes.axhline(0, color="0.5", linewidth=0.8)
        axes.axvline(0, color="0.5", linewidth=0.8)
    if len(distinct) <= MOST_LABELS and axes.get_legend_handles_labels()[0]:
        legend_beside(axes)
    axes.set(xlabel=figures.literal(f"Re {name}"), ylabel=figures.literal(f"Im {name}"))
