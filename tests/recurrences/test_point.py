"""The recurrence for series at a point, against Riccati's and against the exact formulas."""

from itertools import islice

import pytest
import sympy as sp
from flint import acb

import pia
from pia import parsing
from pia.balls.precision import working
from pia.balls.taylor import Taylor
from pia.recurrences import scalar
from pia_arb import ArbAlgebra

x = sp.Symbol("x")


@pytest.mark.parametrize("length", [1, 3])
@pytest.mark.parametrize(
    ("Q2", "aux", "point"),
    [
        ("30 - 2*cos(2*x) + exp(-x^2)", "0", "1/3"),
        ("1 - x^2", "1/(4*x^2)", "3"),
        ("x^3 + I", "sin(x)", "1 + I/2"),
        ("5", "x", "0"),
    ],
)
def test_every_coefficient_is_that_of_riccati(Q2, aux, point, length):
    nmax = 9
    taylor = Taylor(x, {x: parsing.expression(point)}, length + 2 * nmax)
    with working(300, taylor.length):
        A = ArbAlgebra(taylor, depth=2 * nmax)
        base, a = (A.convert(parsing.expression(text)) for text in (Q2, aux))
        eps0 = scalar.epsilon0(A, base, a)
        both = zip(scalar.corrections(A, base, eps0), scalar.riccati(A, base, eps0), strict=True)
        for (fast,), (plain,) in islice(both, nmax):
            assert fast.prec == length
            for k in range(length):
                assert fast[k].overlaps(plain[k])
                assert fast[k].rad() < 1e-60 * abs(acb(1) + abs(plain[k]))


@pytest.mark.parametrize(("R", "aux"), [("k - x^4", "0"), ("k - 1/x", "1/(4*x^2)"), ("k/x^4", "0")])
def test_values_are_those_of_the_formulas(R, aux):
    asked = {"aux": aux, "nmax": 12, "at": "x=2/3,k=5", "digits": 40}
    found = pia.scalar(R, check=True, **asked)
    assert found.check.passed
    assert found.Y == pia.scalar(R, backend="flint", **asked).Y


def test_a_tortoise_coordinate_keeps_the_short_way(monkeypatch):
    R, F = "2 - (1 - 2/r)*(6/r^2 - 6/r^3)", "1 - 2/r"
    asked = {"variable": "r", "tortoise": F, "nmax": 8, "at": "r=7/2", "digits": 30}
    exact = pia.scalar(R, backend="flint", **asked)
    monkeypatch.setattr(scalar, "riccati", None)
    found = pia.scalar(R, check=True, **asked)
    assert found.check.passed
    assert found.Y == exact.Y
