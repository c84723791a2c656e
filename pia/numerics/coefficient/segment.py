"""Straight lines x = origin + scale·t on which R is smooth, and the values of R on intervals of t.

The origin is held to far more digits than a double has, and the real parameter t is a double. With
the origin at a break point or a pole, doubles therefore resolve what happens at a distance of
1e-100 from it. The line may lie in the complex plane.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from pia.caching import cached_property
from pia.numerics import gauss
from pia.numerics.arrays import Balls, Doubles, Floats, Integers, Numbers, Real, real_if_real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.nodes import Intervals, NodeValues, node_values
from pia.numerics.coefficient.piece import Piece

AT_ONCE = 512
"""At most this many intervals are evaluated together, since balls need far more memory than
doubles."""
MOST_ENERGIES = 256
"""Where the unknown cannot be separated from x, a segment stores R for each energy. It forgets them
all once it holds more energies than this."""

SegmentKind = tuple[Piece, bool, bool]
"""The kind of a segment is its piece, whether its origin is complex, and whether its step is."""
Interval = tuple["Segment", "Real | None", float, float]
"""An interval is (segment, E, a, b): from t = a to t = b, with the unknown at E. E is None if the
functions f of the piece do not depend on it."""


class Samples(NamedTuple):
    """These arrays describe R and the damping on some intervals. Unless a field says otherwise, its
    axes are (intervals, entries), where the entries are those of R and then the damping."""

    values: Doubles
    """These are the values at the Gauss nodes, with the axes (intervals, entries, nodes)."""
    size: Floats
    """This is the sum of the sizes of the terms that were added in doubles, so that the rounding
    error of an entry is EPS times it."""
    table_noise: Floats
    """This is the least error that tables cause in an entry on the interval."""
    uncertainty: Floats
    """This is the greatest error that tables cause in an entry on the interval."""
    box_bound: Floats
    """This is the bound on a term in a complex box about the interval, or 0 if the term is moderate
    there (see `nodes`). The axes are (intervals, `Piece.nonpolynomial`)."""
    variation: Floats
    """This bounds how much a term varies on the interval itself, with the axes of `box_bound`."""


@dataclass(frozen=True, eq=False)
class Segment:
    """A segment is the line x = origin + scale·t, for 0 ≤ t ≤ reach, with R's formula on it."""

    piece: Piece
    origin: acb
    scale: acb
    reach: float = 1.0
    """This is the largest t, which may be infinite."""
    singular: bool = False
    """This is true if R may fail to be analytic at the origin."""
    _memory: dict[Any, dict[Any, Any]] = field(default_factory=dict, init=False, repr=False)
    """This stores the `node_values`, by energy and then by interval. The same intervals recur,
    since their ends are binary fractions."""

    @cached_property
    def step(self) -> Any:
        """Return dx/dt as a double, which is real if it can be."""
        return _rounded(self.scale)

    @cached_property
    def start(self) -> Any:
        """Return the origin as a double, which is real if it can be."""
        return _rounded(self.origin)

    @property
    def kind(self) -> SegmentKind:
        """Return a key that is equal for segments that can be sampled together."""
        return self.piece, isinstance(self.start, complex), isinstance(self.step, complex)

    @cached_property
    def rate(self) -> Segment:
        """Return the same line with ∂R/∂E in place of R, where E is the unknown."""
        return replace(self, piece=self.piece.rate)

    def place(self, t: float | Floats) -> Any:
        """Return the x of each t in doubles, as one number if t is one."""
        return self.start + self.step * t

    def name(self, t: float) -> str:
        """Return the point at t as text for a message, such as "x = 1.5"."""
        x = self.place(t)
        return f"{self.piece.x} = {x if abs(x) > 1e-40 else 0:.6g}"

    def at(self, t: Numbers, E: Real) -> Balls:
        """Return R and the damping at each t, as balls with the axes (entries, points). The caller
        sets the working precision."""
        return self.piece.at(self.origin + self.scale * balls(t), E)

    def matrices(self, t: Numbers, E: Real) -> Balls:
        """Return R alone at each t, as balls with the axes (points, rows, columns)."""
        return self.piece.matrices(self.origin + self.scale * balls(t), E)

    def strength(self, t: Numbers, E: Real) -> Balls:
        """Return (x − origin)²·R at each t, as `matrices` returns R. Its limit at the origin
        decides how solutions behave at a singular point."""
        return self.matrices(t, E) * ((self.scale * balls(t)) ** 2)[:, None, None]

    def sample(self, a: Floats, b: Floats, energies: Sequence[Real], path: Integers) -> Samples:
        """Return R on the intervals from t = a[k] to t = b[k], each at `energies[path[k]]`."""
        return sample([self], np.zeros(len(a), int), a, b, energies, path)

    def remembered(self, E: Real | None) -> dict[Any, Any]:
        """Return the store for this energy, which the caller may add to. It maps the ends (a, b) of
        an interval to that interval's row of each array of `NodeValues`."""
        if E not in self._memory and len(self._memory) > MOST_ENERGIES:
            self._memory.clear()
        return self._memory.setdefault(E, {})


def sample(
    segments: Sequence[Segment],
    on: Integers,
    a: Floats,
    b: Floats,
    energies: Sequence[Real],
    path: Integers,
) -> Samples:
    """Return R on intervals of several segments of one kind.

    Interval k runs from t = a[k] to t = b[k] on `segments[on[k]]`, and has the unknown at
    `energies[path[k]]`.
    """
    piece = segments[on[0]].piece
    if piece.is_constant:  # any one interval stands for all
        first, where = np.zeros(1, int), np.zeros(len(a), int)
    else:
        numbers: dict[Segment, int] = {}
        segment = np.array([numbers.setdefault(segment, len(numbers)) for segment in segments])[on]
        first, where = _distinct(
            a, b, segment if piece.is_separable else segment + len(segments) * path
        )
    rows = zip(*(array[first].tolist() for array in (on, path, a, b)), strict=True)
    at = [None] * len(energies) if piece.is_separable else energies
    intervals = [(segments[k], at[p], start, end) for k, p, start, end in rows]
    f, sizes, box_bound, variation = _recalled(piece, intervals)
    f, (c, moduli) = real_if_real(f), (weights[path] for weights in piece.weights(energies))
    values = np.zeros((len(piece.entries), len(a), gauss.COUNT), np.result_type(c, f))
    totals = np.zeros((len(piece.entries), 3, len(a)))
    for k, (entry, _, _) in enumerate(piece.products):
        values[entry] += c[:, k, None] * f[:, k].take(where, axis=0)
        totals[entry] += abs(c[:, k]) * sizes[:, k].T.take(where, axis=1)
    size, table_noise, uncertainty = totals.transpose(1, 2, 0)
    between = moduli * box_bound[where], moduli * variation[where]
    return Samples(values.swapaxes(0, 1), size, table_noise, uncertainty, *between)


def _distinct(*keys: Doubles) -> tuple[Integers, Integers]:
    """Return the index of one row from each set of equal rows, and for every row the number of its
    set. The keys are the columns."""
    order = np.lexsort(keys)
    rows = np.array(keys)[:, order]
    is_new, where = np.ones(len(order), bool), np.empty_like(order)
    is_new[1:] = (rows[:, 1:] != rows[:, :-1]).any(axis=0)
    where[order] = np.cumsum(is_new) - 1
    return order[is_new], where


def _recalled(piece: Piece, intervals: list[Interval]) -> NodeValues:
    """Return the piece's f(x) on the intervals. Only those that their segments have not stored are
    evaluated, and they are then stored."""
    rows = [segment.remembered(E).get((a, b)) for segment, E, a, b in intervals]
    new = defaultdict(list)
    for k, (segment, E, a, b) in enumerate(intervals):
        if rows[k] is None:
            new[E].append((k, segment, a, b))
    for E, wanted in new.items():
        for first in range(0, len(wanted), AT_ONCE):
            some = wanted[first : first + AT_ONCE]
            lines = [
                (segment.origin, segment.scale, segment.start, segment.step, a, b)
                for _, segment, a, b in some
            ]
            found = node_values(piece, Intervals(*map(np.array, zip(*lines, strict=True))), E or 0)
            for (k, segment, a, b), row in zip(some, zip(*found, strict=True), strict=True):
                rows[k] = segment.remembered(E)[a, b] = row
    return NodeValues(*map(np.array, zip(*rows, strict=True)))


def _rounded(ball: acb) -> Any:
    value = np.complex128(complex(ball))
    return value if value.imag else value.real
