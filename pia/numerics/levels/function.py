"""The wave function of a level, normalised."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from pia.balls.constants import approximate
from pia.numerics import gauss, solve
from pia.numerics.arrays import EPS, Array
from pia.numerics.coefficient.axis import Part
from pia.numerics.levels.ends import Kind
from pia.numerics.levels.matching import Joined
from pia.numerics.levels.spectrum import Level, Setting, levels
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.precise import Precision
from pia.problem.equation import Equation

MIXING = 1e-9
"""The share of a neighbouring level that the function may hold: the error over their distance."""
POWER_DIGITS = 7
"""Of the exponent at a wall, so that one that is 0 but for rounding leaves u finite there."""
CANCELS = 1e-8
"""The distance from a wall, in longest cells, within which u' is lost in rounding."""
DIGITS = (15, 32)
"""That are tried in turn, until the level stands clear of its neighbours."""


@dataclass(frozen=True)
class Tail:
    """The function beyond an edge of the chart: a sum of exponentials or, toward a wall or a fading
    infinity, of powers of the distance from an origin."""

    edge: float
    end: float
    origin: float | None
    exponents: Array
    terms: Array
    """At the edge, over components and exponents."""

    def at(self, x: Array) -> Array:
        if self.origin is None:
            factors, rates = np.exp(np.outer(x - self.edge, self.exponents)), self.exponents
        else:
            distance = self.edge - self.origin
            ratio = np.maximum((x - self.origin) / distance, EPS)[:, None]
            factors, rates = ratio**self.exponents, self.exponents / (ratio * distance)
        return np.c_[factors @ self.terms.T, (factors * rates) @ self.terms.T]


@dataclass(frozen=True)
class Eigenfunction:
    chart: Chart
    amplitudes: list[tuple[Array, Array]]
    """For each group of the chart."""
    tails: list[Tail]
    factor: complex
    real: bool
    mixed: bool
    """Whether a neighbour is too close to be told from it."""
    mirrors: tuple[tuple[float, int], ...] = ()
    """If the chart holds only the left half: the centre and the parity, then those of the half."""

    def at(self, x: Array) -> Array:
        """(u, u') over points and components. Beyond the chart and its tails they are 0."""
        if self.mirrors:
            (centre, parity), half = self.mirrors[0], replace(self, mirrors=self.mirrors[1:])
            flip = np.where(x[:, None] > centre, [parity, -parity], 1)
            return half.at(centre - abs(x - centre)) * flip / np.sqrt(2)
        cell, s = self.chart.locate(x)
        states = np.empty((len(x), self.amplitudes[0][0].shape[1]), complex)
        for some, group, place in self.chart.batches(cell):
            (values, exponent), (c, logs) = (
                self.chart.groups[group][1].at(place, s[some]),
                self.amplitudes[group],
            )
            states[some] = np.einsum(
                "pik,pk->pi", values, c[place] * np.exp(exponent + logs[place])
            )
        states, dragged = self.chart.undamped(states, cell, s)
        edges, slack = self.chart.edges, EPS * (self.chart.edges[-1] - self.chart.edges[0])
        within = (edges[0] - slack <= x) & (x <= edges[-1] + slack)
        states = np.where(within[:, None], states * (self.factor * np.exp(dragged))[:, None], 0)
        for tail in self.tails:
            beyond = (min(tail.edge, tail.end) <= x) & (x <= max(tail.edge, tail.end))
            states[beyond] = self.factor * tail.at(x[beyond])
        return states.real if self.real else states


def eigenfunction(setting: Setting, n: int) -> Eigenfunction:
    N = setting.equation.R.rows
    for digits in DIGITS:
        found = levels(setting, range(max(0, n - N), n + N + 1), digits)
        if not isinstance(own := found[n], Level):
            raise own
        level, others = own, [other for other in found.values() if isinstance(other, Level)]
        gaps = {other: abs(other.value - level.value) for other in others}
        # In a set levels may be equal, and any orthogonal functions of theirs will do.
        equal = [o for o in others if o is level or (N > 1 and gaps[o] <= o.error + level.error)]
        gap = min((gaps[other] for other in others if other not in equal), default=np.inf)
        clear = bool(level.notes) or level.source.is_tabulated or level.error < MIXING * gap
        if clear:
            break
        if (centre := _centre(setting)) is not None:
            half = replace(setting, high=centre, flat=(setting.flat[0], n % 2 == 0))
            left = eigenfunction(half, n // 2)
            return replace(left, mirrors=((float(centre), (-1) ** n), *left.mirrors))
    # Rounding picks the functions of equal levels, so all start from the same search.
    shared = len(equal) > 1
    lowest = levels(setting, [equal[0].n], digits)[equal[0].n] if shared else level
    if not isinstance(lowest, Level):
        raise lowest
    with np.errstate(all="ignore"):
        precision = None if digits == DIGITS[0] else Precision(digits + 4)
        functions = [
            lowest.source.function(lowest.value, o.n, precision, shared) for o in equal if o.n <= n
        ]
        chart, parts = Chart.of(functions[0].cells), level.source.parts
        weight, unit = _weight(functions[0], chart, setting.equation, parts)
        joined = _orthonormal(functions, weight[:, None, None] * np.eye(N)[:, :, None])
        real = np.isrealobj(joined.cells.sampled.R) and np.isrealobj(chart.drag)
        bare = Eigenfunction(chart, joined.amplitudes(), [], 1, real, not clear)
        function = replace(bare, tails=list(_tails(joined, bare)), factor=unit)
        return replace(function, factor=unit * _sign(function))


def _orthonormal(functions: list[Joined], weight: Array) -> Joined:
    """The last of these, which share their cells, after Gram and Schmidt."""

    def sum_of(a: Joined, c: complex, b: Joined) -> Joined:
        return replace(a, before=a.before + c * b.before, after=a.after + c * b.after)

    done: list[Joined] = []
    for u in functions:
        for v in done:
            overlap = sum(c * sum_of(u, c, v).integral(weight)[0] for c in (1, -1, 1j, -1j)) / 4
            u = sum_of(u, -overlap, v)
        done.append(sum_of(u, u.integral(weight)[0] ** -0.5 - 1, u))
    return done[-1]


def _tails(joined: Joined, bare: Eigenfunction) -> Iterator[Tail]:
    chart = bare.chart
    for _, cell, start, state in joined.ends(Kind.INFINITE, Kind.SINGULAR, Kind.FADING):
        side = -1 if start is joined.extents[0].starts[1] else 0
        outward, segment, edge = 1 if side else -1, joined.cells.segment(cell), chart.edges[side]
        (state,), (dragged,) = chart.undamped(state[None], np.array([cell]), np.array([outward]))
        u, slope = np.split(state * np.exp(dragged), 2)
        if start.kind is Kind.INFINITE:
            rates, vectors = np.linalg.eigh(np.split(start.frame, 2)[1])
            drag = gauss.middle(chart.drag[cell]) / chart.half[cell]
            terms = vectors * (vectors.conj().T @ u)
            yield Tail(edge, outward * np.inf, None, drag - outward * rates, terms)
            continue
        distance = segment.step * start.t
        powers = np.nan_to_num((slope / u).real * distance).round(POWER_DIGITS)
        if start.kind is Kind.SINGULAR and not powers.any():
            # u is finite at the wall, and u' the difference of two terms that go as 1/t.
            edge = segment.start - outward * max(abs(distance), CANCELS * chart.half.max())
            u, slope = np.split(bare.at(np.array([edge]))[0], 2)
            yield Tail(edge, segment.start, None, np.nan_to_num(slope / u), np.diag(u))
        elif edge != segment.start:
            end = segment.start if start.kind is Kind.SINGULAR else outward * np.inf
            yield Tail(edge, end, segment.start, powers, np.diag(u))


def _centre(setting: Setting) -> sp.Expr | None:
    """The point about which one equation is symmetric, if it is 0, the middle of the interval, or
    the mean of the zeros of a polynomial. Its levels are then even and odd by turns."""
    equation, x, ends = setting.equation, setting.equation.x, (setting.low, setting.high)
    if equation.R.rows > 1 or equation.damping != 0 or ends.count(None) == 1:
        return None
    R, centre = equation.R[0], sp.S.Zero
    if None not in ends:
        centre = sp.Add(*ends) / 2
    elif R.is_polynomial(x):
        first, second, *rest = sp.Poly(R, x).all_coeffs()
        centre = -second / first / (len(rest) + 1)
    if not centre.is_number or setting.flat[0] != setting.flat[1]:
        return None
    return centre if sp.expand(R.subs(x, centre + x) - R.subs(x, centre - x)) == 0 else None


def _weight(
    joined: Joined, chart: Chart, equation: Equation, parts: list[Part]
) -> tuple[Array, float]:
    """What makes ∫|u|² p dx the integral of the normal form's square times a weight, if u is the
    chart's function times a unit. p is 1/F, or exp ∫P dx from x = 1, which is r² for P = 2/r."""
    weight, x = np.ones(chart.drag.shape), equation.x
    if equation.damping == 0:
        return weight, 1.0
    sizes = abs(joined.before[:, : equation.R.rows]).max(axis=1)
    peak = int(np.argmax(np.r_[0, sizes[1:]]))
    place, dragged = sp.Rational(chart.edges[peak]), chart.dragged[peak].real
    if equation.tortoise != 1:
        drag = (chart.dragged[:-1, None] + gauss.applied(chart.drag, gauss.ONCE)).real - dragged
        weight = np.exp(4 * drag) / abs(float(approximate(equation.tortoise.subs(x, place), 20)))
    elif (origin := _origin(parts)) != place:
        bare = Equation(sp.ImmutableMatrix([[0]]), sp.S.Zero, x, equation.damping)
        dragged -= Chart.of(cut([solve.path_between(bare, origin, place)], [0.0])).dragged[-1].real
    return weight, float(np.exp(-dragged))


def _origin(parts: list[Part]) -> sp.Expr:
    """1; or if that is not in the interval, its middle, or 1 from its one end."""
    start, end = parts[0].start, parts[-1].end
    low, high = start.rounded, end.rounded
    if low < 1 < high or any(point.rounded == 1 and not point.rough for point in (start, end)):
        return sp.S.One
    return sp.Rational(
        low + 1 if high == np.inf else high - 1 if low == -np.inf else (low + high) / 2
    )


def _sign(function: Eigenfunction) -> complex:
    """What makes the largest component positive in the first lobe from the left."""
    chart = function.chart
    reach = np.minimum(chart.half, 1 / chart.k)  # a radian or two into each cell
    x = (chart.edges[:-1, None] + reach[:, None] * (1 + gauss.NODES)).ravel()
    u = np.split(function.at(x), 2, axis=1)[0]
    first = u[np.argmax(abs(u).max(axis=1) > 1e-3 * abs(u).max())]
    largest = first[np.argmax(abs(first))]
    return complex(abs(largest) / largest)
