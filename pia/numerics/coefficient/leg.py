"""A straight line x = origin + scale·t on which R is smooth, and R on intervals of t.

Measured from an exact origin, doubles resolve what happens at 1e-100 of a break point or a pole.
Values are taken in balls and then rounded, so that cancellation within R costs nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from pia.balls.precision import working
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Array, Real, real_if_real
from pia.numerics.coefficient.doubts import doubts
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import EXPONENTIAL, far_enclosure, ranges
from pia.numerics.coefficient.zeros import BITS
from pia.symbolic.tabulated import Tabulated

BOX = acb(arb(0, 1.25), arb(0, 0.75))
"""About −1 < s < 1. It holds the Bernstein ellipse ρ = 2."""
MODERATE = 1e5
"""How many times larger than on the interval a term may be in its box. A Gaussian that passes is
wider than the gaps between the nodes."""
LARGEST = 1e280


class Samples(NamedTuple):
    """Arrays over intervals and then entries: those of R, and the damping."""

    values: Array
    """At the nodes."""
    size: Array
    """Of the terms that were added in doubles, so that rounding is EPS times it."""
    slack: Array
    doubt: Array
    """The least and the most that tables leave open."""
    excess: Array
    """Over the suspects instead of the entries: the bound in the box, or 0 if it is moderate."""
    variation: Array
    """Of each suspect on the interval itself."""


@dataclass(frozen=True, eq=False)
class Leg:
    piece: Piece
    origin: acb
    scale: acb
    reach: float = 1.0
    """The last t, which may be infinite."""
    rough: bool = False
    """Whether R may fail to be analytic at the origin."""
    _memory: dict[Any, _Memory] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def step(self) -> Any:
        """dx/dt as a double."""
        return real_if_real(np.array(complex(self.scale)))[()]

    @cached_property
    def start(self) -> Any:
        """The origin as a double."""
        return real_if_real(np.array(complex(self.origin)))[()]

    @cached_property
    def rate(self) -> Leg:
        """The same for ∂R/∂E."""
        return replace(self, piece=self.piece.rate)

    def place(self, t: Array) -> Array:
        return self.start + self.step * t

    def name(self, t: float) -> str:
        """For messages."""
        x = self.place(t)
        return f"{self.piece.x} = {x if abs(x) > 1e-40 else 0:.6g}"

    def at(self, t: Array, E: Real) -> Array:
        """The entries as balls, over those and then the t. Call it at the precision wanted."""
        return self.piece.at(self.origin + self.scale * balls(t), E)

    def sample(self, a: Array, b: Array, energies: Sequence[Real], runs: Array) -> Samples:
        """On the intervals from a to b, each at the energy that `runs` gives the index of."""
        piece = self.piece
        if piece.is_separable or len(energies) == 1:
            key = None if piece.is_separable else energies[0]
            f, sizes, excess, variation = self._recalled(key, a, b)
        else:
            order = np.argsort(np.argsort(runs, kind="stable"))
            each = [
                self._recalled(energies[k], a[runs == k], b[runs == k]) for k in np.unique(runs)
            ]
            f, sizes, excess, variation = (
                np.concatenate(c)[order] for c in zip(*each, strict=True)
            )
        c, suspects = (weights[runs] for weights in piece.weights(energies))
        values = np.zeros((len(a), len(piece.entries), gauss.COUNT), np.result_type(c, f))
        totals = np.zeros((3, *values.shape[:2]))
        for k, (entry, _, _) in enumerate(piece.sums):
            values[:, entry] += c[:, k, None] * f[:, k]
            totals[:, :, entry] += abs(c[:, k]) * sizes[:, k].T
        size, slack, doubt = totals
        return Samples(values, size, slack, doubt, suspects * excess, suspects * variation)

    def _recalled(self, E: Real | None, a: Array, b: Array) -> list[Array]:
        if E not in self._memory:
            if len(self._memory) > 256:
                self._memory.clear()
            self._memory[E] = _Memory()
        memory = self._memory[E]
        spans, where = np.unique(a + 1j * b, return_inverse=True)
        if new := [span for span in spans.tolist() if span not in memory.rows]:
            memory.add(new, self._taken(np.real(new), np.imag(new), E or 0))
        rows = np.array([memory.rows[span] for span in spans.tolist()])[where]
        return [column[rows] for column in memory.columns]

    def _taken(self, a: Array, b: Array, E: Real) -> list[Array]:
        """The f of the sums at the nodes, their size, slack and doubt, and what may lie between."""
        piece, shape = self.piece, (len(a), len(self.piece.suspects))
        f = np.full((len(a), len(piece.sums), gauss.COUNT), np.nan, complex)
        excess, variation, pending = np.zeros(shape), np.full(shape, np.inf), np.arange(len(a))
        for bits in (128, 512, BITS):
            with working(bits):
                half = self.scale * (balls(b[pending]) - balls(a[pending])) / 2
                centre = self.origin + self.scale * balls(a[pending]) + half
                f[pending], sharp = self._values(centre, half, bits, E)
                excess[pending] = self._excess(centre, half, E)
            if not len(pending := pending[~sharp]):
                break
        f[pending] = np.nan
        slack = doubt = np.zeros(f.shape[:2])
        if piece.tabulated:
            x = self.place(a[:, None] + np.outer(b - a, (1 + gauss.NODES) / 2))
            slack, doubt, hidden = doubts(piece, x, E)
            excess[np.outer(hidden, [term.f.has(Tabulated) for term in piece.suspects])] = np.inf
        if np.isrealobj([self.step, self.start]) and not complex(E).imag:
            ends = np.sort([self.place(a), self.place(b)], axis=0)
            for k in np.flatnonzero(excess.any(axis=0)):
                term = ranges(piece.suspects[k].f, piece.x, piece.unknown)
                least, most = term(ends[0], ends[1], complex(E).real)
                variation[:, k] = most - least + EPS * abs(most) * (ends[0] == ends[1])
        f[~(abs(f) < LARGEST)] = np.nan
        sizes = np.stack([abs(f).max(axis=-1, initial=0), slack, doubt], axis=-1)
        return [real_if_real(f), sizes, excess, variation]

    def _values(self, centre: Array, half: Array, bits: int, E: Real) -> tuple[Array, Array]:
        """And on which intervals they are right to the last bit of the largest."""
        piece, z = self.piece, centre[:, None] + half[:, None] * balls(gauss.rule(bits)[0])
        f, sharp = np.empty((len(z), len(piece.sums), gauss.COUNT), complex), np.ones(len(z), bool)
        for k, (_, _, expr) in enumerate(piece.sums):
            exact = enclosure(expr, piece.x, piece.unknown)(z, balls(E))
            f[:, k] = exact.astype(complex)
            radius = np.array([float(total.rad()) for total in np.atleast_1d(exact.sum(axis=-1))])
            largest = abs(f[:, k]).max(axis=-1)
            sharp &= (radius <= EPS / 8 * largest) | (radius < 1 / LARGEST) | (largest == np.inf)
        return f, sharp

    def _excess(self, centre: Array, half: Array, E: Real) -> Array:
        piece, excess = self.piece, np.zeros((len(centre), len(self.piece.suspects)))
        if piece.suspects:
            z = np.stack([centre + half * BOX, centre - half / 2, centre + half / 2])
        for k, (_, _, expr) in enumerate(piece.suspects):
            values = enclosure(expr, piece.x, piece.unknown)(z, balls(E))
            if np.iscomplexobj(self.step) and expr.has(*EXPONENTIAL):
                lost = np.array([not value.is_finite() for value in values[0]])
                values[0, lost] = far_enclosure(expr, piece.x, piece.unknown)(z[0, lost], balls(E))
            bound, *on_line = np.vectorize(acb.abs_upper, [float])(values)
            moderate = np.isfinite(bound) & (bound <= MODERATE * np.maximum(*on_line))
            excess[:, k] = np.where(moderate, 0, np.nan_to_num(bound, nan=np.inf, posinf=np.inf))
        return excess


@dataclass
class _Memory:
    """Intervals recur from one energy to the next, since their ends are binary fractions."""

    rows: dict[complex, int] = field(default_factory=dict)
    columns: list[Array] = field(default_factory=list)

    def add(self, spans: list[complex], columns: list[Array]) -> None:
        self.rows.update(
            zip(spans, range(len(self.rows), len(self.rows) + len(spans)), strict=True)
        )
        if self.columns:
            columns = [np.concatenate(pair) for pair in zip(self.columns, columns, strict=True)]
        self.columns = columns
