"""The Stokes and anti-Stokes lines from each turning point, and where they end.

With --angle θ, the heading h is e^(iθ) for an anti-Stokes line and i e^(iθ) for a Stokes line.
A line is a curve on which w = (1/h) ∫Q dx, taken from its turning point c, is real and rises. If
Q² ≈ g (x − c)^m there, m + 2 lines of each kind leave c, at the angles

    φ = (2 arg h − arg g + 2πk)/(m + 2).

A line is followed by one Taylor series of w after another (see `local`). Near a turning point or a
simple pole p, the series at p gives w(p). The line ends there only if Im w(p) = 0, and otherwise
passes by on the side that its sign tells.

Whether Im w(p) is 0 is decided from a running estimate of the error in w. Where the estimate is too
large to decide it, or to give the digits, the line is followed again at twice the precision.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from math import ceil, log2, pi, remainder
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.numerics.coefficient.complex_zeros import BITS, MOST_INPUT_BITS, input_bits
from pia.numerics.coefficient.meromorphic import size
from pia.numerics.solvers.stokes.local import Expansion, Step
from pia.numerics.solvers.stokes.points import CriticalPoint, Meromorphic
from pia.numerics.solvers.stokes.winding import MOST_TURNS, Winding
from pia.numerics.solvers.stokes.window import Edge

KINDS = {"stokes": 1j, "anti-stokes": 1}
"""Each kind of line has this heading when the angle is 0."""
FEWEST_DIGITS = 15
"""Lines are followed to at least this many digits, so that their ends do not depend on --digits."""
GUARD_BITS = 24
"""The steps are this many bits more accurate than the digits need, for errors to add up in."""
PRECISION = 1.625
"""The arithmetic has this many bits for each bit of accuracy, since Q² may cancel. For 15 digits
that just fits into two machine words."""
RATIO = 4
"""The radius of an expansion is at most the distance to the next critical point, over this."""
SAFETY = 16
"""The estimated error of each step is multiplied by this."""
JOIN_BITS = 100
"""A line joins a point only if Im w there is zero to this many bits, some 30 digits, beside the
least change of w in one step. More are added if the problem holds a long number or a tiny term."""
NEAR_MISS = 1e-3
"""A line misses a point narrowly if Im w there is below this fraction of the change of w in a
step. A picture would then show it as joined."""
MOST_STEPS = 2000
"""A line is given up after this many steps, which is some seconds of work."""
UNSEEN = 1 / 400
"""A line is drawn straight into a pole from where that is right to this fraction of the window."""
AT_POLE = 1e-6
"""A line reaches a pole on the window's edge if it comes this near, in radii of its expansion."""


class Miss(NamedTuple):
    """This records that a line passed very near a turning point or a simple pole."""

    point: CriticalPoint
    angle: float
    """The integral of Q dx up to the point has a phase that differs by this from the line's."""


@dataclass(eq=False)
class Line:
    """This is a line from a turning point, as far as it has been followed."""

    start: CriticalPoint
    kind: str
    direction: arb
    path: list[complex] = field(default_factory=list)
    """These are points of the line, from its start to its end."""
    end: CriticalPoint | acb | None = None
    """This is the turning point or the pole at which it ends, or where it leaves the window."""
    integral: arb | None = None
    """This is |∫Q dx| along the line, if that is finite."""
    twin: Line | None = None
    """If the line was followed from its other end, this is that line."""
    arrival: float = 0
    """If it ends at a turning point, it comes from this direction."""
    misses: list[Miss] = field(default_factory=list)
    failure: str = ""
    """If the line has no `end`, this says why."""

    def arrives(self, point: CriticalPoint, direction: arb) -> bool:
        """Return whether this line ends at the point, along the one that leaves in this direction.

        The lines of the two kinds alternate, π/(order + 2) apart.
        """
        apart = remainder(self.arrival - float(direction), 2 * pi)
        return self.end is point and abs(apart) < pi / (point.order + 2) / 2


def lines(Q2: Meromorphic, angle: sp.Expr, digits: int) -> Iterator[Line]:
    """Yield each line from each turning point: its Stokes lines first, by rising direction."""
    needed = ceil((max(digits, FEWEST_DIGITS) + 1) * log2(10))
    subtlety = max(input_bits(sp.Tuple(*Q2.factors, angle)), Q2.disparity(angle))
    demands = Demands(needed, max(needed, JOIN_BITS + min(subtlety, MOST_INPUT_BITS)))
    plane = cache(lambda bits: _Plane(Q2, bits))

    def followed(start: CriticalPoint, kind: str, heading: acb, direction: arb) -> Line:
        bits = needed + GUARD_BITS
        while True:
            line = Line(start, kind, direction, [complex(start.ball)])
            with suppress(Singular), working(int(PRECISION * bits)):
                _Follower(plane(bits), heading, demands, line).follow()
                return line
            if PRECISION * (bits := 2 * bits) > BITS:
                return replace(
                    line, end=None, failure=f"{bits // 2} bits are too few for this line"
                )

    found: list[Line] = []
    for start, kind in product((point for point in Q2.points if point.order > 0), KINDS):
        with working(BITS):
            heading = KINDS[kind] * Taylor(Q2.x, {}).value(sp.I * angle).exp()
            directions = _directions(heading**2 / Q2.series(start, 1)[0], start.order + 2)
        for direction in directions:
            twins = (line for line in found if line.arrives(start, direction))
            if twin := next(twins, None):
                yield Line(start, kind, direction, twin.path[::-1], twin.start, twin.integral, twin)
            else:
                found.append(followed(start, kind, heading, direction))
                yield found[-1]


def _directions(z: acb, count: int) -> list[arb]:
    """Return the arguments of the roots of z of this degree, in (−π, π] and in rising order."""
    turn, middle = 2 * arb.pi(), z.mid()
    angles = (((z / middle).arg() + middle.arg() + k * turn) / count for k in range(count))
    return sorted((phi - turn if phi > turn / 2 else phi for phi in angles), key=arb.mid)


class Demands(NamedTuple):
    """These are the relative accuracies in w, in bits, that a line must keep."""

    for_digits: int
    for_joining: int


class _Plane:
    """This gives the expansions of w at any point, with a relative error of 2^(−bits)."""

    def __init__(self, Q2: Meromorphic, bits: int) -> None:
        self.Q2, self.bits, self.edges = Q2, bits, Q2.window.edges()
        self.size = arb(size(Q2.window.box))
        self._terms = ceil(bits / log2(RATIO))
        self._critical: dict[CriticalPoint, Expansion] = {}

    def nearest(self, x: acb, other_than: object = None) -> tuple[arb, CriticalPoint | None]:
        """Return the distance from x to the nearest critical point, and that point."""
        pairs = ((abs(x - p.ball).mid(), p) for p in self.Q2.points if p is not other_than)
        return min(pairs, key=lambda pair: pair[0], default=(RATIO * self.size, None))

    def regular(self, x: acb, distance: arb, terms: int) -> Expansion:
        """Return an expansion, of up to this many terms, at an x that has this distance from the
        nearest critical point."""
        series = self.Q2.series(x, min(terms, self._terms))
        return Expansion.of(x, 0, series, self._radius(distance), self.bits)

    def critical(self, point: CriticalPoint) -> Expansion:
        if point not in self._critical:
            series, most = self.Q2.series(point, self._terms), self.nearest(point.ball, point)[0]
            self._critical[point] = Expansion.of(
                point.ball, point.order, series, self._radius(most), self.bits
            )
        return self._critical[point]

    def _radius(self, distance: arb) -> arb:
        return min(distance / RATIO, self.size).mid()


class _Follower:
    """This follows one line at one precision, and raises `Singular` if that is too low."""

    def __init__(self, plane: _Plane, heading: acb, demands: Demands, line: Line) -> None:
        self._plane, self._heading, self._demands, self._line = plane, heading, demands, line
        self._x, self._Q = line.start.ball, acb(0)
        """The line has reached `_x`, and there dw/dx is `_Q`."""
        self._w, self._error = arb(0), arb(0)
        self._shortest = plane.critical(line.start).phase
        """This is the least change of w that a step has spanned."""
        self._winding = Winding([point for point in plane.Q2.points if point.order])

    def follow(self) -> None:
        """Fill in the path of the line, its end and its integral."""
        line = self._line
        step = self._plane.critical(line.start).leaving(line.direction)
        for _ in range(MOST_STEPS):
            self._take(step)
            if line.end is not None:
                return
            distance, point = self._plane.nearest(self._x)
            assert point is not None
            self._winding.record(self._x, step)
            if pole := self._winding.trapped():
                line.end = pole
                return
            if self._winding.wanders():
                line.failure = f"this line winds on after {MOST_TURNS} turns, and may never end"
                return
            if point.order < -1 and self._falls_into(point):
                line.path.append(complex(point.ball))
                line.end = point
                return
            step = self._past(point) or self._onward(distance, step.expansion.enough)
            if step.last.is_zero():
                self._join(step, point)
                return
        line.failure = f"this line has neither ended nor left the window after {MOST_STEPS} steps"

    def _onward(self, distance: arb, terms: int) -> Step:
        """Return a step from a regular point."""
        return self._plane.regular(self._x, distance, terms).crossing(self._x, self._Q)

    def _past(self, point: CriticalPoint) -> Step | None:
        """Return the step past a critical point, or to it if the line ends there. Return None
        unless the line is near it and approaches it, and w is finite there."""
        if point.order < -1 or not (local := self._plane.critical(point)).holds(self._x):
            return None
        step = local.crossing(self._x, self._Q)
        if not step.first.real < 0:
            return None
        if point.order:
            offset = step.first.imag.mid()
            error = self._error + self._error_of(step)
            if not abs(offset) > error:
                scale = min(self._shortest, local.phase)
                if not error < scale * arb(2) ** -self._demands.for_joining:
                    raise Singular
                return replace(step, first=acb(step.first.real), last=arb(0))
            if abs(offset) < NEAR_MISS * local.phase:
                angle = (-offset / (self._w - step.first.real)).atan()
                self._line.misses.append(Miss(point, float(angle)))
        return step

    def _join(self, step: Step, point: CriticalPoint) -> None:
        """Take the last step, to a turning point or a simple pole. It may yet leave the window."""
        self._take(step)
        if self._line.end is None:
            self._line.end, self._line.integral = point, arb(self._w.mid(), self._error.upper())
            self._line.arrival = float(step.zeta.mid().arg())

    def _error_of(self, step: Step) -> arb:
        """Return the error in w from truncating and rounding the series of a step."""
        return SAFETY * (step.expansion.phase * arb(2) ** -self._plane.bits + step.first.rad())

    def _take(self, step: Step) -> None:
        """Move to the end of a step, or to where it leaves the window."""
        local, accuracy = step.expansion, arb(2) ** -self._demands.for_digits
        self._shortest = min(self._shortest, local.phase)
        self._error += self._error_of(step)
        before = step.first.real.mid()
        slack = SAFETY * accuracy * local.radius  # a line may run along an edge
        for stop in self._stops(step):
            after, x, Q = stop
            if crossed := [edge for edge in self._plane.edges if edge.beyond(x) > slack]:
                exits = (self._exit(step, edge, before, after, slack) for edge in crossed)
                real, self._line.end, error = min(exits, key=lambda found: found[0])
                self._line.integral = arb((self._w + real - before).mid(), error.upper())
                self._line.path.append(complex(self._line.end))
                break
            self._line.path.append(complex(x))
            self._w, self._x, before = self._w + after - before, x, after
        else:
            if not step.last.is_zero():
                self._restart(Q, local.radius)
        if not self._error < accuracy * local.phase:
            raise Singular

    def _stops(self, step: Step) -> Iterator[tuple[arb, acb, acb]]:
        """Yield Re w, x and dw/dx at the samples of a step, and wherever it is parallel to an edge
        nearby. So it cannot cross an edge and come back between two of these points."""
        least = arb(2) ** -self._demands.for_digits
        before, start = step.first.real.mid(), self._x
        early = step.course(before, self._Q)
        for after in step.samples():
            x, Q = step.at(after)
            late, turns, near = step.course(after, Q), [], 2 * abs(x - start)
            for edge in self._plane.edges:
                if abs(edge.beyond(x)) < near:
                    low, high = sorted(edge.along_normal(z).mid() for z in (early, late))
                    if low < -least and high > least:
                        turns.append(step.parallel(edge.normal * 1j, before, after))
            yield from ((real, *step.at(real)) for real in sorted(turns))
            yield after, x, Q
            before, start, early = after, x, late

    def _restart(self, Q: acb, radius: arb) -> None:
        """Compute Q afresh at the end of a step, on the branch of the Q that its series gave.

        How far the two differ is a test of that series, and goes into the error.
        """
        x, rough = self._x, Q.mid()
        self._x = x.mid()
        Q2 = self._plane.Q2.series(self._x, 1)[0]
        self._Q = rough * (Q2 / (self._heading * rough) ** 2).sqrt()
        self._error += SAFETY * (abs(self._Q - Q) * radius + abs(Q) * x.rad()).upper()

    def _exit(
        self, step: Step, edge: Edge, inside: arb, outside: arb, slack: arb
    ) -> tuple[arb, acb, arb]:
        """Return Re w and x where a step crosses an edge, and the error of that Re w.

        The crossing lies between these two values of Re w. It is found by Newton's method, or by
        bisection where that would leave the interval.
        """
        if not edge.beyond(self._x) < 0:  # the line is on the edge already
            error = arb(0) if self._w.is_zero() else self._error
            return inside, self._x + acb(1, 1) * arb(0, 0 if error.is_zero() else slack), error
        real, start = outside, inside - self._w
        for _ in range(BITS):
            x, Q = step.at(real)
            beyond, rate = edge.beyond(x).mid(), edge.along_normal(1 / Q).mid()
            inside, outside = (inside, real) if beyond > 0 else (real, outside)
            if abs(beyond) <= abs(rate * (real - start)) * arb(2) ** -self._plane.bits:
                share = min(arb(1), ((real - start) / step.expansion.phase).mid())
                error = self._error * share / abs(rate * Q)
                blur = arb(0, (error / abs(Q)).upper())
                across = edge.along_normal(x * 1j)
                return real, edge.normal * acb(edge.offset, blur - across), error
            guess = (real - beyond / rate).mid()
            real = guess if inside < guess < outside else ((inside + outside) / 2).mid()
        raise Singular

    def _falls_into(self, pole: CriticalPoint) -> bool:
        """Return whether the line is bound to end in this pole of the second or a higher order.

        For the leading term of Q alone, a line that heads inward does so for ever. The other terms
        turn its direction by less than the ratio of its distance to the radius.
        """
        u = self._x - pole.ball
        ratio, course = abs(u) / self._plane.critical(pole).radius, -u * self._Q / abs(u * self._Q)
        is_clear = all(edge.beyond(pole.ball) < -abs(u) for edge in self._plane.edges)
        is_drawn = abs(u) * (abs(course.imag) + ratio) < UNSEEN * self._plane.size
        return bool(course.real > 2 * ratio and is_drawn and (is_clear or ratio < AT_POLE))
