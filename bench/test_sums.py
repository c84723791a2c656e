"""Borel sums of 80 terms, with the terms themselves, warm, in this process."""

from time import process_time

import pytest
from measure import Reading

import pia

CASES = {
    "Airy": (pia.scalar, "x", "nmax", "x=1", "1.069442634686967249"),
    "quartic": (pia.extremum, "E - x^2 - x^4", "order", "nu=1/2", "1.39235164153029185566"),
}


@pytest.mark.parametrize("name", CASES)
def test_borel_sum(record, tiny, name):
    function, R, keyword, at, true = CASES[name]
    terms = 10 if tiny else 80

    def computed():
        start = process_time()
        result = function(R, at=at, sum="borel", **{keyword: terms})
        return Reading(process_time() - start, value=result)

    reading = record(("sums", name, terms), computed, rounds=2)
    assert abs(reading.value.sum - float(true)) <= reading.value.sum_error < (1 if tiny else 2e-12)
    assert reading.seconds < 5
