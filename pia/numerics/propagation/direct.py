"""Direct steps: solutions on cells of at most a few radians, by collocation at the Gauss nodes.

On a cell x = centre + half·s, with −1 ≤ s ≤ 1. With G = half²·R, ' for d/ds and integrals from
s = −1, the equation u'' + G u = 0 becomes

    u = u(−1) + (1 + s) u'(−1) − ∫∫G u.

This is solved by Picard iteration, which puts u back into the right side. If the cell spans `phase`
radians, iteration j multiplies the error by phase²/((2j − 1)·2j). For N equations a cell costs N³
operations, and only its G and its transfer matrix are kept.
"""

from dataclasses import dataclass
from functools import cache
from math import factorial

import numpy as np

from pia.caching import cached_property
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Integers
from pia.numerics.propagation.basis import Amplitudes, Basis

AT_ONCE = 512
"""This many entries of u, at each node, are iterated together, so that their arrays stay in the
processor's cache."""
ROUNDING = 2 * EPS
"""This is the relative rounding error that the error bound of a direct step assumes."""
FEWER_NODES = 14
"""The transfer matrices of a set are found with this many nodes. At the end of a cell, collocation
has twice the order that it has inside, so these are as good there as the full number is inside."""
_PHASES = [(EPS / 8 * factorial(2 * j)) ** (1 / (2 * j)) for j in range(1, 30)]
"""On a cell of up to the j-th of these phases, j iterations reach rounding."""


def most_phase(size: int) -> float:
    """Return the most radians that a direct step may span, for `size` coupled equations.

    That is less than π, so that the zeros on it can be counted, with more to spare for a set.
    """
    return 3 if size == 1 else 2.5


@dataclass(frozen=True)
class DirectBasis(Basis):
    """These are the solutions on short cells, whose states start as the unit matrix on each."""

    G: Doubles
    """This is half²·R, with the axes (node, cell, row, column)."""
    half: Doubles
    rounds: Integers
    """This many iterations reach rounding on each cell."""
    known: Doubles | None
    """For one equation, these are the states at the nodes, which cost nothing extra. Their axes are
    (node, cell, component, solution)."""

    def transfer(self) -> tuple[Doubles, Floats]:
        return self.end, np.zeros(len(self.end))

    def transfer_to(self, cell: Integers, s: Floats) -> tuple[Doubles, Floats]:
        values = np.moveaxis(self._values[:, cell], 0, -1)
        return gauss.interpolated(np.ascontiguousarray(values), s), np.zeros(len(s))

    def amplitudes(self, before: Doubles, after: Doubles) -> Amplitudes:
        return before, np.zeros(before.shape)

    def states(self, amplitudes: Amplitudes, cell: Integers, s: Floats) -> Doubles:
        used, place = np.unique(cell, return_inverse=True)
        return gauss.interpolated(self._solution(amplitudes[0], used)[place], s)

    def mean_square(self, amplitudes: Amplitudes, weight: Doubles) -> Floats:
        u = self._solution(amplitudes[0], slice(None))[:, : weight.shape[1]]
        return ((u.conj() * np.einsum("cijn,cjn->cin", weight, u)).sum(axis=1) @ gauss.WEIGHTS).real

    @cached_property
    def _values(self) -> Doubles:
        """Return the states at the nodes, with the axes (node, cell, component, solution)."""
        if self.known is not None:
            return self.known
        return _iterated(self.G, self.half, self.start, self.rounds)[:-1]

    def _solution(self, before: Doubles, cells: Integers | slice) -> Doubles:
        """Return the solution whose states at the starts of the cells are `before`, on some of
        them. The result has the axes (cell, component, node)."""
        if self.known is not None:
            # NumPy is slow to broadcast or to sum along a short last axis.
            terms = self.known[:, cells] * before[cells, None].repeat(2, axis=1)
            return np.moveaxis(terms[..., 0] + terms[..., 1], 0, -1)
        states = _iterated(
            self.G[:, cells], self.half[cells], before[cells, :, None], self.rounds[cells]
        )
        return np.moveaxis(states[:-1, ..., 0], 0, -1)


def steps(R: Doubles, half: Doubles, size: Floats, phase: Floats, path_length: Floats) -> Basis:
    """Return the solutions on short cells.

    R has axes (cell, row, column, node). `size`, with axes (cell, row, column), is the magnitude to
    which the rounding of its entries is proportional. For each cell, `half` is dx/ds, `phase`
    bounds the radians that it spans, and `path_length` is the length of its path.
    """
    (count, N), rounds = R.shape[:2], np.searchsorted(_PHASES, phase) + 1
    G = np.multiply(np.moveaxis(R, -1, 0), half[:, None, None] ** 2, order="C")
    start, known = np.broadcast_to(np.eye(2 * N), (count, 2 * N, 2 * N)), None
    if N == 1:
        known = _iterated(G, half, start, rounds)
        known, end = known[:-1], known[-1]
    else:
        fewer = np.tensordot(gauss.resampling(FEWER_NODES), G - G[0], 1) + G[0]
        (end,) = _iterated(fewer, half, start, rounds, inside=False)
    error = _step_error(size, abs(half), path_length)
    no_exponent, order = np.zeros((count, 2 * N)), np.zeros(count)
    return DirectBasis(start, end, no_exponent, error, order, G, half, rounds, known)


def _iterated(
    G: Doubles, half: Doubles, start: Doubles, rounds: Integers, inside: bool = True
) -> Doubles:
    """Return the states (u, du/dx) that begin as `start`, after `rounds` iterations.

    G has the axes (node, cell, row, column), and `start` (cell, component, solution). The result
    has the axes (point, cell, component, solution). The points are the nodes, if `inside` asks for
    them, and then s = 1.
    """
    (nodes, count, N), columns = G.shape[:3], start.shape[-1]
    to_values, to_states = _collocation(nodes)
    to_states = to_states if inside else to_states[-2:]
    kind, h = np.result_type(G, start, half), half[:, None, None]
    states = np.empty((len(to_states) // 2, count, 2 * N, columns), kind)
    for first in range(0, count, batch := max(1, AT_ONCE // (N * columns))):
        part = slice(first, first + batch)
        some = np.ascontiguousarray(G[:, part]).astype(kind, copy=False)
        given = np.zeros((nodes + 2, some.shape[1], N, columns), kind)
        given[-2], given[-1] = start[part, :N], start[part, N:] * h[part]
        force, flat, u = given[:-2], given.reshape(nodes + 2, -1).view(float), given[:-2].copy()
        if N == 1:  # NumPy is slow to broadcast along a short last axis
            some = some.repeat(columns, axis=-1)
        for _ in range(rounds[part].max()):
            np.matmul(to_values, flat, out=u.reshape(nodes, -1).view(float))
            (np.multiply if N == 1 else np.matmul)(some, u, out=force)
        found = (to_states @ flat).view(kind).reshape(-1, 2, *given.shape[1:])
        states[:, part, :N], states[:, part, N:] = found[:, 0], found[:, 1] / h[part]
    return states


@cache
def _collocation(count: int) -> tuple[Floats, Floats]:
    """Return two matrices that act on a column of G u at `count` nodes, then u(−1), then u'(−1).

    The first gives u at the nodes. The second gives u and du/ds at each node in turn, and then at
    s = 1.
    """
    nodes, once, twice, moments = gauss.integration(count)
    values = np.c_[-twice.T, np.ones(count), 1 + nodes]
    slopes = np.c_[-once.T, np.zeros(count), np.ones(count)]
    at_end = np.c_[-moments.T, [[1, 2], [0, 1]]]
    return values, np.vstack([*np.stack([values, slopes], axis=1), at_end])


def _step_error(size: Floats, half: Floats, path_length: Floats) -> Floats:
    """Return each cell's matrix from |(u, du/dx)| to a bound on the rounding error of the step."""
    h, unit = half[:, None, None], np.eye(size.shape[1])
    same = unit + h**2 * size
    return ROUNDING * np.block(
        [[same, h * same], [h * size + unit / path_length[:, None, None], same]]
    )
