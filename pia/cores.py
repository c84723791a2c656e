"""How many threads a run may use."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from flint import ctx

MOST_BY_DEFAULT = 4
"""A fifth or more of a long run is on one thread anyway, so further cores would gain little."""

_asked: ContextVar[int | None] = ContextVar("asked", default=None)


def allowed_threads() -> int:
    """For a backend: how many threads it may use now.

    That is the number asked for, or else the cores; but one in a thread or process that works for
    another, since the others of its pool have the other cores.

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
    processes = sys.modules.get("multiprocessing")
    has_parent = processes is not None and processes.parent_process() is not None
    return has_parent or threading.current_thread() is not threading.main_thread()


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Only a number that is asked for goes to FLINT, whose threads cost memory and seldom gain."""
    token, before = _asked.set(count), ctx.threads
    if count:
        ctx.threads = count
    try:
        yield
    finally:
        _asked.reset(token)
        if count:
            ctx.threads = before
