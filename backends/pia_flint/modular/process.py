"""This module sets up threads, BLAS and the memory allocator for a run by evaluation."""

import os
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from threading import Lock
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
U = TypeVar("U")

KEPT_BYTES = 30 * 2**20
"""A block of this many bytes is allocated and freed, so that glibc keeps smaller ones for reuse. It
is just under the largest size for which that works."""

_libraries = ThreadpoolController()
_turn = Lock()  # OpenBLAS has one number of threads for the whole process


@contextmanager
def tuned() -> Iterator[None]:
    """Limit BLAS to one thread within the block, and let one run at a time enter it. BLAS's own
    threads would compete with ours, and gain nothing on matrices so small."""
    # Once it has freed a block, glibc keeps smaller ones for reuse. Otherwise it asks the system
    # for each of our arrays anew, which takes a fifth of the time.
    np.empty(KEPT_BYTES, np.uint8)
    with _turn, _libraries.limit(limits=1, user_api="blas"):
        yield


def limited(function: Callable[[T], U], task: T) -> U:
    """Run a task in a thread of the pool. MKL keeps a limit for each thread, so it is set anew."""
    with _libraries.limit(limits=1, user_api="blas"):
        return function(task)


def pool(threads: int) -> futures.Executor | None:
    """Return a pool of threads. Return None if one thread is asked for, or if Python is shutting
    down and starts no more."""
    if threads == 1:
        return None
    try:
        executor = futures.ThreadPoolExecutor(threads)
        executor.submit(int)
    except RuntimeError:
        return None
    return executor


def _forget_turn() -> None:
    """Renew the lock in a forked child, where the thread that held it no longer exists."""
    global _turn
    _turn = Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_turn)
