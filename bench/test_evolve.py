"""`evolve` follows psi = (1, 0) under H = λ[[1, sin x], [sin x, −1]] from x = 0 to 1, and finds the
probabilities for H = [[λx, √λ], [√λ, −λx]] over the whole line. The times are warm, with a new λ in
each call. DOP853 is SciPy's, at a tolerance of 1e-13, and is checked to agree with pia to 1e-8."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from test_numerics import tables, timed_nearby  # noqa: F401 (the report sets the figures out by it)

import pia


def by_pia(lam):
    rows = pia.evolve("lam*[[1, sin(x)], [sin(x), -1]]", 0, 1, [1, 0], points=2, set={"lam": lam})
    return rows.column("psi")[-1]


def by_dop853(lam):
    def slope(t, psi):
        coupling = np.sin(t)
        return -1j * lam * np.array([psi[0] + coupling * psi[1], coupling * psi[0] - psi[1]])

    return solve_ivp(slope, (0, 1), [1 + 0j, 0], "DOP853", [1], rtol=1e-13, atol=1e-13).y[:, 0]


@pytest.mark.parametrize(
    ("solver", "lam"), [("pia", 10**3), ("pia", 10**4), ("DOP853", 10**4), ("pia", 10**8)]
)
def test_a_state(record, tiny, solver, lam):
    function, rounds = (by_pia, 15) if solver == "pia" else (by_dop853, 2)
    key, lam = (f"`evolve`, λ = {lam:.0e}", solver), 100 if tiny and solver != "pia" else lam
    taken, psi = record(key, lambda: timed_nearby(function, lam), rounds).value
    assert abs(np.linalg.norm(psi) - 1) < 1e-8
    assert np.linalg.norm(psi - by_pia(taken)) < 1e-8


@pytest.mark.parametrize("lam", [10**3, 10**8])
def test_transitions(record, lam):
    def probability(lam):
        H = "[[lam*x, sqrt(lam)], [sqrt(lam), -lam*x]]"
        return pia.evolve(H, "-inf", "inf", transitions=True, set={"lam": lam})[1].P

    key = f"`evolve --transitions`, λ = {lam:.0e}", "pia"
    _, P = record(key, lambda: timed_nearby(probability, lam), 5).value
    assert abs(P - np.exp(-np.pi)) < 1e-12
