"""One measurement is one fresh process, so that no cache helps and its peak memory is its own."""

import os
import subprocess
import sys
import warnings
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from workloads import WORKLOADS

import pia
from pia.backend_tests.api import at_order, lowest_order
from pia.backend_tests.timing import measure

LAUNCH = Path(__file__).with_name("launch.py")
# An installed package has its bytecode, so a checkout must be let keep its own.
ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True)
class Reading:
    seconds: float
    """Of the computation alone."""
    wall: float = 0.0
    """With the output; or of the whole process, for another program."""
    peak: float = 0.0
    """Resident megabytes."""
    size: float = 0.0
    """Megabytes of output."""
    value: object = None


class TooSlow(Exception):
    pass


def process(command, limit=600, environment=None, folder=None):
    """Run a command, and return its standard output, wall seconds and peak megabytes."""
    with subprocess.Popen(
        [sys.executable, "-S", LAUNCH, *map(str, command)],
        stdout=subprocess.PIPE,
        stdin=subprocess.DEVNULL,
        env=environment or ENVIRONMENT,
        cwd=folder,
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


@cache
def _lowest(name):
    with warnings.catch_warnings(action="ignore", category=pia.PiaWarning):
        return lowest_order(**WORKLOADS[name].problem)


def ours(name, order, backend, threads=1, cap=600, compared=False):
    """One run as `pia bench` makes it, with its JSON written too."""
    trial = at_order(_lowest(name), order, backend)
    settings = replace(trial.settings, threads=threads)
    found = measure(replace(trial, settings=settings, compared=compared, written=True), cap)
    if "cap" in (found.reason or ""):
        raise TooSlow
    assert found.reason is None, found.reason
    wall = found.seconds + found.output_seconds
    return Reading(found.seconds, wall, found.megabytes, found.output_megabytes, found.agrees)
