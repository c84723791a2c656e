"""The errors that say why a level was not found, and the warnings for one that was.

Some of them need tests of R in u'' + R u = 0, which are here too: whether it is hermitian, has a
well behind a barrier, keeps oscillating far out, or binds infinitely many levels. An end is open if
waves travel there, and a threshold is the energy at which an end opens. A branch is a range of the
unknown E in which the levels follow one another; its energies are E times its `sense`, ±1.
"""

from collections.abc import Callable

import numpy as np
import sympy as sp

from pia.balls.precision import working
from pia.errors import ComputationError, InputError, PiaError
from pia.numerics.arrays import Mask, Real
from pia.numerics.coefficient.axis import GENERIC, Part, inside
from pia.numerics.coefficient.bounds import LOST
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.survey import LEVEL, Survey
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends import powers
from pia.numerics.problem import Problem
from pia.numerics.solvers.levels.branch import Branch, just_above
from pia.numerics.solvers.levels.count import Count
from pia.numerics.solvers.levels.matching import HERMITIAN, Mismatch, not_hermitian
from pia.numerics.solvers.levels.root import Ending, Search
from pia.numerics.solvers.levels.well import Well

TUNNELS = "tunnelling between the wells is left out; the error allows for it"
LEAKS = "the well can leak, so its levels are resonances; the error allows for the width"
SQUEEZED = (
    "the ends of the table affect the levels, for u = 0 is taken there; extend the table, or give"
    " --from and --to if walls are meant"
)
NO_LAST = "there is no last level, or too many; write --n FROM:TO"
FAR_SAMPLES = 1e12 * 1.0137 ** np.arange(24)
"""R is sampled at these distances to see whether it oscillates. Their ratios fit no period."""
RIPPLE = 1e-3
"""An oscillation of x²R far out that is weaker than this is ignored. It binds nothing, since that
takes ¼."""
SIDES = "left", "right"


class Absent(InputError):
    """The level that was asked for does not exist."""


class Unsure(ComputationError):
    """The level was not found, and the count does not show that it is absent."""

    def __init__(self, level: str, why: str) -> None:
        super().__init__(level, why)
        self.why = why

    def __str__(self) -> str:
        return f"{self.args[0]} was not found, but it is not sure that there is none: {self.why}"


def check_hermitian(parts: list[Part]) -> None:
    """Raise InputError unless R is hermitian at one point of each smooth part. This gives an early
    refusal; every cell is checked again as it is used."""
    for part in (part for part in parts if part.piece.is_smooth):
        with working(BITS):
            x = inside(part.start, part.end)
            (R,) = part.piece.matrices(balls(x), GENERIC).astype(complex)
        if (abs(R - R.conj().T) > HERMITIAN * abs(R)).any():
            raise not_hermitian(len(R), f"{part.piece.x} = {float(x):.6g}")


def check_real_conditions(problem: Problem) -> None:
    """Raise InputError if the condition at an end holds the imaginary unit."""
    for condition in (problem.left.condition, problem.right.condition):
        if sp.Tuple(condition.a, condition.b).has(sp.I):
            raise InputError(f"{condition.flag} must be real for real levels; see pia modes")


def _always_open(well: Well) -> Mask:
    """Return, for each end, whether it is open at small and at huge energies of both signs."""
    return np.all(well.is_open(np.array([-1e20, -GENERIC, GENERIC, 1e20])), axis=0)


def check_not_always_open(well: Well) -> None:
    """Raise the error that says so, if waves escape at an end whatever the unknown is."""
    if well.near is None and _always_open(well).any():
        raise no_branch(well)


def no_branch(well: Well) -> PiaError:
    """Return the error that says why no range of the unknown holds levels."""
    E, is_open = well.segments[0].piece.unknown, _always_open(well)
    for end in (0, -1):
        if is_open[end] and well.ends[end].is_singular:
            return Absent(
                f"there is no lowest level: at {well.segments[end].name(0)}"
                " R exceeds 1/(4·distance²),"
                " so the particle falls in; cut R off there, or move that end"
            )
    (far,) = well.survey.at_ends(np.array([GENERIC]))[0].eigenvalues
    if (is_open & (far[:, -1] < LOST * -far[:, 0])).any():
        return ComputationError(
            "far out, one eigenvalue of R is lost in rounding beside another that grows without"
            " bound; write R in a basis in which it becomes diagonal there, or put walls with"
            " --from and --to"
        )
    if is_open.any():
        sides = " and on the ".join(np.array(SIDES)[is_open])
        flags = " and ".join(np.array(["--from", "--to"])[is_open])
        return Absent(
            f"there is no well: at every {E}, R is positive far out on the {sides}, so waves"
            f" escape; put a wall there with {flags}"
        )
    return Absent(
        f"no level was found, though there may be one: of the values of {E} that were tried, from"
        f" ±1e-60 to ±1e60, no two have a level between them; if the levels lie in a narrow range,"
        f" measure {E} from there"
    )


def missing(well: Well, root: Search, count: Callable[[Real], Count]) -> PiaError | None:
    """Return the error that says why a search gave no level, or None if it gave one.

    `count` gives the number of levels below an energy of the branch. No level is said to be absent
    unless that bears it out, or the branch has stopped rising, or an end is always open.
    """
    branch, E, ending = root.branch, well.segments[0].piece.unknown, root.ending
    level, threshold = f"level n = {root.n}", branch.threshold
    if well.near is None and ending is not Ending.FOUND and _always_open(well).any():
        return no_branch(well)

    def checked(claim: str, found: Count, holds: bool) -> PiaError:
        """Return the claim that the level is absent, if it `holds` by the count and the count is
        sure. Otherwise return an error that says only that the level was not found."""
        if not holds:
            return ComputationError(lost(well, root))
        return Absent(claim) if found.why_unsure is None else Unsure(level, found.why_unsure)

    if ending is Ending.TOO_LOW:
        found, bottom = count(branch.bottom), branch.sense * branch.bottom
        claim = f"{level} has no real {E}: it would lie beyond {bottom:.6g}"
        return checked(claim, Count(found.number), root.n < found.number)
    if well.near is not None and ending is Ending.JUMP:
        claim = (
            f"{level} lies above the barrier that bounds this well; leave out --near, and count"
            " the levels of the whole"
        )
        return checked(
            claim, found := count(root.below), bool(found.why_unsure) or root.n >= found.number
        )
    at_threshold = threshold is not None and threshold - root.trial <= 2 * root.error
    if ending is not Ending.TOO_HIGH and not at_threshold:
        return None if ending is Ending.FOUND else ComputationError(lost(well, root))
    if threshold is None:
        top = branch.sense * branch.top
        return Absent(f"{level} was not found: the levels stop rising at {E} = {top:.6g}")
    limit = f"{E} = {branch.stated_threshold}"
    if oscillates(well, branch):
        return InputError(f"{level} was not found below {limit}; {uncounted(well)}")
    if accumulate(well, branch):
        return InputError(f"{level} lies too close to {limit} to be found; the levels crowd there")
    found, beyond = count(branch.top), f"past {limit} waves escape"
    claim = f"there is no bound state: {beyond}, and no well holds one by more than rounding"
    # A level that was found within its error of the threshold counts as unbound.
    if below := min(root.n, found.number):
        last = f"the last is n = {below - 1:.0f}"
        claim = f"{level} lies above the last bound state: {last}, and {beyond}"
    return checked(
        claim, found, bool(found.why_unsure) or ending is Ending.FOUND or root.n >= found.number
    )


def other_branch(E: sp.Symbol, sense: int, lowest: Real, is_only: bool) -> str:
    """Return the warning that another branch of levels begins at E = `lowest`. If it is the only
    other one (`is_only`), the warning says how to get it."""
    way = "rise" if sense > 0 else "fall"
    return f"there is another branch of levels, which {way} from {E} = {float(lowest):.6g}" + (
        f"; for those, use --between, or put -{E} for {E} in R" if is_only else "; see --between"
    )


def lost(well: Well, root: Search) -> str:
    """Return the message for a search that failed although the level may exist."""
    E = f"{well.segments[0].piece.unknown} = {float(root.branch.sense * root.trial):.6g}"
    return f"level n = {root.n} was not found: near {E} the count of zeros does not rise steadily"


def several(well: Well) -> str:
    """Return the message for an unbound level that may be a resonance of one of several wells."""
    x = well.segments[0].piece.x
    return (
        "there is no such bound state, since waves escape, and there are several wells; pick one"
        f" with --near {x}=..., or put walls with --from and --to"
    )


def reservations(well: Well, mismatch: Mismatch) -> tuple[str, ...]:
    """Return the warnings for a level that was found: of tunnelling or a leak that is left out, of
    a region that was only sampled, and those of the ends."""
    notes = [TUNNELS] if "well" in mismatch.neighbours else [LEAKS] * bool(mismatch.neighbours)
    for x in sorted(well.unproven)[:1]:
        notes.append(
            f"only samples show that there is no other well near {well.segments[0].piece.x} = {x}"
        )
    return (*notes, *(note for end in well.ends for note in end.notes))


def opposing_ends(well: Well, branch: Branch) -> tuple[str, ...]:
    """Return a warning for each end whose condition takes zeros away from the solution somewhere on
    the branch, while R adds them. Two levels may then have equally many, or be complex."""
    E, energies = well.segments[0].piece.unknown, branch.sense * branch.energies[1:-1]
    return tuple(
        f"the condition on the {end.side} changes with {E} in the opposite sense to R, so there may"
        " be more levels, real or complex, that have no number; pia modes --guess finds them"
        for end in well.ends
        if end.opposes(branch.sense, energies)
    )


def deepest(well: Well) -> float | None:
    """Return the x of the deepest well behind a barrier, or None if there is no such well.

    That is the highest maximum of R that a barrier separates from the ends where waves may escape.
    Of maxima that are nearly as high, the one nearest to x = 0 is taken.
    """
    survey, found = Survey(well.segments, 16), []
    for R in survey.bounds(np.array([GENERIC, -GENERIC])).middle:
        level = R - LEVEL * (abs(R) + GENERIC)
        # `behind` marks where a barrier lies toward some end, and `fenced` where R is higher than
        # at a barrier or at the end itself, toward every end by which waves may escape.
        fenced, behind = np.ones(len(R), bool), np.zeros(len(R), bool)
        for end, sense in ((0, 1), (-1, -1)):
            if well.ends[end].has_threshold or well.is_open(np.array([GENERIC]))[0, end]:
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


def oscillates(well: Well, branch: Branch) -> bool:
    """Return whether R keeps oscillating at an infinite end, by more than `RIPPLE`/x², at the
    threshold of the branch. Waves then need not escape where R first turns positive there, but only
    in its bands."""
    for end in well.ends:
        if end.has_threshold and end.segment.piece.is_smooth and branch.threshold is not None:
            with working(BITS):
                steps = np.diff(end.segment.at(FAR_SAMPLES, branch.sense * branch.top)[:-1], axis=1)
            changes = steps.astype(complex) * (end.segment.step * FAR_SAMPLES[0]) ** 2
            changes = np.r_[changes.real, changes.imag]
            if ((changes.max(axis=1) > RIPPLE) & (changes.min(axis=1) < -RIPPLE)).any():
                return True
    return False


def too_many(found: Count, claim: str) -> PiaError:
    """Return the claim that there are too many levels or, if their count is not sure, why not."""
    if found.why_unsure is None:
        return InputError(claim)
    return ComputationError(
        f"the levels cannot be counted ({found.why_unsure}); ask for them by number, with --n"
    )


def uncounted(well: Well) -> str:
    """Return the message for levels that cannot be counted because R oscillates far out."""
    return (
        "R keeps oscillating far out, so there may be several wells, and levels below or between"
        " its bands that pia cannot count; pick one well with --near"
        f" {well.segments[0].piece.x}=..., or put walls with --from and --to"
    )


def accumulate(well: Well, branch: Branch) -> bool:
    """Return whether infinitely many levels crowd toward the threshold of the branch.

    They do if, at an infinite end where waves escape above it, R exceeds its limit by more than
    1/(4x²) far out (Kneser's criterion).
    """
    if branch.threshold is None:
        return False
    E = branch.sense * branch.top
    for end in np.flatnonzero(
        well.is_open(np.array([branch.sense * just_above(branch.threshold)]))[0]
    ):
        if well.ends[end].has_threshold:
            far, farther = (
                powers.exponents(well.segments[-int(end)], E, t)[0] for t in (FAR**0.5, FAR**2)
            )
            with working(BITS):
                lowest = [
                    min((square.real for square in squares), key=float)
                    for squares in (far, farther)
                ]
                # The right side is ν² − ¼ of the limit of R alone, scaled to the nearer point.
                if lowest[0] < (lowest[1] - 0.25) / FAR**3 - 1e-6:
                    return True
    return False
