"""Where on the axis R may be positive, by its ranges on intervals that cover the whole of it.

The intervals start as octaves about every break point, and are cut where a range leaves a doubt
that matters. So no well is too narrow or too far out to be found. For a hermitian matrix, R stands
for its largest eigenvalue.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from pia.numerics.arrays import EPS, Array, leading
from pia.numerics.coefficient.axis import GENERIC, is_wall
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.segment import Segment
from pia.numerics.propagation.cells import Stretch
from pia.numerics.view import PROBE, View, Viewer, entries

PARTS = 8
"""Into which an interval is cut at once."""
RESOLUTION = 2.0**-44
"""The least width of an interval, relative to x."""
LEVEL = 1e-12
"""A relative change of R that may be rounding."""


class Survey:
    """The intervals run from left to right, each from t = a to t = b on its segment."""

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
            [segment.rough for segment in segments]
        )[self.segment]
        """Where the ranges are of no use, and the value in the middle stands for them."""
        self._prepare_views()

    def __len__(self) -> int:
        return len(self.a)

    @property
    def width(self) -> Array:
        return abs(self._step[self.segment] * (self.b - self.a))

    @property
    def middle(self) -> Array:
        return self._start[self.segment] + self._step[self.segment] * (self.a + self.b) / 2

    @property
    def distance(self) -> Array:
        """Of the middle from the origin of its segment."""
        return abs(self._step[self.segment] * (self.a + self.b) / 2)

    @property
    def divisible(self) -> Array:
        return ~self.sampled & (self.width > RESOLUTION * np.maximum(abs(self.middle), 1 / FAR))

    def view(self, energies: Array) -> View:
        return self._viewer.view(energies)

    def eigenvalues(self, energies: Array) -> Array:
        return self._viewer.eigenvalues(energies)

    def matrices(self, E: float) -> Array:
        """R in the middle of each interval."""
        return self._viewer.matrices(np.array([E]))[0]

    def enclosure(self, E: float) -> tuple[Array, Array]:
        return self._viewer.enclosure(E)

    def falls_with_energy(self, sense: int, E: float) -> bool:
        """Whether R falls as `sense` times the unknown rises, at some sample where R > 0."""
        rates = Viewer(
            [segment.rate for segment in self.segments], self.segment, self.a, self.b, self.sampled
        )
        slopes = sense * np.linalg.eigvalsh(np.nan_to_num(rates.matrices(np.array([E]))[0]))
        falls = slopes.min(axis=1) < -LEVEL * abs(slopes).max(axis=1)
        return bool((falls & (self.eigenvalues(np.array([E]))[0, :, -1] > 0)).any())

    def at_ends(self, energies: Array) -> tuple[View, Array]:
        """At the first and the last point; and how far those are from the origins of their
        segments."""
        return self._ends.view(energies), self._distances

    def constant_ends(self, E: float) -> tuple[int, int]:
        """The first and the last interval that R varies on."""
        found = []
        for end, outward in ((0, -1), (-1, 1)):
            segment, on = (
                self.segments[end],
                np.flatnonzero(self.segment == self.segment[end])[::-outward],
            )
            low, high = np.sort(segment.place(np.array([self.a[on], self.b[on]])), axis=0)
            least, most = np.swapaxes(
                [entry(low, high, E) for entry in entries(segment.piece)], 0, 1
            )
            change = np.maximum(most - least[:, :1], most[:, :1] - least).max(axis=0)
            constant = change * self.distance[on] <= EPS * np.sqrt(abs(most[:, 0]).max())
            count = (
                min(leading(constant), len(on) - 1)
                if segment.reach > 1 and segment.step * outward > 0
                else 0
            )
            found.append(int(on[count]))
        return found[0], found[1]

    def split(self, which: Array, sampled: Array) -> None:
        """Cut these intervals up. The parts of those in `sampled` are no longer proven."""
        self.sampled = self.sampled | sampled
        self._divide(np.where(which, PARTS, 1))

    def divided(self, parts: Array) -> Survey:
        """Another, with each interval in so many parts. One of no parts is left out."""
        other = copy(self)
        other._divide(parts)
        return other

    def path(self, first: int, last: int) -> list[Stretch]:
        """From the start of one interval to the end of another."""
        path = self._stretches[self.segment[first] : self.segment[last] + 1]
        path[0] = Stretch(path[0].segment, float(self.a[first]), path[0].end)
        path[-1] = Stretch(path[-1].segment, path[-1].start, float(self.b[last]))
        return path

    def summit(self, heights: Array, x: float) -> int:
        """The interval that is reached by going uphill from x."""
        start, tops = int(np.argmin(abs(self.middle - x))), []
        for sense in (1, -1):
            way = heights[start::sense]
            falls = way < np.maximum.accumulate(way) - LEVEL * abs(way)
            tops.append(start + sense * int(np.argmax(way[: leading(~falls)])))
        return max(tops, key=lambda top: heights[top])

    def _divide(self, parts: Array) -> None:
        parent = np.repeat(np.arange(len(self)), parts)
        k, parts = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent], parts[parent]
        a, length = self.a[parent], (self.b - self.a)[parent]
        self.a, self.b = a + length * (k / parts), a + length * ((k + 1) / parts)
        self.segment, self.sampled = self.segment[parent], self.sampled[parent]
        self._prepare_views()

    def _prepare_views(self) -> None:
        self._viewer = Viewer(self.segments, self.segment, self.a, self.b, self.sampled)
        # An end at the origin of its segment is seen from just inside.
        t, inner = np.array([self.a[0], self.b[-1]]), np.array([self.b[0], self.a[-1]])
        t = np.where(t, t, np.where(self.sampled[[0, -1]], inner, np.minimum(inner, PROBE)))
        self._ends = Viewer(
            self.segments, self.segment[[0, -1]], t, t * (1 + PROBE), np.zeros(2, bool)
        )
        self._distances = abs(self._step[[0, -1]] * t)

    def _edges(self, segment: Segment, per_octave: int) -> Array:
        if segment.reach == 1 and not segment.rough and per_octave == 1:
            return np.linspace(0, 1, PARTS + 1)
        nearest = max(1 / FAR, RESOLUTION * abs(segment.start)) / abs(segment.step)
        octaves = 2.0 ** np.arange(
            min(-3, np.ceil(np.log2(nearest))), np.log2(min(FAR, segment.reach))
        )
        t = np.r_[np.outer(octaves, 1 + np.arange(per_octave) / per_octave).flat, 2 * octaves[-1]]
        if segment.rough:  # leave out what rounding makes singular, as 1/(1 − exp(−x)) at 1e-20
            x, number = segment.place(t), entries(segment.piece)
            lost = [~np.isfinite(entry(x, x, GENERIC)).all(axis=0) for entry in number]
            if count := leading(np.any(lost, axis=0)):  # an octave more, for the first middle
                t = t[min(count + per_octave, len(t) - 2) :]
        return t if is_wall(segment) else np.r_[0, t]
