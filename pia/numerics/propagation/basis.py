"""A basis of 2N independent solutions of N equations, on each cell of a group.

The state of a solution is the column (u, du/dx). On a cell x = centre + half·s, with −1 ≤ s ≤ 1,
and the state of solution k is a slowly varying factor times an exponential:

    values[:, k](s) · exp ∫rate[k] ds,        with the integral taken from s = −1.

On a direct step, a short cell that is solved by collocation, there is no exponential.
"""

from dataclasses import dataclass

import numpy as np

from pia.numerics import gauss
from pia.numerics.arrays import Doubles, Floats, Integers

STEEP = 8.0
"""Where an exponent S changes across a cell by more than this in modulus, ∫g exp(S) ds is taken by
Levin's method instead of Gauss quadrature."""
LEVIN_STEPS = 14
"""Levin's equation p' + S' p = g is solved by this many iterations of p = (g − p')/S'."""


@dataclass(frozen=True)
class Basis:
    """The solutions on a group of cells, which are either all direct steps or all waves."""

    values: Doubles
    """The states without their exponentials, with axes (cell, component, solution, node)."""
    start: Doubles
    """The same states at s = −1, with axes (cell, component, solution)."""
    end: Doubles
    """The same states at s = 1, with axes (cell, component, solution)."""
    rate: Doubles | None
    """The derivative of each exponent with respect to s, with axes (cell, solution, node). It is
    None for direct steps, whose states start as the unit matrix."""
    step_error: Floats
    """For each cell, the matrix that takes the moduli of the state at either edge to a bound on the
    error that the cell adds to each component there."""
    order: Doubles
    """The highest order of the series that was summed on each cell: the n of Y_2n for one equation,
    the m of y_m for several, and 0 on a direct step."""

    @property
    def exponent(self) -> Doubles:
        """The integral of `rate` across each cell, with axes (cell, solution)."""
        return np.zeros(self.end.shape[:2]) if self.rate is None else gauss.integral(self.rate)

    def transfer(self) -> tuple[Doubles, Floats]:
        """Return (M, g) for each cell, where exp(g)·M is its transfer matrix.

        The real growth g is kept apart so that M stays within the range of a double.
        """
        return self._from_start(slice(None), self.end, self.exponent)

    def transfer_to(self, cell: Integers, s: Floats) -> tuple[Doubles, Floats]:
        """Return (M, g), where exp(g)·M takes a state from the start of `cell[p]` to `s[p]`."""
        return self._from_start(cell, *self.at(cell, s))

    def at(self, cell: Integers, s: Floats) -> tuple[Doubles, Doubles]:
        """Return `values` and the exponents ∫rate ds at the point `s[p]` of each `cell[p]`."""
        values = gauss.interpolated(np.ascontiguousarray(self.values[cell]), s)
        if self.rate is None:
            return values, np.zeros(values.shape[:2])
        return values, gauss.primitive(self.rate[cell], s)

    def amplitudes(self, before: Doubles, after: Doubles) -> tuple[Doubles, Doubles]:
        """Expand in this basis the solution whose states are `before` and `after` each cell.

        Return (c, g), with axes (cell, solution), where the coefficients are c·exp(g). Each wave is
        read at the edge where it is largest, since at the other it may be lost in rounding.
        """
        if self.rate is None:
            return before, np.zeros(before.shape)
        first = np.linalg.solve(self.start, before[..., None])[..., 0]
        last = np.linalg.solve(self.end, after[..., None])[..., 0]
        grows = self.exponent.real > 1
        return np.where(grows, last, first), np.where(grows, -self.exponent, 0)

    def mean_square(self, amplitudes: tuple[Doubles, Doubles], weight: Doubles) -> Floats:
        """Return the real part of ∫u†·weight·u ds on each cell, from s = −1 to 1.

        The solution u is given by its `amplitudes`, and `weight` has axes (cell, row, column,
        node).
        """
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

    def _from_start(
        self, cell: Integers | slice, values: Doubles, exponent: Doubles
    ) -> tuple[Doubles, Floats]:
        """Return the transfer (M, g) from s = −1 to a point with these values and exponents."""
        growth = exponent.real.max(axis=1)
        if self.rate is None:
            return values, growth
        waves = values * np.exp(exponent - growth[:, None])[:, None]
        return waves @ np.linalg.inv(self.start[cell]), growth
