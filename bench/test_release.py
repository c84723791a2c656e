"""Whole commands beside those of the release ae99edd, on one thread, with their JSON written to a
file. The two versions take turns, and below the first two rows each has the best of three. The last
four rows are there to show that nothing has become slower."""

import json
import os
import sys

import pytest
from measure import Reading, process
from release import RELEASE
from report import table

COMMANDS = [
    ("scalar", "--general", "--zeta", "--nmax", 32),
    ("scalar", "E - V(x)", "--form", "powers", "--nmax", 18),
    ("scalar", "E - V(x)", "--nmax", 16),
    ("scalar", "--general", "--nmax", 17),
    ("scalar", "--example", "parabolic", "--nmax", 260),
    ("scalar", "a - 2*q*cos(2*x)", "--nmax", 40),
    ("coupled", "--example", "A", "--mmax", 80),
    ("coupled", "--example", "E", "--mmax", 7),
]


def whole(folder, words, environment=None):
    path = folder / "result.json"
    command = [sys.executable, "-m", "pia", *words, "--threads", 1, "-o", path]
    _, wall, peak = process(command, environment=environment, folder=folder)
    with path.open("rb") as stream:  # the times stand last
        stream.seek(-100, os.SEEK_END)
        seconds = json.loads(stream.read().rpartition(b'"seconds":')[2].rstrip()[:-1])
    return Reading(seconds["compute"], wall, peak, path.stat().st_size / 2**20)


@pytest.mark.parametrize("words", COMMANDS, ids=str)
def test_beside_the_release(record, readings, tiny, release, tmp_path, words):
    if tiny and words != COMMANDS[0]:
        pytest.skip("one command shows that it runs")
    key, words = words, (*words[:-1], 8) if tiny else words
    earlier = []

    def in_turn():
        earlier.append(whole(tmp_path, words, release))
        return whole(tmp_path, words)

    now = record(key, in_turn, rounds=1 if key in COMMANDS[:2] else 3)
    before = readings[RELEASE, *key] = min(earlier, key=lambda reading: reading.seconds)
    assert now.size == pytest.approx(before.size, rel=0.05)


def tables(readings):
    rows = []
    for words in COMMANDS:
        now, before = readings[words], readings[RELEASE, *words]
        gains = before.seconds / now.seconds, before.wall / now.wall
        figures = now.seconds, gains[0], now.wall, gains[1], round(now.peak), round(before.peak)
        rows.append([f"`{' '.join(map(str, words))}`", *figures])
    return table("Command|Compute, s|Gain|Whole, s|Gain|Peak, MB|Was, MB", rows)
