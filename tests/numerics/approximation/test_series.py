"""The truncated series: its contour, its pieces and its refusals."""

import mpmath
import numpy as np
import pytest
import sympy as sp

import pia
from pia.numerics.approximation.cycles.base import BaseFunction
from pia.numerics.approximation.cycles.proof import holds_two_zeros

pytestmark = pytest.mark.filterwarnings("ignore::pia.PiaWarning")

x, E = sp.symbols("x E")
BUMP = 1 / (1 + x**2) ** 3


@pytest.mark.parametrize(
    ("Q2", "aux", "height", "clear"),
    [
        (27 - x**2, 0, 5, True),
        (27 - x**2 - BUMP, 0, 0.5, True),
        (27 - x**2 - BUMP, 0, 0.95, False),  # zeros beside the poles
        (27 - x**2 - BUMP, 0, 5, False),  # as many more zeros as poles
        (27 - x**2 - BUMP**4 / 10**40, 0, 5, False),
        (27 - x**2, BUMP / 10**40, 5, False),
        (27 - x**2 + sp.sqrt(1 + x**2) / 10**40, 0, 0.9, True),
        (27 - x**2 + sp.sqrt(1 + x**2) / 10**40, 0, 1.1, False),
        (27 - x**2 + 1 / (x - sp.Rational(1, 3)) / 10**40, 0, 1, False),
        ((27 - x**2) * ((x - 2) ** 2 + sp.Rational(1, 10**12)), 0, 1, False),
        (100 - x**2, 0, 1, False),
    ],
)
def test_the_proof(Q2, aux, height, clear):
    outline = np.array([-7, -6 + 1j * height, 6 + 1j * height, 7])
    assert holds_two_zeros(BaseFunction(Q2, sp.S(aux), x, E), 0, outline) is clear


def action(Q2):
    """∫Q dx across the even well about x = 0."""
    edge = mpmath.findroot(Q2, 5)
    return 2 * mpmath.quad(lambda t: mpmath.sqrt(abs(Q2(t))), [0, 1, 2, edge])


@pytest.mark.parametrize("power", [3, 6])
def test_a_level_counts_a_bump_whose_moments_vanish(power):
    (row,) = pia.levels(f"E - x^2 - 1/(1 + x^2)^{power}", n=13, nmax=0)
    phase = action(lambda t: float(row.E) - t**2 - (1 + t**2) ** -power)
    assert abs(phase - 13.5 * mpmath.pi) < 1e-12


def test_so_does_a_barrier():
    R = "x^2 - 30 - 1/(1 + x^2)^3"
    K = action(lambda t: t**2 - 30 - (1 + t**2) ** -3)
    assert float(pia.transmission(R, nmax=0)[0].T) == pytest.approx(mpmath.exp(-2 * K), 1e-12, 0)
    (row,) = pia.transmission(R, nmax=3)
    assert row.error < 1e-6 * row.T


@pytest.mark.parametrize(
    ("R", "options", "plain"),
    [
        ("E - min(x^2 + x^4, 200)", {}, "E - x^2 - x^4"),
        ("E - x^2 - x^4", {"from_": -3, "to": 2.5}, "E - x^2 - x^4"),
        ("E - (abs(x) - 20)^4", {"near": -20}, "E - x^4"),
    ],
)
def test_only_the_piece_that_holds_the_turning_points_counts(R, options, plain):
    (row,), (same,) = pia.levels(R, n=2, nmax=2, **options), pia.levels(plain, n=2, nmax=2)
    assert abs(row.E - same.E) < 1e-13


def test_an_initial_value_problem_within_one_piece():
    u, v = (pia.solve(R, -2, 0, 1, 0, nmax=2) for R in ("If(x < 0, 99*(1 - x), 5)", "99*(1 - x)"))
    assert u(u.x) == pytest.approx(v(u.x), abs=1e-13)


def test_a_removable_singularity_is_no_obstacle():
    (row,) = pia.levels("E + 40*x^2/sinh(x)^2", n=1, nmax=2)
    assert row.error < 1e-6
    (row,) = pia.transmission("10 - 25*x^2/sinh(x)^2", nmax=2)
    assert row.error < 1e-5 * row.T


def test_aux_may_move_the_level_far_from_the_true_one():
    assert pytest.approx(6, abs=1e-13) == pia.levels("E - x^2", aux=5, nmax=0)[0].E


def test_a_tortoise_coordinate_leaves_each_order_as_it_is():
    """With y = tanh x, d/dx = (1 − y²) d/dy. The sum holds the lower orders too."""
    nmax = 2
    options = {"variable": "y", "tortoise": "1 - y^2", "nmax": nmax}
    (row,) = pia.levels("E + 30*(1 - y^2) + y", n=1, **options)
    (same,) = pia.levels("E + 30/cosh(x)^2 + tanh(x)", n=1, nmax=nmax)
    assert abs(row.E - same.E) < 1e-12
    for energy in (7, 11):  # below the top, and above it
        (row,) = pia.transmission(f"{energy} - 9*(1 - y^2) + y", **options)
        (same,) = pia.transmission(f"{energy} - 9/cosh(x)^2 + tanh(x)", nmax=nmax)
        assert abs(row.T - same.T) < 1e-13


def test_the_compared_orders_are_the_fixed_ones():
    R = "E - x^2 - x^4"
    table = pia.levels(R, n=1, compare=True)
    orders = [row.nmax for row in table.comparison]
    assert orders == list(range(pia.levels(R, n=1, nmax="best")[0].nmax + 3))
    for row in table.comparison:
        assert abs(row.E - pia.levels(R, n=1, nmax=row.nmax)[0].E) < 1e-13


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["levels", "E - x", "--from", 0], "the wall at x = 0"),
        (["levels", "E - x^2", "--from", -1, "--to", 1], "the wall at x = -1"),
        (["levels", "E - x^2", "--to", 1.05], "the wall at x = 1.05"),
        (["levels", "E - x^2 - abs(x - 0.3)"], "corner or a jump at x = 0.3"),
        (["levels", "E - If(abs(x) < 1, 0, 9)"], "corner or a jump at x = -1"),
        (["levels", "E + 2/(x - 5)"], "--aux '1/(4*(x - 5)^2)'"),
        (["levels", "E - 9*(x^2 - 4)^2 - x/100"], "several wells"),
        (["levels", "[[E - x^2, 1], [1, E - x^2]]"], "matrix"),
        (["levels", "E - 1/(x^2 + 1e-14)/10^9 - x^2"], "several wells"),
        (["transmission", "1 - 2*Heaviside(1 - x^2)"], "corner or a jump at x = -1"),
        (["transmission", "9 - 20/cosh(x)^2 - 30/cosh(x - 9)^2"], "several barriers"),
        (["transmission", "9 - (3 + I)/cosh(x)^2"], "real"),
    ],
)
def test_refusals(cli, words, cause):
    ran = cli(*words, "--nmax", 0)
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err
