"""The combination of the waves that has the initial values, and a bound on its error.

Let V hold the waves' (y, u' exp(−S)) as columns. The true solution is V b, where exactly

    b_j' = P_j b_j − Σ_k K_jk b_k,        K = V⁻¹ (0, r),

and the approximation is the same with K = 0. So their distance d obeys

    d_j' ≤ Re P_j d_j + Σ_k |K_jk| (|b_k| + d_k),

which is stepped from node to node. As in Olver's bounds for the Liouville–Green approximation,
nothing is asked of the terms that were dropped. So it covers a reflection that no order sees, and
the growing wave that gets added to a decaying one. Rounding enters as a further K.
"""

from dataclasses import dataclass

import numpy as np

from pia.numerics.solve import chebyshev
from pia.numerics.solve.chebyshev import EPS, GAPS, NODES, Array
from pia.numerics.solve.panels import Panels
from pia.numerics.solve.waves import Sum, Waves, integrated

BETWEEN_NODES = 1.25
"""|K| between two nodes is taken to be at most this times the larger of its values at them."""


@dataclass(frozen=True, eq=False)
class Approximation:
    """u = Σ c_j wave_j. A cell is the stretch between two nodes."""

    order: int
    waves: Waves
    c: Array
    growth: Array
    """Re S at the start of each cell, over panels, cells and waves."""
    log_d: Array
    """The bound for each cell, as if nothing grew within it."""
    accuracy: float
    """The largest error relative to the amplitude, the root of the sum of the squared waves."""
    cancellation: float
    """If u stays below that amplitude throughout, the factor by which it does. It is part of the
    accuracy."""
    truncation: float
    rounding: float
    """What each of the two adds to the relative error, where no wave outgrows the solution."""

    def values(self, x: Array, weights: Array, derivative: bool = False) -> Array:
        """Σ weights_j wave_j, over points and components."""
        vectors, S = self.waves.at(x, derivative)
        factors = np.exp(S.real + np.log(abs(weights))) * np.exp(1j * S.imag) * np.sign(weights)
        return np.asarray(np.einsum("xw,xwi->xi", factors, vectors))

    def error(self, x: Array) -> Array:
        panel, t = chebyshev.locate(self.waves.edges, x)
        cell = panel, np.searchsorted(NODES[1:-1], t)
        y, S = self.waves.at(x)
        d = np.exp(self.log_d[cell] + (S.real - self.growth[cell]).max(axis=1, keepdims=True))
        least = np.finfo(float).tiny * self.c.any()  # below it, values underflow
        return np.asarray((np.linalg.norm(y, axis=-1) * d).sum(axis=1) + least)


def approximate(panels: Panels, total: Sum, u0: Array, du0: Array) -> Approximation:
    waves, S = integrated(panels, total)
    V = np.concatenate([total.y, total.slope], axis=-1).swapaxes(-1, -2)
    inverse, lengths = np.linalg.inv(V), np.linalg.norm(total.y, axis=-1)
    data = np.concatenate([u0, du0 * panels.half[0]])
    unit = abs(data).max()
    b = inverse[0, 0] @ (data / unit if unit else np.ones(len(data)))
    c = b * np.exp(-S[0, 0])

    driven = inverse[..., len(u0) :]
    K = abs(driven @ total.residual.swapaxes(-1, -2))
    noise = abs(driven) @ _eigenvector_noise(panels)
    drift, local = _interpolation_noise(panels, total, waves, lengths)
    kappa = GAPS[:, None, None] * (BETWEEN_NODES * _larger_end(K) + _larger_end(noise))
    kappa[:, 0] += drift[..., None] * np.eye(len(b))
    first = 8 * EPS * abs(inverse[0, 0]) @ abs(V[0, 0]) @ abs(b) + local[0, 0] * abs(b)

    # Sizes are held relative to the largest exp S, which may lie outside the range of a double.
    growth = S.real
    top = growth.max(axis=-1, keepdims=True)
    sizes = abs(c) * np.exp(growth - top)
    d = _stepped(kappa, growth, total.P.real, sizes, first * np.exp(-top[0, 0]))
    d += _larger_end(local) * sizes[:, :-1]

    rise = np.diff(growth, axis=1).max(axis=-1) - np.diff(top[..., 0], axis=1)
    errors = (lengths[:, 1:] * d).sum(axis=-1) * np.exp(rise)
    amplitude = np.linalg.norm(lengths * sizes, axis=-1)
    u = np.einsum("pnw,pnwi->pni", c * np.exp(S - top), total.y)
    cancellation = 1 / min(1, np.max(np.linalg.norm(u, axis=-1) / amplitude))
    accuracy = np.max(errors / amplitude[:, 1:]) * cancellation if unit else 0
    rounding = drift.max(axis=-1).sum() + (_larger_end(noise.sum(-1).max(-1)) @ GAPS).sum()
    return Approximation(
        order=total.order,
        waves=waves,
        c=c * unit,
        growth=growth[:, :-1],
        log_d=np.log(d) + top[:, :-1] + np.log(unit),
        accuracy=float(accuracy) if accuracy < np.inf else np.inf,
        cancellation=float(cancellation),
        truncation=total.truncation,
        rounding=float(rounding + local.max()),
    )


def _stepped(kappa: Array, growth: Array, rate: Array, sizes: Array, first: Array) -> Array:
    """d through each cell, given κ = ∫|K| over it, and d at the start."""
    count = growth.shape[-1]
    # exp κ − 1, bounded entry by entry.
    rows, columns = kappa.sum(axis=-1, keepdims=True), kappa.max(axis=-2, keepdims=True)
    spill = kappa + rows * columns * np.exp(rows.max(axis=-2, keepdims=True)) / 2
    # What is spilt may grow as the fastest wave does; and faster, if the lead changes in the cell.
    rise = np.diff(growth, axis=1)
    leader, lag = rise.argmax(axis=-1)[..., None], rate.max(axis=-1, keepdims=True) - rate
    lost = np.take_along_axis(lag[:, :-1] + lag[:, 1:], leader, -1) * GAPS[:, None] / 2
    spill *= np.exp(lost)[..., None]

    starts, rise = growth[:, :-1].reshape(-1, count), rise.reshape(-1, count)
    spill, sizes = spill.reshape(-1, count, count), sizes[:, :-1].reshape(-1, count)
    onward = np.diff(starts, axis=0) - np.diff(starts.max(axis=1))[:, None]
    carried = np.exp(onward + rise.max(axis=1, keepdims=True)[:-1] - rise[:-1])[..., None]
    steps = np.exp(onward)[..., None] * np.eye(count) + carried * spill[:-1]
    sources = (carried * spill[:-1] * sizes[:-1, None]).sum(axis=-1)
    before = [first]
    for step, source in zip(steps, sources, strict=True):
        before.append(step.dot(before[-1]) + source)
    d = np.array(before)
    return np.asarray(d + (spill * (sizes + d)[:, None]).sum(axis=-1)).reshape(kappa.shape[:-1])


def _eigenvector_noise(panels: Panels) -> Array:
    """A bound on (G − Q²) y_0, which r takes for zero; over components and waves."""
    y0, Q2 = panels.spectrum.right.swapaxes(-1, -2), panels.spectrum.Q[..., None, :] ** 2
    G, aux = panels.G, abs(panels.aux[..., None, None])
    miss = abs(G @ y0 - Q2 * y0) + EPS * (abs(G) @ abs(y0) + aux * abs(y0))
    return np.asarray(miss * panels.half[..., None, None] ** 2).repeat(2, axis=-1)


def _interpolation_noise(
    panels: Panels, total: Sum, waves: Waves, lengths: Array
) -> tuple[Array, Array]:
    """Relative errors of each wave: what a panel hands on, and what stays at a node."""
    vector = 4 * np.linalg.norm(chebyshev.tail(waves.y), axis=-1) / lengths.min(axis=1) + 8 * EPS
    rate = (abs(total.P) + abs(panels.damping * panels.half)[..., None]).max(axis=1)
    phase = 2 * chebyshev.tail(chebyshev.coefficients(total.P)) + 6 * EPS * rate
    drift = phase + 2 * vector + 2 * EPS * abs(waves.offset)
    # x itself is rounded.
    steepness = np.linalg.norm(total.slope, axis=-1) / lengths
    return drift, EPS * abs(panels.nodes / panels.half)[..., None] * steepness


def _larger_end(f: Array) -> Array:
    return np.asarray(np.maximum(f[:, :-1], f[:, 1:]))
