"""The general formulas from their covariance equal those of the plain recurrence, exactly."""

import pickle

import pytest
import sympy as sp

import pia
from pia.algebra import registry
from pia.backend_tests.problems import without

pytestmark = pytest.mark.filterwarnings("ignore:taken as unspecified")
LINEAR = ["E - V(x)", "V(x)", "2*m*(E - V(x))/h^2", "sqrt(2)*a + 3*V'(x)/2", "1 + I*V(x)"]


def assert_equal(backend, **keywords):
    fast, plain = (
        pia.scalar(**keywords, backend=b) for b in ("flint", without(registry.load(backend)))
    )
    assert list(fast) == list(plain)
    for name in fast:
        assert sp.expand(sp.numer(sp.together(fast[name] - plain[name]))) == 0, name


def test_in_zeta(backend):
    assert_equal(backend, general=True, zeta=True, nmax=8)


def test_in_x(backend):
    assert_equal(backend, general=True, nmax=5)


@pytest.mark.parametrize("form", ["together", "powers"])
@pytest.mark.parametrize("R", LINEAR)
def test_one_unspecified_function(backend, R, form):
    assert_equal(backend, R=R, nmax=3, form=form)


@pytest.mark.parametrize(
    "keywords",
    [
        {"R": "E - V(x)^2"},
        {"R": "E - 1/V(x)"},
        {"R": "x - V(x)"},
        {"R": "E - V(2*x)"},
        {"R": "E - V(x)", "aux": "E"},
        {"R": "E - V(x)", "tortoise": "2"},
    ],
    ids=str,
)
def test_what_only_looks_linear(keywords):
    assert pia.scalar(**keywords, nmax=2, check=True).check.passed


def test_a_high_order_term_by_term(monkeypatch):
    """Beyond the tables that are kept, and long enough to be written in pieces."""
    monkeypatch.setattr("pia_flint.partitions.KEPT", 9)
    fast, plain = (
        pia.scalar(general=True, zeta=True, nmax=15, backend=b)._outcome.formulas["Y30"]
        for b in ("flint", without(registry.load("flint")))
    )
    (p, _), (q, _) = *fast.factors, *plain.factors
    assert [(m, c * fast.coefficient) for m, c in p.terms()] == [
        (m, c * plain.coefficient) for m, c in q.terms()
    ]
    result = pia.scalar(general=True, zeta=True, nmax=15)
    assert result.render() == pickle.loads(pickle.dumps(result)).render()


def test_powers_have_values_and_pass_the_check():
    result = pia.scalar("E - V(x)", nmax=6, form="powers", check=True)
    right = pia.scalar("3 - exp(x)", nmax=6, at="x=1/2")
    assert result.check.passed and result.at(x="1/2", E=3, set="V(x)=exp(x)") == right
    assert result.on(x=0.5, E=3, set="V(x)=exp(x)").Y[12] == pytest.approx(float(right.Y[12]))
