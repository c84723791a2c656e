"""The eigenvalues Q² of G and their eigenvectors: at the nodes of a panel, and as jets."""

from dataclasses import dataclass, fields
from enum import Enum

import numpy as np

from pia.numerics.series.initial.chebyshev import EPS, MIDDLE, Array, coefficients, tail

SWING = 0.7
"""How far Q² and each gap between eigenvalues may move from their values in mid-panel."""


class Flaw(Enum):
    """Why a panel must be split; and what lies in one that can be split no further."""

    SINGULAR = "a pole or other singular point (a branch point or cut, a corner)"
    RANGE = "a point where the equation passes the range of a double"
    TURNING = "a turning point"
    CROSSING = "a crossing of eigenvalues"
    ROUGH = "a feature too narrow to resolve"


@dataclass(frozen=True)
class Spectrum:
    """Arrays over panels, nodes, eigenvalues and, for the vectors, components."""

    Q: Array
    right: Array
    left: Array
    """left·right = 1, and so is left in mid-panel times right anywhere: a smooth gauge."""

    def __getitem__(self, index: object) -> "Spectrum":
        return Spectrum(*(getattr(self, f.name)[index] for f in fields(self)))


def analyse(G: Array) -> tuple[Spectrum, list[Flaw | None]]:
    """The spectrum on each panel, and the reason not to trust it there."""
    size = G.shape[-1]
    ones = np.ones(G.shape)
    right, left, followed = _eigenvectors(G) if size > 1 else (ones, ones, np.full(len(G), True))
    Q2 = np.einsum("pnki,pnij,pnkj->pnk", left, G, right)
    noise = EPS * np.einsum("pnki,pnij,pnkj->pnk", abs(left), abs(G), abs(right))
    middle = Q2[:, MIDDLE, None]
    Q = np.sqrt(middle + 0j) * np.sqrt(Q2 / middle)
    j, k = np.triu_indices(size, 1)
    gap, gap_noise = Q2[..., j] - Q2[..., k], noise[..., j] + noise[..., k]

    blur = (noise / abs(Q2)).max(axis=1)
    smooth = _resolved(Q, 2 * blur) & _resolved(1 / Q2, 1000 * blur)
    if size > 1:
        blur = 1000 * (gap_noise / abs(gap)).max(axis=(1, 2))[:, None]
        smooth &= _resolved(1 / gap, blur)
        lengths = np.linalg.norm(right, axis=-1).max(axis=1)
        smooth &= (tail(coefficients(right)).max(axis=-1) <= blur * lengths).all(axis=1)
    tests = (
        (Flaw.CROSSING, followed),
        (Flaw.TURNING, _clear_of_zero(Q2, noise)),
        (Flaw.CROSSING, _clear_of_zero(gap, gap_noise)),
        (Flaw.ROUGH, smooth),
    )
    flaws = [next((flaw for flaw, ok in tests if not ok[p]), None) for p in range(len(G))]
    return Spectrum(Q, right, left), flaws


def joined(spectra: list[Spectrum]) -> Spectrum:
    """Single panels in a row, with every Q on one branch and in one place throughout.

    At the start the Q² rise in real part, and Q = −i√(−Q²) where Q² < 0.
    """
    Q2 = spectra[0].Q[0] ** 2
    Q2 = np.where(abs(Q2.imag) <= 16 * EPS * abs(Q2), Q2.real, Q2)
    before = np.sqrt(np.sort(Q2) + 0j)
    before = np.where(before.real == 0, -before, before)
    rows = []
    for spectrum in spectra:
        order = abs(before[:, None] ** 2 - spectrum.Q[0] ** 2).argmin(axis=1)
        Q = spectrum.Q[:, order] * np.sign((spectrum.Q[0, order] / before).real)
        rows.append((Q, spectrum.right[:, order], spectrum.left[:, order]))
        before = Q[-1]
    return Spectrum(*map(np.array, zip(*rows, strict=True)))


def lifted(G: Array, Q2: Array, vector: Array, dual: Array) -> tuple[Array, Array]:
    """The jets of the eigenvalues and eigenvectors of the jet G, with dual·vector constant.

    Row k of G y = Q² y is (G_0 − Q²_0) y_k − Q²_k y_0 = Σ (Q²_j − G_j) y_(k−j) over 0 < j ≤ k,
    with Q²_k left out of the sum.
    """
    size, kind = G.shape[-1], np.result_type(G, Q2, vector)
    scale = abs(Q2)[..., None]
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


def _eigenvectors(G: Array) -> tuple[Array, Array, Array]:
    """Right and left ones, each matched to one in mid-panel; and whether that is beyond doubt."""
    identity = np.eye(G.shape[-1])
    right = np.linalg.eig(G).eigenvectors.swapaxes(-1, -2)
    independent = abs(np.linalg.det(right)) > 1e-150
    right[~independent] = identity
    left = np.linalg.inv(right).swapaxes(-1, -2)
    # The trace of two projectors is 1 for the same eigenvalue and 0 for another, in any units.
    there = np.einsum("pki,pnli->pnkl", left[:, MIDDLE], right)
    overlap = there * np.einsum("pki,pnli->pnkl", right[:, MIDDLE], left)
    order = abs(overlap - 1).argmin(axis=-1)[..., None]
    matched = abs(np.take_along_axis(overlap, order, -1) - 1) < 0.4
    distinct = np.sort(order, axis=2) == np.arange(len(identity))[:, None]
    gauge = np.take_along_axis(there, order, -1)
    return (
        np.take_along_axis(right, order, 2) / gauge,
        np.take_along_axis(left, order, 2) * gauge,
        (matched & distinct).all(axis=(1, 2, 3)) & independent.all(axis=1),
    )


def _clear_of_zero(f: Array, noise: Array) -> Array:
    middle = f[:, MIDDLE, None]
    clear = (abs(f - middle) < SWING * abs(middle)) & (abs(f) > 64 * noise + 1e-290)
    return np.asarray(clear.all(axis=(1, 2)))


def _resolved(f: Array, accuracy: Array) -> Array:
    return np.asarray((tail(coefficients(f)) <= accuracy * abs(f).max(axis=1)).all(axis=1))
