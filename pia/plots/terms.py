"""The picture of the terms at a point against their order: where the series is best cut off."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import sympy as sp

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_terms(axes: Axes, series: Mapping[str, Mapping[int, sp.Expr]]) -> None:
    """`series` holds the sizes of the terms by order, under the letter of each series."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    for letter, terms in series.items():
        # Logarithms are taken first, since a term may lie outside the range of a double.
        if logs := {m: float(sp.log(size.n(), 10)) for m, size in terms.items() if size != 0}:
            style, label = "s-" if letter == "s" else "o-", f"$|{letter}_m|$"
            axes.plot(list(logs), list(logs.values()), style, markersize=3, label=label)
    axes.set(xlabel="order $m$", ylabel="size of the term")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
    axes.legend()
