"""One equation: its complex amplitudes, its tails, and scans that are solved as one problem."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median

import mpmath
import pytest

import pia
from pia.api import transmission_task

mp = mpmath.mp.clone()
mp.dps = 50
HOLE = {"variable": "r", "tortoise": "1 - 2/r"}
REGGE_WHEELER = "w^2 - (1 - 2/r)*(6/r^2 - 6/r^3)"


def eckart(k, V):
    """Return t and r for R = k² − V/cosh²x."""
    s, ik = mp.sqrt(mp.mpf(0.25) - V) - 0.5, 1j * mp.mpf(k)
    t = mp.gamma(-ik - s) * mp.gamma(1 + s - ik) / (mp.gamma(-ik) * mp.gamma(1 - ik))
    return t, t * mp.gamma(ik) * mp.gamma(1 - ik) / (mp.gamma(-s) * mp.gamma(1 + s))


def test_the_amplitudes_of_a_shifted_barrier(cli):
    ran = cli("transmission", "2 - 3*exp(-(x-1)^2)", "--amplitudes", "--format", "json")
    (row,) = ran.json["table"]
    assert list(row) == ["T", "nmax", "error", "t", "r", "t_error", "r_error"]
    t, r = (complex(*map(float, row[name])) for name in "tr")
    assert abs(t - (-0.3296688715865 - 0.268646233664j)) < 2e-13
    assert abs(r - (0.3277870307354 - 0.8436250937038j)) < 2e-13


@pytest.mark.parametrize(("k", "V", "digits"), [(1, 2, 30), (3, 400, 12), (1000, 5, 12)])
def test_amplitudes_against_a_closed_form(cli, k, V, digits):
    words = f"{k}^2 - {V}/cosh(x - 2)^2", "--amplitudes", "--digits", digits, "--format", "json"
    (row,), (t, r) = cli("transmission", *words).json["table"], eckart(k, V)
    assert abs(mp.mpc(*row["t"]) - t) <= mp.mpf(row["t_error"]) < 10 ** (2 - digits) * abs(t)
    assert (
        abs(mp.mpc(*row["r"]) - r * mp.expj(4 * k)) <= mp.mpf(row["r_error"]) < 10 ** (2 - digits)
    )


def test_the_phase_that_a_long_tail_adds():
    """On either side the waves are exp(±ix)(1 ± i/(1 + |x|)), but for the sign of x."""
    (row,) = pia.transmission("1 - 2/(1 + abs(x))^2", amplitudes=True)
    u, slope = 1 + 1j, -1
    even, odd = -slope.conjugate() / slope, -u.conjugate() / u
    assert abs(row.t - (even - odd) / 2) <= row.t_error < 1e-14
    assert abs(row.r - (even + odd) / 2) <= row.r_error < 1e-14


def test_the_phase_of_a_tail_that_barely_converges():
    """At this frequency the phase is ∫(Q − k) dx, to 1e-16."""
    (row,) = pia.transmission("1e12 + 1/(1 + x^2)^0.6", amplitudes=True)
    phase = mp.beta(0.5, mp.mpf("0.1")) / 2e6
    assert abs(row.t - mp.expj(phase)) <= row.t_error < 1e-13


@pytest.mark.parametrize(
    ("R", "keywords", "cause"),
    [
        ("1 + 1/sqrt(1 + x^2)", {"amplitudes": True}, "constant faster than 1/x"),
        ("x^2", {"amplitudes": True}, "constant faster than 1/x"),
        (REGGE_WHEELER, {"amplitudes": True, "set": "w=1", **HOLE}, "has no origin"),
        ("1", {"amplitudes": True, "damping": "exp(-x^2)"}, "a damping"),
        ("1 - 2*exp(-x^2)", {"amplitudes": True, "nmax": 1}, "leave out --nmax"),
        ("2 + cos(x)", {}, "oscillates out to infinity"),
        ("1 + cos(2x)/sqrt(1 + x^2)", {}, "oscillates out to infinity"),
    ],
)
def test_refusals(R, keywords, cause):
    with pytest.raises(pia.PiaError, match=cause):
        pia.transmission(R, **keywords)


def test_a_tail_in_resonance_with_the_wave():
    (row,) = pia.transmission("1 - cos(2*x)/(1+x^2)^2")
    assert abs(row.T - 0.8204507156) < 5e-11 and row.error < 5e-11


def test_a_slow_oscillating_tail_limits_the_digits():
    """The tail beyond X changes T by c/X, so two cuts that are whole periods give the limit."""
    with pytest.warns(pia.PiaWarning) as warned:
        (row,) = pia.transmission("1 - 3*sinc(x)^2")
    assert "oscillating tail" in str(warned[0].message)
    near, far = (
        pia.transmission(f"1 - If(abs(x) < {n}*pi, 3*sinc(x)^2, 0)", digits=9)[0].T
        for n in (100, 200)
    )
    assert abs(row.T - (2 * far - near)) < row.error < 2e-3 * row.T


def test_an_oscillation_that_dies_away_costs_no_digits():
    (row,) = pia.transmission("2 - sqrt(1 + cos(x)*exp(-x^2))/(1 + x^2)", digits=13)
    assert row.error < 1e-13


def test_a_pole_beside_the_axis():
    """Budden's resonance has T = exp(−π)."""
    (row,) = pia.transmission("(x+1)/(x-1e-12*I)", digits=25)
    assert abs(row.T - mp.exp(-mp.pi)) < row.error < 1e-10


def test_the_faint_reflection_of_a_black_hole():
    """The value is from power series of the Regge–Wheeler equation, summed to 70 digits."""
    (row,) = pia.transmission(REGGE_WHEELER, set="w=5", reflection=True, digits=5, **HOLE)
    assert abs(row.reflection - 5.16243121831245e-54) < row.reflection_error < 1e-58


def test_the_error_of_a_scan_is_safe_and_close():
    table = pia.transmission("k^2 - 25/cosh(x)^2", scan="k=0.1:4:40", reflection=True)
    ratios = []
    for n, row in enumerate(table):
        t, r = eckart(mp.mpf(n + 1) / 10, 25)
        assert abs(row.reflection - abs(r) ** 2) < row.reflection_error
        ratios.append(row.error / abs(row.T - abs(t) ** 2))
    assert min(ratios) > 1 and median(ratios) < 30


@pytest.mark.parametrize(
    ("R", "scan", "keywords", "alone"),
    [
        (REGGE_WHEELER, ("w", [1e-4, 0.1, 0.4, 0.9]), HOLE, 0),
        ("E - 3/sqrt(1 + x^2) + tanh(x)", ("E", [0.5, 1.01, 2, 400]), {}, 1),
        ("2 - g*exp(-(x - 3000)^2) - I*exp(-x^2)", ("g", [0, 5, 0]), {}, 0),
        ("1 - If(abs(x) < a, 3, 0)", ("a", [1, 2]), {}, 2),
        ("2 - exp(-x^2)/g", ("g", [0, 1]), {}, 1),
        ("1 - 1/(x^2 + a)", ("a", [-1, 1]), {}, 2),
    ],
)
@pytest.mark.filterwarnings("ignore:1 of")
def test_a_scan_gives_the_rows_of_its_points(monkeypatch, R, scan, keywords, alone):
    """`alone` counts the points that fail, or at which the parameter moves a point of R."""
    (name, values), single, calls = scan, transmission_task.transmission, []
    monkeypatch.setattr(transmission_task, "transmission", lambda *a: calls.append(a) or single(*a))
    table = pia.transmission(R, scan={name: values}, digits=10, **keywords)
    assert len(calls) == alone
    for value, row in zip(values, table, strict=True):
        try:
            (true,) = pia.transmission(R, set={name: value}, digits=10, **keywords)
        except pia.PiaError as error:
            assert str(error).endswith(row.reason)
        else:
            assert abs(row.T - true.T) <= row.error < 1e-9 * true.T


def test_workers_share_out_stretches():
    R, scan = "E - 2*exp(-x^2)", "E=1:3:300"
    with ThreadPoolExecutor(2) as pool:
        assert pia.transmission(R, scan=scan, executor=pool) == pia.transmission(R, scan=scan)
