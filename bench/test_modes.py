"""The first four gravitational modes of Schwarzschild's black hole for l = 2, in CPU seconds, warm,
in this process. The `qnm` package solves Leaver's continued fraction, so it knows Kerr's metric
alone; it is timed after its code has been compiled. pia has the metric and the potential as text.
"""

from time import process_time

import pytest
from measure import Reading
from sympy.core.cache import clear_cache

import pia

SCHWARZSCHILD = {"R": "w^2 - (1 - 2/r)*(6/r^2 - 6/r^3)", "variable": "r", "tortoise": "1 - 2/r"}
MODES = [
    0.3736716844180418 - 0.0889623156889357j,
    0.3467109968791634 - 0.2739148752912348j,
    0.3010534546123664 - 0.4782769832230718j,
    0.2515049621855907 - 0.7051482024334952j,
]
"""By tests/oracles/leaver.py."""


def timed(function):
    function()
    clear_cache()
    start = process_time()
    value = function()
    return Reading(process_time() - start, value=value)


@pytest.mark.parametrize(("digits", "count"), [(15, 4), (30, 1)])
def test_pia(record, tiny, digits, count):
    count = 1 if tiny else count
    rows = record(
        ("pia", f"{digits} digits,", f"n < {count}"),
        lambda: timed(lambda: pia.modes(**SCHWARZSCHILD, n=range(count), digits=digits)),
    ).value
    assert rows.column("w") == pytest.approx(MODES[:count], abs=1e-13)


def test_qnm(record, tiny):
    from qnm.schwarzschild.overtonesequence import SchwOvertoneSeq

    count = 1 if tiny else 4

    def overtones():
        sequence = SchwOvertoneSeq(s=-2, l=2, n_max=count - 1, tol=1e-13)
        sequence.find_sequence()
        return list(sequence.omega[:count])

    values = record(("qnm", "tolerance 1e-13,", f"n < {count}"), lambda: timed(overtones)).value
    assert values == pytest.approx(MODES[:count], abs=1e-9)


def test_series(record, tiny):
    order = 12 if tiny else 100
    pade = order // 2, order // 2
    (row,) = record(
        ("pia", "Padé sum of order", f"{order}, with its error"),
        lambda: timed(lambda: pia.modes(**SCHWARZSCHILD, pade=pade)),
    ).value
    assert abs(row.w - MODES[0]) <= row.error < (1e-4 if tiny else 1e-12)
