from collections import defaultdict

import pytest
import report
from release import unpacked


class Clock:
    """A timer for pytest-benchmark that counts only the computation inside each process."""

    def __init__(self):
        self.now = 0.0
        self.__name__ = "seconds.compute"

    def __call__(self):
        return self.now


CLOCK = Clock()
READINGS = defaultdict(dict)
"""For each file of benchmarks, its readings by their keys."""


def pytest_addoption(parser):
    parser.addoption("--tiny", action="store_true", help="only see that everything runs")
    parser.addoption("--cap", type=float, default=2, help="seconds past which a pair drops out")
    parser.addoption("--write-docs", action="store_true", help="write docs/performance.md")


def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.benchmark(timer=CLOCK))


@pytest.fixture
def tiny(request):
    return request.config.getoption("--tiny")


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("release"))


@pytest.fixture
def readings(request):
    return READINGS[request.module]


@pytest.fixture
def record(benchmark, tiny, readings):
    """Benchmark a function that returns a Reading, and keep the best under a key."""

    def run(key, take, rounds=1):
        taken = []

        def once():
            taken.append(take())
            CLOCK.now += max(taken[-1].seconds, 1e-9)

        benchmark.group = " ".join(map(str, key[:2]))
        benchmark.pedantic(once, rounds=1 if tiny else rounds)
        best = readings[key] = min(taken, key=lambda reading: reading.seconds)
        benchmark.extra_info.update(wall=best.wall, peak_mb=best.peak, output_mb=best.size)
        return best

    return run


def pytest_sessionfinish(session, exitstatus):
    if session.config.getoption("--write-docs") and exitstatus == 0:
        report.write(READINGS)
