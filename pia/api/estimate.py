"""Numbers and their errors, as the decimal strings of a row."""

from flint import arb

from pia.balls.digits import decimal
from pia.balls.precision import working
from pia.numerics.arrays import MP, Real, decade, last_place


def estimate(value: Real, error: Real, digits: int) -> tuple[str, str]:
    """The error is rounded up to one digit, and covers the rounding of the value as well: to the
    digits asked for, or in text to the place of the error's own digit."""
    return written(value, digits), _covering(
        error, last_place(value, digits) if value else 0, 1, True
    )


def complex_estimate(
    value: Real, error: Real, noise: Real, digits: int, is_cut: bool
) -> tuple[list[str], str]:
    """The same for [re, im], where the error bounds the modulus. A part within the noise is 0."""
    parts = [part if abs(part) > noise else MP.zero for part in (value.real, value.imag)]
    last = max(last_place(part, digits) if part else 0 for part in parts)
    error += abs(value - MP.mpc(*parts))
    return [written(part, digits) for part in parts], _covering(error, last, MP.sqrt(2), is_cut)


def _covering(error: Real, last: Real, weight: Real, is_cut: bool) -> str:
    """Rounding to a unit costs half of it, times the weight. Text may be cut at the error."""
    error += weight * last / 2
    unit, exponent = last_place(error, 1), decade(error)
    while (digit := int(MP.ceil(error / unit + (weight / 2 if is_cut and unit > last else 0)))) > 9:
        unit, exponent = 10 * unit, exponent + 1
    return f"{digit}e{exponent}"


def written(value: Real, digits: int) -> str:
    with working(MP.prec):
        return decimal(arb(MP.mpf(value)), digits)
