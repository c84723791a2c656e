"""`pia.evolve` reads and checks a problem i ψ' = H ψ, and returns its table."""

from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from typing import Any

from pia.api.evolve_task import EvolutionProblem, States, Transitions
from pia.api.solve import MOST_DIGITS, infinite_end, vector_entries
from pia.api.table import Table
from pia.api.tabulate import tabulate
from pia.api.workers import Workers
from pia.arguments import whole
from pia.errors import InputError, warn
from pia.numerics.coefficient import domain
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.propagation.precision import DOUBLE_DIGITS
from pia.plots import figures
from pia.problem import tables
from pia.problem.source import load

POINTS = 11
"""The table of a state has this many rows, unless the user says otherwise."""
MOST_POINTS = 100_000
"""It may have at most this many."""


def evolve(
    H: Any = None,
    from_: Any = None,
    to: Any = None,
    psi0: Any = None,
    *,
    transitions: bool = False,
    points: int = POINTS,
    digits: int | None = None,
    file: str | PathLike[str] | None = None,
    variable: Any = None,
    set: Any = None,
    table: Any = None,
    scan: Any = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    plot: str | PathLike[str] | None = None,
) -> Table:
    """Return the solution of i psi' = H psi from x = from_ to x = to, or its transitions.

    The rows have `x`, `psi` and `error`; or with `transitions` they have `final`, `initial`, the
    probability `P` and `error`.

    H: a square matrix of expressions in x, hermitian or not; or give `file`, a data file that
        holds it under the name R.
    from_, to: the interval, in either direction; by default the ends of a table. With
        `transitions` either may be infinite.
    psi0: the state at from_, as a list of numbers.
    transitions: in place of psi0, give the probability to pass from each eigenvector of H at from_
        to each at to. They are counted from 1, by rising eigenvalue.
    points: the number of rows for psi, at evenly spaced x.
    digits: the number of significant digits to aim for; by default those that doubles give.
    variable: the name of x.
    set: definitions of parameters and functions, as text or a mapping.
    table: tabulated functions: "V=PATH", or {"V": PATH}, {"V": (x, y)} or {"V": a SciPy spline}.
        `set` takes the last two as well.
    scan: repeat for the values of a parameter: "g=0:1:11", or {"g": [0, 1, 2]}.
    jobs, executor, scheduler: run a scan in that many processes, on that executor, or on the Dask
        cluster at that address.
    plot: a file to draw the populations |psi|², or the probabilities, in.

    >>> import pia
    >>> rows = pia.evolve("[[x, 1], [1, -x]]", "-inf", "inf", transitions=True)
    >>> [round(row.P, 10) for row in rows if row.initial == 1]
    [0.9567860817, 0.0432139183]
    """
    if H is None and file is None:
        raise InputError("no equation is given; give H or --file")
    if bool(transitions) == (psi0 is not None):
        raise InputError("give either --psi0, to follow one state, or --transitions")
    limits = {"from": from_, "to": to}
    has_table = table is not None or bool(tables.parted(set)[1])
    if (missing := [name for name, end in limits.items() if end is None]) and not has_table:
        raise InputError(f"the interval is needed; add --{' and --'.join(missing)}")
    far = {name: end for name, given in limits.items() if (end := infinite_end(given))}
    if far and not transitions:
        raise InputError(
            "psi has no value at an infinite end; give finite ends, or use --transitions"
        )
    count, figure = whole("points", points, 2, MOST_POINTS), figures.target(plot)
    if transitions and count != POINTS:
        warn("--points has no effect with --transitions")
    aim = DOUBLE_DIGITS if digits is None else whole("digits", digits, 1, MOST_DIGITS)
    entries = {} if transitions else vector_entries("psi0", psi0, variable)
    finite = {name: end for name, end in limits.items() if name not in far}
    equation = load(
        H,
        kind="evolution",
        file=file,
        variable=variable,
        set=set,
        table=table,
        extra=finite | entries,
    )
    if not transitions and len(entries) != equation.R.rows:
        raise InputError(
            f"--psi0 must have {equation.R.rows} values for this H, but has {len(entries)};"
            " correct one of them"
        )
    for name, value in equation.extra.items():
        if value.has(equation.x):
            raise InputError(f"--{name} must not depend on {equation.x}; give a number")
    ends = domain.table_ends(NormalForm.of(equation)) if missing else {}
    problem = EvolutionProblem(replace(equation, extra={}), given=ends | far | dict(equation.extra))
    shared = problem, aim, digits is not None
    task = Transitions(*shared) if transitions else States(*shared, count)
    return tabulate(task, scan, Workers(jobs, executor, scheduler), figure)
