"""This module runs a task, once or along a scan, and makes a table and warnings of its rows."""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from time import perf_counter
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from pia.api.estimate import written
from pia.api.scan import Scan
from pia.api.table import REASON, Source, TaskTable
from pia.api.task import Cells, Outcome, ScanPoint, Task
from pia.api.workers import Workers
from pia.balls.constants import approximate
from pia.errors import InputError, PiaError, warn
from pia.limits import MAX_ROWS
from pia.numerics.arithmetic import watched
from pia.numerics.arrays import MP
from pia.numerics.solvers.levels.count import MOST_LEVELS
from pia.plots import figures

FEW_DIGITS = 3
"""A result with at most about this many reliable digits gets a warning, if more were asked for."""


def tabulate(task: Task, source: Any, workers: Workers, plot: Path | None) -> TaskTable:
    """Return the table of a task, issue its warnings, and draw it in the file `plot`, if given.

    `source` is the scan as the user gave it, or None.
    """
    scan = None if source is None else Scan.read(source)
    _check(task, scan)
    started = perf_counter()
    settings = [(scan.symbol, value) for value in scan.values] if scan else []
    with watched() as usage:
        points = _scanned(task, settings, workers) if scan else [_alone(task, workers)]
    places: Sequence[ScanPoint | None] = settings if scan else [None]
    found = [(s, o) for s, point in zip(places, points, strict=True) for o in point]
    outcomes = [outcome for _, outcome in found]
    column = _column(scan.symbol.name, task) if scan else ""
    labels = [
        ({column: _decimal(s[1], task.digits)} if s else {}) | dict(o.label) for s, o in found
    ]
    table = TaskTable(
        _rows(labels, outcomes, task.columns),
        perf_counter() - started,
        "arb" if usage.balls or any(outcome.in_balls for outcome in outcomes) else "numpy",
        frozenset(),
        tuple(Source(task, setting, outcome.label) for setting, outcome in found),
        tuple(
            label | dict(row)
            for label, o in zip(labels, outcomes, strict=True)
            for row in o.comparison
        ),
        task,
    )
    _warn_of(labels, outcomes, task)
    if plot:
        with figures.drawing(plot) as (axes,):
            table.plot(axes)
    return table


def _alone(task: Task, workers: Workers) -> list[Outcome]:
    """Return the rows of a command without a scan. If every one fails, that is an error."""
    if workers.choices:
        warn("without --scan there is nothing to share out; it runs in this process")
    outcomes = task.outcomes()
    if all(isinstance(outcome.cells, PiaError) for outcome in outcomes):
        raise next(o.cells for o in outcomes if isinstance(o.cells, PiaError))
    return outcomes


def _scanned(task: Task, settings: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
    """Return the rows at each point of a scan.

    The scan is refused if the numbers of rows at its two ends show that the table would be too
    long.
    """
    if len(settings) * MOST_LEVELS > MAX_ROWS:
        each = sum(map(task.rows_at, (settings[0], settings[-1]))) // 2
        if each * len(settings) > MAX_ROWS:
            raise InputError(
                f"{len(settings)} points with {each} rows each are more than the {MAX_ROWS} rows"
                " that a table may have; narrow --n, or scan in parts"
            )
    return task.scanned(settings, workers)


def _check(task: Task, scan: Scan | None) -> None:
    """Refuse at once what would fail at every point of a scan.

    That is a name with two uses, an unknown or scanned parameter that the equation does not hold,
    or a parameter or function without a value.
    """
    equation, problem, unknowns = task.problem.equation, task.problem.expressions, task.unknowns
    x = equation.x
    taken, results = [x.name], [REASON, *task.labels[0], *task.columns[1:], *task.compared]
    unknowns |= {"--scan": scan.symbol} if scan else {}
    for flag, unknown in unknowns.items():
        if unknown.name in taken + results * (flag != "--scan"):
            raise InputError(f"{flag} cannot be {unknown}: that name has another use; rename it")
        if not (problem if flag == "--scan" else equation.R).has(unknown):
            raise InputError(
                f"R does not depend on {unknown}; name another with {flag}, or take it out of --set"
            )
        taken.append(unknown.name)
    missing = {s.name for s in problem.free_symbols - {x, *unknowns.values()}}
    if names := sorted(missing | {f"{f.name}({x})" for f in problem.atoms(AppliedUndef)}):
        verb = "has" if len(names) == 1 else "have"
        raise InputError(f"{', '.join(names)} {verb} no value; add --set {names[0]}=...")


def _column(parameter: str, task: Task) -> str:
    """Return the name of the scanned parameter's column, with "_" added if a result has it."""
    taken, column = {REASON, *task.labels[0], *task.columns, *task.compared}, parameter
    while column in taken:
        column += "_"
    if column != parameter:
        warn(f"the column {column} holds the parameter {parameter}, since a result has that name")
    elif task.is_complex and parameter in (f"{task.columns[0]}_{part}" for part in ("re", "im")):
        warn(
            f"in text and CSV the column {column}_ holds the parameter {parameter}, since a result"
            " has that name"
        )
    return column


def _decimal(value: sp.Expr, digits: int) -> str:
    """Return a value of the parameter as a decimal without trailing zeros."""
    text = written(MP.mpf(approximate(value, MP.dps)), max(15, digits))
    return re.sub(r"(\.\d*[1-9]|)\.?0*(?=e|$)", r"\1", text, count=1) if "." in text else text


def _rows(
    labels: Sequence[Cells], outcomes: Sequence[Outcome], columns: list[str]
) -> tuple[Cells, ...]:
    """Return the rows with their cells in column order, and None where a cell was not computed.

    If any row failed, the column `reason` follows `error`, before the columns that flags add.
    """
    failures, place = (
        any(isinstance(o.cells, PiaError) for o in outcomes),
        columns.index("error") + 1,
    )
    blank = dict.fromkeys(columns[:place] + [REASON] * failures + columns[place:])
    cells = ({REASON: str(o.cells)} if isinstance(o.cells, PiaError) else o.cells for o in outcomes)
    return tuple({**label, **blank, **row} for label, row in zip(labels, cells, strict=True))


def _warn_of(labels: Sequence[Cells], outcomes: Sequence[Outcome], task: Task) -> None:
    """Issue each note of the rows once, and warn of results with few digits and of failed rows."""
    for note in dict.fromkeys(note for outcome in outcomes for note in outcome.notes):
        warn(note)
    name, pairs = task.columns[0], zip(labels, outcomes, strict=True)
    found = [(label, o.cells) for label, o in pairs if not isinstance(o.cells, PiaError)]
    sizes = [(label, _size(cells[name]), Decimal(cells["error"])) for label, cells in found]
    if poor := [size for size in sizes if task.is_cut and _is_poor(*size[1:], task.digits)]:
        label, value, error = poor[0]
        sure = (value / error).adjusted() + 1 if value > error else 0
        first = ", ".join(f"{key} = {cell}" for key, cell in label.items() if cell is not None)
        first = first or name
        more = f", and few for {len(poor) - 1} more" * (len(poor) > 1)
        count = f"at most {sure} digit{'s' * (sure > 1)}" if sure > 0 else "no sure digit"
        warn(f"the method gives {count} for {first}{more}; see the error")
    if failed := len(outcomes) - len(found):
        warn(f"{failed} of {len(outcomes)} rows failed; the column {REASON} says why")


def _size(cell: str | list[str]) -> Decimal:
    """Return the modulus of a real cell, or the larger of the moduli of the parts [re, im]."""
    return max(Decimal(part).copy_abs() for part in ([cell] if isinstance(cell, str) else cell))


def _is_poor(value: Decimal, error: Decimal, digits: int) -> bool:
    """Return whether the method left a value with few reliable digits.

    That excludes a value that is short because few digits were asked for, and one that is zero to
    the accuracy asked for.
    """
    known = value.adjusted() - error.adjusted()
    vanishes = (known <= 0 or not value) and error.adjusted() <= -digits
    return known <= FEW_DIGITS and known < digits - 1 and not vanishes
