"""The comparison with the record of results sees each kind of change, and only those."""

import pytest

from tests.study.recorded import changes, outcome


def levels(status=0, said=(), **row):
    table = [{"n": 1, "E": "3.00000000000000", "nmax": 0, "error": "2e-14"} | row]
    return {"status": status, "said": list(said), "json": {"schema": 1, "table": table}}


def test_a_value_may_move_within_its_error():
    assert not list(changes(levels(E="3.00000000000003", nmax=4), levels()))
    assert not list(changes(outcome('levels "E - x^2" --n 1'), levels(error="1e-13")))


@pytest.mark.parametrize(
    "now",
    [
        levels(E="3.00000000000005"),
        levels(E=None),
        levels(n=2),
        levels(error="3e-13"),
        levels(status=2),
        levels(said=["warning: something"]),
        levels() | {"json": {"schema": 1, "table": []}},
        levels() | {"json": {"table": levels()["json"]["table"]}},
    ],
)
def test_a_change_is_seen(now):
    assert len(list(changes(now, levels()))) == 1
