"""`result.on` gives the members of `result.at` on arrays."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import pia

pytestmark = pytest.mark.filterwarnings("error")


def assert_agrees(result, xs, set=None, **parameters):
    values = result.on(x=xs, set=set, **parameters)
    assert list(values) == list(result)
    for k, x in enumerate(xs):
        for name, right in result.at(x=Fraction(x), set=set, **parameters).items():
            assert values[name][k] == pytest.approx(complex(right), rel=1e-10, abs=0), (name, x)
    return values


def test_arrays_are_broadcast():
    values = pia.scalar("k - x^2").on(x=np.linspace(0, 1, 5), k=[[4], [9]])
    assert {value.shape for value in values.values()} == {(2, 5)}
    assert values.Q2.dtype == float and values.Q2[1, -1] == 8
    assert values.Y[2][1, 0] == pytest.approx(1 / 324)
    assert (values.Y[0] == 1).all() and values.Y[3].shape == (2, 5) and not values.Y[3].any()
    assert pia.scalar("x").on(x=[]).Q2.shape == (0,)
    assert pia.scalar("x").on(x=2).Q2.shape == ()


def test_the_point_is_given_as_for_at():
    result = pia.scalar("ω*x")
    for values in (
        result.on({sp.Symbol("x"): [1, 2], "ω": sp.Rational(1, 4)}),
        result.on("ω=1/4", x=(1, Fraction(2))),
        result.on(x=[1, 2], ω="1/4"),
        result.on(x=[1, 2], set="ω=1/4"),
    ):
        assert values.Q2.tolist() == [0.25, 0.5]


def test_a_high_order():
    assert_agrees(pia.scalar("k + tanh(x)", nmax=10), [-9.5, 0.25, 20.0], k=2)


@pytest.mark.parametrize("theory", ["simplified", "fulling", "nonhermitian"])
def test_a_pair(theory):
    result = pia.coupled("[[9 + x, a + I*x], [a - I*x, 5]]", theory=theory, near="x=1, a=1")
    values = assert_agrees(result, [0.5, 2.0], a=2)
    assert values.s0.shape == values.s[2].shape == (2, 2)
    assert (values.s[1][1] == values["s1_2"]).all()


def test_a_result_that_was_pickled():
    result = pia.coupled("[[9+x,1,0],[1,5,1],[0,1,2-x/9]]", branch=2, near="x=1", normalize=True)
    values = assert_agrees(pickle.loads(pickle.dumps(result)), [0.5, 2.0])
    assert not values.Y[1].any()


def test_functions_are_defined_by_set():
    with pytest.warns(pia.PiaWarning, match="unspecified"):
        result = pia.scalar("k*h(x) + f(2*x)")
    assert_agrees(result, [0.5, 2.0], set="h(x)=exp(b*x), f(y)=y^3", k=2, b=3)
    with pytest.raises(pia.InputError, match="f has no value"):
        result.on(x=1, k=1, set="h(x)=x")


def test_phases_and_extrema():
    assert_agrees(pia.phase("k + tanh(x)", anchor=0), [0.5, -4.0, 10.0], k=3)
    levels = pia.extremum("E - x^2 - g*x^4").on(nu=[0.5, 1.5], g=1)
    assert levels.E[2].tolist() == [0.75, 3.75]


def test_complex_points():
    result = pia.scalar("x^2 - exp(x)", nmax=4)
    right = complex(result.at(x="1 + 2*I").Y[8])
    assert result.on(x=[1 + 2j]).Y[8][0] == pytest.approx(right, rel=1e-10)


def test_nan_comes_with_a_warning():
    with pytest.warns(pia.PiaWarning, match="NaN is given for eps0, Y2, Y4 at 1 of 3 points"):
        values = pia.scalar("1 - x^2").on(x=[0, 1, 2])
    assert np.isnan(values.Y[2]).tolist() == [False, True, False]
    assert values.Q2.tolist() == [1, 0, -3]


def test_an_integral_without_an_anchor():
    with pytest.warns(pia.PiaWarning, match="damping_factor: an integral needs a real anchor"):
        values = pia.scalar("x", damping="sin(x)/x").on(x=[1, 2])
    assert np.isnan(values.damping_factor).all() and np.isfinite(values.Y[2]).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"x": [1, 2]}, "k has no value"),
        ({"x": [1, 2], "k": [1, 2, 3]}, r"x has \(2,\), k has \(3,\)"),
        ({"x": ["a"], "k": 1}, "x needs a number"),
        ({"x": [[1], [1, 2]], "k": 1}, "x needs a number"),
        ({"x": None, "k": 1}, "x needs a number"),
        ({"x": 1, "k": 1j}, "take k to be real"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(pia.InputError, match=message):
        pia.coupled("[[x, k], [k, -x]]", mmax=1).on(**given)


def test_values_have_no_arrays():
    with pytest.raises(pia.InputError, match="values already"):
        pia.scalar("x", at="x=1").on(x=[1])
