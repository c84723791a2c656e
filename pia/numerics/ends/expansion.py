"""The expansion of R, or of the damping, in powers of the distance at an end.

The distance d is |x − A| at a finite end A, and |x| at infinity. The series is in

    τ = d^(1/q) at a finite end,        τ = d^(−1/q) at infinity,

so that τ → 0 at the end. The integer q is 1 unless R holds roots. The coefficients are those of the
polynomial through values at very small τ, which are found with thousands of bits. So R may be 0/0
at the end, and a part that falls faster than any power drops out. So does a term that is no power,
as d·log d; whoever uses the series must check it against R.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, factorial, lcm

import numpy as np
import sympy as sp
from flint import acb, acb_poly, arb

from pia.balls.precision import working
from pia.caching import cached_property
from pia.numerics.arrays import Balls, Real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.segment import Segment

MOST_ROOT = 100
"""Roots are taken into the series only up to this q. Beyond it the terms would fall too slowly."""
DEPTH, LEAST_DEPTH = 128, 24
"""The nodes lie at a distance of about 2^(±DEPTH), far beyond any scale of R, and at a τ of at most
2^(−LEAST_DEPTH)."""
SPARE_NODES = 8
"""There are this many more nodes than coefficients, which makes even the last of those exact."""
SPARE_BITS = 640
"""The coefficients keep this many bits after all cancellation, enough for any result."""
AGREEMENT = 1e-12
"""A coefficient is taken as 0 unless two sets of nodes give it alike to this relative error. A true
one agrees far better. One that is 0, or belongs to no power, differs in its first digits."""
STEEPEST = 120
"""A function that grows faster than τ to minus this power is taken to outgrow every power."""


@dataclass(frozen=True)
class PowerSeries:
    """This is Σ coefficients[j]·τ^(lowest + j). The caller sets the working precision."""

    lowest: int
    coefficients: Balls

    @property
    def powers(self) -> Balls:
        """Return the power of τ in each term, as Python's integers."""
        return (self.lowest + np.arange(len(self.coefficients))).astype(object)

    def __call__(self, tau: Balls) -> Balls:
        polynomial = acb_poly(self.coefficients.tolist())
        return np.array([polynomial(z) * z**self.lowest for z in tau])


@dataclass(frozen=True)
class Vicinity:
    """This is the neighbourhood of the end that a real segment of one equation reaches."""

    segment: Segment
    E: Real
    """This is the value of the unknown, if R holds one."""

    @property
    def is_finite(self) -> bool:
        """Return whether the end is a point, and not infinity."""
        return bool(np.isfinite(self.segment.reach))

    @property
    def sign(self) -> int:
        """Return dx/dd, which is ±1."""
        return 1 if self.segment.step > 0 else -1

    @property
    def centre(self) -> acb:
        """Return the x from which the distance d is measured."""
        return self.segment.origin if self.is_finite else acb(0)

    @property
    def name(self) -> str:
        """Return the end as text for a message, such as "x = -inf"."""
        far = f"{self.segment.piece.x} = {self.sign * np.inf}"
        return self.segment.name(0) if self.is_finite else far

    @cached_property
    def q(self) -> int:
        """Return the exponent in d = τ^q. It is negative at infinity."""
        piece = self.segment.piece
        powers = [p for p in sp.Tuple(*piece.entries).atoms(sp.Pow) if p.base.has(piece.x)]
        q = lcm(*(p.exp.q for p in powers if p.exp.is_Rational))
        return (q if q <= MOST_ROOT else 1) * (1 if self.is_finite else -1)

    def distance(self, t: Balls) -> Balls:
        """Return the distance d of the points t of the segment."""
        return self.sign * (self.segment.origin - self.centre) + self.sign * self.segment.scale * t

    def values(self, d: Balls) -> tuple[Balls, Balls]:
        """Return d²R and (x − centre)·P at these distances, where P is the damping."""
        R, P = self.segment.piece.at(self.centre + self.sign * d, self.E)
        return R * d**2, P * d * self.sign

    def series(self, count: int) -> tuple[PowerSeries, PowerSeries] | None:
        """Return the two functions of `values` as series, each from τ⁰ or from its lowest power if
        that is negative, with `count` terms beyond τ⁰. Return None if either has no value at the
        end, or grows faster than any power."""
        depth = max(LEAST_DEPTH, DEPTH // abs(self.q))
        with working(SPARE_BITS + 4 * depth * abs(self.q)):
            probes = self.values(balls([arb(2) ** (-k * depth * self.q) for k in (1, 2)]))
            growth = [float(((1 + abs(b)) / (1 + abs(a))).log()) / np.log(2) for a, b in probes]
        if not all(bits / depth < STEEPEST for bits in growth):
            return None
        poles = [max(0, ceil(bits / depth - 0.5)) for bits in growth]
        nodes = max(poles) + count + SPARE_NODES
        with working(SPARE_BITS + depth * (nodes + 4 * abs(self.q))):
            tau = balls(list(range(1, nodes + 2))) * arb(2) ** -depth
            G, P = (
                PowerSeries(-pole, _coefficients(f * tau**pole, tau[0])[: pole + count])
                for f, pole in zip(self.values(tau**self.q), poles, strict=True)
            )
        return G, P


def _coefficients(values: Balls, step: acb) -> Balls:
    """Return the Taylor coefficients at 0 of the function with these values at step, 2·step, ...

    One polynomial leaves out the last value, and another the first. The real or imaginary part of a
    coefficient is 0 unless the two agree on it.
    """

    def agreed(a: arb, b: arb) -> arb:
        return a.mid() if abs(a.mid() - b.mid()) < AGREEMENT * abs(a.mid()) else arb(0)

    first, second = _through(values[:-1], 1), _through(values[1:], 2)
    parts = [(first[k], second[k]) for k in range(len(values) - 1)]
    found = [acb(agreed(a.real, b.real), agreed(a.imag, b.imag)) for a, b in parts]
    return np.array([c / step**k for k, c in enumerate(found)])


def _through(values: Balls, first: int) -> acb_poly:
    """Return the polynomial with these values at first, first + 1, ..., by Newton's formula."""
    differences, polynomial = [], acb_poly([])
    values = np.array([value.mid() for value in values])
    for k in range(len(values)):
        differences.append(values[0].mid() / factorial(k))
        values = values[1:] - values[:-1]
    for k in reversed(range(len(differences))):
        polynomial = polynomial * acb_poly([-(first + k), 1]) + differences[k]
    return polynomial
