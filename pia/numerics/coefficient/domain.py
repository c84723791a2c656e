"""The choice of the interval on which a problem is posed.

A wall is a singular point at which R is not integrable, so that no solution passes it. Walls, and
regions where R has no value, may cut the real axis into several intervals. Each is given here as a
list of the parts of an `Axis`, from left to right.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import sympy as sp

from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics.coefficient.axis import Axis, Part, inside
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.zeros import BITS, Point

MOST_CANDIDATES = 4
"""At most this many intervals are offered when the user has not said which is meant."""


def candidates(axis: Axis, equation: NormalForm, near: float | None) -> list[list[Part]]:
    """Return the intervals between walls that the user may mean, the likeliest first.

    If `near` or an end of the axis is given, only one is returned: that which holds the point, or
    reaches the end. With a tortoise coordinate, only the one outside the horizons is. Otherwise
    they come in order of their distance from x = 0, and if one starts at 0 the problem is taken to
    be radial, and those to its left are dropped.
    """
    if near is not None:
        found = [
            run
            for run in islice(axis.around(near), 1)
            if run[0].start.rounded < near < run[-1].end.rounded
        ]
        if not found:
            check_tables(axis)
            raise InputError(
                f"R is singular or not real at {axis.x} = {near:g}, or ends there; move --near"
            )
        return found
    if axis.low.is_finite and axis.high.is_finite:
        return [whole(axis)]
    if axis.low.is_finite or axis.high.is_finite:
        end = axis.low if axis.low.is_finite else axis.high
        found = list(islice(axis.around(end.rounded), 1))
        if not found or end.compare(found[0][0].start) * end.compare(found[0][-1].end):
            check_tables(axis)
            raise InputError(f"R has no real value beside {name(axis, end)}; move that end")
        return found
    has_horizons = equation.tortoise != 1
    runs = list(islice(axis.around(0), None if has_horizons else 2 * MOST_CANDIDATES))
    if not runs:
        raise InputError(f"R has no value at any real {axis.x}; check it")
    if has_horizons:
        return _outside_horizons(runs, equation.tortoise, axis.x)[:1]
    if any(run[0].start.rounded == 0 for run in runs):  # a radial problem
        runs = [run for run in runs if run[0].start.rounded >= 0]
    return runs[:MOST_CANDIDATES]


def whole(axis: Axis, advice: str | None = None) -> list[Part]:
    """Return all parts of the axis. If it holds a wall, or R has no value somewhere on it, raise an
    InputError with this advice on what to try."""
    for part in axis.parts:
        if not part.is_defined:
            check_tables(axis)
            raise InputError(
                f"{axis.coefficient} has no value, or lies on a branch cut, between"
                f" {name(axis, part.start)} and {name(axis, part.end)};"
                f" {advice or 'keep to one side of that'}"
            )
    (run,) = islice(axis.around(axis.low.rounded), 1)
    if len(run) < len(axis.parts):
        raise InputError(
            f"the equation has a pole or other singular point at {name(axis, run[-1].end)}, which"
            f" no solution passes; {advice or 'keep to one side of it'}"
        )
    return run


def table_ends(equation: NormalForm) -> dict[str, sp.Expr]:
    """Return the ends of the likeliest interval on which R has a value, under the names of their
    flags, "from" and "to". Raise an InputError if either is infinite."""
    parts = candidates(Axis(equation), equation, None)[0]
    ends = {"from": parts[0].start, "to": parts[-1].end}
    if not all(end.is_finite for end in ends.values()):
        raise InputError("the table does not end the interval; add --from and --to")
    return {flag: sp.Rational(end.exact.str(40, radius=False)) for flag, end in ends.items()}


def check_tables(axis: Axis) -> None:
    """Raise an InputError that gives the extent of a table, if the equation has one. This is called
    where R has no value, of which a table is the likeliest cause."""
    for call in axis.tabulated[:1]:
        low, high = map(float, call.ends)
        raise InputError(
            f"the table of {call.args[0]} runs from {low:.15g} to {high:.15g}, and is not"
            " extrapolated; keep within it, or say what lies beyond with If"
        )


def name(axis: Axis, point: Point) -> str:
    """Return the point as text for a message, such as "x = 1.5"."""
    return f"{axis.x} = {point.rounded:.6g}"


def _outside_horizons(runs: Sequence[list[Part]], F: sp.Expr, x: sp.Symbol) -> list[list[Part]]:
    """Return the intervals sorted from right to left, with all those first on which F > 0. F is
    that of F (F u')' + R u = 0, and its zeros are the horizons."""

    def signs() -> Iterator[bool]:
        for run in runs:
            with working(BITS):
                point = balls(inside(run[0].start, run[0].end))
                yield bool(enclosure(F, x, x)(point, None)[0].real > 0)

    keys = [
        (positive, run[0].start.rounded) for positive, run in zip(list(signs()), runs, strict=True)
    ]
    return [runs[k] for k in sorted(range(len(runs)), key=keys.__getitem__, reverse=True)]
