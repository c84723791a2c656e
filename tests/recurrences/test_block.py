"""The block recurrence and `pia adiabatic`, against closed forms, `coupled` and the equation."""

from random import Random

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import pia
from pia.recurrences import block
from tests.study.compilers import execute, tool

pytestmark = pytest.mark.filterwarnings("ignore:taken as unspecified")
x, k, D = sp.symbols("x k D")
LANDAU_ZENER = "[[x, 1], [1, -x]]"
TRIPOD = "[[0, cos(x), sin(x), 1+x], [cos(x), 0, 0, 0], [sin(x), 0, 0, 0], [1+x, 0, 0, 0]]"
CROSSING = {
    "H": "[[x, 0, 0], [0, -x, 0], [0, 0, 5]]",
    "small": "[[0, 0, x + I], [0, 0, 1], [x - I, 1, 0]]",
    "block": "1,2",
}


def test_landau_and_zener(backend):
    K, E = pia.adiabatic(LANDAU_ZENER, unitary=True, mmax=6, backend=backend).K, sp.sqrt(1 + x**2)
    right = [E, 0, 1 / (8 * E**5), 0, (11 - 60 * x**2) / (128 * E**11), 0]
    right.append((7560 * x**4 - 7128 * x**2 + 415) / (1024 * E**17))
    assert [sp.cancel(K[m] - term) for m, term in enumerate(right)] == [0] * 7


def test_the_stokes_phase_of_landau_and_zener():
    angles, weights = np.polynomial.legendre.leggauss(60)
    points = np.tan(angles * np.pi / 2)
    K = pia.adiabatic(LANDAU_ZENER, unitary=True, mmax=4).on(x=points).K
    measure = weights * (1 + points**2) * np.pi / 2
    assert [K[2] @ measure, K[4] @ measure] == pytest.approx([1 / 6, 1 / 45], rel=1e-12)


def test_a_dirac_field():
    M, K = sp.Function("M")(x), pia.adiabatic("[[M(x), k], [k, -M(x)]]", unitary=True).K
    assert K[2] == k**2 * M.diff(x) ** 2 / (8 * (k**2 + M**2) ** sp.Rational(5, 2))


def test_a_rotating_field():
    K = pia.adiabatic("[[3, 4*exp(-I*x)], [4*exp(I*x), -3]]", unitary=True, mmax=6).K
    right = (sp.sqrt(16 + (3 - k / 2) ** 2) + k / 2).series(k, 0, 7).removeO()
    assert sum(k**m * K_m for m, K_m in K.items()) == right


def test_a_raman_transition():
    result = pia.adiabatic(
        "[[0, 0, 0], [0, 0, 0], [0, 0, D]]",
        small="[[0, 0, a(x)], [0, 0, b(x)], [a(x), b(x), 0]]",
        near="D=1", branch=1, unitary=True, mmax=3,
    )  # fmt: skip
    a, b = sp.Function("a")(x), sp.Function("b")(x)
    assert result.K[2] == -sp.Matrix([[a**2, a * b], [a * b, b**2]]) / D
    assert sp.expand(result["K3_1_2"] - sp.I * (a.diff(x) * b - a * b.diff(x)) / (2 * D**2)) == 0


def seeded(seed, size, hermitian):
    """Return a complex matrix that is linear in x, with eigenvalues well apart at x = 1."""
    random = Random(seed)
    M = sp.Matrix(size, size, lambda *_: random.randint(-1, 1) * x + random.choice([1, -1, sp.I]))
    M = M + M.T.subs(sp.I, -sp.I) if hermitian else M
    return M + sp.diag(*range(9, 9 * size + 1, 9))


def numbers(matrix):
    return np.array(sp.Matrix([matrix]), complex)


@pytest.mark.parametrize(
    ("seed", "size", "chosen"), [(0, 2, [1]), (1, 3, [2]), (2, 3, [1, 3]), (3, 4, [2, 3])]
)
@pytest.mark.parametrize("unitary", [False, True])
def test_the_residual_and_the_conventions(seed, size, chosen, unitary):
    H, H1 = seeded(seed, size, unitary), seeded(seed + 50, size, unitary)
    result = pia.adiabatic(H, small=H1, block=chosen, unitary=unitary, mmax=4, at="x=1", check=True)
    assert (result.check.passed, result.check.order) == (True, 5)
    K, S = (list(map(numbers, terms.values())) for terms in (result.K, result.S))
    values, vectors = np.linalg.eig(numbers(H.subs(x, 1)))
    places = np.argsort(values)[np.array(chosen) - 1]
    assert np.sort(np.linalg.eigvals(K[0])) == pytest.approx(values[places])
    if unitary:
        assert all(abs(K_m - K_m.conj().T).max() <= 1e-14 * abs(K_m).max() for K_m in K)
        top = S[0][: len(chosen)]  # Gram and Schmidt leave it triangular, with no phase
        assert top == pytest.approx(np.triu(top, 1) + np.diag(abs(top.diagonal())))
    else:
        assert S[0][: len(chosen)] == pytest.approx(np.eye(len(chosen)))
        L = np.linalg.inv(vectors)[places]
        assert all(abs(L @ S_m).max() < 1e-12 * abs(S_m).max() for S_m in S[1:])


@pytest.mark.parametrize(("seed", "size", "branch"), [(4, 2, 1), (5, 2, 2), (7, 3, 2)])
def test_the_wave_is_that_of_coupled(seed, size, branch):
    """Both give u'/u of each component as a series in λ, which no choice of gauge changes."""
    R, order, step = seeded(seed, size, hermitian=seed % 2), 3, sp.Rational(1, 10**30)
    H = sp.Matrix(sp.BlockMatrix([[sp.zeros(size), sp.eye(size)], [R, sp.zeros(size)]]))
    first = pia.adiabatic(H, branch=size + 1 - branch, mmax=order, at="x=1", digits=40)
    second = pia.coupled(R, branch=branch, mmax=order, near="x=1")
    before, here, after = (second.at(x=1 + j * step, digits=70) for j in (-1, 0, 1))

    def mismatch(small):
        def total(terms):
            return sum((small**m * terms[m] for m in range(1, order + 1)), terms[0])

        def amplitude(values):
            return total(values.s) / sp.sqrt(values.Q * total(values.Y))

        u, S = amplitude(here), total(first.S)
        slope = sp.I * small * (amplitude(after) - amplitude(before)) / (2 * step)
        psi = u.col_join(slope - here.Q * total(here.Y) * u)  # u and i λ u'
        return abs(numbers((psi / psi[0] - S / S[0]).evalf(40))).max()

    powers = np.log10(mismatch(sp.Rational(1, 10**3)) / mismatch(sp.Rational(1, 10**4)))
    assert powers == pytest.approx(order + 1, abs=0.05)


def test_psi_is_carried_through_a_crossing_within_the_block():
    order, result = 3, pia.adiabatic(**CROSSING, near="x=0", unitary=True, mmax=3)
    H, H1 = sp.diag(x, -x, 5), sp.Matrix([[0, 0, x + sp.I], [0, 0, 1], [x - sp.I, 1, 0]])

    def carried(M, start, small):
        f = sp.lambdify(x, M / (sp.I * small))
        return solve_ivp(lambda t, y: f(t) @ y, (-1, 1), start, "DOP853", rtol=1e-10, atol=1e-12)

    def error(small):
        K, S = (
            sum((small**m * terms[m] for m in range(1, order + 1)), terms[0])
            for terms in (result.K, result.S)
        )
        start = np.array([1, 1j])
        psi = carried(H + small * H1, numbers(S.subs(x, -1)) @ start, small).y[:, -1]
        return abs(psi - numbers(S.subs(x, 1)) @ carried(K, start, small).y[:, -1]).max()

    assert error(0.05) < min(1e-4, error(0.1) / 2 ** (order - 0.5))


@pytest.mark.parametrize(
    "problem",
    [
        {"H": TRIPOD, "branch": 2, "unitary": True},
        {"H": "[[x + I, 1], [2, -x]]", "small": "[[0, x], [1, 0]]"},
        {"H": "[[x, 0, 1], [0, -x, 1], [1, 1, 5]]", "block": [1, 2], "mmax": 1},
    ],
)
def test_the_backends_agree(backend, problem):
    formulas = pia.adiabatic(**problem, near="x=1", backend=backend, check=True)
    assert formulas.check.passed
    assert dict(formulas.at(x="5/4")) == dict(pia.adiabatic(**problem, at="x=5/4", backend="arb"))


def test_two_roots_of_one_factor_may_cross_at_the_reference_point():
    H = "[[x, x^2, 0], [x^2, -x, 0], [0, 0, 4]]"
    K = pia.adiabatic(H, small="[[0, 0, 1], [0, 0, 2], [1, 2, 0]]", block="1,2", at="x=0").K
    assert numbers(K[2]) == pytest.approx(-np.outer([1, 2], [1, 2]) / 4)


def test_six_levels_with_an_irreducible_characteristic_polynomial():
    H = sp.Matrix(6, 6, lambda j, k: [3 * j + x * (j % 2), x, 1, 0, 0, 0][abs(j - k)])
    K = pia.adiabatic(H, branch=2, at="x=1", mmax=0).K
    assert float(K[0]) == pytest.approx(np.linalg.eigvalsh(numbers(H.subs(x, 1)))[1])


def test_a_zero_of_the_left_eigenvector_is_no_obstacle():
    assert numbers(pia.adiabatic("[[1, 1], [x, 2]]", at="x=0").S[0]).tolist() == [[1], [1]]


def test_a_unitary_frame_at_a_complex_point():
    K = pia.adiabatic(LANDAU_ZENER, unitary=True, at="x=1 + I/2").K
    assert complex(K[2]) == pytest.approx((1 + (1 + 0.5j) ** 2) ** -2.5 / 8)


def test_unspecified_functions_in_the_eigenvalues():
    dark = pia.adiabatic("[[0, a(x), 0], [a(x), D, b(x)], [0, b(x), 0]]", branch=2, near="D=1")
    assert dark.S[0] == sp.Matrix([1, 0, -sp.Function("a")(x) / sp.Function("b")(x)])
    top = pia.adiabatic("[[0, D*a(x), 0], [D*a(x), 0, D*b(x)], [0, D*b(x), 0]]", near="D=-1")
    assert float(top.at(x=0, D=-1, set="a(x)=3, b(x)=4").K[0]) == 5
    with pytest.warns(pia.PiaWarning, match="order of the eigenvalues depends"):
        pia.adiabatic("[[f(x), 0, 0], [0, g(x), 0], [0, 0, 1]]")


def test_values_warn_if_the_formulas_follow_another_eigenvalue():
    with pytest.warns(pia.PiaWarning, match="follow other eigenvalues"):
        assert float(pia.adiabatic("[[x, 0], [1, -x]]").at(x=-1).K[0]) == -1


def test_the_check_finds_a_wrong_term(monkeypatch):
    monkeypatch.setattr(block, "HALF", 1)
    with pytest.warns(pia.PiaWarning, match="FAILED"):
        assert not pia.adiabatic(LANDAU_ZENER, unitary=True, check=True).check.passed


def test_arrays_keep_their_digits_where_the_coupling_is_weak():
    result, points = pia.adiabatic(LANDAU_ZENER, unitary=True, mmax=6), [-(10**6), 1, 10**6]
    arrays = result.on(x=points)
    for j, point in enumerate(points):
        for name, value in result.at(x=point).items():
            assert arrays[name][j] == pytest.approx(complex(value), rel=1e-10, abs=0)
    assert pia.adiabatic(**CROSSING, near="x=0").on(x=points).S[1].shape == (3, 2, 3)


def test_exported_code(target):
    target.agrees(pia.adiabatic(TRIPOD, branch=2, near="x=1", unitary=True), {"x": "5/4"})


def test_latex_and_mathematica(tmp_path):
    result = pia.adiabatic(**CROSSING, near="x=0")
    assert "\nK2x2x2 = " in result.render("mathematica")
    (tmp_path / "pia.tex").write_text(source := result.render("latex"), "ascii")
    log = execute(tmp_path, tool("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "pia")
    assert "K_{2,1,2} =" in source and "Overfull" not in log


def test_bench():
    (row,) = pia.bench(LANDAU_ZENER, adiabatic=True, unitary=True, orders=4, backend="flint")
    assert (row.order, row.agrees) == (4, True)


@pytest.mark.parametrize(
    ("cause", "arguments"),
    [
        ("shares an eigenvalue with the rest", [TRIPOD, "--block", "1,2", "--near", "x=1"]),
        ("is a crossing", [CROSSING["H"], "--block", "1,3", "--at", "x=0"]),
        ("cannot be diagonalised", ["[[x, 1], [0, x]]"]),
        ("H is not hermitian", ["[[x, 1], [2, -x]]", "--unitary"]),
        ("--small is not hermitian", [LANDAU_ZENER, "--small", "[[I, 0], [0, 0]]", "--unitary"]),
        ("--small is 1×1", [LANDAU_ZENER, "--small", "[[1]]"]),
        ("--block needs different numbers", [LANDAU_ZENER, "--block", "1,3"]),
        ("give one of them", [LANDAU_ZENER, "--block", "1", "--branch", "1"]),
        ("H must be a list of rows", ["x"]),
        ("pole or branch point of H", ["[[1/x, 1], [1, 0]]", "--at", "x=0"]),
    ],
)
def test_refusals(cli, cause, arguments):
    ran = cli("adiabatic", *arguments)
    assert ran.status == 2 and cause in ran.err
