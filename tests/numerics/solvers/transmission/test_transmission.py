import mpmath
import pytest
import sympy as sp

import pia
from tests.oracles import spectra as oracle

pytestmark = pytest.mark.filterwarnings("ignore:the method gives")


def eckart(V0, E):
    wave = sp.sinh(sp.pi * sp.sqrt(E)) ** 2
    return (wave / (wave + sp.cosh(sp.pi * sp.sqrt(V0 - sp.Rational(1, 4))) ** 2)).evalf(40)


def distance(row, exact):
    return abs(sp.Float(row["T"], 40) - exact)


@pytest.mark.parametrize(
    ("V0", "E"), [(25, 16), (25, 25), (25, 30), (25, 25000), (250_000, 1600), (25, "25 - 1e-12")]
)
def test_below_at_and_above_the_top(V0, E):
    (row,) = pia.transmission("E - V0/cosh(x)^2", set={"E": E, "V0": V0}, digits=12)
    exact = eckart(V0, sp.Integer(E) if isinstance(E, int) else 25 - sp.Rational(1, 10**12))
    assert distance(row, exact) <= row.error < 1e-9 * exact


def test_the_error_sees_what_a_convergent_series_misses():
    (row,) = pia.transmission("16 - 25/cosh(x)^2", nmax=7)
    assert abs(row.T - 0.00218116847025106) < 2e-17  # the sum to all orders
    assert 1 < row.error / distance(row, eckart(25, 16)) < 3


@pytest.mark.parametrize("a", [-3, 0, 1, 150, 10**9])
def test_the_parabolic_barrier_is_exact(a):
    (row,) = pia.transmission("x^2/4 - a", set={"a": a}, digits=25)
    with mpmath.workdps(60):
        exact = 1 / (1 + mpmath.exp(2 * mpmath.pi * a))
        assert abs(mpmath.mpf(row.T) - exact) <= mpmath.mpf(row.error) < 1e-23 * exact


def test_units_and_position_do_not_matter():
    (row,) = pia.transmission("1e18*(16 - 25/cosh((x - 1000)/1e-9)^2)")
    assert distance(row, eckart(25, 16)) <= row.error < 1e-12


def test_error_against_an_independent_solver():
    for k, case in enumerate(oracle.barriers(seed=100)):
        E = round(oracle.height(case) * (0.5, 1, 1.1)[k % 3], 2)
        nmax = ("best", 1)[k % 2]
        (row,) = pia.transmission(f"{E} - ({case.V})", nmax=nmax, digits=9)
        assert 1 < row.error / abs(row.T - oracle.transmission(case, E)) < 100, case


def test_one_barrier_of_two():
    with pytest.warns(pia.PiaWarning, match="by itself"):
        (row,) = pia.transmission("16 - 25/cosh(x)^2 - 30/cosh(x - 40)^2", near="x=1")
    assert distance(row, eckart(25, 16)) <= row.error < 1e-12


@pytest.mark.parametrize(
    ("R", "near", "series", "error"),
    [
        ("5 - 40/x + 60*exp(-2x)/x", 1.2, 1.061e-17, 3e-18),
        ("5 - 100/x + 300*exp(-x^2)", 2.5, 2.156e-41, 4e-42),
        ("8 - 20*x^2*exp(-x)", 2, 3.415e-3, 2e-3),
        ("3 - x^2 + x^3/10", 6, 3.345e-18, 3e-19),
        ("20 - 80*cos(x/2)^2", 0.1, 1.393e-21, 2e-23),
    ],
)
def test_a_barrier_beside_a_narrow_well_is_as_sharp_as_its_series(R, near, series, error):
    """The values are the best sums of the series, and the errors their first omitted terms."""
    with pytest.warns(pia.PiaWarning, match="by itself"):
        (row,) = pia.transmission(R, near=near)
    assert abs(row.T - series) < row.error <= error


@pytest.mark.parametrize("gap", [5, 6, 8])
def test_the_error_of_one_barrier_covers_the_choice_of_what_lies_beyond(gap):
    """With the second barrier switched off smoothly, the problem has a T on the whole axis."""
    first, second = "9 - 25/cosh(x)^2", f"30*exp(-(x - {gap})^2)"
    with pytest.warns(pia.PiaWarning, match="by itself"):
        (row,) = pia.transmission(f"{first} - {second}", near=0.1)
    (open_,) = pia.transmission(f"{first} - {second}/(1 + exp(4*(x - {gap}/4))^3)", digits=10)
    assert abs(row.T - open_.T) < row.error < row.T / 100


def test_a_thick_barrier_has_all_fifteen_digits():
    rows = [*pia.transmission("x^2/4 - a", scan="a=8:18:11")]
    rows += pia.transmission("x^2/4 - a", scan={"a": [1, 150]})
    for row in rows:
        exact = (1 / (1 + sp.exp(2 * sp.pi * int(row.a)))).evalf(40)
        assert distance(row, exact) <= row.error < 1e-14 * exact
    (row,) = pia.transmission("100 - 10000/cosh(x)^2")
    assert distance(row, exact := eckart(10000, 100)) <= row.error < 1e-14 * exact


def test_text_stops_at_the_error_and_json_does_not(cli):
    words = "transmission", "E - 25*exp(-x^2)", "--set", "E=10", "--nmax", "best"
    (row,) = cli(*words, "--format", "json").json["table"]
    assert (list(row), len(row["T"]), row["error"]) == (["T", "nmax", "error"], 19, "2e-9")
    assert cli(*words).out.splitlines()[-1].split()[0] == "2.0803e-5"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["5 - x^2"], "does not end on the left"),
        (["-1 - 25/cosh(x)^2"], "does not end"),
        (["E - 25/cosh(x)^2"], "E has no value"),
        (["1 - 1/x"], "singular point at x = 0"),
        (["1 + I/10"], "absorbed or amplified without end"),
        (["5 - tanh(x)", "--nmax", 0], "no barrier"),
        (["1 - 2*exp(-abs(x))", "--nmax", 0], "one analytic equation"),
        (["x^4", "--nmax", 0], "no contour"),
    ],
)
def test_refusals(cli, words, cause):
    ran = cli("transmission", *words)
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err
