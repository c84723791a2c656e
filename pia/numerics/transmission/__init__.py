"""The shares of a wave from the left that pass, and that come back.

For an outgoing wave of unit flux, the incoming one has the amplitude a and the reflected one b.
Then T = 1/|a|², and the reflection is |b/a|². Where doubles leave too large an error the work is
repeated in balls, and a faint b is taken on a path through the complex plane.
"""

from dataclasses import dataclass
from math import ceil, log10

import numpy as np

from pia.numerics.arrays import CARRIED_DIGITS, DOUBLE_DIGITS, EPS, MP, Real
from pia.numerics.outskirts import outskirts
from pia.numerics.propagation.cells import backwards
from pia.numerics.propagation.precise import Precision
from pia.numerics.transmission.amplitudes import Amplitude, amplitudes
from pia.numerics.transmission.detour import reflected
from pia.problem.equation import Equation

ENOUGH_FOR_T = 1e-10
"""The relative error with which doubles answer for a transmission."""
AMPLITUDE = 0.2
"""The part of that which one amplitude may have, since two are squared."""
EXPONENT = 1e-6
"""The relative error that the rounding of its exponent may leave in a very faint reflection."""
SPARE_DIGITS = 40
"""Beyond those asked for, to which the work goes for a reflection that may be none at all."""
MOST_DIGITS = 140
"""And for one that is known to be there, or for a sharp resonance."""


@dataclass(frozen=True)
class Scattering:
    T: Real
    error: Real
    reflection: Real
    reflection_error: Real
    order: int
    notes: tuple[str, ...]


def transmission(
    equation: Equation, near: float | None, digits: int, reflection: bool
) -> Scattering:
    many = digits > DOUBLE_DIGITS
    goal = AMPLITUDE * max(10.0**-digits, 0 if many else ENOUGH_FOR_T)
    with np.errstate(all="ignore"):
        region, precision, faint = outskirts(equation, near), None, None
        while True:
            left, right = region.sides(precision.tolerance if precision else EPS)
            path = backwards(region.path(left, right))
            a, b, order = amplitudes(path, left, right, precision, all_absorption=many)
            if reflection and not precision and b.relative > goal:
                faint = reflected(region, left, right, a.size, goal)
            b = min(b, faint or b, key=lambda amplitude: amplitude.error)
            settled = b is faint and not many and b.relative < EXPONENT
            worst = max(a.relative, b.relative if reflection and not settled else 0)
            used = precision.digits if precision else CARRIED_DIGITS
            most = digits + SPARE_DIGITS if a.relative <= goal and b.relative > 1 else MOST_DIGITS
            if worst <= goal or used >= most or any(region.given) or region.is_tabulated:
                break
            needed = used + 2 + ceil(log10(worst / goal)) if worst < 0.1 else 2 * used + 2
            precision = Precision(min(most, max(needed, digits + 4)))
    unit = Amplitude(MP.one, MP.zero)
    return Scattering(*_share(unit, a), *_share(b, a), order, region.notes(float(a.relative)))


def _share(part: Amplitude, whole: Amplitude) -> tuple[Real, Real]:
    """|part/whole|², and its error."""
    share = (part.size / whole.size) ** 2
    if not whole.relative < 0.5:
        return share, max(1, share)
    return share, ((part.size + part.error) / (whole.size - whole.error)) ** 2 - share
