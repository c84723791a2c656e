"""Stokes graphs of a dozen turning points, with their 72 lines, warm, in this process."""

from time import process_time

import pytest
from measure import Reading

import pia

GRAPHS = {
    "x^12 - 1": None,
    "x^12 + 3*I*x^7 - 2*x^2 + x - 1": None,
    "1 - 2*cos(2*x)": "-pi:5*pi,-3:3",
}


@pytest.mark.parametrize("R", GRAPHS)
def test_graph(record, tiny, R):
    def computed():
        start = process_time()
        rows = pia.stokes(R, window="-1:1,-1/2:1/2" if tiny else GRAPHS[R])
        return Reading(process_time() - start, value=rows)

    reading = record(("stokes", R), computed)
    assert all(row.ends for row in reading.value)
    assert tiny or len(reading.value) == 72
    assert reading.seconds < 10
