"""The kinds of number that the numerics work with, and small functions on numbers and arrays."""

from functools import lru_cache
from math import floor, log10
from typing import Any, TypeAlias

import mpmath
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
"""An array of real doubles."""
Doubles = NDArray[Any]
"""An array of doubles that are real if the problem is, and complex otherwise. NumPy's annotations
have no usable type of element for that."""
Integers = NDArray[np.intp]
"""An array of indices or counts."""
Mask = NDArray[np.bool_]
"""An array of truth values."""
Balls = NDArray[np.object_]
"""An array of FLINT's complex balls: numbers of any precision, each with a bound on its error."""
Numbers = NDArray[Any]
"""An array of doubles or of balls, whichever the precision in use calls for."""
EPS = float(np.finfo(float).eps)
"""This is the spacing of doubles at 1, about 2.2e-16."""
FIRST_BITS = 128
"""Balls whose result will be rounded to a double are first computed with this many bits, which
leave room for a cancellation of 20 digits."""

MP = mpmath.mp.clone()
"""Results are held in this mpmath context, which has any exponent, and more digits than may be
asked for."""
MP.dps = 150
Real: TypeAlias = float | mpmath.mpf
"""A float, or a number of `MP`. Despite the name it may also be complex where the unknown is, as
the frequency of a quasinormal mode."""


def real_if_real(values: Doubles) -> Doubles:
    """Return the values as a real array if every imaginary part is zero, and otherwise
    unchanged."""
    return values if values.imag.any() else values.real


def adjoint(matrices: Numbers) -> Numbers:
    """Return the conjugate transposes of the matrices on the last two axes."""
    return matrices.conj().swapaxes(-1, -2)


def last_place(value: Real, digits: int) -> Real:
    """Return one unit in the last place of the value, written to this many significant digits."""
    return _power_of_ten(decade(value) + 1 - digits)


def decade(value: Real) -> int:
    """Return floor(log10 |value|), the exponent of the first digit. Doubles decide it where they
    can, since `MP` is slow."""
    rough = log10(size) if 1e-300 < (size := abs(float(value))) < 1e300 else 0
    return floor(rough) if 1e-9 < rough % 1 < 1 - 1e-9 else int(MP.floor(MP.log10(abs(value))))


@lru_cache(maxsize=256)
def _power_of_ten(exponent: int) -> Real:
    return MP.mpf(10) ** exponent


def leading(flags: Mask) -> int:
    """Return how many flags are true before the first that is false."""
    return int(np.argmin(np.r_[flags, False]))
