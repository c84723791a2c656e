"""`solve` and `levels` beside specialists and general solvers, warm, in this process."""

from time import perf_counter

import numpy as np
import pytest
from measure import Reading
from report import table
from scipy.integrate import solve_ivp

import pia

# u(1) of u'' + λ²(1 − x² cos 3x) u = 0, u(−1) = 0, u'(−1) = λ, as riccati 2.0.0 gives it.
OSCILLATORY = {100: 0.52948895616, 1000: -0.60287491324, 100_000: 0.6558931146}
WELL = "E - x^2 - x^4"


def timed(function, *arguments):
    start = perf_counter()
    value = function(*arguments)
    return Reading(perf_counter() - start, value=value)


def by_pia(lam):
    return pia.solve("lam^2*(1 - x^2*cos(3*x))", -1, 1, 0, lam, set={"lam": lam})(1)


def by_riccati(lam):
    riccati = pytest.importorskip("riccati", reason="missing peer: riccati")
    info = riccati.solversetup(
        lambda t: lam * np.sqrt(1 - t**2 * np.cos(3 * t)), np.zeros_like, n=32, p=32
    )
    run = riccati.solve(info, -1.0, 1.0, 0j, lam + 0j, eps=1e-12, epsh=1e-13, hard_stop=True)
    return run[1][-1]


def by_dop853(R, start):
    def slope(t, y):
        u, du = np.split(y, 2)
        return np.concatenate([du, -np.dot(R(t), u)])

    return solve_ivp(slope, (-1, 1), start, method="DOP853", rtol=1e-12, atol=1e-12).y[0, -1]


SOLVERS = {
    "pia": by_pia,
    "riccati": by_riccati,
    "DOP853": lambda lam: by_dop853(lambda t: lam**2 * (1 - t * t * np.cos(3 * t)), [0, lam]),
}


@pytest.mark.parametrize(
    ("solver", "lam"),
    [(s, lam) for lam in OSCILLATORY for s in SOLVERS if s != "DOP853" or lam <= 1000],
)
def test_oscillatory(record, solver, lam):
    key = f"`solve`, λ = {lam}", solver
    reading = record(key, lambda: timed(SOLVERS[solver], lam), 2 if solver == "DOP853" else 7)
    assert abs(reading.value - OSCILLATORY[lam]) < 1e-9


@pytest.mark.parametrize("solver", ["pia", "DOP853"])
def test_a_coupled_set(record, tiny, solver):
    lam = 30 if tiny else 1000

    def ours():
        R = f"[[{lam}^2*(2 + x), {lam}^2], [{lam}^2, {lam}^2*(6 - x)]]"
        return pia.solve(R, -1, 1, [1, 0], [0, 0])(1)[0]

    def theirs():
        return by_dop853(lambda t: lam**2 * np.array([[2 + t, 1], [1, 6 - t]]), [1, 0, 0, 0])

    key = f"`solve`, two equations, λ = {lam}", solver
    reading = record(key, lambda: timed(ours if solver == "pia" else theirs), 3)
    assert abs(reading.value - ours()) < 1e-8


@pytest.mark.parametrize("lam", [10**3, 10**8])
def test_through_a_turning_point(record, lam):
    def airy():
        return pia.solve(f"{lam}^2*x", f"-{lam}^(-2/3)", 1, 1, 0, tol=1e-5)(1)

    record((f"`solve` through a turning point, λ = {lam:.0e}", "pia"), lambda: timed(airy), 7)


def by_pyslise(first, last):
    pyslise = pytest.importorskip("pyslise", reason="missing peer: pyslise")
    # A little past the turning point: on a much longer interval it finds no high level.
    end = 1.22 * (last + 1) ** (1 / 3) + 3.5 / (last + 1) ** (1 / 6)
    problem = pyslise.Pyslise(lambda x: x * x + x**4, -end, end, tolerance=1e-12)
    return [E for _, E in problem.eigenvaluesByIndex(first, last + 1, (0, 1))]


def by_levels(first, last):
    return pia.levels(WELL, n=f"{first}:{last}").column("E")


# pyslise 3.2.2 does not find level 1,000,000 with these settings.
@pytest.mark.parametrize(
    ("solver", "numbers"),
    [(s, n) for n in [(0, 100), (10, 10), (10**4, 10**4)] for s in ("pia", "pyslise")]
    + [("pia", (10**6, 10**6))],
)
def test_levels(record, tiny, solver, numbers):
    first, last = (min(n, 12) for n in numbers) if tiny else numbers
    key = f"`levels`, n = {' to '.join(map(str, dict.fromkeys(numbers)))}", solver
    reading = record(
        key, lambda: timed(by_levels if solver == "pia" else by_pyslise, first, last), 3
    )
    assert reading.value == pytest.approx(by_levels(first, last), rel=1e-11)


def tables(readings):
    rows = []
    for task in dict.fromkeys(task for task, _ in readings):
        ours = readings[task, "pia"].seconds
        peers = {
            solver: r.seconds
            for (t, solver), r in readings.items()
            if t == task and solver != "pia"
        }
        rows += [[task, ours, name, s, s / ours] for name, s in peers.items()] or [
            [task, ours, "", "", ""]
        ]
    return table("Task|Ours, s|Peer|Peer, s|Peer/ours", rows)
