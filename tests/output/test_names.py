"""The user's names are told apart from pia's own in every output, and LaTeX knows all of those."""

import json
import re

import pytest
import sympy as sp

import pia
from pia import parsing
from pia.parsing.functions import CONSTANTS, FUNCTIONS
from pia.symbolic.known import KNOWN
from tests.study.compilers import execute, tool

pytestmark = pytest.mark.filterwarnings("ignore::pia.errors.PiaWarning")
x = sp.Symbol("x")
ODD = [r"\alpha", "l+1", "V_{0}", "a b", "2", "x\u0303", "I", "pi", "sin", "lambda", "a'", "$%*)\n"]


def odd_problem():
    """Each odd name is a factor of its own power of x."""
    return sum(sp.Symbol(name) * x**k for k, name in enumerate(ODD)) + sp.pi * sp.sin(x)


def compiled(source, folder):
    (folder / "pia.tex").write_text(source, "ascii")
    execute(folder, tool("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "pia")
    assert "Missing character" not in (folder / "pia.log").read_text("latin-1")


def as_document(result):
    """What a notebook shows of the result, for LaTeX in place of MathJax."""
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    return start + result._repr_latex_() + r"\end{document}"


CLASHES = {
    "coupled": (lambda: pia.coupled("[[g*x,c1],[c1,Q]]", mmax=1), "Q c1 g", "parameter"),
    "scalar": (lambda: pia.scalar("Y2*x + eps0", nmax=1), "Y2 eps0", "parameter"),
    "phase": (lambda: pia.phase("w0 - x^2", nmax=0), "w0", "parameter"),
    "extremum": (lambda: pia.extremum("E - E1*x^2", order=1), "E1", "parameter"),
    "an anchor": (lambda: pia.phase("x", anchor="w0", nmax=0), "w0", "parameter"),
    "a function": (lambda: pia.coupled("[[g(x),1],[1,0]]", mmax=0), "g", "function"),
    "the variable": (lambda: pia.scalar("Y2^3", variable="Y2"), "Y2", "variable"),
}


@pytest.mark.parametrize("case", CLASHES)
def test_a_name_that_a_result_has_too_is_told_apart(case):
    compute, names, role = CLASHES[case]
    result, names = compute(), names.split()
    text = result.render()
    assert re.findall(rf"^# (\w+)_ is the {role} \1$", text, re.M) == names
    assert re.findall(r"^(\w+) = ", text, re.M) == list(result)
    right = " ".join(re.findall(r"^\w+ :?= (.*)", text, re.M))
    assert {name + "_" for name in names} <= set(re.findall(r"\w+", right))
    assert not set(names) & set(re.findall(r"\w+", right))
    in_json = json.loads(result.render("json"))
    assert list(in_json["formulas"]) == list(result)
    right = " ".join([*in_json["formulas"].values(), *in_json["definitions"].values()])
    assert set(names) <= set(re.findall(r"\w+", right))
    assert all(f"the result {name} is written" in result.render("mathematica") for name in names)


def test_latex_says_what_it_has_underlined():
    result = pia.coupled("[[g*x,c1],[c1,Q]]", mmax=1)
    for source in (result.render("latex"), result._repr_latex_()):
        found = re.findall(r"\\underline\{(\S+)\} &?\\text\{ is the parameter (\w+)\}", source)
        assert found == [("Q", "Q"), ("c_{1}", "c1"), ("g", "g")]
    assert r"Q^{2} = \underline{Q}^{2}" in pia.scalar("Q^2").render("latex")


def test_a_new_spelling_takes_no_name_of_the_user():
    assert "# Q2_2 is the parameter Q2\nQ2 = Q2_2*x + Q2_\n" in str(pia.scalar("Q2*x + Q2_"))


def test_any_symbol_reads_back_from_json():
    R = odd_problem() + sp.Symbol("gamma") * sp.gamma(x) + sp.Function("f+g")(2 * x)
    formulas = json.loads(pia.scalar(R, nmax=0).render("json"))["formulas"]
    assert sp.sympify(formulas["Q2"]) == R


def test_any_symbol_reads_back_from_text():
    text = pia.scalar(odd_problem(), nmax=0).render()
    spelled = dict(re.findall(r"^# (\w+) is the parameter (.*)", text, re.M))
    names = {sp.Symbol(k): sp.Symbol(v + "\n" * ("$" in v)) for k, v in spelled.items()}
    Q2 = parsing.expression(re.search("^Q2 = (.*)", text, re.M)[1])
    assert Q2.xreplace(names) == odd_problem()


def test_any_symbol_compiles_in_latex(tmp_path):
    result = pia.scalar(odd_problem(), nmax=0)
    source = result.render("latex")
    assert r"l_{1} \text{ is the parameter l+1}" in source.replace("\n", " ")
    assert r"\underline{\pi}" in source
    compiled(source, tmp_path)
    compiled(as_document(result), tmp_path)


def test_latex_compiles_every_known_function_and_constant(tmp_path):
    """Each function is squared, and has an argument too wide for a line."""
    assert {f.__name__ for f in KNOWN} <= FUNCTIONS.keys()
    wide = x * sp.Symbol("a" * 70)
    constants = {c for c in CONSTANTS.values() if c is not sp.nan}
    terms = [c * x**k for k, c in enumerate(sp.ordered(constants), 1)]
    for function in KNOWN:
        order = [] if 1 in function.nargs else [2]
        terms += [function(*order, x) ** 2, function(*order, wide)]
    results = [pia.scalar(term, nmax=0) for term in terms]
    document = results[0].render("latex")
    bodies = [r.render("latex").partition(r"\begin{document}")[2] for r in results]
    body = "".join(text.removesuffix("\\end{document}\n") for text in bodies)
    body += "\n".join(result._repr_latex_() for result in results)
    assert r"\pi" in body and r"\gamma_{\mathrm{E}}" in body
    assert not re.search(r"\\text\{(?! \[)|\\mathtt|\\mathsf", body)  # what SymPy falls back on
    compiled(document.replace(r"\end{document}", body + r"\end{document}"), tmp_path)
