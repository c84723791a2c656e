"""This module multiplies polynomials whose exponent vectors lie on one line, as dense polynomials
in one variable.

Homogeneity and parity lead to this: a·(x² − b²) and all that follows from it is a monomial
times a polynomial in x²/b². FLINT multiplies those by FFT, and sparse ones term by term.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, repeat
from math import gcd
from operator import add, sub

from flint import fmpz, fmpz_mat, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

Exponents = tuple[int, ...]

SPARSEST = 4
"""A polynomial is left sparse if its dense form would have more than this many coefficients for
each of its terms, since most of the work would then be on zeros."""
SAMPLES = 7
"""`dimension` looks at this many evenly spaced terms of a polynomial, besides the first."""


@dataclass(frozen=True, slots=True)
class Progression:
    """This is the polynomial Σ dense[k]·monomial(origin + k·step). A single term has no step."""

    origin: Exponents
    step: Exponents | None
    dense: fmpz_poly

    def sparse(self, context: fmpz_mpoly_ctx) -> fmpz_mpoly:
        columns = map(count, self.origin, self.step or repeat(0))
        return context.from_dict(
            dict(zip(zip(*columns, strict=False), self.dense.coeffs(), strict=False))
        )


def dimension(p: fmpz_mpoly) -> int:
    """Return the dimension of the affine space that a few exponent vectors of p span. That is a
    cheap lower bound on the dimension for all of them."""
    last = len(p) - 1
    return _dimension([p.monomial(last * k // SAMPLES) for k in range(SAMPLES + 1)])


def line(p: fmpz_mpoly) -> Progression | None:
    """Return p in dense form, or None if its exponents are not on one line or leave too many
    gaps."""
    size = len(p)
    if size < 2:
        return (
            Progression(tuple(map(int, p.monomial(0))), None, fmpz_poly(p.coeffs()))
            if size
            else None
        )
    if dimension(p) > 1 or _dimension(monomials := p.monoms()) > 1:
        return None
    origin = tuple(map(int, monomials[-1]))
    span = tuple(map(sub, map(int, monomials[0]), origin))
    direction = tuple(k // gcd(*span) for k in span)
    axis = next(k for k, length in enumerate(direction) if length)
    places = [(int(m[axis]) - origin[axis]) // direction[axis] for m in monomials]
    stride = gcd(*places)
    if places[0] > SPARSEST * size * stride:
        return None
    dense: list[int | fmpz] = [0] * (places[0] // stride + 1)
    for place, c in zip(places, p.coeffs(), strict=True):
        dense[place // stride] = c
    return Progression(origin, tuple(stride * k for k in direction), fmpz_poly(dense))


def dot(
    terms: Sequence[tuple[int, Progression, Progression]], context: fmpz_mpoly_ctx
) -> fmpz_mpoly | None:
    """Return Σ n·a·b, or None unless the exponents of all the products lie on one line."""
    steps = {f.step for _, a, b in terms for f in (a, b) if f.step}
    if len(steps) != 1:
        return None
    (step,) = steps
    origins = [tuple(map(add, a.origin, b.origin)) for _, a, b in terms]
    origin = min(origins)
    shifts = [_multiple(tuple(map(sub, other, origin)), step) for other in origins]
    total = fmpz_poly()
    for shift, (n, a, b) in zip(shifts, terms, strict=True):
        if shift is None:
            return None
        small, large = sorted((a.dense, b.dense), key=len)
        total += (small * n).left_shift(shift) * large if shift or n != 1 else small * large
    return Progression(origin, step, total).sparse(context)


def _dimension(monomials: Sequence[Sequence[int | fmpz]]) -> int:
    return fmpz_mat([(*m, 1) for m in monomials]).rank() - 1


def _multiple(vector: Exponents, step: Exponents) -> int | None:
    """Return the integer k with vector = k·step, or None if there is none."""
    k = next(v // s for v, s in zip(vector, step, strict=True) if s)
    return k if vector == tuple(k * s for s in step) else None
