"""Every view of a table follows the declaration of its columns, and not the look of its cells."""

import json

import numpy as np
import pytest

from pia.api.table import Table
from pia.output.columns import ERROR, REASON, Column, Kind, Listing

COLUMNS = [
    Column("t_re"),
    Column("outgoing", Kind.INTEGER),
    Column("name", Kind.TEXT),
    Column("t", Kind.COMPLEX, "error", is_rounded=True),
    Column("r", Kind.COMPLEX, "r_error", is_rounded=True),
    Column("u", Kind.VECTOR, "error", size=2),
    ERROR,
    Column("r_error"),
    REASON,
]
ROWS = [
    {"reason": "closed", "name": "007", "outgoing": 1, "t_re": "0.5"},
    {"t_re": "1", "outgoing": 2, "name": "1e3", "t": ["0.1234", "-0.5678"], "r": ["0.4321", "0"]}
    | {"u": [["1.2345", "0"], ["0", "2"]], "error": "3e-2", "r_error": "2e-3"},
]
TABLE = Table(Listing.of(COLUMNS, ROWS), 0.0, "numpy")
HEADER = "t_re_,outgoing,name,t_re,t_im,r_re,r_im,u1_re,u1_im,u2_re,u2_im,error,r_error,reason"


def test_a_failed_first_row_leaves_the_header_whole():
    assert TABLE.render("csv").splitlines() == [
        HEADER,
        "0.5,1,007,,,,,,,,,,,closed",
        "1,2,1e3,0.1234,-0.5678,0.4321,0,1.2345,0,0,2,3e-2,2e-3,",
    ]


def test_text_and_html_round_each_result_at_its_own_error():
    shown = ["0.12", "-0.57", "0.432", "0", "1.2345"]
    assert str(TABLE).splitlines()[-1].split()[3:8] == shown
    assert "".join(f"<td>{cell}</td>" for cell in shown) in TABLE._repr_html_()


def test_json_has_every_column_in_order():
    failed, found = json.loads(TABLE.render("json"))["table"]
    assert list(failed) == list(found) == [column.name for column in COLUMNS]
    assert (failed["t"], found["t"]) == (None, ["0.1234", "-0.5678"])


def test_rows_and_arrays_convert_by_kind():
    row = TABLE[1]
    assert (row.outgoing, row.name, row.t, row.u) == (2, "1e3", 0.1234 - 0.5678j, (1.2345, 2j))
    np.testing.assert_array_equal(TABLE.column("r"), [np.nan, 0.4321])
    np.testing.assert_array_equal(TABLE.column("u"), [[np.nan, np.nan], [1.2345, 2j]])
    assert TABLE.column("reason").tolist() == ["closed", None]


def test_pandas_takes_its_types_from_the_kinds():
    pytest.importorskip("pandas")
    frame = TABLE.to_pandas()
    assert [frame[name].dtype.kind for name in ("t_re", "outgoing", "t", "r")] == list("ficc")
    assert list(frame["name"]) == ["007", "1e3"]
