"""The process: its streams, its signals, and the files that it must leave alone."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import click
import pytest

from pia import limits, progress
from pia.cli.delivery import deliver
from pia.errors import InputError

PIA = [sys.executable, "-m", "pia"]


def with_printer(*lines):
    """`pia bvectors`, whose text is made by a generator with these lines."""
    program = [
        "import ctypes, os, time",
        "from pia.cli import main",
        "from pia.output import text",
        "def formulas(*_):",
        *(f"    {line}" for line in lines),
        "text.formulas = formulas",
        "main()",
    ]
    return [sys.executable, "-c", "\n".join(program), "bvectors"]


@contextmanager
def started(command):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "start_new_session": True}

    def heed_signals():
        """Under nohup, or in a background job, the tests themselves ignore these."""
        for number in (signal.SIGHUP, signal.SIGINT):
            signal.signal(number, signal.SIG_DFL)

    with subprocess.Popen(command, preexec_fn=heed_signals, **options) as child:
        try:
            yield child
        finally:
            child.kill()


def test_output_is_utf8_on_any_console():
    command = [*PIA, "scalar", "E - ω^2*x^2 + ωx", "--format", "python", "-o", "/dev/stdout"]
    ran = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )
    assert "ω" in ran.stdout.decode() and "ωx" in ran.stderr.decode()
    compile(ran.stdout, "export", "exec")


@pytest.mark.parametrize(("closed", "status"), [(1, 1), (2, 0)])
def test_a_closed_stream_is_no_traceback(closed, status):
    command = [*PIA, "bvectors"]
    ran = subprocess.run(command, capture_output=True, preexec_fn=lambda: os.close(closed))
    assert (ran.returncode, ran.stderr.count(b"\n")) == (status, status)


needs_a_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


@needs_a_full_device
def test_a_full_standard_error_costs_no_result():
    with open("/dev/full", "w") as full:
        command = [*PIA, "scalar", "h(x)", "--time"]  # with a warning before the result
        ran = subprocess.run(command, stdout=subprocess.PIPE, stderr=full)
    assert (ran.returncode, b"Y4 = " in ran.stdout) == (0, True)


@needs_a_full_device
@pytest.mark.parametrize(
    ("command", "result"),
    [
        ("scalar x --at x=1", "Y2 = 0.15625"),
        ("levels E-x^2 --n 3", "3  7.0000"),
        ("solve 1 --from 0 --to 1 --u0 1 --du0 0", "0.5403023"),
    ],
)
def test_a_plot_that_cannot_be_written_costs_no_result(cli, tmp_path, command, result):
    (tmp_path / "p.svg").symlink_to("/dev/full")
    ran = cli(*command.split(), "-o", tmp_path / "out.txt", "--plot", tmp_path / "p.svg")
    assert result in (tmp_path / "out.txt").read_text()
    assert ran.status == 1 and ran.err.startswith("error: cannot write the plot")


def test_flints_last_words_go_to_standard_error():
    command = with_printer("import flint", "flint.fmpz_poly([1]).left_shift(2**55)", "yield ''")
    ran = subprocess.run(command, capture_output=True)
    assert (ran.returncode, ran.stdout) == (1, b"")
    assert b"Unable to allocate" in ran.stderr and b"memory runs out" in ran.stderr


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
@pytest.mark.parametrize("nameless", [True, False])
def test_a_signal_leaves_no_draft(tmp_path, number, nameless):
    command = with_printer("yield 'half'", "os.write(2, b'ready\\n')", "time.sleep(60)")
    command[2] = "import os; vars(os).pop('O_TMPFILE', 0)\n" * (not nameless) + command[2]
    with started([*command, "-o", tmp_path / "out.txt"]) as child:
        child.stderr.readline()
        os.killpg(child.pid, number)
        assert (child.stderr.read(), child.wait()) == (b"", 128 + number)
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_ends_a_scan_quietly():
    scan = ["levels", "E - x^2 - g*x^4", "--n", "0:20", "--scan", "g=1:2:2000", "--jobs", "2"]
    program = (
        "import os; from pia.cli import main; from pia.api import workers\n"
        "def track(futures, *_):\n"
        "    next(futures), os.write(2, b'running\\n')\n"
        "    return futures\n"
        "workers.track = track\n"
        "main()"
    )
    with started([sys.executable, "-c", program, *scan]) as child:
        assert child.stderr.readline() == b"running\n"
        time.sleep(0.5)
        os.killpg(child.pid, signal.SIGINT)
        assert (child.stderr.read(), child.wait()) == (b"", 130)


def test_the_most_threads_can_be_had(cli):
    assert "Y2 = 5/(32*x^3)" in cli("scalar", "x", "--threads", limits.MAX_THREADS).out


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize("flag", ["-o", "--plot"])
def test_an_input_file_is_never_overwritten(cli, tmp_path, link, flag):
    path = target = tmp_path / ("a.dat" if flag == "-o" else "a.svg")
    path.write_text("R = x;")
    if link:
        link(path, target := path.with_stem("b"))
    ran = cli("scalar", "--file", path, "--at", "x=1", flag, target)
    assert (ran.status, path.read_text()) == (2, "R = x;")
    assert "would overwrite" in ran.err


def test_the_output_is_not_the_plot(cli, tmp_path):
    (tmp_path / "out.txt").symlink_to("p.png")
    ran = cli(
        "scalar", "x", "--at", "x=1", "-o", tmp_path / "out.txt", "--plot", tmp_path / "p.png"
    )
    assert (ran.status, "the file of -o" in ran.err) == (2, True)


def test_a_table_is_never_overwritten(tmp_path):
    path = tmp_path / "well.csv"
    path.write_text("1,2")
    with click.Context(click.Command("levels")) as context:
        context.params = {"table": ["W=other.csv", f"V={path}:1,2"], "output": str(path)}
        with pytest.raises(InputError, match="the file of --table"):
            deliver(print, "table", format=None, time=False, quiet=True, **context.params)


@pytest.mark.parametrize(("shell", "shown"), [(SimpleNamespace(kernel=1), True), (None, False)])
def test_a_notebook_gets_a_progress_bar(monkeypatch, capsys, shell, shown):
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    token = progress.shown.set(None)
    for pause in progress.track([0.6, 0], 2, "point"):
        time.sleep(pause)
    progress.shown.reset(token)
    assert ("1/2" in capsys.readouterr().err) == shown
