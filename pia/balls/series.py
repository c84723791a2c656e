"""Functions of a Taylor series of complex balls, on their principal branches."""

from collections.abc import Callable
from math import comb, factorial
from typing import Any

import sympy as sp
from flint import acb, acb_series, arb

from pia.balls.precision import Singular

Series = Any  # acb_series, whose type stubs lack most of its operators


def coefficient(f: Series, k: int = 0) -> acb:
    # FLINT reads a coefficient past the truncation as zero.
    if k >= f.prec:
        raise IndexError(f"coefficient {k} of a series of length {f.prec}")
    value: acb = f[k]
    return value


def constant(value: Any, like: Series) -> Series:
    return acb_series([value], prec=like.prec)


def with_value(f: Series, value: Any) -> Series:
    """`f` with another constant term."""
    return acb_series([value, *f.coeffs()[1:]], prec=f.prec)


def conjugate(f: Series) -> Series:
    return acb_series([c.conjugate() for c in f.coeffs()], prec=f.prec)


def inverse(f: Series) -> Series:
    if f[0].contains(0) or not f[0].is_finite():
        raise Singular
    return f.inv()


def derivative(f: Series) -> Series:
    return acb_series([k * c for k, c in enumerate(f.coeffs())][1:], prec=f.prec - 1)


def antiderivative(slope: Series, value: Any) -> Series:
    """The series with this derivative and this constant term."""
    higher = [c / (k + 1) for k, c in enumerate(slope.coeffs())]
    return acb_series([value, *higher], prec=slope.prec + 1)


def tightened(wide: Series, thin: Series, x: acb) -> Series:
    """A series on the ball x, narrowed by that at its midpoint: c(x) = c(mid) + c'·(x − mid)."""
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
    """f/f(0), whose logarithm and roots meet no branch cut."""
    if f[0].contains(0):
        raise Singular
    return with_value(f * (1 / f[0]), 1)


def log(f: Series) -> Series:
    return with_value(_relative(f).log(), f[0].log())


def power(f: Series, exponent: Series) -> Series:
    return (log(f) * exponent).exp()


def rational_power(f: Series, p: int, q: int) -> Series:
    if q == 2:  # keeps the root of a negative number exactly imaginary
        return integer_power(_relative(f).sqrt() * f[0].sqrt(), p)
    return power(f, constant(acb(p) / q, f))


def compose(taylor: list[acb], f: Series) -> Series:
    """Σ taylor[k]·(f − f(0))^k."""
    step, total = with_value(f, 0), constant(0, f)
    for c in reversed(taylor):
        total = total * step + c
    return total


def bessel(name: str, order: acb, f: Series) -> Series:
    """From the k-th derivative 2^(−k) Σ_j (±) C(k, j) C_(ν−k+2j)  (DLMF 10.6.7, 10.29.5)."""
    values = {k: getattr(f[0], name)(order + k) for k in range(1 - f.prec, f.prec)}
    inner, outer = {"bessel_i": (1, 1), "bessel_k": (1, -1)}.get(name, (-1, 1))
    sums = (
        sum((inner**j * comb(k, j) * values[2 * j - k] for j in range(k + 1)), acb(0))
        for k in range(f.prec)
    )
    return compose([s / ((2 * outer) ** k * factorial(k)) for k, s in enumerate(sums)], f)


def polygamma(n: int, f: Series) -> Series:
    z = f[0]
    taylor = [z.polygamma(acb(n + k)) / factorial(k) for k in range(f.prec)]
    return compose(taylor, f)


def sinh(f: Series) -> Series:
    return with_value((f.exp() - (-f).exp()) / 2, f[0].sinh())


def cosh(f: Series) -> Series:
    return (f.exp() + (-f).exp()) / 2


def tanh(f: Series) -> Series:
    # Through the derivative, since far out sinh/cosh cancels to nothing.
    return antiderivative(derivative(f) * integer_power(cosh(f), -2), f[0].tanh())


MEROMORPHIC: dict[object, Callable[[Series], Series]] = {
    sp.exp: lambda f: f.exp(),
    sp.sin: lambda f: f.sin(),
    sp.cos: lambda f: f.cos(),
    sp.tan: lambda f: f.tan(),
    sp.cot: lambda f: f.cos() * inverse(f.sin()),
    sp.sec: lambda f: inverse(f.cos()),
    sp.csc: lambda f: inverse(f.sin()),
    sp.sinh: sinh,
    sp.cosh: cosh,
    sp.tanh: tanh,
    sp.coth: lambda f: inverse(tanh(f)),
    sp.sech: lambda f: inverse(cosh(f)),
    sp.csch: lambda f: inverse(sinh(f)),
    sp.erf: lambda f: f.erf(),
    sp.erfc: lambda f: f.erfc(),
    sp.erfi: lambda f: f.erfi(),
    sp.airyai: lambda f: f.airy_ai(),
    sp.airybi: lambda f: f.airy_bi(),
    sp.airyaiprime: lambda f: f.airy_ai_prime(),
    sp.airybiprime: lambda f: f.airy_bi_prime(),
    sp.gamma: lambda f: f.gamma(),
    sp.Si: lambda f: f.si(),
}

BESSEL = {
    sp.besselj: "bessel_j",
    sp.bessely: "bessel_y",
    sp.besseli: "bessel_i",
    sp.besselk: "bessel_k",
}

# Functions that follow from their value and SymPy's derivative. With each, the quantities that
# are negative on its branch cuts.
BRANCHED: dict[object, tuple[Callable[[acb], acb], Callable[[acb], list[acb]]]] = {
    sp.asin: (acb.asin, lambda z: [1 - z, 1 + z]),
    sp.acos: (acb.acos, lambda z: [1 - z, 1 + z]),
    sp.atan: (acb.atan, lambda z: [1 + z * z]),
    sp.asinh: (acb.asinh, lambda z: [1 + z * z]),
    sp.acosh: (acb.acosh, lambda z: [z - 1]),
    sp.atanh: (acb.atanh, lambda z: [1 - z, 1 + z]),
    sp.loggamma: (acb.lgamma, lambda z: [z]),
    sp.Ei: (acb.ei, lambda z: [z]),
    sp.Ci: (acb.ci, lambda z: [z]),
}

OF_RECIPROCAL = {
    sp.acot: sp.atan,
    sp.asec: sp.acos,
    sp.acsc: sp.asin,
    sp.acoth: sp.atanh,
    sp.asech: sp.acosh,
    sp.acsch: sp.asinh,
}


def touches_cut(z: acb) -> bool:
    """Whether the ball may hold a number that is zero or negative."""
    return bool(z.imag.contains(arb(0)) and not z.real > 0)
