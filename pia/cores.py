"""The number of threads that a computation may use."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from flint import ctx

MOST_BY_DEFAULT = 4
"""No more threads than this are used unless the user asks for them. A fifth or more of a long run
is on one thread anyway, so further cores would gain little."""

_asked: ContextVar[int | None] = ContextVar("asked", default=None)
"""This holds the number of threads that the user asked for, or None."""


def allowed_threads() -> int:
    """Return how many threads a backend may use now.

    That is the number that the user asked for. By default it is the number of cores, up to four.
    In a worker thread or process the default is one, since the rest of its pool has the other
    cores.

    >>> import pia
    >>> pia.allowed_threads() >= 1
    True
    """
    if asked := _asked.get():
        return asked
    if is_worker():
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_BY_DEFAULT)


def is_worker() -> bool:
    """Return whether this is a child process of `multiprocessing`, or any thread but the main
    one."""
    processes = sys.modules.get("multiprocessing")
    has_parent = processes is not None and processes.parent_process() is not None
    return has_parent or threading.current_thread() is not threading.main_thread()


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Allow `count` threads within the block, or the default number if it is None.

    FLINT is told only of a number that was asked for, since its threads cost memory and seldom gain
    time.
    """
    token, before = _asked.set(count), ctx.threads
    if count:
        ctx.threads = count
    try:
        yield
    finally:
        _asked.reset(token)
        if count:
            ctx.threads = before
