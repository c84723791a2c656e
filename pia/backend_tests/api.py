"""Checking a backend, and timing backends on a problem."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from inspect import signature
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import TYPE_CHECKING, Any

from pia import limits, parsing
from pia.algebra import registry
from pia.algebra.protocol import Pointwise
from pia.algebra.registry import Backend
from pia.api import formulas
from pia.api.adiabatic import adiabatic
from pia.api.result import Result
from pia.api.table import Table
from pia.arguments import whole
from pia.backend_tests.checks import verdicts
from pia.backend_tests.timing import Measurement, Workload, measure
from pia.errors import InputError, PiaWarning, warn
from pia.output.columns import REASON, Column, Kind, Listing
from pia.parsing import files
from pia.plots import figures
from pia.problem.adiabatic import Adiabatic
from pia.problem.coupled import Coupled
from pia.problem.source import load
from pia.progress import track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LONGEST_CAP = 10**6
"""The cap may be at most so many seconds, since timers cannot wait for ever."""
CHECK_COLUMNS = Column("check", Kind.TEXT), Column("passed", Kind.FLAG), REASON
BENCH_COLUMNS = (
    Column("backend", Kind.TEXT), Column("order", Kind.INTEGER), Column("seconds"),
    Column("megabytes"), Column("terms", Kind.INTEGER), Column("agrees", Kind.FLAG),
)  # fmt: skip


def check_backend(backend: Backend) -> Table:
    """Hold a backend to the protocol: first the laws of each method, then whole problems.

    backend   A name from `pia backends`, or a class.

    The rows have the columns `check`, `passed` and `reason`. A reason names the method that has
    failed, and the smallest input that was found for it.

    >>> import pia
    >>> pia.check_backend("arb")[0]
    Row(check=products, passed=True, reason=None)
    """
    start, (key, found) = perf_counter(), registry.choose(backend)
    rows = [{"check": name, "passed": not why, REASON.name: why} for name, why in verdicts(found)]
    return Table(Listing.of(CHECK_COLUMNS, rows), perf_counter() - start, registry.name_of(key))


def bench(
    R: Any = None,
    *,
    orders: str | int | Iterable[int] = (2, 4, 8),
    backend: Backend | Iterable[Backend] | None = None,
    cap: float = 60,
    plot: str | PathLike[str] | None = None,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    general: bool = False,
    zeta: bool = False,
    aux: Any = None,
    damping: Any = None,
    tortoise: Any = None,
    variable: Any = None,
    set: Any = None,
    near: Any = None,
    branch: str | int | None = None,
    normalize: bool = False,
    theory: str | None = None,
    at: Any = None,
    digits: int = 15,
    form: str = "together",
    threads: int = 1,
    adiabatic: bool = False,
    block: str | Iterable[int] | None = None,
    small: Any = None,
    unitary: bool = False,
) -> Table:
    """Time the formulas for u'' + R u = 0 on each backend, at each order in a fresh process.

    R          One coefficient, or a matrix.
    orders     The nmax of one equation or the mmax of a set, as "10,20,40" or a list.
    backend    A name from `pia backends` or a class, or a list of those; by default every one
               that is installed and gives formulas.
    cap        A backend is stopped after so many seconds, and tries no higher order.
    plot       A file in which to draw the time against the order.
    example    In place of R: the name of a built-in example.
    file       In place of R: the path of a data file.
    general    In place of R: the formulas for any equation.
    zeta       With `general`: in the variable ζ = ∫Q dx.
    aux        The auxiliary function a(x), which is taken from R before Q² is.
    damping    The P of u'' + P u' + R u = 0.
    tortoise   The F of F (F u')' + R u = 0.
    variable   The independent variable, if it is not x.
    set        Definitions of parameters and functions, as "g=1/10" or "h(x)=exp(-x)".
    near       The point that fixes signs and branches.
    branch     For a matrix: the eigenvalue, as for `coupled`.
    normalize  For a matrix: take a unit eigenvector.
    theory     For a matrix: simplified, fulling, wronskian or nonhermitian.
    at         A point, to time values and not formulas. Backends of values then take part too.
    digits     Of those values.
    form       How formulas are to be written: together, apart, powers or raw.
    threads    At most so many for each run.
    adiabatic  Take R for the H of i λ ψ' = (H + λ H1) ψ, and time `pia.adiabatic`.
    block      With `adiabatic`: the numbers of several eigenvalues.
    small      With `adiabatic`: the matrix H1.
    unitary    With `adiabatic`: make the frame unitary.

    The rows have the columns `backend`, `order`, `seconds`, `megabytes`, `terms` and `agrees`, and
    `reason` if a run has failed.

    >>> import pia
    >>> (row,) = pia.bench("x^2 - 1", orders=10, backend="flint")
    >>> row.order, row.agrees
    (10, True)
    """
    start, figure = perf_counter(), figures.target(plot)
    if isinstance(cap, bool) or not isinstance(cap, int | float) or not 0 < cap <= LONGEST_CAP:
        raise InputError(f"--cap must be a number of seconds from 0 to {LONGEST_CAP}, not {cap!r}")
    chosen = _backends(backend, with_values=bool(at))
    source = {"example": example, "file": file, "aux": aux, "damping": damping}
    source |= {"tortoise": tortoise, "variable": variable, "set": set}
    options = {"near": near, "at": at, "digits": digits, "form": form, "threads": threads}
    of_set: dict[str, Any] = {"branch": branch, "normalize": normalize, "theory": theory}
    of_set |= {"adiabatic": adiabatic, "block": block, "small": small, "unitary": unitary}
    lowest = lowest_order(R, general=general, zeta=zeta, **source, **options, **of_set)
    ladder = _orders(
        orders,
        limits.MAX_MMAX if isinstance(lowest.request, Coupled | Adiabatic) else limits.MAX_NMAX,
    )
    rows, left = [], list[Backend]()
    rungs = [(key, order) for key in chosen for order in ladder]
    for key, order in track(rungs, len(rungs), "run"):
        if key not in left:
            found = measure(at_order(lowest, order, key), cap)
            rows.append({"backend": registry.name_of(key), "order": order, **_cells(found)})
            left += [key] * bool(found.reason and found.agrees is not False)
    columns = [*BENCH_COLUMNS, *[REASON] * any(row[REASON.name] for row in rows)]
    for name in dict.fromkeys(row["backend"] for row in rows if row["agrees"] is False):
        warn(f"backend {name} gives wrong formulas; see pia backends --check, or pia.check_backend")
    names = ", ".join(map(registry.name_of, chosen))
    table = Timings(Listing.of(columns, rows), perf_counter() - start, names)
    if figure and any(row.seconds and row.order for row in table):
        with figures.drawing(figure) as (axes,):
            table.plot(axes)
    elif figure:
        warn("no run has finished, so there is no plot")
    return table


def lowest_order(R: Any = None, **keywords: Any) -> Workload:
    """Return the workload of a problem at order 0. It is run here, to refuse bad input."""
    given = {k: value for k, value in keywords.items() if value is not None and value is not False}
    if given.pop("adiabatic", False):
        for name in sorted(given.keys() - signature(adiabatic).parameters.keys()):
            raise InputError(f"--{name} is not for --adiabatic")
        return _workload(adiabatic(R, mmax=0, **given), given)
    for name in sorted(given.keys() & {"block", "small", "unitary"}):
        raise InputError(f"--{name} is for a first-order system; add --adiabatic")
    if R is None and not given.keys() & {"example", "file", "general"}:
        raise InputError("no equation is given; give R, --example, --file or --general")
    with ExitStack() as stack:
        if given.get("file") == "-":  # it is read twice
            given["file"] = Path(stack.enter_context(TemporaryDirectory()), "input.dat")
            given["file"].write_text(files.contents("-", limits.MAX_FILE_BYTES)[0], "utf-8")
        with warnings.catch_warnings(action="ignore", category=PiaWarning):
            source = {k: given[k] for k in ("example", "file", "variable", "set") if k in given}
            is_set = "general" not in given and load(R, kind="either", **source).R.rows > 1
        unfit = {"zeta"} if is_set else {"branch", "normalize", "theory"}
        for name in sorted(unfit & given.keys()):
            raise InputError(f"--{name} is not for {'a matrix' if is_set else 'one equation'}")
        lowest = (
            formulas.coupled(R, mmax=0, **given) if is_set else formulas.scalar(R, nmax=0, **given)
        )
    return _workload(lowest, given)


def _workload(lowest: Result, given: dict[str, Any]) -> Workload:
    """Return the workload that repeats a result, which was made with the keywords `given`."""
    run, at = lowest._outcome, parsing.point(given["at"]) if "at" in given else None
    return Workload(run.request, run.settings, at, given.get("digits", 15))


def at_order(workload: Workload, order: int, backend: Backend) -> Workload:
    """Return the workload for this mmax of a set, or this nmax of one equation."""
    power = order if isinstance(workload.request, Coupled | Adiabatic) else 2 * order
    request, settings = (
        replace(workload.request, order=power),
        replace(workload.settings, backend=backend),
    )
    return replace(workload, request=request, settings=settings)


@dataclass(frozen=True, repr=False, eq=False)
class Timings(Table):
    """The rows of `bench`."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the seconds against the order for each backend, on logarithmic scales."""
        timed = [row for row in self if row.seconds and row.order]
        if not timed:
            raise InputError("these rows hold no time to draw")
        ax = figures.given_or_new(ax)
        for name in dict.fromkeys(row.backend for row in timed):
            points = [(row.order, row.seconds) for row in timed if row.backend == name]
            ax.loglog(*zip(*points, strict=True), "o-", label=figures.literal(name))
        orders = sorted({row.order for row in timed})
        ax.set_xticks(orders, list(map(str, orders)))
        ax.set_xticks([], minor=True)
        ax.set(xlabel="order", ylabel="seconds")
        ax.legend(frameon=False)
        return ax


def _backends(given: Any, with_values: bool) -> list[Backend]:
    """Return the backends to time. By default that includes one that does not load, whose row will
    say so."""
    if given is None:
        return [name for name in registry.installed() if with_values or _gives_formulas(name)]
    wanted = given if isinstance(given, list | tuple) else [given]
    chosen = list(dict.fromkeys(registry.choose(key, values=with_values)[0] for key in wanted))
    for key in chosen:
        if not (with_values or _gives_formulas(key)):
            raise InputError(f"backend {registry.name_of(key)} gives values only; add --at")
    if not chosen:
        raise InputError("the list of backends is empty; leave it out to time them all")
    return chosen


def _gives_formulas(key: Backend) -> bool:
    try:
        return not isinstance(registry.choose(key)[1], Pointwise)
    except InputError:
        return True


def _orders(given: Any, most: int) -> list[int]:
    if isinstance(given, str):
        given = [int(w) if w.isdecimal() else w for w in given.replace(",", " ").split()]
    orders = {
        whole("orders", n, 0, most) for n in (given if isinstance(given, Iterable) else [given])
    }
    if not orders:
        raise InputError("--orders is empty; give a list such as 10,20,40")
    return sorted(orders)


def _cells(found: Measurement) -> dict[str, Any]:
    return {
        "seconds": None if found.seconds is None else f"{found.seconds:.4f}",
        "megabytes": None if found.megabytes is None else f"{found.megabytes:.1f}",
        "terms": found.terms,
        "agrees": found.agrees,
        REASON.name: found.reason,
    }
