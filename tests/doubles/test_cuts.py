"""Integrals from the anchor on arrays are NaN beyond a branch cut, and right short of it."""

import mpmath
import numpy as np
import pytest

import pia

pytestmark = pytest.mark.filterwarnings("ignore:Q² is complex", "ignore:NaN is given")

BEYOND = 16 * np.pi / 9
"""From 0 to here, a jump at π lies between two panels, where quadrature cannot see it."""


@pytest.mark.parametrize(
    ("R", "Q2", "anchor", "before", "beyond"),
    [
        ("k*x - 4", lambda x: 1j * x - 4, 0, 1, -1),  # the anchor is on the cut
        ("I*(x^2 - 1) - 4", lambda x: 1j * (x**2 - 1) - 4, -1.25, -1.1, 2.75),  # out and back
        ("x*exp(I*x)", lambda x: x * mpmath.expj(x), 0, 2, BEYOND),  # from a turning point
    ],
)
def test_the_phase_stops_at_a_cut(R, Q2, anchor, before, beyond):
    w = pia.phase(R, anchor=anchor, nmax=0).on(x=[before, beyond], k=1j).w[0]
    right = mpmath.quad(lambda x: mpmath.sqrt(Q2(x)), [anchor, before])
    assert w[0] == pytest.approx(complex(right), rel=1e-10) and np.isnan(w[1])


@pytest.mark.parametrize(
    ("R", "options", "name"),
    [
        ("-4 + I*x", {"series": "amplitude", "nmax": 1}, "A1"),
        ("9", {"damping": "sqrt(I*x - 4)", "nmax": 0}, "damping_factor"),
    ],
)
def test_what_holds_an_integral_stops_at_a_cut(R, options, name):
    result = pia.scalar(R, anchor=1, **options)
    before, beyond = result.on(x=[2, -3])[name]
    assert before == pytest.approx(complex(result.at(x=2)[name]), rel=1e-10) and np.isnan(beyond)


def test_the_phase_of_a_set_stops_at_a_cut():
    w = pia.phase("[[4*exp(I*x), 0], [1, 1]]", anchor=0, mmax=0, branch=2).on(x=[2, BEYOND]).w[0]
    assert w[0] == pytest.approx(-4j * (np.exp(1j) - 1), rel=1e-10) and np.isnan(w[1])


def test_a_complex_anchor_is_warned_of():
    with pytest.warns(pia.PiaWarning, match="the anchor is complex"):
        pia.phase("x", anchor="I", nmax=0)
