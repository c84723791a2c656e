"""Derivatives, integrals and interpolation of a function, from its values at Gauss nodes.

The nodes are those of Gauss–Legendre quadrature on −1 < s < 1. A function f is an array whose last
axis runs over them, and stands for the polynomial through those values. Derivatives and integrals
are with respect to s.

Each operation is a matrix. The matrices are made in ball arithmetic, so that each entry is rounded
only once.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from flint import arb, arb_mat
from numpy.polynomial import legendre

from pia.balls.precision import working
from pia.numerics.arrays import FIRST_BITS, Doubles, Floats

COUNT = 24
"""This many nodes resolve, to rounding, a function whose nearest pole is one length of the interval
away from it."""


@cache
def rule(bits: int, count: int = COUNT) -> tuple[tuple[arb, ...], tuple[arb, ...]]:
    """Return `count` nodes, in rising order, and their weights, as balls of this many bits."""
    with working(bits):
        roots = [arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))]
    nodes, weights = zip(*roots, strict=True)
    return nodes, weights


def _legendre(nodes: Sequence[arb], degree: int) -> list[list[arb]]:
    """Return the Legendre polynomials up to this degree, each as its values at the nodes."""
    P = [[arb(1)] * len(nodes), list(nodes)]
    for k in range(1, degree):
        terms = zip(nodes, P[k], P[k - 1], strict=True)
        P.append([((2 * k + 1) * s * p - k * q) / (k + 1) for s, p, q in terms])
    return P


@cache
def _matrices(count: int) -> list[arb_mat]:
    """Return the matrices that take the values at `count` nodes to these, in turn: the Legendre
    coefficients; the derivative, the integral and the double integral at the nodes; the values at
    s = ±1; and the double and the single integral over the whole interval."""
    (nodes, weights), degrees = rule(FIRST_BITS, count), range(count)
    with working(FIRST_BITS):
        P, slopes = _legendre(nodes, count), [[arb(0)] * count, [arb(1)] * count]
        for k in range(1, count):
            slopes.append([d + (2 * k + 1) * p for d, p in zip(slopes[k - 1], P[k], strict=True)])
        areas = [[1 + s for s in nodes]] + [
            [(p - q) / (2 * k + 1) for p, q in zip(P[k + 1], P[k - 1], strict=True)]
            for k in degrees[1:]
        ]
        series = arb_mat([[(k + 0.5) * weights[i] * P[k][i] for k in degrees] for i in degrees])
        once, ends = series * arb_mat(areas), arb_mat([[(-1) ** k, 1] for k in degrees])
        moments = arb_mat([[w * (1 - s), w] for s, w in zip(nodes, weights, strict=True)])
        return [series, series * arb_mat(slopes[:count]), once, once * once, series * ends, moments]


def _rounded(matrix: arb_mat) -> Floats:
    return np.array(matrix.tolist(), float)


def integration(count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return `count` nodes, and three matrices that act on the values there from the right.

    The first two integrate once and twice from −1 to each node. The two columns of the third give
    the double and the single integral from −1 to 1.
    """
    _, _, once, twice, _, moments = map(_rounded, _matrices(count))
    return np.array(rule(FIRST_BITS, count)[0], float), once, twice, moments


@cache
def resampling(count: int) -> Floats:
    """Return the matrix that takes a column of values at the usual nodes to those at the nodes of
    the rule with `count`."""
    with working(FIRST_BITS):
        there = arb_mat(_legendre(rule(FIRST_BITS, count)[0], COUNT - 1))
        return _rounded(_matrices(COUNT)[0] * there).T


NODES, WEIGHTS = (np.array(part, float) for part in rule(FIRST_BITS))
SERIES, DERIVATIVE, ONCE, _, _ENDS, _ = map(_rounded, _matrices(COUNT))
"""These matrices act from the right. f @ SERIES holds the Legendre coefficients, f @ DERIVATIVE is
df/ds, and f @ ONCE the integral from −1 to each node."""
LEGENDRE = legendre.legvander(NODES, COUNT - 1).T
"""This matrix takes the Legendre coefficients back to the values at the nodes."""
_LAST = SERIES[:, -3:].T.copy()
_PRIMITIVE = legendre.legint(SERIES, lbnd=-1, axis=1)


def applied(f: Doubles, matrix: Floats) -> Doubles:
    """Return f @ matrix, computed in one call to BLAS."""
    return (f.reshape(-1, COUNT) @ matrix).reshape(*f.shape[:-1], matrix.shape[1])


def middle(f: Doubles) -> Doubles:
    """Return the value at a node next to s = 0, with a last axis of length 1. It is subtracted
    before a matrix is applied, so that the constant part of f brings in no rounding."""
    return f[..., COUNT // 2, None]


def series(f: Doubles) -> Doubles:
    """Return the Legendre coefficients of f along the last axis, from degree 0 up."""
    return applied(f - middle(f), SERIES) + middle(f) * np.eye(COUNT)[0]


def tail(f: Doubles) -> Floats:
    """Return the largest size among the last three Legendre coefficients, which estimates the error
    of interpolation."""
    last = _LAST @ (f - middle(f)).reshape(-1, COUNT).T
    return abs(last).max(axis=0).reshape(f.shape[:-1])


def derivative(f: Doubles) -> Doubles:
    """Return df/ds at the nodes."""
    return applied(f - middle(f), DERIVATIVE)


def integral(f: Doubles) -> Doubles:
    """Return ∫f ds from −1 to 1."""
    return 2 * middle(f)[..., 0] + (f - middle(f)) @ WEIGHTS


def ends(f: Doubles) -> tuple[Doubles, Doubles]:
    """Return the values of f at s = −1 and at s = 1."""
    both = middle(f) + applied(f - middle(f), _ENDS)
    return both[..., 0], both[..., 1]


def interpolated(f: Doubles, s: Floats) -> Doubles:
    """Return the value of the function f[p] at the point s[p], for each p on the first axis."""
    return middle(f)[..., 0] + _each(f - middle(f), legendre.legvander(s, COUNT - 1) @ SERIES.T)


def primitive(f: Doubles, s: Floats) -> Doubles:
    """Return the integral of the function f[p] from −1 to s[p], for each p on the first axis."""
    linear = np.einsum("p...,p->p...", middle(f)[..., 0], 1 + s)
    return linear + _each(f - middle(f), legendre.legvander(s, COUNT) @ _PRIMITIVE.T)


def _each(f: Doubles, weights: Floats) -> Doubles:
    return np.einsum("p...n,pn->p...", f, weights)
