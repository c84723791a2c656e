"""One measurement is one fresh process, so that no cache helps and its peak memory is its own."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from workloads import WORKLOADS

LAUNCH = Path(__file__).with_name("launch.py")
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
    with subprocess.Popen(
        [sys.executable, "-S", LAUNCH, *map(str, command)],
        stdout=subprocess.PIPE,
        stdin=subprocess.DEVNULL,
        env=ENVIRONMENT,
        text=True,
    ) as child:
        try:
            out, _, last = child.communicate(timeout=limit)[0].rpartition("\n")
        except subprocess.TimeoutExpired:
            child.terminate()
            child.communicate()
            raise TooSlow from None
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return out, *map(float, last.split())


def python(*arguments):
    _, wall, peak = process([sys.executable, *arguments])
    return Reading(wall, wall, peak)


def ours(name, order, backend, threads=1, limit=600):
    """The whole command, with its JSON written to a file."""
    workload = WORKLOADS[name]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.json")
        options = workload.flag, order, "--backend", backend, "-o", path, "--threads", threads
        _, wall, peak = process([sys.executable, "-m", "pia", *workload.arguments, *options], limit)
        size = path.stat().st_size
        with path.open("rb") as stream:  # the times stand last
            stream.seek(max(0, size - 200))
            seconds = json.loads(stream.read().rpartition(b'"seconds":')[2].rstrip()[:-1])
    return Reading(seconds["compute"], wall, peak, size / 2**20)
