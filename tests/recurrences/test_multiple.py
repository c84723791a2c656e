"""`coupled` with a multiple eigenvalue, and with matrices for --damping and --aux."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import pia

x = sp.Symbol("x")
DOUBLE = "[[3 + x^2, x, x], [x, 3 + x^2, x], [x, x, 3 + x^2]]"
SKEW = "[[x, 1, 0], [0, x + 2, 0], [0, x, x]]"
"""This matrix is not hermitian, and has the double eigenvalue x."""
FRICTION, FRICTION_3 = "[[2/x, -1/x], [1/x, 2/x]]", "[[x, 1, 0], [I, 0, 2], [1, 1/x, 1]]"


def test_a_block_of_two():
    """The eigenvectors are constant, so each component is the wave of one equation."""
    result = pia.coupled(DOUBLE, near="x=1", branch=1)
    one = pia.scalar("3 + x^2 - x", nmax=1)
    assert result.S[0] == sp.Matrix([[1, 0], [0, 1], [-1, -1]]) and result.S[2].is_zero_matrix
    Q = sp.sqrt(one.Q2)
    right = [-Q, -sp.I * Q.diff(x) / (2 * Q), -Q * one.Y[2]]
    for m, term in enumerate(right):
        assert sp.simplify(result.K[m] - term * sp.eye(2)).is_zero_matrix


@pytest.mark.parametrize(
    ("R", "keywords"),
    [
        (SKEW, {"branch": 1, "damping": FRICTION_3}),
        (DOUBLE, {"branch": 2, "tortoise": "1 - 1/(2x)", "aux": "1/x^2"}),
        ("[[100, 0], [0, 101]]", {"damping": FRICTION, "aux": "[[0, 0], [0, 1]]"}),
        ("[[x, 1], [1, x + 3]]", {"damping": FRICTION, "aux": "[[0, 0], [0, x]]"}),
        (SKEW, {"branch": 3, "damping": FRICTION_3}),
    ],
)
def test_the_backends_agree_and_leave_the_right_residual(backend, R, keywords):
    formulas = pia.coupled(R, **keywords, near="x=1", backend=backend, check=True)
    assert (formulas.check.passed, formulas.check.order) == (True, 3)
    assert dict(formulas.at(x="5/4")) == dict(pia.coupled(R, **keywords, at="x=5/4"))


def test_the_corrections_have_no_part_along_the_eigenvectors():
    S = pia.coupled(SKEW, branch=1, damping=FRICTION_3, near="x=1", mmax=3).S
    L = sp.Matrix([[2, -1, 0], [0, -x, 2]])
    assert all(sp.simplify(L * S[m]).is_zero_matrix and any(S[m]) for m in (1, 2, 3))


@pytest.mark.parametrize("branch", [1, 3], ids=["multiple", "simple"])
def test_the_wave_solves_the_damped_equation(branch):
    G = sp.Matrix([[x, 1, 0], [0, x + 2, 0], [0, x, x]])
    P, a = sp.Matrix([[1, 1, 0], [0, 0, x], [1, -1, 1]]) / 2, sp.Matrix(3, 3, range(9)) / 9
    result = pia.coupled(G + a, damping=P, aux=a, branch=branch, near="x=1", mmax=3)

    def error(small):
        def total(terms):
            return sum((small**m * terms[m] for m in (1, 2, 3)), terms[0])

        def carried(M, start):
            f = sp.lambdify(x, M)
            steps = solve_ivp(
                lambda t, y: f(t) @ y, (1, 2), start, "DOP853", rtol=1e-11, atol=1e-12
            )
            return steps.y[:, -1]

        if result.K:
            S, rate = total(result.S), total(result.K) / (sp.I * small)
        else:
            q = result.Q * total(result.Y)
            S, rate = total(result.s) / sp.sqrt(q), sp.Matrix([sp.I * q / small])
        state = sp.lambdify(x, S.col_join(S.diff(x) + S * rate))
        system = sp.zeros(3).row_join(sp.eye(3)).col_join((-G / small**2 - a).row_join(-P))
        start = np.ones(S.cols, complex)
        return abs(carried(system, state(1) @ start) - state(2) @ carried(rate, start))[:3].max()

    assert error(0.02) < min(2e-3, error(0.04) / 2**2.5)


def test_a_weak_coupling_counts_as_second_order():
    result = pia.coupled("[[4, g], [g, 1]]", aux="[[0, g], [g, 0]]", mmax=4, variable="g")
    assert (result.Q2, result.Y[2], result["s2_2"]) == (4, 0, sp.Symbol("g") / 3)
    assert "eps0" not in result


@pytest.mark.filterwarnings("ignore:taken as unspecified")
def test_three_equations_with_unspecified_functions():
    R = "[[f(x), a(x), 0], [a(x), f(x), b(x)], [0, b(x), f(x)]]"
    functions = "f(x)=5 + x, a(x)=x, b(x)=2"
    general = pia.coupled(R, branch=3).at(x=1, set=functions)
    assert general.Y[2] == pia.coupled(R, branch=3, set=functions, at="x=1").Y[2] != 0


@pytest.mark.parametrize("branch", [1, 3], ids=["multiple", "simple"])
def test_exported_code(target, branch):
    result = pia.coupled(SKEW, branch=branch, damping=FRICTION_3, near="x=1")
    target.agrees(result, {"x": "5/4"})


@pytest.mark.parametrize(
    ("cause", "keywords"),
    [
        ("--normalize is for a simple one", {"branch": 1, "normalize": True}),
        ("--factor is for a simple one", {"branch": 1, "factor": "x"}),
        ("--theory fulling is for a simple one", {"branch": 1, "theory": "fulling"}),
        ("a matrix for --damping", {"damping": FRICTION_3, "theory": "fulling"}),
        ("--damping is 2×2, for 3 equations", {"damping": FRICTION}),
    ],
)
def test_refusals(cause, keywords):
    with pytest.raises(pia.InputError, match=cause):
        pia.coupled(DOUBLE, near="x=1", **keywords)
