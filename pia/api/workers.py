"""This module runs independent tasks, such as the points of a scan.

They run in this process, in a pool of processes, on the caller's executor or on a Dask cluster.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar, cast

from pia import limits
from pia.arguments import whole
from pia.errors import ComputationError, InputError
from pia.progress import track

Given = TypeVar("Given")
Returned = TypeVar("Returned")

PATIENCE = 10
"""The wait for a Dask scheduler, and again for its first worker, lasts this many seconds."""
MOST_ON_WINDOWS = 61
"""On Windows, Python refuses a pool of more processes than this."""


@dataclass(frozen=True)
class Workers:
    """This says where tasks run: in `jobs` processes, on an executor, or on a Dask cluster.

    `scheduler` is the address of the cluster. If none of the three is chosen, the tasks run in this
    process.
    """

    jobs: int
    executor: Executor | None
    scheduler: str | None

    def __post_init__(self) -> None:
        whole("jobs", self.jobs, 1, limits.MAX_JOBS)
        if self.choices > 1:
            raise InputError("give only one of --jobs, --scheduler and executor")
        if self.executor is not None and not callable(getattr(self.executor, "submit", None)):
            raise InputError("executor must be a concurrent.futures.Executor or a Dask Client")

    @property
    def choices(self) -> int:
        """Return how many of the three ways of running in parallel were asked for."""
        return (self.jobs > 1) + (self.executor is not None) + (self.scheduler is not None)

    def map(self, function: Callable[[Given], Returned], tasks: Sequence[Given]) -> list[Returned]:
        """Return the function's results in the order of the tasks, showing the progress."""
        if not self.choices:
            return [function(task) for task in track(tasks, len(tasks), "point")]
        if self.executor is not None:
            return _gathered(_standard(self.executor), function, tasks, cancel=True)
        most = MOST_ON_WINDOWS if sys.platform == "win32" else self.jobs
        count = min(self.jobs, len(tasks), most)
        with _processes(count) if self.scheduler is None else _cluster(self.scheduler) as executor:
            # A process pool marks its futures as failed when it ends, so they must not be
            # cancelled as well.
            return _gathered(executor, function, tasks, cancel=self.scheduler is not None)


def _standard(executor: Any) -> Executor:
    """Return an executor whose futures are those of `concurrent.futures`.

    A Dask client has futures of its own kind, but provides an executor with the standard ones.
    """
    lends = hasattr(executor, "get_executor")
    return cast(Executor, executor.get_executor(pure=False) if lends else executor)


def _gathered(
    executor: Executor, function: Callable[[Given], Returned], tasks: Sequence[Given], cancel: bool
) -> list[Returned]:
    """Submit all the tasks and return their results in order, or raise the first failure.

    With `cancel`, the tasks that are still pending on the way out are cancelled.
    """
    futures: list[Future[Returned]] = []
    try:
        futures.extend(executor.submit(function, task) for task in tasks)
        for future in track(as_completed(futures), len(futures), "point"):
            future.result()
        return [future.result() for future in futures]
    except BrokenExecutor as error:
        raise ComputationError("a worker died, as when memory runs out; use fewer jobs") from error
    finally:
        for future in futures if cancel else ():
            future.cancel()


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    """Yield a pool of `count` processes, which are ended at once if the block raises."""
    alarm, trigger = multiprocessing.Pipe(duplex=False)
    with alarm, trigger, ProcessPoolExecutor(count, initializer=_watch, initargs=(alarm,)) as pool:
        try:
            yield pool
        except BaseException:
            trigger.send(None)  # else the pool waits for the tasks that are running
            raise


def _watch(alarm: Connection) -> None:
    """Make this worker ignore Ctrl-C, and exit when its parent sends on `alarm` or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def end() -> None:
        wait([alarm, parent.sentinel])
        os._exit(1)

    threading.Thread(target=end, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """Yield an executor for the Dask cluster at this address, once it has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r}; give its address as tcp://HOST:PORT"
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise ComputationError(
                f"the cluster at {address!r} has no workers; start some"
            ) from None
        try:
            yield _standard(client)
        except ImportError as error:
            raise ComputationError("the workers cannot import pia; install it on each") from error
