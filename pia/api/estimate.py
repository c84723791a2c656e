"""This module writes a number and its error as decimal strings, for a row of a table.

The true answer is always found, by numerical propagation. If an order is asked for, the row holds
the value of the truncated series instead, and its error is

    MARGIN · |series − true answer| + the error of the true answer.
"""

from flint import arb

from pia.balls.digits import decimal
from pia.balls.precision import working
from pia.numerics.arrays import MP, Real, decade, last_place

MARGIN, SOLUTION_MARGIN = 1.01, 1.05
"""The distance from the true answer is multiplied by MARGIN for one number, and by SOLUTION_MARGIN
for a function of x, so that the reported error exceeds that distance however it is measured."""
FURTHER_ORDERS = 2
"""--compare shows this many orders past the one asked for, or past the best one."""


def arithmetic_name(in_balls: bool) -> str:
    """Return what the output of a numerical command gives as its "backend".

    These commands use no backend of the registry. The key belongs to every output, so they name the
    library that did their arithmetic: NumPy for doubles alone, and Arb if balls were needed.
    """
    return "arb" if in_balls else "numpy"


def estimate(value: Real, error: Real, digits: int) -> tuple[str, str]:
    """Return a real value to `digits` digits, and its error rounded up to one digit, as strings.

    The error also covers the rounding of the value: to the digits asked for, or, in text output, to
    the decimal place of the error's own digit.
    """
    return written(value, digits), _covering(
        error, last_place(value, digits) if value else 0, 1, True
    )


def complex_estimate(
    value: Real, error: Real, noise: Real, digits: int, is_rounded: bool
) -> tuple[list[str], str]:
    """Return a complex value as strings [re, im], and a bound on the modulus of its error.

    The rounding is covered as in `estimate`; `is_rounded` says whether text output rounds the value
    at the error. A part no larger than `noise` is written as 0, and the error grows to match.
    """
    parts = [part if abs(part) > noise else MP.zero for part in (value.real, value.imag)]
    last = max(last_place(part, digits) if part else 0 for part in parts)
    error += abs(value - MP.mpc(*parts))
    return [written(part, digits) for part in parts], _covering(error, last, MP.sqrt(2), is_rounded)


def _covering(error: Real, last: Real, weight: Real, is_rounded: bool) -> str:
    """Return the error plus that of rounding the value, rounded up to one digit, as in "6e-9".

    `last` is one unit in the last digit of the value. Rounding to a unit adds half of that unit
    times `weight`, which is 1 for a real value and √2 for a complex one. With `is_rounded`, the
    further rounding of text output, at the place of the error's digit, is covered too.
    """
    error += weight * last / 2
    unit, exponent = last_place(error, 1), decade(error)
    further = weight / 2 if is_rounded else 0
    while (digit := int(MP.ceil(error / unit + (further if unit > last else 0)))) > 9:
        unit, exponent = 10 * unit, exponent + 1
    return f"{digit}e{exponent}"


def written(value: Real, digits: int) -> str:
    """Return the value as a decimal string with this many significant digits."""
    with working(MP.prec):
        return decimal(arb(MP.mpf(value)), digits)
