"""`solve` and `levels` beside general-purpose solvers, warm, in this process."""

from time import perf_counter

import numpy as np
import pytest
from measure import Reading
from scipy.integrate import solve_ivp
from scipy.linalg import eig_banded

import pia

# u(1) of u'' + λ²(1 − x² cos 3x) u = 0, u(−1) = 0, u'(−1) = λ, as riccati 2.0.0 gives it.
OSCILLATORY = {100: 0.52948895616, 1000: -0.60287491324, 100_000: 0.6558931146}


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
    return riccati.solve(info, -1.0, 1.0, 0j, lam + 0j, eps=1e-12, epsh=1e-13, hard_stop=True)[1][
        -1
    ]


def by_dop853(lam):
    def slope(t, y):
        return [y[1], -(lam**2) * (1 - t * t * np.cos(3 * t)) * y[0]]

    return solve_ivp(slope, (-1, 1), [0, lam], method="DOP853", rtol=1e-12, atol=1e-12).y[0, -1]


SOLVERS = {"pia": by_pia, "riccati": by_riccati, "DOP853": by_dop853}


@pytest.mark.parametrize(
    ("solver", "lam"),
    [(s, lam) for lam in OSCILLATORY for s in SOLVERS if s != "DOP853" or lam <= 1000],
)
def test_oscillatory(record, solver, lam):
    reading = record(("solve", lam, solver), lambda: timed(SOLVERS[solver], lam), 7)
    assert abs(reading.value - OSCILLATORY[lam]) < 1e-9


def by_eigensolver(count):
    """p² + x² + x⁴ in a basis of oscillator states of frequency 6, enough for 13 digits."""
    size, w = 3 * count + 60, 6
    a = np.diag(np.sqrt(np.arange(1.0, size + 4)), 1)
    x2, p2 = (a + a.T) @ (a + a.T) / (2 * w), -(a - a.T) @ (a - a.T) * w / 2
    H = (p2 + x2 + x2 @ x2)[:size, :size]
    bands = [np.pad(np.diag(H, k), (0, k)) for k in range(5)]
    return eig_banded(bands, lower=True, eigvals_only=True)[:count]


def by_levels(count):
    return pia.levels("E - x^2 - x^4", n=f"0:{count - 1}")


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize("solver", ["pia", "eig_banded"])
def test_levels(record, tiny, solver):
    count = 12 if tiny else 101
    reading = record(
        ("levels", solver),
        lambda: timed(by_levels if solver == "pia" else by_eigensolver, count),
        3,
    )
    rows = reading.value if solver == "pia" else by_levels(count)
    for row, right in zip(rows, by_eigensolver(count), strict=True):
        assert abs(float(row["E"]) - right) < float(row["error"]) + 1e-12 * right
