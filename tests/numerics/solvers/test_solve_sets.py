"""pia.solve for many channels, and for sets whose cells are long."""

import tracemalloc

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import pia
from pia.problem.source import load

pytestmark = pytest.mark.filterwarnings("ignore:the tolerance")
mp = mpmath.mp.clone()
mp.dps = 40


def banded(size):
    """Return the matrix with 50 + 5j + x on the diagonal and 1 beside it, as lists of text."""
    rows = [[str(int(abs(j - k) == 1)) for k in range(size)] for j in range(size)]
    for j, row in enumerate(rows):
        row[j] = f"{50 + 5 * j} + x"
    return rows


def test_thirty_channels():
    N, x = 30, np.linspace(0, 10, 1001)
    u = pia.solve(banded(N), 0, 10, [1] * N, [0] * N)
    constant = np.diag(50.0 + 5 * np.arange(N)) + np.eye(N, k=1) + np.eye(N, k=-1)

    def slope(t, y):
        return np.r_[y[N:], -constant @ y[:N] - t * y[:N]]

    start = np.r_[np.ones(N), np.zeros(N)]
    truth = solve_ivp(slope, (0, 10), start, "DOP853", x, rtol=3e-14, atol=1e-15).y[:N].T
    tracemalloc.start()
    values, peak = u(x), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (np.linalg.norm(values - truth, axis=1) <= u.error(x)).all()
    assert u.error(x).max() < 1e-9
    assert peak < len(x) * (2 * N) ** 2 * 8  # less than one transfer matrix for each point


def test_a_zero_eigenvalue_beside_a_fast_channel():
    u = pia.solve("[[1e4,-1e4],[-1e4,1e4]]", 0, 2000, [1, 0], [0, 0])
    for x in (0.01, 777.0, 2000.0):
        wave = float(mp.cos(x * mp.sqrt(20000)))
        distance = np.linalg.norm(u(x) - [(1 + wave) / 2, (1 - wave) / 2])
        assert distance < 1e-9 and distance <= u.error(x) < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_random_constant_sets_with_equal_zero_and_negative_eigenvalues(seed):
    random, N = np.random.default_rng(seed), 2 + seed % 3
    V = sp.Matrix(random.integers(-2, 3, (N, N)) + 7 * np.eye(N, dtype=int))
    scale = 10 ** (seed % 4 * 2)
    values = [scale, *random.choice([0, scale, 7 * scale, -4], N - 1).tolist()]
    u0, du0 = random.integers(1, 4, (2, N)).tolist()
    u = pia.solve(V * sp.diag(*values) * V.inv(), 0, 5, u0, du0)
    vectors = mp.matrix(np.array(V, int).tolist())
    a, b = vectors**-1 * mp.matrix(u0), vectors**-1 * mp.matrix(du0)
    for x in [1e-4, *(5 * random.random(6)).tolist()]:
        phases = [mp.sqrt(value) * x for value in values]
        parts = [a[j] * mp.cos(w) + b[j] * x * mp.sinc(w) for j, w in enumerate(phases)]
        truth = vectors * mp.matrix(parts)
        assert mp.norm(truth - mp.matrix(u(x).tolist())) <= u.error(x) < 1e-5 * mp.norm(truth)


def test_a_data_file_may_hold_more_parts_than_one_entry_may(tmp_path):
    row = "{" + ", ".join(["V[x]"] * 40) + "}"
    path = tmp_path / "large.dat"
    path.write_text(f"V[x_] := x + x^2 + x^3 + x^4 + x^5;\nR = {{{', '.join([row] * 40)}}};\n")
    assert load(file=path, kind="any").R.shape == (40, 40)


def test_the_numerical_commands_take_larger_matrices_than_the_formulas():
    R = np.diag(np.arange(1, 34) ** 2)
    u = pia.solve(R, 0, 0.05, [1] * 33, [0] * 33)
    np.testing.assert_allclose(u(0.05), np.cos(0.05 * np.arange(1, 34)), atol=1e-14)
    for command in (pia.coupled, pia.extremum):
        with pytest.raises(pia.InputError, match=r"at most 32 .* numerical commands take 200"):
            command(R)
    with pytest.raises(pia.InputError, match="at most 200 equations can be coupled, not 201"):
        pia.solve(np.eye(201), 0, 1, 1, 0)
