"""pia.evolve, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pia
from pia.numerics.propagation import first_order
from tests.oracles.magnus import mp

LANDAU_ZENER = "[[x, 1], [1, -x]]"


def transition(H, final=2, initial=1, start="-inf", end="inf", **options):
    """Return one probability and its error, with all their digits."""
    rows = pia.evolve(H, start, end, transitions=True, **options)
    (row,) = (row for row in rows if (row.final, row.initial) == (final, initial))
    return mp.mpf(str(row.P)), mp.mpf(str(row.error))


def by_scipy(H, x, psi0):
    def slope(t, psi):
        return -1j * np.array(H(t)) @ psi

    start = np.array(psi0, complex)
    return solve_ivp(slope, x[[0, -1]], start, "DOP853", x, rtol=3e-14, atol=1e-15).y.T


def test_landau_and_zener_from_the_command_line(cli):
    rows = cli(
        "evolve", LANDAU_ZENER, "--from", "-inf", "--to", "inf", "--transitions", "--format", "json"
    ).json["table"]
    assert [list(row) for row in rows] == [["final", "initial", "P", "error"]] * 4
    assert [(row["final"], row["initial"]) for row in rows] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert abs(mp.mpf(rows[2]["P"]) - mp.exp(-mp.pi)) <= float(rows[2]["error"]) < 1e-12


def test_solar_neutrinos():
    P, error = transition("[[exp(-x) - 0.8, 0.6], [0.6, 0.8 - exp(-x)]]")
    assert abs(P - mp.mpf("0.28460704851589")) < 1e-13 and error < 1e-11


@pytest.mark.parametrize(
    ("H", "true"),
    [
        ("[[1e12*(x - 3), 1e6], [1e6, -1e12*(x - 3)]]", mp.exp(-mp.pi)),
        ("[[1e8*x, 1e-3], [1e-3, -1e8*x]]", mp.exp(-mp.pi / 10**14)),
        ("[[x, 0], [0, -x]]", 1),
        ("[[x, 1], [1, -x - I]]", mp.exp(-mp.pi)),  # the decay of the other level has no effect
        ("[[1/2, 1/2/cosh(x - 1500)], [1/2/cosh(x - 1500), -1/2]]", mp.sech(mp.pi / 2) ** 2),
        ("[[1, If[abs(x) < 1, 1, 0]], [If[abs(x) < 1, 1, 0], -1]]", mp.sin(mp.sqrt(8)) ** 2 / 2),
        ("[[1 + 2*exp(-x^2), exp(-x^2)], [exp(-x^2), 1]]", 0),
        ("[[x/1e60, 1e-30], [1e-30, -x/1e60]]", mp.exp(-mp.pi)),
        ("1e-30/2*[[1, 1/cosh(x/1e30)], [1/cosh(x/1e30), -1]]", mp.sech(mp.pi / 2) ** 2),
        ("[[1e10 + cos(x) + x, 1], [1, 1e10 + cos(x) - x]]", mp.exp(-mp.pi)),
    ],
)
def test_closed_forms_over_the_whole_line(H, true):
    P, error = transition(H)
    assert abs(P - true) <= error < 1e-11


def test_a_dark_state_between_levels_that_meet_at_infinity():
    pump, stokes = "9*exp(-(x - 1/2)^2)", "9*exp(-(x + 1/2)^2)"
    P, error = transition(f"[[0, {pump}, 0], [{pump}, 2, {stokes}], [0, {stokes}, 0]]", 2, 2)

    def H(x):
        pump, stokes = 9 * np.exp(-((x - 0.5) ** 2)), 9 * np.exp(-((x + 0.5) ** 2))
        return [[0, pump, 0], [pump, 2, stokes], [0, stokes, 0]]

    true = abs(by_scipy(H, np.array([-8.0, 8.0]), [1, 0, 0])[-1, 2]) ** 2
    assert abs(P - true) <= error + 1e-12 < 1e-10


def test_a_slow_decay_toward_infinity():
    """The amplitude falls by exp(−∫x^(−3/2) dx) = exp(−2)."""
    P, error = transition("[[1 - I/x^(3/2), 0], [0, 0]]", 2, 2, start=1)
    assert abs(P - mp.exp(-4)) <= error < 1e-10


@pytest.mark.parametrize(("rate", "true"), [("1/x/1000", 0), ("x^(-1.02)/100", mp.exp(-1))])
def test_a_decay_too_slow_to_follow_is_in_the_error(rate, true):
    with pytest.warns(pia.PiaWarning, match="digit"):
        P, error = transition(f"[[1 - I*{rate}, 0], [0, 0]]", 2, 2, start=1)
    assert abs(P - true) <= error


def test_only_a_real_common_energy_is_left_out():
    P, error = transition("[[1 + exp(I*x) - I, 0], [0, exp(I*x) - I]]", 1, 1, 0, 1)
    assert abs(P - mp.exp(-2 * mp.cos(1))) <= error < 1e-12


def test_a_constant_phase_of_a_growing_coupling_changes_nothing():
    real, _ = transition("[[x^2, x], [x, 0]]")
    P, error = transition("[[x^2, x*(3 + 4*I)/5], [x*(3 - 4*I)/5, 0]]")
    assert abs(P - real) <= 2 * error < 1e-10


def test_an_exceptional_point():
    """H² = 0, so ψ = (1 − iHx) ψ0."""
    rows = pia.evolve("[[I, 1], [1, -I]]", 0, 100, [1, 0])
    x = rows.column("x")
    off = np.linalg.norm(rows.column("psi") - np.c_[1 + x, -1j * x], axis=1)
    assert (off <= rows.column("error")).all() and rows[-1].error < 1e-7


def test_a_critically_damped_mode_beside_a_wave():
    u = pia.solve("[[1, 0], [0, 4]]", 0, 100, [1, 1], [0, 0], damping="[[2, 0], [0, 0]]")
    for x in (5, 100):
        assert np.linalg.norm(u(x) - [(1 + x) * np.exp(-x), np.cos(2 * x)]) <= u.error(x) < 1e-10


def test_a_state_that_falls_far_behind_another_is_within_its_error():
    with pytest.warns(pia.PiaWarning, match="fewer than 3 digits"):
        rows = pia.evolve("[[0, 0], [0, -I]]", 0, 3000, [0, 1], points=4)
    for row in rows:
        found = mp.mpc(*row._cells["psi"][1])
        assert abs(found - mp.exp(-row.x)) <= mp.mpf(row._cells["error"])


def test_a_message_names_the_damping():
    with pytest.raises(pia.PiaError, match="R or --damping has a singular point"):
        pia.solve("[[4, 1], [1, 2]]", 0, 2, [1, 0], [0, 1], damping="[[x^(-9/10), 1], [0, 1]]")


def test_the_title_of_a_plot_has_the_damping():
    from matplotlib.figure import Figure

    u = pia.solve("[[4, 1], [1, 2]]", 0, 1, [1, 0], [0, 1], damping="[[x, 1], [0, 1]]")
    assert u.plot(Figure().subplots()).get_title().endswith("damping = [[x, 1], [0, 1]]")


@pytest.mark.parametrize("point", [{}, {"at": "x=0"}])
def test_adiabatic_calls_its_matrix_H_at_a_corner(point):
    with pytest.raises(pia.InputError, match=r"H is not analytic|break of H"):
        pia.adiabatic("[[abs(x), 1], [1, 0]]", **point)


def test_thirty_digits_over_the_whole_line():
    P, error = transition(LANDAU_ZENER, digits=30)
    assert abs(P - mp.exp(-mp.pi)) <= error < 1e-30


@pytest.mark.parametrize(("start", "end"), [(-2, 3), (3, -2)])
def test_a_state_of_three_levels_that_decays(start, end):
    rows = pia.evolve(
        "[[30*x, 2, I], [1, -I, abs(x)], [-I, abs(x), 5 - 20*x]]", start, end, "[1, I, 0]"
    )

    def H(x):
        return [[30 * x, 2, 1j], [1, -1j, abs(x)], [-1j, abs(x), 5 - 20 * x]]

    true = by_scipy(H, rows.column("x"), [1, 1j, 0])
    off, size = np.linalg.norm(rows.column("psi") - true, axis=1), np.linalg.norm(true, axis=1)
    assert (off <= rows.column("error") + 3e-12 * size).all()
    assert (rows.column("error") < 1e-9 * size).all()


@pytest.mark.parametrize(("k", "digits", "most"), [(10**8, None, 1e-5), (7, 30, 1e-28)])
def test_a_rotating_field_at_every_row(k, digits, most):
    H = f"{k}*[[3, 4*exp(-I*x)], [4*exp(I*x), -3]]"
    still = mp.matrix([[3 * k - 0.5, 4 * k], [4 * k, 0.5 - 3 * k]])
    for j, row in enumerate(pia.evolve(H, 0, "pi", [1, 0], points=4, digits=digits)):
        x = j * mp.pi / 3
        true = mp.diag([mp.expj(-x / 2), mp.expj(x / 2)]) * mp.expm(-1j * still * x)[:, 0]
        found = mp.matrix([mp.mpc(*pair) for pair in row._cells["psi"]])
        assert mp.norm(found - true) <= row.error < most


def test_the_cells_do_not_grow_with_the_frequency(monkeypatch):
    counts, cut = [], first_order.cut
    monkeypatch.setattr(first_order, "cut", lambda *a: counts.append(len(c := cut(*a))) or c)
    for k in (10**3, 10**8):  # the first two levels are equal to within 1
        pia.evolve(f"{k}*[[1,0,0],[0,1,0],[0,0,-1]] + [[0,x,1],[x,0,1],[1,1,0]]", 0, 3, [1, 0, 0])
    assert counts[1] <= counts[0] < 20


def test_digits_that_are_out_of_reach_get_a_warning():
    with pytest.warns(pia.PiaWarning, match="20 digits are out of reach"):
        rows = pia.evolve("1e8*[[1, x], [x, -1]]", 0, 1, [1, 0], digits=20)
    assert 1e-12 < rows[-1].error < 1e-5


def test_a_scan_and_the_plots(tmp_path):
    H, path = "[[x, g], [g, -x]]", tmp_path / "plot.png"
    rows = pia.evolve(H, "-inf", "inf", transitions=True, scan="g=1/2:1:2")
    g, P = (rows.column(name)[2::4] for name in ("g", "P"))
    np.testing.assert_allclose(P, np.exp(-np.pi * g**2), rtol=1e-11)
    pia.evolve(H, -1, 1, [1, 0], scan="g=0:1:2", points=2, plot=path)
    assert path.stat().st_size
    from matplotlib.figure import Figure

    assert list(rows.plot(Figure().subplots()).lines[1].get_ydata()) == list(P)
    axes = pia.evolve("[[0, 1], [1, 0]]", 0, 1, [1, 0]).plot(Figure().subplots())
    np.testing.assert_allclose(axes.lines[0].get_ydata(), np.cos(np.linspace(0, 1, 11)) ** 2)
    assert axes.get_title().startswith("H = ")
    bars = pia.evolve(LANDAU_ZENER, -1, 1, transitions=True).plot(Figure().subplots()).patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(2)


def test_a_data_file(tmp_path):
    (path := tmp_path / "crossing.dat").write_text("R = {{x, 1}, {1, -x}};")
    P, error = transition(None, file=path)
    assert abs(P - mp.exp(-mp.pi)) <= error < 1e-12


def test_a_tabulated_pulse():
    x = np.linspace(0, 2, 201)
    rows = pia.evolve("[[0, V], [V, 0]]", psi0=[1, 0], table={"V": (x, np.sin(x))})
    area = 1 - np.cos(rows.column("x"))
    off = np.linalg.norm(rows.column("psi") - np.c_[np.cos(area), -1j * np.sin(area)], axis=1)
    assert (off <= rows.column("error")).all() and rows[-1].error < 1e-6
    with pytest.warns(pia.PiaWarning, match="20 digits are out of reach of a table"):
        pia.evolve("[[0, V], [V, 0]]", psi0=[1, 0], table={"V": (x, np.sin(x))}, digits=20)


LINE = "--from -inf --to inf --transitions"


@pytest.mark.parametrize(
    ("H", "options", "message"),
    [
        ("[[1, cos(x)], [cos(x), -1]]", LINE, "eigenvectors of H have no limit at x = -inf"),
        ("[[1, x^I], [x^(-I), -1]]", "--from 1 --to inf --transitions", "no limit at x = inf"),
        ("[[x, 1], [1, I - x]]", LINE, "grows there without bound"),
        ("[[exp(x), 0, 0], [0, x - 1000, 1], [0, 1, 0]]", LINE, "cross beyond x = 128"),
        ("[[sqrt(x), 1], [1, 0]]", LINE, "H has no value, or lies on a branch cut"),
        ("[[1e280*x, 1], [1, 0]]", LINE, "H holds a number beyond"),
        ("[[0, x], [x, 0]]", "--from 0 --to 1 --transitions", "are equal at x = 0"),
        ("[[0, 1], [0, 0]]", "--from 0 --to 1 --transitions", "are equal at x = 0"),
        ("[[1/x, 1], [1, 0]]", "--from 0 --to inf --transitions", "pole at x = 0; keep --from"),
        ("[[1/x, 1], [1, 0]]", "--from -1 --to 1 --psi0 [1,0]", "singular point at x = 0"),
        (LANDAU_ZENER, "--from -inf --to 1 --psi0 [1,0]", "no value at an infinite end"),
        (LANDAU_ZENER, "--from 0 --to 1", "either --psi0"),
        (LANDAU_ZENER, LINE + " --psi0 [1,0]", "either --psi0"),
        (LANDAU_ZENER, "--from 0 --transitions", "add --to"),
        (LANDAU_ZENER, "--from inf --to inf --transitions", "are the same"),
        (LANDAU_ZENER, "--from 0 --to I --transitions", "must be real"),
        (LANDAU_ZENER, "--from 0 --to x --transitions", "must not depend on x"),
        (LANDAU_ZENER, "--from 0 --to 1 --psi0 [1,0,0]", "must have 2 values"),
        (LANDAU_ZENER, "--from 0 --to 1 --psi0 [0,0]", "is zero"),
        (LANDAU_ZENER, "--from 0 --to 1 --psi0 [1,0] --points 1", "points"),
        (LANDAU_ZENER, LINE + " --scan g=0:1:2", "H does not depend on g"),
        ("[[x, g], [g, -x]]", LINE, "g has no value"),
        ("[[x, 1], [1]]", LINE, "H must be square"),
    ],
)
def test_a_refusal_names_its_cause(cli, H, options, message):
    ran = cli("evolve", H, *options.split())
    assert ran.status == 2 and message in ran.err, ran.err
