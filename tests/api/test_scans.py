import csv
import io
import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
from distributed import LocalCluster

import pia
from pia.api.workers import Workers

SCAN = {"R": "E - c*(x^2 - 9)^2", "n": "0:1", "near": 3, "scan": "c=0:2:3", "digits": 8}


def scanned(**workers):
    with pytest.warns(pia.PiaWarning) as caught:
        table = pia.levels(**SCAN, **workers)
    return table, [str(w.message) for w in caught if w.category is pia.PiaWarning]


@pytest.fixture(scope="module")
def serial():
    return scanned()


def test_a_point_that_fails_is_a_row(serial):
    table, warnings = serial
    assert [(float(row.c), row.n) for row in table] == [(c, n) for c in (0, 1, 2) for n in (0, 1)]
    assert table[0].E is None
    assert "no bound state" in table[0].reason
    assert table[2].reason is None
    assert np.isnan(table.column("E")).tolist() == [True] * 2 + [False] * 4
    assert any("tunnelling" in warning for warning in warnings)
    assert any("2 of 6 rows failed" in warning for warning in warnings)


def test_processes_give_the_same(serial):
    assert scanned(jobs=2) == serial


def test_any_executor_gives_the_same(serial):
    with ThreadPoolExecutor(2) as executor:
        assert scanned(executor=executor) == serial


def test_dask_gives_the_same(serial):
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert scanned(scheduler=cluster.scheduler_address) == serial


def test_an_interruption_ends_busy_workers(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("pia.api.workers.track", interrupted)
    before = set(multiprocessing.active_children())
    with suppress(KeyboardInterrupt):
        Workers(2, None, None).map(time.sleep, [3600] * 4)
    assert set(multiprocessing.active_children()) <= before


def test_csv_and_exact_values(cli):
    ran = cli("transmission", "x^2/4 - a", "--scan", "a=-1/2:1/2:3", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    assert [row["a"] for row in rows] == ["-0.5", "0", "0.5"]
    exact = 1 / (1 + np.exp(np.pi * np.array([-1, 0, 1])))
    assert [float(row["T"]) for row in rows] == pytest.approx(exact, rel=1e-14)


def test_a_list_of_values_reaches_through_definitions():
    table = pia.levels("E - k*x^2", set="k=w^2", scan={"w": np.array([10, 100, 0.5])})
    assert table.column("E").tolist() == table.column("w").tolist() == [10, 100, 0.5]


@pytest.mark.parametrize(
    "words",
    [
        ["levels", "E - x^2", "--n", "0:2"],
        ["levels", "E - k*x^2", "--scan", "k=0:1:2"],
        ["transmission", "x^2/4 - 1"],
        ["transmission", "x^2/4 - a", "--scan", "a=0:200:2"],
    ],
)
def test_plots(cli, tmp_path, words):
    assert cli(*words, "--plot", tmp_path / "plot.png").status == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--scan", "k=0:1"], "NAME=FROM:TO:COUNT"),
        (["--scan", "k=0:1:1"], "COUNT"),
        (["--scan", "k=0:I:3"], "real numbers"),
        (["--scan", "g=0:1:3"], "does not depend on g"),
        (["--scan", "E=0:1:3"], "another use"),
        (["--scan", "k=1:2:2", "--jobs", 0], "--jobs"),
        (["--scan", "k=1:2:2", "--jobs", 2, "--scheduler", "nonsense://"], "only one"),
        (["--scan", "k=1:2:2", "--scheduler", "nonsense://"], "no Dask scheduler"),
    ],
)
def test_refusals(cli, words, cause):
    ran = cli("levels", "E - k*x^2", *words)
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err


def test_a_scan_of_too_many_rows_is_refused_at_once(cli):
    ran = cli("levels", "E - a*x^2", "--n", "0:9999", "--scan", "a=1:2:100000")
    assert ran.status == 2 and "rows that a table may have" in ran.err


def test_a_parameter_that_is_named_like_a_column(cli):
    ran = cli("modes", "w^2 - (2 + w_re)/cosh(x)^2", "--scan", "w_re=1:2:2", "--format", "csv")
    header, first, _ = (line.split(",") for line in ran.out.splitlines())
    assert header[:3] == ["w_re_", "n", "w_re"] and "w_re_ holds the parameter" in ran.err
    assert (first[0], float(first[2])) == ("1", pytest.approx(2.75**0.5))


@pytest.mark.parametrize(
    ("words", "backend"),
    [
        (["levels", "E - x^2"], "numpy"),
        (["levels", "E - x^2", "--digits", 20], "arb"),
        (["transmission", "x^2/4 - 150"], "arb"),
        (["levels", "E - a*x^2", "--digits", 20, "--scan", "a=1:2:2", "--jobs", 2], "arb"),
    ],
)
def test_the_backend_is_the_one_that_did_the_work(cli, words, backend):
    assert cli(*words, "--format", "json").json["backend"] == backend
