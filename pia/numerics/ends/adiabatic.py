"""The states between which transitions are counted, at a finite or an infinite end of i ψ' = H ψ.

At a finite end they are the eigenvectors of H. At an infinite one they are the solutions that tend
to the limits V of the eigenvectors, apart from a phase. These are taken up at a finite place. Let
G = V⁻¹HV, with the gaps g_ij = G_jj − G_ii. On an interval of length l,

    a pair with |g| l ≫ 1 follows the eigenvectors V (1 + Z), with Z_ij = G_ij/g_ij, and makes
        transitions with an amplitude of about Z/(g l);
    any other pair makes them with an amplitude of at most G_ij l.

H is surveyed on cells that hide no feature, out to a distance of 1e24 or more. The solutions are
taken up where the sum of these amplitudes farther out, and of the rounding farther in, is least.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb_mat

from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics.arrays import EPS, FIRST_BITS, Balls, Doubles, Floats, Mask, leading
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.eigenstates import eigenvectors, inverse, normalised, superadiabatic
from pia.numerics.propagation import first_order
from pia.numerics.propagation.precision import DOUBLES, Precision

NEAREST, LEAST_REACH, MOST_REACH = -60, 80, 330
"""The survey begins from cells between distances that are powers of 2. These are the exponent of
the first, and the limits on that of the last."""
ROOM = 60
"""The survey goes this many octaves beyond the largest ratio of two numbers in H, since in small
units that may be the distance of a pulse or a crossing."""
LARGEST = 1e100
"""The survey goes outward only while |xH| is below this, so that nothing overflows."""
BESIDE = 2.0**-900
"""At a finite end where a formula of H is 0/0, its eigenvectors are taken at this t instead."""
SETTLED = 1e-6
"""Eigenvectors have a limit if they turn by less than this over the last octave of the survey, and
so has the length of a state if it changes by less."""
BEYOND = 8.0
"""All that lies beyond the last octave is taken as this many times what that one holds. This covers
a tail that falls as slowly as x^(−1/5)."""
FAST = 100.0
"""A pair of levels is adiabatic on a cell if its gap spans at least this many radians there."""
STEEPEST = 30.0
"""A function that a cell resolves changes at a rate of at most this many times its size over the
length of the cell."""
SMALL = 0.25
"""The eigenvectors have no branch point near a cell on which Z is below this."""
SURVEY_BITS = 1024
"""G is formed with this many bits, so that its small entries survive beside ones of `LARGEST`."""


class Frame(NamedTuple):
    """These are the states of one end, at the point t of its segment where they are taken up."""

    t: float
    vectors: Balls
    """The columns are the states, by rising eigenvalue at the end itself."""
    error: Floats
    """Entry (i, j) bounds the amplitude of state i in column j, and on the diagonal the relative
    error of its length."""


def frame(segment: Segment, t: float, inward: int, precision: Precision) -> Frame:
    """Return the states at the end of a path that lies at this t, which is 0 or infinite.

    `inward` is +1 at the start of the path, and −1 at its other end.
    """
    if t > 0:
        return _Tail(segment, inward, precision).frame()
    with working(BITS):
        has_value = all(z.is_finite() for z in segment.at(np.zeros(1), 0)[:, 0])
    vectors = eigenvectors(segment, 0.0 if has_value else BESIDE, segment.name(0))
    return Frame(0.0, vectors, np.zeros(vectors.shape))


class _Tail:
    """This is the survey of H toward an infinite end.

    Its arrays have the axes (cell, i, j) or (point, i, j). The points are the edges of the cells
    and one inside each, from the origin of the segment outward.
    """

    def __init__(self, segment: Segment, inward: int, precision: Precision) -> None:
        self.segment, self.precision = segment, precision
        self.place = f"{segment.piece.x} = {'inf' if segment.step > 0 else '-inf'}"
        octaves = _octaves(segment)
        self.limit, self.drift = _limit(segment, octaves, self.place)
        self.unit = np.eye(len(self.limit))
        with working(FIRST_BITS):
            strength = abs(segment.at(octaves, 0).astype(complex)).max(axis=0) * octaves
        edges = octaves[: max(2, leading(strength < LARGEST))]
        self.cells = cells = first_order.resolved(segment, edges, precision.tolerance)
        self.lengths = (cells.b - cells.a)[:, None, None]
        points = np.r_[np.c_[cells.a, cells.a + GENERIC * self.lengths.ravel()].flat, cells.b[-1]]
        levels, G, gap = _in_basis(segment, points, self.limit)

        self.least_gap, self.largest_gap = -_largest(-abs(gap)), _largest(abs(gap))
        apart = _stay_apart(cells.R, gap, self.limit.astype(complex))
        self.fast = apart & (self.least_gap * self.lengths > FAST)
        if np.triu(self.fast[-1] & (gap[-1].real < -abs(gap[-1].imag))).any():
            raise InputError(
                f"two levels cross beyond {segment.name(cells.b[-1])}, where H is too large to"
                " follow; give a finite end"
            )
        is_fast = self.fast.repeat(2, axis=0)[np.r_[: 2 * len(cells), -1]]
        # The coupling through a third level may be all that two levels have.
        coupling = G + G @ np.where(is_fast, G / gap, 0) * (1 - self.unit)
        self.Z, self.coupling = np.where(is_fast, coupling / gap, 0), _largest(abs(coupling))
        self.angle = np.where(self.fast, self.coupling / self.least_gap, 0)
        travel = -inward * np.sign(segment.step)
        self.growth = travel * (levels.imag + _induced_growth(G, self.Z))
        """This is the rate at which log|ψ| grows along the path, with the axes (point, state)."""

    def frame(self) -> Frame:
        """Return the states at the start of the cell where their error is least."""
        beyond, tolerance = self._beyond(), self.precision.tolerance
        size = abs(self.cells.R).max(axis=(1, 2, 3))[:, None, None]
        rounding = tolerance * size / np.maximum(self.least_gap, 1 / self.lengths)
        rounding = np.cumsum((rounding * (1 - self.unit)).max(axis=(1, 2)))
        # The length of a state that dies away never settles, and at worst all of it is in error.
        dies = np.diag(self._last_decay > 1)
        k = int(np.nanargmin((beyond * ~dies).max(axis=(1, 2)) + rounding + tolerance))
        if self.precision is not DOUBLES and (nearer := self._superadiabatic(k)):
            return nearer
        with working(BITS):
            vectors = normalised(self.limit + self.limit @ balls(self.Z[2 * k]))
        error = np.where(dies, 1, np.expm1(beyond[k].clip(max=np.log(LARGEST))))
        return Frame(float(self.cells.a[k]), vectors, error)

    def _beyond(self) -> Floats:
        """Return `Frame.error` for states that are taken up at the start of each cell."""
        lengths, angle = self.lengths, self.angle
        if (self.growth[-1] * self.cells.b[-1] > SETTLED).any():
            raise InputError(
                f"H is not hermitian toward {self.place}, and a state grows there without bound,"
                " so the probabilities have no limit; give a finite end"
            )
        adiabatic = STEEPEST * angle / (self.least_gap * lengths)
        lost = np.where(self.fast, adiabatic, 2 * self.coupling * lengths)
        lost += 4 * np.minimum(angle @ angle, 1) + EPS * angle  # what 1 + Z leaves out
        lost += _largest(abs(self.growth))[..., None] * lengths * self.unit
        unseen = BEYOND * (lost[-1] + self.drift) + 2 * np.diag(self._last_decay.clip(max=1))
        return np.cumsum(lost[::-1], axis=0)[::-1] + unseen

    @property
    def _last_decay(self) -> Floats:
        """Return how far log|ψ| of each state still falls beyond the survey, if its rate of decay
        goes on as the power of x that it is on the last cell. That may be infinite."""
        a, b = self.cells.a[-1], self.cells.b[-1]
        before, last = -self.growth[-3] * a, -self.growth[-1] * b
        power = np.log(before / last) / np.log(b / a)
        return np.where(last > SETTLED, np.where(power > 0, last / power, np.inf), 0)

    def _superadiabatic(self, before: int) -> Frame | None:
        """Return the states in balls at a cell before this one, or None if there is none that
        serves. Balls take no long steps, so they must start as near as they can.

        Beyond that cell H must be hermitian, and all gaps so wide that no transition shows.
        """
        H, precision = self.cells.R, self.precision
        phase = self.least_gap * self.lengths * self.least_gap / self.largest_gap
        wide = self.fast & (phase > 2 * precision.long_phase) & (self.angle < SMALL)
        hermitian = (abs(H - H.conj().swapaxes(1, 2)) <= EPS * abs(H)).all(axis=(1, 2, 3))
        k = len(H) - leading(np.flip((wide | (self.unit > 0)).all(axis=(1, 2)) & hermitian))
        if k >= before:
            return None
        t, length = float(self.cells.a[k]), float(self.lengths[k, 0, 0])
        if (found := superadiabatic(self.segment, t, length, precision.digits)) is None:
            return None
        return Frame(t, found, np.full(found.shape, BEYOND * precision.tolerance))


def _octaves(segment: Segment) -> Floats:
    """Return the distances, powers of 2, between which the survey begins."""
    numbers = sp.Tuple(1, *segment.piece.entries).atoms(sp.Rational) - {0}
    exponents = [number.p.bit_length() - number.q.bit_length() for number in numbers]
    reach = np.clip(ROOM + np.ptp(exponents), LEAST_REACH, MOST_REACH)
    return 2.0 ** np.arange(NEAREST, reach + 1)


def _limit(segment: Segment, octaves: Floats, place: str) -> tuple[Balls, Floats]:
    """Return the limits of the eigenvectors, and how far they still turn over the last octave."""
    if not segment.piece.is_smooth:
        raise InputError(f"H has break points without end toward {place}; give a finite end")
    with working(FIRST_BITS):
        has_value = [all(z.is_finite() for z in at) for at in segment.at(octaves, 0).T]
    far = octaves[max(0, leading(np.array(has_value)) - 1)]
    limit, *others = (eigenvectors(segment, far * part, place) for part in (1, GENERIC, 1 / 2))
    with working(BITS):
        turns = [abs((inverse(limit) @ other).astype(complex)) for other in others]
    drift = np.maximum(*turns) * (1 - np.eye(len(limit)))
    if not drift.max() < SETTLED:
        raise InputError(
            f"the eigenvectors of H have no limit at {place}, or reach it too slowly, so there are"
            " no states to count transitions between; give a finite end"
        )
    return limit, drift


def _in_basis(segment: Segment, t: Floats, V: Balls) -> tuple[Doubles, Doubles, Doubles]:
    """Return the diagonal of G = V⁻¹HV at each t, the rest of G, and the gaps G_jj − G_ii."""
    with working(SURVEY_BITS):
        left, right = acb_mat(inverse(V).tolist()), acb_mat(V.tolist())
        G = np.array(
            [(left * acb_mat(H.tolist()) * right).tolist() for H in segment.matrices(t, 0)]
        )
        levels = G.diagonal(0, 1, 2)
        gap = levels[:, None] - levels[:, :, None]
    return levels.astype(complex), G.astype(complex) * (1 - np.eye(len(V))), gap.astype(complex)


def _induced_growth(G: Doubles, Z: Doubles) -> Floats:
    """Return the imaginary part of the shift Σ G_ij Z_ji that the couplings give each level i.

    It is 0 where it may be mere rounding, which would add up over the vast distances of the survey.
    """
    terms = G * Z.swapaxes(1, 2)
    growth = terms.imag.sum(axis=2)
    return growth * (abs(growth) > 8 * EPS * abs(terms).sum(axis=2))


def _largest(f: Floats) -> Floats:
    """Return the largest f on each cell, from its values at the points."""
    return np.maximum.reduce([f[:-1:2], f[1::2], f[2::2]])


def _stay_apart(H: Doubles, gap: Doubles, V: Doubles) -> Mask:
    """Return for each cell and pair of levels whether they cannot cross on it.

    That is so if their gap has one sign at the two edges, and at the nodes, where H has the axes
    (cell, row, column, node), either keeps within a factor of 2 or only rises or only falls.
    """
    levels = np.einsum("ij,cjkn,ki->cin", np.linalg.inv(V), H, V, optimize=True)
    sizes = abs(levels[:, None] - levels[:, :, None])
    noise, change = 16 * EPS * abs(H).max(axis=(1, 2, 3))[:, None, None], np.diff(sizes)
    monotonic = (change.min(axis=-1) > -noise) | (change.max(axis=-1) < noise)
    first, last = gap[:-1:2], gap[2::2]
    narrow = sizes.max(axis=-1) < 2 * sizes.min(axis=-1)
    return (monotonic | narrow) & ((first * last.conj()).real > 0)
