"""The 2N solutions on each of some cells. A state is the column (u, du/dx).

On a cell x = centre + half·s, and solution k is values[:, k](s) · exp ∫rate[k] ds from s = −1.
"""

from dataclasses import dataclass

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import Array

STEEP = 8.0
"""The change of an exponent across a cell beyond which Gauss's rule gives way to Levin's."""
LEVIN_STEPS = 14


@dataclass(frozen=True)
class Basis:
    values: Array
    """Over cells, the components of a state, solutions and nodes."""
    start: Array
    end: Array
    """The values at s = −1 and s = 1."""
    rate: Array | None
    """Over cells, solutions and nodes. None for direct steps, which start as the unit matrix."""
    step_error: Array
    """For each cell the matrix that takes |state| to a bound on the error made at that edge."""
    order: Array
    """Of the series that was summed."""

    @property
    def exponent(self) -> Array:
        return np.zeros(self.end.shape[:2]) if self.rate is None else gauss.integral(self.rate)

    def transfer(self) -> tuple[Array, Array]:
        """The matrix that takes a state across the cell, less a factor; and that one's log."""
        return self._from_start(slice(None), self.end, self.exponent)

    def transfer_to(self, cell: Array, s: Array) -> tuple[Array, Array]:
        """The same from the start of each of these cells to s."""
        return self._from_start(cell, *self.at(cell, s))

    def at(self, cell: Array, s: Array) -> tuple[Array, Array]:
        """The values and the exponents."""
        values = gauss.interpolated(np.ascontiguousarray(self.values[cell]), s)
        if self.rate is None:
            return values, np.zeros(values.shape[:2])
        return values, gauss.primitive(self.rate[cell], s)

    def amplitudes(self, before: Array, after: Array) -> tuple[Array, Array]:
        """Of a solution with these states at the edges, as factors and exponents. Each wave is
        read where it is largest, since at the other edge it may be lost in rounding."""
        if self.rate is None:
            return before, np.zeros(before.shape)
        first = np.linalg.solve(self.start, before[..., None])[..., 0]
        last = np.linalg.solve(self.end, after[..., None])[..., 0]
        grows = self.exponent.real > 1
        return np.where(grows, last, first), np.where(grows, -self.exponent, 0)

    def mean_square(self, amplitudes: tuple[Array, Array], weight: Array) -> Array:
        """∫u†·weight·u ds on each cell, for a weight over cells, rows, columns and nodes."""
        (c, logarithm), u = amplitudes, self.values[:, : weight.shape[1]]
        if self.rate is None:
            u = np.einsum("cikn,ck->cin", u, c)
            return (np.einsum("cin,cijn,cjn->cn", u.conj(), weight, u) @ gauss.WEIGHTS).real
        u = u * c[:, None, :, None]
        g = np.einsum("cikn,cijn,cjln->ckln", u.conj(), weight, u)
        rate = self.rate.conj()[:, :, None] + self.rate[:, None]
        first = logarithm.conj()[:, :, None] + logarithm[:, None]
        steep = abs(change := gauss.integral(rate)) > STEEP
        # Levin: ∫g exp(S) ds = p exp(S), where p' + S' p = g.
        inverse = 1 / rate
        p = g * inverse
        for _ in range(LEVIN_STEPS):
            p = (g - gauss.derivative(p)) * inverse
        before, after = gauss.ends(p)
        by_parts = after * np.exp(first + change) - before * np.exp(first)
        by_nodes = (g * np.exp(first[..., None] + gauss.applied(rate, gauss.ONCE))) @ gauss.WEIGHTS
        return np.where(steep, by_parts, by_nodes).sum(axis=(1, 2)).real

    def _from_start(self, cell: Array, values: Array, exponent: Array) -> tuple[Array, Array]:
        growth = exponent.real.max(axis=1)
        if self.rate is None:
            return values, growth
        waves = values * np.exp(exponent - growth[:, None])[:, None]
        return waves @ np.linalg.inv(self.start[cell]), growth
