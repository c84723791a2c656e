"""Who gets how many threads."""

import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from flint import ctx
from threadpoolctl import threadpool_info, threadpool_limits

import pia
from pia import cores
from pia_flint import modular
from pia_flint.modular import costs, process, reciprocal


@pytest.fixture
def seen(monkeypatch):
    """The threads of the backend and of FLINT in each run by evaluation, on three cores."""
    found = []
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    monkeypatch.setattr(modular, "LONG_SERIES", 0)
    monkeypatch.setattr(costs, "reciprocal_pays", lambda *_: True)
    pool = process.pool
    monkeypatch.setattr(process, "pool", lambda n: found.append((n, ctx.threads)) or pool(n))
    return found


@pytest.mark.parametrize(("asked", "taken"), [(None, (3, 1)), (1, (1, 1)), (5, (5, 5))])
def test_a_long_run_takes_the_cores_unless_told_otherwise(seen, asked, taken):
    pia.scalar("x^2 - 1", nmax=9, threads=asked)
    assert seen == [taken]
    assert (pia.allowed_threads(), ctx.threads) == (3, 1)


def test_a_large_machine_is_not_taken_whole(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(96)), raising=False)
    assert pia.allowed_threads() == cores.MOST_BY_DEFAULT


def test_a_worker_takes_one_thread(seen):
    with ThreadPoolExecutor(2) as pool:
        texts = list(pool.map(lambda _: pia.scalar("x^2 - 1", nmax=9).render(), range(4)))
    assert seen == [(1, 1)] * 4 and len(set(texts)) == 1
    with ProcessPoolExecutor(1) as pool:
        assert pool.submit(pia.allowed_threads).result() == 1


def test_threads_share_one_allowance_of_memory(seen, monkeypatch):
    monkeypatch.setattr(reciprocal, "MOST_VALUES", 2 * 9 * 10)  # orders times points, twice
    pia.scalar("x^2 - 1", nmax=9)
    assert seen == [(2, 1)]


LONG = "print(len(pia.scalar('x^2 - 1', nmax=110, threads=2).Y), 'threadpoolctl' in sys.modules)"


@pytest.mark.parametrize(
    "code",
    [
        f"threading.Thread(target=lambda: (threading.main_thread().join(), {LONG})).start()",
        f"atexit.register(lambda: {LONG})",
        "from pia_flint.modular import process\n"
        f"with process.tuned(): os.wait() if os.fork() else ({LONG}, os._exit(0))",
    ],
    ids=["in a thread that outlives the script", "at exit", "forked during another's turn"],
)
def test_a_long_run_at_an_awkward_time(code):
    command = [sys.executable, "-uc", f"import atexit, numpy, os, sys, threading, pia\n{code}"]
    assert subprocess.check_output(command, text=True, timeout=60).split() == ["110", "True"]


def test_blas_is_left_as_it_was(seen):
    with threadpool_limits(2, user_api="blas"):
        before = threadpool_info()
        pia.scalar("x^2 - 1", nmax=9)
        assert seen and threadpool_info() == before


def test_a_short_run_starts_no_thread_and_imports_no_numpy():
    code = (
        "import sys, threading, pia; pia.scalar('x^2 - 1', nmax=40); pia.coupled(mmax=10); "
        "assert threading.active_count() == 1 and 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
