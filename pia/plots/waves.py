"""The plot of the wave of --wave or --uniform against x."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pia.plots import figures
from pia.plots.captions import legend_beside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SAMPLES = 601
"""The wave is drawn through this many evenly spaced points."""
MOST_RADIANS = 300
"""With more phase than this the points cannot follow the oscillation, and its envelope is drawn."""
WIDEST_RANGE = 1000
"""A travelling wave whose size changes by more than this factor is drawn on a logarithmic scale."""


def draw_wave(axes: Axes, variable: object, x: Any, found: Mapping[str, Any]) -> None:
    """Draw a wave, given the values of its results at the points x. A NaN leaves a gap."""
    (_travelling if "phase" in found else _uniform)(axes, x, found)
    axes.set(xlabel=figures.literal(variable), xlim=(x.min(), x.max()))
    legend_beside(axes)


def _travelling(axes: Axes, x: Any, found: Mapping[str, Any]) -> None:
    """Draw the real and the imaginary part of each component, or else its modulus."""
    u = {name.replace("_", ""): f for name, f in found.items() if name.partition("_")[0] == "u"}
    size = np.ma.masked_invalid(np.linalg.norm(list(u.values()), axis=0))
    is_steep = bool(size.max() > WIDEST_RANGE * size.min())
    is_dense = bool(np.ma.masked_invalid(found["phase"].real).ptp() > MOST_RADIANS)
    for j, (name, f) in enumerate(u.items()):
        if is_steep or is_dense:
            axes.plot(x, abs(f), f"C{j}", linewidth=0.9, label=f"|{name}|")
        else:
            axes.plot(x, f.real, f"C{j}", linewidth=0.9, label=f"Re {name}")
            axes.plot(x, f.imag, f"C{j}--", linewidth=0.9, label=f"Im {name}")
    axes.set(ylabel="|u|" if is_steep or is_dense else "u", yscale="log" if is_steep else "linear")


def _uniform(axes: Axes, x: Any, found: Mapping[str, Any]) -> None:
    """Draw u and v, or else their envelope, on the scale of u. Where v grows it leaves the plot."""
    u, v, zeta = (np.ma.masked_invalid(found[name].real) for name in ("u", "v", "zeta0"))
    if 2 / 3 * max(zeta.max(), 0) ** 1.5 > MOST_RADIANS:
        envelope = np.where(zeta > 0, np.hypot(u, v), abs(u))
        axes.fill_between(x, -envelope, envelope, alpha=0.4, label="envelope of u")
    else:
        axes.plot(x, u, linewidth=0.9, label="u")
        axes.plot(x, v, "--", linewidth=0.9, label="v")
    axes.set(ylabel="u", ylim=(-1.5 * abs(u).max(), 1.5 * abs(u).max()))
