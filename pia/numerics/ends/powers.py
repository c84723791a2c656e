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

from pia.balls.eigenvectors import diagonalised
from pia.balls.precision import working
from pia.numerics.arrays import Balls, Floats, Mask, Real, leading
from pia.numerics.coefficient.origin import CLOSER
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.end import Waves

AT_ORIGIN = 2.0**-600
"""The value of t²R at this t is taken as its limit at the origin of a segment."""
AT_INFINITY = 2.0**600
"""The value of t²R at this t is taken as its limit at infinity."""
LADDER = 2.0 ** np.arange(-440, 101, 6)
"""A solution may start from any of these values of t, which rise by factors of 64."""
SETTLED = 1 / 64
"""A solution starts as a power of t where t²R is within this times the tolerance of its limit."""
CRITICAL = 1e-3
"""In doubles, t²R cannot be told from a value that is this near to it. Balls then decide."""
STEEP = 1e40
"""Where t²R reaches this, the singularity is taken to be essential, and phase-integral waves serve
instead of powers of t."""


def unsettled(segment: Segment, t: Floats, E: Real, limit: float = AT_ORIGIN) -> Floats:
    """Return, for each t, the largest difference of an entry of t²R from its value at `limit`."""
    with working(BITS):
        values = segment.strength(np.r_[limit, t], E)
        return abs((values[1:] - values[0]).astype(complex)).max(axis=(1, 2))


def start(segment: Segment, E: Real, tolerance: float, most: float) -> float:
    """Return the t of LADDER, at most `most`, from which a solution should start.

    It is the largest such that, there and at all smaller t of LADDER, t²R is either within the
    tolerance of its limit or as large as STEEP. If there is none, it is the smallest.
    """
    t = LADDER[most >= LADDER]
    with working(BITS):
        size = abs(segment.strength(t, E).astype(complex)).max(axis=(1, 2))
    fit = (unsettled(segment, t, E) <= tolerance) | ~(size < STEEP)
    return float(t[max(0, leading(fit) - 1)])


def exponents(segment: Segment, E: Real, limit: float = AT_ORIGIN) -> tuple[list[acb], acb_mat]:
    """Return ν² = ¼ − c for each eigenvalue c of t²R at t = `limit`, and the eigenvectors.

    The eigenvectors are the columns of a matrix, in the order of the ν².
    """
    with working(BITS):
        (c,) = segment.strength(np.array([limit]), E)
    with working(BITS // 4):
        values, vectors = diagonalised(acb_mat((+c).tolist()))
    with working(BITS):
        return ([0.25 - c[0, 0].mid()] if len(c) == 1 else [0.25 - v for v in values]), vectors


def real_exponents(segment: Segment, E: Real, limit: float) -> tuple[list[acb], acb_mat] | None:
    """Return the ν at t = `limit` and their eigenvectors, or None unless all the ν are real."""
    squares, vectors = exponents(segment, E, limit)
    if not all(square.real > -CLOSER for square in squares):
        return None
    with working(BITS):
        return [acb(abs(square.real).sqrt()) for square in squares], vectors


def oscillate(segment: Segment, energies: Floats, strength: Floats, limit: float) -> Mask:
    """Return, for each energy, whether some ν is imaginary, so that solutions have infinitely many
    zeros. `strength` holds the largest eigenvalue of t²R near the limit, in doubles."""
    found = strength > 0.25
    for k in np.flatnonzero(abs(strength - 0.25) < CRITICAL):
        found[k] = real_exponents(segment, energies[k], limit) is None
    return found


def frame(segment: Segment, t: float, nu: list[acb], vectors: acb_mat, half: float) -> Balls:
    """Return the columns (u, u') at t of the solutions with the inward u'/u = (ν + half)/distance.

    For `half` = ½ they go as t^(½ + ν), and for −½, which serves at infinity, as t^(½ − ν).
    """
    with working(BITS):
        slopes = np.diag([(v + half) / abs(segment.scale * t) for v in nu])
        parts = vectors, vectors * acb_mat(slopes.tolist())
        return np.concatenate([part.mid().tolist() for part in parts])


def waves(segment: Segment, t: float, limit: float) -> Waves | None:
    """Return the waves t^(½ ± ν) of one equation at t, or None unless ν is imaginary there."""
    (square,), _ = exponents(segment, 0, limit)
    off = unsettled(segment, np.array([t]), 0, limit)[0]
    with working(BITS):
        k, distance = (-square).sqrt(), segment.scale * t
        if not (square.real < 0 and abs(square.imag) < 1e-30 and off < CRITICAL * abs(k)):
            return None
        return Waves(k / abs(distance), 1 / (2 * distance), 4 * off / float(abs(k)))
