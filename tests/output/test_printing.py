"""Formulas come out as one would print them, and mean what the plain ones do."""

import json
from random import Random

import pytest
import sympy as sp

import pia
from tests.oracles.printed import from_json, from_sympy, from_text
from tests.study.compilers import execute, tool

pytestmark = pytest.mark.filterwarnings("ignore::pia.PiaWarning")
BACKENDS = "flint", "symengine", "sympy"
FULLING = {"example": "A", "theory": "fulling"}


@pytest.mark.parametrize(
    ("command", "options", "lines"),
    [
        (
            "coupled",
            FULLING,
            "c2 = -8*(L1 - 2*sqrt(x))^2 - 2*x/(x - 1)^2; s2_1 = c2*cos(x) - cp2*sin(x); "
            "L1 := log((sqrt(x) + 1)^2/(x - 1))",
        ),
        ("coupled", {"example": "A"}, "Y2 = eps0/2 + (3*x + 1)/(2*x*(x - 1))"),
        ("coupled", {"example": "C.4"}, "s2_1 = cp2*sperp_1"),
        ("coupled", {"example": "D"}, "D = (1 - x)*(3*cos(x)^2 + 1)/4"),
        ("scalar", {"R": "x*sqrt(x) + 1"}, "Q2 = x^(3/2) + 1"),
        ("scalar", {"R": "x^(137/100)"}, "Q2 = x^(137/100); Y2 = 73569/(320000*x^(337/100))"),
        ("scalar", {"R": "x*w^2/sqrt(w^2)"}, "Q2 = x*sqrt(w^2)"),
        ("phase", {"R": "E - x"}, "w0 = -2*(E - x)^(3/2)/3"),
        ("scalar", {"R": "E - V(x)"}, "Q2 = E - V(x)"),
        ("scalar", {"R": "1", "damping": "tanh(x)"}, "damping_factor = 1/sqrt(cosh(x))"),
        ("scalar", {"R": "1", "damping": "cot(x)"}, "damping_factor = 1/sqrt(sin(x))"),
        ("scalar", {"R": "1", "damping": "coth(x)"}, "damping_factor = 1/sqrt(sinh(x))"),
        ("scalar", {"R": "1", "damping": "2*a*tanh(x)"}, "damping_factor = cosh(x)^(-a)"),
    ],
)
def test_as_a_paper_would_print_it(command, options, lines):
    assert set(lines.split("; ")) <= set(str(getattr(pia, command)(**options)).splitlines())


def assert_reads_back(function, options):
    """Compare the text, the JSON and SymPy's form with the values of the recurrence on balls.

    Formulas that another backend has given already, word for word, are not read again.
    """
    random = Random(str(options))
    point = {name: sp.Rational(random.randint(2100, 2900), 1000) for name in ("x", "w")}
    point["w"] *= -1
    expected, pages = function(**options, at=point, backend="arb"), {}
    for backend in BACKENDS:
        result = function(**options, backend=backend)
        document = json.loads(result.render("json"))
        forms = {
            str(result).partition("\n")[2]: from_text,
            str([document["definitions"], document["formulas"]]): from_json,
            tuple(result.items()): from_sympy,
        }
        pages |= {words: read(result) for words, read in forms.items() if words not in pages}
    for found in (page.values(point) for page in pages.values()):
        for name, value in expected.items():
            assert found[name] == pytest.approx(complex(value), rel=1e-11, abs=1e-20), name


@pytest.mark.parametrize(
    "options", [FULLING, {"example": "C.3", "theory": "wronskian"}, {"example": "D"}]
)
def test_the_examples_read_back(options):
    assert_reads_back(pia.coupled, options | {"anchor": 2})


@pytest.mark.parametrize(
    "options",
    [
        {"R": "x^w + x^(137/100)*w^3/sqrt(w^2)"},
        {"R": "w*sqrt(-w)*(x - 4)*sqrt(4 - x)"},
        {"R": "w - x^3", "damping": "w*tanh(x) + 1/x", "anchor": 2, "nmax": 0},
    ],
)
def test_roots_and_damping_factors_read_back(options):
    assert_reads_back(pia.scalar, {"nmax": 1} | options)


def test_fragments_compile_with_amsmath_alone_and_fit_the_page(tmp_path):
    results = [pia.coupled(example=name) for name in ("A", "B", "C.4", "D", "E")]
    results += [
        pia.coupled(**FULLING, anchor=2),
        pia.coupled(example="E", form="rotating", theory="wronskian", mmax=3),
        pia.scalar("10^90*x^2 + sqrt(x + 3^200) + ω + omega", nmax=1),
        pia.coupled(example="C.3", at="x=300", digits=90),
    ]
    body = "Text\n".join(result.render("latex", fragment=True) for result in results)
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{start}\n{body}\\end{{document}}\n", "ascii")
    log = execute(tmp_path, tool("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "paper")
    assert "Overfull" not in log


@pytest.mark.parametrize(
    "words", [["scalar", "x"], ["phase", "x"], ["extremum", "E - x^2"], ["bvectors"]]
)
def test_fragment_is_a_flag_of_latex_alone(cli, words):
    out = cli(*words, "--format", "latex", "--fragment").out
    assert r"\begin{align*}" in out and "document" not in out
    assert "add --format latex" in cli(*words, "--fragment").err


def test_render_refuses_a_fragment_of_another_format():
    with pytest.raises(pia.InputError, match="for LaTeX, not json"):
        pia.scalar("x").render("json", fragment=True)
