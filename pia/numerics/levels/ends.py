"""The kinds of end, and the solutions that each allows: frames (u, u'), with u' taken inward."""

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
from pia.numerics.propagation import singular

DECAYS = -((1e4 / FAR) ** 2)
"""R far out, below which a solution has room to die away."""
CRITICAL = 1e-3
"""How near to ¼ a t²R in doubles must be for balls to decide on which side it is."""
SETTLED = 1 / 64
"""Times the tolerance: how near its limit t²R is where a solution starts."""


class Kind(Enum):
    ZERO = "a wall"
    FLAT = "flat"
    SINGULAR = "singular"
    INFINITE = "infinite"
    FADING = "at infinity"
    """R falls as 1/x² or faster whatever the unknown, so that the end is as a singular one."""
    TABLE = "that of a table"
    """As ZERO, though R may go on beyond it."""


class Start(NamedTuple):
    t: float
    frame: Array
    kind: Kind | None = None
    """None if the path stops short of the end, where it does not matter how."""

    @staticmethod
    def anyhow(t: float, size: int) -> Start:
        return Start(t, _vanishing(size))


@cache
def _vanishing(size: int) -> Array:
    return np.eye(2 * size, size, -size, dtype=int)


@dataclass
class Boundary:
    segment: Segment
    inward: int
    """The direction, along x."""
    kind: Kind
    _nearest: float = np.inf
    """The last start at a singular end, which serves most other energies too."""

    @classmethod
    def of(cls, segment: Segment, inward: int, flat: bool, given: bool) -> Boundary:
        """`given` says that the user set it."""
        if segment.reach == np.inf and segment.step * inward < 0:
            far = np.array([FAR]), GENERIC, singular.OUTER_LIMIT
            fades = segment.piece.is_smooth and singular.unsettled(segment, *far)[0] < CRITICAL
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
        """Whether waves travel there, where R has these values at this distance from the origin.
        Where t²R is above ¼ they have zeros without end."""
        if self.kind not in (Kind.SINGULAR, Kind.FADING):
            return (R > DECAYS) & (self.kind is Kind.INFINITE)
        excess = R * distance**2 - 0.25
        for k in np.flatnonzero(abs(excess) < CRITICAL):
            excess[k] = self._exponents(energies[k]) is None
        return excess > 0

    def start(self, E: Real, outer: float, inner: float, tolerance: float) -> Start | None:
        """On the stretch between these t, which may go further out. None if waves travel."""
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
        if t == singular.LADDER[0] and min(float(v.real) for v in nu) < 0.25:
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
        """The inward u'/u of the normal form at a flat end, which is half the damping there."""
        with working(BITS):
            slope: acb = self.inward * self.segment.at(np.array([CLOSER]), E)[-1, 0] / 2
        return slope

    def decaying(self, E: Real, t: float) -> Start:
        """The start of a set at a place from which R is constant out to infinity. Near a threshold
        an eigenvalue of R is far smaller than the entries, so it is found with more digits."""
        N = self.segment.piece.size
        with working(BITS):
            limit = self.segment.at(np.array([FAR]), E)[:-1].reshape(N, N)
            R = MP.matrix([[MP.mpc(z.real.mid(), z.imag.mid()) for z in row] for row in limit])
        values, vectors = MP.eigh(R)
        rates = np.sqrt((-np.array(values.tolist(), float)[:, 0]).clip(0))
        vectors = real_if_real(np.array(vectors.tolist(), complex))
        return Start(t, np.r_[np.eye(N), vectors * rates @ adjoint(vectors)], Kind.INFINITE)

    def _exponents(self, E: Real) -> tuple[list[acb], acb_mat] | None:
        """The ν and their vectors, if all are real."""
        limit = singular.LIMIT if self.kind is Kind.SINGULAR else singular.OUTER_LIMIT
        squares, vectors = singular.exponents(self.segment, E, limit)
        if not all(square.real > -CLOSER for square in squares):
            return None
        with working(BITS):
            return [acb(abs(square.real).sqrt()) for square in squares], vectors

    def _near_wall(self, E: Real, tolerance: float, most: float) -> float:
        last = np.array([self._nearest])
        if self._nearest > most or singular.unsettled(self.segment, last, E)[0] > tolerance:
            self._nearest = singular.start(self.segment, E, SETTLED * tolerance, most)
        return self._nearest

    def _far_out(self, E: Real, tolerance: float, least: float) -> float:
        """The smallest t beyond which t²R is settled; at a second energy too, as R may be 0."""
        t = 2.0 ** np.arange(400, np.log2(max(least, 1 / FAR)), -6)
        off = [singular.unsettled(self.segment, t, e, singular.OUTER_LIMIT) for e in (E, GENERIC)]
        return float(t[max(0, leading(np.maximum(*off) <= SETTLED * tolerance) - 1)])
