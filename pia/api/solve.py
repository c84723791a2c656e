"""`pia.solve` reads and checks an initial-value problem, and returns its `Solution`."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from os import PathLike
from time import perf_counter
from typing import Any

import numpy as np
import sympy as sp

from pia.api.boundaries import INFINITY
from pia.api.initial_problem import InitialValueProblem
from pia.api.options import expression, series_order, without_value
from pia.api.solution import Solution
from pia.api.workers import Workers
from pia.arguments import one_of, whole
from pia.errors import InputError, warn
from pia.numerics.approximation.initial.sums import MOST
from pia.numerics.coefficient import domain
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.ends.asymptotic import STARTS
from pia.numerics.propagation.precision import DOUBLE_DIGITS
from pia.output.text import TextPrinter
from pia.parsing.characters import quoted
from pia.parsing.inputs import Inputs, as_vector
from pia.plots import figures
from pia.problem import tables
from pia.problem.source import load

MOST_POINTS = 1_000_000
"""The printed table may have at most this many rows."""
MOST_DIGITS = 100
"""At most this many digits may be asked for, which leaves some to spare in carrying them."""


def solve(
    R: Any = None,
    from_: Any = None,
    to: Any = None,
    u0: Any = None,
    du0: Any = None,
    *,
    points: int = 11,
    nmax: int | str = "auto",
    mmax: int | str = "auto",
    tol: Any = None,
    compare: bool = False,
    plot: str | PathLike[str] | None = None,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    aux: Any = None,
    damping: Any = None,
    variable: Any = None,
    set: Any = None,
    tortoise: Any = None,
    table: Any = None,
    start: str | None = None,
    digits: int | None = None,
    scan: Any = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Any:
    """Return the solution of u'' + R u = 0 with u = u0 and u' = du0 at x = from_, up to x = to.

    That is a `Solution`; or with `scan` a `Table`, which has its rows for each value.

    R: an expression in x, or a matrix of them; or give `example`, the name of a built-in one, or
        `file`, a data file.
    from_, to: the interval, in either direction; by default the ends of a table.
    u0, du0: numbers; for a matrix, lists of them.
    points: the number of rows in the table that the solution prints.
    nmax, mmax: for one equation and for a set: "auto" for the true solution; a number or "best" for
        the truncated series.
    tol: the relative error above which to warn, and at which "best" stops.
    compare: also give the true error of each order of the series, in `comparison`.
    aux: the auxiliary function of the series, so that Q² = R − aux.
    damping: the P of u'' + P u' + R u = 0: an expression, or a matrix of the size of R.
    tortoise: the F of F (F u')' + R u = 0.
    variable: the name of x.
    set: definitions of parameters and functions, as text or a mapping.
    table: tabulated functions: "V=PATH", or {"V": PATH}, {"V": (x, y)} or {"V": a SciPy spline}.
        `set` takes the last two as well.
    plot: a file to draw the solution and its error in.
    start: in place of u0 and du0, for one equation: "regular", "decaying", "rightward" or
        "leftward". from_ may then be singular or infinite, and the leading term there is 1.
    digits: the number of significant digits to aim for; by default those that doubles give.
    scan: repeat for the values of a parameter: "k=1:2:11", or {"k": [1, 2, 5]}.
    jobs, executor, scheduler: run a scan in that many processes, on that executor, or on the Dask
        cluster at that address.

    >>> import pia
    >>> u = pia.solve("100^2*(1 - x^2*cos(3*x))", -1, 1, 0, 100)
    >>> print(f"{u(1):.9f}", u.error(1) < 1e-9)
    0.529488956 True
    """
    given = {"--from": from_, "--to": to, "--u0": u0, "--du0": du0}
    optional = ["--from", "--to"] * (table is not None or bool(tables.parted(set)[1]))
    if start is not None:
        start, optional = one_of("start", start, STARTS), [*optional, "--u0", "--du0"]
        if u0 is not None or du0 is not None:
            raise InputError("--start takes the place of --u0 and --du0; leave them out")
    if missing := [flag for flag, value in given.items() if value is None and flag not in optional]:
        raise InputError(
            f"the interval and the initial values are needed; add {', '.join(missing)}"
        )
    count, figure = whole("points", points, 2, MOST_POINTS), figures.target(plot)
    tolerance, workers = _tolerance(tol), Workers(jobs, executor, scheduler)
    digits = None if digits is None else whole("digits", digits, 1, MOST_DIGITS)
    if infinite_end(to):
        raise InputError("--to must be finite; only --from may be infinite, with --start")
    if (far := infinite_end(from_)) and not start:
        raise InputError(
            "u has no value at an infinite --from; give --start in place of --u0 and --du0"
        )
    names = () if start else ("u0", "du0")
    vectors = {name: vector_entries(name, given[f"--{name}"], variable) for name in names}
    values = {label: entry for entries in vectors.values() for label, entry in entries.items()}
    equation = load(
        R, kind="initial", example=example, file=file, aux=aux, damping=damping,
        tortoise=tortoise, variable=variable, set=set, table=table,
        extra={"from": None if far else from_, "to": to, **values},
    )  # fmt: skip
    asked = {k: series_order(k, v, MOST, equation) for k, v in {"nmax": nmax, "mmax": mmax}.items()}
    began, size = perf_counter(), equation.R.rows
    flag, other = ("nmax", "mmax") if size == 1 else ("mmax", "nmax")
    if asked[other] != "auto":
        kind = "one equation" if size == 1 else "a set of equations"
        raise InputError(f"--{other} is not for {kind}; use --{flag}")
    for name, entries in vectors.items():
        if len(entries) != size:
            wanted = "one value" if size == 1 else f"a list of {size} values"
            raise InputError(
                f"--{name} must be {wanted} for this R, but has {len(entries)}; correct one of them"
            )
    ends = {"from": far} if far else {}
    if from_ is None or to is None:
        ends = domain.table_ends(NormalForm.of(equation)) | ends
    matrices = equation.matrices
    read = {name: value for name, value in equation.extra.items() if name not in matrices}
    pose: Callable[..., InitialValueProblem] = InitialValueProblem
    if "damping" in matrices:
        from pia.api.damped_problem import DampedProblem

        pose = partial(DampedProblem, P=equation.P)
    problem = pose(
        replace(equation, extra=matrices), given=ends | read, start=start, points=count,
        order=asked[flag], compare=compare, tolerance=tolerance, digits=digits,
    )  # fmt: skip
    problem.check()
    if scan is not None:  # imported here, since a plain run starts faster without them
        from pia.api.solve_task import InitialValues
        from pia.api.tabulate import tabulate

        return tabulate(InitialValues(problem, digits or DOUBLE_DIGITS), scan, workers, figure)
    if unknown := without_value(problem.expressions, equation.x):
        raise InputError(f"{quoted(unknown[0])} has no value; give it one with --set")
    if workers.choices:
        warn("without --scan there is nothing to share out; it runs in this process")
    with np.errstate(all="ignore"):  # infinities and NaN are checked for where they matter
        solution = replace(Solution.of(problem), seconds=perf_counter() - began)
    for note in solution._notes:
        warn(note)
    if figure:
        from pia.plots import pictures

        pictures.solution_and_error(figure, solution)
    return solution


def infinite_end(source: object) -> sp.Expr | None:
    """Return ±∞ if an end of the interval was given as that, and else None."""
    if isinstance(source, str) and (match := INFINITY.fullmatch(source)):
        return -sp.oo if match[1] in ("-", "−") else sp.oo
    is_infinite = isinstance(source, float | sp.Basic) and source in (np.inf, -np.inf)
    return sp.sympify(source) if is_infinite else None


def _tolerance(tol: object) -> float | None:
    if tol is None:
        return None

    def fits(value: sp.Expr) -> Any:
        return value.is_number and value.is_positive and 0 < float(value) < np.inf

    return float(expression(tol, "--tol", "must be a positive number such as 1e-6", fits))


def vector_entries(name: str, source: object, variable: object) -> dict[str, object]:
    """Return the entries of initial values, each under a label for messages.

    They are read again by `load`, which applies --set to them. So each is returned in the caller's
    own symbols, or as text, which is compatible with any symbols.
    """
    inputs, label = Inputs("x" if variable is None else variable), f"--{name}"
    entries = as_vector(inputs.value(source, label, bare_list=True), label)
    own = inputs.importer.originals
    return {
        name + f" entry {k}" * (len(entries) > 1): (
            entry.xreplace(own)
            if entry.free_symbols <= own.keys()
            else TextPrinter().doprint(entry)
        )
        for k, entry in enumerate(entries, 1)
    }
