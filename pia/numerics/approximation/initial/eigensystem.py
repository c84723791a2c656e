"""The eigenvalues Q² of the matrix G = R − aux, and their eigenvectors.

They are found at the Gauss nodes of each panel (a subinterval of x), where they also show whether
the panel must be halved. `eigen_jets` extends them to jets: Taylor series about every node, stored
with the power as the first axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import Enum

import numpy as np

from pia.numerics import gauss
from pia.numerics.approximation.initial.eigenvectors import eigenvectors
from pia.numerics.arrays import EPS, Doubles, Floats, Mask
from pia.numerics.propagation.cutting import RESOLVED

MIDDLE = gauss.COUNT // 2
"""The index of a node next to the middle of a panel."""
SWING = 0.7
"""On a panel, Q² and each gap between eigenvalues may differ from their values in the middle by
this fraction."""
LOOSELY = 1000
"""1/Q², the inverse gaps and the eigenvectors must be resolved on a panel to this many times their
rounding errors."""
NONZERO, LEAST = 64, 1e-290
"""A number differs from 0 if it exceeds NONZERO times its rounding error, plus LEAST. LEAST is
about the smallest number whose rounding error is still a double with all its digits."""


class Flaw(Enum):
    """The reason why a panel must be halved, or the obstacle in one that is too short to halve."""

    SINGULAR = "a pole or other singular point (a branch point or cut)"
    CORNER = "a corner or a jump"
    RANGE = "a point where the equation passes the range of a double"
    TURNING = "a turning point"
    CROSSING = "a crossing of eigenvalues"
    ROUGH = "a feature too narrow to resolve"


@dataclass(frozen=True)
class Eigensystem:
    """The eigenvalues and eigenvectors of G at the nodes.

    The arrays run over panels, nodes, eigenvalues and, for the vectors, components.
    """

    Q: Doubles
    """A square root of each eigenvalue, continuous across a panel."""
    right: Doubles
    """The right eigenvectors."""
    left: Doubles
    """The left eigenvectors. left·right = 1 at each node, and the left vector in the middle of a
    panel times the right one at any of its nodes is 1 too. That makes the gauge smooth."""

    def __getitem__(self, index: object) -> "Eigensystem":
        return Eigensystem(*(getattr(self, f.name)[index] for f in fields(self)))


def analyse(G: Doubles) -> tuple[Eigensystem, list[Flaw | None]]:
    """Return the eigensystem of G, and for each panel the reason not to trust it there, or None.

    G is an array over panels, nodes, rows and columns.
    """
    size = G.shape[-1]
    ones = np.ones(G.shape)
    right, left, followed = eigenvectors(G) if size > 1 else (ones, ones, np.full(len(G), True))
    Q2 = np.einsum("pnki,pnij,pnkj->pnk", left, G, right)
    noise = EPS * np.einsum("pnki,pnij,pnkj->pnk", np.abs(left), np.abs(G), np.abs(right))
    middle = Q2[:, MIDDLE, None]
    Q = np.sqrt(middle + 0j) * np.sqrt(Q2 / middle)
    j, k = np.triu_indices(size, 1)
    gap, gap_noise = Q2[..., j] - Q2[..., k], noise[..., j] + noise[..., k]

    relative_noise = (noise / abs(Q2)).max(axis=1)
    smooth = _resolved(Q, RESOLVED / EPS * relative_noise) & _resolved(
        1 / Q2, LOOSELY * relative_noise
    )
    if size > 1:
        relative_noise = LOOSELY * (gap_noise / abs(gap)).max(axis=(1, 2))[:, None]
        smooth &= _resolved(1 / gap, relative_noise)
        lengths = np.linalg.norm(right, axis=-1).max(axis=1)
        smooth &= (_tail(right).max(axis=-1) <= relative_noise * lengths).all(axis=1)
    tests = (
        (Flaw.CROSSING, followed),
        (Flaw.TURNING, _clear_of_zero(Q2, noise)),
        (Flaw.CROSSING, _clear_of_zero(gap, gap_noise)),
        (Flaw.ROUGH, smooth),
    )
    flaws = [next((flaw for flaw, ok in tests if not ok[p]), None) for p in range(len(G))]
    return Eigensystem(Q, right, left), flaws


def joined(panels: Sequence[Eigensystem]) -> Eigensystem:
    """Join the eigensystems of consecutive panels into one.

    Each Q keeps its branch and its index from panel to panel. At the start the Q² are ordered by
    rising real part, and Q = −i√(−Q²) where Q² < 0.
    """
    firsts, lasts = ends(np.array([eigen.Q for eigen in panels]))
    Q2 = firsts[0] ** 2
    Q2 = np.where(abs(Q2.imag) <= NONZERO * EPS * abs(Q2), Q2.real, Q2)
    before = np.sqrt(np.sort(Q2) + 0j)
    before = np.where(before.real == 0, -before, before)
    rows = []
    for eigen, first, last in zip(panels, firsts, lasts, strict=True):
        order = abs(before[:, None] ** 2 - first**2).argmin(axis=1)
        sign = np.sign((first[order] / before).real)
        rows.append((eigen.Q[:, order] * sign, eigen.right[:, order], eigen.left[:, order]))
        before = last[order] * sign
    return Eigensystem(*map(np.array, zip(*rows, strict=True)))


def ends(f: Doubles) -> tuple[Doubles, Doubles]:
    """Return f at the start and at the end of each panel. Its first axes are panels and nodes."""
    return gauss.ends(np.moveaxis(f, 1, -1))


def eigen_jets(G: Doubles, Q2: Doubles, vector: Doubles, dual: Doubles) -> tuple[Doubles, Doubles]:
    """Return the jets of the eigenvalues Q² and the eigenvectors y of the jet G.

    `Q2` and `vector` are their values at the nodes, and y is scaled so that dual·y is constant.
    With subscripts for Taylor coefficients, order k of G y = Q² y is

        (G_0 − Q²_0) y_k − Q²_k y_0 = Σ_(0<j≤k) (Q²_j − G_j) y_(k−j),

    with Q²_k left out of the sum. Together with dual·y_k = 0 it is a linear system for y_k and
    Q²_k. The results run over powers, panels, nodes, eigenvalues and, for y, components.
    """
    size, kind = G.shape[-1], np.result_type(G, Q2, vector)
    scale = np.abs(Q2)[..., None]
    bordered = np.zeros((*Q2.shape, size + 1, size + 1), kind)
    bordered[..., :-1, :-1] = G[0, :, :, None] - Q2[..., None, None] * np.eye(size)
    bordered[..., :-1, -1], bordered[..., -1, :-1] = -vector * scale, dual * scale
    inverse = np.linalg.inv(bordered)[..., :-1]
    values, vectors = np.zeros((len(G), *Q2.shape), kind), np.zeros((len(G), *vector.shape), kind)
    values[0], vectors[0] = Q2, vector
    for k in range(1, len(G)):
        lower = vectors[k - 1 :: -1]
        known = np.einsum("lpne,lpnei->pnei", values[1 : k + 1], lower)
        known -= np.einsum("lpnij,lpnej->pnei", G[1 : k + 1], lower)
        row = np.einsum("pneij,pnej->pnei", inverse, known)
        vectors[k], values[k] = row[..., :-1], row[..., -1] * scale[..., 0]
    return values, vectors


def _clear_of_zero(f: Doubles, noise: Floats) -> Mask:
    """Return for each panel whether f stays near its middle value, and well above its rounding."""
    middle = f[:, MIDDLE, None]
    clear = (np.abs(f - middle) < SWING * np.abs(middle)) & (np.abs(f) > NONZERO * noise + LEAST)
    return np.asarray(clear.all(axis=(1, 2)))


def _tail(f: Doubles) -> Floats:
    """Return the size of the last Legendre coefficients of f, whose second axis is the node."""
    return gauss.tail(np.moveaxis(f, 1, -1))


def _resolved(f: Doubles, accuracy: Floats) -> Mask:
    """Return for each panel whether its nodes resolve f to this relative accuracy."""
    return np.asarray((_tail(f) <= accuracy * np.abs(f).max(axis=1)).all(axis=1))
