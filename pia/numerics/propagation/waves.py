"""Phase-integral waves as the solutions on cells of many radians.

On a cell x = centre + half·s, with −1 ≤ s ≤ 1. With G = half²·R and ' for d/ds, the equation is
u'' + G u = 0. Q² is G for one equation, and an eigenvalue of G for several. The recurrences of
`pia.recurrences` are run on the values of G at the Gauss nodes, and each wave u is then put back
into the equation. Its residual r = u'' + G u adds ∫|r/(2Q u)| ds to the relative error. A cell is
accepted only if that is no more than twice the rounding error of its phase.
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
from pia.numerics.propagation.basis import Basis
from pia.numerics.propagation.eigen import eigenvectors
from pia.recurrences import coupled, frames, scalar

MOST_NOISE = 1e-3
"""Waves are not tried for one equation where the relative noise in R reaches this, since they would
mean nothing."""
LEAST_PHASE = 32.0
"""Waves are tried only on cells of at least this many radians. On shorter ones, differentiation
would magnify rounding faster than the terms of the series fall."""
MOST_ORDER = 20
"""The series is summed at most to this power of its small parameter λ."""
SWING = 8.0
"""The modulus of Q², and of each gap between eigenvalues, must vary on a cell by less than this
factor."""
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


def attempt(R: Doubles, half: Doubles, size: Floats) -> tuple[Mask, Basis]:
    """Return a mask of the cells on which the waves are accurate, and the waves on those cells.

    R has axes (cell, row, column, node), and `half` is dx/ds on each cell. `size`, with axes (cell,
    row, column), is the magnitude to which the rounding of the entries of R is proportional.
    """
    G, N = R * (half**2)[:, None, None, None], R.shape[1]
    noise = EPS * size * abs(half[:, None, None]) ** 2
    y, slope, rate, defect, rounding, order = (_scalar if N == 1 else _coupled)(G, noise)
    stands = defect <= 2 * rounding
    values = np.concatenate([y, slope / half[:, None, None, None]], axis=1)[stands]
    start, end = gauss.ends(values)
    error = (defect + rounding)[stands, None, None] + INTERPOLATION
    # The error of any wave may go into any other.
    step_error = np.maximum(*(_spread(edge) for edge in (start, end))) * error / 2
    return stands, Basis(values, start, end, rate[stands], step_error, order[stands])


def _spread(B: Doubles) -> Floats:
    """Return |B|·J·|B⁻¹| for each matrix B of wave states, where J is a matrix of ones.

    It takes |state| to a bound on the change in the state if each wave's amplitude is added to
    every wave.
    """
    return abs(B).sum(axis=2, keepdims=True) * abs(np.linalg.inv(B)).sum(axis=1, keepdims=True)


def _root(Q2: Doubles) -> Doubles:
    """Return a square root of Q² that is continuous on each cell, and principal at its middle."""
    return np.sqrt(gauss.middle(Q2) + 0j) * np.sqrt(Q2 / gauss.middle(Q2))


def _scalar(G: Doubles, noise: Floats) -> tuple[Doubles, ...]:
    """Return the two waves u = q^(−1/2) exp(±i∫q ds) of one equation, and their errors.

    Here q = Q(1 + δ), where δ = Y_2 + Y_4 + ... is summed until its terms sink into the noise. With
    w = −q'/(2q), the residual is given by r/u = w' + w² + Q² − q². `noise` is the absolute rounding
    error of G. The six results are those that `_coupled` describes.
    """
    Q2, noise = G[:, 0, 0], noise[:, 0, 0] / abs(G[:, 0, 0]).min(axis=-1)
    delta, order, going = np.zeros_like(Q2), np.zeros(len(Q2)), np.ones(len(Q2), bool)
    for Y in islice(scalar.riccati(A, Q2, scalar.epsilon0(A, Q2, 0.0)), MOST_ORDER // 2):
        going &= abs(Y) @ gauss.WEIGHTS > noise / 4
        if not going.any():
            break
        delta += Y * going[:, None]
        order += going
    Q, w = _root(Q2), -(scalar.log_slope(A, Q2) + gauss.derivative(delta) / (1 + delta)) / 2
    q = Q + Q * delta
    residual = gauss.derivative(w) + w**2 - Q2 * delta * (2 + delta)
    defect = abs(residual / (2 * q)) @ gauss.WEIGHTS + gauss.tail(q) / 4
    amplitude, rate = np.sqrt(gauss.middle(q) / q), np.stack([1j * q, -1j * q], axis=1)
    y = np.stack([amplitude, amplitude], axis=1)[:, None]
    rounding = ROUNDING * np.minimum(noise, MOST_NOISE) * (abs(q) @ gauss.WEIGHTS)
    return y, y * (rate + w[:, None])[:, None], rate, defect, rounding, order


def _coupled(G: Doubles, noise: Floats) -> tuple[Doubles, ...]:
    """Return the 2N waves u = y exp ∫P ds of N equations, and their errors.

    `noise` is the absolute rounding error of each entry of G. The results are, in order:

        y and y' + P y, each with axes (cell, component, wave, node);
        P, with axes (cell, wave, node);
        each cell's relative error from the residual and from interpolation;
        each cell's relative error from rounding;
        the order that was summed on each cell.

    The first error is infinite where the eigenvectors cannot be followed across the cell, or an
    eigenvalue or a gap between two fails `is_steady`.
    """
    N, indices = G.shape[1], range(G.shape[1])
    right, left, followed = eigenvectors(np.moveaxis(G, -1, 1))
    right, left = right.transpose(0, 3, 2, 1), left.transpose(0, 3, 2, 1)
    Q2 = np.einsum("cikn,cijn,cjkn->ckn", left, G, right)
    Q, (j, k) = _root(Q2), np.triu_indices(N, 1)
    followed &= is_steady(Q2).all(axis=1) & is_steady(Q2[:, j] - Q2[:, k]).all(axis=1)
    step_error = np.einsum("cikn,cij,cjkn->ckn", abs(left), noise, abs(right)) / abs(Q)
    rounding = ROUNDING * N * (step_error @ gauss.WEIGHTS).max(axis=1)

    unit = abs(gauss.middle(Q2))  # only G/Q² matters, and the adjugate is of degree N − 1 in G
    rows = [[G[:, i, j, None] / unit for j in indices] for i in indices]
    y0 = list(right.swapaxes(0, 1))
    system = frames.fixed(A, rows, 0.0, Q2 / unit, y0, list(np.conj(y0)), 0.0)
    mu = np.concatenate([1 / (1j * Q), -1 / (1j * Q)], axis=1)
    P, y, power = 1 / mu, np.tile(right, (1, 1, 2, 1)) + 0j, np.ones_like(mu)
    order, going = np.zeros(len(G)), followed.copy()
    for p_m, y_m in islice(coupled.riccati(A, system), MOST_ORDER):
        dP, power = power * np.tile(p_m, (1, 2, 1)), power * mu
        dy = power[:, None] * np.tile(np.stack(y_m, axis=1), (1, 1, 2, 1))
        change = abs(dP) + abs(dy).max(axis=1) / abs(y).max(axis=1) / abs(mu)
        going &= ((change @ gauss.WEIGHTS).max(axis=1) > rounding / 16) | (order < 2)
        if not going.any():
            break
        P[going], y[going] = P[going] + dP[going], y[going] + dy[going]
        order += going

    slope = gauss.derivative(y) + P[:, None] * y
    residual = gauss.derivative(slope) + P[:, None] * slope + np.einsum("cijn,cjkn->cikn", G, y)
    into = abs(np.einsum("ciln,cikn->clkn", left, residual) / (2 * Q[:, :, None])) @ gauss.WEIGHTS
    defect = into.max(axis=(1, 2)) + gauss.tail(P).max(axis=1) / 4 + gauss.tail(y).max(axis=(1, 2))
    return y, slope, P, np.where(followed, defect, np.inf), rounding, order
