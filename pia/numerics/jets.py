"""Truncated Taylor series in doubles, at many real or complex points at once.

A jet is an array whose row k holds, for every point x0, the coefficient of t^k in f(x0 + step·t).
A plain number is a constant, exact to any length. A derivative is one row shorter, and a sum or a
product is as long as its shortest part. Real jets stay real. Nothing here raises or warns at a
singular point: the jet is not finite there, and the caller must look.

Row k grows as (step/d)^k at a distance d from a singularity, so take a step of about d. The
recurrences' own terms grow as m!/d^m. To keep those in range too, measure x in steps: run
`Jets()` on step²·Q² and step²·a, which leaves every Y_m as it is.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp
from numpy.lib.stride_tricks import as_strided
from numpy.typing import ArrayLike
from scipy import special

from pia.algebra.protocol import Arithmetic, Term
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.symbolic.known import KNOWN

Jet = Any  # an array of shape (length, *points), or a number

BITS = 160
"""For what is left to ball arithmetic; it covers the cancellation in a Bessel function's series."""


@dataclass(frozen=True)
class Jets(Arithmetic[Jet]):
    """The arithmetic of jets that share one shape of points, and one step for each point."""

    step: Any = 1.0

    def number(self, value: int | Fraction) -> Jet:
        return float(value)

    def add(self, a: Jet, b: Jet) -> Jet:
        return add(a, b)

    def multiply(self, a: Jet, b: Jet) -> Jet:
        return multiply(a, b)

    def invert(self, a: Jet) -> Jet:
        return power(a, -1)

    def differentiate(self, a: Jet) -> Jet:
        return _derivative(a) / self.step if _varies(a) else 0.0

    def conjugate(self, a: Jet) -> Jet:
        """For real points and steps only."""
        return a.conjugate()

    def simplify(self, a: Jet) -> Jet:
        return a

    def is_zero(self, a: Jet) -> bool:
        return not _varies(a) and bool(a == 0)

    def dot(self, terms: Iterable[Term[Jet]]) -> Jet:
        kept = [(float(w), a, b) for w, a, b in terms if not (self.is_zero(a) or self.is_zero(b))]
        length = min((len(f) for _, *pair in kept for f in pair if _varies(f)), default=0)
        total: Jet = 0.0
        for weight, a, b in kept:
            a, b = (f[:length] if _varies(f) else f for f in (a, b))
            total = add(total, multiply(a, b if weight == 1 else weight * b))
        return total


@dataclass(frozen=True)
class LocalJets(Jets):
    """With the capability `Local`: the scalar recurrence then takes four long products an order,
    and gives only the first `kept` rows of each Y_2n."""

    kept: int = 1

    def shortened(self, a: Jet) -> Jet:
        return a[: self.kept] if _varies(a) else a

    def antiderivative(self, slope: Jet, start: Jet) -> Jet:
        rest = slope * self.step / _counting(slope)
        return np.concatenate([[np.broadcast_to(value(start), rest.shape[1:])], rest])


def value(f: Jet) -> Any:
    """At the points themselves."""
    return f[0] if _varies(f) else f


def add(a: Jet, b: Jet) -> Jet:
    if _varies(a) and _varies(b):
        return a[: len(b)] + b[: len(a)]
    f, constant = (a, b) if _varies(a) else (b, a)
    if not _varies(f):
        return f + constant
    return _with_value(f, f[:1] + constant) if constant else f


def multiply(a: Jet, b: Jet) -> Jet:
    if not (_varies(a) and _varies(b)):
        return a * b
    n = min(len(a), len(b))
    if n < 2:
        return a[:n] * b[:n]
    padded = np.zeros((2 * n - 1, *a.shape[1:]), a.dtype)
    padded[n - 1 :] = a[:n]
    hankel = as_strided(padded, (n, n, *a.shape[1:]), (padded.strides[0], *padded.strides))
    return np.einsum("kj...,j...->k...", hankel, b[n - 1 :: -1])


def power(f: Jet, exponent: complex) -> Jet:
    """On the principal branch, from f·g' = exponent·f'·g."""
    whole = isinstance(exponent, int)
    if isinstance(exponent, int) and exponent > 0:  # f may vanish
        half = power(multiply(f, f), exponent // 2) if exponent > 1 else 1.0
        return multiply(half, f) if exponent % 2 else half
    with np.errstate(all="ignore"):
        first = (value(f) * np.float64(1) if whole else _above_cut(value(f))) ** exponent
        if not _varies(f):
            return first
        return _recur(f / f[0], first, lambda j, k: j * (exponent + 1) / k - 1)


def exp(f: Jet) -> Jet:
    """From g' = f'·g."""
    return _recur(f, np.exp(f[0]), lambda j, k: j / k) if _varies(f) else np.exp(f)


def log(f: Jet) -> Jet:
    first = np.log(_above_cut(value(f)))
    return _primitive(first, power(f, -1), f) if _varies(f) else first


def expand(
    expressions: Iterable[sp.Expr],
    x: sp.Symbol,
    points: ArrayLike,
    length: int,
    step: ArrayLike = 1.0,
    parameters: Mapping[sp.Symbol, ArrayLike] | None = None,
) -> list[Jet]:
    """The jet of each expression, as a full array even if it is constant.

    The points, the step and the parameters are broadcast against one another.
    """
    given = {**(parameters or {}), x: points}
    shape = np.broadcast_shapes(np.shape(step), *map(np.shape, given.values()))
    zero = np.zeros((length, *shape))
    known = {s: _with_value(zero, v) if s == x or np.ndim(v) else v for s, v in given.items()}
    known[x] = known[x] + np.multiply.outer(np.arange(length) == 1, np.broadcast_to(step, shape))
    expansion = _Expansion(x, given, step, zero, known)
    with np.errstate(all="ignore"):
        return [expansion.complete(expression) for expression in expressions]


@dataclass
class _Expansion:
    x: sp.Symbol
    given: Mapping[sp.Symbol, Any]
    step: Any
    zero: Jet
    known: dict[sp.Expr, Any]

    def __call__(self, expr: sp.Expr) -> Jet:
        if expr not in self.known:
            self.known[expr] = self._expand(expr)
        jet = self.known[expr]
        return jet if np.ndim(jet) else np.asarray(jet)[()] * np.float64(1)

    def complete(self, expr: sp.Expr) -> Jet:
        """Balls take over where only a part overflows, as in 1/(1 + exp(x)) far out, and on
        branch cuts."""
        jet = add(self.zero, self(expr))
        lost = ~np.isfinite(jet).all(axis=0)
        if not lost.any():
            return jet
        return np.where(lost, self._by_balls(expr, lost), jet)

    def _expand(self, expr: sp.Expr) -> Jet:
        if expr.is_Rational and abs(expr.p).bit_length() < 1000:
            return expr.p / expr.q
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else multiply, map(self, expr.args))
        if expr.is_Pow:
            base, exponent = self(expr.base), self(expr.exp)
            if _varies(exponent):
                return exp(multiply(exponent, log(base)))
            return power(base, int(expr.exp) if expr.exp.is_Integer else exponent)
        if expr.is_Function and len(expr.args) == 1 and _varies(f := self(expr.args[0])):
            if expr.func in ELEMENTARY:
                return ELEMENTARY[expr.func](f)
            if expr.func in SEEDS:
                return _primitive(_seed(expr.func, f[0]), self(expr.fdiff()), f)
        if expr.func in BESSEL:
            order, f = map(self, expr.args)
            if _varies(f) and isinstance(order, float):
                return _bessel(BESSEL[expr.func], order, f)
        return self._by_balls(expr)

    def _by_balls(self, expr: sp.Expr, wanted: Any = True) -> Jet:
        """One point at a time."""
        used = {s: v for s, v in self.given.items() if expr.has(s)}
        if self.x not in used and not any(map(np.ndim, used.values())):
            return _real_if_real(np.array(_coefficients(expr, self.x, used, 1, 1)))[0]
        length, *shape = self.zero.shape
        columns = [np.broadcast_to(v, shape).ravel() for v in (wanted, self.step, *used.values())]
        rows = [
            _coefficients(expr, self.x, dict(zip(used, point, strict=True)), length, step)
            if needed
            else [0j] * length
            for needed, step, *point in zip(*columns, strict=True)
        ]
        return _real_if_real(np.array(rows).T.reshape(self.zero.shape))


def _coefficients(
    expr: sp.Expr, x: sp.Symbol, point: Mapping[sp.Symbol, Any], length: int, step: complex
) -> list[complex]:
    with working(BITS + 4 * length):
        taylor = Taylor(x, {s: complex(v) for s, v in {x: step, **point}.items()}, length)
        try:
            series, scale = taylor(expr), taylor.moved(complex(step)).value(x)
        except Singular:
            return [complex("nan")] * length
        return [complex(series[k] * scale**k) for k in range(length)]


def _varies(f: Jet) -> bool:
    return isinstance(f, np.ndarray)


def _real_if_real(z: Any) -> Any:
    return z if z.imag.any() else z.real


def _above_cut(z: Any) -> Any:
    """Complex where a root or a logarithm needs it. Adding 0j turns −0 into +0."""
    return z + 0j if np.iscomplexobj(z) or np.any(z < 0) else z * np.float64(1)


def _with_value(f: Jet, first: Any) -> Jet:
    g = f.astype(np.result_type(f, np.asarray(first)))
    g[:1] = first
    return g


def _counting(f: Jet) -> Jet:
    """1, 2, ... beside the rows of `f`."""
    return np.arange(1.0, len(f) + 1).reshape(-1, *[1] * (f.ndim - 1))


def _derivative(f: Jet) -> Jet:
    return f[1:] * _counting(f[1:])


def _primitive(first: Any, slope: Jet, f: Jet) -> Jet:
    """F(f), from its value and F'(f)."""
    derivative = multiply(slope, _derivative(f))
    return np.concatenate([[first], derivative / _counting(derivative)])


def _recur(f: Jet, first: Any, weight: Callable[[Any, Any], Any]) -> Jet:
    """g_0 = first, and g_k = Σ weight(j, k) f_j g_(k−j) over 0 < j ≤ k."""
    g, j = _with_value(f, first), np.arange(1.0, len(f))
    weights = weight(j, j[:, None])
    for k in range(1, len(f)):
        g[k] = np.einsum("j,j...,j...->...", weights[k - 1, :k], f[1 : k + 1], g[k - 1 :: -1])
    return g


def _sinh(f: Jet) -> Jet:
    return _with_value((exp(f) - exp(-f)) / 2, np.sinh(f[0]))


def _cosh(f: Jet) -> Jet:
    return (exp(f) + exp(-f)) / 2


def _sin(f: Jet) -> Jet:
    return exp(1j * f).imag if np.isrealobj(f) else -1j * _sinh(1j * f)


def _cos(f: Jet) -> Jet:
    return exp(1j * f).real if np.isrealobj(f) else _cosh(1j * f)


def _sech(f: Jet) -> Jet:
    """By the exponential that cannot overflow."""
    small = exp(np.where(f[0].real > 0, -f, f))
    return 2 * multiply(small, power(add(multiply(small, small), 1.0), -1))


def _tanh(f: Jet) -> Jet:
    return _primitive(np.tanh(f[0]), power(_sech(f), 2), f)


def _seed(function: Any, z: Any) -> Any:
    """NaN on a cut, where the libraries take either side."""
    on_cut = [(w.imag == 0) & (w.real <= 0) for w in KNOWN[function].cuts(z)]
    return np.where(np.any(on_cut, axis=0), np.nan, SEEDS[function](z))


def _composed(derivatives: list[Any], f: Jet) -> Jet:
    """The Taylor series that has these derivatives at f(x0), by Horner's rule."""
    rest, total = _with_value(f, 0), 0 * f
    for k in reversed(range(len(f))):
        total = _with_value(multiply(total, rest) / (k + 1), derivatives[k])
    return total


def _bessel(derivative: Callable[[float, Any, int], Any], order: float, f: Jet) -> Jet:
    return _composed([derivative(order, _above_cut(f[0]), k) for k in range(len(f))], f)


def _airy(position: int, f: Jet) -> Jet:
    """Ai, Ai', Bi or Bi'. By y'' = z y, the derivative k + 2 is z y_k + k y_(k−1)."""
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

ELEMENTARY: dict[object, Callable[[Jet], Jet]] = {
    sp.exp: exp,
    sp.log: log,
    sp.sin: _sin,
    sp.cos: _cos,
    sp.tan: lambda f: multiply(_sin(f), power(_cos(f), -1)),
    sp.cot: lambda f: multiply(_cos(f), power(_sin(f), -1)),
    sp.sec: lambda f: power(_cos(f), -1),
    sp.csc: lambda f: power(_sin(f), -1),
    sp.sinh: _sinh,
    sp.cosh: _cosh,
    sp.tanh: _tanh,
    sp.coth: lambda f: power(_tanh(f), -1),
    sp.sech: _sech,
    sp.csch: lambda f: power(_sinh(f), -1),
    **{
        function: partial(_airy, position)
        for position, function in enumerate((sp.airyai, sp.airyaiprime, sp.airybi, sp.airybiprime))
    },
}

SEEDS: dict[object, Callable[[Any], Any]] = {
    **{getattr(sp, f"a{f}"): getattr(np, f"arc{f}") for f in ("sin", "cos", "tan")},
    **{getattr(sp, f"a{f}"): getattr(np, f"arc{f}") for f in ("sinh", "cosh", "tanh")},
    **{getattr(sp, name): getattr(special, name) for name in ("erf", "erfc", "erfi")},
    sp.Ei: special.expi,
    sp.Ci: lambda z: special.sici(z)[1],
}
"""The values of the functions whose derivatives are elementary. Si is left to balls, since the jet
of sin(z)/z cancels near 0."""
