"""Functions of a Taylor series of complex balls, on their principal branches.

A series f is FLINT's `acb_series`. Its coefficient k is f[k], so f[0] or f(0) is its value at the
point of expansion, and `f.prec` is its length, the number of coefficients that are known. This
module supplies the operations that FLINT lacks, or gives too wide a ball for.
"""

from collections.abc import Callable
from math import comb, factorial
from typing import Any

import sympy as sp
from flint import acb, acb_series, arb

from pia.balls.precision import Singular, working
from pia.symbolic.known import KNOWN

Series = Any  # acb_series, whose type stubs lack most of its operators

WIDE = 2.0**-30
"""A ball of at least this radius is taken to stand for a region, rather than a rounded number."""
BESSEL_TERMS = 16
"""A Bessel function on a wide ball is enclosed by this many Taylor terms at the ball's centre, and
a remainder."""


def coefficient(f: Series, k: int = 0) -> acb:
    """Return coefficient k of f, or raise `IndexError` if the series is too short to know it."""
    # FLINT reads a coefficient past the truncation as zero.
    if k >= f.prec:
        raise IndexError(f"coefficient {k} of a series of length {f.prec}")
    value: acb = f[k]
    return value


def constant(value: Any, like: Series) -> Series:
    """Return the constant `value` as a series of the same length as `like`."""
    return acb_series([value], prec=like.prec)


def with_value(f: Series, value: Any) -> Series:
    """Return f with its constant term replaced by `value`."""
    return acb_series([value, *f.coeffs()[1:]], prec=f.prec)


def conjugate(f: Series) -> Series:
    return acb_series([c.conjugate() for c in f.coeffs()], prec=f.prec)


def inverse(f: Series) -> Series:
    """Return 1/f, or raise `Singular` if f(0) may be zero or is not finite."""
    if f[0].contains(0) or not f[0].is_finite():
        raise Singular
    return f.inv()


def derivative(f: Series) -> Series:
    with working(length=f.prec):  # FLINT truncates even a derivative to its global length
        return f.derivative()


def antiderivative(slope: Series, value: Any) -> Series:
    """Return the series whose derivative is `slope` and whose constant term is `value`."""
    with working(length=slope.prec + 1):
        return slope.integral() + acb_series([value], prec=slope.prec + 1)


def tightened(wide: Series, thin: Series, x: acb) -> Series:
    """Return the series `wide`, taken on the ball x, with its coefficients narrowed if possible.

    `thin` is the same series at the midpoint of x. Each coefficient c is enclosed by the mean value
    form c(x) = c(mid) + c'·(x − mid), where c' comes from the next coefficient on the ball.
    """
    length, offset = min(wide.prec, thin.prec), x - x.mid()
    found = [wide[k] for k in range(length)]
    for k in reversed(range(length - 1)):
        candidate = thin[k] + (k + 1) * found[k + 1] * offset
        if candidate.rad() < found[k].rad():
            found[k] = candidate
    return acb_series(found, prec=length)


def integer_power(f: Series, n: int) -> Series:
    if n < 0:
        return integer_power(inverse(f), -n)
    if n < 2:
        return f if n else constant(1, f)
    half = integer_power(f, n // 2)
    return half * half * f if n % 2 else half * half


def _relative(f: Series) -> Series:
    """Return f/f(0), which starts at 1, so that its logarithm and roots meet no branch cut."""
    if f[0].contains(0):
        raise Singular
    return with_value(f * (1 / f[0]), 1)


def log(f: Series) -> Series:
    return with_value(_relative(f).log(), f[0].log())


def power(f: Series, exponent: Series) -> Series:
    return (log(f) * exponent).exp()


def rational_power(f: Series, p: int, q: int) -> Series:
    """Return f^(p/q) on the principal branch."""
    if q == 2:  # keeps the root of a negative number exactly imaginary
        return integer_power(_relative(f).sqrt() * f[0].sqrt(), p)
    return power(f, constant(acb(p) / q, f))


def compose(taylor: list[acb], f: Series) -> Series:
    """Return g(f) = Σ taylor[k]·(f − f(0))^k, given the Taylor coefficients of g at f(0)."""
    step = with_value(f, 0)
    if not step.length():  # FLINT refuses to compose with zero
        return constant(taylor[0], f)
    outer: Series = acb_series(taylor, prec=f.prec)
    return outer(step)


def bessel(name: str, order: acb, f: Series) -> Series:
    """Return the series of a Bessel function of f, where `name` is FLINT's name for the function.

    If f(0) is a wide ball z, the result holds at all its points. FLINT's own values widen such a
    ball by exp|z|, so they are used only to bound the remainder of the Taylor polynomial at the
    centre.
    """
    z = f[0]
    entire = name in ("bessel_j", "bessel_i") and order.is_exact() and order.contains_integer()
    if z.rad() < WIDE or (touches_cut(z) and not entire):
        return compose(_bessel_terms(name, order, z, f.prec), f)
    n, offset = BESSEL_TERMS, z - z.mid()
    wide, thin = (_bessel_terms(name, order, ball, f.prec + n) for ball in (z, z.mid()))

    def narrowed(k: int) -> acb:
        total = comb(k + n, k) * wide[k + n]
        for j in reversed(range(n)):
            total = total * offset + comb(k + j, k) * thin[k + j]
        return total if total.is_finite() and not total.rad() > wide[k].rad() else wide[k]

    return compose(list(map(narrowed, range(f.prec))), f)


def _bessel_terms(name: str, order: acb, z: acb, length: int) -> list[acb]:
    """Return the first `length` Taylor coefficients at z of the Bessel function C_ν of this order.

    The k-th derivative is 2^(−k) Σ_j (±) binomial(k, j) C_(ν−k+2j), with signs that depend on the
    kind of function (DLMF 10.6.7, 10.29.5).
    """
    values = {k: getattr(z, name)(order + k) for k in range(1 - length, length)}
    inner, outer = {"bessel_i": (1, 1), "bessel_k": (1, -1)}.get(name, (-1, 1))
    sums = (
        sum((inner**j * comb(k, j) * values[2 * j - k] for j in range(k + 1)), acb(0))
        for k in range(length)
    )
    return [s / ((2 * outer) ** k * factorial(k)) for k, s in enumerate(sums)]


def polygamma(n: int, f: Series) -> Series:
    z = f[0]
    taylor = [z.polygamma(acb(n + k)) / factorial(k) for k in range(f.prec)]
    return compose(taylor, f)


def sinh(f: Series) -> Series:
    return with_value((f.exp() - (-f).exp()) / 2, f[0].sinh())


def cosh(f: Series) -> Series:
    return (f.exp() + (-f).exp()) / 2


def tanh(f: Series) -> Series:
    # Integrate f'/cosh² f, since at large f the higher coefficients of sinh/cosh cancel entirely.
    return antiderivative(derivative(f) * integer_power(cosh(f), -2), f[0].tanh())


def cot(f: Series) -> Series:
    return f.cos() * inverse(f.sin())


OWN: dict[object, Callable[[Series], Series]] = {
    sp.log: log,
    sp.sinh: sinh,
    sp.cosh: cosh,
    sp.tanh: tanh,
    sp.cot: cot,
}
"""These known functions have no series in FLINT, and are expanded by the code above."""

BESSEL = {f: known.value for f, known in KNOWN.items() if known.recurrence and known.value}
"""This maps each of SymPy's Bessel functions to the name of FLINT's method for it."""


def touches_cut(z: acb) -> bool:
    """Return whether the ball may hold a real number that is zero or negative."""
    return bool(z.imag.contains(arb(0)) and not z.real > 0)
