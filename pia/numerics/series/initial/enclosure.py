"""An expression as a function of one complex ball, quick enough to call at every node.

On a narrow ball it gives a value that no cancellation has spoilt. On a wide one it gives a bound,
or raises `Singular` unless the expression is analytic throughout.
"""

from collections.abc import Callable
from functools import reduce
from operator import add, mul

import sympy as sp
from flint import acb, acb_series

from pia.balls import series
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.errors import InputError

Enclosure = Callable[[acb], acb]

BITS = 192
"""The working precision at which to make and to call an enclosure."""

# FLINT's own forms of these stay finite far out, where a quotient of exponentials would not.
DIRECT = {
    getattr(sp, name): getattr(acb, name)
    for name in ("exp", "sin", "cos", "sinh", "cosh", "tanh", "coth", "sech", "csch")
}
CORNERED: dict[object, Callable[[acb, int], acb]] = {
    sp.Abs: lambda z, sign: z * sign,
    sp.sign: lambda z, sign: acb(sign),
    sp.Heaviside: lambda z, sign: acb(int(sign > 0)),
}


def enclosure(expr: sp.Expr, x: sp.Symbol) -> Enclosure:
    if expr == x:
        return lambda z: z
    if not expr.has(x):
        constant = Taylor(x, {}).value(expr)
        return lambda z: constant
    if expr.is_Add or expr.is_Mul:
        return reduce(_joined(add if expr.is_Add else mul), (enclosure(a, x) for a in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        base, n = enclosure(expr.base, x), int(expr.exp)
        return lambda z: _finite(base(z) ** n)
    if expr.is_Pow:
        base, exponent, cut = enclosure(expr.base, x), enclosure(expr.exp, x), expr.base.has(x)
        return lambda z: _finite(base(z).pow(exponent(z), analytic=cut))
    varying = [argument for argument in expr.args if argument.has(x)]
    if not expr.is_Function or len(varying) > 1:
        return lambda z: Taylor(x, {x: z}, analytic=True).value(expr)
    outer, inner = _function(expr, varying[0], x), enclosure(varying[0], x)
    return lambda z: _finite(outer(inner(z)))


def _joined(operation: Callable[[acb, acb], acb]) -> Callable[[Enclosure, Enclosure], Enclosure]:
    return lambda f, g: lambda z: operation(f(z), g(z))


def _function(call: sp.Expr, argument: sp.Expr, x: sp.Symbol) -> Enclosure:
    if call.func in DIRECT:
        return DIRECT[call.func]  # type: ignore[no-any-return]
    if call.func in CORNERED:
        return lambda z: CORNERED[call.func](z, _sign(z, call))
    if call.func in series.BESSEL and argument == call.args[1]:
        return _bessel(call.func, call.args[0], x)
    plain = call.func(*(x if a == argument else a for a in call.args), evaluate=False)
    return lambda z: Taylor(x, {x: z}, analytic=True).value(plain)


def _sign(z: acb, call: sp.Expr) -> int:
    if not z.imag.contains(0):
        raise InputError(f"{call} has a complex argument, and is not analytic; write it with sqrt")
    if z.real.contains(0):
        raise Singular
    return 1 if z.real > 0 else -1


def _bessel(function: sp.FunctionClass, order: sp.Expr, x: sp.Symbol) -> Enclosure:
    """FLINT widens a wide ball by exp|z|, so go by the Taylor polynomial at its centre."""
    name, nu, length = series.BESSEL[function], Taylor(x, {}).value(order), 12
    entire = function in (sp.besselj, sp.besseli) and order.is_Integer

    def bessel(z: acb) -> acb:
        centre, radius = z.mid(), float(z.rad())
        if radius > 2 or (not entire and series.touches_cut(centre + 2 * (z - centre))):
            raise Singular
        if radius < 2.0 ** (-BITS / 2):
            return getattr(centre, name)(nu)  # type: ignore[no-any-return]
        with working(length=length):
            taylor = series.bessel(name, nu, acb_series([centre, 1], prec=length)).coeffs()
        return reduce(lambda total, c: total * (z - centre) + c, reversed(taylor), acb(0))

    return bessel


def _finite(z: acb) -> acb:
    if not z.is_finite():
        raise Singular
    return z
