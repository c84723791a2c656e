"""Polynomials of one variable and their values at J·r points, modulo each of many primes.

The points are g^j ω^k, where g is a primitive root and ω^r = 1. The value there is

    Σ_i ω^(ki) g^(ji) Σ_m (g^(rj))^m c_(rm+i),

two products of small matrices with an elementwise one between them. Each of the three is undone
by another of its kind. The first axis of every array here is the prime.
"""

from math import ceil, log2

import numpy as np

from pia_flint.modular.residues import MOST_TERMS, ROOTS, Array, generator, powers, reduced, times

MOST_POINTS = ROOTS * MOST_TERMS


class Transform:
    def __init__(self, primes: Array, points: int) -> None:
        """For polynomials with at least that many coefficients."""
        r = min(ROOTS, 2 ** round(log2(points) / 2))
        self.shape = J, r = ceil(points / r), r
        self.p = primes.repeat(J * r).reshape(-1, J, r)
        """The prime for each value; NumPy is slow to broadcast it."""
        roots = [(generator(p), p) for p in map(int, primes)]

        def table(exponents: list[int], rows: int, columns: int) -> Array:
            """(g^exponent)^(row·column)."""
            base = [pow(g, e, p) for (g, p), e in zip(roots, exponents, strict=True)]
            return powers(powers(np.array(base, float), rows, primes), columns, primes[:, None])

        turns, ones = [(p - 1) // r for _, p in roots], [1] * len(roots)
        cosets = table([r] * len(roots), J, J)
        self._forth = cosets, table(ones, J, r), table(turns, r, r)
        over_r = np.array(turns, float)[:, None, None] * -1
        self._back = (
            _lagrange(cosets[:, :, min(1, J - 1)], primes[:, None]),
            reduced(table([-1] * len(roots), J, r) * over_r, self.p),
            table([-turn for turn in turns], r, r),
        )

    def values(self, places: Array, coefficients: Array, rows: slice) -> Array:
        """Of Σ coefficient·t^place, for the chosen primes."""
        p, (cosets, twist, fourier) = self.p[rows], (table[rows] for table in self._forth)
        height = places.max() // self.shape[1] + 1
        c = np.zeros((len(p), height, self.shape[1]))
        c.reshape(len(p), -1)[:, places] = coefficients
        c = reduced(times(cosets[:, :, :height], c), p)
        c *= twist
        return reduced(times(reduced(c, p), fourier), p)

    def coefficients(self, values: Array, rows: slice) -> Array:
        p, (cosets, twist, fourier) = self.p[rows], (table[rows] for table in self._back)
        c = reduced(times(values, fourier), p)
        c *= twist
        return reduced(times(cosets, reduced(c, p)), p).reshape(len(p), -1)


def _lagrange(nodes: Array, p: Array) -> Array:
    """The inverse of Vandermonde's matrix: column j is Π (t − node) without node j, normalised."""
    count = nodes.shape[1]
    product = np.zeros((len(p), count + 1))
    product[:, 0] = 1
    for j in range(count):  # the highest power first
        product[:, 1:] = reduced(product[:, 1:] - nodes[:, j, None] * product[:, :-1], p)
    rows, value = [np.ones_like(nodes)], np.ones_like(nodes)
    for k in range(1, count):
        rows.append(reduced(rows[-1] * nodes + product[:, k, None], p))
        value = reduced(value * nodes + rows[-1], p)
    return reduced(np.stack(rows[::-1], axis=1) * _inverse(value, p)[:, None], p[:, None])


def _inverse(a: Array, p: Array) -> Array:
    """a^(p−2)."""
    result, exponent = np.ones_like(a), p.astype(int) - 2
    while exponent.any():
        result = np.where(exponent & 1, reduced(result * a, p), result)
        a, exponent = reduced(a * a, p), exponent >> 1
    return result
