"""The matrix M(w) that is singular at a mode, and what its errors do to that mode.

For N equations, the N outgoing solutions of each end are propagated to one matching point. There
their columns (κu, u'), where κ is a fixed wave number, make the 2N×2N matrix M. Each half of M is
normalised against its value at the first w, so M is analytic, and does not depend on the paths or
on the precision.

Here x and y are no coordinates, but the null vectors, M x = 0 and y M = 0; and M' = dM/dw. An error
δu in (κu, u'), made anywhere on the way, moves w by y δu/(y M' x), where y is propagated back to
that place.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat
from scipy.linalg import eigvals

from pia.balls.precision import working
from pia.caching import cached_property
from pia.numerics.arrays import EPS, Doubles, Floats
from pia.numerics.propagation.precision import Precision
from pia.numerics.propagation.trajectory import Trajectory

CAUTION = 2
"""The safety factor on the error of w, whose formula is right to first order only."""
SWAMPED = 0.1
"""From this relative error on, a propagated solution may have turned into another one."""


class Side(NamedTuple):
    """The outgoing solutions of one end at one w, propagated to the matching point."""

    trajectory: Trajectory
    uncertainty: Floats
    """The bound on the error of each entry of u'/u at the start."""
    weights: Doubles
    """The N×N matrix by which the last frame is multiplied to give this end's half of M."""

    def noise(self, x: Doubles, y: Doubles) -> float:
        """Return a bound on |y δ|, where δ is the error of this half of M times x.

        On the long way from a distant horizon, the other wave may grow out of the errors and take
        over. It then keeps its direction, which a bound to first order would not show.
        """
        if len(x) == 1:
            scale = np.diag([self.trajectory.kappa[0, -1], 1])
            if not self.trajectory.error_bound().at_end(scale).max() < SWAMPED:
                return 1.0
        return self.trajectory.error_along(y, self.weights @ x, self.uncertainty)


@dataclass(frozen=True)
class Mismatch:
    """The matrix M at one w, with the solutions of the two ends from which it was made."""

    w: acb
    M: acb_mat
    sides: list[Side]
    precision: Precision

    @classmethod
    def of(
        cls,
        w: acb,
        trajectories: Sequence[Trajectory],
        uncertainties: Sequence[Floats],
        references: Sequence[acb_mat],
    ) -> Mismatch:
        """Return M for the solutions of the two ends. The `references` are the adjoints of their
        last frames at the first w, and the `uncertainties` those of their starts."""
        precision = trajectories[0].precision
        with working(precision.bits):
            frames = [acb_mat(trajectory.last_frame.tolist()) for trajectory in trajectories]
            overlaps = (q * frame for q, frame in zip(references, frames, strict=True))
            weights = [overlap.mid().inv(nonstop=True).mid() for overlap in overlaps]
            halves = [np.array((f * c).tolist()) for f, c in zip(frames, weights, strict=True)]
            M = acb_mat(np.hstack(halves).tolist()).mid()
        sides = list(map(Side, trajectories, uncertainties, map(_rounded, weights)))
        return cls(w, M, sides, precision)

    @cached_property
    def rounded(self) -> Doubles:
        """M in doubles."""
        return _rounded(self.M)

    @cached_property
    def null(self) -> tuple[Doubles, Doubles]:
        """The left and right null vectors y and x, as those of the least singular value of M."""
        left, _, right = np.linalg.svd(self.rounded)
        return left[:, -1].conj(), right[-1].conj()

    @cached_property
    def _full_null(self) -> tuple[acb_mat, acb_mat]:
        """The row y and the column x with all their digits, by one step of inverse iteration.

        If one solution outgrows the other on the way in, both halves of M are nearly the same at
        every w. Then y M' x is a small difference, which vectors of doubles would not resolve.
        """
        y, x = (acb_mat(vector[:, None].tolist()) for vector in self.null)
        if self.precision.tolerance >= EPS:
            return y.transpose(), x
        with working(self.precision.bits):
            return _iterated(self.M.transpose(), x, y).transpose(), _iterated(self.M, y, x)

    @cached_property
    def noise(self) -> float:
        """A bound on |y δM x|, where δM is the error of M."""
        y, x = self.null
        halves = zip(self.sides, np.split(x, 2), strict=True)
        return sum(side.noise(part, y) for side, part in halves) + self.precision.tolerance

    @property
    def work(self) -> float:
        """A measure of the time that a set would take in balls, where it has only direct steps: the
        radians of both paths, times N². It is 0 for one equation."""
        N = self.M.nrows() // 2
        radians = sum(side.trajectory.cells.sampled.phase.sum() for side in self.sides)
        return float(radians * N**2 * (N > 1))

    def rate(self, slope: acb_mat) -> float:
        """Return |y M' x|, where `slope` is M'."""
        y, x = self._full_null
        with working(self.precision.bits):
            return float(abs((y * slope * x)[0, 0].mid()))

    def error(self, slope: acb_mat) -> float:
        """Return the absolute error of the w at which M is singular, where `slope` is M'."""
        error = np.divide(CAUTION * self.noise, self.rate(slope))
        return float(np.nan_to_num(error, nan=inf, posinf=inf))

    def steps(self, slope: acb_mat) -> list[acb]:
        """Return the N smallest δ at which M + δ·slope is singular, the smallest first, or only 0
        if M itself is singular at the working precision. Where M has only the digits of doubles,
        LAPACK finds them, hundreds of times as fast for a large N."""
        N = self.M.nrows() // 2
        if self.precision.tolerance >= EPS:
            found = eigvals(self.rounded, -np.nan_to_num(_rounded(slope)))
            return [acb(complex(z)) for z in found[np.argsort(abs(found))[:N]]]
        with working(self.precision.bits):
            ratio = self.M.solve(slope, nonstop=True, algorithm="approx").mid()
            if not all(entry.is_finite() for entry in ratio.entries()):
                return [acb(0)]
            rates = [z.mid() for z in ratio.eig(algorithm="approx")]
            return [(-1 / z).mid() for z in sorted(rates, key=lambda z: -abs(z).mid())[:N]]


def _iterated(M: acb_mat, left: acb_mat, right: acb_mat) -> acb_mat:
    """Return a better unit null vector of M than `right`, from the rough left one as a column. If
    M is singular at the working precision, `right` is returned."""
    column = M.solve(left.conjugate(), nonstop=True, algorithm="approx").mid()
    length = (column.conjugate().transpose() * column)[0, 0].real.sqrt().mid()
    return (column / length).mid() if length.is_finite() else right


def _rounded(matrix: acb_mat) -> Doubles:
    return np.array(matrix.tolist()).astype(complex)
