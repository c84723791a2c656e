"""How fast are values in doubles? `result.on` gives all orders up to Y20 at 10,000 points, warm, in
this process. Exported code for Y2 is timed against that of the release ae99edd, which held the bare
formula and could not tell when it lost digits. Both run on the same 100,000 points; C and Fortran
are compiled with -O2."""

import runpy
import subprocess
import sys
from fractions import Fraction
from time import process_time

import numpy as np
import pytest
from measure import Reading
from release import RELEASE
from report import table

import pia

INPUTS = ["k - x^2", "k + 1/cosh(x)^2", "k + exp(-x^2)", "k + sqrt(1 + x^2)"]
K, REACH, POINTS = 12, 3, 100_000
EXTENSIONS = {"python": "py", "c": "c", "fortran": "f90"}
MAIN = {
    "c": """#include <stdio.h>
#include <time.h>
double Y2(double, double);
int main(void) {{
    double sum = 0;
    clock_t start = clock();
    for (int j = 0; j < {n}; j++)
        sum += Y2({reach} * (2.0 * (j % {points}) / ({points} - 1) - 1), {k});
    printf("%g %.17g", (double)(clock() - start) / CLOCKS_PER_SEC, sum);
}}
""",
    "fortran": """use pia
real(dp) :: total, start, finish
total = 0
call cpu_time(start)
do j = 0, {n} - 1
  total = total + Y2({reach}*(2.0_dp*mod(j, {points})/({points} - 1) - 1), {k}.0_dp)
end do
call cpu_time(finish)
print *, finish - start, total
end
""",
}


def timed(language, path, repeats):
    """The seconds for one value, and the sum of the values over the points."""
    if language == "python":
        Y2, x = runpy.run_path(str(path))["Y2"], np.linspace(-REACH, REACH, POINTS)
        start = process_time()
        total = sum(Y2(x, K).sum() for _ in range(repeats))
        seconds = process_time() - start
    else:
        main = path.with_stem("main")
        main.write_text(MAIN[language].format(n=POINTS * repeats, points=POINTS, reach=REACH, k=K))
        compiler = {"c": "gcc", "fortran": "gfortran"}[language]
        subprocess.run(
            [compiler, "-O2", path, main, "-o", "main", "-lm"], cwd=path.parent, check=True
        )
        seconds, total = map(float, subprocess.check_output(path.parent / "main").split())
    return Reading(seconds / repeats / POINTS, value=total / repeats)


@pytest.mark.parametrize("R", INPUTS)
def test_on(record, tiny, R):
    result, x = pia.scalar(R, nmax=2 if tiny else 10), np.linspace(0.01, REACH, 10_000)
    result.on(x=1, k=K)

    def take():
        start = process_time()
        values = result.on(x=x, k=K)
        return Reading(process_time() - start, value=values)

    values, last = record(("on", R), take, rounds=3).value, list(result)[-1]
    assert np.isfinite(values[last]).mean() > 0.99
    assert values[last][77] == pytest.approx(
        float(result.at(x=Fraction(x[77]), k=K)[last]), rel=1e-10
    )


@pytest.mark.parametrize("R", INPUTS)
@pytest.mark.parametrize("language", EXTENSIONS)
def test_exported(record, readings, tiny, release, tmp_path, language, R):
    if tiny and INPUTS[0] != R:
        pytest.skip("one input shows that it runs")
    path, repeats = tmp_path / f"exported.{EXTENSIONS[language]}", 1 if tiny else 20
    command = [sys.executable, "-m", "pia", "scalar", R, "--nmax", "1", "-o", path]
    subprocess.run(command, env=release, cwd=tmp_path, check=True)
    assert "tried" not in path.read_text()
    before = min(
        (timed(language, path, repeats) for _ in range(1 if tiny else 3)), key=lambda r: r.seconds
    )
    path.write_text(pia.scalar(R, nmax=1).render(language))
    now = record((language, R), lambda: timed(language, path, repeats), rounds=3)
    readings[RELEASE, language, R] = before
    assert now.value == pytest.approx(before.value, rel=1e-10)


def tables(readings):
    def ratio(language, R):
        now, before = readings[language, R].seconds, readings[RELEASE, language, R].seconds
        return f"{now * 1e9:.0f} ns, {now / before:.1f} times"

    rows = [
        [f"`{R}`", readings["on", R].seconds, *(ratio(language, R) for language in EXTENSIONS)]
        for R in INPUTS
    ]
    return table("R|`on`, seconds|Python, one value|C|Fortran", rows)
