"""Problems with known answers, of every kind that the propagation is for.

The values come from closed forms, pyslise, a sinc basis or DOP853. One written as text is taken to
be right to a few units in its last place.
"""

import shlex
from decimal import Decimal

import mpmath
import numpy as np
import pytest
from scipy import special

import pia

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
HOLE = '--variable r --tortoise "1 - 2/r"'
MORSE = [f"{80**0.5 * (n + 0.5) - (n + 0.5) ** 2:.13f}" for n in range(4)]


def agrees(value, error, right):
    exact = Decimal(right)
    doubt = 3 * Decimal(1).scaleb(exact.as_tuple().exponent) if isinstance(right, str) else 0
    return abs(Decimal(value) - exact) <= Decimal(error) + doubt


@pytest.mark.parametrize(
    ("words", "values"),
    [
        ('"E - x^2 - 1/(1+x^2)^3" --n 13', ["27.0728399475"]),
        ('"200*(E - 50*x^2*(1-x)^2)" --n 0:1', ["0.489497520976", "0.489498132721"]),
        ('"E - x" --from 0 --to inf', ["2.338107410459767"]),
        ('"E - x" --from 0 --ends flat', ["1.018792971647471"]),
        ('"E - abs(x)"', ["1.018792971647471"]),
        ('"100*(E - 10 + 10*Heaviside(1 - x^2))"', ["0.02318395959214234"]),
        ('"E - 2*cos(2x)" --from 0 --to pi --n 0:1', ["-0.110248816992", "3.917024772998"]),
        (
            '"E + 40*cos(2x) - 400*sin(2x)^2" --from -pi/2 --to pi/2 --n 2:4',
            ["151.4627783465", "151.4632236577", "151.4636689884"],
        ),
        (
            '"2*939.57/197^2*(E + 50/(1 + exp((x-5)/0.6)))" --from 0 --n all',
            ["-41.1620002379", "-21.3513412077", "-1.3149358155"],
        ),
        ('"E + 1/x - x"', ["1.397875641659907"]),
        ('"E + 2/x + 0.2/x^2"', ["-1.9098300563"]),
        ('"E + 2/x + 1/(4x^2)"', [-4]),
        ('"(E + 0.45/x)^2 - 1"', ["0.847316320612930"]),
        ('"21.3^2*(E - 4*(1/x^12 - 1/x^6))" --n 5', ["-1.650909e-5"]),
        ('"E - 2*tan(x)^2" --near x=0 --n 0:2', [2, 7, 14]),
        ('"E - 60/sin(pi*x)^2" --near x=0.5', ["89.76479488729"]),
        ('"1/E - x^2"', [1]),
        ('"E + 1e12 - x^2"', [1 - 10**12]),
        ('"E - 20*(1 - exp(-x))^2" --n all', MORSE),
        ('"E + 6/cosh(x)^2" --n all', [-4, -1]),  # and one that is half bound, at 0
        ('"E - x^2" --n 1000000000000', [2 * 10**12 + 1]),
        ('"E - x^2" --aux "1/(4x^2)" --n 1', [7]),
        ('"E - x^2" --damping 2/x --n 1', [7]),
        ('"E" --damping "2*sign(x)" --from -pi --to pi --n 1', [2]),
        ('"E^2*(1 - x^2)" --n 0:1', [1, 3]),
        ('"E*(2/x - 1)" --n 0:1', [1, 4]),
        ('"E/(1 + x^2)^2" --n 1:2', [3, 8]),
        ('"E*exp(-x)" --from 0', [f"{special.jn_zeros(0, 1)[0] ** 2 / 4:.14f}"]),
        ('"E + 6*(1 - x^2)" --tortoise "1 - x^2" --n all', [-4, -1]),
        ('"E - 2*(1 + x^2)" --tortoise "1 + x^2" --n 0:1', [4, 9]),
        (
            '"[[E - (x-1)^2, -exp(-x^2)/2], [-exp(-x^2)/2, E - 2*(x+1)^2]]" --n 0:3',
            ["0.95689967368", "1.41794580893", "2.98263539590", "4.26884938336"],
        ),
        ('"[[E - x^2, I], [-I, E - x^2]]" --n 1:3', [2, 2, 4]),
        (
            '"[[E + 6/cosh(x)^2, 0.1], [0.1, E - 1 + 6/cosh(x)^2]]" --n all',
            [f"{E + 0.5 + s * 0.26**0.5:.13f}" for E, s in ((-4, -1), (-4, 1), (-1, -1))],
        ),
    ],
)
def test_levels(cli, words, values):
    ran = cli("levels", *shlex.split(words), "--format", "json")
    assert ran.err == ""
    for row, right in zip(ran.json["table"], values, strict=True):
        assert agrees(row["E"], row["error"], right)
        assert float(row["error"]) <= 1.1e-12 * abs(float(right))


def test_thirty_digits():
    (row,) = pia.levels("E - x^2 - x^4", digits=30)
    assert str(row.E).startswith("1.39235164153029185565750787661") and row.error < 1e-29
    (row,) = pia.transmission("16 - 25/cosh(x)^2", digits=30)
    with mpmath.workdps(50):
        exact = 1 / (
            1
            + (mpmath.cosh(mpmath.pi * 24.75 ** mpmath.mpf(0.5)) / mpmath.sinh(4 * mpmath.pi)) ** 2
        )
        assert abs(mpmath.mpf(row.T) - exact) < row.error < 1e-31


def test_a_splitting_at_the_edge_of_doubles():
    """Midway between the two the joined function has a small angle too, and is no level."""
    rough, sharp = (pia.levels("E - 10*(x^2 - 4)^2", n="0:1", digits=d) for d in (15, 20))
    halves = [
        pia.levels("E - 10*(x^2 - 4)^2", from_=0, ends=e, digits=20)[0] for e in ("flat", "zero")
    ]
    for a, b, exact in zip(rough, sharp, halves, strict=True):
        assert abs(a.E - exact.E) < a.error < 5e-13 and abs(b.E - exact.E) <= b.error + exact.error


def test_a_narrow_well_far_out_is_not_missed():
    (row,) = pia.levels("E - x^2/10^6 + 2e4/cosh(100*(x - 1000))^2")
    assert abs(row.E + 9999) < 1e-6


def test_a_missing_level_costs_no_other(cli):
    ran = cli(
        "levels", "E + 6*(1 - x^2)", "--tortoise", "1 - x^2", "--n", "1:2", "--format", "json"
    )
    bound, missing = ran.json["table"]
    assert float(bound["E"]) == pytest.approx(-1) and missing["E"] is None
    assert "the last is n = 1" in missing["reason"] and "1 of 2 rows failed" in ran.err
    assert "no bound state" in cli("levels", "E/x^2 - 2/x - 1").err


def test_a_coupling_to_a_steep_channel_leaves_the_threshold():
    assert -0.35 < pia.levels("[[E + 2/x, 1], [1, E - x^2]]", n=1)[0].E < -0.25


@pytest.mark.parametrize(
    ("R", "n", "keywords", "exact", "x"),
    [
        ("E - x^2", 1, {}, lambda x: -(2**0.5) * x * np.exp(-x * x / 2) / np.pi**0.25, (-30, 30)),
        ("E + 2/x", 1, {}, lambda x: x * (2 - x) * np.exp(-x / 2) / 8**0.5, (0, 40)),
        ("E + 2/x", 0, {"damping": "2/x"}, lambda x: 2 * np.exp(-x), (0, 20)),
        ("E", 999, {"from_": 0, "to": 1}, lambda x: 2**0.5 * np.sin(1000 * np.pi * x), (0, 1)),
        ("E + 6*(1 - x^2)", 0, {"tortoise": "1 - x^2"}, lambda x: 0.75**0.5 * (1 - x * x), (-1, 1)),
        (
            "E",
            0,
            {"damping": "1/x", "from_": 0, "to": 1},
            lambda x, j=2.404825557695773: 2**0.5 * special.j0(j * x) / special.j1(j),
            (0, 1),
        ),
    ],
)
def test_wave_functions(R, n, keywords, exact, x):
    u, x = pia.levels(R, n=n, **keywords)[0].wavefunction, np.linspace(*x, 301)
    assert u(x) == pytest.approx(exact(x), abs=1e-10)
    slope = (exact(x + 1e-8) - exact(x - 1e-8))[1:-1] / 2e-8
    assert u.derivative(x[1:-1]) == pytest.approx(slope, abs=1e-6 * abs(slope).max())


def test_the_cusp_at_a_nucleus():
    u = pia.levels("E + 2/x", damping="2/x")[0].wavefunction
    assert u.derivative([0, 1e-17, 1e-12, 1e-7]) == pytest.approx([-2] * 4, abs=1e-6)


@pytest.mark.parametrize(
    "R",
    [
        "E - 10*(x^2 - 9)^2",
        "[[E + 1 - x^2, 1], [1, E + 1 - x^2]]",
        "[[E - x^2, 0], [0, E - (x - 1)^2]]",
        "[[E - x^2, 0], [0, E - (x - 2)^2]]",
    ],
)
def test_the_functions_of_equal_levels_are_orthonormal(R):
    x, step = np.linspace(-9, 9, 3001, retstep=True)
    u = np.array([row.wavefunction(x).ravel() for row in pia.levels(R, n="0:2")])
    assert u @ u.T * step == pytest.approx(np.eye(3), abs=1e-9)


@pytest.mark.parametrize(
    ("words", "T", "reflection"),
    [
        ('"x^2 - 30 - 1/(1+x^2)^3"', "9.445e-42", None),
        ('"5 - 10*exp(-(x-2)^2) - 10*exp(-(x+2)^2)"', "1.695349421e-5", None),
        ('"5.718 - 10*exp(-(x-2)^2) - 10*exp(-(x+2)^2)"', "0.99969023", None),
        ('"64 - 625/cosh(x)^2 - 1/(1 + 9x^2)^3"', "4.144680845e-47", None),
        ('"26.2468*If[x < 0, 10, 5x - 4.5]"', "3.987869941887e-6", None),
        ('"100 - 1/cosh(x)^2"', "1.00000000000000", "1.200598835999e-25"),
        ('"1 + 1/(x - 1e-12*I)"', "0.0432139183", "0.9154396062"),
        ('"1 + 8*Heaviside(x)"', 0.75, 0.25),
        ('"x^4"', 0.25, 0.75),
        (f'"0.1^2 - (1 - 2/r)*(6/r^2 - 6/r^3)" {HOLE}', "3.05522662e-6", None),
        (f'"0.4^2 - (1 - 2/r)*(6/r^2 - 6/r^3)" {HOLE}', "0.68982133158", None),
        ('"2 + 2/cosh(x)^2" --damping "2*tanh(x)"', 1, None),
    ],
)
def test_transmission(cli, words, T, reflection):
    flags = ["--reflection"] * bool(reflection)
    (row,) = cli("transmission", *shlex.split(words), *flags, "--format", "json").json["table"]
    assert agrees(row["T"], row["error"], T) and float(row["error"]) <= 1.1e-10 * float(T)
    if reflection:
        assert agrees(row["reflection"], row["reflection_error"], reflection)
        assert float(row["reflection_error"]) <= 1.1e-10 * float(reflection)


@pytest.mark.parametrize(
    ("R", "exact"),
    [
        (
            "10^4 + 2.75/cosh(x - 3)^2",
            lambda: mpmath.cospi(mpmath.sqrt(3)) / mpmath.sinh(100 * mpmath.pi),
        ),
        ("x^2/4 + 300", lambda: mpmath.exp(-300 * mpmath.pi)),
        ("2600 + 1000*tanh(x)", lambda: mpmath.sinh(10 * mpmath.pi) / mpmath.sinh(50 * mpmath.pi)),
    ],
)
def test_a_reflection_however_faint(R, exact):
    (row,) = pia.transmission(R, reflection=True)
    with mpmath.workdps(30):
        value, error = mpmath.mpf(row.reflection), mpmath.mpf(row.reflection_error)
        assert abs(value - exact() ** 2) < error < 1e-9 * value


def test_a_reflection_by_a_weak_singularity():
    """Born's leading term is 6.16e-30."""
    (row,) = pia.transmission("400 + 1e-6*(x^2)^(7/3)*exp(-x^2)", reflection=True, digits=4)
    assert 6e-30 < row.reflection < 7e-30


def test_no_reflection():
    with pytest.warns(pia.PiaWarning, match="no reflection was found"):
        (row,) = pia.transmission("1 + 2/cosh(x)^2", reflection=True, digits=6)
    assert row.reflection == 0 and row.reflection_error < 1e-60


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize(("R", "near"), [("1 - 40*(1 - 2/x)/x^2", 3), ("3 - 20*x^2*exp(-x^2)", 1)])
def test_a_barrier_with_little_room_beside_it(R, near):
    (true,), (series,) = (pia.transmission(R, near=near, nmax=nmax) for nmax in ("auto", 1))
    assert abs(true.T - series.T) < series.error


@pytest.mark.parametrize(
    ("problem", "keywords", "end"),
    [
        (
            ("x", -10, 10, "1.104753255289868593e-10", "3.520633676738923637e-10"),
            {},
            special.airy(-10)[0],
        ),
        (
            ("1 - 2/x^2", -100, -0.01, "exp(100*I)*(1 + I/100)", "exp(100*I)*(1/100 - I + I/10^4)"),
            {},
            np.exp(0.01j) * (1 + 100j),
        ),
        (("0", 3, 50, 1, 0), {"damping": "3/(2x)"}, 1),
        (("If[x < 0, 1, 4]", -1, 1, 1, 0), {}, np.cos(1) * np.cos(2) - np.sin(1) * np.sin(2) / 2),
        (("sin(2*x)/(2*sin(x)*cos(x))", 2, -2, 1, 0), {}, np.cos(4)),
    ],
)
def test_initial_values(problem, keywords, end):
    u = pia.solve(*problem, **keywords)
    assert abs(u(problem[2]) - end) < u.error(problem[2]) < 1e-12 * abs(end)


def test_an_avoided_crossing():
    u = pia.solve("[[400 + 40x, 5], [5, 400 - 40x]]", -5, 5, [1, 0], [0, 0])
    assert u(5) == pytest.approx([-0.7383346453, 0.0484534642], abs=1e-10)


def test_the_cells_through_a_turning_point_hardly_grow_with_the_frequency():
    few, many = (pia.solve(f"{lam}^2*x", 0, 1, 1, 0, tol=1e-5) for lam in (10**3, 10**8))
    assert len(many._true.states) < 2 * len(few._true.states)
