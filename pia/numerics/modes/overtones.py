"""Overtone n: named by the series, found by propagation, and given only if the two agree.

The series loses the higher overtones. These are numbered by going on from the lower ones, for as
long as each lies where those before it point.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cmp_to_key

import sympy as sp
from flint import acb, arb

from pia.balls import roots
from pia.errors import ComputationError, PiaError
from pia.numerics.modes.line import Line
from pia.numerics.modes.matching import ROUGH, Lost, Mode, refined, written
from pia.numerics.modes.series import CLEAR, Family, Guess, ModeSeries
from pia.problem.equation import Equation

REACH = 0.3
"""In spacings: how far an overtone may lie from where it is expected."""
UNDERSTATED = 10
"""The factor by which the uncertainty of the series may be too small."""
UNSEEN = 0.02, 1e-6
"""In spacings: a shift by parts of R that the peak does not show, beyond which the series numbers
nothing; and one that is worth a warning."""
SAME = 1e-6
"""The distance, in spacings, within which two searches have found one mode."""


class Overtones:
    """Those that are `wanted` are found to the relative error `goal`."""

    def __init__(
        self,
        equation: Equation,
        w: sp.Symbol,
        near: float | None,
        wanted: Collection[int],
        goal: float,
    ) -> None:
        self.series, self._wanted, self._goal = ModeSeries(equation, w, near), wanted, goal
        blocks = dict.fromkeys(family.block for family in self.series.families)
        self._lines = {b: Line(b.equation, w, b.peak.position.real) for b in blocks}
        self._known: dict[tuple[Family, int], Mode | PiaError] = {}

    def branches(self, n: int) -> list[tuple[Family, Mode | PiaError]]:
        """By rising real part. One that failed stands where the series puts it."""

        def ball(family: Family) -> acb:
            mode = self._mode(family, n)
            if isinstance(mode, PiaError):
                return acb(self.series.guess(family, n).value)
            return acb(arb(mode.w.real, float(mode.error) + 1e-15 * abs(mode.w)), mode.w.imag)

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
        guess = self.series.guess(family, n)
        if n and not guess.uncertainty < CLEAR * guess.spacing:
            return self._continued(family, n, guess)
        try:
            return self._named(family, n, guess)
        except Lost:
            if n and UNDERSTATED * guess.uncertainty > UNSEEN[0] * guess.spacing:
                return self._continued(family, n, guess)
            raise

    def _named(self, family: Family, n: int, guess: Guess) -> Mode:
        said = f"the series puts overtone {n} at {written(guess.value)}"
        if not guess.uncertainty <= guess.spacing:
            raise Lost("the series does not converge, so it numbers no mode; give --guess")
        try:
            mode = self._near(family, n, guess.value, guess.spacing)
        except Lost:
            raise Lost(f"{said}, but propagation finds no mode there; try --guess") from None
        off = (abs(mode.w - guess.value) - UNDERSTATED * guess.uncertainty) / guess.spacing
        differ = f"{said}, and propagation finds {written(mode.w)}"
        if off > UNSEEN[0]:
            raise Lost(f"{differ}, which may be another mode; --guess gives it without a number")
        if off > UNSEEN[1]:
            return replace(mode, notes=(f"{differ}; R has a feature that the peak does not show",))
        return mode

    def _continued(self, family: Family, n: int, guess: Guess) -> Mode:
        below: list[complex] = []
        for m in range(n):
            if isinstance(lower := self._mode(family, m), PiaError):
                raise ComputationError(
                    f"the series does not reach overtone {n}, and the sequence of the lower ones "
                    f"breaks off at n = {m}; --guess refines a mode without a number"
                )
            below.append(lower.w)
        step = below[-1] - below[-2] if n > 1 else family.block.peak.spacing
        is_rough = n == 1 and guess.uncertainty < guess.spacing
        expected = guess.value if is_rough else below[-1] + step
        try:
            mode = self._near(family, n, expected, abs(step))
        except Lost:
            on_axis = abs(expected.real) < REACH * abs(step)
            raise Lost(
                f"the series does not reach overtone {n}, and no mode is found near "
                f"{written(expected)}, where the lower ones point"
                f"{': they have reached the imaginary axis' * on_axis}; try --guess"
            ) from None
        if abs(mode.w - guess.value) < REACH * guess.spacing:
            return mode
        note = "the series misses some overtones; they are numbered by going on from the lower ones"
        return replace(mode, notes=(note,))

    def _near(self, family: Family, n: int, w: complex, spacing: float) -> Mode:
        """One that no earlier branch of the block has taken."""
        line, goal = self._lines[family.block], self._goal if n in self._wanted else ROUGH
        sheets = tuple(end.sheet(family.block.peak.height.real, w) for end in line.ends(w))
        others = [self._mode(Family(family.block, k), n) for k in range(family.index_in_block)]
        others += [
            mode for (f, m), mode in self._known.items() if f.block is family.block and m < n
        ]
        taken = [other.w for other in others if isinstance(other, Mode)]

        def is_free(mode: Mode) -> bool:
            """A multiple mode serves as many branches as it has."""
            same = (
                sum(abs(z - mode.w) < SAME * spacing for z in zs) for zs in (taken, mode.others)
            )
            return next(same) <= next(same)

        first = refined(line, w, sheets, REACH * spacing, goal)
        if is_free(first):
            return first
        for start in (z for z in first.others if abs(z - w) < REACH * spacing):
            mode = refined(line, start, sheets, REACH * spacing, goal)
            if is_free(mode) and abs(mode.w - w) < REACH * spacing:
                return mode
        raise Lost("two branches lead to one mode")
