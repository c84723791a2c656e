"""Zeros of an expression: found on the real axis, and enclosed anywhere."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import pairwise
from math import inf
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpz_poly

from pia.balls.precision import Singular, working
from pia.balls.series import Series, coefficient
from pia.balls.taylor import Taylor
from pia.symbolic.formula import Polynomial, fraction

Values = Mapping[sp.Symbol, Any]

SEARCH_BITS = 128
OFFSETS = [1.06**k for k in range(-160, 161)]
"""From the centre of a search, in its units: 1e-4 to 1e4, in steps of 6 per cent."""
MOST_ZEROS = 16
"""That a search gives, the nearest to its centre: a periodic function has no end of them."""
HALVINGS = 50
"""Of a step of the search, which reaches the last place of a double."""
VANISHING = 1e-6
"""By how much those halvings must lessen a function, which they do not at a pole or a jump."""
ROUNDING = 1e-18
"""A double zero that is missed by less than this, relatively, is still one."""
LARGEST_EXPONENT = 10_000
"""Of 2, in a constant that is written out as a fraction."""
NEWTON_STEPS = 60
"""Enough for a simple zero at any precision. A multiple one gains less than a bit a step."""


def real_zeros(f: sp.Expr, x: sp.Symbol, values: Values, centre: float = 0) -> list[float]:
    """Where the real part of f vanishes, in rising order.

    For a rational function these are all its zeros. Any other is sampled about the centre and at
    its own extrema, which may miss a feature that is narrow and far from the centre.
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
    """Where a base of a negative or fractional power, or of a logarithm, vanishes."""
    if quotient := _rational(f, x, values):
        return _real_roots(quotient[1])
    bases = {p.base for p in f.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)}
    bases |= {call.args[0] for call in f.atoms(sp.log)}
    found = {z for base in bases if base.has(x) for z in real_zeros(base, x, values, centre)}
    return sorted(found)


def positive_stretch(
    f: sp.Expr, x: sp.Symbol, values: Values, inside: float | None = None
) -> tuple[float, float]:
    """The neighbouring zeros, poles or infinities of f about a point. Without one, the last such
    pair between which f is positive, or the last of all if it is nowhere so."""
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
    """A ball that holds just one zero, a simple one, by Newton's method from the guess.

    Raises `Singular` if no such zero is found.
    """

    def f(z: acb) -> Series:
        return Taylor(x, {**values, x: z}, 2)(expr)

    z = acb(guess).mid()
    for _ in range(NEWTON_STEPS):
        there = f(z)
        if coefficient(there, 1).contains(0):
            raise Singular
        step = there[0] / there[1]
        if step.is_zero():  # an exact zero keeps the zeros of a symmetric problem exact
            return z
        if step.contains(0) or abs(step) < abs(z) * arb(2) ** (8 - ctx.prec):
            return _proven(f, z, step)
        z = (z - step).mid()
        if abs(z) < abs(step) * arb(2) ** -30 and f(acb(0))[0].contains(0):
            z = acb(0)  # which the steps would approach for ever
    raise Singular


def _proven(f: Callable[[acb], Series], z: acb, step: acb) -> acb:
    radius = arb(0, 4 * abs(step).upper() + abs(z).upper() * arb(2) ** (8 - ctx.prec))
    real = z.imag.is_zero() and step.imag.is_zero()
    box = z + acb(radius, 0 if real else radius)
    zero: acb = z - f(z)[0] / coefficient(f(box), 1)
    if not (zero.is_finite() and box.contains(zero)):
        raise Singular
    return zero


def _rational(f: sp.Expr, x: sp.Symbol, values: Values) -> tuple[Polynomial, Polynomial] | None:
    """If f is rational in x, with real coefficients; irrational ones are rounded."""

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
    p = fmpz_poly()
    for exponents, c in polynomial.terms():
        p[sum(exponents)] = c
    with working(SEARCH_BITS):
        roots: list[Any] = p.complex_roots()
        return sorted({float(z.real) for z, _ in roots if not abs(z.imag) > ROUNDING * abs(z)})


def _touches(series: Callable[[float], Series], t: float, step: float) -> bool:
    """Whether an extremum is a zero, as far as its position in doubles can tell."""
    with suppress(Singular):
        return bool(abs(series(t)[0]) < ROUNDING * abs(series(t + step)[0]))
    return False


def _crossings(f: Callable[[float], acb], points: list[float], centre: float) -> list[float]:
    found: list[float] = []
    for a, b in sorted(_brackets(f, sorted(points)), key=lambda ends: abs(sum(ends) - 2 * centre)):
        if len(found) < MOST_ZEROS:
            with suppress(Singular):
                found.append(_bisected(f, a, b))
    return found


def _brackets(f: Callable[[float], acb], points: list[float]) -> Iterator[tuple[float, float]]:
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
