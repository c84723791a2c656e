"""Each workload on each backend over rising orders, until it passes the cap."""

from math import log

import pytest
from measure import TooSlow, ours
from report import DOCS, figure, table
from workloads import EXACT, WORKLOADS

BACKENDS = (*EXACT, "arb")
dropped = set()


def pytest_generate_tests(metafunc):
    count = 1 if metafunc.config.getoption("--tiny") else None
    rungs = [
        (name, b, n) for name, w in WORKLOADS.items() for b in w.backends for n in w.orders[:count]
    ]
    metafunc.parametrize(("name", "backend", "order"), rungs)


def test_growth(request, record, readings, name, backend, order):
    cap = request.config.getoption("--cap")
    below = [r.seconds for _, r in ladder(readings, name, backend)]
    hopeless = len(below) > 1 and below[-1] > cap / 10 and below[-1] ** 2 / below[-2] > 1.05 * cap
    if (name, backend) in dropped or hopeless:
        pytest.skip("past the cap")
    try:
        reading = record((name, backend, order), lambda: ours(name, order, backend, cap=1.5 * cap))
    except TooSlow:
        dropped.add((name, backend))
        pytest.skip("past the cap")
    assert reading.size > 0
    if reading.seconds > cap:
        dropped.add((name, backend))


def ladder(readings, name, backend):
    return [(key[2], r) for key, r in readings.items() if key[:2] == (name, backend)]


def tables(readings):
    """The plot is written too."""
    plot(readings).savefig(DOCS / "images" / "growth.png", dpi=90)
    rows = []
    for name, workload in WORKLOADS.items():
        cells = dict.fromkeys(BACKENDS, "")
        for backend in workload.backends:
            order, last = ladder(readings, name, backend)[-1]
            cells[backend] = f"{order} ({figure(last.seconds)} s)"
        (m, a), (n, b) = ladder(readings, name, workload.backends[0])[-2:]
        rows.append([name, *cells.values(), f"{log(b.seconds / a.seconds) / log(n / m):.1f}"])
    return table("|".join(["Workload", *BACKENDS, "Power"]), rows)


def plot(readings):
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogFormatter

    sheet = Figure(figsize=(12, 7.5), layout="constrained")
    colours = {backend: f"C{k}" for k, backend in enumerate(BACKENDS)}
    lines = {}
    for axes, (name, workload) in zip(
        sheet.subplots(3, 4, sharey=True).flat, WORKLOADS.items(), strict=False
    ):
        for backend in workload.backends:
            orders, found = zip(*ladder(readings, name, backend), strict=True)
            (lines[backend],) = axes.loglog(
                orders, [r.seconds for r in found], ".-", color=colours[backend]
            )
        axes.set(title=name, xlabel="order")
        axes.xaxis.set_major_formatter(LogFormatter())
        axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1.2, 0.4)))
        axes.grid(alpha=0.3)
    for axes in sheet.axes[len(WORKLOADS) :]:
        axes.remove()
    sheet.supylabel("seconds of computation")
    sheet.legend(lines.values(), lines, loc="outside upper center", ncols=4, frameon=False)
    return sheet
