"""Long runs at high order, on one thread and on two."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from measure import ours, python
from report import figure, table

LONG = [
    ("parabolic", 260),
    ("parabolic", 500),
    ("budden", 220),
    ("numeric-quartic", 180),
    ("quartic", 55),
    ("mathieu", 60),
    ("general", 32),
    ("general", 40),
    ("A", 150),
    ("X", 12),
    ("E", 9),
]
SLOWEST = [("parabolic", 500), ("general", 40), ("E", 9)]
VALUES = [("mathieu-gauss-values", 180), ("X-values", 100)]


def pytest_generate_tests(metafunc):
    if metafunc.function is test_long:
        threaded = LONG[: 1 if metafunc.config.getoption("--tiny") else None]
        runs = [*((*row, 1) for row in LONG + VALUES), *((*row, 2) for row in threaded)]
        metafunc.parametrize(("name", "order", "threads"), sorted(runs))


def test_long(record, tiny, name, order, threads):
    """One of the runs is compared with ball arithmetic, which can take as long as the run."""
    rounds, first = 1 if (name, order) in SLOWEST else 3, [threads == 1]

    def run():
        compared = bool(first and first.pop())
        reading = ours(name, 2 if tiny else order, "auto", threads, compared=compared)
        assert reading.value is (True if compared else None)
        return reading

    assert record((name, order, threads), run, rounds).size


def test_two_commands_side_by_side(record, tiny):
    """What the second core is worth on this machine."""
    name, order = LONG[0]

    def slower():
        with ThreadPoolExecutor(2) as pool:
            both = pool.map(lambda _: ours(name, 2 if tiny else order, "auto"), range(2))
            return max(both, key=lambda reading: reading.seconds)

    assert record(("side by side", name), slower, 3).size


@pytest.mark.parametrize("arguments", [("-c", "import sympy"), ("-m", "pia", "--help")])
def test_start(record, arguments):
    assert record(("start", arguments[-1]), lambda: python(*arguments), 5).peak


def test_peak_memory_is_that_of_the_command_alone():
    ballast = b"x" * 200 * 2**20
    idle, busy = (python("-c", f"b'x' * {n}").peak for n in (0, len(ballast) // 2))
    assert idle < 50 and 80 < busy - idle < 120


def tables(readings):
    rows = []
    for name, order in LONG + VALUES:
        one, two = readings[name, order, 1], readings.get((name, order, 2))
        threaded = two.seconds if two else ""
        rows.append([f"{name} {order}", one.seconds, threaded, one.wall, round(one.peak), one.size])
    ours, sympy = (figure(readings["start", last].wall) for last in ("--help", "import sympy"))
    name, order = LONG[0]
    ceiling = figure(2 * readings[name, order, 1].seconds / readings["side by side", name].seconds)
    return (
        table("Workload|Compute, s|On 2 threads, s|With output, s|Peak, MB|JSON, MB", rows)
        + f"\n\nTwo runs of {name} {order} side by side do {ceiling} times the work of one."
        + f'\n`pia --help` takes {ours} s, and `python -c "import sympy"` {sympy} s.'
    )
