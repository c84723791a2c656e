"""The series about an extremum, against closed forms and published series."""

import doctest
import inspect
import pickle

import pytest
import sympy as sp

import pia
from pia.api.extremum import extremum

nu, lam = sp.symbols("nu lambda")
HALF = sp.S.Half
REGGE_WHEELER = {"R": "E - (1 - 2/r)*(6/r^2 - 6/r^3)", "variable": "r", "tortoise": "1 - 2/r"}


def assert_equal(result, expected):
    assert len(result) == len(expected)
    for (name, found), right in zip(result.items(), expected, strict=True):
        assert sp.cancel(found - right) == 0, name


def test_quartic(backend):
    g = sp.Symbol("g")
    result = extremum("E - x^2 - g*x^4", order=4, backend=backend)
    assert sp.expand(result.E[2]) == sp.expand(g * (3 * nu**2 / 2 + sp.Rational(3, 8)))
    ground = [E.subs(nu, HALF) for E in result.E.values()]
    assert ground == [0, 1, 3 * g / 4, -21 * g**2 / 16, 333 * g**3 / 64]


def test_morse(backend):
    D = sp.Symbol("D")
    result = extremum("E - D*(1 - exp(-x))^2", order=5, backend=backend)
    assert_equal(result, [0, 2 * nu * sp.sqrt(D), -(nu**2), 0, 0, 0])


def test_mathieu(backend):
    """DLMF 28.8.1."""
    h, s = sp.Symbol("h"), 2 * nu
    result = extremum("E - 2*h^2*cos(2x)", near="x=1.4", order=5, backend=backend)
    expected = [-2 * h**2, 2 * s * h, -(s**2 + 1) / 8, -(s**3 + 3 * s) / (2**7 * h)]
    expected += [-(5 * s**4 + 34 * s**2 + 9) / (2**12 * h**2)]
    assert_equal(result, [*expected, -(33 * s**5 + 410 * s**3 + 405 * s) / (2**17 * h**3)])


def test_iyer_and_will(backend):
    """Phys. Rev. D 35 (1987) 3621."""
    V0, V2, V3, V4, V5, V6 = sp.symbols("V0 V2 V3 V4 V5 V6")
    Lambda = V4 / V2 * (sp.Rational(1, 4) + nu**2) / 8 - (V3 / V2) ** 2 * (7 + 60 * nu**2) / 288
    Omega = (
        5 * (V3 / V2) ** 4 * (77 + 188 * nu**2) / 6912
        - V3**2 * V4 / V2**3 * (51 + 100 * nu**2) / 384
        + (V4 / V2) ** 2 * (67 + 68 * nu**2) / 2304
        + V3 * V5 / V2**2 * (19 + 28 * nu**2) / 288
        - V6 / V2 * (5 + 4 * nu**2) / 288
    ) / (-2 * V2)
    first = -sp.I * nu * sp.sqrt(-2 * V2)
    found = extremum(general=True, order=3, backend=backend).values()
    for E, right in zip(found, [V0, first, Lambda, first * Omega], strict=True):
        assert sp.expand((E - right).subs(V2, -sp.Symbol("k"))) == 0


@pytest.mark.parametrize(("V2", "E1"), [(8, 2), (-8, -2j)])
def test_the_general_formulas_hold_for_wells_and_barriers(V2, E1):
    derivatives = {"V0": 1, "V2": V2, "V3": 1, "V4": 2, "V5": 3, "V6": 5}
    R = f"E - 1 - ({V2})*x^2/2 - x^3/6 - x^4/12 - x^5/40 - x^6/144"
    expected = extremum(R, near="x=0", at="nu=1/2")
    assert complex(expected.E[1]) == E1
    general, exported = extremum(general=True), {}
    exec(general.render("python"), exported)
    point = {"nu": HALF, **derivatives}
    for values in general.at(point), extremum(general=True, at=point):
        assert dict(values) == dict(expected)
    assert exported["E3"](nu=0.5, **derivatives) == pytest.approx(complex(expected.E[3]))


def root(L):
    return sp.sqrt(L + lam**2 / 4)


COULOMB = -1 / (4 * (nu * lam + root(3)) ** 2)
BARRIER = sp.sqrt(4 - lam**2 / 4) - sp.I * nu * lam
SOLVED = [
    ("E + 1/x - 3/x^2", {}, COULOMB),
    ("-E + 1/x - 3/x^2", {}, -COULOMB),
    ("1/E + 1/x - 3/x^2", {}, 1 / COULOMB),
    ("E + 1/x - 11/(4*x^2)", {"aux": "1/(4*x^2)"}, COULOMB.subs(root(3), sp.sqrt(3))),
    ("E/x - 1 - 3/x^2", {"near": "x=2"}, 2 * (nu * lam + root(3))),
    ("(E + 1/x)^2 - 1 - 5/x^2", {"near": "x=4"}, (1 + (nu * lam + root(4)) ** -2) ** -HALF),
    ("E - 4/cosh(x - 1)^2", {}, BARRIER**2),
    ("E - 4*(1 - x^2)", {"tortoise": "1 - x^2"}, BARRIER**2),
    ("w^2 - 16*x^2/(1 + x^2)^2", {"tortoise": "x", "energy": "w"}, BARRIER),
    ("E^2 - 4*sech(x)^2", {"near": "E=-2"}, -BARRIER.subs(sp.I, -sp.I)),
    ("E - exp(-2*x) + 6*exp(-x)", {}, -((3 - nu * lam) ** 2)),
    ("E - x^2 - I*x", {}, 2 * nu * lam + sp.Rational(1, 4)),
]


@pytest.mark.parametrize("backend", ["flint", "arb"])
@pytest.mark.parametrize(("R", "keywords", "exact"), SOLVED, ids=[case[0] for case in SOLVED])
def test_solved_equations(backend, R, keywords, exact):
    values = extremum(R, order=4, at="nu=3/2", digits=25, backend=backend, **keywords)
    exact = exact.subs(nu, 3 * HALF)
    for k, value in values.E.items():
        assert abs(sp.N(exact.subs(lam, 0) / sp.factorial(k) - value, 30)) < 1e-21
        exact = exact.diff(lam)


@pytest.mark.parametrize(
    ("V", "near", "position"),
    [
        ("x^4 - a*x^2", "x=1", "sqrt(2)*sqrt(a)/2"),
        ("x^4 - a*x^2", "x=-1", "-sqrt(2)*sqrt(a)/2"),
        ("x^4 + x^2 + a*x", None, "Root("),
        ("a/x^12 - 1/x^6", "x=1", "2^(1/6)*a^(1/6)"),
        ("a*exp(-2*x) - exp(-x)", None, "log(a) + log(2)"),
        ("cos(x) + a*cos(2*x)", "x=8", "acos("),
        ("tanh(x) - a/cosh(x)^2", None, "-acosh("),
        ("x - a*sqrt(x)", None, "a^2/4"),
        ("log(x)^2 - a*log(x)", None, "exp(a/2)"),
        ("x^2*exp(-x^2/a)", "x=1", "sqrt(a)"),
        ("(x - a)^2 - cos(x - a)", None, "x = a"),
        ("x^2 + a*exp(x)", None, "x0 = "),
    ],
)
def test_the_position_in_closed_form(V, near, position):
    """The balls find it as a number, and share no step with the formulas before the recurrence."""
    R, point = f"E - ({V})", "nu=1/2, a=5/2"
    assert position in str(extremum(R, near=near, order=0)).partition("position:")[2].split("\n")[0]
    exact, balls = (
        extremum(R, order=2, near=near, at=point, backend=name) for name in ("flint", "arb")
    )
    assert dict(exact) == dict(balls)
    if "x0" not in position:
        assert dict(pickle.loads(pickle.dumps(extremum(R, order=2, near=near))).at(point)) == dict(
            balls
        )


def test_a_black_hole_with_parameters(backend):
    f = "(1 - 2*M/r)"
    formulas = extremum(
        f"E - {f}*(l*(l + 1)/r^2 - 6*M/r^3)", variable="r", tortoise=f, order=2, backend=backend
    )
    values = extremum(**REGGE_WHEELER, order=2, at="nu=1/2")
    assert dict(formulas.at(nu=HALF, M=1, l=2)) == dict(values)


@pytest.mark.parametrize(
    ("order", "w"),
    [
        (1, 0.398849606 - 0.088285381j),
        (3, 0.373162065 - 0.089217447j),
        (6, 0.373619357 - 0.08889098j),
    ],
)
def test_schwarzschild(order, w):
    values = extremum(**REGGE_WHEELER, order=order, at="nu=1/2")
    assert abs(complex(sum(values.values())) ** 0.5 - w) < 1e-9


def test_a_high_order_grows_as_bender_and_wu_found():
    """Phys. Rev. D 7 (1973) 1620, with their first correction."""
    k = 60
    value = extremum("E - x^2 - x^4", order=k + 1, at="nu=1/2").E[k + 1]
    law = -2 * sp.sqrt(6 / sp.pi**3) * (-3 * HALF) ** k * sp.gamma(k + HALF)
    assert float(value / law) == pytest.approx(1 - 95 / (72 * k), abs=3 / k**2)


@pytest.mark.parametrize(
    "format", ["text", "json", "latex", "mathematica", "python", "c", "fortran"]
)
def test_formats(cli, format):
    ran = cli("extremum", "E - x^2 - g*x^4", "--order", 4, "--format", format)
    assert ran.status == 0
    assert "4552" in ran.out


def test_the_docstring():
    failed, attempted = doctest.testmod(inspect.getmodule(extremum))
    assert attempted > failed == 0
    assert all(
        f"\n{name} " in inspect.getdoc(extremum) for name in inspect.signature(extremum).parameters
    )


def test_values_on_the_command_line(cli):
    found = cli("extremum", "E + x^2", "--order", 1, "--at", "nu=3/2", "--format", "json").json
    assert found["values"] == {"E0": ["0", "0"], "E1": ["0", "-3.00000000000000"]}
    assert (found["backend"], found["extremum"], found["position"]) == ("arb", "barrier", "x = 0")


@pytest.mark.parametrize(
    ("R", "keywords", "cause"),
    [
        ("E - x", {}, "no extremum"),
        ("E - tanh(x)", {}, "no extremum"),
        ("E - (x - 1)^2", {"tortoise": "x - 2"}, "no extremum .* for 2 < x < inf"),
        ("E - (x^2 - 1)^2", {}, "several extrema, at x = -1, 0, 1"),
        ("E - x^3 + 3*x", {"near": "x=0"}, "several extrema"),
        ("E - x^4", {}, "degenerate"),
        ("E - (x^2 - 2)^3", {"near": "x=1.4"}, "degenerate"),
        ("E - cosh(x - 1/3) + (x - 1/3)^2/2", {}, "degenerate"),
        ("E - g*x^2 - x^4", {"at": "nu=1/2, g=0"}, "degenerate"),
        ("E - abs(x)", {}, "not analytic"),
        ("E - besselj(0, x)", {"near": "x=0"}, "0/0"),
        ("1 - x^2", {}, "does not hold E"),
        ("exp(E) - x^2", {}, "neither a linear nor a quadratic"),
        ("E - nu*x^2", {}, "nu stands for"),
        ("E - g*x^2", {"at": "g=1"}, "nu must have a value"),
        ("[[E - x^2, 1], [1, E]]", {}, "matrix"),
        ("E - x^2", {"backend": "arb"}, "values only"),
        ("E - x^2", {"tortoise": "0"}, "identically zero"),
        ("E - x^2", {"general": True}, "leave out R"),
        (None, {}, "no equation"),
    ],
)
def test_refusals(R, keywords, cause):
    with pytest.raises(pia.InputError, match=cause):
        extremum(R, **keywords)
