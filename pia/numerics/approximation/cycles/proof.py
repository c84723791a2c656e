"""The proof that a contour encloses two zeros of Q², and no singularity of Q² or of aux.

Both functions are real on the real axis, so the upper half of the contour suffices. Its outline is
a polygon from the axis on the left to the axis on the right, with one height at each real x. The
region under it is covered by boxes on which ball arithmetic gives finite bounds for both, so that
they are analytic there. Then the zeros are counted by the argument principle, from the turns of Q²
along the outline. That is cut into segments so short that, for every z on a segment,

    |Q²(z) − Q²(middle)| ≤ |z − middle| max|dQ²/dx| < |Q²(middle)|.

On each segment the argument of Q² stays within π/2 of that in the middle, so no turn is missed.
"""

import numpy as np
from flint import acb, arb

from pia.balls.precision import working
from pia.numerics.approximation.cycles.model import Model
from pia.numerics.arrays import EPS, Array, Real
from pia.numerics.coefficient.enclosure import balls

BITS = 128
"""This precision leaves 20 digits for cancellation within Q², beyond those of a double."""
FINEST = 2.0**-10
"""A box or segment that still fails at this size, relative to the shortest side of the outline, is
taken to hold a singularity or a zero."""
PUNCTURE = 2.0**-40
"""Beside a removable singularity, a failing box is halved down to this size and then left out. The
size is relative to the shortest side of the outline, or to |x| if that is larger."""
AT_ONCE = 48
"""This many boxes are tested together, the smallest first. They are few, so that a branch cut is
found before all of it has been covered with boxes."""
MOST_BOXES = 20_000
"""The proof gives up after this many boxes or segments, which take under a second. A contour that
needs more would also have too many panels to integrate on."""


def holds_two_zeros(model: Model, E: Real, outline: Array) -> bool:
    """Return whether it is proven that the contour holds two zeros of Q² and no singularity.

    `outline` holds the corners of its upper half, from left to right.
    """
    with working(BITS):
        return _is_analytic(model, E, outline) and _zeros(model, E, outline) == 2


def _is_analytic(model: Model, E: Real, outline: Array) -> bool:
    """Return whether Q² and aux are proven analytic between the outline and the real axis.

    A box is stored as a row of two complex numbers: its lower left and upper right corners.
    """
    unit, removable = abs(np.diff(outline)).min(), np.array(model.removable)
    heights = np.maximum(outline.imag[:-1], outline.imag[1:])
    pending = np.c_[outline.real[:-1], outline.real[1:] + 1j * heights]
    for _ in range(MOST_BOXES // AT_ONCE):
        pending, batch = pending[:-AT_ONCE], pending[-AT_ONCE:]
        z = _boxes(*batch.T)
        values = model.enclosed(model.Q2, z, E) + model.enclosed(model.aux, z, E)
        low, high = batch[[not value.is_finite() for value in values]].T
        size = abs(high - low)
        beside = (abs(low[:, None] - removable) < size[:, None] / FINEST).any(axis=1)
        if (~beside & (size < FINEST * unit)).any():
            return False
        kept = size > PUNCTURE * np.maximum(unit, abs(low)) * beside
        low, high = _halved(low[kept], high[kept])
        # Boxes wholly above the outline are dropped. It is straight over each, so two points tell.
        tops = np.interp([low.real, high.real], outline.real, outline.imag).max(axis=0)
        pending = np.r_[pending, np.c_[low, high][low.imag <= tops]]
        if not len(pending):
            return True
    return False


def _zeros(model: Model, E: Real, outline: Array) -> int | None:
    """Return the number of zeros of Q² in the whole contour, the lower half included.

    The result is None if a zero is on or too near the outline, or too many segments are needed.
    """
    start, end, unit = outline[:-1], outline[1:], abs(np.diff(outline)).min()
    points = list(outline[[0, -1]])
    values = list(model.enclosed(model.Q2, balls(points), E))
    while len(start):
        if len(points) + len(start) > MOST_BOXES or abs(end - start).min() < FINEST * unit:
            return None
        middle = (start + end) / 2
        Q2 = model.enclosed(model.Q2, balls(middle), E)
        change = model.enclosed(model.slope, _boxes(start, end), E) * balls(abs(end - start) / 2)
        sure = np.array([a.abs_upper() < b.abs_lower() for a, b in zip(change, Q2, strict=True)])
        points += list(middle[sure])
        values += list(Q2[sure])
        start, end = np.r_[start[~sure], middle[~sure]], np.r_[middle[~sure], end[~sure]]
    angles = np.array([float(value.mid().arg()) for value in values])
    turned = np.unwrap(angles[np.argsort(np.real(points))])
    return round(float(turned[0] - turned[-1]) / np.pi)  # the outline runs clockwise


def _boxes(corner: Array, opposite: Array) -> Array:
    """Return complex balls that cover the rectangles with these opposite corners."""
    middle, half = (corner + opposite) / 2, (opposite - corner) / 2
    radii = abs(np.array([half.real, half.imag])) + EPS * abs(middle)
    columns = zip(middle.tolist(), *radii.tolist(), strict=True)
    return balls([acb(arb(z.real, a), arb(z.imag, b)) for z, a, b in columns])


def _halved(low: Array, high: Array) -> tuple[Array, Array]:
    """Cut each box across its longer side, and return the low and high corners of the halves."""
    middle, wide = (low + high) / 2, (high - low).real > (high - low).imag
    new_high = np.where(wide, middle.real + 1j * high.imag, high.real + 1j * middle.imag)
    new_low = np.where(wide, middle.real + 1j * low.imag, low.real + 1j * middle.imag)
    return np.r_[low, new_low], np.r_[new_high, high]
