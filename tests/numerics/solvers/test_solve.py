"""pia.solve against published values, closed forms and direct integration."""

import pickle
import warnings
from random import Random

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import pia
from pia import parsing

BENCHMARK = "lam^2*(1 - x^2*cos(3*x))"
x = sp.Symbol("x")

pytestmark = pytest.mark.filterwarnings("error")


def integrate(R, start, end, u0, du0, damping=0, max_step=np.inf):
    """101 points, and u and u' at them. It shares nothing with pia but the parser."""
    matrix = parsing.matrix(R if R.startswith("[") else f"[[{R}]]")
    f, n = sp.lambdify(x, [matrix, parsing.expression(damping)], "scipy"), matrix.rows

    def slope(t, state):
        R, P = f(t)
        return np.concatenate([state[n:], -R @ state[:n] - P * state[n:]])

    points, state = np.linspace(start, end, 101), np.r_[u0, du0] + 0j
    run = solve_ivp(
        slope, (start, end), state, "DOP853", points, rtol=1e-13, atol=1e-16, max_step=max_step
    )
    return points, run.y[:n].T, run.y[n:].T


def distance(values, truth):
    return np.linalg.norm(values.reshape(truth.shape) - truth, axis=1)


def quietly(*problem, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pia.PiaWarning)
        return pia.solve(*problem, **keywords)


def airy(k, start, du0, points):
    """The solution for R = k x with u = 1 at the start."""
    with mpmath.workdps(50):
        c = -mpmath.sign(k) * mpmath.cbrt(abs(k))

        def pair(t, order=0):
            return [f(c * mpmath.mpf(t), order) * c**order for f in (mpmath.airyai, mpmath.airybi)]

        (p, q), (r, s) = pair(str(start)), pair(str(start), 1)
        weights = (s - du0 * q) / (p * s - q * r), (du0 * p - r) / (p * s - q * r)
        return np.array([float(mpmath.fdot(weights, pair(t))) for t in points])


@pytest.mark.parametrize(
    ("lam", "published"), [(100, 0.52948895616), (1000, -0.60287491324), (100000, 0.6558931146)]
)
def test_the_oscillatory_benchmark(lam, published):
    u = pia.solve(BENCHMARK, -1, 1, 0, "lam", set={"lam": lam})
    assert abs(u(1) - published) < 1e-10
    assert u.error(1) < 1e-9


def test_the_work_does_not_grow_with_the_frequency():
    solutions = [quietly(BENCHMARK, -1, 1, 0, 1, set={"lam": lam}) for lam in (1e3, 1e6, 1e9)]
    assert len({len(u._true.states) for u in solutions}) == 1
    assert solutions[0].order >= solutions[1].order >= solutions[2].order


HERMITIAN = "[[lam^2*(2 + x), lam^2*x*exp(3*I*x)], [lam^2*x*exp(-3*I*x), lam^2*(7 - x)]]"
NON_HERMITIAN = "[[lam^2*(2 + x), 2*lam^2*exp(I*x)], [lam^2*x*exp(-I*x)/3, lam^2*(7 - x)]]"


@pytest.mark.parametrize(
    ("R", "flag", "powers"),
    [
        ("lam^2*(1 + x)", "nmax", [1, 3, 5]),
        ("-lam^2*(1 + x)", "nmax", [1, 3, 5]),
        # Y_1 = 0 in the gauge that is used, so order 0 is as good as order 1.
        (NON_HERMITIAN, "mmax", [1, 1, 2, 3, 4]),
        (HERMITIAN, "mmax", [1, 1, 2, 3, 4]),
    ],
)
def test_the_error_falls_as_a_power_of_lambda(R, flag, powers):
    errors = []
    for lam in (30, 90):
        u0 = [1] if flag == "nmax" else [1, 0.5]
        problem = R.replace("lam", str(lam)), 0, 1, u0, [1j * lam * c for c in u0]
        points, truth, _ = integrate(*problem)
        solutions = [quietly(*problem, **{flag: order}) for order in range(len(powers))]
        sizes = np.maximum.accumulate(distance(0 * truth, truth))
        errors.append([(distance(u(points), truth) / sizes).max() for u in solutions])
    measured = np.log(np.divide(*errors)) / np.log(3)
    assert measured == pytest.approx(powers, abs=0.3)


def seeded_problem(seed):
    random = Random(seed)
    size, is_complex, lam = 1 + seed % 3, seed % 2, random.choice([12, 20, 30])

    def number(low=-1, high=1):
        return f"({random.uniform(low, high):.3f})"

    def function():
        s = f"(x - {number()})"
        shapes = f"sin({number(0, 4)}*{s})", f"exp(-9*{s}^2)", f"tanh(3*{s})", f"1/(1 + 4*{s}^2)"
        return f"({number(-0.6, 0.6)} + {is_complex}*{number(-0.2, 0.2)}*I)*{random.choice(shapes)}"

    def entry(j, k):
        return f"{lam}^2*({(j == k) * random.choice([1, 1, -1]) * (2 + 4 * j)} + {function()})"

    rows = [[entry(j, k) for k in range(size)] for j in range(size)]
    R = str(rows).replace("'", "") if size > 1 else rows[0][0]
    u0, du0 = ([scale * random.uniform(-1, 1) for _ in rows] for scale in (1, lam))
    keywords = {"nmax" if size == 1 else "mmax": random.choice(["best", 0, 1, 2, 3])}
    keywords |= {name: f"5*{function()}" for name in ("aux", "damping") if random.random() < 0.3}
    return (R, *random.choice([(0, 1), (0.5, -0.5)]), u0, du0), keywords


@pytest.mark.parametrize("seed", range(30))
def test_the_error_is_not_below_the_true_error(seed):
    problem, keywords = seeded_problem(seed)
    u = quietly(*problem, tol=1e-7, **keywords)
    points, truth, _ = integrate(*problem, keywords.get("damping", 0))
    true_error = distance(u(points), truth)
    assert (true_error <= u.error(points)).all()
    assert u.error(points).max() < 1000 * true_error.max()


@pytest.mark.parametrize(
    ("R", "start", "end", "u0", "du0", "max_step"),
    [
        ("400*(1 + exp(-((x - 0.3137)/0.001)^2)/10^6)", 0, 1, 1, 0, 1e-3),  # between the nodes
        ("100*(x^2 + 1/4)", -2, 2, 1, 0, np.inf),  # reflection above a barrier
        ("400 + cos(40*x)/1000", 0, 3, 1, 0, np.inf),  # parametric resonance
        ("[[900*(2 + x), 90], [90, 900*(2 - x)]]", -1, 1, [1, 0], [0, 0], np.inf),  # avoided
        ("[[400*(2 + x), 10^8], [x/10^4, 400*(6 - x)]]", 1, -1, [1, 1], [0, 0], np.inf),
    ],
)
def test_what_no_order_sees_is_in_the_error(R, start, end, u0, du0, max_step):
    with pytest.warns(pia.PiaWarning, match="tolerance 1e-09 is not met.*poorest near x = "):
        u = pia.solve(R, start, end, u0, du0, **{"mmax" if R[0] == "[" else "nmax": "best"})
    points, truth, _ = integrate(R, start, end, u0, du0, max_step=max_step)
    true_error = distance(u(points), truth)
    assert true_error.max() > 1e-8 and (true_error <= u.error(points)).all()
    true = pia.solve(R, start, end, u0, du0)
    assert distance(true(points), truth).max() < 1e-11 * abs(truth).max()


@pytest.mark.parametrize(
    ("k", "start", "end"),
    [(10**10, 1, 2), (10**16, 3.5, 1), (10**4, 10**6 + 0.3, 10**6 + 1), (-(10**4), 1, 4)],
)
def test_rounding_is_in_the_error(k, start, end):
    with pytest.warns(pia.PiaWarning, match="rounding of doubles"):
        u = pia.solve(f"{k}*x", start, end, 1, 7, tol=1e-17)
    true_error = abs(u(u.x) - airy(k, start, 7, u.x))
    assert (true_error <= u.error(u.x)).all()
    phase = abs(k * start) ** 0.5 * abs(end - start)
    assert u.error(end) < 1e-14 * phase * abs(u(u.x)).max()


def test_a_decaying_solution_is_swamped_one_way_and_sound_the_other():
    with pytest.warns(pia.PiaWarning, match="swamp"):
        u = pia.solve("-400", 0, 3, 1, -20)
    assert (abs(u(u.x) - np.exp(-20 * u.x)) <= u.error(u.x)).all()
    back = pia.solve("-400", 3, 0, "exp(-60)", "-20*exp(-60)")
    assert back(back.x) == pytest.approx(np.exp(-20 * back.x), rel=1e-12, abs=0)


def test_waves_that_cancel_do_not_hide_the_loss():
    u = pia.solve("1e-24", 0, 1, 1, 1, nmax=0)
    assert abs(u(1) - 2) <= u.error(1)
    u = pia.solve("1e-24*(2 + I)", 0, 1, 1, 1, nmax=0)
    assert 1e-9 < abs(u(1) - 2) <= u.error(1)


def test_cancellation_within_R_costs_nothing():
    u = pia.solve("10^10*x*(cosh(x + 4)^2 - sinh(x + 4)^2)", 1, 2, 1, 7)
    assert (abs(u(u.x) - airy(10**10, 1, 7, u.x)) <= u.error(u.x)).all()


def test_a_series_that_ends_is_exact_at_once():
    u = pia.solve("100/x^4", 0.5, 3, "sin(20)/2", "sin(20) - 20*cos(20)")
    assert u.order == 0
    assert (abs(u(u.x) - u.x * np.sin(10 / u.x)) <= u.error(u.x)).all() and u.error(3) < 1e-11


def test_best_stops_at_the_tolerance_or_at_the_smallest_term():
    problem = "900*x", 1, 2, 1, 0
    found = {tol: pia.solve(*problem, tol=tol, nmax="best") for tol in (1e-2, 1e-5, 1e-11)}
    assert [u.order for u in found.values()] == [0, 2, 5]
    assert all(u.error(u.x).max() <= tol for tol, u in found.items())
    with pytest.warns(pia.PiaWarning, match=r"accuracy reached is \d\.\de-[78], at nmax 6"):
        best = pia.solve("100*x", 1, 2, 1, 0, nmax="best")
    assert all(best.error(2) < pia.solve("100*x", 1, 2, 1, 0, nmax=n).error(2) for n in (5, 7))


@pytest.mark.parametrize(
    ("R", "start", "end", "u0", "du0", "damping"),
    [
        ("400*exp(I*x)", 0, 7, 1, 0, 0),  # Q² goes once round the origin
        ("400*(1 + I*sin(x)/10)", 0, 13, 1, 0, 0),  # gain and loss by turns
        ("10^4*(1 + x)", 0, 1, 1, 0, 2000),  # the normal form alone would overflow
        ("900*(1 + abs(x))", -1, -3, "I", 2, "x + I"),
        ("900*(2 + besselj(0, x) + airyai(x))", 0, 4, 1, 0, 0),
        ("[[900*(2 + x), 100], [100, -400]]", 0, 1, [1, 0], [0, 1], 0),
        ("[[2500, 0], [0, 10^4*x]]", 1, 2, [1, 1], [0, 0], 0),
        ("[[2500, 900*x], [0, 10^4*x]]", 1, 2, [1, 1], [0, 0], 0),
        # The eigenvectors come back with the other sign.
        ("[[800*(2+cos(x)), 800*sin(x)], [800*sin(x), 800*(2-cos(x))]]", 0, 7, [1, 0], [0, 0], 0),
    ],
)
def test_values_and_derivatives_meet_the_tolerance(R, start, end, u0, du0, damping):
    u = pia.solve(R, start, end, u0, du0, damping=damping)
    points, *truths = integrate(R, start, end, 1j if u0 == "I" else u0, du0, damping)
    for function, truth in zip((u, u.derivative), truths, strict=True):
        assert distance(function(points), truth).max() < 1e-9 * abs(truth).max()


@pytest.mark.parametrize(
    ("R", "message"),
    [
        ("x - 0.3", "turning point at x = 0.3,"),
        ("x - 1", "turning point at x = 1,"),
        ("x^3", "turning point at x = 0,"),
        ("x^2 - 0.6*x + 0.09", "turning point at x = 0.3,"),
        ("x^2 - 0.6*x + 0.09 - 1e-16", "turning point at x = 0.3,"),
        ("(x - 0.3)*exp(I*x)", "turning point at x = 0.3,"),
        ("cos(10*x)", "turning point at x = -0.785398,"),
        ("1 - 2*exp(-((x - 0.3137)/1e-6)^2)", "turning point at x = 0.313699,"),
        ("1/(1 - cos(x - 0.3))", "pole .* at x = 0.3,"),
        ("1 + 1e-30/(x - 0.3)", "pole .* at x = 0.3,"),
        ("2 + sqrt(x + 1)", "branch point.* at x = -1,"),
        ("1 + abs(x - 0.3)", "corner.* at x = 0.3,"),
        ("[[x, 1], [1, x + 1.2]]", "turning point at x = 0.56619,"),
        ("[[2 + x, 0], [0, 2.6 - x]]", "crossing of eigenvalues at x = 0.3,"),
        ("[[2 + (x - 0.3)^2, 0], [0, 2]]", "crossing of eigenvalues at x = 0.3,"),
        ("[[2, 1], [x - 0.3, 2]]", "crossing of eigenvalues at x = 0.3,"),
    ],
)
def test_obstacles_to_the_series_are_located_and_named(R, message):
    data = [1, 0] if R.startswith("[") else 1
    with pytest.raises(pia.InputError, match=message):
        pia.solve(R, -1, 1, data, data, **{"mmax" if R[0] == "[" else "nmax": 1})


@pytest.mark.parametrize(
    ("problem", "keywords", "message"),
    [
        (("-1e6*x", 1, 3, 1, 0), {}, "range of a double by the point 1.6"),
        (("x^2 + 1e-12", -1, 1, 1, 0), {"nmax": 1}, "means nothing near x = "),
        (("100*x", 1, 2, 1, 0), {"nmax": 30}, "means nothing.*lower --nmax"),
        (("1e40*x", 1, 2, 1, 0), {}, "no bound.*rounding"),
    ],
)
def test_no_number_is_given_without_a_bound(problem, keywords, message):
    with pytest.raises(pia.ComputationError, match=message):
        pia.solve(*problem, **keywords)


@pytest.mark.parametrize("scale", [0, 1e-280, 1e280])
def test_the_solution_is_linear_in_its_data(scale):
    one, u = (pia.solve("900*x", 1, 2, c, 0) for c in (1, scale))
    assert [u(2), u.error(2)] == pytest.approx([scale * one(2), scale * one.error(2)], 1e-3, 0)
    assert u(2) == pytest.approx(scale * one(2), 1e-12, 0)


def test_the_single_waves_are_those_of_the_formulas():
    plus, minus = pia.solve("x", 10, 20, 1, 0, nmax=1).waves
    points = np.linspace(10, 20, 7)
    q = points**0.5 + 5 / 32 * points**-2.5
    phase = 2 / 3 * points**1.5 - 5 / 48 * points**-1.5
    assert plus(points) == pytest.approx(np.exp(1j * (phase - phase[0])) / q**0.5, abs=1e-13)
    assert minus(points) == pytest.approx(plus(points).conj(), abs=1e-13)
    growing, decaying = pia.solve("-x", 10, 20, 1, 0).waves
    assert abs(growing(20)) > 1e15 and abs(decaying(20)) < 1e-15


def test_the_waves_of_a_set_add_up_to_the_solution():
    u = pia.solve(HERMITIAN, 0, 1, [1, 1j], [0, 3], set="lam=200")
    points = np.linspace(0.1, 1, 6).reshape(2, 3)
    assert len(u.waves) == 4 and u(points).shape == (2, 3, 2) and u.error(points).shape == (2, 3)
    total = sum(c * wave(points) for c, wave in zip(u.coefficients, u.waves, strict=True))
    assert total == pytest.approx(u(points), abs=1e-12)
    Q = [np.vdot(w(0), w.derivative(0)).imag / np.vdot(w(0), w(0)).real / 200 for w in u.waves]
    assert pytest.approx([2**0.5, -(2**0.5), 7**0.5, -(7**0.5)], rel=1e-3) == Q


def test_a_solution_is_a_value():
    t, k = sp.symbols("t k", positive=True)
    u = pia.solve(k * t, from_=1, to=sp.pi, u0=0, du0=k, variable=t, set={k: 900}, compare=True)
    assert u(1) == 0 and u.derivative(1) == 900 and isinstance(u(2), float)
    assert pia.solve(k * t, 1, 2, "0", "k", variable=t, set={k: 900})(2) == pytest.approx(u(2))
    assert u([]).shape == u.error([]).shape == (0,)
    assert pickle.loads(pickle.dumps(u)).render("csv") == u.render("csv")
    with pytest.raises(AttributeError):
        u.order = 3
    for stray in (0.99, [2, 4], np.nan, 2 + 1j, "two"):
        with pytest.raises(pia.InputError):
            u(stray)


def test_eigenvalues_that_are_equal_throughout():
    with pytest.raises(pia.InputError, match="equal throughout"):
        pia.solve("[[400*x, 0], [0, 400*x]]", 1, 2, [1, 0], [0, 0], mmax=1)
