"""Each workload on each backend over rising orders, until it passes the cap."""

import pytest
from measure import TooSlow, ours
from workloads import WORKLOADS

dropped = set()


def pytest_generate_tests(metafunc):
    count = 1 if metafunc.config.getoption("--tiny") else None
    rungs = [
        (name, b, n) for name, w in WORKLOADS.items() for b in w.backends for n in w.orders[:count]
    ]
    metafunc.parametrize(("name", "backend", "order"), rungs)


def test_growth(request, record, readings, name, backend, order):
    cap = request.config.getoption("--cap")
    below = [r.seconds for key, r in readings.items() if key[:3] == ("growth", name, backend)]
    hopeless = len(below) > 1 and below[-1] > cap / 10 and below[-1] ** 2 / below[-2] > 1.05 * cap
    if (name, backend) in dropped or hopeless:
        pytest.skip("past the cap")
    try:
        reading = record(
            ("growth", name, backend, order), lambda: ours(name, order, backend, limit=1.5 * cap)
        )
    except TooSlow:
        dropped.add((name, backend))
        pytest.skip("past the cap")
    assert reading.size > 0
    if reading.seconds > cap:
        dropped.add((name, backend))
