"""The normalised wave function of a level.

The solutions from the two ends are joined at the level's energy. Within the cells of that path,
which a `Chart` holds, the function is evaluated from the solutions on each cell. Beyond them it is
continued by exponentials or powers, or is 0.

With a damping P, the solution of u'' + P u' + R u = 0 is exp(−∫P/2 dx) times that of the normal
form, which has no u' term and is what the cells hold. The norm is ∫|u|² p dx = 1. The weight p is 1
without damping, 1/F for the equation F (F u')' + R u = 0 of `--tortoise`, and otherwise exp ∫P dx
from x = 1, which is r² for P = 2/r.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from pia.balls.constants import approximate
from pia.errors import ComputationError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats
from pia.numerics.coefficient.axis import Part
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.ends.boundary import FLAT, ZERO, Boundary
from pia.numerics.ends.end import Beyond
from pia.numerics.problem import Problem
from pia.numerics.propagation.chart import Chart
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.precision import DOUBLES, InBalls
from pia.numerics.solvers import initial
from pia.numerics.solvers.levels.branch import Branch
from pia.numerics.solvers.levels.matching import Joined
from pia.numerics.solvers.levels.spectrum import Level, levels

MIXING = 1e-9
"""The function may hold this share of a neighbouring level's. The share is estimated as the error
of the level over the distance between the two."""
JOINS = 1e-7
"""The two sides of a function join if their Prüfer angles differ by less than this, in radians. It
is far above what the error of a level leaves, and far below the miss in another level's well."""
POWER_DIGITS = 7
"""The exponent of u at a wall is rounded to this many decimals, so that one that is 0 but for
rounding leaves u finite there."""
CANCELS = 1e-8
"""Within this distance of a wall at which u is finite, u' is lost in rounding. The unit is half the
length of the longest cell."""
PRECISIONS = {15: DOUBLES, 32: InBalls(36)}
"""The level is found to these numbers of digits in turn, until it stands clear of its neighbours.
Each is given with the precision in which the function is then propagated."""


@dataclass(frozen=True)
class Tail:
    """The wave function from x = `edge`, where the chart stops serving, out to x = `end`.

    With a for the exponents, it is a sum of exponentials exp(a (x − edge)) if `origin` is None.
    Otherwise, toward a singular point or infinity, it is a sum of powers
    ((x − origin)/(edge − origin))^a.
    """

    edge: float
    end: float
    origin: float | None
    exponents: Doubles
    terms: Doubles
    """These are the values of the terms at the edge, with axes (component, exponent)."""

    def at(self, x: Floats) -> Doubles:
        """Return a row for each x: the N components of u, and then those of u'."""
        if self.origin is None:
            factors, rates = np.exp(np.outer(x - self.edge, self.exponents)), self.exponents
        else:
            distance = self.edge - self.origin
            ratio = np.maximum((x - self.origin) / distance, EPS)[:, None]
            factors, rates = ratio**self.exponents, self.exponents / (ratio * distance)
        return np.c_[factors @ self.terms.T, (factors * rates) @ self.terms.T]


@dataclass(frozen=True)
class Eigenfunction:
    """The wave function of one level, which can be evaluated at any x."""

    chart: Chart
    amplitudes: list[tuple[Doubles, Doubles]]
    """For each group of cells in the chart, these are the coefficients of its basis solutions, as
    factors and exponents with axes (cell, solution)."""
    tails: list[Tail]
    factor: complex
    """This constant multiplies the chart's function and the tails, to fix their scale and sign."""
    real: bool
    """This says whether the equation is real, so that imaginary parts are dropped."""
    mixed: bool
    """This says whether a neighbouring level is too close for their functions to be told apart."""
    mirrors: tuple[tuple[float, int], ...] = ()
    """If the chart holds only the left half of a symmetric function, the first pair is the centre
    and the parity, ±1. Any further pairs say the same of that half."""

    def at(self, x: Floats) -> Doubles:
        """Return a row for each x: the N components of u, and then those of u'. Beyond the chart
        and its tails they are 0."""
        if self.mirrors:
            (centre, parity), half = self.mirrors[0], replace(self, mirrors=self.mirrors[1:])
            flip = np.where(x[:, None] > centre, [parity, -parity], 1)
            return half.at(centre - abs(x - centre)) * flip / np.sqrt(2)
        cell, s = self.chart.locate(x)
        states = np.empty((len(x), self.amplitudes[0][0].shape[1]), complex)
        for some, group, place in self.chart.batches(cell):
            states[some] = self.chart.groups[group][1].states(
                self.amplitudes[group], place, s[some]
            )
        states, log_damping = self.chart.undamped(states, cell, s)
        edges, margin = self.chart.edges, EPS * (self.chart.edges[-1] - self.chart.edges[0])
        within = (edges[0] - margin <= x) & (x <= edges[-1] + margin)
        states = np.where(within[:, None], states * (self.factor * np.exp(log_damping))[:, None], 0)
        for tail in self.tails:
            beyond = (min(tail.edge, tail.end) <= x) & (x <= max(tail.edge, tail.end))
            states[beyond] = self.factor * tail.at(x[beyond])
        return states.real if self.real else states


def eigenfunction(problem: Problem, n: int, branch: Branch | None = None) -> Eigenfunction:
    """Return the normalised wave function of level n, or raise the reason why there is no level.

    The level is that of the given `branch`, or else of the usual one. If a neighbour is too close
    for doubles, a symmetric problem is solved on its left half, where parity separates the two. Any
    other is solved again with more digits.
    """
    N = problem.form.R.rows
    for digits in PRECISIONS:
        found = levels(problem, range(max(0, n - N), n + N + 1), digits, branch)
        if not isinstance(own := found[n], Level):
            raise own
        level, others = own, [other for other in found.values() if isinstance(other, Level)]
        gaps = {other: abs(other.value - level.value) for other in others}
        # Levels of coupled equations may be degenerate, and any orthogonal functions of theirs will
        # do.
        equal = [o for o in others if o is level or (N > 1 and gaps[o] <= o.error + level.error)]
        gap = min((gaps[other] for other in others if other not in equal), default=np.inf)
        clear = bool(level.notes) or level.source.is_tabulated or level.error < MIXING * gap
        left_end, right_end = level.source.well.ends
        may_mirror = not clear and left_end.mirrors(right_end)
        if may_mirror and (centre := _centre(level.source.problem)) is not None:
            half = replace(problem, right=Boundary(centre, ZERO if n % 2 else FLAT))
            left = eigenfunction(half, n // 2, branch)
            return replace(left, mirrors=((float(centre), (-1) ** n), *left.mirrors))
        if (clear or digits == max(PRECISIONS)) and (functions := _joined(problem, equal, digits)):
            break
    else:
        raise ComputationError(
            f"level n = {n} and its neighbour lie in different wells, and are too close to tell"
            " their functions apart; take one well with --near, or put a wall between them"
        )
    functions = [u for u, other in zip(functions, equal, strict=True) if other.n <= n]
    with np.errstate(all="ignore"):
        chart, parts = Chart.of(functions[0].cells), level.source.parts
        weight, unit = _weight(functions[0], chart, problem.form, parts)
        joined = _orthonormal(functions, weight[:, None, None] * np.eye(N)[:, :, None])
        real = np.isrealobj(joined.cells.sampled.R) and np.isrealobj(chart.damping_rate)
        bare = Eigenfunction(chart, joined.amplitudes(), [], 1, real, not clear)
        function = replace(bare, tails=list(_tails(joined, bare)), factor=unit)
        return replace(function, factor=unit * _sign(function))


def _joined(problem: Problem, equal: list[Level], digits: int) -> list[Joined]:
    """Return the functions of levels that have one energy, which may be a single level.

    They are all joined at one point. The list is empty if that fails for one of them, as it does
    for a pair in two wells that tunnelling splits by less than their errors.
    """
    lowest, shared = equal[0], len(equal) > 1
    if shared:  # rounding picks the functions of equal levels, so all start from the same search
        again = levels(problem, [lowest.n], digits, lowest.branch)[lowest.n]
        if not isinstance(again, Level):
            raise again
        lowest = again
    with np.errstate(all="ignore"):
        found = [
            lowest.source.function(lowest.value, o.n, PRECISIONS[digits], shared) for o in equal
        ]
    return [] if shared and any(u.mismatches[0].miss > JOINS for u in found) else found


def _orthonormal(functions: list[Joined], weight: Doubles) -> Joined:
    """Return the last of these functions after Gram and Schmidt's orthonormalisation. They share
    their cells, and the inner product is ∫u†·weight·v dx."""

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
    """Yield the tail at each end of the path beyond which the function goes on as a power or an
    exponential. `bare` is the function on the chart alone."""
    chart = bare.chart
    for _, cell, start, state in joined.ends():
        if start.beyond not in (
            Beyond.EXPONENTIAL,
            Beyond.POWER_TO_POINT,
            Beyond.POWER_TO_INFINITY,
        ):
            continue
        side = -1 if start is joined.trials[0].starts[1] else 0
        outward, segment, edge = 1 if side else -1, joined.cells.segment(cell), chart.edges[side]
        (state,), (log_damping,) = chart.undamped(
            state[None], np.array([cell]), np.array([outward])
        )
        u, slope = np.split(state * np.exp(log_damping), 2)
        if start.beyond is Beyond.EXPONENTIAL:
            rates, vectors = np.linalg.eigh(np.split(start.frame, 2)[1])
            damping_rate = gauss.middle(chart.damping_rate[cell]) / chart.half[cell]
            terms = vectors * (vectors.conj().T @ u)
            yield Tail(edge, outward * np.inf, None, damping_rate - outward * rates, terms)
            continue
        distance = segment.step * start.t
        powers = np.nan_to_num((slope / u).real * distance).round(POWER_DIGITS)
        at_point = start.beyond is Beyond.POWER_TO_POINT
        if at_point and not powers.any():
            # u is finite at the wall, and u' the difference of two terms that go as 1/t.
            edge = segment.start - outward * max(abs(distance), CANCELS * chart.half.max())
            u, slope = np.split(bare.at(np.array([edge]))[0], 2)
            yield Tail(edge, segment.start, None, np.nan_to_num(slope / u), np.diag(u))
        elif edge != segment.start:
            end = segment.start if at_point else outward * np.inf
            yield Tail(edge, end, segment.start, powers, np.diag(u))


def _centre(problem: Problem) -> sp.Expr | None:
    """Return the point about which a single equation is symmetric, or None if none is found.

    The point tried is the middle of a finite range; on the whole axis it is the mean of the zeros
    of a polynomial R, or else 0. The levels of such an equation are even and odd by turns.
    """
    equation, x = problem.form, problem.form.x
    ends = problem.left.position, problem.right.position
    if equation.R.rows > 1 or equation.damping != 0 or ends.count(None) == 1:
        return None
    R, centre = equation.R[0], sp.S.Zero
    if None not in ends:
        centre = sp.Add(*ends) / 2
    elif R.is_polynomial(x):
        first, second, *rest = sp.Poly(R, x).all_coeffs()
        centre = -second / first / (len(rest) + 1)
    if not centre.is_number:
        return None
    return centre if sp.expand(R.subs(x, centre + x) - R.subs(x, centre - x)) == 0 else None


def _weight(
    joined: Joined, chart: Chart, equation: NormalForm, parts: list[Part]
) -> tuple[Floats, float]:
    """Return the weight w, with axes (cell, node), and the constant c that give the norm.

    If v is the solution of the normal form, and u is c times the chart's function v·exp(−∫P/2 dx),
    then ∫|u|² p dx = ∫|v|² w dx. The module's docstring defines p.
    """
    weight, x = np.ones(chart.damping_rate.shape), equation.x
    if equation.damping == 0:
        return weight, 1.0
    sizes = abs(joined.before[:, : equation.R.rows]).max(axis=1)
    peak = int(np.argmax(np.r_[0, sizes[1:]]))
    place, log_damping = sp.Rational(chart.edges[peak]), chart.log_damping[peak].real
    if equation.tortoise != 1:
        logs = (
            chart.log_damping[:-1, None] + gauss.applied(chart.damping_rate, gauss.ONCE)
        ).real - log_damping
        weight = np.exp(4 * logs) / abs(float(approximate(equation.tortoise.subs(x, place), 20)))
    elif (origin := _origin(parts)) != place:
        bare = NormalForm(sp.ImmutableMatrix([[0]]), x, damping=equation.damping)
        log_damping -= (
            Chart.of(cut([initial.path_between(bare, origin, place)], [0.0])).log_damping[-1].real
        )
    return weight, float(np.exp(-log_damping))


def _origin(parts: list[Part]) -> sp.Expr:
    """Return the x from which ∫P dx is taken in the norm. It is 1 if that lies in the range;
    otherwise the middle of the range, or the point at a distance 1 from its only finite end."""
    start, end = parts[0].start, parts[-1].end
    low, high = start.rounded, end.rounded
    if low < 1 < high or any(point.rounded == 1 and not point.singular for point in (start, end)):
        return sp.S.One
    return sp.Rational(
        low + 1 if high == np.inf else high - 1 if low == -np.inf else (low + high) / 2
    )


def _sign(function: Eigenfunction) -> complex:
    """Return the phase factor that makes the largest component of u positive in the first lobe from
    the left."""
    chart = function.chart
    reach = np.minimum(chart.half, 1 / chart.k)  # a radian or two into each cell
    x = (chart.edges[:-1, None] + reach[:, None] * (1 + gauss.NODES)).ravel()
    u = np.split(function.at(x), 2, axis=1)[0]
    first = u[np.argmax(abs(u).max(axis=1) > 1e-3 * abs(u).max())]
    largest = first[np.argmax(abs(first))]
    return complex(abs(largest) / largest)
