"""R from tables, arrays and splines, against the same R as a formula."""

import pickle
from random import Random

import numpy as np
import pytest
import sympy as sp
from scipy import interpolate

import pia
from pia import parsing

pytestmark = pytest.mark.filterwarnings("ignore:the method gives")

MORSE = [80**0.5 * (n + 0.5) - (n + 0.5) ** 2 for n in range(4)]


def morse(x):
    return 20 * (1 - np.exp(-x)) ** 2


def sampled(V, x, digits=17):
    y = sp.lambdify(sp.Symbol("x"), parsing.expression(V), "numpy")(x)
    return x, np.array([float(f"{value:.{digits}g}") for value in y])


@pytest.mark.filterwarnings("error:the ends")
def test_morse_from_a_file(cli, tmp_path):
    x = np.linspace(-2, 25, 200)
    np.savetxt(path := tmp_path / "morse.dat", np.c_[x, morse(x)], header="x V")
    ran = cli("levels", "E - V(x)", "--table", f"V={path}", "--n", "all", "--format", "json")
    assert ran.err == ""
    for row, exact in zip(ran.json["table"], MORSE, strict=True):
        assert abs(float(row["E"]) - exact) < float(row["error"]) < 1e-7


def test_modes_say_why_they_take_none(cli):
    assert "needs an analytic R" in cli("modes", "w^2 - V(x)", "--table", "V=well.dat").err


def test_morse_at_twenty_points():
    x = np.linspace(-1.5, 5, 20)
    for row in pia.levels("E - V(x)", n="0:2", set={"V": (x, morse(x))}):
        assert abs(row.E - MORSE[row.n]) < row.error < 0.5


def seeded_curve(seed):
    random = Random(seed)
    a, b, c = (round(random.uniform(0.5, 2), 2) for _ in range(3))
    V = random.choice(
        [
            f"{a}*x^2 + {b}/10*x^4",
            f"x^2 + {5 * a}*exp(-{b}*(x - {c} + 1)^2)",
            f"-{30 * a}/cosh(x/{b})^2 + x",
            f"{3 * a}*abs(x - {c} + 1)",
            f"{20 * a}*Heaviside(x^2 - {c}^2) + x",
            f"x^2 - {4 * a}/(1 + {3 * b}*(x - {c} + 1)^2)",
            f"{10 * a}/(1 + exp((2 - abs(x))/{b / 3}))",
            f"x^2 + {a}*cos({3 * b}*x)",
        ]
    )
    count, digits = random.choice([20, 30, 50, 100, 200, 1000]), random.choice([17, 17, 6])
    jitter = random.choice([0, 0.3]) * np.array([random.uniform(-1, 1) for _ in range(count)])
    x = -5 + 10 * (np.arange(count) + np.r_[0, jitter[1:-1], 0]) / (count - 1)
    return V, sampled(V, x, digits)


def ratios(seed):
    """Of `error` to the true error, for levels, a solution and a transmission."""
    V, table = seeded_curve(seed)
    found, keywords = [], {"n": "0:2", "from_": -5, "to": 5}
    exact = pia.levels(f"E - ({V})", **keywords)
    for row, true in zip(pia.levels("E - V", table={"V": table}, **keywords), exact, strict=True):
        found.append(row.error / (abs(row.E - true.E) + 1e-16))
    u, true = (
        pia.solve(f"70 - {f}", -5, 5, 1, 0, table=t)
        for f, t in (("V", {"V": table}), (f"({V})", None))
    )
    found.append((u.error(u.x[1:]) / (abs(u(u.x) - true(u.x))[1:] + 1e-16)).min())
    (row,) = pia.transmission("If[abs(x) < 3, 9 - V(x), 9]", table={"V": table})
    (true,) = pia.transmission(f"If[abs(x) < 3, 9 - ({V}), 9]")
    return [*found, float(row.error / (abs(row.T - true.T) + 1e-16 * true.T))]


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize("seed", range(10))
def test_the_error_covers_spacing_and_rounding(seed):
    assert min(ratios(seed)) > 1


def test_one_row_among_many_is_seen():
    x = np.linspace(-8, 8, 4001)
    V = "x^2 + 50*exp(-((x - 0.3137)/0.012)^2)"
    (row,), (true,) = pia.levels("E - V", table={"V": sampled(V, x)}), pia.levels(f"E - ({V})")
    assert abs(row.E - true.E) < row.error < 0.01


@pytest.mark.parametrize(
    "form",
    [
        lambda x, y: np.c_[x, y][::-1],
        lambda x, y: [list(x), list(y)],
        interpolate.CubicSpline,
        interpolate.PchipInterpolator,
        interpolate.make_interp_spline,
        interpolate.InterpolatedUnivariateSpline,
    ],
)
def test_arrays_and_splines(form):
    x = np.linspace(-2, 12, 300)
    table = pia.levels("E - k*V(x)", set={"V(x)": form(x, morse(x))}, scan={"k": [1]})
    assert abs(table[0].E - MORSE[0]) < table[0].error < 0.01
    assert pickle.loads(pickle.dumps(table))[0].wavefunction(0.1) == table[0].wavefunction(0.1) > 1


def test_the_ends_of_a_table():
    table = {"V": sampled("x^2", np.linspace(-2, 2, 50))}
    with pytest.warns(pia.PiaWarning, match="ends of the table affect"):
        (row,) = pia.levels("E - V(x)", table=table)
    assert abs(row.E - pia.levels("E - x^2", from_=-2, to=2)[0].E) < 1e-12
    u = pia.solve("V(x)", u0=1, du0=0, table=table)
    assert list(u.x[[0, -1]]) == [-2, 2]
    with pytest.warns(pia.PiaWarning, match="still varies at an end"):
        (row,) = pia.transmission("9 - V(x)", table=table)
    assert abs(row.T - pia.transmission("9 - min(x^2, 4)")[0].T) < 1e-10 < row.error


DATA = {"V": (np.arange(5.0), np.arange(5.0) ** 2)}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pia.solve("V(x)", -1, 2, 1, 0, table=DATA), "runs from 0 to 4"),
        (lambda: pia.levels("E - V(x)", to=5, table=DATA), "not extrapolated"),
        (lambda: pia.levels("E - V(x) - V(7)", table=DATA), "not within its table"),
        (lambda: pia.levels("E - V(x)", nmax=1, table=DATA), "analytic"),
        (lambda: pia.solve("V(x)", 1, 2, 1, 0, table=DATA).waves, "analytic"),
        (lambda: pia.scalar("V(x)", set=DATA), "analytic"),
        (lambda: pia.levels("E - x^2", table=DATA), "does not hold V"),
        (lambda: pia.levels("E - V(x)", set="V(x)=x", table=DATA), "both"),
        (lambda: pia.levels("E - V(x)", table={"V": ([1, 2, 2, 3], [1, 2, 3, 4])}), "repeated"),
        (lambda: pia.levels("E - V(x)", table={"V": ([1, 2, 3, 4], [1, np.nan, 3, 4])}), "finite"),
        (lambda: pia.levels("E - V(x)", table={"V": ([1, 2, 3, 4], [1, 2, 3])}), "one length"),
        (lambda: pia.levels("E - V(x)", table={"V": ([1, 2, 3, 4], [1, 2, 3, 4j])}), "real"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(pia.InputError, match=cause):
        call()


@pytest.mark.parametrize("far", [[15, 20, 50, 100], [1000]])
def test_rows_that_thin_out_toward_dissociation(far):
    x = np.r_[np.linspace(-1.5, 2, 22), 2.3, 2.6, 3, 3.5, 4, 5, 6, 8, 10, far]
    for row in pia.levels("E - V(x)", n="0:2", set={"V": (x, morse(x))}):
        assert abs(row.E - MORSE[row.n]) < row.error < 1e-2


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize("shift", [0, 0.37])
@pytest.mark.parametrize("decimals", [0, 1, 2, 3])
@pytest.mark.parametrize("rows", [41, 101])
def test_an_array_with_few_decimals_is_rounded(rows, decimals, shift):
    x = np.linspace(-6, 6, rows) + shift
    table = {"V": (x, (-20 / np.cosh(x / 1.5) ** 2).round(decimals))}
    s = (181**0.5 - 1) / 2
    for row in pia.levels("E - V(x)", n="0:3", table=table):
        assert abs(row.E + (s - row.n) ** 2 / 2.25) < row.error
        assert row.error > 10.0**-decimals / 2


def test_a_polynomial_with_few_digits_is_exact():
    x = np.arange(-80, 81) / 10
    (row,) = pia.levels("E - V(x)", table={"V": (x, (x * x).round(2))})
    assert abs(row.E - 1) <= row.error < 1e-9
