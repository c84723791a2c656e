"""`pia.stokes` follows Stokes lines. Its keywords are named as the flags of `pia stokes`."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from typing import Any

from pia.api.spectra import MOST_DIGITS
from pia.api.stokes_task import SIDES, Stokes, StokesProblem
from pia.api.table import Table
from pia.api.tabulate import tabulate
from pia.api.workers import Workers
from pia.arguments import whole
from pia.errors import InputError
from pia.parsing.characters import quoted
from pia.plots import figures
from pia.problem.source import load


def stokes(
    R: Any = None,
    *,
    window: Any = None,
    angle: Any = 0,
    digits: int = 15,
    aux: Any = None,
    damping: Any = None,
    tortoise: Any = None,
    variable: Any = None,
    set: Any = None,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    scan: Any = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    plot: str | PathLike[str] | None = None,
) -> Table:
    """Return the Stokes and anti-Stokes lines of u'' + R u = 0, with Q² = R − aux.

    There is a row for each line from each turning point: its `start`, its `kind`, the `direction`
    in which it leaves, whether it `ends` at a "turning point", at a "pole" or "outside" the window,
    that `end`, and the `integral` |∫Q dx| if that is finite. `plot()` draws the graph.

    R: an expression in x that is analytic but for poles in the window; or give `example`, the name
        of a built-in one, or `file`, a data file.
    window: the ranges of Re x and Im x, as "-3:3,-2:2" or ((-3, 3), (-2, 2)). By default it holds
        all the turning points and poles of a rational R, and is otherwise "-5:5,-5:5".
    angle: θ, in radians. exp(−iθ) Q dx is imaginary on a line of the kind "stokes", and real on one
        of the kind "anti-stokes". Write "pi/2" for an exact angle.
    digits: the number of significant digits to give.
    aux: the auxiliary function a(x).
    damping: the P of u'' + P u' + R u = 0. The lines are those of the equation without u'.
    tortoise: in place of P, the F of F (F u')' + R u = 0. Q dx is then divided by F.
    variable: the name of x.
    set: definitions of parameters and functions, as text or a mapping.
    scan: repeat for the values of a parameter: "E=0:1:11", or {"E": [0, 1, 2]}.
    jobs, executor, scheduler: run a scan in that many processes, on that executor, or on the Dask
        cluster at that address.
    plot: a file to draw the graph in.

    >>> import pia
    >>> rows = pia.stokes("x^2/4 + 1")
    >>> [(row.start, row.end, row.integral) for row in rows if row.ends == "turning point"]
    [(-2j, 2j, 3.14159265358979), (2j, -2j, 3.14159265358979)]
    """
    if plot is not None and scan is not None:
        raise InputError("--plot draws one graph; give one value with --set in place of --scan")
    figure, given = figures.target(plot), {"angle": 0 if angle is None else angle, **_sides(window)}
    equation = load(
        R, kind="either", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set, extra=given,
    )  # fmt: skip
    if equation.R.rows > 1:
        raise InputError("Stokes lines are for one equation; give an eigenvalue of the matrix as R")
    problem = StokesProblem(replace(equation, extra={}), given=equation.extra)
    task = Stokes(problem, whole("digits", digits, 1, MOST_DIGITS))
    return tabulate(task, scan, Workers(jobs, executor, scheduler), figure)


def _sides(window: Any) -> dict[str, Any]:
    """Return the four edges of a window as the user wrote them, by their labels, or none."""
    if window is None:
        return {}
    ranges = window.split(",") if isinstance(window, str) else window
    pairs = [
        span.split(":") if isinstance(span, str) else list(span)
        for span in (ranges if isinstance(ranges, Iterable) else ())
        if isinstance(span, Iterable)
    ]
    if [len(pair) for pair in pairs] != [2, 2]:
        raise InputError(f"--window takes X0:X1,Y0:Y1, as in -3:3,-2:2, not {quoted(window)}")
    return dict(zip(SIDES, [*pairs[0], *pairs[1]], strict=True))
