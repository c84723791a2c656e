"""A problem in r with d/dx = F d/dr, against the same problem written in x."""

from dataclasses import replace

import pytest
import sympy as sp

import pia
from pia.balls.zeros import positive_stretch
from pia.problem.scalar import Scalar

r = sp.Symbol("r")


def scalar(R, F, nmax=3, at=None, **keywords):
    point = at and {"r": at}
    return pia.scalar(R, tortoise=F, variable="r", nmax=nmax, at=point, digits=25, **keywords)


def coupled(R, F, theory, at, anchor, **keywords):
    return pia.coupled(
        R, tortoise=F, variable="r", theory=theory, mmax=3, at={"r": at}, anchor=anchor, digits=20,
        **keywords,
    )  # fmt: skip


def assert_same(found, expected):
    assert list(found) == list(expected)
    for name, value in expected.items():
        assert abs(found[name] - value) <= 1e-17 * abs(value), name


@pytest.mark.parametrize("backend", ["flint", "symengine", "sympy", "arb"])
@pytest.mark.parametrize(
    ("R", "F", "r_of_x", "r0", "x0"),
    [
        ("r", "r", "exp(x)", 2, "log(2)"),  # without F, both of flint's shortcuts apply
        ("5 - r^2", "1 - r^2", "tanh(x)", "1/2", "atanh(1/2)"),
        ("r^2 + 1", "-3", "-3*x", 3, -1),
        ("2 + sin(r)", "2*sqrt(r)", "x^2", 4, 2),
    ],
)
def test_scalar(backend, R, F, r_of_x, r0, x0):
    found = scalar(R, F, at=r0, backend=backend, check=True)
    assert_same(found, pia.scalar(R, set=f"r={r_of_x}", nmax=3, at=f"x={x0}", digits=25))
    assert (found.check.passed, found.check.order) == (True, 8)


@pytest.mark.parametrize(
    ("R", "theory", "backend"),
    [
        ("[[9 + r, r], [r, 9 - r]]", "fulling", "sympy"),
        ("[[r^2, r], [r, 1]]", "fulling", "symengine"),
        ("[[9 + r, 1 + I*r], [1 - I*r, 1]]", "fulling", "arb"),
        ("[[-9 - r, 1], [1, -9 + r]]", "wronskian", "flint"),
        ("[[9 + r, 1], [1, r^2]]", "simplified", "flint"),
        ("[[9 + r, 1], [r, 2]]", "nonhermitian", "arb"),
        ("[[9 + r, 1, 0], [1, 4, r], [0, r, 1]]", "simplified", "arb"),
    ],
)
def test_coupled(R, theory, backend):
    found = coupled(R, "1/(2*r)", theory, 2, "3/2", backend=backend, check=True)
    in_x = pia.coupled(
        R, set="r=sqrt(x)", theory=theory, mmax=3, at="x=4", anchor="9/4", digits=20, backend="arb"
    )
    assert_same(found, in_x)
    assert found.check.passed


def test_an_unspecified_metric(backend):
    with pytest.warns(pia.PiaWarning, match="unspecified"):
        found = scalar("w^2 - f(r)/r^2", "f(r)", nmax=2, backend=backend, check=True)
    assert (found.check.passed, found.check.order) == (True, 6)


@pytest.mark.parametrize("backend", ["flint", "arb"])
def test_at_a_horizon_the_wave_is_plane(backend):
    found = scalar("4 - (1 - 2/r)*6/r^2", "1 - 2/r", at=2, backend=backend)
    assert [float(value) for value in found.values()] == [4, 0, 0, 0, 0]


def test_integrals_stop_at_a_horizon():
    for anchor, cause in (2, "a horizon"), (3, "pole.* near 2"):
        with pytest.raises(pia.InputError, match=cause):
            coupled("[[9 + r, 1], [1, 1]]", "1 - 2/r", "fulling", 2, anchor, backend="arb")


def test_refusals():
    with pytest.raises(pia.InputError, match="identically zero"):
        scalar("r", "sin(r)^2 + cos(r)^2 - 1")
    with pytest.raises(pia.InputError, match="hermitian --aux and a real --tortoise"):
        coupled("[[9 + r, 1], [1, 1]]", "r + I", "fulling", 2, 3)


def test_the_check_sees_a_wrong_F(monkeypatch):
    prepare = Scalar.prepare

    def with_another_F(request, exact):
        return prepare(replace(request, equation=replace(request.equation, tortoise=r + 1)), exact)

    monkeypatch.setattr(Scalar, "prepare", with_another_F)
    with pytest.warns(pia.PiaWarning, match="FAILED"):
        assert scalar("1 + r^2", "r", check=True).check.order == 2


@pytest.mark.parametrize(("F", "ends"), [(sp.tan, (0, sp.pi / 2)), (sp.coth, (0, sp.oo))])
def test_the_interval_ends_at_a_pole_of_F(F, ends):
    r = sp.Symbol("r")
    assert positive_stretch(F(r), r, {}, inside=1) == pytest.approx(tuple(map(float, ends)))
