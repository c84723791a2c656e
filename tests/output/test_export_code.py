"""Exported Fortran, C and Python are compiled and run, and must give the values of --at."""

import cmath
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import pia
from pia.errors import InputError
from tests.study.compilers import load, run_fortran
from tests.study.exports import signature
from tests.targets import COMPLEX, Target

pytestmark = pytest.mark.filterwarnings("ignore::pia.errors.PiaWarning")


def test_nmax_12(target):
    target.agrees(pia.scalar(nmax=12), {"x": 3, "coef": 2, "x1": 1}, rel=1e-13)


def test_a_complex_coupled_case(target):
    result = pia.coupled(example="C.4", mmax=3, near="x=3,fi=1/2")
    target.agrees(result, {"x": "5/2", "fi": "1/2"})


@pytest.mark.parametrize(
    ("R", "keywords"),
    [
        (COMPLEX, {"theory": "fulling", "anchor": 1, "mmax": 2}),
        ("[[x + 9, 1, 0], [1, 2*x + 4, x], [0, x, 1]]", {"branch": 2, "mmax": 1}),
        ("[[x, 1, 0], [-3, 1, x], [0, 1, -2]]", {"branch": 2, "mmax": 1}),
        ("[[sqrt(x - 3), 1], [1, log(x - 4)]]", {"mmax": 1}),
    ],
    ids=["integrals", "real root", "complex root", "complex from the start"],
)
def test_generators_of_sets(target, R, keywords):
    target.agrees(pia.coupled(R, near="x=1", **keywords), {"x": "5/4"}, rel=1e-9)


def test_elementary_and_special_functions(target):
    R = "x^a + erf(x) + acot(x) + abs(a)*cbrt(x) + besselj(0, x) + Heaviside(-a)*tanh(x)/pi"
    target.agrees(pia.scalar(R, nmax=1), {"x": "3/4", "a": "-3/2"})


def test_partial_fractions(target):
    target.agrees(pia.scalar("k*x/(x - 2)", nmax=3, form="apart"), {"x": 3, "k": 5})


@pytest.mark.parametrize(
    ("R", "point"),
    [("(x - 31/3)^2 + 1", {"x": "41/4"}), ("1 + k*(x - a)^2", {"x": "41/4", "a": 10, "k": 2})],
)
def test_a_shifted_well_keeps_its_digits(target, R, point):
    target.agrees(pia.scalar(R, nmax=8), point)


def test_awkward_names(target):
    long = "w" * 70
    names = f"lambda int ω omega q Q Y2 y2 np X dp exp_ t_1 M_PI NAN pia_gain é {long}a {long}b"
    names = sorted([*names.split(), "real", "special", "float", "pia", "end", "Gamma", "cexp"])
    R = "exp(x) + " + " + ".join(f"{k}*{name}" for k, name in enumerate(names, 2))
    point = {"x": 1} | {name: Fraction(k, 64) for k, name in enumerate(names, 1)}
    target.agrees(pia.scalar(R, nmax=1), point)


def test_unspecified_functions_are_arguments(target):
    result = pia.scalar("k*h(x) + f(2*x)", nmax=1)
    expected = ["x", "k", "f_at1", "f_at1_d1", "f_at1_d2", "h", "h_d1", "h_d2"]
    assert signature(target.source(result)) == expected
    target.agrees(result, {"x": 2, "k": 3}, [64, 48, 24, 4, 4, 2], set="f(x)=x^3, h(x)=x^2")


def test_b_vectors_take_complex_values(target):
    result = pia.bvectors(mmax=1)
    assert target.values(result, [0, 2j, 1 + 3j])["b1"] == pytest.approx(0.5 + 1.5j)


def test_an_integral_without_anchor_is_an_argument(target):
    result = pia.scalar("x", damping="sin(x)/x", nmax=1)
    source = target.source(result)
    assert signature(source) == ["x", "J1"]
    assert "J1 := Integral(sin(x)/x, x)" in source
    assert target.values(result, [1, 3])["damping_factor"] == pytest.approx(cmath.exp(-1.5))


def test_a_function_that_the_language_lacks_is_an_argument(target):
    result = pia.scalar("Ei(x)", nmax=1)
    lacking = target.format != "python"
    assert ("Ei_1 is Ei(x)" in target.source(result)) == lacking
    target.agrees(result, {"x": 2}, [float(sp.Ei(2))] * lacking)


def test_the_other_side_of_a_turning_point(target):
    R = "[[x, 0], [1, x - 5]]"
    found = target.values(pia.coupled(R, mmax=2, near="x=1"), [-4])
    assert cmath.isnan(found["Q"])
    assert found["Q2"] == -4
    assert target.values(pia.coupled(R, mmax=2, near="x=-1"), [-4])["Q"] == -2j


@pytest.mark.parametrize(
    ("R", "nmax", "point"),
    [
        ("x/10^4", 50, {"x": 700}),
        ("x^2 - 1", 40, {"x": 100}),
        ("10^40*x^2 + 1", 10, {"x": "1e-10"}),
        ("k*x", 12, {"x": "1e-30", "k": "1e92"}),
    ],
)
def test_numbers_and_powers_beyond_a_double(target, R, nmax, point):
    result, name = pia.scalar(R, nmax=nmax), f"Y{2 * nmax}"
    point = {key: Fraction(value) for key, value in point.items()}
    exact = float(result.at(point)[name])
    assert 0 < abs(exact) < np.inf
    found = target.values(result, point.values(), [name])[name]
    assert found == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("point", [(1e-15, 1e62, 2e-15), (1e15, 1e-58, 2e15)])
def test_a_polynomial_beyond_the_range_of_a_double(target, point):
    target.agrees(pia.scalar(nmax=12), dict(zip(["x", "coef", "x1"], point, strict=True)))


def test_a_pole_is_nan(target):
    assert cmath.isnan(target.values(pia.scalar(nmax=12), [1, 1, 1], ["Y24"])["Y24"])


def test_a_zero_stays_zero(target):
    assert target.values(pia.scalar("1 + x^8", nmax=1), [0])["Y2"] == 0


@pytest.mark.parametrize("R", ["10^700*x + 1", "x + sin(10^400*x)", "x + exp(1000)"])
def test_what_cannot_be_scaled_is_refused_before_any_output(cli, target, R):
    ran = cli("scalar", R, "--nmax", 1, "--format", target.format)
    assert (ran.status, ran.out) == (2, "")
    assert "range of a double" in ran.err


def test_fortran_in_quadruple_precision(tmp_path):
    result = pia.scalar("x^2 + 1", nmax=40)
    source = result.render("fortran").replace("kind(1.0d0)", "selected_real_kind(30)")
    (found,) = run_fortran(tmp_path, source, [("Y80", [0.75])])
    assert found == pytest.approx(float(result.at(x="3/4", digits=20)["Y80"]), rel=1e-15)


def test_fortran_refuses_a_statement_beyond_its_limit(monkeypatch):
    monkeypatch.setattr("pia.output.fortran.MOST_CONTINUATIONS", 0)
    with pytest.raises(InputError, match="Fortran statement"):
        pia.scalar(nmax=12).render("fortran")


def test_python_on_arrays(tmp_path):
    result = pia.coupled(COMPLEX, theory="fulling", near="x=1", anchor=1, mmax=1)
    module, x = load(tmp_path, result.render("python")), np.array([[1, 2], [3, 4]])
    for name in result:
        expected = [[complex(module[name](float(v))) for v in row] for row in x]
        np.testing.assert_allclose(module[name](x), expected, rtol=1e-12, atol=1e-300)
        assert module[name](x).shape == x.shape


def test_python_refuses_complex_arguments_of_a_conjugate(tmp_path):
    result = pia.coupled("[[x, 1], [1, log(x - 4)]]", near="x=1", mmax=1)
    assert "conjugate" in str(result)
    with pytest.raises(TypeError, match="real arguments"):
        load(tmp_path, result.render("python"))["Y1"](1j)


def test_python_at_a_complex_point(tmp_path):
    result = pia.scalar("x^2 - exp(x)", nmax=4)
    found = load(tmp_path, result.render("python"))["Y8"](1 + 2j)
    assert found == pytest.approx(complex(result.at(x="1 + 2*I")["Y8"]), rel=1e-11)


@pytest.mark.parametrize(
    "R",
    [
        "airyai(x) + airybi(x) + erfi(x) + erfc(x)",
        "besselk(1/3, x) + besseli(1, x) + bessely(2, x)",
        "gamma(x) + loggamma(x) + LambertW(x)",
        "Si(x) + Ci(x) + asech(x) + acoth(x + 1) + asin(x)",
    ],
)
def test_python_has_the_special_functions(tmp_path, R):
    Target("python", tmp_path).agrees(pia.scalar(R, nmax=1), {"x": "3/4"}, rel=1e-10)


def test_python_uses_no_name_that_numpy_1_lacks():
    source = pia.scalar("asin(x) + acosh(x) + acot(x) + x^a", nmax=0).render("python")
    assert {"arcsin", "arccosh", "arctan", "power"} <= set(re.findall(r"np\.(\w+)", source))
    assert not re.search(r"np\.(a(sin|cos|tan)h?|pow|concat)\(", source)
