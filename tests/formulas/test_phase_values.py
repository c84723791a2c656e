"""The values of `pia phase`, from an anchor and round two turning points."""

from itertools import pairwise

import mpmath
import pytest
import sympy as sp

import pia
from pia.api.phase import phase

x = sp.Symbol("x")


def line(a, b, pieces=14):
    """Gauss's rule."""
    rule = sorted(mpmath.calculus.quadrature.GaussLegendre(mpmath.mp).calc_nodes(3, 100))
    sides = pairwise(a + (b - a) * s for s in mpmath.linspace(0, 1, pieces + 1))
    return [((u + v + (v - u) * z) / 2, w * (v - u) / 2) for u, v in sides for z, w in rule]


def ellipse(a, b, count=400):
    """The trapezoidal rule, a little outside a and b."""
    with mpmath.workdps(40):
        centre, reach, step = (a + b) / 2, (b - a) / 2 + 0.35, 2 * mpmath.pi / count
        turns = [mpmath.cos_sin(k * step) for k in range(count)]
        return [
            (centre + reach * c + 0.625j * s, step * (0.625j * c - reach * s)) for c, s in turns
        ]


def by_quadrature(R, rule, nmax, **keywords):
    """For the Y of `pia scalar`, with the root Q that changes least from node to node."""
    result = pia.scalar(R, nmax=nmax, **keywords)
    F = pia.parsing.expression(keywords.get("tortoise", "1"))
    f = sp.lambdify(
        x, [result.Q2, *(result.Y[2 * n] / F for n in range(nmax + 1))], "mpmath", cse=True
    )
    with mpmath.workdps(40):
        sums, Q = [0] * (nmax + 1), mpmath.sqrt(f(rule[0][0])[0])
        for node, weight in rule:
            Q2, *Y = f(node)
            Q = min(mpmath.sqrt(Q2), -mpmath.sqrt(Q2), key=lambda root, Q=Q: abs(root - Q))
            sums = [s + weight * Q * y for s, y in zip(sums, Y, strict=True)]
    return list(map(complex, sums))


def numbers(result):
    return list(map(complex, result.values()))


def test_known_periods():
    assert str(phase("5 - x^2 - x^4", around="-1.3,1.3", digits=28).w[0]) == (
        "10.10520926751074872092909313"
    )
    w0 = phase("x^3 + x + 1/2", around="0.2 - I, 0.2 + I", digits=28).w[0]
    assert str(w0) == "3.030066210726187373867533917*I"


def test_periods_of_the_pure_quartic(backend):
    r = sp.gamma(sp.S(1) / 4) / sp.gamma(sp.S(3) / 4)
    A = r / 3, -1 / (4 * r), 11 * r / 1536, 4697 / (30720 * r)
    result = phase("1 - x^4", around=(-1, 1), nmax=3, digits=30, backend=backend)
    assert not result.bounds
    for w, A_k in zip(result.values(), A, strict=True):
        assert abs(w / (2 * sp.sqrt(sp.pi) * A_k).n(40) - 1) < 1e-29


@pytest.mark.parametrize(
    ("R", "ends", "nmax", "keywords"),
    [
        ("5 - x^2 - x^4", (-1.34, 1.34), 5, {}),
        ("1 - x^2 + I*x^3/20", (-1, 1), 2, {"aux": "x/50"}),
        ("1 + 2*cos(x) + sin(2x)/4", (-2.2, 2), 1, {}),
        ("1/2 - exp(-x^2)", (-0.83, 0.83), 1, {}),
        ("1/8 - (1 - 2/x)*(6/x^2 - 6/x^3)", (2.6, 4.7), 1, {"tortoise": "1 - 2/x"}),
    ],
)
def test_periods_agree_with_quadrature_on_an_ellipse(R, ends, nmax, keywords):
    right = by_quadrature(R, ellipse(*ends), nmax, **keywords)
    found = numbers(phase(R, around=ends, nmax=nmax, **keywords))
    sign = round((found[0] / right[0]).real)
    assert found == pytest.approx([sign * w for w in right], rel=1e-12, abs=0)


def test_special_parameters_are_put_in_before_the_reduction():
    result = phase("E - x^2 - g*x^4", around="-sqrt(E), sqrt(E)", at="E=2, g=0")
    assert numbers(result) == pytest.approx([2 * mpmath.pi, 0, 0], rel=1e-14)


def test_the_nearest_turning_points_are_taken():
    """The pole at 0 is nearer than either, and Newton's method leaves 1.6 for a far zero."""
    assert float(phase("-1 + 4/x - 1/x^2", around="0.1, 9", nmax=0).w[0]) == pytest.approx(
        float(2 * mpmath.pi)
    )
    heading = phase("sin(x)", around="1.6, 6", nmax=0).render().splitlines()[0]
    assert heading.endswith("around: 3.14159 and 6.28319")


@pytest.mark.parametrize(
    ("R", "around", "cause"),
    [
        ("1 - (x^2 - 4)^2", "-2.3, 2.3", "meets a turning point, pole or cut near -1.73205"),
        ("1 - 1/(x - 3)^2", "2, 4", "meets a turning point, pole or cut near 3;"),
        ("1 - x^2 + 1e-30/(x - 1/3)", "-1, 1", "near 0.333333"),
        ("1 - x^2 + Heaviside(x - 1/2)", "-1, 1", "a break between the turning points"),
        ("x", "-1, 1", "nearest to both"),
        ("x^2*(1 - x)", "0, 1", "multiple"),
        ("1 + x^2", "0, 1", "equally near"),
        ("1/x", "1, 2", "no turning point"),
        ("1 - x^2", "1, 1", "two different points"),
        ("1 - x^2", "1", "two numbers"),
        ("E - x^2", "-1, 1", "E has no value"),
    ],
)
def test_a_contour_that_is_not_proven_is_refused(R, around, cause):
    with pytest.raises(pia.InputError, match=cause):
        phase(R, around=around)


def test_a_pole_of_aux_alone_blocks_the_contour():
    with pytest.raises(pia.InputError, match=r"near 0\.5;"):
        phase("1 - x^2 + 1/(2x - 1)", aux="1/(2x - 1)", around="-1, 1", nmax=0)


@pytest.mark.parametrize(
    ("R", "anchor", "end", "keywords"),
    [
        ("x^2", -3, -1, {}),
        ("x - 5", 1, 3, {}),
        ("3 + cos(x) + sin(2x)", 0, 7, {}),
        ("3 + exp(I*x)", 0, 7, {}),
        ("3 - exp(-x^2)", -1, 1, {}),
        ("3 - exp(-x^2)", 3, 4, {"tortoise": "1 - 2/x"}),
        ("3 - x", 0, 0.75, {"tortoise": "sqrt(1 - x^2)"}),
        ("1000 - (x - 1000)^2 - (x - 1000)^3", 999, 1002, {}),
    ],
)
def test_values_agree_with_quadrature(R, anchor, end, keywords):
    right = by_quadrature(R, line(anchor, end), 2, **keywords)
    found = phase(R, anchor=anchor, at={"x": end}, **keywords)
    assert numbers(found) == pytest.approx(right, rel=1e-12, abs=0)


def test_no_break_is_stepped_over():
    right = numbers(phase("4 - x", anchor=1, at="x=2"))
    assert numbers(phase("4 - abs(x)", anchor=1, at="x=2")) == right
    with pytest.raises(pia.InputError, match="a break between"):
        phase("4 - abs(x)", anchor=-1, at="x=2")


def test_the_root_is_followed_across_its_cut():
    with pytest.warns(pia.PiaWarning, match="minus the principal root"):
        found = phase("x", anchor="-1 + I", at="x = -2 - I")
    right = by_quadrature("x", line(-1 + 1j, -2 - 1j), 2)
    assert numbers(found) == pytest.approx(right, rel=1e-12)


@pytest.mark.parametrize(
    ("R", "end"), [("x - 2", 3), ("(x - 2)^2", 3), ("2 + 1/(x - 2)^2", 3), ("tan(x)^2", 2)]
)
def test_no_turning_point_or_pole_is_stepped_over(R, end):
    with pytest.raises(pia.InputError, match="meets a turning point, pole or cut"):
        phase(R, anchor=1).at(x=end)


@pytest.mark.parametrize("backend", ["flint", "arb"])
def test_from_a_turning_point(backend):
    found = phase("x", anchor=0, at="x=-4", nmax=1, backend=backend)
    assert numbers(found) == pytest.approx([-16j / 3, -5j / 384], rel=1e-14)
    assert not found.bounds


@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
def test_functions_can_be_defined_afterwards():
    later = phase("E - V(x)", anchor=0, nmax=1).at(x=1, E=3, set="V(x)=x^4")
    assert dict(later) == dict(phase("3 - x^4", anchor=0, nmax=1, at="x=1"))


@pytest.mark.parametrize("format", ["text", "latex", "mathematica", "csv", "json"])
def test_every_format(cli, format):
    ran = cli("phase", "1 - x^2", "--around", "-1,1", "--digits", 5, "--format", format)
    assert "3.1416" in ran.out
