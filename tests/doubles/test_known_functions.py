"""Every known function against mpmath, on every path that evaluates it."""

from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, acb_series, arb

import pia
from pia.balls import series
from pia.balls.precision import working
from pia.balls.taylor import Taylor
from pia.doubles import arrays
from pia.doubles.program import Program
from pia.formulas.sheet import Sheet
from pia.output.report import Report
from pia.parsing.functions import FUNCTIONS
from pia.symbolic.known import KNOWN
from tests.study.compilers import load
from tests.study.exports import signature
from tests.targets import Target

pytestmark = pytest.mark.filterwarnings("ignore::pia.errors.PiaWarning")
x = sp.Symbol("x")
THIRD = sp.Rational(1, 3)
ORDERS = {sp.polygamma: [1], **{f: [2, THIRD] for f in series.BESSEL}}
CALLS = [f(*([n] if n else []), x) for f in KNOWN for n in ORDERS.get(f, [None])]
IN_MPMATH = {
    "airyaiprime": lambda z: mpmath.airyai(z, 1),
    "airybiprime": lambda z: mpmath.airybi(z, 1),
}
COMPLEX_POINTS = [sp.Rational(5, 8) + sp.I * 3 / 4, sp.Rational(-13, 8) - sp.I / 2]


def real_point(call):
    """One at which the function is real."""
    return sp.Rational(13 if call.func in (sp.acosh, sp.asec, sp.acsc, sp.acoth) else 5, 8)


@cache
def taylor(call, z, n):
    """By Cauchy's integral on a small circle, which needs no rule for the derivative."""
    name = call.func.__name__
    f = IN_MPMATH.get(name) or getattr(mpmath, name.lower())
    with mpmath.workdps(45):
        z, orders = z._to_mpmath(200), [a._to_mpmath(200) for a in call.args[:-1]]
        steps = [u / 10**5 for u in mpmath.unitroots(5)]
        values = [f(*orders, z + h) for h in steps]
        return [sum(v / h**k for v, h in zip(values, steps, strict=True)) / 5 for k in range(n)]


def right_values(call, z):
    """Q2 and eps0 for R = the function."""
    with mpmath.workdps(45):
        f, slope, half_curvature = taylor(call, z, 3)
        eps0 = (5 * (slope / f) ** 2 / 16 - half_curvature / f / 2) / f
    return {"Q2": complex(f), "eps0": complex(eps0)}


def test_the_table_has_every_analytic_function_of_the_parser():
    parsed = {f for name in FUNCTIONS if isinstance(f := getattr(sp, name, None), sp.FunctionClass)}
    polynomials = {f for f in parsed if f.__module__.endswith("polynomials")}
    in_pieces = {sp.Abs, sp.sign, sp.Heaviside, sp.Piecewise, sp.Min, sp.Max}
    others = {sp.And, sp.Or, sp.Not, sp.sinc, sp.digamma}  # the last two are rewritten
    assert parsed - polynomials - in_pieces - others == set(KNOWN)


@pytest.mark.parametrize("call", CALLS, ids=str)
def test_balls_formulas_and_python(call, tmp_path):
    formulas = pia.scalar(call, nmax=0)
    for z in [real_point(call), *COMPLEX_POINTS]:
        with working(100):
            found = Taylor(x, {x: z}, length=5)(call).coeffs()
        assert list(map(complex, found)) == pytest.approx(taylor(call, z, 5), rel=1e-14, abs=0)
        right = pytest.approx(right_values(call, z), rel=1e-12, abs=0)
        for values in (formulas.at(x=z), pia.scalar(call, nmax=0, at={x: z})):
            assert {name: complex(value) for name, value in values.items()} == right
        argument = float(z) if z.is_real else complex(z)
        assert Target("python", tmp_path).values(formulas, [argument]) == right


@pytest.mark.parametrize("call", CALLS, ids=str)
def test_the_series_of_doubles(call):
    result = pia.scalar(3 + call, nmax=3)
    program = Program(result._sheet, lambda name, _: name in arrays.SPELLED)
    way = program._recurrence["Y6"]
    for z in [real_point(call), *COMPLEX_POINTS]:
        point = np.array([float(z) if z.is_real else complex(z)])
        with np.errstate(all="ignore"):
            (found,) = arrays.table_values(program, [way], [point])[way]
        assert found == pytest.approx(complex(result.at(x=z).Y[6]), rel=1e-10, abs=0)


@pytest.mark.parametrize("call", [c for c in CALLS if c.func is not sp.polygamma], ids=str)
def test_python_takes_the_side_of_a_cut_that_at_takes(call, tmp_path):
    result = pia.scalar(call.subs(x, -x), nmax=0)
    module = load(tmp_path, result.render("python"))
    for z in (5 / 2 + 0j, -5 / 2 + 0j, 1 / 4 + 0j, 5j / 2, -5j / 2):
        right = complex(result.at(x=sp.nsimplify(z)).Q2)
        assert module["Q2"](z) == pytest.approx(right, rel=1e-10), z


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_compiled_code(language, tmp_path):
    """One module holds them all, each as a generator of its own."""
    field, cases = pia.Field(x), []
    for call in CALLS:
        known = KNOWN[KNOWN[call.func].reciprocal_of or KNOWN[call.func].of_reciprocal or call.func]
        if language in known.code and call.args[0] != THIRD:
            cases.append((call, real_point(call)))
            cases += [(call, z) for z in COMPLEX_POINTS if language not in known.real_in]
    assert len(cases) > 80
    formulas = {
        f"f{k}": (pia.Formula.of(field.adjoin(call.subs(x, x + z))),)
        for k, (call, z) in enumerate(cases)
    }
    source = "".join(Report(Sheet(field, formulas), "flint", 0).pieces(language))
    assert signature(source) == ["x"]
    found = Target(language, tmp_path).run(tmp_path, source, [(f, [0.0]) for f in formulas])
    for (call, z), value in zip(cases, found, strict=True):
        assert value == pytest.approx(complex(taylor(call, z, 1)[0]), rel=1e-12), (call, z)


@pytest.mark.parametrize("name", series.BESSEL.values())
@pytest.mark.parametrize("order", [1, 0.25])
@pytest.mark.parametrize(("centre", "radius"), [(5, 1), (30, 0.5), (3 - 2j, 0.125)])
def test_bessel_functions_on_a_wide_ball(name, order, centre, radius):
    ball = acb(centre) + acb(arb(0, radius), arb(0, radius))
    with working(100, 2):
        value, slope = series.bessel(name, acb(order), acb_series([ball, 1], prec=2)).coeffs()
    f = getattr(mpmath, name.replace("_", ""))
    for z in (centre + radius * corner for corner in (0, 1 + 1j, -1 + 1j, -1 - 1j, 1)):
        assert value.contains(acb(complex(f(order, z))))
        neighbour = f(order + 1, z) * (1 if name == "bessel_i" else -1)
        assert slope.contains(acb(complex(neighbour + order * f(order, z) / z)))
    assert name != "bessel_j" or value.rad() < 3 * radius * max(1, abs(f(order, centre)))
