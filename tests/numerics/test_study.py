"""A small part of the study; `python -m tests.study` runs it all."""

import pytest

from tests.oracles.magnus import level, mp, scattering, solution
from tests.study.cases import Barrier, Initial, Levels
from tests.study.run import FAMILIES, outcome, table

QUICK = {"radial channels": 58}
"""These families are tried on another case than their first, which is slow."""


@pytest.mark.parametrize("name", FAMILIES)
def test_no_fault_in_a_family(name):
    found = outcome(name, 0, QUICK.get(name, 0))
    assert found.ratios and not found.faults, found


def test_the_oracles_meet_closed_forms_within_their_doubt():
    E, doubt = level("x^2", 7, -12, 12)
    assert abs(E - 15) < doubt < 1e-12
    (T, doubt), _ = scattering("4 - 4.25/cosh(x)^2", 30, [(0, 1)])
    assert abs(T - 1 / (1 + mp.coth(2 * mp.pi) ** 2)) < doubt < 1e-12
    (u,), doubt = solution("1 + 2/cosh(x)^2", 0, 5, [1, 0])
    assert abs(u - mp.cos(5) + mp.tanh(5) * mp.sin(5)) < doubt < 1e-12


@pytest.mark.parametrize(
    ("case", "kinds"),
    [
        (Levels("E - x^2", {0: mp.mpf(1) + 1e-12}), {"understated"}),
        (Levels("E - x^2", {0: mp.mpf(3)}), {"understated", "missed"}),
        (Levels("E + 6/cosh(x)^2", {0: mp.mpf(-4)}, n="all"), {"missed"}),
        (Barrier("x^2", mp.mpf(0.5), mp.mpf(0.5) + 1e-9), {"understated"}),
        (Barrier("-1", mp.mpf(0)), {"refused"}),
        (Initial("1", lambda x: ([mp.cos(x) + 1e-12], 0), 0, 1, 1, 0), {"understated"}),
    ],
)
def test_a_false_answer_is_noticed(case, kinds):
    found = case.run()
    assert found.faults.keys() == kinds
    assert table({"false": [found]}).splitlines()[-1].split()[2:5].count("1") == len(kinds)
