"""`pia bench`: every run is a row, with its figures or its reason."""

import os
import signal

import pytest

import pia
from pia_flint import FlintAlgebra
from pia_sympy import SymPyAlgebra


def test_every_exact_backend_at_each_order(cli, tmp_path):
    picture = tmp_path / "growth.svg"
    ran = cli("bench", "x^2 - a", "--orders", "4,2", "--format", "json", "--plot", picture)
    rows = ran.json["table"]
    assert list(rows[0]) == ["backend", "order", "seconds", "megabytes", "terms", "agrees"]
    names = ["flint", "symengine", "sympy"]
    assert [(row["backend"], row["order"]) for row in rows] == [
        (b, n) for b in names for n in (2, 4)
    ]
    assert all(row["agrees"] is True and 20 < float(row["megabytes"]) < 200 for row in rows)
    # Q2 has two terms. The numerator of Y_2n has n + 1, over a power of Q2, and eps0 is like Y2.
    assert [row["terms"] for row in rows] == [15, 28] * 3
    assert "symengine" in picture.read_text()


def test_a_matrix_in_pandas():
    table = pia.bench("[[x + 9, 1], [1, 5]]", orders=[2], backend="flint", near="x=1")
    frame = table.to_pandas()
    assert isinstance(table, pia.Table) and frame.backend[0] == "flint" and frame.agrees.all()
    assert frame.seconds[0] == table[0].seconds > 0


def test_higher_orders_are_left_out_after_a_failure():
    class Crashing(SymPyAlgebra):
        def invert(self, a):
            os.kill(os.getpid(), signal.SIGSEGV)

    class Greedy(SymPyAlgebra):
        def invert(self, a):
            return bytearray(2**60)

    class Slow(SymPyAlgebra):
        def invert(self, a):
            print("thinking")
            while True:
                pass

    table = pia.bench("x", orders="1,2", backend=[Crashing, Greedy, Slow], cap=1)
    assert [(row.order, row.seconds, row.reason) for row in table] == [
        (1, None, "crashed with SIGSEGV"),
        (1, None, "ran out of memory"),
        (1, None, "took over the cap of 1 s; higher orders are left out"),
    ]


def test_a_wrong_backend_does_not_agree_even_by_itself():
    class Wrong(FlintAlgebra):
        scaled = None

        def reciprocal(self, series, track):
            return iter(series)

    with pytest.warns(pia.PiaWarning, match="Wrong gives wrong formulas"):
        (row,) = pia.bench("7 - x^2 - x^4", orders=2, backend=Wrong)
    assert row.agrees is False and "Y4 differs" in row.reason


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "no equation"),
        ({"R": "x +"}, "R 'x"),
        ({"R": "x", "orders": "2,a"}, "orders"),
        ({"R": "x", "orders": ""}, "orders is empty"),
        ({"R": "x", "cap": 0}, "cap"),
        ({"R": "x", "backend": "none"}, "unknown backend"),
        ({"R": "x", "backend": "arb"}, "values only"),
        ({"R": "x", "theory": "fulling"}, "not for one equation"),
    ],
)
def test_bad_input_is_refused_before_any_run(keywords, message):
    with pytest.raises(pia.InputError, match=message):
        pia.bench(**keywords)
