import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
import sympy as sp

from pia.cli.app import app
from pia.output import text

PIA = [sys.executable, "-m", "pia"]

REFUSED = {
    "column 5": ["scalar", "x + * 2"],
    "identically zero": ["scalar", "sin(x)^2 + cos(x)^2", "--aux", "1"],
    "no phase": ["scalar", "log(x^2) - 2*log(x)"],
    "x=1 is a pole": ["scalar", "x/(x - 1)", "--at", "x=1"],
    "x=0 is a pole or branch point": ["scalar", "1 + sqrt(x)", "--at", "x=0", "--backend", "flint"],
    "x=pi/2 is a turning point": ["scalar", "cos(x)", "--at", "x=pi/2"],
    "x=2 is a turning point": ["scalar", "x^2 - 4", "--at", "x=2", "--backend", "sympy"],
    "x=0 is a turning point": ["coupled", "--branch", "minus", "--at", "x=0"],
    "x=1 is a crossing": ["coupled", "--at", "x=1"],
    "x=1 is a crossing of eigenvalues;": ["coupled", "--near", "x=2", "--at", "x=1"],
    "zero of the eigenvector": ["coupled", "--factor", "x - 3", "--at", "x=3"],
    "k has no value": ["scalar", "k*x", "--at", "x=1"],
    "x has no value": ["scalar", "k*x", "--at", "k=1"],
    "E1 has no value": ["coupled", "--example", "X", "--at", "x=3"],
    "define it with --set": ["coupled", "--example", "E", "--at", "x=3"],
    "needs a hermitian matrix": ["coupled", "--example", "D", "--theory", "simplified"],
    "leave out --no-phase": ["coupled", "--example", "C.4", "--set", "fi=x",
                             "--theory", "wronskian", "--no-phase"],
    "unknown backend 'maple'; choose auto, arb": ["scalar", "--backend", "maple"],
    "values only": ["scalar", "--backend", "arb"],
    "add x=... to --near": ["coupled", "[[x, 1, 0], [1, 2, 1], [0, 1, 5]]"],
    "add a=... to --near": ["coupled", "[[x, 1, 0], [1, 2, 0], [0, 0, a]]", "--near", "x=1"],
    "anchor x=0 is": ["scalar", "x", "--damping", "1/x", "--anchor", "0"],
    "anchor x=1 is": ["coupled", "--theory", "fulling", "--anchor", "1"],
    "near 0;": ["scalar", "x + 9", "--damping", "1/x", "--anchor", "1", "--at", "x=-1"],
    "complex value with --set": ["coupled", "[[x, a], [a, 2]]", "--near", "a=I"],
    "degenerate for all x": ["coupled", "[[x, 1], [0, x]]"],
    "plus, minus or 1 to 2": ["coupled", "--branch", "3"],
    "not analytic": ["scalar", "abs(x)"],
    "tens of millions": ["scalar", "--general", "--nmax", "500"],
    "from 0 to 2000": ["scalar", "--nmax", "-1"],
    "from 1 to 4000": ["scalar", "--at", "x=1", "--digits", "0"],
    "leave out R": ["scalar", "x", "--general"],
    "add --general": ["scalar", "--zeta"],
    "not a valid integer": ["scalar", "--nmax", "many"],
    "No such option": ["scalar", "--nmx", "3"],
    "in quotes": ["scalar", "x", "+", "1"],
    "cannot hold values": ["scalar", "x", "--at", "x=1", "--format", "c"],
    "is a folder": ["scalar", "-o", "newdir/"],
    "for a picture use --plot": ["scalar", "-o", "o.pdf"],
    "not a .xlsx file": ["scalar", "x", "--at", "x=1", "-o", "o.XLSX"],
    "from 1 to 64": ["scalar", "x", "--threads", "65"],
    "more than 4000 parts": ["scalar", "D[exp(sin(x^2)), {x, 40}]"],
    "V_0 has no value": ["levels", "E - x^2 - V_{0} e^{-x^2}"],
    "no folder": ["scalar", "-o", "nowhere/out.txt"],
}  # fmt: skip


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_input_gets_one_line(cli, cause):
    ran = cli(*REFUSED[cause])
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert cause in ran.err


@pytest.mark.parametrize(
    ("declared", "cause"),
    [("Delta = 4 x; sqrtDel = 2 x; signQsq = 1;", "Delta does not fit"),
     ("Delta = 4 x^2; sqrtDel = x; signQsq = 1;", "sqrtDel does not fit"),
     ("Delta = 4 x^2; sqrtDel = 2 x; signQsq = -1;", "signQsq is -1")],
)  # fmt: skip
def test_what_a_file_declares_is_checked(cli, tmp_path, declared, cause):
    path = tmp_path / "pair.dat"
    path.write_text(f"R = {{{{3, x}}, {{x, 3}}}}; automatic = False; {declared}")
    ran = cli("coupled", "--file", path, "--near", "x=1")
    assert ran.status == 2
    assert cause in ran.err


def test_text_is_what_a_person_wants_to_read(cli):
    assert cli("scalar").out.splitlines()[-1] == (
        "Y4 = -(297*x^4 + 732*x1^2*x^2 + 76*x1^4)/(128*coef^2*(x - x1)^6*(x + x1)^6)"
    )
    assert "Y4 = -(eps0''(zeta) + eps0(zeta)^2)/8" in cli("scalar", "--general", "--zeta").out


def test_an_expression_may_begin_with_a_minus(cli):
    assert "Q2 = -x\n" in cli("scalar", "-x", "--aux", "-0", "-q").out
    assert "Q2 = -h*x" in cli("scalar", "--nmax", 1, "-h*x").out


def test_json_is_sympys_syntax(cli):
    found = cli(
        "scalar", "lambda*sqrt(f(x)^2 + x + 1) + E*exp(1)", "--nmax", 1, "--format", "json"
    ).json
    assert (found["schema"], set(found["seconds"])) == (1, {"compute", "output"})
    names = {"E": sp.Symbol("E")}
    r, f, x = sp.symbols("r f x")
    assert sp.sympify(found["definitions"]["r"]) == sp.sqrt(f**2 + x + 1)
    assert sp.sympify(found["formulas"]["Q2"], names) == sp.Symbol("lambda") * r + names["E"] * sp.E
    assert sp.Symbol("f_d2") in sp.sympify(found["formulas"]["Y2"], names).free_symbols


def test_long_results_print_alike_on_every_backend(cli):
    outputs = {
        cli("scalar", "a - x^2 - b*x^4", "--nmax", 11, "--backend", b).out.partition("\n")[2]
        for b in ("flint", "sympy")
    }
    assert len(outputs) == 1


def test_integers_past_pythons_limit_are_printed(cli):
    assert max(map(len, cli("scalar", "10^3000*x + 1", "--nmax", 1).out.split("/"))) > 5000


def test_the_extension_implies_the_format(cli, tmp_path):
    ran = cli("scalar", "-o", tmp_path / "out.json", "--time")
    assert (ran.out, ran.err.split()[0]) == ("", "compute")
    assert "Y4" in json.loads((tmp_path / "out.json").read_text())["formulas"]


def test_a_file_is_replaced_only_by_a_complete_one(cli, tmp_path, monkeypatch):
    def interrupted(sheet, report):
        yield "half"
        raise KeyboardInterrupt

    path = tmp_path / "out.txt"
    path.write_text("kept")
    monkeypatch.setattr(text, "formulas", interrupted)
    assert cli("scalar", "-o", path).status == 130
    assert [p.read_text() for p in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize("command", app.commands)
def test_help_has_examples(cli, command):
    assert f"Examples:\n    pia {command}" in cli(command, "--help").out


def test_help_imports_nothing_heavy():
    err = subprocess.run(
        [sys.executable, "-X", "importtime", *PIA[1:], "--help"], capture_output=True, text=True
    ).stderr
    imported = {line.split("|")[-1].strip() for line in err.splitlines()}
    assert "click" in imported
    assert not imported & {"sympy", "flint", "numpy", "lark", "symengine", "scipy"}


def test_a_closed_pipe_is_no_traceback():
    with subprocess.Popen(
        [*PIA, "scalar", "--nmax", "40"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_ends_the_run():
    screen, terminal = pty.openpty()
    environment = {**os.environ, "TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    with subprocess.Popen(
        [*PIA, "scalar", "--nmax", "2000"], stderr=terminal, env=environment
    ) as child:
        os.close(terminal)
        seen = b""
        while b"/2000" not in seen:
            seen += os.read(screen, 1000)
        child.send_signal(signal.SIGINT)
        with suppress(OSError):  # the terminal closes with the process
            while more := os.read(screen, 1000):
                seen += more
    os.close(screen)
    assert child.returncode == 130
    assert b"Traceback" not in seen


def test_ctrl_c_is_heard_inside_a_call_that_ignores_it():
    program = (
        "from pia.cli.process import supervised\n"
        "supervised(lambda: print(flush=True) or sum(range(10**15)))"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert (child.stdout.read(), child.wait()) == (b"", 130)


def test_json_refuses_a_name_that_it_needs_for_a_derivative(cli):
    ran = cli("scalar", "h(x) + h_d1", "--format", "json")
    assert (ran.status, ran.out) == (2, "")
