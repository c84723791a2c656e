"""A count of the levels of u'' + R u = 0 below an energy, independent of the search for them.

Where R is a step function the solutions are sines and exponentials, and their zeros are counted
exactly. By Sturm's comparison theorem, which holds for hermitian matrices too, a larger R has no
fewer levels. So steps below R and steps above it bound the count. They come from the ranges of R on
intervals, and the intervals are cut until the two bounds meet.

For N equations, a step function is an array with axes (interval, N, N).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pia.balls.precision import working
from pia.numerics.arrays import (
    EPS,
    Doubles,
    Floats,
    adjoint,
    real_if_real,
)
from pia.numerics.coefficient import origin
from pia.numerics.coefficient.survey import Survey
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.end import WALL, End

NEW_STEPS = (0, 64, 64, 128, 128, 256, 512, 1024)
"""Each round of refinement shares out this many steps among the intervals."""
MOST_PARTS = 32
"""An interval is cut into no more parts than this in one round."""
LARGEST = 1e150
"""A larger |R| is taken to be this, so that its products stay within the range of doubles."""
SAMPLE_MARGIN = 1 / 16
"""Values in the middles of the steps are raised and lowered by this share of the change of R from
step to step. Their own error is of second order in the width, and so is far smaller."""


class Staircase:
    """Step functions below and above R at one energy. Their steps are the intervals into which a
    `Survey` divides the whole range of x."""

    def __init__(self, survey: Survey, ends: tuple[End | None, End | None], E: float):
        """Take u = 0 at an end that is None."""
        self._survey, self._E, self._unit = survey, E, np.eye(survey.segments[0].piece.size)
        self._left, self._right = (e.log_derivative(E) if e else WALL * self._unit for e in ends)
        self._passed = len(self._unit) * sum(end.passed(E) for end in ends if end)

    def proven(self) -> tuple[float, float]:
        """Return the least and the most levels that there can be, from bounds on R. Where R has no
        useful bounds, as beside a singular point, its samples or its mean stand in for them."""
        return self._bounds(self._from_ranges)

    def sampled(self) -> tuple[float, float]:
        """Return the least and the most levels by the values of R in the middles of the intervals.
        These bounds are closer than those of `proven`, but are no proof."""
        return self._bounds(self._from_samples)

    def _bounds(self, steps: Callable[[], tuple[Doubles, Doubles]]) -> tuple[float, float]:
        """Return the counts for the lower and the upper step function that `steps` gives, after
        refining the intervals until the two are equal or the rounds run out."""
        gaps: Floats = np.zeros(len(self._survey))
        for new in NEW_STEPS:
            if gaps.any():
                parts = np.ceil(new * np.sqrt(gaps) / np.sqrt(gaps).sum()).astype(int)
                self._survey = self._survey.divided(
                    np.where(self._survey.divisible, parts.clip(1, MOST_PARTS), 1)
                )
            below, above = (np.linalg.eigh(self._with_origins(R)) for R in steps())
            least, most = self._zeros(*below), self._zeros(*above)
            if least == most:
                break
            gaps = _gaps(below[0], above[0], self._survey)
        return least, most

    def _from_ranges(self) -> tuple[Doubles, Doubles]:
        """Return hermitian matrices below and above R on each interval."""
        below, above = self._survey.enclosure(self._E)
        # Where the ranges are of no use, the survey has said that samples stand for them.
        if (vague := self._survey.sampled | np.isnan(below + above).any(axis=(1, 2))).any():
            middles = self._survey.matrices(self._E)
            margin = _changes(middles) * (np.minimum(self._survey.a, self._survey.b) > 0)[:, None]
            below[vague], above[vague] = (R[vague] for R in self._about(middles, margin))
        return below, above

    def _from_samples(self) -> tuple[Doubles, Doubles]:
        """Return matrices a little below and above R in the middle of each interval. The values are
        taken in balls, since in doubles terms of R may cancel."""
        survey = self._survey
        R = survey.matrices(self._E).astype(complex)
        for number, segment in enumerate(survey.segments):
            if segment.piece.is_smooth and (on := survey.segment == number).any():
                with working(BITS // 4):
                    t = (survey.a[on] + survey.b[on]) / 2
                    values = segment.matrices(t, self._E).astype(complex)
                R[on] = np.where(np.isfinite(values), values, R[on])
        return self._about(real_if_real(R), SAMPLE_MARGIN * _changes(R))

    def _about(self, R: Doubles, margin: Floats) -> tuple[Doubles, Doubles]:
        """Return R with `margin`, over (interval, row), taken off its diagonal; and with it
        added."""
        return R - margin[:, :, None] * self._unit, R + margin[:, :, None] * self._unit

    def _with_origins(self, R: Doubles) -> Doubles:
        """Return the step function, limited to `LARGEST`, with the mean of R on each interval that
        touches a singular point, if that mean is reliable. It may be far from any sample."""
        survey, R = self._survey, real_if_real(np.nan_to_num(R))
        for k in np.flatnonzero(np.minimum(survey.a, survey.b) == 0):
            if (segment := survey.segments[survey.segment[k]]).singular and segment.piece.is_smooth:
                mean, error = origin.mean(segment, survey.a[k] + survey.b[k], self._E)
                if error.max() < origin.STEADY * abs(mean := mean.astype(complex)).max():
                    R[k] = (mean if np.iscomplexobj(R) else mean.real)[:-1].reshape(R[k].shape)
        return R / np.maximum(abs(R) / LARGEST, 1)

    def _zeros(self, values: Floats, vectors: Doubles) -> float:
        """Return the number of levels below the energy for a step function R.

        Its eigenvalues have the axes (interval, channel), and its eigenvectors are the columns of a
        matrix for each interval. A step of width h takes the log-derivative Y = u' u⁻¹ to

            S (1 + Y T)⁻¹ Y S − R T,        T = tan(kh)/k,   S = 1/cos(kh),   k² = R.

        The solutions have ⌊kh/π⌋ zeros on it for each real k, and one more for each negative
        eigenvalue of 1/T + Y.
        """
        # An eigenvalue as small as the rounding of the others is 0: its channel is at threshold.
        values = values * (abs(values) > 4 * EPS * abs(values).max(axis=1, keepdims=True))
        k = np.sqrt(abs(values)).clip(1 / LARGEST)
        phase, waves = k * self._survey.width[:, None], values > 0
        T = np.where(waves, np.tan(phase), np.tanh(phase)) / k
        S = 1 / np.where(waves, np.cos(phase), np.cosh(phase))
        whole = self._passed + float(np.floor(phase[waves] / np.pi).sum())
        if len(self._unit) == 1:
            return whole + self._zeros_of_one(*(a[:, 0].tolist() for a in (values, T, S)))
        return whole + self._zeros_of_set(values, T, S, vectors)

    def _zeros_of_one(self, values: list[float], T: list[float], S: list[float]) -> int:
        """Return the zeros of one equation beyond the ⌊kh/π⌋ of each step, plus one if the
        log-derivative at the right end has passed that of the boundary condition."""
        y, zeros = self._left.item().real, 0
        for R, t, s in zip(values, T, S, strict=True):
            ratio = 1 + y * t or EPS
            zeros += ratio * t < 0
            y = y / ratio * s * s - R * t
        return zeros + (y + self._right.item().real < 0)

    def _zeros_of_set(self, values: Floats, T: Floats, S: Floats, vectors: Doubles) -> int:
        """Return what the count of coupled equations has beyond the ⌊kh/π⌋ of each step.

        Y is written in the eigenvectors of each step, so that the large entries of a closed channel
        do not swamp those of a channel at its threshold.
        """
        turns = adjoint(np.r_[vectors[:1], vectors[:-1]]) @ vectors
        Y, right = _in_basis(self._left, vectors[0]), _in_basis(self._right, vectors[-1])
        before = np.empty(turns.shape, np.result_type(turns, Y))
        for step, (R, t, s, turn) in enumerate(zip(values, T, S, turns, strict=True)):
            before[step] = Y = turn.conj().T @ Y @ turn
            Y = s[:, None] * np.linalg.solve(self._unit + Y * t, Y) * s - self._unit * (R * t)
            Y = (Y + Y.conj().T) / 2
        pivots = np.r_[before + self._unit / T[:, None], [Y + right]]
        # Scaled to a diagonal of ±1, a matrix keeps the signs of its eigenvalues.
        scale = np.sqrt(abs(np.diagonal(pivots, axis1=1, axis2=2))).clip(1 / LARGEST)
        return int((np.linalg.eigvalsh(pivots / scale[:, None] / scale[:, :, None]) < 0).sum())


def _in_basis(Y: Doubles, vectors: Doubles) -> Doubles:
    """Return a hermitian matrix in the orthonormal basis of these columns. A multiple of the unit
    matrix stays exactly as it is."""
    mean = Y[0, 0] * np.eye(len(Y))
    return mean + adjoint(vectors) @ (Y - mean) @ vectors


def _changes(R: Doubles) -> Floats:
    """Return how much R changes from each interval to its neighbours, with axes (interval, row).

    Each entry takes the larger change of the two sides, but no more than its own size, which a
    neighbour may exceed by far. The entries of a row are summed.
    """
    change = abs(np.diff(R, axis=0, prepend=R[:1], append=R[-1:]))
    return np.minimum(np.maximum(change[:-1], change[1:]), abs(R)).sum(axis=2)


def _gaps(below: Doubles, above: Doubles, survey: Survey) -> Floats:
    """Return how much the phases of the two step functions differ on each interval, in radians.

    `below` and `above` are their eigenvalues, with axes (interval, channel). Within a barrier the
    difference is scaled down by exp(−2∫√(−R) dx), as the square of the solution dies away.
    """
    width, k = survey.width, np.sqrt(abs(below + above).min(axis=1) / 2)
    # Where R is near 0 the solution varies on the scale of the well, or of the distance from it.
    phase = np.cumsum(width * np.sqrt(below[:, -1].clip(0)))
    middle = np.searchsorted(phase, phase[-1] / 2)
    scale = np.maximum(1 / k[middle] if phase[-1] else 0, survey.distance)
    gaps = width * (above - below).max(axis=1) / (k + 1 / scale)
    # Within a barrier the solution has died away.
    action = np.minimum(width * np.sqrt((-above[:, -1]).clip(0)), 50)
    depths = []
    for sense in (1, -1):
        total, allowed = np.cumsum(action[::sense]), above[::sense, -1] >= 0
        passed = np.maximum.accumulate(np.where(allowed, total, -np.inf))
        depths.append((total - action[::sense] - passed)[::sense])
    return np.nan_to_num(gaps).clip(0, np.pi**2) * np.exp(-2 * np.minimum(*depths))
