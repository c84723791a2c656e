"""The zeros of an expression in x, located on the real axis or enclosed in the complex plane.

The real zeros are returned as doubles, from a search that is complete only for rational functions.
`enclosed` refines a guess to a ball that is proven to hold a zero. Throughout, `values` gives the
values of the parameters.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import pairwise
from math import inf
from typing import Any

import sympy as sp
from flint import acb, arb, fmpz_poly

from pia.balls import newton
from pia.balls.precision import Singular, working
from pia.balls.series import Series, coefficient
from pia.balls.singular import singular_parts
from pia.balls.taylor import Taylor
from pia.symbolic.formula import Polynomial, fraction

Values = Mapping[sp.Symbol, Any]

SEARCH_BITS = 128
"""The search for real zeros evaluates functions at this precision, in bits."""
OFFSETS = [1.06**k for k in range(-160, 161)]
"""A search samples at these distances on each side of its centre: about 1e-4 to 1e4, in steps of 6
per cent. Their unit is |centre|, or 1 if the centre is 0."""
MOST_ZEROS = 16
"""A search keeps only this many changes of sign, the nearest to its centre, since a periodic
function has infinitely many."""
HALVINGS = 50
"""A change of sign between two samples is bisected this many times, which reaches the last place of
a double."""
VANISHING = 1e-6
"""A change of sign is a zero only if bisection makes |f| less than this fraction of the change in f
between the two samples. At a pole or a jump it does not."""
ROUNDING = 1e-18
"""A double zero that is missed by less than this relative amount still counts as a real zero."""
LARGEST_EXPONENT = 10_000
"""A constant is rounded to a fraction m·2^e only if |e| is at most this."""
WITH_POLES = sp.log, sp.tan, sp.sec, sp.cot, sp.csc, sp.coth, sp.csch
"""`real_poles` looks at these functions, which are infinite wherever `singular_parts` says so."""


def real_zeros(f: sp.Expr, x: sp.Symbol, values: Values, centre: float = 0) -> list[float]:
    """Return the real x at which the real part of f vanishes, in rising order.

    For a rational function with real coefficients these are all its real zeros. Any other function
    is sampled about `centre` and at its own extrema, which may miss a feature that is narrow and
    far from the centre.
    """
    if quotient := _rational(f, x, values):
        return _real_roots(quotient[0])

    @cache
    def series(t: float) -> Series:
        return Taylor(x, {**values, x: t}, 2)(f)

    unit = abs(centre) or 1
    points = [centre + side * unit * offset for side in (-1, 1) for offset in OFFSETS]
    with working(SEARCH_BITS):
        extrema = _crossings(lambda t: series(t)[1], points, centre)
        touching = [t for t in extrema if _touches(series, t, OFFSETS[0] * (abs(t) or unit))]
        points += [t for t in extrema if t not in touching]
        return sorted({*touching, *_crossings(lambda t: series(t)[0], points, centre)})


def real_poles(f: sp.Expr, x: sp.Symbol, values: Values, centre: float = 0) -> list[float]:
    """Return the real x at which f may have a pole or a branch point, in rising order.

    These are the zeros of the bases of its negative or fractional powers, of the arguments of its
    logarithms, and of the denominators of tan and its kin. The poles of special functions, such
    as gamma, are not looked for.
    """
    if quotient := _rational(f, x, values):
        return _real_roots(quotient[1])
    parts = [part for part in singular_parts(f, WITH_POLES) if part.has(x)]
    return sorted({z for part in parts for z in real_zeros(part, x, values, centre)})


def positive_stretch(
    f: sp.Expr, x: sp.Symbol, values: Values, inside: float | None = None
) -> tuple[float, float]:
    """Return the ends of an interval between neighbouring zeros or poles of f, or ±∞.

    If `inside` is given, it is the interval that holds that point, whatever the sign of f.
    Otherwise it is the rightmost on which f is positive, or the rightmost of all if there is none.

    Only the poles that `real_poles` finds are counted.
    """
    marks = {*real_zeros(f, x, values, inside or 0), *real_poles(f, x, values, inside or 0)}
    stretches = list(pairwise([-inf, *sorted(marks), inf]))[::-1]
    if inside is not None:
        return next(pair for pair in stretches if pair[0] <= inside)
    for a, b in stretches:
        t = (a + b) / 2 if b - a < inf else a + 1 + abs(a) if a > -inf else min(b - 1 - abs(b), 0)
        with suppress(Singular), working(SEARCH_BITS):
            if Taylor(x, {**values, x: 0 if not marks else t}).value(f).real > 0:
                return a, b
    return stretches[0]


def enclosed(expr: sp.Expr, x: sp.Symbol, values: Values, guess: complex | acb) -> acb:
    """Return a ball that holds exactly one zero, a simple one, by Newton's method from `guess`.

    Raise `Singular` if no such zero is found.
    """

    def f(z: acb) -> tuple[acb, acb]:
        series = Taylor(x, {**values, x: z}, 2)(expr)
        return series[0], coefficient(series, 1)

    z, value, slope = newton.refined(f, acb(guess))
    if value.is_zero():  # an exact zero keeps the zeros of a symmetric problem exact
        return z
    box = newton.box_about(z, step := value / slope)
    if z.imag.is_zero() and step.imag.is_zero():
        box = acb(box.real)
    return newton.proven(z, value, f(box)[1], box)


def _rational(f: sp.Expr, x: sp.Symbol, values: Values) -> tuple[Polynomial, Polynomial] | None:
    """Return the numerator and denominator of f if it is rational in x with real coefficients.

    Irrational coefficients are rounded to binary fractions. For any other f, return None.
    """

    def rounded(expr: sp.Expr) -> sp.Expr:
        if expr == x or expr.is_Rational:
            return expr
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*map(rounded, expr.args))
        if expr.has(x) or not (value := Taylor(x, {**values, x: 0}).value(expr)).imag.is_zero():
            raise Singular
        mantissa, exponent = map(int, value.real.mid().man_exp())
        if abs(exponent) > LARGEST_EXPONENT:
            raise Singular
        return mantissa * sp.Integer(2) ** exponent

    with suppress(Singular), working(2 * SEARCH_BITS):
        exact = rounded(f.xreplace({s: v for s, v in values.items() if s != x}))
        return None if exact.has(sp.zoo, sp.nan) else fraction(exact)
    return None


def _real_roots(polynomial: Polynomial) -> list[float]:
    """Return the distinct real roots of a polynomial in one variable, in rising order."""
    p = fmpz_poly()
    for exponents, c in polynomial.terms():
        p[sum(exponents)] = c
    with working(SEARCH_BITS):
        roots: list[Any] = p.complex_roots()
        return sorted({float(z.real) for z, _ in roots if not abs(z.imag) > ROUNDING * abs(z)})


def _touches(series: Callable[[float], Series], t: float, step: float) -> bool:
    """Return whether the extremum at t is a zero, as far as its position in doubles can tell.

    The value at t is compared with that at t + step.
    """
    with suppress(Singular):
        return bool(abs(series(t)[0]) < ROUNDING * abs(series(t + step)[0]))
    return False


def _crossings(f: Callable[[float], acb], points: list[float], centre: float) -> list[float]:
    """Return the zeros where Re f changes sign between the points, nearest `centre` first."""
    found: list[float] = []
    for a, b in sorted(_brackets(f, sorted(points)), key=lambda ends: abs(sum(ends) - 2 * centre)):
        if len(found) < MOST_ZEROS:
            with suppress(Singular):
                found.append(_bisected(f, a, b))
    return found


def _brackets(f: Callable[[float], acb], points: list[float]) -> Iterator[tuple[float, float]]:
    """Yield the pairs of the rising `points` between which the real part of f changes sign."""
    last: tuple[float, arb] | None = None
    for t in points:
        try:
            value = f(t)
        except Singular:
            last = None
            continue
        if value.real.contains(0):
            last = last if value.contains(0) else None  # else f has turned imaginary
            continue
        if last and (last[1] > 0) != (value.real > 0):
            yield last[0], t
        last = t, value.real


def _bisected(f: Callable[[float], acb], a: float, b: float) -> float:
    """Return the zero of Re f between a and b, or raise `Singular` at a pole or a jump."""
    left, right = f(a).real, f(b).real
    for _ in range(HALVINGS):
        middle = 0.0 if a < 0 < b else (a + b) / 2
        value = f(middle).real
        if value.contains(0):
            return middle
        a, b = (middle, b) if (value > 0) == (left > 0) else (a, middle)
    if not abs(value) < VANISHING * abs(left - right):
        raise Singular
    return middle
