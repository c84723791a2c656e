"""Input that would explode is refused, input of honest size is read, and nothing else escapes."""

import re
import warnings

import pytest
import sympy as sp
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from pia import limits
from pia.errors import InputError
from pia.parsing import expression, matrix, point
from pia.problem.source import load

x, a = sp.symbols("x a")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)

EXPLODING = [
    "9^9^9^9",
    "(x+1)^10000000",
    "((x+1)^1000+1)^1000",
    "(a+b+c+d+x)^1000",
    "1e999999999",
    "1e-999999999",
    "9" * 5000,
    "*".join(["10^3000"] * 1000),
    "+".join(f"1/(10^3000+{n})" for n in range(1000)),
    "gamma(10^9)",
    "besselj(10^9, x)",
    "polygamma(1000, 1000)",
    "erf(I*10^3000)",
    "hermite(10^9, x)",
    "assoc_legendre(10^9, 2, 99)",
    "airybiprime(10^2000)",
    "2^(x+10^9)",
    "(1+I)^(10^9)",
    "12^0.987654321",
    "exp(10^9*log(2))",
    "exp(x*(10^9*log(2)+1))",
    "sin(exp(exp(100)))",
    "sqrt(1+tanh((x+a+b)^30))",
    "log(" * 40 + "2" + ")" * 40,
    "tanh(1+" * 30 + "x" + ")" * 30,
    "(" * 5000 + "x" + ")" * 5000,
    "x^" * 5000 + "x",
    "tan" + "'" * 500 + "(x)",
    "f" + "'" * 5000 + "(x)",
    " " * limits.MAX_LENGTH + "x",
]


@pytest.mark.parametrize("text", EXPLODING, ids=lambda text: text[:24])
def test_exploding_text(text):
    with pytest.raises(InputError) as caught:
        load(text, kind="scalar")
    assert len(str(caught.value)) < 300


@pytest.mark.parametrize(
    ("R", "definitions", "cause"),
    [
        ("(x+1)^n", "n=10^7", "degree"),
        ("x*n^n^n", "n=9", "digits"),
        ("x*gamma(n)", "n=10^9", "above"),
        ("f(f(f(x)))", "f(y)=(y+1)^100", "degree"),
        ("x/(n-1)", "n=1", "infinite"),
        ("a*x", "a=a+1", "refers to itself"),
        ("a*x", "a=f(x), f(y)=b*y, b=a", "a -> f -> b -> a"),
        ("a0", [f"a{n}=sin(a{n + 1})+cos(a{n + 1})" for n in range(40)], "written out"),
        ("f40(x)", ["f0(x)=sin(x)", *(f"f{n + 1}(x)=f{n}(f{n}(x))" for n in range(40))], "deep"),
        ("a0", [f"a{n}=a{n + 1}" for n in range(1000)], "deep"),
    ],
)
def test_exploding_definitions(R, definitions, cause):
    with pytest.raises(InputError, match=cause):
        load(R, kind="scalar", set=definitions)


def test_exploding_objects():
    doubled = deep = x
    for _ in range(45):
        doubled = sp.Pow(doubled, doubled, evaluate=False)
    for _ in range(3000):
        deep = sp.Basic.__new__(sp.sin, deep)
    endless = []
    endless.append(endless)
    tower = sp.Pow(9, sp.Pow(9, 9, evaluate=False), evaluate=False)
    for source in (
        doubled,
        deep,
        endless,
        tower,
        (x + 1) ** 10**7,
        10**5000,
        sp.Float(10) ** 10**9,
    ):
        with pytest.raises(InputError):
            expression(source)


def test_matrix_size():
    assert matrix(sp.eye(limits.MAX_MATRIX_SIZE)).rows == limits.MAX_MATRIX_SIZE
    large = sp.eye(limits.MAX_MATRIX_SIZE + 1)
    for source in (large, str(large.tolist())):
        with pytest.raises(InputError, match="at most"):
            matrix(source)


def test_large_honest_input():
    terms = [(n % 7 - 3) * x ** (n % 100) * a ** (n // 100) for n in range(5000)]
    assert expression(" + ".join(map(str, terms))) == sp.Add(*terms)
    assert expression("x*(1 + " * 40 + "x" + ")" * 40).subs(x, 1) == 41
    assert load("(x + 1)^1000/(a*x + 1)^200", kind="scalar").R[0].has(x)


WORDS = "x a E e i 0 1 2 9 0.5 1e3 f sin Log gamma sqrt D abs besselj hermite R R11 af x_ parrepls"
SIGNS = "+ - * / ^ ** ( ) ( ) [ ] { } , ; = := -> ' (* *) # ² π √ ω ½ \\[Omega] \\"
PIECES = [*WORDS.split(), *SIGNS.split(), " ", "\n"]
texts = st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


def compound(inner):
    calls = st.sampled_from(["sin", "exp", "log", "sqrt", "tanh", "f", "f''", "gamma", "abs", ""])
    operators = st.sampled_from(["+", "-", "*", "/", "^", " "])
    return st.builds("{}({})".format, calls, inner) | st.builds(
        "{}{}{}".format, inner, operators, inner
    )


leaves = st.sampled_from(["x", "a", "0", "2", "99", "0.5", "I", "pi"])
formulas = st.recursive(leaves, compound, max_leaves=16)


@seeded
@given(texts | formulas)
def test_any_text_gives_a_result_or_our_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.dat"
    readers = (
        lambda: expression(text),
        lambda: matrix(text),
        lambda: point(text),
        lambda: load("a*f(x)", kind="any", set=text),
        lambda: load("f'(x)", kind="any", set=f"f(x)={text}"),
        lambda: (path.write_text(text, "utf-8"), load(file=path, kind="coupled")),
        lambda: (path.write_text(f"R = {text}", "utf-8"), load(file=path, kind="any")),
    )
    for read in readers:
        try:
            with warnings.catch_warnings(action="ignore"):
                read()
        except InputError as error:
            assert str(error).isprintable()


@seeded
@given(formulas.filter(lambda text: "f" not in text))
def test_what_sympy_prints_is_read_back(text):
    try:
        value = expression(text)
    except InputError:
        reject()
    # SymPy prints exp(1) as E, which is a parameter here.
    again = expression(re.sub(r"\bE\b", "exp(1)", str(value)))
    # SymPy may leave a product inside a product, which any rebuilding flattens.
    assert again in (value, expression(value))
