"""The effective Hamiltonian of Landau and Zener's problem as a formula, warm, in this process."""

from time import process_time

import pytest
from measure import Reading

import pia

LANDAU_ZENER = {"H": "[[x, 1], [1, -x]]", "unitary": True}


@pytest.mark.parametrize("order", [24, 50, 100])
def test_formulas(record, tiny, order):
    order = order // 12 if tiny else order

    def computed():
        start = process_time()
        result = pia.adiabatic(**LANDAU_ZENER, mmax=order)
        return Reading(process_time() - start, value=result)

    reading = record(("adiabatic", "formulas", order), computed)
    in_balls = pia.adiabatic(**LANDAU_ZENER, mmax=order, at="x=1/2")
    assert reading.value.at(x="1/2").K[order] == in_balls.K[order] != 0
    assert reading.seconds < 10
