"""The probabilities that a wave of u'' + R u = 0 from the left is transmitted and reflected.

For an outgoing wave of unit flux on the right, let the incoming wave have the amplitude a and the
reflected one b. Then the transmission is T = 1/|a|², and the reflection is |b/a|². Where doubles
leave too large an error the work is repeated in ball arithmetic, and a very small b is computed on
a path through the complex plane.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pia.errors import PiaError
from pia.numerics.arrays import MP, Real
from pia.numerics.coefficient.path import backwards
from pia.numerics.problem import Problem
from pia.numerics.propagation.precision import (
    DOUBLE_DIGITS,
    DOUBLES,
    MOST_DIGITS,
    Precision,
    accepted_error,
)
from pia.numerics.solvers.transmission.amplitudes import Amplitude, amplitudes
from pia.numerics.solvers.transmission.detour import reflected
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


def transmission(
    problem: Problem,
    digits: int,
    reflection: bool,
    last_digits: bool = True,
) -> Scattering:
    """Return T and the reflection, with their errors.

    The reflection is refined toward `digits` only if `reflection` is set.

    The digits of T from the eleventh to the fifteenth need balls, and take ten times as long as the
    rest. Without `last_digits` they are sought only for a thick barrier, or if more than 15 are
    asked for.
    """
    problem.check()
    many, goal = digits > DOUBLE_DIGITS, AMPLITUDE * accepted_error(digits, ENOUGH_FOR_T)
    precision: Precision = DOUBLES
    with np.errstate(all="ignore"):
        region = asymptotic_regions(problem)
        path = backwards(region.path(precision.tolerance))
        a, b, order = amplitudes(path, region.left, region.right, precision)
        faint = reflected(region, path, a.size, goal) if reflection and b.relative > goal else None
        while True:
            b = min(b, faint or b, key=lambda amplitude: amplitude.error)
            settled = b is faint and not many and b.relative < EXPONENT
            worst = max(a.relative, b.relative if reflection and not settled else 0)
            most = digits + FAINT_DIGITS if a.relative <= goal and b.relative > 1 else MOST_DIGITS
            is_limited = region.admixtures or region.is_tabulated or precision.digits >= most
            if worst <= goal or is_limited:
                break
            # A result without a digit does not show how many are lost, so they are doubled.
            factor = worst / goal if worst < 0.1 else 10.0**precision.digits
            precision = precision.raised(max(factor, precision.tolerance / goal), most)
            path = backwards(region.path(precision.tolerance))
            a, b, order = amplitudes(
                path, region.left, region.right, precision, all_absorption=many
            )
        is_wanted = last_digits or many or a.size**-2 < THICK
        if is_wanted and (sharp := _sharpened(region, a, precision, digits)):
            a, b = sharp[0], min(b, sharp[1], key=lambda each: each.error)
    unit, notes = Amplitude(MP.one, MP.zero), region.notes(float(a.relative))
    return Scattering(*_share(unit, a), *_share(b, a), order, notes)


def _sharpened(
    region: AsymptoticRegions, a: Amplitude, used: Precision, digits: int
) -> tuple[Amplitude, Amplitude] | None:
    """Return a and b from one more pass in balls, if that is quick and gains a digit of a.

    `a` was found in the precision `used`, and T is wanted to `digits`.
    """
    goal = max(AMPLITUDE * 10.0**-digits / 10, sum(region.admixtures.values()))
    if region.is_tabulated or not 10 * goal < a.relative < 1 or used.digits >= MOST_DIGITS:
        return None
    precision = used.raised(a.relative / goal / 10)
    with suppress(PiaError):
        path = backwards(region.path(precision.tolerance))
        sharp, b, _ = amplitudes(path, region.left, region.right, precision, most_cells=FEW_CELLS)
        if sharp.error < a.error:
            return sharp, b
    return None


def _share(part: Amplitude, whole: Amplitude) -> tuple[Real, Real]:
    """Return the probability |part/whole|², and its absolute error."""
    share = (part.size / whole.size) ** 2
    if not whole.relative < 1:
        return share, max(1, share)
    most = ((part.size + part.error) / (whole.size - whole.error)) ** 2
    return share, min(most - share, max(1, share))
