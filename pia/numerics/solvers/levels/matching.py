"""The mismatch angle: how far the solutions from the two ends are from joining up into level n.

Let u solve u'' + R u = 0, with u' taken inward from each end, and let κ > 0 be a scale near the
wave number. Prüfer's amplitude ρ and angle θ are defined by (κu, u') = ρ (sin θ, cos θ). The angles
from both ends rise through a multiple of π at every zero, so at level n, and only there, they add
up to (n + 1)π. For N equations each end has N solutions and N angles (Atkinson's): with
A = u' + iκu and B = u' − iκu on the left (L) and on the right (R), the sums are half the phases of
the eigenvalues of the matching matrix B_L† A_R B_R† A_L.

The two sides are joined where they fit best, which is where the level's function is large. For that
function, of unit ρ there, the sum rises with the energy E at the rate κ ∫u†(∂R/∂E) u dx, and an
error (δu, δu') made anywhere moves it by κ (u' δu − u δu').

Each trial energy has its own path, which is cut into cells. A state is the column (u, u').
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Integers, Numbers, Real, adjoint
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.ends.end import Beyond, Start
from pia.numerics.propagation.cells import Cells, Layout
from pia.numerics.propagation.cutting import MOST_CELLS, cut
from pia.numerics.propagation.precision import Precision
from pia.numerics.solvers.levels.angles import combined
from pia.numerics.solvers.levels.sides import Sides
from pia.numerics.solvers.levels.well import TrialPath

LINEAR = 0.3
"""Below this mismatch angle, in radians, the step to the level is the angle over its slope."""
TABLE_ERROR_SHARE = 1e-4
"""For a tabulated R, the level of the spline is sought to this share of the table's own error."""
HERMITIAN = 64 * EPS
"""R may differ from its adjoint by this much, relative to its size, and count as hermitian."""


class Mismatch(NamedTuple):
    """The result of joining the solutions from the two ends at one trial energy, for level n."""

    angle: float
    """This is the sum of the two Prüfer angles less (n + 1)π, in radians."""
    slope: float = np.nan
    """This is d(angle)/dE. Far from the level it is the slope of ∫Q dx, where Q = √R."""
    error: float = np.nan
    """This estimates the error of the angle, in radians."""
    imbalance: float = 1.0
    """This is the joined function's largest size, divided by its size at the join."""
    order: int = 0
    """This is the highest order of the phase-integral series that was used on the path."""
    level_uncertainty: float = 0.0
    """The level itself is uncertain by this much in E: by the error of a table or, for one well by
    itself, by its tunnelling splitting or its width."""
    table_end_shift: float = 0.0
    """Taking u = 0 at the ends of a table moves the level by about this much in E."""
    neighbours: tuple[str, ...] = ()
    """For one well by itself, this names what lies beyond its barriers, as in `TrialPath`."""
    cells_in_balls: float = 0
    """In balls, the same path would cost as much as this many cells of one equation. It is infinite
    if they would have to go further out, because the path starts where R becomes constant."""
    layout: Layout | None = None
    """These edges of the cells are kept once the level is so near that they serve the next
    trial."""
    levels_below: float = np.nan
    """This many levels lie below the trial energy, if rounding errors are disregarded."""

    @property
    def miss(self) -> float:
        return abs(self.angle)

    def times(self, copies: int) -> Mismatch:
        """Return the mismatch of a problem that is made of `copies` mirror images of this one."""
        return self._replace(
            angle=copies * self.angle, slope=copies * self.slope, error=copies * self.error
        )


@dataclass(frozen=True)
class Joined:
    """The functions made by joining the left and the right solutions, one on each path."""

    cells: Cells
    trials: Sequence[TrialPath]
    before: Doubles
    """This holds the state at the left edge of each cell, with axes (cell, 2N)."""
    after: Doubles
    """This holds the state at the right edge of each cell, with the same axes."""
    mismatches: list[Mismatch]

    def amplitudes(self) -> list[tuple[Doubles, Doubles]]:
        """Return, for each group of cells, the function's coefficients in their basis solutions, as
        factors and exponents with axes (cell, solution)."""
        return [b.amplitudes(self.before[i], self.after[i]) for i, b in self.cells.groups]

    def integral(self, weight: Doubles) -> Floats:
        """Return ∫u†·weight·u dx on each path, with the exponential tails where R is constant out
        to infinity. The weight has the axes (cell, row, column, node)."""
        pairs = zip(self.cells.groups, self.amplitudes(), strict=True)
        parts = self.cells.gathered([b.mean_square(c, weight[i]) for (i, b), c in pairs])
        totals = np.bincount(self.cells.path, parts * self.cells.sampled.half).astype(float)
        for path, cell, start, state in self.ends(Beyond.EXPONENTIAL):
            rates, vectors = np.linalg.eigh(np.split(start.frame, 2)[1])
            rates = rates.clip(EPS * rates[-1] + 1 / FAR)  # at a threshold one is 0
            terms = vectors * (adjoint(vectors) @ np.split(state, 2)[0])
            products = adjoint(terms) @ weight[cell, ..., 0] @ terms
            totals[path] += (products / np.add.outer(rates, rates)).sum().real
        return totals

    def ends(self, beyond: Beyond | None = None) -> Iterator[tuple[int, int, Start, Doubles]]:
        """Yield for each end its path's index, its cell, its start and its state (u, du/dx). With
        `beyond`, only the ends past which the function goes on in that way are yielded."""
        bounds = np.searchsorted(self.cells.path, np.arange(len(self.trials) + 1)).tolist()
        for path, trial in enumerate(self.trials):
            for side, start in enumerate(trial.starts):
                if beyond in (None, start.beyond):
                    cell = bounds[path + side] - side
                    yield path, cell, start, (self.after if side else self.before)[cell]

    def rate_at_ends(self) -> Floats:
        """Return what the ends of each path add to ∫u†(∂R/∂E)u dx, by depending on E."""
        totals = np.zeros(len(self.trials))
        if any(start.rate is not None for trial in self.trials for start in trial.starts):
            for path, _, start, state in self.ends():
                if start.rate is not None:
                    inward = 1 if start is self.trials[path].starts[0] else -1
                    state = state * np.repeat([1, inward], len(state) // 2)
                    totals[path] += (state.conj() @ start.rate @ state).real
        return totals


def mismatches(
    trials: Sequence[TrialPath | float],
    energies: Sequence[Real],
    n: Integers,
    precision: Precision,
) -> list[Mismatch]:
    """Return the mismatch for level n[k] at energies[k], for each k. A number in place of a path
    (ABOVE or BELOW) is taken as the angle, with no propagation."""
    found = [Mismatch(np.nan if isinstance(e, TrialPath) else e) for e in trials]
    if closed := {k: e for k, e in enumerate(trials) if isinstance(e, TrialPath)}:
        both = join(
            list(closed.values()), [energies[k] for k in closed], n[list(closed)], precision
        )
        for k, mismatch in zip(closed, both.mismatches, strict=True):
            found[k] = mismatch
    return found


def join(
    trials: Sequence[TrialPath],
    energies: Sequence[Real],
    n: Integers,
    precision: Precision,
    shared: bool = False,
    most_cells: int = MOST_CELLS,
) -> Joined:
    """Return the joined function and its mismatch for level n[k] at energies[k], for each k.

    Levels that have a `shared` energy are all joined at one edge, since rounding may order their
    functions differently at different edges.
    """
    N, paths = len(trials[0].starts[0].frame) // 2, np.arange(len(trials))
    stretches, layouts = [e.path for e in trials], [e.layout or {} for e in trials]
    tolerance, has_waves = precision.tolerance, precision.has_waves(N)
    cells = cut(stretches, energies, tolerance, has_waves, layouts=layouts, most_cells=most_cells)
    _check_hermitian(cells)
    sides = Sides(cells, [trial.starts[end] for end in (0, 1) for trial in trials], precision)
    swept = sides.trajectory.swept

    def meet(edges: Integers) -> tuple[Floats, Floats, Joined]:
        """Return the mismatch angles, the numbers of levels below and the functions, with each path
        joined at the given edge."""
        here = np.r_[paths, paths + len(paths)], np.r_[edges, sides.count - edges]
        with working(precision.bits):
            phases, vectors = precision.eigenphases(_meeting(*np.split(swept.full_frames[here], 2)))
        angle, chosen, below = _angle_of_level(
            sides.turned(here[1]).reshape(2, -1).sum(axis=0), phases / 2, n
        )
        left, right = np.split(swept.frames[here], 2)
        is_real = np.isrealobj(cells.sampled.R) and np.isrealobj(swept.frames)
        weights = _weights(left, right, vectors[paths, :, chosen], is_real)
        return angle, below, Joined(cells, trials, *sides.states(here[1], weights), [])

    edges = sides.best_edges()
    angle, below, joined = meet(edges)
    imbalance, largest = sides.imbalance(joined.before, edges)
    # Close to a level the Wronskians are all rounding, and the function itself shows the place.
    if (misplaced := (imbalance > 2) & (abs(angle) < LINEAR)).any() and not shared:
        edges = np.where(misplaced, largest, edges)
        angle, below, joined = meet(edges)
        imbalance, _ = sides.imbalance(joined.before, edges)

    kappa = sides.kappa[paths, edges]
    rate = cells.rate()
    slope = kappa * (joined.integral(rate) + joined.rate_at_ends())
    mean = _mean_slope(cells, rate, slope)
    slope = np.where(abs(angle) < 2 * LINEAR, slope, mean)
    error = (kappa * _disturbance(joined) + 4 * N * EPS) * precision.error_scale
    uncertainty = np.zeros_like(error)
    if any(segment.piece.tabulated for segment in cells.segments):
        uncertainty, error = (
            error / abs(slope),
            np.maximum(TABLE_ERROR_SHARE * error, np.minimum(error, 1e3 * EPS)),
        )
    # A wall at which the function has the slope u' adds κ u'²/(2|Q|) to the angle.
    table_end_shift = np.zeros_like(error)
    for k, cell, _, state in joined.ends(Beyond.UNKNOWN):
        Q = max(cells.sampled.k[cell], 1 / cells.path_length[k])
        table_end_shift[k] += kappa[k] * np.linalg.norm(state[N:]) ** 2 / Q / abs(slope[k])
    costs = (
        np.bincount(cells.path, np.maximum(cells.sampled.phase / 8, 1) * N)
        if N > 1
        else sides.count
    )
    order = np.maximum.reduceat(cells.order, sides.first).tolist()
    for k, (trial, layout) in enumerate(zip(trials, cells.layouts(stretches), strict=True)):
        tunnelling = _tunnelling(cells, sides.first[k], edges[k], sides.count[k], trial) / abs(
            mean[k]
        )
        # A start where R is constant is made in doubles, and balls would go the whole way.
        is_endless = Beyond.EXPONENTIAL in (start.beyond for start in trial.starts)
        mismatch = Mismatch(
            angle=angle[k],
            slope=slope[k],
            error=error[k],
            imbalance=imbalance[k],
            order=order[k],
            level_uncertainty=tunnelling + uncertainty[k],
            table_end_shift=table_end_shift[k],
            neighbours=trial.neighbours,
            cells_in_balls=np.inf if is_endless else costs[k],
            layout=layout if abs(angle[k]) < LINEAR else None,
            levels_below=below[k],
        )
        joined.mismatches.append(mismatch)
    return joined


def _meeting(left: Numbers, right: Numbers) -> Numbers:
    """Return the matching matrices B_L† A_R B_R† A_L, from the two sides' frames in (κu, u')."""
    A_L, B_L, A_R, B_R = (combined(side, sign) for side in (left, right) for sign in (1, -1))
    return np.conjugate(B_L).swapaxes(-1, -2) @ A_R @ np.conjugate(B_R).swapaxes(-1, -2) @ A_L


def _angle_of_level(total: Floats, phases: Floats, n: Integers) -> tuple[Floats, Integers, Floats]:
    """Return the mismatch angle of level n on each path, the index of the phase that gives it, and
    the number of levels below the energy.

    The phases, with axes (path, eigenvalue), lie within ±π/2 and pass through 0 in turn, one at
    each level. `total` is the sum of all Prüfer angles of both sides. The multiples of π that it
    has beyond the phases, less the number of negative phases, count the levels below this energy.
    """
    passed = np.round((total - phases.sum(axis=1)) / np.pi) - (phases < 0).sum(axis=1)
    turns, rank = np.divmod(passed - 1 - n, phases.shape[1])
    rows = np.arange(len(phases))
    chosen = np.lexsort((phases, phases < 0))[rows, rank.astype(int)]
    return phases[rows, chosen] + np.pi * (turns + (phases[rows, chosen] < 0)), chosen, passed


def _weights(left: Doubles, right: Doubles, vector: Doubles, real: bool) -> Doubles:
    """Return the unit vectors that combine each side's solutions into the joined function, for the
    left sides and then the right ones. `vector` is the eigenvector of each matching matrix."""
    vector = _upright(vector).real if real else _upright(vector)
    other = -np.einsum("pji,pjk,pk->pi", combined(right, -1).conj(), combined(left, 1), vector)
    if real:
        upright = _upright(other).real
        other = upright * np.copysign(1, (upright * other.real).sum(axis=1))[:, None]
    weights = np.r_[vector, other]
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _upright(vectors: Doubles) -> Doubles:
    """Return each row times the phase factor that makes its largest component real and positive."""
    largest = np.take_along_axis(vectors, abs(vectors).argmax(axis=1)[:, None], 1)
    return vectors * abs(largest) / largest


def _mean_slope(cells: Cells, rate: Doubles, otherwise: Floats) -> Floats:
    """Return d/dE of ∫Q dx on each path, averaged over the diagonal entries of R. It is the better
    guide far from the level. `rate` is ∂R/∂E. `otherwise` is returned if its sign is the other, or
    if there is too little of a well to be a guide, as when an end binds the level."""
    R, rate = (np.einsum("ciin->cin", matrix).real for matrix in (cells.sampled.R, rate))
    half = cells.sampled.half
    Q = np.sqrt(np.maximum(R, 1 / (4 * half[:, None, None]) ** 2))
    slope = np.bincount(cells.path, (rate * (R > 0) / Q).mean(axis=1) @ gauss.WEIGHTS * half / 2)
    action = np.bincount(cells.path, gauss.integral(np.sqrt(R.clip(0)).max(axis=1)) * half)
    return np.where((slope * otherwise > 0) & (action > LINEAR), slope, otherwise)


def _disturbance(joined: Joined) -> Floats:
    """Return Σ |u' δu| + |u δu'| on each path, where (δu, δu') bounds the error that a cell makes
    at one of its edges. Times κ, this bounds the error that the steps give the angle."""
    step_error, total = joined.cells.step_error, 0
    for state in (abs(joined.before), abs(joined.after)):
        total += np.einsum(
            "ci,cij,cj->c", np.roll(state, state.shape[1] // 2, axis=1), step_error, state
        )
    return np.bincount(joined.cells.path, total).astype(float)


def _tunnelling(cells: Cells, first: int, edge: int, count: int, trial: TrialPath) -> float:
    """Return a bound on what the barriers at which the path was cut short may add to the angle.

    The path has `count` cells from cell `first`, and is joined at its edge number `edge`. With
    K = ∫|Q| dx through a barrier, a twin well adds about exp(−K)/2 and a leak exp(−2K)/4.
    """
    if not any(trial.cut_short):
        return 0.0
    spans = cells.sampled[first : first + count]
    R = np.linalg.eigvalsh(np.moveaxis(spans.R, -1, 1))[..., -1]
    action = gauss.integral(np.sqrt((-R).clip(0))) * spans.half
    K = np.array([action[:edge].sum(), action[edge:].sum()])[list(trial.cut_short)]
    return float(2 * np.exp(-K if "well" in trial.neighbours else -2 * K).sum())


def _check_hermitian(cells: Cells) -> None:
    spans = cells.sampled
    if np.iscomplexobj(spans.R) or spans.R.shape[1] > 1:
        off = abs(spans.R - spans.R.conj().swapaxes(1, 2)).max(axis=-1) > HERMITIAN * spans.size
        for cell in np.flatnonzero(off.any(axis=(1, 2)))[:1]:
            raise not_hermitian(spans.R.shape[1], cells.segment(cell).name(spans.a[cell]))


def not_hermitian(size: int, place: str) -> InputError:
    kind = "real" if size == 1 else "hermitian"
    return InputError(f"R must be {kind} for real levels, and is not at {place}; see pia modes")
