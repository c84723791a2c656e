"""--uniform: the wave through a turning point, against Bessel's and Airy's functions."""

import random
from fractions import Fraction
from itertools import cycle

import mpmath
import numpy as np
import pytest

import pia
from pia.recurrences import uniform
from tests.formulas.waves.reading import forms, value

BESSEL = {"R": "1 - (nu^2 - 1/4)/x^2", "aux": "1/(4x^2)", "uniform": "nu"}


@pytest.mark.parametrize(
    ("nmax", "expected"), [(0, "0.114803920855"), (1, "0.114801321407"), (2, "0.114801321427900")]
)
def test_the_bessel_function_of_order_100(cli, nmax, expected):
    flags = ["--aux", BESSEL["aux"], "--uniform", "nu", "--at", "x=101,nu=100", "--digits", 18]
    u, imaginary = cli("scalar", BESSEL["R"], *flags, "--nmax", nmax, "--format", "json").json[
        "values"
    ]["u"]
    with mpmath.workdps(25):
        found = mpmath.sqrt(mpmath.mpf(2) / 101) * mpmath.mpf(u)
        assert mpmath.nstr(found, len(expected) - 2, strip_zeros=False) == expected
    assert imaginary == "0"


@pytest.mark.parametrize("nmax", range(5))
def test_the_error_at_the_turning_point_falls_as_the_order_says(nmax):
    """ζ_(2n + 2) is left out of the argument of Ai, where it has the factor λ^(2n + 4/3)."""
    errors = []
    with mpmath.workdps(40):
        for nu in (200, 400):
            found = pia.scalar(**BESSEL, nmax=nmax, at={"x": nu, "nu": nu}, digits=40)
            J, Y = (mpmath.sqrt(mpmath.mpf(2) / nu) * mpmath.mpf(f) for f in (found.u, -found.v))
            errors.append([J / mpmath.besselj(nu, nu) - 1, Y / mpmath.bessely(nu, nu) - 1])
        for before, after in zip(*errors, strict=True):
            assert mpmath.log(before / after, 2) == pytest.approx(2 * nmax + 4 / 3, abs=0.05)


@pytest.mark.parametrize(
    ("R", "X", "backend"),
    [
        ("k^2 - (x - 50)^2", "50 - k", "flint"),  # it prints in powers of x − 50
        ("(k - x)*exp(x)", "k", "symengine"),  # Q² falls, and the phases are finite parts
        ("1 - k^2/x^2", "k", "sympy"),
    ],
)
def test_the_printed_wave_holds_on_both_sides(R, X, backend):
    chance = random.Random(backend)
    result, k = (
        pia.scalar(R, uniform=X, nmax=1, backend=backend),
        Fraction(chance.randint(150, 250), 100),
    )
    # The formulas come from the phases, and values this close from the series about the point.
    zero = k if X == "k" else 50 - k
    points = [
        {"x": zero + side * Fraction(chance.randint(10, 50), 1000), "k": k} for side in (1, -1)
    ]
    for (point, proven), formulas in zip(cycle((p, result.at(p)) for p in points), forms(result)):
        for name in result:
            assert value(formulas[name], point) == pytest.approx(complex(proven[name]), rel=1e-12)
        assert np.sign(proven.zeta[0]) == np.sign(proven.Q2)


def test_the_waves_of_airys_equation_are_exact_and_print_so():
    result = pia.scalar("E - x", uniform="E", check=True)
    assert str(result).splitlines()[-6:-1] == [
        "zeta0 = Q2",
        "zeta2 = 0",
        "zeta4 = 0",
        "u = airyai(-zeta0)",
        "v = airybi(-zeta0)",
    ]
    assert r"v &= \operatorname{Bi}" in result.render("latex", fragment=True)
    assert result.check.passed and not result.on(x=[-9, 2, 5], E=2).zeta[4].any()


def test_the_users_own_equation_is_solved_far_from_the_point_too():
    """Bessel's equation, once with a damping and once as x (x u')' + (x² − 900) u = 0."""
    points = [3, 24, 30, 30 + 2**-30, 47, 100]
    J = np.array([float(mpmath.besselj(30, t)) for t in points])
    arrays = pia.scalar("1 - 900/x^2", damping="1/x", aux="1/(4x^2)", uniform=30).on(x=points)
    assert np.allclose(arrays.u, 15**0.5 * J, 1e-9, 0) and np.isfinite(arrays.zeta[4]).all()
    proven = pia.scalar("x^2 - 900", tortoise="x", uniform=30, at="x=24", digits=10)
    assert float(proven.u) == pytest.approx(0.5**0.5 * J[1], rel=1e-9)


def test_a_bump_that_the_series_cannot_see_is_not_passed_over():
    R = "x*(1 + exp(-90*(x - 3)^2))"
    array = pia.scalar(R, uniform=0, nmax=0).on(x=5).zeta[0]
    w0 = mpmath.quad(lambda x: mpmath.sqrt(x + x * mpmath.exp(-90 * (x - 3) ** 2)), [0, 2, 3, 4, 5])
    assert array == pytest.approx(float(1.5 * w0) ** (2 / 3), rel=1e-10)


def test_the_check_finds_a_wrong_term(monkeypatch):
    assert pia.scalar(**BESSEL, nmax=1, check=True).check.order == 4
    monkeypatch.setattr(uniform, "_airy_correction", lambda n: Fraction(1, 1 + n))
    with pytest.warns(pia.PiaWarning, match="check FAILED"):
        assert pia.scalar(**BESSEL, nmax=1, check=True).check.order == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2-x^2 --uniform 1.414", "no turning point, since Q² = R − aux is 0.000604"),
        ("E-x^2 --uniform 2", "no turning point"),
        ("x^2 --uniform 0", "multiple turning point"),
        ("E-x^2 --uniform sqrt(E) --at x=1,E=0", "multiple turning point"),
        ("1/x --uniform 0", "pole or branch point"),
        ("sqrt(x) --uniform 0 --at x=1", "pole or branch point"),
        ("x --tortoise x --uniform 0", "pole or branch point"),
        ("1+x^2 --uniform I", "needs a real turning point"),
        ("x+sqrt(k)*x^2 --uniform 0 --at x=1,k=-1", "of a real equation"),
        ("x+sqrt(k)*x^2 --uniform 0 --near k=-1 --nmax 0 --format c", "needs a real equation"),
        ("x+2 --damping 1/x --uniform -2", "Q² = R − P'/2 − P²/4 − aux is 0.0625"),
        ("x --uniform 0 --at x=I", "is for real x"),
        ("4-x^2 --uniform 2 --at x=-3 --nmax 0", "meets a turning point, pole or cut near -2"),
        ("x --uniform x", "must not depend on x"),
        ("x --uniform 0 --anchor 1 --wave", "leave out --wave, --anchor"),
        ("--general --uniform 0", "leave out --uniform"),
        ("V(a)-V(x) --uniform a --nmax 0 --format c", "needs a formula for V"),
        ("x*besseli(0,x) --uniform 0 --nmax 0 --format c", "must compute besseli"),
    ],
)
def test_what_is_no_simple_turning_point_is_refused(cli, line, message):
    ran = cli("scalar", *line.split())
    assert ran.status == 2 and message in ran.err


def test_json_defines_each_name_once(cli):
    text = cli("scalar", "100*log(x)", "--uniform", 1, "--nmax", 0, "--format", "json").out
    assert text.count('"J1":') == 1
