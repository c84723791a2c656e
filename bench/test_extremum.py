"""The series about an extremum: how its cost grows with the order, warm, in this process."""

from time import process_time

import pytest
from measure import Reading

from pia.api.extremum import extremum

SCHWARZSCHILD = {"R": "E - (1 - 2/r)*(6/r^2 - 6/r^3)", "variable": "r", "tortoise": "1 - 2/r"}


def computed(**keywords):
    start = process_time()
    result = extremum(**keywords)
    return Reading(process_time() - start, value=result)


@pytest.mark.parametrize("order", [25, 50, 100])
def test_at_a_point(record, tiny, order):
    order = order // 8 if tiny else order
    reading = record(
        ("extremum", "values", order), lambda: computed(**SCHWARZSCHILD, order=order, at="nu=1/2")
    )
    exact = extremum(**SCHWARZSCHILD, order=min(order, 12)).at(nu="1/2")
    assert all(reading.value[name] == value for name, value in exact.items())


@pytest.mark.parametrize("order", [6, 13, 16])
def test_general(record, tiny, order):
    order = order // 3 if tiny else order
    reading = record(("extremum", "general", order), lambda: computed(general=True, order=order))
    assert len(reading.value) == order + 1
