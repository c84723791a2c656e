"""Stokes lines: reference values, the phase along every line, ends, near misses and refusals."""

import pickle
from math import pi, sqrt

import mpmath
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import pia
from pia.numerics.coefficient import complex_zeros
from pia.numerics.solvers.stokes import lines, winding

pytestmark = pytest.mark.filterwarnings("error::pia.PiaWarning")


def ending(rows, ends, kind=None):
    return [row for row in rows if row.ends == ends and kind in (None, row.kind)]


def test_airy(cli):
    rows = cli("stokes", "x", "--format", "json").json["table"]
    assert list(rows[0]) == ["start", "kind", "direction", "ends", "end", "integral"]
    for kind, right in {"anti-stokes": [-2, 0, 2], "stokes": [-1, 1, 3]}.items():
        found = [float(row["direction"]) for row in rows if row["kind"] == kind]
        assert found == pytest.approx(np.array(right) * pi / 3, abs=1e-14)
    for row in rows:
        end = complex(*map(float, row["end"]))
        assert (row["start"], row["ends"]) == (["0", "0"], "outside")
        assert end / abs(end) == pytest.approx(np.exp(1j * float(row["direction"])), abs=1e-14)
        assert float(row["integral"]) == pytest.approx(2 / 3 * abs(end) ** 1.5, rel=1e-14)


def test_weber():
    joined = ending(pia.stokes("x^2/4 + 1", window="-1/2:1/2,-2.5:2.5"), "turning point")
    assert [(r.start, r.kind, r.end) for r in joined] == [(-2j, "stokes", 2j), (2j, "stokes", -2j)]
    assert [r.integral for r in joined] == pytest.approx([pi, pi], abs=1e-14)
    assert [r.direction for r in joined] == pytest.approx([pi / 2, -pi / 2], abs=1e-14)


def test_budden_to_40_digits():
    rows = pia.stokes("1 + 1/x", window="-2:1/4,-1/4:1/4", digits=40)
    (row,) = ending(rows, "pole")
    assert (complex(row.start), row.kind, complex(row.end)) == (-1, "stokes", 0)
    assert abs(row.integral - sp.pi / 2) < 1e-39
    assert abs(rows[-1].integral - (sp.sqrt(2) - sp.asinh(1))) < 1e-40  # from −1 to −2


def test_double_well():
    rows, inner, outer = (
        pia.stokes("1/4 - (x^2 - 1)^2", window="-1.3:1.3,-0.1:0.1"),
        sqrt(1 / 2),
        sqrt(3 / 2),
    )
    barrier, wells = (ending(rows, "turning point", kind) for kind in ("stokes", "anti-stokes"))
    assert [r.end for r in barrier] == pytest.approx([inner, -inner])
    assert [r.integral for r in barrier] == pytest.approx([0.91995782583] * 2, abs=1e-11)
    assert [r.start for r in wells] == pytest.approx([-outer, -inner, inner, outer])
    assert [r.end for r in wells] == pytest.approx([-inner, -outer, outer, inner])


def seeded(seed):
    """Return a random Q² with complex coefficients, a window and an angle."""
    random = np.random.default_rng(seed)
    a, b, c = (f"({p}/7 + {q}*I/9)" for p, q in random.integers(-9, 10, (3, 2)))
    family = [
        f"x**3 + {a}*x + {b}",
        f"(x - {a})**2*(x - {b})/(x - {c})",
        f"{c}*(x - {a})*(x - {b})/x**2",
        f"(x - {a})/(x - {b})**3 + {c}",
        f"{a} + {b}*cos(x)",
        f"{a} + {b}*tanh(x)",
        f"{a} + sin(x)/x",
    ]
    return family[seed % len(family)], "-3:3,-2:2", int(random.integers(-30, 30)) / 10


NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)
"""So many nodes resolve a side that passes close to a pole."""


def integrals(Q2, path):
    """Return ∫Q dx from the start of a polygon to each later corner, by Gauss's rule in doubles.

    On each side the nodes crowd quadratically toward both ends, which removes a square root there.
    """
    s, weights = NODES, WEIGHTS
    t, dt = (1 + np.sin(pi * s / 2)) / 2, weights * pi / 4 * np.cos(pi * s / 2)
    sides = np.diff(path)[:, None]
    values = Q2(path[:-1, None] + sides * t).ravel()
    Q = np.sqrt(abs(values)) * np.exp(0.5j * np.unwrap(np.angle(values)))
    return np.cumsum((Q.reshape(-1, len(t)) * sides * dt).sum(1))


def check_phases(R, window, angle):
    rows = pia.stokes(R, window=window, angle=angle)
    Q2 = sp.lambdify(sp.Symbol("x"), sp.sympify(R))
    for row, curve in zip(rows, rows._task._found[1].curves, strict=True):
        path = curve.path if abs(curve.path[0] - row.start) < 1e-13 else curve.path[::-1]
        w = integrals(Q2, path if row.integral is not None else path[:-1])
        w = w * np.exp(-1j * angle) / (1j if row.kind == "stokes" else 1)
        assert abs(w.imag).max() < 1e-9 * abs(w[-1])
        assert (np.diff(abs(w.real)) > 0).all()
        assert curve.goes_on or path[-1] == pytest.approx(row.end, abs=1e-13)
        if row.integral is not None:
            assert row.integral == pytest.approx(abs(w[-1]), rel=1e-9)
        if row.ends == "outside":
            assert abs(row.end.real) == 3 or abs(row.end.imag) == 2
    return rows


@pytest.mark.parametrize("seed", range(7))
def test_Q_dx_keeps_its_phase_along_every_line(seed):
    assert len(check_phases(*seeded(seed))) >= 6


def test_a_line_passes_through_a_removable_singularity():
    joined = ending(pia.stokes("sin(x)/x - 2/pi", window="-2:2,-1/2:1/2"), "turning point")
    right = mpmath.quad(lambda x: mpmath.sqrt(mpmath.sinc(x) - 2 / mpmath.pi), [0, pi / 2]).real
    assert [row.integral for row in joined] == pytest.approx([2 * float(right)] * 2, rel=1e-13)


def test_a_multiple_turning_point_has_more_lines_and_may_be_joined():
    rows = pia.stokes("x^3*(1 - x)^2", window="-0.1:1.1,-0.1:0.1")
    assert [sum(row.start == z for row in rows) for z in (0, 1)] == [10, 8]
    assert [r.integral for r in ending(rows, "turning point")] == pytest.approx([4 / 35] * 2)


TOP = 0.5523264468776576
"""For Q² = (x − 1)/x², w = 2(s − atan s) with s² = x − 1. The closed line Im w = 0 is highest where
Q is real too, at this Im x and at Re x = 0.166372087751674."""


def test_a_closed_line_goes_round_a_double_pole():
    rows = pia.stokes("(x - 1)/x^2", window=((-1, 2), (-1, TOP + 1e-12)))
    first, second = ending(rows, "turning point", "anti-stokes")
    assert first.start == first.end == second.end == 1
    assert first.direction == -second.direction == pytest.approx(-2 * pi / 3)
    assert first.integral == pytest.approx(2 * pi, rel=1e-14)  # 2π times the residue of Q
    (radial,) = ending(rows, "pole")
    assert (radial.kind, radial.end, radial.integral) == ("stokes", 0, None)


def test_a_spiral_of_a_billion_turns_ends_in_its_pole():
    with pytest.warns(pia.PiaWarning, match="does not end there"):
        rows = pia.stokes("(x - 1)/x^2", window="-1/2:3/2,-0.6:0.6", angle="10^-9")
    assert not ending(rows, "turning point")
    assert [row.kind for row in ending(rows, "pole")] == ["stokes", "anti-stokes"]
    assert "the line winds on" in legend(rows.plot(Figure().subplots()))


@pytest.mark.parametrize("power", [6, 40])
def test_a_near_miss_is_not_a_join_and_turns_to_the_right_side(power):
    """∫Q dx between the turning points is iπ(1 + iε), so its phase is off by ε."""
    with pytest.warns(pia.PiaWarning, match=f"--angle were changed by 1e-{power:02}"):
        rows = pia.stokes(f"x^2/4 + 1 + I/10^{power}", window="-3:3,-3:3")
    assert not ending(rows, "turning point")
    (row,) = (r for r in rows if r.kind == "stokes" and r.start.imag < 0 < r.direction)
    assert row.end.imag == 3 and row.end.real > 1


def test_the_angle_of_the_integral_joins_them_again():
    rows = pia.stokes("x^2/4 + 1 + I/1000", window="-1:1,-2.1:2.1", angle="atan(1/1000)")
    assert [row.kind for row in ending(rows, "turning point")] == ["stokes"] * 2


@pytest.mark.parametrize(("length", "height"), [(-40, -20), (30, 300)])
def test_scales(length, height):
    rows = pia.stokes(f"10^({height})*(10^({2 * length}) - x^2)")
    row, _ = ending(rows, "turning point", "anti-stokes")
    assert row.end == pytest.approx(10.0**length, rel=1e-14, abs=0)
    assert row.integral == pytest.approx(pi / 2 * 10.0 ** (2 * length + height / 2), 1e-14, 0)


def test_a_line_runs_far_along_a_flat_tail():
    """Far from the well Q² cancels to −1, and ∫|Q| dx is known in closed form."""
    row = pia.stokes("-1 + 2/cosh(x)^2", window="0:150,-1/10:1/10")[1]
    right = 150 - sqrt(2) * mpmath.asinh(1)
    assert (row.end, row.integral) == (150, pytest.approx(right, rel=1e-14))


def test_close_turning_points():
    with pytest.warns(pia.PiaWarning, match="closer than 3 digits show"):
        rows = pia.stokes("10^-12 - (x - 1)^2", window="0.99999:1.00001,-10^-5:10^-5", digits=3)
    assert [row.integral for row in ending(rows, "turning point")] == [1.57e-12] * 2


def test_turning_points_on_the_edge():
    rows = pia.stokes("1 - x^2", window=((-1, 1), (0, 1)))
    assert [row.integral for row in ending(rows, "turning point")] == pytest.approx([pi / 2] * 2)
    at_once = [row for row in ending(rows, "outside") if row.end == row.start]
    assert len(rows) == 12 and [row.integral for row in at_once] == [0] * 8


def test_a_line_that_leaves_the_window_however_briefly_does_not_come_back():
    rows = pia.stokes("(x - 1)/x^2", window=((-1, 2), (-1, TOP - 1e-12)))
    assert not ending(rows, "turning point")
    ends = [rows[k].end for k in (3, 5)]
    assert ends == pytest.approx([0.166372087751674 + TOP * 1j] * 2, abs=2e-6)


def test_a_line_from_an_edge_may_return_to_it_at_once():
    row = pia.stokes("x + I*x^2", window="-1/4:1/4,0:1/4", angle="1/100")[4]

    def w(x):
        return mpmath.quad(lambda t: 2 * t * t * x**1.5 * mpmath.sqrt(1 + 1j * x * t * t), [0, 1])

    end = mpmath.findroot(lambda x: mpmath.arg(w(x)) - mpmath.mpf(1) / 100, 0.03)
    assert (row.end, row.integral) == pytest.approx((end, abs(w(end))), rel=1e-12)


@pytest.mark.parametrize(
    ("R", "angle", "change"),
    [("1 - x^2", "exp(-120)", "-7.67e-53"), ("1 - x^2 + I*exp(-(x - 12)^2)", 0, "2.41e-54")],
)
def test_a_tiny_term_without_a_long_number_breaks_a_join(R, angle, change):
    with pytest.warns(pia.PiaWarning, match=f"--angle were changed by {change}"):
        rows = pia.stokes(R, window="-1.1:1.1,-0.01:0.01", angle=angle)
    assert not ending(rows, "turning point")


def test_a_line_that_wanders_among_simple_poles_is_given_up(monkeypatch):
    monkeypatch.setattr(winding, "MOST_TURNS", 1.5)
    with pytest.warns(pia.PiaWarning, match="1 of 6 rows failed"):
        rows = pia.stokes("(x - 1)/(x*(x + 1 + I/3)*(x - I))", window="-9:9,-9:9")
    assert rows[2].ends is None and "may never end" in rows[2].reason
    assert [row.integral for row in rows[:2]] == pytest.approx([2 * pi] * 2)  # Q → 1/x far away


def test_a_line_that_never_ends_says_so(monkeypatch):
    monkeypatch.setattr(lines, "MOST_STEPS", 3)
    with pytest.warns(pia.PiaWarning, match="rows failed"):
        rows = pia.stokes("1 - x^2", window="-1:1,0:1")
    assert rows[4].ends is None and "after 3 steps" in rows[4].reason


@pytest.mark.parametrize("R", ["1", "1/x", "exp(x)"])
def test_no_turning_point(cli, R, tmp_path):
    ran = cli("stokes", R, "--format", "json", *["--plot", tmp_path / "g.svg"] * (R == "1/x"))
    assert ran.json["table"] == [] and "no turning point in the window" in ran.err
    assert (tmp_path / "g.svg").exists() == (R == "1/x")


@pytest.mark.parametrize(
    "keywords",
    [
        {"R": "1 - (nu^2 - 1/4)/r^2", "aux": "1/(4r^2)", "set": "nu=2", "variable": "r"},
        {"R": "1 - 17/(4x^2)", "damping": "1/x"},
        {"R": "x^2 - 4", "tortoise": "x"},
    ],
)
def test_three_ways_to_bessels_equation(keywords):
    """Each has Q² = 1 − 4/x², whose integral from 2 to 4 is 2√3 − 2π/3."""
    rows = pia.stokes(**keywords, window="1.5:4,-1:1")
    (row,) = (row for row in rows if row.direction == 0)
    assert (row.start, row.end) == (2, 4)
    assert row.integral == pytest.approx(2 * sqrt(3) - 2 * pi / 3, rel=1e-14)


def test_an_example_a_file_and_an_output_file(cli, tmp_path):
    (tmp_path / "in.dat").write_text("R = x/(x - 2);")
    cli("stokes", "--file", tmp_path / "in.dat", "-o", tmp_path / "out.csv")
    rows = pia.stokes(example="budden", set={"coef": 1, "p": 2})
    assert (tmp_path / "out.csv").read_text() == rows.render("csv")
    assert ending(rows, "pole")[0].integral == pytest.approx(pi)


def test_a_scan_may_move_the_angle_and_the_window():
    with pytest.warns(pia.PiaWarning, match="1 of 13 rows failed"):
        rows = pia.stokes("x", window="t-1:2,-1:1", angle="t", scan={"t": [0, 0.5, 1.5]})
    assert [row.direction for row in rows[4:11:6]] == pytest.approx([0, 1 / 3])
    assert "no turning point" in rows[-1].reason
    assert rows[6:12].plot(Figure().subplots()).get_xlim() == (-0.5, 2)
    with pytest.raises(pia.InputError, match="several graphs"):
        rows.plot(Figure().subplots())


def legend(axes):
    return [text.get_text() for text in axes.get_legend().texts]


def test_the_picture_states_its_convention_and_draws_each_line_once():
    rows = pickle.loads(pickle.dumps(pia.stokes("1 - x^2", angle="pi/2")))
    axes = rows.plot(Figure().subplots())
    assert legend(axes) == [
        "Stokes:\nexp(−iθ) Q dx imaginary",
        "anti-Stokes:\nexp(−iθ) Q dx real",
        "joins turning points",
        "turning point",
    ]
    assert axes.get_legend().get_title().get_text() == "Q² = R\nθ = pi/2"
    for part, count in ((rows, 11), (rows[:2], 2)):
        drawn = part.plot(Figure().subplots()).lines
        assert sum(len(line.get_xdata()) > 2 for line in drawn) == count


def test_the_search_stops_at_the_limit_on_turning_points(monkeypatch):
    monkeypatch.setattr(complex_zeros, "MAX_TURNING_POINTS", 5)
    with pytest.raises(pia.InputError, match="more than 5 turning points"):
        pia.stokes("sin(10^6*x)", window="-1:1,-1/10^5:1/10^5")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["E - x^2"], "E has no value"),
        (["1 - abs(x - 1)"], "corner or a jump at x = 1"),
        (["1 - sqrt(x + 4)"], "sqrt(x + 4) has a branch point"),
        (["log(x)", "--window", "0:2,-1:1"], "log(x) has a branch point"),
        (
            ["2 - exp(1/(x - I))"],
            "essential singularity or a branch point in the window, at x = 1*I",
        ),
        (["x^101 - 1"], "more than 100 turning points"),
        (["sin(x)^2 + cos(x)^2 - 1"], "is zero for every x"),
        (["[[x, 1], [1, -x]]"], "for one equation"),
        (["x - 10^300"], "beyond the range of doubles"),
        (["x", "--window", "-1:1"], "--window takes X0:X1,Y0:Y1"),
        (["x", "--window", "1:-1,0:1"], "needs X0 < X1"),
        (["x", "--window", "1:1+10^-12,0:1"], "widen it"),
        (["x", "--angle", "I"], "--angle must be a real number"),
        (["x - a", "--scan", "a=0:1:2", "--plot", "g.png"], "--plot draws one graph"),
        (["V(x)", "--table", "V=v.dat"], "needs an analytic R"),
    ],
)
def test_refusals(cli, arguments, message):
    ran = cli("stokes", *arguments)
    assert ran.status == 2 and message in ran.err
