"""Bounds on R over fixed intervals of the real axis, and its values in their middles, at any
energy.

For N equations R is a hermitian N×N matrix, and a bound on R means a bound on its largest
eigenvalue. The matrix is held as N² real numbers, in the order of `entries`, each of which is
bounded by interval arithmetic. "Energy" means the value of the unknown, E.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from pia.balls.precision import working
from pia.caching import cached_property
from pia.numerics.arrays import Doubles, Floats, Integers, Mask
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import Range
from pia.numerics.coefficient.segment import Segment

PROBE = 2.0**-30
"""An interval of this relative width stands for a single point."""
MOST_ENTRIES = 2**21
"""At most about this many entries of R are held at once in finding its eigenvalues."""
LOST = 1e-13
"""An eigenvalue below this fraction of the largest in size may be all rounding."""
CANCELLING_BITS = 512
"""Where doubles fail, R is evaluated with this many bits, of which cancellation may cost 450."""
_SHRINK = np.frompyfunc(lambda entry: 1 / (1 + abs(entry) / 1e290).sqrt(), 1, 1)


class BoundsOnR(NamedTuple):
    """These are the bounds on R, and its eigenvalues, for some energies and intervals."""

    least: Floats
    """This is the lower bound on R, with the axes (energies, intervals)."""
    most: Floats
    """This is the upper bound on R, with the same axes."""
    eigenvalues: Floats
    """These are the eigenvalues of R in the middle of each interval, with the axes (energies,
    intervals, N). They rise along the last."""

    @property
    def middle(self) -> Floats:
        """Return the largest eigenvalue in the middles, with the axes (energies, intervals)."""
        return self.eigenvalues[..., -1]


class Evaluator:
    """An evaluator computes and bounds R on fixed intervals, at any energies.

    Interval k runs from t = a[k] to t = b[k] on `segments[segment[k]]`. Where `sampled` is true,
    the value in the middle stands for both bounds.
    """

    def __init__(
        self, segments: Sequence[Segment], segment: Integers, a: Floats, b: Floats, sampled: Mask
    ) -> None:
        self._segments, self._where = segments, (segment, a, b, sampled)
        self._segment, self._t, self._sampled = segment, (a + b) / 2, sampled
        self._size = segments[0].piece.size
        start, step = np.array([(each.start, each.step) for each in segments])[segment].T
        self._low, self._high = np.sort(start + step * np.array([a, b]), axis=0)

    def bounds(self, energies: Floats) -> BoundsOnR:
        """Return the bounds on R, and its eigenvalues in the middles, at these energies. Where a
        bound is NaN, the value in the middle stands for both."""
        return self._bounds(energies, self._in_middles(energies))

    def eigenvalues(self, energies: Floats) -> Floats:
        """Return the eigenvalues that `bounds` would give. They need the bounds only if one of them
        is so small beside another that it is lost in rounding."""
        found = self._in_middles(energies)
        sizes = abs(found)
        if self._size > 1 and (sizes[..., -1] < LOST * sizes.max(axis=-1)).any():
            return self._bounds(energies, found).eigenvalues
        return found

    def _bounds(self, energies: Floats, eigenvalues: Floats) -> BoundsOnR:
        """Return the result of `bounds`, given the eigenvalues in the middles."""
        N, (least, most) = self._size, self._evaluated(self._on_intervals, energies)
        lower, upper, sampled = least[:N].max(axis=0), most[0], self._sampled
        if N > 1:
            parts = np.array_split(
                np.array([least, most]), 1 + upper.size * N**2 // MOST_ENTRIES, 3
            )
            upper = np.hstack([self._upper(*np.nan_to_num(p).clip(-1e300, 1e300)) for p in parts])
            off = np.maximum(abs(least[N:]), abs(most[N:]))
            sampled = sampled | ((upper >= 0) & _overflows(most[:N], off))
        sampled = sampled | np.isnan(upper) | np.isnan(lower)
        if N > 1:  # beside a huge entry a small eigenvalue is lost in rounding
            eigenvalues[..., -1] = np.fmax(np.fmin(eigenvalues[..., -1], upper), lower)
        top = eigenvalues[..., -1]
        return BoundsOnR(np.where(sampled, top, lower), np.where(sampled, top, upper), eigenvalues)

    def _upper(self, least: Floats, most: Floats) -> Floats:
        """Return an upper bound on the eigenvalues of a matrix whose entries have these ranges.

        No eigenvalue falls if the couplings are replaced by their largest moduli. For two equations
        that bound is sharp. For more, the signs of the couplings matter, so the matrix that
        `enclosure` puts above R is tried too.
        """
        N, unit = self._size, np.eye(self._size)
        R = self._matrices(np.r_[most[:N], np.maximum(abs(least[N:]), abs(most[N:]))])
        upper = _largest(np.where(unit, R.real, abs(R)))
        if N == 2:
            return upper
        return np.fmin(upper, _largest(np.nan_to_num(self._enclosed(least, most)[1])))

    def enclosure(self, E: float) -> tuple[Doubles, Doubles]:
        """Return hermitian matrices below and above R on each interval, each array with the axes
        (intervals, rows, columns)."""
        least, most = np.clip(self._evaluated(self._on_intervals, E), -1e300, 1e300)
        return self._enclosed(least[:, 0], most[:, 0])

    def _enclosed(self, least: Floats, most: Floats) -> tuple[Doubles, Doubles]:
        """Return hermitian matrices below and above any whose entries have these ranges.

        Off the diagonal they hold the centres of the ranges. By Gershgorin's theorem, it is then
        enough to take what the other entries of a row may vary by off the lower bound of its
        diagonal entry, and to add it to the upper bound.
        """
        N = self._size
        centres, radii = (most[N:] + least[N:]) / 2, (most[N:] - least[N:]) / 2
        margin = abs(self._matrices(np.r_[np.zeros_like(most[:N]), radii])).sum(axis=-1)
        margin = np.moveaxis(margin, -1, 0)
        below, above = least[:N] - margin, most[:N] + margin
        return self._matrices(np.r_[below, centres]), self._matrices(np.r_[above, centres])

    def matrices(self, energies: Floats) -> Doubles:
        """Return R in the middles, with the axes (energies, intervals, rows, columns)."""
        N, (below, above) = self._size, self._evaluated(self._on_middles, energies)
        positive = below > 0
        values = np.clip(np.where(positive, below, above), -1e300, 1e300)
        # Where a value has overflowed only its sign counts, so it is vague if that is unknown.
        vague = ~np.all(np.isfinite(above - below) | positive | (above < 0), axis=0)
        R = self._matrices(values)
        if (vague := vague | _overflows(values[:N], abs(values[N:]))).any():
            self._fill(R, vague, energies)
        return R

    @cached_property
    def _parts(self) -> dict[Piece, Integers | slice]:
        """Return, for each piece, what selects its intervals."""
        pieces: dict[Piece, int] = {}
        numbers = np.array([pieces.setdefault(each.piece, len(pieces)) for each in self._segments])
        if len(pieces) == 1:
            return dict.fromkeys(pieces, slice(None))
        return {p: np.flatnonzero(numbers[self._segment] == k) for p, k in pieces.items()}

    @cached_property
    def _used(self) -> list[int]:
        """Return the places in `entries` of the diagonal, and of all others that are not zero."""
        used = {k for piece in self._parts for k, entry in enumerate(entries(piece)) if entry != 0}
        return sorted(used.union(range(self._size)))

    @cached_property
    def _on_intervals(self) -> list[_Entry]:
        return self._entries(self._low, self._high)

    @cached_property
    def _on_middles(self) -> list[_Entry]:
        middle = (self._low + self._high) / 2
        return self._entries(middle, middle)

    def _entries(self, low: Floats, high: Floats) -> list[_Entry]:
        """Return the range of each used entry of each piece on the intervals of x from `low` to
        `high`, as a function of the energy."""
        found = []
        for piece, on in self._parts.items():
            used = [entries(piece)[k] for k in self._used]
            functions = piece.ranges(used, low[on], high[on])
            found += [_Entry(k, on, at) for k, at in enumerate(functions)]
        return found

    def _evaluated(self, found: list[_Entry], energies: float | Floats) -> Range:
        """Return the lower and the upper bounds, each with the axes (used entries, energies,
        intervals)."""
        E = np.array(energies, float, ndmin=1)[:, None]
        if len(found) == 1:
            least, most = found[0].at(E)
            return least[None], most[None]
        least, most = np.empty((2, len(self._used), len(E), len(self._segment)))
        for k, on, at in found:
            least[k][:, on], most[k][:, on] = at(E)
        return least, most

    def _matrices(self, values: Floats) -> Doubles:
        """Return the hermitian matrices whose used entries lie along the first axis of `values`.
        The rows and columns are the last two axes of the result."""
        if (N := self._size) == 1:
            return values[0][..., None, None]
        pair, is_imaginary = np.divmod(np.array(self._used[N:], int) - N, 2)
        R = np.zeros((*values.shape[1:], N, N), complex if is_imaginary.any() else float)
        R[..., range(N), range(N)] = np.moveaxis(values[:N], 0, -1)
        rows, columns = np.triu_indices(N, 1)
        for unit, on in ((1, is_imaginary == 0), (1j, is_imaginary == 1)):
            if on.any():
                i, j, part = rows[pair[on]], columns[pair[on]], np.moveaxis(values[N:][on], 0, -1)
                R[..., i, j] += unit * part
                R[..., j, i] += np.conj(unit) * part
        return R

    def _in_middles(self, energies: Floats) -> Floats:
        """Return the rising eigenvalues in the middles, with the axes (energies, intervals, N)."""
        if self._size == 1:
            return self.matrices(energies)[..., 0].real
        if self._shifted:
            return self._shifted[0] + self._shifted[1].matrices(energies)[..., 0].real
        at_once = max(1, MOST_ENTRIES // (len(self._t) * self._size**2))
        parts = (energies[k : k + at_once] for k in range(0, len(energies), at_once))
        return np.concatenate([np.linalg.eigvalsh(np.nan_to_num(self.matrices(E))) for E in parts])

    @cached_property
    def _shifted(self) -> tuple[Floats, Evaluator] | None:
        """Return the eigenvalues of V in the middles and the evaluator of g, if R = V + g·1 on
        every piece (see `Piece.shifted`), and else None."""
        pairs = [segment.piece.shifted for segment in self._segments]
        if not all(pairs):
            return None
        V, g = (
            Evaluator(
                [replace(s, piece=p) for s, p in zip(self._segments, pieces, strict=True)],
                *self._where,
            )
            for pieces in zip(*pairs, strict=True)
        )
        return np.linalg.eigvalsh(np.nan_to_num(V.matrices(np.zeros(1)))), g

    def _fill(self, R: Doubles, vague: Mask, energies: Floats) -> None:
        """Replace R, in place, by values computed in balls where doubles overflow or cancel. The
        mask `vague` marks those places, with the axes (energies, intervals).

        A row and its column are scaled down together until their diagonal entry fits in a double,
        which keeps the signs of the eigenvalues.
        """
        for number in np.unique(self._segment[vague.any(axis=0)]):
            rows, where = np.nonzero(vague & (self._segment == number))
            if (segment := self._segments[number]).piece.is_smooth:
                with working(CANCELLING_BITS):
                    exact = segment.matrices(self._t[where], np.asarray(energies, float)[rows])
                    scale = _SHRINK(exact.diagonal(0, 1, 2))
                    values = (exact * scale[:, :, None] * scale[:, None]).astype(complex)
                values = np.nan_to_num(values, nan=-1e300)
                R[rows, where] = values if np.iscomplexobj(R) else values.real


class _Entry(NamedTuple):
    """This is one real entry of R, on the intervals that belong to one piece."""

    number: int
    """This is its index among the entries that are used."""
    intervals: Any
    """This mask or slice selects the intervals of the piece."""
    at: Callable[[Floats], Range]
    """This takes energies to the range of the entry on those intervals."""


@lru_cache(maxsize=256)
def entries(piece: Piece) -> list[sp.Expr]:
    """Return the N² real entries of a hermitian R: first the diagonal, and
    then the real and the imaginary part of each entry above it, row by row."""
    N, symbols = piece.size, (piece.x, piece.unknown)
    real = {symbol: sp.Dummy(real=True) for symbol in symbols}

    def parts(entry: sp.Expr) -> list[sp.Expr]:
        if not entry.has(sp.I):
            return [entry, sp.S.Zero]
        back = {dummy: symbol for symbol, dummy in real.items()}
        return [part.xreplace(back) for part in entry.xreplace(real).as_real_imag()]

    diagonal = [parts(piece.entries[i * N + i])[0] for i in range(N)]
    above = [p for i, j in combinations(range(N), 2) for p in parts(piece.entries[i * N + j])]
    return diagonal + above


def _overflows(diagonal: Floats, off: Floats) -> Mask:
    """Return where a diagonal entry has overflowed, and another is so large that it then matters by
    how much. `off` holds the moduli of those others. The entries are on the first axis."""
    return (abs(diagonal).max(axis=0) >= 1e300) & (off.max(axis=0, initial=0) > 1e140)


def _largest(matrices: Doubles) -> Floats:
    """Return an upper bound on the largest eigenvalue of each hermitian matrix, whose entries may
    differ by many orders of magnitude.

    A small eigenvalue may be lost in the rounding of a large entry. So the matrix is also scaled to
    a diagonal of −1, which keeps the signs of its eigenvalues and loses nothing to rounding.
    """
    values, diagonal = np.linalg.eigvalsh(matrices), matrices.diagonal(0, -2, -1).real
    rounded_up = values[..., -1] + 16 * np.spacing(abs(values).max(axis=-1))
    scale = np.sqrt(np.where(diagonal < 0, -diagonal, 1))
    scaled = np.nan_to_num(matrices / scale[..., None] / scale[..., None, :])
    # An entry beyond 2 makes an eigenvalue positive, as 2 itself does, and might overflow.
    top = np.linalg.eigvalsh(np.where(abs(scaled) > 2, 2, scaled))[..., -1]
    return np.minimum(rounded_up, np.where(top < 0, top * scale.min(axis=-1) ** 2, np.inf))
