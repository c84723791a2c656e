"""This module gives the Taylor series of the elementary functions of a series u.

Each comes from a differential equation that is chosen to avoid cancellation. The obvious ones would
not do: at large u, tanh' = 1 − tanh² has no digit left, and the series of 1/cosh by division loses
a bit with every coefficient.

Each comes from a differential equation that does not cancel. Far out in a tail, 1 − tanh² has no
digit left, and the series of 1/cosh loses a bit with every coefficient.
"""

from collections.abc import Callable
from typing import Any, Protocol

from pia.algebra.protocol import Arithmetic, T


class SeriesArithmetic(Arithmetic[T], Protocol[T]):
    """This is an arithmetic of Taylor series. `graph.Graph` records its operations, and `jets.Jets`
    computes them at once."""

    def call(self, name: str, u: T) -> T:
        """Return the value at the point of the function that has this name in NumPy."""

    def oscillation(self, kind: str, start: T, slope: T, u: T) -> T:
        """Return start·cos(u − u0) + slope·sin(u − u0), where u0 is u at the point. That is for
        the kind "circular". The kind "hyperbolic" has cosh and sinh."""

    def choice(self, condition: T, if_negative: T, otherwise: T) -> T:
        """Return one of two series, by the sign of the real part of `condition` at the point."""

    def antiderivative(self, slope: T, start: T) -> T: ...

    def negative(self, a: T) -> T: ...

    def divide(self, a: T, b: T) -> T: ...

    def power(self, base: T, k: int) -> T: ...


def composed(A: SeriesArithmetic[T], value: T, slope: T, u: T) -> T:
    """Return f(u) from its value at the point and the series of f'(u)."""
    return A.antiderivative(A.multiply(slope, A.differentiate(u)), value)


def exponential(A: SeriesArithmetic[T], value: T, u: T) -> T:
    """Return the multiple of exp(u) that has this value at the point."""
    return A.oscillation("hyperbolic", value, value, u)


def logarithm(A: SeriesArithmetic[T], value: T, u: T) -> T:
    """Return log(u), on the branch that has this value at the point."""
    return A.antiderivative(A.divide(A.differentiate(u), u), value)


def power(A: SeriesArithmetic[T], value: T, u: T, exponent: T) -> T:
    """Return u to a constant power, on the branch that has this value at the point."""
    return exponential(A, value, A.multiply(exponent, logarithm(A, A.number(0), u)))


def exp(A: SeriesArithmetic[T], u: T) -> T:
    return exponential(A, A.call("exp", u), u)


def sin(A: SeriesArithmetic[T], u: T) -> T:
    return A.oscillation("circular", A.call("sin", u), A.call("cos", u), u)


def cos(A: SeriesArithmetic[T], u: T) -> T:
    slope = A.negative(A.call("sin", u))
    return A.oscillation("circular", A.call("cos", u), slope, u)


def tan(A: SeriesArithmetic[T], u: T) -> T:
    return composed(A, A.call("tan", u), A.power(cos(A, u), -2), u)


def sinh(A: SeriesArithmetic[T], u: T) -> T:
    return A.oscillation("hyperbolic", A.call("sinh", u), A.call("cosh", u), u)


def cosh(A: SeriesArithmetic[T], u: T) -> T:
    return A.oscillation("hyperbolic", A.call("cosh", u), A.call("sinh", u), u)


def sech(A: SeriesArithmetic[T], u: T) -> T:
    """Return 2s/(1 + s²), where s is the smaller of exp(u) and exp(−u)."""
    if A.is_zero(A.differentiate(u)):
        return A.invert(A.call("cosh", u))
    s = exp(A, A.choice(u, u, A.negative(u)))
    return A.divide(A.multiply(A.number(2), s), A.add(A.number(1), A.power(s, 2)))


def tanh(A: SeriesArithmetic[T], u: T) -> T:
    return composed(A, A.call("tanh", u), A.power(sech(A, u), 2), u)


def csch(A: SeriesArithmetic[T], u: T) -> T:
    return A.multiply(sech(A, u), coth(A, u))


def coth(A: SeriesArithmetic[T], u: T) -> T:
    return A.invert(tanh(A, u))


SERIES: dict[str, Callable[[SeriesArithmetic[Any], Any], Any]] = {
    **{f.__name__: f for f in (exp, sin, cos, tan, sinh, cosh, tanh, coth, sech, csch)},
    "cot": lambda A, u: A.invert(tan(A, u)),
    "sec": lambda A, u: A.invert(cos(A, u)),
    "csc": lambda A, u: A.invert(sin(A, u)),
}
"""This maps the name of a function in SymPy to the routine for its Taylor series."""
