"""The solution of an initial-value problem in doubles, and its value and error at any x.

For one equation, the transfer matrix from the start of a cell to x carries both the state and the
bound on its error. For N equations that matrix would cost N³ operations at each point. So the one
solution is evaluated by itself, and its error is bounded by what is known on the whole cell.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pia.caching import cached_property
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Integers
from pia.numerics.ends.asymptotic import RoundedAsymptote
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.coupled_waves import CoupledWaves
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.routes import Routes
from pia.numerics.propagation.trajectory import ErrorBound, Trajectory, propagate
from pia.numerics.solvers.initial.start import Departure

CHECKING_STEP = 0.4
"""The longest direct step that checks a solution is this fraction of the longest allowed in making
it."""
VALUES_AT_ONCE = 2**16
"""At most about this many components of states are evaluated together, which bounds the memory for
intermediate results."""
OnCells = tuple[Doubles, Floats, Floats]
"""This is (w, e, g) at some points: the state is w·exp(g) on the scale of the start of each point's
cell, and e·exp(g) bounds the norm of the error of u."""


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
    asymptote: RoundedAsymptote | None
    """If the path begins short of a singular or infinite end, this gives the solution between."""

    @classmethod
    def of(cls, departures: Sequence[Departure], series: bool = True) -> list[Propagated]:
        """Return the solution for each departure. Their paths are cut together, so that R is
        sampled once where they share a segment.

        Without `series` they are found by direct steps alone, and by steps of another length than
        with it, so that they can serve as a check.
        """
        paths, energies = [d.path for d in departures], [d.E for d in departures]
        cells = cut(paths, energies, series=series, step=1.0 if series else CHECKING_STEP)
        firsts, found = np.searchsorted(cells.path, np.arange(len(paths) + 1)).tolist(), []
        for k, departure in enumerate(departures):
            frame, route = departure.frame.astype(complex), Routes.over(range(*firsts[k : k + 2]))
            unit = abs(frame).max()
            start = frame / unit if unit else np.ones(frame.shape)
            found.append(cls.along(propagate(cells, [start], routes=route), departure, unit))
        return found

    @classmethod
    def along(cls, trajectory: Trajectory, departure: Departure, unit: float) -> Propagated:
        """Return the solution of a trajectory that began as the departure's frame over `unit`."""
        cells, (crossed,) = trajectory.cells, trajectory.routes.cell
        own = slice(crossed[0], crossed[-1] + 1)
        chart, states = Chart.of(cells, range(own.start, own.stop)), trajectory.states[0, :, :, 0]
        asymptote = departure.asymptote.in_doubles() if departure.asymptote else None
        parts = [states, cells.sampled.R[own], chart.damping_rate]
        parts += [asymptote.terms] if asymptote else []
        return cls(
            chart=chart,
            states=states,
            logs=trajectory.logs[0] + departure.log,
            unit=unit,
            bound=trajectory.error_bound(departure.error),
            step_error=cells.step_error[own] * trajectory.precision.error_scale,
            order=int(cells.order[own].max()),
            real=not any(np.iscomplexobj(part) and part.imag.any() for part in parts),
            asymptote=asymptote,
        )

    def at(self, x: Floats) -> tuple[Doubles, Floats]:
        """Return (u, u') at each x, with the axes (points, 2N components), and for each point a
        bound on the Euclidean norm of the error of u."""
        width, edges = self.states.shape[1], self.chart.edges
        states, errors = (
            np.empty((len(x), width), float if self.real else complex),
            np.empty(len(x)),
        )
        for first in range(0, len(x), count := max(1, VALUES_AT_ONCE // width)):
            part = slice(first, first + count)
            found, errors[part] = self._on_path(x[part])
            if self.asymptote:
                early = (x[part] - edges[0]) * np.sign(self.chart.half[0]) < 0
                found[early], errors[part][early] = self.asymptote.at(x[part][early])
            states[part] = found.real if self.real else found
        return states, errors + np.finfo(float).tiny * (self.unit > 0)  # below it, values underflow

    def _on_path(self, x: Floats) -> tuple[Doubles, Floats]:
        """Return what `at` does, for points that lie on the cells."""
        (cell, s), N = self.chart.locate(x), self.states.shape[1] // 2
        states, error, logs = np.empty((len(x), 2 * N), complex), np.empty(len(x)), self.logs[cell]
        for some, group, place in self.chart.batches(cell):
            states[some], error[some], growth = self._on_cells(group, place, cell[some], s[some])
            logs[some] += growth
        states, log_damping = self.chart.undamped(states, cell, s)
        # The logarithms are long sums, and their rounding is a relative error of u.
        uncertainty = 2 * EPS * (self._gathered[cell] + abs(log_damping))
        error += uncertainty * np.hypot.reduce(abs(states[:, :N]), axis=1)
        root = np.exp((logs + log_damping) / 2) * self.unit**0.5  # either alone may be out of range
        return states * root[:, None] * root[:, None], error * abs(root) * abs(root)

    def _on_cells(self, group: int, place: Integers, cell: Integers, s: Floats) -> OnCells:
        """Return the solution at points of one group, whose cells have this `place` in it."""
        basis = self.chart.groups[group][1]
        if self.states.shape[1] == 2:
            transfer, growth = basis.transfer_to(place, s)
            states = np.einsum("pij,pj->pi", transfer, self.states[cell])
            own = (self.step_error[cell, 0] * abs(states)).sum(axis=1)
            return states, self.bound.at(cell, transfer)[:, 0] + own, growth
        if isinstance(basis, CoupledWaves):
            amplitudes, errors = (part[place] for part in self._waves[group])
            exponent = gauss.primitive(basis.rate[place], s)
            growth = exponent.real.max(axis=1)
            waves, values = np.exp(exponent - growth[:, None]), basis.values[place]
            states = np.einsum("pik,pk->pi", gauss.interpolated(values, s), amplitudes * waves)
            return states, (errors * abs(waves)).sum(axis=1), growth
        before = self.states[self._within(self.chart.groups[group][0])]
        states = basis.states(basis.amplitudes(before, before), place, s)
        # On a step of under π radians, a solution is at most 1/cos(phase/2) times as large inside
        # as at the edges. The error is such a solution.
        edges = np.maximum(
            self._edge_errors[cell],
            self._edge_errors[cell + 1] * np.exp(self.logs[cell + 1] - self.logs[cell]),
        )
        return states, edges / np.cos((self.chart.k * abs(self.chart.half))[cell]), np.zeros(len(s))

    @cached_property
    def _waves(self) -> dict[int, tuple[Doubles, Floats]]:
        """Return, for each group of long cells of a set, the amplitude of each wave at the start of
        each cell, and a bound on what its error adds to |u| there, but for its exponential."""

        def expanded(cell: Integers, basis: CoupledWaves) -> tuple[Doubles, Floats]:
            inverse, N = np.linalg.inv(basis.start), basis.start.shape[1] // 2
            variance = ((inverse @ self.bound.covariance[cell]) * inverse.conj()).sum(axis=2)
            sizes = np.linalg.norm(basis.values[:, :N], axis=1).max(axis=-1)
            errors = sizes * np.sqrt(abs(variance) * self.bound.total[cell, None])
            amplitudes = np.einsum("cij,cj->ci", inverse, self.states[cell])
            own = np.einsum("ci,cij->cj", sizes, basis.wave_error) * abs(amplitudes)
            return amplitudes, errors + own

        return {
            group: expanded(self._within(index), basis)
            for group, (index, basis) in enumerate(self.chart.groups)
            if isinstance(basis, CoupledWaves)
        }

    def _within(self, index: Integers) -> Integers:
        """Return these indices of cells, with any of this path in place of those of other paths."""
        return index.clip(0, len(self.states) - 2)

    @cached_property
    def _edge_errors(self) -> Floats:
        """Return a bound on the norm of the error of u at each edge, on the scale of `states`."""
        variances = abs(np.diagonal(self.bound.covariance, axis1=1, axis2=2))
        return np.sqrt(np.split(variances, 2, axis=1)[0].sum(axis=1)) * np.sqrt(self.bound.total)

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
        relative = self._edge_errors / self.amplitude(self.states, self.chart.edges)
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
