"""From an expression or an example, and the flags, to an Equation."""

import subprocess
import sys

import pytest
import sympy as sp

import pia
from pia.errors import InputError, PiaWarning
from pia.problem.examples import EXAMPLES
from pia.problem.source import load

pytestmark = pytest.mark.filterwarnings("error")
x, t, a, k, coef, x1, E1, E2 = sp.symbols("x t a k coef x1 E1 E2")


def R_of(R, **flags):
    return load(R, kind="scalar", **flags).R[0]


def test_defaults():
    assert R_of(None) == coef * (x**2 - x1**2)
    assert load(kind="coupled") == load(example="A", kind="any")
    assert load(kind="coupled").near == {x: 2}


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_loads_in_silence(name):
    assert load(example=name, kind="any").R.rows == 1 + EXAMPLES[name].coupled


@pytest.mark.parametrize(
    ("name", "sign"), {"A": 1, "B": -1, "C.1": 1, "C.2": -1, "C.3": -1, "C.4": -1, "D": 1}.items()
)
def test_eigenvalues_of_the_rotating_examples(name, sign):
    R = load(example=name, kind="coupled").R.subs(sp.Symbol("fi"), 1).subs(x, 3).evalf(30)
    assert abs(R.trace() - 4 * sign) < 1e-25
    assert abs(sp.expand(R.det()) - 3) < 1e-25
    assert ((R - R.H).norm() < 1e-25) == (name != "D")


def test_example_E_declares_its_discriminant():
    equation = load(example="E", kind="coupled", set="h1(x)=x, h2(x)=k")
    assert equation.Delta == 4 * (x**2 + k**2) == sp.expand(equation.sqrt_Delta**2)
    assert equation.sign_Q2 == -1


def test_the_list_of_examples_needs_no_sympy():
    code = "import sys, pia.limits, pia.problem.examples; sys.exit('sympy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_example_in_another_variable():
    equation = load(example="x", kind="coupled", variable="t", set="E1=5")
    assert equation.R.tolist() == [[5 - t**2, t], [t, E2 - 4 * t**2]]
    assert equation.near == {t: 3, E2: 2}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"kind": "any"}, "no equation"),
        ({"R": "x", "example": "A", "kind": "any"}, "twice"),
        ({"example": "Z", "kind": "any"}, "budden"),
        ({"example": "A", "kind": "scalar"}, "pia coupled"),
        ({"R": "x", "kind": "coupled"}, "pia scalar"),
        ({"example": "budden", "variable": "p", "kind": "any"}, "already"),
        ({"variable": "2t", "kind": "scalar"}, "cannot be the variable"),
        ({"variable": "pi", "kind": "scalar"}, "cannot be the variable"),
        ({"aux": "[1, 2]", "kind": "scalar"}, "--aux"),
        ({"damping": "x +", "kind": "scalar"}, "--damping"),
        ({"set": "x=2", "kind": "scalar"}, "--at"),
        ({"set": ["coef=1", "coef=2"], "kind": "scalar"}, "two values"),
        ({"set": "sin(x)=1", "kind": "scalar"}, "known function"),
        ({"set": {"sin(x)": 1}, "kind": "scalar"}, "f\\(x\\)"),
        ({"set": "coef(x)=x", "kind": "scalar"}, "used as a parameter"),
        ({"set": "h0=x", "example": "E", "kind": "any"}, "used as a function"),
        ({"R": "a(x)", "aux": "a", "kind": "scalar"}, "both"),
        ({"R": x, "aux": sp.Symbol("x", real=True), "kind": "scalar"}, "two different"),
    ],
)
def test_refusals(flags, cause):
    with pytest.raises(InputError, match=cause):
        load(**flags)


@pytest.mark.parametrize(
    "definitions",
    [
        "f(x)=g(2x)+k, g(y)=y^3, k=1/2",
        ["k=0.5", "g[x_] := x^3", "f(z) = k + g(2z)"],
        {"f(x)": "g(2x) + k", "g[y_]": "y^3", k: 0.5},
        {sp.Function("f")(t): 8 * t**3 + k, "k": "1/2"},
        {sp.Function("f"): sp.Lambda(t, 8 * t**3 + sp.S.Half)},
        {sp.Function("f"): "8x^3 + 1/2"},
    ],
)
def test_definitions(definitions):
    expected = 8 * x**3 + 48 * x**2 + sp.Rational(49, 2)
    assert R_of("f(x) + f''(x^2) + f'(1)", set=definitions) == expected


def test_definitions_keep_their_own_arguments():
    assert R_of("f(2x)", set="f(y)=a*y, a=x") == 2 * x**2
    assert R_of("f(x)", set="f(k)=k(k + 1)") == x * (x + 1)
    assert R_of("V(x, 2)", set="V(y, n)=y^n") == x**2
    assert R_of("x*f'(k)", set="f(y)=e^(-y), k=0") == -x


def test_what_waits_for_the_definitions():
    assert R_of("D[V, x]", set="V=x^3") == 3 * x**2
    assert R_of("f(2x)", set="f(y)=diff(y^3, y)") == 12 * x**2
    assert R_of("hermite(n, x)", set="n=2") == 4 * x**2 - 2
    assert R_of("e^(-u)", set="u=x^2") == sp.exp(-(x**2))


def test_damping_gives_the_normal_form():
    equation = load("1 - k^2/x^2", kind="scalar", damping="a/x", set="a=1")
    assert equation.damping == 1 / x
    assert sp.expand(equation.R[0] - (1 - (k**2 - sp.Rational(1, 4)) / x**2)) == 0
    pair = load("[[x, 1], [1, 0]]", kind="coupled", damping="2x")
    assert pair.R.tolist() == [[x - 1 - x**2, 1], [1, -1 - x**2]]


def test_extra_expressions_and_originals():
    T, K = sp.symbols("t k", positive=True)
    g = sp.Function("g", real=True)
    with pytest.warns(PiaWarning, match="unspecified functions: g"):
        equation = load(
            T * g(T), kind="any", variable=T, set="a=2", extra={"factor": a * K, "other": None}
        )
    assert equation.extra == {"factor": 2 * k}
    assert equation.originals == {t: T, k: K, sp.Function("g"): g, a: a}


@pytest.mark.parametrize(
    ("R", "flags", "note"),
    [
        ("a(x - 1) + sinn(x)", {}, "unspecified functions: a, sinn"),
        ("1 - t^2", {}, "--variable"),
        ("k*x", {"set": "K=1"}, "no effect on K"),
        ("x + sin(kx)", {}, "one parameter: kx"),
        ("x + mgx + sin2x + V_0x + pix + xmax + k_x", {}, "parameter: V_0x, mgx, pix, sin2x;"),
        ("E - xe^(-x)", {}, "one parameter: xe; for the exponential"),
        ("E - V0e^(-x)", {}, "one parameter: V0e; for the exponential"),
        ("x*e^(I*phi)", {}, "one parameter: e; for the exponential"),
        (r"\frac{2mE}{\hbar^2} - x", {}, "unlike in LaTeX: mE;"),
        ("2*x + 2d-3*x", {}, "'2d-3' is not read as a number"),
        ("5d0*x", {}, "'5d0' is not read as a number"),
        ("1.5 e-3 + x", {}, "not read as a number"),
        ("1.5 x 10^3", {}, "for times"),
        ("1j*x", {}, "imaginary unit"),
        (r"2\frac{1}{2}x", {}, "read as a product"),
        ("x^1/2", {}, "write a root"),
        ("e^-x/a", {}, "only its first factor"),
        ("x(t)^2", {}, "x is the variable"),
        ("1/ch^2 *x + tg x", {}, "'tg' is read as a parameter"),
        ("SIN x", {}, "SIN is read as a parameter"),
        (None, {"example": "E", "set": "h0(x)=g(x)"}, "unspecified functions: g;"),
    ],
)
def test_one_warning(R, flags, note):
    with pytest.warns(PiaWarning, match=note) as caught:
        load(R, kind="any", **flags)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("R", ["E", "2*m*E/hbar^2", "(2j + 1)*x + e^2/x + e^-x*sin(x) + flux"])
def test_no_needless_warning(R):
    assert load(R, kind="scalar").R.shape == (1, 1)


def test_latex_names_in_a_text_match_plain_keys():
    values = {"ω": 2, sp.Symbol("V_0"): 3}
    assert load(r"\omega x + V_{0}", kind="scalar", set=values).R[0] == 2 * x + 3


def test_a_warning_points_at_the_line_of_the_caller():
    with pytest.warns(PiaWarning) as caught:
        load("kx + 5d0*x", kind="scalar")
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_the_forms_of_letters_are_remembered(tmp_path):
    (tmp_path / "a.dat").write_text(r"R = \[Epsilon] x/\[HBar]^2 + \[CurlyPhi] + a;")
    equation = load(file=tmp_path / "a.dat", kind="scalar", set=r"a = \ell_{0}")
    forms = {plain.name: own.name for plain, own in equation.originals.items()}
    assert forms == {"ε": "ϵ", "ħ": "ℏ", "l_0": "ℓ_0"}


def test_a_remembered_text_warns_at_every_call():
    for _ in range(2):
        with pytest.warns(PiaWarning, match="first power and a division"):
            R_of("x^1/2")


def test_a_refused_text_keeps_its_warnings():
    for _ in range(2):
        with pytest.raises(InputError), pytest.warns(PiaWarning, match="first power"):
            R_of("x^1/2 + 1/0")


def test_a_remembered_text_is_read_for_its_own_variable_and_values():
    assert [R_of("k*e^t", variable="t", set={"k": n}) for n in (1, 2)] == [sp.exp(t), 2 * sp.exp(t)]
    with pytest.warns(PiaWarning):
        assert not R_of("k*e^t").has(sp.exp)


def test_a_remembered_text_keeps_the_forms_of_its_letters():
    first, second = (load("ϵ - x^2", kind="scalar").originals for _ in range(2))
    assert first == second != {} and first is not second


@pytest.mark.parametrize("R", ["E - ½mω²x²", "ħω - x^2", "E - momega^2*x^2"])
def test_a_letter_before_a_greek_one_gets_a_warning(R):
    with pytest.warns(pia.PiaWarning, match="taken as one parameter"):
        pia.scalar(R, nmax=0)


@pytest.mark.filterwarnings("error")
def test_usual_greek_names_get_none():
    assert pia.scalar("Δω + ωp + ω0 + beta*theta*x + V_α", nmax=0).Q2.is_Add


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("u'' + (E - x^2) u = 0", 'here "E - x\\^2"$'),
        ("-u'' + x^2 u = E u", 'here "E - x\\^2"$'),
        ("y''(x) + y'(x)/x + k*y(x) = 0", 'here "k" with --damping "1/x"'),
        ("-1/(2m) d^2psi/dx^2 + x psi = 0", 'here "-2\\*m\\*x"'),
        ("u'' + u^3 = 0", "linear in u"),
    ],
)
def test_a_whole_equation_is_answered_with_its_R(text, advice):
    with pytest.raises(pia.InputError, match=f"whole equation; give only the R.*{advice}"):
        pia.scalar(text)
