"""The real axis, cut at the break points and singular points of the equation.

A switch is a part of a formula that makes a corner or a jump, such as abs or a comparison. It
changes its form at the zeros of its decider, which is the argument of abs, or the difference of the
two sides of a comparison. Those zeros are the break points.

A singular point is a zero of a denominator or of what stands under a root or a logarithm, or a
singularity of a function such as tan. Solutions pass through it if R is integrable there. Otherwise
it is called a wall.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import working
from pia.balls.singular import singular_parts
from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.arrays import FIRST_BITS
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.origin import CLOSE, CLOSER, is_integrable
from pia.numerics.coefficient.piece import SWITCHES, Piece, piece
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS, Point, Zeros, zeros
from pia.symbolic.tabulated import Tabulated

NO_UNKNOWN = sp.Symbol("no unknown")
"""This symbol takes the place of the unknown in a problem that has none."""
GENERIC = 0.5772156649015329
"""This number, Euler's constant, serves where a value is needed at which nothing special happens:
as the unknown, and as a fraction of the way along an interval."""
MOST_CANCELLING = 16
"""Terms that cancel are sought at no more singular points than this, since a periodic R has no end
of them. The points are those nearest the first mark."""


@dataclass(frozen=True)
class Part:
    """A part is the interval between two neighbouring cuts of the axis, with R's formula there."""

    start: Point
    end: Point
    piece: Piece

    @cached_property
    def segments(self) -> list[Segment]:
        """Return the segments that cover the part, from left to right.

        Each has its origin at a finite end of the part. A finite part has two, which meet in its
        middle at t = 1. A half-line has one, on which t is the distance from the end.
        """
        with working(BITS):
            finite = self.start.is_finite and self.end.is_finite
            scale = acb((self.end.exact - self.start.exact) / 2 if finite else 1)
            return [
                Segment(
                    self.piece,
                    acb(p.exact),
                    (sign * scale).mid(),
                    1 if finite else np.inf,
                    p.singular,
                )
                for sign, p in ((1, self.start), (-1, self.end))
                if p.is_finite
            ]

    @cached_property
    def is_defined(self) -> bool:
        """Return whether R has a value here that lies on no branch cut, judging by one point
        inside. A piece that still holds switches is taken to have one."""
        if not self.piece.is_smooth:
            return True
        if sp.Tuple(*self.piece.entries).has(sp.nan):
            return False
        with working(BITS):
            point = balls(inside(self.start, self.end))
        for bits in (FIRST_BITS, BITS):
            with working(bits):
                if all(value.is_finite() for value in self.piece.at(point, GENERIC)[:, 0]):
                    return True
        return False


class Axis:
    """The real axis from `low` to `high` is held as a list of `parts`, from left to right.

    It is cut at the break points, the singular points, the ends of tables, the `marks` and x = 0.
    Where an expression has too many zeros to list, those nearest the first mark are kept, or
    nearest 0 if there are no marks. `tabulated` lists the calls of tabulated functions in R and the
    damping.
    """

    def __init__(
        self,
        equation: NormalForm,
        unknown: sp.Symbol = NO_UNKNOWN,
        low: Point | None = None,
        high: Point | None = None,
        marks: Sequence[Point] = (),
    ) -> None:
        self.x, self.unknown, self.coefficient = equation.x, unknown, equation.name
        self.low, self.high = low or Point.at(-np.inf), high or Point.at(np.inf)
        self._marks = [*marks, Point.at(0.0)]
        self._centre = float(np.clip(self._marks[0].rounded, self.low.rounded, self.high.rounded))
        self._zeros: dict[sp.Expr, Zeros] = {}
        entries = _off_cuts(sp.Tuple(*equation.R, equation.damping))
        self.tabulated: list[Tabulated] = list(sp.ordered(entries.atoms(Tabulated)))
        entries = entries.xreplace({call: call.bounded() for call in self.tabulated})
        self.parts = list(self._cut(entries, self.low, self.high))

    def around(self, x: float) -> Iterator[list[Part]]:
        """Yield each longest run of neighbouring parts that a solution can cross: R has a value on
        all of them, and no wall lies between them. The run nearest x comes first, and of two that
        are equally near, the one on the right."""
        parts, seen = self.parts, set[int]()

        def distance(k: int) -> tuple[float, int]:
            return max(parts[k].start.rounded - x, x - parts[k].end.rounded, 0), -k

        for k in sorted(range(len(parts)), key=distance):
            if k not in seen and parts[k].is_defined:
                first = last = k
                while (
                    first and parts[first - 1].is_defined and passes(*parts[first - 1 : first + 1])
                ):
                    first -= 1
                while (
                    parts[last + 1 :]
                    and parts[last + 1].is_defined
                    and passes(*parts[last : last + 2])
                ):
                    last += 1
                seen.update(range(first, last + 1))
                yield parts[first : last + 1]

    def _cut(self, entries: sp.Tuple, start: Point, end: Point) -> Iterator[Part]:
        """Yield the parts from `start` to `end`, for these entries of R and the damping.

        One switch at a time is replaced by its form between its break points. Where it has too many
        to list, it stays in the formula, and that piece is not smooth.
        """
        switch = self._first_switch(entries)
        if switch is None:
            singular = self._singular(entries)
            points = _between(start, end, [*singular, *self._marks])
            places = {point.rounded for point in singular} - {0}
            nearest = sorted(places, key=lambda x: abs(x - self._centre))[:MOST_CANCELLING]
            smooth = piece(tuple(entries), self.x, self.unknown, tuple(nearest))
            yield from (Part(a, b, smooth) for a, b in pairwise(points))
            return
        decider = _decider(switch)
        if decider.has(self.unknown):
            raise InputError(f"the break points of {switch} move with {self.unknown}; fix them")
        if decider.has(Tabulated):
            raise InputError(f"a table cannot decide the break points of {switch}; tabulate that")
        if decider.has(sp.I):
            raise InputError(f"{switch} has a complex argument, and is not analytic; use sqrt")
        found = self._found(decider)
        limits = [Point.at(float(h)) for h in found.complete]
        points = _between(start, end, [*found.points, *self._singular(decider), *limits])
        for a, b in pairwise(points):
            with working(BITS):
                point = inside(a, b)
                value = enclosure(decider, self.x, self.x)(balls(point), None)[0]
            if found.complete[0] < float(point) < found.complete[1] and value.is_finite():
                sign = 1 if value.real > 0 else -1 if value.real < 0 else 0
                yield from self._cut(entries.xreplace({switch: _decided(switch, sign)}), a, b)
            else:
                left = entries if value.is_finite() else [sp.nan] * len(entries)
                yield Part(a, b, piece(tuple(left), self.x, self.unknown))

    def _first_switch(self, entries: sp.Tuple) -> Any:
        """Return the switch to resolve next, or None if none depends on x.

        It has no other such switch inside it. Those with a polynomial decider come first, and then
        comparisons are preferred, since a condition may do away with the other switches.
        """
        found = [s for s in entries.atoms(*SWITCHES) if s.has(self.x)]
        innermost = [s for s in found if not any(t != s and s.has(t) for t in found)]
        return min(
            sp.ordered(innermost),
            key=lambda s: (not _decider(s).is_polynomial(self.x), not s.is_Relational),
            default=None,
        )

    def _singular(self, expr: sp.Basic) -> list[Point]:
        """Return the points at which the expression may be singular, marked as such. Those that
        depend on the unknown or on a table are left out."""
        fixed = [
            _real_part(f, self.x)
            for f in sp.ordered(singular_parts(expr))
            if not f.has(self.unknown, Tabulated)
        ]
        return [point.as_singular() for f in fixed for point in self._found(f).points]

    def _found(self, expr: sp.Expr) -> Zeros:
        """Return the real zeros of the expression, which are computed once for this axis."""
        if expr not in self._zeros:
            low, high = self.low.rounded, self.high.rounded
            self._zeros[expr] = zeros(expr, self.x, low, high, self._centre)
        return self._zeros[expr]


def inside(start: Point, end: Point) -> arb:
    """Return a point between the two, either of which may be infinite. It is not the middle, where
    a symmetric R does something special."""
    if start.is_finite and end.is_finite:
        return (start.exact + GENERIC * (end.exact - start.exact)).mid()
    if start.is_finite or end.is_finite:
        sign, point = (1, start) if start.is_finite else (-1, end)
        return (point.exact + sign * GENERIC * (abs(point.exact) if point.rounded else 1)).mid()
    return arb(GENERIC)


def is_wall(segment: Segment) -> bool:
    """Return whether R or the damping fails to be integrable at the origin of the segment."""
    return not is_integrable(segment, GENERIC)


def passes(before: Part, after: Part) -> bool:
    """Return whether solutions continue through the point between two neighbouring parts."""
    if not (before.end.singular or after.start.singular):
        return True
    return not (is_wall(before.segments[-1]) or is_wall(after.segments[0]))


def joined(parts: Sequence[Part]) -> list[Segment]:
    """Return the segments of neighbouring parts, from left to right.

    The normal form of R holds −P'/2, where P is the damping. So where P jumps, R has a delta
    function of −½ times the jump, and a segment of negligible length is put in to represent it.
    """
    segments = list(parts[0].segments)
    for before, after in pairwise(parts):
        pieces = before.piece, after.piece
        if pieces[0].entries[-1] != pieces[1].entries[-1] and all(p.is_smooth for p in pieces):
            with working(BITS):
                sides = before.segments[-1], after.segments[0]
                left, right = (segment.at(np.array([CLOSER]), GENERIC)[-1, 0] for segment in sides)
                segments += _spike(after.segments[0], (left - right) / 2)
        segments += after.segments
    return segments


def _spike(segment: Segment, strength: acb) -> list[Segment]:
    """Return a list of one segment that acts as `strength` times a delta function in R, at the
    origin of the given one: on it R = strength/CLOSER over a length CLOSER. The list is empty if
    the strength is negligible."""
    if not abs(strength) > CLOSE:
        return []
    real, imag = (
        sp.Rational(p.mid().str(150, radius=False)) for p in (strength.real, strength.imag)
    )
    R = sp.eye(segment.piece.size) * (real + sp.I * imag) / sp.Rational(CLOSER)
    return [
        Segment(
            piece((*R, sp.S.Zero), segment.piece.x, segment.piece.unknown),
            segment.origin,
            acb(CLOSER),
        )
    ]


def _between(start: Point, end: Point, points: Sequence[Point]) -> list[Point]:
    """Return the two ends and the points between them, in rising order and each once. Where points
    coincide, the one that is kept is marked `singular` if any of them is."""
    within = [p for p in points if start.compare(p) <= 0 <= end.compare(p)]
    kept: list[Point] = []
    for point in sorted([start, end, *within], key=cmp_to_key(Point.compare)):
        if not kept or kept[-1].compare(point):
            kept.append(point)
        elif point.singular:
            kept[-1] = kept[-1].as_singular()
    return kept


def _off_cuts(entries: sp.Tuple) -> sp.Tuple:
    """Return the entries with Bessel functions of a negated argument moved off the branch cuts.

    SymPy writes J_ν(−z) as (−z)^ν z^(−ν) J_ν(z), which puts the last two factors on their branch
    cuts where z < 0. Their product is even in z, so √(z²) may stand for z in them. The same holds
    for I_ν.
    """
    bases = {power.base for power in entries.atoms(sp.Pow) if not power.exp.is_integer}
    forms = {}
    for call in entries.atoms(sp.besselj, sp.besseli):
        order, z = call.args
        if any((z + base).expand() == 0 or (z / base).is_negative for base in bases):
            size = sp.sqrt(z**2)
            forms[call] = z**order * size**-order * call.func(order, size)
    return entries.xreplace(forms)


def _decider(switch: Any) -> sp.Expr:
    """Return the expression whose sign decides the form of a switch. For Min and Max it is the
    difference of the first two arguments."""
    if switch.is_Relational:
        return switch.gts - switch.lts
    return switch.args[0] - (switch.args[1] if switch.func in (sp.Min, sp.Max) else 0)


def _decided(switch: Any, sign: int) -> sp.Basic:
    """Return the form that a switch takes where its decider has this sign: −1, 0 or 1."""
    if switch.is_Relational:
        return switch.func(*((sign, 0) if switch.gts == switch.lhs else (0, sign)))
    if switch.func in (sp.Min, sp.Max):
        first, second, *rest = switch.args
        return switch.func(first if (sign > 0) == (switch.func is sp.Max) else second, *rest)
    if switch.func is sp.Abs:
        return sign * switch.args[0]
    return switch.func(sign, *switch.args[1:])


def _real_part(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return a real expression whose zeros include the real zeros of a complex one, and also mark
    the places where the axis comes close to a complex zero.

    It is the real part or, if that is zero or has no smooth formula, the imaginary part. If neither
    will do it is 1, and no point is found.
    """
    if not (expr.has(sp.I) and expr.has(x)):
        return expr
    real = sp.Dummy(real=True)
    parts = [p.xreplace({real: x}) for p in expr.xreplace({x: real}).as_real_imag()]
    usable = [p for p in parts if p != 0 and not p.has(sp.re, sp.im, sp.arg, sp.atan2, *SWITCHES)]
    return usable[0] if usable else sp.S.One
