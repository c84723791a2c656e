"""The solution of an initial-value problem along the real axis, with a bound on its error.

The path is cut into cells, and the state (u, u') of the N equations, which has 2N components, is
carried from each edge of a cell to the next by a transfer matrix. The state at any other x follows
from that at the start of its cell.

With a damping P, as in u'' + P u' + R u = 0, it is the solution of the normal form that is carried,
and u is exp(−∫P/2 dx) times that.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import acb

from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.arrays import EPS, Doubles, Floats, Numbers
from pia.numerics.coefficient import domain
from pia.numerics.coefficient.axis import Axis, is_wall, joined
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.path import Path, along, backwards
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import Point
from pia.numerics.ends.regular import RegularEnd
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.trajectory import ErrorBound, propagate

CHECKING_STEP = 0.4
"""The longest direct step that checks a solution is this fraction of the longest allowed in making
it."""


def path_between(equation: NormalForm, start: sp.Expr, end: sp.Expr) -> Path:
    """Return the path along the real axis from `start` to `end`, which may be the smaller. Raise an
    InputError if R has no value somewhere on it, or a singular point that is not integrable."""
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


class _Given(RegularEnd):
    """This is the start of the path, where the state (u, u') of the one solution is given."""

    def __init__(self, segment: Segment, state: Doubles) -> None:
        super().__init__(segment, 1 if segment.step > 0 else -1)
        self._state = state

    def solutions(self, E: acb) -> Numbers:
        return self._state[:, None]


@dataclass(frozen=True)
class Propagated:
    """This is a solution that has been carried along a path. At edge k of the cells, the state of
    the normal form is states[k]·unit·exp(logs[k])."""

    chart: Chart
    """This says where the cells lie, and holds the basis of solutions on each."""
    states: Doubles
    """These are the normalised states (u, u'), with the axes (edges, 2N components)."""
    logs: Floats
    """This is the logarithm of the factor that was divided out of the state, at each edge."""
    unit: float
    """This is the size of the largest component of the initial state, which may be 0."""
    bound: ErrorBound
    """This bounds the error that has gathered at each edge, on the scale of `states`."""
    step_error: Floats
    """For each cell, this matrix takes |state| to a bound on the error that the cell makes. The
    axes are (cells, 2N, 2N)."""
    order: int
    """This is the highest order of the phase-integral series on any cell."""
    real: bool
    """This is true if the solution is real."""

    @classmethod
    def of(cls, path: Path, u0: Doubles, du0: Doubles, series: bool = True) -> Propagated:
        """Return the solution that has u = u0 and u' = du0 at the start of the path.

        Without `series` it is found by direct steps alone, and by steps of another length than with
        it, so that it can serve as a check.
        """
        cells = cut([path], [0.0], series=series, step=1.0 if series else CHECKING_STEP)
        frame = _Given(path[0].segment, np.r_[u0, du0]).frame(0).astype(complex)
        unit = abs(frame).max()
        trajectory = propagate(cells, [frame / unit if unit else np.ones(frame.shape)])
        chart, states = Chart.of(cells), trajectory.states[0, :, :, 0]
        return cls(
            chart=chart,
            states=states,
            logs=trajectory.logs[0],
            unit=unit,
            bound=trajectory.error_bound(),
            step_error=cells.step_error,
            order=int(cells.order.max()),
            real=np.isrealobj(states) and np.isrealobj(chart.damping_rate),
        )

    def at(self, x: Floats) -> tuple[Doubles, Floats]:
        """Return (u, u') at each x, with the axes (points, 2N components), and for each point a
        bound on the Euclidean norm of the error of u."""
        (cell, s), N = self.chart.locate(x), self.states.shape[1] // 2
        states, errors = np.empty((len(x), 2 * N), complex), np.empty((len(x), 2 * N))
        logs = self.logs[cell]
        for some, group, place in self.chart.batches(cell):
            transfer, growth = self.chart.groups[group][1].transfer_to(place, s[some])
            states[some] = np.einsum("pij,pj->pi", transfer, self.states[cell[some]])
            errors[some] = self.bound.at(cell[some], transfer)
            logs[some] += growth
        errors += np.einsum("pij,pj->pi", self.step_error[cell], abs(states))
        states, log_damping = self.chart.undamped(states, cell, s)
        # The logarithms are long sums, and their rounding is a relative error of u.
        uncertainty = 2 * EPS * (self._gathered[cell] + abs(log_damping))
        error = np.hypot.reduce(errors[:, :N] + uncertainty[:, None] * abs(states[:, :N]), axis=1)
        least = np.finfo(float).tiny * (self.unit > 0)  # below it, values underflow
        root = np.exp((logs + log_damping) / 2) * self.unit**0.5  # either alone may be out of range
        return states * root[:, None] * root[:, None], error * abs(root) * abs(root) + least

    def amplitude(self, states: Doubles, x: Floats) -> Floats:
        """Return the norm of (u, u'/k) for the state at each x, where k bounds the wave numbers on
        its cell. Unlike the norm of u, this does not oscillate."""
        u, slope = np.split(abs(states), 2, axis=1)
        k = self.chart.k[self.chart.locate(x)[0]] + 1 / np.ptp(self.chart.edges)
        return np.hypot.reduce(np.c_[u, slope / k[:, None]], axis=1)

    @property
    def checkpoints(self) -> Floats:
        """Return the x of the edges of the cells, and of seven evenly spaced points in each."""
        edges = self.chart.edges
        return np.r_[np.linspace(edges[:-1], edges[1:], 8, endpoint=False).T.flat, edges[-1]]

    @property
    def may_overflow(self) -> bool:
        """Return whether the solution or its error is so large that it may overflow a double."""
        return bool(
            (self.logs + self.chart.log_damping.real).max() + np.log(self.unit) > 400
            or not self.accuracy < 1e100
        )

    @cached_property
    def accuracy(self) -> float:
        """Return the largest bound on the error of u at an edge, relative to the amplitude
        there."""
        edges, N = np.arange(len(self.states)), self.states.shape[1] // 2
        errors = self.bound.at(edges, np.broadcast_to(np.eye(2 * N), (len(edges), 2 * N, 2 * N)))
        amplitude = self.amplitude(self.states, self.chart.edges)
        relative = np.linalg.norm(errors[:, :N], axis=1) / amplitude
        return float(np.nan_to_num(relative, nan=np.inf).max()) if self.unit else 0.0

    @property
    def rounding(self) -> float:
        """Return the sum of the relative errors of the cells, which is what `accuracy` would be if
        no error grew faster than the solution."""
        return float(self.bound.total[-1])

    @cached_property
    def _gathered(self) -> Floats:
        """Return the root of the sum of squares of the logarithms up to each edge. Their rounding
        error is about EPS times it."""
        sizes = abs(self.logs) + abs(self.chart.log_damping)
        return np.sqrt(np.cumsum(sizes**2))
