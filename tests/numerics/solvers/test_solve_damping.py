"""pia.solve with a matrix of damping, and with a double eigenvalue."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pia
from tests.oracles.magnus import mp

pytestmark = pytest.mark.filterwarnings("ignore:the tolerance", "ignore:R does not depend")


def exponential(R, P, state, x):
    """Return u for constant matrices R and P."""
    A = mp.matrix(np.block([[np.zeros((2, 2)), np.eye(2)], [-np.array(R), -np.array(P)]]).tolist())
    return (mp.expm(A * x) * mp.matrix(state))[:2, 0]


def test_two_gravitons(cli):
    P, start = "[[2/x,-1/x],[1/x,2/x]]", ["--u0", "[1,0]", "--du0", "[0,0]", "--format", "json"]
    ran = cli("solve", "[[100,0],[0,101]]", "--damping", P, "--from", 1, "--to", 20, *start)
    last = ran.json["table"][-1]
    true = [[0.01610768578, 0], [0.02579394649, 0]]
    np.testing.assert_allclose(np.array(last["u"], float), true, atol=1e-11, rtol=0)
    assert float(last["error"]) < 1e-11


def test_a_double_eigenvalue_at_a_high_frequency():
    n = ["3*cos(x)/5", "3*sin(x)/5", "4/5"]
    R = [[f"10^12*({4 * (a == b)} + 5*({a})*({b}))" for b in n] for a in n]
    u = pia.solve(R, 0, 3, [0, 1, 0], [0, 0, 0])
    np.testing.assert_allclose(u(3), [0.2341909962, -0.4382003329, 0.2202643009], atol=2e-9, rtol=0)


@pytest.mark.parametrize(
    ("R", "P", "digits", "most"),
    [
        ([[1e12, 1e11], [1e11, 2e12]], [[1, 2], [-3, 0.5]], None, 1e-6),
        ([[3e12, 0], [0, 3e12]], [[1, 1], [-1, 0.5]], None, 1e-6),
        ([[4, 0], [0, 4]], [[4, 0], [0, 4]], None, 1e-11),  # critical damping
        ([[1, 0], [0, 900]], [[5000, 1], [0, 1j]], None, 1e-8),
        ([[9, 1], [2, 0]], [[1, 2], [-3, 0.5]], 30, 1e-27),
    ],
)
def test_constant_matrices(R, P, digits, most):
    u = pia.solve(R, 0, 2, [1, 2], [0, 1], damping=P, digits=digits, points=3)
    for x, row in enumerate(u.rows):
        found = mp.matrix([mp.mpc(*pair) for pair in row._cells["u"]])
        assert mp.norm(found - exponential(R, P, [1, 2, 0, 1], x)) <= row.error < most


def test_a_turning_point_and_a_jump_backward_in_x():
    R, P = "[[400*x, 5], [5, 90]]", "[[g*sign(x), x], [-1, 1/2]]"
    u, x = pia.solve(R, 2, -1, [1, 0], [0, 3], damping=P, set="g=1/4"), np.linspace(2, -1, 7)

    def slope(t, y):
        force = [[400 * t, 5], [5, 90]] @ y[:2] + [[np.sign(t) / 4, t], [-1, 0.5]] @ y[2:]
        return np.r_[y[2:], -force]

    true = solve_ivp(slope, (2, -1), [1, 0, 0, 3], "DOP853", x, rtol=3e-14, atol=1e-15).y.T
    size = np.linalg.norm(true, axis=1, keepdims=True)
    assert np.isrealobj(u(x)) and (abs(np.c_[u(x), u.derivative(x)] - true) < 1e-10 * size).all()


def test_a_scan_of_the_damping():
    rows = pia.solve(
        "[[4, 1], [1, 9]]",
        0,
        1,
        [1, 0],
        [0, 0],
        damping="[[g, 1], [0, 0]]",
        scan="g=0:2:3",
        points=2,
    )
    for g, u in enumerate(rows.column("u")[1::2]):
        true = exponential([[4, 1], [1, 9]], [[g, 1], [0, 0]], [1, 0, 0, 0], 1)
        assert mp.norm(true - mp.matrix(u.tolist())) < 1e-13


def test_a_tabulated_damping():
    x, given = np.linspace(0, 1, 101), ("[[4, 1], [1, 9]]", 0, 1, [1, 0], [0, 0])
    u = pia.solve(*given, damping="[[V, 1], [0, 0]]", table={"V": (x, np.sin(x))})
    true = pia.solve(*given, damping="P", set="P=[[sin(x), 1], [0, 0]]")
    assert np.linalg.norm(u(1) - true(1)) <= u.error(1) + true.error(1) < 1e-6


def test_a_solution_that_is_zero():
    assert not pia.solve("[[4, 1], [1, 9]]", 0, 1, [0, 0], [0, 0], damping="[[x, 1], [0, 0]]")(
        1
    ).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"damping": "[[1]]"}, "is 1×1, for 2 equations"),
        ({"damping": "[1, 2]"}, "list of rows"),
        ({"damping": "[[g, 0], [0, 1]]"}, "'g' has no value"),
        ({"damping": "[[1/x, 0], [0, 1]]"}, "pole at x = 0"),
        ({"mmax": 2}, "not built for a matrix --damping"),
        ({"compare": True}, "not built for a matrix --damping"),
        ({"damping": None, "aux": "[[1, 0], [0, 2]]", "mmax": 2}, "--aux that is one expression"),
        ({"tortoise": "2 + x"}, "give one of them"),
    ],
)
def test_a_refusal_names_its_cause(options, message):
    options = {"damping": "[[1, 0], [0, 2]]"} | options
    with pytest.raises(pia.InputError, match=message):
        pia.solve("[[4, 1], [1, 9]]", 0, 1, [1, 0], [0, 0], **options)
