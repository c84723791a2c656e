"""The Taylor series of an expression in doubles, about many points at once.

A series is held as a jet (see `pia.doubles.jets`): an array whose row k holds, for every point x0,
the coefficient of t^k in f(x0 + step·t).

Roots and logarithms are on their principal branches, and turn complex where they must. What doubles
cannot give is left to ball arithmetic.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from scipy import special

from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.doubles import elementary
from pia.doubles.jets import Jet, Jets, value, varies, with_value
from pia.numerics.arrays import real_if_real
from pia.symbolic.known import KNOWN

BITS = 160
"""Ball arithmetic uses this many bits, and four more for each coefficient. That covers the
cancellation in the series of a Bessel function."""
A = Jets()
"""This arithmetic of jets differentiates by t, not x, since the step drops out of the chain
rule."""


def power(f: Jet, exponent: complex) -> Jet:
    """Return a constant power of a jet, on the principal branch."""
    if isinstance(exponent, int):
        return A.power(f, exponent)
    with np.errstate(all="ignore"):
        return elementary.power(A, _above_cut(value(f)) ** exponent, f, exponent)


def _log(f: Jet) -> Jet:
    return elementary.logarithm(A, np.log(_above_cut(value(f))), f)


def expand(
    expressions: Iterable[sp.Expr],
    x: sp.Symbol,
    points: ArrayLike,
    length: int,
    step: ArrayLike = 1.0,
    parameters: Mapping[sp.Symbol, ArrayLike] | None = None,
) -> list[Jet]:
    """Return the jet of each expression about the points, with `length` coefficients.

    The points, the step and the values of the parameters are broadcast against one another. Each
    jet is a full array with the axes (coefficients, *points), even if the expression is constant.
    """
    given = {**(parameters or {}), x: points}
    shape = np.broadcast_shapes(np.shape(step), *map(np.shape, given.values()))
    zero = np.zeros((length, *shape))
    known = {s: with_value(zero, v) if s == x or np.ndim(v) else v for s, v in given.items()}
    known[x] = known[x] + np.multiply.outer(np.arange(length) == 1, np.broadcast_to(step, shape))
    expansion = _Expansion(x, given, step, zero, known)
    with np.errstate(all="ignore"):
        return [expansion.complete(expression) for expression in expressions]


@dataclass
class _Expansion:
    """This callable returns the jet of an expression, or a plain number for a constant."""

    x: sp.Symbol
    given: Mapping[sp.Symbol, Any]
    """These are the values of x and of the parameters."""
    step: Any
    zero: Jet
    """This is the jet of 0, which has the full shape of a result."""
    known: dict[sp.Expr, Any]
    """These are the jets of the subexpressions that have been expanded so far."""

    def __call__(self, expr: sp.Expr) -> Jet:
        if expr not in self.known:
            self.known[expr] = self._expand(expr)
        jet = self.known[expr]
        return jet if np.ndim(jet) else np.asarray(jet)[()] * np.float64(1)

    def complete(self, expr: sp.Expr) -> Jet:
        """Return the jet of the expression as a full array.

        Balls take over at the points where doubles give no finite result: where only a part
        overflows, as in 1/(1 + exp(x)) far out, and on branch cuts.
        """
        jet = A.add(self.zero, self(expr))
        lost = ~np.isfinite(jet).all(axis=0)
        if not lost.any():
            return jet
        return np.where(lost, self._by_balls(expr, lost), jet)

    def _expand(self, expr: sp.Expr) -> Jet:
        if expr.is_Rational and abs(expr.p).bit_length() < 1000:
            return expr.p / expr.q
        if expr.is_Add or expr.is_Mul:
            return reduce(A.add if expr.is_Add else A.multiply, map(self, expr.args))
        if expr.is_Pow:
            base, exponent = self(expr.base), self(expr.exp)
            if varies(exponent):
                return elementary.exp(A, A.multiply(exponent, _log(base)))
            return power(base, int(expr.exp) if expr.exp.is_Integer else exponent)
        if expr.is_Function and len(expr.args) == 1 and varies(f := self(expr.args[0])):
            if expr.func.__name__ in elementary.SERIES:
                return elementary.SERIES[expr.func.__name__](A, f)
            if expr.func is sp.log:
                return _log(f)
            if expr.func in AIRY:
                return _airy(AIRY.index(expr.func), f)
            if expr.func in SEEDS:
                return elementary.composed(A, _seed(expr.func, f[0]), self(expr.fdiff()), f)
        if expr.func in BESSEL:
            order, f = map(self, expr.args)
            if varies(f) and isinstance(order, float):
                return _bessel(BESSEL[expr.func], order, f)
        return self._by_balls(expr)

    def _by_balls(self, expr: sp.Expr, wanted: Any = True) -> Jet:
        """Return the jet by ball arithmetic, one point at a time. It is computed only at the points
        where the mask `wanted` is true."""
        used = {s: v for s, v in self.given.items() if expr.has(s)}
        if self.x not in used and not any(map(np.ndim, used.values())):
            return real_if_real(np.array(_coefficients(expr, self.x, used, 1, 1)))[0]
        length, *shape = self.zero.shape
        columns = [np.broadcast_to(v, shape).ravel() for v in (wanted, self.step, *used.values())]
        rows = [
            _coefficients(expr, self.x, dict(zip(used, point, strict=True)), length, step)
            if needed
            else [0j] * length
            for needed, step, *point in zip(*columns, strict=True)
        ]
        return real_if_real(np.array(rows).T.reshape(self.zero.shape))


def _coefficients(
    expr: sp.Expr, x: sp.Symbol, point: Mapping[sp.Symbol, Any], length: int, step: complex
) -> list[complex]:
    """Return the Taylor coefficients in t at one point, by ball arithmetic. They are NaN if the
    expression is singular there."""
    with working(BITS + 4 * length):
        taylor = Taylor(x, {s: complex(v) for s, v in {x: step, **point}.items()}, length)
        try:
            series, scale = taylor(expr), taylor.moved(complex(step)).value(x)
        except Singular:
            return [complex("nan")] * length
        return [complex(series[k] * scale**k) for k in range(length)]


def _above_cut(z: Any) -> Any:
    """Return z, made complex where a root or a logarithm needs it. Adding 0j turns an imaginary
    part of −0 into +0, so that a negative z lies on the upper side of the branch cut."""
    return z + 0j if np.iscomplexobj(z) or np.any(z < 0) else z * np.float64(1)


def _seed(function: Any, z: Any) -> Any:
    """Return the value at z of a function of `SEEDS`, or NaN on a branch cut, where the libraries
    may take either side."""
    on_cut = [(w.imag == 0) & (w.real <= 0) for w in KNOWN[function].cuts(z)]
    return np.where(np.any(on_cut, axis=0), np.nan, SEEDS[function](z))


def _composed(derivatives: list[Any], f: Jet) -> Jet:
    """Return the jet of g(f) by Horner's rule, given g, g', g'', ... at the value f(x0)."""
    rest, total = with_value(f, 0), 0 * f
    for k in reversed(range(len(f))):
        total = with_value(A.multiply(total, rest) / (k + 1), derivatives[k])
    return total


def _bessel(derivative: Callable[[float, Any, int], Any], order: float, f: Jet) -> Jet:
    """Return the jet of a Bessel function of f, given SciPy's function for its derivatives."""
    return _composed([derivative(order, _above_cut(f[0]), k) for k in range(len(f))], f)


def _airy(position: int, f: Jet) -> Jet:
    """Return the jet of Ai, Ai', Bi or Bi' of f, for a `position` of 0, 1, 2 or 3.

    By Airy's equation y'' = z y, the k-th derivatives y_k obey y_(k+2) = z y_k + k y_(k−1).
    """
    z, (which, prime) = f[0] + 0, divmod(position, 2)  # SciPy is misled by a −0
    y = list(special.airy(z)[2 * which : 2 * which + 2])
    for k in range(len(f) - 1):
        y.append(z * y[k] + k * y[k - 1])
    return _composed(y[prime:], f)


BESSEL = {
    sp.besselj: special.jvp,
    sp.bessely: special.yvp,
    sp.besseli: special.ivp,
    sp.besselk: special.kvp,
}

AIRY = sp.airyai, sp.airyaiprime, sp.airybi, sp.airybiprime

SEEDS: dict[object, Callable[[Any], Any]] = {
    **{getattr(sp, f"a{f}"): getattr(np, f"arc{f}") for f in ("sin", "cos", "tan")},
    **{getattr(sp, f"a{f}"): getattr(np, f"arc{f}") for f in ("sinh", "cosh", "tanh")},
    **{getattr(sp, name): getattr(special, name) for name in ("erf", "erfc", "erfi")},
    sp.Ei: special.expi,
    sp.Ci: lambda z: special.sici(z)[1],
}
"""These give the values of the functions whose derivatives are elementary, so that the rest of the
jet follows from the derivative. Si is left to balls, since the jet of sin(z)/z cancels near 0."""
