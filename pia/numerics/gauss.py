"""Derivatives, integrals and interpolation of a function, from its values at Gauss nodes.

The nodes are those of Gauss–Legendre quadrature on −1 < s < 1. A function f is an array whose last
axis runs over them, and stands for the polynomial through those values. Derivatives and integrals
are with respect to s.

Each operation is a matrix. The matrices are made in ball arithmetic, so that each entry is rounded
only once.
"""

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
def rule(bits: int) -> tuple[tuple[arb, ...], tuple[arb, ...]]:
    """Return the nodes, in rising order, and their weights, as balls of this many bits."""
    with working(bits):
        roots = [arb.legendre_p_root(COUNT, k, weight=True) for k in reversed(range(COUNT))]
    nodes, weights = zip(*roots, strict=True)
    return nodes, weights


def _matrices() -> list[Floats]:
    """Return the matrices that take the values at the nodes to these, in turn: the Legendre
    coefficients; the derivative, the integral and the double integral at the nodes; the values at
    s = ±1; and the double and the single integral over the whole interval."""
    (nodes, weights), degrees = rule(FIRST_BITS), range(COUNT)
    with working(FIRST_BITS):
        P, slopes = [[arb(1)] * COUNT, list(nodes)], [[arb(0)] * COUNT, [arb(1)] * COUNT]
        for k in range(1, COUNT):
            terms = zip(nodes, P[k], P[k - 1], strict=True)
            P.append([((2 * k + 1) * s * p - k * q) / (k + 1) for s, p, q in terms])
            slopes.append([d + (2 * k + 1) * p for d, p in zip(slopes[k - 1], P[k], strict=True)])
        areas = [[1 + s for s in nodes]] + [
            [(p - q) / (2 * k + 1) for p, q in zip(P[k + 1], P[k - 1], strict=True)]
            for k in degrees[1:]
        ]
        series = arb_mat([[(k + 0.5) * weights[i] * P[k][i] for k in degrees] for i in degrees])
        once, ends = series * arb_mat(areas), arb_mat([[(-1) ** k, 1] for k in degrees])
        moments = arb_mat([[w * (1 - s), w] for s, w in zip(nodes, weights, strict=True)])
        exact = series, series * arb_mat(slopes[:COUNT]), once, once * once, series * ends, moments
    return [np.array(matrix.tolist(), float) for matrix in exact]


NODES, WEIGHTS = (np.array(part, float) for part in rule(FIRST_BITS))
_SERIES, _DERIVATIVE, ONCE, TWICE, _ENDS, MOMENTS = _matrices()
"""These matrices act from the right, as in f @ ONCE. ONCE and TWICE integrate once and twice from
−1 to each node. The two columns of MOMENTS give the double and the single integral from −1 to 1."""
_LAST = _SERIES[:, -3:].T.copy()
_PRIMITIVE = legendre.legint(_SERIES, lbnd=-1, axis=1)


def applied(f: Doubles, matrix: Floats) -> Doubles:
    """Return f @ matrix, computed in one call to BLAS."""
    return (f.reshape(-1, COUNT) @ matrix).reshape(*f.shape[:-1], matrix.shape[1])


def middle(f: Doubles) -> Doubles:
    """Return the value at a node next to s = 0, with a last axis of length 1. It is subtracted
    before a matrix is applied, so that the constant part of f brings in no rounding."""
    return f[..., COUNT // 2, None]


def series(f: Doubles) -> Doubles:
    """Return the Legendre coefficients of f along the last axis, from degree 0 up."""
    return applied(f - middle(f), _SERIES) + middle(f) * np.eye(COUNT)[0]


def tail(f: Doubles) -> Floats:
    """Return the largest size among the last three Legendre coefficients, which estimates the error
    of interpolation."""
    last = _LAST @ (f - middle(f)).reshape(-1, COUNT).T
    return abs(last).max(axis=0).reshape(f.shape[:-1])


def derivative(f: Doubles) -> Doubles:
    """Return df/ds at the nodes."""
    return applied(f - middle(f), _DERIVATIVE)


def integral(f: Doubles) -> Doubles:
    """Return ∫f ds from −1 to 1."""
    return 2 * middle(f)[..., 0] + (f - middle(f)) @ WEIGHTS


def ends(f: Doubles) -> tuple[Doubles, Doubles]:
    """Return the values of f at s = −1 and at s = 1."""
    both = middle(f) + applied(f - middle(f), _ENDS)
    return both[..., 0], both[..., 1]


def interpolated(f: Doubles, s: Floats) -> Doubles:
    """Return the value of the function f[p] at the point s[p], for each p on the first axis."""
    return middle(f)[..., 0] + _each(f - middle(f), legendre.legvander(s, COUNT - 1) @ _SERIES.T)


def primitive(f: Doubles, s: Floats) -> Doubles:
    """Return the integral of the function f[p] from −1 to s[p], for each p on the first axis."""
    linear = np.einsum("p...,p->p...", middle(f)[..., 0], 1 + s)
    return linear + _each(f - middle(f), legendre.legvander(s, COUNT) @ _PRIMITIVE.T)


def _each(f: Doubles, weights: Floats) -> Doubles:
    return np.einsum("p...n,pn->p...", f, weights)
