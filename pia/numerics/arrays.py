"""The kinds of number that the numerics work with."""

from functools import lru_cache
from math import floor, log10
from typing import Any

import mpmath
import numpy as np

Array = Any
EPS = float(np.finfo(float).eps)
DOUBLE_DIGITS = 15
"""Up to so many digits may be asked for, and the work stays in doubles."""
CARRIED_DIGITS = 16
"""That the arithmetic of doubles carries, to set beside the digits of balls."""
ENOUGH = 1e-12
"""The relative error with which doubles answer for a level or a mode."""

MP = mpmath.mp.clone()
"""For results: any exponent, and more digits than may be asked for."""
MP.dps = 150
Real = Any
"""A float, or a number of `MP`."""


def real_if_real(values: Array) -> Array:
    return values if values.imag.any() else values.real


def adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def last_place(value: Real, digits: int) -> Real:
    """One unit of the last digit."""
    return _power_of_ten(decade(value) + 1 - digits)


def decade(value: Real) -> int:
    """The exponent of the first digit. Doubles decide it where they can, since MP is slow."""
    rough = log10(size) if 1e-300 < (size := abs(float(value))) < 1e300 else 0
    return floor(rough) if 1e-9 < rough % 1 < 1 - 1e-9 else int(MP.floor(MP.log10(abs(value))))


@lru_cache(maxsize=256)
def _power_of_ten(exponent: int) -> Real:
    return MP.mpf(10) ** exponent


def leading(flags: Array) -> int:
    """How many are true before the first that is not."""
    return int(np.argmin(np.r_[flags, False]))
