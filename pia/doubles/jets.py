"""This arithmetic computes with Taylor series of doubles at once, for the numerical commands.

A jet is an array whose row k holds, for every point x0, the coefficient of t^k in f(x0 + step·t).
A plain number is a constant, exact to any length. A derivative is one row shorter, and a sum or a
product is as long as its shortest part. Real jets stay real. Nothing here raises at a singular
point: the jet is not finite there, and the caller must look.

Row k grows as (step/d)^k at a distance d from a singularity, so take a step of about d. The
recurrences' own terms grow as m!/d^m. To keep those in range too, measure x in steps: run
`Jets()` on step²·Q² and step²·a, which leaves every Y_m as it is.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pia.algebra.protocol import Term
from pia.doubles.elementary import SeriesArithmetic
from pia.doubles.runtime import series

Jet = Any  # an array of shape (length, *points), or a number


@dataclass(frozen=True)
class Jets(SeriesArithmetic[Jet]):
    """This is the arithmetic of jets that share one shape of points, and one step for each
    point."""

    step: Any = 1.0

    def number(self, value: int | Fraction) -> Jet:
        return float(value)

    def add(self, a: Jet, b: Jet) -> Jet:
        if varies(a) and varies(b):
            return a[: len(b)] + b[: len(a)]
        f, constant = (a, b) if varies(a) else (b, a)
        if not varies(f):
            return f + constant
        return with_value(f, f[:1] + constant) if constant else f

    def negative(self, a: Jet) -> Jet:
        return -a

    def multiply(self, a: Jet, b: Jet) -> Jet:
        return series.product(a, b, min(len(a), len(b))) if varies(a) and varies(b) else a * b

    def divide(self, a: Jet, b: Jet) -> Jet:
        with np.errstate(all="ignore"):
            if not varies(b):
                return np.true_divide(a, b)
            top = a if varies(a) else with_value(np.zeros(b.shape), a)
            return series.quotient(top, b, min(len(top), len(b)))

    def invert(self, a: Jet) -> Jet:
        return self.divide(1.0, a)

    def power(self, base: Jet, k: int) -> Jet:
        if k < 0:
            return self.power(self.invert(base), -k)
        half = self.power(self.multiply(base, base), k // 2) if k > 1 else 1.0
        return self.multiply(half, base) if k % 2 else half

    def differentiate(self, a: Jet) -> Jet:
        return series.derivative(a) / self.step if varies(a) else 0.0

    def antiderivative(self, slope: Jet, start: Jet) -> Jet:
        """Return the jet whose derivative by x is `slope`. Its values at the points are those of
        `start`, which is a jet or an array of values."""
        if not varies(slope):
            return start
        first = start[0] if np.ndim(start) == slope.ndim else start
        return series.antiderivative(slope * self.step, first)

    def call(self, name: str, u: Jet) -> Any:
        return getattr(np, name)(value(u))

    def oscillation(self, kind: str, start: Any, slope: Any, u: Jet) -> Jet:
        sign = -1 if kind == "circular" else 1
        return series.oscillation(sign, start, slope, u, len(u)) if varies(u) else start

    def choice(self, condition: Jet, if_negative: Jet, otherwise: Jet) -> Jet:
        return np.where(value(condition).real < 0, if_negative, otherwise)

    def conjugate(self, a: Jet) -> Jet:
        """Conjugate the coefficients, which is right for real points and steps only."""
        return a.conjugate()

    def simplify(self, a: Jet) -> Jet:
        return a

    def is_zero(self, a: Jet) -> bool:
        return not varies(a) and bool(a == 0)

    def dot(self, terms: Iterable[Term[Jet]]) -> Jet:
        kept = [(float(w), a, b) for w, a, b in terms if not (self.is_zero(a) or self.is_zero(b))]
        length = min((len(f) for _, *pair in kept for f in pair if varies(f)), default=0)
        total: Jet = 0.0
        for weight, a, b in kept:
            a, b = (f[:length] if varies(f) else f for f in (a, b))
            total = self.add(total, self.multiply(a, b if weight == 1 else weight * b))
        return total


@dataclass(frozen=True)
class LocalJets(Jets):
    """These jets have the capability `Local`. The scalar recurrence then takes only four products
    of long series at each order, and gives only the first `kept` rows of each Y_2n."""

    kept: int = 1

    def shortened(self, a: Jet) -> Jet:
        return a[: self.kept] if varies(a) else a


def varies(f: Jet) -> bool:
    return isinstance(f, np.ndarray)


def value(f: Jet) -> Any:
    """Return the values at the points themselves."""
    return f[0] if varies(f) else f


def with_value(f: Jet, first: Any) -> Jet:
    """Return the jet with other values at the points."""
    g = f.astype(np.result_type(f, np.asarray(first)))
    g[:1] = first
    return g
