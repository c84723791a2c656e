"""Compiling and running exported code. A call is the name of a function and its arguments."""

import os
import runpy
import shutil
import subprocess
import warnings

import pytest


def tool(name):
    if shutil.which(name) is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)(f"{name} is not installed")
    return name


def execute(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace", timeout=300)
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout


def numbers(output):
    return [complex(*map(float, line.split())) for line in output.splitlines()]


def run_fortran(folder, source, calls):
    def literal(v):
        text = f"({v.real!r}_dp, {v.imag!r}_dp)"
        return text if isinstance(v, complex) else f"{v!r}_dp"

    body = "".join(
        "z = {}( &\n{})\nprint '(2es50.35e4)', z\n".format(name, ", &\n".join(map(literal, given)))
        for name, given in calls
    )
    (folder / "pia.f90").write_text(source, "utf-8")
    (folder / "main.f90").write_text(f"use pia\ncomplex(dp) :: z\n{body}end\n")
    flags = "-std=f2008", "-Wall", "-Werror"
    execute(folder, tool("gfortran"), *flags, "pia.f90", "main.f90", "-o", "main")
    return numbers(execute(folder, folder / "main"))


def run_c(folder, source, calls):
    def literal(v):
        return f"{v.real!r} + {v.imag!r}*I" if isinstance(v, complex) else repr(v)

    body = "".join(f"show({name}({', '.join(map(literal, given))}));\n" for name, given in calls)
    (folder / "pia.c").write_text(source, "utf-8")
    (folder / "main.c").write_text(
        '#include "pia.c"\n#include <complex.h>\n#include <stdio.h>\n'
        'static void show(double complex z) { printf("%.17g %.17g\\n", creal(z), cimag(z)); }\n'
        f"int main(void) {{\n{body}return 0;\n}}\n"
    )
    flags = "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"
    execute(folder, tool("gcc"), *flags, "main.c", "-o", "main", "-lm")
    return numbers(execute(folder, folder / "main"))


def load(folder, source):
    (folder / "exported.py").write_text(source, "utf-8")
    return runpy.run_path(str(folder / "exported.py"))


def run_python(folder, source, calls):
    module = load(folder, source)
    with warnings.catch_warnings(action="error"):
        return [complex(module[name](*given)) for name, given in calls]


RUN = {"fortran": run_fortran, "c": run_c, "python": run_python}
