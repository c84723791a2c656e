"""A list of levels is whole, or says that it may not be."""

import numpy as np
import pytest
from scipy import special

import pia
from pia.numerics.solvers.levels import count, sturm
from tests.study import counts

pytestmark = pytest.mark.filterwarnings("error", "ignore:the ends of the table")
WELL = "E + 40*x/sinh(x)"


@pytest.mark.parametrize(
    ("R", "options", "number", "first", "last"),
    [
        (WELL, {}, 15, -37.5036, -0.1876),
        ("E + 40*exp(-x^1.5)", {}, 3, -20.6058, -0.1703),
        ("E - 30*log(tanh(x/2))", {"from_": 0}, 5, -40.88123, -0.19877),
        ("E - 30*log(1 - exp(-x))", {"from_": 0}, 4, -25.129782, -0.062449),
        ("E + 40*cos(2x)/(1 + x^2)^3", {}, 2, -27.7078, -7.4274),
        ("E - 60*Ei(-x)", {"from_": 0}, 3, -40.5856, -1.8065),
        ("21.3^2*(E - 4*(1/x^12 - 1/x^6))", {}, 6, -0.76712, -0.00002),
        ("[[E + If(abs(x) < 1, 2, 0), 0], [0, E - 3]]", {}, 1, -1.2078, -1.2078),
    ],
)
def test_all_levels(R, options, number, first, last):
    E = pia.levels(R, n="all", **options).column("E")
    assert len(E) == number and (np.diff(E) > 0).all()
    assert [E[0], E[-1]] == pytest.approx([first, last], abs=6e-5)


@pytest.mark.parametrize(
    ("R", "options", "right"),
    [
        ("E*exp(-2/x)/x^4", {"from_": 0, "n": "0:2"}, special.jn_zeros(0, 3) ** 2),
        ("E + 1/abs(x)^0.95", {}, [-268.463177666646]),
        ("E + 1/x^0.9", {}, [-0.27425256347538353]),  # the series in x^1.1 and x², in mpmath
        ("E + besselj(1/3, 5 - x)", {"from_": 0, "to": 4}, [0.571962405056814]),
        ("[[E-1+V(x),1],[1,E-1+V(x)]]", {"set": "V(x)=1e-5*(1+1e-5)/cosh(x)^2"}, [-1e-10]),
    ],
)
def test_levels_within_their_errors(R, options, right):
    for row, E in zip(pia.levels(R, **options), right, strict=True):
        assert abs(row.E - E) <= row.error + 2e-15 * abs(E) < 1e-8 * abs(E)


def test_a_level_that_neither_count_rules_out_is_sought(monkeypatch):
    """Both counts are made as vague as they can be at a threshold that many channels share."""
    monkeypatch.setattr(count, "_by_angle", lambda *_: (0, 9))
    for method in "proven", "sampled":
        monkeypatch.setattr(sturm.Staircase, method, lambda _: (1, 2))
    R = "E + 1.001*2.001/cosh(x)^2"
    for options in {"n": "all"}, {"between": "-2:0"}:
        assert pia.levels(R, **options).column("E") == pytest.approx([-(1.001**2), -1e-6])


def test_the_last_level_of_a_singular_well():
    R = "E + 20*exp(-x/2)/sqrt(x)"
    assert pytest.approx(-0.00249367, abs=1e-8) == pia.levels(R, n=4)[0].E
    with pytest.raises(pia.InputError, match="the last is n = 4"):
        pia.levels(R, n=5)


@pytest.mark.parametrize("n", [0, "0:3"])
def test_one_branch_whatever_is_asked(n):
    with pytest.warns(pia.PiaWarning, match=r"another branch of levels, which fall from E = 1\.58"):
        table = pia.levels("(E - 3)^2 - 1 - x^2", n=n)
    assert table.column("E") == pytest.approx(3 + np.sqrt(2 + 2 * table.column("n")))


def test_each_row_of_a_periodic_well_has_a_level_or_a_reason():
    with pytest.warns(pia.PiaWarning):
        bound, above = pia.levels("E - 2*cos(2x)", n="0:1", near="x=1.5")
    assert abs(bound.E + 0.455139) < bound.error and abs(bound.E + 0.110249) < bound.error
    assert "above the barrier" in above.reason


def test_all_levels_of_a_table():
    x, v = np.arange(10, 161) / 20, np.arange(13) + 0.5
    table = pia.levels(
        "4*(E - V(x))", n="all", set={"V": (x, 100 * (1 - np.exp(1.8 - 1.5 * x)) ** 2)}
    )
    assert table.column("E") == pytest.approx(15 * v - 0.5625 * v**2, abs=1e-3)


def test_counts_that_disagree_are_told(monkeypatch):
    monkeypatch.setattr(count, "_by_angle", lambda *_: (1.0, 1.0))
    with pytest.warns(pia.PiaWarning, match="not sure.*angle gives 1, and steps give 15"):
        assert len(pia.levels(WELL, n="all")) == 15


def test_no_level_is_said_to_be_absent_while_the_counts_disagree(monkeypatch):
    monkeypatch.setattr(sturm.Staircase, "_zeros", lambda *_: 17.0)
    with pytest.raises(pia.ComputationError, match="not sure that there is none"):
        pia.levels(WELL, n=15)


@pytest.mark.parametrize("index", range(8))
def test_a_part_of_the_study(index):
    well, word, details = counts.outcome(1, index)
    assert word == "right", (well, details)


def test_the_study_notices_a_missing_level():
    assert counts.verdict(counts.Well("regular", "E + 7/cosh(x)^2", {}, 4))[0] == "wrong"


@pytest.mark.parametrize(
    ("R", "n"),
    [
        ("E + exp(-x^2) + cos(2*x)", "all"),
        ("E + 5*exp(-x^2) + cos(2*x)", "all"),
        ("E + 5*exp(-x^2) + cos(2*x)", 1),
        ("[[E + 5*exp(-x^2) + cos(x), sin(x)], [sin(x), E + 5*exp(-x^2) - cos(x)]]", 2),
        ("E + cos(x)/(1 + x^2)", "all"),
    ],
)
def test_no_count_is_claimed_on_an_oscillating_background(R, n):
    """Each has a level above the energy at which R first turns positive far out, or a last one."""
    with pytest.raises(pia.InputError, match="keeps oscillating far out"):
        pia.levels(R, n=n)
