"""A search of the whole axis for the places where R may be positive, so that solutions oscillate.

The axis is covered with intervals, and R is bounded on each by interval arithmetic. The intervals
start as octaves of the distance from a break point, or as equal parts of a finite segment. The
caller cuts those on which the bounds leave open something that matters, such as the sign of R. So
no well is too narrow or too far out to be found.

For a hermitian matrix, R stands for its largest eigenvalue. E is the unknown, such as the energy.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from pia.numerics.arrays import EPS, Doubles, Floats, Integers, Mask, leading
from pia.numerics.coefficient.axis import GENERIC, is_wall
from pia.numerics.coefficient.bounds import PROBE, BoundsOnR, Evaluator, entries
from pia.numerics.coefficient.path import Stretch
from pia.numerics.coefficient.ranges import FAR, RESOLUTION
from pia.numerics.coefficient.segment import Segment

PARTS = 8
"""An interval is cut into this many equal parts at once."""
LEVEL = 1e-12
"""A relative change of R below this may be rounding, and counts as no change."""


class Survey:
    """A survey is a list of intervals that cover some real segments, from left to right.

    Interval k has its left end at t = a[k] and its right end at t = b[k], on the segment
    `segments[segment[k]]`. To begin with, each octave of t has `per_octave` intervals.
    """

    def __init__(self, segments: Sequence[Segment], per_octave: int = 1) -> None:
        self.segments = list(segments)
        self._start = np.array([segment.start for segment in segments])
        self._step = np.array([segment.step for segment in segments])
        edges = [
            self._edges(segment, per_octave)[:: 1 if segment.step > 0 else -1]
            for segment in segments
        ]
        self._stretches = [
            Stretch(segment, float(t[0]), float(t[-1]))
            for segment, t in zip(segments, edges, strict=True)
        ]
        self.segment = np.repeat(np.arange(len(segments)), [len(t) - 1 for t in edges])
        self.a = np.concatenate([t[:-1] for t in edges])
        self.b = np.concatenate([t[1:] for t in edges])
        self.sampled = (np.minimum(self.a, self.b) == 0) & np.array(
            [segment.singular for segment in segments]
        )[self.segment]
        """This is true for the intervals on which the bounds on R are of no use, so that the value
        in the middle stands for them. At first they are those that touch a singular point."""
        self._prepare_evaluators()

    def __len__(self) -> int:
        return len(self.a)

    @property
    def width(self) -> Floats:
        """Return the length in x of each interval."""
        return abs(self._step[self.segment] * (self.b - self.a))

    @property
    def middle(self) -> Floats:
        """Return the x of the middle of each interval."""
        return self._start[self.segment] + self._step[self.segment] * (self.a + self.b) / 2

    @property
    def distance(self) -> Floats:
        """Return the distance in x from the middle of each interval to the origin of its
        segment."""
        return abs(self._step[self.segment] * (self.a + self.b) / 2)

    @property
    def divisible(self) -> Mask:
        """Return which intervals may be cut further: those neither sampled nor too narrow."""
        return ~self.sampled & (self.width > RESOLUTION * np.maximum(abs(self.middle), 1 / FAR))

    def bounds(self, energies: Floats) -> BoundsOnR:
        """Return the bounds on R, and its eigenvalues in the middles, at these energies."""
        return self._evaluator.bounds(energies)

    def eigenvalues(self, energies: Floats) -> Floats:
        """Return the eigenvalues of R in the middles, with the axes (energies, intervals, N). They
        rise along the last."""
        return self._evaluator.eigenvalues(energies)

    def matrices(self, E: float) -> Doubles:
        """Return R in the middle of each interval, with the axes (intervals, rows, columns)."""
        return self._evaluator.matrices(np.array([E]))[0]

    def enclosure(self, E: float) -> tuple[Doubles, Doubles]:
        """Return hermitian matrices below and above R on each interval (`Evaluator.enclosure`)."""
        return self._evaluator.enclosure(E)

    def falls_with_energy(self, sense: int, E: float) -> bool:
        """Return whether R falls as `sense` times the unknown rises, in the middle of some interval
        where R > 0. For a matrix, it falls if sense·∂R/∂E has a negative eigenvalue."""
        rates = Evaluator(
            [segment.rate for segment in self.segments], self.segment, self.a, self.b, self.sampled
        )
        slopes = sense * np.linalg.eigvalsh(np.nan_to_num(rates.matrices(np.array([E]))[0]))
        falls = slopes.min(axis=1) < -LEVEL * abs(slopes).max(axis=1)
        return bool((falls & (self.eigenvalues(np.array([E]))[0, :, -1] > 0)).any())

    def at_ends(self, energies: Floats) -> tuple[BoundsOnR, Floats]:
        """Return the bounds on R at the leftmost and the rightmost point of the survey, and the
        distances in x of those two points from the origins of their segments."""
        return self._ends.bounds(energies), self._distances

    def constant_ends(self, E: float) -> tuple[int, int]:
        """Return the indices of the first and the last interval on which R varies. Outside them R
        is constant to rounding, all the way to infinity. At a finite end no interval is left
        out."""
        found = [0, len(self) - 1]
        for end, outward in ((0, -1), (-1, 1)):
            if not ((segment := self.segments[end]).reach > 1 and segment.step * outward > 0):
                continue
            on = np.flatnonzero(self.segment == self.segment[end])[::-outward]
            low, high = np.sort(segment.place(np.array([self.a[on], self.b[on]])), axis=0)
            least, most = _ranges(segment, low, high, E)
            change = np.maximum(most - least[:, :1], most[:, :1] - least).max(axis=0)
            k = np.sqrt(abs(most[:, 0]).max())
            constant = change * self.distance[on] <= EPS * k
            if len(self.segments) == 1:  # the path must keep some length
                constant &= k * self.distance[on] > 1
            found[end] = int(on[min(leading(constant), len(on) - 1)])
        return found[0], found[1]

    def split(self, which: Mask, sampled: Mask) -> None:
        """Cut each interval of the mask `which` into `PARTS`, in place. The intervals of the mask
        `sampled`, and their parts, are from now on judged by their middles, and so not proven."""
        self.sampled = self.sampled | sampled
        self._divide(np.where(which, PARTS, 1))

    def divided(self, parts: Integers) -> Survey:
        """Return a new survey in which interval k is cut into parts[k] equal parts. An interval
        with no parts is left out."""
        other = copy(self)
        other._divide(parts)
        return other

    def path(self, first: int, last: int) -> list[Stretch]:
        """Return the path from the left end of interval `first` to the right end of `last`."""
        path = self._stretches[self.segment[first] : self.segment[last] + 1]
        path[0] = Stretch(path[0].segment, float(self.a[first]), path[0].end)
        path[-1] = Stretch(path[-1].segment, path[-1].start, float(self.b[last]))
        return path

    def summit(self, heights: Floats, x: float) -> int:
        """Return the index of the interval that is reached by going uphill from x, given a height
        for each interval. Both directions are tried, and the higher top is taken."""
        start, tops = int(np.argmin(abs(self.middle - x))), []
        for sense in (1, -1):
            way = heights[start::sense]
            falls = way < np.maximum.accumulate(way) - LEVEL * abs(way)
            tops.append(start + sense * int(np.argmax(way[: leading(~falls)])))
        return max(tops, key=lambda top: heights[top])

    def _divide(self, parts: Integers) -> None:
        parent = np.repeat(np.arange(len(self)), parts)
        k, parts = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent], parts[parent]
        a, length = self.a[parent], (self.b - self.a)[parent]
        self.a, self.b = a + length * (k / parts), a + length * ((k + 1) / parts)
        self.segment, self.sampled = self.segment[parent], self.sampled[parent]
        self._prepare_evaluators()

    def _prepare_evaluators(self) -> None:
        self._evaluator = Evaluator(self.segments, self.segment, self.a, self.b, self.sampled)
        # An end at the origin of its segment is seen from just inside.
        t, inner = np.array([self.a[0], self.b[-1]]), np.array([self.b[0], self.a[-1]])
        t = np.where(t, t, np.where(self.sampled[[0, -1]], inner, np.minimum(inner, PROBE)))
        self._ends = Evaluator(
            self.segments, self.segment[[0, -1]], t, t * (1 + PROBE), np.zeros(2, bool)
        )
        self._distances = abs(self._step[[0, -1]] * t)

    def _edges(self, segment: Segment, per_octave: int) -> Floats:
        """Return the rising values of t at which a segment is first cut. They start at t = 0,
        unless the origin is a wall: a singular point at which R is not integrable."""
        if segment.reach == 1 and not segment.singular and per_octave == 1:
            return np.linspace(0, 1, PARTS + 1)
        nearest = max(1 / FAR, RESOLUTION * abs(segment.start)) / abs(segment.step)
        octaves = 2.0 ** np.arange(
            min(-3, np.ceil(np.log2(nearest))), np.log2(min(FAR, segment.reach))
        )
        t = np.r_[np.outer(octaves, 1 + np.arange(per_octave) / per_octave).flat, 2 * octaves[-1]]
        if segment.singular:  # omit what rounding makes singular, as 1/(1 − exp(−x)) at 1e-20
            x = segment.place(t)
            lost = ~np.isfinite(abs(_ranges(segment, x, x, GENERIC)).max(axis=(0, 1)))
            if count := leading(lost):  # an octave more, for the first middle
                t = t[min(count + per_octave, len(t) - 2) :]
        return t if is_wall(segment) else np.r_[0, t]


def _ranges(segment: Segment, low: Floats, high: Floats, E: float) -> Floats:
    """Return the lower and upper bounds of the distinct real entries of R, on the intervals of x
    from `low` to `high`. The axes are (2, entries, intervals)."""
    piece = segment.piece
    found = piece.ranges(list(dict.fromkeys(entries(piece))), low, high)
    return np.swapaxes([at(E) for at in found], 0, 1)
