"""The table of `solve`: its columns, and its numbers as decimal strings.

Where u is rounded to the digits that were asked for, its error grows to cover that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pia.api.estimate import written
from pia.api.initial_problem import InitialValueProblem
from pia.balls.precision import working
from pia.numerics.arrays import EPS, MP, Doubles, Floats, Real
from pia.numerics.coefficient.zeros import Point
from pia.numerics.solvers.initial.precise import Precise
from pia.output.columns import ERROR, Column, Kind, Listing
from pia.output.packed import PackedRows
from pia.progress import track

if TYPE_CHECKING:
    from pia.numerics.solvers.evolution.damped import PreciseDamped

TRUE_ERROR = Column("true_error")
"""With --compare, this column holds the distance from a solution found without the series."""
VALUES_A_BLOCK = 2**15
"""A block of rows holds about this many components of u, which bounds the memory in passing."""
MORE_FOR_X = 10
"""An exact x is written with this many more digits than u, since the phase magnifies its error."""


def columns(problem: InitialValueProblem) -> list[Column]:
    """Return the columns of the table."""
    kind, size = Kind.COMPLEX if problem.size == 1 else Kind.VECTOR, problem.size
    values = Column("u", kind, error="error", size=size), Column("du", kind, size=size)
    return [Column("x"), *values, ERROR, *[TRUE_ERROR] * problem.compare]


def from_doubles(
    problem: InitialValueProblem,
    x: Floats,
    numbers: Callable[[Floats], list[Doubles]],
    digits: int | None,
) -> Listing:
    """Return the rows at each x, rounded to `digits`, or with None to all that a double has.

    `numbers` gives the states (u, u') at some x, and then the columns of errors.
    """
    declared, blocks, N = columns(problem), [], problem.size
    for first in range(0, len(x), count := max(1, VALUES_A_BLOCK // N)):
        states, error, *others = numbers(some := x[first : first + count])
        if digits:
            error = error + _rounding(digits) * np.hypot.reduce(abs(states[:, :N]), axis=1)
        parts = [_decimals(part, digits) for f in states.T for part in (f.real, f.imag)]
        blocks.append([_decimals(some, None), *parts, *map(_errors, (error, *others))])
    return Listing({column.name: column for column in declared}, PackedRows(declared, blocks))


def from_balls(
    problem: InitialValueProblem, precise: Precise | PreciseDamped, x: Sequence[sp.Expr]
) -> Listing:
    """Return the rows at each exact x, to the digits that the problem asks for."""
    declared, rows, digits, N = columns(problem), [], problem.digits, problem.size
    assert digits is not None
    for point in track(map(Point.at, x), len(x), "row"):
        state, error = precise.at(point.exact)
        if not problem.start and not point.compare(Point.at(problem.limits[0])):
            state = problem.exact_state  # so that 0 does not become 1e-50
        with working(MP.prec):
            real = precise.rounded.real
            values = [MP.mpf(p.mid()) for z in state for p in (z.real, z.imag * (not real))]
            place = MP.nstr(MP.mpf((+point.exact).mid()), digits + MORE_FOR_X).removesuffix(".0")
        error += _rounding(digits) * MP.norm(values[: 2 * N])
        parts = iter([place, *(written(value, digits) for value in values), rounded_up(error)])
        rows.append({column.name: column.cell(parts) for column in declared})
    return Listing.of(declared, rows)


def rounded_up(error: Real) -> str:
    """Return the error as a decimal string, rounded up to two digits."""
    number = error if isinstance(error, float) else MP.nstr(error, 17)
    upward = Context(2, ROUND_CEILING, MIN_EMIN, MAX_EMAX)
    return f"{upward.create_decimal(number):.1e}" if error else "0"


def _rounding(digits: int) -> float:
    """Return the largest relative error of rounding a number to this many digits."""
    return 5 * 10.0**-digits


def _decimals(values: Floats, digits: int | None) -> NDArray[Any]:
    """Return the values as byte strings of these digits, or with None as the shortest decimals that
    read back as the same doubles."""
    if not values.any():
        return np.full(len(values), b"0")
    form = f"%.{min(digits, 17)}g " if digits else "%r "
    text = form * len(values) % tuple((values + 0.0).tolist())  # adding 0 takes the sign off −0
    return np.array(text.replace(".0 ", " ").encode().split())


def _errors(errors: Floats) -> NDArray[Any]:
    """Return the errors as byte strings, rounded up to two digits. Few of those differ, and each is
    written once."""
    with np.errstate(all="ignore"):
        unit = 10.0 ** (np.floor(np.log10(errors.clip(np.finfo(float).tiny))) - 1)
        below = (np.ceil(errors / unit * (1 + 4 * EPS)) - 0.5) * unit * (errors != 0)
    distinct, where = np.unique(below, return_inverse=True)
    return np.array([rounded_up(error).encode() for error in distinct.tolist()])[where]
