"""This module runs a task, once or along a scan, and makes a table and warnings of its rows."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from time import perf_counter
from typing import Any

import sympy as sp

from pia.api import options
from pia.api.estimate import arithmetic_name, written
from pia.api.scan import Scan
from pia.api.table import Source, TaskTable
from pia.api.task import Outcome, ScanPoint, Task
from pia.api.workers import Workers
from pia.balls.constants import approximate
from pia.errors import InputError, PiaError, warn
from pia.limits import MAX_ROWS
from pia.numerics.arithmetic import watched
from pia.numerics.arrays import MP
from pia.numerics.solvers.levels.count import MOST_LEVELS
from pia.output.columns import REASON, Column, Listing, RowCells
from pia.plots import figures

FEW_DIGITS = 3
"""A result with at most about this many reliable digits gets a warning, if more were asked for."""
Labelled = Sequence[tuple[RowCells, Outcome]]
"""Each outcome is paired with its whole label, which in a scan begins with the parameter."""


def tabulate(task: Task, source: Any, workers: Workers, plot: Path | None) -> TaskTable:
    """Return the table of a task, issue its warnings, and draw it in the file `plot`, if given.

    `source` is the scan as the user gave it, or None.
    """
    scan = None if source is None else Scan.read(source)
    _check(task, scan)
    started = perf_counter()
    points = [ScanPoint(scan.symbol, value) for value in scan.values] if scan else []
    with watched() as usage:
        found = _scanned(task, points, workers) if scan else [_alone(task, workers)]
    first = [_parameter_column(scan.symbol.name, [*task.columns, *task.compared])] if scan else []
    sources, labelled = [], []
    for point, outcomes in zip_longest(points, found):
        value = {column.name: _decimal(point.value, task.digits) for column in first}
        sources += [Source(task, point, _cells(outcome.label, outcome)) for outcome in outcomes]
        labelled += [({**value, **outcome.label}, outcome) for outcome in outcomes]
    orders = [{**label, **row} for label, outcome in labelled for row in outcome.comparison]
    comparison = Listing.of([*first, *task.compared], orders, "the series, by order")
    table = TaskTable(
        _listing([*first, *task.columns], labelled),
        perf_counter() - started,
        arithmetic_name(usage.balls or any(outcome.in_balls for _, outcome in labelled)),
        tuple(sources),
        task,
        _facts={} if scan else task.facts,
        _comparison=comparison if orders else None,
    )
    _warn_of(labelled, task)
    if plot:
        with figures.drawing(plot, height=task.height) as (axes,):
            table.plot(axes)
    return table


def _alone(task: Task, workers: Workers) -> list[Outcome]:
    """Return the rows of a command without a scan. If every one fails, that is an error."""
    if workers.choices:
        warn("without --scan there is nothing to share out; it runs in this process")
    outcomes = task.outcomes()
    if outcomes and all(isinstance(outcome.cells, PiaError) for outcome in outcomes):
        raise next(o.cells for o in outcomes if isinstance(o.cells, PiaError))
    for note in task.notes:
        warn(note)
    return outcomes


def _scanned(task: Task, points: Sequence[ScanPoint], workers: Workers) -> list[list[Outcome]]:
    """Return the rows at each point of a scan.

    The scan is refused if the numbers of rows at its two ends show that the table would be too
    long.
    """
    if len(points) * MOST_LEVELS > MAX_ROWS:
        each = sum(map(task.rows_at, (points[0], points[-1]))) // 2
        if each * len(points) > MAX_ROWS:
            raise InputError(
                f"{len(points)} points with {each} rows each are more than the {MAX_ROWS} rows"
                " that a table may have; narrow --n, or scan in parts"
            )
    return task.scanned(points, workers)


def _check(task: Task, scan: Scan | None) -> None:
    """Refuse at once what would fail at every point of a scan.

    That is a name with two uses, an unknown or scanned parameter that the equation does not hold,
    or a parameter or function without a value.
    """
    equation, problem, unknowns = task.problem.equation, task.problem.expressions, task.unknowns
    taken = [equation.x.name]
    tables = [[c.name for c in (*columns, REASON)] for columns in (task.columns, task.compared)]
    unknowns |= {"--scan": scan.symbol} if scan else {}
    for flag, unknown in unknowns.items():
        if unknown.name in taken or any(names.count(unknown.name) > 1 for names in tables):
            raise InputError(f"{flag} cannot be {unknown}: that name has another use; rename it")
        if not (problem if flag == "--scan" else equation.R).has(unknown):
            raise InputError(
                f"{task.coefficient} does not depend on {unknown}; name another with {flag}, or"
                " take it out of --set"
            )
        taken.append(unknown.name)
    if names := sorted(options.without_value(problem, equation.x, unknowns.values())):
        verb = "has" if len(names) == 1 else "have"
        raise InputError(f"{', '.join(names)} {verb} no value; add --set {names[0]}=...")


def _parameter_column(parameter: str, others: Sequence[Column]) -> Column:
    """Return the scanned parameter's column. Its name gains a "_" if another column has it."""
    name = parameter
    while any(name == column.name for column in (*others, REASON)):
        name += "_"
    if name != parameter:
        warn(f"the column {name} holds the parameter {parameter}, since a result has that name")
    elif any(name in column.headings for column in others):
        warn(
            f"in text and CSV the column {name}_ holds the parameter {parameter}, since a result"
            " has that name"
        )
    return Column(name)


def _decimal(value: sp.Expr, digits: int) -> str:
    """Return a value of the parameter as a decimal without trailing zeros."""
    text = written(MP.mpf(approximate(value, MP.dps)), max(15, digits))
    return re.sub(r"(\.\d*[1-9]|)\.?0*(?=e|$)", r"\1", text, count=1) if "." in text else text


def _cells(label: RowCells, outcome: Outcome) -> RowCells:
    """Return the cells of a row: its label, and then its results or the reason for its failure."""
    cells = outcome.cells
    return {**label, **({REASON.name: str(cells)} if isinstance(cells, PiaError) else cells)}


def _listing(columns: list[Column], labelled: Labelled) -> Listing:
    """Return the rows. If any failed, the column `reason` is added: after the error of the main
    result, or else at the end."""
    rows = [_cells(*pair) for pair in labelled]
    names = [column.name for column in columns]
    place = names.index(next((c.error for c in columns if c.error), names[-1])) + 1
    reason = [REASON] * any(REASON.name in row for row in rows)
    return Listing.of(columns[:place] + reason + columns[place:], rows)


def _warn_of(labelled: Labelled, task: Task) -> None:
    """Issue each note of the rows once, and warn of results with few digits and of failed rows."""
    for note in dict.fromkeys(note for _, outcome in labelled for note in outcome.notes):
        warn(note)
    found = [(label, o.cells) for label, o in labelled if not isinstance(o.cells, PiaError)]
    for column in task.columns:
        if column.is_rounded:
            _warn_of_few_digits(column, found, task.digits)
    if failed := len(labelled) - len(found):
        warn(f"{failed} of {len(labelled)} rows failed; the column {REASON.name} says why")


def _warn_of_few_digits(column: Column, rows: list[tuple[RowCells, RowCells]], digits: int) -> None:
    """Warn if a result has few reliable digits in any of the rows, which are (label, cells)."""
    sizes = [
        (label, max(Decimal(p).copy_abs() for p in column.parts(row)), Decimal(row[column.error]))
        for label, row in rows
    ]
    if poor := [size for size in sizes if _is_poor(*size[1:], digits)]:
        label, value, error = poor[0]
        sure = (value / error).adjusted() + 1 if value > error else 0
        first = ", ".join(f"{key} = {cell}" for key, cell in label.items() if cell is not None)
        more = f", and few for {len(poor) - 1} more" * (len(poor) > 1)
        count = f"at most {sure} digit{'s' * (sure > 1)}" if sure > 0 else "no sure digit"
        warn(f"the method gives {count} for {first or column.name}{more}; see the error")


def _is_poor(value: Decimal, error: Decimal, digits: int) -> bool:
    """Return whether the method left a value with few reliable digits.

    That excludes a value that is short because few digits were asked for, and one that is zero to
    the accuracy asked for.
    """
    known = value.adjusted() - error.adjusted()
    vanishes = (known <= 0 or not value) and (not error or error.adjusted() <= -digits)
    return known <= FEW_DIGITS and known < digits - 1 and not vanishes
