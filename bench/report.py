"""The targets, and the tables and the plot of docs/performance.md.

Each table replaces what stands between `<!-- NAME -->` and `<!-- end -->` in that page.
"""

import os
import platform
import re
from importlib.metadata import version
from math import log
from pathlib import Path
from statistics import geometric_mean

from workloads import EXACT, WORKLOADS

DOCS = Path(__file__).parent.parent / "docs"

SCALAR = [
    ("general", 25),
    ("parabolic", 100),
    ("budden", 100),
    ("quartic", 30),
    ("numeric-quartic", 100),
]
COUPLED = [("A", 40), ("X", 8), ("E", 6)]
VALUES = [("mathieu-gauss-values", 100), ("X-values", 40)]
# Ours (backend, workload, order), the peer (name, workload, order), and the least ratio wanted.
TARGETS = [
    *((("flint", *row), ("yardstick", *row), 1) for row in SCALAR),
    (("flint", "general", 20), ("form", "general", 20), 20),
    (("flint", "parabolic", 50), ("maxima", "parabolic", 50), 50),
    *(((b, "parabolic", 4), ("literal", "parabolic", 4), 300) for b in EXACT),
    *((("flint", *row), ("yardstick", "general", 25), 0.5) for row in COUPLED),
    *(
        ((b, *row), ("yardstick", "general", 20), 0.1)
        for b in EXACT[1:]
        for row in (("general", 15), ("parabolic", 30))
    ),
]
OURS = [*dict.fromkeys(own for own, _, _ in TARGETS), *(("arb", *row) for row in VALUES)]
PEERS = list(dict.fromkeys(peer for _, peer, _ in TARGETS))
THREADED = [*SCALAR, *COUPLED]


def write(readings, cap):
    page = DOCS / "performance.md"
    text = page.read_text()
    for name, make in SECTIONS.items():
        block = f"<!-- {name} -->\n{make(readings, cap)}\n<!-- end -->"
        text = re.sub(rf"<!-- {name} -->.*?<!-- end -->", lambda _, b=block: b, text, flags=re.S)
    page.write_text(text)
    plot(readings).savefig(DOCS / "images" / "growth.png", dpi=90)


def table(header, rows):
    lines = [header.split("|"), ["---"] * (header.count("|") + 1), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def figure(number):
    return f"{float(f'{number:.3g}'):g}"


def verdict(met):
    return "met" if met else "**missed**"


def machine(readings, cap):
    info = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    names = "python-flint", "symengine", "sympy", "numpy", "scipy"
    libraries = ", ".join(f"{name} {version(name)}" for name in names)
    model = models[0] if models else platform.machine()
    python = platform.python_version()
    return f"Measured on {os.cpu_count()} cores of {model}, with Python {python}, {libraries}."


def targets(readings, cap):
    rows, ratios = [], []
    for (backend, name, order), (peer, *theirs), least in TARGETS:
        own, other = readings["ours", name, order, backend], readings.get(("peer", *theirs, peer))
        label = peer if theirs == [name, order] else "{} ({} {})".format(peer, *theirs)
        ratios.append(other and other.seconds / own.seconds)
        outcome = (
            [figure(other.seconds), figure(ratios[-1]), least, verdict(ratios[-1] >= least)]
            if other
            else ["missing", "", least, ""]
        )
        rows.append([f"{name} {order}", backend, figure(own.seconds), label, *outcome])
    if all(ratios[: len(SCALAR)]):
        mean = geometric_mean(ratios[: len(SCALAR)])
        rows.insert(
            len(SCALAR),
            [
                "geometric mean of those",
                "flint",
                "",
                "yardstick",
                "",
                figure(mean),
                2,
                verdict(mean >= 2),
            ],
        )
    return table("Workload|Backend|Ours, s|Peer|Peer, s|Peer/ours|Aim|", rows)


def commands(readings, cap):
    start, rows = readings["start", "import sympy"].wall, []
    for backend, name, order in [own for own in OURS if own[0] in ("flint", "arb")]:
        r, threaded = readings["ours", name, order, backend], readings.get(("threads", name, order))
        allowed = 3 * r.seconds + 2 * start
        cells = map(figure, (r.seconds, r.wall, allowed))
        gain = figure(r.seconds / threaded.seconds) if threaded else ""
        rows.append(
            [
                f"{name} {order}",
                *cells,
                verdict(r.wall <= allowed),
                round(r.peak),
                figure(r.size),
                gain,
            ]
        )
    header = "Workload|Compute, s|Whole, s|Aim, s||Peak, MB|JSON, MB|Gain of 2 threads"
    times = figure(readings["start", "--help"].wall), figure(start)
    return table(
        header, rows
    ) + '\n\n`pia --help` takes {} s, and `python -c "import sympy"` {} s.'.format(*times)


def ladder(readings, name, backend):
    return [(key[3], r) for key, r in readings.items() if key[:3] == ("growth", name, backend)]


def reach(readings, cap):
    rows = []
    for name, workload in WORKLOADS.items():
        cells = dict.fromkeys((*EXACT, "arb"), "")
        for backend in workload.backends:
            order, r = [rung for rung in ladder(readings, name, backend) if rung[1].seconds <= cap][
                -1
            ]
            cells[backend] = f"{order} ({r.seconds:.0f} s)"
        rows.append([name, *cells.values()])
    return table("|".join(["Workload", *cells]), rows)


def growth(readings, cap):
    rows = []
    for name, workload in WORKLOADS.items():
        rungs = ladder(readings, name, workload.backends[0])
        idle, ((m, a), (n, b)) = rungs[0][1].peak, rungs[-2:]
        power = log(b.seconds / a.seconds) / log(n / m)
        multiples = ", ".join(
            f"{(r.peak - idle) / r.size:.1f}" for _, r in rungs[-3:] if r.size > 1
        )
        rows.append(
            [
                name,
                f"{m} → {n}",
                f"{power:.1f}",
                f"{a.peak:.0f} → {b.peak:.0f}",
                f"{figure(a.size)} → {figure(b.size)}",
                multiples,
            ]
        )
    return table("Workload|Orders|Power of the time|Peak, MB|JSON, MB|Added memory/JSON", rows)


def numerics(readings, cap):
    rows = []
    for key, own in readings.items():
        if key[0] in ("solve", "levels") and key[-1] == "pia":
            label = f"`solve`, λ = {key[1]}" if key[0] == "solve" else "`levels`, n = 0 to 100"
            for peer in ("riccati", "DOP853", "eig_banded"):
                if other := readings.get((*key[:-1], peer)):
                    rows.append(
                        [
                            label,
                            figure(own.seconds),
                            peer,
                            *map(figure, (other.seconds, other.seconds / own.seconds)),
                        ]
                    )
    return table("Task|Ours, s|Peer|Peer, s|Peer/ours", rows)


SECTIONS = {f.__name__: f for f in (machine, targets, commands, reach, growth, numerics)}


def plot(readings):
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogFormatter

    sheet = Figure(figsize=(12, 5.4), layout="constrained")
    colours = {backend: f"C{k}" for k, backend in enumerate((*EXACT, "arb"))}
    lines = {}
    for axes, (name, workload) in zip(
        sheet.subplots(2, 5, sharey=True).flat, WORKLOADS.items(), strict=True
    ):
        for backend in workload.backends:
            orders, found = zip(*ladder(readings, name, backend), strict=True)
            (lines[backend],) = axes.loglog(
                orders, [r.seconds for r in found], ".-", color=colours[backend]
            )
        axes.set(title=name, xlabel=workload.flag[2:])
        axes.xaxis.set_major_formatter(LogFormatter())
        axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1.2, 0.4)))
        axes.grid(alpha=0.3)
    sheet.supylabel("seconds of computation")
    sheet.legend(lines.values(), lines, loc="outside upper center", ncols=4, frameon=False)
    return sheet
