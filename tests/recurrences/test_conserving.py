"""Fulling's theory and the Wronskian theory, and the integrals that they need."""

from functools import cache

import pytest
import sympy as sp
from flint import acb, acb_series

import pia
from pia import parsing
from pia.algebra import registry
from pia.balls.precision import working
from pia.balls.taylor import Taylor
from pia.formulas.sheet import Sheet

x, k = sp.symbols("x k")
MATRICES = {
    "complex": "[[x + 3, 1 + I*x], [1 - I*x, 2*x^2 + 4]]",
    "three": "[[x+9, 1, I], [1, 2*x+4, x], [-I, x, 1]]",
}


def for_theory(name, theory):
    return parsing.matrix(MATRICES[name]) * (-1 if theory == "wronskian" else 1)


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("theory", ["simplified", "nonhermitian", "fulling", "wronskian"])
@pytest.mark.parametrize("backend", ["flint", "arb"])
def test_order_of_the_residual(name, theory, backend):
    where = {"near" if backend == "flint" else "at": "x=1", "anchor": 1}
    result = pia.coupled(
        for_theory(name, theory), theory=theory, **where, check=True, backend=backend
    )
    assert result.check.order == 3
    assert result.check.passed


def invariant_slope(result, mmax, wronskian):
    """d/dx of the current, or of the Wronskian of the waves with ±λ, at each power of λ.

    With u = s q^(−1/2) exp(i∫q/λ), either is λ(u*·u' − u'*·u) = 2i (s, s) + λ((s, s') − (s', s))/q
    for real q, or with λ -> −λ in the first factor for the Wronskian.
    """
    outcome, sign = result._outcome, -1 if wronskian else 1
    with working(300, mmax + 1):
        at = Taylor(x, {x: sp.Rational(21, 20)}, 3, outcome.field)
        jets = {name: at(formula) for name, formula in outcome.formulas.items()}

        def in_lambda(name, derivative, bra=False):
            values = [
                jets[name.format(m)][derivative] * max(1, derivative)
                if name.format(m) in jets
                else acb(derivative == 0)
                for m in range(mmax + 1)
            ]
            return acb_series([sign**m * v.conjugate() if bra else v for m, v in enumerate(values)])

        names = [name.replace("s0", "s{}") for name in jets if name.startswith("s0_")]

        def bracket(j, n):
            return sum(in_lambda(name, j, bra=True) * in_lambda(name, n) for name in names)

        Q, Y = jets["Q"], [in_lambda("Y{}", j) for j in (0, 1)]
        q, dq = Q[0] * Y[0], Q[1] * Y[0] + Q[0] * Y[1]
        twist, dtwist = bracket(0, 1) - bracket(1, 0), bracket(0, 2) - bracket(2, 0)
        slope = (
            acb(0, 2) * (bracket(0, 1) + bracket(1, 0))
            + acb_series([0, 1]) * (dtwist - twist * dq / q) / q
        )
        return [float(abs(slope[m]).mid()) for m in range(mmax + 1)]


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("theory", ["fulling", "wronskian"])
def test_the_invariant_is_conserved(name, theory):
    options = {"mmax": 3 if name == "complex" else 2, "near": "x=1", "anchor": 1, "normalize": True}
    R, wronskian = for_theory(name, theory), theory == "wronskian"
    conserving, simplified = (pia.coupled(R, theory=t, **options) for t in (theory, "simplified"))
    assert max(invariant_slope(conserving, options["mmax"], wronskian)) < 1e-50
    assert max(invariant_slope(simplified, options["mmax"], wronskian)) > 1e-6


@cache
def by_quadrature(**options):
    return pia.coupled(**options, anchor=2, near="x=2", at="x=5", digits=25)


@pytest.mark.parametrize(("example", "theory"), [("A", "fulling"), ("B", "wronskian")])
@pytest.mark.parametrize("branch", ["plus", "minus"])
def test_closed_forms(backend, example, theory, branch):
    options = {"example": example, "theory": theory, "branch": branch, "mmax": 3}
    result = pia.coupled(**options, anchor=2, backend=backend)
    assert result.c[1].has(sp.log)
    assert not any(formula.has(sp.Integral) for formula in result.values())
    assert [sp.simplify(c.subs(x, 2)) for c in result.c.values()] == [0, 0, 0]
    assert abs(result.c[3].subs(x, 5).evalf(40) / by_quadrature(**options).c[3] - 1) < 1e-23


def test_a_named_integral_can_be_differentiated_printed_and_evaluated():
    options = {"example": "X", "theory": "wronskian", "mmax": 1, "set": "E1=1, E2=2", "anchor": 3}
    result = pia.coupled(**options)
    assert result.c[1].has(sp.Integral)
    assert not result.c[1].diff(x).has(sp.Integral)
    assert "J1 := Integral(" in str(result)
    assert abs(result.c[1].subs(x, 4).evalf(20) / result.at(x=4).c[1] - 1) < 1e-14


@pytest.mark.parametrize("backend", ["flint", "arb"])
@pytest.mark.filterwarnings("ignore::pia.PiaWarning")
def test_values_are_anchored_at_the_reference_point(backend):
    options = {"example": "A", "theory": "fulling", "backend": backend}
    assert pia.coupled(**options, at="x=3").c[2] == 0
    assert pia.coupled(**options, at="x=3", near="x=2") == pia.coupled(
        **options, at="x=3", anchor=2
    )
    assert pia.coupled(example="A", theory="fulling").at(x=3) == pia.coupled(
        **options, at="x=3", anchor=2
    )


def test_complex_points_continue_the_formulas():
    options = {
        "example": "C.4",
        "set": "fi=x",
        "theory": "wronskian",
        "near": "x=2",
        "at": "x=2+I/4",
    }
    assert pia.coupled(**options, backend="arb") == pia.coupled(**options, backend="flint")


@pytest.mark.parametrize("backend", ["flint", "arb"])
def test_no_integral_steps_over_a_pole(backend):
    with pytest.raises(pia.InputError, match=r"anchor meets .* near 1;"):
        pia.coupled(example="B", theory="wronskian", near="x=2", at="x=1/2", backend=backend)


def test_warns_of_the_wrong_sign():
    with pytest.warns(pia.PiaWarning, match="meant for positive Q²"):
        assert pia.coupled(example="B", theory="fulling", check=True).check.passed


ELEMENTARY = """x^3 + k; 1/(x^2 + 1)^3; 1/(x^2 - 8); (x + k)/(x^2 + k*x + 5); I/(x + 7); 1/(x + I);
    sqrt(x)/(x + 4)^2; 1/((x - 5)*sqrt(x)); 1/sqrt(x^2 + 1); sqrt(9 - x^2); 1/(x*sqrt(x^2 + k));
    sqrt(2)/(x*sqrt(4*x - 1)); x*sin(x)^2; 1/sin(x); tan(x/2); x^2*exp(-k*x); 1/(1 + exp(x));
    x*exp(x^2); log(x)^2; 1/cosh(x)^2; sin(x)/(2 + cos(x)^2)"""


@pytest.mark.parametrize(
    ("integrand", "closed"),
    [
        *((f.strip(), True) for f in ELEMENTARY.split(";")),
        ("exp(x)/x", False),
        ("1/sqrt(x^3 + 1)", False),
    ],
)
def test_integrals(backend, integrand, closed):
    f = parsing.expression(integrand)
    field = pia.Field(x, [f], anchor=sp.S.One)
    A = registry.load(backend)(field)
    F = A.export(A.simplify(A.integrate(A.convert(field.formula(f)))))
    sheet = Sheet(field, {"F": (F,)})
    found = F.expression(sheet.spelled())
    assert found.has(sp.Integral) != closed
    right = sp.Integral(f.subs(k, 3), (x, 1, sp.Rational(5, 2))).evalf(20)
    assert abs(found.subs(k, 3).subs(x, sp.Rational(5, 2)).evalf(20) - right) < 1e-17
