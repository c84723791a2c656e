"""Why a level does not exist, and what is to be said of one that does."""

from collections.abc import Callable

import numpy as np

from pia.balls.precision import working
from pia.numerics.arrays import Array
from pia.numerics.coefficient.axis import GENERIC, Part, inside
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.levels.branch import Branch, just_above
from pia.numerics.levels.ends import Kind
from pia.numerics.levels.matching import HERMITIAN, Mismatch, not_hermitian
from pia.numerics.levels.root import Ending, Search
from pia.numerics.levels.well import Well
from pia.numerics.propagation import singular
from pia.numerics.survey import LEVEL, Survey

TUNNELS = "tunnelling between the wells is left out; the error allows for it"
LEAKS = "the well can leak, so its levels are resonances; the error allows for the width"
SQUEEZED = (
    "the ends of the table affect the levels, for u = 0 is taken there; extend the table, or give"
    " --from and --to if walls are meant"
)
SIDES = "left", "right"


def check_hermitian(parts: list[Part]) -> None:
    """At one point of each part, for an early refusal. Every cell is checked as it is used."""
    for part in (part for part in parts if part.piece.is_smooth):
        with working(BITS):
            x, N = inside(part.start, part.end), part.piece.size
            R = part.piece.at(balls(x), GENERIC)[:-1].astype(complex).reshape(N, N)
        if (abs(R - R.conj().T) > HERMITIAN * abs(R)).any():
            raise not_hermitian(N, f"{part.piece.x} = {float(x):.6g}")


def _always_open(well: Well) -> Array:
    return well.is_open(np.array([-1e20, -GENERIC, GENERIC, 1e20])).all(axis=0)


def no_branch(well: Well) -> str:
    E, is_open = well.legs[0].piece.unknown, _always_open(well)
    for end in (0, -1):
        if is_open[end] and well.ends[end].kind is Kind.SINGULAR:
            return (
                f"there is no lowest level: at {well.legs[end].name(0)} R exceeds 1/(4·distance²),"
                " so the particle falls in; cut R off there, or move that end"
            )
    if is_open.any():
        sides = " and on the ".join(np.array(SIDES)[is_open])
        flags = " and ".join(np.array(["--from", "--to"])[is_open])
        return (
            f"there is no well: at every {E}, R is positive far out on the {sides}, so waves"
            f" escape; put a wall there with {flags}"
        )
    return f"there is no such level: at no {E} is R positive enough to give that many zeros"


def missing(well: Well, root: Search, count: Callable[[], float]) -> str | None:
    branch, E = root.branch, well.legs[0].piece.unknown
    level, threshold = f"level n = {root.n}", branch.threshold
    if well.near is None and root.ending is not Ending.FOUND and _always_open(well).any():
        return no_branch(well)
    if root.ending is Ending.TOO_LOW:
        return f"{level} has no real {E}: it would lie beyond {branch.sense * branch.bottom:.6g}"
    if well.near is not None and root.ending is Ending.JUMP:
        return (
            f"{level} lies above the barrier that bounds this well; leave out --near, and count"
            " the levels of the whole"
        )
    if root.ending is Ending.TOO_HIGH and threshold is None:
        top = branch.sense * branch.top
        return f"{level} was not found: the levels stop rising at {E} = {top:.6g}"
    if threshold is None or (
        root.ending is not Ending.TOO_HIGH and threshold - root.trial > 2 * root.error
    ):
        return None if root.ending is Ending.FOUND else lost(well, root)
    below = min(root.n, count())
    beyond = f"past {E} = {branch.sense * threshold + 0:.6g} waves escape"
    if not below:
        return f"there is no bound state: {beyond}, and no well holds one by more than rounding"
    return f"{level} lies above the last bound state: the last is n = {below - 1:.0f}, and {beyond}"


def lost(well: Well, root: Search) -> str:
    E = f"{well.legs[0].piece.unknown} = {float(root.branch.sense * root.trial):.6g}"
    return f"level n = {root.n} was not found: near {E} the count of zeros does not rise steadily"


def several(well: Well) -> str:
    x = well.legs[0].piece.x
    return (
        "there is no such bound state, since waves escape, and there are several wells; pick one"
        f" with --near {x}=..., or put walls with --from and --to"
    )


def reservations(well: Well, mismatch: Mismatch) -> tuple[str, ...]:
    notes = [TUNNELS] if "well" in mismatch.neighbours else [LEAKS] * bool(mismatch.neighbours)
    for x in sorted(well.unproven)[:1]:
        notes.append(
            f"only samples show that there is no other well near {well.legs[0].piece.x} = {x}"
        )
    for end in (0, -1):
        if well.flat[end] and well.ends[end].kind is not Kind.FLAT:
            notes.append(
                f"the {SIDES[end]} end is {well.ends[end].kind.value}, so --ends is ignored there"
            )
    return tuple(notes)


def deepest(well: Well) -> float | None:
    """The highest maximum of R that lies behind a barrier, seen from where waves may escape."""
    survey, found = Survey(well.legs, 16), []
    for R in survey.view(np.array([GENERIC, -GENERIC])).middle:
        level = R - LEVEL * (abs(R) + GENERIC)
        fenced, behind = np.ones(len(R), bool), np.zeros(len(R), bool)
        for end, sense in ((0, 1), (-1, -1)):
            if well.ends[end].kind is Kind.INFINITE or well.is_open(np.array([GENERIC]))[0, end]:
                inward, outside = R[::sense], np.maximum.accumulate(level[::sense])
                barrier = np.minimum.accumulate(np.where(inward < outside, inward, np.inf))
                behind |= barrier[::sense] < level
                fenced &= np.minimum(barrier[::sense], R[end]) < level
        padded = np.r_[-np.inf, R, -np.inf]
        tops = np.flatnonzero(fenced & behind & (padded[:-2] <= R) & (padded[2:] <= R))
        best = tops[
            R[tops] >= R[tops].max(initial=-np.inf) - 1e-2 * np.ptp(R[tops]) if len(tops) else []
        ]
        found += [float(min(survey.middle[best], key=abs))] if len(best) else []
    return found[0] if found else None


def accumulate(well: Well, branch: Branch) -> bool:
    """Whether the levels crowd toward the top without end: where waves escape above it, R nears
    its limit more slowly than 1/(4x²) (Kneser's criterion)."""
    if branch.threshold is None:
        return True
    E = branch.sense * branch.top
    for end in np.flatnonzero(
        well.is_open(np.array([branch.sense * just_above(branch.threshold)]))[0]
    ):
        if well.ends[end].kind is Kind.INFINITE:
            far, farther = (
                singular.exponents(well.legs[-int(end)], E, t)[0] for t in (FAR**0.5, FAR**2)
            )
            with working(BITS):
                lowest = [
                    min((square.real for square in squares), key=float)
                    for squares in (far, farther)
                ]
                if lowest[0] < (lowest[1] - 0.25) / FAR**3 - 1e-6:
                    return True
    return False
