"""Solutions at a singular end, where t²R tends to a limit c at the distance t from it.

They go as t^(½ ± ν), with ν² = ¼ − c. Close enough to the end that is exact to the tolerance, and
the cells shrink geometrically toward it, so that no series of Frobenius is needed.
"""

import numpy as np
from flint import acb, acb_mat

from pia.balls.precision import working
from pia.numerics.arrays import Array, Real, leading
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS

LIMIT = 2.0**-600
OUTER_LIMIT = 2.0**600
"""The t at which t²R is taken for its limit, at the origin of a segment and at infinity."""
LADDER = 2.0 ** np.arange(-440, 101, 6)
"""The t from which a solution may start."""
STEEP = 1e40
"""A t²R so large that the singularity is essential, and waves serve instead."""


def strength(segment: Segment, t: Array, E: Real) -> Array:
    """t²R as balls, over the t, rows and columns."""
    N = segment.piece.size
    with working(BITS):
        distance = np.array([segment.scale * one for one in t.tolist()])
        return (segment.at(t, E)[:-1] * distance**2).T.reshape(-1, N, N)


def unsettled(segment: Segment, t: Array, E: Real, limit: float = LIMIT) -> Array:
    """How far t²R is from its limit."""
    values = strength(segment, np.r_[limit, t], E)
    with working(BITS):
        return abs((values[1:] - values[0]).astype(complex)).max(axis=(1, 2))


def start(segment: Segment, E: Real, tolerance: float, most: float) -> float:
    """The largest t up to `most` below which t²R is settled to the tolerance, or else steep."""
    t = LADDER[most >= LADDER]
    size = abs(strength(segment, t, E).astype(complex)).max(axis=(1, 2))
    fit = (unsettled(segment, t, E) <= tolerance) | ~(size < STEEP)
    return float(t[max(0, leading(fit) - 1)])


def exponents(segment: Segment, E: Real, limit: float = LIMIT) -> tuple[list[acb], acb_mat]:
    """The ν², and the eigenvectors of c that they belong to."""
    (c,) = strength(segment, np.array([limit]), E)
    with working(BITS // 4):
        values, vectors = acb_mat((+c).tolist()).mid().eig(right=True, algorithm="approx")
    with working(BITS):
        return ([0.25 - c[0, 0].mid()] if len(c) == 1 else [0.25 - v for v in values]), vectors
