"""pia.solve from a singular or infinite end, and to many digits, against closed forms."""

import json
import pickle
from random import Random

import mpmath
import numpy as np
import pytest

import pia
from pia.numerics.ends import asymptotic

pytestmark = pytest.mark.filterwarnings("error")
mp = mpmath.mp.clone()
mp.dps = 50


def assert_holds(u, truth, largest, digits=False):
    """Check each printed row: its error covers the distance from the truth, and is small."""
    rows = json.loads(u.render("json"))["table"]
    x = [mp.mpf(row["x"] if digits else float(row["x"])) for row in rows]
    values = [truth(point) for point in x]
    for row, value in zip(rows, values, strict=True):
        assert abs(mp.mpc(*row["u"]) - value) <= mp.mpf(row["error"])
        assert mp.mpf(row["error"]) <= largest * max(map(abs, values))
    step = mp.mpf(10) ** -15
    slope = (truth(x[-1] + step) - truth(x[-1] - step)) / (2 * step)
    assert abs(mp.mpc(*rows[-1]["du"]) - slope) <= max(largest, 1e-25) * abs(slope)


def bessel(x):
    return 3 * (mp.sin(x) / x - mp.cos(x))


def reflectionless(x):
    return mp.exp(1j * x) * (1 + 10j * mp.tanh(10 * (x - 1500))) / (1 + 10j)


STARTS = {
    "bessel": ("1 - 2/x^2", 0, 10, "regular", None, bessel),
    "to the left": ("1 - 2/x^2", 0, -10, "regular", None, bessel),
    "hankel": ("1 - 2/x^2", "-inf", -0.01, "leftward", None, lambda x: mp.expj(-x) * (1 - 1j / x)),
    "airy": ("x", "-inf", 5, "decaying", None, lambda x: 2 * mp.sqrt(mp.pi) * mp.airyai(-x)),
    "oscillator": ("3 - x^2", np.inf, 0.5, "decaying", None, lambda x: x * mp.exp(-x * x / 2)),
    "J0": ("1", 0, 10, "regular", "1/x", mp.j0),
    "legendre": ("6/(1-x^2)", 1, -0.5, "regular", "-2x/(1-x^2)", lambda x: (3 * x * x - 1) / 2),
    "spherical": ("4", "inf", 1, "rightward", "2/x", lambda x: mp.expj(2 * x) / x),
    "wall": ("-1/x^4", 0, 3, "regular", None, lambda x: x * mp.exp(-1 / x)),
    "threshold": ("-1/x^4", "inf", 0.1, "decaying", None, lambda x: x * mp.sinh(1 / x)),
    "weak": ("x^-1.95", 0, 2, "regular", None, lambda x: x * mp.hyp0f1(21, -400 * mp.root(x, 20))),
    "no series": (
        *("x^(sqrt(2) - 2)", 0, 3, "regular", None),
        lambda x: x * mp.hyp0f1(1 + 1 / mp.sqrt(2), -(x ** mp.sqrt(2)) / 2),
    ),
    "distant well": ("1 + 200/cosh(10*(x - 1500))^2", "inf", 0, "rightward", None, reflectionless),
}


@pytest.mark.parametrize("case", STARTS)
def test_the_leading_term_is_one(case):
    R, first, last, start, damping, truth = STARTS[case]
    assert_holds(pia.solve(R, first, last, start=start, damping=damping), truth, 1e-11)


@pytest.mark.parametrize("case", ["bessel", "hankel", "airy", "legendre"])
def test_a_start_has_the_digits_too(case):
    R, first, last, start, damping, truth = STARTS[case]
    u = pia.solve(R, first, last, start=start, damping=damping, digits=25, points=3)
    assert_holds(u, truth, 1e-24, digits=True)


@pytest.mark.parametrize("seed", range(9))
def test_random_coulomb_and_jost_solutions(seed):
    random = Random(seed)
    given = 10 ** random.uniform(-1, 2), random.uniform(-0.5, 6), random.uniform(-2, 2)
    values = {name: f"{value:.2f}" for name, value in zip(("k", "l", "eta"), given, strict=True)}
    k, ell, eta = map(mp.mpf, values.values())

    def coulomb(x):
        confluent = mp.hyp1f1(ell + 1 - 1j * eta, 2 * ell + 2, 2j * k * x)
        return x ** (ell + 1) * mp.expj(-k * x) * confluent

    def whittaker(x):
        return mp.whitw(eta, ell + 0.5, 2 * k * x) / (2 * k) ** eta

    def jost(x):
        return mp.expj(k * x) * mp.hyp2f1(-ell, ell + 1, 1 - 1j * k, 1 / (1 + mp.exp(2 * x)))

    R, first, last, start, truth = [
        ("k^2 - 2*eta*k/x - l*(l+1)/x^2", 0, "30/k", "regular", coulomb),
        ("-k^2 + 2*eta*k/x - l*(l+1)/x^2", "inf", "1/k", "decaying", whittaker),
        ("k^2 + l*(l+1)/cosh(x)^2", "inf", "eta", "rightward", jost),
    ][seed % 3]
    assert_holds(pia.solve(R, first, last, start=start, set=values, points=4), truth, 1e-10)


def test_the_solution_reaches_out_to_its_end():
    u = pickle.loads(pickle.dumps(pia.solve("1 - 2/x^2", 0, 10, start="regular", points=10)))
    assert u.x.tolist() == list(range(1, 11))
    assert u(1e-100) == pytest.approx(1e-200, rel=1e-12, abs=0)
    assert u.derivative(1e-100) == pytest.approx(2e-100, rel=1e-12, abs=0)
    with pytest.raises(pia.InputError, match="only a leading term at 0"):
        u(0)
    far = pia.solve("1 - 2/x^2", "inf", 1, start="rightward")
    assert abs(far(1e4) - np.exp(1e4j) * (1 + 1e-4j)) < far.error(1e4) < 1e-10


def test_the_error_of_the_start_is_counted(monkeypatch):
    """u = e^(ix) (1 + f) solves this R, whose tail has no series and oscillates."""
    monkeypatch.setattr(asymptotic, "MOST_RIPPLED", 7)  # a shorter path, to save time
    R = "1 - f''(x)/(1 + f(x)) - 2*I*f'(x)/(1 + f(x))"
    with pytest.warns(pia.PiaWarning, match="so slowly that the start allows no more"):
        u = pia.solve(R, "inf", 3, start="rightward", set="f(x)=sin(3*x)/x^3")
    assert_holds(u, lambda x: mp.expj(x) * (1 + mp.sin(3 * x) / x**3), 1e-3)


@pytest.mark.parametrize(
    ("R", "first", "keywords", "cause"),
    [
        ("1 - 1/x", "inf", {"start": "rightward"}, "faster than 1/x"),
        ("1", "inf", {"start": "rightward", "tortoise": "1 + 1/x^2"}, "no origin"),
        ("-1", "inf", {"start": "leftward"}, "no wave travels"),
        ("1 + I", "inf", {"start": "leftward"}, "grows toward"),
        ("1", "inf", {"start": "decaying"}, "oscillate"),
        ("1/x^2", 0, {"start": "regular"}, "oscillate"),
        ("-exp(x)", "inf", {"start": "decaying"}, "does not go as a power"),
        ("1/(x*log(x/9))^2", 0, {"start": "regular"}, "too slowly"),
        ("-1", "inf", {"start": "regular"}, "use decaying"),
        ("1", 0, {"start": "rightward"}, "-inf or inf"),
        ("[[1, 0], [0, 2]]", 0, {"start": "regular"}, "one equation"),
        ("1", 0, {"start": "regular", "u0": 1}, "takes the place"),
        ("1", 0, {"start": "regular", "nmax": 1}, "not --start"),
        ("1", "inf", {"u0": 1, "du0": 0}, "give --start"),
        ("1", 0, {"u0": 1, "du0": 0, "nmax": 1, "digits": 20}, "works in doubles"),
    ],
)
def test_refusals_name_their_cause(R, first, keywords, cause):
    with pytest.raises(pia.PiaError, match=cause):
        pia.solve(R, first, 2, **keywords)


def test_digits_from_python():
    u = pickle.loads(pickle.dumps(pia.solve("1", 0, "pi/2", 0, "1/3", digits=30, points=2)))
    assert u.render().startswith("# backend: arb")
    assert abs(mp.mpf(str(u.rows[-1].u)) * 3 - 1) < 1e-29
    for x in ("0.3", "1.5707963267948967"):  # the second is beyond the end by a rounding
        assert abs(mp.mpf(str(u.at(x).du)) - mp.cos(x) / 3) < 1e-30
    assert abs(u(0.5) - mp.sin(0.5) / 3) <= u.error(0.5) < 1e-16


@pytest.mark.parametrize(
    ("problem", "digits", "truth"),
    [
        (("-1", 0, 60, 1, -1), 12, lambda x: mp.exp(-x)),  # doubles would be swamped
        (("-1", 0, 2000, 1, 1), 20, mp.exp),  # they would overflow
        (("1", 0, 5, 1, 0), 6, mp.cos),  # they suffice, and the error covers the rounding
    ],
)
def test_digits_beyond_and_within_doubles(problem, digits, truth):
    u = pia.solve(*problem, digits=digits, points=3)
    assert_holds(u, truth, 10.0 ** (1 - digits), digits=True)
    assert all(row.error < 10.0 ** (1 - digits) * abs(row.u) for row in u.rows)


def test_digits_of_a_damped_set():
    u = pia.solve("[[3, 1], [1, 3]]", 0, 2, [2, 0], [-2, 0], damping="2", digits=22, points=2)
    first, second = (mp.exp(-2) * mp.cos(2 * mp.sqrt(square)) for square in (3, 1))
    found = [mp.mpf(str(z)) for z in u.rows[-1].u]
    distance = mp.norm([found[0] - first - second, found[1] - first + second])
    assert distance <= u.rows[-1].error < 1e-21
