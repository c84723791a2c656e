"""Integrals with a proven error, by Taylor series, for several integrands at once.

If f is analytic and |f| ≤ M within ρ·h of the centre of a segment of half-length h, Cauchy's
estimate bounds the integral of the terms from the n-th on by 2 h M ρ^(−n)/(1 − 1/ρ). M comes from
f on one wide ball; where f is singular on that ball, or M is so large that n would be, the segment
is halved. In a tail no series is needed: the integral lies in 2h times the range of f on the
segment itself.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import count, zip_longest
from math import ceil, inf, log, log2
from operator import le
from typing import NamedTuple

from flint import acb, arb, ctx

from pia.balls.precision import Singular
from pia.balls.series import Series, coefficient
from pia.errors import InputError

Integrands = Callable[[acb, int, bool], list[Series]]
"""Series of a given length on a ball. With the flag it raises `Singular` unless they are analytic
all over the ball."""

RHO = 3
ACCURACY = 0.8
"""The share of the working precision that is asked of an integral; rounding takes the rest."""
LONGEST = 1.5
"""A segment is halved if it needs this many times the terms that a constant M would."""
MOST_SEGMENTS = 20_000
RESOLUTION = 48
"""Bits to which a singularity is located before it is believed."""
RESOLUTION_AT_ZERO = 300
"""The same at x = 0, where only the length of the path gives a scale."""


def integrate(f: Integrands, a: acb, b: acb) -> list[acb]:
    """The integrals along the straight line from a to b."""
    return Quadrature(f, a, b).integrals()


def segments(
    f: Integrands, a: acb, b: acb, wide: bool = True
) -> Iterator[tuple[acb, acb, list[arb]]]:
    """Cover that line: (centre, half-length, bounds on |f|) for each piece. The integrands are
    analytic on it and, if `wide`, within ρ half-lengths of its centre."""
    return Quadrature(f, a, b).cover(wide)


class Interval(NamedTuple):
    start: acb
    end: acb

    @property
    def centre(self) -> acb:
        return (self.start + self.end) / 2

    @property
    def half(self) -> acb:
        return (self.end - self.start) / 2

    @property
    def ball(self) -> acb:
        return self.centre + self.half * arb(0, 1)

    @property
    def surroundings(self) -> acb:
        reach = arb(0, RHO * abs(self.half).upper())
        return self.centre + acb(reach, reach)

    def halves(self) -> tuple["Interval", "Interval"]:
        middle = self.centre.mid()
        return Interval(self.start, middle), Interval(middle, self.end)


class Quadrature:
    """The straight line from a to b."""

    def __init__(self, f: Integrands, a: acb, b: acb) -> None:
        self._f, self._whole = f, Interval(a, b)
        self._splits = count()
        self._allowed: list[arb] = []
        """For each integrand, the largest error that rounding leaves on a segment seen so far."""

    def cover(self, wide: bool) -> Iterator[tuple[acb, acb, list[arb]]]:
        pending = [self._whole]
        while pending:
            segment = pending.pop()
            if ranges := self._ranges(segment.surroundings if wide else segment.ball):
                yield segment.centre, segment.half, [abs(z).upper() for z in ranges]
            else:
                pending += reversed(self._split(segment))

    def integrals(self) -> list[acb]:
        """The larger half of a segment is taken first, so a tail is known to be one when met."""
        with suppress(Singular):
            if not self._f(self._whole.centre, 1, False):
                return []
        pending = self._sampled([self._whole])
        pieces, expanded = [], []
        while pending:
            segment, sample = pending.pop()
            if sample and (crude := self._negligible(segment, sample)):
                pieces.append(crude)
            elif sample and (tails := self._tails(segment)) and self._terms(tails) <= _most_terms():
                expanded.append((segment, tails))
            else:
                pending += self._sampled(self._split(segment))
        # In their order along the path, which a root is followed along.
        expanded.sort(key=lambda pair: abs(pair[0].start - self._whole.start).mid())
        for segment, tails in expanded:
            n = max(1, ceil(self._terms(tails)))
            series = zip(self._f(segment.centre, n, False), tails, strict=True)
            pieces.append([_piece(g, n, segment.half, (t / RHO**n).upper()) for g, t in series])
        return [sum(column, acb(0)) for column in zip(*pieces, strict=True)]

    def _sampled(self, segments: Iterable[Interval]) -> list[tuple[Interval, list[acb]]]:
        """Each with its integrals by the midpoint rule, which set the scale; the largest last."""
        found, share = [], arb(2) ** -ceil(ACCURACY * ctx.prec)
        for segment in segments:
            sample = [2 * segment.half * z for z in self._ranges(segment.centre, analytic=False)]
            errors = [(abs(z) * share + z.rad()).upper() for z in sample]
            self._allowed = [
                max(pair) for pair in zip_longest(self._allowed, errors, fillvalue=arb(0))
            ]
            found.append((segment, sample))
        return sorted(found, key=lambda pair: max(map(_bits, pair[1]), default=inf))

    def _negligible(self, segment: Interval, sample: list[acb]) -> list[acb]:
        """The integrals over a segment in a tail; none if it is not in one."""
        if not all(map(le, map(abs, sample), self._allowed)):
            return []
        crude = [2 * segment.half * z for z in self._ranges(segment.ball)]
        return crude if all(map(le, map(acb.rad, crude), self._allowed)) else []

    def _ranges(self, ball: acb, analytic: bool = True) -> list[acb]:
        """The values of the integrands; none if one of them may be singular there."""
        try:
            found = list(map(coefficient, self._f(ball, 1, analytic)))
        except Singular:
            return []
        return found if all(z.is_finite() for z in found) else []

    def _tails(self, segment: Interval) -> list[arb]:
        """Cauchy's bounds for n = 0; none if a singularity may be near."""
        h, ranges = abs(segment.half), self._ranges(segment.surroundings)
        return [(2 * h * abs(z) * RHO / (RHO - 1)).upper() for z in ranges]

    def _terms(self, tails: list[arb]) -> float:
        """The n from which each tail is within its allowed error."""
        excess = (_bits(t) - _bits(e) for t, e in zip(tails, self._allowed, strict=True) if t > 0)
        return max(excess, default=0) / log2(RHO)

    def _split(self, segment: Interval) -> tuple[Interval, Interval]:
        size, centre = _bits(segment.half), segment.centre
        least = min(_bits(self._whole.half), 0) - RESOLUTION_AT_ZERO
        if size <= max(_bits(centre) - RESOLUTION, least):
            place = complex(centre) if _bits(centre) > least + RESOLUTION else 0j
            raise InputError(
                f"the integral from the anchor meets a turning point, pole, cut or crossing "
                f"near {place if place.imag else place.real:.6g}; choose another --anchor"
            )
        if next(self._splits) > MOST_SEGMENTS:
            raise InputError(
                f"the integral from the anchor needs more than {MOST_SEGMENTS} segments; choose "
                "an --anchor nearer to the point"
            )
        return segment.halves()


def _bits(z: acb | arb) -> float:
    """log2 of the largest |z|, which may lie far outside the range of a double."""
    size = abs(z).upper()
    return float(size.log().mid()) / log(2) if size > 0 else -inf


def _most_terms() -> float:
    return LONGEST * ACCURACY * ctx.prec / log2(RHO)


def _piece(g: Series, n: int, half: acb, error: arb) -> acb:
    total = sum((2 * coefficient(g, k) * half ** (k + 1) / (k + 1) for k in range(0, n, 2)), acb(0))
    parts = [p + arb(0, error) for p in (total.real, total.imag)]
    # A part that stays exactly zero beside one that does not is zero by the form of g.
    if half.imag.is_zero() and not total.is_exact():
        parts = [
            p if p.is_zero() else q for p, q in zip((total.real, total.imag), parts, strict=True)
        ]
    return acb(*parts)
