"""The pictures of solutions and tables."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from pia.api.solution import Solution
from pia.api.table import Table
from pia.numerics import figures, jets
from pia.numerics.arrays import Array
from pia.numerics.coefficient.axis import normal_form
from pia.numerics.coefficient.ranges import ranges
from pia.numerics.levels.spectrum import Setting
from pia.problem.equation import Equation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SAMPLES = 2001
MOST_RADIANS = 1000
"""Beyond this the lines would run together, and their envelope is drawn."""
WIDEST_RANGE = 1000
"""Of an envelope, or of T, on a linear scale."""
MOST_LABELS = 12
"""The levels that are named, and whose functions are drawn."""


def solution_and_error(path: Path, u: Solution) -> None:
    x = _abscissae(u)
    with figures.drawing(path, 2) as (top, bottom), np.errstate(all="ignore"):
        solution(u, top).set_xlabel("")
        if u._check:
            bottom.plot(x, u._true_errors(x), "C1", linewidth=0.7, label="against direct steps")
        bound = u.error(x)
        bottom.plot(x, bound, "k", label="bound")
        if bound.any():
            bottom.set_yscale("log", nonpositive="mask")
            bottom.set_ylim(bottom=max(bottom.get_ylim()[0], bound.min() / 1000))
        bottom.set(xlabel=figures.literal(u._problem.equation.x), ylabel="error")
        bottom.legend(fontsize="small", loc="lower right")


def solution(u: Solution, axes: Axes | None) -> Axes:
    axes, x, chart = _axes(axes), _abscissae(u), u._true.chart
    values, k = u(x).reshape(len(x), -1), chart.k[chart.locate(x)[0]] + 1 / np.ptp(x)
    envelope = np.hypot(abs(values), abs(u.derivative(x).reshape(len(x), -1)) / k[:, None])
    overall, count = envelope.max(axis=1), values.shape[1]
    logarithmic = overall.max() / WIDEST_RANGE > overall.min()
    dense = 2 * (chart.k * abs(chart.half)).sum() > MOST_RADIANS
    for j, f in enumerate(values.T):
        name, colour = "u" + str(j + 1) * (count > 1), f"C{j}"
        if dense:
            low, label = 0 if logarithmic else -envelope[:, j], f"envelope of {name}"
            axes.fill_between(x, low, envelope[:, j], color=colour, alpha=0.4, label=label)
        elif logarithmic:
            axes.plot(x, abs(f), colour, linewidth=0.9, label=f"|{name}|")
        elif np.isrealobj(f):
            axes.plot(x, f, colour, linewidth=0.9, label=name)
        else:
            axes.plot(x, f.real, colour, linewidth=0.9, label=f"Re {name}")
            axes.plot(x, f.imag, f"{colour}--", linewidth=0.9, label=f"Im {name}")
    if logarithmic:
        axes.set_yscale("log")
    equation = u._problem.equation
    axes.set(xlabel=figures.literal(equation.x), ylabel="|u|" if logarithmic else "u")
    axes.set_xlim(*sorted(u._interval))
    _title(axes, equation)
    if dense or count > 1 or not (logarithmic or np.isrealobj(values)):
        axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return axes


def table(rows: Table, axes: Axes | None) -> Axes:
    axes = _axes(axes)
    with np.errstate(all="ignore"):
        if setting := rows._sources[0].setting:
            _scan(axes, rows, setting[0].name)
        else:
            rows._task.draw(axes, rows)
    _title(axes, rows._task.equation)
    return axes


def well(axes: Axes, setting: Setting, rows: Table) -> None:
    """The walls are the curve R(x, E) = 0, which is the potential if R is c·(E − V)."""
    found, name, x = [row for row in rows if row.error], setting.unknown.name, setting.equation.x
    energies, named = (
        np.array([float(row[name]) for row in found]),
        found[:: -(-len(found) // MOST_LABELS)],
    )
    functions = [row.wavefunction for row in named]
    edges = np.concatenate([f._function.chart.edges for f in functions])  # type: ignore[union-attr]
    points = np.linspace(edges.min(), edges.max(), SAMPLES)
    values = np.array([f(points).real.reshape(SAMPLES, -1) for f in functions if f])
    seen = points[
        (abs(values) > 1e-3 * abs(values).max(axis=(1, 2), keepdims=True)).any(axis=(0, 2))
    ]
    gap = np.ptp(energies) / max(1, len(named) - 1) or abs(energies[0]) or 1.0
    E = np.linspace(energies.min() - 1.5 * gap, energies.max() + gap, 300)
    diagonal = [ranges(entry, x, setting.unknown) for entry in setting.equation.R.diagonal()]
    for R in (np.ma.masked_invalid(entry(points, points, E[:, None])[0]) for entry in diagonal):
        axes.contourf(points, E, R, [-np.inf, 0], colors=["0.5"], alpha=0.15)
        axes.contour(points, E, R, [0], colors="black", linewidths=1.2)
    axes.hlines(energies, seen[0], seen[-1], "0.6", linewidths=0.5)
    for k, (row, u) in enumerate(zip(named, values, strict=True)):
        axes.plot(points, float(row[name]) + 0.4 * gap * u / abs(u).max(), f"C{k}", linewidth=1)
        axes.text(seen[-1], float(row[name]), f"n = {row.n} ", ha="right", va="bottom", size=8)
    axes.set(
        xlabel=figures.literal(x), ylabel=figures.literal(name), xlim=seen[[0, -1]], ylim=E[[0, -1]]
    )


def barrier(axes: Axes, equation: Equation, near: float | None, rows: Table) -> None:
    from pia.numerics.outskirts import scene

    x = np.linspace(*scene(normal_form(equation), near), SAMPLES)
    height = -ranges(equation.R[0], equation.x, equation.x)(x, x)[0]
    if not np.isfinite(height).any():
        height = -jets.expand([equation.R[0]], equation.x, x, 1)[0][0].real
    axes.plot(x, height, color="black")
    axes.fill_between(x, height, where=height > 0, color="0.85")
    axes.axhline(0, color="C0", label=f"T = {sp.Float(rows[0].T, 3)}")
    axes.set(xlabel=figures.literal(equation.x), ylabel="−R")
    axes.legend()


def _scan(axes: Axes, rows: Table, parameter: str) -> None:
    x, name = rows.column(parameter), rows._task.columns[0]
    if "n" in rows[0]:
        n, E = rows.column("n"), rows.column(name)
        for k in np.unique(n):
            axes.plot(x[n == k], E[n == k], marker=".", label=f"n = {k:.0f}")
        if len(np.unique(n)) <= MOST_LABELS:
            axes.legend(fontsize="small", reverse=True, loc="upper left", bbox_to_anchor=(1, 1))
    else:
        logs = np.array([np.nan if row.T is None else float(sp.log(row.T)) for row in rows])
        wide = np.nanmax(logs, initial=-np.inf) - np.nanmin(logs, initial=np.inf) > np.log(
            WIDEST_RANGE
        )
        axes.plot(x, logs / np.log(10) if wide else np.exp(logs), marker=".")
        name = "log₁₀ T" if wide else "T"
    axes.set(xlabel=figures.literal(parameter), ylabel=figures.literal(name))


def _abscissae(u: Solution) -> Array:
    """Without the start, where the error has no place on a logarithmic scale."""
    return np.linspace(*u._interval, 2 * SAMPLES)[1:]


def _axes(given: Axes | None) -> Axes:
    if given is not None:
        return given
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _title(axes: Axes, equation: Equation) -> None:
    R = sp.nfloat(equation.R.tolist() if equation.R.rows > 1 else equation.R[0], 4)
    if equation.damping == 0:  # else that R is not the user's
        text = f"R = {sp.sstr(R, full_prec=False)}".replace("**", "^")
        axes.set_title(figures.literal(text), fontsize="medium")
