"""The work runs in a child process, so that Ctrl-C is heard even inside one long call to FLINT.

That also turns a library's abort, which is how FLINT says that memory ran out, into a message.
"""

import ctypes
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

INTERRUPTED = 130
GRACE = 0.8
"""Seconds for which the child may tidy up after Ctrl-C."""
PR_SET_PDEATHSIG = 1


def supervised(work: Callable[[], int]) -> NoReturn:
    if not hasattr(os, "fork"):
        sys.exit(work())
    signal.signal(signal.SIGINT, _interrupt_once)
    # Held back until each side of the fork is ready for it.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    child = os.fork()
    try:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        if not child:
            if sys.platform == "linux":  # do not outlive a parent that is killed
                ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
            sys.exit(work())
        signal.signal(signal.SIGTERM, lambda number, _: os._exit(_stop(child, 128 + number)))
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except KeyboardInterrupt:
        status = _stop(child, INTERRUPTED) if child else INTERRUPTED
    if status == -signal.SIGINT:
        status = INTERRUPTED
    elif status < 0:
        name = signal.Signals(-status).name
        print(f"error: ended by {name}, as when memory runs out; lower the order", file=sys.stderr)
        status = 1
    sys.exit(status)


def _interrupt_once(number: int, frame: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


def _stop(child: int, status: int) -> int:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(child, signal.SIGINT)
        deadline = time.monotonic() + GRACE
        while not os.waitpid(child, os.WNOHANG)[0]:
            if time.monotonic() > deadline:
                os.kill(child, signal.SIGKILL)
            time.sleep(0.01)
    return status
