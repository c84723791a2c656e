"""Formulas for an R with corners or jumps hold in one piece, and say which."""

import cmath

import pytest

import pia
from pia.api.phase import phase


@pytest.mark.parametrize(
    ("R", "point", "smooth"),
    [
        ("9 - abs(x)", "x=-2", "9 + x"),
        ("9 - abs(abs(x) - a)^3", "x=-1, a=2", "9 - (x + a)^3"),
        ("x^2 + sign(x - 1) + Heaviside(1 - x^2)*x", "x=1/2", "x^2 - 1 + x"),
        ("max(x, 2, x^2) + min(x, 1)", "x=3", "x^2 + 1"),
        ("max(x^2 + 5, x, 2*x)", "x=0", "x^2 + 5"),
        ("If[x < 0 || x > a, 1 + x^2, log(x)]", "x=-1, a=-1", "1 + x^2"),
        ("Piecewise((x, x < 1), (x^3, x < 2), (5, True))", "x=3/2 + I", "x^3"),
        ("x + min(a, 2)", "x=1, a=1", "x + a"),
    ],
)
@pytest.mark.filterwarnings("ignore:--at has no effect")
def test_the_piece_at_the_point(R, point, smooth):
    formulas = pia.scalar(R, near=point, check=True)
    assert formulas.check.passed
    assert all((formulas[name] - Y).cancel() == 0 for name, Y in pia.scalar(smooth).items())
    assert formulas.at(point) == pia.scalar(R, at=point) == pia.scalar(smooth, at=point)


def test_a_set_in_pieces(cli):
    found = cli("coupled", "[[abs(x), 1], [1, 3]]", "--at", "x=-1", "--format", "json").json
    right = cli("coupled", "[[-x, 1], [1, 3]]", "--at", "x=-1", "--format", "json").json
    assert (found["piece"], found["values"]) == ("x < 0", right["values"])


@pytest.mark.parametrize(
    ("R", "options", "message"),
    [
        ("9 - abs(x)", {}, "choose one with --near x=..."),
        ("9 - abs(x - a)", {"near": "x=1"}, "choose one with --near a=..."),
        ("9 - abs(x)", {"at": "x=0"}, "x=0 is on a break"),
        ("max(x, x^2)", {"near": "x=1"}, "x=1 is on a break"),
        ("2 + sign(sin(x))", {"at": "x=pi"}, "x=pi is on a break"),
        ("9 - abs(x)", {"near": "x=1", "at": "x=-1"}, "piece of R where x > 0"),
        ("abs(x + I)", {"at": "x=1"}, "has no sign"),
        ("Piecewise((x, x > 0))", {"at": "x=-1"}, "no case"),
        ("9 - abs(x)", {"damping": 1, "anchor": 1, "near": "x=-2"}, "break between"),
        ("9 - abs(sin(x))", {"damping": 1, "anchor": 1, "at": "x=7"}, "break between"),
        ("9 - abs(sin(x))", {"damping": 1, "near": "x=1", "at": "x=7"}, "break between"),
    ],
)
def test_refusals(R, options, message):
    with pytest.raises(pia.InputError, match=message):
        pia.scalar(R, **options)


def test_formulas_give_no_value_outside_their_piece(target):
    result = pia.scalar("If[x < a, 9 + x, 2]", near="x=1, a=2", damping="x", anchor=0, nmax=1)
    for point in ("x=3, a=2", "x=2, a=2", "x=1, a=0", "x=-2, a=-1"):
        with pytest.raises(pia.InputError, match=r"piece|break"):
            result.at(point)
    target.agrees(result, {"x": 3, "a": 4})
    assert all(map(cmath.isnan, target.values(result, [3, 2]).values()))


def test_an_anchor_may_lie_on_a_break():
    found = pia.scalar("9", damping="abs(x)", anchor=0, at="x=-2")
    assert float(found.damping_factor) == pytest.approx(cmath.e, rel=1e-14)


def test_phases_in_one_piece():
    result = phase("3 - abs(x)", near="x=-1", nmax=1, check=True)
    assert result.check.passed
    assert result.at(x=-2) == phase("3 + x", at="x=-2", nmax=1)
    with pytest.raises(pia.InputError, match="piece of R where x < 0"):
        result.at(x=2)
