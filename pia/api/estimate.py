"""Numbers and their errors, as the decimal strings of a row."""

from flint import arb

from pia.balls.digits import decimal
from pia.balls.precision import working
from pia.numerics.arrays import MP, Real, last_place


def estimate(value: Real, error: Real, digits: int) -> tuple[str, str]:
    """The error is rounded up to one digit, and covers the rounding of the value as well: to the
    digits asked for, or in text to the place of the error's own digit."""
    last = last_place(value, digits) if value else 0
    unit = last_place(error + last / 2, 1)
    while (digit := int(MP.ceil((error + last / 2 + (unit / 2 if unit > last else 0)) / unit))) > 9:
        unit *= 10
    return written(value, digits), f"{digit}e{int(MP.nint(MP.log10(unit)))}"


def written(value: Real, digits: int) -> str:
    with working(MP.prec):
        return decimal(arb(MP.mpf(value)), digits)
