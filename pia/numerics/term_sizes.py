"""The picture of the terms at a point against their order: where the series is best cut off."""

from pathlib import Path

import sympy as sp
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pia.api.result import Result
from pia.numerics import figures


def draw(path: Path, values: Result, title: str) -> None:
    # Logarithms are taken first, since a term may lie outside the range of a double.
    sizes = {
        "$|Y_m|$": {0: sp.S.One, **{m: abs(Y) for m, Y in values.Y.items()}},
        "$|s_m|$": {m: s.norm() for m, s in values.s.items()},
    }
    with figures.drawing(path, title=title) as (axes,):
        for (label, terms), marker in zip(sizes.items(), "os", strict=True):
            if logs := {m: float(sp.log(size.n(), 10)) for m, size in terms.items() if size != 0}:
                axes.plot(list(logs), list(logs.values()), f"{marker}-", markersize=3, label=label)
        axes.set(xlabel="order $m$", ylabel="size of the term")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
        axes.legend()
