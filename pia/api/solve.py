"""`pia.solve`: from its arguments to a Solution."""

from dataclasses import replace
from os import PathLike
from time import perf_counter
from typing import Any

import numpy as np
import sympy as sp

from pia import parsing
from pia.api.solution import Comparison, Solution
from pia.arguments import whole
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.numerics import figures
from pia.numerics.solve import orders
from pia.numerics.solve.chebyshev import Array
from pia.numerics.solve.direct import direct, distance
from pia.numerics.solve.enclosure import BITS
from pia.numerics.solve.orders import Problem
from pia.numerics.solve.panels import SHORTEST, survey
from pia.output.text import TextPrinter
from pia.parsing.characters import quoted
from pia.parsing.inputs import Inputs, as_vector, names
from pia.problem.equation import Equation
from pia.problem.source import load

MOST_POINTS = 1_000_000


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
) -> Solution:
    """The solution of u'' + R u = 0 with u = u0 and u' = du0 at x = from_, as far as x = to.

    >>> import pia
    >>> u = pia.solve("100^2*(1 - x^2*cos(3*x))", -1, 1, 0, 100)
    >>> print(f"{u(1):.9f}", u.error(1) < 1e-9)
    0.529488956 True
    """
    given = {"--from": from_, "--to": to, "--u0": u0, "--du0": du0}
    if missing := [flag for flag, value in given.items() if value is None]:
        raise InputError(
            f"the interval and the initial values are needed; add {', '.join(missing)}"
        )
    count, figure = whole("points", points, 2, MOST_POINTS), figures.target(plot)
    asked, tolerance = {"nmax": _order("nmax", nmax), "mmax": _order("mmax", mmax)}, _tolerance(tol)
    vectors = {name: _entries(name, given[f"--{name}"], variable) for name in ("u0", "du0")}
    equation = load(
        R, kind="any", example=example, file=file, aux=aux, damping=damping, variable=variable,
        set=set, extra={"from": from_, "to": to, **vectors["u0"], **vectors["du0"]},
    )  # fmt: skip
    began, size = perf_counter(), equation.R.rows
    flag, other = ("nmax", "mmax") if size == 1 else ("mmax", "nmax")
    if asked[other] is not None:
        kind = "one equation" if size == 1 else "a set of equations"
        raise InputError(f"--{other} is not for {kind}; use --{flag}")
    for name, entries in vectors.items():
        if len(entries) != size:
            wanted = "one value" if size == 1 else f"a list of {size} values"
            raise InputError(
                f"--{name} must be {wanted} for this R, but has {len(entries)}; correct one of them"
            )
    numbers = _numbers(equation)
    start, end = _interval(numbers["from"], numbers["to"])
    initial = [np.array([numbers[key] for key in entries]) for entries in vectors.values()]

    with np.errstate(all="ignore"):  # what is not finite is looked for where it matters
        panels = survey(equation, start, end)
        problem = Problem(panels, *initial)
        found = problem.solve(asked[flag], tolerance)
    real = np.isrealobj(panels.G) and not np.imag(initial).any()
    solution = Solution(found, found.c, real, _initial=(problem.u0, problem.du0), _count=count)
    _check_range(solution, problem)
    truth = None
    if compare:
        with np.errstate(all="ignore"):
            truth = direct(problem)
            solution = _compared(solution, problem, truth(solution.x))
    solution = replace(solution, seconds=perf_counter() - began)
    if figure:
        from pia.numerics.solve.picture import draw

        draw(figure, solution, problem, truth)
    return solution


def _order(name: str, value: object) -> int | None:
    if isinstance(value, str):
        if value.strip() == "auto":
            return None
        if value.strip().isdecimal() and len(value) < 10:
            value = int(value)
    try:
        return whole(name, value, 0, orders.MOST)
    except InputError as error:
        raise InputError(str(error).replace("must be", "must be auto or", 1)) from None


def _tolerance(tol: object) -> float | None:
    if tol is None:
        return None
    value = parsing.expression(tol, label="--tol")
    if not (value.is_number and value.is_positive and 0 < float(value) < np.inf):
        raise InputError(f"--tol must be a positive number such as 1e-6, not {quoted(tol)}")
    return float(value)


def _entries(name: str, source: object, variable: object) -> dict[str, object]:
    """Initial values one by one, under labels for messages; --set applies to them afterwards.

    Each is handed on in the caller's own symbols, or as text, which goes with any symbols.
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
    """The ends and the initial values, once it is known that nothing is left open."""
    x, extra = equation.x, equation.extra
    symbols, functions = names(
        sp.Tuple(*equation.R, equation.aux, equation.damping, *extra.values())
    )
    if unknown := sorted(symbols - {x.name}) + [f"{f}({x})" for f in sorted(functions)]:
        raise InputError(f"{quoted(unknown[0])} has no value; give it one with --set")
    numbers = {}
    for name, expr in extra.items():
        if expr.has(x):
            raise InputError(f"--{name} must not depend on {x}; give a number")
        try:
            with working(BITS):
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


def _interval(start: complex, end: complex) -> tuple[float, float]:
    if start.imag or end.imag:
        raise InputError("--from and --to must be real; for a complex path, change the variable")
    if abs(end - start) <= 16 * SHORTEST * abs(start):
        raise InputError("--from and --to are the same, or too close for doubles; move one of them")
    return start.real, end.real


def _check_range(solution: Solution, problem: Problem) -> None:
    """Refuse overflow now, and not when some point is asked for."""
    found = solution._found
    if found.growth.max() + np.log(abs(found.c).max() or 1) > 400 or found.log_d.max() > 400:
        nodes = problem.panels.nodes.ravel()
        for function in (solution.derivative, solution, solution.error):
            function(nodes)


def _compared(solution: Solution, problem: Problem, truth: Array) -> Solution:
    """With the true errors of its own order, of those below, and of the next two."""
    x = solution.x
    others = problem.up_to(min(solution.order + 2, orders.MOST))
    true_errors = {f: distance(f.values(x, f.c), truth) for f in others}
    rows = [
        Comparison(f.order, float(f.error(x).max()), float(e.max())) for f, e in true_errors.items()
    ]
    finite = tuple(row for row in rows if np.isfinite(row).all())
    return replace(solution, _true_errors=distance(solution(x), truth), comparison=finite)
