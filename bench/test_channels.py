"""Coupled channels and scans, beside the release ae99edd. The two versions take turns, each in a
fresh process, and the best CPU time of the call counts. Their rows must agree within the errors."""

import json
import sys

import pytest
from measure import Reading, process
from release import RELEASE
from report import table

from tests.oracles.matrices import rotor

SCRIPT = """
import json, sys, time, pia
pia.transmission("2 - exp(-x^2)", digits=10)
command, column, keywords = json.loads(sys.argv[1])
start = time.process_time()
rows = getattr(pia, command)(**keywords)
print(json.dumps([time.process_time() - start, [[row[column], row.error] for row in rows]]))
"""
HORIZON = {"variable": "r", "tortoise": "1 - 2/r"}


def levels(channels):
    return "levels", "E", {"R": rotor(channels), "from_": 0.65, "to": 6, "n": "0:3"}


def barrier(energies):
    return "transmission", "T", {"R": "E - 25/cosh(x)^2", "scan": f"E=1:40:{energies}"}


def black_hole(frequencies):
    R = "w^2 - (1 - 2/r)*(6/r^2 - 6/r^3)"
    return "transmission", "T", {"R": R, "scan": f"w=0.01:1:{frequencies}", **HORIZON}


TOO_SLOW_THEN = "The rotor, 30 channels"
TASKS = {
    "The rotor, 13 channels": (levels, 13),
    TOO_SLOW_THEN: (levels, 30),
    "T over 200 energies": (barrier, 200),
    "A grey-body factor over 100 frequencies": (black_hole, 100),
}


def run(folder, call, environment=None):
    command = [sys.executable, "-c", SCRIPT, json.dumps(call)]
    out, wall, peak = process(command, environment=environment, folder=folder)
    seconds, rows = json.loads(out)
    return Reading(seconds, wall, peak, value=rows)


@pytest.mark.parametrize("name", TASKS)
def test_beside_the_release(record, readings, tiny, release, tmp_path, name):
    make, size = TASKS[name]
    if tiny and size not in (13, 200):
        pytest.skip("one task for each command shows that it runs")
    call, earlier = make(2 if tiny else size), []

    def in_turn():
        if name != TOO_SLOW_THEN:
            earlier.append(run(tmp_path, call, release))
        return run(tmp_path, call)

    now = record((name,), in_turn, rounds=2)
    if earlier:
        readings[RELEASE, name] = min(earlier, key=lambda reading: reading.seconds)
    # The levels of the rotor no longer change beyond 16 channels.
    before = readings.get((RELEASE, name)) or run(tmp_path, levels(16))
    for (value, error), (old, old_error) in zip(now.value, before.value, strict=True):
        assert abs(value - old) <= error + old_error


def tables(readings):
    rows = []
    for name in TASKS:
        now, before = readings[(name,)], readings.get((RELEASE, name))
        gain = [before.seconds, before.seconds / now.seconds] if before else ["", ""]
        rows.append([name, now.seconds, *gain, round(now.peak)])
    return table("Task|Seconds|Was, s|Gain|Peak, MB", rows)
