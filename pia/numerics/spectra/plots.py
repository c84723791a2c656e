"""Pictures: levels in their well, a barrier, and either result against a scanned parameter."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from pia.api.table import Table
from pia.numerics import figures
from pia.numerics.spectra.estimate import Estimate
from pia.numerics.spectra.model import MP, Array, Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 12


def well(path: Path, model: Model, levels: dict[int, Estimate]) -> None:
    """The walls are the curve Q²(x, E) = 0, which is the potential if R is c·(E − V)."""
    x = _abscissae(model, list(levels.values()), 0.25)
    energies = [float(level.value) for level in levels.values()]
    with figures.drawing(path, title=_title(model)) as (axes,):
        axes.figure.set_figheight(5)  # type: ignore[union-attr]
        E = _energies(model, x, min(energies), max(energies))
        Q2 = np.ma.masked_invalid([np.where((f := model(x, e)).imag, np.nan, f.real) for e in E])
        axes.contourf(x, E, Q2, [-np.inf, 0], colors=["0.92"])
        axes.contour(x, E, Q2, [0], colors="black", linewidths=1.2)
        every = -(-len(levels) // MOST_LABELS)
        for k, ((n, level), energy) in enumerate(zip(levels.items(), energies, strict=True)):
            axes.plot(level.ends, [energy] * 2, color="C0", linewidth=1.2 if every < 4 else 0.5)
            if k % every == 0:
                axes.text(sum(level.ends) / 2, energy, f"n = {n}", ha="center", va="bottom", size=8)
        axes.set(xlabel=figures.literal(model.x), ylabel=figures.literal(model.energy))


def barrier(path: Path, model: Model, result: Estimate) -> None:
    x = _abscissae(model, [result], 0.6)
    with figures.drawing(path, title=_title(model)) as (axes,), np.errstate(all="ignore"):
        height = -model(x, 0).real
        axes.plot(x, height, color="black")
        axes.fill_between(x, height, where=height > 0, color="0.85")
        axes.axhline(0, color="C0", label=f"T = {MP.nstr(MP.mpf(result.value), 3)}")
        axes.set(xlabel=figures.literal(model.x), ylabel="−Q²")
        axes.legend()


def scanned_levels(path: Path, model: Model, table: Table, name: str) -> None:
    x, n, E, error = map(table.column, (name, "n", model.energy.name, "error"))
    with figures.drawing(path, title=_title(model)) as (axes,):
        for k in np.unique(n):
            axes.errorbar(x[n == k], E[n == k], error[n == k], marker=".", label=f"n = {k:.0f}")
        if len(np.unique(n)) <= MOST_LABELS:
            axes.legend(fontsize="small", reverse=True, loc="upper left", bbox_to_anchor=(1, 1))
        axes.set(xlabel=figures.literal(name), ylabel=figures.literal(model.energy))


def scanned_transmission(path: Path, model: Model, table: Table, name: str) -> None:
    logarithms = [np.nan if row.T is None else float(sp.log(row.T)) / np.log(10) for row in table]
    with figures.drawing(path, rows=2, title=_title(model)) as (linear, logarithmic):
        _curve(linear, table.column(name), table.column("T"), "T")
        _curve(logarithmic, table.column(name), logarithms, "log₁₀ T")
        logarithmic.set_xlabel(figures.literal(name))


def _curve(axes: Axes, x: Array, y: Array, label: str) -> None:
    axes.plot(x, y, marker=".")
    axes.set_ylabel(label)


def _title(model: Model) -> str:
    return f"R = {sp.sstr(sp.nfloat(model.Q2 + model.aux, 4), full_prec=False)}".replace("**", "^")


def _abscissae(model: Model, results: list[Estimate], margin: float) -> Array:
    left, right = min(r.ends[0] for r in results), max(r.ends[1] for r in results)
    start, end = left - margin * (right - left), right + margin * (right - left)
    if start < 0 < end and left * right > 0 and model.is_singular(0):
        start, end = (left / 10, end) if left > 0 else (start, right / 10)
    return np.linspace(start, end, 1200)


def _energies(model: Model, x: Array, low: float, high: float) -> Array:
    """From the bottom of the well, or a few times the range of the levels, to a little above."""
    with np.errstate(all="ignore"):
        steps = (high - low or abs(high) or 1.0) * np.geomspace(1e-6, 2, 200)
        below = next((s for s in steps if not np.any(model(x, low - s).real > 0)), steps[-1])
    room = 0.1 * (high - low + below)
    return np.linspace(low - below - room / 2, high + room, 300)
