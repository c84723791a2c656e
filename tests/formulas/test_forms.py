"""--form powers and --simplify."""

import pickle
import shutil

import pytest
import sympy as sp

import pia
from pia.formulas.simplification import trials
from pia.formulas.simplification.worker import Worker
from tests.targets import Target

pytestmark = pytest.mark.filterwarnings("ignore:taken as unspecified")
x, E, a = sp.symbols("x E a")
V = sp.Function("V")(x)


def test_powers_read_as_in_a_textbook(backend):
    result = pia.scalar("E - V(x)", nmax=4, form="powers", backend=backend)
    assert "\nY2 = V''(x)/(8*(E - V(x))^2) + 5*V'(x)^2/(32*(E - V(x))^3)\n" in str(result)
    for n, Y in result.Y.items():
        assert not Y.xreplace({E - V: a}).has(E)
        assert len(sp.Add.make_args(Y)) == n


@pytest.mark.parametrize(
    ("R", "bracket"),
    [
        ("2*m*(E - x^4)/3", "(E - x^4)"),
        ("E + 2/x - m/x^2", "(E - m/x^2 + 2/x)"),
        ("E^2 - 4/cosh(x)^2", "(E^2 - 4/cosh(x)^2)"),
        ("E - m*(1 - exp(-x))^2", "(E - m*(1 - exp(-x))^2)"),
        ("5 - 3*x^2 - x^4", "(5 - 3*x^2 - x^4)"),
        ("(E - x^2)^2*(x + m)/(x - 7)", ""),
        ("m*x/(x - E)", ""),
        ("E - m*sin(x)^2 - cos(x) + sqrt(2*x)", ""),
    ],
)
def test_powers_are_the_same_function(R, bracket, tmp_path):
    result, point = pia.scalar(R, form="powers"), {"x": sp.Rational(3, 4), "E": 3, "m": 5}
    point = {name: value for name, value in point.items() if name in R}
    for name, value in pia.scalar(R, at=point, digits=25).items():
        assert abs(result[name].subs(point).n(30) / value - 1) < 1e-23
    assert bracket in str(result).splitlines()[-1]
    Target("python", tmp_path).agrees(result, point)


def test_powers_of_a_set():
    options = {"R": "[[E - x, 1], [1, E - x^2]]", "mmax": 2, "near": "x=2, E=9"}
    powers, together = (pia.coupled(**options, form=form) for form in ("powers", "together"))
    for name in together:
        assert abs((powers[name] - together[name]).subs({x: 2, E: 9}).n(30, chop=1e-28)) == 0


@pytest.mark.parametrize("P", [1 / (x**3 + 2), sp.sin(x) / x])
def test_simplify_needs_no_anchor_beside_a_singular_point(P):
    factor = pia.scalar("9", damping=P, nmax=0, simplify=True).damping_factor
    assert not factor.has(sp.Integral)
    assert abs((factor.diff(x) / factor + P / 2).subs(x, 1).n(30, chop=True)) < 1e-25


@pytest.mark.parametrize(
    ("P", "anchor"), [("1/cos(x)", 0), ("exp(-x^2)", 0), ("1/(x^3 + 2)", 1), ("exp(-a*x^2)", 1)]
)
def test_simplify_closes_integrals(P, anchor, monkeypatch, tmp_path):
    monkeypatch.setattr("pia.formulas.simplification._shortest", lambda *_: None)  # tested below
    options = {"R": "9", "damping": P, "anchor": anchor, "nmax": 0}
    plain, closed = pia.scalar(**options), pia.scalar(**options, simplify=True)
    assert "# --simplify may close it" in str(plain)
    assert "simplify: finished" in str(closed) and "Integral" not in str(closed)
    point = {"x": sp.Rational(-3, 4), **({"a": 2} if "a" in P else {})}
    right = plain.at(point, digits=25).damping_factor
    assert abs(closed.damping_factor.subs(point).n(30) - right) < 1e-23
    Target("python", tmp_path).agrees(closed, point)


@pytest.mark.parametrize(
    ("integrand", "form", "anchor", "accepted"),
    [
        ("1/(2 + cos(x))", "2*atan(tan(x/2)/sqrt(3))/sqrt(3)", 0, False),  # jumps at π
        ("1/(1 + x^2)", "atan((x + 1/1000)/(1 - x/1000)) - atan(1/1000)", 0, False),
        ("1/(1 + x^2)", "atan(x)", 0, True),
        ("1/(1 + x^2)", "atan(x)", 1, False),
        ("1/(1 + x^2)", "atan(x) + x^2/10^20", 0, False),
        ("1/sqrt(a^2 - x^2)", "asin(x/a)", 0, False),  # for a > 0 only
        ("1/cos(x)", "atanh(sin(x))", 0, True),
    ],
)
def test_an_antiderivative_is_tried(integrand, form, anchor, accepted):
    integrand, form = map(sp.sympify, (integrand, form))
    field = pia.Field(x, [integrand], anchor=sp.S(anchor))
    assert trials.is_antiderivative(field, form, field.formula(integrand)) == accepted


@pytest.mark.parametrize(
    ("answer", "taken"),
    [("cos(2*x)", True), ("cos(x)", False), ("cos(x)**2 - sin(x)**2", False)],
)
def test_a_form_is_taken_only_if_equal_and_shorter(answer, taken, monkeypatch):
    monkeypatch.setattr(Worker, "ask", lambda *_: sp.sympify(answer))
    printed = str(pia.scalar("cos(x)^2 - sin(x)^2", nmax=0, simplify=True))
    assert f"\nQ2 = {'cos(2*x)' if taken else '2*cos(x)^2 - 1'}\n" in printed


def test_simplify_shortens_results(cli):
    result = pia.scalar("a*(cos(x)^2 - sin(x)^2)", nmax=1, simplify=True, check=True)
    assert a * sp.cos(2 * x) == result.Q2 and result.check.passed
    plain = pia.scalar("a*cos(2*x)", nmax=1, at="x=1/2, a=3")
    assert pickle.loads(pickle.dumps(result)).at("x=1/2, a=3") == plain
    assert cli("scalar", "1", "--simplify", "--format", "json").json["simplify"] == "finished"


def test_what_sympy_cannot_finish_ends_at_the_limit():
    options = {"example": "X", "set": "E1=1, E2=2", "theory": "wronskian", "mmax": 1, "form": "raw"}
    with pytest.warns(pia.PiaWarning, match="time limit, 1.5 s a step"):
        result = pia.coupled(**options, simplify=3)
    assert "simplify: stopped at its limit of 1.5 s a step and 3 s in all" in str(result)
    assert result == pia.coupled(**options)


def test_a_crash_of_sympy_is_not_called_a_time_limit(monkeypatch):
    monkeypatch.setattr("sys.executable", shutil.which("false"))
    with pytest.warns(pia.PiaWarning, match="has crashed"):
        result = pia.scalar("x^2 - 1", simplify=True)
    assert "stopped by a crash" in str(result) and result == pia.scalar("x^2 - 1")


@pytest.mark.parametrize("value", ["yes", -1, float("nan"), None])
def test_simplify_takes_a_truth_value_or_seconds(value):
    with pytest.raises(pia.InputError, match="number of seconds"):
        pia.scalar("x", simplify=value)


def test_partial_fractions_with_many_parameters():
    R = "E - 4*eps*((s/x)^12 - (s/x)^6) - l*(l + 1)/x^2"
    apart, together = (pia.scalar(R, form=form).Y[4] for form in ("apart", "together"))
    point = dict(zip(sp.symbols("x E eps s l"), map(sp.Integer, (2, 3, 5, 7, 11)), strict=True))
    assert len(apart.args) > 4 and apart.xreplace(point) == together.xreplace(point)


def test_partial_fractions_that_would_be_too_long_are_refused(monkeypatch):
    monkeypatch.setattr("pia.output.partial.MOST_TERMS", 3)
    with pytest.raises(pia.InputError, match="leave out --form apart"):
        str(pia.scalar("a*x^2 + b*x + c", form="apart"))


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
def test_powers_of_a_base_from_which_aux_has_taken_terms():
    R, aux = "k^2 + 6*c*(f(x) + g(x))", "6*c*f(x) + 6*c*g(x) - x"
    assert "\nQ2 = k^2 + x\n" in str(pia.scalar(R, aux=aux, form="powers"))
