"""Phase-integral waves as the solutions of one equation, on cells of many radians.

On a cell x = centre + half·s, with −1 ≤ s ≤ 1. With Q² = G = half²·R and ' for d/ds, the equation
is u'' + G u = 0. The recurrence of `pia.recurrences.scalar` is run on the values of G at the Gauss
nodes, and each wave u is then put back into the equation. Its residual r = u'' + G u adds
∫|r/(2Q u)| ds to the relative error. A cell is accepted only if that is no more than twice the
rounding error of its phase.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from itertools import islice
from operator import add
from typing import Any

import numpy as np

from pia.algebra.protocol import Arithmetic, Term
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Mask
from pia.numerics.propagation.basis import WaveBasis
from pia.recurrences import scalar

MOST_NOISE = 1e-3
"""Waves are not tried where the relative noise in R reaches this, since they would
mean nothing."""
LEAST_PHASE = 32.0
"""Waves are tried only on cells of at least this many radians. On shorter ones, differentiation
would magnify rounding faster than the terms of the series fall."""
MOST_ORDER = 20
"""The series is summed at most to this power of its small parameter λ."""
SWING = 8.0
"""The modulus of Q² must vary on a cell by less than this factor."""
ROUNDING = 2.0
"""The rounding error of a phase is taken as this number, times the relative noise in Q², times that
phase."""
INTERPOLATION = 16 * EPS
"""This relative error is allowed for extrapolating from the nodes to the edges of a cell."""
Values = float | Doubles
"""A function is held as its values at the nodes, or as one float if it is constant."""


class Nodal(Arithmetic[Values]):
    """The arithmetic of functions stored as their values at the nodes, with constants as floats."""

    def number(self, value: int | Fraction) -> Values:
        return float(value)

    def add(self, a: Values, b: Values) -> Values:
        return a + b

    def multiply(self, a: Values, b: Values) -> Values:
        return a * b

    def invert(self, a: Values) -> Values:
        return 1 / a

    def differentiate(self, a: Values) -> Values:
        return 0.0 if isinstance(a, float) else gauss.derivative(a)

    def conjugate(self, a: Values) -> Values:
        return np.conjugate(a)

    def simplify(self, a: Values) -> Values:
        return a

    def is_zero(self, a: Values) -> bool:
        return isinstance(a, float) and a == 0

    def dot(self, terms: Iterable[Term[Values]]) -> Values:
        kept = [(w, a, b) for w, a, b in terms if not (self.is_zero(a) or self.is_zero(b))]
        products = [b * a if w == 1 else float(w) * b * a for w, a, b in kept]
        return reduce(add, products) if products else 0.0


A: Arithmetic[Any] = Nodal()


def is_steady(f: Doubles) -> Mask:
    """Return whether f, with the nodes on its last axis, stays well clear of zero on each cell.

    Its modulus must vary by less than the factor SWING, and its complex argument must stay within
    90° of that at the middle node.
    """
    size = abs(f)
    same_side = ((f * gauss.middle(f).conj()).real > 0).all(axis=-1)
    return same_side & (size.max(axis=-1) < SWING * size.min(axis=-1))


def is_worth_trying(R: Doubles, size: Floats) -> Mask:
    """Return on which cells R keeps clear of 0 and of its own noise."""
    values = R[:, 0, 0]
    return is_steady(values) & (EPS * size[:, 0, 0] < MOST_NOISE * abs(values).min(axis=-1))


def attempt(R: Doubles, half: Doubles, size: Floats) -> tuple[Mask, WaveBasis | None]:
    """Return a mask of the cells on which the waves are accurate, and the waves on those cells.

    R has axes (cell, 1, 1, node), and `half` is dx/ds on each cell. `size`, with axes (cell, 1, 1),
    is the magnitude to which the rounding of R is proportional.
    """
    G, noise = R * (half**2)[:, None, None, None], EPS * size * abs(half[:, None, None]) ** 2
    y, slope, rate, defect, rounding, order = _waves(G, noise)
    if not (stands := defect <= 2 * rounding).any():
        return stands, None
    values = np.concatenate([y, slope / half[:, None, None, None]], axis=1)[stands]
    (start, end), rate = gauss.ends(values), rate[stands]
    error = (defect + rounding)[stands, None, None] + INTERPOLATION
    # The error of either wave may go into the other.
    step_error = np.maximum(*(_spread(edge) for edge in (start, end))) * error / 2
    return stands, WaveBasis(
        start, end, gauss.integral(rate), step_error, order[stands], values, rate
    )


def _spread(B: Doubles) -> Floats:
    """Return |B|·J·|B⁻¹| for each matrix B of wave states, where J is a matrix of ones.

    It takes |state| to a bound on the change in the state if each wave's amplitude is added to
    every wave.
    """
    return abs(B).sum(axis=2, keepdims=True) * abs(np.linalg.inv(B)).sum(axis=1, keepdims=True)


def root(Q2: Doubles) -> Doubles:
    """Return a square root of Q² that is continuous on each cell, and principal at its middle."""
    return np.sqrt(gauss.middle(Q2) + 0j) * np.sqrt(Q2 / gauss.middle(Q2))


def _waves(G: Doubles, noise: Floats) -> tuple[Doubles, ...]:
    """Return the two waves u = q^(−1/2) exp(±i∫q ds) of one equation, and their errors.

    Here q = Q(1 + δ), where δ = Y_2 + Y_4 + ... is summed until its terms sink into the noise. With
    w = −q'/(2q), the residual is given by r/u = w' + w² + Q² − q². `noise` is the absolute rounding
    error of G. The results are, in order:

        y and y' + P y for u = y exp ∫P ds, each with axes (cell, 1, wave, node);
        P, with axes (cell, wave, node);
        each cell's relative error from the residual and from interpolation;
        each cell's relative error from rounding;
        the order that was summed on each cell.
    """
    Q2, noise = G[:, 0, 0], noise[:, 0, 0] / abs(G[:, 0, 0]).min(axis=-1)
    delta, order, going = np.zeros_like(Q2), np.zeros(len(Q2)), np.ones(len(Q2), bool)
    for Y in islice(scalar.riccati(A, Q2, scalar.epsilon0(A, Q2, 0.0)), MOST_ORDER // 2):
        going &= abs(Y) @ gauss.WEIGHTS > noise / 4
        if not going.any():
            break
        delta += Y * going[:, None]
        order += going
    Q, w = root(Q2), -(scalar.log_slope(A, Q2) + gauss.derivative(delta) / (1 + delta)) / 2
    q = Q + Q * delta
    residual = gauss.derivative(w) + w**2 - Q2 * delta * (2 + delta)
    defect = abs(residual / (2 * q)) @ gauss.WEIGHTS + gauss.tail(q) / 4
    amplitude, rate = np.sqrt(gauss.middle(q) / q), np.stack([1j * q, -1j * q], axis=1)
    y = np.stack([amplitude, amplitude], axis=1)[:, None]
    rounding = ROUNDING * np.minimum(noise, MOST_NOISE) * (abs(q) @ gauss.WEIGHTS)
    return y, y * (rate + w[:, None])[:, None], rate, defect, rounding, order
