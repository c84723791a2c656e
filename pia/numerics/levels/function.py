"""The wave function of a level, normalised."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from pia.numerics import gauss, solve
from pia.numerics.arrays import EPS, Array
from pia.numerics.levels.matching import Joined
from pia.numerics.levels.spectrum import Level, Setting, levels
from pia.numerics.propagation.cells import cut
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.precise import Precision
from pia.problem.equation import Equation

MIXING = 1e-9
"""The share of a neighbouring level that the function may hold: the error over their distance."""
DIGITS = (15, 32)
"""That are tried in turn, until the level stands clear of its neighbours."""


@dataclass(frozen=True)
class Eigenfunction:
    chart: Chart
    amplitudes: list[tuple[Array, Array]]
    """For each group of the chart."""
    factor: complex
    real: bool
    mixed: bool
    """Whether a neighbour is too close to be told from it."""
    mirror: tuple[float, int] | None = None
    """If the chart holds the left half only: the centre, and the parity."""

    def at(self, x: Array) -> Array:
        """(u, u') over points and components. Beyond the chart they are below rounding."""
        if self.mirror:
            (centre, parity), half = self.mirror, replace(self, mirror=None)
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
        return states.real if self.real else states


def eigenfunction(setting: Setting, n: int) -> Eigenfunction:
    for digits in DIGITS:
        found = levels(setting, range(max(0, n - 1), n + 2), digits)
        if not isinstance(own := found.pop(n), Level):
            raise own
        level = own
        others = [other for other in found.values() if isinstance(other, Level)]
        gap = min((abs(other.value - level.value) for other in others), default=np.inf)
        clear = bool(level.notes) or level.source.is_tabulated or level.error < MIXING * gap
        if clear:
            break
        if (centre := _centre(setting)) is not None:
            half = replace(setting, high=centre, flat=(setting.flat[0], n % 2 == 0))
            return replace(eigenfunction(half, n // 2), mirror=(float(centre), (-1) ** n))
    with np.errstate(all="ignore"):
        joined = level.source.function(
            level, None if digits == DIGITS[0] else Precision(digits + 4)
        )
        chart, parts = Chart.of(joined.cells), level.source.parts
        interval = parts[0].start.rounded, parts[-1].end.rounded
        factor = _normalising(joined, chart, setting.equation, interval)
        real = np.isrealobj(joined.cells.sampled.R) and np.isrealobj(chart.drag)
        function = Eigenfunction(chart, joined.amplitudes(), factor, real, not clear)
        return replace(function, factor=factor * _sign(function))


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


def _normalising(
    joined: Joined, chart: Chart, equation: Equation, interval: tuple[float, float]
) -> float:
    """For ∫|u|² p dx = 1, where p is 1/F, or exp ∫P dx from x = 1: r² for P = 2/r."""
    N, x = equation.R.rows, equation.x
    weight = np.ones_like(chart.drag, float)
    peak = (
        1 + int(np.argmax(abs(joined.after[:-1, :N]).max(axis=1, initial=0), axis=0))
        if len(chart.half) > 1
        else 0
    )
    place, dragged = sp.Rational(chart.edges[peak]), chart.dragged[peak].real
    if equation.tortoise != 1:
        drag = (chart.dragged[:-1, None] + gauss.applied(chart.drag, gauss.ONCE)).real - dragged
        weight = np.exp(4 * drag) / abs(float(equation.tortoise.evalf(subs={x: place})))
    elif equation.damping != 0 and interval[0] < 1 < interval[1] and place != 1:
        bare = Equation(sp.ImmutableMatrix([[0]]), sp.S.Zero, x, equation.damping)
        dragged -= (
            Chart.of(cut([solve.path_between(bare, sp.S.One, place)], [0.0])).dragged[-1].real
        )
    square = joined.integral(weight[:, None, None] * np.eye(N)[:, :, None])[0]
    return float(np.exp(-dragged) / np.sqrt(square))


def _sign(function: Eigenfunction) -> complex:
    """What makes the largest component positive in the first lobe from the left."""
    chart = function.chart
    x = (chart.edges[:-1, None] + chart.half[:, None] * (1 + gauss.NODES)).ravel()
    u = np.split(function.at(x), 2, axis=1)[0]
    first = u[np.argmax(abs(u).max(axis=1) > 1e-3 * abs(u).max())]
    largest = first[np.argmax(abs(first))]
    return complex(abs(largest) / largest)
