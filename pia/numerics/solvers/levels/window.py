"""Every bound state of u'' + R u = 0 whose eigenvalue E lies in a given range.

Where E enters R other than linearly, the number of zeros of u need not rise with it throughout. The
range is cut at the extrema in E of the action ∫√R dx. Each part belongs to one series of levels, a
branch, with its own n = 0, 1, ... The levels are counted at both ends of the part, and those
between are found by their numbers. A branch states its energies as E times its `sense`, which is
±1, so that they rise with n.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from pia.balls.singular import singular_parts
from pia.errors import InputError, PiaError
from pia.numerics.coefficient.zeros import zeros
from pia.numerics.problem import Problem
from pia.numerics.solvers.levels import causes
from pia.numerics.solvers.levels.branch import Branch, overlapping
from pia.numerics.solvers.levels.count import MOST_LEVELS, Count, bounds_by_angle, why_not_monotonic
from pia.numerics.solvers.levels.spectrum import Level, Spectrum, spectra

Numbered = tuple[int, Level | PiaError]
"""This is the number n of a level, with the level or the reason why it was not found."""
PROBES = 5
"""At this many energies in each part it is checked that the zeros rise or fall with E."""


def between(problem: Problem, low: float, high: float, digits: int) -> list[Numbered]:
    """Return the levels with low ≤ E ≤ high, by rising E, or raise an error if there is none.

    Where singular points cut the x axis into separate intervals, the first that has such a level is
    taken, as it is for levels that are asked for by number.
    """
    _check_no_pole(problem, low, high)
    with np.errstate(all="ignore"):
        for spectrum in spectra(problem):
            if found := list(_within(spectrum, low, high, digits)):
                return [row for _, row in sorted(found, key=lambda pair: pair[0])]
            causes.check_not_always_open(spectrum.well)
    raise causes.Absent(
        f"there is no bound state with {problem.unknown} from {low:g} to {high:g}; widen --between"
    )


def _within(
    spectrum: Spectrum, low: float, high: float, digits: int
) -> Iterator[tuple[float, Numbered]]:
    """Yield the levels on one interval of x, each paired with the value of E to sort it by."""
    if spectrum.well.near is not None:  # --near has picked one well, which has few levels
        parts = [(list(spectrum.all(digits).items()), low)]
    else:
        spectrum.well.bound_only = True
        branches = overlapping(spectrum.well, low, high, _extrema(spectrum, low, high))
        parts = [(_on(spectrum, b, low, high, digits), b.sense * b.bottom) for b in branches]
    seen: list[Level] = []
    for rows, place in parts:
        earlier = list(seen)
        for n, level in rows:
            if isinstance(level, PiaError):
                if not isinstance(level, causes.Absent):
                    yield place, (n, level)
                continue
            place = level.value
            is_new = all(abs(level.value - o.value) > level.error + o.error for o in earlier)
            if is_new and low - level.error <= level.value <= high + level.error:
                seen.append(level)
                yield place, (n, level)


def _on(spectrum: Spectrum, branch: Branch, low: float, high: float, digits: int) -> list[Numbered]:
    """Return the levels of one branch that may lie in the range."""
    well, sense = spectrum.well, branch.sense
    first, last = np.clip(sorted([sense * low, sense * high]), branch.bottom, branch.top).tolist()
    fewest = bounds_by_angle(well, sense * first)[0]
    if last == branch.top and branch.threshold is not None:
        if causes.oscillates(well, branch):
            raise InputError(causes.uncounted(well))
        if causes.accumulate(well, branch):
            raise InputError(
                f"infinitely many levels crowd toward {branch.stated_threshold}; end --between"
                " short of that"
            )
        total = spectrum.count(branch, last)
        most, why_unsure = total.most, total.why_unsure
    else:
        most, probes = bounds_by_angle(well, sense * last)[1], np.linspace(first, last, PROBES)
        reasons = (why_not_monotonic(well, sense, sense * E) for E in probes[1:-1].tolist())
        why_unsure = next(filter(None, reasons), None)
    if not most - fewest <= MOST_LEVELS:
        claim = f"--between holds more than {MOST_LEVELS} levels; narrow it"
        raise causes.too_many(Count(most, why_unsure), claim)
    notes = (f"there may be more levels in the range: {why_unsure}",) * bool(why_unsure)
    if notes and most <= fewest and branch.actions.any():
        return [(int(fewest), causes.Unsure("a level in the range", str(why_unsure)))]
    found = spectrum.on(branch, range(int(fewest), int(most)), digits)
    return [
        (n, replace(level, notes=level.notes + notes) if isinstance(level, Level) else level)
        for n, level in found.items()
    ]


def _extrema(spectrum: Spectrum, low: float, high: float) -> list[float]:
    """Return the E in the range at which the factor c(E) of some term c(E)·f(x) of R has an
    extremum. They are found by interval arithmetic, so a narrow resonance in E is not passed
    over."""
    E, factors = spectrum.problem.unknown, defaultdict[object, list[sp.Expr]](list)
    for part in spectrum.parts:
        for entry, c, f in part.piece.products:
            for term in sp.Add.make_args(f):
                number, shape = term.as_independent(part.piece.x, as_Add=False)
                factors[part.piece, entry, shape].append(number * c)
    slopes = {sp.Add(*terms).diff(E) for terms in factors.values()}
    found = [point.rounded for c in slopes for point in zeros(c, E, low, high, low).points]
    return [point for point in found if low < point < high]


def _check_no_pole(problem: Problem, low: float, high: float) -> None:
    """Refuse a range in which R has a pole as a function of the unknown alone."""
    E, R = problem.unknown, sp.Tuple(*problem.form.R)
    radicands = {p.base for p in R.atoms(sp.Pow) if p.exp.is_positive}
    for part in singular_parts(R) - radicands:
        for point in zeros(part, E, low, high, low).points if part.free_symbols == {E} else ():
            if low <= point.rounded <= high:
                raise InputError(
                    f"R is singular at {E} = {point.rounded:.6g}, where levels may crowd without"
                    " end; keep --between to one side of it"
                )
