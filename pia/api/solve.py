"""`pia.solve` reads and checks an initial-value problem, and returns its `Solution`."""

from dataclasses import replace
from os import PathLike
from time import perf_counter
from typing import Any

import numpy as np
import sympy as sp

from pia.api.options import expression, series_order, without_value
from pia.api.solution import InitialValueProblem, Solution
from pia.arguments import whole
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.numerics.approximation.initial.sums import MOST
from pia.numerics.coefficient import domain
from pia.numerics.coefficient.normal_form import NormalForm
from pia.output.text import TextPrinter
from pia.parsing.characters import quoted
from pia.parsing.inputs import Inputs, as_vector
from pia.plots import figures
from pia.problem import tables
from pia.problem.equation import Equation
from pia.problem.source import load

MOST_POINTS = 1_000_000
"""The printed table may have at most this many rows."""
SHORTEST = 2.0**-38
"""An interval must be longer than this fraction of |x| at its start, for doubles to tabulate it."""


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
) -> Solution:
    """Return the solution of u'' + R u = 0 with u = u0 and u' = du0 at x = from_, up to x = to.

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
    damping: the P of u'' + P u' + R u = 0.
    tortoise: the F of F (F u')' + R u = 0.
    variable: the name of x.
    set: definitions of parameters and functions, as text or a mapping.
    table: tabulated functions: "V=PATH", or {"V": PATH}, {"V": (x, y)} or {"V": a SciPy spline}.
        `set` takes the last two as well.
    plot: a file to draw the solution and its error in.

    >>> import pia
    >>> u = pia.solve("100^2*(1 - x^2*cos(3*x))", -1, 1, 0, 100)
    >>> print(f"{u(1):.9f}", u.error(1) < 1e-9)
    0.529488956 True
    """
    given = {"--from": from_, "--to": to, "--u0": u0, "--du0": du0}
    optional = ("--from", "--to") if table is not None or tables.parted(set)[1] else ()
    if missing := [flag for flag, value in given.items() if value is None and flag not in optional]:
        raise InputError(
            f"the interval and the initial values are needed; add {', '.join(missing)}"
        )
    count, figure = whole("points", points, 2, MOST_POINTS), figures.target(plot)
    tolerance = _tolerance(tol)
    vectors = {name: _entries(name, given[f"--{name}"], variable) for name in ("u0", "du0")}
    equation = load(
        R, kind="any", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set, table=table,
        extra={"from": from_, "to": to, **vectors["u0"], **vectors["du0"]},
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
    if from_ is None or to is None:
        equation = replace(
            equation, extra=domain.table_ends(NormalForm.of(equation)) | dict(equation.extra)
        )
    numbers = _numbers(equation)
    _check_interval(numbers["from"], numbers["to"])
    u0, du0 = (np.array([numbers[key] for key in entries]) for entries in vectors.values())

    ends = numbers["from"].real, numbers["to"].real
    limits = equation.extra["from"], equation.extra["to"]
    problem = InitialValueProblem(replace(equation, extra={}), limits, ends, u0, du0, tolerance)
    with np.errstate(all="ignore"):  # infinities and NaN are checked for where they matter
        solution = Solution.of(problem, asked[flag], count, compare)
    solution = replace(solution, seconds=perf_counter() - began)
    if figure:
        from pia.plots import pictures

        pictures.solution_and_error(figure, solution)
    return solution


def _tolerance(tol: object) -> float | None:
    if tol is None:
        return None

    def fits(value: sp.Expr) -> Any:
        return value.is_number and value.is_positive and 0 < float(value) < np.inf

    return float(expression(tol, "--tol", "must be a positive number such as 1e-6", fits))


def _entries(name: str, source: object, variable: object) -> dict[str, object]:
    """Return the entries of u0 or du0, each under a label for messages.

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


def _numbers(equation: Equation) -> dict[str, complex]:
    """Return the ends and the initial values as complex doubles, by their labels.

    A parameter or function without a value is refused, as is a number that no double can hold.
    """
    x, extra = equation.x, equation.extra
    given = *equation.R, equation.aux, equation.damping, equation.tortoise, *extra.values()
    if unknown := without_value(sp.Tuple(*given), x):
        raise InputError(f"{quoted(unknown[0])} has no value; give it one with --set")
    numbers = {}
    for name, expr in extra.items():
        if expr.has(x):
            raise InputError(f"--{name} must not depend on {x}; give a number")
        try:
            with working(192):
                ball = Taylor(x, {}).value(expr)
            parts = [0.0 if p.contains(0) else float(p) for p in (ball.real, ball.imag)]
            numbers[name] = complex(*parts)
            if not (ball.contains(0) and ball.rad() < 1e-30) and not (
                1e-300 < max(map(abs, parts)) < 1e300 and ball.rad() < 1e-17 * abs(ball)
            ):
                raise Singular
        except Singular:
            raise InputError(f"--{name} does not fit in a double; change the units") from None
    return numbers


def _check_interval(start: complex, end: complex) -> None:
    if start.imag or end.imag:
        raise InputError("--from and --to must be real; for a complex path, change the variable")
    if abs(end - start) <= SHORTEST * abs(start):
        raise InputError("--from and --to are the same, or too close for doubles; move one of them")
