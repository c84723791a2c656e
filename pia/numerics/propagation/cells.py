"""The records of the cells into which paths are cut.

A path is a sequence of stretches. Each is an interval of t on a segment x = origin + scale·t, on
which R is smooth. A cell is a part of a stretch, with its own coordinate s: x = centre + half·s,
with −1 ≤ s ≤ 1. `Spans` says where cells lie, `Sampled` adds R at their Gauss nodes, and `Cells`
adds the solutions on them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pia.caching import cached_property
from pia.numerics.arrays import Doubles, Floats, Integers, Mask, Real
from pia.numerics.coefficient.path import Path, Stretch
from pia.numerics.coefficient.segment import Segment, SegmentKind, sample
from pia.numerics.propagation.basis import Basis
from pia.numerics.propagation.long_steps import LongSteps

Layout = Mapping[Stretch, Floats]
"""A layout gives, for some stretches, the t of the edges of their cells in the order of travel."""


@dataclass(frozen=True)
class Spans:
    """Intervals of t, each travelled from a to b. Every field has the intervals as its first
    axis."""

    stretch: Integers
    """The index of the stretch that holds each interval, counted through all the paths."""
    a: Floats
    b: Floats

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return type(self)(*[array[index] for array in vars(self).values()])
        index = np.flatnonzero(index) if index.dtype == bool else index
        return type(self)(*[array.take(index, axis=0) for array in vars(self).values()])

    def __len__(self) -> int:
        return len(self.a)

    @property
    def at_origin(self) -> Mask:
        """Whether each interval has an end at t = 0, the origin of its segment."""
        return np.minimum(self.a, self.b) == 0


@dataclass(frozen=True)
class Sampled(Spans):
    """Cells with the values of R at their nodes, and the results of the tests on those values."""

    half: Doubles
    """Half the displacement in x across each cell, dx/ds. It may be negative or complex."""
    R: Doubles
    """The values of R, with axes (cell, row, column, node)."""
    damping: Doubles
    """The coefficient of u' in the equation as it was given, with axes (cell, node). R is that of
    the normal form, from which this term has been removed."""
    size: Floats
    """The magnitude to which the rounding error of each entry of R is proportional, with axes
    (cell, row, column). It is enlarged so as to cover the uncertainty of tabulated data too."""
    k: Floats
    """An upper bound on the local wave numbers at the nodes of each cell, per unit of x."""
    analytic: Mask
    """Whether it is shown that no pole or narrow feature of R lies between the nodes of a cell."""
    resolved: Mask
    """Whether the values at the nodes may stand for R on the whole cell. They may if R is
    analytic there and they interpolate it to rounding, or if the cell lies at an integrable
    singularity and is so short that R is negligible or acts as a delta function."""

    @property
    def phase(self) -> Floats:
        """The length of each cell times its bound on the wave numbers, in radians."""
        return 2 * self.k * abs(self.half)


@dataclass(frozen=True)
class Cells:
    """The finished cells of several paths, path after path and in the order of travel."""

    sampled: Sampled
    segments: list[Segment]
    """The segment of each stretch, indexed by `sampled.stretch`."""
    path: Integers
    """The index of the path that each cell belongs to."""
    energies: Sequence[Real]
    """The value of the unknown E on each path."""
    path_length: Floats
    """The length of each path, in units of x."""
    groups: list[tuple[Integers, Basis]]
    """The cells in groups that were solved together, each as their indices and their basis."""

    def __len__(self) -> int:
        return len(self.path)

    @cached_property
    def transfer(self) -> tuple[Doubles, Floats]:
        """The pair (M, g) of arrays over cells, where exp(g)·M is a cell's transfer matrix."""
        matrices, growth = zip(*(basis.transfer() for _, basis in self.groups), strict=True)
        real = np.isrealobj(self.sampled.R) and np.isrealobj(self.sampled.half)
        return self.gathered([m.real if real else m for m in matrices]), self.gathered(growth)

    @property
    def wave_number(self) -> Floats:
        """A bound on the wave numbers of each cell, which is not below 1/(length of its path)."""
        return self.sampled.k + 1 / self.path_length[self.path]

    @cached_property
    def step_error(self) -> Floats:
        """For each cell, the matrix from |state| at an edge to a bound on the error added there."""
        return self.gathered([basis.step_error for _, basis in self.groups])

    @cached_property
    def exponent(self) -> Doubles:
        """The exponent ∫iq dx of the first wave across each cell, where q is its local wave number.
        It is 0 on a direct step."""
        return self.gathered([basis.exponent[:, 0] for _, basis in self.groups])

    @cached_property
    def order(self) -> Integers:
        """The highest order of the series that was summed on each cell, or 0 on a direct step."""
        return self.gathered([basis.order for _, basis in self.groups]).astype(int)

    @cached_property
    def long_steps(self) -> tuple[Integers, LongSteps] | None:
        """The long cells of a set, after the place of every cell among them, which is −1 for any
        other. It is None if there are none."""
        found = [(i, basis.long_steps) for i, basis in self.groups if basis.long_steps]
        if not found:
            return None
        index, place = np.concatenate([i for i, _ in found]), np.full(len(self), -1)
        place[index] = np.arange(len(index))
        return place, LongSteps.joined([steps for _, steps in found])

    def gathered(self, parts: Sequence[Doubles]) -> Doubles:
        """Return one array in the order of the cells, made from an array for each group."""
        joined = np.concatenate(parts)
        joined[np.concatenate([index for index, _ in self.groups])] = joined.copy()
        return joined

    def layouts(self, paths: Sequence[Path]) -> list[Layout]:
        """Return the edges of the cells on each path. `paths` must be those that were cut."""
        spans = self.sampled
        bounds = pairwise(
            np.searchsorted(spans.stretch, np.arange(len(self.segments) + 1)).tolist()
        )
        edges = (np.concatenate([spans.a[i:j], spans.b[i:j][-1:]]) for i, j in bounds)
        return [{stretch: next(edges) for stretch in path} for path in paths]

    def segment(self, cell: int) -> Segment:
        return self.segments[int(self.sampled.stretch[cell])]

    def rate(self) -> Doubles:
        """Return ∂R/∂E, where E is the unknown, with axes (cell, row, column, node)."""
        cells, rate = self.sampled, np.zeros_like(self.sampled.R)
        segments, kinds = (
            [segment.rate for segment in self.segments],
            kinds_of(self.segments)[cells.stretch],
        )
        for on in alike(kinds):
            where = cells.stretch[on], cells.a[on], cells.b[on]
            values = sample(segments, *where, self.energies, self.path[on]).values
            rate = rate.astype(np.result_type(rate, values), copy=False)
            rate[on] = values[:, :-1].reshape(-1, *rate.shape[1:])
        return rate


def kinds_of(segments: list[Segment]) -> Integers:
    """Return a number for each segment, equal for segments that can be sampled together."""
    kinds: dict[SegmentKind, int] = {}
    numbers = {
        segment: kinds.setdefault(segment.kind, len(kinds)) for segment in dict.fromkeys(segments)
    }
    return np.array([numbers[segment] for segment in segments])


def alike(kinds: Integers) -> list[Any]:
    """Return, for each distinct number in `kinds`, an index that selects the places that hold
    it."""
    if not kinds.any():
        return [slice(None)]
    return [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
