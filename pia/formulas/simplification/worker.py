"""SymPy's `integrate` and `simplify` in a process of their own, which can be ended at any time.

Run as a script, this file is that process: it reads pickled tasks and writes pickled answers.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from time import monotonic
from typing import IO, Any

import sympy as sp

LONGEST_SHARE = 1 / 2
"""Of the time limit, for one task: one that never ends leaves time for the others."""


class Worker:
    """A context in which SymPy has so many seconds in all."""

    def __init__(self, seconds: float) -> None:
        self.longest, self._deadline = seconds * LONGEST_SHARE, monotonic() + seconds
        self._process: subprocess.Popen[bytes] | None = None
        self.stopped = False
        """Whether a task was cut off or left out."""

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *reason: object) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            assert self._process.stdin is not None
            with suppress(OSError):
                self._process.stdin.close()
            self._process = None

    def has_time(self) -> bool:
        left = monotonic() < self._deadline
        self.stopped |= not left
        return left

    def ask(self, function: str, *arguments: sp.Basic, **options: Any) -> sp.Expr | None:
        """What SymPy's function of this name returns; None if it fails, or takes too long."""
        if not self.has_time():
            return None
        process = self._process or self._start()
        assert process.stdin is not None
        try:
            pickle.dump((function, arguments, options), process.stdin)
            process.stdin.flush()
            wait = min(self.longest, max(0, self._deadline - monotonic()))
            answer = self._answers.get(timeout=wait)
        except (Empty, OSError):
            answer = EOFError
        if answer is EOFError:
            self.stopped = True
            self.__exit__()
            return None
        return answer

    def _start(self) -> "subprocess.Popen[bytes]":
        folders = [entry for entry in sys.path if isinstance(entry, str)]  # import skips the rest
        # With one order of sets, SymPy gives the same form every time.
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(folders), "PYTHONHASHSEED": "0"}
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            env=environment,
        )
        self._answers: SimpleQueue[Any] = SimpleQueue()
        Thread(target=_relay, args=(self._process.stdout, self._answers), daemon=True).start()
        return self._process


def _relay(stream: IO[bytes], queue: "SimpleQueue[Any]") -> None:
    """The objects on the stream, and then EOFError."""
    with stream, suppress(Exception):
        while True:
            queue.put(pickle.load(stream))
    queue.put(EOFError)


def _serve() -> None:
    tasks: SimpleQueue[Any] = SimpleQueue()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr

    def listen() -> None:
        _relay(sys.stdin.buffer, tasks)
        os._exit(0)  # pia has gone, and SymPy might run for ever

    Thread(target=listen, daemon=True).start()
    while (task := tasks.get()) is not EOFError:
        function, arguments, options = task
        try:
            answer = pickle.dumps(getattr(sp, function)(*arguments, **options))
        except Exception:  # SymPy gives up in many ways
            answer = pickle.dumps(None)
        answers.write(answer)
        answers.flush()


if __name__ == "__main__":
    _serve()
