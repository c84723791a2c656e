"""An eigenvector or eigenvalue of the formulas is continued along x, or else pia says so."""

import warnings

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import pia

TWO_ZEROS = "[[400 + 100*x, 100*(x^2 - 1)], [100*(x^2 - 1), 400 - 100*x]]"
DECAYING = "[[x, 1], [1, -x - 3*I]]"


def as_function(matrix):
    return sp.lambdify("x", sp.Matrix(sp.sympify(matrix)))


def carried(slope, start, a, b):
    return solve_ivp(slope, (a, b), start.astype(complex), "DOP853", rtol=1e-9, atol=1e-11).y[:, -1]


@pytest.mark.parametrize("coupling", ["tanh(x)", "sin(x)"])
def test_a_wave_passes_a_zero_of_the_coupling(coupling):
    R = f"[[400, 50*{coupling}], [50*{coupling}, 200]]"
    wave = pia.coupled(R, wave=True, theory="fulling", anchor=1, near="x=1", mmax=1)
    on, matrix = wave.on(x=[1, -1]), as_function(R)
    start = np.r_[on.u[:, 0], on.du[:, 0]]
    right = carried(lambda x, y: np.r_[y[2:], -matrix(x) @ y[:2]], start, 1, -1)[:2]
    assert on.u[:, 1] == pytest.approx(right, abs=0.01)  # u itself is 0.2
    assert [complex(u) for u in wave.at(x=-1).u] == pytest.approx(on.u[:, 1], rel=1e-9)


def test_a_wave_stops_where_its_eigenvector_jumps():
    wave = pia.coupled(TWO_ZEROS, wave=True, normalize=True, anchor=0.5, near="x=1/2", mmax=0)
    with pytest.warns(pia.PiaWarning) as caught:
        u = wave.on(x=[1.5, -0.5, -1.5]).u
    assert "jumps to its negative at x = -1;" in str(caught[0].message)
    assert np.isnan(u).tolist() == [[False, False, True]] * 2
    with pytest.raises(pia.InputError, match="near -1;"):
        wave.at(x=-1.5)


def test_a_unitary_frame_passes_the_zeros_of_the_coupling():
    x = np.linspace(-7, 7, 140)
    S0 = pia.adiabatic("[[-10, sin(x)], [sin(x), 10]]", unitary=True, near="x=1").on(x=x).S[0]
    angle = np.arctan(np.sin(x) / 10) / 2
    assert np.allclose(S0, [np.sin(angle), np.cos(angle)], rtol=1e-9)


@pytest.mark.parametrize(
    ("H", "options", "message"),
    [
        ("[[cos(x), sin(x)], [sin(x), -cos(x)]]", {"unitary": True}, "negative at x = 3.14159;"),
        ("[[0, 1], [exp(I*x), 0]]", {}, "branch at x = 3.14159,"),
        (DECAYING.replace("x", "(x - 3)"), {}, "branch at x = 3,"),
        ("[[x^2 - 4, tanh(x - 2)], [tanh(x - 2), 4 - x^2]]", {}, "branch at x = 2,"),
    ],
)
def test_each_way_to_values_warns_of_a_jump(H, options, message):
    formulas = pia.adiabatic(H, mmax=0, near="x=1", **options)
    for values in (
        lambda x: formulas.at(x=x),
        lambda x: formulas.on(x=[x]),
        lambda x: pia.adiabatic(H, mmax=0, near="x=1", at={"x": x}, **options),
    ):
        with pytest.warns(pia.PiaWarning, match=message):
            values(4)
        with warnings.catch_warnings(action="error"):
            values(1.5)


def test_a_reference_point_on_the_cut_moves_it_away():
    with pytest.warns(pia.PiaWarning, match="--near x=0 moves"):
        pia.adiabatic(DECAYING, mmax=0).on(x=[-2, 2])
    x = np.linspace(-2, 2, 41)
    with warnings.catch_warnings(action="error"):
        K0 = pia.adiabatic(DECAYING, mmax=0, near="x=0").on(x=x).K[0]
    pairs = [np.linalg.eigvals(as_function(DECAYING)(t)) for t in x]
    assert pytest.approx([max(pair, key=np.imag) for pair in pairs]) == K0


def test_a_narrow_avoided_crossing_is_no_jump():
    formulas = pia.adiabatic("[[x, 10^-6], [10^-6, -x]]", unitary=True, near="x=1", mmax=0)
    with warnings.catch_warnings(action="error"):
        assert formulas.on(x=[-1, 1]).S[0].round(3).tolist() == [[0, 1], [1, 0]]


def test_formulas_say_when_their_unit_eigenvector_is_opposite_to_that_of_a_new_run():
    R = "[[4 + 1/x, 1], [1, 2]]"
    with pytest.warns(pia.PiaWarning, match="the eigenvector another sign"):
        kept = pia.coupled(R, normalize=True).at(x=3).s[0]
    assert kept == -pia.coupled(R, normalize=True, at="x=3").s[0]
