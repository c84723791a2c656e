"""Paths, and the cells into which they are cut: R at their nodes, and the solutions on each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pia.caching import cached_property
from pia.numerics.arrays import Array, Real
from pia.numerics.coefficient.segment import Segment, SegmentKind, sample
from pia.numerics.propagation.basis import Basis


class Stretch(NamedTuple):
    """From t = start to t = end, which may be the smaller."""

    segment: Segment
    start: float
    end: float


Path = Sequence[Stretch]
Layout = Mapping[Stretch, Array]
"""The edges of the cells on some stretches."""


def along(segments: Sequence[Segment]) -> list[Stretch]:
    """The whole of real segments, in the direction of rising x."""
    return [
        Stretch(segment, *(0, segment.reach)[:: 1 if segment.step > 0 else -1])
        for segment in segments
    ]


def backwards(path: Path) -> list[Stretch]:
    return [Stretch(segment, end, start) for segment, start, end in reversed(path)]


@dataclass(frozen=True)
class Spans:
    """Arrays over intervals of t, from a to b in the direction of travel."""

    stretch: Array
    """Counted through all the paths."""
    a: Array
    b: Array

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return type(self)(*[array[index] for array in vars(self).values()])
        index = np.flatnonzero(index) if index.dtype == bool else index
        return type(self)(*[array.take(index, axis=0) for array in vars(self).values()])

    def __len__(self) -> int:
        return len(self.a)

    @property
    def at_origin(self) -> Array:
        return np.minimum(self.a, self.b) == 0


@dataclass(frozen=True)
class Sampled(Spans):
    half: Array
    """dx/ds."""
    R: Array
    """Over cells, rows, columns and nodes."""
    damping: Array
    size: Array
    """Of each entry of R, as far as its rounding goes. What a table leaves open counts as such."""
    k: Array
    """A bound on the wave numbers."""
    sound: Array
    """Whether nothing hides between the nodes."""
    resolved: Array

    @property
    def phase(self) -> Array:
        return 2 * self.k * abs(self.half)


@dataclass(frozen=True)
class Cells:
    """Those of all the paths, one path after another."""

    sampled: Sampled
    segments: list[Segment]
    """Of each stretch."""
    run: Array
    """The path of each cell."""
    energies: Sequence[Real]
    extent: Array
    """The length of each path."""
    groups: list[tuple[Array, Basis]]
    """The indices of some cells, and the solutions on them."""

    def __len__(self) -> int:
        return len(self.run)

    @cached_property
    def transfer(self) -> tuple[Array, Array]:
        """For each cell a matrix, and the logarithm of its factor."""
        matrices, growth = zip(*(basis.transfer() for _, basis in self.groups), strict=True)
        real = np.isrealobj(self.sampled.R) and np.isrealobj(self.sampled.half)
        return self.gathered([m.real if real else m for m in matrices]), self.gathered(growth)

    @cached_property
    def step_error(self) -> Array:
        return self.gathered([basis.step_error for _, basis in self.groups])

    @cached_property
    def exponent(self) -> Array:
        """∫iq dx of the first wave; 0 on a direct step."""
        return self.gathered([basis.exponent[:, 0] for _, basis in self.groups])

    @cached_property
    def order(self) -> Array:
        return self.gathered([basis.order for _, basis in self.groups]).astype(int)

    def gathered(self, parts: Sequence[Array]) -> Array:
        """An array for each group, as one over all the cells."""
        joined = np.concatenate(parts)
        joined[np.concatenate([index for index, _ in self.groups])] = joined.copy()
        return joined

    def layouts(self, paths: Sequence[Path]) -> list[Layout]:
        """Of the paths that were cut."""
        spans = self.sampled
        bounds = pairwise(
            np.searchsorted(spans.stretch, np.arange(len(self.segments) + 1)).tolist()
        )
        edges = (np.concatenate([spans.a[i:j], spans.b[i:j][-1:]]) for i, j in bounds)
        return [{stretch: next(edges) for stretch in path} for path in paths]

    def segment(self, cell: int) -> Segment:
        return self.segments[int(self.sampled.stretch[cell])]

    def rate(self) -> Array:
        """∂R/∂E, as R is laid out."""
        cells, rate = self.sampled, np.zeros_like(self.sampled.R)
        segments, kinds = (
            [segment.rate for segment in self.segments],
            kinds_of(self.segments)[cells.stretch],
        )
        for on in alike(kinds):
            where = cells.stretch[on], cells.a[on], cells.b[on]
            values = sample(segments, *where, self.energies, self.run[on]).values
            rate = rate.astype(np.result_type(rate, values), copy=False)
            rate[on] = values[:, :-1].reshape(-1, *rate.shape[1:])
        return rate


def kinds_of(segments: list[Segment]) -> Array:
    """A number for each, the same for those that can be sampled together."""
    kinds: dict[SegmentKind, int] = {}
    numbers = {
        segment: kinds.setdefault(segment.kind, len(kinds)) for segment in dict.fromkeys(segments)
    }
    return np.array([numbers[segment] for segment in segments])


def alike(kinds: Array) -> list[Any]:
    """The indices of each kind."""
    if not kinds.any():
        return [slice(None)]
    return [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
