"""The search of a region by boxes, which proves a property everywhere or closes in on its failure.

Ball arithmetic can prove that a function is analytic, or has no zero, on a whole box at once. Its
bounds are loose on a large box, so one on which the proof fails is cut up and tried again. Only the
boxes about a true singularity or zero go on failing, however small they become.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from typing import Any, NamedTuple

from flint import acb, arb

MOST_BOXES = 20_000
"""Unless told otherwise, a search gives up after this many boxes, which take about a second."""


class Box(NamedTuple):
    """A box is the rectangle left ≤ Re z ≤ right, bottom ≤ Im z ≤ top."""

    left: float
    right: float
    bottom: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def centre(self) -> complex:
        return complex((self.left + self.right) / 2, (self.bottom + self.top) / 2)

    def ball(self) -> acb:
        """Return a complex ball that covers the box."""
        return acb(arb(self.left).union(self.right), arb(self.bottom).union(self.top))

    def halves(self) -> list[Box]:
        """Return the two boxes that a cut across the longer side gives."""
        (a, b, low, high), z = self, self.centre
        if self.height > self.width:
            return [Box(a, b, low, z.imag), Box(a, b, z.imag, high)]
        return [Box(a, z.real, low, high), Box(z.real, b, low, high)]

    def quarters(self) -> list[Box]:
        """Return the four boxes that meet at the centre."""
        (a, b, low, high), z = self, self.centre
        columns, rows = ((a, z.real), (z.real, b)), ((low, z.imag), (z.imag, high))
        return [Box(*column, *row) for column in columns for row in rows]


class BoxSearch:
    """A queue of boxes, which yields those on which a test fails. The caller may `add` their parts.

    `passes` tests a list of up to `at_once` boxes. Those with the lowest `rank` are tested first,
    and the search gives up after `most` boxes.
    """

    def __init__(
        self,
        boxes: Iterable[Box],
        passes: Callable[[list[Box]], Iterable[bool]],
        rank: Callable[[Box], Any],
        at_once: int = 1,
        most: int = MOST_BOXES,
    ) -> None:
        self._passes, self._rank, self._at_once, self._most = passes, rank, at_once, most
        self.pending: list[tuple[Any, Box]] = []
        """This heap holds the untested boxes. Some are left in it if the search has given up."""
        self.add(boxes)

    def add(self, boxes: Iterable[Box]) -> None:
        for box in boxes:
            heappush(self.pending, (self._rank(box), box))

    def __iter__(self) -> Iterator[Box]:
        for _ in range(self._most // self._at_once):
            if not (count := min(self._at_once, len(self.pending))):
                return
            batch = [heappop(self.pending)[1] for _ in range(count)]
            yield from (box for box, ok in zip(batch, self._passes(batch), strict=True) if not ok)
