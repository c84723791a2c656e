"""Keeping each branch of an overtone in its place along a scan of one parameter.

The modes at the points of a scan are found independently, and at each point they come by rising
real part. Branches that cross would thus change places, so each is traced from point to point:

1. Its w is extrapolated linearly in the parameter. A mode of the new point that lies much nearer to
   that value than any other continues the branch, unless another branch may have passed it on the
   way, as at an avoided crossing.
2. In any doubt, the mode is followed in smaller steps, by `following.followed`. It may then arrive
   at one of the modes of the new point, or at a mode that was not found there.
3. A branch that had no mode, or that cannot be followed, starts anew from the first mode that no
   other branch has claimed.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import pairwise

import sympy as sp

from pia.errors import PiaError
from pia.numerics.problem import Problem
from pia.numerics.solvers.modes.following import followed, has_passed
from pia.numerics.solvers.modes.matching import EQUAL, Lost, Mode

MATCH_RATIO = 1 / 4
"""A mode is accepted as the continuation of a branch if its distance from the extrapolated w is
less than this fraction of the distance of every other mode."""

Candidates = Sequence[Mode | None]
"""These are the modes of one overtone that were found at one point, with None for each failure."""


@dataclass(frozen=True)
class BranchState:
    """This is the state of one branch at one point of a scan."""

    mode: Mode | None
    """This is the mode of the branch, or None if it has none at this point."""
    index: int | None
    """This is the place of the mode among the candidates, or None if it is not one of them."""
    slope: complex | None = None
    """This estimates the derivative of w by the parameter, once a step has been taken."""
    failure: PiaError | None = None
    """This says why the branch could not be followed from the point before, if it could not."""


def traced(
    problem: Problem,
    parameter: sp.Symbol,
    values: Sequence[sp.Expr],
    found: Sequence[Candidates],
    goal: float,
) -> Iterator[list[BranchState]]:
    """Yield the branches at each value of the parameter, in the order that they have at the first.

    `found` holds the candidates at each value. A mode that has to be followed is solved for to the
    relative error `goal`.
    """

    def between(first: sp.Expr, last: sp.Expr, share: Fraction) -> Problem:
        return problem.at(parameter, first + (last - first) * sp.Rational(share))

    branches = [BranchState(mode, index) for index, mode in enumerate(found[0])]
    yield branches
    for (first, last), modes in zip(pairwise(values), found[1:], strict=True):
        branches = _step(branches, modes, partial(between, first, last), float(last - first), goal)
        yield branches


def _step(
    branches: Sequence[BranchState],
    modes: Candidates,
    problems: Callable[[Fraction], Problem],
    length: float,
    goal: float,
) -> list[BranchState]:
    """Return the branches after one step, which changes the parameter by `length`.

    `modes` are the candidates after the step, and problems(s) is the problem at the fraction s of
    the way there.
    """
    free = {index: mode for index, mode in enumerate(modes) if mode}
    before, after = [branch.mode for branch in branches if branch.mode], list(free.values())
    continued: dict[int, BranchState] = {}
    failures: dict[int, PiaError] = {}
    for b, branch in enumerate(branches):
        if (old := branch.mode) is None:
            continue
        change = None if branch.slope is None else branch.slope * length
        index = _evident(after, old, change) if len(after) == len(modes) else None
        if index in free and not _is_passed(old, before, free[index], after):
            change = free[index].w - old.w
        else:
            try:
                new, change = followed(problems, old, change, goal)
                _check_unclaimed(new, [other.mode for other in continued.values()])
            except PiaError as error:
                failures[b] = error
                continue
            index = next((k for k, mode in free.items() if mode.is_same(new)), None)
        mode = new if index is None else free.pop(index)
        continued[b] = BranchState(mode, index, change / length if length else None)
    for b in range(len(branches)):
        if b not in continued:
            index = min(free, default=None)
            first = None if index is None else free.pop(index)
            continued[b] = BranchState(first, index, failure=failures.get(b))
    return [continued[b] for b in range(len(branches))]


def _evident(modes: Sequence[Mode], old: Mode, change: complex | None) -> int | None:
    """Return the index of the mode that plainly continues `old`, or None if there is any doubt.

    `change` is the change of w that is expected over the step, or None if there is no slope yet.
    """
    if len(modes) == 1:
        return 0
    if change is None:
        return None
    distances = [abs(mode.w - (old.w + change)) for mode in modes]
    least, second, *_ = sorted(distances)
    return distances.index(least) if least < MATCH_RATIO * second else None


def _is_passed(old: Mode, before: Sequence[Mode], new: Mode, after: Sequence[Mode]) -> bool:
    """Return whether another branch may pass a mode that goes from `old` to `new` in one step.

    `before` and `after` are the modes of all branches at the two ends of the step.
    """
    return has_passed([m.w - old.w for m in before], [m.w - new.w for m in after], abs(old.w))


def _check_unclaimed(mode: Mode, claimed: Candidates) -> None:
    """Refuse to assign a mode to more branches than its multiplicity."""
    multiplicity = 1 + sum(abs(offset) <= EQUAL * abs(mode.w) for offset in mode.offsets)
    if sum(mode.is_same(other) for other in claimed if other) >= multiplicity:
        raise Lost("two branches lead to one mode; scan in finer steps")
