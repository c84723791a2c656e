"""A pair in its own variables: Example E to order 8 with `--form rotating`, beside the plain form
of the release ae99edd, and the general pair to order 16. Each is a fresh process on one thread. The
seconds are those of the computation, and the terms are those of the last Y."""

import json
import sys

from measure import Reading, process
from release import RELEASE
from report import table

EXAMPLE_E = "coupled", "--example", "E"


def computed(folder, words, order, environment=None):
    path = folder / "result.json"
    command = [sys.executable, "-m", "pia", *words, "--mmax", order, "--threads", 1, "-o", path]
    _, wall, peak = process(command, environment=environment, folder=folder)
    document = json.loads(path.read_text())
    Y = document["formulas"][f"Y{order}"]
    terms = 1 + Y.count(" + ") + Y.count(" - ")
    return Reading(document["seconds"]["compute"], wall, peak, path.stat().st_size / 2**20, terms)


def test_example_e(record, readings, tiny, release, tmp_path):
    order, words = 2 if tiny else 8, (*EXAMPLE_E, "--form", "rotating")
    before = readings[f"Example E, order {order}", RELEASE] = computed(
        tmp_path, EXAMPLE_E, order, release
    )
    now = record(
        (f"Example E, order {order}", "rotating"), lambda: computed(tmp_path, words, order), 3
    )
    assert now.value < min(2000, before.value / 30)
    assert tiny or before.seconds > 30 * now.seconds


def test_general_pair(record, tiny, tmp_path):
    order, words = 4 if tiny else 16, ("coupled", "--general")
    now = record((f"Any pair, order {order}", "general"), lambda: computed(tmp_path, words, order))
    assert now.wall < 60 and now.value > 30


def tables(readings):
    rows = [[*key, r.seconds, r.wall, round(r.peak), r.value] for key, r in readings.items()]
    return table("Problem|Form|Compute, s|Whole, s|Peak, MB|Terms", rows)
