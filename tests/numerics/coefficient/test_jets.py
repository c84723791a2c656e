"""Every known function against mpmath, on each path by which the numerics evaluate it: jets in
doubles, enclosures on balls, and ranges on intervals. Then jets under the recurrences."""

from functools import cache
from itertools import islice

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb

from pia.balls.precision import working
from pia.doubles.jets import Jets, LocalJets
from pia.errors import InputError
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.expansion import expand
from pia.numerics.coefficient.ranges import ranges
from pia.recurrences.scalar import corrections, epsilon0
from pia.symbolic.known import KNOWN

x, k = sp.symbols("x k")
INNER = x + x**2 / 8
REAL = [0.375, 2.5, -0.625, -3.25]
COMPLEX = [0.75 + 0.375j, -2 - 1j, -0.25 + 1.5j]


def orders(function):
    if KNOWN[function].recurrence:
        return [(sp.S(2),), (sp.Rational(1, 3),)]
    return [(sp.S(0),), (sp.S(2),)] if function is sp.polygamma else [()]


every_function = pytest.mark.parametrize(
    "call", [function(*order, x) for function in KNOWN for order in orders(function)], ids=str
)


@cache
def oracle(call):
    """The function of mpmath that has SymPy's name."""
    name = call.func.__name__.lower()
    if name.endswith("prime"):
        return lambda z: getattr(mpmath, name.removesuffix("prime"))(z, derivative=1)
    if len(call.args) > 1:
        nu = call.args[0]
        return lambda z: getattr(mpmath, name)(nu.p if nu.q == 1 else mpmath.mpf(nu.p) / nu.q, z)
    return getattr(mpmath, name)


@every_function
@pytest.mark.parametrize("points", [REAL, COMPLEX], ids=["real", "complex"])
def test_jets(call, points):
    (jet,) = expand([call.xreplace({x: INNER})], x, points, 4, step=0.25)
    for column, point in zip(jet.T, points, strict=True):
        # Differences along the real axis stay on one side of a cut.
        with mpmath.workdps(50):
            h, z = mpmath.mpf(2) ** -36, mpmath.mpmathify(point)
            f = [oracle(call)(w + w**2 / 8) for w in (z + h * j for j in (-2, -1, 0, 1, 2))]
            slopes = (f[3] - f[1]) / 2, (f[3] - 2 * f[2] + f[1]) / 2
            third = (f[4] - 2 * f[3] + 2 * f[1] - f[0]) / 12
            expected = [complex(d / (4 * h) ** n) for n, d in enumerate((f[2], *slopes, third))]
        assert abs(column - expected).max() < 1e-13 * abs(np.array(expected)).max(), point


def distance(ball, value):
    """Of an mpmath number from the ball: 0 inside it."""
    parts = zip((ball.real, ball.imag), (value.real, value.imag), strict=True)
    return max(0, *(abs(mpmath.mpf(a.mid()) - b) - mpmath.mpf(a.rad()) for a, b in parts))


@every_function
def test_enclosures_of_points(call):
    """On a cut they are not finite, since the function is not analytic there."""
    with working(128), mpmath.workdps(45):
        values = enclosure(call, x, k)(balls(REAL + COMPLEX), None)
        assert sum(value.is_finite() for value in values) > len(COMPLEX)
        for point, value in zip(REAL + COMPLEX, values, strict=True):
            exact = oracle(call)(mpmath.mpmathify(point))
            if value.is_finite():
                assert value.rad() < 1e-25 * float(abs(exact)), point
                assert distance(value, exact) < 1e-40 * abs(exact), point


@every_function
def test_enclosures_of_boxes(call):
    """A finite one holds the values at the corners and the middles of the sides."""
    ring, finite = [complex(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b], 0
    with working(128):
        for centre in (0.375, 6.5, -3.25, 2j, -0.5j, 2 + 3j):
            for radius in (1 / 64, 0.75):
                box = acb(centre) + acb(arb(0, radius), arb(0, radius))
                (value,) = enclosure(call, x, k)(balls(box), None)
                finite += value.is_finite()
                for step in ring if value.is_finite() else ():
                    exact = oracle(call)(mpmath.mpc(centre + radius * step))
                    if call.func is sp.Ei and centre == -3.25:  # it is continued from real values
                        exact -= 1j * mpmath.pi * step.imag
                    assert distance(value, exact) < 1e-14 * abs(exact) + 1e-300, (box, step)
    assert finite >= 2


@every_function
def test_ranges(call):
    low = np.array([0.3, 0.1, 1.1, 1.2, 4.3, -0.7, -0.9, -3.3, -5.9, -0.45])
    high = low + np.array([0.01, 0.8, 0.01, 3.0, 2.5, 0.01, 1.7, 0.1, 4.5, 6.0])
    least, most = ranges(call, x, k)(low, high)
    assert np.isfinite(most - least).any()
    for a, b, below, above in zip(low, high, least, most, strict=True):
        for point in np.linspace(a, b, 7):
            exact = complex(oracle(call)(mpmath.mpf(point)))
            if abs(exact.imag) <= 1e-15 * abs(exact):
                slack = 1e-14 * abs(exact)
                assert below - slack <= exact.real <= above + slack, (a, b, point)


def test_parameters_broadcast_against_the_points():
    expr = k * x**2 + sp.besselj(0, k * x) + sp.sqrt(k)
    (jet,) = expand([expr], x, [1.0, 2.0, 3.0], 3, parameters={k: [[1], [4]]})
    (row,) = expand([expr], x, [1.0, 2.0, 3.0], 3, parameters={k: 4})
    assert jet.shape == (3, 2, 3) and np.isrealobj(jet)
    assert np.allclose(jet[:, 1], row, rtol=1e-14, atol=0)
    assert row[0, 1] == pytest.approx(float(expr.subs({k: 4, x: 2})), rel=1e-14)


def test_a_pole_spoils_its_own_point_alone():
    for jet in expand([1 / x, sp.gamma(x)], x, [0.0, 1.0], 3):
        assert np.isfinite(jet).all(axis=0).tolist() == [False, True]


def test_far_tails_do_not_overflow():
    (jet,) = expand([sp.tanh(x) + sp.sech(x)], x, [-2000.0, 2000.0], 4)
    assert jet.tolist() == [[-1, 1], [0, 0], [0, 0], [0, 0]]


def test_a_part_that_overflows_does_not_spoil_the_whole():
    (jet,) = expand([1 / (1 + sp.exp(-x))], x, [0.0, -2000.0, 2000.0], 3)
    assert jet.tolist() == [[0.5, 0, 1], [0.25, 0, 0], [0, 0, 0]]


def test_a_parameter_without_a_value_is_refused():
    with pytest.raises(InputError, match="k has no value"):
        expand([k * x], x, [1.0], 2)


@pytest.mark.parametrize("arithmetic", [Jets, LocalJets])
def test_the_recurrence_gives_the_airy_phase(arithmetic):
    points = np.array([2, 30, 3 + 4j])
    A, (R,) = arithmetic(abs(points)), expand([x], x, points, 7, abs(points))
    Y = [jet[0] for jet in islice(corrections(A, R, epsilon0(A, R, 0.0)), 3)]
    for n, c in enumerate([5 / 32, 1105 / 6144, 82825 / 65536], 1):
        assert np.allclose(Y[n - 1], (-1) ** n * (1 - 2 * n) * c / points ** (3 * n), 1e-13, 0)


def test_both_recurrences_give_the_same_rows():
    (R,) = expand([30 + sp.exp(x) / (1 + x**2)], x, [0.3, 2 + 0.5j], 15, 0.5)
    full, short = (
        [Y[:3] for Y in islice(corrections(A, R, epsilon0(A, R, 0.1)), 6)]
        for A in (Jets(0.5), LocalJets(0.5, kept=3))
    )
    assert np.allclose(short, full, rtol=1e-11, atol=0)


def test_high_orders_stay_in_range_when_x_is_measured_in_steps():
    def last(scale):
        (R,) = expand([k * x], x, [20.0 * scale], 121, 20.0 * scale, {k: scale**-3})
        A, R = Jets(), R * (20.0 * scale) ** 2
        return next(islice(corrections(A, R, epsilon0(A, R, 0.0)), 59, None))[0, 0]

    assert last(1e-9) == pytest.approx(last(1), rel=1e-9, abs=0)
