"""The real axis between the two ends, and the points on it at which solutions may be matched.

The equation is put into the normal form u'' + R u = 0, and the axis is cut into segments on which R
is smooth. The outermost segment on each side belongs to an `End`. The others make up two paths,
which lead inward to the matching point.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf, isfinite

import numpy as np
import sympy as sp

from pia.balls import zeros
from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics.arrays import FIRST_BITS
from pia.numerics.coefficient.axis import Axis, Part, inside, joined
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.path import Stretch, along, backwards
from pia.numerics.coefficient.piece import SWITCHES
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.zeros import Point
from pia.numerics.ends.outgoing import Outgoing, RiemannSheet
from pia.numerics.problem import Problem
from pia.numerics.solvers.modes.horizons import at_finite_distance, horizons
from pia.numerics.solvers.modes.wells import trapped
from pia.problem.equation import Equation

BEYOND = 1e-3
"""The axis is searched this far past a horizon, so that the search finds that point exactly. The
distance is relative to the horizon's position, or absolute if that is 0."""
MOST_PLACES = 8
"""The largest number of matching points at which a guess is tried."""


class Line:
    """The two ends of the axis, and the paths from them to the matching point `match`."""

    def __init__(self, problem: Problem, match: float) -> None:
        self.match, self.size, equation = match, problem.size, problem.equation
        features = _features(equation)
        parts = _parts(problem, [match, *features])
        marks = [
            x for x in (match, *features) if parts[0].start.rounded < x < parts[-1].end.rounded
        ]
        if match not in marks:
            raise InputError(f"R is singular, or has no value, at {equation.x} = {match:.6g}")
        segments = joined(_merged(parts, {match, min(marks), max(marks)}))
        middle = next(
            k for k, segment in enumerate(segments) if segment.start == match and segment.step > 0
        )
        self._ends = problem.ends(segments)
        self.paths: tuple[list[Stretch], list[Stretch]] = (
            along(segments[1:middle]),
            backwards(along(segments[middle:-1])),
        )
        """The left and the right path, each from the inner end of the outermost segment to the
        matching point."""
        self._outgoing: list[Outgoing] = []

    def sheets(self, anchors: Iterable[float], w: complex) -> list[tuple[RiemannSheet, ...]]:
        """Return the distinct pairs of left and right sheets that are reached at w by continuation
        from these `anchors`, which are real frequencies."""
        found: list[tuple[RiemannSheet, ...]] = []
        for anchor in anchors:
            sheets = tuple(end.sheet(anchor, w) for end in self.outgoing(w))
            found += [sheets] * all(not np.array_equal(sheets, other) for other in found)
        return found

    def outgoing(self, w: complex) -> list[Outgoing]:
        """Return the solutions that leave through the left end, and through the right. The w of the
        first call sets their length scales."""
        self._outgoing = self._outgoing or [end.outgoing(w) for end in self._ends]
        return self._outgoing


def places(problem: Problem, guess: complex) -> list[float]:
    """Return the points at which to match solutions, in search of a mode near the guess.

    They are the wells and peaks, where the trace of R is stationary at w = Re guess, or at |guess|
    if that is 0, and the middle of each other stretch in which waves are trapped. If R has no
    stationary point, or has corners or jumps, a point between each two break points is added;
    failing that, any one point. Of each sort, those nearest to `near`, or to 0, come first. Last
    comes a point beside each end whose condition is not u = 0, since that may bind a mode.
    """
    equation, w, near = problem.equation, problem.unknown, problem.near
    x, parts = equation.x, _parts(problem, [] if near is None else [near])
    parts = _merged(parts, set()) or parts
    low, high = parts[0].start.rounded, parts[-1].end.rounded
    frequency, anywhere = guess.real or abs(guess), float(inside(parts[0].start, parts[0].end))
    trace, stationary = equation.R.trace().xreplace({w: sp.Rational(frequency)}), []
    if not any(switch.has(x) for switch in trace.atoms(*SWITCHES)):
        centre = next(filter(isfinite, (low, high)), 0) if near is None else near
        stationary = [z for z in zeros.real_zeros(trace.diff(x), x, {}, centre) if low < z < high]
    ends = horizons(equation, anywhere)
    closed = at_finite_distance(equation, ends)
    wells = trapped(parts, [end for end in ends if end not in closed], frequency)
    middles = [well.middle for well in wells if not any(map(well.holds, stationary))]
    plain = [float(inside(p.start, p.end)) for p in parts if p.start.is_finite and p.end.is_finite]
    if len(parts) == 1 and isfinite(low) and inf in closed:
        # A wall that stands for the boundary of anti-de Sitter space lies deep in its barrier.
        plain = [min(z, float(inside(parts[0].start, Point.at(inf)))) for z in plain]
    plain = [z for z in plain or [anywhere] if not any(well.holds(z) for well in wells)]
    sorts = (stationary, middles) if stationary else (middles, plain)
    found = [z for sort in sorts for z in sorted(sort, key=lambda z: abs(z - (near or 0)))]
    found = found[:MOST_PLACES]
    for end, inward, part in (problem.left, 1, parts[0]), (problem.right, -1, parts[-1]):
        if end.condition.b != 0 and end.position is not None:
            inner = float(end.position) + inward * BEYOND * min(high - low, 1)
            with working(FIRST_BITS):
                R = part.piece.matrices(balls(inner), guess)
            wavelength = 1 / np.sqrt(abs(R.astype(complex)).max())
            found.append(
                float(end.position) + inward * float(min(wavelength, (high - low) / 4, FAR))
            )
    return found


def outside(problem: Problem, usual_places: Sequence[float]) -> list[float]:
    """Return the matching points to try if the usual places give no mode.

    One lies halfway from the outermost usual place to a cosmological horizon. In anti-de Sitter
    space one lies at twice the radius of the horizon, since the peak of a large black hole is so
    far out that the solutions there hardly tell a mode. The list is empty if a wall is set on
    the right.
    """
    ends = inner, outer = horizons(problem.equation, usual_places[0])
    if problem.right.position is not None:
        return []
    if isfinite(outer):
        return [(max(usual_places) + outer) / 2]
    is_closed = outer in at_finite_distance(problem.equation, ends)
    return [2 * inner] if is_closed and inner > 0 and problem.left.position is None else []


def _parts(problem: Problem, marks: Sequence[float]) -> list[Part]:
    """Return the smooth parts of the axis from end to end, cut also at the `marks`.

    The first mark, if there is one, chooses the region between horizons or singular points.
    """
    equation, w = problem.equation, problem.unknown
    a, b = horizons(equation, marks[0] if marks else None)
    limits = []
    for wall, end, outward in (problem.left.position, a, -1), (problem.right.position, b, 1):
        is_walled = wall is not None and outward * float(wall) < outward * end
        limits.append(Point.at(wall if is_walled else end + outward * BEYOND * (abs(end) or 1)))
    low, high = limits
    if not low.rounded < high.rounded:
        raise InputError("--from must be less than --to, and both must lie between the horizons")
    a, b = max(a, low.rounded), min(b, high.rounded)
    factored = replace(equation, tortoise=_factored(equation.tortoise, equation.x, a))
    axis = Axis(NormalForm.of(factored), w, low, high, [Point.at(x) for x in marks if a < x < b])
    centre = (
        marks[0] if marks else (a + b) / 2 if b - a < inf else float(inside(*map(Point.at, (a, b))))
    )
    parts = next(axis.around(centre), None)
    if parts is None:
        raise InputError("R has no value on the real axis; check the equation")
    return parts


def _factored(F: sp.Expr, x: sp.Symbol, horizon: float) -> sp.Expr:
    """Return a rational F as a product, each factor in powers of the distance from the horizon.

    The horizon is rounded to eight digits for this. Interval arithmetic then loses nothing to
    cancellation where a second zero is close. F is returned as it is if it is not rational, or if
    the horizon is infinite.
    """
    if not (isfinite(horizon) and F.is_rational_function(x)):
        return F
    origin = sp.Rational(f"{horizon:.8g}")

    def shifted(power: sp.Expr) -> sp.Expr:
        base, exponent = power.as_base_exp()
        if not (base.is_Add and base.has(x)):
            return power
        rising = sp.Poly(base.xreplace({x: x + origin}), x).all_coeffs()[::-1]
        return sp.Add(*(c * (x - origin) ** k for k, c in enumerate(rising))) ** exponent

    return sp.Mul(*map(shifted, sp.Mul.make_args(sp.factor(F))))


def _merged(parts: Sequence[Part], kept: set[float]) -> list[Part]:
    """Return the parts, with neighbours joined where R goes on analytically between them.

    The points in `kept` remain as cuts, and so does one point on an axis that is infinite both
    ways.
    """
    merged = [parts[0]]
    for part in parts[1:]:
        last = merged[-1]
        is_endless = not (last.start.is_finite or part.end.is_finite)
        if (
            last.piece != part.piece
            or part.start.singular
            or part.start.rounded in kept
            or is_endless
        ):
            merged.append(part)
        else:
            merged[-1] = Part(last.start, part.end, part.piece)
    return merged


def _features(equation: Equation) -> list[float]:
    """Return the real points at which the argument of a function in R or F vanishes or turns.

    Such a point may mark a distant bump, as in exp(−(x − 50)²). The path stays on the real axis
    until it has passed them all.
    """
    x, found = equation.x, set[float]()
    for call in sp.Tuple(*equation.R, equation.tortoise).atoms(sp.Function):
        argument = call.args[-1]
        if isinstance(call, (sp.log, sp.Piecewise, *SWITCHES)) or argument.has(*SWITCHES):
            continue
        if argument.free_symbols == {x}:
            found.update(
                z for f in (argument, argument.diff(x)) for z in zeros.real_zeros(f, x, {})
            )
    return sorted(found)
