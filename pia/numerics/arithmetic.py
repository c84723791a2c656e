"""Which arithmetic a numerical result came from: NumPy's doubles alone, or Arb's balls as well.

R is always placed and enclosed in balls, which does not count. What counts is that a solution is
propagated in them, or a series summed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Usage:
    balls: bool = False


_current: ContextVar[Usage | None] = ContextVar("usage", default=None)


@contextmanager
def watched() -> Iterator[Usage]:
    """Find out whether the work that this thread does within the block needs balls."""
    token = _current.set(usage := Usage())
    try:
        yield usage
    finally:
        _current.reset(token)


def note_balls() -> None:
    """Record that part of the answer is being computed in balls."""
    if usage := _current.get():
        usage.balls = True
