"""Where on the axis R may be positive, by its ranges on intervals that cover the whole of it.

The intervals start as octaves about every break point, and are cut where a range leaves a doubt
that matters. So no well is too narrow or too far out to be found. For a hermitian matrix, R stands
for its largest eigenvalue.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import sympy as sp

from pia.numerics.arrays import EPS, Array, leading
from pia.numerics.coefficient.axis import GENERIC, is_wall
from pia.numerics.coefficient.leg import Leg
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import FAR, Ranges, ranges
from pia.numerics.propagation.cells import Stretch

PARTS = 8
"""Into which an interval is cut at once."""
RESOLUTION = 2.0**-44
"""The least width of an interval, relative to x."""
PROBE = 2.0**-30
"""The relative width of an interval that stands for a point."""
LEVEL = 1e-12
"""A relative change of R that may be rounding."""


class View(NamedTuple):
    """R over energies and intervals."""

    least: Array
    most: Array
    eigenvalues: Array
    """In the middle of each, rising along a last axis."""

    @property
    def middle(self) -> Array:
        return self.eigenvalues[..., -1]


class Survey:
    """The intervals run from left to right, each from t = a to t = b on its leg."""

    def __init__(self, legs: Sequence[Leg], per_octave: int = 1) -> None:
        self.legs = list(legs)
        self._start = np.array([leg.start for leg in legs])
        self._step = np.array([leg.step for leg in legs])
        pieces = {piece: k for k, piece in enumerate(dict.fromkeys(leg.piece for leg in legs))}
        self._pieces, self._piece = list(pieces), np.array([pieces[leg.piece] for leg in legs])
        edges = [self._edges(leg, per_octave)[:: 1 if leg.step > 0 else -1] for leg in legs]
        self.leg = np.repeat(np.arange(len(legs)), [len(t) - 1 for t in edges])
        self.a = np.concatenate([t[:-1] for t in edges])
        self.b = np.concatenate([t[1:] for t in edges])
        self.sampled = (np.minimum(self.a, self.b) == 0) & np.array([leg.rough for leg in legs])[
            self.leg
        ]
        """Where the ranges are of no use, and the value in the middle stands for them."""

    def __len__(self) -> int:
        return len(self.a)

    @property
    def width(self) -> Array:
        return abs(self._step[self.leg] * (self.b - self.a))

    @property
    def middle(self) -> Array:
        return self._start[self.leg] + self._step[self.leg] * (self.a + self.b) / 2

    @property
    def distance(self) -> Array:
        """Of the middle from the origin of its leg."""
        return abs(self._step[self.leg] * (self.a + self.b) / 2)

    @property
    def divisible(self) -> Array:
        return ~self.sampled & (self.width > RESOLUTION * np.maximum(abs(self.middle), 1 / FAR))

    def view(self, energies: Array) -> View:
        return self._view(self.leg, self.a, self.b, self.sampled, energies)

    def eigenvalues(self, energies: Array) -> Array:
        """Those of the view, which for one equation need no ranges."""
        if self._pieces[0].size > 1:
            return self.view(energies).eigenvalues
        return self._middles(self.leg, self.a, self.b, energies)

    def at_ends(self, energies: Array) -> tuple[View, Array]:
        """At the first and the last point; and how far those are from the origins of their legs."""
        t = np.array([self.a[0] or self.b[0], self.b[-1] or self.a[-1]])
        view = self._view(self.leg[[0, -1]], t, t * (1 + PROBE), np.zeros(2, bool), energies)
        return view, abs(self._step[[0, -1]] * t)

    def constant_ends(self, E: float) -> tuple[tuple[int, int], list[Array]]:
        """The first and the last interval that R varies on, and its values beyond them."""
        found, limits = [], []
        for end, outward in ((0, -1), (-1, 1)):
            leg, on = self.legs[end], np.flatnonzero(self.leg == self.leg[end])[::-outward]
            low, high = np.sort(leg.place(np.array([self.a[on], self.b[on]])), axis=0)
            least, most = np.swapaxes([entry(low, high, E) for entry in _entries(leg.piece)], 0, 1)
            change = np.maximum(most - least[:, :1], most[:, :1] - least).max(axis=0)
            constant = change * self.distance[on] <= EPS * np.sqrt(abs(most[:, 0]).max())
            count = (
                min(leading(constant), len(on) - 1)
                if leg.reach > 1 and leg.step * outward > 0
                else 0
            )
            found.append(int(on[count]))
            limits.append(_matrices(most[:, 0]))
        return (found[0], found[1]), limits

    def split(self, which: Array, sampled: Array) -> None:
        """Cut these intervals up. The parts of those in `sampled` are no longer proven."""
        self.sampled = self.sampled | sampled
        self._divide(np.where(which, PARTS, 1))

    def divided(self, parts: Array) -> Survey:
        """Another, with each interval in so many parts. One of no parts is left out."""
        other = copy(self)
        other._divide(parts)
        return other

    def path(self, first: int, last: int) -> list[Stretch]:
        """From the start of one interval to the end of another."""
        numbers = range(self.leg[first], self.leg[last] + 1)
        starts = np.maximum(np.searchsorted(self.leg, numbers), first)
        ends = np.minimum(np.searchsorted(self.leg, numbers, "right") - 1, last)
        spans = zip(numbers, self.a[starts].tolist(), self.b[ends].tolist(), strict=True)
        return [Stretch(self.legs[k], a, b) for k, a, b in spans]

    def summit(self, heights: Array, x: float) -> int:
        """The interval that is reached by going uphill from x."""
        start, tops = int(np.argmin(abs(self.middle - x))), []
        for sense in (1, -1):
            way = heights[start::sense]
            falls = way < np.maximum.accumulate(way) - LEVEL * abs(way)
            tops.append(start + sense * int(np.argmax(way[: leading(~falls)])))
        return max(tops, key=lambda top: heights[top])

    def _divide(self, parts: Array) -> None:
        parent = np.repeat(np.arange(len(self)), parts)
        k, parts = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent], parts[parent]
        a, length = self.a[parent], (self.b - self.a)[parent]
        self.a, self.b = a + length * (k / parts), a + length * ((k + 1) / parts)
        self.leg, self.sampled = self.leg[parent], self.sampled[parent]

    def _edges(self, leg: Leg, per_octave: int) -> Array:
        if leg.reach == 1 and not leg.rough and per_octave == 1:
            return np.linspace(0, 1, PARTS + 1)
        nearest = max(1 / FAR, RESOLUTION * abs(leg.start)) / abs(leg.step)
        octaves = 2.0 ** np.arange(min(-3, np.ceil(np.log2(nearest))), np.log2(min(FAR, leg.reach)))
        t = np.r_[np.outer(octaves, 1 + np.arange(per_octave) / per_octave).flat, 2 * octaves[-1]]
        if leg.rough:  # leave out what rounding makes singular, as 1/(1 − exp(−x)) at 1e-20
            x, number = leg.place(t), _entries(leg.piece)
            lost = [~np.isfinite(entry(x, x, GENERIC)).all(axis=0) for entry in number]
            t = t[min(leading(np.any(lost, axis=0)), len(t) - 2) :]
        return t if is_wall(leg) else np.r_[0, t]

    def _view(self, leg: Array, a: Array, b: Array, sampled: Array, energies: Array) -> View:
        N, eigenvalues = self._pieces[0].size, self._middles(leg, a, b, energies)
        least, most = self._ranges(leg, *self._places(leg, a, b), energies)
        lower, upper = least[:N].max(axis=0), most[0]
        if N > 1:  # with each entry at its most, and no signs to cancel off the diagonal
            off = np.maximum(abs(least[N:]), abs(most[N:]))
            bound = _matrices(np.nan_to_num(np.r_[most[:N], off]).clip(-1e300, 1e300))
            upper = _largest(np.where(np.eye(N), bound.real, abs(bound)))
        sampled = sampled | np.isnan(upper) | np.isnan(lower)
        if N > 1:  # beside a huge entry a small eigenvalue is lost in rounding
            eigenvalues[..., -1] = np.fmax(np.fmin(eigenvalues[..., -1], upper), lower)
        top = eigenvalues[..., -1]
        return View(np.where(sampled, top, lower), np.where(sampled, top, upper), eigenvalues)

    def _middles(self, leg: Array, a: Array, b: Array, energies: Array) -> Array:
        """The eigenvalues of R."""
        middle = sum(self._places(leg, a, b)) / 2
        below, above = self._ranges(leg, middle, middle, energies)
        positive = below > 0
        R = _matrices(np.where(positive, below, above).clip(-1e300, 1e300))
        # Of what has overflown, the sign is all that counts.
        vague = ~(np.isfinite(above - below) | positive | (above < 0)).all(axis=0)
        if vague.any():
            self._fill(R, vague, leg, (a + b) / 2, energies)
        return R[..., 0].real if len(below) == 1 else np.linalg.eigvalsh(np.nan_to_num(R))

    def _places(self, leg: Array, a: Array, b: Array) -> tuple[Array, Array]:
        """The lower and the upper x."""
        ends = self._start[leg] + self._step[leg] * np.array([a, b])
        return np.minimum(*ends), np.maximum(*ends)

    def _ranges(self, leg: Array, low: Array, high: Array, energies: Array) -> tuple[Array, Array]:
        """Over the entries, energies and intervals."""
        N, E = self._pieces[0].size, np.asarray(energies, float)[:, None]
        least, most = np.empty((2, N * N, len(E), len(leg)))
        for number, piece in enumerate(self._pieces):
            on = self._piece[leg] == number if len(self._pieces) > 1 else slice(None)
            for k, entry in enumerate(_entries(piece)):
                least[k][:, on], most[k][:, on] = entry(low[on], high[on], E)
        return least, most

    def _fill(self, R: Array, vague: Array, leg: Array, t: Array, energies: Array) -> None:
        """Take values in balls where doubles overflow or cancel."""
        for number in np.unique(leg[vague.any(axis=0)]):
            runs, where = np.nonzero(vague & (leg == number))
            if self.legs[number].piece.is_smooth:
                span = t[where], t[where] * (1 + PROBE)
                values = self.legs[number].sample(*span, list(energies), runs).values[:, :-1, 0]
                values = np.nan_to_num(values, nan=-1e300).reshape(-1, *R.shape[2:])
                R[runs, where] = values if np.iscomplexobj(R) else values.real


@lru_cache(maxsize=256)
def _entries(piece: Piece) -> list[Ranges]:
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


def _matrices(entries: Array) -> Array:
    """The hermitian ones that have these entries, laid out as those of `_entries`."""
    N = round(len(entries) ** 0.5)
    if N == 1:
        return entries[0][..., None, None]
    R, (i, j) = np.zeros((*entries.shape[1:], N, N), complex), np.triu_indices(N, 1)
    R[..., i, j] = np.moveaxis(entries[N::2] + 1j * entries[N + 1 :: 2], 0, -1)
    R[..., j, i] = R[..., i, j].conj()
    R[..., range(N), range(N)] = np.moveaxis(entries[:N], 0, -1)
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
