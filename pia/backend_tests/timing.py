"""One run in a fresh process, so that no cache helps it and its peak memory is its own."""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from time import perf_counter
from typing import IO, Any

import cloudpickle

from pia.algebra import registry
from pia.api.result import Result
from pia.backend_tests.agreement import disagreement
from pia.errors import InputError, PiaError
from pia.formulas import engine
from pia.problem.request import Request

START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);"
    f"import {__name__} as timing; timing.serve()"
)
PATIENCE = 300
"""Starting the process, and comparing its results, each time out after so many seconds plus ten
times the cap."""


@dataclass(frozen=True)
class Workload:
    request: Request
    settings: engine.Settings
    at: engine.Point | None = None
    digits: int = 15
    compared: bool = True
    """Whether the results are compared with those of ball arithmetic."""
    written: bool = False
    """Whether the results are also written as JSON, within the memory that is measured."""


@dataclass(frozen=True)
class Measurement:
    """A field is None if the run stopped before it was measured, and `reason` then says why."""

    seconds: float | None = None
    megabytes: float | None = None
    terms: int | None = None
    agrees: bool | None = None
    reason: str | None = None
    output_seconds: float | None = None
    output_megabytes: float | None = None


def measure(workload: Workload, cap: float) -> Measurement:
    """Run the workload, and stop it if its computation takes more seconds than the cap."""
    try:
        payload = pickle.dumps(list(map(str, sys.path))) + cloudpickle.dumps(workload)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the backend cannot be sent to a new process ({error}); define it in a module"
        ) from None
    with tempfile.TemporaryFile() as log:
        pipe, command = subprocess.PIPE, [sys.executable, "-c", START]
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log) as child:
            assert child.stdin and child.stdout
            try:
                with suppress(BrokenPipeError):
                    child.stdin.write(payload)
                    child.stdin.flush()
                found, has_died = _listen(child.stdout, cap)
                if has_died:
                    found = replace(found, reason=_death(child.wait(), log))
            finally:
                child.kill()
    return found


def _listen(stream: IO[bytes], cap: float) -> tuple[Measurement, bool]:
    """Gather what the process reports. Return that, and whether it died before it was done."""
    lines: SimpleQueue[bytes] = SimpleQueue()

    def read() -> None:
        with suppress(ValueError, OSError):
            for line in stream:
                lines.put(line)
        lines.put(b"")

    Thread(target=read, daemon=True).start()
    found, is_computing = Measurement(), False
    too_slow = f"took over the cap of {cap:g} s; higher orders are left out"
    while True:
        try:
            line = lines.get(timeout=cap + 0.1 if is_computing else PATIENCE + 10 * cap)
        except Empty:
            return replace(found, reason=too_slow if is_computing else "gave no answer"), False
        if not line:
            return found, True
        update = json.loads(line)
        is_computing, is_done = update.pop("computing", False), update.pop("done", False)
        found = replace(found, **update)
        if is_done:
            is_late = found.reason is None and (found.seconds or 0) > cap
            return replace(found, reason=too_slow) if is_late else found, False


def _death(status: int, log: IO[bytes]) -> str:
    log.seek(max(0, log.seek(0, os.SEEK_END) - 200))
    last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
    if status < 0 and (name := signal.Signals(-status).name):
        cause = (
            "was killed, as when memory runs out" if name == "SIGKILL" else f"crashed with {name}"
        )
    else:
        cause = f"crashed with exit status {status}"
    return f"{cause}: {last}" if last else cause


def serve() -> None:
    """Do the work of the fresh process. It prints each measurement as a line of JSON."""
    channel = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # a backend may print
    warnings.simplefilter("ignore")
    with suppress(OSError):  # Linux is to end this process first, should memory run out
        Path("/proc/self/oom_score_adj").write_text("1000")
    reason = None
    try:
        workload = pickle.load(sys.stdin.buffer)
        Thread(target=_end_with_parent, daemon=True).start()
        for update in _stages(workload):
            print(json.dumps(update), file=channel)
    except MemoryError:
        reason = "ran out of memory"
    except PiaError as error:
        reason = str(error)
    except Exception as error:
        reason = f"raised {type(error).__name__}: {error}"
    print(json.dumps({"done": True} | ({"reason": reason} if reason else {})), file=channel)
    os._exit(0)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def _stages(workload: Workload) -> Iterator[dict[str, Any]]:
    registry.choose(
        workload.settings.backend, values=workload.at is not None
    )  # its import is not timed
    yield {"computing": True}
    run = engine.run(workload.request, workload.settings, workload.at, workload.digits)
    terms = sum(len(p) for formula in run.formulas.values() for p, _ in formula.factors)
    yield {"seconds": run.seconds, "megabytes": _peak(), "terms": terms if run.formulas else None}
    if workload.written:
        start, size = perf_counter(), sum(map(len, Result(run)._report().pieces("json")))
        seconds = perf_counter() - start
        yield {"output_seconds": seconds, "output_megabytes": size / 2**20, "megabytes": _peak()}
    if workload.compared:
        wrong = disagreement(run) if workload.at is None else _first_mismatch(workload, run)
        yield {"agrees": not wrong, "reason": wrong and f"{wrong} differs from its value in balls"}


def _first_mismatch(workload: Workload, run: engine.Run) -> str | None:
    """Return the name of a value that differs from that of ball arithmetic, or None."""
    settings = replace(workload.settings, backend=registry.FOR_VALUES)
    right, found = (
        engine.run(workload.request, settings, workload.at, workload.digits).values,
        run.values,
    )
    assert right is not None and found is not None
    parts = ({n: (v.real, v.imag) for n, v in values.items()} for values in (found, right))
    return next((name for name, _ in next(parts).items() - next(parts).items()), None)


def _peak() -> float | None:
    """Return the most memory that this process has held, in megabytes. Windows does not tell."""
    with suppress(OSError, IndexError):  # on Linux, getrusage would count the parent's too
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    with suppress(ImportError):
        import resource

        most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return most / (2**20 if sys.platform == "darwin" else 2**10)
    return None
