"""These routines carry out a table of operations on Taylor series of doubles.

The series are in t, where the variable is x + step·t; the step keeps the coefficients within the
range of a double. Each operation is done four times side by side.
The first run is plain. In the others every coefficient gets a random error, a thousand times
that of rounding. How far the runs drift apart shows what rounding has done to the first. So a
series is an array with the indices [coefficient, run, point].
"""

from typing import Any, NamedTuple

import numpy as np

from pia.doubles.runtime.series import (
    Array,
    antiderivative,
    counting,
    derivative,
    oscillation,
    padded,
    product,
    quotient,
    radius,
)

RUNS = 4
NOISE = 2.0**-43
"""This is the largest relative error that is added. It is 1024 times that of a rounding."""
ERROR_PER_SPREAD = 32 / 1024
"""The error of the first run is taken to be this times the spread of the runs. The margin of 32 is
for the chance that three random errors all come out small."""
ROUGHNESS = 16
"""The special functions of libraries may be off by about this many roundings."""
STORAGE = 2**21
"""The points are taken in batches that need about this many numbers, to stay near the cache."""
SMALLEST_BATCH = 256
LONGEST = 9999
"""This stands for the number of coefficients of a series that does not end."""
DROPPED = 6
"""Each run leaves this many more terms off the sum of a series than the one before it, so that
their spread shows the error of cutting it off too."""

NEEDS = {
    "number": (),  # numbers[a], which has been rounded
    "exact": (),  # numbers[a], which has not
    "argument": (),  # arguments[a]
    "variable": (),  # the series x + step·t
    "integral": (),  # of row a from the anchor, row b, to x
    "at": (),  # the value of row a, with x moved to the value of row b
    **dict.fromkeys(["+", "-", "*", "/"], (0, 0)),
    "negative": (0,),
    "truncated": (0,),  # row a, cut short
    "rough": (0,),  # row a, with the larger random error of a special function
    "circular": (None, None, 0),  # a·cos(c − c0) + b·sin(c − c0), where c0 is the value of c
    "hyperbolic": (None, None, 0),  # the same with cosh and sinh
    "derivative": (1,),
    "antiderivative": (-1, None),  # of row a, with the value of row b
    "mean": (0, None),  # row a, with its coefficient k divided by k + the value of row b
    "sum": (LONGEST, None),  # of all the terms of row a, where step·t is the value of row b
    "radius": (LONGEST,),  # of convergence in step·t, as the later half of row a's terms show it
    "choice": (None, 0, 0),  # row b if the value of row a is negative, and else row c
    "if_resolved": (None, 0),  # row b if the sign of row a is sure despite the errors, else NaN
    "function": (None, None),  # functions[c] of the values of the rows a and b
    "root": (),  # of the monic polynomial whose b coefficients are the rows from a on
}
"""The keys are the operations. To give n coefficients, an operation needs n + k of each operand,
and this lists the k. None means that it needs the operand's value alone."""
EXACT = {"exact", "argument", "variable", "negative", "truncated", "choice", "if_resolved"}
"""These operations do not round, and so get no random error."""
RANDOM = np.random.default_rng(0).uniform(-0.5, 0.5, (2, 8192, RUNS, 1))
RANDOM = (RANDOM + np.sign(RANDOM) / 2) * (np.arange(RUNS) > 0)[:, None]
"""These random numbers have either sign and a size from ½ to 1, and are 0 for the first run."""


class OperationTable(NamedTuple):
    """This is a computation as a table. Each row (operation, a, b, c, most) gives a series of at
    most `most` coefficients. `NEEDS` says what a, b and c stand for; an unused one is −1."""

    rows: Any
    numbers: Any
    functions: Any
    integrate: Any = None
    """This is the routine for quadratures, if the table has any."""


def needed_lengths(table: OperationTable, wanted: list[int]) -> list[int]:
    """Return how many coefficients of each row it takes to get the values of the wanted rows."""
    lengths = [0] * (max(wanted) + 1)
    for row in wanted:
        lengths[row] = 1
    for row in reversed(range(len(lengths))):
        if lengths[row]:
            operation, a, b, c, most = table.rows[row]
            lengths[row] = length = min(lengths[row], most)
            for operand, more in zip((a, b, c), NEEDS[operation]):
                if operand >= 0:
                    lengths[operand] = max(lengths[operand], 1 if more is None else length + more)
            if operation == "root":
                lengths[a : a + b] = [1] * b
    return lengths


def evaluate(
    table: OperationTable, wanted: list[int], arguments: list[Array], step: Array
) -> list[Array]:
    """Return the values of the wanted rows, each with the indices [run, point]. The arguments, of
    which the first is x, and the step are arrays with the points along their last index."""
    lengths, points = needed_lengths(table, wanted), step.size
    batch = max(SMALLEST_BATCH, STORAGE // (RUNS * sum(lengths)))
    parts = []
    for first in range(0, points, batch):
        *given, steps = (a[..., first : first + batch] for a in (*arguments, step))
        series = run_rows(table, lengths, given, steps)
        parts.append([np.broadcast_to(series[row][0], (RUNS, steps.size)) for row in wanted])
    return [np.concatenate(values, axis=1) for values in zip(*parts)]


def run_rows(
    table: OperationTable, lengths: list[int], arguments: list[Array], step: Array
) -> list[Array]:
    """Return the Taylor series of every row whose entry in `lengths` is not 0."""
    t: list[Array] = [np.empty(0)] * len(lengths)
    needed = [row for row, length in enumerate(lengths) if length]
    integrals = [row for row in needed if table.rows[row][0] == "integral"]
    integrated: dict[int, Array] = {}
    for anchor in {table.rows[row][2] for row in integrals}:
        alike = [row for row in integrals if table.rows[row][2] == anchor]
        integrated |= table.integrate(table, alike, arguments, step)
    is_real = are_real(arguments)
    # What depends only on numbers that all points share is computed once.
    *given, scale = (a[..., :1] if (a == a[..., :1]).all() else a for a in (*arguments, step))
    for row in needed:
        (operation, a, b, c, most), n = table.rows[row], lengths[row]
        if operation == "*":
            f = product(t[a], t[b], n)
        elif operation == "+":
            f = padded(t[a], n) + padded(t[b], n)
        elif operation == "-":
            f = padded(t[a], n) - padded(t[b], n)
        elif operation == "/":
            f = quotient(t[a], t[b], n)
        elif operation == "negative":
            f = -t[a][:n]
        elif operation == "derivative":
            f = derivative(t[a][: n + 1]) / scale
        elif operation == "antiderivative":
            f = antiderivative(t[a][: n - 1] * scale, t[b][0]) if n > 1 else t[b][:1]
        elif operation in ("circular", "hyperbolic"):
            sign = -1 if operation == "circular" else 1
            f = oscillation(sign, t[a][0], t[b][0], t[c][:n], n)
        elif operation == "mean":
            f = t[a][:n] / (counting(t[a][:n]) - 1 + t[b][0])
        elif operation == "sum":
            f, ratio = np.zeros((1, 1, 1)), t[b][0] / scale
            kept = lengths[a] - DROPPED * np.arange(RUNS)[:, None]
            for k in reversed(range(min(len(t[a]), lengths[a]))):
                f = f * ratio + np.where(k < kept, t[a][k], 0)
        elif operation == "radius":
            f = (radius(padded(t[a], lengths[a])[:, :1]) * scale)[None]
        elif operation in ("truncated", "rough"):
            f = t[a][:n]
        elif operation == "choice":
            f = np.where(t[a][0, 0].real < 0, padded(t[b], n), padded(t[c], n))
        elif operation == "if_resolved":
            f = np.where(spread(t[a][0]) <= abs(t[a][0, 0]) / 8, t[b][:n], np.nan)
        elif operation in ("number", "exact"):
            f = np.full((1, 1, 1), table.numbers[a])
        elif operation == "argument":
            f = np.atleast_2d(given[a])[None]
        elif operation == "variable":
            f = np.array(np.broadcast_arrays(np.atleast_2d(given[0]), scale)[:n])
        elif operation == "function":
            values = [t[k][:1] + 0 * abs(t[k][:1]) for k in (a, b) if k >= 0]  # inf turns NaN
            f = np.array(table.functions[c](is_real, *values), ndmin=3)
        elif operation == "root":
            f = table.functions[c](is_real, *(coefficient[:, :1] for coefficient in t[a : a + b]))
            value, slope = 1, 0  # a Newton scale takes the plain run's root to that of each run
            for coefficient in t[a : a + b]:
                value, slope = value * f + coefficient, slope * f + value
            f = f - np.where(value == 0, 0, value / slope)
        elif operation == "at":
            (place,) = evaluate(table, [b], arguments, step)
            f = evaluate(table, [a], [place, *arguments[1:]], step)[0][None]
        else:
            f = integrated[row][None]
        t[row] = f if operation in EXACT else disturbed(f, row, operation == "rough")
        if most == 1 and operation in ("+", "-", "*"):
            t[row] = np.where(is_exact(operation, t[a][0, 0], t[b][0, 0], f[0, 0]), f, t[row])
    return t


def are_real(arguments: list[Array]) -> bool:
    return not any(map(np.iscomplexobj, arguments))


def is_exact(operation: str, a: Array, b: Array, result: Array) -> Array:
    """Return whether an operation on two numbers has surely not rounded. Then it gets no random
    error, and 4ν² − 1 at ν = ½ is known to be 0."""
    if operation == "*":  # two numbers of single precision multiply exactly in doubles
        return (a == 0) | (b == 0) | ((a.real.astype("f") == a) & (b.real.astype("f") == b))
    b = b if operation == "+" else -b
    return (result - a == b) & (result - b == a)


def disturbed(f: Array, row: int, is_rough: bool = False) -> Array:
    """Return the series with random errors in every run but the first. The errors are relative,
    apart from a tiny one that stands for what is lost by underflow."""
    first = row * 61 % (RANDOM.shape[1] - len(f))  # so that each row has errors of its own
    u, v = RANDOM[:, first : first + len(f)] * (NOISE * ROUGHNESS if is_rough else NOISE)
    result = f * (1 + u)
    if np.iscomplexobj(f):
        result.imag = f.imag * (1 + v)
    result += abs(v) * np.finfo(float).tiny
    return result


def spread(runs: Array) -> Array:
    """Return how far the disturbed runs lie from the plain one, at most."""
    return abs(runs - runs[0]).max(axis=0)
