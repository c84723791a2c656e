"""Data files: Mathematica's rules, the paper's keys and defaults, and files as people save them."""

import io
from pathlib import Path

import pytest
import sympy as sp

from pia import limits
from pia.errors import InputError, PiaWarning
from pia.problem.source import load

pytestmark = pytest.mark.filterwarnings("error")
SAMPLE = (Path(__file__).parents[1] / "data" / "two-levels.dat").read_text("utf-8")
PAIR = "R11 = x; R12 = 1; R21 = 1; R22 = -x;\n"
x, a, k, mu = sp.symbols("x a k μ")


@pytest.fixture
def read(tmp_path):
    def read(content, kind="any", **flags):
        path = tmp_path / "input.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(file=path, kind=kind, **flags)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *map(SAMPLE.encode, ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
        SAMPLE.replace("- 1", "– 1").replace("x^2", "x²").encode("cp1252"),
        SAMPLE.replace("\n", "\r\n") + "\x1a",
        SAMPLE.replace("\n", "\r"),
        SAMPLE.replace("µ", "\\[Mu]").replace("->", "→"),
        SAMPLE.replace(" - ", " − ").replace(" ", "\u00a0"),
        SAMPLE.rstrip(";\n"),
        SAMPLE.replace(";", ""),
        SAMPLE.replace(" + ", " +\n\t"),
        "# it's a note (*\n" + SAMPLE,
    ],
    ids=range(15),
)
def test_however_it_is_saved(read, content):
    equation = read(content)
    v = sp.exp(-(x**2)) / 4
    first = mu + sp.Mul(1 + sp.I, 1 / sp.sqrt(2), x - 1, sp.cos(x))
    assert equation.R.tolist() == [[first, v], [v, -mu * x**2]]
    assert equation.aux == 1 / (4 * x**2)
    assert equation.near == {x: 3, mu: sp.Rational(3, 2)}


@pytest.mark.parametrize(
    ("content", "R"),
    [
        ("R = 1; R = x", x),
        ("R = x; R = R + 1", x + 1),
        ("k = 1; R = k x; k = 2", x),
        ("k = 1; R := k x; k = 2", 2 * x),
        ("R = k x; k = 1; k = 2", 2 * x),
        ("R[x_] := x^2", x**2),
        ("R(x) = sin(x)**2", sp.sin(x) ** 2),
        ("V(y) = y^2\nR = V(2x) + V'[x]", 4 * x**2 + 2 * x),
        ("V = x^3; R = D[V, {x, 2}]", 6 * x),
        ("k = 2; R = k(x - 1)^2", 2 * (x - 1) ** 2),
        ("R = a/k x", a * x / k),
        ("R = E^2 + E^-x + e^x", sp.exp(2) + sp.exp(-x) + sp.exp(x)),
        ("e = 2; R = e^x", 2**x),
        ("R11 = 2; R = R11 x", 2 * x),
    ],
)
def test_assignments(read, content, R):
    assert read(content, "scalar").R[0] == R


def test_matrices_of_any_size(read):
    entries = "".join(f"R{j}{k} = {j} x^{k};" for j in (1, 2, 3) for k in (1, 2, 3))
    assert read(entries).R.tolist() == [[j * x**k for k in (1, 2, 3)] for j in (1, 2, 3)]
    assert read("R = {{x, 1},\n {1, -x}}") == read(PAIR) == read(PAIR + "R={{R11,R12},{R21,R22}}")
    assert read("R11 = x; R12 = R21 = R; R22 = -x; R = 1") == read(PAIR)
    assert read(PAIR).near == {x: 2}


def test_declared_discriminant(read):
    declared = "w[x_] := Sqrt[1 + x^2]; Delta = 4 w[x]^2; sqrtDel = 2 w[x]; signQsq = - 1;"
    equation = read(PAIR + "automatic = False;" + declared)
    assert (equation.Delta, equation.sqrt_Delta) == (4 * x**2 + 4, 2 * sp.sqrt(1 + x**2))
    assert (equation.sign_Q2, equation.near) == (-1, {})


def test_flags_override_the_file(read):
    content = "k = 2; af = 1; R = k a x; parrepls = {x -> k, a -> 1}"
    equation = read(content, aux="k/x", set="k=3, a=5")
    assert (equation.R[0], equation.aux, equation.near) == (15 * x, 3 / x, {x: 3})


def test_the_papers_default_where_the_file_is_silent(read):
    A = load(kind="coupled")
    with pytest.warns(PiaWarning, match="default"):
        assert read("(* R11 = x; *)", "coupled") == A
    with pytest.warns(PiaWarning, match="default"):
        assert read("coef = 1; x1 = 0", "scalar").R[0] == x**2
    with pytest.warns(PiaWarning, match="R11, R12, R21;"):
        assert read("R22 = -R11").R.tolist() == [list(A.R[0, :]), [A.R[1, 0], -A.R[0, 0]]]


@pytest.mark.parametrize(
    ("content", "R", "note"),
    [
        ("R = E - x", sp.E - x, "line 1, column 5: E is 2.718"),
        ("R = 1/2x", x / 2, "as Mathematica"),
        ("R = a(x - 1)", a * (x - 1), "as Mathematica"),
        ("R = a(x)", sp.Function("a")(x), "unspecified"),
        ("R = x;\nhbar = 1", x, "line 2, column 1: 'hbar' is never used"),
        ("R = x; Delta = 1", x, "automatic = False"),
    ],
)
def test_warnings(read, content, R, note):
    with pytest.warns(PiaWarning, match=note):
        assert read(content).R[0] == R


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PAIR.replace("R11", "r11"), "line 1, column 1: 'r11' is not a key"),
        (PAIR + "r11 = 2", "line 2, column 1: 'r11' is not a key"),
        (PAIR + "R13 = 2", "line 2, column 1: R13 is not an entry"),
        (PAIR + "R01 = 2", "begin at 1"),
        (PAIR + "AF = 2", "did you mean af"),
        (PAIR + "aux = 2", "did you mean af"),
        (PAIR + "parepls = {x -> 1}", "did you mean parrepls"),
        (PAIR + "R = x", "both R and R11"),
        (PAIR + "parrepls = 2", "must be a list"),
        (PAIR + "parrepls = {x -> k}", "depends on 'k'"),
        (PAIR + "automatic = 0", "True or False"),
        (PAIR + "automatic = False; Delta = 1", "sqrtDel and signQsq"),
        (PAIR + "automatic = False; Delta = sqrtDel = 1; signQsq = 2", "1 or -1"),
        ("V = x", "not a key"),
        ("R = x", "pia scalar"),
        ("R11 = x\n  + 1;", "line 2, column 3: expected name = value"),
        ("R11 = x R12 = 1", "missing"),
        ("R11 = 1,5 x", "line 1, column 8: unexpected ','"),
        ("af = 0;\nR11 = (x + 1;\nR12 = 1)", "line 2, column 7: '\\(' is never closed"),
        ("(* a\n(* b *)", "line 1, column 1: this comment"),
        ("R11 = R11 + 1; R12 = R21 = R22 = 1", "refers to itself"),
        ("x = 1", "variable"),
        ("E = 1", "constant"),
        ("<< other.dat", "unexpected character"),
        ("a = x;" + "a = Sin[a] + Cos[a];" * 40, "written out"),
        (b"PK\x03\x04\x00\x00 and so on", "not a text file"),
        (" " * (limits.MAX_FILE_BYTES + 1), "larger"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, "coupled")


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("R = x²".encode("utf-16"))))
    assert load(file="-", kind="scalar").R[0] == x**2


def test_files_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "absent.dat", 0):
        with pytest.raises(InputError, match="path"):
            load(file=path, kind="any")
