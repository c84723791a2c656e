"""The integral of R from a singular point to a place very close to it.

So close, each term of R is a power c·t^(p − 1) of the distance t. If p > 0 the term is integrable,
however slowly its integral c·t^p/p falls: for 1/t^0.95 that is still 0.6 at t = 1e-30.
"""

from math import log

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.numerics.arrays import Array, Real
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS

RATIO = 2.0**-64
"""The ratio of the distances at which a term is sampled to find its power."""
CLOSE, CLOSER = 2.0**-200, 2.0**-400
"""The distances from a point at which R shows how it behaves there."""
LEAST_POWER = 1e-30
"""A smaller p is that of a pole, with the trace of a weaker term."""
STEADY = 0.1
"""The relative change of p up to which t·R falls as a power. As 1/log t it changes by more."""


def mean(segment: Segment, t: float, E: Real) -> tuple[Array, Array]:
    """The mean of each entry of the piece between 0 and t, as a ball, and an estimate of its error.
    The error is infinite where a term is not integrable."""
    piece = segment.piece
    means, errors = balls([0] * len(piece.entries)), np.zeros(len(piece.entries))
    with working(BITS):
        x = segment.origin + segment.scale * balls([t, t * RATIO, t * RATIO**2])
        for entry, c, f in piece.terms:
            values = np.broadcast_to(enclosure(c * f, piece.x, piece.unknown)(x, balls(E)), 3)
            if values[0].is_zero():
                continue
            power, change = _power(values, RATIO)
            means[entry] += values[0] / power
            errors[entry] += float(abs(values[0] / power)) * change * -log(RATIO)
    return means, np.where(np.isnan(errors), np.inf, errors)


def is_steep(segment: Segment, E: Real) -> bool:
    """Whether t·R, or t times the damping, falls no faster than the tenth root of t."""
    if not segment.rough:
        return False
    with working(BITS):
        return not all(_is_mild(*pair) for pair in segment.at(np.array([CLOSE, CLOSER]), E))


def is_integrable(segment: Segment, E: Real) -> bool:
    """Whether R and the damping are integrable at the origin of the segment."""
    if not is_steep(segment, E):
        return True
    with working(BITS):
        entries = segment.at(np.array([CLOSE, CLOSER, CLOSER * CLOSE]), E)
        if all(_is_mild(*values[:2]) or _power(values, CLOSE)[1] < STEADY for values in entries):
            return True
        # A sum of powers may look like none.
        means, errors = mean(segment, CLOSER, E)
        return bool((np.isfinite(errors) & (errors <= STEADY * abs(means.astype(complex)))).all())


def _is_mild(close: acb, closer: acb) -> bool:
    return bool(closer.abs_upper() <= (CLOSER / CLOSE) ** -0.9 * (1 + close.abs_upper()))


def _power(values: Array, ratio: float) -> tuple[acb, float]:
    """The p of c·t^(p − 1) from the first two of three values, at distances that fall by this
    ratio; and its relative change at the last two, which is infinite unless p is positive."""
    first, second = ((1 + (b / a).log() / acb(ratio).log()) for a, b in (values[:2], values[1:]))
    if not (first.real > LEAST_POWER and second.real > LEAST_POWER):
        return acb(1), np.inf
    return first, float(abs(first / second - 1))
