"""A SymPy expression as a function on arrays of complex balls.

A ball is a centre with a proven bound on the distance from it. The function returns an enclosure: a
ball that holds the value of the expression at every point of the ball that was given.

On narrow balls this gives values that no cancellation has spoilt. On a wide one it gives a bound,
which is finite only if the expression is analytic throughout the ball. Tables are an exception; see
`_tabulated`.
"""

from collections.abc import Callable
from functools import cache, lru_cache, reduce
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from pia.balls.precision import Singular, working
from pia.balls.series import touches_cut
from pia.balls.taylor import Taylor
from pia.numerics.arrays import Balls
from pia.symbolic.tabulated import Tabulated

Enclosure = Callable[..., Balls]
"""An enclosure takes arrays of balls for x and for the unknown, which are broadcast against one
another, and returns the balls that hold the values. An argument on which the expression does not
depend may be None."""

NOT_ANALYTIC = acb("nan")
"""This ball is the result where the expression may have a singularity or a branch cut."""
SHARPEST_BITS = 2**14
"""The precision is raised no further from here. It suffices for terms that cancel to the 25th power
of the least distance from a singular point at which R is evaluated."""
SPARE_BITS = 64
"""A value counts as sharp if it has lost no more than this many bits of the working precision."""
UNDERFLOW = 1024
"""A value that may be 0 counts as sharp once its error is this many bits below the working
precision, and so beyond the range of doubles."""
_BALL = np.frompyfunc(acb, 1, 1)

# FLINT's own forms of these are quick, and stay finite far out.
DIRECT = {
    getattr(sp, name): getattr(acb, name)
    for name in ("exp", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "sech", "csch")
}
BESSEL = {getattr(sp, f"bessel{kind}"): f"bessel_{kind}" for kind in "jyik"}


def balls(values: Any) -> Balls:
    """Return the numbers as an array of complex balls, with at least one axis."""
    return _BALL(np.array(values, object, ndmin=1))


@lru_cache(maxsize=4096)
def enclosure(expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol) -> Enclosure:
    """Return the function of x and the unknown that evaluates the expression in balls, at the
    working precision in force when it is called."""
    if expr in (x, unknown):
        return (lambda z, E: z) if expr == x else (lambda z, E: E)
    if not expr.has(x, unknown):
        at_precision = cache(lambda bits: balls(_by_taylor(expr, x, {})))
        return lambda z, E: at_precision(ctx.prec)
    if expr.is_Add or expr.is_Mul:
        parts, join = [enclosure(a, x, unknown) for a in expr.args], add if expr.is_Add else mul
        return lambda z, E: reduce(join, [part(z, E) for part in parts])
    if expr.is_Pow:
        return _power(expr, x, unknown)
    *orders, argument = expr.args
    inner = enclosure(argument, x, unknown)
    if isinstance(expr, Tabulated):
        return lambda z, E: _tabulated(orders[0], int(orders[1]), inner(z, E))
    if expr.func in DIRECT:
        outer = np.frompyfunc(DIRECT[expr.func], 1, 1)
        return lambda z, E: outer(inner(z, E))
    if expr.func is sp.Ei:
        integral: Callable[[Balls], Balls] = np.frompyfunc(_exponential_integral, 1, 1)
        return lambda z, E: integral(inner(z, E))
    if expr.func in BESSEL and not orders[0].has(x):
        order = enclosure(orders[0], x, unknown)
        bessel = np.frompyfunc(lambda nu, z: _bessel(BESSEL[expr.func], nu, z), 2, 1)
        return lambda z, E: bessel(order(z, E), inner(z, E))
    if expr.func is sp.asinh and argument.has(x):
        asinh: Callable[[Balls], Balls] = np.frompyfunc(_asinh, 1, 1)
        return lambda z, E: asinh(inner(z, E))
    each: Enclosure = np.frompyfunc(lambda z, E: _by_taylor(expr, x, {unknown: E, x: z}), 2, 1)
    return each


def sharp_enclosure(expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol) -> Enclosure:
    """Return an enclosure that raises the precision at the points where the terms of the expression
    cancel. A ball of x that is only as wide as its rounding is then replaced by its centre."""
    plain = enclosure(expr, x, unknown)

    def sharp(z: Balls, E: Balls | None) -> Balls:
        bits = ctx.prec
        wanted, least = max(bits - SPARE_BITS, SPARE_BITS), arb(2) ** -(bits + UNDERFLOW)
        points, energies, found = np.broadcast_arrays(z, np.array(E), plain(z, E))
        values, pending = found.flatten(), list(range(found.size))
        while bits < SHARPEST_BITS and (
            pending := [
                k
                for k in pending
                if not (values[k].rel_accuracy_bits() >= wanted or values[k].rad() < least)
                and points.flat[k].rel_accuracy_bits() >= wanted
            ]
        ):
            with working(bits := 4 * bits):
                centres = balls([point.mid() for point in points.flat[pending]])
                values[pending] = plain(centres, energies.flat[pending])
        return values.reshape(found.shape)

    return sharp


def _power(expr: sp.Pow, x: sp.Symbol, unknown: sp.Symbol) -> Enclosure:
    """Return the enclosure of a power. If the exponent is no integer and the base depends on x, it
    is not finite on a ball that touches the branch cut."""
    base, exponent = (enclosure(part, x, unknown) for part in expr.args)
    if expr.exp.is_Integer:
        n = acb(abs(int(expr.exp)))
        # A wide ball is inverted first, since its power would soon hold zero.
        inverted: Enclosure = base if expr.exp > 0 else lambda z, E: 1 / base(z, E)
        return inverted if n == 1 else lambda z, E: inverted(z, E) ** n
    has_cut = expr.base.has(x)
    power = np.frompyfunc(lambda a, b: a.pow(b, analytic=has_cut), 2, 1)
    return lambda z, E: power(base(z, E), exponent(z, E))


def _by_taylor(expr: sp.Expr, x: sp.Symbol, point: dict[sp.Symbol, acb]) -> acb:
    """Return the value at a point by pia's general evaluator in balls, or `NOT_ANALYTIC`."""
    try:
        return Taylor(x, point, analytic=True).value(expr)
    except Singular:
        return NOT_ANALYTIC


def _tabulated(curve: Any, order: int, z: Balls) -> Balls:
    """Return the derivative of this order of a tabulated curve on the balls z.

    A table is not analytic. On a wide ball it counts as a constant, known only to lie within the
    curve's range on the real interval that the ball covers. The rest of the expression can then
    still be tested for analyticity.
    """
    centre, radius = z.astype(complex).real, np.vectorize(lambda b: b.real.rad(), [float])(z)
    if (radius <= np.spacing(abs(centre))).all():
        return balls(curve.values(centre, order))
    least, most = curve.range(centre - radius, centre + radius, order)
    return balls(np.frompyfunc(arb, 2, 1)((least + most) / 2, (most - least) / 2))


def _exponential_integral(z: acb) -> acb:
    """Return a ball that holds Ei(z).

    Ei is real on the negative axis, though its principal branch has a cut there. A ball that is
    centred on that axis belongs to a real path, and gets the real branch −E1(−z). FLINT is slow on
    a wide ball, so there the change from the centre is bounded by |Ei'(z)| ≤ exp(Re z)/|Re z|.
    """
    if not (z.real < 0 and z.imag.mid().is_zero()):
        return NOT_ANALYTIC if touches_cut(z) else z.ei()
    nearest = z.real.upper()
    change = arb(0, (z.rad() * nearest.exp() / -nearest).upper())
    return acb(z.real.mid().ei() + change, 0 if z.imag.is_zero() else change)


def _asinh(z: acb) -> acb:
    """Return a ball that holds asinh(z). FLINT's own is not finite on a wide ball far from 0."""
    if abs(z.real) > 2:
        sign = 1 if z.real > 0 else -1
        return sign * ((sign * z).log() + (1 + (1 + (1 / z) ** 2).sqrt()).log())
    return NOT_ANALYTIC if touches_cut(1 + z * z) else z.asinh()


def _bessel(name: str, order: acb, z: acb) -> acb:
    """Return a ball that holds f(z), where f is the Bessel function that FLINT calls `name`.

    FLINT widens a ball by a factor exp|z|. For |z| > 1 Bessel's equation gives a closer bound.
    Write it as a first-order system for (f, f'), and let `rate` bound the norm of its matrix. Over
    the ball (f, f') then changes by at most exp(rate·radius) − 1 times its size at the centre.
    """
    function, centre, radius = getattr(acb, name), z.mid(), z.rad()
    entire = name in ("bessel_j", "bessel_i") and order.is_exact() and order.contains_integer()
    if not entire and touches_cut(z):
        return NOT_ANALYTIC
    if radius.is_zero() or not z.abs_lower() > 1:
        return acb(function(z, order))
    value, following = function(centre, order), function(centre, order + 1)
    size = abs(value) * (1 + abs(order / centre)) + abs(following)
    rate = 1 + (1 + abs(order) ** 2 / z.abs_lower()) / z.abs_lower()
    change = arb(0, (size * (rate * radius).expm1()).upper())
    return acb(value + acb(change, 0 if z.imag.is_zero() and value.imag.is_zero() else change))
