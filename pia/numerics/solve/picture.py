"""The picture of a solution, above that of its error."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from pia.api.solution import Solution
from pia.numerics import figures
from pia.numerics.solve.chebyshev import Array
from pia.numerics.solve.direct import distance
from pia.numerics.solve.orders import Problem

SAMPLES = 4001
MOST_RADIANS = 1000
"""Beyond this the lines would run together, and their envelope is drawn."""
WIDEST_RANGE = 1000
"""Of the envelope on a linear scale."""


def draw(
    path: Path, solution: Solution, problem: Problem, truth: Callable[[Array], Array] | None
) -> None:
    panels, equation = problem.panels, problem.panels.equation
    x = np.union1d(np.linspace(panels.edges[0], panels.edges[-1], SAMPLES), panels.edges)
    x = x[x != panels.edges[0]]  # no error there, and no place for that on a logarithmic scale
    u = solution(x).reshape(len(x), -1)
    with np.errstate(all="ignore"):
        parts = [abs(solution._found.values(x, row)) for row in np.diag(solution.coefficients)]
    radians = 2 * (abs(panels.spectrum.Q.real).max(axis=-1) * abs(panels.half)).mean(axis=1).sum()
    R = equation.R.tolist() if equation.R.rows > 1 else equation.R[0]
    subject = f"R = {R}, ".replace("**", "^")
    if equation.damping != 0 or len(subject) > figures.LONGEST_LABEL - 10:
        subject = ""  # with damping, that R is not the user's
    with figures.drawing(path, 2, f"{subject}{problem.flag} = {solution.order}") as (top, bottom):
        _solution(top, x, u, np.sum(parts, axis=0), dense=radians > MOST_RADIANS)
        if truth:
            error = distance(u, truth(x))
            bottom.plot(x, error, "C1", linewidth=0.7, label="against direct integration")
        bound = solution.error(x)
        bottom.plot(x, bound, "k", label="bound")
        if bound.any():
            bottom.set_yscale("log", nonpositive="mask")
            bottom.set_ylim(bottom=max(bottom.get_ylim()[0], bound.min() / 1000))
        bottom.set(
            xlabel=figures.literal(equation.x), ylabel="error", xlim=sorted(panels.edges[[0, -1]])
        )
        bottom.legend(fontsize="small", loc="lower right")


def _solution(axes: Axes, x: Array, u: Array, envelope: Array, dense: bool) -> None:
    overall, count = envelope.max(axis=1), u.shape[1]
    logarithmic = overall.max() / WIDEST_RANGE > overall.min()
    for k in range(count):
        name, colour = "u" + str(k + 1) * (count > 1), f"C{k}"
        if dense:
            low = 0 if logarithmic else -envelope[:, k]
            label = f"envelope of {name}"
            axes.fill_between(x, low, envelope[:, k], color=colour, alpha=0.4, label=label)
        elif logarithmic:
            axes.plot(x, abs(u[:, k]), colour, linewidth=0.9, label=f"|{name}|")
        elif np.isrealobj(u):
            axes.plot(x, u[:, k], colour, linewidth=0.9, label=name)
        else:
            axes.plot(x, u[:, k].real, colour, linewidth=0.9, label=f"Re {name}")
            axes.plot(x, u[:, k].imag, f"{colour}--", linewidth=0.9, label=f"Im {name}")
    if logarithmic:
        axes.set_yscale("log")
    axes.set_ylabel("|u|" if logarithmic else "u")
    if dense or count > 1 or not (logarithmic or np.isrealobj(u)):
        axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
