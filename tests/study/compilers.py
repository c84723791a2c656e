"""Compiling and running exported code. A call is the name of a function and its arguments."""

import os
import runpy
import shutil
import subprocess
import warnings
from hashlib import sha256
from itertools import count

import pytest


def tool(name):
    if shutil.which(name) is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)(f"{name} is not installed")
    return name


def execute(folder, *command, input=""):
    done = subprocess.run(
        command, cwd=folder, input=input, capture_output=True, errors="replace", timeout=300
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout


def run_program(folder, files, command, calls):
    """Compile the files, unless the folder holds their program already, and run it. It reads the
    real and imaginary parts of all the arguments, so one program serves for many points."""
    program = folder / sha256(repr(files).encode()).hexdigest()[:16]
    if not program.exists():
        for name, text in files.items():
            (folder / name).write_text(text, "utf-8")
        execute(folder, *command, "-pipe", "-o", program)
    parts = "".join(f"{v.real!r} {v.imag!r}\n" for _, given in calls for v in given)
    output = execute(folder, program, input=parts)
    return [complex(*map(float, line.split())) for line in output.splitlines()]


def spelled(calls, as_real, as_complex):
    """Return each function with the text of its arguments, which are numbered through from 1, and
    then how many there are in all."""
    place = count(1)
    texts = [
        (
            name,
            [
                (as_complex if isinstance(v, complex) else as_real).format(next(place))
                for v in given
            ],
        )
        for name, given in calls
    ]
    return texts, next(place) - 1


def run_fortran(folder, source, calls):
    texts, size = spelled(calls, "a(1, {0})", "cmplx(a(1, {0}), a(2, {0}), dp)")
    body = "".join(
        "z = {}( &\n{})\nprint '(2es50.35e4)', z\n".format(name, ", &\n".join(given))
        for name, given in texts
    )
    main = f"use pia\ncomplex(dp) :: z\nreal(dp) :: a(2, {size})\nread *, a\n{body}end\n"
    command = tool("gfortran"), "-std=f2008", "-Wall", "-Werror", "pia.f90", "main.f90"
    return run_program(folder, {"pia.f90": source, "main.f90": main}, command, calls)


def run_c(folder, source, calls):
    texts, size = spelled(calls, "a[{0}][0]", "a[{0}][0] + a[{0}][1]*I")
    body = "".join(f"show({name}({', '.join(given)}));\n" for name, given in texts)
    main = (
        '#include "pia.c"\n#include <complex.h>\n#include <stdio.h>\n'
        'static void show(double complex z) { printf("%.17g %.17g\\n", creal(z), cimag(z)); }\n'
        f"int main(void) {{\ndouble a[{size + 1}][2];\nfor (int k = 1; k <= {size}; k++)\n"
        '    if (scanf("%lf %lf", &a[k][0], &a[k][1]) != 2) return 1;\n'
        f"{body}return 0;\n}}\n"
    )
    command = tool("gcc"), "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "main.c", "-lm"
    return run_program(folder, {"pia.c": source, "main.c": main}, command, calls)


def load(folder, source):
    (folder / "exported.py").write_text(source, "utf-8")
    return runpy.run_path(str(folder / "exported.py"))


def run_python(folder, source, calls):
    module = load(folder, source)
    with warnings.catch_warnings(action="error"):
        return [complex(module[name](*given)) for name, given in calls]


RUN = {"fortran": run_fortran, "c": run_c, "python": run_python}
