"""Numbered modes: the series says where overtone n lies, and propagation finds it there.

A mode gets its number only if the two agree, or in one of two other ways. The series fails for the
higher overtones. These are numbered by extrapolating from the lower ones, for as long as each lies
near its extrapolated value. Where the series converges, but to a value beside the mode, R is
replaced by R/λ². The mode is then followed to λ = 1 from a small λ, at which the waves are shorter
and the two agree.

A spacing is the distance in w from one overtone to the next.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cmp_to_key

import sympy as sp
from flint import acb, arb

from pia.balls import roots
from pia.errors import ComputationError, PiaError
from pia.numerics.ends.outgoing import OPEN, written
from pia.numerics.problem import Problem
from pia.numerics.solvers.modes.following import followed
from pia.numerics.solvers.modes.line import Line
from pia.numerics.solvers.modes.matching import ROUGH, Lost, Mode, nearest, refined
from pia.numerics.solvers.modes.series import CLEAR, Family, Guess, ModeSeries

REACH = 0.3
"""The largest distance of an overtone from where it is expected, in spacings."""
ACROSS = 0.5
"""The same distance for the overtone after one that is missing on the imaginary axis. The sequence
turns back there, so only the damping is extrapolated."""
STEPPING = 1e-5
"""The relative error that suffices for an overtone from which the next is only extrapolated."""
UNDERSTATED = 10
"""The factor by which the series may understate its own uncertainty."""
UNSEEN = 0.02, 1e-6
"""Two limits, in spacings, on how far a mode lies from the series beyond the uncertainty of that.
Such a shift comes from parts of R that the peak does not show. Above the first limit the series
alone does not number the mode; above the second a warning is given."""
SAME = 1e-6
"""Two searches have found one mode if they end within this distance, relative to their reach or,
for a mode followed in λ, to |w|."""
SHORT = sp.Rational(1, 3)
"""The λ from which a mode is followed to λ = 1. What the series misses falls as exp(−1/λ)."""
DIFFER = (
    "the series tends to other values than the modes have, since the peak does not show all of R; "
    "--compare shows by how much"
)


class _OnAxis(Lost):
    """An overtone is missing where the sequence meets the imaginary axis."""


class Overtones:
    """The numbered modes of one equation, each found when it is first needed.

    The overtones whose numbers are in `wanted` are found to the relative error `goal`, and the
    others only roughly.
    """

    def __init__(self, problem: Problem, wanted: Collection[int], goal: float) -> None:
        self.series = ModeSeries(problem.equation, problem.unknown, problem.near)
        self._problem, self._wanted, self._goal = problem, wanted, goal
        blocks = dict.fromkeys(family.block for family in self.series.families)
        self._lines = {
            b: Line(replace(problem, equation=b.equation), b.peak.position.real) for b in blocks
        }
        self._known: dict[tuple[Family, int], Mode | PiaError] = {}

    def branches(self, n: int) -> list[tuple[Family, Mode | PiaError]]:
        """Return each family with its overtone n, or the error that prevented that, by rising Re w.

        A branch that failed is sorted by the value that the series gives it.
        """

        def ball(family: Family) -> acb:
            mode = self._mode(family, n)
            if isinstance(mode, PiaError):
                return acb(self.series.guess(family, n).value)
            return acb(arb(mode.w.real, mode.error + 1e-15 * abs(mode.w)), mode.w.imag)

        families = self.series.families
        if len(families) > 1:
            balls = {family: ball(family) for family in families}
            families = sorted(families, key=lambda f: cmp_to_key(roots.compare)(balls[f]))
        return [(family, self._mode(family, n)) for family in families]

    def _mode(self, family: Family, n: int) -> Mode | PiaError:
        if (family, n) not in self._known:
            try:
                self._known[family, n] = self._found(family, n)
            except PiaError as error:
                self._known[family, n] = error
        return self._known[family, n]

    def _found(self, family: Family, n: int) -> Mode:
        """Return overtone n, numbered by the series if that can, and else by the lower ones."""
        guess = self.series.guess(family, n)
        if n and not guess.uncertainty < CLEAR * guess.spacing:
            return self._continued(family, n, guess)
        try:
            return self._named(family, n, guess)
        except Lost:
            # The series is at fault if it is rough, or has been drifting away from the modes.
            is_rough = UNDERSTATED * guess.uncertainty > UNSEEN[0] * guess.spacing
            if n > 1 or (n and is_rough):
                with suppress(PiaError):
                    return self._continued(family, n, guess)
            raise

    def _named(self, family: Family, n: int, guess: Guess) -> Mode:
        """Return the mode where the series puts overtone n; raise `Lost` if they do not agree."""
        said = f"the series puts overtone {n} at {written(guess.value)}"
        if not guess.uncertainty <= guess.spacing:
            raise Lost("the series does not converge, so it numbers no mode; give --guess")
        try:
            mode = self._near(family, n, guess.value, REACH * guess.spacing)
        except Lost:
            raise Lost(f"{said}, but propagation finds no mode there; try --guess") from None
        off = _beside(guess, mode)
        if off > UNSEEN[0] and not self._is_confirmed(family, n, mode):
            raise Lost(
                f"{said}, and propagation finds {written(mode.w)}, which may be another mode; "
                "--guess gives it without a number"
            )
        return replace(mode, notes=(DIFFER,) * (off > UNSEEN[1]))

    def _is_confirmed(self, family: Family, n: int, mode: Mode) -> bool:
        """Return whether overtone n of R/λ², numbered by the series at λ = `SHORT`, becomes this
        mode as λ goes to 1. It is False for a coupled set, and for a peak that carries a
        warning."""
        equation, near = family.block.equation, family.block.peak.position.real

        def problems(share: Fraction) -> Problem:
            small = SHORT + (1 - SHORT) * sp.Rational(share)
            scaled = replace(equation, R=equation.R / small**2)
            return replace(self._problem, equation=scaled, near=near)

        if family.block.size > 1 or family.block.peak.notes:
            return False
        with suppress(PiaError):
            short = Overtones(problems(Fraction(0)), (), ROUGH)
            guess = short.series.guess(only := short.series.families[0], n)
            start = short._near(only, n, guess.value, REACH * guess.spacing)
            if _beside(guess, start) < UNSEEN[0]:
                end, _ = followed(problems, start, None, ROUGH)
                return abs(end.w - mode.w) < SAME * abs(mode.w)
        return False

    def _continued(self, family: Family, n: int, guess: Guess) -> Mode:
        """Return overtone n, sought where linear extrapolation of the lower overtones puts it.

        For n = 1 it is sought at the value of the series, if that is good to a spacing, and
        otherwise one lowest-order spacing from overtone 0. The sequence may leave out one overtone
        where it meets the imaginary axis.
        """
        below: dict[int, complex] = {}
        for m in range(n):
            if isinstance(lower := self._mode(family, m), Mode):
                below[m] = lower.w
            elif not (isinstance(lower, _OnAxis) and m - 1 in below):
                raise ComputationError(
                    f"the series does not reach overtone {n}, and the sequence of the lower ones "
                    f"breaks off at n = {m}; --guess refines a mode without a number"
                )
        *others, last = below
        step = family.block.peak.spacing
        if others:
            step = (below[last] - below[others[-1]]) / (last - others[-1])
        is_rough = n == 1 and guess.uncertainty < guess.spacing
        expected, reach = guess.value if is_rough else below[last] + step, REACH * abs(step)
        if last < n - 1:
            expected, reach = below[last] + 2j * step.imag, ACROSS * abs(step)
        try:
            mode = self._near(family, n, expected, reach, STEPPING)
        except ComputationError as error:
            if abs(expected.real) < reach:
                raise _OnAxis(
                    f"the overtones reach the imaginary axis near {expected.imag:.3g}i, and no mode"
                    " is found there, as at a black hole's algebraically special frequency; the"
                    " higher ones are numbered as if there were one"
                ) from None
            if not isinstance(error, Lost):
                raise
            raise Lost(
                f"the series does not reach overtone {n}, and no mode is found near "
                f"{written(expected)}, where the lower ones point; try --guess"
            ) from None
        if mode.w.real * below[0].real < 0 and abs(mode.w.real) > mode.error:
            mode = self._mirrored(family, n, mode, reach)
        if abs(mode.w - guess.value) < REACH * guess.spacing:
            return mode
        note = "the series misses some overtones; they are numbered by going on from the lower ones"
        return replace(mode, notes=(note,))

    def _mirrored(self, family: Family, n: int, mode: Mode, reach: float) -> Mode:
        """Return the mirror image −w* of a mode that has crossed the imaginary axis, if that is a
        mode too, and else the mode itself. Of such a pair, the one on the side of overtone 0 gets
        the number."""
        image = -mode.w.conjugate()
        with suppress(ComputationError):
            other = self._near(family, n, image, reach, STEPPING)
            if abs(other.w - image) <= mode.error + other.error + SAME * reach:
                return other
        return mode

    def _near(self, family: Family, n: int, w: complex, reach: float, rough: float = ROUGH) -> Mode:
        """Return a mode within `reach` of w that no earlier branch or lower overtone of the block
        has taken. Unless overtone n is wanted, its relative error may be `rough`."""
        line, goal = self._lines[family.block], self._goal if n in self._wanted else rough
        height = family.block.peak.height.real
        anchors = [OPEN * height] + [height, w.real] * (line.size > 1)
        others = [self._mode(Family(family.block, k), n) for k in range(family.index_in_block)]
        others += [
            mode for (f, m), mode in self._known.items() if f.block is family.block and m < n
        ]
        taken = [other for other in others if isinstance(other, Mode)]
        first = nearest(line, w, anchors, reach, goal)
        claims = sum(map(first.is_same, taken))
        if not claims:
            return first
        for start in (z for z in first.others if abs(z - w) < reach):
            mode = refined(line, start, first.sheets, reach, goal)
            if not any(map(mode.is_same, taken)) and abs(mode.w - w) < reach:
                return mode
            # A multiple mode may be given to as many branches as its multiplicity.
            claims -= mode.is_same(first) and abs(start - first.w) < SAME * reach
        if claims <= 0:
            return first
        raise Lost("two branches lead to one mode")


def _beside(guess: Guess, mode: Mode) -> float:
    """Return the distance of the mode from the value of the series, in spacings, less the part that
    the uncertainty of the series can explain."""
    return (abs(mode.w - guess.value) - UNDERSTATED * guess.uncertainty) / guess.spacing
