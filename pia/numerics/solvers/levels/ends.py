"""The boundary conditions of u'' + R u = 0: the kinds of end, and the solutions that each allows.

For N equations an end allows N independent solutions. Their initial values form a frame: a 2N × N
matrix with a column (u, u') for each solution, where u' is taken inward. An end is open at an
energy if waves travel there, and closed otherwise.

Let t be the distance from a singular end, and let t²R tend to ¼ − ν² there. The regular solution
goes as t^(½ + ν). If t²R has such a limit as t → ∞, the end is called fading, and the solution
taken there goes as t^(½ − ν). If the limit exceeds ¼, ν is imaginary and solutions have infinitely
many zeros. In the code, `t` is that distance in units of the segment's scale.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from pia.balls.precision import working
from pia.errors import ComputationError
from pia.numerics.arrays import MP, Array, Real, adjoint, leading, real_if_real
from pia.numerics.coefficient.axis import GENERIC, is_wall
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.origin import CLOSER, is_steep
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends import powers

DECAYS = -((1e4 / FAR) ** 2)
"""An infinite end is closed if R far out is below this. A solution then has room to die away, for
its decay length is at most 1e-4 of `FAR`, the distance that stands for infinity."""
CRITICAL = 1e-3
"""If t²R in doubles is this near to ¼, balls decide on which side it lies. An infinite end is
fading if t²R far out is this near to its limit."""
SETTLED = 1 / 64
"""A solution starts as a power of t where t²R is within this times the tolerance of its limit."""


class Kind(Enum):
    """The boundary condition at an end. The values are the words that messages use."""

    ZERO = "a wall"
    """The end is finite, and u = 0 there."""
    FLAT = "flat"
    """The end is finite, and u' = 0 there."""
    SINGULAR = "singular"
    """R is not integrable at the end, or barely so, and the regular solution is taken."""
    INFINITE = "infinite"
    """The end is at infinity, where the solution must decay."""
    FADING = "at infinity"
    """The end is at infinity, and R falls as 1/x² or faster whatever the unknown, so that it is
    treated like a singular end."""
    TABLE = "that of a table"
    """The end is that of tabulated data. u = 0 is taken there, though R may go on beyond it."""


class Start(NamedTuple):
    """The initial values of the solutions at one end of a path."""

    t: float
    """The solutions start at this t on the outermost segment of the path."""
    frame: Array
    """This 2N × N matrix has a column (u, u') for each solution, with u' taken inward."""
    kind: Kind | None = None
    """This is the condition that the frame meets. It is None if the path stops in the forbidden
    region, short of the end, where the initial values do not matter."""

    @staticmethod
    def anyhow(t: float, size: int) -> Start:
        """Return a start with u = 0, for a place at which the initial values do not matter."""
        return Start(t, _vanishing(size))


@cache
def _vanishing(size: int) -> Array:
    """Return the frame in which u = 0 and u' is the unit matrix."""
    return np.eye(2 * size, size, -size, dtype=int)


@dataclass
class Boundary:
    """One end of the range of x: the segment that reaches it, and its boundary condition."""

    segment: Segment
    inward: int
    """The inward direction along x is +1 at the left end and −1 at the right."""
    kind: Kind
    _nearest: float = np.inf
    """This is the t of the last start at a singular end, which serves most other energies too."""

    @classmethod
    def of(cls, segment: Segment, inward: int, flat: bool, given: bool) -> Boundary:
        """Return the end of this segment, with its kind found from R. `flat` says that u' = 0 was
        asked for there, and `given` that the user set the position of the end."""
        if segment.reach == np.inf and segment.step * inward < 0:
            far = np.array([FAR]), GENERIC, powers.OUTER_LIMIT
            fades = segment.piece.is_smooth and powers.unsettled(segment, *far)[0] < CRITICAL
            return cls(segment, inward, Kind.FADING if fades else Kind.INFINITE)
        # Where R is barely integrable, the solution with u = 0 is best started as at a pole.
        if is_wall(segment) if flat else is_steep(segment, GENERIC):
            return cls(segment, inward, Kind.SINGULAR)
        if flat:
            return cls(segment, inward, Kind.FLAT)
        # A table that begins at 0 is that of a radial problem.
        at_table = segment.piece.tabulated and segment.start and not given
        return cls(segment, inward, Kind.TABLE if at_table else Kind.ZERO)

    def is_open(self, energies: Array, R: Array, distance: float) -> Array:
        """Return, for each energy, whether waves travel at this end.

        R holds a value for each energy, taken at `distance` from the origin of the segment. At a
        singular or fading end, waves travel if t²R > ¼: they then have infinitely many zeros.
        """
        if self.kind not in (Kind.SINGULAR, Kind.FADING):
            return (R > DECAYS) & (self.kind is Kind.INFINITE)
        excess = R * distance**2 - 0.25
        for k in np.flatnonzero(abs(excess) < CRITICAL):
            excess[k] = self._exponents(energies[k]) is None
        return excess > 0

    def start(self, E: Real, outer: float, inner: float, tolerance: float) -> Start | None:
        """Return the initial values at this end, or None if it is singular or fading and open.

        `outer` and `inner` are the t at the ends of the outermost stretch of the path. The start is
        at `outer`, except at a singular or fading end. There it is wherever t²R has reached its
        limit to the tolerance, which may be further out.
        """
        segment, size = self.segment, self.segment.piece.size
        if self.kind is Kind.FLAT:
            one = balls(np.eye(size, dtype=int))
            with working(BITS):
                return Start(outer, np.r_[one, one * self.flat_slope(E)], self.kind)
        if self.kind not in (Kind.SINGULAR, Kind.FADING):
            kind = None if self.kind is Kind.INFINITE else self.kind
            return Start(outer, _vanishing(size), kind)
        if (found := self._exponents(E)) is None:
            return None
        (nu, vectors), at_wall = found, self.kind is Kind.SINGULAR
        t = (
            self._near_wall(E, tolerance, inner / 2)
            if at_wall
            else self._far_out(E, tolerance, 2 * inner)
        )
        if t == powers.LADDER[0] and min(float(v.real) for v in nu) < 0.25:
            raise ComputationError(
                f"x²R nears its limit at {segment.name(0)} too slowly to start there"
            )
        with working(BITS):
            slopes = np.diag(
                [(v + (0.5 if at_wall else -0.5)) / abs(segment.scale * t) for v in nu]
            )
            parts = vectors, vectors * acb_mat(slopes.tolist())
            return Start(t, np.concatenate([part.mid().tolist() for part in parts]), self.kind)

    def flat_slope(self, E: Real) -> acb:
        """Return the inward u'/u of the normal form at a flat end: half the damping there, with the
        sign of the inward direction."""
        with working(BITS):
            slope: acb = self.inward * self.segment.at(np.array([CLOSER]), E)[-1, 0] / 2
        return slope

    def decaying(self, E: Real, t: float) -> Start:
        """Return the decaying solutions of coupled equations at a t beyond which R is constant.

        They have u' = √(−R) u. Near a threshold an eigenvalue of R is far smaller than the entries,
        so it is found with more digits.
        """
        N = self.segment.piece.size
        with working(BITS):
            limit = self.segment.at(np.array([FAR]), E)[:-1].reshape(N, N)
            R = MP.matrix([[MP.mpc(z.real.mid(), z.imag.mid()) for z in row] for row in limit])
        values, vectors = MP.eigh(R)
        rates = np.sqrt((-np.array(values.tolist(), float)[:, 0]).clip(0))
        vectors = real_if_real(np.array(vectors.tolist(), complex))
        return Start(t, np.r_[np.eye(N), vectors * rates @ adjoint(vectors)], Kind.INFINITE)

    def _exponents(self, E: Real) -> tuple[list[acb], acb_mat] | None:
        """Return the ν at this end and their eigenvectors, or None unless all the ν are real."""
        limit = powers.LIMIT if self.kind is Kind.SINGULAR else powers.OUTER_LIMIT
        squares, vectors = powers.exponents(self.segment, E, limit)
        if not all(square.real > -CLOSER for square in squares):
            return None
        with working(BITS):
            return [acb(abs(square.real).sqrt()) for square in squares], vectors

    def _near_wall(self, E: Real, tolerance: float, most: float) -> float:
        """Return a t, up to `most`, that is near enough to a singular end to start as a power."""
        last = np.array([self._nearest])
        if self._nearest > most or powers.unsettled(self.segment, last, E)[0] > tolerance:
            self._nearest = powers.start(self.segment, E, SETTLED * tolerance, most)
        return self._nearest

    def _far_out(self, E: Real, tolerance: float, least: float) -> float:
        """Return the smallest trial t, not below `least`, beyond which t²R has reached its limit.
        That must hold at a second energy too, since R may be 0 at this one."""
        t = 2.0 ** np.arange(400, np.log2(max(least, 1 / FAR)), -6)
        off = [powers.unsettled(self.segment, t, e, powers.OUTER_LIMIT) for e in (E, GENERIC)]
        return float(t[max(0, leading(np.maximum(*off) <= SETTLED * tolerance) - 1)])
