"""Solving for a mode, and estimating its error, from a frequency w near it.

A mode is a w at which the matrix M(w) of `mismatch` is singular, and M' is dM/dw. The secant method
is applied to M, not to its determinant, and so converges as fast where the modes of two branches
are close or equal. Where two modes have merged into one solution, at an exceptional point, it only
creeps: each step is a fixed fraction of the one before.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from flint import acb, acb_mat

from pia.balls.precision import working
from pia.errors import ComputationError
from pia.numerics.arrays import MP, Real
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.outgoing import RiemannSheet, decaying_angles, written
from pia.numerics.propagation.cells import Layout
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.precision import DOUBLES, ENOUGH, MOST_DIGITS, SPARE_DIGITS, Precision
from pia.numerics.propagation.trajectory import Trajectory, propagate
from pia.numerics.solvers.modes.line import Line
from pia.numerics.solvers.modes.mismatch import SWAMPED, Mismatch

FIRST_STEP = 1e-5
"""The first step of the secant method, relative to the radius of the search, `reach`."""
FIRST_TURN = 0.01
"""The first step is shortened if it turns the solutions by more radians than this, as it does at a
very high frequency. Within this limit it is lengthened, if it is too short to give M'."""
CLEAR = 100
"""A step in w must be this many times the error of w for its difference quotient to give M'."""
MOST_STEPS = 30
"""The search is given up after this many steps, not counting those by which it creeps."""
CREEPING = 0.45, 0.8
"""The search creeps while each step is between these fractions of the one before. The fraction
tends to 0.618 at a double zero of det M, and to 0.755 at a triple one."""
REMAINING = 4
"""The steps that remain add up to at most this many times the last, even if the search creeps."""
DRIFT = 0.1
"""The relative change of w after which the paths from the ends are laid out anew."""
SAFETY = 30
"""The safety factor on the estimate of |M''/M'|."""
SETTLED = 1e-3
"""The secant method stops once its estimated remaining error is this fraction of the allowed one,
or is below the error of the propagation."""
ROUGH = 1e-8
"""The relative error that suffices for a mode that only leads to another."""
MOST_WORK, COSTLY = 4000, 1e-3
"""Where more digits would take minutes, since `Mismatch.work` exceeds MOST_WORK, an error may
exceed the allowed one by 1/COSTLY, unless more digits than those of doubles were asked for."""
EQUAL = 1e-6
"""The relative distance within which modes count as one multiple mode."""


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
    line: Line,
    guess: complex,
    sheets: tuple[RiemannSheet, ...],
    reach: float,
    goal: float,
    most_digits: int = MOST_DIGITS,
) -> Mode:
    """Return the mode within `reach` of the guess, to the relative error `goal` if `most_digits`
    allow it. The error is relative to the larger of |w| and `reach`."""
    with np.errstate(all="ignore"):
        return _Search(line, guess, sheets, reach, most_digits).mode(goal)


def nearest(
    line: Line,
    guess: complex,
    anchors: Iterable[float],
    reach: float,
    goal: float,
    most_digits: int = MOST_DIGITS,
) -> Mode:
    """Return the mode nearest to the guess, among those that `refined` finds on the sheets that are
    continued from the real frequencies `anchors`."""
    found, failures = [], []
    for sheets in line.sheets(anchors, guess):
        try:
            found.append(refined(line, guess, sheets, reach, goal, most_digits))
        except ComputationError as error:
            failures.append(error)
    if not found:
        raise failures[0]
    return min(found, key=lambda mode: abs(mode.w - guess))


class _Search:
    """One search by the secant method, for a mode within the distance `reach` of a guess."""

    def __init__(
        self,
        line: Line,
        guess: complex,
        sheets: tuple[RiemannSheet, ...],
        reach: float,
        most_digits: int,
    ) -> None:
        self.line, self.guess, self.sheets, self.reach = line, guess, sheets, reach
        self.ends, self.most_digits = line.outgoing(guess), most_digits
        self.precision: Precision = DOUBLES
        self.kappa = self.curvature = 0.0
        """`kappa` is κ at the matching point, and `curvature` the largest |M''/M'| seen so far."""
        self.references: list[acb_mat] = []
        self._lay_out(guess)

    def mode(self, goal: float) -> Mode:
        """Return the mode, raising the precision until its relative error is within `goal`."""
        last, slope, uncertainty, span = self._first_derivative()
        crossed, steps = False, 0
        while steps < MOST_STEPS:
            with working(self.precision.bits):
                step, *others = last.steps(slope)
                size, noise = float(abs(step)), last.error(slope)
                w = (last.w + step * min(1, self.reach / 2 / (size or 1))).mid()
            allowed = goal * max(abs(complex(w)), self.reach)
            if not abs(complex(w) - self.guess) <= self.reach:
                break
            creeps = CREEPING[0] * span < size < CREEPING[1] * span
            steps += not (creeps and size > CLEAR * noise)
            bend = SAFETY * size * self._curvature(last, slope)
            left, error = size * min(REMAINING, uncertainty + bend), self._error(noise)
            is_settled = left <= max(error, allowed * (0.5 if creeps and bend > 1 else SETTLED))
            if is_settled and self._has_crossed(complex(w)):
                if crossed:
                    raise ComputationError(
                        f"the zero near {written(self.guess)} lies beyond the branch cut of the "
                        "potential's tail, and is no mode"
                    )
                crossed = True
                self._lay_out(complex(w))
            elif is_settled:
                is_last = self.precision.digits == self.most_digits
                is_costly = last.work > MOST_WORK and allowed >= error * COSTLY and goal >= ENOUGH
                if error + left <= allowed or is_last or is_costly:
                    return self._mode(w, error + left, last.rate(slope), [z - step for z in others])
                self._sharpen(error / allowed, complex(w))
            elif self._has_drifted(complex(w)):
                self._lay_out(complex(w))
            now = self._matched(w)
            if size > CLEAR * noise:
                before, (slope, uncertainty) = slope, self._derivative(last, now)
                with working(self.precision.bits):
                    change = np.divide(now.rate(slope - before), now.rate(slope))
                measured = float(change - 4 * noise / min(size, span)) / (size + span)
                self.curvature, span = max(self.curvature, measured), size
            last = now
        raise Lost(f"no mode is found near {written(self.guess)}")

    def _error(self, noise: float) -> float:
        """Return the error of w, given its value to first order.

        Near an exceptional point M' changes before a step is long enough to measure it anew. The
        error then goes as the square root of that of M.
        """
        bend = CLEAR * SAFETY * noise * self.curvature
        return max(noise, 2 * bend**0.5 / self.curvature) if bend > 1 else noise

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

    def _first_derivative(self) -> tuple[Mismatch, acb_mat, float, float]:
        """Return M at the guess, M', its relative error and the step in w that gave it, with digits
        enough to resolve M'."""
        step, may_lengthen = FIRST_STEP * self.reach, True
        while True:
            self.references = []
            first, shortfall = self._matched(acb(self.guess)), inf
            if first.noise < SWAMPED:
                with working(BITS):
                    second = acb(self.guess) + step
                slope, uncertainty = self._derivative(first, self._matched(second))
                if (turn := first.rate(slope) * step) > FIRST_TURN > CLEAR**2 * first.noise:
                    step, may_lengthen = step * FIRST_TURN / turn / 10, False
                    continue
                if (shortfall := CLEAR * first.error(slope) / step) < 1:
                    return first, slope, uncertainty, step
                if may_lengthen and 2 * shortfall * max(turn, FIRST_STEP) < FIRST_TURN:
                    step, may_lengthen = 2 * shortfall * step, False
                    continue
            if self.precision.digits == self.most_digits:
                raise ComputationError(
                    f"near {written(self.guess)} the solutions grow so fast that "
                    f"{self.most_digits} digits do not hold them; the mode is out of reach"
                )
            self._sharpen(min(10.0 ** (self.precision.digits / 2), 1e8 * shortfall), self.guess)

    def _sharpen(self, factor: float, w: complex) -> None:
        """Add the digits that divide the error by `factor`, and lay out the paths anew for w."""
        self.precision = self.precision.raised(factor, self.most_digits)
        self._lay_out(w)

    def _lay_out(self, w: complex) -> None:
        self.centre = w
        self.sheets = tuple(end.moved(k, w) for end, k in zip(self.ends, self.sheets, strict=True))
        pairs, digits = (
            zip(self.ends, self.sheets, strict=True),
            self.precision.digits + SPARE_DIGITS,
        )
        self.layouts: list[Sequence[Layout]] = [(), ()]
        self.approaches = [end.approach(w, sheet, digits) for end, sheet in pairs]

    def _derivative(self, first: Mismatch, second: Mismatch) -> tuple[acb_mat, float]:
        """Return the difference quotient for M', and its relative error from M'' and noise."""
        with working(self.precision.bits):
            step = second.w - first.w
            slope, span = ((second.M - first.M) / step).mid(), np.float64(abs(step))
        return slope, SAFETY * span * self._curvature(second, slope) + 2 * first.error(slope) / span

    def _curvature(self, there: Mismatch, slope: acb_mat) -> float:
        return max(self.curvature, there.rate(slope), 1 / self.reach)

    def _matched(self, w: acb) -> Mismatch:
        """Return M at this w."""
        value = self.precision.number(_number(w))
        with working(self.precision.bits):
            trajectories = [self._propagated(side, value) for side in (0, 1)]
            self.references = self.references or [
                acb_mat(np.conjugate(trajectory.last_frame.T).tolist())
                for trajectory in trajectories
            ]
        errors = [approach.uncertainty for approach in self.approaches]
        found = Mismatch.of(acb(value), trajectories, errors, self.references)
        if not np.isfinite(found.rounded).all():
            raise Lost(f"no mode is found near {written(self.guess)}")
        return found

    def _propagated(self, side: int, w: Real) -> Trajectory:
        """Return the outgoing solutions of the left end (0) or the right (1), carried to the
        matching point."""
        approach, has_waves = self.approaches[side], self.precision.has_waves(self.line.size)
        path = approach.path + self.line.paths[side]
        cells = cut([path], [w], self.precision.tolerance, has_waves, layouts=self.layouts[side])
        self.layouts[side] = cells.layouts([path])
        self.kappa = self.kappa or cells.wave_number[-1]
        kappa = np.r_[cells.wave_number, self.kappa][None]
        return propagate(cells, [approach.frame(w)], self.precision, kappa=kappa)


def _number(w: acb) -> Real:
    return MP.mpc(MP.mpf(w.real), MP.mpf(w.imag))
