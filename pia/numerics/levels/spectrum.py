"""The levels of an equation, or for each the reason why it does not exist."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from math import ceil, log10

import numpy as np
import sympy as sp

from pia.caching import cached_property
from pia.errors import ComputationError, InputError, PiaError
from pia.numerics import domain
from pia.numerics.arrays import DOUBLE_DIGITS, ENOUGH, EPS, MP, Real
from pia.numerics.coefficient.axis import GENERIC, Axis, Part, joined
from pia.numerics.coefficient.zeros import Point
from pia.numerics.levels import causes
from pia.numerics.levels.branch import Branch, branch
from pia.numerics.levels.ends import Boundary
from pia.numerics.levels.guess import guesses
from pia.numerics.levels.matching import Joined, Mismatch, join, mismatches
from pia.numerics.levels.mirror import half
from pia.numerics.levels.root import Ending, Search
from pia.numerics.levels.well import Extent, Well
from pia.numerics.propagation.precise import Precision
from pia.problem.equation import Equation
from pia.progress import track

MOST_LEVELS = 100_000
AT_ONCE = 128
"""Levels that are sought together, for one equation."""
MOST_TRIALS = 250
AFFORDABLE = 300
"""The cells that balls cross in a second or two. On more, doubles are allowed a larger error."""
SMALLEST = 1e-4
"""A level nearer to 0 than this part of the spacing has its digits counted from there."""


@dataclass(frozen=True)
class Setting:
    """All that defines the levels."""

    equation: Equation
    """In normal form."""
    unknown: sp.Symbol
    low: sp.Expr | None = None
    high: sp.Expr | None = None
    flat: tuple[bool, bool] = False, False
    near: float | None = None


@dataclass(frozen=True)
class Level:
    n: int
    value: Real
    error: Real
    order: int
    notes: tuple[str, ...]
    source: Spectrum = field(repr=False)


def levels(
    setting: Setting, numbers: Sequence[int] | None, digits: int
) -> dict[int, Level | PiaError]:
    """With no numbers, all the bound states."""
    low, high = (None if end is None else Point.at(end) for end in (setting.low, setting.high))
    marks = [] if setting.near is None else [Point.at(setting.near)]
    first: dict[int, Level | PiaError] | None = None
    with np.errstate(all="ignore"):  # searches probe poles and overflow, and look at what they get
        axis = Axis(setting.equation, setting.unknown, low, high, marks)
        for parts in domain.candidates(axis, setting.equation, setting.near):
            causes.check_hermitian(parts)
            spectrum = Spectrum(setting, parts, setting.near, _place(axis, parts, setting))
            found = spectrum.all(digits) if numbers is None else spectrum.some(numbers, digits)
            if any(isinstance(level, Level) for level in found.values()):
                return found
            first = first or found
    assert first is not None
    return first


class Spectrum:
    """On one interval."""

    def __init__(
        self, setting: Setting, parts: list[Part], near: float | None, notes: tuple[str, ...]
    ) -> None:
        self.setting, self.parts, self.notes = setting, parts, notes
        legs, flat, limits = joined(parts), setting.flat, (setting.low, setting.high)
        left = Boundary.of(legs[0], 1, flat[0], setting.low is not None)
        right = Boundary.of(legs[-1], -1, flat[1], setting.high is not None)
        self.well = Well(legs, (left, right), flat, near)
        self._searched = half(self.well, parts, setting.equation, limits) or self.well

    def some(self, numbers: Sequence[int], digits: int) -> dict[int, Level | PiaError]:
        found = self._bound(numbers, digits)
        missing = [n for n, level in found.items() if isinstance(level, PiaError)]
        if missing and self.well.near is None and self._alone:
            for n, level in self._alone._bound(missing, digits).items():
                if isinstance(level, Level):
                    found[n] = (
                        level
                        if causes.TUNNELS not in level.notes
                        else InputError(causes.several(self.well))
                    )
        return found

    def all(self, digits: int) -> dict[int, Level | PiaError]:
        self.well.bound_only = True
        if self.well.near is not None:
            return self._until_missing(digits)
        rising = branch(self.well, MOST_LEVELS)
        if rising is None and np.isinf(self.well.action(np.array([GENERIC]))[0]):
            return {0: InputError(causes.no_branch(self.well))}
        count = np.inf if rising is None else self._count(rising)
        if rising is None or count > MOST_LEVELS or causes.accumulate(self.well, rising):
            raise InputError("there is no last level, or too many; write --n FROM:TO")
        found = self._on(rising, range(max(1, int(count))), digits)
        # The last of each channel may be bound by less than rounding. Other failures are told.
        for n in range(len(found) - 1, max(0, len(found) - 1 - self.well.size), -1):
            if isinstance(found[n], Level):
                break
            del found[n]
        return found

    def function(
        self, value: Real, number: int, precision: Precision | None, shared: bool
    ) -> Joined:
        E, n = [value if precision else float(value)], np.array([number])
        (extent,) = self.well.extents(E, n, precision.tolerance if precision else EPS)
        assert isinstance(extent, Extent)
        return join([extent], E, n, precision, shared)

    @property
    def is_tabulated(self) -> bool:
        """More digits in the arithmetic would then give none in the result."""
        return any(part.piece.tabulated for part in self.parts)

    @cached_property
    def _alone(self) -> Spectrum | None:
        """The deepest well behind a barrier, whose levels may be resonances."""
        x = causes.deepest(self.well)
        return None if x is None else Spectrum(self.setting, self.parts, x, self.notes)

    def _until_missing(self, digits: int) -> dict[int, Level | PiaError]:
        found: dict[int, Level | PiaError] = {}
        while len(found) < AT_ONCE * 8:
            for n, level in self._bound(range(len(found), 2 * len(found) + 1), digits).items():
                if isinstance(level, PiaError):
                    return found or {0: level}
                found[n] = level
        raise InputError("there is no last level, or too many; write --n FROM:TO")

    def _bound(self, numbers: Sequence[int], digits: int) -> dict[int, Level | PiaError]:
        rising = branch(self.well, max(numbers))
        if rising is None and min(numbers) < max(numbers):
            rising = branch(self.well, min(numbers))
        if rising is None:
            return dict.fromkeys(numbers, InputError(causes.no_branch(self.well)))
        return self._on(rising, list(dict.fromkeys(numbers)), digits)

    def _on(
        self, rising: Branch, numbers: Sequence[int], digits: int
    ) -> dict[int, Level | PiaError]:
        size, found = max(1, AT_ONCE // self.well.size**4), dict[int, Level | PiaError]()
        count = cache(partial(self._count, rising))
        for first in track(range(0, len(numbers), size), ceil(len(numbers) / size), "batch"):
            n = np.array(numbers[first : first + size])
            starts = zip(n.tolist(), guesses(self._searched, rising, n).tolist(), strict=True)
            roots = [Search(k, rising, guess, (rising.bottom, rising.top)) for k, guess in starts]
            failures = self._solve(roots, None)
            for root in roots:
                found[root.n] = failures.get(root.n) or self._level(root, digits, count)
        return found

    def _count(self, rising: Branch) -> float:
        """Of the levels below the top."""
        n, total = np.arange(self.well.size), 0.0
        top = [rising.sense * rising.top] * len(n)
        # The angle of level n < N passes through a multiple of π at every N-th level from it.
        for mismatch in mismatches(self.well.extents(top, n + MOST_LEVELS, EPS), top, n, None):
            total += max(0, np.ceil((mismatch.angle - np.nan_to_num(mismatch.error)) / np.pi))
        return total

    def _solve(self, roots: list[Search], precision: Precision | None) -> dict[int, PiaError]:
        """Returns why some could not be sought."""
        for _ in range(MOST_TRIALS):
            if not (going := [root for root in roots if root.ending is None]):
                return {}
            try:
                found = self._tried(going, precision)
            except ComputationError as error:
                if len(going) == 1:
                    return {going[0].n: error}
                return self._solve(going[::2], precision) | self._solve(going[1::2], precision)
            for root, mismatch in zip(going, found, strict=True):
                root.tell(mismatch)
        return {
            root.n: ComputationError(causes.lost(self.well, root))
            for root in roots
            if root.ending is None
        }

    def _tried(self, roots: list[Search], precision: Precision | None) -> list[Mismatch]:
        """At the trial energy of each."""
        well, n = self._searched, np.array([root.n for root in roots])
        energies = [root.branch.sense * root.trial for root in roots]
        extents = well.extents(energies, n, precision.tolerance if precision else EPS)
        extents = [
            extent._replace(layout=root.mismatch.layout) if isinstance(extent, Extent) else extent
            for extent, root in zip(extents, roots, strict=True)
        ]
        found = mismatches(extents, energies, n // well.copies, precision)
        return [mismatch.times(well.copies) for mismatch in found]

    def _level(self, root: Search, digits: int, count: Callable[[], float]) -> Level | PiaError:
        if reason := causes.missing(self.well, root, count):
            return InputError(reason)
        mismatch = root.mismatch
        leak, spacing = mismatch.leak, np.pi / abs(mismatch.slope)
        scale = max(abs(root.trial), SMALLEST * spacing)
        goal = 10.0**-digits * scale
        in_doubles = ENOUGH * scale * max(1, mismatch.cells / AFFORDABLE) ** 2
        enough = leak + (goal if digits > DOUBLE_DIGITS else max(goal, in_doubles))
        if root.error > enough and not self.is_tabulated:
            try:
                root = self._sharpened(root, max(goal, leak))
            except PiaError as failure:
                return failure
        notes = self.notes + causes.reservations(self.well, mismatch)
        error = root.error + leak
        if mismatch.squeeze > max(error, goal):
            notes += (causes.SQUEEZED,)
        else:
            error += mismatch.squeeze
        value = root.branch.sense * MP.mpf(root.trial)
        return Level(root.n, value, MP.mpf(error), root.mismatch.order, notes, self)

    def _sharpened(self, rough: Search, goal: float) -> Search:
        precision = Precision(ceil(log10(rough.error / goal / EPS)) + 2)
        E, margin = MP.mpf(rough.trial), 4 * rough.error
        root = Search(rough.n, rough.branch, E, (E - margin, E + margin), precision.tolerance)
        if (failure := self._solve([root], precision)) or root.ending is not Ending.FOUND:
            raise failure.get(root.n) or ComputationError(causes.lost(self.well, root))
        return root


def _place(axis: Axis, parts: list[Part], setting: Setting) -> tuple[str, ...]:
    """A note, unless the user chose the interval or it is the usual one."""
    ends = parts[0].start.rounded, parts[-1].end.rounded
    chosen = axis.tabulated or setting.near is not None or setting.equation.tortoise != 1
    if chosen or ends in ((axis.low.rounded, axis.high.rounded), (0, np.inf)):
        return ()
    return (
        f"R is singular at an end of {ends[0]:.6g} < {axis.x} < {ends[1]:.6g}; only that counts",
    )
