"""Integrals with a proven error, by Taylor series, for several integrands at once.

If f is analytic and |f| ≤ M within ρ·h of the centre of a segment of half-length h, Cauchy's
estimate bounds the integral of the terms from the n-th on by 2 h M ρ^(−n)/(1 − 1/ρ). M comes from
f on one wide ball; where f is singular on that ball, the segment is halved.
"""

from collections.abc import Callable, Iterator
from math import ceil, floor, log2, log10

from flint import acb, arb, ctx

from pia.balls.precision import Singular
from pia.balls.series import Series, coefficient
from pia.errors import InputError

Integrands = Callable[[acb, int, bool], list[Series]]
"""Series of a given length on a ball. With the flag it raises `Singular` unless they are analytic
all over the ball."""

RHO = 3
MOST_SEGMENTS = 4000
SHORTEST = 2.0**-36


def segments(f: Integrands, a: acb, b: acb) -> Iterator[tuple[acb, acb, list[arb]]]:
    """Cover the line from a to b: (centre, half-length, bounds on |f|) for each piece."""
    pending, count = [(0.0, 1.0)], 0
    while pending:
        start, end = pending.pop()
        middle = (start + end) / 2
        centre, half = a + (b - a) * middle, (b - a) * (end - middle)
        reach = arb(0, RHO * abs(half).upper())
        count += 1
        try:
            bounds = [abs(coefficient(g)).upper() for g in f(centre + acb(reach, reach), 1, True)]
            if not all(bound.is_finite() for bound in bounds):
                raise Singular
        except Singular:
            if end - start < SHORTEST or count > MOST_SEGMENTS:
                digits = 8 - floor(log10(abs(complex(b - a)) or 1))
                place = complex(*(round(float(p), digits) + 0 for p in (centre.real, centre.imag)))
                raise InputError(
                    f"the integral from the anchor meets a turning point, pole, cut or crossing "
                    f"near {place if place.imag else place.real:.6g}; choose another --anchor"
                ) from None
            pending += [(middle, end), (start, middle)]
        else:
            yield centre, half, bounds


def integrate(f: Integrands, a: acb, b: acb) -> list[acb]:
    """The integrals along the straight line from a to b."""
    pieces = []
    for centre, half, bounds in list(segments(f, a, b)):
        excess = max(float((1 + bound).log().mid()) for bound in bounds)
        n = ceil((0.8 * ctx.prec + min(1.45 * excess, ctx.prec)) / log2(RHO))
        tail = abs(half) * 2 * RHO / (RHO - 1) / arb(RHO) ** n
        expanded = zip(f(centre, n, False), bounds, strict=True)
        pieces.append([_piece(g, n, half, (tail * bound).upper()) for g, bound in expanded])
    return [sum(column, acb(0)) for column in zip(*pieces, strict=True)]


def _piece(g: Series, n: int, half: acb, error: arb) -> acb:
    total = sum((2 * coefficient(g, k) * half ** (k + 1) / (k + 1) for k in range(0, n, 2)), acb(0))
    parts = [p + arb(0, error) for p in (total.real, total.imag)]
    # A part that stays exactly zero beside one that does not is zero by the form of g.
    if half.imag.is_zero() and not total.is_exact():
        parts = [
            p if p.is_zero() else q for p, q in zip((total.real, total.imag), parts, strict=True)
        ]
    return acb(*parts)
