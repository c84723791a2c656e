"""Jets in doubles against ball arithmetic, and under the recurrences."""

from itertools import islice

import numpy as np
import pytest
import sympy as sp

from pia import parsing
from pia.balls.precision import working
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.numerics.jets import Jets, expand
from pia.parsing.functions import FUNCTIONS
from pia.recurrences.scalar import corrections, epsilon0

x, k = sp.symbols("x k")
NOT_ANALYTIC = ("abs", "sign", "sgn", "heaviside")


def calls():
    """One call of every function that can be typed."""
    texts = {
        f"{name}[{'2, ' * (min(known.arities) - 1)}x/3 + x^2/5]"
        for name, known in FUNCTIONS.items()
        if name not in ("diff", "Derivative") and not name.lower().startswith(NOT_ANALYTIC)
    }
    return sorted(set(map(parsing.expression, texts)), key=str)


@pytest.mark.parametrize("expr", calls(), ids=str)
@pytest.mark.parametrize("points", [[0.7, 2.5, -1.1], [0.7 + 0.4j, -2 - 1j]])
def test_every_function_agrees_with_balls(expr, points):
    (jet,) = expand([expr], x, points, 7, step=0.25)
    for column, point in zip(jet.T, points, strict=True):
        with working(200):
            series = Taylor(x, {x: point}, 7)(expr)
            expected = np.array([complex(series[n]) / 4**n for n in range(7)])
        assert abs(column - expected).max() < 1e-13 * abs(expected).max()


def test_parameters_broadcast_against_the_points():
    expr = k * x**2 + sp.besselj(0, k * x) + sp.sqrt(k)
    (jet,) = expand([expr], x, [1.0, 2.0, 3.0], 3, parameters={k: [[1], [4]]})
    (row,) = expand([expr], x, [1.0, 2.0, 3.0], 3, parameters={k: 4})
    assert jet.shape == (3, 2, 3) and np.isrealobj(jet)
    assert np.allclose(jet[:, 1], row, rtol=1e-14, atol=0)
    assert row[0, 1] == pytest.approx(float(expr.subs({k: 4, x: 2})), rel=1e-14)


def test_functions_with_a_corner_are_analytic_beside_it():
    (jet,) = expand([abs(x) + sp.sign(x) + sp.Heaviside(x)], x, [-2.0, 3.0, 0.0], 2)
    assert jet[:, :2].tolist() == [[1, 5], [-1, 1]] and np.isnan(jet[:, 2]).all()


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


def test_the_recurrence_gives_the_airy_phase():
    points = np.array([2, 30, 3 + 4j])
    A, (R,) = Jets(abs(points)), expand([x], x, points, 7, abs(points))
    Y = [jet[0] for jet in islice(corrections(A, R, epsilon0(A, R, 0.0)), 3)]
    for n, c in enumerate([5 / 32, 1105 / 6144, 82825 / 65536], 1):
        assert np.allclose(Y[n - 1], (-1) ** n * (1 - 2 * n) * c / points ** (3 * n), 1e-13, 0)


def test_high_orders_stay_in_range_when_x_is_measured_in_steps():
    def last(scale):
        (R,) = expand([k * x], x, [20.0 * scale], 121, 20.0 * scale, {k: scale**-3})
        A, R = Jets(), R * (20.0 * scale) ** 2
        return next(islice(corrections(A, R, epsilon0(A, R, 0.0)), 59, None))[0, 0]

    assert last(1e-9) == pytest.approx(last(1), rel=1e-9, abs=0)
