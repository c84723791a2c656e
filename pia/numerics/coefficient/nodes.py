"""The values of R's terms at the Gauss nodes of intervals, and bounds on them between the nodes.

A `Piece` writes R as a sum of products c(E)·f(x), where E is the unknown. This module evaluates the
f. It does so in balls and then rounds, so that cancellation within R costs nothing.

On each interval x = centre + half·s, with −1 < s < 1. A pole or a narrow bump could lie between the
nodes, so each term that could have one (`Piece.nonpolynomial`) is also bounded in a complex box
about the interval. The term is called moderate if that bound is finite, which shows it to be
analytic, and not much larger than its values on the interval.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import working
from pia.numerics import gauss
from pia.numerics.arrays import EPS, FIRST_BITS, Balls, Doubles, Floats, Mask, Real
from pia.numerics.coefficient.cancellation import near_forms
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import box_enclosure
from pia.numerics.coefficient.table_errors import table_errors
from pia.numerics.coefficient.zeros import BITS
from pia.symbolic.tabulated import Tabulated

BOX = acb(arb(0, 1.25), arb(0, 0.75))
"""This is the rectangle in the plane of s on which terms are bounded. It surrounds −1 < s < 1, and
holds the Bernstein ellipse ρ = 2."""
MODERATE = 1e5
"""A moderate term is at most this many times larger in its box than on the interval. A Gaussian
that passes this test is wider than the gaps between the nodes."""
CANCELLATION = 3.0
"""Terms are added in doubles only if the sum of their sizes is at most this many times their
sum."""
LARGEST = 1e280
"""A value of f this large is replaced by NaN, and an error below its inverse is negligible."""


class Intervals(NamedTuple):
    """Each interval runs from t = a to t = b on its own line x = origin + scale·t. Every field is
    an array over the intervals, and `origin` and `scale` hold balls."""

    origin: Balls
    scale: Balls
    start: Doubles
    """This is the origin, rounded to doubles."""
    step: Doubles
    """This is the scale dx/dt, rounded to doubles."""
    a: Floats
    b: Floats


class NodeValues(NamedTuple):
    """These arrays describe the functions f(x) of a piece on some intervals."""

    f: Doubles
    """The values have the axes (intervals, `Piece.products`, nodes). They are NaN where they are
    too large, or cannot be found to the accuracy of a double."""
    sizes: Floats
    """The axes are (intervals, `Piece.products`, 3). The three numbers are the size to which the
    rounding of f is proportional, and the least and the greatest error that tables cause in it."""
    box_bound: Floats
    """This is the bound on |f| in the box, or 0 if the term is moderate, with the axes (intervals,
    `Piece.nonpolynomial`). It is infinite if there is no bound, or if the term holds a table for
    which the interval must be cut."""
    variation: Floats
    """This is the width of the range of f on the interval itself, with the axes of `box_bound`. It
    is found only for real x and E, and for a term that is not moderate on some interval; otherwise
    it is infinite."""


def node_values(piece: Piece, intervals: Intervals, E: Real) -> NodeValues:
    """Return the values and the bounds of the piece's f(x) on the intervals, with the unknown at E.
    The precision is raised on those intervals where cancellation calls for it."""
    origin, scale, start, step, a, b = intervals
    shape = len(a), len(piece.nonpolynomial)
    f = np.full((len(a), len(piece.products), gauss.COUNT), np.nan, complex)
    box_bound, variation, pending = np.zeros(shape), np.full(shape, np.inf), np.arange(len(a))
    sizes = np.zeros((*f.shape[:2], 3))
    for bits in (FIRST_BITS, 512, BITS):
        with working(bits):
            first, last = balls([a[pending], b[pending]])
            half = scale[pending] * (last - first) / 2
            centre = origin[pending] + scale[pending] * first + half
            z = centre[:, None] + half[:, None] * _nodes(bits)
            f[pending], sizes[pending, :, 0], sharp = _values(piece, z, E)
            box_bound[pending] = _box_bound(piece, centre, half, E, np.iscomplexobj(step))
        if not len(pending := pending[~sharp]):
            break
    f[pending] = np.nan
    if piece.tabulated:
        t = a[:, None] + np.outer(b - a, (1 + gauss.NODES) / 2)
        sizes[..., 1], sizes[..., 2], hidden = table_errors(
            piece, start[:, None] + step[:, None] * t, E
        )
        box_bound[np.outer(hidden, [term.f.has(Tabulated) for term in piece.nonpolynomial])] = (
            np.inf
        )
    if box_bound.any() and np.isrealobj(start + step) and not complex(E).imag:
        low, high = np.sort([start + step * a, start + step * b], axis=0)
        wanted = {k: piece.nonpolynomial[k].f for k in np.flatnonzero(box_bound.any(axis=0))}
        found = {g: piece.ranges([g], low, high)[0](complex(E).real) for g in set(wanted.values())}
        for k, (least, most) in ((k, found[g]) for k, g in wanted.items()):
            variation[:, k] = most - least + EPS * abs(most) * (low == high)
    f[~(abs(f) < LARGEST)] = np.nan
    sizes[np.isnan(f).any(axis=-1), 0] = np.nan
    return NodeValues(f, sizes, box_bound, variation)


@cache
def _nodes(bits: int) -> Balls:
    return balls(gauss.rule(bits)[0])


def _values(piece: Piece, z: Balls, E: Real) -> tuple[Doubles, Floats, Mask]:
    """Return f at the points z, with the axes (intervals, `Piece.products`, nodes); the size to
    which its rounding is proportional; and for each interval, whether the balls were narrow enough.

    The entries of a set are added up in doubles from the functions that they share, wherever that
    costs no digit.
    """
    expressions = [product.f for product in piece.products]
    if piece.size == 1:
        f, sharp = _rounded(piece, expressions, z, E)
        return f, abs(f).max(axis=-1), sharp
    functions, numbers = piece.functions
    shared, sharp = _rounded(piece, functions, z, E)
    f, sizes = numbers @ shared, abs(shared).max(axis=-1) @ abs(numbers).T
    cancels = ~(sizes <= CANCELLATION * abs(f).max(axis=-1)) | (sizes < 1 / LARGEST)
    for k in np.flatnonzero(cancels.any(axis=0)):
        on = cancels[:, k]
        values, narrow = _rounded(piece, [expressions[k]], z[on], E)
        f[on, k], sizes[on, k] = values[:, 0], abs(values[:, 0]).max(axis=-1)
        sharp[on] &= narrow
    return f, sizes, sharp


def _rounded(piece: Piece, expressions: list[sp.Expr], z: Balls, E: Real) -> tuple[Doubles, Mask]:
    """Return the expressions at the points z, with the axes (intervals, expressions, nodes); and
    for each interval, whether every one is right to the last bit of its largest value there."""
    f = np.empty((len(z), len(expressions), gauss.COUNT), complex)
    radius, unknown = np.empty(f.shape[:2]), balls(E)
    for k, expr in enumerate(expressions):
        exact = piece.enclosure(expr)(z, unknown)
        f[:, k] = exact.astype(complex)
        radius[:, k] = [float(total.rad()) for total in np.atleast_1d(exact.sum(axis=-1))]
    largest = abs(f).max(axis=-1)
    sharp = (radius <= EPS / 8 * largest) | (radius < 1 / LARGEST) | (largest == np.inf)
    return f, sharp.all(axis=1)


def _box_bound(piece: Piece, centre: Balls, half: Balls, E: Real, slanted: bool) -> Floats:
    """Return the bound on each nonpolynomial term in the box, or 0 where the term is moderate, with
    the axes (intervals, `Piece.nonpolynomial`).

    The size of a term on the interval is taken at s = ±½. `slanted` says that dx/dt is complex.
    """
    if not piece.nonpolynomial:
        return np.zeros((len(centre), 0))
    z = np.array([centre + half * BOX, centre - half / 2, centre + half / 2])
    places = {f: k for k, f in enumerate(dict.fromkeys(term.f for term in piece.nonpolynomial))}
    values, unknown = np.empty((*z.shape, len(places)), object), balls(E)
    enclose = box_enclosure if slanted else enclosure
    for expr, k in places.items():
        values[..., k] = enclose(expr, piece.x, piece.unknown)(z, unknown)
        if piece.cancellations and not slanted:
            _without_cancelling(piece, expr, z, unknown, values[..., k])
    bound, *on_line = np.array(np.frompyfunc(acb.abs_upper, 1, 1)(values), float)
    finite = np.isfinite(bound)
    moderate = finite & (bound <= MODERATE * np.maximum(*on_line))
    bound = np.where(moderate, 0, np.where(finite, bound, np.inf))
    return bound[:, [places[term.f] for term in piece.nonpolynomial]]


def _without_cancelling(piece: Piece, term: sp.Expr, z: Balls, E: Balls, values: Balls) -> None:
    """Replace the values of a term, in place, on the real intervals where one of its `near_forms`
    holds. The slowly varying factors of that form count as constants.

    `z` and `values` have three rows: for the box about each interval, and for s = −½ and s = ½.
    """
    first, second = z[1:].astype(complex)
    low, high = (1.5 * first - 0.5 * second).real, (1.5 * second - 0.5 * first).real
    for form, sums in near_forms(term, piece.x, piece.unknown, piece.singular):
        if (on := sums[-1].covers(low, high) & (first.imag == 0)).any():
            slow = {s.G: s.size for s in sums}
            values[:, on] = enclosure(form.xreplace(slow), piece.x, piece.unknown)(z[:, on], E)
