"""Kinds of end that pia does not have, added as docs/architecture.md says, serve the solvers."""

import numpy as np
import pytest
from scipy.optimize import brentq

import pia
from pia.numerics import problem
from pia.numerics.ends.choice import end_at
from pia.numerics.ends.regular import RegularEnd

K, M = 6, 0.5


class HangingMass(RegularEnd):
    def solutions(self, E):
        return np.array([[K - M * E], [-self.inward * K * M * E]])

    def passed(self, E):
        return int(E >= K / M)


class Junction(RegularEnd):
    """Two strings are tied together: u₁ = u₂ and u₁' + u₂' = 0."""

    def solutions(self, E):
        return np.array([[1, 0], [1, 0], [0, 1], [0, -1]])


@pytest.fixture
def on_the_left(monkeypatch):
    def use(kind):
        def chosen(segment, inward, boundary):
            return kind(segment, inward) if inward > 0 else end_at(segment, inward, boundary)

        monkeypatch.setattr(problem, "end_at", chosen)

    return use


def test_one_new_end_is_not_taken_for_the_mirror_image_of_a_wall(on_the_left):
    def at_wall(k):
        return (K - M * k**2) * np.cos(2 * k) - K * M * k * np.sin(2 * k)

    k = np.linspace(0.01, 6, 600)
    changes = np.flatnonzero(np.diff(np.sign(at_wall(k))))
    expected = [brentq(at_wall, k[j], k[j + 1], xtol=1e-15) ** 2 for j in changes]
    on_the_left(HangingMass)
    rows = pia.levels("E", from_=-1, to=1, n=range(len(expected)))
    assert expected[-1] > K / M
    assert rows.column("E") == pytest.approx(expected, rel=1e-12)


def test_levels_are_those_of_the_one_string_that_the_two_make(on_the_left):
    whole = pia.levels("E - 3*x", from_=-1, to=1, n="0:4")
    on_the_left(Junction)
    rows = pia.levels("[[E + 3*x, 0], [0, E - 3*x]]", from_=0, to=1, n="0:4")
    assert rows.column("E") == pytest.approx(whole.column("E"), rel=1e-12)


def test_bound_states_are_counted(on_the_left):
    """The two halves of the well 12/cosh² have its levels −9, −4 and −1."""
    on_the_left(Junction)
    rows = pia.levels("[[E + V, 0], [0, E + V]]", set="V = 12/cosh(x)^2", from_=0, n="all")
    assert rows.column("E") == pytest.approx([-9, -4, -1], rel=1e-12)


@pytest.mark.parametrize("n", [0, 1])
def test_modes_of_both_parities(on_the_left, n):
    on_the_left(Junction)
    w = 3.75**0.5 - (n + 0.5) * 1j
    R, V = "[[w^2 - V, 0], [0, w^2 - V]]", "V = 4/cosh(x)^2"
    assert pia.modes(R, set=V, from_=0, guess=w + 0.05)[0].w == pytest.approx(w, rel=1e-11)
