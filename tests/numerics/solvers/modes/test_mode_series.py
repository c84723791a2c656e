"""The series that finds and numbers quasinormal modes."""

import cmath
from math import inf

import mpmath
import pytest
import sympy as sp
from flint import acb, acb_mat

import pia
from pia.algebra.numbers import Numbers
from pia.balls.precision import Singular, working
from pia.numerics.solvers.modes.series import ModeSeries
from pia.problem.source import load
from pia.recurrences.extremum_vector import branch_energies
from pia.summation.pade import pade
from tests.oracles import leaver

w = sp.Symbol("w")
GRAVITATIONAL = "w^2 - f(r)*(6/r^2 - 6/r^3)"
SCALAR = "w^2 - f(r)*(2/r^2 + 2/r^3)"
CHARGED = "(w - 1/(4r))^2 - f(r)*(2/r^2 + f'(r)/r)", "1 - 2/r + 1/(4r^2)"
PAIR = f"[[{GRAVITATIONAL}, -30*f(r)/r^5], [-30*f(r)/r^5, w^2 - f(r)*(6/r^2 + 2/r^3 + 50/r^8)]]"


def black_hole(R, f="1 - 2/r"):
    return ModeSeries(load(R, kind="any", variable="r", tortoise="f(r)", set=f"f(r)={f}"), w)


def flat(R, near=None):
    return ModeSeries(load(R, kind="any"), w, near)


def ranked(series, n):
    """By rising real part, and where that is equal by the imaginary."""

    def key(family):
        value = series.guess(family, n).value
        return round(value.real, 3), value.imag

    return sorted(series.families, key=key)


def guesses(series, n):
    return [series.guess(family, n) for family in ranked(series, n)]


def summed(series, n, *degrees, branch=1, digits=15):
    return series.summed(ranked(series, n)[branch - 1], n, *degrees, digits=digits)


def peak(series):
    return series.families[0].block.peak


def poschl_teller(height, n):
    return cmath.sqrt(height - 0.25) - 1j * (n + 0.5)


def assert_found(guess, right):
    assert abs(guess.value - right) < guess.uncertainty < guess.spacing / 5


def test_leaver():
    with mpmath.workdps(40):
        right = mpmath.mpc("0.373671684418041835793492002977", "-0.0889623156889356982804609271845")
        assert abs(leaver.mode(2, 2, 0, digits=30) - right) < 1e-29
    assert abs(leaver.mode(2, 2, 3) - (0.251504962185591 - 0.705148202433495j)) < 1e-13
    assert abs(leaver.mode(0, 0, 0) - (0.110454939080420 - 0.104895717086881j)) < 1e-13


@pytest.mark.parametrize(
    ("R", "degrees", "printed"),
    [
        (GRAVITATIONAL, (1, 0), 0.398849606 - 0.088285381j),
        (GRAVITATIONAL, (3, 0), 0.373162065 - 0.089217447j),
        (GRAVITATIONAL, (6, 0), 0.373619357 - 0.088890980j),
        # Matyjasek and Opala, Phys. Rev. D 96 (2017) 024011, Table II.
        (SCALAR, (6, 0), 0.292909644 - 0.0977616179j),
        (SCALAR, (6, 6), 0.292936154 - 0.0976600269j),
        (SCALAR, (6, 7), 0.292936143 - 0.0976599978j),
    ],
)
def test_orders_and_pade_sums(R, degrees, printed):
    assert abs(complex(summed(black_hole(R), 0, *degrees)) - printed) < 1e-9


@pytest.mark.parametrize(("spin", "ell"), [(0, 0), (0, 1), (1, 1), (2, 2), (2, 6)])
def test_guesses_for_schwarzschild(spin, ell):
    series = black_hole(f"w^2 - f(r)*({ell * (ell + 1)}/r^2 + ({2 - 2 * spin**2})/r^3)")
    for n in range(4):
        assert_found(*guesses(series, n), leaver.mode(spin, ell, n, digits=13 if ell > 2 else 11))


def test_a_charged_field():
    series, right = black_hole(*CHARGED), 0.4013119917088 - 0.1062318791631j
    assert_found(*guesses(series, 0), right)
    assert abs(complex(summed(series, 0, 12, 12)) - right) < 1e-9


def test_a_moving_peak_obeys_the_condition_of_schutz_and_will():
    r = sp.Symbol("r")
    f = 1 - 2 / r + 1 / (4 * r**2)
    R = (w - 1 / (4 * r)) ** 2 - f * (2 / r**2 + f.diff(r) / r)
    condition = R + 1.5j * sp.sqrt(2 * f**2 * R.diff(r, 2))
    right = sp.nsolve([condition, R.diff(r)], [w, r], [0.5 - 0.3j, 2.7 - 0.1j])[0]
    assert abs(complex(summed(black_hole(*CHARGED), 1, 1)) - complex(right)) < 1e-13


def test_a_coupled_pair():
    series = black_hole(PAIR)
    modes = 0.3616620154317 - 0.0954383190289j, 0.5057587964641 - 0.0970794990142j
    for branch, (guess, right) in enumerate(zip(guesses(series, 0), modes, strict=True), 1):
        assert_found(guess, right)
        assert abs(complex(summed(series, 0, 20, 20, branch=branch)) - right) < 1e-7


@pytest.mark.parametrize(
    ("heights", "eigenvalues"),
    [
        ([[4, 1], [1, 4]], [3, 5]),
        ([[4, 1], [-1, 4]], [4 - 1j, 4 + 1j]),
        ([[5, 4], [1, 5]], [3, 7]),
        ([[9, 7], [0, 4]], [4, 9]),
        ([[4, 0], [0, 4]], [4, 4]),
        ([[6, 1, 0], [1, 6, 1], [0, 1, 6]], [6 - 2**0.5, 6, 6 + 2**0.5]),
    ],
)
def test_matrices_that_a_constant_one_diagonalises(heights, eigenvalues):
    R = w**2 * sp.eye(len(heights)) - sp.Matrix(heights) / sp.cosh(sp.Symbol("x")) ** 2
    for guess, height in zip(guesses(flat(R), 1), eigenvalues, strict=True):
        assert_found(guess, poschl_teller(height, 1))


def test_the_vector_form_with_a_turning_eigenvector():
    """x² + λ (σ_z + x σ_x): second-order perturbation theory gives E_2."""
    with working(100):
        M = [
            acb_mat(m).tolist() for m in ([[0.25, 0], [0, -0.25]], [[0, 1], [1, 0]], [[0] * 2] * 2)
        ]
        series = branch_energies(Numbers(), [acb(i == 2) for i in range(5)], M, acb(2), 3, 0)
        assert complex(next(series)) == 7.25
        assert complex(next(series)) == pytest.approx(2 / (0.5 - 2) + 1.5 / (0.5 + 2))


@pytest.mark.parametrize(
    ("R", "height"),
    [
        ("w^2 - 4/cosh(x)^2", lambda w: 4),
        ("3*w^2 - 4/cosh(x)^2", None),
        ("w^2 - 4/cosh(x - w/10)^2", lambda w: 4),
        ("w^2 - (4 + w^3/30)/cosh(x)^2", lambda w: 4 + w**3 / 30),
        ("w^2 - (4 + I*w/5)/cosh(x)^2", lambda w: 4 + 1j * w / 5),
        (
            "[[w^2 - 4/cosh(x)^2, w/5/cosh(x)^2], [w/5/cosh(x)^2, w^2 - 4/cosh(x)^2]]",
            lambda w: 4 - w / 5,
        ),
    ],
)
def test_any_dependence_on_the_unknown(R, height):
    series, right = flat(R), poschl_teller(4, 1) / 3**0.5
    for _ in range(60) if height else ():
        right = poschl_teller(height(right), 1)
    assert_found(guesses(series, 1)[0], right)
    assert abs(complex(summed(series, 1, 6, 6)) - right) < 1e-5


def test_equal_eigenvalues_give_guesses_that_claim_nothing():
    coupling = "tanh(x)/cosh(x)^2"
    series = flat(f"[[w^2 - 4/cosh(x)^2, {coupling}], [{coupling}, w^2 - 4/cosh(x)^2]]")
    assert [guess.uncertainty >= guess.spacing for guess in guesses(series, 0)] == [True, True]
    with pytest.raises(pia.InputError, match="equal at the peak"):
        summed(series, 0, 3)


def test_a_series_that_terminates():
    series = flat("w^2 - 4 + x^2")
    assert_found(*guesses(series, 2), cmath.sqrt(4 - 5j))
    assert complex(summed(series, 2, 5, 6)) == pytest.approx(cmath.sqrt(4 - 5j), abs=1e-14)


def test_pade_sums_of_a_rational_function():
    geometric = [acb(3) ** k for k in range(9)]
    with pytest.raises(Singular):
        pade(geometric, 4, 4)
    assert complex(pade(geometric, 4, 4, reduce=True)) == -0.5


def test_many_digits():
    value = summed(black_hole(SCALAR), 0, 6, 6, digits=60)
    assert value.rel_accuracy_bits() > 200


@pytest.mark.parametrize(
    ("f", "ends"),
    [
        ("1 - 2/r", (2, inf)),
        ("1 - 2/r + 3/(4r^2)", (1.5, inf)),
        ("(1 - 1/r)^2", (1, inf)),
        ("1 - 2*sqrt(2)/r + 2/r^2", (2**0.5, inf)),
        ("1 - 2*pi*10^6/r", (2e6 * cmath.pi, inf)),
        ("tanh(log(r/3))^2", (3, inf)),
        ("tanh(log(r/3))*tanh(log(r/3.003))", (3.003, inf)),
        ("(r - 1)*(4 - r)*(r + 5)/(21r)", (1, 4)),
        ("1 - 2*r^2/(r^2 + 1/4)^(3/2)", (1.78596778331287, inf)),
    ],
)
def test_horizons(f, ends):
    series = black_hole("w^2 - f(r)*6/r^2", f)
    assert series.ends == pytest.approx(ends, rel=1e-13)
    assert ends[0] < peak(series).position.real < ends[1]


@pytest.mark.parametrize(
    ("R", "f", "cause"),
    [
        (SCALAR, "1 - 2/r + 2/r^2", "no horizon"),
        (SCALAR, "1 - 2/r - r^2/5", "no horizon"),
        (SCALAR, "1 - 2/r + r^2", "anti-de Sitter"),
        (SCALAR + " - f(r)", "1 - 2/r", "no peak for 2 < r < inf"),
        ("w^2 + 2/cosh(r)^2", "1", "no peak.*unstable"),
        ("w^2 - exp(-r^4)", "1", "flat"),
        ("w^2 - 10*exp(-(r - 2)^2) - 10*exp(-(r + 2)^2)", "1", "several peaks"),
    ],
)
def test_refusals(R, f, cause):
    with pytest.raises(pia.InputError, match=cause):
        black_hole(R, f)


def test_what_the_series_does_not_see_is_said():
    R = "w^2 - 10*exp(-(x - 3)^2) - 5*exp(-(x + 3)^2)"
    assert "several peaks" in peak(flat(R)).notes[0]
    assert peak(flat(R)).position == pytest.approx(3)
    assert peak(flat(R, near=-2)).position == pytest.approx(-3)
    assert "unstable" in peak(flat("w^2 - 10*x*exp(-x^2)")).notes[0]
