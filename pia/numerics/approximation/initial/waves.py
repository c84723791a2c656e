"""The 2N phase-integral waves of one order, and how far they are from solving the equation.

Let Q² be an eigenvalue of G = R − a, where a is the auxiliary function. Y = Σ Y_m and the vector
y = Σ y_m are the sums of the terms up to this order, and h is the logarithmic derivative of the
gauge factor (see `terms`). A wave is

    u = y exp S,      S = ∫P,      P = iq + w,      w = h − q'/(2q),      q = QY.

Its residual r is defined by u'' + R u = r exp S. With Y = 1 + δ, and the leading order cancelled
analytically so that rounding does not drown the rest,

    r = y'' + 2P y' + (2iqh + w' + w² + a − Q²δ(2 + δ)) y + (G − Q²)(y − y_0).

A damping term in the equation adds −½ of its coefficient to every P, and nothing to r.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pia.caching import cached_property
from pia.numerics import gauss
from pia.numerics.approximation.initial.eigensystem import ends
from pia.numerics.approximation.initial.panels import Panels
from pia.numerics.approximation.initial.terms import Terms
from pia.numerics.arrays import Doubles, Floats

LARGEST_CORRECTION = 0.9
"""An order is unusable where |Y − 1| reaches this, since q may then vanish."""
POINTS_AT_ONCE = 512
"""Waves are evaluated at this many points at a time, since each point takes a copy of the arrays of
its panel."""


@dataclass(frozen=True)
class PartialSum:
    """The waves at the nodes, summed up to one order, in the symbols of this module.

    Lengths and derivatives are in t, which runs from −1 to 1 across a panel. The arrays run over
    panels, nodes, waves and, for the vectors, components. Each eigenvalue has +Q and then −Q.
    """

    order: int
    Q: Doubles
    Y: Doubles
    P: Doubles
    y: Doubles
    slope: Doubles
    """The derivative of a wave without its exponential: u' exp(−S) = y' + P y."""
    residual: Doubles

    @cached_property
    def defect(self) -> Floats:
        """The rough rate |r|/(2|Q||y|) at which the relative error of the worst wave grows with t.

        It runs over panels and nodes, and is infinite where q may vanish.
        """
        rate = np.abs(self.residual).max(axis=-1) / (
            2 * np.abs(self.Q) * np.abs(self.y).max(axis=-1)
        )
        sound = (np.abs(self.Y - 1) < LARGEST_CORRECTION) & np.isfinite(rate)
        return np.asarray(np.where(sound, rate, np.inf).max(axis=-1))

    @cached_property
    def truncation(self) -> float:
        """The estimated relative error of this order: the integral of `defect` over all panels."""
        return float(self.defect.sum(axis=0) @ gauss.WEIGHTS)


def sums(panels: Panels, terms: Terms) -> Iterator[PartialSum]:
    """Yield the partial sums of the terms, order by order from 0."""
    size, half = panels.G.shape[-1], panels.half[..., None]
    sign = np.tile([1, -1], size)
    Q = panels.eigen.Q.repeat(2, axis=-1) * sign * half
    ell, h, y0 = (f.repeat(2, axis=3) for f in (terms.ell, terms.h, terms.y[0]))
    a, half_damping = panels.aux[..., None] * half**2, panels.damping[..., None] * half / 2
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
        P = P - half_damping[..., None]
        yield PartialSum(order, Q, Y, P[..., 0], y[0], y[1] + P * y[0], residual)


@dataclass(frozen=True)
class WaveSet:
    """The 2N waves of one order, which can be evaluated anywhere in the interval.

    At the start each wave is s q^(−1/2), where the vector s has |s| = 1.
    """

    edges: Floats
    """The x at which the panels begin and end, in order from the start."""
    states: Doubles
    """The vector (u, u') exp(−S) over panels, waves, its 2N components and nodes; u' is du/dx."""
    P: Doubles
    """The derivative dS/dt over panels, waves and nodes, where t runs from −1 to 1 on a panel."""
    offset: Doubles
    """The exponent S at the start of each panel, over panels and waves."""

    @classmethod
    def of(cls, panels: Panels, total: PartialSum) -> "WaveSet":
        """Return the waves of a partial sum, normalised at the start and joined at the edges."""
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

    def at(self, x: Floats) -> tuple[Doubles, Doubles]:
        """Return (u, u') exp(−S) over points, waves and components, and S over points and waves."""
        sense = np.sign(self.edges[-1] - self.edges[0])
        panel = np.searchsorted(sense * self.edges[1:-1], sense * x, side="right")
        a, b = self.edges[panel], self.edges[panel + 1]
        t = np.clip(((x - a) - (b - x)) / (b - a), -1, 1)
        blocks = np.array_split(np.arange(len(x)), 1 + len(x) // POINTS_AT_ONCE)

        def gathered(function: Callable[[Doubles, Floats], Doubles], f: Doubles) -> Doubles:
            return np.concatenate([function(f[panel[some]], t[some]) for some in blocks])

        S = gathered(gauss.primitive, self.P) + self.offset[panel]
        return gathered(gauss.interpolated, self.states), S
