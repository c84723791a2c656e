"""Arrays of the results that are derived from the corrections, where their formulas would fail."""

import numpy as np
import pytest

import pia


def test_the_inverse_series_keeps_its_digits_where_its_formula_cancels():
    result = pia.scalar("1 + x^2", nmax=16, series="inverse")
    found, right = result.on(x=[0.75]), result.at(x="3/4")
    assert found["W32"][0] == pytest.approx(float(right["W32"]), rel=1e-10)


def test_the_phases_of_a_set_end_at_a_pole_on_the_way_from_the_anchor():
    result = pia.phase(example="A", mmax=3, anchor=2)
    with pytest.warns(pia.PiaWarning, match="NaN"):
        beyond, before = result.on(x=[0.5, 3]).w[3]
    assert np.isnan(beyond) and before == pytest.approx(-1.5j, rel=1e-10)
