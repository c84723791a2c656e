"""The solution of an initial-value problem in balls, for more digits than doubles have.

Taylor series carry it across the cells, and from the start of a cell to each point that is asked
for. The error is bounded as in doubles, with the tolerance in place of their rounding.
"""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate
from math import log2

import numpy as np
from flint import acb, acb_mat, arb

from pia.balls.precision import working
from pia.caching import cached_property
from pia.errors import ComputationError
from pia.numerics.arrays import EPS, MP, Balls, Doubles, Floats, Real
from pia.numerics.coefficient import origin
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.propagation import taylor
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.precision import Precision
from pia.numerics.propagation.trajectory import propagate
from pia.numerics.solvers.initial.propagated import Propagated
from pia.numerics.solvers.initial.start import Departure

SAME_POINT = arb(2) ** -(BITS - 64)
"""Two points are the same if they differ by this fraction, which is the rounding of a position."""


class Precise:
    """This is a solution that has been carried along a path in balls."""

    def __init__(self, departure: Departure, precision: Precision) -> None:
        self.departure, self.precision = departure, precision
        has_waves = precision.has_waves(len(departure.frame) // 2)
        self._cells = cut([departure.path], [departure.E], precision.tolerance, has_waves)
        self._trajectory = propagate(self._cells, [departure.frame], precision)
        self.rounded = Propagated.along(self._trajectory, departure, 1.0)
        """This is the solution rounded to doubles at the edges. It has the bound on the error."""

    def at(self, x: arb) -> tuple[Balls, Real]:
        """Return (u, u') at x as 2N balls, and a bound on the Euclidean norm of the error of u."""
        chart, asymptote = self.rounded.chart, self.departure.asymptote
        with working(BITS):
            sense = int(np.sign(chart.half[0]))
            edge = bisect_right(self._edges, (sense * x + SAME_POINT * abs(x)).mid()) - 1
            if edge < 0 and asymptote:
                logarithm, rate, _ = asymptote.at(abs(x - asymptote.vicinity.centre) + acb(0))
                value = logarithm.exp()
                return np.array([value, value * rate]), MP.mpf(abs(value).mid()) * asymptote.error
            edge, cell = max(edge, 0), min(max(edge, 0), len(self._cells) - 1)
            segment, spans = self._cells.segment(cell), self._cells.sampled
            t = ((x - segment.origin) / segment.scale).real.mid()
            s = float(2 * (t - spans.a[cell]) / (spans.b[cell] - spans.a[cell]) - 1)
            is_off_edge = abs(sense * x - self._edges[edge]) > 2 * SAME_POINT * abs(x)
        N = len(self.departure.frame) // 2
        with working(self.precision.bits):
            state, log_damping = self._states[edge], self._log_damping[edge]
            if is_off_edge and spans.analytic[cell]:
                transfer = taylor.transfer_to(self._cells, cell, t, self.precision.digits)
                state = transfer * self._states[cell]
                log_damping = self._log_damping[cell] - self._damping_integral(cell, t) / 2
            u, slope = np.split(np.array(state.entries()), 2)
            error = self._error(cell, s, np.r_[u, slope]) * MP.exp(float(log_damping.real))
        if segment.piece.entries[-1] != 0:
            with working(BITS):  # at a break point P may be 0/0
                slope = slope - u * segment.at(balls(max(t, arb(origin.CLOSER))), 0)[-1, 0] / 2
        with working(self.precision.bits):
            states = np.r_[u, slope] * log_damping.exp()
            size = MP.norm([MP.mpf(abs(z).mid()) for z in states[:N]])
        return states, error + size * self.precision.tolerance

    def in_doubles(self, x: Floats) -> tuple[Doubles, Floats]:
        """Return the states and errors at each x, rounded as `Propagated.at` gives them."""
        states, errors = np.empty((len(x), len(self.departure.frame)), complex), np.empty(len(x))
        for k, point in enumerate(x.tolist()):
            states[k], errors[k] = self.at(arb(point))
        sizes = np.hypot.reduce(abs(np.split(states, 2, axis=1)[0]), axis=1)
        return states, errors + EPS * sizes + np.finfo(float).tiny

    @cached_property
    def _edges(self) -> list[arb]:
        """Return the x of the edges in full, negated if the path runs to the left."""
        spans, last = self._cells.sampled, len(self._cells) - 1
        sense = int(np.sign(self.rounded.chart.half[0]))
        places = [*enumerate(spans.a.tolist()), (last, float(spans.b[last]))]
        with working(BITS):
            lines = ((self._cells.segment(cell), t) for cell, t in places)
            return [(sense * (line.origin + line.scale * t).real).mid() for line, t in lines]

    @cached_property
    def _states(self) -> list[acb_mat]:
        """Return the column (v, v') of the normal form at each edge."""
        swept, found = self._trajectory.swept, []
        with working(self.precision.bits):
            logs = (gain + self.departure.log for gain in accumulate(swept.full_gains[0]))
            edges = zip(swept.full_frames[0], self._trajectory.kappa[0].tolist(), logs, strict=True)
            for frame, kappa, log in edges:
                u, slope = np.split(frame * log.exp(), 2)
                found.append(acb_mat(np.r_[u / kappa, slope].tolist()).mid())
        return found

    @cached_property
    def _log_damping(self) -> list[acb]:
        """Return −∫P/2 dx from the start of the path to each edge."""
        with working(self.precision.bits):
            ends = enumerate(self._cells.sampled.b.tolist())
            parts = (-self._damping_integral(cell, arb(t)) / 2 for cell, t in ends)
            return list(accumulate(parts, initial=acb(0)))

    def _damping_integral(self, cell: int, t: arb) -> acb:
        """Return ∫P dx from the start of a cell to its point t."""
        segment, spans = self._cells.segment(cell), self._cells.sampled
        piece, a, tolerance = segment.piece, float(spans.a[cell]), self.precision.tolerance
        if piece.entries[-1] == 0:
            return acb(0)
        length = segment.scale * (t - a)
        if not spans.analytic[cell]:  # a minute cell at a singular point
            return length * origin.mean(segment, a + float(t), 0)[0][-1]
        P = enclosure(piece.entries[-1], piece.x, piece.unknown)

        def integrand(s: acb, _: bool) -> acb:
            return P(balls(segment.origin + segment.scale * a + length * s), None)[0] * length

        # Close to the origin of a segment, P may lose bits to cancellation.
        lost = max(0, -3 * int(log2(abs(spans.half[cell]))))
        with working(self.precision.bits + lost):
            goal = arb(tolerance / len(spans) / 16)
            found = acb.integral(integrand, 0, 1, rel_tol=arb(0), abs_tol=goal)
        if not found.rad() < tolerance:
            raise ComputationError(
                f"the damping is too rough near {segment.name(a)} for so many digits"
            )
        return found.mid()

    def _error(self, cell: int, s: float, state: Balls) -> Real:
        """Return a bound on the error of v at the point s of a cell, where it has this state."""
        rounded, at, N = self.rounded, np.array([cell]), len(state) // 2
        ((_, group, place),) = rounded.chart.batches(at)
        transfer, growth = rounded.chart.groups[group][1].transfer_to(place, np.clip([s], -1, 1))
        log = float(rounded.logs[cell] + growth[0])
        sizes = abs((state * arb(-log).exp()).astype(complex))
        errors = rounded.bound.at(at, transfer)[0] + rounded.step_error[cell] @ sizes
        return float(np.hypot.reduce(errors[:N])) * MP.exp(log)
