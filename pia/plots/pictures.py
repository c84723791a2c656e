"""The complete plots of solutions and tables, each with its equation as the title."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pia.errors import InputError
from pia.plots import figures
from pia.plots.captions import caption
from pia.plots.curves import errors, wave

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.solution import Solution
    from pia.api.table import TaskTable


def solution_and_error(path: Path, u: Solution) -> None:
    """Write a figure with the solution above and its error below."""
    with figures.drawing(path, 2) as (top, bottom), np.errstate(all="ignore"):
        solution(u, top).set_xlabel("")
        errors(bottom, u._drawn)


def solution(u: Solution, axes: Axes | None) -> Axes:
    """Draw a solution on these axes, or on new ones, and return the axes."""
    axes = figures.given_or_new(axes)
    with np.errstate(all="ignore"):
        wave(axes, u._drawn)
    caption(axes, u._problem.equation)
    return axes


def table(rows: TaskTable, axes: Axes | None) -> Axes:
    """Draw a table of results on these axes, or on new ones, and return the axes.

    The task that made the table draws it: as levels in their well, as a barrier, as a scan against
    its parameter, as modes in the complex plane, or as a Stokes graph.
    """
    if not rows._task.has_picture(rows):
        raise InputError("these rows hold no result to draw")
    axes = figures.given_or_new(axes)
    with np.errstate(all="ignore"):
        rows._task.draw(axes, rows)
    caption(axes, rows._task.problem.equation, rows._task.coefficient)
    return axes
