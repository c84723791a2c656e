"""`pia.levels` finds bound states, and `pia.transmission` the transmission through a barrier.

Their keywords are named as the flags of the commands.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import islice
from os import PathLike
from typing import Any

from pia.api.boundaries import end_options, with_ends
from pia.api.level_task import Levels
from pia.api.options import place, real, series_order, symbol
from pia.api.table import Table
from pia.api.tabulate import tabulate
from pia.api.transmission_task import CoupledTransmission, Transmission
from pia.api.workers import Workers
from pia.arguments import whole
from pia.errors import InputError
from pia.numerics.problem import Problem
from pia.numerics.solvers.levels.count import HIGHEST_LEVEL, MOST_LEVELS
from pia.numerics.solvers.transmission.plane import NEEDS
from pia.plots import figures
from pia.problem.source import load

MOST_DIGITS = 100
MOST_NMAX = 40
LARGEST_ENERGY = 1e60
"""No level is sought at a larger value of the unknown."""


def levels(
    R: Any = None,
    *,
    n: int | str | Iterable[int] = 0,
    energy: Any = "E",
    nmax: int | str = "auto",
    digits: int = 15,
    near: Any = None,
    aux: Any = None,
    damping: Any = None,
    variable: Any = None,
    set: Any = None,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    scan: Any = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    plot: str | PathLike[str] | None = None,
    from_: Any = None,
    to: Any = None,
    ends: Any = None,
    tortoise: Any = None,
    compare: bool = False,
    table: Any = None,
    left: str | None = None,
    right: str | None = None,
    between: str | tuple[Any, Any] | None = None,
) -> Table:
    """Return the bound states of u'' + R u = 0, each with its error and its `wavefunction`.

    R: an expression in x and the unknown, or a hermitian matrix of them; or give `example`, the
        name of a built-in one, or `file`, a data file.
    n: the levels, from 0: a number, "FROM:TO" (inclusive), a list, or "all".
    between: in place of `n`, every level with the unknown in this range: "A:B" or (A, B).
    energy: the name of the unknown, which may enter R in any way.
    from_, to: the ends of the interval. Either may be left out, or be infinite.
    ends: "zero" (u = 0) or "flat" (u' = 0), at both finite ends or for each: "zero,flat".
    left, right: in place of `ends`, a linear condition at that finite end, as "5*u + 8*u' = 0". It
        may hold the unknown. For a matrix it binds each component.
    digits: the number of significant digits to aim for.
    nmax: "auto" for the true levels; a number or "best" for the truncated series.
    compare: also give each order of the series, in `comparison`.
    near: a point that picks one well, to be treated in isolation.
    aux: the auxiliary function of the series, so that Q² = R − aux.
    damping: the P of u'' + P u' + R u = 0.
    tortoise: the F of F (F u')' + R u = 0.
    variable: the name of x.
    set: definitions of parameters and functions, as text or a mapping.
    table: tabulated functions: "V=PATH", or {"V": PATH}, {"V": (x, y)} or {"V": a SciPy spline}.
        `set` takes the last two as well.
    scan: repeat for the values of a parameter: "g=0:1:11", or {"g": [0, 1, 2]}.
    jobs, executor, scheduler: run a scan in that many processes, on that executor, or on the Dask
        cluster at that address.
    plot: a file to draw the levels in.

    >>> import pia
    >>> [float(row.E) for row in pia.levels("E - x^2", n="0:2")]
    [1.0, 3.0, 5.0]
    """
    equation = load(
        R, kind="any", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set, table=table, extra=end_options(from_, to, left, right),
    )  # fmt: skip
    unknown = symbol(energy, "--energy")
    task = Levels(
        replace(with_ends(equation, ends), unknown=unknown, near=place(near, equation.x)),
        whole("digits", digits, 1, MOST_DIGITS),
        series_order("nmax", nmax, MOST_NMAX, equation),
        compare,
        level_numbers(n) if between is None else None,
        None if between is None else _range(between, n),
    )
    return tabulate(task, scan, Workers(jobs, executor, scheduler), figures.target(plot))


def transmission(
    R: Any = None,
    *,
    nmax: int | str = "auto",
    digits: int = 15,
    near: Any = None,
    aux: Any = None,
    variable: Any = None,
    set: Any = None,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    scan: Any = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    plot: str | PathLike[str] | None = None,
    reflection: bool = False,
    damping: Any = None,
    tortoise: Any = None,
    compare: bool = False,
    table: Any = None,
    amplitudes: bool = False,
) -> Table:
    """Return the probability T, with its error, that a wave of u'' + R u = 0 from the left passes.

    R: an expression in x, real or complex, with waves at both ends; or give `example`, the name of
        a built-in one, or `file`, a data file. For a square matrix there is a row for each pair of
        open channels, `outgoing` and `incoming`.
    reflection: add the probability of reflection, and its own error.
    amplitudes: add the complex t and r, with u = (exp(ikx) + r exp(−ikx))/√k on the left and
        t exp(ikx)/√k on the right, and their errors.
    digits: the number of significant digits to aim for.
    nmax: "auto" for the true T; a number or "best" for the truncated series.
    compare: also give each order of the series, in `comparison`.
    near: a point that picks one barrier, to be treated in isolation.
    aux: the auxiliary function of the series, so that Q² = R − aux.
    damping: the P of u'' + P u' + R u = 0.
    tortoise: the F of F (F u')' + R u = 0. T is then a grey-body factor.
    variable: the name of x.
    set: definitions of parameters and functions, as text or a mapping.
    table: tabulated functions: "V=PATH", or {"V": PATH}, {"V": (x, y)} or {"V": a SciPy spline}.
        `set` takes the last two as well.
    scan: repeat for the values of a parameter: "E=0:10:21", or {"E": [1, 2, 5]}.
    jobs, executor, scheduler: run a scan in that many processes, on that executor, or on the Dask
        cluster at that address.
    plot: a file to draw the barrier, or the scan, in.

    >>> import pia
    >>> round(pia.transmission("x^2/4 - a", set={"a": 0})[0].T, 12)
    0.5
    """
    equation = load(
        R, kind="any", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set, table=table,
    )  # fmt: skip
    problem = Problem(equation, near=place(near, equation.x))
    digits = whole("digits", digits, 1, MOST_DIGITS)
    order = series_order("nmax", nmax, MOST_NMAX, equation)
    for_one = {"--nmax": order != "auto", "--compare": compare, "--near": near is not None}
    for flag in (flag for flag, is_given in for_one.items() if is_given):
        if problem.size > 1:
            raise InputError(f"R is a matrix, and {flag} is for one equation; leave it out")
        if amplitudes:
            raise InputError(
                f"--amplitudes needs the true waves on the whole axis; leave out {flag}"
            )
    if amplitudes and equation.tortoise != 1:
        raise InputError(f"{NEEDS} the tortoise coordinate has no origin; leave out --amplitudes")
    if amplitudes and equation.damping != 0:
        raise InputError(f"{NEEDS} a damping changes their size; leave out --amplitudes")
    task = (
        Transmission(problem, digits, order, compare, reflection, amplitudes)
        if problem.size == 1
        else CoupledTransmission(problem, digits, reflection, amplitudes)
    )
    return tabulate(task, scan, Workers(jobs, executor, scheduler), figures.target(plot))


def _range(between: Any, n: Any) -> tuple[float, float]:
    """Return the ends of --between, which cannot be given together with `n`."""
    if level_numbers(n) != [0]:
        raise InputError("--between and --n both choose the levels; give one of them")
    ends = between.split(":") if isinstance(between, str) else between
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError("--between takes two numbers, as in -5:10")
    low, high = (float(real(end, "--between")) for end in ends)
    if not -LARGEST_ENERGY < low < high < LARGEST_ENERGY:
        raise InputError(f"--between A:B needs A < B, both within {LARGEST_ENERGY:g} of 0")
    return low, high


def level_numbers(n: Any) -> list[int] | None:
    """Return the quantum numbers given as a number, "FROM:TO" or a list; or None for "all"."""
    if isinstance(n, str) and n.strip() == "all":
        return None
    if isinstance(n, str):
        match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?::\s*([0-9]{1,18})\s*)?", n)
        if not match:
            raise InputError(
                f"--n must be a whole number from 0, a range as in 0:10, or all, not {n!r}"
            )
        n = range(int(match[1]), int(match[2] or match[1]) + 1)
    numbers = list(islice(n, MOST_LEVELS + 1)) if isinstance(n, Iterable) else [n]
    if not 0 < len(numbers) <= MOST_LEVELS:
        raise InputError(f"--n must name from 1 to {MOST_LEVELS} levels; write FROM:TO, rising")
    return [whole("n", number, 0, HIGHEST_LEVEL) for number in numbers]
