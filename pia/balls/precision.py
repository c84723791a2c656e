"""Control of FLINT's working precision and series length, which are global to the process.

`working` sets them for a block of code, under a lock that keeps other threads from changing them.
The hooks at the end keep that lock, and FLINT's own threads, usable after a fork. The exceptions
that evaluation in balls raises are defined here too.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock, local

from flint import ctx

from pia.errors import InputError

FIRST_LOOK = 256
"""This precision, in bits, is enough to settle most signs and sizes."""
SINGULAR_AFTER = 4096
"""A divisor that still cannot be told from zero at this many bits is taken to be zero."""
MOST_BITS = 2**19
"""The precision is not raised beyond this many bits in the attempt to prove digits."""

_shared = RLock()  # FLINT's context belongs to all threads
_earlier: list[tuple[int, int]] = []  # the precisions and lengths to be put back, innermost last
_paused = local()  # how many threads FLINT had before this thread forked


class Singular(ArithmeticError):
    """A ball holds a pole or a branch point, or cannot be told from one at this precision."""


class MissingValue(InputError):
    """A parameter or a function has no value at the point."""

    def __init__(self, name: str, definition: str | None = None) -> None:
        """`definition` shows how a function would be given to --set. It is None for a parameter."""
        super().__init__(name, definition)

    def advice(self, flag: str) -> str:
        """Return a message that says what to supply. `flag` is the option that gave the point."""
        name, definition = self.args
        if definition:
            return f"{name} has no value; define it with --set '{definition}'"
        return f"{name} has no value; add {name}=... to {flag}, or use --set"

    def __str__(self) -> str:
        return self.advice("--at")


@contextmanager
def working(bits: int | None = None, length: int | None = None) -> Iterator[None]:
    """Work with `bits` of precision, and with series of up to `length` coefficients."""
    with _shared:
        _earlier.append((ctx.prec, ctx.cap))
        try:
            ctx.prec, ctx.cap = bits or ctx.prec, length or ctx.cap
            yield
        finally:
            ctx.prec, ctx.cap = _earlier.pop()


def _pause_threads() -> None:
    """End FLINT's threads before a fork. The child would lack them, and wait for them for ever."""
    _paused.threads = ctx.threads
    if ctx.threads > 1:
        ctx.threads = 1


def _resume_threads() -> None:
    if _paused.threads > 1:
        ctx.threads = _paused.threads


def _release_after_fork() -> None:
    """In a forked child, free the lock and restore the settings if another thread held them.

    That thread does not exist in the child, so it would never leave its `working` block.
    """
    global _shared
    if _shared.acquire(blocking=False):
        _shared.release()
        return
    _shared = RLock()
    while _earlier:
        ctx.prec, ctx.cap = _earlier.pop()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_pause_threads, after_in_parent=_resume_threads, after_in_child=_release_after_fork
    )
