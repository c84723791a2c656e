"""pia beside other threads, in forked workers, and on other people's executors."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import mpmath
import pytest
import sympy as sp
from flint import ctx

import pia
from pia.api import workers
from pia.balls.precision import working
from pia.caching import cached_property
from pia.symbolic.functions import Root
from pia_flint import modular
from pia_flint.modular import costs, grid, process


@contextmanager
def precision_taken_by_another_thread():
    """Whatever precision is asked of mpmath, it is 20 bits when the arithmetic runs."""
    with mpmath.workprec(20), pytest.MonkeyPatch.context() as patch:
        context = type(mpmath.mp)

        def set_prec(self, bits):
            self._set_prec(20 if self is mpmath.mp else bits)

        patch.setattr(context, "prec", property(lambda self: self._prec, set_prec))
        yield


TANH = "0.761594155955764888119458282604793590412768597257936551596810500"


@pytest.mark.parametrize(
    "compute",
    [
        lambda: pia.scalar("x", at="x=tanh(1)", digits=40).Q2,
        lambda: Root(2, 0, -(sp.Rational(TANH) ** 2)).evalf(40),
        lambda: pia.levels("E - g^2*x^2", scan={"g": ["tanh(1)"]}, digits=40)[0].g,
        lambda: pia.levels("E - tanh(1)^2*x^2", nmax=0, digits=40)[0].E,
    ],
    ids=["a value", "a root", "a scanned parameter", "a level of the series"],
)
def test_digits_do_not_depend_on_the_precision_of_mpmath(compute):
    with precision_taken_by_another_thread():
        value = compute()
    assert abs(sp.Rational(value) - sp.Rational(TANH)) < 1e-38


def test_two_instances_compute_a_cached_property_at_the_same_time():
    both = threading.Barrier(2, timeout=10)

    class Waiting:
        @cached_property
        def place(self):
            return both.wait()

    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(lambda item: item.place, [Waiting(), Waiting()])) == {0, 1}


FORKING = """
import multiprocessing, threading, flint, pia
from pia.api.workers import Workers
from pia.balls.precision import working

def task(_):
    x, y, z = flint.fmpz_mpoly_ctx.get(("v", 3)).gens()
    p = (1 + x + y + z) ** 30
    with working():
        return flint.ctx.prec, len(p * (p + 1))

def hold():
    with working(999), working(77):
        held.set(), threading.Event().wait()

multiprocessing.set_start_method("fork")
held = threading.Event()
threading.Thread(target=hold, daemon=True).start(), held.wait()
flint.ctx.threads = 3
print(Workers(2, None, None).map(task, [0, 1]), flint.ctx.threads)
"""


def test_workers_are_forked_beside_flints_threads_and_a_held_precision():
    printed = subprocess.check_output([sys.executable, "-c", FORKING], text=True, timeout=60)
    assert printed == "[(53, 39711), (53, 39711)] 3\n"  # 63!/(60! 3!) terms


def test_the_precision_is_put_back():
    before = ctx.prec, ctx.cap
    with pytest.raises(KeyError), working(100, 3), working(200):
        raise KeyError
    assert (ctx.prec, ctx.cap) == before


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    counts = []
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(workers, "_processes", lambda n: counts.append(n) or ThreadPoolExecutor(1))
    assert workers.Workers(100, None, None).map(abs, range(80)) == list(range(80))
    assert counts == [61]


def test_a_dask_client_is_an_executor():
    from distributed import Client

    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        table = pia.levels("E - w^2*x^2", scan={"w": [2, 3]}, executor=client)
        assert client.status == "running"
    assert list(table.column("E")) == pytest.approx([2, 3], rel=1e-12)


def test_blas_is_limited_in_each_thread_that_multiplies(monkeypatch):
    """The stand-in for threadpoolctl keeps a limit for each thread, as MKL does."""
    own, seen, mapped = threading.local(), set(), grid.Grid.map

    @contextmanager
    def limit(limits, user_api):
        own.limit = limits
        yield
        del own.limit

    def watched(self, function, tasks):
        def task(item):
            seen.add(
                (threading.current_thread() is threading.main_thread(), vars(own).get("limit"))
            )
            return function(item)

        return mapped(self, task, tasks)

    monkeypatch.setattr(process, "_libraries", SimpleNamespace(limit=limit))
    monkeypatch.setattr(grid.Grid, "map", watched)
    monkeypatch.setattr(modular, "LONG_SERIES", 0)
    monkeypatch.setattr(costs, "reciprocal_pays", lambda *_: True)
    pia.scalar("x^2 - 1", nmax=100, threads=2)
    assert (False, 1) in seen and seen <= {(False, 1), (True, 1)}


def test_simplify_with_a_path_object_in_sys_path(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("lib")])
    result = pia.scalar("9", damping="exp(-x^2)", anchor=0, nmax=0, simplify=True)
    assert result["damping_factor"].has(sp.erf)
