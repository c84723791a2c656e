"""The exports of --wave and --uniform, compiled and run."""

from fractions import Fraction
from functools import cache

import numpy as np

import pia
from tests.study.compilers import execute, tool
from tests.targets import Target


@cache
def uniform():
    """Return a wave with no closed form, and its values at, close to and far from x = k = 2."""
    result = pia.scalar("9*(x - k)*exp(x/4)", uniform="k", nmax=1)
    points = [2, 2 + 2**-40, 2 - 2**-20, -14, 12]
    options = {"uniform": 2, "nmax": 1, "digits": 12}
    at = [pia.scalar("9*(x - 2)*exp(x/4)", at={"x": Fraction(x)}, **options) for x in points]
    return result, points, at


def test_the_uniform_wave_is_right_at_the_turning_point_and_on_both_sides(target):
    result, points, proven = uniform()
    calls = [(name, [float(x), 2.0]) for x in points for name in result]
    found = target.run(target.folder, target.source(result), calls)
    assert np.allclose(found, [complex(at[name]) for at in proven for name in result], 1e-10, 0)


def test_the_travelling_wave_is_right_and_stops_at_a_turning_point(tmp_path):
    target = Target("c", tmp_path)
    result = pia.scalar("k - x", nmax=1, wave=True, anchor=0)
    target.agrees(result, {"x": 1.5, "k": 9})
    assert np.isnan(target.values(result, [10, 9])["u"])


def test_text_and_latex_name_the_earlier_results(tmp_path):
    result = pia.coupled(example="X", mmax=1, wave=True, anchor=3)
    lines = result.render("text").splitlines()
    assert lines[-6:-3] == [
        "q = Q*(1 + Y1)",
        "phase = Integral(q, (x, 3, x))",
        "u_1 = exp(I*phase)*(s0_1 + s1_1)/sqrt(q)",
    ]
    assert max(map(len, lines[-3:])) < 70
    (tmp_path / "wave.tex").write_text(text := result.render("latex"))
    assert r"\sqrt{q}" in text and "s_{1,1}" in text.partition("u_{1} =")[2]
    execute(tmp_path, tool("pdflatex"), "-halt-on-error", "-interaction=batchmode", "wave.tex")
