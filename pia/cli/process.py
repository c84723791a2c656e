"""The work runs in a child process, so that Ctrl-C is heard even inside one long call to FLINT.

That also turns a library's abort, which is how FLINT says that memory ran out, into a message.
"""

import ctypes
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NoReturn

INTERRUPTED = 130
GRACE = 0.8
"""Seconds for which the child may tidy up after Ctrl-C."""
PR_SET_PDEATHSIG = 1


def supervised(work: Callable[[], int]) -> NoReturn:
    if not hasattr(os, "fork"):
        signal.signal(signal.SIGINT, _interrupt_once)
        sys.exit(work())
    # Under nohup, a hang-up stays ignored.
    others = [s for s in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(s) != signal.SIG_IGN]
    ending = [signal.SIGINT, *others]
    # Held back until each side of the fork is ready for them.
    signal.pthread_sigmask(signal.SIG_BLOCK, ending)
    _handle(ending, _interrupt_once)
    child = os.fork()
    try:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, ending)
        if not child:
            if sys.platform == "linux":  # do not outlive a parent that is killed
                ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
            # The workers of a scan have nothing to tidy up.
            os.register_at_fork(after_in_child=lambda: _handle(ending, signal.SIG_DFL))
            sys.exit(work())
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except KeyboardInterrupt as interruption:
        if child:
            _stop(child)
        status = 128 + interruption.args[0]
    if -status in ending:
        status = 128 - status
    elif status < 0:
        name = signal.Signals(-status).name
        print(f"error: ended by {name}, as when memory runs out; lower the order", file=sys.stderr)
        status = 1
    sys.exit(status)


class _Messages(io.FileIO):
    """Standard error, which drops what it cannot write, so that no message costs a result."""

    def write(self, data: Any, /) -> int:
        with suppress(OSError):
            return super().write(data) or len(data)
        return len(data)


def reserve_standard_output() -> None:
    """Leave sys.stdout as the only way to standard output: FLINT prints its complaints there."""
    # A closed standard output takes no results, and a closed standard error loses its messages.
    for number, stream, mode in ((1, sys.stdout, os.O_RDONLY), (2, sys.stderr, os.O_WRONLY)):
        if stream is None:
            os.dup2(os.open(os.devnull, mode), number)
    if sys.stderr is None or not sys.stderr.isatty():  # Windows has its own class for a console
        messages = io.BufferedWriter(_Messages(2, "w", closefd=False))
        sys.stderr = io.TextIOWrapper(messages, "utf-8", line_buffering=True)
    sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)


def _handle(numbers: Iterable[int], handler: Any) -> None:
    for number in numbers:
        signal.signal(number, handler)


def _interrupt_once(number: int, frame: object) -> None:
    _handle([s for s in signal.Signals if signal.getsignal(s) is _interrupt_once], signal.SIG_IGN)
    # What fails from here on, such as an import or a pool's thread, fails because it is cut short.
    silence: Any = lambda *_: None  # noqa: E731
    sys.excepthook = sys.unraisablehook = threading.excepthook = silence
    raise KeyboardInterrupt(number)


def _stop(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(child, signal.SIGINT)
        deadline = time.monotonic() + GRACE
        while not os.waitpid(child, os.WNOHANG)[0]:
            if time.monotonic() > deadline:
                os.kill(child, signal.SIGKILL)
            time.sleep(0.01)
