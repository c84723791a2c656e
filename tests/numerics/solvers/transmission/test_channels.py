"""Transmission between the channels of coupled equations. `tests.study` has random problems."""

from collections import defaultdict

import numpy as np
import pytest
from scipy.special import gamma

import pia

HOLE = {"variable": "r", "tortoise": "1 - 2/r"}


def by_pair(table, name="T"):
    return {(row.outgoing, row.incoming): row[name] for row in table}


def test_tullys_first_model(cli):
    R = "4000*[[0.03 - V(x), -0.005*exp(-x^2)], [-0.005*exp(-x^2), 0.03 + V(x)]]"
    V = "V(x)=0.01*sign(x)*(1 - exp(-1.6*abs(x)))"
    rows = cli("transmission", R, "--set", V, "--format", "json").json["table"]
    assert list(rows[0]) == ["outgoing", "incoming", "T", "error"]
    assert [(row["outgoing"], row["incoming"]) for row in rows] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    T = [float(row["T"]) for row in rows[::2]]
    assert pytest.approx([0.24005150159, 0.75994766940], abs=6e-12) == T


def test_axions_into_photons():
    T = by_pair(pia.transmission("[[64 + 20*tanh(x/5), 2/cosh(x/10)^2], [2/cosh(x/10)^2, 64]]"))
    assert [T[1, 2], T[2, 2]] == pytest.approx([0.3269469475, 0.6730530525], abs=6e-11)


@pytest.mark.parametrize(
    ("R", "keywords"),
    [
        ("[[10 + x, 1], [1, 10 - x]]", {}),
        ("[[2, 1/(1 + x^2)], [1/(1 + x^2), 2 + 1e-7]]", {}),
        ("[[2, exp(-x^2)], [exp(-x^2), -3 - x^4]]", {}),
        ("[[3, I*exp(-x^2)], [-I*exp(-x^2), 0]]", {}),
        ("[[1 - 1e4*exp(-x^2), exp(-x^2)], [exp(-x^2), 2]]", {}),
        ("[[1/4, 0], [0, 1/4]] - (1 - 2/r)*[[6/r^2, 1/r^3], [1/r^3, 0.3]]", HOLE),
    ],
)
def test_the_probabilities_sum_to_one(R, keywords):
    total, error = defaultdict(float), defaultdict(float)
    for row in pia.transmission(R, reflection=True, **keywords):
        total[row.incoming] += row.T + row.reflection
        error[row.incoming] += row.error + row.reflection_error
    assert total and all(abs(total[j] - 1) <= error[j] < 1e-11 for j in total)


def test_equal_thresholds_with_a_long_coupling():
    """The sum and the difference of the two components obey one equation each."""
    table = pia.transmission("[[2, 3/(1 + x^2)], [3/(1 + x^2), 2]]", amplitudes=True)
    plus, minus = (pia.transmission(f"2 {s} 3/(1 + x^2)", amplitudes=True)[0] for s in "+-")
    for row in table:
        sign = 1 if row.outgoing == row.incoming else -1
        assert abs(row.t - (plus.t + sign * minus.t) / 2) < row.t_error < 1e-11
        assert abs(row.r - (plus.r + sign * minus.r) / 2) < row.r_error < 1e-11


@pytest.mark.parametrize(
    ("first", "second", "keywords"),
    [
        ("3 - 4/sqrt(1 + x^2)", "1 + 1/(1 + x^2)", {}),
        ("1/4 - (1 - 2/r)*6/r^2", "1/9 - (1 - 2/r)*2/r^2", HOLE),
    ],
)
def test_channels_that_are_no_rows_come_by_falling_wave_number(first, second, keywords):
    R = f"({first})*[[9, 12], [12, 16]]/25 + ({second})*[[16, -12], [-12, 9]]/25"
    alone = [pia.transmission(each, digits=14, **keywords)[0] for each in (first, second)]
    for row in pia.transmission(R, **keywords):
        true = alone[row.incoming - 1]
        exact = true.T * (row.outgoing == row.incoming)
        assert abs(row.T - exact) <= row.error + true.error < 1e-11


def test_a_channel_that_is_open_on_the_left_alone(recwarn):
    R = "[[1 + 2*tanh(x), exp(-x^2)], [exp(-x^2), 1 - 2*tanh(x)]]"
    assert list(by_pair(pia.transmission(R))) == [(1, 2)]
    passed, turned = pia.transmission(R, reflection=True)
    assert (passed.reflection, turned.outgoing, turned.T, turned.error) == (0, 2, 0, 0)
    assert not recwarn


def test_the_phases_of_a_complex_tail():
    """The waves are so short that the tail is taken up while R is still complex. With the cut,
    which changes nothing, the sweep must go on to where R is real."""
    whole, cut = (
        pia.transmission(f"[[1e4 + {V}, 0], [0, 2e4]]", amplitudes=True)[0]
        for V in ("40*I*exp(-x^2) + 1/(1 + x^2)", "If(abs(x) < 9, 40*I*exp(-x^2), 0) + 1/(1 + x^2)")
    )
    (one,) = pia.transmission("1e4 + 40*I*exp(-x^2) + 1/(1 + x^2)", amplitudes=True, digits=10)
    assert abs(whole.t - cut.t) < whole.t_error + cut.t_error < 1e-11
    assert abs(one.t - cut.t) < one.t_error < 2e-10


def test_a_wall_reflects_every_channel():
    """The sum and the difference meet walls c·exp(x): r = −c^(−2ik) Γ(1 + 2ik)/Γ(1 − 2ik)."""
    R = "[[1 - 2*exp(x), -exp(x)], [-exp(x), 1 - 2*exp(x)]]"
    plus, minus = (-(c**-2j) * gamma(1 + 2j) / gamma(1 - 2j) for c in (3, 1))
    same, other, *_ = pia.transmission(R, reflection=True, amplitudes=True)
    assert abs(same.r - (plus + minus) / 2) < same.r_error < 1e-12
    assert abs(other.r - (plus - minus) / 2) < other.r_error < 1e-12


def test_a_scan_through_a_threshold_and_its_plot():
    R = "[[E, exp(-x^2)], [exp(-x^2), E - 1]]"
    with pytest.warns(pia.PiaWarning, match="1 of 6 rows failed"):
        table = pia.transmission(R, scan={"E": [-1, 0.5, 2]}, reflection=True)
    assert "no channel is open" in table[0].reason
    single = pia.transmission(R, set="E=2")
    assert table[2:].column("T") == pytest.approx(single.column("T"), abs=1e-13)
    lines = {line.get_label(): line.get_xdata().tolist() for line in table.plot().lines}
    assert (lines["1 → 1"], lines["1 → 2"], lines["2 → 2, reflected"]) == ([0.5, 2], [2], [2])
    x, height = single.plot().lines[1].get_data()
    assert x[0] < -1 < 1 < x[-1] < 10 and np.all(height == -1)


def test_equal_channels_that_are_no_rows_get_a_warning():
    with pytest.warns(pia.PiaWarning, match="only the sum"):
        pia.transmission("[[4, 1, 1], [1, 4, 1], [1, 1, 4 - exp(-x^2)]]")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["[[-3, exp(-x^2)], [exp(-x^2), -1]]"], "no channel is open on the left"),
        (["[[-tanh(x), 0], [0, -1]]"], "no channel is open on the right"),
        (["[[1, 2, 3], [1, 2, 3]]"], "must be square"),
        (["[[1, 0], [0, 2]]", "--nmax", 1], "--nmax is for one equation"),
        (["[[1, 0], [0, 2]]", "--near", "x=0"], "--near is for one equation"),
        (["[[1, 0], [0, 2 + I]]"], "absorbed or amplified without end"),
        (["[[1, 1], [0, 1]]"], "cannot be made diagonal"),
        (["[[3, 1], [1, 2]]", "--amplitudes"], "does not become diagonal"),
        (["[[2, 1/sqrt(1 + x^2)], [1/sqrt(1 + x^2), 2]]"], "mix without end"),
        (["[[2, 0], [0, -2/(1 + x^2)]]"], "at its threshold"),
    ],
)
def test_refusals(cli, words, cause):
    ran = cli("transmission", *words)
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err
