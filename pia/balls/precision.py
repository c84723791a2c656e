"""FLINT's global precision and series length, set for a while and put back."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from flint import ctx

from pia.errors import InputError

FIRST_LOOK = 256
"""Bits that settle most signs and sizes."""
SINGULAR_AFTER = 4096
"""Bits at which a divisor that still cannot be told from zero is taken to be zero."""
MOST_BITS = 2**19

_shared = RLock()  # FLINT's context belongs to all threads


class Singular(ArithmeticError):
    """A ball holds a pole or a branch point, or cannot be told from one at this precision."""


class MissingValue(InputError):
    """A parameter or a function has no value at the point."""


@contextmanager
def working(bits: int | None = None, length: int | None = None) -> Iterator[None]:
    """Work with `bits` of precision, and with series of up to `length` coefficients."""
    with _shared:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits or ctx.prec, length or ctx.cap
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before
