"""`--between`, and an unknown that enters R other than linearly."""

import numpy as np
import pytest

import pia

ROOT_2 = 2**0.5
KLEIN_GORDON = "(E - 0.5/cosh(x/3)^2)^2 - 1"


@pytest.mark.parametrize(
    ("R", "options", "numbers", "exact"),
    [
        ("E - x^2", {"between": "2:9"}, [1, 2, 3, 4], [3, 5, 7, 9]),
        ("E - x^2", {"between": "1e9:1e9+4"}, [5 * 10**8, 5 * 10**8 + 1], [1e9 + 1, 1e9 + 3]),
        ("-E - x^2", {"between": (-4, 0)}, [1, 0], [-3, -1]),
        ("E^2 - x^2", {"between": "-2:1.5"}, [1, 0, 0], [-(3**0.5), -1, 1]),
        ("(E-3)^2 - 1 - x^2", {"between": "0.9:5.1"}, [1, 0, 0, 1], [1, 3 - ROOT_2, 3 + ROOT_2, 5]),
        ("E^2*(1 - x^2)", {"between": "0:4"}, [0, 1], [1, 3]),
        ("E*(1 - x^2)", {"between": "-1:10"}, [0, 1], [1, 9]),
        ("(E + 0.3/x)^2 - 1", {"between": "0:0.96"}, [0], [0.9**0.5]),
        ("E + 12/cosh(x)^2", {"between": "-5:3"}, [1, 2], [-4, -1]),
        ("E + 2/x", {"between": "-1:-0.1", "from_": 0}, [0, 1, 2], [-1, -1 / 4, -1 / 9]),
        ("1/(E - 3) - x^2", {"between": "3.15:5"}, [2, 1, 0], [3.2, 10 / 3, 4]),
        ("[[E - x^2, 0], [0, E - x^2]]", {"between": "0:4"}, [0, 1, 2, 3], [1, 1, 3, 3]),
    ],
)
def test_every_level_in_a_range(R, options, numbers, exact):
    table = pia.levels(R, **options)
    assert [row.n for row in table] == numbers
    assert (
        abs(table.column("E") - exact) <= table.column("error") + np.spacing(np.abs(exact))
    ).all()


def test_a_range_with_many_branches():
    """The levels are the roots of 10 sin² E = 2n + 1."""
    first = np.arcsin(np.sqrt((2 * np.arange(5) + 1) / 10))
    exact = np.sort(np.r_[first, np.pi - first, np.pi + first])
    found = pia.levels("10*sin(E)^2 - x^2", between="0:4.6").column("E")
    assert found == pytest.approx(exact, abs=1e-11)


def test_a_narrow_resonance_in_the_energy():
    """The levels are the roots of E + 3 exp(...) = 2n + 1."""
    table = pia.levels("E + 3*exp(-1e6*(E - 2.137)^2) - x^2", between="0:4")
    n, E = table.column("n"), table.column("E")
    assert n.tolist() == [0, 1, 2, 2, 1, 1]
    assert E + 3 * np.exp(-1e6 * (E - 2.137) ** 2) == pytest.approx(2 * n + 1, abs=1e-8)


def test_each_branch_has_its_own_wave_functions_and_is_drawn():
    table = pia.levels("(E - 3)^2 - 1 - (E - 1)^2*x^2", between="1.5:9")
    assert len({row.n for row in table}) < len(table)
    for row in (row for row in table if row.n == 0):
        exact = (abs(row.E - 1) / np.pi) ** 0.25 * np.exp(-abs(row.E - 1) * 0.3**2 / 2)
        assert row.wavefunction(0.3) == pytest.approx(exact, rel=1e-9)
    assert table.plot().axes


def test_a_scan_has_the_levels_that_are_in_the_range_at_each_point():
    table = pia.levels("E - g^2*x^2", between="0:4", scan="g=1:3:2")
    assert [(row.g, row.n, round(row.E, 9)) for row in table] == [(1, 0, 1), (1, 1, 3), (3, 0, 3)]


@pytest.mark.filterwarnings("ignore:.*other branch")
def test_a_level_of_the_klein_gordon_equation():
    (row,) = pia.levels(KLEIN_GORDON)
    assert abs(row.E + 0.635468866066) <= row.error + 5e-13
    assert pia.levels(KLEIN_GORDON, between="-0.7:1").column("E") == pytest.approx([row.E])


@pytest.mark.parametrize(
    ("R", "options", "cause"),
    [
        ("E - x^2", {"between": "-5:0.5"}, "no bound state with E from -5 to 0.5"),
        ("E + 2/x", {"between": "-1:0", "from_": 0}, "infinitely many levels crowd toward 0;"),
        ("1/(E - 3) - x^2", {"between": "2:5"}, "R is singular at E = 3"),
        ("E - x^2", {"between": "0:1e9"}, "narrow it"),
        ("(E + 0.6/x)^2 - 1", {"between": "0:0.99"}, "the particle falls in"),
        ("E - x^2", {"between": "3:1"}, "needs A < B"),
        ("E - x^2", {"between": "3"}, "takes two numbers"),
        ("E - x^2", {"between": "0:3", "n": 1}, "give one of them"),
        ("E - 2/x + 60*exp(-x)", {"from_": 0, "n": 8}, "past E = 0 waves escape"),
    ],
)
def test_refusals(R, options, cause):
    with pytest.raises(pia.InputError, match=cause):
        pia.levels(R, **options)
