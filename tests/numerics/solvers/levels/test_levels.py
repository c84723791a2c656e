import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import pia
from tests.oracles import spectra as oracle

pytestmark = pytest.mark.filterwarnings("ignore:the method gives")

LANGER = "1/(4*x^2)"


def distance(row, exact):
    return abs(sp.Rational(row.E) - sp.Rational(exact))


def test_published_level_and_its_floor(cli):
    words = "E - x^2 - x^4", "--n", 10, "--digits", 20, "--nmax", "best", "--format", "json"
    (row,) = cli("levels", *words).json["table"]
    off = abs(Decimal(row["E"]) - Decimal("53.4491021396652646008315064598"))
    assert list(row) == ["n", "E", "nmax", "error"]
    assert (row["n"], type(row["nmax"]), len(row["E"])) == (10, int, 21)
    assert Decimal("1e-16") < off <= Decimal(row["error"]) < Decimal("1e-14")


@pytest.mark.parametrize(
    ("R", "n", "exact", "options"),
    [
        ("E - x^2", 0, 1, {}),
        ("E - x^2", 10**9, 2 * 10**9 + 1, {}),
        ("E - 25*(1 - exp(-x))^2", 0, "19/4", {}),
        ("E - 25*(1 - exp(-x))^2", 4, "99/4", {}),
        ("E + 2/x", 0, -1, {"aux": LANGER}),
        ("E + 2/x - 6/x^2", 297, Fraction(-1, 300**2), {"aux": LANGER}),
        ("E - 2/x", 1, "-1/4", {"aux": LANGER, "near": -1}),
        ("E + 2/(x - 5) - 2/(x - 5)^2", 0, "-1/4", {"aux": "1/(4*(x - 5)^2)"}),
        ("E - x^2 - 6/x^2", 1, 11, {"aux": LANGER}),
        ("E + 110/cosh(x)^2", 2, -64, {}),
        ("E^2 - x^2", 4, 3, {}),
        ("-E - x^2", 3, -7, {}),
        ("2*E/x - 1 - 2/x^2", 3, 5, {"aux": LANGER}),
        ("E - x^2 + 2000*x - 10^6", 3, 7, {}),
        ("1e38*(E - 1e-2*(x - 1000)^2)", 2, "5e-20", {}),
    ],
)
def test_exact_levels(R, n, exact, options):
    (row,) = pia.levels(R, n=n, **options)
    assert distance(row, exact) <= row.error < 1e-12 * abs(row.E)


def test_a_level_at_zero():
    (row,) = pia.levels("E + 1 - x^2")
    assert abs(row.E) <= row.error < 1e-15


def test_many_digits():
    (row,) = pia.levels("E - 2*x^2", n=3, digits=60)
    assert abs(row.E - 7 * sp.sqrt(2)) <= row.error < 1e-58


def test_nmax_0_is_bohr_and_sommerfeld_to_all_the_digits():
    (row,) = pia.levels("E - x^4", n=20, nmax=0, digits=30)
    with mpmath.workdps(40):
        exact = (20.5 * mpmath.pi / mpmath.beta(0.25, 1.5) * 2) ** (mpmath.mpf(4) / 3)
        assert distance(row, str(exact)) < 1e-27
    assert 0.005 < row.error < 0.05


@pytest.mark.parametrize("nmax", [1, 2, 3])
def test_each_order_for_the_pure_quartic(nmax):
    """The condition is Σ A_k E^((3 − 6k)/4) = (n + ½)√π, and the A_k have closed forms."""
    r = mpmath.gamma(0.25) / mpmath.gamma(0.75)
    A = r / 3, -1 / (4 * r), 11 * r / 1536, 4697 / (30720 * r)
    (row,) = pia.levels("E - x^4", n=2, nmax=nmax)
    total = sum(A[k] * float(row.E) ** ((3 - 6 * k) / 4) for k in range(nmax + 1))
    assert abs(total - 2.5 * mpmath.sqrt(mpmath.pi)) < 1e-13


def test_a_poor_ground_state_says_so():
    with pytest.warns(pia.PiaWarning, match="at most [12] digits? for n = 0"):
        table = pia.levels("E - x^4", nmax="best")
    assert distance(table[0], "1.06036209048418") <= table[0].error < 0.5
    assert pytest.approx(oracle.dunham("x**4", 0, 1), rel=1e-6) == table[0].E
    assert len(str(table).splitlines()[-1].split()[1]) <= 4
    assert len(table.render("csv").splitlines()[-1].split(",")[1]) >= 16


@pytest.mark.filterwarnings("ignore:tunnelling")
def test_error_against_an_independent_solver():
    ratios, gains = [], []
    for k, case in enumerate(oracle.wells(seed=100)):
        exact = oracle.spectrum(case, 500)
        n = 0 if "near" in case.options else min(k % 4, sum(exact < case.ceiling) - 1)
        nmax = ("best", 0, 2)[k % 3]
        (row,) = pia.levels(f"E - ({case.V})", n=n, nmax=nmax, digits=9, **case.options)
        off = abs(float(row.E) - exact[n])
        assert off <= row.error, case
        lowest_order = oracle.bohr_sommerfeld(case, n, row.E)
        if nmax == 0:
            assert pytest.approx(lowest_order, rel=1e-6) == row.E, case
        else:
            gains.append(abs(lowest_order - exact[n]) / off)
        ratios.append(row.error / off)
    assert sum(ratio > 100 for ratio in map(float, ratios)) <= 1
    # The series diverges at once for the well with a bump, and for no other.
    assert sum(gain < 4 for gain in gains) <= 1 and np.median(gains) > 5000


def test_the_error_of_a_high_level():
    exact = oracle.spectrum(oracle.Case("x**2 + x**4", -7, 7))[60]
    (row,) = pia.levels("E - x^2 - x^4", n=60, nmax=1)
    assert 1 < row.error / abs(row.E - exact) < 10
    assert pytest.approx(oracle.dunham("x**2 + x**4", 60, exact), rel=1e-12) == row.E


def test_a_bump_that_the_series_cannot_see():
    case = oracle.Case("x**2 + 1e-3*exp(-25*x**2)", -10, 10)
    (row,) = pia.levels(f"E - ({case.V})", n=10, nmax="best")
    assert 1 < row.error / abs(row.E - oracle.spectrum(case)[10]) < 10
    assert pytest.approx(oracle.bohr_sommerfeld(case, 10, 21), abs=1e-6) == row.E


@pytest.mark.parametrize("n", [0, 20])
def test_a_pole_too_weak_to_notice(n):
    (row,) = pia.levels("E - x^2 - 1e-11/(1 + x^2)", n=n)
    x, weights = np.polynomial.hermite.hermgauss(200)
    density = weights * np.polynomial.Hermite.basis(n)(x) ** 2
    shift = 1e-11 * np.average(1 / (1 + x**2), weights=density)  # perturbation theory
    assert abs(row.E - (2 * n + 1) - shift) <= row.error


def test_a_special_function():
    case = oracle.Case("x**2*(2 + besselj(0, x))", -8, 8)
    (row,) = pia.levels(f"E - {case.V}", n=2, nmax=1, digits=6)
    assert 1 < row.error / abs(row.E - oracle.spectrum(case, 200)[2]) < 10
    assert pytest.approx(oracle.dunham(case.V, 2, row.E), rel=2e-6) == row.E


def test_double_well():
    case = oracle.Case("(x**2 - 4)**2", -6, 6)
    exact = oracle.spectrum(case)
    with pytest.warns(pia.PiaWarning, match="tunnelling between the wells is left out"):
        (row,) = pia.levels("E - (x^2 - 4)^2", near="x=-2")
    assert max(abs(exact[:2] - float(row.E))) <= row.error < 0.01
    low, high = pia.levels("E - (x^2 - 4)^2", n=[5, 8], digits=6, nmax="best")  # above the hump
    for row in low, high:
        assert 1 < row.error / abs(row.E - exact[row.n]) < 10
    assert abs(low.E - oracle.bohr_sommerfeld(case, 5, low.E)) < 1e-4
    assert abs(high.E - oracle.dunham(case.V, 8, high.E)) < 5e-4


def test_the_error_covers_a_band():
    from scipy.special import mathieu_a, mathieu_b

    with pytest.warns(pia.PiaWarning, match="tunnelling"):
        (row,) = pia.levels("E - 20*cos(2*x)", near={"x": 100 * sp.pi + 1}, digits=6)
    edges = mathieu_a(0, 10), mathieu_b(1, 10)
    assert 1 < row.error / max(abs(row.E - edge) for edge in edges) < 100


def test_a_well_that_leaks():
    with pytest.warns(pia.PiaWarning, match="resonances"):
        (row,) = pia.levels("E - x^2 + x^3/100")
    assert abs(row.E - (1 - 11 / 16 * 1e-4 - 465 / 256 * 1e-8)) < 2e-11  # perturbation theory


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["E - x"], "no well"),
        (["E + x^2"], "no well"),
        (["E + 2/x", "--nmax", 0], "Langer"),
        (["E - 25*(1 - exp(-x))^2", "--n", "5:6"], "the last is n = 4"),
        (["E + 2/cosh(x)^2", "--n", 1], "the last is n = 0"),
        (["E - abs(x)", "--nmax", 0], "one analytic equation"),
        (["E - sqrt(x^2)", "--nmax", 0], "no contour"),
        (["E - k*x^2"], "k has no value"),
        (["E - V(x)"], "V(x) has no value"),
        (["1 - x^2"], "does not depend on E"),
        (["E - x^2 + I*x"], "must be real"),
        (["E - (x^2 - 4)^2", "--nmax", 0], "several wells at this energy (x = -2, x = 2)"),
        (["E - (x^2 - 4)^2", "--near", "x=2", "--n", 3], "above the barrier"),
        (["[[E - x^2, 0], [0, E]]"], "no bound state"),
        (["[[E - x^2, 1], [x, E - x^2]]"], "must be hermitian"),
        (["E + 1/x^2"], "falls in"),
        (["E + 2/x", "--n", "all"], "no last level"),
        (["E - 20*cos(2*x)"], "several wells"),
        (["E + 1/x", "--from", -1, "--to", 1], "singular point at x = 0"),
        (["E - x", "--from", 1, "--to", 0], "less than"),
        (["E - x", "--from", "inf", "--to", "-inf"], "wrong side"),
        (["E - x", "--from", 0, "--ends", "free"], "unknown --ends"),
        (["E - x^2", "--n", "-1"], "--n must"),
        (["E - x^2", "--n", "5:2"], "--n must"),
        (["E - x^2", "--nmax", "many"], "--nmax must"),
        (["E - x^4", "--nmax", 40], "diverges after nmax"),
        (["E - 1e400*x^2"], "range of doubles"),
        (["E - x^2", "--near", "k=1"], "--near"),
        (["n - x^2", "--energy", "n"], "another use"),
        (["E - x^2", "--plot", "levels.txt"], "--plot"),
    ],
)
def test_refusals(cli, words, cause):
    ran = cli("levels", *words)
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err.splitlines()[-1]


def test_the_table():
    table = pia.levels("w - r^2", energy="w", variable="r", n=range(3))
    assert [row.n for row in table] == [0, 1, 2]
    assert table[1]["w"] - 0.5 == 2.5
    assert table[1:].column("w").tolist() == [3, 5]
    assert pickle.loads(pickle.dumps(table)) == table != table[:1]
    with pytest.raises(AttributeError):
        table.seconds = 0
    with pytest.raises(TypeError):
        table[0]["w"] = 0


@pytest.mark.filterwarnings("error::pia.PiaWarning")
def test_few_digits_that_were_asked_for_are_no_fault_of_the_method():
    assert float(pia.levels("E - x^2", n=15, digits=4)[0].E) == 31


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
def test_a_wide_well_with_poles_close_to_the_axis():
    """By finite differences with Richardson's extrapolation, E = −0.0707663."""
    (row,) = pia.levels("E + 118/(1 + x^2)^2", n=9, nmax="best")
    assert abs(float(row.E) + 0.0707663) <= row.error < 1e-3


def test_a_radial_equation_may_keep_its_first_derivative():
    (row,) = pia.levels("E + 2/x - 2/x^2", damping="2/x", aux="1/(4*x^2)", n=1)
    assert abs(float(row.E) + 1 / 9) < 1e-12
