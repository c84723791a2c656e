"""The integral of R from a singular point to a place very close to it.

The singular point is the origin of a segment x = origin + scale·t, so t measures the distance from
it. Close enough, each term of R is a power c·t^(p − 1), with constants c and p. If p > 0 the term
is integrable, however slowly its integral c·t^p/p falls: for 1/t^0.95 that is still 0.6 at
t = 1e-30.
"""

from math import log

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.numerics.arrays import Balls, Floats, Real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS

RATIO = 2.0**-64
"""A term is sampled at distances that fall by this ratio, to find its power p."""
CLOSE, CLOSER = 2.0**-200, 2.0**-400
"""R is evaluated at these two values of t to see how it behaves at the origin of a segment."""
LEAST_POWER = 1e-30
"""A term is integrable only if its p exceeds this. A smaller p is that of a pole 1/t, shifted from
0 by the trace of a weaker term."""
STEADY = 0.1
"""t·R counts as falling like a power if p changes by less than this fraction from one pair of
distances to the next. If it falls like 1/log t, p changes by more."""


def mean(segment: Segment, t: float, E: Real) -> tuple[Balls, Floats]:
    """Return the mean between 0 and t of each entry of R and of the damping, as a ball, and an
    estimate of its absolute error. Both are arrays over `Piece.entries`. The error is infinite
    where a term is not integrable."""
    piece = segment.piece
    means, errors = balls([0] * len(piece.entries)), np.zeros(len(piece.entries))
    with working(BITS):
        x = segment.origin + segment.scale * balls([t, t * RATIO, t * RATIO**2])
        for entry, c, f in piece.terms:
            values = np.broadcast_to(piece.enclosure(c * f)(x, balls(E)), 3)
            if values[0].is_zero():
                continue
            power, change = _power(values, RATIO)
            means[entry] += values[0] / power
            errors[entry] += float(abs(values[0] / power)) * change * -log(RATIO)
    return means, np.where(np.isnan(errors), np.inf, errors)


def is_steep(segment: Segment, E: Real) -> bool:
    """Return whether an entry of R, or the damping, grows faster than t^(−0.9) toward the origin of
    the segment, so that t times it falls no faster than the tenth root of t."""
    if not segment.singular:
        return False
    with working(BITS):
        return not all(_is_mild(*pair) for pair in segment.at(np.array([CLOSE, CLOSER]), E))


def is_integrable(segment: Segment, E: Real) -> bool:
    """Return whether R and the damping are integrable at the origin of the segment."""
    if not is_steep(segment, E):
        return True
    with working(BITS):
        entries = segment.at(np.array([CLOSE, CLOSER, CLOSER * CLOSE]), E)
        if all(_is_mild(*values[:2]) or _power(values, CLOSE)[1] < STEADY for values in entries):
            return True
        # A sum of powers may not look like one power, so the terms are tried one by one.
        means, errors = mean(segment, CLOSER, E)
        return bool((np.isfinite(errors) & (errors <= STEADY * abs(means.astype(complex)))).all())


def _is_mild(close: acb, closer: acb) -> bool:
    """Return whether a function with these values at t = CLOSE and t = CLOSER grows no faster than
    t^(−0.9)."""
    return bool(closer.abs_upper() <= (CLOSER / CLOSE) ** -0.9 * (1 + close.abs_upper()))


def _power(values: Balls, ratio: float) -> tuple[acb, float]:
    """Return the p of c·t^(p − 1), and its relative change, from three values at distances that
    fall by this ratio.

    p comes from the first two values, and is compared with that from the last two. Unless both are
    positive, the result is 1 with an infinite change.
    """
    first, second = ((1 + (b / a).log() / acb(ratio).log()) for a, b in (values[:2], values[1:]))
    if not (first.real > LEAST_POWER and second.real > LEAST_POWER):
        return acb(1), np.inf
    return first, float(abs(first / second - 1))
