"""The mathematics of the sums, on series whose sums and singularities are known."""

from cmath import phase, rect
from math import factorial

import pytest
from flint import acb, arb

from pia.balls.precision import working
from pia.summation.conformal import Map
from pia.summation.methods import summed
from pia.summation.series import Series, end_of

BITS = 60


@pytest.fixture(autouse=True)
def precision():
    with working(400):
        yield


def stieltjes(omega, n=40):
    """The terms k!/ω^k, whose Borel transform has a pole at ω, and their sum off the axis."""
    omega = acb(omega)
    terms = [(factorial(k) / omega**k).mid() for k in range(n)]
    return terms, -omega * (-omega).exp() * (-omega).expint(1)


def holds(found, true, within):
    return abs(found.sum.value - true) < found.sum.error < within


@pytest.mark.parametrize("omega", [-1, 3j, 2 + 0.001j, 2 - 0.001j])
def test_a_pole_off_the_axis_is_passed_on_its_own_side(omega):
    terms, true = stieltjes(omega)
    found = summed(terms, "borel", BITS)
    assert holds(found, true, 1e-13) and found.ambiguity is None
    assert found.plane.nearest.position == pytest.approx(omega, abs=1e-12)


@pytest.mark.parametrize("omega", [2, 300])
def test_a_pole_on_the_axis_gives_the_principal_value_and_its_residue(omega):
    terms, lateral = stieltjes(omega)
    found = summed(terms, "borel", BITS)
    assert holds(found, lateral.real, 1e-13) and found.is_sure
    assert abs(found.ambiguity.value / (arb.pi() * omega * arb(-omega).exp()) - 1) < 1e-10


def test_a_farther_singularity_on_the_axis_is_not_missed():
    (near, first), (far, second) = stieltjes(-2), stieltjes(5)
    found = summed([a + b for a, b in zip(near, far, strict=True)], "borel", BITS)
    assert holds(found, first + second.real, 1e-10)
    assert found.plane.nearest.position == pytest.approx(-2)
    assert abs(found.ambiguity.value - abs(second.imag)) < 1e-10


@pytest.mark.parametrize("method", ["pade", "borel"])
def test_a_geometric_series_is_continued_beyond_its_circle(method):
    value, error = summed([acb(-3) ** k for k in range(30)], method, BITS).sum
    assert abs(value - 0.25) < 1e-15 and error < 1e-15


@pytest.mark.parametrize(
    ("present", "first", "step", "end"),
    [
        ([0, 2, 4, 6, 8, 10], 0, 2, None),
        ([0, 1, 2, 3, 5, 7, 9], 3, 2, None),
        ([0, 1, 4, 7, 10], 1, 3, None),
        ([1, 2], 1, 1, 3),
    ],
)
def test_the_pattern_of_the_zeros(present, first, step, end):
    terms = [acb(k in present) for k in range(11)]
    series = Series.of(terms)
    assert (series.first, series.step, end_of(terms)) == (first, step, end)
    assert series.head + sum(series.tail) == len(present)


def test_the_map_cuts_the_plane_where_it_is_told():
    starts = [rect(1, 0.4), rect(2, 2), rect(1.5, -1)]
    cut = Map.with_cuts(starts)
    edge = [complex(cut.at(acb(rect(1, k / 500)))[0]) for k in range(1, 3141)]
    assert all(min(abs(s - start) for s in edge) < 1e-4 for start in starts)
    assert all(
        any(abs(phase(s / a)) < 1e-9 and abs(s / a) > 1 - 1e-9 for a in starts) for s in edge
    )
    path = [acb(k, 0.1) for k in range(-3, 4)]
    for log_s, z in zip(path, cut.inverse(path, 0.1), strict=True):
        assert abs(z) < 1 and abs(cut.at(z)[0] - log_s.exp()) < 1e-50
