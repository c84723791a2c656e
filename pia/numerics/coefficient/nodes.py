"""The f(x) of a piece at the Gauss nodes of intervals, and what may lie between the nodes.

Values are taken in balls and then rounded, so that cancellation within R costs nothing.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from pia.balls.precision import working
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Array, Real
from pia.numerics.coefficient.enclosure import FIRST_BITS, balls, enclosure
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import EXPONENTIAL, far_enclosure, ranges
from pia.numerics.coefficient.table_errors import table_errors
from pia.numerics.coefficient.zeros import BITS
from pia.symbolic.tabulated import Tabulated

BOX = acb(arb(0, 1.25), arb(0, 0.75))
"""About −1 < s < 1. It holds the Bernstein ellipse ρ = 2."""
MODERATE = 1e5
"""How many times larger than on the interval a term may be in its box. A Gaussian that passes is
wider than the gaps between the nodes."""
LARGEST = 1e280


class Intervals(NamedTuple):
    """Arrays over intervals from t = a to t = b, each on its line x = origin + scale·t."""

    origin: Array
    scale: Array
    start: Array
    step: Array
    """The origin and the scale as doubles."""
    a: Array
    b: Array


class Taken(NamedTuple):
    """Arrays over intervals, and then over the sums of the piece or its suspects."""

    f: Array
    """At the nodes."""
    sizes: Array
    """Along a last axis: the size of f, and the least and the most that tables leave open."""
    excess: Array
    variation: Array


def taken(piece: Piece, intervals: Intervals, E: Real) -> Taken:
    origin, scale, start, step, a, b = intervals
    shape = len(a), len(piece.suspects)
    f = np.full((len(a), len(piece.sums), gauss.COUNT), np.nan, complex)
    excess, variation, pending = np.zeros(shape), np.full(shape, np.inf), np.arange(len(a))
    for bits in (FIRST_BITS, 512, BITS):
        with working(bits):
            first, last = balls([a[pending], b[pending]])
            half = scale[pending] * (last - first) / 2
            centre = origin[pending] + scale[pending] * first + half
            f[pending], sharp = _values(piece, centre[:, None] + half[:, None] * _nodes(bits), E)
            excess[pending] = _excess(piece, centre, half, E, np.iscomplexobj(step))
        if not len(pending := pending[~sharp]):
            break
    f[pending] = np.nan
    sizes = np.zeros((*f.shape[:2], 3))
    if piece.tabulated:
        t = a[:, None] + np.outer(b - a, (1 + gauss.NODES) / 2)
        sizes[..., 1], sizes[..., 2], hidden = table_errors(
            piece, start[:, None] + step[:, None] * t, E
        )
        excess[np.outer(hidden, [term.f.has(Tabulated) for term in piece.suspects])] = np.inf
    if excess.any() and np.isrealobj(start + step) and not complex(E).imag:
        low, high = np.sort([start + step * a, start + step * b], axis=0)
        for k in np.flatnonzero(excess.any(axis=0)):
            term = ranges(piece.suspects[k].f, piece.x, piece.unknown)
            least, most = term(low, high, complex(E).real)
            variation[:, k] = most - least + EPS * abs(most) * (low == high)
    f[~(abs(f) < LARGEST)] = np.nan
    sizes[..., 0] = abs(f).max(axis=-1, initial=0)
    return Taken(f, sizes, excess, variation)


@cache
def _nodes(bits: int) -> Array:
    return balls(gauss.rule(bits)[0])


def _values(piece: Piece, z: Array, E: Real) -> tuple[Array, Array]:
    """And on which intervals they are right to the last bit of the largest."""
    f = np.empty((len(z), len(piece.sums), gauss.COUNT), complex)
    radius, unknown = np.empty(f.shape[:2]), balls(E)
    for k, (_, _, expr) in enumerate(piece.sums):
        exact = enclosure(expr, piece.x, piece.unknown)(z, unknown)
        f[:, k] = exact.astype(complex)
        radius[:, k] = [float(total.rad()) for total in np.atleast_1d(exact.sum(axis=-1))]
    largest = abs(f).max(axis=-1)
    sharp = (radius <= EPS / 8 * largest) | (radius < 1 / LARGEST) | (largest == np.inf)
    return f, sharp.all(axis=1)


def _excess(piece: Piece, centre: Array, half: Array, E: Real, slanted: bool) -> Array:
    """The bound on each suspect in the box, or 0 if it is moderate."""
    if not piece.suspects:
        return np.zeros((len(centre), 0))
    z = np.array([centre + half * BOX, centre - half / 2, centre + half / 2])
    values, unknown = np.empty((*z.shape, len(piece.suspects)), object), balls(E)
    for k, (_, _, expr) in enumerate(piece.suspects):
        values[..., k] = enclosure(expr, piece.x, piece.unknown)(z, unknown)
        if slanted and expr.has(*EXPONENTIAL):
            lost = np.array([not value.is_finite() for value in values[0, :, k]])
            values[0, lost, k] = far_enclosure(expr, piece.x, piece.unknown)(z[0, lost], unknown)
    bound, *on_line = np.array(np.frompyfunc(acb.abs_upper, 1, 1)(values), float)
    finite = np.isfinite(bound)
    moderate = finite & (bound <= MODERATE * np.maximum(*on_line))
    return np.where(moderate, 0, np.where(finite, bound, np.inf))
