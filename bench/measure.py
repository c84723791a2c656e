"""One measurement is one fresh process, so that no cache helps and its peak memory is its own."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from workloads import WORKLOADS

# An installed package has its bytecode, so a checkout must be let keep its own.
ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True)
class Reading:
    seconds: float
    """Of the computation alone."""
    wall: float = 0.0
    """Of the whole process."""
    peak: float = 0.0
    """Resident megabytes."""
    size: float = 0.0
    """Megabytes of output."""
    value: object = None


class TooSlow(Exception):
    pass


def process(command, limit=600):
    """Run a command: its standard output, wall seconds and peak megabytes."""
    with tempfile.TemporaryFile("w+") as out:
        start = perf_counter()
        child = subprocess.Popen(
            list(map(str, command)), stdout=out, stdin=subprocess.DEVNULL, env=ENVIRONMENT
        )
        timer = threading.Timer(limit, child.terminate)
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        wall, child.returncode = perf_counter() - start, os.waitstatus_to_exitcode(status)
        timer.cancel()
        if wall >= limit:
            raise TooSlow
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, command)
        out.seek(0)
        return out.read(), wall, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def python(*arguments):
    _, wall, peak = process([sys.executable, *arguments])
    return Reading(wall, wall, peak)


def ours(name, order, backend, *flags, limit=600):
    """The whole command, with its JSON written to a file."""
    workload = WORKLOADS[name]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.json")
        options = workload.flag, order, "--backend", backend, "-o", path, *flags
        _, wall, peak = process([sys.executable, "-m", "pia", *workload.arguments, *options], limit)
        size = path.stat().st_size
        with path.open("rb") as stream:  # the times stand last
            stream.seek(max(0, size - 200))
            seconds = json.loads(stream.read().rpartition(b'"seconds":')[2].rstrip()[:-1])
    return Reading(seconds["compute"], wall, peak, size / 2**20)
