"""The window: the closed rectangle of complex x in which Stokes lines are followed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, inf, log10, nextafter
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from pia.balls.boxes import Box
from pia.balls.constants import approximate
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.numerics.problem import LARGEST

USUAL = 5
"""Unless R is rational, the default window reaches this far from 0 along each axis."""
MARGIN, MARGIN_WITH_POLES = 2, 3
"""The default window of a rational R is this many times as wide as the set of its turning points
and poles. The second leaves room for the lines that go round a pole and return."""
NARROWEST = 1e-9
"""Each side of a window is at least this fraction of its distance from 0, and of the other side, so
that doubles can tell its points apart."""


class Edge(NamedTuple):
    """This is one of the four straight lines that bound a window."""

    normal: acb
    """This is the unit vector that points out of the window."""
    offset: arb
    """On the edge, x has this component along the normal."""

    def along_normal(self, z: acb) -> arb:
        return (z / self.normal).real

    def beyond(self, x: acb) -> arb:
        """Return how far x lies outside this edge. That is negative on the window's side."""
        return self.along_normal(x) - self.offset


@dataclass(frozen=True)
class Window:
    """This is the rectangle left ≤ Re x ≤ right, bottom ≤ Im x ≤ top, in exact real numbers."""

    left: sp.Expr
    right: sp.Expr
    bottom: sp.Expr
    top: sp.Expr

    def __post_init__(self) -> None:
        box = self.box
        if not (farthest := max(map(abs, box))) < LARGEST or 0 < farthest < 1 / LARGEST:
            raise InputError("the window is beyond the range of doubles; choose other units")
        if not (self.left < self.right and self.bottom < self.top):
            raise InputError("--window X0:X1,Y0:Y1 needs X0 < X1 and Y0 < Y1")
        if min(box.width, box.height) < NARROWEST * farthest:
            raise InputError(
                f"a side of --window is under {NARROWEST:g} of its reach from 0; widen it, or shift"
                " the variable"
            )

    def __str__(self) -> str:
        return "{:.15g}:{:.15g},{:.15g}:{:.15g}".format(*self.box)

    @classmethod
    def usual(cls) -> Window:
        return cls(*map(sp.Integer, (-USUAL, USUAL, -USUAL, USUAL)))

    @classmethod
    def about(cls, points: Sequence[acb], has_poles: bool) -> Window:
        """Return a window with round numbers for edges that holds these points, with a margin."""
        if not points:
            return cls.usual()
        if any(not (z.contains(0) or 1 / LARGEST < abs(z) < LARGEST) for z in points):
            raise InputError(
                "a turning point or pole is beyond the range of doubles; choose other units"
            )
        real, imag = [float(z.real) for z in points], [float(z.imag) for z in points]
        box = Box(min(real), max(real), min(imag), max(imag))
        centre, spread = box.centre, max(box.width, box.height)
        margin = MARGIN_WITH_POLES if has_poles else MARGIN
        half = max(margin * spread / 2, 1e3 * NARROWEST * abs(centre))
        if len(points) == 1:
            half = margin * abs(centre) / 2 or 1
        unit = sp.Integer(10) ** floor(log10(half)) / 2
        reach = ceil(round(half / float(unit), 6))
        middles = (round(part / float(unit)) for part in (centre.real, centre.imag))
        return cls(*((middle + side * reach) * unit for middle in middles for side in (-1, 1)))

    @property
    def box(self) -> Box:
        """Return the window in doubles."""
        return Box(*(float(approximate(edge, 20)) for edge in self._sides))

    @property
    def cover(self) -> Box:
        """Return a box that holds the whole window, however its edges round."""
        outward = zip(self.box, (-inf, inf, -inf, inf), strict=True)
        return Box(*(edge and nextafter(edge, away) for edge, away in outward))

    def edges(self) -> list[Edge]:
        """Return the four edges, at the working precision."""
        left, right, bottom, top = (Taylor(sp.Dummy(), {}).value(e).real for e in self._sides)
        normals = acb(-1), acb(1), acb(0, -1), acb(0, 1)
        return list(map(Edge, normals, (-left, right, -bottom, top)))

    @property
    def _sides(self) -> tuple[sp.Expr, ...]:
        return self.left, self.right, self.bottom, self.top
