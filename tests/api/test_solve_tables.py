"""The tables of pia.solve: scans, and very many rows."""

import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import pia
from pia.api import solution_rows
from pia.numerics.coefficient import segment

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("problem", "keywords", "truth"),
    [
        (("k^2", 0, 2, 1, "k"), {}, lambda k, x: np.cos(k * x) + np.sin(k * x)),
        (("1", "k", "3k", 1, 0), {}, lambda k, x: np.cos(x - k)),
        (("k^2 + 1", 0, 2, 1, "-k"), {"damping": "2k"}, lambda k, x: np.exp(-k * x) * np.cos(x)),
        (("-2/(x + k)^2", 0, 2, "k^2", "2k"), {}, lambda k, x: (x + k) ** 2),
        (("-k*(k + 1)/x^2", 0, 2), {"start": "regular"}, lambda k, x: x ** (k + 1)),
        (("k^2", "inf", 2), {"start": "leftward"}, lambda k, x: np.exp(-1j * k * x)),
        (("k^2", 0, 2, 0, "k"), {"digits": 20}, lambda k, x: np.sin(k * x)),
    ],
)
def test_the_parameter_may_stand_anywhere(problem, keywords, truth):
    table = pia.solve(*problem, **keywords, scan="k=1:2:3", points=3)
    k, x, u, error = map(table.column, ("k", "x", "u", "error"))
    assert k.tolist() == [1] * 3 + [1.5] * 3 + [2] * 3
    assert (abs(u - truth(k, x)) <= error + 2e-16).all() and error.max() < 1e-11


def test_a_scan_of_a_set_in_long_cells():
    table = pia.solve("[[k^2, 0], [0, 9]]", 0, 2, [1, 1], [0, 0], scan={"k": [1, 99, 150]})
    k, x, u, error = map(table.column, ("k", "x", "u", "error"))
    distance = np.linalg.norm(u - np.c_[np.cos(k * x), np.cos(3 * x)], axis=1)
    assert (distance <= error).all() and error.max() < 1e-9


def test_a_stretch_of_a_scan_samples_R_once(monkeypatch):
    counts, evaluate = [], segment.node_values

    def counted(piece, intervals, E):
        counts[-1] += len(intervals.a)
        return evaluate(piece, intervals, E)

    monkeypatch.setattr(segment, "node_values", counted)
    for values in (2, 16):
        counts.append(0)
        pia.solve("E + 3/cosh(x)", 0, 4, 1, 0, scan=f"E=1:1.01:{values}", points=2)
    assert 0 < counts[1] == counts[0]


def test_a_failed_point_is_a_row_with_its_reason():
    with pytest.warns(pia.PiaWarning, match="2 of 4 rows failed"):
        table = pia.solve("1/k + If(k > 1, 1, 0)/x", 0, 1, 1, 0, scan="k=0:2:3", points=2)
    assert "division by zero" in table[0].reason and "pole at x = 0" in table[3].reason
    assert table[2].u == pytest.approx(np.cos(1), abs=1e-14)


def test_a_scan_warns_once():
    with pytest.warns(pia.PiaWarning, match="at k = 1 and 2 more, the tolerance") as caught:
        pia.solve("-k^2", 0, 30, 1, "-k", scan="k=1:2:3")
    assert len(caught) == 1


def test_workers_change_nothing(cli):
    words = ["solve", "k + x", "--from", 0, "--to", 1, "--u0", 1, "--du0", 0, "--points", 2]
    shared = cli(*words, "--scan", "k=1:2:34", "--format", "csv", "--jobs", 2)
    with ThreadPoolExecutor(2) as pool:
        table = pia.solve("k + x", 0, 1, 1, 0, points=2, scan="k=1:2:34", executor=pool)
    assert shared.out == table.render("csv") and len(table) == 68


def test_a_scan_of_too_many_rows_is_refused():
    with pytest.raises(pia.InputError, match="lower --points"):
        pia.solve("k", 0, 1, 1, 0, scan="k=1:2:3", points=10**6)


def test_plots_of_a_scan_and_of_an_infinite_start():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    top, bottom = figure.subplots(2)
    (line,) = pia.solve("k^2", 0, 1, 1, 0, scan={"k": [2, 1]}).plot(top).lines
    np.testing.assert_allclose(line.get_xydata(), [[1, np.cos(1)], [2, np.cos(2)]])
    x, y = pia.solve("-1", "inf", 0, start="decaying").plot(bottom).lines[0].get_data()
    np.testing.assert_allclose(y, np.exp(-x))


@pytest.mark.parametrize("format", ["text", "csv", "json"])
def test_packed_rows_are_written_like_any_others(format, monkeypatch):
    monkeypatch.setattr(solution_rows, "VALUES_A_BLOCK", 6)
    report = pia.solve("[[x, 1], [1, 9]]", 0, 1, [1, "I"], [0, 0])._report()
    plain = replace(report, content=replace(report.content, rows=tuple(report.content.rows)))
    texts = ["".join(each.pieces(format)).partition('"seconds"')[0] for each in (report, plain)]
    assert texts[0] == texts[1] and len(report.content.rows.blocks) == 4


def test_a_long_table_takes_memory_near_its_size(monkeypatch):
    monkeypatch.setattr(solution_rows, "VALUES_A_BLOCK", 256)
    u = pia.solve("100*x", 0, 10, 1, 0, points=20_000)
    tracemalloc.start()
    size, peak = sum(map(len, u._report().pieces("csv"))), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * size


def test_printed_errors_are_rounded_up():
    u = pia.solve("-1", 0, 600, 1, 1, points=200)
    rows = json.loads(u.render("json"))["table"]
    ratios = np.array([float(row["error"]) for row in rows]) / u.error(u.x)
    assert ratios.min() >= 1 and ratios.max() <= 1.1
