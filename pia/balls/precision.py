"""FLINT's global precision and series length, set for a while, and kept sound across a fork."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock, local

from flint import ctx

from pia.errors import InputError

FIRST_LOOK = 256
"""Bits that settle most signs and sizes."""
SINGULAR_AFTER = 4096
"""Bits at which a divisor that still cannot be told from zero is taken to be zero."""
MOST_BITS = 2**19

_shared = RLock()  # FLINT's context belongs to all threads
_earlier: list[tuple[int, int]] = []  # the precisions and lengths to be put back, innermost last
_paused = local()  # how many threads FLINT had before this thread forked


class Singular(ArithmeticError):
    """A ball holds a pole or a branch point, or cannot be told from one at this precision."""


class MissingValue(InputError):
    """A parameter or a function has no value at the point."""

    def __init__(self, name: str, definition: str | None = None) -> None:
        """`definition` is how a function would be set, and None for a parameter."""
        super().__init__(name, definition)

    def advice(self, flag: str) -> str:
        """Say what is missing, where the point was given by this flag."""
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
    """Undo the turn of another thread, which does not exist in a forked process to end it."""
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
