"""This module writes a number and its error as decimal strings, for a row of a table."""

from flint import arb

from pia.balls.digits import decimal
from pia.balls.precision import working
from pia.numerics.arrays import MP, Real, decade, last_place


def estimate(value: Real, error: Real, digits: int) -> tuple[str, str]:
    """Return a real value to `digits` digits, and its error rounded up to one digit, as strings.

    The error also covers the rounding of the value: to the digits asked for, or, in text output, to
    the decimal place of the error's own digit.
    """
    return written(value, digits), _covering(
        error, last_place(value, digits) if value else 0, 1, True
    )


def complex_estimate(
    value: Real, error: Real, noise: Real, digits: int, is_cut: bool
) -> tuple[list[str], str]:
    """Return a complex value as strings [re, im], and a bound on the modulus of its error.

    The rounding is covered as in `estimate`; `is_cut` says whether text output rounds the value at
    the error. A part no larger than `noise` is written as 0, and the error grows to match.
    """
    parts = [part if abs(part) > noise else MP.zero for part in (value.real, value.imag)]
    last = max(last_place(part, digits) if part else 0 for part in parts)
    error += abs(value - MP.mpc(*parts))
    return [written(part, digits) for part in parts], _covering(error, last, MP.sqrt(2), is_cut)


def _covering(error: Real, last: Real, weight: Real, is_cut: bool) -> str:
    """Return the error plus that of rounding the value, rounded up to one digit, as in "6e-9".

    `last` is one unit in the last digit of the value. Rounding to a unit adds half of that unit
    times `weight`, which is 1 for a real value and √2 for a complex one. With `is_cut`, the further
    rounding of text output, at the place of the error's digit, is covered too.
    """
    error += weight * last / 2
    unit, exponent = last_place(error, 1), decade(error)
    while (digit := int(MP.ceil(error / unit + (weight / 2 if is_cut and unit > last else 0)))) > 9:
        unit, exponent = 10 * unit, exponent + 1
    return f"{digit}e{exponent}"


def written(value: Real, digits: int) -> str:
    """Return the value as a decimal string with this many significant digits."""
    with working(MP.prec):
        return decimal(arb(MP.mpf(value)), digits)
