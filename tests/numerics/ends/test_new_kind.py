"""A kind of end that pia does not have, added as docs/architecture.md says, serves the solvers."""

import numpy as np
import pytest

import pia
from pia.numerics import problem
from pia.numerics.ends import choice
from pia.numerics.ends.regular import RegularEnd


class Junction(RegularEnd):
    """Two strings are tied together: u₁ = u₂ and u₁' + u₂' = 0."""

    def solutions(self, E):
        return np.array([[1, 0], [1, 0], [0, 1], [0, -1]])


@pytest.fixture(autouse=True)
def junction_on_the_left(monkeypatch):
    def end_at(segment, inward, boundary):
        return Junction(segment, inward) if inward > 0 else choice.end_at(segment, inward, boundary)

    monkeypatch.setattr(problem, "end_at", end_at)


def test_levels_are_those_of_the_one_string_that_the_two_make():
    rows = pia.levels("[[E + 3*x, 0], [0, E - 3*x]]", from_=0, to=1, n="0:4")
    with pytest.MonkeyPatch.context() as plain:
        plain.setattr(problem, "end_at", choice.end_at)
        whole = pia.levels("E - 3*x", from_=-1, to=1, n="0:4")
    assert rows.column("E") == pytest.approx(whole.column("E"), rel=1e-12)


def test_bound_states_are_counted():
    """The two halves of the well 12/cosh² have its levels −9, −4 and −1."""
    rows = pia.levels("[[E + V, 0], [0, E + V]]", set="V = 12/cosh(x)^2", from_=0, n="all")
    assert rows.column("E") == pytest.approx([-9, -4, -1], rel=1e-12)


@pytest.mark.parametrize("n", [0, 1])
def test_modes_of_both_parities(n):
    w = 3.75**0.5 - (n + 0.5) * 1j
    R, V = "[[w^2 - V, 0], [0, w^2 - V]]", "V = 4/cosh(x)^2"
    assert pia.modes(R, set=V, from_=0, guess=w + 0.05)[0].w == pytest.approx(w, rel=1e-11)
