"""--check must fail on a result that is wrong."""

from dataclasses import replace
from fractions import Fraction

import pytest

import pia
from pia.formulas import engine


@pytest.fixture
def corrupt(monkeypatch):
    """Spoil the named result in its twentieth digit, after the recurrences and before the check."""

    def spoil(name):
        jets = engine.formula_jets

        def spoilt(formulas):
            right = formulas[name]
            wrong = replace(right, coefficient=right.coefficient * (1 + Fraction(1, 10**20)))
            return jets({**formulas, name: wrong})

        monkeypatch.setattr(engine, "formula_jets", spoilt)

    return spoil


@pytest.mark.parametrize(("name", "order"), [("Q2", 0), ("Y2", 2), ("Y6", 6)])
def test_scalar(cli, corrupt, name, order):
    corrupt(name)
    ran = cli("scalar", "--nmax", 3, "--check")
    assert ran.status == 1
    assert f"check FAILED: the residual is O(λ^{order}), expected O(λ^8)" in ran.out


@pytest.mark.parametrize("name", ["Q2", "Q", "eps0", "s0_2", "Y1", "Y3", "cp3", "s2_1", "s3_2"])
def test_coupled(corrupt, name):
    corrupt(name)
    with pytest.warns(pia.PiaWarning, match="FAILED"):
        assert not pia.coupled(example="X", mmax=3, check=True).check.passed


def test_a_wrong_derivative_in_a_backend_is_caught(monkeypatch):
    right = pia.FractionAlgebra.differentiate
    monkeypatch.setattr(
        pia.FractionAlgebra, "differentiate", lambda A, a: A.multiply(A.number(2), right(A, a))
    )
    with pytest.warns(pia.PiaWarning, match="FAILED"):
        assert pia.scalar("2 + sin(x)", check=True).check.order == 2


def test_an_exact_solution_leaves_no_residual():
    check = pia.scalar("1/x^4", check=True).check
    assert (check.passed, check.order) == (True, None)
