"""Plots of a solution and its error against x, and of a scan against its parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from pia.numerics.arrays import Floats, Integers
from pia.plots import figures
from pia.plots.captions import MOST_LABELS, legend_beside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.api.solution import Solution
    from pia.api.table import TaskTable

SAMPLES = 4001
"""A solution or its error is drawn through this many evenly spaced points."""
SAMPLES_IN_BALLS = 201
"""A solution that only balls can give is drawn through fewer, since each takes milliseconds."""
MOST_RADIANS = 1000
"""A solution with more phase than this is drawn as its envelope: its lines would run together."""
STRIPS, PROBES = 200, 128
"""An envelope divides the interval into about STRIPS strips, and takes the largest of PROBES values
of |u| in each. That is right to half a percent."""
WIDEST_RANGE = 1000
"""A value that is this many times below the largest cannot be seen on a linear scale."""


def wave(axes: Axes, u: Solution) -> None:
    """Draw each component of a solution against x, or its envelope if it oscillates too fast.

    The scale is logarithmic if the amplitude is below 1/WIDEST_RANGE of its largest value on more
    than half of the interval. With k a bound on the local wave number, the amplitude is
    √(|u|² + |u'/k|²), which does not dip at the zeros of u.
    """
    x, chart = _abscissae(u), u._true.chart
    values, k = u(x).reshape(len(x), -1), chart.k[chart.locate(x)[0]] + 1 / np.ptp(x)
    sizes = np.hypot(abs(values), abs(u.derivative(x).reshape(len(x), -1)) / k[:, None]).max(axis=1)
    logarithmic = sizes.max() / WIDEST_RANGE > np.median(sizes)
    dense, count = 2 * (chart.k * abs(chart.half)).sum() > MOST_RADIANS, values.shape[1]
    if dense:
        x, values = _envelope(u)
    for j, f in enumerate(values.T):
        name, colour = "u" + str(j + 1) * (count > 1), f"C{j}"
        if dense:
            low, label = 0 if logarithmic else -f, f"envelope of {name}"
            axes.fill_between(x, low, f, color=colour, alpha=0.4, label=label)
        elif logarithmic:
            axes.plot(x, abs(f), colour, linewidth=0.9, label=f"|{name}|")
        elif np.isrealobj(f):
            axes.plot(x, f, colour, linewidth=0.9, label=name)
        else:
            axes.plot(x, f.real, colour, linewidth=0.9, label=f"Re {name}")
            axes.plot(x, f.imag, f"{colour}--", linewidth=0.9, label=f"Im {name}")
    if logarithmic:
        axes.set_yscale("log")
    axes.set(xlabel=figures.literal(u._problem.equation.x), ylabel="|u|" if logarithmic else "u")
    axes.set_xlim(*sorted(_range(u)))
    if dense or count > 1 or not (logarithmic or np.isrealobj(values)):
        legend_beside(axes)


def errors(axes: Axes, u: Solution) -> None:
    """Draw the error estimate of a solution against x.

    If the solution was compared with direct integration steps, its distance from those is drawn
    too.
    """
    x = _abscissae(u)
    if u._check:
        axes.plot(x, u._true_errors(x), "C1", linewidth=0.7, label="against direct steps")
    bound = u.error(x)
    axes.plot(x, bound, "k", label="bound")
    if bound.any():
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], bound.min() / WIDEST_RANGE))
    axes.set(xlabel=figures.literal(u._problem.equation.x), ylabel="error")
    axes.legend(fontsize="small", loc="lower right")


def level_scan(axes: Axes, rows: TaskTable) -> None:
    """Draw each level of a scan against the parameter."""
    (x, order), name = scanned(axes, rows), rows._task.result.name
    n, E = rows.column("n")[order], rows.column(name)[order]
    for k in np.unique(n):
        axes.plot(x[n == k], E[n == k], marker=".", label=f"n = {k:.0f}")
    if len(np.unique(n)) <= MOST_LABELS:
        legend_beside(axes, reverse=True)
    axes.set_ylabel(figures.literal(name))


def probability_scan(axes: Axes, rows: TaskTable) -> None:
    """Draw T, and the reflection if the table has it, against the parameter of a scan.

    Logarithms are taken before the conversion to doubles, since T may be below any double; they are
    then drawn in its place.
    """
    x, order = scanned(axes, rows)
    names = [name for name in ("T", "reflection") if name in {c.name for c in rows._task.columns}]
    logs = np.array([[float(sp.log(row[name] or sp.nan)) for row in rows] for name in names])
    logs = logs[:, order] / np.log(10)
    known = logs[np.isfinite(logs)] if np.isfinite(logs).any() else np.zeros(1)
    beyond_doubles = abs(known).max() > np.finfo(float).maxexp * np.log10(2) - 8
    for name, curve in zip(names, logs, strict=True):
        y = curve if beyond_doubles else rows.column(name)[order]
        axes.plot(x, y, marker=".", label=name)
    if not beyond_doubles and np.ptp(known) > np.log10(WIDEST_RANGE):
        axes.set_yscale("log", nonpositive="mask")
    if len(names) > 1:
        axes.legend(fontsize="small")
    axes.set_ylabel("log₁₀ " * bool(beyond_doubles) + ("probability" if len(names) > 1 else "T"))


def conversion_scan(axes: Axes, rows: TaskTable) -> None:
    """Draw T for each pair of channels against the parameter, and any reflection as a dashed
    line."""
    (x, order), names = scanned(axes, rows), {c.name for c in rows._task.columns}
    pairs = np.c_[rows.column("incoming"), rows.column("outgoing")][order]
    distinct = np.unique(pairs[np.isfinite(pairs[:, 0])], axis=0)
    for k, pair in enumerate(distinct):
        on, label = (pairs == pair).all(axis=1), "{:.0f} → {:.0f}".format(*pair)
        axes.plot(x[on], rows.column("T")[order][on], f"C{k}", marker=".", label=label)
        if "reflection" in names:
            y = rows.column("reflection")[order][on]
            axes.plot(x[on], y, f"C{k}", linestyle="--", label=f"{label}, reflected")
    if len(distinct) <= MOST_LABELS:
        legend_beside(axes)
    axes.set_ylabel("probability" if "reflection" in names else "T")


def solution_scan(axes: Axes, rows: TaskTable) -> None:
    """Draw each component of u at the end of the interval, against the parameter of a scan."""
    x, _ = scanned(axes, rows)
    u = rows.column("u").reshape(len(rows), -1)
    last = dict(zip(rows.column(rows._parameter).tolist(), u, strict=True))  # the last row of each
    x = np.unique(x)
    values = np.array([last[value] for value in x.tolist()])
    is_complex, count = bool(np.nan_to_num(values.imag).any()), values.shape[1]
    for j, f in enumerate(values.T):
        name = "u" + str(j + 1) * (count > 1)
        axes.plot(x, f.real, f"C{j}", marker=".", label="Re " * is_complex + name)
        if is_complex:
            axes.plot(x, f.imag, f"C{j}--", marker=".", label=f"Im {name}")
    if 1 < count * (1 + is_complex) <= MOST_LABELS:
        legend_beside(axes)
    axes.set_ylabel("u at the end of the interval")


def scanned(axes: Axes, rows: TaskTable) -> tuple[Floats, Integers]:
    """Label the abscissa of a scan. Return its sorted values, and the order that sorts the rows."""
    axes.set_xlabel(figures.literal(rows._parameter))
    values = rows.column(rows._parameter)
    order = np.argsort(values, kind="stable")
    return values[order], order


def _abscissae(u: Solution) -> Floats:
    """Return the x at which a solution is drawn.

    The start is left out, since the error there is too small for a logarithmic scale.
    """
    return np.linspace(*_range(u), (SAMPLES_IN_BALLS if u._is_in_balls else SAMPLES) + 1)[1:]


def _range(u: Solution) -> tuple[float, float]:
    """Return the interval that is drawn. In place of an infinite start it has the first row."""
    start, end = u._interval
    return start if np.isfinite(start) else float(u._shown[0]), end


def _envelope(u: Solution) -> tuple[Floats, Floats]:
    """Return evenly spaced x, and the largest |u| about each, over points and components.

    u is sampled at random points, since evenly spaced ones could keep step with the waves.
    """
    x = np.linspace(*_range(u), STRIPS + 1)
    offsets = np.random.default_rng(0).random((len(x), PROBES))
    low, high = np.r_[x[0], (x[1:] + x[:-1]) / 2], np.r_[(x[1:] + x[:-1]) / 2, x[-1]]
    probes = low[:, None] + offsets * (high - low)[:, None]
    return x, abs(u(probes)).reshape(len(x), PROBES, -1).max(axis=1)
