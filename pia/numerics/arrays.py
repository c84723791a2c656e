"""The kinds of number that the numerics work with."""

from typing import Any

import mpmath
import numpy as np

Array = Any
EPS = float(np.finfo(float).eps)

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
    return MP.mpf(10) ** (int(MP.floor(MP.log10(abs(value)))) + 1 - digits)


def leading(flags: Array) -> int:
    """How many are true before the first that is not."""
    return int(np.argmin(np.r_[flags, False]))
