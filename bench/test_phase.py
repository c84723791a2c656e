"""The periods of E − x² − g x⁴ as formulas in E and g, and their values at E = 5 and g = 1, warm,
in this process. Both are compared with the trapezoidal rule for Q Y_2n on an ellipse."""

from functools import cache
from time import process_time

import mpmath
import pytest
import sympy as sp
from measure import Reading

import pia
from pia.api.phase import phase

QUARTIC = "E - x^2 - g*x^4"
x, E, g = sp.symbols("x E g")
POINT = {E: 5, g: 1}


def computed(**keywords):
    start = process_time()
    result = phase(QUARTIC, **keywords)
    return Reading(process_time() - start, value=result)


@mpmath.workdps(120)
def round_the_well(*factors, count=1200):
    """∮Q f dx. On the ellipse Q = i x √((x² + x⁴ − 5)/x²), where the root meets no cut."""
    f, sums = sp.lambdify(x, factors, "mpmath"), [0] * len(factors)
    for k in range(count):
        c, s = mpmath.cos_sin(2 * mpmath.pi * k / count)
        z, dz = 2 * c + 1j * s, (1j * c - 2 * s) * 2 * mpmath.pi / count
        Q = 1j * z * mpmath.sqrt(1 + z**2 - 5 / z**2)
        sums = [total + Q * value * dz for total, value in zip(sums, f(z), strict=True)]
    return [sp.Float(total.real, 100) for total in sums]


@cache
def direct(nmax):
    (period,) = round_the_well(pia.scalar(QUARTIC, nmax=nmax, set=POINT).Y[2 * nmax])
    return period


@pytest.mark.parametrize("nmax", [10, 20, 30])
def test_formulas(record, tiny, nmax):
    nmax = nmax // 10 if tiny else nmax
    result = record(("period", "formulas", nmax), lambda: computed(nmax=nmax, period=True)).value
    w = result.w[2 * nmax].xreplace(POINT)
    integrals = list(w.atoms(sp.Integral))
    assert result.render().count("Integral(") == len(integrals) == 2
    values = round_the_well(*(J.function / sp.sqrt(5 - x**2 - x**4) for J in integrals))
    assert abs(w.xreplace(dict(zip(integrals, values, strict=True))) / direct(nmax) - 1) < 1e-30


def test_values(record, tiny):
    nmax = 3 if tiny else 30
    result = record(
        ("period", "30 digits", nmax),
        lambda: computed(nmax=nmax, around="-1, 1", at=POINT, digits=30),
    ).value
    sign = sp.sign(round_the_well(1)[0])
    assert abs(result.w[2 * nmax] / direct(nmax) - sign) < 1e-29
