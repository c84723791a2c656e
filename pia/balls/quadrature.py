"""Integrals along a straight line with a proven error, for several integrands at once.

The line is divided into segments. On each, the Taylor series of the integrand f about the centre is
integrated term by term. Let h be the segment's half-length. If f is analytic and |f| ≤ M within ρ·h
of the centre, Cauchy's estimate bounds the integral of the terms from the n-th on by

    2 h M ρ^(−n)/(1 − 1/ρ).

M comes from evaluating f on one wide ball that holds this disc. If f is singular on that ball, or M
is so large that too many terms would be needed, the segment is halved. Where f is negligible, as in
a decaying tail, no series is needed: the integral lies in 2h times the range of f on the segment
itself.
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
"""A function f(x, length, analytic) returns each integrand's Taylor series of that length at the
ball x. If `analytic` is true, it raises `Singular` unless they are analytic on the whole ball."""

RHO = 3
"""This is ρ, the radius of the disc of Cauchy's estimate in half-lengths of the segment."""
ACCURACY = 0.8
"""An integral is asked for this fraction of the working bits. The rest are left for rounding."""
LONGEST = 1.5
"""A segment is halved if it needs more than this many times the terms that would do if M were no
larger than the integrand on the path."""
MOST_SEGMENTS = 20_000
"""An integral is refused if it needs more halvings of segments than this in all."""
RESOLUTION = 48
"""A singularity is reported once halving has located it to this many bits, relative to |x|."""
RESOLUTION_AT_ZERO = 300
"""A singularity at x = 0 is reported once it is located to this many bits. Only the path gives a
scale there, so they are relative to its half-length, or to 1 if that is less."""


def integrate(f: Integrands, a: acb, b: acb) -> list[acb]:
    """Return the integral of each integrand along the straight line from a to b."""
    return Quadrature(f, a, b).integrals()


def segments(
    f: Integrands, a: acb, b: acb, wide: bool = True
) -> Iterator[tuple[acb, acb, list[arb]]]:
    """Yield (centre, half-length, bounds on |f|) for segments that cover the line from a to b.

    The integrands are proven analytic, and the bounds hold, on each segment and, if `wide`, within
    ρ half-lengths of its centre. The half-length is complex, and points from a to b.
    """
    return Quadrature(f, a, b).cover(wide)


class Interval(NamedTuple):
    """A straight segment of the complex plane."""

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
        """A ball that contains the whole segment."""
        return self.centre + self.half * arb(0, 1)

    @property
    def surroundings(self) -> acb:
        """A square ball that contains the disc of ρ half-lengths about the centre."""
        reach = arb(0, RHO * abs(self.half).upper())
        return self.centre + acb(reach, reach)

    def halves(self) -> tuple["Interval", "Interval"]:
        middle = self.centre.mid()
        return Interval(self.start, middle), Interval(middle, self.end)


class Quadrature:
    """The adaptive subdivision of the straight line from a to b, for the integrands f."""

    def __init__(self, f: Integrands, a: acb, b: acb) -> None:
        self._f, self._whole = f, Interval(a, b)
        self._splits = count()
        self._allowed: list[arb] = []
        """The error allowed on a segment, for each integrand. It is the largest error that rounding
        leaves on any segment sampled so far."""

    def cover(self, wide: bool) -> Iterator[tuple[acb, acb, list[arb]]]:
        """Yield, in order from a to b, the segments that the function `segments` describes."""
        pending = [self._whole]
        while pending:
            segment = pending.pop()
            if ranges := self._ranges(segment.surroundings if wide else segment.ball):
                yield segment.centre, segment.half, [abs(z).upper() for z in ranges]
            else:
                pending += reversed(self._split(segment))

    def integrals(self) -> list[acb]:
        """Return the integral of each integrand over the whole line.

        Of two halves, the one with the larger integral is treated first. The scale of the error is
        then known by the time a tail is met, so the tail is recognised as negligible.
        """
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
        # Expand them in their order along the path, since a root is continued from point to point.
        expanded.sort(key=lambda pair: abs(pair[0].start - self._whole.start).mid())
        for segment, tails in expanded:
            n = max(1, ceil(self._terms(tails)))
            series = zip(self._f(segment.centre, n, False), tails, strict=True)
            pieces.append([_piece(g, n, segment.half, (t / RHO**n).upper()) for g, t in series])
        return [sum(column, acb(0)) for column in zip(*pieces, strict=True)]

    def _sampled(self, segments: Iterable[Interval]) -> list[tuple[Interval, list[acb]]]:
        """Return each segment with its integrals by the midpoint rule, the largest last.

        These estimates also raise the allowed errors. A segment with a singular centre has none.
        """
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
        """Return enclosures of the integrals on a negligible segment, or else an empty list."""
        if not all(map(le, map(abs, sample), self._allowed)):
            return []
        crude = [2 * segment.half * z for z in self._ranges(segment.ball)]
        return crude if all(map(le, map(acb.rad, crude), self._allowed)) else []

    def _ranges(self, ball: acb, analytic: bool = True) -> list[acb]:
        """Return each integrand's range on the ball, or an empty list if one may be singular."""
        try:
            found = list(map(coefficient, self._f(ball, 1, analytic)))
        except Singular:
            return []
        return found if all(z.is_finite() for z in found) else []

    def _tails(self, segment: Interval) -> list[arb]:
        """Return Cauchy's bound 2hM/(1 − 1/ρ) on the remainder from n = 0, for each integrand.

        The list is empty if a singularity may lie within the segment's surroundings.
        """
        h, ranges = abs(segment.half), self._ranges(segment.surroundings)
        return [(2 * h * abs(z) * RHO / (RHO - 1)).upper() for z in ranges]

    def _terms(self, tails: list[arb]) -> float:
        """Return the number of terms, not rounded, that brings every remainder within its error."""
        excess = (_bits(t) - _bits(e) for t, e in zip(tails, self._allowed, strict=True) if t > 0)
        return max(excess, default=0) / log2(RHO)

    def _split(self, segment: Interval) -> tuple[Interval, Interval]:
        """Return the halves of a segment, or raise `InputError` if halving has reached a limit."""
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
    """Return log2 of the largest |z| in the ball, which may be far beyond the range of a double."""
    size = abs(z).upper()
    return float(size.log().mid()) / log(2) if size > 0 else -inf


def _most_terms() -> float:
    """Return the most Taylor terms that a segment may need without being halved."""
    return LONGEST * ACCURACY * ctx.prec / log2(RHO)


def _piece(g: Series, n: int, half: acb, error: arb) -> acb:
    """Return the integral of n terms of g from −half to half, with `error` added to its radius."""
    total = sum((2 * coefficient(g, k) * half ** (k + 1) / (k + 1) for k in range(0, n, 2)), acb(0))
    parts = [p + arb(0, error) for p in (total.real, total.imag)]
    # A part that stays exactly zero beside one that does not is zero by the form of g.
    if half.imag.is_zero() and not total.is_exact():
        parts = [
            p if p.is_zero() else q for p, q in zip((total.real, total.imag), parts, strict=True)
        ]
    return acb(*parts)
