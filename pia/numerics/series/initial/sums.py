"""The solution of one order: the waves, with the weights that give the initial values."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pia.errors import ComputationError
from pia.numerics.arrays import EPS, Array
from pia.numerics.series.initial.panels import Panels
from pia.numerics.series.initial.terms import terms
from pia.numerics.series.initial.waves import PartialSum, WaveSet, sums

MOST = 40
"""Of nmax and mmax. A series whose smallest term lies further out is below rounding by then."""
DEPTHS = (6, 14, 26, MOST)
"""The m that `best` expands to, one after another, since a jet cannot be lengthened."""
PATIENCE = 3
"""The orders without a smaller term after which the smallest is taken to have been passed."""
MARGIN = 4
"""Between the defect of the waves and the error of their sum."""


@dataclass(frozen=True, eq=False)
class Approximation:
    """u = Σ c_j wave_j."""

    order: int
    waves: WaveSet
    c: Array
    poorest: str
    """The place where the series is."""

    def values(self, x: Array, weights: Array) -> Array:
        """(u, u') of Σ weights_j wave_j, over points and components."""
        states, S = self.waves.at(x)
        factors = np.exp(S.real + np.log(abs(weights))) * np.exp(1j * S.imag) * np.sign(weights)
        return np.asarray(np.einsum("xw,xwi->xi", factors, states))


@dataclass(frozen=True)
class TruncatedSeries:
    panels: Panels
    u0: Array
    du0: Array

    def fixed(self, order: int) -> Approximation:
        total = next(islice(sums(self.panels, terms(self.panels, order)), order, None))
        return self._summed(total)

    def best(self, tolerance: float) -> Approximation:
        """At the first order that meets the tolerance, or else at the smallest term."""
        best = None
        for total in self._sums():
            if best is None or total.truncation < best.truncation:
                best = total
                if total.truncation < max(tolerance / MARGIN, EPS * abs(total.Q).max(), EPS):
                    break
            elif total.order >= best.order + PATIENCE:
                break
        assert best is not None
        return self._summed(best)

    def up_to(self, order: int) -> list[Approximation]:
        """Every order at which q has no zero."""
        totals = sums(self.panels, terms(self.panels, min(order, MOST)))
        return [self._summed(total) for total in totals if total.truncation < np.inf]

    def _sums(self) -> Iterator[PartialSum]:
        known = 0
        for depth in DEPTHS:
            order = depth // 2 if len(self.u0) == 1 else depth
            yield from islice(sums(self.panels, terms(self.panels, order)), known, None)
            known = order + 1

    def _summed(self, total: PartialSum) -> Approximation:
        panels = self.panels
        place = panels.name(panels.nodes.flat[(total.defect / abs(panels.half)).argmax()])
        if total.truncation == np.inf:
            flag = "nmax" if len(self.u0) == 1 else "mmax"
            raise ComputationError(
                f"at {flag} {total.order} the series means nothing near {place}, where its terms"
                f" are as large as the first; lower --{flag}, or use auto"
            )
        waves = WaveSet.of(panels, total)
        (start,), (S,) = waves.at(panels.edges[:1])
        units = np.repeat([1, panels.half[0, 0]], len(self.u0))  # of t, for the pivots' sake
        weights = np.linalg.solve((start * units).T, np.r_[self.u0, self.du0] * units) * np.exp(-S)
        return Approximation(total.order, waves, weights, place)
