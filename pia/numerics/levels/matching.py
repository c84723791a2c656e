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

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb_mat

from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Array, Real, adjoint, real_if_real
from pia.numerics.levels.well import Extent
from pia.numerics.propagation import direct
from pia.numerics.propagation.cells import Cells, cut
from pia.numerics.propagation.precise import Precision
from pia.numerics.propagation.sweep import Sweep, sweep

LINEAR = 0.3
"""An angle below which the step to the level is the angle over its slope."""
NOISE = 4 * EPS
"""A Wronskian this small may be so by accident."""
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
    barriers: tuple[float, float] = np.inf, np.inf
    """∫|Q| dx through those at which the path was cut short."""
    neighbours: tuple[str, ...] = ()

    @property
    def miss(self) -> float:
        return abs(self.angle)


@dataclass(frozen=True)
class Joined:
    """The functions that the two sides make, at all the energies."""

    cells: Cells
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
        return np.bincount(self.cells.run, parts * self.cells.sampled.half)


def join(
    extents: Sequence[Extent], energies: Sequence[Real], n: Array, precision: Precision | None
) -> Joined:
    """With a precision, for one energy only."""
    N, tolerance = len(extents[0].starts[0]) // 2, precision.tolerance if precision else EPS
    # Through waves the angles of a set cannot be followed, and one solution swamps the others.
    cells = cut([extent.path for extent in extents], energies, tolerance, series=N == 1)
    _check_hermitian(cells)
    sides = _Sides(cells)
    starts = [extent.starts[end] for end in (0, 1) for extent in extents]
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
        return angle, Joined(cells, *sides.states(swept, here[1], weights), [])

    edges = sides.best_edges(frames)
    angle, joined = meet(edges)
    imbalance, largest = sides.imbalance(joined.before, edges)
    # Close to a level the Wronskians are all rounding, and the function itself shows the place.
    if (misplaced := (imbalance > 2) & (abs(angle) < LINEAR)).any():
        edges = np.where(misplaced, largest, edges)
        angle, joined = meet(edges)
        imbalance, _ = sides.imbalance(joined.before, edges)

    kappa = sides.kappa[paths, edges]
    rate = cells.rate()
    slope = kappa * joined.integral(rate)
    if N == 1:
        slope = np.where(abs(angle) < 2 * LINEAR, slope, _mean_slope(cells, rate, slope))
    error = (kappa * _disturbance(joined) + 4 * N * EPS) * tolerance / EPS
    order = np.maximum.reduceat(cells.order, sides.first)
    for k, extent in enumerate(extents):
        barriers = _barriers(cells, sides.first[k], edges[k], sides.count[k], extent)
        found = (
            angle[k],
            slope[k],
            error[k],
            imbalance[k],
            int(order[k]),
            barriers,
            extent.neighbours,
        )
        joined.mismatches.append(Mismatch(*found))
    return joined


class _Sides:
    """The cells as both sweeps meet them. Arrays run over the paths from the left and then the
    same from the right, and over steps; short paths are filled up with steps that do nothing."""

    def __init__(self, cells: Cells) -> None:
        self.cells, spans, self.N = cells, cells.sampled, cells.sampled.R.shape[1]
        self.count = np.bincount(cells.run)
        self.first = np.cumsum(self.count) - self.count
        count = self.count[:, None]
        steps = np.minimum(np.arange(self.count.max()), count - 1)
        self.cell = np.r_[steps, count - 1 - steps] + np.tile(self.first, 2)[:, None]
        self.idle = np.tile(np.arange(self.count.max()) >= count, (2, 1))
        # κ is at least the wave number and, as far as the cell's length allows, its mean.
        mean = (np.bincount(cells.run, spans.phase) + 1) / cells.extent
        longest = direct.most_phase(self.N) / (2 * spans.half)
        self.own = np.maximum(spans.k, np.minimum(mean[cells.run], longest))[self.cell]
        self.kappa = np.minimum(np.c_[self.own[:, 0], self.own], np.c_[self.own, self.own[:, -1]])
        # The angle rises evenly with E where waves travel, and κ is near their wave number.
        allowed = (np.einsum("ciin->cin", spans.R).real > 0).any(axis=(1, 2))
        k = (spans.k * np.where(allowed, 1, 0.25))[self.cell[: len(self.count)]]
        k = np.minimum(np.c_[k[:, 0], k], np.c_[k, k[:, -1]])
        self.merit = np.maximum(k / self.kappa[: len(k)], 1e-2)
        """Of each edge as the place to join, over the paths from the left."""

    def rounded(self, starts: list[Array]) -> Sweep:
        transfer, growth = self.cells.transfer
        forward, backward = np.split(transfer[self.cell], 2)
        steps = np.r_[forward, _mirrored(backward)]
        steps[self.idle] = np.eye(2 * self.N)
        start = real_if_real(np.array(starts).astype(complex))
        return sweep(steps, growth[self.cell] * ~self.idle, start, self.kappa)

    def precise(self, starts: list[Array], precision: Precision) -> tuple[Sweep, list[Array]]:
        forward = precision.transfers(self.cells, range(len(self.cells)))
        with working(precision.bits):
            backward = [
                acb_mat(_mirrored(np.array(T.tolist())).tolist()) for T in reversed(forward)
            ]
        both = list(map(precision.sweep, (forward, backward), starts, self.kappa))
        arrays = zip(*(each.rounded for each in both), strict=True)
        swept = Sweep(*(None if a is None else real_if_real(np.r_[a, b]) for a, b in arrays))
        return swept, [each.frames for each in both]

    def scaled(self, frames: Array, kappa: Array | None = None) -> Array:
        """(κu, u')."""
        kappa = self.kappa if kappa is None else kappa
        u, slope = np.split(frames, 2, axis=2)
        return np.concatenate([kappa[..., None, None] * u, slope], axis=2)

    def best_edges(self, frames: Array) -> Array:
        """Where the Wronskians of the two sides' frames come nearest to being singular."""
        (left, right), N = np.split(frames, 2), self.N
        opposite = self.count[:, None] - np.arange(left.shape[1])
        right = right[np.arange(len(right))[:, None], opposite]
        W = np.einsum("peji,pejk->peik", np.roll(right, N, axis=2).conj(), left)
        least = abs(W[..., 0, 0]) if N == 1 else np.linalg.svd(W, compute_uv=False)[..., -1]
        least = (least + NOISE) / self.merit
        return np.where(opposite >= 0, least, np.inf).argmin(axis=1)

    def imbalance(self, before: Array, edges: Array) -> tuple[Array, Array]:
        """How much larger the joined function is somewhere than where it was joined; and where."""
        run, density = self.cells.run, np.zeros(self.merit.shape)
        at = run, np.arange(len(run)) - self.first[run]
        u, slope = np.split(abs(before) ** 2, 2, axis=1)
        density[at] = self.kappa[at] * u.sum(axis=1) + slope.sum(axis=1) / self.kappa[at]
        density *= self.merit
        here = np.arange(len(edges)), edges
        ratio = density.max(axis=1) * self.kappa[here] / self.merit[here]
        return np.sqrt(np.maximum(ratio, 1)), density.argmax(axis=1)

    def turned(self, frames: Array) -> Array:
        """The sum of the angles at each edge. On a direct step it turns by less than π, and on a
        wave by the phase to within π. A change of κ leaves each angle in its quadrant."""
        advance = abs(self.cells.exponent.imag)[self.cell] * ~self.idle
        edges = self.scaled(frames)
        before, after = self.scaled(frames[:, :-1], self.own), self.scaled(frames[:, 1:], self.own)

        def phase_of_determinant(sign: int) -> Array:
            edge, start, end = (_combined(f, sign) for f in (edges, before, after))
            across = sign * np.angle(_determinant(end) / _determinant(start))
            across = (across - advance + np.pi) % (2 * np.pi) - np.pi + advance
            return across + sign * (_phases(edge[:, :-1], start) + _phases(end, edge[:, 1:]))

        steps = phase_of_determinant(1)
        if np.iscomplexobj(frames):
            steps = (steps + phase_of_determinant(-1)) / 2
        first = _combined(edges[:, 0], 1) @ adjoint(_combined(edges[:, 0], -1))
        # u = 0 counts as θ = 0 and not π, whichever way it is rounded.
        start = ((np.angle(np.linalg.eigvals(first)) / 2 + 1e-6) % np.pi - 1e-6).sum(axis=1)
        return np.cumsum(np.c_[start, steps], axis=1)

    def states(self, swept: Sweep, meeting: Array, weights: Array) -> tuple[Array, Array]:
        """At the edges of each cell, for the solutions that have these weights where they meet."""
        rows, used = np.arange(len(meeting)), np.arange(swept.gains.shape[1]) <= meeting[:, None]
        if swept.factors is None:
            logs = np.where(used, swept.logs - swept.logs[rows, meeting, None], -np.inf)
            c = np.exp(logs)[..., None] * weights[:, None]
        else:
            c = np.zeros(swept.factors.shape[:3], np.result_type(weights, swept.factors))
            c[rows, meeting], inverses = weights, np.linalg.inv(swept.factors)
            for edge in range(meeting.max(), 0, -1):
                c[:, edge - 1] += np.einsum("pij,pj->pi", inverses[:, edge], c[:, edge])
        left, right = np.split(np.einsum("peij,pej->pei", swept.frames, c), 2)
        right[..., self.N :] *= -1
        run = self.cells.run
        k = np.arange(len(run)) - self.first[run]
        on_left, back = (k < meeting[run])[:, None], self.count[run] - k
        before = np.where(on_left, left[run, k], right[run, back])
        return before, np.where(on_left, left[run, k + 1], right[run, back - 1])


def _mirrored(transfer: Array) -> Array:
    """From the end of a cell to its start, with u' taken that way. It is the inverse, since
    u†u' − u'†u is conserved."""
    N = transfer.shape[-1] // 2
    return np.roll(np.conjugate(transfer).swapaxes(-1, -2), (N, N), axis=(-2, -1))


def _combined(frames: Array, sign: int) -> Array:
    """A, or B."""
    N = frames.shape[-1]
    return frames[..., N:, :] + sign * 1j * frames[..., :N, :]


def _meeting(left: Array, right: Array) -> Array:
    A_L, B_L, A_R, B_R = (_combined(side, sign) for side in (left, right) for sign in (1, -1))
    return np.conjugate(B_L).swapaxes(-1, -2) @ A_R @ np.conjugate(B_R).swapaxes(-1, -2) @ A_L


def _exact_phases(left: Array, right: Array, precision: Precision) -> tuple[Array, Array]:
    with working(precision.bits):
        meeting = acb_mat(_meeting(left, right).tolist()).mid()
        values, vectors = meeting.eig(right=True, algorithm="approx")
        phases = [float(value.arg()) / 2 for value in values]
    return np.array([phases]), np.array([vectors.tolist()]).astype(complex)


def _determinant(matrices: Array) -> Array:
    return matrices[..., 0, 0] if matrices.shape[-1] == 1 else np.linalg.det(matrices)


def _phases(before: Array, after: Array) -> Array:
    """The sum of those of the eigenvalues of after/before."""
    if before.shape[-1] == 1:
        return np.angle(after / before)[..., 0, 0]
    return np.angle(np.linalg.eigvals(np.linalg.solve(before, after))).sum(axis=-1)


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
    vector = _upright(vector)
    other = -np.einsum("pji,pjk,pk->pi", _combined(right, -1).conj(), _combined(left, 1), vector)
    if real:
        upright = _upright(other).real
        vector, other = (
            vector.real,
            upright * np.copysign(1, (upright * other.real).sum(axis=1))[:, None],
        )
    weights = np.r_[vector, other]
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _upright(vectors: Array) -> Array:
    """With the largest component positive."""
    largest = np.take_along_axis(vectors, abs(vectors).argmax(axis=1)[:, None], 1)
    return vectors * abs(largest) / largest


def _mean_slope(cells: Cells, rate: Array, otherwise: Array) -> Array:
    """That of ∫Q dx, which is the better guide far from the level."""
    R, half = cells.sampled.R[:, 0, 0].real, cells.sampled.half
    Q = np.sqrt(np.maximum(R, 1 / (4 * half[:, None]) ** 2))
    slope = np.bincount(cells.run, (rate[:, 0, 0].real * (R > 0) / Q) @ gauss.WEIGHTS * half / 2)
    return np.where(slope * otherwise > 0, slope, otherwise)


def _disturbance(joined: Joined) -> Array:
    """Σ |u' δu| + |u δu'| on each path."""
    blur, total = joined.cells.blur, 0
    for state in (abs(joined.before), abs(joined.after)):
        total += np.einsum("ci,cij,cj->c", np.roll(state, state.shape[1] // 2, axis=1), blur, state)
    return np.bincount(joined.cells.run, total)


def _barriers(
    cells: Cells, first: int, edge: int, count: int, extent: Extent
) -> tuple[float, float]:
    if not any(extent.cut_short):
        return np.inf, np.inf
    spans = cells.sampled[first : first + count]
    R = np.linalg.eigvalsh(np.moveaxis(spans.R, -1, 1))[..., -1]
    action = gauss.integral(np.sqrt((-R).clip(0))) * spans.half
    left, right = np.where(extent.cut_short, [action[:edge].sum(), action[edge:].sum()], np.inf)
    return left, right


def _check_hermitian(cells: Cells) -> None:
    spans = cells.sampled
    if np.iscomplexobj(spans.R) or spans.R.shape[1] > 1:
        off = abs(spans.R - spans.R.conj().swapaxes(1, 2)).max(axis=-1) > HERMITIAN * spans.size
        for cell in np.flatnonzero(off.any(axis=(1, 2)))[:1]:
            raise not_hermitian(spans.R.shape[1], cells.leg(cell).name(spans.a[cell]))


def not_hermitian(size: int, place: str) -> InputError:
    kind = "real" if size == 1 else "hermitian"
    return InputError(f"R must be {kind} for real levels, and is not at {place}; see pia modes")
