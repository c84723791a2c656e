"""A basis of 2N independent solutions of N equations, on each cell of a group.

The state of a solution is the column (u, du/dx), and on a cell x = centre + half·s, with
−1 ≤ s ≤ 1. The cells of a group are either all direct steps (see `direct`), or all crossed by
phase-integral waves. The state of wave k is a slowly varying factor times an exponential:

    values[:, k](s) · exp ∫rate[k] ds,        with the integral taken from s = −1.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pia.caching import cached_property
from pia.numerics import gauss
from pia.numerics.arrays import Doubles, Floats, Integers, adjoint
from pia.numerics.propagation.long_steps import LongSteps

STEEP = 32.0
"""Where an exponent S changes across a cell by more than this in modulus, ∫g exp(S) ds is taken by
Levin's method. Up to there, Gauss quadrature is right to rounding."""
LEVIN_STEPS = 14
"""Levin's equation p' + S' p = g is solved by this many iterations of p = (g − p')/S'."""

Amplitudes = tuple[Doubles, Doubles]
"""The pair (c, g), with axes (cell, solution), gives the coefficients c·exp(g) of one solution in
the basis."""


@dataclass(frozen=True)
class Basis(ABC):
    """These are the solutions on a group of cells."""

    start: Doubles
    """The states at s = −1, with axes (cell, component, solution)."""
    end: Doubles
    """The states at s = 1 without their exponentials, with the same axes."""
    exponent: Doubles
    """The exponent of each solution at s = 1, with axes (cell, solution)."""
    step_error: Floats
    """For each cell, the matrix that takes the moduli of the state at either edge to a bound on the
    error that the cell adds to each component there."""
    order: Doubles
    """The highest order of the series that was summed on each cell, or 0 on a direct step."""

    @abstractmethod
    def transfer(self) -> tuple[Doubles, Floats]:
        """Return (M, g) for each cell, where exp(g)·M is its transfer matrix. The real growth g is
        kept apart so that M stays within the range of a double."""

    @abstractmethod
    def transfer_to(self, cell: Integers, s: Floats) -> tuple[Doubles, Floats]:
        """Return (M, g), where exp(g)·M takes a state from the start of `cell[p]` to `s[p]`."""

    @abstractmethod
    def amplitudes(self, before: Doubles, after: Doubles) -> Amplitudes:
        """Expand in this basis the solution whose states are `before` and `after` each cell."""

    @abstractmethod
    def states(self, amplitudes: Amplitudes, cell: Integers, s: Floats) -> Doubles:
        """Return the state of a solution at the point `s[p]` of `cell[p]`, in row p."""

    @abstractmethod
    def mean_square(self, amplitudes: Amplitudes, weight: Doubles) -> Floats:
        """Return the real part of ∫u†·weight·u ds on each cell, from s = −1 to 1. `weight` has the
        axes (cell, row, column, node)."""

    @property
    def long_steps(self) -> LongSteps | None:
        """Return how several solutions cross these cells, or None if transfer matrices will do."""
        return None


@dataclass(frozen=True)
class WaveBasis(Basis):
    """These are the phase-integral waves on a group of long cells."""

    values: Doubles
    """The states without their exponentials, with axes (cell, component, wave, node)."""
    rate: Doubles
    """The derivative of each exponent with respect to s, with axes (cell, wave, node)."""

    def transfer(self) -> tuple[Doubles, Floats]:
        return self._from_start(slice(None), self.end, self.exponent)

    def transfer_to(self, cell: Integers, s: Floats) -> tuple[Doubles, Floats]:
        return self._from_start(cell, *self._at(cell, s))

    def amplitudes(self, before: Doubles, after: Doubles) -> Amplitudes:
        """Read each wave at the edge where it is largest, since at the other it may be lost in
        rounding."""
        first = (self._inverse @ before[..., None])[..., 0]
        last = np.linalg.solve(self.end, after[..., None])[..., 0]
        grows = self.exponent.real > 1
        return np.where(grows, last, first), np.where(grows, -self.exponent, 0)

    def states(self, amplitudes: Amplitudes, cell: Integers, s: Floats) -> Doubles:
        (c, logarithm), (values, exponent) = amplitudes, self._at(cell, s)
        return np.einsum("pik,pk->pi", values, c[cell] * np.exp(exponent + logarithm[cell]))

    def mean_square(self, amplitudes: Amplitudes, weight: Doubles) -> Floats:
        c, logarithm = amplitudes
        u = np.moveaxis(self.values[:, : weight.shape[1]] * c[:, None, :, None], -1, 1)
        if weight.shape[1] == 1:  # products of so small matrices are slow
            g = adjoint(u) * np.moveaxis(weight, -1, 1) * u
        else:
            g = adjoint(u) @ np.moveaxis(weight, -1, 1) @ u
        g = np.ascontiguousarray(np.moveaxis(g, 1, -1))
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

    @cached_property
    def _inverse(self) -> Doubles:
        """Return the matrices that take a state at s = −1 to the amplitudes of the waves."""
        return np.linalg.inv(self.start)

    def _at(self, cell: Integers, s: Floats) -> tuple[Doubles, Doubles]:
        """Return `values` and the exponents ∫rate ds at the point `s[p]` of each `cell[p]`."""
        values = gauss.interpolated(np.ascontiguousarray(self.values[cell]), s)
        return values, gauss.primitive(self.rate[cell], s)

    def _from_start(
        self, cell: Integers | slice, values: Doubles, exponent: Doubles
    ) -> tuple[Doubles, Floats]:
        """Return the transfer (M, g) from s = −1 to a point with these values and exponents."""
        growth = exponent.real.max(axis=1)
        waves = values * np.exp(exponent - growth[:, None])[:, None]
        return waves @ self._inverse[cell], growth
