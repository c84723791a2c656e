"""A number and its error, as the decimal strings of a row."""

from __future__ import annotations

from dataclasses import dataclass

from flint import arb

from pia.balls.digits import decimal
from pia.balls.precision import working
from pia.numerics.spectra.model import MP, Real


@dataclass(frozen=True)
class Estimate:
    value: str
    error: str
    nmax: int
    notes: tuple[str, ...]
    """Warnings travel as data, since it may be a worker that finds them."""
    ends: tuple[float, ...]
    """Where the well or barrier begins and ends, for a plot."""

    @classmethod
    def of(
        cls,
        value: Real,
        error: Real,
        nmax: int,
        digits: int,
        notes: tuple[str, ...],
        ends: tuple[float, ...],
    ) -> Estimate:
        """The error is rounded up to one digit, and covers the rounding of the value as well:
        to the digits asked for, or in text to the place of the error's own digit."""
        last = last_place(value, digits) if value else 0
        place = _place(error + last / 2)
        while True:
            unit = MP.mpf(10) ** place
            rounding = last / 2 + (unit / 2 if unit > last else 0)
            if (digit := int(MP.ceil((error + rounding) / unit))) < 10:
                return cls(written(value, digits), f"{digit}e{place}", nmax, notes, ends)
            place += 1


def written(value: Real, digits: int) -> str:
    with working(MP.prec):
        return decimal(arb(value), digits)


def last_place(value: Real, digits: int) -> Real:
    """One unit of the last digit."""
    return MP.mpf(10) ** (_place(value) + 1 - digits)


def _place(value: Real) -> int:
    return int(MP.floor(MP.log10(abs(value))))
