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
"""One task may take this fraction of the time limit, so that one that never ends leaves time for
the others."""


class Worker:
    """This context manager runs SymPy in a child process, for at most `seconds` in all."""

    def __init__(self, seconds: float) -> None:
        self.longest, self._deadline = seconds * LONGEST_SHARE, monotonic() + seconds
        self._process: subprocess.Popen[bytes] | None = None
        self.stopped = False
        """This becomes true once a task has been cut off or left out for lack of time."""
        self.has_crashed = False
        """This becomes true once the child process has ended by itself."""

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
        """Return whether any time is left, and set `stopped` if none is."""
        left = monotonic() < self._deadline
        self.stopped |= not left
        return left

    def ask(self, function: str, *arguments: sp.Basic, **options: Any) -> sp.Expr | None:
        """Return the result of SymPy's function of this name, or None if it fails or is too
        slow."""
        if not self.has_time():
            return None
        process = self._process or self._start()
        assert process.stdin is not None
        try:
            pickle.dump((function, arguments, options), process.stdin)
            process.stdin.flush()
            wait = min(self.longest, max(0, self._deadline - monotonic()))
            if (answer := self._answers.get(timeout=wait)) is not EOFError:
                return answer
            self.has_crashed = True
        except OSError:
            self.has_crashed = True
        except Empty:
            self.stopped = True
        self.__exit__()
        return None

    def _start(self) -> "subprocess.Popen[bytes]":
        """Start the child process and a thread that collects its answers, and return the
        process."""
        folders = [entry for entry in sys.path if isinstance(entry, str)]  # import skips the rest
        # A fixed hash seed fixes the order of sets, so SymPy gives the same form every time.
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
    """Put each pickled object of the stream on the queue, and then EOFError to mark the end."""
    with stream, suppress(Exception):
        while True:
            queue.put(pickle.load(stream))
    queue.put(EOFError)


def _serve() -> None:
    """Answer the tasks on standard input until it closes. This runs in the child process."""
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
