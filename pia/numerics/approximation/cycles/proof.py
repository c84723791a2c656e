"""The proof that a contour encloses two zeros of Q², and no singularity of Q² or of aux.

Both functions are real on the real axis, so the upper half of the contour suffices. Its outline is
a polygon from the axis on the left to the axis on the right, with one height at each real x. The
region under it is covered by boxes on which ball arithmetic gives finite bounds for both, so that
they are analytic there. Then the zeros are counted by the argument principle, from the turns of Q²
along the outline. That is cut into segments so short that, for every z on a segment,

    |Q²(z) − Q²(middle)| ≤ |z − middle| max|dQ²/dx| < |Q²(middle)|.

On each segment the argument of Q² stays within π/2 of that in the middle, so no turn is missed.
"""

from itertools import pairwise
from math import hypot

import numpy as np

from pia.balls.boxes import MOST_BOXES, Box, BoxSearch
from pia.balls.precision import working
from pia.numerics.approximation.cycles.base import BaseFunction
from pia.numerics.arrays import FIRST_BITS, Doubles, Real
from pia.numerics.coefficient.enclosure import balls

FINEST = 2.0**-10
"""A box or segment that still fails at this size, relative to the shortest side of the outline, is
taken to hold a singularity or a zero."""
PUNCTURE = 2.0**-40
"""Beside a removable singularity, a failing box is halved down to this size and then left out. The
size is relative to the shortest side of the outline, or to |x| if that is larger."""
AT_ONCE = 48
"""This many boxes are tested together, the smallest first. They are few, so that a branch cut is
found before all of it has been covered with boxes."""


def holds_two_zeros(base: BaseFunction, E: Real, outline: Doubles) -> bool:
    """Return whether it is proven that the contour holds two zeros of Q² and no singularity.

    `outline` holds the corners of its upper half, from left to right.
    """
    with working(FIRST_BITS):
        return _is_analytic(base, E, outline) and _zeros(base, E, outline) == 2


def _is_analytic(base: BaseFunction, E: Real, outline: Doubles) -> bool:
    """Return whether Q² and aux are proven analytic between the outline and the real axis."""
    unit, x, y = float(np.abs(np.diff(outline)).min()), outline.real.copy(), outline.imag.copy()

    def passes(boxes: list[Box]) -> list[bool]:
        z = balls([box.ball() for box in boxes])
        values = base.enclosed(base.Q2, z, E) + base.enclosed(base.aux, z, E)
        return [value.is_finite() for value in values]

    def diagonal(box: Box) -> float:
        return hypot(box.width, box.height)

    def is_inside(box: Box) -> bool:
        """The outline is straight over each box, so its two ends tell if the box is above it."""
        return not box.bottom or box.bottom <= max(np.interp((box.left, box.right), x, y))

    columns = [_spanned(a, b)._replace(bottom=0) for a, b in pairwise(outline.tolist())]
    search = BoxSearch(columns, passes, diagonal, AT_ONCE)
    for box in search:
        size, corner = diagonal(box), complex(box.left, box.bottom)
        beside = any(abs(corner - point) < size / FINEST for point in base.removable)
        if not beside and size < FINEST * unit:
            return False
        if not beside or size > PUNCTURE * max(unit, abs(corner)):
            search.add(filter(is_inside, box.halves()))
    return not search.pending


def _zeros(base: BaseFunction, E: Real, outline: Doubles) -> int | None:
    """Return the number of zeros of Q² in the whole contour, the lower half included.

    The result is None if a zero is on or too near the outline, or too many segments are needed.
    """
    start, end, unit = outline[:-1], outline[1:], np.abs(np.diff(outline)).min()
    points = list(outline[[0, -1]])
    values = list(base.enclosed(base.Q2, balls(points), E))
    while len(start):
        if len(points) + len(start) > MOST_BOXES or abs(end - start).min() < FINEST * unit:
            return None
        middle = (start + end) / 2
        Q2 = base.enclosed(base.Q2, balls(middle), E)
        boxes = balls([_spanned(a, b).ball() for a, b in np.c_[start, end].tolist()])
        change = base.enclosed(base.slope, boxes, E) * balls(abs(end - start) / 2)
        sure = np.array([a.abs_upper() < b.abs_lower() for a, b in zip(change, Q2, strict=True)])
        points += list(middle[sure])
        values += list(Q2[sure])
        start, end = np.r_[start[~sure], middle[~sure]], np.r_[middle[~sure], end[~sure]]
    angles = np.array([float(value.mid().arg()) for value in values])
    turned = np.unwrap(angles[np.argsort(np.real(points))])
    return round(float(turned[0] - turned[-1]) / np.pi)  # the outline runs clockwise


def _spanned(a: complex, b: complex) -> Box:
    """Return the box that has these opposite corners, of which `a` is the left one."""
    return Box(a.real, b.real, min(a.imag, b.imag), max(a.imag, b.imag))
