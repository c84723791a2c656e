"""Paths in the plane of x, along which solutions are carried.

A path is a sequence of straight stretches. Each is an interval of t on a segment
x = origin + scale·t, on which R is smooth.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pia.numerics.coefficient.segment import Segment


class Stretch(NamedTuple):
    """The part of a segment that is travelled from t = start to t = end, in either direction."""

    segment: Segment
    start: float
    end: float


Path = Sequence[Stretch]


def along(segments: Sequence[Segment]) -> list[Stretch]:
    """Return the path that covers the whole of each real segment, in the direction of rising x."""
    return [
        Stretch(segment, *(0, segment.reach)[:: 1 if segment.step > 0 else -1])
        for segment in segments
    ]


def backwards(path: Path) -> list[Stretch]:
    """Return the same path, travelled from its end to its start."""
    return [Stretch(segment, end, start) for segment, start, end in reversed(path)]
