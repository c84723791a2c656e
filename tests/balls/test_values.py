"""Values at a point: every digit is right, or the output says what is known."""

from decimal import Decimal

import pytest
import sympy as sp
from flint import arb, ctx

import pia
from pia.balls.digits import decimal
from pia.balls.precision import working
from pia.balls.quadrature import Quadrature


@pytest.mark.parametrize(
    ("number", "digits", "text"),
    [("16", 5, "16.000"), ("0.00354003906250", 6, "0.00354004"), ("-9.99996e-5", 4, "-0.0001000"),
     ("5.16e-5", 3, "5.16e-5"), ("99999.7", 5, "1.0000e+5"), ("12345", 5, "12345"),
     ("7e+500", 1, "7e+500")],
)  # fmt: skip
def test_rounding(number, digits, text):
    with working(200):
        assert decimal(arb(number), digits) == text


@pytest.mark.parametrize("backend", ["arb", "flint"])
def test_precision_rises_past_cancellation(backend):
    """The expanded (x − 1)^12 loses 120 digits here, and 1 − tanh² loses 87."""
    close = pia.scalar(
        sp.expand(sp.sympify("(x - 1)**12")), nmax=1, at="x=1+1e-10", backend=backend
    )
    assert close.Y[2] == sp.Float("6e140", 15)
    far = pia.scalar("1 + tanh(x)", nmax=1, at="x=100", backend=backend)
    assert abs(far.Y[2] / (sp.exp(-200) / 4) - 1) < 1e-14


def test_a_true_zero_is_bounded(cli):
    arguments = "coupled", "--theory", "fulling", "--mmax", 3, "--at", "x=7/3"
    assert "Y3 = 0  # the value is not proven zero, only below 1e-" in cli(*arguments).out
    found = cli(*arguments, "--format", "json").json
    assert found["values"]["Y3"] == ["0", "0"]
    assert Decimal(found["bounds"]["Y3"]) < Decimal("1e-100")
    assert "Y3 = 0\n" in cli(*arguments, "--backend", "flint").out


def test_high_orders_agree_with_the_formulas():
    options = {"nmax": 60, "at": "x=3/2+I/7, coef=2, x1=1", "digits": 60}
    assert pia.scalar(**options, backend="arb") == pia.scalar(**options, backend="flint")


def test_a_root_is_followed_from_the_reference_point():
    """The real parts of the first two eigenvalues change places on the way."""
    R = "[[x + I, 1/10, 0], [1/10, 5 - x, 1/10], [0, 1/10, 20]]"
    assert abs(pia.coupled(R, branch=1, mmax=0, near="x=1", at="x=4").Q2 - (4 + sp.I)) < 0.01
    assert abs(pia.coupled(R, branch=1, mmax=0, at="x=4").Q2 - 1) < 0.01


def test_flint_is_left_as_it_was():
    before = ctx.prec, ctx.cap, ctx.threads
    pia.coupled(theory="fulling", at="x=3", anchor=2, digits=40, threads=2, check=True)
    with pytest.raises(pia.InputError):
        pia.scalar("x", at="x=0")
    assert (ctx.prec, ctx.cap, ctx.threads) == before


def test_integrals_that_start_at_the_point_itself_are_not_silent():
    with pytest.warns(pia.PiaWarning, match="start at this very point"):
        assert float(pia.scalar("x + 9", damping="x").at(x=2).damping_factor) == 1


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
def test_a_function_may_be_defined_as_the_identity():
    assert pia.scalar("h(x)").at(x=3, set="h(x) = x") == pia.scalar("x", at="x=3")


@pytest.mark.parametrize(
    ("P", "anchor", "x", "integral"),
    [
        ("exp(-x^2)", 0, 100, sp.sqrt(sp.pi) / 2),
        ("exp(-x^2)", -100, 10**6, sp.sqrt(sp.pi)),
        ("exp(-x^2)", 100, 0, -sp.sqrt(sp.pi) / 2),
        ("1/(1 + x^2)", 0, 10**15, sp.atan(10**15)),
        ("1/x", "1e-30", 1, 30 * sp.log(10)),
        ("1/cosh(x)^2", 0, 1000, 1),
        ("exp(-exp(x))", 0, 30, -sp.Ei(-1)),
        ("x*besselj(0, x)", 0, 20, 20 * sp.besselj(1, 20)),
    ],
)
@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
def test_integrals_over_long_tails(P, anchor, x, integral):
    found = pia.scalar("1 + x", damping=P, anchor=anchor, at={"x": x}, nmax=1, digits=20)
    assert abs(found.damping_factor / sp.exp(-sp.S(integral) / 2).n(30) - 1) < 1e-19


@pytest.mark.parametrize("backend", ["arb", "flint"])
def test_a_coupling_that_dies_away(backend, monkeypatch):
    """The eigenvector loses 8700 digits at the point, and the integrals must not pay for that."""
    precisions, integrals = [], Quadrature.integrals
    monkeypatch.setattr(
        Quadrature, "integrals", lambda p: precisions.append(ctx.prec) or integrals(p)
    )
    R, options = "[[9+x, exp(-x^2)], [exp(-x^2), 1]]", {"theory": "fulling", "anchor": 0}
    near, far = (pia.coupled(R, **options, at={"x": x}, backend=backend) for x in (5, 100))
    assert (far.c[1], far.c[2]) == (near.c[1], near.c[2])
    assert abs(far.s0[1] / (sp.exp(-10000) / 108).n(20) - 1) < 1e-14
    assert max(precisions) < 300


def test_a_value_far_below_any_float():
    value = pia.scalar("exp(-x^2)", at="x=1e11", nmax=0).Q2
    assert abs(sp.log(value) / 10**22 + 1) < 1e-14


@pytest.mark.parametrize(
    ("R", "options", "at", "set"),
    [
        ("[[x, sqrt(k)], [sqrt(k), -x]]", {}, "x=2, k=-1", None),
        ("[[x, k^p], [k^p, -x]]", {"near": "x=1"}, "x=2, k=-2, p=1/3", None),
        ("[[x, log(x)], [log(x), -x]]", {}, "x=-2", None),
        ("[[x, h'(x)], [h'(x), -x]]", {}, "x=2", "h(x)=I*x^4"),
        ("[[x, 1], [k, -x]]", {}, "x=1/2, k=-1", None),
        ("[[x - 9, 1], [1, -x - 9]]", {"theory": "fulling", "anchor": 1}, "x=2", None),
    ],
)
@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
def test_what_formulas_took_to_be_real_is_checked_at_the_point(R, options, at, set):
    later, direct = (
        pia.coupled(R, **options).at(at, set=set),
        pia.coupled(R, **options, at=at, set=set),
    )
    assert (later, later.theory) == (direct, direct.theory)
    assert "sqrt" not in R or abs(later.Y[2] - 0.115408) < 1e-6


def test_a_conserving_theory_at_order_zero_has_no_integrals():
    assert float(pia.coupled(theory="fulling", at="x=3", anchor=2, mmax=0).Q2) == 3
