"""Formulas and exports keep the digits that the input has."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest
import sympy as sp

import pia
from tests.study.compilers import load
from tests.targets import Target

pytestmark = pytest.mark.filterwarnings("ignore::pia.errors.PiaWarning")
FREQUENCIES = ["1", "1.05", "2", "3", "4", "0.5", "1.5", "7", "20", "0.37", "2.1", "sqrt(2)", "pi"]


@pytest.mark.parametrize(
    ("R", "x", "Y4"),
    [
        ("100 + cos(x) + cos(1.05*x)", "1", 3.95135795247033e-8),
        ("100 + cos(x) + cos(20*x)", "1/10", -0.00179577531545534),
        ("100 - (x-1000)^2 - (x-1000)^3", "2001/2", -6.23399512323774e-8),
    ],
)
def test_code_and_expressions_keep_their_digits(target, R, x, Y4):
    result, x = pia.scalar(R), float(Fraction(x))
    assert target.values(result, [x], ["Y4"])["Y4"] == pytest.approx(Y4, rel=1e-12, abs=0)
    assert sp.lambdify("x", result.Y[4])(x) == pytest.approx(Y4, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("R", "Q2"),
    [
        ("100 + cos(x) + cos(1.05*x)", "cos(21*x/20) + cos(x) + 100"),
        ("cosh(x) + cosh(20*x)", "cosh(20*x) + cosh(x)"),
        ("100 - (x-1000)^2 - (x-1000)^3", "100 - (x - 1000)^2 - (x - 1000)^3"),
        ("E - (x - a)^2 - g*(x - a)^4", "E - (x - a)^2 - g*(x - a)^4"),
        ("9 - (k*x - 1000)^3", "9 - (k*x - 1000)^3"),
        ("k*x/(x - p)", "k*x/(x - p)"),
    ],
)
def test_formulas_keep_frequencies_and_centres(R, Q2):
    assert f"\nQ2 = {Q2}\n" in str(pia.scalar(R))


def waves(random):
    def wave():
        phase = random.choice(["", "", " + 0.3", " - 1"])
        return f"{random.choice(['sin', 'cos'])}({random.choice(FREQUENCIES)}*x{phase})"

    terms = ["*".join(wave() for _ in range(k)) for k in random.choice([(1, 1), (2,), (1, 2)])]
    return " + ".join([random.choice(["3", "100"]), *terms]), [0]


def shifted_polynomial(random):
    centres = random.sample([1000, -250.25, 31.4, 12345, 0], random.choice([1, 1, 2]))
    if len(centres) == 2:
        return "30 + " + " + ".join(f"1/(1 + (x - {c})^2 + (x - {c})^4)" for c in centres), centres
    powers = random.sample(range(1, 7), 3)
    terms = [f"{random.randint(1, 9)}*(x - {centres[0]})^{k}" for k in powers]
    return " - ".join(["100", *terms]), centres


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", [waves, shifted_polynomial])
def test_exported_python_against_proven_values(kind, seed, tmp_path):
    random = Random(seed)
    R, centres = kind(random)
    module = load(tmp_path, pia.scalar(R, nmax=2).render("python"))
    for centre in centres * 2:
        x = centre + random.randint(-63, 63) / 64 + 1 / 128
        for name, value in pia.scalar(R, nmax=2, at={"x": Fraction(x)}).items():
            assert module[name](x) == pytest.approx(float(value), rel=1e-9, abs=0), (R, x, name)


@pytest.mark.parametrize(
    ("R", "nmax", "points"),
    [
        ("3 + cos(3*x)*sin(4*x)", 4, ["1/16", "3"]),
        ("3 + cosh(x)/cosh(4*x)", 3, ["1/16", "2"]),
        ("3 + 1/cosh(x - 40) + 1/cosh(x) + 1/cosh(x + 40)", 1, ["1/2", "79/2"]),
        ("3 + x + exp(x - 5) + exp(x - 6) + exp(x - 20)", 1, ["1/2", "60"]),
        ("100 - (x - 100*sqrt(2))^2 - (x - 100*sqrt(2))^3", 2, ["283/2"]),
        ("100 - (pi*x - 300)^3", 2, ["191/2"]),
        ("9 + (x - 1000)^2*(x + 1000)^2/4000000", 3, ["2001/2", "-4001/4"]),
    ],
)
def test_harmonics_and_awkward_centres(target, R, nmax, points):
    result = pia.scalar(R, nmax=nmax)
    for x in points:
        target.agrees(result, {"x": x}, rel=1e-10)


def test_a_radical_keeps_its_centre(tmp_path):
    result = pia.coupled("[[x - 99999.7, 1], [1, 2 + (x - 99999.7)^3]]", near="x=99999")
    Target("python", tmp_path).agrees(result, {"x": "199999/2"}, rel=1e-8)


@pytest.mark.parametrize(
    ("P", "anchor", "points"),
    [
        ("1/(x^2 + a)", 0, [(1, -2), (1, 2)]),
        ("1/(x^2 + a)", -3, [(-4, -2), (5, 2)]),
        ("1/sqrt(1 + a*x^2)", 0, [("1/2", -2), (1, 2)]),
        ("1/(x*sqrt(x^2 + a))", 2, [(3, -2)]),
    ],
)
def test_a_closed_form_is_real_for_either_sign(target, P, anchor, points):
    result = pia.scalar("1", damping=P, anchor=anchor, nmax=0)
    assert "complex damping_factor" not in result.render("c")
    for x, a in points:
        target.agrees(result, {"x": x, "a": a})


def test_exported_quadrature_finds_a_peak_on_a_long_path(target):
    result = pia.scalar("1", damping="exp(-x^2)", anchor=-100, nmax=0)
    found = target.values(result, [1000], ["damping_factor"])["damping_factor"]
    assert found == pytest.approx(np.exp(-np.sqrt(np.pi) / 2), rel=1e-10)


def test_a_long_sum_of_parameters_is_one_generator():
    names = [f"a{k}" for k in range(300)]
    result = pia.scalar(" + ".join(["x", *names]), nmax=1)
    assert str(result).endswith("Y2 = 5/(32*(x + k)^3)")
    assert sp.Add(*sp.symbols(["x", *names])) == result.Q2
    assert float(result.at(dict.fromkeys(names, "1/300"), x=1).Y[2]) == 5 / 256


def test_an_angle_stays_with_its_double():
    R = "[[cos(x) + cos(3x)^2, sin(6x)/2], [sin(6x)/2, cos(x) + sin(3x)^2]]"
    assert pia.coupled(R, mmax=0).Delta == 1
