"""Comparisons, and R given piece by piece."""

import pytest
import sympy as sp

from pia.errors import InputError
from pia.problem.source import load

x, a = sp.symbols("x a")
POINTS = [sp.Rational(n, 4) for n in range(-9, 10, 2)]
ALLOWED = (
    *(sp.Symbol, sp.Number, sp.Add, sp.Mul, sp.Pow, sp.Tuple, sp.exp, sp.sin, sp.cos),
    *(sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Piecewise),
    *(sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.And, sp.Or, sp.Not, type(sp.true)),
)


def agrees(R, expected):
    assert all(isinstance(part, ALLOWED) for part in sp.preorder_traversal(R)), R
    assert R.free_symbols <= {x}
    values = [float(R.subs(x, point)) for point in POINTS]
    assert values == pytest.approx([1.0 * expected(float(point)) for point in POINTS])


def read(R=None, **keywords):
    return load(R, kind="scalar", **keywords).R[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("abs(x - 1) + sign(x)", lambda x: abs(x - 1) + (1 if x > 0 else -1)),
        ("Heaviside(1 - x^2) + 2 UnitStep[x]", lambda x: (x * x < 1) + 2 * (x > 0)),
        ("HeavisideTheta[x, 1 - x]", lambda x: 0 < x < 1),
        ("min(x, 1, x^2) + Max[{x, 0}]", lambda x: min(x, 1, x * x) + max(x, 0)),
        ("If[x < 0, 10, 5x - 4.5]", lambda x: 10 if x < 0 else 5 * x - 4.5),
        ("if(x<-1, 1, where(x>=1, 2, x))", lambda x: 1 if x < -1 else 2 if x >= 1 else x),
        ("Piecewise[{{x, x < 0}, {2, x > 1}}]", lambda x: x if x < 0 else 2 * (x > 1)),
        ("Piecewise[{{x, x ≤ 0}}, 7]", lambda x: x if x < 0 else 7),
        ("Piecewise((x, (x > 0) & (x < 1)), (3, True))", lambda x: x if 0 < x < 1 else 3),
        ("Piecewise((x, (x < 0) | ~(x < 1)), (3, True))", lambda x: 3 if 0 < x < 1 else x),
        ("Which[x < 0, 1, x < 1, 2, True, 3]", lambda x: 1 + (x > 0) + (x > 1)),
        ("3*(0 < x < 1) + 2(x ≥ 2)", lambda x: 3 * (0 < x < 1) + 2 * (x > 2)),
        ("(x < -1 || x > 0 && !x > 1)", lambda x: x < -1 or 0 < x < 1),
        ("(not (x < -1 or x > 0) and x < 5)", lambda x: -1 < x < 0),
        (r"Boole[And[x \[GreaterEqual] 0, Not[x > 1]]]", lambda x: 0 < x < 1),
        ("If[If[x < 0, -x, 2x] > 1, 1, 2]", lambda x: 2 - (x < -1 or x > 0.5)),
        ("If[(x > 0)*(x < 1), 1, 2]", lambda x: 2 - (0 < x < 1)),
        ("D[abs(x)^3, x]", lambda x: 3 * x * abs(x)),
    ],
)
def test_text(text, expected):
    agrees(read(text), expected)


def test_definitions():
    definitions = "inside(y) = abs(y) < w, w = 1, right = x > 0, l = 0, V(y) = If[inside(y), y, 2]"
    R = read("V(2x) + If[right && l == 0, 1, 0] + If[l > 0, 1/l, 0]", set=definitions)
    agrees(R, lambda x: (2 * x if abs(x) < 0.5 else 2) + (x > 0))


def test_data_file(tmp_path):
    path = tmp_path / "well.dat"
    path.write_text("V[y_] := Piecewise[{{-1, 0 < y < w &&\n y >= 0}}, y];\nw = 2\nR = 1 - V[x]")
    agrees(read(file=path), lambda x: 2 if 0 < x < 2 else 1 - x)


def test_sympy_objects_lose_their_assumptions():
    t = sp.Symbol("x", real=True)
    R = sp.Piecewise((0.5, sp.Xor(t > 0, t > 1)), (sp.Max(t, -1), True)) + sp.Heaviside(t)
    agrees(read(R), lambda x: (0.5 if 0 < x < 1 else max(x, -1)) + (x > 0))
    assert read(sp.Piecewise((t, t > 0))) == sp.Piecewise((x, x > 0))


@pytest.mark.parametrize(
    ("damping", "P", "slope"),
    [
        ("abs(x)", abs, lambda x: 1 if x > 0 else -1),
        ("x*Heaviside(x) + sign(x)", lambda x: x + 1 if x > 0 else -1, lambda x: x > 0),
        ("max(x^2, 1, -2x)", lambda x: max(x * x, 1, -2 * x), None),
        (
            "If[x < 1, abs(x^3 - x), min(x, 2)]",
            lambda x: abs(x**3 - x) if x < 1 else min(x, 2),
            None,
        ),
    ],
)
def test_damping_is_differentiated_within_its_pieces(damping, P, slope):
    slope = slope or (lambda x: (P(x + 1e-5) - P(x - 1e-5)) / 2e-5)
    agrees(read("x", damping=damping), lambda x: x - slope(x) / 2 - P(x) ** 2 / 4)


@pytest.mark.parametrize(
    ("R", "cause"),
    [
        ("If[x == 0, 1, 2]", "single out points"),
        (sp.Piecewise((1, sp.Ne(x, 0)), (2, True)), "single out points"),
        ("If[a != 0, 1, x]", "--set"),
        ("If[x, 1, 2]", "not an inequality"),
        ("If[2, 1, x]", "not a condition"),
        ("If[x > I, 1, 2]", "only real values"),
        ("max(x, I)", "only real values"),
        ("max(x)", "two or more"),
        ("If[x > 0, 1]", "3 arguments"),
        ("1 - V0*x > 0", "needs brackets"),
        ("1 if x > 0 else 2", r"If\[x < 0, a, b\]"),
        ("Piecewise[x < 0, 1]", "each value before"),
        ("Piecewise((x, 1 < 0))", "none of the conditions"),
        ("D[Heaviside(x), x]", "delta function"),
        ("D[abs(x), {x, 2}]", "delta function"),
        ("(" + "+".join(f"(x > {n})" for n in range(30)) + " > 3)", "more than 100"),
    ],
)
def test_refusals(R, cause):
    with pytest.raises(InputError, match=cause):
        read(R)
