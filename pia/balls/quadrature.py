"""Gauss–Legendre quadrature with a proven error, for several integrands at once.

If f is analytic and |f| ≤ M inside the Bernstein ellipse ρ of a segment of half-length h, the
error of n + 1 nodes is at most (64/15) M h ρ^(−2n)/(ρ² − 1) (Trefethen, SIAM Review 50 (2008) 67,
Theorem 4.5). M comes from f on one wide ball; where f is singular on it, the segment is halved.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import ceil, log2

from flint import acb, arb, ctx

from pia.balls.precision import Singular, working
from pia.errors import InputError

Integrands = Callable[[acb, bool], list[acb]]
"""Values on a ball. If the flag is set it raises `Singular` unless they are analytic there."""

RHO = 4
MOST_SEGMENTS = 4000
SHORTEST = 2.0**-36


def segments(f: Integrands, a: acb, b: acb) -> Iterator[tuple[acb, acb, list[acb]]]:
    """Cover the line from a to b: (centre, half-length, bounds on f) for each piece."""
    pending, count = [(0.0, 1.0)], 0
    while pending:
        start, end = pending.pop()
        middle = (start + end) / 2
        centre, half = a + (b - a) * middle, (b - a) * (end - middle)
        ellipse = acb(arb(0, (RHO + 1 / RHO) / 2), arb(0, (RHO - 1 / RHO) / 2))
        count += 1
        try:
            with working(min(ctx.prec, 128)):
                bounds = f(centre + half * ellipse, True)
            if not all(bound.is_finite() for bound in bounds):
                raise Singular
        except Singular:
            if end - start < SHORTEST or count > MOST_SEGMENTS:
                place = complex(centre)
                raise InputError(
                    f"the integral from the anchor meets a turning point, pole or crossing near "
                    f"{place if place.imag else place.real:.6g}; put --anchor on this side of it"
                ) from None
            pending += [(middle, end), (start, middle)]
        else:
            yield centre, half, bounds


def integrate(f: Integrands, a: acb, b: acb) -> list[acb]:
    """The integrals along the straight line from a to b."""
    pieces = []
    for centre, half, bounds in list(segments(f, a, b)):
        sizes = [abs(bound).upper() for bound in bounds]
        middle = f(centre, False)
        excess = max(
            float((1 + s / (1 + abs(v))).log().mid()) for s, v in zip(sizes, middle, strict=True)
        )
        n = 4 * ceil((0.8 * ctx.prec + 1.45 * excess) / (8 * log2(RHO)))
        samples = [[w * v for v in f(centre + half * t, False)] for t, w in _nodes(n + 1, ctx.prec)]
        error = arb(64) / 15 / (RHO**2 - 1) / arb(RHO) ** (2 * n)
        pieces.append(
            [
                half * _widened(column, (error * size).upper())
                for column, size in zip(zip(*samples, strict=True), sizes, strict=True)
            ]
        )
    return [sum(column, acb(0)) for column in zip(*pieces, strict=True)]


def _widened(samples: tuple[acb, ...], error: arb) -> acb:
    """Their sum with the error. A part that ball arithmetic keeps exactly zero is zero by the
    form of the integrand, so it has no error."""
    total = sum(samples, acb(0))
    if total.is_zero():
        return total
    return acb(*(p if p.is_zero() else p + arb(0, error) for p in (total.real, total.imag)))


@lru_cache(maxsize=32)
def _nodes(n: int, bits: int) -> list[tuple[arb, arb]]:
    with working(bits):
        return [arb.legendre_p_root(n, k, weight=True) for k in range(n)]
