"""Balls as decimal strings, at a precision that is raised until every digit is proven.

A ball is a number with a proven error bound. A computation in balls is repeated with more bits
until that bound lies well below the last digit asked for.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from math import ceil, log2

from flint import acb, arb

from pia.balls.precision import MOST_BITS, SINGULAR_AFTER, Singular, working
from pia.errors import ComputationError

GUARD_DIGITS = 8
"""This many digits are proven beyond the printed ones, so that rounding does not spoil the last."""
ZERO_AFTER = 1500
"""From this many bits on, a tiny part that still cannot be told from zero may be given as 0."""


@dataclass(frozen=True)
class Value:
    """A complex number, as decimal strings."""

    real: str
    imag: str
    bound: str | None = None
    """A proven bound on the size of any part that is given as 0 without proof that it is zero. It
    is None if there is no such part."""


def complex_number(real: str, imag: str, unit: str) -> str:
    """Join two decimal strings into one complex number, with `unit` written for i."""
    if imag == "0":
        return real
    if real == "0":
        return imag + unit
    return f"{real} - {imag[1:]}{unit}" if imag[0] == "-" else f"{real} + {imag}{unit}"


def certify(
    compute: Callable[[], dict[str, acb]],
    digits: int,
    *,
    extra: int = 0,
    patient: bool = True,
    singular_after: Callable[[], int] = lambda: SINGULAR_AFTER,
) -> dict[str, Value]:
    """Return the named values of `compute`, each with `digits` proven significant digits.

    `compute` is run again and again, at twice the precision each time. `extra` is the number of
    bits that it is expected to lose. If it raises `Singular` or gives a ball that is not finite,
    the precision is raised too. `Singular` is passed on once the precision has doubled and has
    reached both SINGULAR_AFTER and `singular_after()` bits.

    A real or imaginary part that is truly zero may never gain a digit. It is given as 0, with a
    bound, once it is tiny and, if `patient`, the precision has doubled and reached ZERO_AFTER.
    """
    needed = ceil((digits + GUARD_DIGITS) * log2(10))
    first = bits = needed + 40 + extra
    while bits <= MOST_BITS:
        with working(bits):
            try:
                balls = compute()
                if not all(z.is_finite() for z in balls.values()):
                    raise Singular
            except Singular:
                if bits >= max(SINGULAR_AFTER, 2 * first) and bits >= singular_after():
                    raise
            else:
                parts = [part for z in balls.values() for part in (z.real, z.imag)]
                open_parts = [p for p in parts if p.rel_accuracy_bits() < needed]
                tiny = all(p.contains(0) and p.rad() < arb(2) ** -needed for p in open_parts)
                if not open_parts or (tiny and (not patient or bits >= max(ZERO_AFTER, 2 * first))):
                    return {name: _value(z, digits) for name, z in balls.items()}
        bits *= 2
    raise ComputationError(f"{digits} digits are not proven at {MOST_BITS} bits; lower the order")


def _value(z: acb, digits: int) -> Value:
    """Return z as decimals, with a power of ten that bounds any part not told from zero."""
    unproven = [p.abs_upper() for p in (z.real, z.imag) if p.contains(0) and not p.is_zero()]
    bound = (
        f"1e{int((max(unproven).log() / arb.const_log10()).upper().ceil().fmpz())}"
        if unproven
        else None
    )
    return Value(decimal(z.real, digits), decimal(z.imag, digits), bound)


def decimal(x: arb, digits: int) -> str:
    """Return the midpoint of x to `digits` significant digits, or "0" if the ball contains zero."""
    if x.contains(0):
        return "0"
    middle, _, exponent = x.mid().mid_rad_10exp(digits + GUARD_DIGITS)
    context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
    sign, figures, shift = context.plus(Decimal(str(middle))).as_tuple()
    text = "".join(map(str, figures)).ljust(digits, "0")
    point = len(figures) + int(shift) + int(exponent)  # digits before the decimal point
    if -4 < point <= 0:
        text = "0." + "0" * -point + text
    elif 0 < point <= digits:
        text = f"{text[:point]}.{text[point:]}".rstrip(".")
    else:
        text = f"{text[0]}.{text[1:]}".rstrip(".") + f"e{point - 1:+d}"
    return "-" * sign + text
