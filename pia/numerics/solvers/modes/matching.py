"""Solving for a mode, and estimating its error, from a frequency w near it.

For N equations, the N outgoing solutions of each end are propagated to one matching point. There
their columns (κu, u'), where κ is a fixed wave number, make a 2N×2N matrix M(w), which is singular
at a mode. Each half of M is normalised against its value at the first w, so M is analytic, and does
not depend on the paths or on the precision. The secant method is applied to M, not to its
determinant, and so converges as fast where two modes are close or equal.

Here x and y are no coordinates, but the null vectors, M x = 0 and y M = 0; and M' = dM/dw. An error
δu in (κu, u'), made anywhere on the way, moves w by y δu/(y M' x), where y is propagated back to
that place.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from pia.balls.precision import working
from pia.caching import cached_property
from pia.errors import ComputationError
from pia.numerics.arrays import MP, Balls, Doubles, Floats, Real
from pia.numerics.coefficient.path import Stretch
from pia.numerics.ends.outgoing import Approach, RiemannSheet, decaying_angles, written
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.precision import DOUBLES, MOST_DIGITS, SPARE_DIGITS, Precision
from pia.numerics.propagation.trajectory import Trajectory, propagate
from pia.numerics.solvers.modes.line import Line

FIRST_STEP = 1e-5
"""The first step of the secant method, relative to the radius of the search, `reach`."""
CLEAR = 100
"""A step in w must be this many times the error of w for its difference quotient to give M'."""
MOST_STEPS = 30
DRIFT = 0.1
"""The relative change of w after which the paths from the ends are laid out anew."""
SAFETY = 30
"""The safety factor on the estimate of |M''/M'|."""
SETTLED = 1e-3
"""The secant method stops once its estimated remaining error is this fraction of the allowed one,
or is below the error of the propagation."""
ROUGH = 1e-8
"""The relative error that suffices for a mode that only leads to another."""
EQUAL = 1e-6
"""The relative distance within which modes count as one multiple mode."""
CAUTION = 2
"""The safety factor on the error of w, whose formula is right to first order only."""
SWAMPED = 0.1
"""From this relative error on, a propagated solution may have turned into another one."""


@dataclass(frozen=True)
class Mode:
    """A mode found by propagation, with what is needed to refine or follow it."""

    parts: tuple[str, str]
    """Re w and Im w as decimals, since the numbers of `MP` cannot be sent between processes."""
    error: float
    """The estimated absolute error of w."""
    match: float
    """The point of the real axis at which the solutions were matched."""
    sheets: tuple[RiemannSheet, ...]
    """The wave numbers of the channels at the left end, and at the right."""
    gap: float
    """The estimated distance in w to the next mode, not counting one that is equal to this."""
    others: tuple[complex, ...]
    """The estimated frequencies of the nearest modes of the other branches of a coupled set."""
    notes: tuple[str, ...] = ()

    @property
    def value(self) -> Real:
        return MP.mpc(*self.parts)

    @property
    def w(self) -> complex:
        return complex(*map(float, self.parts))

    @property
    def offsets(self) -> list[complex]:
        """The frequencies in `others`, each minus that of this mode."""
        return [other - self.w for other in self.others]

    @property
    def is_confined(self) -> bool:
        """Whether every channel is closed at both ends, so that no wave carries anything away."""
        return all((abs(k.real) <= EQUAL * abs(k)).all() for k in self.sheets)

    def is_same(self, other: Mode) -> bool:
        return bool(abs(self.value - other.value) <= self.error + other.error)


class Lost(ComputationError):
    """No mode lies within reach of the guess."""


def refined(
    line: Line, guess: complex, sheets: tuple[RiemannSheet, ...], reach: float, goal: float
) -> Mode:
    """Return the mode within `reach` of the guess, to the relative error `goal` if `MOST_DIGITS`
    allow it. The error is relative to the larger of |w| and `reach`."""
    with np.errstate(all="ignore"):
        return _Search(line, guess, sheets, reach).mode(goal)


def nearest(
    line: Line, guess: complex, anchors: Iterable[float], reach: float, goal: float
) -> Mode:
    """Return the mode nearest to the guess, among those that `refined` finds on the sheets that are
    continued from the real frequencies `anchors`."""
    found, failures = [], []
    for sheets in line.sheets(anchors, guess):
        try:
            found.append(refined(line, guess, sheets, reach, goal))
        except ComputationError as error:
            failures.append(error)
    if not found:
        raise failures[0]
    return min(found, key=lambda mode: abs(mode.w - guess))


class _Side(NamedTuple):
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
class _Matched:
    """The matrix M at one w, with the solutions of the two ends from which it was made."""

    w: acb
    M: acb_mat
    sides: list[_Side]
    precision: Precision

    @cached_property
    def null(self) -> tuple[Doubles, Doubles]:
        """The left and right null vectors y and x, as those of the least singular value of M."""
        left, _, right = np.linalg.svd(_rounded(self.M))
        return left[:, -1].conj(), right[-1].conj()

    @cached_property
    def _full_null(self) -> tuple[acb_mat, acb_mat]:
        """The row y and the column x with all their digits, by one step of inverse iteration.

        If one solution outgrows the other on the way in, both halves of M are nearly the same at
        every w. Then y M' x is a small difference, which vectors of doubles would not resolve.
        """
        y, x = (acb_mat(vector[:, None].tolist()) for vector in self.null)
        with working(self.precision.bits):
            return _iterated(self.M.transpose(), x, y).transpose(), _iterated(self.M, y, x)

    @cached_property
    def noise(self) -> float:
        """A bound on |y δM x|, where δM is the error of M."""
        y, x = self.null
        halves = zip(self.sides, np.split(x, 2), strict=True)
        return sum(side.noise(part, y) for side, part in halves) + self.precision.tolerance

    def rate(self, slope: acb_mat) -> float:
        """Return |y M' x|, where `slope` is M'."""
        y, x = self._full_null
        with working(self.precision.bits):
            return float(abs((y * slope * x)[0, 0].mid()))

    def error(self, slope: acb_mat) -> float:
        """Return the absolute error of the w at which M is singular, where `slope` is M'."""
        error = np.divide(CAUTION * self.noise, self.rate(slope))
        return float(np.nan_to_num(error, nan=inf, posinf=inf))


class _Search:
    """One search by the secant method, for a mode within the distance `reach` of a guess."""

    def __init__(
        self, line: Line, guess: complex, sheets: tuple[RiemannSheet, ...], reach: float
    ) -> None:
        self.line, self.guess, self.sheets, self.reach = line, guess, sheets, reach
        self.ends = line.outgoing(guess)
        self.precision: Precision = DOUBLES
        self.kappa = self.curvature = 0.0
        """`kappa` is κ at the matching point, and `curvature` the largest |M''/M'| seen so far."""
        self.references: list[Balls] = []
        self._lay_out(guess)

    def mode(self, goal: float) -> Mode:
        """Return the mode, raising the precision until its relative error is within `goal`."""
        (last, slope, uncertainty), span = self._first_derivative(), FIRST_STEP * self.reach
        crossed = False
        for _ in range(MOST_STEPS):
            with working(self.precision.bits):
                step, *others = _steps(last.M, slope)
                size, error = float(abs(step)), last.error(slope)
                w = (last.w + step * min(1, self.reach / 2 / (size or 1))).mid()
            allowed = goal * max(abs(complex(w)), self.reach)
            if not abs(complex(w) - self.guess) <= self.reach:
                break
            left = size * min(1, uncertainty + SAFETY * size * self._curvature(last, slope))
            is_settled = left <= max(error, allowed * SETTLED)
            if is_settled and self._has_crossed(complex(w)):
                if crossed:
                    raise ComputationError(
                        f"the zero near {written(self.guess)} lies beyond the branch cut of the "
                        "potential's tail, and is no mode"
                    )
                crossed = True
                self._lay_out(complex(w))
            elif is_settled:
                if error + left <= allowed or self.precision.digits == MOST_DIGITS:
                    return self._mode(w, error + left, last.rate(slope), [z - step for z in others])
                self._sharpen(error / allowed, complex(w))
            elif self._has_drifted(complex(w)):
                self._lay_out(complex(w))
            now = self._matched(w)
            if size > CLEAR * error:
                before, (slope, uncertainty) = slope, self._derivative(last, now)
                with working(self.precision.bits):
                    change = np.divide(now.rate(slope - before), now.rate(slope))
                self.curvature = max(
                    self.curvature, float(change - 4 * error / min(size, span)) / (size + span)
                )
                span = size
            last = now
        raise Lost(f"no mode is found near {written(self.guess)}")

    def _has_drifted(self, w: complex) -> bool:
        """Return whether the paths from the ends must be laid out anew for w."""
        return abs(w - self.centre) > DRIFT * abs(self.centre) or any(
            end.is_outdated(k, w) for end, k in zip(self.ends, self.sheets, strict=True)
        )

    def _has_crossed(self, w: complex) -> bool:
        """Return whether a ray for w would lie on the other side of the axis than that in use."""
        return any(
            abs(decaying_angles(k)[0] - decaying_angles(end.moved(k, w))[0]) > np.pi
            for end, k in zip(self.ends, self.sheets, strict=True)
            if end.has_branch_cut
        )

    def _mode(self, w: acb, error: float, rate: float, steps: list[acb]) -> Mode:
        """Return the record of the mode at w; `steps` lead from w to the other branches' modes.

        The gap is the least of three changes of w: the shortest step to a distinct mode, 1/rate,
        over which the solutions turn by a radian, and 1/curvature, over which M' changes by its own
        size.
        """
        z = complex(w)
        others = [z + complex(step) for step in steps if step.is_finite()]
        gap = min(
            [
                1 / max(rate, self.curvature),
                *(abs(o - z) for o in others if abs(o - z) > EQUAL * abs(z)),
            ]
        )
        sheets = tuple(end.moved(k, z) for end, k in zip(self.ends, self.sheets, strict=True))
        value = _number(w)
        return Mode(
            (str(value.real), str(value.imag)),
            float(error),
            self.line.match,
            sheets,
            gap,
            tuple(others),
        )

    def _first_derivative(self) -> tuple[_Matched, acb_mat, float]:
        """Return M at the guess, M' and its relative error, with digits enough to resolve M'."""
        step = FIRST_STEP * self.reach
        while True:
            self.references = []
            first, shortfall = self._matched(acb(self.guess)), inf
            if first.noise < SWAMPED:
                slope, uncertainty = self._derivative(first, self._matched(acb(self.guess + step)))
                if (shortfall := CLEAR * first.error(slope) / step) < 1:
                    return first, slope, uncertainty
            if self.precision.digits == MOST_DIGITS:
                raise ComputationError(
                    f"near {written(self.guess)} the solutions grow so fast that "
                    f"{MOST_DIGITS} digits do not hold them; the mode is out of reach"
                )
            self._sharpen(min(10.0 ** (self.precision.digits / 2), 1e8 * shortfall), self.guess)

    def _sharpen(self, factor: float, w: complex) -> None:
        """Add the digits that divide the error by `factor`, and lay out the paths anew for w."""
        self.precision = self.precision.raised(factor)
        self._lay_out(w)

    def _lay_out(self, w: complex) -> None:
        self.centre = w
        self.sheets = tuple(end.moved(k, w) for end, k in zip(self.ends, self.sheets, strict=True))
        pairs, digits = (
            zip(self.ends, self.sheets, strict=True),
            self.precision.digits + SPARE_DIGITS,
        )
        self.approaches = [end.approach(w, sheet, digits) for end, sheet in pairs]

    def _derivative(self, first: _Matched, second: _Matched) -> tuple[acb_mat, float]:
        """Return the difference quotient for M', and its relative error from M'' and noise."""
        with working(self.precision.bits):
            step = second.w - first.w
            slope, span = ((second.M - first.M) / step).mid(), np.float64(abs(step))
        return slope, SAFETY * span * self._curvature(second, slope) + 2 * first.error(slope) / span

    def _curvature(self, there: _Matched, slope: acb_mat) -> float:
        return max(self.curvature, there.rate(slope), 1 / self.reach)

    def _matched(self, w: acb) -> _Matched:
        """Return M at this w."""
        value = self.precision.number(_number(w))
        with working(self.precision.bits):
            pairs = zip(self.approaches, self.line.paths, strict=True)
            trajectories = [self._propagated(approach, path, value) for approach, path in pairs]
            frames = [trajectory.last_frame for trajectory in trajectories]
            self.references = self.references or [np.conjugate(frame.T) for frame in frames]
            overlaps = (q @ frame for q, frame in zip(self.references, frames, strict=True))
            weights = [acb_mat(o.tolist()).mid().inv(nonstop=True) for o in overlaps]
            halves = [f @ np.array(c.tolist()) for f, c in zip(frames, weights, strict=True)]
            M = acb_mat(np.hstack(halves).tolist()).mid()
        if not np.isfinite(_rounded(M)).all():
            raise Lost(f"no mode is found near {written(self.guess)}")
        errors = [approach.uncertainty for approach in self.approaches]
        sides = list(map(_Side, trajectories, errors, map(_rounded, weights)))
        return _Matched(acb(value), M, sides, self.precision)

    def _propagated(self, approach: Approach, path: list[Stretch], w: Real) -> Trajectory:
        """Return the outgoing solutions of one end, carried to the matching point."""
        has_waves = self.precision.has_waves(self.line.size)
        cells = cut([approach.path + path], [w], self.precision.tolerance, has_waves)
        self.kappa = self.kappa or cells.wave_number[-1]
        kappa = np.r_[cells.wave_number, self.kappa][None]
        return propagate(cells, [approach.frame(w)], self.precision, kappa=kappa)


def _steps(M: acb_mat, slope: acb_mat) -> list[acb]:
    """Return the N smallest δ at which M + δ·slope is singular, the smallest first, or only 0 if M
    itself is singular at the working precision."""
    ratio = M.solve(slope, nonstop=True, algorithm="approx").mid()
    if not all(entry.is_finite() for entry in ratio.entries()):
        return [acb(0)]
    rates = sorted((z.mid() for z in ratio.eig(algorithm="approx")), key=lambda z: -abs(z).mid())
    return [(-1 / rate).mid() for rate in rates[: len(rates) // 2]]


def _iterated(M: acb_mat, left: acb_mat, right: acb_mat) -> acb_mat:
    """Return a better unit null vector of M than `right`, from the rough left one as a column. If
    M is singular at the working precision, `right` is returned."""
    column = M.solve(left.conjugate(), nonstop=True, algorithm="approx").mid()
    length = (column.conjugate().transpose() * column)[0, 0].real.sqrt().mid()
    return (column / length).mid() if length.is_finite() else right


def _number(w: acb) -> Real:
    return MP.mpc(MP.mpf(w.real), MP.mpf(w.imag))


def _rounded(matrix: acb_mat) -> Doubles:
    return np.array(matrix.tolist()).astype(complex)
