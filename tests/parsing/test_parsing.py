"""Expressions, lists and points, as text and as Python objects."""

import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from pia.errors import InputError, PiaWarning
from pia.parsing import expression, matrix, point, vector

x, a, b, k, m, e, E, omega = sp.symbols("x a b k m e E ω")
V0, x0 = sp.symbols("V_0 x_0")
f = sp.Function("f")
half = sp.S.Half

READINGS = {
    "x**2 - x^3": x**2 - x**3,
    "-x^2": -(x**2),
    "2^3^2": 512,
    "x^-2 a": a / x**2,
    "a/b/k": a / b / k,
    "a - b - k": a - b - k,
    "a/b*k": a * k / b,
    "2x + 3 a x": 2 * x + 3 * a * x,
    "(x + 1)(x - 1)": (x + 1) * (x - 1),
    "x(x - 1)^2": x * (x - 1) ** 2,
    "a (x - 1)^2": a * (x - 1) ** 2,
    "f(x - 1)^2": f(x - 1) ** 2,
    "i(x + 1)": sp.I * (x + 1),
    "k^2 [1 - x]": k**2 * (1 - x),
    "1/2 m ω^2 x^2": m * omega**2 * x**2 / 2,
    "-1/4 x^2": -(x**2) / 4,
    "1/(4x^2)": 1 / (4 * x**2),
    "2 10^3": 2000,
    "0.1 + .2 + 3.": sp.Rational(33, 10),
    "1e-3 + 1.5*^-3 + 1E2": 100 + sp.Rational(1, 400),
    "ω² − x⁻²": omega**2 - x**-2,
    "\\[Omega] + \\:03c9": 2 * omega,
    "µ - μ + x₁": sp.Symbol("x1"),
    "2πx + Pi": 2 * sp.pi * x + sp.pi,
    "m_π": sp.Symbol("m_π"),
    "½x\u00a0×\u2009a·b\u200b": a * b * x / 2,
    "2√x + ⅇ^(ⅈx)": 2 * sp.sqrt(x) + sp.exp(sp.I * x),
    "x (* a (* nested *) comment *) + 1": x + 1,
    "x +\n 1": x + 1,
    "E + Q + N + S + gamma + lambda + Ei": sum(sp.symbols("E Q N S gamma lambda Ei")),
    "E - E^(-x) + e^{2x}": E - sp.exp(-x) + sp.exp(2 * x),
    "e^2/x + E^a": e**2 / x + E**a,
    "e^-x^2 sin(x)": sp.exp(-(x**2)) * sp.sin(x),
    "exp(1)": sp.E,
    "1/log2(coth(10^9))": sp.log(2) / sp.log(sp.coth(10**9)),
    "Sin[x] + SIN(x) + sin (x)": 3 * sp.sin(x),
    "sin x cos x": sp.sin(x) * sp.cos(x),
    "sin^2(x) + sech²x": sp.sin(x) ** 2 + sp.sech(x) ** 2,
    "asin(x) + arcsin(x) + ArcSin[x] + ArcCsch[x]": 3 * sp.asin(x) + sp.acsch(x),
    "ln(x) + log(x, 3)": sp.log(x) + sp.log(x, 3),
    "Log[3, x] + log2(8) + Log10[x]": sp.log(x, 3) + 3 + sp.log(x, 10),
    "cbrt(x) + sinc(2x)": sp.cbrt(x) + sp.sin(2 * x) / (2 * x),
    "Ai(x) + Bi'(x)": sp.airyai(x) + sp.airybiprime(x),
    "BesselK[1/3, x] + gamma(x)": sp.besselk(sp.Rational(1, 3), x) + sp.gamma(x),
    "digamma(x) + PolyGamma[x] + polygamma(2, x)": 2 * sp.digamma(x) + sp.polygamma(2, x),
    "ProductLog[x] + ExpIntegralEi[x]": sp.LambertW(x) + sp.Ei(x),
    "HermiteH[3, x]": 8 * x**3 - 12 * x,
    "legendre(2, cos(x))": 3 * sp.cos(x) ** 2 / 2 - half,
    "LaguerreL[1, a, x]": 1 + a - x,
    "LegendreP[2, -1, x] + LegendreP[3, 2, x]": sp.assoc_legendre(2, -1, x) + 15 * x * (1 - x**2),
    "LegendreP[1, 1, x]": -sp.sqrt(1 - x**2),
    "abs(exp(x)) + Heaviside(x)": sp.Abs(sp.exp(x), evaluate=False) + sp.Heaviside(x),
    "f'(x) + f''[x] + f″(x)": f(x).diff(x) + 2 * f(x).diff(x, 2),
    "8 f'''(2x)": f(2 * x).diff(x, 3),
    "f'''''(x)": f(x).diff(x, 5),
    "D[x^3, {x, 2}] + diff(f(x), x)": 6 * x + f(x).diff(x),
    "D(x)": sp.Function("D")(x),
    "k(k + 1)^2/x^2": k * (k + 1) ** 2 / x**2,
    "EXP (-x) + ACOS(x)": sp.exp(-x) + sp.acos(x),
    "2|x|^3 + ||x| - 1| + |a||b|": 2 * abs(x) ** 3 + abs(abs(x) - 1) + abs(a) * abs(b),
    "E - V_{0}e^{-x^2} - (x - x_{0})^2": E - V0 * sp.exp(-(x**2)) - (x - x0) ** 2,
    r"V_{\rm eff} + V_\text{eff} + V_{\mathrm{eff}}": 3 * sp.Symbol("V_eff"),
    r"$\frac{2m}{k^{2}}\left(E - \tfrac12 m\omega^2x^2\right)$": (
        2 * m * (E - m * omega**2 * x**2 / 2) / k**2
    ),
    r"a\frac{1}{x}\frac{b}{2}V_0\omega": a * b * V0 * omega / (2 * x),
    r"\sqrt[3]{x}\,\sqrt{a}\cdot\sin^{2}{\left(x \right)}": sp.cbrt(x)
    * sp.sqrt(a)
    * sp.sin(x) ** 2,
    r"\mathrm{e}^{\mathrm{i}\pi x}\operatorname{sech} x": sp.exp(sp.I * sp.pi * x) * sp.sech(x),
    r"\log_{10}(x) + \left|x\right|": sp.log(x, 10) + abs(x),
    r"Subscript[V, 0]x + Subscript[\[Omega], p]": V0 * x + sp.Symbol("ω_p"),
    "ϖ + sin\N{FUNCTION APPLICATION}x": sp.Symbol("ϖ") + sp.sin(x),
}

REFUSALS = {
    "": "empty",
    "x +": "column 3: the text ends",
    "x + * 2": "column 5: unexpected '\\*'",
    "ω²³ + \\[Omega] $": "column 16: unexpected character",
    "x +\n 2 $": "line 2, column 4",
    "a*(x + 1": "column 3: '\\(' is never closed",
    "sin(x]": "column 6",
    "x)": "closes no bracket",
    "x (* open": "never closed",
    "1/2x": "ambiguous",
    "1/2π": "ambiguous",
    "1/2√x": "ambiguous",
    "x^2/2m": "ambiguous",
    "x/2 m": "ambiguous",
    "1/x (x + 1)": "ambiguous",
    "a/1/2 x": "ambiguous",
    "sin 2x": "ambiguous",
    "sin x^2": "ambiguous",
    "sin x/2": "ambiguous",
    "sin^-1(x)": "inverse",
    "sin^(-1)(x)": "inverse",
    "e^2x": "ambiguous",
    "e^-k x": "ambiguous",
    "k^2(x)": "ambiguous",
    "f^(4)(x)": "ambiguous",
    "V (x)": "ambiguous",
    "Log(2, x)": "ambiguous",
    "1.5d-3": "ambiguous",
    "gamma (x - 1)": "parameter or the function",
    "gamma + gamma(x)": "parameter or the function",
    "a + a(x)": "both as a parameter and as a function",
    "f(x, a)": "one argument",
    "f'": "missing",
    "sin": "missing",
    "sin(x, a)": "takes 1 argument",
    "Conjugate[x]": "not supported",
    "abs''(x)": "no derivative",
    "D[besselj(x, 2), x]": "no derivative",
    "LegendreP[2, a, x]": "must be a number",
    "acos(sin(1/1000 - 10^300))": "cannot be evaluated",
    "hermite(a, x)": "must be a number",
    "1,5 x": "decimals with a point",
    "1 000": "side by side",
    "1.2.3": "unexpected",
    "2½": "unexpected",
    "(|x)|": "no partner",
    "E_{n+1}": "subscript",
    "V_(0)": "subscript",
    "x^{2}_{0}": "subscript",
    r"\frac1x": "all their braces",
    r"\frac{x}": "all their braces",
    r"\frac{x}{0}": "division by zero",
    r"\sin\frac{1}{2}x": "ambiguous",
    r"1/2\pi": "ambiguous",
    r"\log_a x": "not read",
    r"a \hat{x}": "column 3: LaTeX's",
    "frac{1}{x}": "without its backslash",
    "\frac{1}{x}": 'r"..."',
    "\theta x": 'r"..."',
    "f^{(2)}(x)": "ambiguous",
    "f^(k)(x)": "ambiguous",
    "1 + 1d-3": "ambiguous",
    "1.D0": "ambiguous",
    "x if x > 0 else 1": "write cases",
    "a\N{SOFT HYPHEN}b": "SOFT HYPHEN",
    "E - ℰ x": "two forms",
    r"\phi - \varphi": "two forms",
    "x$": "unexpected",
    "R = x": "unexpected '='",
    "[1, x]": "not a list",
    "1/(x - x)": "division by zero",
    "log(0)": "infinite",
    "oo": "infinite",
    "1 + \N{CYRILLIC SMALL LETTER HA}": "CYRILLIC",
    "\\[Phi] - \\[CurlyPhi]": "two forms",
    "__import__('os')": "unexpected",
}


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    with warnings.catch_warnings(action="error"):
        assert expression(text) == READINGS[text]


@pytest.mark.parametrize("text", REFUSALS)
def test_refusal(text):
    with pytest.raises(InputError, match=REFUSALS[text]) as caught:
        expression(text)
    assert "\n" not in str(caught.value)


def test_the_variable_decides_what_is_a_product_and_an_exponential():
    t = sp.Symbol("t")
    assert expression("t(t + 1) + e^t + x(t)", "t") == t * (t + 1) + sp.exp(t) + sp.Function("x")(t)


def test_a_number_that_may_hide_the_energy_is_pointed_out():
    with pytest.warns(PiaWarning, match="one number"):
        assert expression("2E-3x") == x / 500


@pytest.mark.parametrize(
    "value", [0.1, np.float64(0.1), np.float32(0.1), Fraction(1, 10), Decimal("0.1"), sp.Float(0.1)]
)
def test_numbers_are_exact(value):
    assert expression(value) == sp.Rational(1, 10)


def test_other_numbers():
    assert expression(0.5 - 2j) == expression(np.complex64(0.5 - 2j)) == half - 2 * sp.I
    assert expression(np.int8(3)) == expression(np.array(3)) == 3
    assert expression(sp.Float(0.1 + 0.2)) == sp.Rational(30000000000000004, 10**17)


def test_sympy_input_loses_its_assumptions():
    X, g = sp.Symbol("x", positive=True), sp.Function("f", real=True)
    given = 0.5 * X**2.0 + g(2 * X).diff(X) + sp.sinc(X) + sp.E
    assert expression(given) == x**2 / 2 + f(2 * x).diff(x) + sp.sin(x) / x + sp.E
    assert expression(sp.Derivative(X**3, X)) == 3 * x**2


@pytest.mark.parametrize(
    "source",
    [
        x + sp.Symbol("x", real=True),
        x + sp.Dummy("x"),
        x + sp.oo,
        sp.nan,
        sp.zoo * x,
        float("inf"),
        sp.Eq(x, 1),
        sp.floor(x),
        sp.Integral(x, x),
        sp.Piecewise((x, sp.Eq(x, 0)), (1, True)),
        sp.Function("sin")(x),
        sp.Symbol("A", commutative=False),
        sp.MatrixSymbol("M", 2, 2),
        sp.LambertW(x, -1),
        True,
        None,
        b"x",
        len,
    ],
    ids=str,
)
def test_objects_that_are_refused(source):
    with pytest.raises(InputError):
        expression(source)


@pytest.mark.parametrize(
    "source", ["[1, 0]", "{1, 0}", "1,0", (1, "0"), np.array([1.0, 0.0]), sp.Matrix([1, 0])]
)
def test_vector(source):
    assert vector(source) == [1, 0]


@pytest.mark.parametrize(
    "source",
    [
        "[[x, 1], [0.5, -x]]",
        "{{x, 1},\n {1/2, -x}}",
        "-[[-x, -1], [-1/2, x]]",
        "x {{1, 0}, {0, -1}} + {{0, 2}, {1, 0}}/2",
        [[x, 1], ["1/2", "-x"]],
        sp.Matrix([[x, 1], [0.5, -x]]),
        np.array([[x, 1], [0.5, -x]]),
    ],
)
def test_matrix(source):
    assert matrix(source) == sp.ImmutableMatrix([[x, 1], [half, -x]])


@pytest.mark.parametrize(
    "source",
    [
        "x",
        "[]",
        "[1, 2]",
        "[[1, 2], [3]]",
        "[[1, 2]]",
        "[[[1]]]",
        "[1 x; x 1]",
        "[[1, 0], [0, 1]] + x",
        "[[1, 0], [0, 1]]^2",
        "[[1, 0], [0, 1]] [[1, 0], [0, 1]]",
    ],
)
def test_what_is_not_a_square_matrix(source):
    with pytest.raises(InputError):
        matrix(source)


@pytest.mark.parametrize(
    "source",
    [
        "x=55,ω=1/25",
        "{x -> 55, \\[Omega] -> 0.04}",
        ["x=55", "ω=4/100", "x=110/2"],
        {"x": 55, "\\[Omega]": "1/25"},
        {sp.Symbol("x", real=True): 55.0, omega: 0.04},
    ],
)
def test_point(source):
    assert point(source) == {x: 55, omega: sp.Rational(1, 25)}


def test_points_may_be_empty_or_complex():
    assert point(None) == point("") == {}
    assert point("x=pi/3, E=1+I") == {x: sp.pi / 3, E: 1 + sp.I}


@pytest.mark.parametrize(
    "source", ["x=1,x=2", "x=k", "x", "3", "x=1,5", "x=1 k=2", "f(x)=1", "pi=3", "x=[1,2]", 3]
)
def test_points_that_are_refused(source):
    with pytest.raises(InputError):
        point(source)


@pytest.mark.parametrize(
    "name",
    [
        "when",
        "else",
        "for",
        "if",
        "and",
        "or",
        "not",
        "If",
        "Which",
        "Not",
        "fmax",
        "fabs",
        "log_2",
    ],
)
def test_the_words_of_conditions_are_names_elsewhere(name):
    p = sp.Symbol(name)
    with warnings.catch_warnings(action="error"):
        assert expression(f"{name}*x - {name}^2 + {name}") == p * x - p**2 + p
        assert point(f"{name} -> 2") == {p: 2}


def test_one_argument_makes_no_function_of_several():
    assert expression("fmax(x) + where(x)") == sp.Function("fmax")(x) + sp.Function("where")(x)
    assert expression("fmax (x, 1) + log_2 x") == sp.Max(x, 1) + sp.log(x) / sp.log(2)


@pytest.mark.parametrize(
    ("text", "reading"), [("Acos(x)", sp.acos(x)), ("2 if x", 2 * sp.Symbol("if") * x)]
)
def test_doubtful_words_are_pointed_out(text, reading):
    with pytest.warns(PiaWarning, match="is read as"):
        assert expression(text) == reading
