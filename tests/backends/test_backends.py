"""What the check of a backend leaves out: plug-ins, shortcuts, and which library does what."""

import ast
import json
import subprocess
import sys
from importlib import import_module
from itertools import product
from pathlib import Path
from random import Random

import pytest
import symengine
import sympy as sp
from flint import fmpz_mpoly_ctx

import pia
from pia import parsing
from pia.algebra import registry
from pia.formulas.sheet import READABLE
from pia_flint import sparse

x, k = sp.symbols("x k")


def algebra(backend, *expressions):
    field = pia.Field(x, expressions)
    A = registry.load(backend)(field)
    return A, *(A.convert(field.formula(e)) for e in expressions)


@pytest.mark.parametrize(
    "zero",
    ["tan(x)*cos(x) - sin(x)", "cos(2*x) - 1 + 2*sin(x)^2", "2*cosh(2*x) - exp(2*x) - exp(-2*x)",
     "(sqrt(x) + x^(1/3))^2 - x - x^(2/3) - 2*x^(5/6)", "exp(I*x) - cos(x) - I*sin(x)",
     "sqrt(4*x + 4) - 2*sqrt(x + 1)", "besselj(0, x) + besselj(2, x) - 2*besselj(1, x)/x"],
)  # fmt: skip
def test_dependent_functions_share_a_generator(backend, zero):
    A, a = algebra(backend, parsing.expression(zero))
    assert A.is_zero(a)


def test_a_backend_plugs_in_by_entry_point(cli, monkeypatch):
    assert "tiny" not in cli("backends").out
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "plugin")
    assert "tiny       SymPy expressions" in cli("backends").out
    found = cli("scalar", "k - exp(x)/x", "--backend", "tiny", "--check", "--format", "json").json
    assert (found["backend"], found["check"]["order"]) == ("tiny", 6)
    assert sp.cancel(pia.scalar(backend="tiny").Y[4] - pia.scalar().Y[4]) == 0


@pytest.mark.parametrize("backend", ["flint", "symengine", "sympy"])
def test_only_the_chosen_backend_is_imported(backend):
    program = f"import pia, sys; pia.coupled(backend={backend!r}); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    loaded = {name for name in modules if name.startswith("pia_") and "." not in name}
    assert loaded == {f"pia_{backend}"} | ({"pia_sympy"} if backend == "symengine" else set())


def test_the_recurrences_know_the_protocol_alone():
    files = list((Path(pia.__file__).parent / "recurrences").glob("*.py"))
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text()))]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    foreign = {m for m in imported if m.partition(".")[0] not in sys.stdlib_module_names}
    assert {m for m in foreign if not m.startswith("pia.recurrences")} == {"pia.algebra.protocol"}


def test_a_factor_above_the_line_leaves_the_numerator(backend):
    eps0 = pia.scalar("x/(x-2)^4", nmax=1, backend=backend).eps0
    assert {x - 2: 3, 3 * x + 10: 1, x: -3}.items() <= eps0.as_powers_dict().items()


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
@pytest.mark.parametrize(
    "problem",
    [
        {"example": "E"},
        {"example": "X"},
        {"example": "C.3", "theory": "wronskian"},
        {"R": "[[x, I*k*x], [-I*k*x, 1]]", "near": "x=2, k=1"},
        {"R": "[[sqrt(x), 1], [1, 0]]", "near": "x=2"},
    ],
)
def test_divisions_tried_on_a_sample_give_the_same_lowest_terms(monkeypatch, problem):
    plain = pia.coupled(**problem, mmax=3).render()
    monkeypatch.setattr("pia_flint.polynomials.SAMPLED_FROM", 1)
    assert pia.coupled(**problem, mmax=3).render() == plain


@pytest.mark.filterwarnings("ignore:taken as unspecified")
@pytest.mark.parametrize("form", ["together", "powers"])
@pytest.mark.parametrize("R", ["f(x) + x", sp.Symbol('"\0') * x - k * x**4 + x**2 + 1])
def test_a_long_polynomial_is_written_in_pieces(monkeypatch, R, form):
    def printed(backend):
        result = pia.scalar(R, nmax=7, form=form, backend=backend)
        return result.render().partition("\n")[2], json.loads(result.render("json"))["formulas"]

    monkeypatch.setattr("pia_flint.writing.PIECE", 7)
    monkeypatch.setattr("pia_flint.writing.MOST_WORDS", 200)
    text, formulas = printed("flint")
    assert (text, formulas) == printed("sympy")
    assert formulas["Y14"].count(" + ") + formulas["Y14"].count(" - ") > READABLE


@pytest.mark.parametrize("step", [(1, 0), (2, -3), None])
@pytest.mark.parametrize("bits", [1, 7, 8, 300])
def test_long_products_and_their_quotients(backend, step, bits):
    """On a line of exponents, with gaps, and off any."""
    random, ring = Random(bits), registry.load(backend).polynomials()
    ring.extend([x, k])

    def polynomial():
        places = random.sample(range(40), 25)
        monomials = [(j * step[0], 120 + j * step[1]) if step else divmod(j, 6) for j in places]
        return pia.Polynomial(
            (x, k), [(m, random.choice([-1, 1]) * (2**bits - 1)) for m in monomials]
        )

    def plain(p):
        return sp.ring([x, k], sp.ZZ)[0](p.expression())

    a, b = polynomial(), polynomial()
    p, q = ring.build(a), ring.build(b)
    total = ring.dot([(-3, p, q), (5, p, p)])
    assert plain(ring.read(total)) == plain(a) * (5 * plain(a) - 3 * plain(b))
    assert plain(ring.read(ring.divide(total, p))) == 5 * plain(a) - 3 * plain(b)
    assert ring.divide(total, q) is None
    assert ring.is_zero(ring.dot([(1, p, q), (-1, q, p)]))


def test_a_power_too_high_for_symengine_is_refused():
    ring = registry.load("symengine").polynomials()
    ring.extend([x, k])
    p = ring.build(pia.Polynomial((x,), [((2**30,), 1)]))
    with pytest.raises(pia.ComputationError, match="no power above"):
        ring.dot([(1, p, p)])


def test_the_bundled_backends_import_public_names_alone():
    root = Path(import_module("pia_flint").__file__).parent.parent
    nodes = [
        node
        for path in root.glob("pia_*/**/*.py")
        for node in ast.walk(ast.parse(path.read_text()))
    ]
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    names = {a.name for node in imports if node.module.split(".")[0] == "pia" for a in node.names}
    assert "FractionAlgebra" in names
    assert names <= set(pia.__all__)


@pytest.mark.parametrize(
    ("bits", "digits"),
    [((61, 62), [1, 1]), ((62, 63), [1, 2]), ((10, 370), [1, 6]), ((124, 186), [2, 3])],
)
def test_products_that_are_split_into_digits(bits, digits):
    random, context = Random(sum(bits)), fmpz_mpoly_ctx.get(("v", 2), "lex")

    def dense(top):
        extremes = [2**top - 1, 1 - 2**top, -(2 ** (top - 1)), 1]
        choices = [*extremes, *(random.randint(1 - 2**top, 2**top - 1) for _ in range(9))]
        return context.from_dict({m: random.choice(choices) for m in product(range(11), repeat=2)})

    p, q = map(dense, bits)
    assert list(map(len, sparse._split(p, q))) == digits
    assert sparse.dot([(1, p, q), (-3, q, q), (2**70, p, p)]) == p * q - 3 * q * q + 2**70 * p * p
    assert not sparse.dot([(1, p, q), (-1, q, p)])


@pytest.mark.parametrize(
    ("problem", "by_expand"),
    [
        ({"R": "a - x^2 - b*x^4", "nmax": 10}, True),
        ({"general": True, "zeta": True, "nmax": 12}, True),
        ({"example": "parabolic", "nmax": 30}, False),
        ({"example": "budden", "nmax": 20}, False),
        ({"R": "a - 2*q*cos(2*x)", "nmax": 8}, True),
    ],
    ids=str,
)
def test_symengine_does_the_long_products(monkeypatch, problem, by_expand):
    """A wrong `expand`, or wrong long integers, change the result just where they are used."""
    right = pia.scalar(**problem, backend="symengine")
    expand, integer = symengine.expand, symengine.Integer
    for name, wrong, is_used in [
        ("expand", lambda e: expand(2 * e), by_expand),
        ("Integer", lambda n: integer(0), not by_expand),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(symengine, name, wrong)
            assert (str(pia.scalar(**problem, backend="symengine")) != str(right)) == is_used


@pytest.mark.parametrize(
    "integrand",
    ["1/(x^2 + 1)", "(x^3 + 2)/(x^2 + 3*x + 2)", "x/(x^2 + 4)^2", "1/sqrt(x^2 + 1)",
     "x*sqrt(x + 1)", "x^2*exp(-2*x)",
     "sin(x)^2*cos(x)", "tan(x)", "x*log(x)", "1/(1 + exp(x))", "1/sqrt(4 - x^2)"],
)  # fmt: skip
def test_closed_forms_equal_those_of_sympy(backend, integrand):
    f = parsing.expression(integrand)
    ours = pia.scalar("1", damping=-2 * f, anchor="1/2", nmax=0, backend=backend).damping_factor
    theirs = sp.integrate(f, x)
    assert not ours.has(sp.Integral) and not theirs.has(sp.Integral)
    for point in (sp.Rational(3, 4), sp.Rational(5, 4)):
        exact = sp.exp(theirs.subs(x, point) - theirs.subs(x, sp.S.Half))
        assert abs((ours.subs(x, point) / exact).evalf(40) - 1) < 1e-35
