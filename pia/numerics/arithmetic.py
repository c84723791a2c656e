"""A record of which arithmetic gave a numerical result: NumPy's doubles alone, or Arb's balls too.

A ball is a number of any precision that carries a proven error bound. Balls are always used to
locate the break points of R and to evaluate and bound it, and that is not recorded. It is recorded
when a solution is propagated in balls, or a series is summed in them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Usage:
    """This records the arithmetic that was used within one `watched` block."""

    balls: bool = False
    """This is true once part of the answer has been computed in balls."""


_current: ContextVar[Usage | None] = ContextVar("usage", default=None)


@contextmanager
def watched() -> Iterator[Usage]:
    """Yield a record of whether the work that this thread does within the block uses balls."""
    token = _current.set(usage := Usage())
    try:
        yield usage
    finally:
        _current.reset(token)


def note_balls() -> None:
    """Record that part of the answer is being computed in balls."""
    if usage := _current.get():
        usage.balls = True
