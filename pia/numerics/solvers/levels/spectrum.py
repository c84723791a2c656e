"""The levels of u'' + R(x, E) u = 0, or for each the reason why it does not exist.

`levels` chooses the range of x. On it a `Spectrum` chooses a branch of the unknown E, guesses the
levels, and searches for them in batches, in doubles. A level whose error is still too large is
refined in balls. The energies of a branch or a search are E times the branch's `sense`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil

import numpy as np
import sympy as sp

from pia.caching import cached_property
from pia.errors import ComputationError, InputError, PiaError
from pia.numerics.arrays import MP, Real
from pia.numerics.coefficient import domain
from pia.numerics.coefficient.axis import Axis, Part, joined
from pia.numerics.coefficient.zeros import Point
from pia.numerics.problem import Problem
from pia.numerics.propagation.precision import DOUBLES, ENOUGH, Precision, accepted_error
from pia.numerics.solvers.levels import causes
from pia.numerics.solvers.levels.branch import Branch, branches
from pia.numerics.solvers.levels.causes import Absent
from pia.numerics.solvers.levels.count import MOST_LEVELS, Count, count
from pia.numerics.solvers.levels.guess import guesses
from pia.numerics.solvers.levels.matching import Joined, Mismatch, join, mismatches
from pia.numerics.solvers.levels.mirror import half
from pia.numerics.solvers.levels.root import Ending, Search
from pia.numerics.solvers.levels.well import TrialPath, Well
from pia.progress import track

AT_ONCE = 128
"""This many levels are sought together."""
ENTRIES_AT_ONCE = 512
"""The trial energies that are propagated together have at most this many entries of R in all, which
bounds the memory."""
MOST_TRIALS = 250
"""The search for a level is given up after this many trial energies."""
AFFORDABLE = 300
"""Balls cross this many cells in a second or two. On a path of more, doubles are allowed a larger
error before balls take over."""
SMALLEST = 1e-4
"""If |E| is less than this share of the level spacing, the digits of a level are counted relative
to that share of the spacing, not to E."""


@dataclass(frozen=True, eq=False)
class Level:
    """A level that was found: `value` is the unknown at level n, with the absolute `error`."""

    n: int
    value: Real
    error: Real
    order: int
    """This is the highest order of the phase-integral series that was used on the way."""
    notes: tuple[str, ...]
    """These are warnings for the user about this level."""
    branch: Branch = field(repr=False)
    source: Spectrum = field(repr=False)
    """This is the spectrum in which the level was found, which can also give its function."""


def levels(
    problem: Problem, numbers: Sequence[int] | None, digits: int, branch: Branch | None = None
) -> dict[int, Level | PiaError]:
    """Return, by its number, each level or the error that says why it was not found.

    If `numbers` is None, all the bound states are sought. They are those of the given `branch`, or
    else of the first that has any. Where singular points cut the axis into several ranges, the
    first that has a level is used; if none has, the first gives the reasons.
    """
    first: dict[int, Level | PiaError] = {}
    with np.errstate(all="ignore"):  # searches probe poles and overflow, and look at what they get
        for spectrum in spectra(problem):
            if numbers is None:
                found = spectrum.all(digits)
            else:
                found = (
                    spectrum.on(branch, numbers, digits)
                    if branch
                    else spectrum.some(numbers, digits)
                )
            if any(isinstance(level, Level) for level in found.values()):
                return found
            first = first or found
    return first


def spectra(problem: Problem) -> Iterator[Spectrum]:
    """Yield the spectrum on each range of x that the user may mean, the likeliest first."""
    problem.check()
    causes.check_real_conditions(problem)
    problem = _radial(problem)
    positions = problem.left.position, problem.right.position
    low, high = (None if end is None else Point.at(end) for end in positions)
    marks = [] if problem.near is None else [Point.at(problem.near)]
    axis = Axis(problem.form, problem.unknown, low, high, marks)
    for parts in domain.candidates(axis, problem.form, problem.near):
        causes.check_hermitian(parts)
        yield Spectrum(problem, parts, problem.near, _place(axis, parts, problem))


class Spectrum:
    """The levels on one range of x, which is made of `parts`. Every level carries the `notes`."""

    def __init__(
        self, problem: Problem, parts: list[Part], near: float | None, notes: tuple[str, ...]
    ) -> None:
        self.problem, self.parts, self.notes = problem, parts, notes
        segments = joined(parts)
        self.well = Well(segments, problem.ends(segments), near)
        self._searched = half(self.well, parts, problem) or self.well
        self._counts: dict[tuple[int, float], Count] = {}

    def some(self, numbers: Sequence[int], digits: int) -> dict[int, Level | PiaError]:
        """Return the levels of these numbers, or the reason for each that is missing. One that is
        not bound is sought again as a resonance of the deepest well behind a barrier."""
        found = self._bound(numbers, digits)
        missing = [n for n, level in found.items() if isinstance(level, InputError)]
        if missing and self.well.near is None and self._alone:
            for n, level in self._alone._bound(missing, digits).items():
                if isinstance(level, Level) and causes.TUNNELS not in level.notes:
                    found[n] = level
                elif isinstance(level, Level) and isinstance(found[n], Absent):
                    found[n] = InputError(causes.several(self.well))
        return found

    def all(self, digits: int) -> dict[int, Level | PiaError]:
        """Return all the bound states. Raise InputError if they are endless, too many, or cannot be
        counted."""
        self.well.bound_only = True
        rising, _ = self._chosen
        if rising is None:
            return {0: causes.no_branch(self.well)}
        if self.well.near is not None:
            return self._until_missing(digits)
        if causes.oscillates(self.well, rising):
            raise InputError(causes.uncounted(self.well))
        has_last = rising.turns or (
            rising.threshold is not None and not causes.accumulate(self.well, rising)
        )
        total = self.count(rising, rising.top) if has_last else Count(np.inf)
        if total.number > MOST_LEVELS:
            raise causes.too_many(total, causes.NO_LAST)
        # One more is sought if the count is in doubt, and so that an empty list has its reason.
        sought = int(total.most) + (total.why_unsure is not None or not total.most)
        return _listed(self._bound(range(sought), digits), total.why_unsure)

    def function(self, value: Real, number: int, precision: Precision, shared: bool) -> Joined:
        """Return the unnormalised function of level `number`, whose unknown has this value.
        `shared` says that other levels have the same energy."""
        E, n = [precision.number(value)], np.array([number])
        (path,) = self.well.trial_paths(E, n, precision.tolerance)
        assert isinstance(path, TrialPath)
        return join([path], E, n, precision, shared)

    @property
    def is_tabulated(self) -> bool:
        """Return whether R holds tabulated data. More digits in the arithmetic would then give none
        in the result."""
        return any(part.piece.tabulated for part in self.parts)

    @cached_property
    def _alone(self) -> Spectrum | None:
        """Return the spectrum of the deepest well behind a barrier, if there is one. Its levels may
        be resonances."""
        x = causes.deepest(self.well)
        return None if x is None else Spectrum(self.problem, self.parts, x, self.notes)

    @cached_property
    def _chosen(self) -> tuple[Branch | None, tuple[str, ...]]:
        """Return the first branch that holds a level, whichever levels are asked for, and notes
        that name the others. If none holds one it is the first branch, and None if there is none.
        """
        E, expressions = self.problem.unknown, self.problem.expressions
        is_even = expressions.xreplace({E: -E}) == expressions
        if not (found := branches(self.well, is_even)):
            self.well.look_closer()
            found = branches(self.well, is_even)
        if len(found) < 2:
            return next(iter(found), None), ()
        lowest = [(rising, self.on(rising, [rising.first], 1)[rising.first]) for rising in found]
        held = [(rising, level) for rising, level in lowest if not isinstance(level, Absent)]
        others = [(b.sense, level.value) for b, level in held[1:] if isinstance(level, Level)]
        notes = tuple(causes.other_branch(E, *other, len(held) == 2) for other in others)
        return (held or lowest)[0][0], notes

    def _until_missing(self, digits: int) -> dict[int, Level | PiaError]:
        """Return the levels from n = 0 up to the first that is not found, in doubling batches."""
        found: dict[int, Level | PiaError] = {}
        while len(found) < AT_ONCE * 8:
            for n, level in self._bound(range(len(found), 2 * len(found) + 1), digits).items():
                found[n] = level
                if isinstance(level, PiaError):
                    return _listed(found, None)
        raise InputError(causes.NO_LAST)

    def _bound(self, numbers: Sequence[int], digits: int) -> dict[int, Level | PiaError]:
        """Return these levels of the chosen branch, with its notes and no search for resonances."""
        rising, notes = self._chosen
        if rising is None:
            return dict.fromkeys(numbers, causes.no_branch(self.well))
        found = self.on(rising, list(dict.fromkeys(numbers)), digits)
        for note in causes.opposing_ends(self.well, rising):
            notes += (note,)
            for n in [n for n, level in found.items() if isinstance(level, Absent)]:
                found[n] = causes.Unsure(f"level n = {n}", note)
        return {n: _noted(level, notes) for n, level in found.items()}

    def on(
        self, rising: Branch, numbers: Sequence[int], digits: int
    ) -> dict[int, Level | PiaError]:
        """Return these levels of the branch `rising`, each sought below its ceilings in turn."""
        size, found = AT_ONCE, dict[int, Level | PiaError]()
        ceilings = [rising.top] if causes.accumulate(self.well, rising) else rising.ceilings
        for first in track(range(0, len(numbers), size), ceil(len(numbers) / size), "batch"):
            n = np.array(numbers[first : first + size])
            starts = dict(zip(n.tolist(), guesses(self._searched, rising, n).tolist(), strict=True))
            for ceiling in ceilings:
                limits = rising.bottom, ceiling
                roots = [Search(k, rising, min(E, ceiling), limits) for k, E in starts.items()]
                failures = self._solve(roots, DOUBLES)
                for root in roots:
                    if ceiling == rising.top or not self._lies_higher(root):
                        found[root.n] = failures.get(root.n) or self._level(root, digits)
                        del starts[root.n]
        return {n: found[n] for n in numbers}

    def _lies_higher(self, root: Search) -> bool:
        """Return whether a level that was not below the ceiling of its search may still be below
        the top of the branch."""
        if root.ending is not Ending.TOO_HIGH:
            return False
        return root.n < self.count(root.branch, root.branch.top).most

    def count(self, rising: Branch, E: float) -> Count:
        """Return the number of levels below this energy of the branch."""
        if (key := (rising.sense, float(E))) not in self._counts:
            self._counts[key] = count(self.well, rising.sense, rising.sense * float(E))
        return self._counts[key]

    def _solve(self, roots: list[Search], precision: Precision) -> dict[int, PiaError]:
        """Run the searches to their ends, and return the errors of those that failed, by level. A
        batch whose propagation fails is split in two, so that one level does not spoil the rest."""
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

    def _tried(self, roots: list[Search], precision: Precision) -> list[Mismatch]:
        """Return the mismatch of the whole problem at the trial energy of each search."""
        well, n = self._searched, np.array([root.n for root in roots])
        energies = [root.branch.sense * root.trial for root in roots]
        paths = well.trial_paths(energies, n, precision.tolerance)
        paths = [
            path._replace(layout=root.mismatch.layout) if isinstance(path, TrialPath) else path
            for path, root in zip(paths, roots, strict=True)
        ]
        found, size = [], max(1, ENTRIES_AT_ONCE // well.size**2)
        for some in (slice(k, k + size) for k in range(0, len(n), size)):
            found += mismatches(paths[some], energies[some], n[some] // well.copies, precision)
        return [mismatch.times(well.copies) for mismatch in found]

    def _level(self, root: Search, digits: int) -> Level | PiaError:
        """Return the level that a finished search gives, refined in balls if its error is too large
        for the digits; or the reason why there is none."""
        if reason := causes.missing(self.well, root, partial(self.count, root.branch)):
            return reason
        mismatch = root.mismatch
        floor, spacing = mismatch.level_uncertainty, np.pi / abs(mismatch.slope)
        scale = max(abs(root.trial), SMALLEST * spacing)
        goal = 10.0**-digits * scale
        enough = ENOUGH * max(1, mismatch.cells_in_balls / AFFORDABLE) ** 2
        if root.error > floor + scale * accepted_error(digits, enough) and not self.is_tabulated:
            try:
                root = self._sharpened(root, max(goal, floor))
            except PiaError as failure:
                return failure
        notes = self.notes + causes.reservations(self.well, mismatch)
        error = root.error + floor
        if mismatch.table_end_shift > max(error, goal):
            notes += (causes.SQUEEZED,)
        else:
            error += mismatch.table_end_shift
        value = root.branch.sense * MP.mpf(root.trial)
        return Level(root.n, value, MP.mpf(error), root.mismatch.order, notes, root.branch, self)

    def _sharpened(self, rough: Search, goal: float) -> Search:
        """Return a search repeated in balls about its result, to reach the absolute error
        `goal`."""
        precision = DOUBLES.raised(rough.error / goal)
        E, margin = MP.mpf(rough.trial), 4 * rough.error
        root = Search(rough.n, rough.branch, E, (E - margin, E + margin), precision.tolerance)
        if (failure := self._solve([root], precision)) or root.ending is not Ending.FOUND:
            raise failure.get(root.n) or ComputationError(causes.lost(self.well, root))
        return root


def _radial(problem: Problem) -> Problem:
    """Return the problem on one side of x = 0 if its auxiliary function has a pole there, and no
    end is given. Langer's term makes a problem radial, even if R is regular at 0."""
    left, right, equation = problem.left, problem.right, problem.equation
    if (left.position, right.position) != (None, None) or not equation.aux.subs(equation.x, 0).has(
        sp.zoo
    ):
        return problem
    if (problem.near or 0) < 0:
        return replace(problem, right=replace(right, position=sp.S.Zero))
    return replace(problem, left=replace(left, position=sp.S.Zero))


def _listed(found: dict[int, Level | PiaError], why: str | None) -> dict[int, Level | PiaError]:
    """Return the rows of `--n all`, with a warning if their number is not sure.

    Levels that do not exist are left off the end of the list, unless there is no other row. Any
    other failure stays a row.
    """
    while len(found) > 1 and isinstance(last := found[len(found) - 1], Absent | causes.Unsure):
        why = why or (last.why if isinstance(last, causes.Unsure) else None)
        found.popitem()
    notes = (f"the number of levels is not sure, and there may be more: {why}",) if why else ()
    return {n: _noted(level, notes) for n, level in found.items()}


def _noted(level: Level | PiaError, notes: tuple[str, ...]) -> Level | PiaError:
    return replace(level, notes=level.notes + notes) if isinstance(level, Level) else level


def _place(axis: Axis, parts: list[Part], problem: Problem) -> tuple[str, ...]:
    """Return a note that names the range of x, unless the user chose it or it is the usual one."""
    ends = parts[0].start.rounded, parts[-1].end.rounded
    chosen = axis.tabulated or problem.near is not None or problem.form.tortoise != 1
    if chosen or ends in ((axis.low.rounded, axis.high.rounded), (0, np.inf)):
        return ()
    return (
        f"R is singular at an end of {ends[0]:.6g} < {axis.x} < {ends[1]:.6g}; only that counts",
    )
