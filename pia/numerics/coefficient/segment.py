"""A straight line x = origin + scale·t on which R is smooth, and R on intervals of t.

Measured from an exact origin, doubles resolve what happens at 1e-100 of a break point or a pole.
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
from pia.numerics.arrays import Array, Real, real_if_real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.nodes import Intervals, Taken, taken
from pia.numerics.coefficient.piece import Piece

AT_ONCE = 512
"""Intervals that are taken in balls, which need far more memory than doubles."""
MOST_ENERGIES = 256
"""At which a segment remembers R, where the unknown does not come apart from x."""

SegmentKind = tuple[Piece, bool, bool]
"""The piece, and whether the origin and the step are complex."""
Interval = tuple["Segment", "Real | None", float, float]
"""From a to b; at an energy, unless the f of the piece do not depend on that."""


class Samples(NamedTuple):
    """Arrays over intervals and then entries: those of R, and the damping."""

    values: Array
    """At the nodes."""
    size: Array
    """Of the terms that were added in doubles, so that rounding is EPS times it."""
    slack: Array
    uncertainty: Array
    """The least and the most that tables leave open."""
    excess: Array
    """Over the suspects instead of the entries: the bound in the box, or 0 if it is moderate."""
    variation: Array
    """Of each suspect on the interval itself."""


@dataclass(frozen=True, eq=False)
class Segment:
    piece: Piece
    origin: acb
    scale: acb
    reach: float = 1.0
    """The last t, which may be infinite."""
    rough: bool = False
    """Whether R may fail to be analytic at the origin."""
    _memory: dict[Any, dict[Any, Any]] = field(default_factory=dict, init=False, repr=False)
    """By energy and interval. Those recur, since their ends are binary fractions."""

    @cached_property
    def step(self) -> Any:
        """dx/dt as a double."""
        return _rounded(self.scale)

    @cached_property
    def start(self) -> Any:
        """The origin as a double."""
        return _rounded(self.origin)

    @property
    def kind(self) -> SegmentKind:
        """Segments of one kind can be sampled together."""
        return self.piece, isinstance(self.start, complex), isinstance(self.step, complex)

    @cached_property
    def rate(self) -> Segment:
        """The same for ∂R/∂E."""
        return replace(self, piece=self.piece.rate)

    def place(self, t: Array) -> Array:
        return self.start + self.step * t

    def name(self, t: float) -> str:
        """For messages."""
        x = self.place(t)
        return f"{self.piece.x} = {x if abs(x) > 1e-40 else 0:.6g}"

    def at(self, t: Array, E: Real) -> Array:
        """The entries as balls, over those and then the t. Call it at the precision wanted."""
        return self.piece.at(self.origin + self.scale * balls(t), E)

    def sample(self, a: Array, b: Array, energies: Sequence[Real], runs: Array) -> Samples:
        """On the intervals from a to b, each at the energy that `runs` gives the index of."""
        return sample([self], np.zeros(len(a), int), a, b, energies, runs)

    def remembered(self, E: Real | None) -> dict[Any, Any]:
        """The rows of `Taken`, by the ends of their intervals."""
        if E not in self._memory and len(self._memory) > MOST_ENERGIES:
            self._memory.clear()
        return self._memory.setdefault(E, {})


def sample(
    segments: Sequence[Segment],
    on: Array,
    a: Array,
    b: Array,
    energies: Sequence[Real],
    runs: Array,
) -> Samples:
    """`Segment.sample` for several segments of one kind. `on` gives the index of each
    interval's segment."""
    piece = segments[on[0]].piece
    if piece.is_constant:  # any one interval stands for all
        first, where = np.zeros(1, int), np.zeros(len(a), int)
    else:
        numbers: dict[Segment, int] = {}
        segment = np.array([numbers.setdefault(segment, len(numbers)) for segment in segments])[on]
        first, where = _distinct(
            a, b, segment if piece.is_separable else segment + len(segments) * runs
        )
    rows = zip(*(array[first].tolist() for array in (on, runs, a, b)), strict=True)
    at = [None] * len(energies) if piece.is_separable else energies
    intervals = [(segments[k], at[run], start, end) for k, run, start, end in rows]
    f, sizes, excess, variation = _recalled(piece, intervals)
    f, (c, suspects) = real_if_real(f), (weights[runs] for weights in piece.weights(energies))
    values = np.zeros((len(piece.entries), len(a), gauss.COUNT), np.result_type(c, f))
    totals = np.zeros((len(piece.entries), 3, len(a)))
    for k, (entry, _, _) in enumerate(piece.sums):
        values[entry] += c[:, k, None] * f[:, k].take(where, axis=0)
        totals[entry] += abs(c[:, k]) * sizes[:, k].T.take(where, axis=1)
    size, slack, uncertainty = totals.transpose(1, 2, 0)
    between = suspects * excess[where], suspects * variation[where]
    return Samples(values.swapaxes(0, 1), size, slack, uncertainty, *between)


def _distinct(*keys: Array) -> tuple[Array, Array]:
    """The index of one of each set of equal keys; and for every key, the number of its set."""
    order = np.lexsort(keys)
    rows = np.array(keys)[:, order]
    is_new, where = np.ones(len(order), bool), np.empty_like(order)
    is_new[1:] = (rows[:, 1:] != rows[:, :-1]).any(axis=0)
    where[order] = np.cumsum(is_new) - 1
    return order[is_new], where


def _recalled(piece: Piece, intervals: list[Interval]) -> Taken:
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
            found = taken(piece, Intervals(*map(np.array, zip(*lines, strict=True))), E or 0)
            for (k, segment, a, b), row in zip(some, zip(*found, strict=True), strict=True):
                rows[k] = segment.remembered(E)[a, b] = row
    return Taken(*map(np.array, zip(*rows, strict=True)))


def _rounded(ball: acb) -> Any:
    value = np.complex128(complex(ball))
    return value if value.imag else value.real
