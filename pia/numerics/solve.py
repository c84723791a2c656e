"""The solution of an initial-value problem along the real axis, with a bound on its error."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy as sp

from pia.balls.precision import working
from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics import domain
from pia.numerics.arrays import EPS, Array, real_if_real
from pia.numerics.coefficient.axis import Axis, is_wall, joined
from pia.numerics.coefficient.origin import CLOSER
from pia.numerics.coefficient.zeros import BITS, Point
from pia.numerics.propagation.cells import Path, along, backwards
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.sweep import Spread, spread, sweep
from pia.problem.equation import Equation

CHECKING_STEP = 0.4
"""The length of the direct steps that check a solution, relative to those that made it."""


def path_between(equation: Equation, start: sp.Expr, end: sp.Expr) -> Path:
    ends = [Point.at(start), Point.at(end)]
    rising = ends[0].compare(ends[1]) < 0
    axis = Axis(equation, low=ends[not rising], high=ends[rising])
    path = along(joined(domain.whole(axis)))
    for segment in (path[0].segment, path[-1].segment):
        if is_wall(segment):
            raise InputError(
                f"the equation has a pole at {segment.name(0)}; keep --from and --to short of it"
            )
    return path if rising else backwards(path)


@dataclass(frozen=True)
class Propagated:
    """Arrays run over the edges of the cells, where the solution is state·unit·exp(logs)."""

    chart: Chart
    states: Array
    logs: Array
    unit: float
    spread: Spread
    step_error: Array
    order: int
    real: bool

    @classmethod
    def of(cls, path: Path, u0: Array, du0: Array, series: bool = True) -> Propagated:
        """Without `series`, by direct steps alone, and by other ones than with it."""
        cells = cut([path], [0.0], series=series, step=1.0 if series else CHECKING_STEP)
        segment, t, _ = path[0]
        if segment.piece.entries[-1] != 0:
            with working(BITS):
                du0 = du0 + complex(segment.at(np.array([t or CLOSER]), 0)[-1, 0]) / 2 * u0
        start = real_if_real(np.concatenate([u0, du0]) + 0j)
        unit = abs(start).max()
        start = start / unit if unit else np.ones(len(start))
        (transfer, growth), k = cells.transfer, cells.sampled.k + 1 / cells.extent
        swept = sweep(transfer[None], growth[None], start[None, :, None], np.r_[k[0], k][None])
        chart, states = Chart.of(cells), swept.frames[0, :, :, 0]
        errors, real = spread(transfer, growth, cells.step_error, swept), np.isrealobj(states)
        order = int(cells.order.max())
        return cls(
            chart,
            states,
            swept.logs[0],
            unit,
            errors,
            cells.step_error,
            order,
            real and np.isrealobj(chart.drag),
        )

    def at(self, x: Array) -> tuple[Array, Array]:
        """(u, u') over points and components; and a bound on the error of u."""
        (cell, s), N = self.chart.locate(x), self.states.shape[1] // 2
        states, errors = np.empty((len(x), 2 * N), complex), np.empty((len(x), 2 * N))
        logs = self.logs[cell]
        for some, group, place in self.chart.batches(cell):
            transfer, growth = self.chart.groups[group][1].transfer_to(place, s[some])
            states[some] = np.einsum("pij,pj->pi", transfer, self.states[cell[some]])
            errors[some] = self.spread.bound(cell[some], transfer)
            logs[some] += growth
        errors += np.einsum("pij,pj->pi", self.step_error[cell], abs(states))
        states, dragged = self.chart.undamped(states, cell, s)
        # The rounding of the logarithms, which are long sums.
        uncertainty = 2 * EPS * (self._gathered[cell] + abs(dragged))
        error = np.hypot.reduce(errors[:, :N] + uncertainty[:, None] * abs(states[:, :N]), axis=1)
        least = np.finfo(float).tiny * (self.unit > 0)  # below it, values underflow
        root = np.exp((logs + dragged) / 2) * self.unit**0.5  # either alone may be out of range
        return states * root[:, None] * root[:, None], error * abs(root) * abs(root) + least

    def amplitude(self, states: Array, x: Array) -> Array:
        """The length of (u, u'/k), which unlike that of u does not oscillate."""
        u, slope = np.split(abs(states), 2, axis=1)
        k = self.chart.k[self.chart.locate(x)[0]] + 1 / np.ptp(self.chart.edges)
        return np.hypot.reduce(np.c_[u, slope / k[:, None]], axis=1)

    @property
    def checkpoints(self) -> Array:
        """The edges of the cells, and some points of each."""
        edges = self.chart.edges
        return np.r_[np.linspace(edges[:-1], edges[1:], 8, endpoint=False).T.flat, edges[-1]]

    @property
    def may_overflow(self) -> bool:
        return bool(
            (self.logs + self.chart.dragged.real).max() + np.log(self.unit) > 400
            or not self.accuracy < 1e100
        )

    @cached_property
    def accuracy(self) -> float:
        """The largest error at an edge, relative to the amplitude there."""
        edges, N = np.arange(len(self.states)), self.states.shape[1] // 2
        errors = self.spread.bound(
            edges, np.broadcast_to(np.eye(2 * N), (len(edges), 2 * N, 2 * N))
        )
        amplitude = self.amplitude(self.states, self.chart.edges)
        relative = np.linalg.norm(errors[:, :N], axis=1) / amplitude
        return float(np.nan_to_num(relative, nan=np.inf).max()) if self.unit else 0.0

    @property
    def rounding(self) -> float:
        """What the accuracy would be if no error grew faster than the solution."""
        return float(self.spread.total[-1])

    @cached_property
    def _gathered(self) -> Array:
        sizes = abs(self.logs) + abs(self.chart.dragged)
        return np.sqrt(np.cumsum(sizes**2))
