"""The levels of u'' + (E − V) u = 0 for a hermitian matrix V, by spectral elements.

The range is cut into elements, and on each u is a polynomial, known at Lobatto's nodes. That
makes a band matrix whose eigenvalues are the levels. A low degree finds and numbers them all. Each
is then refined at two high degrees, as a Rayleigh quotient in long doubles.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eig_banded, solve_banded

from tests.oracles import magnus
from tests.oracles.magnus import LONG, mp

ROUGH, FINE, FINEST = 7, 16, 20


class TooClose(Exception):
    """Two levels are too close, to each other or to the ceiling, for the low degree."""


@cache
def _lobatto(degree):
    """The nodes, their weights, and the matrix that differentiates."""
    P = np.eye(degree + 1, dtype=LONG)[degree]
    inner = legendre.legroots(legendre.legder(P.astype(float))).astype(LONG)
    for _ in range(3):
        inner -= legendre.legval(inner, legendre.legder(P)) / legendre.legval(
            inner, legendre.legder(P, 2)
        )
    t = np.r_[LONG(-1), inner, LONG(1)]
    p, own = legendre.legval(t, P), np.eye(degree + 1)
    D = (1 - own) * p[:, None] / p / (t[:, None] - t + own)
    return t, 2 / (degree * (degree + 1) * p**2), D - np.diag(D.sum(axis=1))


class Elements:
    """The problem at one degree, with u = 0 at the first and the last edge."""

    def __init__(self, rows, edges, degree):
        t, self.w, self.D = _lobatto(degree)
        edges = np.array(edges, dtype=LONG)
        self.half = np.diff(edges) / 2
        self.index = degree * np.arange(len(self.half))[:, None] + np.arange(degree + 1)
        x, mass = np.zeros((2, self.index.max() + 1), dtype=LONG)
        x[self.index] = edges[:-1, None] + self.half[:, None] * (t + 1)
        np.add.at(mass, self.index, self.half[:, None] * self.w)
        self.mass, x = mass[1:-1], x[1:-1]
        self.V = np.array([[magnus.function(e)(x) for e in row] for row in rows]).transpose(2, 0, 1)
        stiff = np.zeros((len(mass), len(mass)))
        for nodes, half in zip(self.index, self.half, strict=True):
            stiff[np.ix_(nodes, nodes)] += (self.D.T * self.w) @ self.D / half
        kinetic = stiff[1:-1, 1:-1] / np.sqrt(np.outer(self.mass, self.mass)).astype(float)
        N = len(rows)
        self.width = width = degree * N
        # The upper diagonals, in LAPACK's order.
        self.band = np.zeros((width + 1, N * len(x)), complex if self.V.imag.any() else float)
        for k in range(degree + 1):
            self.band[width - k * N, k * N :] = np.repeat(np.diag(kinetic, k), N)
        for i, j in zip(*np.triu_indices(N), strict=True):
            entry = self.V[:, i, j]
            self.band[width - (j - i), j::N] += entry if self.V.imag.any() else entry.real

    def lowest(self, count):
        return eig_banded(self.band, eigvals_only=True, select="i", select_range=(0, count - 1))

    def refined(self, E):
        lower = [np.roll(self.band[-1 - k].conj(), -k) for k in range(1, self.width + 1)]
        v = np.random.default_rng(0).normal(size=self.band.shape[1])
        for step in range(5):
            shifted = np.vstack([self.band, lower])
            shifted[self.width] -= float(E) * (1 + 1e-9)
            v = solve_banded((self.width,) * 2, shifted, v / np.linalg.norm(v), overwrite_ab=True)
            E = self._quotient(v) if step > 1 else E
        return E

    def _quotient(self, v):
        v = v.reshape(len(self.mass), -1).astype(np.clongdouble)
        u = np.pad(v / np.sqrt(self.mass)[:, None], [(1, 1), (0, 0)])[self.index]
        kinetic = (abs(self.D @ u) ** 2).sum(axis=2) @ self.w @ (1 / self.half)
        potential = np.einsum("ki,kij,kj", v.conj(), self.V, v).real
        return (kinetic + potential) / (abs(v) ** 2).sum()


def levels(rows, edges, count, ceiling=np.inf):
    """Return those of the lowest `count` levels that lie below the ceiling, each with its doubt."""
    rough = Elements(rows, edges, ROUGH).lowest(count)
    gaps = np.diff(np.r_[-np.inf, rough[rough < ceiling - 1e-9], ceiling])
    fine, finest, found = Elements(rows, edges, FINE), Elements(rows, edges, FINEST), {}
    for n, guess in enumerate(rough[: len(gaps) - 1]):
        if abs((E := fine.refined(guess)) - guess) > min(gaps[n : n + 2]) / 10:
            raise TooClose
        best = finest.refined(E)
        found[n] = mp.mpf(str(best)), mp.mpf(str(abs(best - E) + 1e-17 * (1 + abs(E))))
    return found
