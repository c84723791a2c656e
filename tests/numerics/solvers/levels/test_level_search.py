"""The shortcuts of the search for levels: its guesses, its reuse of cells, and the mirror."""

import numpy as np
import pytest
import sympy as sp

import pia
from pia.numerics.coefficient.axis import Axis, joined
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.path import along
from pia.numerics.coefficient.zeros import Point
from pia.numerics.propagation.cutting import cut
from pia.numerics.solvers.levels import matching, well
from pia.problem.source import load

pytestmark = pytest.mark.filterwarnings("ignore:R is singular at an end")


@pytest.fixture
def passes(monkeypatch):
    """The trial paths of each pass."""
    seen, join = [], matching.join

    def counted(trials, *rest):
        seen.append(trials)
        return join(trials, *rest)

    monkeypatch.setattr(matching, "join", counted)
    return seen


def is_halved(passes):
    return all(
        stretch.segment.start >= 0 < stretch.segment.place(0.5) for stretch in passes[0][0].path
    )


@pytest.mark.parametrize(
    ("R", "options"),
    [
        ("E - x^2 - x^4", {}),
        ("E - x^2 - x^4 - x", {}),
        ("-E - x^2", {}),
        ("E - x", {"from_": 0}),
        ("E - x", {"from_": 0, "ends": "flat"}),
    ],
)
def test_a_level_of_a_smooth_well_takes_three_passes(passes, R, options):
    pia.levels(R, n="30:60", **options)
    assert sum(map(len, passes)) <= 3.5 * 31


@pytest.mark.parametrize(
    ("V", "options"),
    [
        ("abs(X)", {}),
        ("-1/sqrt(abs(X))", {}),
        ("5*(X^2 - 4)^2", {}),
        ("2/(1 - X^2)^2", {}),
        ("If[abs(X) < 1, -50, 0]", {}),
        ("X^2 - 1e6*exp(-1e12*X^2)", {}),
        ("X^2 + 1e9*exp(-1e12*X^2)", {}),
        ("X^2 - 2e4*exp(-(X^2 - 1e4)^2/4e4)", {}),
        ("20*cos(2*X)", {"width": 5}),
        ("X^2", {"width": 2, "ends": "flat"}),
    ],
)
def test_half_a_well_gives_the_levels_of_the_whole(passes, V, options):
    def levels(centre):
        width = options.get("width")
        ends = {"from_": centre - width, "to": centre + width} if width else {}
        R, place = f"E - ({V})", f"X = x - {centre}"
        return pia.levels(R, n="0:3", set=place, ends=options.get("ends"), **ends)

    halved = levels(0)
    assert is_halved(passes)
    for ours, whole in zip(halved, levels(sp.Rational(1, 2**20)), strict=True):
        assert abs(ours.E - whole.E) <= ours.error + whole.error < 1e-9 * abs(ours.E)


@pytest.mark.parametrize(
    ("R", "options"),
    [
        ("E - x^2 - 1e-30*x", {}),
        ("E - x^2 + 1e6*exp(-1e12*(x + 1)^2)", {}),
        ("E - x^2 - Heaviside(x)", {}),
        ("E - x^2", {"from_": -1, "to": "1 + 1e-30"}),
        ("E - x^2", {"from_": -1}),
        ("E - x^2", {"to": 1}),
        ("E - x^2", {"from_": -1, "to": 1, "ends": "zero,flat"}),
        ("E - x^2", {"damping": 1}),
        ("[[E - x^2, 1], [1, E - 4*x^2]]", {}),
    ],
)
def test_what_is_not_quite_symmetric_is_taken_whole(passes, R, options):
    pia.levels(R, **options)
    assert not is_halved(passes)


def test_a_wall_at_the_centre_is_no_mirror():
    assert pia.levels("E - x^2 - 2/x^2", n="0:2").column("E") == pytest.approx([5, 9, 13])


def test_the_cells_of_another_energy_are_tested_again():
    """At E = 0 the bump is not there, and the cells are too long to see it."""
    equation = load("1 + E*(100 + exp(-1e8*(x - 0.3)^2))", kind="scalar")
    path = along(
        joined(Axis(NormalForm.of(equation), sp.Symbol("E"), Point.at(0.0), Point.at(1.0)).parts)
    )
    coarse = cut([path], [0.0])
    fresh, begun = cut([path], [1.0]), cut([path], [1.0], layouts=coarse.layouts([path]))
    assert len(coarse) == 2 < len(fresh)
    assert np.array_equal(begun.sampled.a, fresh.sampled.a)


STEEP_WELL = "E - 52.7^2*3.54^2*(exp(-2*52.7*(x - 4.7)) - 2*exp(-52.7*(x - 4.7)))"


@pytest.mark.filterwarnings("ignore:only samples show")
def test_an_overflow_far_out_does_not_hide_the_bottom_of_a_well():
    (row,) = pia.levels(STEEP_WELL)
    assert abs(row.E + sp.Rational("160.208") ** 2) <= row.error < 1e-8


def test_a_level_is_refused_where_samples_miss_the_bottom_of_its_well(monkeypatch):
    monkeypatch.setattr(
        well, "_hopeless", lambda undecided, _: undecided.any(0) & (undecided.sum() > 600)
    )
    with pytest.raises(pia.PiaError, match="was not found"):
        pia.levels(STEEP_WELL)


@pytest.mark.parametrize("V", [0, 3, -1e6])
def test_a_level_at_the_very_bottom(V):
    (row,) = pia.levels(f"E - ({V})", from_=0, to=1, ends="flat")
    assert abs(row.E - V) <= row.error < 1e-13 * max(1, abs(V))


def test_a_level_within_rounding_of_the_bottom():
    (row,) = pia.levels("1e32*(E - 1 - x^2)")
    assert abs(row.E - 1) <= row.error < 1e-13
