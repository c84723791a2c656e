"""Quasinormal modes and resonances: their values, numbers and errors."""

import cmath
import json
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import newton

import pia
from pia.api import mode_task
from pia.numerics.solvers.modes.overtones import Overtones
from tests.oracles import black_holes, leaver

GRAVITATIONAL = "w^2 - f(r)*(6/r^2 - 6/r^3)"
SCALAR = "w^2 - f(r)*(2/r^2 + f'(r)/r)"
PAIR = f"[[{GRAVITATIONAL}, -30*f(r)/r^5], [-30*f(r)/r^5, w^2 - f(r)*(6/r^2 + 2/r^3 + 50/r^8)]]"
SECH = "w^2 - V/cosh(x)^2"


def black_hole(R, f="1 - 2/r", **keywords):
    return pia.modes(R, variable="r", tortoise="f(r)", set=f"f(r)={f}", **keywords)


def poschl_teller(height, n=0):
    return cmath.sqrt(height - 0.25) - 1j * (n + 0.5)


def assert_holds(value, error, right, slack=0.0):
    """The slack is for the rounding of `right`, and of doubles."""
    assert abs(value - right) <= error + slack + 3e-16 * abs(right)
    assert error < 1e-11


@pytest.mark.parametrize(("spin", "ell"), [(0, 0), (2, 2), (1, 6)])
def test_schwarzschild_against_leaver(spin, ell):
    rows = black_hole(f"w^2 - f(r)*({ell * (ell + 1)}/r^2 + ({2 - 2 * spin**2})/r^3)", n="0:3")
    for n, row in enumerate(rows):
        assert row.n == n
        assert_holds(row.w, row.error, leaver.mode(spin, ell, n), 1e-14)


def test_thirty_digits():
    (row,) = black_hole(GRAVITATIONAL, digits=30)
    right = sp.Float("0.373671684418041835793492002977", 40) - sp.I * sp.Float(
        "0.0889623156889356982804609271845", 40
    )
    assert abs(row.w - right) <= row.error < 1e-29


@pytest.mark.parametrize("seed", range(len(black_holes.KINDS)))
def test_other_metrics_and_pairs_against_an_independent_solver(seed):
    for row, off in black_holes.compared(seed, 1 - seed // 3):
        assert off <= row.error < 1e-12


def test_the_independent_solver_sees_an_error():
    F = 1 - 2 / black_holes.r
    case = black_holes.Problem(F, black_holes.w, sp.Matrix([(1 - F) ** 3 / 4]))
    off = black_holes.distance(case, ["0.110454939090420", "-0.104895717086881"])
    assert off == pytest.approx(1e-11, rel=1e-3)


def test_a_charged_field():
    (row,) = black_hole("(w - 1/(4r))^2 - f(r)*(2/r^2 + f'(r)/r)", "1 - 2/r + 1/(4r^2)")
    assert_holds(row.w, row.error, 0.4013119917088 - 0.1062318791631j, 1e-13)


def test_a_coupled_pair():
    rights = 0.3616620154317 - 0.0954383190289j, 0.5057587964641 - 0.0970794990142j
    for branch, (row, right) in enumerate(zip(black_hole(PAIR), rights, strict=True), 1):
        assert row.branch == branch
        assert_holds(row.w, row.error, right, 1e-13)


@pytest.mark.filterwarnings("ignore:the potential is negative")
def test_a_dirac_field_and_its_partner_have_the_same_modes():
    """Their potentials hold √f, which has no Taylor series at the horizon."""
    R = "w^2 - f(r)/r^2 {} sqrt(f(r))*(f'(r)/(2r) - f(r)/r^2)"
    (one,), (other,) = (black_hole(R.format(sign), n=1) for sign in "+-")
    assert_holds(one.w, one.error + other.error, other.w)


def test_an_extremal_horizon_is_the_limit_of_two_close_ones():
    values = [black_hole(SCALAR, f"1 - 2/r + (1 - {k}/10^5)/r^2", n=1)[0].w for k in range(3)]
    assert abs(values[0] - (2 * values[1] - values[2])) < 1e-9 < abs(values[0] - values[1]) / 100


def test_a_massive_field_has_modes_on_both_sheets():
    R = SCALAR + " - 0.16*f(r)"
    (mode,), (bound,) = black_hole(R), black_hole(R, guess=0.39)
    with pytest.warns(pia.PiaWarning, match="no bound state"):
        (same,) = black_hole(R, guess="0.36 - 0.05i")
    assert_holds(mode.w, mode.error + same.error, same.w)
    assert mode.w.real < 0.4 and mode.w.imag < -0.04
    # Nearly hydrogen's second level.
    assert abs(bound.w - 0.4 * (1 - 0.16 / 8)) < 3e-3


@pytest.mark.parametrize(
    ("R", "keywords", "right"),
    [
        (SECH, {"set": "V=4", "n": 9}, poschl_teller(4, 9)),
        ("omega^2 - 4/cosh(x - 1000)^2", {"near": 1000}, poschl_teller(4)),
        ("E - 4/cosh(x)^2", {}, poschl_teller(4) ** 2),
        ("w^2 - 4/cosh(x - w/10)^2", {}, poschl_teller(4)),
        ("w^2 - 4 + x^2", {"n": 2}, cmath.sqrt(4 - 5j)),
        (SECH, {"set": "V=4", "guess": -2 - 0.4j}, -poschl_teller(4).conjugate()),
        (SECH, {"set": "V=-5/2", "guess": "1.1i"}, 1j * (2.75**0.5 - 0.5)),
        (SECH, {"set": "V=1/10", "guess": "-0.1j"}, 1j * (0.15**0.5 - 0.5)),
        (SECH, {"set": "V=1/5", "guess": "-1.7i"}, -1j * (0.05**0.5 + 1.5)),
        ("E - x^2 - 2/x^2", {"guess": 5.2}, 5),
    ],
)
def test_closed_forms(R, keywords, right):
    table = pia.modes(R, **keywords)
    assert_holds(table.column(list(table[0])[1])[0], table[0].error, right)


@pytest.mark.parametrize(
    ("R", "heights"),
    [
        ("[[w^2 - 4/cosh(x)^2, 1/cosh(x)^2], [-1/cosh(x)^2, w^2 - 4/cosh(x)^2]]", [4 - 1j, 4 + 1j]),
        ("[[w^2 - 9/cosh(x)^2, 1/cosh(x)^2], [0, w^2 - 4/cosh(x)^2]]", [4, 9]),
        (
            "[[w^2 - 4/cosh(x)^2, 1e-9/cosh(x)^2], [1e-9/cosh(x)^2, w^2 - 4/cosh(x)^2]]",
            [4 - 1e-9, 4 + 1e-9],
        ),
    ],
)
def test_matrices_that_a_constant_one_diagonalises(R, heights):
    for row, height in zip(pia.modes(R), heights, strict=True):
        assert_holds(row.w, row.error, poschl_teller(height))


def test_a_leaking_well():
    (row,) = pia.modes("w^2 - 10*exp(-(x-2)^2) - 10*exp(-(x+2)^2)", guess=2.4)
    assert row.n is None
    assert_holds(row.w, row.error, 2.3911989448947 - 0.0013900867173j, 1e-13)


def test_a_well_behind_a_square_barrier():
    def condition(k):
        q = mpmath.sqrt(k * k - 30)
        u, slope = mpmath.sin(k), k * mpmath.cos(k)
        u, slope = (
            u * mpmath.cos(q) + slope * mpmath.sin(q) / q,
            slope * mpmath.cos(q) - u * q * mpmath.sin(q),
        )
        return slope - 1j * k * u

    with mpmath.workdps(30):
        right = complex(mpmath.findroot(condition, 2.64 - 1e-4j) ** 2)
    (row,) = pia.modes("E - 30*Heaviside((x - 1)*(2 - x))", guess=7, from_=0)
    assert_holds(row.E, row.error, right)


def test_a_closed_channel_that_rises_without_end():
    """The level 1 of x² leaks into a free channel, at first by Fermi's golden rule."""
    (row,) = pia.modes("[[E - x^2, exp(-x^2)/100], [exp(-x^2)/100, E + 3]]", guess=1)
    k = 2
    overlap = (2 * np.pi / 3) ** 0.5 / np.pi**0.25 * np.exp(-k * k / 6) / 100
    assert row.E.imag == pytest.approx(-(overlap**2) / (2 * k), rel=1e-3)


def test_a_zero_beyond_the_branch_cut_is_no_mode():
    with pytest.raises(pia.ComputationError, match="beyond the branch cut"):
        black_hole(GRAVITATIONAL, guess="-1.998i", digits=4)


def test_a_series_that_misses_the_mode_is_reported():
    def odd_part(w):
        def equation(x, u):
            return [u[1], (4 * np.exp(-x * x) - w * w) * u[0]]

        return solve_ivp(equation, (7, 0), [1 + 0j, 1j * w], "DOP853", rtol=1e-13, atol=1e-15).y[
            1, -1
        ]

    with pytest.warns(pia.PiaWarning, match="series tends to other values"):
        (row,) = pia.modes("w^2 - 4*exp(-x^2)")
    assert abs(row.w - newton(odd_part, 1.97 - 0.51j, tol=1e-11)) < 1e-9


def test_a_distant_bump_is_not_passed_over():
    with pytest.raises(pia.ComputationError, match="may be another mode"):
        pia.modes("w^2 - 4/cosh(x)^2 - 0.001/cosh(x - 10)^2")


def test_overtones_are_numbered_past_the_algebraically_special_one():
    with pytest.warns(pia.PiaWarning) as caught:
        seventh, eighth, ninth, eleventh = black_hole(GRAVITATIONAL, n=[7, 8, 9, 11])
    assert "going on from the lower ones" in str(caught[0].message)
    assert_holds(seventh.w, seventh.error, leaver.mode(2, 2, 7), 1e-13)
    assert eighth.w is None and "algebraically special" in eighth.reason
    assert_holds(ninth.w, ninth.error, 0.063263505125606 - 2.302644765158540j, 1e-15)
    # From the ninth on, the damping grows by about the surface gravity ¼.
    right = leaver.root(2, 2, 11, 0.08 - 2.8j, 100_000, 1e-12)
    assert_holds(eleventh.w, eleventh.error, right, 1e-12)


@pytest.mark.parametrize(
    ("R", "keywords", "printed"),
    [
        (GRAVITATIONAL, {"order": 3}, 0.373162065 - 0.089217447j),
        (SCALAR, {"pade": "6/7"}, 0.292936143 - 0.0976599978j),
    ],
)
def test_a_sum_of_the_series_has_its_true_error(R, keywords, printed):
    table, (true,) = black_hole(R, **keywords), black_hole(R)
    assert abs(table[0].w - printed) < 1e-9
    assert abs(table[0].w - true.w) <= table[0].error < 2.1 * abs(table[0].w - true.w)
    assert f"{printed.real:.8f}"[:-1] in str(table)


def test_compare():
    table = pia.modes(SECH, set="V=4", compare=True)
    assert [row.order for row in table.comparison if not row.pade] == list(range(1, 14))
    assert table.comparison[-1].pade == "6/7"
    assert table.comparison[0].w == pytest.approx(cmath.sqrt(4 - 2j), abs=1e-14)
    assert all(abs(row.w - poschl_teller(4)) <= row.error for row in table.comparison)
    assert len(json.loads(table.render("json"))["compare"]) == len(table.comparison)


def test_a_scan_follows_branches_that_cross_however_it_is_run():
    R, scan = "[[w^2 - V/cosh(x)^2, 0], [0, w^2 - 5/cosh(1.02x)^2]]", "V=4:6:2"
    table = pia.modes(R, scan=scan)
    assert table.column("w")[::2] == pytest.approx([poschl_teller(V) for V in (4, 6)], abs=1e-13)
    assert table[-2].w.real > table[-1].w.real
    assert pia.modes(R, scan=scan, jobs=2) == table


def test_a_scan_follows_a_guess_through_a_long_step():
    with ThreadPoolExecutor(2) as executor:
        table = pia.modes(SECH, guess="2 - 2.4i", scan={"V": [4, 12]}, digits=16, executor=executor)
    for row, V in zip(table, (4, 12), strict=True):
        assert_holds(complex(row.w), row.error, poschl_teller(V, 2))
        assert row.error < 3e-15


@pytest.fixture(scope="module")
def failing_scan():
    with pytest.warns(pia.PiaWarning, match="1 of 3 rows failed"):
        return black_hole(SCALAR, "1 - 2/r + Q^2/r^2", scan={"Q": [0, 0.5, 2]})


def test_a_failed_point_keeps_its_columns(failing_scan):
    header, first, _, last = failing_scan.render("csv").splitlines()
    assert header == "Q,n,w_re,w_im,error,reason"
    assert first.startswith("0,0,0.29293613326728")
    assert last.startswith("2,0,,,,there is no horizon")
    rows = json.loads(failing_scan.render("json"))["table"]
    assert [type(row["w"]) for row in rows] == [list, list, type(None)]


def test_a_data_frame(failing_scan):
    frame = failing_scan.to_pandas()
    assert [frame[name].dtype.kind for name in ("Q", "n", "w", "error")] == list("ficf")
    assert frame.w[1] == failing_scan[1].w and np.isnan(frame.w[2])
    assert "no horizon" in frame.reason[2]
    assert pia.levels("E - x^2", digits=20).to_pandas().E.dtype == float


def test_a_notebook_shows_text_as_text(failing_scan):
    assert failing_scan._repr_html_().count("<tr>") == 4
    with pytest.warns(pia.PiaWarning):
        html = pia.modes(SECH, scan={"V": [-1]})._repr_html_()
    assert "-inf &lt; x &lt; inf" in html


def test_the_complex_plane(failing_scan):
    from matplotlib.figure import Figure

    axes = failing_scan.plot(Figure().subplots())
    x, y = axes.lines[0].get_data()
    assert list((x + 1j * y)[:2]) == [row.w for row in failing_scan[:2]]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Re w", "Im w")


def test_the_command(cli, tmp_path):
    ran = cli(
        "modes", SECH, "--set", "V=4", "--guess", "-2-0.5i", "--plot", str(tmp_path / "w.png")
    )
    assert ran.out.splitlines()[2].split()[1].startswith("-1.9364916731037")
    assert (tmp_path / "w.png").stat().st_size


@pytest.mark.parametrize(
    ("R", "keywords", "cause"),
    [
        ("w^2 + 2/cosh(x)^2", {}, "no peak.*unstable"),
        ("w^2 - 1/x^2", {"tortoise": "1 - 2/x + 2/x^2"}, "no horizon"),
        ("w^2 - 1/x^2", {"tortoise": "1 - 2/x + x^2"}, "anti-de Sitter.*give --guess"),
        ("w^2 + 3*(1 + x^2)^2/x^2", {"tortoise": "1 + x^2", "from_": 1, "guess": 1}, "Freedman"),
        ("w^2", {"tortoise": "1 + w^2", "guess": 1}, "--tortoise must not hold the unknown w"),
        ("w^2", {"tortoise": "1 - M/x"}, "M has no value"),
        ("w^2", {"guess": 1}, "no mode is found near 1"),
        ("k^2 - 1/cosh(x)^2", {}, "--energy"),
        (SECH, {}, "V has no value"),
        (SECH, {"n": "all"}, "no end"),
        (SECH, {"n": 101}, "from 0 to 100"),
        (SECH, {"order": 3, "pade": "1/2"}, "only one"),
        (SECH, {"order": 0}, "--order must"),
        (SECH, {"pade": "6"}, "two degrees"),
        (SECH, {"guess": "a"}, "needs a number"),
        (SECH, {"guess": 0}, "other than 0"),
        (SECH, {"guess": 1, "n": 1}, "leave out --n"),
        (SECH, {"from_": 0}, "give --guess"),
        (SECH, {"aux": 1}, "no auxiliary"),
    ],
)
def test_refusals(R, keywords, cause):
    with pytest.raises(pia.PiaError, match=cause):
        pia.modes(R, **keywords)


def test_a_nearly_extremal_metric_that_is_not_rational():
    """Bardeen's. The Padé sum needs no series at the horizon."""
    f = "1 - 2*r^2/(r^2 + 0.7^2)^(3/2)"
    (row,) = black_hole("w^2 - f(r)*(20/r^2 + f'(r)/r)", f, pade="6/7")
    assert row.error < 1e-8


def test_a_distant_cosmological_horizon():
    """On the way in from r = 447 the other wave gains 20 digits. At the light ring, Λr² scales w²
    by 1 − 27Λ."""
    (row,) = black_hole("w^2 - f(r)*2/r^2", "1 - 2/r - r^2/200000")
    assert abs(row.w - leaver.mode(1, 1, 0) * (1 - 27 / 200_000) ** 0.5) < 3e-6


def test_a_mode_of_de_sitter_space_outside_the_barrier():
    F = 1 - 2 / black_holes.r - black_holes.r**2 / 150
    U = sp.Matrix([2 / black_holes.r**2 + F.diff(black_holes.r) / black_holes.r])
    problem = black_holes.Problem(F, black_holes.w, U)
    (row,) = problem.modes(None, guess="-0.08i")
    assert black_holes.distance(problem, (row.w.real, row.w.imag)) < row.error < 1e-11


def test_a_regular_metric_without_a_horizon_says_so():
    with pytest.raises(pia.InputError, match="no horizon"):
        black_hole(SCALAR, "1 - 2*r^2/(r^2 + 0.8^2)^(3/2)")


def test_a_scan_keeps_two_branches_apart():
    R = "[[w^2 - V/cosh(x)^2, -0.3/cosh(x)^2], [-0.3/cosh(x)^2, w^2 - 10/cosh(x)^2]]"
    table = pia.modes(R, energy="w", scan="V=2:22:5")
    assert len(table) == 10
    for row in table:
        height = (row.V + 10) / 2 + (-1) ** row.branch * ((row.V - 10) ** 2 / 4 + 0.09) ** 0.5
        assert row.w == pytest.approx((height - 0.25) ** 0.5 - 0.5j, abs=1e-10)


def test_a_bound_state_has_no_width_to_look_for(cli):
    ran = cli("modes", "w^2 - x^2", "--guess", 1)
    assert (ran.status, ran.err) == (0, "")


def test_a_scan_keeps_its_sums_where_the_true_mode_is_short_of_digits(monkeypatch):
    options = {"energy": "w", "scan": "V=2:3:2", "digits": 20, "compare": True}
    right = pia.modes("w^2 - V/cosh(x)^2", pade="2/2", **options)
    monkeypatch.setattr(mode_task, "Overtones", lambda *given: Overtones(*given[:-1], 1e-12))
    summed, true = (pia.modes("w^2 - V/cosh(x)^2", pade=p, **options) for p in ("2/2", None))
    assert summed.column("w") == pytest.approx(right.column("w"), rel=1e-12)
    assert true[0].error < 1e-18 and len(true.comparison) == len(right.comparison)
