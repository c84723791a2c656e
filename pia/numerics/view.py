"""R on fixed intervals of some segments, at any energies: its ranges, and its values in
their middles.

For a hermitian matrix, R stands for its largest eigenvalue.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from pia.caching import cached_property
from pia.numerics.arrays import Array
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import Range, Ranges, ranges
from pia.numerics.coefficient.segment import Segment

PROBE = 2.0**-30
"""The relative width of an interval that stands for a point."""


class View(NamedTuple):
    """R over energies and intervals."""

    least: Array
    most: Array
    eigenvalues: Array
    """In the middle of each, rising along a last axis."""

    @property
    def middle(self) -> Array:
        return self.eigenvalues[..., -1]


class Viewer:
    """The intervals run from t = a to t = b, each on the segment whose index is in
    `segment`. Where they
    are `sampled`, the value in the middle stands for the range."""

    def __init__(
        self, segments: Sequence[Segment], segment: Array, a: Array, b: Array, sampled: Array
    ) -> None:
        self._segments, self._segment, self._t, self._sampled = (
            segments,
            segment,
            (a + b) / 2,
            sampled,
        )
        self._size = segments[0].piece.size
        start, step = np.array([(each.start, each.step) for each in segments])[segment].T
        self._low, self._high = np.sort(start + step * np.array([a, b]), axis=0)

    def view(self, energies: Array) -> View:
        N, eigenvalues = self._size, self._in_middles(energies)
        least, most = self._evaluated(self._on_intervals, energies)
        lower, upper = least[:N].max(axis=0), most[0]
        if N > 1:  # with each entry at its most, and no signs to cancel off the diagonal
            off = np.maximum(abs(least[N:]), abs(most[N:]))
            bound = matrices(np.nan_to_num(np.r_[most[:N], off]).clip(-1e300, 1e300))
            upper = _largest(np.where(np.eye(N), bound.real, abs(bound)))
        sampled = self._sampled | np.isnan(upper) | np.isnan(lower)
        if N > 1:  # beside a huge entry a small eigenvalue is lost in rounding
            eigenvalues[..., -1] = np.fmax(np.fmin(eigenvalues[..., -1], upper), lower)
        top = eigenvalues[..., -1]
        return View(np.where(sampled, top, lower), np.where(sampled, top, upper), eigenvalues)

    def eigenvalues(self, energies: Array) -> Array:
        """Those of the view, which for one equation need no ranges."""
        return self._in_middles(energies) if self._size == 1 else self.view(energies).eigenvalues

    def enclosure(self, E: float) -> tuple[Array, Array]:
        """Hermitian matrices below and above R on each interval. By Gershgorin's theorem, what
        the other entries of a row may vary by is taken off its diagonal entry, or added to it."""
        N, (least, most) = (
            self._size,
            np.clip(self._evaluated(self._on_intervals, E), -1e300, 1e300),
        )
        centres, radii = (most[N:] + least[N:]) / 2, (most[N:] - least[N:]) / 2
        margin = abs(matrices(np.r_[np.zeros_like(most[:N]), radii])).sum(axis=-1)
        margin = np.moveaxis(margin, -1, 0)
        below, above = least[:N] - margin, most[:N] + margin
        return matrices(np.r_[below, centres])[0], matrices(np.r_[above, centres])[0]

    def matrices(self, energies: Array) -> Array:
        """R in the middles, over energies, intervals, rows and columns."""
        below, above = self._evaluated(self._on_middles, energies)
        positive = below > 0
        R = matrices(np.clip(np.where(positive, below, above), -1e300, 1e300))
        # Of what has overflown, the sign is all that counts.
        vague = ~(np.isfinite(above - below) | positive | (above < 0)).all(axis=0)
        if vague.any():
            self._fill(R, vague, energies)
        return R

    @cached_property
    def _on_intervals(self) -> list[_Entry]:
        return self._entries(self._low, self._high)

    @cached_property
    def _on_middles(self) -> list[_Entry]:
        middle = (self._low + self._high) / 2
        return self._entries(middle, middle)

    def _entries(self, low: Array, high: Array) -> list[_Entry]:
        pieces: dict[Piece, int] = {}
        numbers = np.array(
            [pieces.setdefault(segment.piece, len(pieces)) for segment in self._segments]
        )
        found = []
        for piece, number in pieces.items():
            on: Any = numbers[self._segment] == number if len(pieces) > 1 else slice(None)
            for k, entry in enumerate(entries(piece)):
                found.append(_Entry(k, on, entry.on(low[on], high[on])))
        return found

    def _evaluated(self, found: list[_Entry], energies: Array) -> Range:
        """Over the entries, energies and intervals."""
        E = np.array(energies, float, ndmin=1)[:, None]
        if len(found) == 1:
            least, most = found[0].at(E)
            return least[None], most[None]
        least, most = np.empty((2, self._size**2, len(E), len(self._segment)))
        for k, on, at in found:
            least[k][:, on], most[k][:, on] = at(E)
        return least, most

    def _in_middles(self, energies: Array) -> Array:
        R = self.matrices(energies)
        return R[..., 0].real if self._size == 1 else np.linalg.eigvalsh(np.nan_to_num(R))

    def _fill(self, R: Array, vague: Array, energies: Array) -> None:
        """Take values in balls where doubles overflow or cancel."""
        for number in np.unique(self._segment[vague.any(axis=0)]):
            runs, where = np.nonzero(vague & (self._segment == number))
            if self._segments[number].piece.is_smooth:
                span = self._t[where], self._t[where] * (1 + PROBE)
                values = (
                    self._segments[number].sample(*span, list(energies), runs).values[:, :-1, 0]
                )
                values = np.nan_to_num(values, nan=-1e300).reshape(-1, *R.shape[2:])
                R[runs, where] = values if np.iscomplexobj(R) else values.real


class _Entry(NamedTuple):
    """One of `entries`, on the intervals of one piece."""

    number: int
    intervals: Any
    at: Callable[[Array], Range]


@lru_cache(maxsize=256)
def entries(piece: Piece) -> list[Ranges]:
    """The diagonal, and then the real and the imaginary part of each entry above it."""
    N, symbols = piece.size, (piece.x, piece.unknown)
    real = {symbol: sp.Dummy(real=True) for symbol in symbols}

    def parts(entry: sp.Expr) -> list[sp.Expr]:
        if not entry.has(sp.I):
            return [entry, sp.S.Zero]
        back = {dummy: symbol for symbol, dummy in real.items()}
        return [part.xreplace(back) for part in entry.xreplace(real).as_real_imag()]

    diagonal = [parts(piece.entries[i * N + i])[0] for i in range(N)]
    above = [p for i, j in combinations(range(N), 2) for p in parts(piece.entries[i * N + j])]
    return [ranges(entry, *symbols) for entry in diagonal + above]


def matrices(values: Array) -> Array:
    """The hermitian ones that have these entries, laid out as those of `entries`."""
    N = round(len(values) ** 0.5)
    if N == 1:
        return values[0][..., None, None]
    R, (i, j) = np.zeros((*values.shape[1:], N, N), complex), np.triu_indices(N, 1)
    R[..., i, j] = np.moveaxis(values[N::2] + 1j * values[N + 1 :: 2], 0, -1)
    R[..., j, i] = R[..., i, j].conj()
    R[..., range(N), range(N)] = np.moveaxis(values[:N], 0, -1)
    return R


def _largest(bound: Array) -> Array:
    """A bound on the largest eigenvalue of symmetric matrices whose entries may differ by many
    orders. Scaled to a diagonal of −1, a matrix keeps its sign, and loses nothing to rounding."""
    values, diagonal = np.linalg.eigvalsh(bound), np.diagonal(bound, axis1=-2, axis2=-1)
    rounded_up = values[..., -1] + 16 * np.spacing(abs(values).max(axis=-1))
    scale = np.sqrt(np.where(diagonal < 0, -diagonal, 1))
    scaled = np.linalg.eigvalsh((bound / scale[..., None] / scale[..., None, :]).clip(-2, 2))[
        ..., -1
    ]
    return np.minimum(rounded_up, np.where(scaled < 0, scaled * scale.min(axis=-1) ** 2, np.inf))
