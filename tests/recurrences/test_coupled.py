import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import pia
from pia import parsing
from tests.oracles import literal

x = sp.Symbol("x")
THREE = "[[x+9, 1, 0], [1, 2*x+4, x], [0, x, 1]]"


@pytest.mark.parametrize("theory", ["simplified", "nonhermitian"])
def test_literal_sums(backend, theory):
    """A matrix built from the eigenvalues x² and 1 and the eigenvector (1, x + i)."""
    s0 = sp.Matrix([1, x + sp.I])
    left = sp.Matrix([[1, x - sp.I if theory == "simplified" else 2]])
    G = (sp.eye(2) + (x**2 - 1) * s0 * left / (left * s0)[0]).applyfunc(sp.cancel)
    field, X = sp.field([x], sp.QQ_I)
    Y, cp, D = literal.coupled(
        [[field(e) for e in row] for row in G.tolist()],
        X,
        [field(1), field(x + sp.I)],
        [field(1), field(x - sp.I)],
        2,
        theory == "simplified",
        lambda f: (
            (f.numer.diff(X.numer) * f.denom - f.numer * f.denom.diff(X.numer)) / field(f.denom**2)
        ),
        field(sp.I),
    )
    result = pia.coupled(G, factor=1, theory=theory, near="x=2", backend=backend)
    found = [result.D, result.Y[1], result.Y[2], result.cp[1], result.cp[2]]
    assert not any(field(f) - right for f, right in zip(found, [D, *Y[1:], *cp[1:]], strict=True))


@pytest.mark.parametrize("example", ["A", "B", "C.1", "C.2", "C.3", "C.4", "D", "E", "X"])
@pytest.mark.parametrize("branch", ["plus", "minus"])
def test_backends_agree_exactly(example, branch):
    options = {"example": example, "branch": branch, "check": True}
    results = [pia.coupled(**options, backend=name) for name in ("flint", "symengine", "sympy")]
    assert len({result.render().partition("\n")[2] for result in results}) == 1
    assert results[0].check.order == 3


@pytest.mark.parametrize("branch", ["plus", "minus"])
def test_odd_orders_vanish_in_example_a(backend, branch):
    """In Fulling's theory, that is. The simplified theory has Y1 = 0, but not Y3."""
    Y = pia.coupled(example="A", branch=branch, theory="fulling", mmax=5, backend=backend).Y
    assert [Y[m] == 0 for m in range(1, 6)] == [True, False, True, False, True]
    Y = pia.coupled(example="A", branch=branch, mmax=3, backend=backend).Y
    assert Y[1] == 0 != Y[3]


@pytest.mark.parametrize("example", ["A", "C.3", "E"])
def test_the_two_theories_agree_on_hermitian_matrices(backend, example):
    one, other = (
        pia.coupled(example=example, theory=t, backend=backend)
        for t in ("simplified", "nonhermitian")
    )
    assert dict(one) == dict(other)


def test_example_a_shows_no_trigonometry():
    result = pia.coupled(example="A", mmax=4)
    assert (result.Delta, result.Q2, result.D) == ((x - 1) ** 2, x, 1 - x)
    assert list(result.s0) == [sp.cos(x), sp.sin(x)]
    assert not sp.Tuple(*result.Y.values(), *result.cp.values()).has(sp.sin, sp.cos)
    assert pia.coupled(example="A", branch="minus").g == sp.sin(x)


def test_example_e_is_in_lowest_terms(cli):
    found = cli("coupled", "--example", "E", "--format", "json").json
    r, h1, h2 = sp.symbols("r h1 h2")
    assert sp.sympify(found["definitions"]["r"]) == sp.sqrt(h1**2 + h2**2)
    for name in ("Y2", "cp2"):
        top, bottom = sp.fraction(sp.sympify(found["formulas"][name]))
        top = sp.expand(top)
        assert sp.degree(top, r) == 1
        for factor, _ in sp.factor_list(bottom)[1]:
            # Modulo r² = h1² + h2², a factor divides only if its norm divides top·conjugate.
            conjugate = factor.subs(r, -r)
            product, norm = (
                sp.rem(sp.expand(f * conjugate), r**2 - h1**2 - h2**2, r) for f in (top, factor)
            )
            assert sp.gcd(product, norm).free_symbols == set()


def test_example_e_with_functions_defined_afterwards():
    functions = "h0(x) = -1 - k^2 + 1/(4*x^2), h1(x) = 2*(om + 1/x^2), h2(x) = -1 + 1/x^2"
    point, options = (
        "x=55, k=4/100, om=26041/10^7",
        {"example": "E", "factor": 1, "branch": "minus"},
    )
    afterwards = pia.coupled(**options).at(point, set=functions)
    assert afterwards == pia.coupled(**options, set=functions, at=point)


SPECIAL = [
    "[[x, 0], [0, 1]]",
    "[[x, 1], [0, 1]]",
    "[[x + 2*sin(x), 0], [1, sin(x)]]",
    "[[x, 1], [-3, 2*x]]",
    "[[x + 3, exp(I*x)], [exp(-I*x), 2]]",
    "[[x + I, 2], [x, 1/x]]",
    "[[3 + sqrt(-x), 1], [1, 2]]",
    "[[3 + log(-x), 1], [1, 2]]",
    "[[x]]",
    "[[x, 0, 0], [0, 2*x, 0], [0, 0, 3]]",
    "[[x, 1, 0], [1, 2*x, 0], [0, 0, 3]]",
    "[[x, 1, 1], [0, 2*x, 1], [0, 0, 3]]",
    "[[x, 1, 2], [3, 2*x, 1], [-5, 0, 3]]",
    "[[1/x, 1, 0], [1, 2, 1/x^2], [0, 1/x^2, x]]",
    "[[x, 1, 0, 0], [1, 2*x, 1, 0], [0, 1, 3*x, 1], [0, 0, 1, 5]]",
]


@pytest.mark.parametrize("R", SPECIAL)
def test_every_eigenvalue_in_its_order(R):
    matrix = parsing.matrix(R)
    there = mpmath.matrix(matrix.subs(x, sp.Rational(13, 10)).evalf(20))
    eigenvalues = mpmath.eig(there)[0] if matrix.rows > 1 else [there[0]]
    eigenvalues = sorted(map(complex, eigenvalues), key=lambda z: (round(z.real, 9), z.imag))
    for branch, right in enumerate(eigenvalues, 1):
        formulas = pia.coupled(R, branch=branch, near="x=13/10", check=True)
        assert formulas.check.passed
        values = pia.coupled(R, branch=branch, at="x=13/10")
        assert values == formulas.at(x="13/10")
        assert complex(values.Q2) == pytest.approx(right, rel=1e-12)


def test_three_equations(backend):
    result = pia.coupled(THREE, branch=3, near="x=1", check=True, backend=backend)
    assert result.check.order == 3
    # The root has a value in SymPy too, and stays the same root away from the reference point.
    assert abs(result.Y[2].subs(x, 9).evalf(20) / result.at(x=9).Y[2] - 1) < 1e-13


def test_a_simple_eigenvalue_beside_a_degenerate_one():
    R = "[[x, 0, 0], [0, x*(cos(x)^2 + sin(x)^2), 0], [0, 0, 3*x]]"
    assert pia.coupled(R, branch=3, near="x=1").Y[2] == pia.scalar("3*x").Y[2]
    assert pia.coupled(R, branch=1, near="x=1").K[0] == -sp.sqrt(x) * sp.eye(2)


def test_the_root_of_delta_is_analytic():
    """√((x − 1)²) is ±(x − 1), as the reference point says, wherever it is evaluated."""
    assert pia.coupled(example="A", near="x=1/2").Q2 == 1
    assert float(pia.coupled(example="A", near="x=2", at="x=1/2").Q2) == 0.5
    assert x == pia.coupled("[[x, 0], [0, 1]]").Q2


def test_either_sign_of_q2():
    assert -sp.I * sp.sqrt(x) == pia.coupled(example="B", branch="minus").Q
    assert sp.sqrt(-x) == pia.coupled("[[-x, 0], [0, 1]]", branch="minus").Q


@pytest.mark.parametrize("values_backend", ["arb", "flint"])
def test_complex_parameters_are_substituted_before_conjugation(values_backend):
    R = "[[x + 3, k], [k, 1]]"
    given_first = pia.coupled(R, set="k=1+I", at="x=2", factor=1)
    assert given_first.theory == "nonhermitian"
    assert pia.coupled(R, at="x=2, k=1+I", factor=1, backend=values_backend) == given_first
    assert pia.coupled(R, factor=1).at(x=2, k=1 + 1j).cp == given_first.cp


def test_phase_makes_the_eigenvector_parallel():
    options = {"example": "C.4", "set": "fi=x", "normalize": True}
    turned, plain = pia.coupled(**options), pia.coupled(**options, no_phase=True, check=True)
    assert sp.simplify(turned.theta.diff(x) - sp.cos(x) ** 2) == 0
    assert plain.check.passed

    def twist(s0):
        return abs((s0.subs(x, 2).H * s0.diff(x).subs(x, 2))[0].evalf())

    assert twist(turned.s0) < 1e-15 < 0.1 < twist(plain.s0)


entries = st.tuples(*[st.integers(-3, 3)] * 3).map(lambda c: c[0] + c[1] * x + c[2] // 2 * sp.I)


@settings(max_examples=8)
@given(st.lists(entries, min_size=4, max_size=4), st.sampled_from(["plus", "minus"]))
def test_random_problems(e, branch):
    R = [[e[0] + 11 * x, e[1]], [e[2], e[3] + 20]]
    options = {"branch": branch, "near": "x=7/3", "aux": "1/x", "check": True}
    results = [pia.coupled(R, **options, backend=name) for name in ("flint", "symengine", "sympy")]
    assert len({result.render().partition("\n")[2] for result in results}) == 1
    assert results[0].check.passed
    assert results[0].at(x="7/3") == pia.coupled(R, **options, at="x=7/3")


@pytest.mark.parametrize("branch", ["plus", "minus"])
@pytest.mark.parametrize(
    ("R", "zero"), [("[[3, x], [x, 4]]", 0), ("[[5 + x, x - 2], [x - 2, 1]]", 2)]
)
def test_the_unit_eigenvector_is_smooth_where_the_coupling_vanishes(R, zero, branch):
    result = pia.coupled(R, branch=branch, normalize=True, near={x: zero + 1}, check=True)
    left, right = (result.at(x=zero + step).s0 for step in (-0.001, 0.001))
    assert (left - right).norm() < 0.01
    assert result.check.passed


def test_the_conjugate_of_a_root_continues_analytically():
    result = pia.coupled("[[x + I, 1, 0], [1, 4, 1], [0, 1, 9]]", near="x=1", branch=1, mmax=1)
    point = 1 + sp.I / 10
    assert abs(result.Y[1].subs(x, point).evalf(20) - result.at(x=point).Y[1]) < 1e-14


def test_warns_when_the_sign_of_delta_matters_and_is_unknown():
    with pytest.warns(pia.PiaWarning, match="√Δ is taken to be real"):
        pia.coupled("[[x, 1], [-1, -x]]")
