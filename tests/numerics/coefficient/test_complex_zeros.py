"""All the zeros and poles of a function in a window, with their orders."""

from math import log, pi, sqrt

import numpy as np
import pytest
import sympy as sp
from scipy import special

from pia.numerics.solvers.stokes.points import Meromorphic
from pia.numerics.solvers.stokes.window import Window

x = sp.Symbol("x")


def points(Q2, *window):
    found = Meromorphic.of(sp.sympify(Q2), x, Window(*map(sp.S, window)) if window else None)
    return found.points


@pytest.mark.parametrize(
    ("Q2", "window", "right"),
    [
        ("x**5 - 2*x**4 + x**3", (), {0: 3, 1: 2}),
        ("x**2 - 2*I*x - 1", (), {1j: 2}),
        ("x**2 - 2*sqrt(2)*x + 2", (), {sqrt(2): 2}),
        ("(x**2 - 1)/(x - 1)**3", (), {-1: 1, 1: -2}),
        ("1/(1 + 1/x)/x", (), {-1: -1}),
        ("1 - cos(x)", (-1, 7, -1, 1), {0: 2, 2 * pi: 2}),
        ("(x - sin(x))/x**3", (-1, 1, -1, 1), {0: 0}),
        ("sin(x)", ("-pi", "pi", 0, 1), {-pi: 1, 0: 1, pi: 1}),
        ("sin(x)", ("10**-30", "pi - 10**-30", -1, 1), {}),
        ("tan(x)**2", (-1, 2, -1, 1), {0: 2, pi / 2: -2}),
        ("1 - tanh(x)", (-30, 30, 0, 2), {pi / 2 * 1j: -1}),
        ("exp(x) - 2", (-900, 900, -1, 7), {log(2): 1, log(2) + 2j * pi: 1}),
        ("gamma(x)", ("-11/10", "-9/10", "-1/10", "1/10"), {-1: -1}),
        ("polygamma(1, x)", ("-1/10", "1/10", "-1/10", "1/10"), {0: -2}),
        ("airyai(x)", (-3, 0, -1, 1), {special.ai_zeros(1)[0][0]: 1}),
        ("Abs(x) - 1", (0, 2, -1, 1), {1: 1}),
        ("sqrt(x) - 1", ("1/100", 2, -1, 1), {1: 1}),
    ],
)
def test_every_point_is_found_with_its_order(Q2, window, right):
    found = points(Q2, *window)
    assert [p.order for p in found] == list(right.values())
    assert [complex(p.ball) for p in found] == pytest.approx(list(right), abs=1e-14)


@pytest.mark.parametrize("Q2", ["(x - 2*pi)**2/2 - 10**-60", "1 - cos(x) - 10**-60"])
def test_zeros_closer_than_doubles_are_told_apart(Q2):
    left, right = points(Q2, 6, 7, -1, 1)
    assert (left.order, right.order) == (1, 1)
    assert complex(right.ball - left.ball) == pytest.approx(sqrt(8) * 1e-30, rel=1e-14, abs=0)


def test_the_search_by_boxes_finds_the_zeros_of_a_gaussian_barrier():
    squares = log(2) + 2j * pi * np.arange(-3, 4)
    right = [z for z in np.r_[np.sqrt(squares), -np.sqrt(squares)] if max(z.real, -z.real) < 3]
    found = [complex(p.ball) for p in points("1/2 - exp(-x**2)", -3, 3, -3, 3)]
    assert len(found) == len(right) == 10
    assert all(min(abs(z - other) for other in found) < 1e-14 for z in right)
