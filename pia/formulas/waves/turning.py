"""The values of --uniform, in balls, and the test that X is a simple turning point.

Close to X the ζ_2n come from their Taylor series about X, and elsewhere from the phases w_2n; see
`pia.recurrences.uniform`. The remainder of a series is Lagrange's, with the next coefficient
enclosed on the whole segment from X to x. The recurrence gives that enclosure too, if it starts
from series on a ball that holds the segment. For coefficient k of the mean ∫₀¹ f(X + s t) s^(p − 1)
ds is a mean of f's own over the segment, divided by k + p.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import comb

import sympy as sp
from flint import acb, acb_series, arb, ctx, fmpq

from pia.algebra.protocol import Term
from pia.algebra.series import Jets as Element
from pia.algebra.series import SeriesAlgebra
from pia.balls import series
from pia.balls.precision import SINGULAR_AFTER, Singular, working
from pia.balls.series import Series, coefficient
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.formulas.check import Jets
from pia.formulas.contours.path import place
from pia.formulas.waves.values import Corrections, quadrature
from pia.problem.equation import Equation
from pia.problem.request import Request
from pia.recurrences import uniform
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal

BITS_PER_TERM = 2
"""The series about X are given one term for this many bits of precision. So they serve within about
a tenth of the distance to the next singular point."""
MOST_HALVINGS = 200
"""A point within their reach is sought by halving the distance from X at most this many times."""
REAL_TERMS = 16
"""An equation counts as real if this many of its Taylor coefficients at X are."""
KEPT = 0.8
"""The series are used if their remainder leaves ζ_0 this share of the working bits."""


class _Balls(SeriesAlgebra):
    """This is the arithmetic of Taylor series of balls, with the operations of `uniform.Powers`."""

    def products(self, terms: Sequence[Term[Series]]) -> Series:
        return sum(f * g * _ball(weight) for weight, f, g in terms)

    def mean(self, f: Element, p: Fraction) -> Element:
        (g,) = f
        return (acb_series([c / _ball(k + p) for k, c in enumerate(g.coeffs())], prec=g.prec),)

    def root(self, f: Element, exponent: Fraction) -> Element:
        return (series.rational_power(f[0], exponent.numerator, exponent.denominator),)


def starts_at_zero(request: Request, at: Taylor) -> bool:
    """Return whether Q² vanishes at the anchor, for the parameters of `at`."""
    with suppress(Singular), working(SINGULAR_AFTER):
        return at.moved(request.anchor).value(internal(request.equation.G[0])).contains(0)
    return False


def check_turning_point(request: Request, at: Taylor) -> None:
    """Refuse an X that is no simple turning point of a real equation, for the parameters of `at`.

    With arbitrary parameters X and the equation need not be real, since they may be for others.
    """
    equation, X = request.equation, request.anchor
    given = sp.Tuple(equation.G[0], equation.aux, equation.tortoise, X)
    where = f"{equation.x}={X} is"
    with working(SINGULAR_AFTER, REAL_TERMS):
        there = at.moved(X, length=REAL_TERMS)
        try:
            Q2, aux, F, position = (there(internal(e)) for e in given)
            series.inverse(F)
        except Singular:
            raise InputError(
                f"{where} a pole or branch point of the equation, and --uniform needs a simple "
                "turning point, where Q² = R − aux is 0"
            ) from None
    is_general = at.generic and bool(given.free_symbols - {at.x} or internal(given) != given)
    if not Q2[0].contains(0):
        size = "in general not 0" if is_general else place(Q2[0])
        damped = " − P'/2 − P²/4" * (equation.damping != 0)
        raise InputError(
            f"{where} no turning point, since Q² = R{damped} − aux is {size} there; give "
            "--uniform an exact zero of Q², as in sqrt(2) or sqrt(E)"
        )
    if Q2[1].contains(0):
        raise InputError(
            f"{where} a multiple turning point, where Airy functions do not describe the wave; "
            "--uniform needs a simple one"
        )
    values = (z for f in (Q2, aux, F, position) for z in f.coeffs())
    if given.has(sp.I) or not (is_general or all(z.imag.contains(0) for z in values)):
        raise InputError(
            f"--uniform needs a real turning point of a real equation; here {where} not"
        )
    if not at.generic and not all(value.is_extended_real for value in at.point.values()):
        raise InputError(f"--uniform is for real {at.x} and real parameters; choose another point")


def uniform_jets(corrections: Corrections, others: Mapping[str, Formula]) -> Jets:
    """Return a function that gives the series of the `others`, of each ζ_2n, and of u and v."""
    request = corrections.request

    def jets(at: Taylor) -> dict[str, Series]:
        found = {name: at(formula) for name, formula in others.items()}
        longer = replace(at, length=at.length + 1)
        t = at.value((at.x - request.anchor).subs(at.point)).real
        zeta = _close_by(request, longer, t) or _from_phases(corrections, longer, t)
        with working(length=longer.length):
            total: Series = sum(zeta[1:], zeta[0])
            slope = series.derivative(total) * at(internal(request.equation.tortoise))
            amplitude = series.rational_power(slope * slope, -1, 4) * found.get("damping_factor", 1)
            u, v = (amplitude * airy for airy in ((-total).airy_ai(), (-total).airy_bi()))
        return {**found, **{f"zeta{2 * n}": f for n, f in enumerate(zeta)}, "u": u, "v": v}

    return jets


def _from_phases(corrections: Corrections, at: Taylor, t: arb) -> list[Series]:
    """Return the series at x = X + t of each ζ_2n, from the phases. Those are taken with |Q| for Q,
    so that all is real."""
    Y, Q2 = corrections.at(at), at(corrections.Q2)
    if Q2[0].real.contains(0):
        raise Singular
    sign = 1 if Q2[0].real > 0 else -1
    values = [acb(1)] * len(Y) if at.generic else _phases(corrections, replace(at, length=2), t)
    with working(length=at.length):
        A, Q = _Balls(at), series.rational_power(Q2 * sign, 1, 2)
        Q *= series.inverse(at(internal(corrections.request.equation.tortoise)))
        w0, *w = (series.antiderivative(Q * y, value) for y, value in zip(Y, values, strict=True))
        square, over_w0 = w0 * w0 * 9 / 4, series.inverse(w0)
        ratios = uniform.from_phases(A, A.invert((square * sign,)), [(f * over_w0,) for f in w])
        zeta0 = series.rational_power(square, 1, 3) * sign
        return [zeta0, *(zeta0 * Z for (Z,) in ratios)]


def _phases(corrections: Corrections, at: Taylor, t: arb) -> list[acb]:
    """Return each ∫|Q| Y_2n dx from X to X + t. The ζ_2n give it as far as their series about X
    reaches, and quadrature the rest."""
    request = corrections.request
    with quadrature(at, f"the turning point {request.anchor}", "choose a point short of that"):
        at = replace(at)
        for halvings in range(1, MOST_HALVINGS):
            if zeta := _close_by(request, at, step := (t / 2**halvings).mid()):
                break
        else:
            raise Singular
        integrand, A, zeta0 = corrections.integrand(at, list), _Balls(at), zeta[0]
        start = acb(at.value(request.anchor).real + step)
        root = integrand.principal(start)
        rest, _ = integrand.integrals([start, acb(at.value(at.x).real)], root)
        over = series.inverse(zeta0)
        ratios = uniform.to_phases(A, (over * over * over,), [(f * over,) for f in zeta[1:]])
        direction = (step * at.moved(start).value(internal(request.equation.tortoise))).real.sgn()
        w0 = direction * abs(zeta0[0]).sqrt() ** 3 * 2 / 3
        starts = [w0, *(w0 * f[0].real for (f,) in ratios)]
        return [acb(a + (b * abs(root) / root).real) for a, b in zip(starts, rest, strict=True)]


def taylor_series(equation: Equation, X: sp.Expr, at: Taylor, offset: arb) -> Iterator[Series]:
    """Yield the series of ζ_0, ζ_2, ... about X + offset, for the parameters and the length of
    `at`. The offset is 0, or a ball that holds 0."""
    zero, Q2 = replace(at).value(X).real, internal(equation.G[0])
    sign = 1 if at.moved(acb(zero), length=2)(Q2)[1].real > 0 else -1
    there = at.moved(acb(zero + offset), analytic=True)
    given = [(there(internal(e)),) for e in (Q2, equation.aux, equation.tortoise)]
    A, line = _Balls(there), (acb_series([offset, 1], prec=at.length),)
    return (f for (f,) in uniform.about_zero(A, A, line, A.number(sign), *given))


def _close_by(request: Request, at: Taylor, t: arb) -> list[Series] | None:
    """Return the series at X + t of each ζ_2n from that about X, or None if that is too far."""
    about, count = partial(taylor_series, request.equation, request.anchor), request.order // 2 + 1
    n = at.length + (0 if t.is_zero() else ctx.prec // BITS_PER_TERM)
    found: list[Series] = []
    with suppress(Singular), working(length=n + 3 * count):
        long = replace(at, length=n + 3 * count)
        at_X, on_segment = about(long, arb(0)), about(long, t.union(arb(0)))
        for _ in range(count):
            wide = next(on_segment)
            last = coefficient(wide, n)
            if not (found or abs(last * t ** (n - 1)) <= abs(wide[1]) * 2 ** arb(-KEPT * ctx.prec)):
                return None
            f = next(at_X)
            moved = [_shifted([*(f[j] for j in range(n)), last], k, t) for k in range(at.length)]
            found.append(acb_series([acb(z.real) for z in moved], prec=at.length))
        return found
    return None


def _shifted(c: Sequence[acb], k: int, t: arb) -> acb:
    """Return the k-th Taylor coefficient at t of the polynomial with the coefficients c."""
    total = acb(0)
    for j in reversed(range(k, len(c))):
        total = total * t + comb(j, k) * c[j]
    return total


def _ball(number: int | Fraction) -> acb:
    return acb(fmpq(number.numerator, number.denominator))
