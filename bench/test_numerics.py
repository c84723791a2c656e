"""`solve` and `levels` beside specialists and general solvers, warm, in this process.

pia remembers the texts that it has read, and SymPy the expressions that it has built. So no timed
call repeats the numbers of another: each has a new value of the parameter, for every solver.
"""

from functools import partial
from itertools import count
from time import perf_counter

import mpmath
import numpy as np
import pytest
from measure import Reading
from report import table
from scipy.integrate import solve_ivp

import pia

# u(1) of u'' + λ²(1 − x² cos 3x) u = 0, u(−1) = 0, u'(−1) = λ, as riccati 2.0.0 gives it.
OSCILLATORY = {100: 0.52948895616, 1000: -0.60287491324, 100_000: 0.6558931146}
FRESH = count(1)


def timed(function, *arguments):
    start = perf_counter()
    value = function(*arguments)
    return Reading(perf_counter() - start, value=value)


def nearby(value):
    """Within a small part of it, and never the same twice."""
    return round(value * (1 + next(FRESH) / 100_000), 9)


def timed_nearby(function, value):
    """The value of the reading is the number that was taken, and the result for it."""
    return timed(lambda taken: (taken, function(taken)), nearby(value))


def by_pia(lam):
    return pia.solve("lam^2*(1 - x^2*cos(3*x))", -1, 1, 0, lam, set={"lam": lam})(1)


def by_pia_from_new_text(lam):
    three = f"3.{next(FRESH):020}"  # 3 to a double, but not to SymPy
    return pia.solve(f"{lam}^2*(1 - x^2*cos({three}*x))", -1, 1, 0, lam)(1)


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
    rounds = 2 if solver == "DOP853" else 25
    taken, u = record(key, lambda: timed_nearby(SOLVERS[solver], lam), rounds).value
    assert abs(u - by_pia(taken)) < 1e-9
    assert abs(by_pia(lam) - OSCILLATORY[lam]) < 1e-9


@pytest.mark.parametrize("solver", ["pia", "riccati"])
def test_a_text_never_seen_before(record, solver):
    function = by_pia_from_new_text if solver == "pia" else by_riccati
    key = "`solve`, λ = 1000, a new text", solver
    taken, u = record(key, lambda: timed_nearby(function, 1000), 25).value
    assert abs(u - by_pia(taken)) < 1e-9


@pytest.mark.parametrize("solver", ["pia", "DOP853"])
def test_a_coupled_set(record, tiny, solver):
    lam = 30 if tiny else 1000

    def ours(lam):
        R = "lam^2*[[2 + x, 1], [1, 6 - x]]"
        return pia.solve(R, -1, 1, [1, 0], [0, 0], set={"lam": lam})(1)[0]

    def theirs(lam):
        return by_dop853(lambda t: lam**2 * np.array([[2 + t, 1], [1, 6 - t]]), [1, 0, 0, 0])

    key = f"`solve`, two equations, λ = {lam}", solver
    function = ours if solver == "pia" else theirs
    taken, u = record(key, lambda: timed_nearby(function, lam), 3).value
    assert abs(u - ours(taken)) < 1e-8


@pytest.mark.parametrize("lam", [10**3, 10**8])
def test_through_a_turning_point(record, lam):
    def airy(lam):
        return pia.solve("lam^2*x", -(lam ** (-2 / 3)), 1, 1, 0, tol=1e-5, set={"lam": lam})(1)

    key = f"`solve` through a turning point, λ = {lam:.0e}", "pia"
    taken, u = record(key, lambda: timed_nearby(airy, lam), 7).value
    ai_slope, bi_slope, end = mpmath.airyai(1, 1), mpmath.airybi(1, 1), -(taken ** (2 / 3))
    exact = mpmath.pi * (bi_slope * mpmath.airyai(end) - ai_slope * mpmath.airybi(end))
    assert abs(u - exact) < 1e-5 * abs(end) ** -0.25


def by_pyslise(first, last, tilt, g, half=False):
    pyslise = pytest.importorskip("pyslise", reason="missing peer: pyslise")
    # A little past the turning point: on a much longer interval it finds no high level.
    end = 1.22 * (last + 1) ** (1 / 3) + 3.5 / (last + 1) ** (1 / 6)
    kind, ends = (pyslise.PysliseHalf, [end]) if half else (pyslise.Pyslise, [-end, end])
    problem = kind(lambda x: x * x + g * x**4 + tilt * x, *ends, tolerance=1e-12)
    return [E for _, E in problem.eigenvaluesByIndex(first, last + 1, (0, 1))]


def by_levels(first, last, tilt, g):
    R = "E - x^2 - g*x^4 - tilt*x"
    return pia.levels(R, n=f"{first}:{last}", set={"g": g, "tilt": tilt}).column("E")


# pia finds that the well without a tilt is symmetric; pyslise can be told so.
LEVEL_SOLVERS = {
    "pia": by_levels,
    "pyslise": by_pyslise,
    "pyslise, half": partial(by_pyslise, half=True),
}


# pyslise 3.2.2 does not find level 1,000,000 with these settings.
@pytest.mark.parametrize(
    ("solver", "numbers", "tilt"),
    [(s, (0, 100), 0) for s in LEVEL_SOLVERS]
    + [(s, (0, 100), 0.1) for s in ("pia", "pyslise")]
    + [(s, (n, n), 0) for n in (10, 10**4) for s in ("pia", "pyslise")]
    + [("pia", (10**6, 10**6), 0)],
)
def test_levels(record, tiny, solver, numbers, tilt):
    first, last = (min(n, 12) for n in numbers) if tiny else numbers
    task = f"`levels`, n = {' to '.join(map(str, dict.fromkeys(numbers)))}"
    function = partial(LEVEL_SOLVERS[solver], first, last, tilt)
    key = task + ", tilted" * bool(tilt), solver
    g, levels = record(key, lambda: timed_nearby(function, 1), 7).value
    assert levels == pytest.approx(by_levels(first, last, tilt, g), rel=1e-11)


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
