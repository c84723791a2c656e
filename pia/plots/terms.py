"""The plot of the terms of the series at one point against their order.

The smallest term shows where the series is best truncated.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import sympy as sp

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_terms(axes: Axes, series: Mapping[str, Mapping[int, sp.Expr]]) -> None:
    """Draw the size of each nonzero term against its order m, on a logarithmic scale.

    `series` maps the letter of each series, such as Y or s, to the sizes of its terms by order.
    """
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    for letter, terms in series.items():
        # Logarithms are taken first, since a term may lie outside the range of a double.
        if logs := {m: float(sp.log(size.n(), 10)) for m, size in terms.items() if size != 0}:
            style, label = "s-" if letter in "sS" else "o-", f"$|{letter}_m|$"
            axes.plot(list(logs), list(logs.values()), style, markersize=3, label=label)
    axes.set(xlabel="order $m$", ylabel="size of the term")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
    axes.legend()
