"""The cutting of paths into cells, for many paths at once, each with its own energy E.

The values at a cell's Gauss nodes must resolve R to rounding, and no feature of R may lie unseen
between the nodes. For that, each term of R must either be analytic and of moderate size in a
complex box about the cell, or be shown by its range to be negligible on the cell. A cell that
passes is crossed by a direct step (collocation) if it is short, and by a pair of phase-integral
waves for each equation if the series converges on it. Any other cell is subdivided, and its parts
are tested in the next round.
"""

from __future__ import annotations

from collections.abc import Sequence
from types import ModuleType

import numpy as np

from pia.errors import ComputationError, InputError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Mask, Real
from pia.numerics.coefficient import origin
from pia.numerics.coefficient.nodes import MODERATE
from pia.numerics.coefficient.path import Path
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.segment import sample
from pia.numerics.propagation import coupled_waves, direct, halving, waves
from pia.numerics.propagation.basis import Basis
from pia.numerics.propagation.cells import Cells, Layout, Sampled, Spans, alike, kinds_of

RESOLVED = 16 * EPS
"""R is resolved on a cell if its last Legendre coefficients are at most this fraction of its size.
That is ten times their rounding error."""
TABLE_NOISE = 2.0
"""For a tabulated R, the last Legendre coefficients may be larger by this multiple of the table's
error, which is what noise of that size gives."""
SHORTEST = 2.0**-50
"""A cell is not cut further if its length is below this fraction of its distance from the origin of
its segment."""
NEAREST = 2.0**-480
"""A cell is not cut further if its half-length in x is below this, so that the square of its length
stays in the range of a double. This is the limit for a cell at the origin of a segment."""
MOST_CELLS = 200_000
"""The paths of one call may have this many cells in all for one equation, which takes about half a
gigabyte. For N equations the limit is 1/N of this."""
FAR_OFF = 512.0
"""A resolved cell of more radians than this on which the waves fail, as at a turning point, is
halved twice at once, to save a round."""
RIPPLES = 2000
"""If more cells than this fail to resolve R in one round, and they spread over 24 octaves of t, R
is taken to have a tail that oscillates without end."""
OCTAVES = {False: 2, True: 16}
"""An unresolved cell at the origin of its segment has this many octaves (factors of 2 in t) split
off at once. The key is whether R may fail to be analytic at that origin."""


def cut(
    paths: Sequence[Path],
    energies: Sequence[Real],
    tolerance: float = EPS,
    series: bool = True,
    step: float = 1.0,
    layouts: Sequence[Layout] = (),
    most_cells: int = MOST_CELLS,
) -> Cells:
    """Return the cells of the paths and the solutions on them, with one energy for each path.

    A term of R is negligible if its relative effect is below `tolerance`. If `series` is false, all
    cells are direct steps. The most phase that a direct step may span is multiplied by `step`. The
    cutting of each path may begin from one of `layouts`, the edges that served at a nearby energy;
    those cells are tested like any others.
    """
    with np.errstate(all="ignore"):  # what is not finite is not resolved
        cutter = Cutter(paths, energies, tolerance, series, step, most_cells)
        return cutter.cells(layouts or [{}] * len(paths))


class Cutter:
    """The settings and the paths of one call of `cut`, with the steps of its work."""

    order = 2
    """This is the order of the differential equation, so R has the units of 1/x to this power."""
    name = "R"
    """Messages call the coefficient by this name."""

    def __init__(
        self,
        paths: Sequence[Path],
        energies: Sequence[Real],
        tolerance: float,
        series: bool,
        step: float,
        most_cells: int,
    ) -> None:
        self.stretches = [stretch for path in paths for stretch in path]
        self.energies, self.tolerance, self.series = energies, tolerance, series
        self.segments = [stretch.segment for stretch in self.stretches]
        self.path = np.repeat(np.arange(len(paths)), list(map(len, paths)))
        self.step = np.array([segment.step for segment in self.segments])
        self.singular = np.array([segment.singular for segment in self.segments])
        self.kinds = kinds_of(self.segments)
        lengths = [abs(segment.step * (end - start)) for segment, start, end in self.stretches]
        self.path_length = np.bincount(self.path, lengths).astype(float)
        self.N = self.segments[0].piece.size
        self.waves: ModuleType = waves if self.N == 1 else coupled_waves
        self.longest, self.most_cells = step * direct.most_phase(self.N), most_cells / self.N

    def cells(self, layouts: Sequence[Layout]) -> Cells:
        """Return the finished cells, after testing and subdividing until each can be crossed."""
        edges = [
            layouts[path][each] if each in layouts[path] else halving.binary(each.start, each.end)
            for path, each in zip(self.path.tolist(), self.stretches, strict=True)
        ]
        stretch = np.repeat(np.arange(len(edges)), list(map(len, edges)))
        pending = Spans(*halving.between(stretch, np.concatenate(edges)))
        short: list[Sampled] = []
        long: list[Sampled] = []
        done: list[tuple[Sampled, Basis]] = []
        while len(pending) or long:
            if len(pending):
                cells = self._sampled(pending)
                is_short, is_long = self._is_short(cells), self._is_long(cells)
                short.append(cells[is_short])
                long += [cells[is_long]] if is_long.any() else []
                rest = cells[~is_short & ~is_long]
            else:  # most of the cost of the series is per call, so the long cells share one call
                cells, long = joined(long), []
                stands, basis = self.waves.attempt(cells.R, cells.half, cells.size)
                done += [(cells[stands], basis)] if basis else []
                rest = cells[~stands]
            finished = sum(map(len, short)) + sum(len(c) for c, _ in done)
            pending = self._split(rest, finished)
        if len(cells := joined(short)):
            done.append((cells, self._direct(cells)))
        return self._ordered(done)

    def _direct(self, cells: Sampled) -> Basis:
        """Return the solutions on short cells."""
        path_length = self.path_length[self.path[cells.stretch]]
        return direct.steps(cells.R, cells.half, cells.size, cells.phase, path_length)

    def _squared_wave_number(self, R: Doubles) -> Floats:
        """Return a bound on the squares of the local wave numbers on each cell."""
        return largest_eigenvalue(abs(R).max(axis=-1))

    def _ordered(self, done: list[tuple[Sampled, Basis]]) -> Cells:
        """Return the cells of all the solved groups, sorted into the order of travel."""
        cells = joined([cells for cells, _ in done])
        order = np.lexsort((cells.a * np.sign(cells.b - cells.a), cells.stretch))
        places = np.split(np.argsort(order), np.cumsum([len(cells) for cells, _ in done])[:-1])
        groups = [(index, basis) for index, (_, basis) in zip(places, done, strict=True)]
        path = self.path[cells.stretch[order]]
        return Cells(cells[order], self.segments, path, self.energies, self.path_length, groups)

    def _sampled(self, spans: Spans) -> Sampled:
        """Return the cells with R sampled and tested, regrouped by the kind of their segments."""
        return joined([self._of_one_kind(spans[on]) for on in alike(self.kinds[spans.stretch])])

    def _of_one_kind(self, spans: Spans) -> Sampled:
        """Sample R on cells whose segments are of one kind, and test whether it is resolved."""
        segment = self.segments[spans.stretch[0]]
        if not segment.piece.is_smooth:
            raise ComputationError(
                f"{self.name} has too many break points to follow beyond {segment.name(0)};"
                " shorten the interval"
            )
        N, path = self.N, self.path[spans.stretch]
        half, path_length = (
            self.step[spans.stretch] * (spans.b - spans.a) / 2,
            self.path_length[path],
        )
        samples = sample(self.segments, spans.stretch, spans.a, spans.b, self.energies, path)
        values, sizes, table_noise, uncertainty, box_bound, variation = samples
        R, size = values[:, :-1].reshape(len(spans), N, N, -1), sizes[:, :-1].reshape(-1, N, N)
        k2 = self._squared_wave_number(R)
        if N > 1 and self.order == 2:
            # R_ij R_ji is judged beside R_ii R_jj, whatever the units of the components.
            root = np.sqrt(size.diagonal(0, 1, 2))
            both = root[:, :, None] * root[:, None]
            size = np.fmax(size, both * (both / np.maximum(size.swapaxes(1, 2), both)))
        # An error in R that changes u'/u by less than rounding over the length of the path does
        # not count, however small R itself is.
        lever = path_length ** (self.order - 1)
        least = 1 / (abs(half) * lever)
        damping = np.maximum(sizes[:, -1], np.sqrt(k2) + 1 / path_length)
        scale = np.column_stack([np.maximum(size.reshape(len(spans), -1), least[:, None]), damping])
        tails = gauss.tail(values.swapaxes(0, 1)).T  # the swap follows the order in memory
        resolved = (tails <= RESOLVED * scale + TABLE_NOISE * table_noise).all(axis=1)
        scale = scale[:, [term.entry for term in segment.piece.nonpolynomial]]
        moderate = box_bound <= MODERATE * np.maximum(scale, 1 / abs(half[:, None]) ** self.order)
        analytic = (moderate | (variation <= self.tolerance * scale)).all(axis=1)
        resolved &= analytic
        if (singular := spans.at_origin & self.singular[spans.stretch]).any():
            # On a short enough cell at an integrable singularity, R has no effect. The nodes
            # cannot show that, since a whole well may lie before the first of them, so the range
            # of each term on the cell is used too.
            unseen = np.where(moderate, 0, variation).max(axis=1, initial=0)
            unseen[abs(half) < 1 / FAR] = 0
            effect = np.maximum((size.max(axis=(1, 2)) + unseen) * lever, sizes[:, -1])
            resolved |= singular & (abs(half) * effect <= self.tolerance)
            for cell in np.flatnonzero(singular & ~resolved & (abs(half) < 1 / FAR)).tolist():
                if (mean := self._as_delta(spans, cell)) is not None:
                    mean = mean if np.iscomplexobj(values) else mean.real
                    R[cell], values[cell, -1] = mean[:-1].reshape(N, N, 1), mean[-1]
                    size[cell], resolved[cell] = abs(R[cell, ..., 0]), True
                    k2[cell] = size[cell].sum(axis=1).max()
        size = size + uncertainty[:, :-1].reshape(size.shape) / direct.ROUNDING
        where = spans.stretch, spans.a, spans.b
        return Sampled(*where, half, R, values[:, -1], size, np.sqrt(k2), analytic, resolved)

    def _as_delta(self, spans: Spans, cell: int) -> Doubles | None:
        """Return the mean of each entry of R, and of the damping, on a cell at a singular point.

        Return None unless the means are known well enough, and the cell is so short that R acts on
        it as a delta function with the same integral.
        """
        segment, path = self.segments[spans.stretch[cell]], self.path[spans.stretch[cell]]
        t, path_length = max(spans.a[cell], spans.b[cell]), self.path_length[path]
        mean, error = origin.mean(segment, t, self.energies[path])
        mean, length = mean.astype(complex), abs(segment.step * t)
        strength = length * abs(mean).max()
        is_known = length * error.max() <= self.tolerance * max(strength, 1 / path_length)
        return mean if is_known and length * strength <= self.tolerance else None

    def _is_short(self, cells: Sampled) -> Mask:
        """Return which cells are resolved and short enough for a direct step."""
        return cells.resolved & (cells.phase <= self.longest)

    def _is_long(self, cells: Sampled) -> Mask:
        """Return which cells are worth trying phase-integral waves on."""
        long = cells.resolved & (cells.phase >= self.waves.LEAST_PHASE) & self.series
        if self.N == 1 and long.any():
            long[long] = waves.is_worth_trying(cells.R[long], cells.size[long])
        return long

    def _split(self, cells: Sampled, finished: int) -> Spans:
        """Return the parts of cells that cannot be crossed. `finished` counts those that can.

        A cell is halved, or cut further if it has more than FAR_OFF radians. A resolved one is cut
        straight into direct steps if waves are not wanted or its halves would be too short for
        them. An unresolved one at the origin of its segment is cut by octaves toward that origin.
        """
        if not len(cells):
            return cells
        steps = cells.phase / self.longest
        marks, far_off = halving.evenly(len(cells), 2), cells.resolved & (cells.phase > FAR_OFF)
        marks[far_off] = halving.toward_zero(cells.R[far_off])
        hopeless = cells.resolved & ((cells.phase < 2 * self.waves.LEAST_PHASE) | (not self.series))
        if hopeless.any():
            marks[hopeless] = halving.into_steps(cells.R[hopeless], steps[hopeless])
        octaves = np.where(self.singular[cells.stretch], OCTAVES[True], OCTAVES[False])
        octaves *= cells.at_origin & ~cells.resolved
        parts = np.where(octaves, 1 + octaves, marks.sum(axis=1) - 1)
        ahead = parts if self.series else np.where(cells.resolved, steps, parts)
        self._check(cells, finished + ahead.sum())
        parent, a, b = halving.parts(cells.a, cells.b, marks, octaves)
        return Spans(cells.stretch[parent], a, b)

    def _check(self, cells: Sampled, count: int) -> None:
        """Raise an error that names the cause if these cells cannot be cut further.

        `count` is the number of cells that the paths are expected to have after the cut.
        """
        width = abs(cells.b - cells.a)
        stuck = (width < SHORTEST * abs(cells.a)) | (abs(cells.half) < NEAREST)
        unresolved = np.maximum(cells.a, cells.b)[~cells.resolved]
        if len(unresolved) > RIPPLES and np.quantile(unresolved, 0.9) > 2.0**24 * np.quantile(
            unresolved, 0.1
        ):
            raise ComputationError(
                f"{self.name} oscillates so far out that it cannot be followed; cut its tail off"
                " with If, or let it die away faster"
            )
        if not (stuck.any() or count > self.most_cells):
            return
        overflows = ~np.isfinite(cells.k) & cells.analytic
        worst = next((np.argmax(flags) for flags in (stuck, overflows) if flags.any()), 0)
        place = self.segments[cells.stretch[worst]].name(cells.a[worst])
        if overflows[worst]:
            raise InputError(
                f"{self.name} passes the range of a double near {place}; choose other units"
            )
        if stuck.any() and cells.at_origin[worst] and self.singular[cells.stretch[worst]]:
            raise ComputationError(
                f"{self.name} has a singular point at {place}, where its integral converges too"
                " slowly or not at all; keep clear of it"
            )
        if stuck.any() and not cells.analytic[worst]:
            raise InputError(
                f"{self.name} has a pole or another singular point at {place}; keep clear of it"
            )
        if stuck.any():
            raise ComputationError(
                f"near {place} the wavelength is below the rounding of doubles; lower the frequency"
            )
        if cells.resolved[worst] and self.N > 1:
            raise ComputationError(
                f"the set needs direct steps through too many radians near {place}, where its"
                " channels are too close to part and too far apart to stay together; shorten the"
                " interval"
            )
        raise ComputationError(
            f"{self.name} has too much detail to follow near {place}; shorten the interval"
        )


def joined(parts: list[Sampled]) -> Sampled:
    """Return the cells of all the parts, one part after another."""
    if len(parts) == 1:
        return parts[0]
    return Sampled(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))


def largest_eigenvalue(sizes: Floats) -> Floats:
    """Return the largest modulus of an eigenvalue of each matrix, whose entries are non-negative.

    The result is not finite for a matrix with an entry that is not.
    """
    if sizes.shape[1] == 1:
        return sizes[:, 0, 0]
    finite = np.all(np.isfinite(sizes), axis=(1, 2))
    sizes = np.where(finite[:, None, None], sizes, 0)
    is_symmetric = np.allclose(sizes, sizes.swapaxes(1, 2), atol=0)
    values = (np.linalg.eigvalsh if is_symmetric else np.linalg.eigvals)(sizes)
    return np.where(finite, abs(values).max(axis=1), np.nan)
