"""An expression as a function on arrays of complex balls.

On narrow balls it gives values that no cancellation has spoilt. On a wide one it gives a bound,
which is finite only if the expression is analytic throughout the ball.
"""

from collections.abc import Callable
from functools import cache, lru_cache, reduce
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from pia.balls.precision import Singular
from pia.balls.series import touches_cut
from pia.balls.taylor import Taylor
from pia.numerics.arrays import Array
from pia.symbolic.tabulated import Tabulated

Enclosure = Callable[[Array, Array], Array]
"""Of x and of the unknown, which are broadcast against one another."""

FIRST_BITS = 128
"""That R is first taken with. They leave room for a cancellation of 20 digits."""
NOT_ANALYTIC = acb("nan")
_BALL = np.frompyfunc(acb, 1, 1)

# FLINT's own forms of these are quick, and stay finite far out.
DIRECT = {
    getattr(sp, name): getattr(acb, name)
    for name in ("exp", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "sech", "csch")
}
BESSEL = {getattr(sp, f"bessel{kind}"): f"bessel_{kind}" for kind in "jyik"}


def balls(values: Any) -> Array:
    return _BALL(np.array(values, object, ndmin=1))


@lru_cache(maxsize=4096)
def enclosure(expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol) -> Enclosure:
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
        integral = np.frompyfunc(_exponential_integral, 1, 1)
        return lambda z, E: integral(inner(z, E))
    if expr.func in BESSEL and not orders[0].has(x):
        order = enclosure(orders[0], x, unknown)
        bessel = np.frompyfunc(lambda nu, z: _bessel(BESSEL[expr.func], nu, z), 2, 1)
        return lambda z, E: bessel(order(z, E), inner(z, E))
    each: Enclosure = np.frompyfunc(lambda z, E: _by_taylor(expr, x, {unknown: E, x: z}), 2, 1)
    return each


def _power(expr: sp.Pow, x: sp.Symbol, unknown: sp.Symbol) -> Enclosure:
    base, exponent = (enclosure(part, x, unknown) for part in expr.args)
    if expr.exp.is_Integer:
        n = acb(abs(int(expr.exp)))
        # A wide ball is inverted first, since its power would soon hold zero.
        inverted = base if expr.exp > 0 else lambda z, E: 1 / base(z, E)
        return inverted if n == 1 else lambda z, E: inverted(z, E) ** n
    has_cut = expr.base.has(x)
    power = np.frompyfunc(lambda a, b: a.pow(b, analytic=has_cut), 2, 1)
    return lambda z, E: power(base(z, E), exponent(z, E))


def _by_taylor(expr: sp.Expr, x: sp.Symbol, point: dict[sp.Symbol, acb]) -> acb:
    try:
        return Taylor(x, point, analytic=True).value(expr)
    except Singular:
        return NOT_ANALYTIC


def _tabulated(curve: Any, order: int, z: Array) -> Array:
    """A table is not analytic. On a wide ball it counts as a constant of its range on the axis,
    which leaves the rest of the expression to be judged."""
    centre, radius = z.astype(complex).real, np.vectorize(lambda b: b.real.rad(), [float])(z)
    if (radius <= np.spacing(abs(centre))).all():
        return balls(curve.values(centre, order))
    least, most = curve.range(centre - radius, centre + radius, order)
    return balls(np.frompyfunc(arb, 2, 1)((least + most) / 2, (most - least) / 2))


def _exponential_integral(z: acb) -> acb:
    """Ei is real on the negative axis, though its principal branch has a cut there. A ball that is
    centred on that axis belongs to a real path, and gets the real branch −E1(−z). FLINT is slow on
    a wide one, where |Ei'(z)| ≤ exp(Re z)/|Re z| bounds the change from the centre."""
    if not (z.real < 0 and z.imag.mid().is_zero()):
        return NOT_ANALYTIC if touches_cut(z) else z.ei()
    nearest = z.real.upper()
    change = arb(0, (z.rad() * nearest.exp() / -nearest).upper())
    return acb(z.real.mid().ei() + change, 0 if z.imag.is_zero() else change)


def _bessel(name: str, order: acb, z: acb) -> acb:
    """FLINT widens a ball by exp|z|. Away from 0 Bessel's equation does better: (f, f') changes by
    at most exp(rate·radius) − 1 times its size, where rate bounds the matrix of the equation."""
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
