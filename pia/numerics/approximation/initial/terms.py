"""The corrections Y_m and s_m of all 2N waves of N equations, at the nodes of the panels.

A wave is s q^(−1/2) exp(i∫q dx), with q = Q Σ Y_m and s = Σ s_m, where Q² is an eigenvalue of
G = R − aux, for the auxiliary function aux. A panel is a part of the interval with its own Gauss
nodes. Waves come in pairs ±Q, whose terms differ by (−1)^m, so only those of +Q are computed.
Derivatives are by t, which is x in units of half the panel; that keeps high orders in the range of
a double. A jet is a Taylor series in t about every node, with the power as its first axis.

For several equations `pia.recurrences.coupled` gives the terms, as the p_m and y_m of its Riccati
form, which are then multiplied by μ^m with μ = 1/(iQ). The vector is written s = ν y, where
y = Σ y_m begins with the right eigenvector y_0. With `left` the left eigenvector, the scalar ν
obeys

    ν'/ν = h = −left·y_0' / left·y_0.

This gauge makes Y_1 = 0, and the waves independent of the panels. For a hermitian G it makes the
eigenvector orthogonal to its own derivative.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from pia.doubles.jets import Jet, LocalJets
from pia.numerics import gauss
from pia.numerics.approximation.initial.eigensystem import MIDDLE, eigen_jets
from pia.numerics.approximation.initial.panels import Panels
from pia.numerics.arrays import Doubles
from pia.numerics.coefficient.expansion import expand, power
from pia.progress import track
from pia.recurrences import frames
from pia.recurrences.coupled import phase_series, riccati
from pia.recurrences.linear import inner
from pia.recurrences.scalar import corrections, epsilon0, log_slope

KEPT = 3
"""The jets of the terms keep this many coefficients, since the residual needs two derivatives."""
A = LocalJets(kept=KEPT)
POINTS_AT_ONCE = 2000
"""The panels are taken in blocks of about this many nodes times eigenvalues."""


@dataclass(frozen=True)
class Terms:
    """The terms of the waves with +Q, as jets over powers of t, panels, nodes and eigenvalues."""

    Y: Doubles
    """The jets of Y_1, Y_2, ..., or for one equation of Y_2, Y_4, ..., along a new first axis."""
    y: Doubles
    """The jets of y_0, y_1, ..., or for one equation of y_0 alone, along a new first axis. The
    component is the last axis."""
    ell: Doubles
    """The logarithmic derivative Q'/Q."""
    h: Doubles
    """The logarithmic derivative ν'/ν of the gauge factor, which is 0 for one equation."""


def terms(panels: Panels, order: int) -> Terms:
    """Return the terms up to nmax = `order` for one equation, or mmax = `order` for a set."""
    count = max(1, POINTS_AT_ONCE // (gauss.COUNT * panels.G.shape[-1]))
    starts = range(0, len(panels.G), count)
    blocks = [
        _block(panels, slice(p, p + count), order) for p in track(starts, len(starts), "block")
    ]
    columns = zip(*blocks, strict=True)
    return Terms(*(np.concatenate(c, axis) for c, axis in zip(columns, (2, 2, 1, 1), strict=True)))


def _block(panels: Panels, part: slice, order: int) -> tuple[Doubles, Doubles, Doubles, Doubles]:
    """Return the arrays Y, y, ell and h of `Terms` on a slice of the panels."""
    piece, half, size = panels.piece, panels.half[part], panels.G.shape[-1]
    length = KEPT + order * (2 if size == 1 else 1)
    *entries, aux = expand(piece.entries[:-1], piece.x, panels.nodes[part], length, half)
    G = np.stack(entries, axis=-1).reshape(*aux.shape, size, size)
    G = G.astype(np.result_type(G, panels.G))
    G[0] = panels.G[part]
    G *= half[..., None, None] ** 2
    a = (aux * half**2)[..., None] if piece.entries[-2] != 0 else 0.0
    if size > 1:
        return _coupled(panels, part, G, a, order)
    Q2 = G[..., 0]
    Y = list(islice(corrections(A, Q2, epsilon0(A, Q2, a)), order))
    zero = np.zeros(Q2[:KEPT].shape)
    y = A.add(zero, 1.0)[None, ..., None]
    return np.reshape(Y, (order, *zero.shape)), y, log_slope(A, Q2[:KEPT]), zero[:-1]


def _coupled(
    panels: Panels, part: slice, G: Doubles, a: Jet, order: int
) -> tuple[Doubles, Doubles, Doubles, Doubles]:
    """Return Y, y, ell and h for a set, from the jets of G and of aux (`a`) in units of t."""
    eigen, indices = panels.eigen[part], range(G.shape[-1])
    Q = eigen.Q * panels.half[part, :, None]
    value = Q**2 if np.iscomplexobj(eigen.right) or np.iscomplexobj(G) else (Q**2).real
    Q2, right = eigen_jets(G, value, eigen.right, eigen.left[:, MIDDLE, None])
    _, left = eigen_jets(G.swapaxes(-1, -2), value, eigen.left, eigen.right)
    y0, dual = ([v[..., j] for j in indices] for v in (right, left))
    h = -A.multiply(inner(A, dual, list(map(A.differentiate, y0))), A.invert(inner(A, dual, y0)))

    unit = abs(value)  # only G/Q² matters, and products of N − 1 entries of G could overflow
    rows = [[G[..., i, j, None] / unit for j in indices] for i in indices]
    system = frames.fixed(A, rows, a, Q2 / unit, y0, list(map(A.conjugate, y0)), h)
    p, y = zip((1.0, y0), *islice(riccati(A, system), order), strict=True)
    mu = [power(Q2[:KEPT] / value, -m / 2) / (1j * Q) ** m for m in range(order + 1)]
    Y = list(map(A.multiply, mu, phase_series(A, Q2, list(p))))
    s = [np.stack([A.multiply(mu_m, c) for c in y_m], -1) for mu_m, y_m in zip(mu, y, strict=True)]
    return np.array(Y)[1:], np.array(s), log_slope(A, Q2[:KEPT]), h[: KEPT - 1]
