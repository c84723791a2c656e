"""These routines give values that are good to 10 digits, or else NaN.

A value is good if its estimated error is below `TOLERANCE` of its size. Close to a simple zero, the
size on either side of the zero counts instead.
"""

from typing import Any

import numpy as np

from pia.doubles.runtime.series import Array
from pia.doubles.runtime.table import ERROR_PER_SPREAD, OperationTable, evaluate, spread

TOLERANCE = 1e-10
NEGLIGIBLE = 1e-290
"""A value that has underflowed to 0 is given as 0 if its error is below this."""
GAIN = 100
"""A point is tested again for a nearby zero only if another step has cut the error by this
factor."""
SEARCHES = 8
"""The interval about a zero is widened at most this many times, each time up to a thousandfold."""


def accurate(
    table: OperationTable, wanted: list[int], arguments: list[Array], depth: int
) -> list[Array]:
    """Return the values of the wanted rows at the points, with NaN for those that lack digits.

    The coefficient of t^k is about (step/d)^k, at a distance d from a singularity. With `depth`
    coefficients it can leave the range of a double, so other steps are tried where 1 fails.
    """
    x, wider = arguments[0], 2.0 ** min(100, 1000 // depth)
    found: list[Array] = [np.full(x.shape, np.nan) for _ in wanted]
    least_error = np.full((len(wanted), x.size), np.inf)
    steps: list[Any] = [1, abs(x), 1 / wider, wider, 1 / wider**2, wider**2]
    for step in steps if depth > 1 else [1]:
        missing = [k for k, values in enumerate(found) if np.isnan(values).any()]
        if not missing:
            break
        where = np.isnan([found[k] for k in missing]).any(axis=0)
        given, step = [a[where] for a in arguments], (step + np.zeros(x.shape))[where]
        for k, runs in zip(missing, evaluate(table, [wanted[k] for k in missing], given, step)):
            value, error = runs[0], ERROR_PER_SPREAD * spread(runs)
            good = (error < TOLERANCE * abs(value)) | ((value == 0) & (error < NEGLIGIBLE))
            doubtful = ~good & (error < least_error[k, where] / GAIN) & np.isnan(found[k][where])
            least_error[k, where] = np.fmin(error, least_error[k, where])
            if doubtful.any():
                *there, needed, steps_there = (a[doubtful] for a in (*given, error, step))
                good[doubtful] = near_zero(table, wanted[k], there, steps_there, needed / TOLERANCE)
            found[k] = filled(found[k], where, np.where(good, value, np.nan))
    return found


def near_zero(
    table: OperationTable, row: int, arguments: list[Array], step: Array, size: Array
) -> Array:
    """Return whether each point is close to a simple zero, with the result at least of this size
    on either side. Close means that the result is a straight line in between, to within 10%."""
    x, passes = arguments[0], np.zeros(step.shape, bool)
    distance, open_ = 1e-10 * np.maximum(abs(x), 1e-6), np.arange(step.size)
    for _ in range(SEARCHES):
        places = x[open_] + np.outer([-1, -0.5, 0.5, 1], distance[open_])
        *given, steps = (np.tile(a[open_], 4) for a in (*arguments[1:], step))
        (runs,) = evaluate(table, [row], [places.ravel(), *given], steps)
        left, half_left, half_right, right = runs[0].reshape(4, -1)
        reached, rise = np.minimum(abs(left), abs(right)), right - left
        bend = abs(left + right - half_left - half_right) + abs(rise - 2 * (half_right - half_left))
        straight, crosses = bend < abs(rise) / 10, (left * np.sign(right).conjugate()).real < 0
        passes[open_] = (reached >= size[open_]) & straight & crosses
        distance[open_] *= np.clip(3 * size[open_] / abs(rise), 2, 1000)
        # The bend grows as the square of the distance, and may be too large before that size.
        is_curved = (bend - TOLERANCE * size[open_]) * size[open_] > abs(rise) ** 2 / 10
        open_ = open_[(reached < size[open_]) & ~is_curved]
        if not open_.size:
            break
    return passes


def filled(values: Array, where: Any, new: Array) -> Array:
    """Return the values, with the new ones put in at those of the given places that are NaN."""
    values = values.astype(np.result_type(values, new))
    values[where] = np.where(np.isnan(values[where]), new, values[where])
    return values


def arrays(*given: Any) -> list[Array]:
    """Return the arguments in floating point, since powers of integers would wrap around."""
    return [np.asarray(v, complex if np.iscomplexobj(v) else float)[()] for v in given]


def checked(
    value: Any, least: Any, table: OperationTable, ways: Any, arguments: list[Array]
) -> Any:
    """Return a formula's `value` where it is larger than `least`, and so has 10 good digits.
    Elsewhere try the `ways` to the same result in the table, each a row and its `depth`."""
    is_good = least < np.abs(value)
    shape = np.broadcast_shapes(*{argument.shape for argument in arguments})
    if np.shape(value) == shape and np.all(is_good):
        return value
    values = (np.where(is_good, value, np.nan) + np.zeros(shape)).ravel()
    for row, depth in ways:
        where = np.flatnonzero(np.isnan(values))
        if where.size:
            given = [np.broadcast_to(argument, shape).flat[where] for argument in arguments]
            values = filled(values, where, accurate(table, [row], given, depth)[0])
    return values.reshape(shape)[()]
