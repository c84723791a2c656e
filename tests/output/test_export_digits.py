"""Exported code gives 10 digits or NaN, where the formula multiplied out has none."""

import cmath
from fractions import Fraction

import pytest

import pia
from pia.doubles import elementary
from tests.study import exports
from tests.study.compilers import load
from tests.study.export_cases import FAMILIES, Case

pytestmark = pytest.mark.filterwarnings("ignore::pia.errors.PiaWarning")
UNIT = {"normalize": True, "mmax": 0}
THREE = "[[9+x,1,0],[1,5,1],[0,1,2-x]]"


@pytest.mark.parametrize(
    ("command", "R", "keywords", "arguments", "name", "right"),
    [
        ("scalar", "(x+sqrt(x^2+1))^2", {}, [1.3], "Q2", 8.64432),
        ("coupled", "[[9-x,1],[1,9+x]]", UNIT, [1.3], "s0_1", 0.322006),
        ("coupled", "[[4+x,1],[-1,4-x]]", {"near": "x=2"}, [2], "D", -3.7128),
        ("coupled", THREE, {"branch": 2, "near": "x=1.3", "mmax": 4}, [1.3], "Y4", 1.19521496e-4),
        ("coupled", "[[5+x,a],[a,3]]", UNIT, [8, 1e-7], "s0_1", 1),
        ("coupled", "[[3+x^2,exp(-x^2)],[exp(-x^2),2]]", UNIT, [4], "s0_1", 1),
        ("phase", "3+tanh(x)", {"anchor": 0, "nmax": 0}, [10], "w0", 19.82007),
        ("scalar", "E-x^2-2*x*sqrt(a)", {}, [1, 9, 4], "Q2", 4),
    ],
)
def test_known_values(target, command, R, keywords, arguments, name, right):
    result = getattr(pia, command)(R, **keywords)
    assert target.values(result, arguments, [name])[name] == pytest.approx(right, rel=1e-5)
    point = dict(zip(exports.signature(target.source(result)), arguments, strict=True))
    target.agrees(result, point, rel=1e-10)


@pytest.mark.parametrize(
    ("R", "x", "name", "right"),
    [
        ("2+besselj(1/3,1-x)", 0.3, "Q2", 2.71856),
        ("2+besselj(1/3,1-x)", 0.3, "Y2", None),
        ("2+LambertW(x)", -0.3661, "Q2", 1.09527),
        ("2+sqrt(-x)", 3 + 0j, "Q2", 2 + 1.73205j),
        ("2+airyai(-x)", 3 + 0j, "Q2", 1.62119),
        ("2+gamma(x)", 1 + 1j, "Y2", None),
    ],
)
def test_special_functions_in_python(tmp_path, R, x, name, right):
    result = pia.scalar(R)
    found = load(tmp_path, result.render("python"))[name](x)
    assert found == pytest.approx(complex(result.at(x=x)[name]), rel=1e-10)
    assert right is None or found == pytest.approx(right, rel=1e-5)


@pytest.mark.parametrize(
    ("command", "keywords"),
    [
        ("scalar", {"R": "x^2 + 1", "nmax": 40}),
        ("scalar", {"R": "5 - 2*cos(2*x)", "nmax": 12}),
        ("scalar", {"R": "5 + cos(x) + cos(3*x)", "nmax": 12}),
        ("scalar", {"R": "2 + tanh(x)", "nmax": 1}),
        ("scalar", {"R": "x^2 - 1", "nmax": 12, "form": "apart"}),
        ("coupled", {"example": "X", "set": "E1=1, E2=2", "mmax": 6}),
    ],
    ids=str,
)
def test_high_orders_and_tails(tmp_path, command, keywords):
    result = getattr(pia, command)(**keywords)
    module = load(tmp_path, result.render("python"))
    name = f"Y{max(result.Y)}"
    for x in (0.25, 0.75, 1.5, 3, 10, 20, 100):
        right = complex(result.at(x=Fraction(x))[name])
        assert module[name](x) == pytest.approx(right, rel=1e-10, abs=0), x


def test_an_odd_order_that_is_small_for_a_weak_coupling(target):
    result = pia.coupled("[[3 + x^2, a/cosh(x)], [a/cosh(x), 2]]", mmax=3, near="x=1, a=1/2")
    target.agrees(result, {"x": 1.5, "a": 1e-8}, rel=1e-10)


def test_what_has_lost_its_digits_is_nan(target):
    """Here R is the small difference of two numbers that have been rounded."""
    result = pia.scalar("sqrt(x^2 + 1) - x", nmax=1)
    target.agrees(result, {"x": 2}, rel=1e-10)
    assert cmath.isnan(target.values(result, [1e6])["Q2"])


def test_close_to_a_zero_the_digits_count_from_either_side(target):
    found = target.values(pia.scalar("x^2 - 2", nmax=1), [2**0.5])
    assert abs(found["Q2"]) < 1e-15
    assert cmath.isnan(found["Y2"])  # a pole is no zero


def test_a_result_that_a_parameter_makes_zero_is_zero(target):
    assert target.values(pia.scalar("1 - (nu^2 - 1/4)/x^2", nmax=3), [2, 0.5])["Y6"] == 0


def test_a_narrow_peak_is_not_missed(target):
    result = pia.phase("4 + 5*exp(-10^6*(x - 7)^2)", anchor=0, nmax=0)
    peak = float(pia.phase("4 + 5*exp(-10^6*x^2)", anchor="-1/50", nmax=0, at="x=1/50").w[0]) - 0.08
    assert target.values(result, [100])["w0"] == pytest.approx(200 + peak, rel=1e-10)


@pytest.mark.parametrize("format", ["fortran", "c", "python"])
def test_the_opening_comment_tells_of_the_trial(format):
    def comment(result):
        return " ".join(line[2:].strip() for line in result.render(format).splitlines()[:14])

    assert "tried against proven values at 3 points" in comment(pia.scalar("k*h(x)"))
    assert "could not be tried" in comment(pia.scalar("sqrt(-100 - x^2 - k^2)"))


def test_code_that_fails_its_trial_is_not_written(monkeypatch):
    monkeypatch.setitem(elementary.SERIES, "sin", elementary.sinh)
    with pytest.raises(pia.ComputationError, match="fails its trial"):
        pia.scalar("2 + sin(x)").render("c")


@pytest.mark.parametrize("family", FAMILIES)
def test_a_part_of_the_study(family):
    found = exports.outcome(family, 0, 1)
    assert found.counts["values"] and not found.notes, found


def test_the_study_notices_a_wrong_value(monkeypatch):
    case = Case("scalar", "k + x^2", [{"x": 1.0, "k": 2.0}])
    proven = exports.proven
    monkeypatch.setattr(exports, "proven", lambda r, point: proven(r, point | {"k": 2 + 1e-8}))
    assert exports.compare(case, ["python"]).counts["wrong"] == 4


@pytest.mark.parametrize(
    ("R", "anchor", "before", "beyond"),
    [
        ("1 + 1/x^2", 1, 0.25, -2),
        ("x^2 - 1", 2, 5, -2),
        ("2 - 3/cosh(x)^2", 2, 1, -2),
        ("1 + 2/sin(x)^2", 1, 3, 7),
        ("4 - 4*cos(x)", 1, 6, 7),
        ("cos(x)^2", 0, 1.5, 6),
    ],
)
def test_a_closed_form_ends_at_a_pole_or_turning_point(target, R, anchor, before, beyond):
    result = pia.phase(R, anchor=anchor, nmax=0, near={"x": anchor})
    target.agrees(result, {"x": before}, rel=1e-10)
    assert cmath.isnan(target.values(result, [beyond])["w0"])


def test_a_damping_factor_ends_at_a_pole(target):
    result = pia.scalar("4", damping="tan(x)", anchor=0, nmax=0)
    target.agrees(result, {"x": 1.5}, rel=1e-10)
    assert cmath.isnan(target.values(result, [6])["damping_factor"])


def test_a_logarithm_does_not_jump_on_the_way_to_a_complex_point():
    result = pia.phase("1 + exp(x)", anchor=0, nmax=1)
    for name, right in result.at(x="-1 + 4*I").items():
        assert result.on(x=-1 + 4j)[name] == pytest.approx(complex(right), rel=1e-10)


@pytest.mark.parametrize(
    ("R", "anchor", "x", "right"),
    [
        ("2 + exp(-x^2)", -30, 0, 42.71652),
        ("2 + 1/(1 + exp(x))", 0, 1000, 1414.45076),
        ("2 + 1/cosh(x)", -100, 1000, 1556.67107),
        ("2 + 1/(1 + x^4)", -1000, 1000, 2829.15151),
    ],
)
def test_a_phase_over_a_long_way(target, R, anchor, x, right):
    found = target.values(pia.phase(R, anchor=anchor, nmax=0), [x])["w0"]
    assert found == pytest.approx(right, abs=6e-6)


def test_the_integrals_of_a_conserving_theory_vanish_at_the_anchor(target):
    result = pia.coupled("[[9+x,1],[1,9-x]]", near="x=0", theory="fulling", anchor=0)
    assert target.values(result, [0], ["c1", "c2"]) == {"c1": 0, "c2": 0}
