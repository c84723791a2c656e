"""How far the solutions from the two ends are from joining up into level n.

Write (κu, u') = ρ (sin θ, cos θ), with u' taken inward from each end. Both Prüfer angles θ rise
through a multiple of π at every zero, so at level n, and only there, they add up to (n + 1)π.
For N equations each end has N solutions and N angles (Atkinson's): with A = u' + iκu and
B = u' − iκu, the sums are half the phases of the eigenvalues of B_L† A_R B_R† A_L.

The two sides are joined where they fit best, which is where the level's function is large. For
that function, of unit ρ there, the sum rises with E at the rate κ ∫u†(∂R/∂E) u dx, and an error
(δu, δu') made anywhere moves it by κ (u' δu − u δu').
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb_mat

from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Array, Real, adjoint
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.levels.ends import Kind, Start
from pia.numerics.levels.sides import Sides, combined
from pia.numerics.levels.well import Extent
from pia.numerics.propagation.cells import Cells, Layout
from pia.numerics.propagation.cutting import MOST_CELLS, cut
from pia.numerics.propagation.precise import Precision

LINEAR = 0.3
"""An angle below which the step to the level is the angle over its slope."""
CLOSER = 1e-4
"""The part of a table's error to which the level of its spline is sought."""
HERMITIAN = 64 * EPS
"""How far R may be from its adjoint, relative to its size."""


class Mismatch(NamedTuple):
    angle: float
    """The sum of the angles less (n + 1)π."""
    slope: float = np.nan
    """Its derivative by E."""
    error: float = np.nan
    """Of the angle."""
    imbalance: float = 1.0
    order: int = 0
    leak: float = 0.0
    """What the level itself leaves open: by the error of a table or, for one well by itself, by
    its splitting or its width."""
    squeeze: float = 0.0
    """About how far the ends of a table move the level."""
    neighbours: tuple[str, ...] = ()
    cells: float = 0
    """That the work would take in balls."""
    layout: Layout | None = None
    """Of the cells, once the level is so near that they will serve at the next trial."""

    @property
    def miss(self) -> float:
        return abs(self.angle)

    def times(self, copies: int) -> Mismatch:
        """That of a problem which is made of so many mirror images."""
        return self._replace(
            angle=copies * self.angle, slope=copies * self.slope, error=copies * self.error
        )


@dataclass(frozen=True)
class Joined:
    """The functions that the two sides make, at all the energies."""

    cells: Cells
    extents: Sequence[Extent]
    before: Array
    after: Array
    """The states at the edges of each cell."""
    mismatches: list[Mismatch]

    def amplitudes(self) -> list[tuple[Array, Array]]:
        return [b.amplitudes(self.before[i], self.after[i]) for i, b in self.cells.groups]

    def integral(self, weight: Array) -> Array:
        """∫u†·weight·u dx on each path."""
        pairs = zip(self.cells.groups, self.amplitudes(), strict=True)
        parts = self.cells.gathered([b.mean_square(c, weight[i]) for (i, b), c in pairs])
        totals = np.bincount(self.cells.run, parts * self.cells.sampled.half)
        for run, cell, start, state in self.ends(Kind.INFINITE):
            rates, vectors = np.linalg.eigh(np.split(start.frame, 2)[1])
            rates = rates.clip(EPS * rates[-1] + 1 / FAR)  # at a threshold one is 0
            terms = vectors * (adjoint(vectors) @ np.split(state, 2)[0])
            products = adjoint(terms) @ weight[cell, ..., 0] @ terms
            totals[run] += (products / np.add.outer(rates, rates)).sum().real
        return totals

    def ends(self, *kinds: Kind) -> Iterator[tuple[int, int, Start, Array]]:
        """Those of these kinds: the path, the cell, how it starts, and the state there."""
        for run, extent in enumerate(self.extents):
            for side, start in enumerate(extent.starts):
                if start.kind in kinds:
                    cell = int(np.searchsorted(self.cells.run, run + side)) - side
                    yield run, cell, start, (self.after if side else self.before)[cell]


def mismatches(
    extents: Sequence[Extent | float],
    energies: Sequence[Real],
    n: Array,
    precision: Precision | None,
) -> list[Mismatch]:
    """A number in place of an extent is the angle."""
    found = [Mismatch(np.nan if isinstance(e, Extent) else e) for e in extents]
    if closed := {k: e for k, e in enumerate(extents) if isinstance(e, Extent)}:
        both = join(
            list(closed.values()), [energies[k] for k in closed], n[list(closed)], precision
        )
        for k, mismatch in zip(closed, both.mismatches, strict=True):
            found[k] = mismatch
    return found


def join(
    extents: Sequence[Extent],
    energies: Sequence[Real],
    n: Array,
    precision: Precision | None,
    shared: bool = False,
    most_cells: int = MOST_CELLS,
) -> Joined:
    """With a precision, for one energy only. Levels that have a `shared` energy are all joined at
    one edge, since rounding may number their functions otherwise at another."""
    N, tolerance = len(extents[0].starts[0].frame) // 2, precision.tolerance if precision else EPS
    routes, layouts = [e.path for e in extents], [e.layout or {} for e in extents]
    # Through waves the angles of a set cannot be followed, and one solution swamps the others.
    cells = cut(routes, energies, tolerance, series=N == 1, layouts=layouts, most_cells=most_cells)
    _check_hermitian(cells)
    sides = Sides(cells)
    starts = [extent.starts[end].frame for end in (0, 1) for extent in extents]
    swept, exact = sides.precise(starts, precision) if precision else (sides.rounded(starts), None)

    paths, frames = np.arange(len(extents)), sides.scaled(swept.frames)
    turned = sides.turned(swept.frames)

    def meet(edges: Array) -> tuple[Array, Joined]:
        here = np.r_[paths, paths + len(paths)], np.r_[edges, sides.count - edges]
        left, right = np.split(frames[here], 2)
        if precision and exact:
            phases, vectors = _exact_phases(exact[0][here[1][0]], exact[1][here[1][1]], precision)
        else:
            values, vectors = np.linalg.eig(_meeting(left, right))
            phases = np.angle(values) / 2
        angle, chosen = _angle_of_level(sum(np.split(turned[here], 2)), phases, n)
        weights = _weights(left, right, vectors[paths, :, chosen], np.isrealobj(cells.sampled.R))
        return angle, Joined(cells, extents, *sides.states(swept, here[1], weights), [])

    edges = sides.best_edges(frames)
    angle, joined = meet(edges)
    imbalance, largest = sides.imbalance(joined.before, edges)
    # Close to a level the Wronskians are all rounding, and the function itself shows the place.
    if (misplaced := (imbalance > 2) & (abs(angle) < LINEAR)).any() and not shared:
        edges = np.where(misplaced, largest, edges)
        angle, joined = meet(edges)
        imbalance, _ = sides.imbalance(joined.before, edges)

    kappa = sides.kappa[paths, edges]
    rate = cells.rate()
    slope = kappa * joined.integral(rate)
    mean = _mean_slope(cells, rate, slope)
    slope = np.where(abs(angle) < 2 * LINEAR, slope, mean)
    error = (kappa * _disturbance(joined) + 4 * N * EPS) * tolerance / EPS
    uncertainty = np.zeros_like(error)
    if any(segment.piece.tabulated for segment in cells.segments):
        uncertainty, error = (
            error / abs(slope),
            np.maximum(CLOSER * error, np.minimum(error, 1e3 * EPS)),
        )
    # A wall at which the function has the slope u' adds κ u'²/(2|Q|) to the angle.
    squeeze = np.zeros_like(error)
    for k, cell, _, state in joined.ends(Kind.TABLE):
        Q = max(cells.sampled.k[cell], 1 / cells.extent[k])
        squeeze[k] += kappa[k] * np.linalg.norm(state[N:]) ** 2 / Q / abs(slope[k])
    order = np.maximum.reduceat(cells.order, sides.first).tolist()
    for k, (extent, layout) in enumerate(zip(extents, cells.layouts(routes), strict=True)):
        leak = _tunnelling(cells, sides.first[k], edges[k], sides.count[k], extent) / abs(mean[k])
        # A start where R is constant is made in doubles, and balls would go the whole way.
        cost = (
            np.inf if Kind.INFINITE in (start.kind for start in extent.starts) else sides.count[k]
        )
        mismatch = Mismatch(
            angle=angle[k],
            slope=slope[k],
            error=error[k],
            imbalance=imbalance[k],
            order=order[k],
            leak=leak + uncertainty[k],
            squeeze=squeeze[k],
            neighbours=extent.neighbours,
            cells=cost,
            layout=layout if abs(angle[k]) < LINEAR else None,
        )
        joined.mismatches.append(mismatch)
    return joined


def _meeting(left: Array, right: Array) -> Array:
    A_L, B_L, A_R, B_R = (combined(side, sign) for side in (left, right) for sign in (1, -1))
    return np.conjugate(B_L).swapaxes(-1, -2) @ A_R @ np.conjugate(B_R).swapaxes(-1, -2) @ A_L


def _exact_phases(left: Array, right: Array, precision: Precision) -> tuple[Array, Array]:
    with working(precision.bits):
        meeting = acb_mat(_meeting(left, right).tolist()).mid()
        values, vectors = meeting.eig(right=True, algorithm="approx")
        phases = [float(value.arg()) / 2 for value in values]
    return np.array([phases]), np.array([vectors.tolist()]).astype(complex)


def _angle_of_level(total: Array, phases: Array, n: Array) -> tuple[Array, Array]:
    """And which of the phases it is. They lie within ±π/2 and pass through 0 in turn, one at each
    level; the whole turns that `total` has beyond them count the levels below this energy."""
    passed = np.round((total - phases.sum(axis=1)) / np.pi) - (phases < 0).sum(axis=1)
    turns, rank = np.divmod(passed - 1 - n, phases.shape[1])
    rows = np.arange(len(phases))
    chosen = np.lexsort((phases, phases < 0))[rows, rank.astype(int)]
    return phases[rows, chosen] + np.pi * (turns + (phases[rows, chosen] < 0)), chosen


def _weights(left: Array, right: Array, vector: Array, real: bool) -> Array:
    """Of the solutions of each side, over the left sides and then the right ones."""
    vector = _upright(vector).real if real else _upright(vector)
    other = -np.einsum("pji,pjk,pk->pi", combined(right, -1).conj(), combined(left, 1), vector)
    if real:
        upright = _upright(other).real
        other = upright * np.copysign(1, (upright * other.real).sum(axis=1))[:, None]
    weights = np.r_[vector, other]
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _upright(vectors: Array) -> Array:
    """With the largest component positive."""
    largest = np.take_along_axis(vectors, abs(vectors).argmax(axis=1)[:, None], 1)
    return vectors * abs(largest) / largest


def _mean_slope(cells: Cells, rate: Array, otherwise: Array) -> Array:
    """That of ∫Q dx, averaged over the diagonal: the better guide far from the level."""
    R, rate = (np.einsum("ciin->cin", matrix).real for matrix in (cells.sampled.R, rate))
    half = cells.sampled.half
    Q = np.sqrt(np.maximum(R, 1 / (4 * half[:, None, None]) ** 2))
    slope = np.bincount(cells.run, (rate * (R > 0) / Q).mean(axis=1) @ gauss.WEIGHTS * half / 2)
    return np.where(slope * otherwise > 0, slope, otherwise)


def _disturbance(joined: Joined) -> Array:
    """Σ |u' δu| + |u δu'| on each path."""
    step_error, total = joined.cells.step_error, 0
    for state in (abs(joined.before), abs(joined.after)):
        total += np.einsum(
            "ci,cij,cj->c", np.roll(state, state.shape[1] // 2, axis=1), step_error, state
        )
    return np.bincount(joined.cells.run, total)


def _tunnelling(cells: Cells, first: int, edge: int, count: int, extent: Extent) -> float:
    """A bound on what the barriers at which the path was cut short may add to the angle. With
    K = ∫|Q| dx through one, a twin well adds about exp(−K)/2 and a leak exp(−2K)/4."""
    if not any(extent.cut_short):
        return 0.0
    spans = cells.sampled[first : first + count]
    R = np.linalg.eigvalsh(np.moveaxis(spans.R, -1, 1))[..., -1]
    action = gauss.integral(np.sqrt((-R).clip(0))) * spans.half
    K = np.array([action[:edge].sum(), action[edge:].sum()])[list(extent.cut_short)]
    return float(2 * np.exp(-K if "well" in extent.neighbours else -2 * K).sum())


def _check_hermitian(cells: Cells) -> None:
    spans = cells.sampled
    if np.iscomplexobj(spans.R) or spans.R.shape[1] > 1:
        off = abs(spans.R - spans.R.conj().swapaxes(1, 2)).max(axis=-1) > HERMITIAN * spans.size
        for cell in np.flatnonzero(off.any(axis=(1, 2)))[:1]:
            raise not_hermitian(spans.R.shape[1], cells.segment(cell).name(spans.a[cell]))


def not_hermitian(size: int, place: str) -> InputError:
    kind = "real" if size == 1 else "hermitian"
    return InputError(f"R must be {kind} for real levels, and is not at {place}; see pia modes")
