"""This module evaluates polynomials on a grid of points, and interpolates them, modulo primes.

The grid is a product of axes, and each variable is evaluated in turn. An axis has the J·r points
g^j ω^k, where g is a primitive root and ω^r = 1. The value there is

    Σ_i ω^(ki) g^(ji) Σ_m (g^(rj))^m c_(rm+i),

two products of small matrices with an elementwise one between them. Each of the three is undone
by another of its kind. A short axis has r = 1, and needs only the inner sum.

The first index of every array here is the prime.
"""

from collections.abc import Sequence
from math import ceil, log2, prod

import numpy as np

from pia_flint.modular.residues import MOST_TERMS, ROOTS, Array, generator, powers, reduced

MOST_POINTS = ROOTS * MOST_TERMS
"""An axis has at most this many points, since r ≤ ROOTS, and exact sums need J ≤ MOST_TERMS."""
SHORT = 64
"""Up to this many points, one matrix is faster than two with the reductions between them."""


class Axis:
    """This evaluates and interpolates in one variable. `rows` always selects some of the primes."""

    def __init__(self, primes: Array, points: int) -> None:
        """Prepare the matrices for an axis of at least this many points."""
        self.r = r = 1 if points <= SHORT else min(ROOTS, 2 ** round(log2(points) / 2))
        self.J = J = ceil(points / r)
        self.points, self._p = J * r, primes
        roots = [(generator(p), p) for p in map(int, primes)]

        def table(exponents: list[int], rows: int, columns: int) -> Array:
            """(g^exponent)^(row·column)."""
            base = [pow(g, e, p) for (g, p), e in zip(roots, exponents, strict=True)]
            return powers(powers(np.array(base, float), rows, primes), columns, primes)

        turns, ones = [(p - 1) // r for _, p in roots], [1] * len(roots)
        cosets = table([r] * len(roots), J, J)
        self._forth = cosets, table(ones, r, J), table(turns, r, r)
        over_r = np.array(turns, float)[:, None, None] * -1
        self._back = (
            _lagrange(cosets[:, :, min(1, J - 1)], primes),
            reduced(table([-1] * len(roots), r, J) * over_r, primes),
            table([-turn for turn in turns], r, r),
        )

    def padded(self, length: int) -> int:
        """Return a number of coefficients rounded up to a multiple of r, as `values` needs it."""
        return self.r * ceil(length / self.r)

    def values(self, c: Array, rows: slice) -> Array:
        """Return the values [prime, rest, point] from the coefficients [prime, power, rest]."""
        p, (cosets, twist, fourier) = self._p[rows], (table[rows] for table in self._forth)
        height = c.shape[1] // self.r
        c = reduced(c.reshape(len(p), height, -1).mT @ cosets[:, :height], p)
        if self.r > 1:
            c = reduced(c.reshape(len(p), self.r, -1, self.J) * twist[:, :, None], p)
            c = reduced(c.reshape(len(p), self.r, -1).mT @ fourier, p)
        return c.reshape(len(p), -1, self.points)

    def coefficients(self, v: Array, rows: slice) -> Array:
        """Return the coefficients that have the values v, which undoes `values`."""
        p, (cosets, twist, fourier) = self._p[rows], (table[rows] for table in self._back)
        if self.r > 1:
            v = reduced(fourier @ v.reshape(len(p), -1, self.r).mT, p)
            v = reduced(v.reshape(len(p), self.r, -1, self.J) * twist[:, :, None], p)
        return reduced(cosets @ v.reshape(len(p), -1, self.J).mT, p)


class Transform:
    """This evaluates and interpolates in several variables, with one `Axis` for each."""

    def __init__(self, primes: Array, shape: Sequence[int]) -> None:
        """Prepare for polynomials that have up to shape[k] coefficients along axis k."""
        self._p, self._axes = primes, [Axis(primes, n) for n in shape]
        self.shape = tuple(axis.points for axis in self._axes)
        self.points = prod(self.shape)

    def zeros(self, shape: Sequence[int], rows: slice) -> Array:
        """Return zeros with the indices [prime, *powers, polynomial], to be filled with
        coefficients."""
        padded = map(Axis.padded, self._axes, shape)
        return np.zeros((len(self._p[rows]), *padded, shape[-1]))

    def values(self, c: Array, rows: slice) -> Array:
        """Return the values [prime, polynomial, point] from coefficients laid out as by `zeros`."""
        for axis, length in zip(self._axes, c.shape[1:-1], strict=True):
            c = axis.values(c.reshape(len(c), length, -1), rows)
        return c.reshape(len(c), -1, self.points)

    def shifted(self, v: Array, exponents: Sequence[int], rows: slice) -> Array:
        """Return the values v[prime, point] times those of the monomial with these exponents."""
        for k, (axis, exponent) in enumerate(zip(self._axes, exponents, strict=True)):
            if exponent:
                c = np.zeros((len(v), axis.padded(exponent + 1), 1))
                c[:, exponent] = 1
                lines = v.reshape(len(v), prod(self.shape[:k]), axis.points, -1)
                v = reduced(lines * axis.values(c, rows)[..., None], self._p[rows])
        return v.reshape(len(v), -1)

    def coefficients(self, v: Array, rows: slice) -> Array:
        """Return the coefficients that have the values v, which undoes `values`."""
        for axis in reversed(self._axes):
            v = axis.coefficients(v, rows)
        return v.reshape(len(v), *self.shape, -1)


def _lagrange(nodes: Array, p: Array) -> Array:
    """Return the inverse of the Vandermonde matrix of the nodes. Column j holds the coefficients of
    Lagrange's polynomial, which is 1 at node j and 0 at the others."""
    count = nodes.shape[1]
    product = np.zeros((len(p), count + 1))
    product[:, 0] = 1
    for j in range(count):  # the highest power first
        product[:, 1:] = reduced(product[:, 1:] - nodes[:, j, None] * product[:, :-1], p)
    rows, value = [np.ones_like(nodes)], np.ones_like(nodes)
    for k in range(1, count):
        rows.append(reduced(rows[-1] * nodes + product[:, k, None], p))
        value = reduced(value * nodes + rows[-1], p)
    return reduced(np.stack(rows[::-1], axis=1) * _inverse(value, p)[:, None], p)


def _inverse(a: Array, p: Array) -> Array:
    """Return the inverse of a modulo the prime p, which is a^(p−2) by Fermat's little theorem."""
    result, exponent = np.ones_like(a), p.astype(int)[:, None] - 2
    while exponent.any():
        result = np.where(exponent & 1, reduced(result * a, p), result)
        a, exponent = reduced(a * a, p), exponent >> 1
    return result
