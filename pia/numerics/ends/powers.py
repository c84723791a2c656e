"""The behaviour of solutions at a singular end, where t²R tends to a limit c.

Here t is the distance from the end, and the solutions go as t^(½ ± ν), with ν² = ¼ − c. For coupled
equations there is one ν for each eigenvalue of c. Close enough to the end these powers are exact to
the tolerance, and the cells shrink geometrically toward it, so no Frobenius series is needed. The
same powers hold at infinity if t²R has a limit there.

In the arguments, t is the coordinate of a segment x = origin + scale·t, and t²R stands for
(x − origin)²·R.
"""

import numpy as np
from flint import acb, acb_mat

from pia.balls.precision import working
from pia.numerics.arrays import Array, Real, leading
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS

LIMIT = 2.0**-600
"""The value of t²R at this t is taken as its limit at the origin of a segment."""
OUTER_LIMIT = 2.0**600
"""The value of t²R at this t is taken as its limit at infinity."""
LADDER = 2.0 ** np.arange(-440, 101, 6)
"""A solution may start from any of these values of t, which rise by factors of 64."""
STEEP = 1e40
"""Where t²R reaches this, the singularity is taken to be essential, and phase-integral waves serve
instead of powers of t."""


def strength(segment: Segment, t: Array, E: Real) -> Array:
    """Return t²R at the energy E as balls, with axes (t, row, column)."""
    N = segment.piece.size
    with working(BITS):
        distance = np.array([segment.scale * one for one in t.tolist()])
        return (segment.at(t, E)[:-1] * distance**2).T.reshape(-1, N, N)


def unsettled(segment: Segment, t: Array, E: Real, limit: float = LIMIT) -> Array:
    """Return, for each t, the largest difference of an entry of t²R from its value at `limit`."""
    values = strength(segment, np.r_[limit, t], E)
    with working(BITS):
        return abs((values[1:] - values[0]).astype(complex)).max(axis=(1, 2))


def start(segment: Segment, E: Real, tolerance: float, most: float) -> float:
    """Return the t of LADDER, at most `most`, from which a solution should start.

    It is the largest such that, there and at all smaller t of LADDER, t²R is either within the
    tolerance of its limit or as large as STEEP. If there is none, it is the smallest.
    """
    t = LADDER[most >= LADDER]
    size = abs(strength(segment, t, E).astype(complex)).max(axis=(1, 2))
    fit = (unsettled(segment, t, E) <= tolerance) | ~(size < STEEP)
    return float(t[max(0, leading(fit) - 1)])


def exponents(segment: Segment, E: Real, limit: float = LIMIT) -> tuple[list[acb], acb_mat]:
    """Return ν² = ¼ − c for each eigenvalue c of t²R at t = `limit`, and the eigenvectors.

    The eigenvectors are the columns of a matrix, in the order of the ν².
    """
    (c,) = strength(segment, np.array([limit]), E)
    with working(BITS // 4):
        values, vectors = acb_mat((+c).tolist()).mid().eig(right=True, algorithm="approx")
    with working(BITS):
        return ([0.25 - c[0, 0].mid()] if len(c) == 1 else [0.25 - v for v in values]), vectors
