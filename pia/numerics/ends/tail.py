"""The tail of R toward infinity, where waves travel without being reflected.

Let ξ be the distance outward, and ' stand for d/dξ. The waves that leave have u' = Y u, where the
matrix Y obeys Riccati's equation Y' + Y² + R = 0. If R is nearly diagonal, put Y = κ + D, with the
diagonal matrix κ_i = i√R_ii in an open channel and κ_i = −√(−R_ii) in a closed one. Then

    (κ_i + κ_j) D_ij = −(κ' + D' + D² + the part of R off its diagonal)_ij.

Iterating this gives the phase-integral series. It divides only by sums of the κ, so channels with
equal thresholds are no harder than others. It is done on cells that double in length outward, with
functions held as their values at the Gauss nodes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, FIRST_BITS, Doubles, Floats, Integers, Mask, Real, leading
from pia.numerics.coefficient.nodes import MODERATE
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.segment import Segment
from pia.numerics.propagation.cutting import RESOLVED
from pia.numerics.propagation.waves import SWING

LADDER = 2.0 ** np.arange(-60, np.log2(FAR) - 19)
"""These values of t, up to about 1e24, are the edges of the octaves of a tail."""
LARGEST = 1e100
"""A scattered wave is followed outward only while |x²R| is below this, so that nothing
overflows."""
LONG = 200.0
"""On a cell of this many radians the series for D reaches rounding, even at the very edges, where
each derivative magnifies noise most."""
HALVINGS = 3
"""An octave on which R is not resolved, or grows steeply, is halved up to this many times. If it
still fails, it holds a feature of R, and the tail begins beyond it."""
MOST_ITERATIONS = 40
"""An iteration that has not reached rounding after so many rounds is stopped, and its last change
counts as its error."""


def reach(segment: Segment, E: Real) -> tuple[Floats, Doubles]:
    """Return the t of `LADDER` up to which waves are followed, and the matrix t²R at each."""
    with working(FIRST_BITS):
        strength = segment.matrices(LADDER, E).astype(complex) * LADDER[:, None, None] ** 2
    count = max(1, leading(abs(strength).max(axis=(1, 2)) < LARGEST))
    return LADDER[:count], strength[:count]


@dataclass(frozen=True)
class TailCells:
    """These cells cover a half-line outward, for several values of the unknown."""

    edges: Floats
    """These are the t of the edges, in rising order."""
    R: Doubles
    """The values of R have the axes (value, cell, row, column, node)."""
    size: Floats
    """The rounding error of R is proportional to this, which has the axes (value, cell)."""
    is_smooth: Mask
    """This says, over (value, cell), whether the nodes resolve R and no feature lies between."""

    @classmethod
    def of(cls, segment: Segment, values: Sequence[Real], first: float = 0.0) -> TailCells:
        """Return the cells from t = `first`, or else from about a wavelength out. They are laid out
        for the first and the last of the values."""
        ends = [values[0], values[-1]][: len(values)]
        t, strength = min((reach(segment, E) for E in ends), key=lambda found: len(found[0]))
        first = first or t[leading(abs(strength[:-2]).max(axis=(1, 2)) < 1 / 4)]
        edges = np.r_[first, t[t > first]]
        if len(edges) < 3:
            raise InputError("R is too large for doubles far out; choose other units")
        for _ in range(HALVINGS):
            cells = cls._on(segment, edges, ends)
            own = abs(np.einsum("pciin->pcin", cells.R))
            swings = (own.max(axis=-1) > SWING * own.min(axis=-1)) & (
                own[:, -1:, :, -1] >= own[..., -1]
            )
            is_rough = (~cells.is_smooth | swings.any(axis=-1)).any(axis=0)
            edges = np.sort(np.r_[edges, (edges[1:] + edges[:-1])[is_rough] / 2])
        return cls._on(segment, edges, values)

    @classmethod
    def _on(cls, segment: Segment, edges: Floats, values: Sequence[Real]) -> TailCells:
        """Sample R between these edges, and test it as `cut` does."""
        shape, N = (len(values), len(edges) - 1), segment.piece.size
        a, b = (np.tile(part, len(values)) for part in (edges[:-1], edges[1:]))
        found = segment.sample(a, b, values, np.arange(len(values)).repeat(shape[1]))
        R, size = found.values[:, :-1], found.size[:, :-1].reshape(-1, N, N)
        # A coupling is judged beside the weaker of its two channels.
        own = np.diagonal(size, axis1=1, axis2=2)
        scale = np.maximum(size, np.minimum(own[:, :, None], own[:, None])).reshape(len(R), -1)
        is_resolved = (gauss.tail(R) <= RESOLVED * scale).all(axis=1)
        scale = np.c_[scale, np.full(len(R), np.inf)]  # the damping is already a part of R
        scale = scale[:, [term.entry for term in segment.piece.nonpolynomial]]
        is_analytic = (found.box_bound <= MODERATE * scale) | (found.variation <= EPS * scale)
        is_smooth = (is_resolved & is_analytic.all(axis=1)).reshape(shape)
        return cls(edges, R.reshape(*shape, N, N, -1), own.max(axis=1).reshape(shape), is_smooth)

    @property
    def half(self) -> Floats:
        """Return half the length of each cell."""
        return np.diff(self.edges) / 2

    @property
    def is_constant(self) -> Mask:
        """Return, over (value, cell), whether R equals its last value to rounding."""
        change = abs(self.R - self.R[:, -1:, :, :, -1:]).max(axis=(2, 3, 4))
        return self.is_smooth & (change <= EPS * abs(self.R[:, -1:]).max(axis=(2, 3, 4)))


def onset(flags: Mask) -> Integers:
    """Return the index on the last axis from which all the flags are true."""
    return flags.shape[-1] - np.logical_and.accumulate(flags[..., ::-1], axis=-1).sum(axis=-1)


def riccati(
    kappa: Doubles, slope: Doubles, coupling: Doubles, half: Floats
) -> tuple[Doubles, Floats]:
    """Return D on some cells, and on each cell its error relative to the wave numbers.

    κ and its `slope` κ' have the axes (cell, channel, node). `coupling` is the part of R off its
    diagonal, and has the axes (cell, row, column, node), as D has.
    """
    sums, N = kappa[:, :, None] + kappa[:, None], kappa.shape[1]
    source = coupling + slope[:, :, None] * np.eye(N)[..., None]
    D, error, going = -source / sums, np.full(len(half), np.inf), np.ones(len(half), bool)
    for _ in range(MOST_ITERATIONS):
        square = np.einsum("ciln,cljn->cijn", D, D)
        better = -(source + gauss.derivative(D) / half[:, None, None, None] + square) / sums
        change = abs((better - D) / sums).max(axis=(1, 2, 3))
        # The series is asymptotic, so it is cut before its terms grow again.
        going &= (change < error) & (error > EPS * abs(D / sums).max(axis=(1, 2, 3)))
        if not going.any():
            break
        D[going], error[going] = better[going], change[going]
    return D, error
