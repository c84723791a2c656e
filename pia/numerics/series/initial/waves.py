"""The 2N waves of one order: u = y exp S, with S = ∫P and P = iq + w, w = h − q'/(2q), q = QY.

They miss the equation by u'' + R u = r exp S. With Y = 1 + δ and the leading order cancelled by
hand, so that rounding does not drown it,

    r = y'' + 2P y' + (2iqh + w' + w² + a − Q²δ(2 + δ)) y + (G − Q²)(y − y_0).

Damping adds −½ of itself to every P, and nothing to r.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pia.caching import cached_property
from pia.numerics import gauss
from pia.numerics.arrays import Array
from pia.numerics.series.initial.eigensystem import ends
from pia.numerics.series.initial.panels import Panels
from pia.numerics.series.initial.terms import Terms

LARGEST_CORRECTION = 0.9
"""Beyond it q may vanish."""
POINTS_AT_ONCE = 512
"""Bounds the memory that gathering their panels takes."""


@dataclass(frozen=True)
class PartialSum:
    """The series up to one order, in t. Arrays run over panels, nodes, waves and components."""

    order: int
    Q: Array
    Y: Array
    P: Array
    y: Array
    slope: Array
    """u' exp(−S)."""
    residual: Array

    @cached_property
    def defect(self) -> Array:
        """The rate at which the relative error builds up, roughly; infinite where q may vanish."""
        rate = abs(self.residual).max(axis=-1) / (2 * abs(self.Q) * abs(self.y).max(axis=-1))
        sound = (abs(self.Y - 1) < LARGEST_CORRECTION) & np.isfinite(rate)
        return np.asarray(np.where(sound, rate, np.inf).max(axis=-1))

    @cached_property
    def truncation(self) -> float:
        return float(self.defect.sum(axis=0) @ gauss.WEIGHTS)


def sums(panels: Panels, terms: Terms) -> Iterator[PartialSum]:
    """Order by order, from 0."""
    size, half = panels.G.shape[-1], panels.half[..., None]
    sign = np.tile([1, -1], size)
    Q = panels.eigen.Q.repeat(2, axis=-1) * sign * half
    ell, h, y0 = (f.repeat(2, axis=3) for f in (terms.ell, terms.h, terms.y[0]))
    a, drag = panels.aux[..., None] * half**2, panels.damping[..., None] * half / 2
    G = panels.G.swapaxes(-1, -2) * half[..., None] ** 2
    delta, rest = np.zeros((3, *Q.shape)), np.zeros(y0.shape)
    for order in range(len(terms.Y) + 1):
        parity = sign**order if size > 1 else 1
        if order:
            delta = delta + terms.Y[order - 1].repeat(2, axis=3) * parity
        if order and size > 1:
            rest = rest + terms.y[order].repeat(2, axis=3) * np.c_[parity]
        Y, y = 1 + delta[0], y0 + rest
        L, iq = delta[1] / Y, 1j * Q * Y
        w, dw = h[0] - (ell[0] + L) / 2, h[1] - (ell[1] + 2 * delta[2] / Y - L**2) / 2
        P = (iq + w)[..., None]
        own = 2 * iq * h[0] + dw + w**2 + a - Q**2 * delta[0] * (1 + Y)
        residual = 2 * y[2] + 2 * P * y[1] + own[..., None] * y[0]
        if size > 1:
            residual += rest[0] @ G - Q[..., None] ** 2 * rest[0]
        P = P - drag[..., None]
        yield PartialSum(order, Q, Y, P[..., 0], y[0], y[1] + P * y[0], residual)


@dataclass(frozen=True)
class WaveSet:
    """Arrays over panels, waves, components and nodes. At the start each wave is s q^(−1/2), with
    |s| = 1."""

    edges: Array
    states: Array
    """(u, u') exp(−S), where u' is by x."""
    P: Array
    offset: Array
    """S at the start of each panel."""

    @classmethod
    def of(cls, panels: Panels, total: PartialSum) -> "WaveSet":
        states = np.concatenate([total.y, total.slope / panels.half[..., None, None]], axis=-1)
        P, (first, last) = np.moveaxis(total.P, 1, -1), ends(total.y)
        # Each panel has its own gauge, so y changes by a factor at an edge. S makes up for it.
        jump = np.log(np.vecdot(first[1:], last[:-1]) / np.vecdot(first[1:], first[1:]) + 0j)
        largest = np.take_along_axis(first[0], abs(first[0]).argmax(axis=1)[:, None], 1)[:, 0]
        length = np.linalg.norm(first[0], axis=1) * largest / abs(largest)
        q = ends(panels.eigen.Q[:1].repeat(2, axis=-1) * total.Y[:1])[0][0]
        steps = np.concatenate([[-np.log(length * np.sqrt(q))], gauss.integral(P)[:-1] + jump])
        # Whole turns are dropped, since a long sum of large phases would gather rounding.
        offset = np.cumsum(steps.real + 1j * np.angle(np.exp(1j * steps.imag)), axis=0)
        return cls(panels.edges, np.moveaxis(states, 1, -1), P, offset)

    def at(self, x: Array) -> tuple[Array, Array]:
        """The states and the exponents S, over points and waves."""
        sense = np.sign(self.edges[-1] - self.edges[0])
        panel = np.searchsorted(sense * self.edges[1:-1], sense * x, side="right")
        a, b = self.edges[panel], self.edges[panel + 1]
        t = np.clip(((x - a) - (b - x)) / (b - a), -1, 1)
        blocks = np.array_split(np.arange(len(x)), 1 + len(x) // POINTS_AT_ONCE)

        def gathered(function: Callable[[Array, Array], Array], f: Array) -> Array:
            return np.concatenate([function(f[panel[some]], t[some]) for some in blocks])

        S = gathered(gauss.primitive, self.P) + self.offset[panel]
        return gathered(gauss.interpolated, self.states), S
