"""`--expand POINT --terms K` on `scalar` and `phase`."""

import json
import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

import pia
from pia.formulas.expansions.constants import Constants
from tests.oracles.printed import points, read_back, value

pytestmark = pytest.mark.filterwarnings("ignore:taken as unspecified")

x, nu = sp.symbols("x nu")
BESSEL = {"R": "1 - (nu^2 - 1/4)/x^2", "aux": "1/(4x^2)"}


def test_bessels_phase_at_infinity_is_that_of_the_dlmf(cli):
    ran = cli("phase", BESSEL["R"], "--aux", BESSEL["aux"], "--expand", "inf", "--nmax", 3)
    mu, total = 4 * nu**2, sum(read_back(ran.out).values())
    published = x + (mu - 1) / (2 * (4 * x)) + (mu - 1) * (mu - 25) / (6 * (4 * x) ** 3)
    published += (mu - 1) * (mu**2 - 114 * mu + 1073) / (5 * (4 * x) ** 5)
    assert sp.degree(sp.expand((total - published) * x**13), x) == 13 - 7
    assert "O(x^(-7)) in w0" in ran.out


def test_from_the_turning_point_it_has_the_constant_too():
    result = pia.phase(**BESSEL, anchor="nu", expand=sp.oo, terms=3, nmax=0)
    assert result.w[0] == x - sp.pi * nu / 2 + nu**2 / (2 * x)


@pytest.mark.parametrize(
    ("R", "options", "point"),
    [
        (
            "1 - 2*eta/x - (l + 1/2)^2/x^2",
            {"anchor": "eta + sqrt(eta^2 + (l + 1/2)^2)", "expand": "inf"},
            {"x": 500, "eta": 2, "l": 1},
        ),
        ("-1 - nu^2/x^2", {"anchor": 1, "expand": 0}, {"x": 0.01, "nu": 2}),
    ],
)
def test_the_constant_from_an_anchor_has_a_value_in_doubles(R, options, point):
    whole = pia.phase(R, anchor=options["anchor"], nmax=0, at=point).w[0]
    series = pia.phase(R, nmax=0, **options).on(point).w[0]
    assert complex(series) == pytest.approx(complex(whole), rel=1e-9)


def test_terms_counts_the_powers_that_occur_and_the_output_says_where_they_end(cli):
    document = cli("scalar", "1 + x^20", "--expand", 0, "--terms", 2, "--format", "json").json
    assert sp.S(document["formulas"]["eps0"]) == -95 * x**18 + 315 * x**38
    assert document["expand"] == "x = 0" and "for" not in document
    assert document["remainder"] == {"eps0": "O(x^58)", "Y2": "O(x^58)", "Y4": "O(x^56)"}
    assert "remainder: none" in cli("phase", "x", "--expand", 0).out
    ran = cli("phase", "1 + log(x)/x", "--expand", "inf", "--terms", 2, "--nmax", 0)
    assert read_back(ran.out)["w0"] == x + sp.log(x) ** 2 / 4
    assert "O(x^(-1)*log(x)^2) in w0" in ran.out


CASES = {
    "pole": (pia.scalar, {"R": "k + 1/sin(x)^2"}, "0", "t"),
    "turning": (pia.phase, {"R": "1 - k/x"}, "k", "k + t"),
}


@mpmath.workdps(250)
def agrees(function, problem, origin, place, backend="auto"):
    """Assert that each printed series differs from its formula by about its stated remainder.

    At t = 1e-20 half a power of t is a factor of 1e10, and no coefficient is so far from 1.
    """
    problem = {"nmax": 1, **problem}
    result = function(**problem, expand=origin, terms=2, backend=backend)
    remainders = json.loads(result.render("json"))["remainder"]
    ((k, t),) = (point.values() for point in points(23, count=1, k=(0.5, 2), t=(1, 2)))
    point = {"k": k, "x": sp.S(place).subs({"k": k, "t": t / 10**20})}
    plain = function(**problem).at(point, digits=200)
    for name, formula in read_back(result).items():
        exact = plain[name]._to_mpmath(mpmath.mp.prec)
        error = abs(value(formula, point) - exact)
        if name in remainders:
            size = abs(value(read_back(f"rest = {remainders[name][1:]}")["rest"], point))
            assert size / 1e4 < error < size * 1e4
        else:
            assert error <= abs(exact) / 10**190


@pytest.mark.parametrize("case", CASES)
def test_a_printed_series_is_its_formula_up_to_the_stated_remainder(backend, case):
    agrees(*CASES[case], backend)


@pytest.mark.parametrize(
    "case",
    [
        (pia.phase, {"R": "k - x^2"}, "sqrt(k)", "sqrt(k) - t"),
        (pia.phase, {"R": "1 - k/x"}, "0", "t"),
        (pia.phase, {"R": "k + x^2"}, "I*sqrt(k)", "I*sqrt(k) + t"),
        (pia.phase, {"R": "k*x^2", "near": "x=-1"}, "0", "-t"),
        (pia.phase, {"R": "k + 2/x"}, "-inf", "-1/t"),
        (pia.scalar, {"R": "k + cos(x)"}, "1", "1 + t"),
        (pia.scalar, {"R": "1 + k/x", "series": "amplitude"}, "0", "t"),
        (pia.phase, {"R": "k - x^(1/3)", "tortoise": "x"}, "inf", "1/t^3"),
        (pia.phase, {"R": "[[x, k], [0, 1]]", "near": "x=2"}, "inf", "1/t"),
        (pia.scalar, {"R": "k + atan(x)", "series": "inverse"}, "inf", "1/t"),
        (pia.scalar, {"R": "k + asin(x)", "near": "x=0"}, "1", "1 - t"),
        (pia.scalar, {"R": "k + abs(x)", "near": "x=-1"}, "0", "-t"),
        (pia.scalar, {"R": "x^k + besselj(0, x - 1)", "nmax": 0}, "1", "1 + t"),
        (pia.scalar, {"R": "k*log(x) + 1/x"}, "inf", "1/t"),
    ],
    ids=lambda case: case[1]["R"],
)
def test_other_points_and_functions(case):
    agrees(*case)


def test_a_named_integral_gets_no_constant():
    result, g = pia.phase("x^4 + g", nmax=0, expand="inf", terms=3), sp.Symbol("g")
    assert result.w[0] == x**3 / 3 - g / (2 * x) + g**2 / (40 * x**5)


def test_a_damping_factor_with_no_series_stays_whole():
    whole, cut = (pia.scalar("1", damping=P, nmax=0, expand="inf") for P in ("2x", "2/x^2"))
    assert whole.damping_factor == sp.exp(-(x**2) / 2)
    assert cut.damping_factor == 1 + 1 / x + 1 / (2 * x**2) + 1 / (6 * x**3)


def test_an_unspecified_function_has_its_taylor_series():
    V, a = sp.Function("V"), sp.Symbol("a")
    result = pia.scalar("V(x)", nmax=0, expand="a", terms=2)
    assert result["Q2"] == V(a) + V(a).diff(a) * (x - a)


def test_powers_of_the_distance_are_written_out_and_keep_their_brackets():
    assert "\nQ2 = b + 1 + (x - b)\n" in str(pia.scalar("1 + x", nmax=0, expand="b", terms=2))
    assert "O(x - b) in Q2" in str(pia.scalar("1 + x", nmax=0, expand="b", terms=1))
    text = str(pia.phase("x + a - 1", nmax=0, expand="1 - a"))
    assert "for: x > 1 - a," in text and "w0 = 2*(a + x - 1)^(3/2)/3" in text


def test_the_point_takes_the_definitions_of_set():
    result = pia.phase("x - a", set="a=2", expand="a", nmax=0)
    assert result.w[0] == 2 * (x - 2) ** sp.Rational(3, 2) / 3


@pytest.mark.parametrize("target", ["c"], indirect=True)
def test_values_arrays_and_exports_are_those_of_the_truncated_series(target):
    result = pickle.loads(pickle.dumps(pia.scalar("1 + k/x", nmax=1, expand="inf", terms=1)))
    assert result.Y[2] == -sp.Symbol("k") / (4 * x**3)
    assert result.at(x=2, k=1).Y[2] == result.on(x=[2], k=1).Y[2][0] == -1 / 32
    assert target.values(result, [2, 1])["Y2"] == -1 / 32
    assert "O(x^(-4)) in Y2" in " ".join(target.source(result).split())


def test_a_series_has_no_values_on_the_other_side_or_for_another_sign():
    result = pia.phase(**BESSEL, nmax=0, expand="nu", terms=2)
    assert "for: x > nu and nu > 0" in str(result)
    for point in ("x=1,nu=2", "x=1,nu=-2"):
        with pytest.raises(pia.InputError, match="the series are for x > nu and nu > 0"):
            result.at(point)
    with pytest.warns(pia.PiaWarning, match="NaN"):
        arrays = result.on(x=[1, 3], nu=2).w[0]
    assert np.isnan(arrays[0]) and arrays[1] == pytest.approx(np.pi + 2 / 3)


def test_a_series_on_the_wrong_branch_is_not_given(monkeypatch):
    right = Constants.power
    monkeypatch.setattr(Constants, "power", lambda *a: a[0].element(-a[0].spelled(right(*a))))
    with pytest.raises(pia.InputError, match="branch cut"):
        pia.phase("2 + x", expand=0)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("scalar 1-exp(-x) --expand inf", "exp(-x) is not analytic there"),
        ("scalar exp(1/x) --expand 0", "exp(1/x) is not analytic there"),
        ("phase 2+cos(x) --expand inf", "about x = inf: cos(x) is not analytic there"),
        ("scalar 1+x^n --expand 0", "the exponent of x^n is no rational number"),
        ("scalar V(x) --expand inf", "nothing is known of V(x)"),
        ("scalar sqrt(log(x)) --expand inf", "a function of a logarithm"),
        ("phase -1-I*x --expand 0", "branch cut"),
        ("scalar 1+abs(x) --near x=-1 --expand 2", "piece of R where x < 0"),
        ("phase 2+x^4 --anchor 1 --expand 0", "leave out --anchor"),
        ("phase x --expand x", "needs a value of x"),
        ("phase x --terms 2", "add --expand"),
        ("phase x --expand 0 --terms 0", "--terms must be a whole number"),
        ("phase x --expand 0 --at x=1", "--expand gives formulas"),
        ("phase x --expand 0 --period", "leave out --expand"),
        ("phase --general --expand 0", "leave out --expand"),
        ("scalar x --expand 0 --form apart", "give one"),
    ],
)
def test_refusals(cli, line, cause):
    ran = cli(*line.split())
    assert ran.status and cause in ran.err
