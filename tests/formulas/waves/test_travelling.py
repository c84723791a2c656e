"""--wave: the printed formulas, the values and the arrays, against the true solution."""

import pickle
import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import pia
from pia.formulas.waves import travelling
from tests.formulas.waves.reading import forms, value
from tests.study.waves import THEORIES, order, x

PAIR = "[[x + 4, 1/2], [1/2, 1]]"


def wave_of(result):
    return [name for name in result if name.partition("_")[0] in ("q", "phase", "u", "du")]


ONE = pia.scalar, "k + x", {"nmax": 1, "damping": "2"}
SET = pia.coupled, "[[2, x], [x, 1 + x^2]]", {"mmax": 1, "near": "x=1"}


@pytest.mark.parametrize(
    ("backend", "command", "R", "options"), [("flint", *SET), ("symengine", *ONE), ("sympy", *ONE)]
)
def test_the_printed_wave_is_that_of_the_plain_corrections(backend, command, R, options):
    chance = random.Random(backend)
    point = {"x": Fraction(chance.randint(110, 300), 100)}
    point |= {"k": Fraction(chance.randint(300, 900), 100)} if "k" in R else {}
    result = command(R, anchor=1, wave=True, backend=backend, **options)
    proven, plain = result.at(point), command(R, anchor=1, at=point, **options)
    q = sp.sqrt(plain.Q2) * (1 + sum(plain.Y.values()))
    s = sum(plain.s.values(), sp.zeros(2, 1)) if plain.s else sp.Matrix([plain.damping_factor])
    u = s * sp.exp(sp.I * proven.phase) / sp.sqrt(q)
    assert np.allclose(np.array(sp.Matrix([proven.u]), complex), np.array(u, complex), 1e-13, 0)
    for formulas in forms(result):
        for name in wave_of(result):
            assert value(formulas[name], point) == pytest.approx(complex(proven[name]), rel=1e-13)


def test_a_parameter_q_is_told_apart_from_the_result():
    result = pia.scalar("q + x", nmax=0, wave=True, anchor=0)
    assert "q = sqrt(q_ + x)" in str(result) and "u = exp(I*phase)/sqrt(q)" in str(result)
    assert value(next(iter(forms(result)))["q"], {"q_": 3, "x": 1}) == 2


@pytest.mark.parametrize("theory", THEORIES)
def test_the_error_of_a_set_falls_as_the_order_says(theory):
    """At mmax 2, the first term that the phase lacks is λ² ∫Q Y3 dx."""
    G, branch = THEORIES[theory]
    assert order(G, 0, 0.5, theory=theory, branch=branch, digits=7) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("nmax", [0, 1, 2])
def test_the_error_of_one_equation_falls_as_the_order_says(nmax):
    """The wave from the turning point of R = x is √π e^(iπ/4) (Ai − i Bi)(−x), and λ is
    x^(−3/2)."""
    points = np.array([16, 16 * 2 ** (2 / 3)])
    true = [mpmath.airyai(-t) - 1j * mpmath.airybi(-t) for t in points]
    true = np.array(true, complex) * np.sqrt(np.pi * 1j)
    errors = abs(pia.scalar("x", nmax=nmax, wave=True, anchor=0).on(x=points).u / true - 1)
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2 * nmax + 1, abs=0.05)


def test_with_damping_the_wave_solves_the_users_own_equation():
    """Bessel's equation has the wave √(πν/2) e^(iπ/4) H_ν(x), from its turning point."""
    options = {"damping": "1/x", "aux": "1/(4x^2)", "anchor": 20, "wave": True}
    found = pia.scalar("1 - 400/x^2", **options).on(x=120)
    scale = mpmath.sqrt(10j * mpmath.pi)
    assert complex(found.u) == pytest.approx(complex(scale * mpmath.hankel1(20, 120)), rel=1e-10)
    slope = (mpmath.hankel1(19, 120) - mpmath.hankel1(21, 120)) / 2
    assert complex(found.du) == pytest.approx(complex(scale * slope), rel=1e-10)


def test_with_a_tortoise_coordinate_the_derivative_is_by_the_users_variable():
    """F = x and R = 4 have the exact wave x^(2i)/√2."""
    result = pia.scalar("4", tortoise="x", anchor=1, wave=True, check=True)
    u = 3**2j / np.sqrt(2)
    assert result.check.passed
    for found in (result.at(x=3), result.on(x=3)):
        assert (complex(found.u), complex(found.du)) == pytest.approx((u, 2j * u / 3), rel=1e-13)


def test_the_phase_from_a_turning_point_is_that_of_the_phase_command():
    """The integral of the correction diverges, and has no closed form."""
    R, options = "x*exp(x)", {"anchor": 0, "near": "x=-1", "nmax": 1}
    w = pia.phase(R, at="x=-1/2", digits=11, **options).w
    phase = complex(pia.scalar(R, wave=True, at="x=-1/2", digits=11, **options).phase)
    array = pia.scalar(R, wave=True, **options).on(x=-0.5).phase
    assert phase == pytest.approx(complex(sum(w.values())), rel=1e-10)
    assert array == pytest.approx(phase, rel=1e-10)


@pytest.mark.filterwarnings("ignore:Q² is complex", "ignore:NaN is given")
def test_values_follow_both_roots_through_their_cuts_and_arrays_stop():
    """Q = exp(ix/2) meets its cut at x = π, and √q meets its own at 2π."""
    result, Q = pia.scalar("exp(I*x)", nmax=0, wave=True, anchor=0), np.exp(3.5j)
    found, arrays = result.at(x=7, digits=11), result.on(x=16 * np.pi / 9)
    right = Q, 2j * (1 - Q), np.exp(2 * (Q - 1) - 1.75j)
    assert [complex(found[name]) for name in ("q", "phase", "u")] == pytest.approx(right, rel=1e-10)
    assert np.isnan([arrays.q, arrays.phase, arrays.u]).all()


def test_formulas_for_a_positive_eigenvalue_say_so_where_it_is_negative():
    result = pia.coupled("[[-9 - x, 0], [1, -5]]", branch="minus", mmax=1, wave=True, anchor=1)
    with pytest.raises(pia.InputError, match="take Q² to be positive"):
        result.at(x=2)


def test_arrays_have_the_derivative_of_a_conserving_wave_at_its_anchor_too():
    options = {"example": "A", "mmax": 1, "theory": "fulling", "wave": True, "anchor": 2}
    arrays = pickle.loads(pickle.dumps(pia.coupled(**options))).on(x=[2, 2.5])
    for k, point in enumerate((2, 2.5)):
        proven = pia.coupled(**options, at={x: point})
        assert np.allclose(arrays.du[:, k], np.array(proven.du, complex).ravel(), 1e-11, 0)


def test_the_check_finds_a_wrong_derivative(monkeypatch):
    right = travelling._derivative
    monkeypatch.setattr(travelling, "_derivative", lambda A, f: replace(right(A, f), coefficient=7))
    with pytest.warns(pia.PiaWarning, match="inconsistent: du_1, du_2"):
        assert not pia.coupled(PAIR, mmax=0, wave=True, check=True).check.passed


def test_the_plot_shows_the_wave_from_the_anchor_to_the_point():
    from matplotlib.figure import Figure

    found = pia.scalar("x", nmax=0, wave=True, anchor=1, at="x=9")
    real, imaginary = found.plot(Figure().subplots()).lines
    assert (real.get_xdata()[0], real.get_xdata()[-1]) == (1, 9)
    assert real.get_ydata()[-1] + 1j * imaginary.get_ydata()[-1] == pytest.approx(complex(found.u))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("scalar x --series inverse", "leave out --series"),
        ("scalar x --expand inf", "leave out --expand"),
        ("coupled --form rotating", "leave out --form rotating"),
        ("coupled --general", "leave out --general"),
        ("coupled [[x,0],[0,x]]", "degenerate"),
        ("scalar x --anchor 1 --at x=0", "x=0 is a turning point"),
        ("scalar x --anchor 1 --at x=-1 --nmax 0", "meets a turning point"),
    ],
)
def test_what_has_no_wave_is_refused(cli, line, message):
    ran = cli(*line.split(), "--wave")
    assert ran.status == 2 and message in ran.err
