"""Scans of `transmission` beside those of the release ae99edd. The two versions take turns, each in
a fresh process, and the best CPU time of the call counts. Their rows must agree within the
errors."""

import json
import sys

import pytest
from measure import Reading, process
from release import RELEASE
from report import table

GAIN = 15
SCANS = {
    "T over 200 energies": ("E - 25/cosh(x)^2", "E=1:40:{}", 200, {}),
    "A grey-body factor over 100": (
        "w^2 - (1 - 2/r)*(6/r^2 - 6/r^3)",
        "w=0.01:1:{}",
        100,
        {"variable": "r", "tortoise": "1 - 2/r"},
    ),
}
SCRIPT = """
import json, sys, time, pia
pia.transmission("2 - exp(-x^2)", digits=10)
start = time.process_time()
rows = pia.transmission(**json.loads(sys.argv[1]))
print(json.dumps([time.process_time() - start, [[row.T, row.error] for row in rows]]))
"""


def scan(folder, keywords, environment=None):
    command = [sys.executable, "-c", SCRIPT, json.dumps(keywords)]
    out, wall, peak = process(command, environment=environment, folder=folder)
    seconds, rows = json.loads(out)
    return Reading(seconds, wall, peak, value=rows)


@pytest.mark.parametrize("name", SCANS)
def test_a_scan_beside_the_release(record, readings, tiny, release, tmp_path, name):
    R, span, count, options = SCANS[name]
    keywords, earlier = {"R": R, "scan": span.format(11 if tiny else count), **options}, []

    def in_turn():
        earlier.append(scan(tmp_path, keywords, release))
        return scan(tmp_path, keywords)

    now = record((name,), in_turn, rounds=2)
    before = readings[RELEASE, name] = min(earlier, key=lambda reading: reading.seconds)
    for (T, error), (old, old_error) in zip(now.value, before.value, strict=True):
        assert abs(T - old) <= error + old_error
    assert tiny or before.seconds > GAIN * now.seconds


def tables(readings):
    pairs = {name: (readings[(name,)], readings[RELEASE, name]) for name in SCANS}
    rows = [
        [name, now.seconds, before.seconds, before.seconds / now.seconds, round(now.peak)]
        for name, (now, before) in pairs.items()
    ]
    return table("Scan|Seconds|Was, s|Gain|Peak, MB", rows)
