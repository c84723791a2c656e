"""What `result.at` and `at=` share: the caller's symbols, the signs, and the quadratures."""

import json
import warnings

import pytest
import sympy as sp

import pia
from pia.errors import PiaWarning

x = sp.Symbol("x")


@pytest.mark.parametrize("names", [(r"\phi", r"\varphi"), ("V_{0}", "V_0"), (r"\omega", "ω")])
def test_symbols_keep_their_names(names):
    a, b = map(sp.Symbol, names)
    result = pia.scalar(a * x + b, nmax=0)
    assert a * x + b == result.Q2
    assert result.at({x: 1, a: 2, b.name: 5}).Q2 == 7.0
    assert 3 * x + b == pia.scalar(a * x + b, nmax=0, set={a.name: 3}).Q2
    assert a.name in json.loads(result.render("json"))["formulas"]["Q2"]


@pytest.mark.parametrize("branch", ["plus", "minus"])
@pytest.mark.parametrize("near", [None, "x=2"])
@pytest.mark.parametrize("R", ["[[x, 1], [1, -x]]", "[[x, 0], [1, 1]]", "[[5, x - 1], [x - 1, 5]]"])
def test_a_warning_tells_just_when_the_two_ways_differ(R, near, branch):
    formulas = pia.coupled(R, mmax=1, branch=branch, near=near)
    for at in ("x=1/2", "x=3"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PiaWarning)
            late = formulas.at(at)
        direct = pia.coupled(R, mmax=1, branch=branch, near=near, at=at)
        assert (dict(late) != dict(direct)) == any("than at=" in str(w.message) for w in caught)


def test_a_coupling_that_dies_away_in_a_set_of_three():
    R = "[[9 + x, exp(-x^2), 0], [exp(-x^2), 4, exp(-x^2)], [0, exp(-x^2), 1]]"
    result = pia.coupled(R, mmax=1, theory="fulling", near="x=0", anchor=0, at="x=3", digits=10)
    # c1 = 4i ∫ Σ_k (s_k, s0')² Q/(Q² − Q_k²) dx over the other eigenvectors, by SciPy.
    assert complex(result.c[1]) == pytest.approx(0.0532140792766182j, abs=1e-9)
