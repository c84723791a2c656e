"""The probabilities that a wave of u'' + R u = 0 from the left is transmitted and reflected.

For an outgoing wave of unit flux on the right, let the incoming wave have the amplitude a and the
reflected one b. Then the transmission is T = 1/|a|², and the reflection is |b/a|². Where doubles
leave too large an error the work is repeated in ball arithmetic, and a very small b is computed on
a path through the complex plane.

    regions     chooses the interval and its two ends.
    amplitudes  finds a and b in any precision, and `rounding` estimates their errors in doubles.
    detour      finds a very small b on the complex path.
    plane       refers the amplitudes to plane waves, which gives them their phases.
    batch       finds a and b at many values of a parameter at once.
    coupled     finds the matrices of transmission and reflection for a set of equations.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pia.errors import PiaError
from pia.numerics.arrays import MP, Real
from pia.numerics.coefficient.axis import is_wall
from pia.numerics.coefficient.path import backwards
from pia.numerics.coefficient.piece import piece
from pia.numerics.ends.infinity import Infinity
from pia.numerics.ends.oscillating import oscillating_terms
from pia.numerics.ends.singular import SingularPoint
from pia.numerics.problem import Problem
from pia.numerics.propagation.precision import (
    DOUBLE_DIGITS,
    DOUBLES,
    MOST_DIGITS,
    Precision,
    accepted_error,
)
from pia.numerics.solvers.transmission.amplitudes import (
    Amplitude,
    Amplitudes,
    TooManyCells,
    amplitudes,
)
from pia.numerics.solvers.transmission.batch import amplitudes_at
from pia.numerics.solvers.transmission.detour import reflected
from pia.numerics.solvers.transmission.plane import plane_amplitudes, plane_channels
from pia.numerics.solvers.transmission.regions import AsymptoticRegions, asymptotic_regions

ENOUGH_FOR_T = 1e-10
"""Unless more than 15 digits are asked for, no great effort is spent to bring the relative error of
T below this."""
FEW_CELLS = 1000
"""The most cells on which the last digits of T are sought. On so many, a pass in balls takes no
more than a few seconds."""
THICK = 1e-20
"""A barrier whose T is below this counts as thick: in doubles, the rounding of its exponent costs
some digits of T."""
AMPLITUDE = 0.2
"""The relative error allowed in one amplitude, as a fraction of that allowed in a probability,
which is made of the squares of two."""
EXPONENT = 1e-6
"""The relative error that is accepted in a very small b from the complex path, where the rounding
of its exponent limits it, unless more than 15 digits are asked for."""
FAINT_DIGITS = 40
"""A reflection that cannot yet be told from 0 is sought with up to this many digits more than are
asked for."""
FAINT_WORK = 1e6
"""Such a reflection is not sought where the number of cells, times the square of the digits, would
exceed this. That much takes about ten seconds."""
MOST_WORK = 2e7
"""No digits are sought beyond this much of that work, which takes some minutes."""
TOO_LONG = "the path has too many cells for all the digits that were asked for; see the error"
WORST_CASE = 100.0
"""In balls the error is bounded for the worst case, which is about this many times the estimate in
doubles for the same tolerance."""
TAIL = 0.25
"""An oscillating tail that is left out may use this fraction of the error allowed in an
amplitude."""
SURE_DIGITS = 13
"""Doubles hardly ever make more digits of T than these sure."""
SMALLEST_BATCH = 8
"""A batch that fails is not divided into parts of fewer values than this."""
UNIT = Amplitude(MP.one, MP.zero)
"""This is the exact amplitude of a wave of unit flux."""


@dataclass(frozen=True)
class Scattering:
    """The probabilities of transmission and reflection, each with its absolute error."""

    T: Real
    error: Real
    reflection: Real
    reflection_error: Real
    order: int
    """The highest order of the phase-integral waves that were used."""
    notes: tuple[str, ...]
    """Warnings for the user."""
    plane: tuple[Amplitude, Amplitude] | None = None
    """The complex amplitudes t and r, if they were asked for."""


@np.errstate(all="ignore")
def transmission(
    problem: Problem,
    digits: int,
    reflection: bool,
    last_digits: bool = True,
    phases: bool = False,
) -> Scattering:
    """Return T and the reflection of one equation, with their errors; with `phases`, t and r too.

    The reflection is refined toward `digits` only if `reflection` is set.

    The digits of T from the eleventh to the fifteenth need balls, and take ten times as long as the
    rest. Without `last_digits` they are sought only for a thick barrier, or if more than 15 are
    asked for.
    """
    many, goal = digits > DOUBLE_DIGITS, _goal(digits)
    region, notes = regions_for(problem, digits), tuple[str, ...]()
    sweep = partial(_swept, region, phases)
    precision: Precision = DOUBLES
    best = sweep(precision)
    b, faint = best.b, None
    if reflection and b.relative > goal:
        faint = reflected(region, backwards(region.path(precision.tolerance)), best.a.size, goal)
    while not (region.is_cut_off or region.is_tabulated):
        a, b = best.a, min(b, faint or b, key=_error)
        settled = b is faint and not many and b.relative < EXPONENT
        worst = max(a.reducible, b.reducible if reflection and not settled else 0)
        is_faint = a.reducible <= goal and b.relative > 1
        most = digits + FAINT_DIGITS if is_faint else MOST_DIGITS
        if worst <= goal or precision.digits >= most:
            break
        # A result without a digit does not show how many are lost, so they are doubled.
        factor = worst / goal if worst < 0.1 else 10.0**precision.digits
        higher = precision.raised(max(factor, precision.tolerance / goal), most)
        try:
            best = sweep(higher, many, (FAINT_WORK if is_faint else MOST_WORK) / higher.digits**2)
        except TooManyCells:
            notes = (TOO_LONG,) * (not is_faint)
            break
        precision, b = higher, min(b, best.b, key=_error)
    if last_digits or many or best.a.size**-2 < THICK:
        best, precision = _sharpened(region, sweep, best, precision, digits)
    found = _scattering(region, best._replace(b=min(b, faint or b, best.b, key=_error)), precision)
    return replace(found, notes=found.notes + notes)


@np.errstate(all="ignore")
def regions_for(problem: Problem, digits: int) -> AsymptoticRegions:
    """Check the problem, and return its interval and ends for work to this many digits."""
    problem.check()
    return asymptotic_regions(problem, TAIL * _goal(digits))


@np.errstate(all="ignore")
def scanned(
    problem: Problem, values: Sequence[Real], digits: int, reflection: bool, last_digits: bool
) -> list[Scattering | None]:
    """Return what `transmission` would at each value of the problem's unknown, found as one batch.

    An entry is None where that value must be taken by itself: because it fails, or needs more
    digits than doubles give.
    """
    needs_balls = digits > (SURE_DIGITS if last_digits else DOUBLE_DIGITS)
    if needs_balls or not (region := scan_regions(problem)):
        return [None] * len(values)
    found, goal = _in_parts(region, values), _goal(digits)

    def is_enough(each: Amplitudes) -> bool:
        is_sharp = each.a.relative <= AMPLITUDE * 10.0**-digits
        is_wanted = last_digits or each.a.size**-2 < THICK
        worst = max(each.a.relative, each.b.relative if reflection else 0)
        return worst <= goal and (is_sharp or not is_wanted)

    return [_scattering(region, a, DOUBLES) if a and is_enough(a) else None for a in found]


@np.errstate(all="ignore")
def scan_regions(problem: Problem) -> AsymptoticRegions | None:
    """Return an interval and ends that serve for every value of the problem's unknown. Return None
    if there are none, as when the unknown moves a break point, a pole or a horizon."""
    form, unknown = problem.form, problem.unknown
    whole = piece((*form.R, form.damping), form.x, unknown)
    if problem.near is not None or form.damping.has(unknown) or whole.tabulated:
        return None
    try:
        problem.check()
        region = asymptotic_regions(problem, None)
    except PiaError:
        return None
    ends = region.left, region.right
    is_plain = all(
        is_wall(end.segment)
        if isinstance(end, SingularPoint)
        else isinstance(end, Infinity) and not oscillating_terms(end.segment.piece)
        for end in ends
    )
    is_fixed = all(s.piece.is_separable and s.piece.is_smooth for s in region.segments)
    return region if is_plain and is_fixed else None


def probability(part: Amplitude, whole: Amplitude = UNIT) -> tuple[Real, Real]:
    """Return the probability |part/whole|², and its absolute error."""
    size = abs(part.size)
    share = (size / whole.size) ** 2
    if not whole.relative < 1:
        return share, max(1, share)
    most = ((size + part.error) / (whole.size - whole.error)) ** 2
    return share, min(most - share, max(1, share))


def _error(amplitude: Amplitude) -> Real:
    return amplitude.error


def _goal(digits: int) -> float:
    """Return the relative error that is accepted in an amplitude."""
    return AMPLITUDE * accepted_error(digits, ENOUGH_FOR_T)


def _in_parts(region: AsymptoticRegions, values: Sequence[Real]) -> list[Amplitudes | None]:
    """Return the amplitudes at these values. A batch that fails, as one of too many cells does, is
    halved until it is so small that its values may as well be taken one by one."""
    try:
        return amplitudes_at(region, values)
    except PiaError:
        if (middle := len(values) // 2) < SMALLEST_BATCH:
            return [None] * len(values)
        return _in_parts(region, values[:middle]) + _in_parts(region, values[middle:])


def _swept(
    region: AsymptoticRegions,
    phases: bool,
    precision: Precision,
    all_absorption: bool = False,
    most_cells: float = np.inf,
) -> Amplitudes:
    """Return the amplitudes from one sweep along the real axis."""
    path, left, right = backwards(region.path(precision.tolerance)), region.left, region.right
    tails = None
    if phases:
        tails = (
            plane_channels(left, precision.tolerance).t,
            plane_channels(right, precision.tolerance).t,
        )
    return amplitudes(path, left, right, precision, None, all_absorption, most_cells, tails)


def _sharpened(
    region: AsymptoticRegions,
    sweep: Callable[..., Amplitudes],
    found: Amplitudes,
    used: Precision,
    digits: int,
) -> tuple[Amplitudes, Precision]:
    """Return the amplitudes and the precision of one more sweep in balls, if that is quick and
    gains a digit of a. Otherwise return those that were `found` in the precision `used`."""
    a, goal = found.a, max(AMPLITUDE * 10.0**-digits / 10, sum(region.admixtures.values()))
    if region.is_tabulated or not 10 * goal < a.reducible < 1 or used.digits >= MOST_DIGITS:
        return found, used
    precision = used.raised(a.relative / goal * (WORST_CASE if used is DOUBLES else 1) / 10)
    with suppress(PiaError):
        sharp = sweep(precision, most_cells=FEW_CELLS)
        if sharp.a.error < a.error:
            return sharp, precision
    return found, used


def _scattering(region: AsymptoticRegions, found: Amplitudes, precision: Precision) -> Scattering:
    """Return the probabilities that these amplitudes give.

    For a real R the flux is conserved, so that |a|² = 1 + |b|². The larger probability is then 1
    less the smaller one, and has the same absolute error.
    """
    a, b = found.a, found.b
    (T, error), (reflection, off) = probability(UNIT, a), probability(b, a)
    if found.is_real and reflection < T and off < error:
        T, error = 1 - reflection, off
    elif found.is_real and reflection > T:
        reflection, off = 1 - T, error
    plane = found.phases and plane_amplitudes(region, found.phases, precision.tolerance)
    notes = region.notes(float(a.relative))
    return Scattering(T, error, reflection, off, found.order, notes, plane)
