from itertools import islice
from math import prod

import pytest
import sympy as sp
from flint import fmpq, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import pia
from pia import parsing
from pia.recurrences import scalar as recurrence
from pia_flint import FlintAlgebra, lines, scaling
from pia_flint.univariate import Rational, Univariate
from tests.oracles import literal

x, k, p = sp.symbols("x k p")


def same(a, b):
    return sp.cancel(a - b) == 0


@pytest.mark.parametrize(
    ("R", "a"),
    [(k * (x**2 - p**2), 0), (k * x / (x - p), 0), (1 - k / x**2, 1 / (4 * x**2)), (x**3 + 2, x)],
)
def test_literal_sums(backend, R, a):
    field, X, *_ = sp.field([x, k, p], sp.QQ)
    Q2, d = field(R - a), lambda f: f.diff(X)
    eps0 = literal.epsilon0(Q2, field(a), d)
    result = pia.scalar(R, aux=a, nmax=3, backend=backend)
    assert field(result.eps0) == eps0
    assert {m: field(result.Y[m]) for m in (0, 2, 4, 6)} == literal.scalar(Q2, eps0, 3, d)


@pytest.mark.parametrize("zeta", [False, True])
def test_general_formulas_by_literal_sums(backend, zeta):
    t = sp.Symbol("zeta") if zeta else x
    Q2 = sp.S.One if zeta else sp.Function("Q2")(t)
    Y = literal.scalar(Q2, sp.Function("eps0")(t), 3, lambda f: f.diff(t))
    result = pia.scalar(general=True, zeta=zeta, nmax=3, backend=backend, check=True)
    assert [sp.expand(result.Y[m] - Y[m]) for m in (2, 4, 6)] == [0, 0, 0]
    assert result.check.order == 8


@pytest.mark.parametrize(("zeta", "y1_zero"), [(False, False), (True, False), (False, True)])
def test_b_vectors_by_literal_sums(backend, zeta, y1_zero):
    t = sp.Symbol("zeta") if zeta else x
    Y = [sp.S.One, *(sp.Function(f"Y{m}")(t) for m in (1, 2, 3))]
    Y[1] *= int(not y1_zero)
    s, b = [sp.Function(f"s{m}")(t) for m in range(4)], [None]
    Q, eps0 = sp.S.One if zeta else sp.Function("Q")(t), sp.Function("eps0")(t)
    result = pia.bvectors(mmax=4, zeta=zeta, y1_zero=y1_zero, backend=backend)
    for m in range(1, 5):
        b.append(literal.b_vector(m, Y, s, b, Q, eps0, lambda f: f.diff(t)))
        assert sp.expand(result.b[m] - b[m]) == 0


def test_airy_phase(backend):
    """DLMF 9.8.22."""
    c = [(5, 32), (1105, 6144), (82825, 65536), (1282031525, 58720256)]
    Y = pia.scalar("x", nmax=4, backend=backend).Y
    for n, fraction in enumerate(c, 1):
        assert Y[2 * n] == (-1) ** n * (1 - 2 * n) * sp.Rational(*fraction) / x ** (3 * n)


def test_airy_modulus(backend):
    """DLMF 9.8.20 is the series of 1/Y."""
    Y = pia.scalar("x", nmax=25, backend=backend).Y
    W = [
        (-1) ** n * prod(range(1, 6 * n, 2)) / (sp.factorial(n) * 96**n * x ** (3 * n))
        for n in range(26)
    ]
    assert {sum(W[j] * Y[2 * (n - j)] for j in range(n + 1)) for n in range(1, 26)} == {0}


def test_bessel_phase(backend):
    """DLMF 10.18.18. With the 1/x² term for a(x), order n gives the power x^(−2n) and lower."""
    mu = sp.Symbol("mu")
    Y = pia.scalar(1 - (mu - 1) / (4 * x**2), aux=(1 - mu) / (4 * x**2), nmax=3, backend=backend).Y
    phase = (
        x
        + (mu - 1) / (2 * 4 * x)
        + (mu - 1) * (mu - 25) / (6 * (4 * x) ** 3)
        + (mu - 1) * (mu**2 - 114 * mu + 1073) / (5 * (4 * x) ** 5)
    )
    assert same(1 + Y[2] + Y[4] + Y[6], phase.diff(x))


FUNCTIONS = """sqrt(x) + x^(1/3); sqrt(1 - 1/x^2); sqrt(2)*x + sqrt(6); sqrt(-x);
    sqrt(x^2); x^(2*p-1) + x^p;
    x^0.123456789 + x; 2^x + x; tan(x) + cos(2*x); sin(k*x + p) + 3; sin(x + pi/3) + cos(x);
    3 - sech(x)^2; tanh(x) + tanh(2*x); exp(x) + cosh(2*x); exp(I*x) + 2; 1/(x + I) + x;
    log(x)^2 + x; exp(-x^2) + erf(x); airyai(x); besselj(k, x) + besselj(k + 2, x); besselk(1, x);
    besseli(0, 2*x); gamma(x); LambertW(x); asin(x/3); acot(x); Ei(x); sqrt(1 + sqrt(x));
    pi*x + exp(1); sin(10^6*x) + sin(x) + 3; abs(k)*x"""


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize("R", [R.strip() for R in FUNCTIONS.split(";")])
def test_every_kind_of_function(R):
    """The backends print the same, the residual is right, and SymPy gives the same number."""
    results = [pia.scalar(R, backend=name, check=True) for name in ("flint", "symengine", "sympy")]
    assert len({result.render().partition("\n")[2] for result in results}) == 1
    assert results[0].check.order == 6
    point = {x: sp.Rational(13, 10), k: sp.Rational(7, 5), p: sp.Rational(1, 3)}
    Q2 = parsing.expression(R)
    right = (literal.epsilon0(Q2, 0, lambda f: f.diff(x)) / 2).subs(point).evalf(30)
    for found in (results[0].at(point, digits=25), pia.scalar(R, at=point, digits=25)):
        assert abs(found.Y[2] - right) < 1e-23 * abs(right)
    assert abs(results[0].Y[2].subs(point).evalf(30) - right) < 1e-23 * abs(right)


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize("R", ["h(x)", "h(2*x) + h'(x)", "sqrt(h(x))", "f(h(x))"])
def test_unspecified_functions(backend, R):
    general = pia.scalar(R, backend=backend, check=True)
    definitions = "h(x) = x^3 + x, f(x) = exp(x)"
    assert general.check.order == 6
    assert general.at(x=2, set=definitions) == pia.scalar(R, set=definitions, at="x=2")


coefficients = st.sampled_from([0, 0, 1, -1, 2, -3, 4, k, -2 * k, p, k * p, k + 1])
polynomials = (
    st.lists(coefficients, min_size=1, max_size=4)
    .map(lambda cs: sum((c * x**n for n, c in enumerate(cs)), sp.S.Zero))
    .filter(lambda f: f != 0)
)


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@settings(max_examples=25)
@given(polynomials, st.sampled_from([1, x, x**2, 2 * x + 3, x - p, x**4]))
def test_random_problems(top, bottom):
    """The flint backend takes the linear form where it can; the others never do."""
    results = [
        pia.scalar(top / bottom, nmax=3, backend=b, check=True)
        for b in ("flint", "symengine", "sympy")
    ]
    assert len({result.render().partition("\n")[2] for result in results}) == 1
    assert results[0].check.passed


@settings(max_examples=20)
@given(
    st.lists(st.integers(-6, 6).filter(bool), min_size=3, max_size=3),
    st.integers(1, 3),
    st.booleans(),
)
def test_tuned_paths_against_the_plain_recurrence(c, n, homogeneous):
    R = (
        c[0] * x ** (2 * n) + c[1] * (k * x) ** n + c[2] * k ** (2 * n)
        if homogeneous
        else c[0] * x ** (2 * n) + c[1] * x**2 + c[2]
    )
    if not R.has(x):
        return
    field = pia.Field(x, [R])
    A, dense = FlintAlgebra(field), []
    Q2 = A.convert(field.formula(R))
    eps0 = recurrence.epsilon0(A, Q2, A.number(0))
    assert A.decays(Q2, eps0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pia_flint.polynomials.DENSE_FROM", 1)
        patch.setattr(lines, "dot", lambda *a, dot=lines.dot: dense.append(dot(*a)) or dense[-1])
        tuned = list(islice(recurrence.corrections(A, Q2, eps0), 12))
        patch.setattr("pia_flint.polynomials.DENSE_FROM", float("inf"))
        plain = list(islice(recurrence.riccati(A, Q2, eps0), 12))
    assert any(dense) or len(sp.factor_list(R)[1]) == 1
    for a, b in zip(tuned, plain, strict=True):
        assert A.is_zero(A.dot([(1, a, A.number(1)), (-1, b, A.number(1))]))


def assert_as_plain(tuned, R, aux):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(FlintAlgebra, "scaled", lambda *_: None)
        patch.setattr(FlintAlgebra, "decays", lambda *_: False)
        plain = pia.scalar(R, aux=aux, nmax=4)
    ring, *_ = sp.ring([x, k, p], sp.QQ)
    for m in (2, 4, 6, 8):
        (a, b), (c, d) = (map(ring, sp.fraction(result.Y[m])) for result in (tuned, plain))
        assert a * d == b * c
        assert b.degrees() == d.degrees()  # in lowest terms alike


small = st.integers(-4, 4).filter(bool)


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@settings(max_examples=40)
@given(
    st.sampled_from([x, x**2, x / p, x**3 * p**2, k * x**2 / p**3]),
    st.lists(
        st.tuples(small, small, st.integers(1, 2), st.sampled_from([-2, -1, 1, 3])), max_size=2
    ),
    st.sampled_from([1, -3 * k, p / k**2]),
    st.integers(-3, 2),
    st.sampled_from([0, 0, 1, 2, 3]),
)
def test_scaled_problems_against_the_plain_recurrence(t, factors, unit, power, kind):
    Q2 = unit * x**power * prod((b + c * t**n) ** j for b, c, n, j in factors)
    aux = [0, 1 / (4 * x**2), t / (x**2 * (2 + 3 * t)), t / x**2][kind]
    taken = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            scaling, "scaled", lambda *a, f=scaling.scaled: taken.append(f(*a)) or taken[-1]
        )
        tuned = pia.scalar(Q2 + aux, aux=aux, nmax=4)
    assert tuned.eps0 == 0 or taken[0]
    assert_as_plain(tuned, Q2 + aux, aux)


@pytest.mark.parametrize(
    ("R", "aux"),
    [
        ("k - x^2 - p*x^4", "0"),
        ("1 + x^2 + k", "k"),
        ("(k + p)*(x^2 - 1)", "0"),
        ("x^40 + x + 1", "0"),
        ("x^600 + 2*x^300 + 1", "0"),
        ("3*k^2*x^3 - p*x + 2", "0"),
        ("(x^2 + k*x + 1)/(2*p*x - 3)^2", "0"),
    ],
)
def test_problems_that_are_not_scaled(R, aux, monkeypatch):
    monkeypatch.setattr(scaling, "Univariate", None)
    assert_as_plain(pia.scalar(R, aux=aux, nmax=4), R, aux)


def test_a_power_is_printed_once(backend):
    result = pia.scalar("1/(x^2*(1 + x^4)^2) + 1/(4*x^2)", aux="1/(4*x^2)", backend=backend)
    assert "\nY2 = 2*x^4*(x^4 + 2)\n" in result.render()


def test_an_antiderivative_with_a_logarithm_is_refused():
    A = Univariate(1, [fmpz_poly([1, 1])])
    with pytest.raises(ArithmeticError, match="not rational"):
        A.integrate_from_infinity(Rational(fmpq(1), fmpz_poly(1), (-1, -2)))


def test_damping(backend):
    """Bessel's equation of order k has the normal form 1 − (k² − 1/4)/x², with u = v/√x."""
    result = pia.scalar("1 - k^2/x^2", damping="1/x", backend=backend)
    assert same(result.Q2, 1 - (k**2 - sp.Rational(1, 4)) / x**2)
    assert result.damping_factor == 1 / sp.sqrt(x)
    anchored = pia.scalar(
        "t", variable="t", damping="exp(t^2)", anchor=0, at="t=1", backend=backend
    )
    assert abs(anchored.damping_factor - sp.exp(-sp.sqrt(sp.pi) * sp.erfi(1) / 4)) < 1e-15


@pytest.mark.parametrize("R", ["k*(x^2 - p^2)", "k*x/(x - p)", "x^3 + k*x + 1", "x + exp(x)"])
def test_forms_are_equal(R):
    together, apart, raw = (pia.scalar(R, form=form) for form in ("together", "apart", "raw"))
    assert same(apart.Y[4], together.Y[4])
    assert same(raw.Y[4], together.Y[4])
    for term in sp.Add.make_args(apart.Y[4]):
        top, bottom = sp.fraction(term.subs(sp.exp(x), sp.Symbol("e")))
        poles = [f for f, _ in sp.factor_list(bottom)[1] if f.has(x)]
        assert len(poles) <= 1
        assert all(sp.degree(top, x) < sp.degree(f, x) for f in poles)


def test_a_root_of_a_sum_of_many_parameters():
    """SymPy's gcd exhausts the memory on the denominator of this one."""
    total = sum(sp.symbols("a:24"))
    field = pia.Field(sp.Symbol("x"), [sp.sqrt(1 / (total + 1) ** 2 + sp.Symbol("x"))])
    assert len(field.relations) == 1
