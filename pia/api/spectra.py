"""`pia levels` and `pia transmission` as functions, with keywords named as the flags."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from pia import parsing
from pia.api.table import REASON, Table
from pia.arguments import whole
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.errors import InputError, warn
from pia.numerics import figures
from pia.numerics.spectra import plots
from pia.numerics.spectra.axis import FARTHEST
from pia.numerics.spectra.estimate import Estimate, written
from pia.numerics.spectra.model import MP, Model
from pia.numerics.spectra.scan import Scan, real, symbol
from pia.numerics.spectra.task import Outcome, Task
from pia.numerics.spectra.workers import Workers
from pia.problem.equation import Equation
from pia.problem.source import load

MOST_DIGITS = 100
MOST_NMAX = 40
MOST_LEVELS = 100_000
HIGHEST_LEVEL = 10**12
FEW_DIGITS = 3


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
) -> Table:
    """The levels of a well in u'' + R u = 0. `n` is a number, "FROM:TO" (inclusive) or a list.

    >>> import pia
    >>> [float(row.E) for row in pia.levels("E - x^2", n="0:2")]
    [1.0, 3.0, 5.0]
    """
    equation = load(
        R, kind="any", example=example, file=file, aux=aux, damping=damping, variable=variable,
        set=set,
    )  # fmt: skip
    task = _task(equation, symbol(energy, "--energy"), near, nmax, digits, _numbers(n))
    return _run(task, scan, Workers(jobs, executor, scheduler), figures.target(plot))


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
) -> Table:
    """The probability T of passing a barrier in u'' + R u = 0.

    >>> import pia
    >>> float(pia.transmission("x^2/4 - a", set={"a": 0})[0].T)
    0.5
    """
    equation = load(R, kind="any", example=example, file=file, aux=aux, variable=variable, set=set)
    task = _task(equation, sp.Dummy(), near, nmax, digits, None)
    return _run(task, scan, Workers(jobs, executor, scheduler), figures.target(plot))


def _task(
    equation: Equation,
    energy: sp.Symbol,
    near: Any,
    nmax: int | str,
    digits: int,
    numbers: Sequence[int] | None,
) -> Task:
    if equation.R.rows > 1:
        raise InputError("R is a matrix; levels and transmission are for one equation")
    if isinstance(nmax, str) and re.fullmatch(r"\s*[-+]?[0-9]{1,18}\s*", nmax):
        nmax = int(nmax)
    if isinstance(nmax, str) and nmax != "auto":
        raise InputError(f"--nmax must be auto or a whole number, not {nmax!r}")
    order = None if nmax == "auto" else whole("nmax", nmax, 0, MOST_NMAX)
    model = Model(equation.G[0], equation.aux, equation.x, energy)
    return Task(
        model, _near(near, equation.x), order, whole("digits", digits, 1, MOST_DIGITS), numbers
    )


def _numbers(n: Any) -> list[int]:
    if isinstance(n, str):
        match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?::\s*([0-9]{1,18})\s*)?", n)
        if not match:
            raise InputError(f"--n must be a whole number from 0, or a range as in 0:10, not {n!r}")
        n = range(int(match[1]), int(match[2] or match[1]) + 1)
    numbers = list(islice(n, MOST_LEVELS + 1)) if isinstance(n, Iterable) else [n]
    if not 0 < len(numbers) <= MOST_LEVELS:
        raise InputError(f"--n must name from 1 to {MOST_LEVELS} levels; write FROM:TO, rising")
    return [whole("n", number, 0, HIGHEST_LEVEL) for number in numbers]


def _near(near: Any, x: sp.Symbol) -> float | None:
    if near is None:
        return None
    if isinstance(near, Iterable) and not (isinstance(near, str) and "=" not in near):
        point = parsing.point(near, "--near")
        if list(point) != [x]:
            raise InputError(
                f"--near gives the variable alone, as in {x}=1; for the rest use --set"
            )
        near = point[x]
    if not abs(place := real(near, "--near")) < FARTHEST:
        raise InputError(f"--near must lie within {FARTHEST:g} of 0; choose other units")
    return float(place)


def _check(task: Task, scan: Scan | None) -> None:
    """What would fail at every point of a scan is refused at once."""
    model, x = task.model, task.model.x
    whole_problem = sp.Tuple(model.Q2, model.aux)
    unknowns = {"--energy": model.energy} if task.levels else {}
    unknowns |= {"--scan": scan.symbol} if scan else {}
    taken = [x.name, "nmax", "error", REASON, "n" if task.levels else "T"]
    for flag, unknown in unknowns.items():
        if unknown.name in taken:
            raise InputError(f"{flag} cannot be {unknown}: that name has another use; rename it")
        if not (whole_problem if flag == "--scan" else model.Q2).has(unknown):
            raise InputError(
                f"R does not depend on {unknown}; name another with {flag}, or take it out of --set"
            )
        taken.append(unknown.name)
    missing = {s.name for s in whole_problem.free_symbols - {x, *unknowns.values()}}
    if names := sorted(missing | {f"{f.name}({x})" for f in whole_problem.atoms(AppliedUndef)}):
        verb = "has" if len(names) == 1 else "have"
        raise InputError(f"{', '.join(names)} {verb} no value; add --set {names[0]}=...")
    # A function that has no series refuses to be expanded at any point.
    anywhere = Taylor(x, dict.fromkeys([x, *unknowns.values()], sp.Rational(7, 19)), 2)
    for call in sp.ordered(whole_problem.atoms(sp.Function)):
        with suppress(Singular), working(64):
            anywhere(call)


def _run(task: Task, source: Any, workers: Workers, plot: Path | None) -> Table:
    scan = None if source is None else Scan.read(source)
    _check(task, scan)
    started, name = perf_counter(), task.model.energy.name if task.levels else "T"
    labels: list[dict[str, Any]] = [{"n": n} for n in task.levels] if task.levels else [{}]
    outcomes: Sequence[Outcome]
    if scan is None:
        if workers.choices:
            warn("without --scan there is nothing to share out; it runs in this process")
        outcomes = results = task.results()
    else:
        points = workers.map(task.outcomes, [(scan.symbol, value) for value in scan.values])
        outcomes = [outcome for point in points for outcome in point]
        cells = [_short(value, max(15, task.digits)) for value in scan.values]
        labels = [{scan.symbol.name: cell, **label} for cell in cells for label in labels]
    table = Table(_rows(labels, outcomes, name), name, perf_counter() - started)
    _warn_of(labels, outcomes, task.digits)
    if plot and scan:
        draw = plots.scanned_levels if task.levels else plots.scanned_transmission
        draw(plot, task.model, table, scan.symbol.name)
    elif plot and task.levels:
        plots.well(plot, task.model, dict(zip(task.levels, results, strict=True)))
    elif plot:
        plots.barrier(plot, task.model, results[0])
    return table


def _short(value: sp.Expr, digits: int) -> str:
    """A decimal without its trailing zeros."""
    text = written(MP.mpf(value.evalf(MP.dps)), digits)
    return re.sub(r"(\.\d*[1-9]|)\.?0*(?=e|$)", r"\1", text, count=1) if "." in text else text


def _rows(
    labels: list[dict[str, Any]], outcomes: Sequence[Outcome], name: str
) -> tuple[dict[str, Any], ...]:
    def cells(outcome: Outcome) -> dict[str, Any]:
        if isinstance(outcome, str):
            return {name: None, "nmax": None, "error": None, REASON: outcome}
        return {name: outcome.value, "nmax": outcome.nmax, "error": outcome.error, **blank}

    blank = {REASON: None} if any(isinstance(outcome, str) for outcome in outcomes) else {}
    return tuple(label | cells(outcome) for label, outcome in zip(labels, outcomes, strict=True))


def _warn_of(labels: list[dict[str, Any]], outcomes: Sequence[Outcome], digits: int) -> None:
    found = [(a, b) for a, b in zip(labels, outcomes, strict=True) if isinstance(b, Estimate)]
    for note in dict.fromkeys(note for _, estimate in found for note in estimate.notes):
        warn(note)
    if poor := [(label, _sure_digits(e)) for label, e in found if _is_poor(e, digits)]:
        label, sure = poor[0]
        first = ", ".join(f"{key} = {cell}" for key, cell in label.items()) or "T"
        more = f", and few for {len(poor) - 1} more" * (len(poor) > 1)
        count = f"at most {sure} digit{'s' * (sure > 1)}" if sure > 0 else "no sure digit"
        warn(f"the method gives {count} for {first}{more}; see the error")
    if failed := len(outcomes) - len(found):
        warn(f"{failed} of {len(outcomes)} rows failed; the column {REASON} says why")


def _sure_digits(estimate: Estimate) -> int:
    ratio = abs(Decimal(estimate.value)) / Decimal(estimate.error)
    return ratio.adjusted() + 1 if ratio > 1 else 0


def _is_poor(estimate: Estimate, digits: int) -> bool:
    """By the method's fault: not by the rounding that was asked for, nor at an exact zero."""
    value, error = Decimal(estimate.value), Decimal(estimate.error)
    known = value.adjusted() - error.adjusted()
    vanishes = known < 0 and error.adjusted() <= -digits
    return known <= FEW_DIGITS and known < digits - 1 and not vanishes
