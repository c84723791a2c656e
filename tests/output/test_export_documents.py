"""LaTeX is compiled, and Mathematica's input is read back by the reader of data files."""

import re

import pytest
import sympy as sp

import pia
from pia.problem.source import load
from tests.study.compilers import execute, tool
from tests.targets import COMPLEX

pytestmark = pytest.mark.filterwarnings("ignore::pia.errors.PiaWarning")
NAMES = "ω*x + omega + x1 + x_1 + m_e + a__b + é + ß + Α + Y2 + Δω + k_ + lambda + E + Gamma"
CUBIC = "[[x + 9, 1, 0], [1, 2*x + 4, x], [0, x, 1]]"

DOCUMENTS = {
    "long numbers": lambda: pia.scalar("10^90*x^2 + sqrt(x + 3^200)/7^150", nmax=1),
    "many pages": lambda: pia.coupled(example="E", mmax=3),
    "integrals": lambda: pia.coupled(COMPLEX, theory="fulling", anchor="a", mmax=2),
    "root": lambda: pia.coupled(CUBIC, near="x=1", mmax=1),
    "names": lambda: pia.scalar(NAMES, nmax=1),
    "functions": lambda: pia.scalar("2^x + f(2*x) + besselj(0, x) + exp(-x^2)*asin(x)", nmax=1),
    "general": lambda: pia.scalar(general=True, nmax=4),
    "apart": lambda: pia.scalar(form="apart", nmax=3),
    "values": lambda: pia.coupled(example="C.3", at="x=300", digits=150),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_latex_compiles_and_stays_on_the_page(name, tmp_path):
    (tmp_path / "pia.tex").write_text(DOCUMENTS[name]().render("latex"), "ascii")
    log = execute(tmp_path, tool("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "pia")
    assert "Overfull" not in log
    assert "Missing character" not in (tmp_path / "pia.log").read_text("latin-1")
    assert name != "many pages" or int(re.search(r"\((\d+) pages", log)[1]) > 2


def test_latex_has_the_notation_of_the_theory():
    assert r"\varepsilon_{0} = \frac{5}{16\,x^{3}}" in pia.scalar("x").render("latex")
    coupled = pia.coupled(example="E").render("latex")
    for text in (
        "Q^{2} =",
        r"c^{\perp}_{1} =",
        "s_{1,2} =",
        r"\Delta =",
        r"-\mathrm{i}",
        "h_{1}''(x)",
    ):
        assert text in coupled


def test_latex_keeps_names_apart():
    source = pia.scalar("ω*x + omega + Y2", nmax=1).render("latex")
    assert r"\underline{\omega}" in source
    assert r"\underline{Y_{2}}" in source
    assert "\nY_{2} =" in source


def test_notebooks_show_small_results_whole_and_abridge_large_ones():
    assert r"Y_{2} = {}&\frac{5}{32\,x^{3}}" in pia.scalar("x")._repr_latex_()
    assert "0.156250" in pia.scalar("x", at="x=1")._repr_latex_()
    large = pia.scalar(general=True, nmax=10)._repr_latex_()
    assert re.search(r"\[\d+ more\]", large)
    assert len(large) < 20000


def read_back(result, name, folder, point):
    """The value of a name, after all the assignments."""
    (folder / "out.m").write_text(result.render("mathematica") + f"R = {name};\n", "ascii")
    return complex(load(file=folder / "out.m", kind="scalar", set=point).R[0].subs("x", 3).n(20))


@pytest.mark.parametrize(
    ("name", "written"), {"Y2": "Y2", "s2_1": "s2x1", "D": "myD", "cp1": "cp1"}.items()
)
def test_mathematica_reads_back(name, written, tmp_path):
    result = pia.coupled("[[E - x, I*ω], [-I*ω, m_e*x]]", near="x=3,E=9,ω=1,m_e=1")
    exact = complex(result.at("x=3,E=9,ω=1,m_e=1")[name])
    assert read_back(result, written, tmp_path, "myE=9,ω=1,mE=1") == pytest.approx(exact, rel=1e-13)


def test_mathematica_functions_read_back(tmp_path):
    result = pia.scalar("besselk(1, x) + Ei(x) + LambertW(x) + x^(1/3)/pi + h(x^2)", nmax=1)
    exact = complex(result.at(x=3, set="h(x)=sin(x)")["Y2"])
    assert read_back(result, "Y2", tmp_path, "h(x)=sin(x)") == pytest.approx(exact, rel=1e-13)


def test_mathematica_names_are_distinct_and_its_own_are_left_alone():
    source = pia.scalar(f"{NAMES} + D + N + C + K + O + mE + myE", nmax=1).render("mathematica")
    terms = re.search(r"^Q2 = (.*);", source, re.M)[1].replace("*x", "").split(" + ")
    assert len(set(terms)) == 22
    assert all(re.fullmatch(r"([A-Za-z]|\\\[\w+\])([A-Za-z0-9]|\\\[\w+\])*", t) for t in terms)
    assert not {"E", "D", "N", "C", "K", "O", "Gamma"} & set(terms)
    assert not set(re.findall(r"^(\w+) =", source, re.M)) & set(terms)


def test_mathematica_derivatives():
    source = pia.scalar("h(x)", nmax=2).render("mathematica")
    assert "h''[x]" in source
    assert "Derivative[4][h][x]" in source


def test_mathematica_values(tmp_path):
    result = pia.scalar("x + I", at="x=10000")
    assert "*^-" in result.render("mathematica")
    assert read_back(result, "Y4", tmp_path, None) == pytest.approx(
        complex(sp.N(result["Y4"])), rel=1e-14, abs=0
    )


@pytest.mark.parametrize(
    "R",
    [
        r"\[Epsilon]*x/\[HBar]^2 + \[Phi]",
        r"\[CurlyEpsilon]*x + \[CurlyPhi]1 + \[CurlyTheta] + \[ScriptL] + \[Micro] + \[Rho]",
    ],
)
def test_mathematica_keeps_the_users_letters(R, tmp_path):
    (tmp_path / "in.m").write_text(f"R = {R};")
    letters = re.compile(r"\\\[\w+\]\d*|u\d+").findall
    for result in (pia.scalar(file=tmp_path / "in.m"), pia.scalar(R)):
        source = result.render("mathematica")
        assert set(letters(source)) == set(letters(R))
        assert "is written" not in source


def test_latex_and_c_keep_the_users_letters():
    result = pia.scalar(r"\epsilon*x/\hbar^2 + \varphi + \ell", nmax=0)
    assert {r"\epsilon", r"\hbar", r"\varphi", r"\ell"} <= set(
        re.findall(r"\\\w+", result.render("latex"))
    )
    assert "double hbar" in result.render("c")


@pytest.mark.parametrize(
    ("anchor", "shown"),
    [("3/2", "3/2"), ("1 + 2^(1/3)", r"1 + 2\^{}(1/3)"), ("ω_1", r"$\omega $\_1")],
)
def test_the_latex_heading_keeps_the_anchor(anchor, shown):
    result = pia.scalar("x", damping="x", anchor=anchor, at="x=7/3, ω_1=1")
    assert f"anchor: {shown})" in result.render("latex")
