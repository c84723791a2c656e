"""The formulas of `pia phase`."""

import pickle
import runpy
import shutil
import subprocess
from random import Random

import mpmath
import pytest
import sympy as sp
from sympy.polys.fields import FracField

import pia
from pia.api.phase import phase
from pia.formulas.phases import hermite

pytestmark = pytest.mark.filterwarnings("ignore::pia.PiaWarning")

x, t, q = sp.symbols("x t q")
BESSEL = {"R": "1 - (nu^2 - 1/4)/x^2", "aux": "1/(4x^2)"}


def named(result):
    return result.render().count("Integral(")


@pytest.mark.parametrize(
    ("problem", "count"),
    [
        ({"R": "x"}, 0),
        ({"R": "E - x^2"}, 0),
        (BESSEL, 0),
        ({"R": "E + 2/x - L/x^2"}, 0),
        ({"R": "E - D*(1 - exp(-a*x))^2"}, 0),
        ({"R": "E - x^2 - L/x^2"}, 0),
        ({"R": "E + V/cosh(x)^2"}, 0),
        ({"R": "E - 2*exp(x)/(1 + exp(x)) - 3*exp(x)/(1 + exp(x))^2"}, 0),
        ({"R": "E - exp(x + a) - exp(2x + b)"}, 0),
        ({"R": "(2 + x^2)/(1 + x^2)^2"}, 0),
        ({"R": "1/(1 + x^2)^2"}, 0),
        ({"R": "E - sqrt(x)"}, 0),
        ({"R": "k*x^n"}, 0),
        ({"R": "(x - sqrt(2))*(x^2 - 2)"}, 0),
        ({"R": "w^2", "tortoise": "1 - 2/x"}, 0),
        ({"R": "E - x^2 - g*x^4"}, 2),
        ({"R": "E - (x - 1)^2 - (x - 1)^4"}, 2),
        ({"R": "a - 2*q*cos(2x)"}, 2),
        ({"R": "4 + sin(x) + cos(x)"}, 2),
        ({"R": "3 - x", "tortoise": "sqrt(1 - x^2)"}, 2),
        ({"R": "1 + x + x^2 + 2*x^4"}, 3),
        ({"R": "E - exp(-x^2)"}, 5),
        ({"R": "E - V(x)", "aux": "a(x)", "tortoise": "F(x)", "nmax": 2}, 3),
    ],
    ids=lambda value: value["R"] if isinstance(value, dict) else None,
)
def test_the_number_of_named_integrals(problem, count):
    result = phase(**{"nmax": 4, **problem}, check=True)
    assert named(result) == count
    assert result.check.passed


def test_no_more_integrals_than_orders_but_a_fixed_set_for_periods():
    assert [named(phase("1 + x + x^5", nmax=n)) for n in (0, 1, 5)] == [1, 2, 4]
    assert named(phase("1 + x + x^2 + x^5", nmax=1, period=True)) == 4


def random_rational(random):
    def polynomial(degree):
        return x**degree + sum(random.randint(-3, 3) * x**k for k in range(degree))

    return polynomial(random.randint(1, 4)) / polynomial(random.randint(0, 2))


def random_trigonometric(random):
    waves = random.sample([sp.cos(x), sp.sin(x), sp.cos(x) ** 2], random.randint(1, 2))
    top = random.randint(2, 7) + sum(random.choice([-2, -1, 1, 3]) * wave for wave in waves)
    return top / random.choice([1, 1, 2 + sp.cos(x), sp.sin(x) ** 2])


@pytest.mark.parametrize("make", [random_rational, random_trigonometric])
@pytest.mark.parametrize("seed", range(4))
def test_the_derivative_is_exact_and_the_backends_agree(make, seed):
    R = make(Random(seed))
    results = [phase(R, backend=name) for name in ("flint", "symengine", "sympy")]
    assert dict(results[0]) == dict(results[1]) == dict(results[2])

    Y = pia.scalar(R).Y
    half_angle = {sp.cos(x): (1 - t**2) / (1 + t**2), sp.sin(x): 2 * t / (1 + t**2)}
    for m, w in results[0].w.items():
        error = w.diff(x).replace(
            lambda e: e.is_Pow and e.has(x) and not e.exp.is_Integer,
            lambda e: (q * sp.sqrt(sp.cancel(e.base / R))) ** (2 * e.exp),
        )
        error = (error - q * Y[m]).xreplace(half_angle)
        roots = {r: sp.Dummy() for r in error.atoms(sp.Pow) if r.exp.q == 2}
        field = FracField((q, *roots.values(), x, t), sp.QQ)
        rest = field.from_expr(error.xreplace(roots)).numer
        square = field.from_expr(q**2 - R.xreplace(half_angle)).numer
        rest = rest.prem(square).as_expr().xreplace({s: r for r, s in roots.items()})
        assert sp.expand(rest) == 0


def test_the_check_sees_a_wrong_weight(monkeypatch):
    right = hermite.Hyperelliptic._partial_fractions

    def doubled(curve, N):
        return {key: curve.A.add(c, c) for key, c in right(curve, N).items()}

    monkeypatch.setattr(hermite.Hyperelliptic, "_partial_fractions", doubled)
    assert not phase("E - x^4", check=True).check.passed
    assert not phase("E - x^4", period=True, check=True).check.passed


def test_airy_phase():
    """DLMF 9.8.22."""
    c = map(sp.Rational, ["1", "5/32", "1105/6144", "82825/65536", "1282031525/58720256"])
    right = [2 * (-1) ** n * c_n * x ** (sp.S(3) / 2 - 3 * n) / 3 for n, c_n in enumerate(c)]
    assert list(phase("x", nmax=4).w.values()) == right


def test_bessel_phase():
    """DLMF 10.18.18, whose term in x^−5 needs w0 to w6."""
    values = phase(**BESSEL, nmax=3).at(x=1000, nu=3, digits=40)
    mu, z = sp.Integer(36), sp.Integer(4000)
    right = z / 4 + (mu - 1) / (2 * z) + (mu - 1) * (mu - 25) / (6 * z**3)
    right += (mu - 1) * (mu**2 - 114 * mu + 1073) / (5 * z**5)
    assert abs(sum(values.values()) - right) < 1e-18


def test_general_integrands(backend):
    zeta = sp.Symbol("zeta")
    e, d, dd = (sp.Function("eps0")(zeta).diff(zeta, k) for k in range(3))
    result = phase(general=True, zeta=True, nmax=4, backend=backend, check=True)
    right = e / 2, -(e**2) / 8, (2 * e**3 - d**2) / 32, -(5 * e**4 - 10 * e * d**2 + dd**2) / 128
    assert list(result) == ["Z2", "Z4", "Z6", "Z8"]
    assert [sp.expand(Z) for Z in result.values()] == [sp.expand(Z) for Z in right]
    assert result.check.passed


def test_general_integrands_in_x():
    e, Q2 = sp.Function("eps0")(x), sp.Function("Q2")(x)
    result = phase(general=True, nmax=5, check=True)
    assert sp.cancel(result["Z6"] - (2 * e**3 - e.diff(x) ** 2 / Q2) / 32) == 0
    assert result.check.passed


def test_periods_are_constant_combinations():
    result = phase("E - x^2 - g*x^4", period=True, nmax=6, check=True)
    integrals = dict.fromkeys(result.w[0].atoms(sp.Integral), sp.Symbol("J"))
    assert len(integrals) == 2
    assert not any(w.xreplace(integrals).has(x, sp.Integral) for w in result.values())
    assert result.check.passed
    assert list(phase("E - x^2", period=True, nmax=3).values())[1:] == [0, 0, 0]


@pytest.mark.parametrize(
    ("R", "values", "anchor", "end"),
    [
        ("E - x^2", "E=3", -1, 1.25),
        ("E - x^2", "E=-3", -1, 2),
        ("E + x^2", "E=-1", -4, -2),
        ("E + 2/x - L/x^2", "E=-1/5, L=2", 1.5, 7),
        ("E + 2/x - L/x^2", "E=1, L=-2", -8, -0.25),
        ("E + V/cosh(x)^2", "E=-1, V=9", -1.5, 1),
        ("E + V/cosh(x)^2", "E=1, V=-9", -1, 1),
        ("E + V/cosh(x)^2", "E=1, V=-9", 2, 4),
        ("E - V*tan(x)^2", "E=5, V=1", -1, 1),
        ("E - D*(1 - exp(-x))^2", "E=3, D=4", -0.25, 1.5),
        ("(1 + cos(x))*(2 + cos(x))", None, -2, 2.5),
        ("1/(2 + cos(x))^2", None, 0, 7),
        ("4 + sin(x) + cos(x)", None, 1, 7),
        ("x^2*(1 + x)", None, -0.75, -0.25),
        ("5 - x^2", None, "sqrt(5)", -2),
        ("1 - x^4", None, 1, -0.5),
    ],
)
def test_a_formula_is_continuous_from_its_anchor(R, values, anchor, end):
    """SymPy and mpmath evaluate it as it is printed; the values come by proven quadrature."""
    result = phase(R, nmax=1, anchor=anchor)
    point, right = pia.parsing.point(values), result.at(values, x=end)
    for m, w in result.w.items():
        w = w.subs(point)
        for J in w.atoms(sp.Integral):
            path = mpmath.linspace(float(J.limits[0][1]), end, 7)
            w = w.xreplace({J: sp.sympify(mpmath.quad(sp.lambdify(x, J.function, "mpmath"), path))})
        assert complex(w.subs(x, end)) == pytest.approx(complex(right.w[m]), rel=1e-7)


@pytest.mark.filterwarnings("error::pia.PiaWarning")
def test_complex_formulas_come_with_a_warning():
    with pytest.warns(pia.PiaWarning, match="may jump"):
        phase("3 + exp(I*x)")


@pytest.mark.parametrize(
    "format", ["text", "latex", "fortran", "c", "python", "mathematica", "json"]
)
@pytest.mark.parametrize(
    "words",
    [["E + V/cosh(x)^2"], ["E - x^4", "--anchor", "0"], ["E - x^4", "--period"], ["--general"]],
)
def test_every_format(cli, format, words):
    ran = cli("phase", *words, "--nmax", 1, "--format", format)
    assert ran.status == 0, ran.err
    assert ("Z2" if "--general" in words else "w2") in ran.out.replace("_{", "")


def test_exported_code_gives_the_values(tmp_path):
    result = phase("E + 1/x^2 - x^3", anchor=1)
    right = float(result.at(x=1.5, E=9).w[4])
    (tmp_path / "w.py").write_text(result.render("python"))
    assert runpy.run_path(str(tmp_path / "w.py"))["w4"](1.5, 9) == pytest.approx(right, rel=1e-9)
    if not shutil.which("gcc"):
        pytest.skip("no gcc, so the C export is left out")
    main = '#include <stdio.h>\nint main(void) { printf("%.17g", w4(1.5, 9)); }\n'
    (tmp_path / "w.c").write_text(result.render("c") + main)
    subprocess.run(["gcc", "w.c", "-o", "w", "-lm"], cwd=tmp_path, check=True)
    assert float(subprocess.check_output(tmp_path / "w")) == pytest.approx(right, rel=1e-9)


@pytest.mark.parametrize("form", ["apart", "powers", "raw"])
def test_forms_have_the_same_value(form):
    point = {x: 3, sp.Symbol("nu"): 2}
    w = [phase(**BESSEL, form=f).w[4].subs(point) for f in (form, "together")]
    assert sp.simplify(w[0] - w[1]) == 0


def test_simplify_closes_an_integral_but_not_a_period():
    assert named(phase("exp(-2x^2)", nmax=0)) == 1
    closed = phase("exp(-2x^2)", nmax=0, simplify=True, check=True)
    assert closed.check.passed
    assert float(closed.at(x=1).w[0]) == pytest.approx(0.746824132812427, rel=1e-14)
    assert named(phase("x^2 + 2", nmax=0, period=True, simplify=True)) == 1


def test_a_form_leaves_the_weights_whole():
    assert dict(phase("E - x^4", period=True, form="powers")) == dict(phase("E - x^4", period=True))


def test_formulas_hold_in_one_piece():
    result = phase("4 - abs(x)", near="x=-1", nmax=1, check=True)
    assert result.check.passed
    assert result.at(x=-3).w[0] == phase("4 + x", nmax=1).at(x=-3).w[0]
    with pytest.raises(pia.InputError, match="piece"):
        result.at(x=1)


def test_a_result_can_be_pickled():
    result = pickle.loads(pickle.dumps(phase("1 - x^4", anchor=0)))
    assert list(result) == ["w0", "w2", "w4"]
    assert result.at(x=0.5).w[0] == phase("1 - x^4", anchor=0, at="x=1/2").w[0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["x", "--general"], "leave out R"),
        (["x", "--zeta"], "add --general"),
        (["x", "--period", "--anchor", "1"], "leave out --anchor"),
        (["x", "--period", "--at", "x=1"], "give --around"),
        (["x", "--aux", "x"], "identically zero"),
        (["1 - x^4", "--at", "x=1/2"], "add --anchor"),
        (["x", "--at", "x=0"], "turning point"),
        (["1 + 1/x", "--anchor", "0"], "choose another --anchor"),
        (["x^2", "--anchor", "0"], "choose another --anchor"),
        (["x*exp(x^2)", "--anchor", "0"], "diverge"),
    ],
)
def test_refusals(cli, words, cause):
    ran = cli("phase", *words)
    assert ran.status == 2
    assert cause in ran.err


@pytest.mark.parametrize(
    ("R", "place"), [("2 - 3/cosh(x)^2", 2), ("2 - 3/cosh(x)^2", -3), ("5 - 3/cosh(x)^2", 1)]
)
def test_a_phase_is_real_near_the_reference_point(R, place):
    result = phase(R, near={x: place}, nmax=1)
    left, right = (result.at(x=place + k * sp.Rational(1, 10)) for k in (-1, 1))
    direct = phase(R, nmax=1, anchor=place - sp.Rational(1, 10), at={x: place + sp.Rational(1, 10)})
    for name in result:
        assert right[name].is_real
        assert float(right[name] - left[name]) == pytest.approx(float(direct[name]), rel=1e-11)
        assert result.on(x=place + 0.1)[name] == pytest.approx(float(right[name]), rel=1e-10)
