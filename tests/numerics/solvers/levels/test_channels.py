"""The levels of many coupled channels, and of channels that differ at an end."""

import numpy as np
import pytest

import pia
from tests.oracles.matrices import band, rotor

PROFILE = "F(x) = x^2*(11/32 + 11*x^2/384)/(1 + x^2/3 + 11*x^4/384)"
VORTEX = """[[1 - 2*F(x) - k^2 - 15/(4*x^2) - 2*om, -F(x)],
             [-F(x), 1 - 2*F(x) - k^2 + 1/(4*x^2) + 2*om]]"""
LENNARD_JONES = "20/16.8576291680878*[[E - 400*v(x), -40*v(x)], [-40*v(x), E - 100 - 400*v(x)]]"
WALLS = {"from_": 0.65, "to": 6, "n": "0:3"}


def holds(table, reference, name="E"):
    """Each reference is a decimal text, good to half a unit of its last place."""
    assert len(table) == len(reference)
    for row, text in zip(table, reference, strict=True):
        doubt = 0.5 * 10.0 ** -len(text.partition(".")[2])
        assert abs(row[name] - float(text)) <= row.error + doubt
        assert row.error < 1e-10 * max(abs(row[name]), 1e-2)


@pytest.mark.parametrize(
    ("N", "reference"),
    [
        (5, ["-61.98954425838", "-43.62513928747", "-31.05795255730", "-15.57539388660"]),
        (13, ["-61.98996566761", "-43.63345526165", "-31.09640001258", "-15.90790104133"]),
    ],
)
def test_the_rotor(N, reference):
    holds(pia.levels(rotor(N), **WALLS), reference)


def test_thirty_channels():
    holds(pia.levels(band(["E - x^2"] * 30)), [f"{1 - 2 * np.cos(np.pi / 31):.15f}"])


@pytest.mark.parametrize(
    ("R", "options", "reference"),
    [
        ("[[E + 0.75/cosh(x)^2, 0], [0, E - 3]]", {"n": "all"}, ["-0.250000000000000"]),
        (
            "[[E + 4*exp(-x^2), 0.5*exp(-x^2)], [0.5*exp(-x^2), E - 5]]",
            {"from_": 0},
            ["-0.1540752224413428"],  # by tests.oracles.elements
        ),
        (
            LENNARD_JONES,
            {"set": "v(x) = x^-12 - x^-6", "from_": 0, "n": "0:1"},
            ["-58.3260901532", "-12.1080261622"],
        ),
    ],
)
def test_channels_that_differ_at_an_end(R, options, reference):
    holds(pia.levels(R, **options), reference)


@pytest.mark.parametrize(
    ("beside", "back", "shifts"), [("-1", "-1", [-1, -1, 2]), ("I", "-I", [-(3**0.5), 0, 3**0.5])]
)
def test_the_threshold_depends_on_the_signs_of_the_couplings(beside, back, shifts):
    """Three wells with the levels −4 and −1 are coupled in a ring, also far away."""
    d, a, b = "E + 6/cosh(x)^2", beside, back
    table = pia.levels(f"[[{d}, {a}, {b}], [{b}, {d}, {a}], [{a}, {b}, {d}]]", n="all")
    exact = sorted(E + s for E in (-4, -1) for s in shifts if E + s < shifts[0])
    holds(table, [f"{E:.15f}" for E in exact])


def test_a_pair_that_tunnelling_hardly_splits_has_an_even_and_an_odd_function():
    table = pia.levels(band(["E - If(abs(x) < 1, 330, 0)"] * 2), from_=-2, to=2, n="0:1")
    for row, parity in zip(table, (1, -1), strict=True):
        left, right = row.wavefunction([-1.5, 1.5])
        assert left[0] > 0.5
        assert [left[1], *right * parity] == pytest.approx([left[0]] * 3, abs=1e-8)


@pytest.mark.parametrize(
    ("R", "options", "cause"),
    [
        ("[[E - x + 6*exp(-x), x], [x, E - x + 6*exp(-x)]]", {"from_": 0}, "lost in rounding"),
        (
            band(["E + 3*exp(-x^2)", "E - 1"], lambda _: "0.4/sqrt(1 + x^2)"),
            {"n": "all"},
            "counted",
        ),
    ],
)
def test_what_rounding_hides_is_not_said_to_be_absent(R, options, cause):
    with pytest.raises(pia.ComputationError, match=cause):
        pia.levels(R, **options)


def test_the_vortex():
    table = pia.levels(VORTEX, set=[PROFILE, "k=0.04"], energy="om", from_=0)
    holds(table, ["0.015341490909"], "om")


def test_morse_wells_whose_walls_overflow():
    """The coupling splits each of Morse's levels, 19/4 and 51/4, by ±1."""
    table = pia.levels(band(["E - 25*(1 - exp(-x))^2"] * 2), n="0:3")
    holds(table, [f"{E:.15f}" for E in (3.75, 5.75, 11.75, 13.75)])


def test_a_condition_at_an_end_binds_each_channel():
    table = pia.levels("[[E - 2/x^2, 1], [1, E - 3]]", from_=1, left="u' = -2*u", n="all")
    holds(table, ["-3.09467161", "-0.52483539"])


@pytest.mark.parametrize("n", [2001, 10**7])
def test_a_high_level_takes_long_steps(n):
    """A constant rotation makes two oscillators of these, with the levels 2m + 1 and 4m + 2.5."""
    R = "[[E - 2.5*x^2 - 0.25, 1.5*x^2 + 0.25], [1.5*x^2 + 0.25, E - 2.5*x^2 - 0.25]]"
    (row,) = pia.levels(R, n=n)
    threes, left = divmod(n, 3)
    assert abs(row.E - (4 * threes + (1, 2.5, 3)[left])) <= row.error < 1e-12 * row.E
    assert row.nmax > 0


@pytest.mark.parametrize("command", [pia.levels, pia.modes, pia.transmission])
def test_a_matrix_that_is_not_square(command):
    with pytest.raises(pia.InputError, match="square"):
        command("[[E - x^2, 1, 0], [1, E - x^2, 0]]")
