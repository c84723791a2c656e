"""`pia.modes` finds quasinormal modes. Its keywords are named as the flags of `pia modes`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from typing import Any

import sympy as sp

from pia import parsing
from pia.api.boundaries import end_options, with_ends
from pia.api.mode_task import Modes
from pia.api.options import place, symbol
from pia.api.spectra import MOST_DIGITS, level_numbers
from pia.api.table import Table
from pia.api.tabulate import tabulate
from pia.api.workers import Workers
from pia.arguments import whole
from pia.errors import InputError
from pia.numerics.problem import LARGEST
from pia.numerics.solvers.modes.series import Degrees
from pia.parsing.characters import quoted
from pia.plots import figures
from pia.problem.equation import Equation
from pia.problem.source import load

HIGHEST_OVERTONE = 100
MOST_ORDER = 200
"""This is the highest order of the series. Each degree of a Padé sum may be half of it."""
USUAL_NAMES = "w", "omega", "ω", "E"
"""By default, the unknown is the first of these names that R holds."""


def modes(
    R: Any = None,
    *,
    n: int | str | Iterable[int] | None = None,
    energy: Any = None,
    digits: int = 15,
    order: int | None = None,
    pade: str | tuple[int, int] | None = None,
    compare: bool = False,
    guess: Any = None,
    near: Any = None,
    from_: Any = None,
    to: Any = None,
    tortoise: Any = None,
    damping: Any = None,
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
    left: str | None = None,
    right: str | None = None,
) -> Table:
    """Return the quasinormal modes of F (F u')' + R u = 0, each with its error: the complex w at
    which the waves are purely outgoing. Time goes as exp(−iwt), so a damped mode has Im w < 0.

    R: an expression in x and the unknown, or any square matrix of them; or give `example`, the
        name of a built-in one, or `file`, a data file.
    n: the overtones, from 0 (the default): a number, "FROM:TO" (inclusive), or a list. A matrix
        has a row for each `branch` of each, by rising real part.
    energy: the name of the unknown, which may enter R in any way. By default it is the first of w,
        omega, ω and E that R holds.
    digits: the number of significant digits to aim for.
    order: give the WKB formula of this order instead, with its true error.
    pade: give this Padé sum of the series of w² instead: "6/7" or (6, 7), numerator first.
    compare: also give each order and its Padé sum, in `comparison`.
    guess: in place of `n`, find the mode or resonance near this number. It needs no peak.
    near: a point that picks the interval between horizons, and the peak.
    from_, to: with `guess`, finite ends of the interval, at which u = 0.
    left, right: in place of u = 0, a linear condition at that end, as "u' = I*w*u". It may hold the
        unknown. For a matrix it binds each component.
    tortoise: F, such as the metric function of a black hole. Its zeros are the horizons.
    damping: in place of F, the P of u'' + P u' + R u = 0.
    aux: refused, since the series of the modes has no auxiliary function.
    variable: the name of x.
    set: definitions of parameters and functions, as text or a mapping.
    scan: follow the modes through the values of a parameter: "Q=0:0.9:10", or {"l": [2, 3, 4]}.
    jobs, executor, scheduler: run a scan in that many processes, on that executor, or on the Dask
        cluster at that address.
    plot: a file to draw the complex plane in.

    >>> import pia
    >>> R = "w^2 - f(r)*(6/r^2 - 6/r^3)"
    >>> rows = pia.modes(R, n="0:1", variable="r", tortoise="f(r)", set="f(r)=1 - 2/r")
    >>> [f"{row.w:.10f}" for row in rows]
    ['0.3736716844-0.0889623157j', '0.3467109969-0.2739148753j']
    """
    if aux is not None:
        raise InputError("the series of the modes has no auxiliary function; leave out --aux")
    walls = end_options(from_, to, left, right)
    degrees = _degrees(order, pade)
    if guess is not None and (n is not None or degrees or compare):
        raise InputError("--guess needs no series; leave out --n, --order, --pade and --compare")
    if guess is None and any(wall is not None for wall in walls.values()):
        flags = "--from or --to" if left is None and right is None else "--left or --right"
        raise InputError(f"the series about the peak does not see {flags}; give --guess")
    equation = load(
        R, kind="any", example=example, file=file, damping=damping, tortoise=tortoise,
        variable=variable, set=set, extra=walls,
    )  # fmt: skip
    unknown = _unknown(equation, energy)
    if equation.tortoise.has(unknown):
        raise InputError(
            f"--tortoise must not hold the unknown {unknown}; put that part into R, or name another"
            " unknown with --energy"
        )
    task = Modes(
        replace(with_ends(equation), unknown=unknown, near=place(near, equation.x)),
        whole("digits", digits, 1, MOST_DIGITS),
        _overtones(0 if n is None else n),
        None if guess is None else _guess(guess),
        degrees,
        compare,
    )
    return tabulate(task, scan, Workers(jobs, executor, scheduler), figures.target(plot))


def _unknown(equation: Equation, energy: Any) -> sp.Symbol:
    if energy is not None:
        return symbol(energy, "--energy")
    usual = [symbol(name, "--energy") for name in USUAL_NAMES]
    return next((name for name in usual if name != equation.x and equation.R.has(name)), usual[0])


def _overtones(n: Any) -> list[int]:
    if (numbers := level_numbers(n)) is None:
        raise InputError("the overtones have no end; give --n FROM:TO")
    return [whole("n", number, 0, HIGHEST_OVERTONE) for number in numbers]


def _degrees(order: Any, pade: Any) -> Degrees | None:
    """Return the degrees (L, M) of the Padé sum asked for, (N, 0) for order N, or else None."""
    if pade is None:
        return None if order is None else (whole("order", order, 1, MOST_ORDER), 0)
    if order is not None:
        raise InputError("give only one of --order and --pade")
    if isinstance(pade, str) and (
        match := re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", pade)
    ):
        pade = int(match[1]), int(match[2])
    if not isinstance(pade, tuple | list) or len(pade) != 2:
        raise InputError(f"--pade takes two degrees, as in 6/7, not {quoted(pade)}")
    L, M = (whole("pade", degree, 0, MOST_ORDER // 2) for degree in pade)
    if not L + M:
        raise InputError("--pade 0/0 holds no term of the series; raise a degree")
    return L, M


def _guess(source: Any) -> complex:
    """Return the guess as a complex number. The imaginary unit may be written I, i or j."""
    text = (
        re.sub(r"(?<![A-Za-z_])[ij](?![\w(])", " I", source) if isinstance(source, str) else source
    )
    value = parsing.expression(text, label="--guess")
    if not (value.is_number and value.is_finite and 1 / LARGEST < abs(value) < LARGEST):
        raise InputError(
            f"--guess needs a number other than 0, as in 0.4-0.1i, not {quoted(source)}"
        )
    return complex(value)
