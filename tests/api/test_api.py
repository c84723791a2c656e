import inspect
import pickle
import re
import subprocess
import sys

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import pia
from pia import parsing


def test_results_are_in_the_callers_symbols():
    t, w = sp.symbols("t omega", positive=True)
    h = sp.Function("h", real=True)
    with pytest.warns(pia.PiaWarning, match="unspecified"):
        Y2 = pia.scalar(w * h(t), variable=t).Y[2]
    assert Y2.free_symbols == {t, w}
    assert Y2.subs(h(t), t).doit() == 5 / (32 * w * t**3)


@pytest.mark.parametrize(
    "options",
    [{"example": "E"}, {"example": "X", "theory": "wronskian", "mmax": 1},
     {"at": "x=2", "check": True},
     {"R": "[[x, 1, 0], [1, 2, 1], [0, 1, 5]]", "near": "x=1", "mmax": 1}],
)  # fmt: skip
def test_pickling(backend, options):
    result = pia.coupled(**options, backend=backend)
    copy = pickle.loads(pickle.dumps(result))
    assert (str(copy), copy.Y[1]) == (str(result), result.Y[1])


def test_a_pickle_works_in_another_process():
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).at(x=3).Y[2])"
    result = pia.coupled(example="A", theory="fulling")
    printed = subprocess.check_output([sys.executable, "-c", program], input=pickle.dumps(result))
    assert printed.decode().strip() == str(result.at(x=3).Y[2])


def test_results_are_immutable():
    result = pia.scalar()
    with pytest.raises(AttributeError):
        result.Q2 = 1
    with pytest.raises(TypeError):
        result.Y[2] = 1


def test_orders():
    Y = pia.scalar("x").Y
    assert (list(Y), Y[0], Y[3]) == ([2, 4], 1, 0)
    with pytest.raises(KeyError):
        Y[6]
    result = pia.coupled(mmax=1)
    assert result.s[1] == result.cp[1] * result.sperp


def test_every_public_name_is_there():
    assert [name for name in pia.__all__ if getattr(pia, name).__name__ != name] == []


ATOMS = [
    "x",
    "k",
    "x^2",
    "1/x",
    "I",
    "sqrt(x)",
    "sin(2*x)",
    "exp(-x)",
    "x^k",
    "h(x)",
    "pi",
    "2^(1/3)",
]


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(ATOMS), min_size=3, max_size=3), st.sampled_from(["together", "apart"])
)
def test_printed_text_parses_back(atoms, form):
    result = pia.scalar("x + {}*{} + 3*{}".format(*atoms), nmax=1, form=form)
    known = {}
    for line in str(result).splitlines()[1:]:
        name, sign, text = line.split(" ", 2)
        expr = parsing.expression(text).xreplace(known)
        if sign == ":=":
            known[sp.Symbol(name)] = expr
        else:
            x, k = sp.symbols("x k")
            difference = (expr - result[name]).subs(sp.Function("h")(x), sp.exp(x / 3)).doit()
            assert (
                abs(difference.evalf(30, subs={x: sp.Rational(7, 5), k: sp.Rational(2, 7)})) < 1e-25
            )


def test_completion_finds_the_formulas():
    assert {"Q2", "eps0", "Y2", "Y", "at"} <= set(dir(pia.scalar("x", nmax=1)))


def test_tortoise_is_refused_with_the_general_formulas():
    with pytest.raises(pia.InputError, match="leave out --tortoise"):
        pia.scalar(general=True, tortoise="x")


@pytest.mark.parametrize("function", [pia.scalar, pia.coupled, pia.bvectors])
def test_help_explains_every_keyword(function):
    explained = re.findall(r"^(\w+)  +\S", inspect.getdoc(function), re.M)
    assert sorted(explained) == sorted(inspect.signature(function).parameters)


def test_plot_draws_on_given_axes_or_into_a_file(tmp_path):
    result = pia.scalar("x", at="x=1", plot=tmp_path / "Y.svg")
    assert "at x=1" in (tmp_path / "Y.svg").read_text()
    axes = Figure().subplots()
    assert result.plot(ax=axes) is axes
    assert 10 ** axes.lines[0].get_ydata() == pytest.approx([1, 5 / 32, 1105 / 2048])
    with pytest.raises(pia.InputError, match=r"call at\(\) first"):
        pia.scalar("x").plot(axes)


def test_plot_makes_its_own_axes(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    from matplotlib import pyplot

    axes = pia.coupled(at="x=3").plot()
    assert axes.get_legend_handles_labels()[1] == ["$|Y_m|$", "$|s_m|$"]
    pyplot.close(axes.figure)


@pytest.mark.parametrize("text", ["sqrt(x)", "3*x**(5/2)", "x**k", "exp(x)"])
def test_a_formula_is_made_of_a_rational_function_only(text):
    with pytest.raises(ValueError, match="not a rational function"):
        pia.Formula.of(sp.S(text))
