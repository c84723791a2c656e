"""The truncated series as the solution of an initial-value problem, and the choice of its order.

For N equations the solution is u = Σ c_j u_j, where the u_j are the 2N phase-integral waves of one
order. The coefficients c_j are fixed by u and u' at the start. The order is nmax for one equation,
whose last term is Y_m with m = 2·nmax, and mmax for a set, whose last has m = mmax.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pia.errors import ComputationError
from pia.numerics.approximation.initial.panels import Panels
from pia.numerics.approximation.initial.terms import terms
from pia.numerics.approximation.initial.waves import PartialSum, WaveSet, sums
from pia.numerics.arrays import EPS, Doubles, Floats

MOST = 40
"""This is the largest nmax or mmax. A series whose smallest term lies further out is below rounding
by this order."""
DEPTHS = (6, 14, 26, MOST)
"""`best` computes the terms up to each of these m in turn. It starts afresh each time, since a
Taylor series cannot be lengthened."""
PATIENCE = 3
"""The smallest term is taken to have been passed after this many orders without a smaller one."""
MARGIN = 4
"""The safety factor between the estimated error of the waves and the tolerance on their sum."""


@dataclass(frozen=True, eq=False)
class Approximation:
    """The solution u = Σ c_j u_j of one order, as a sum of its 2N waves u_j."""

    order: int
    waves: WaveSet
    c: Doubles
    """The coefficients of the waves that give the initial values."""
    poorest: str
    """The place where the error of the series grows fastest, as text for a message."""

    def values(self, x: Floats, weights: Doubles) -> Doubles:
        """Return Σ weights_j u_j and its derivative at x.

        There is a row for each point, which holds the N components of u and then those of u'.
        """
        states, S = self.waves.at(x)
        factors = np.exp(S.real + np.log(np.abs(weights))) * np.exp(1j * S.imag) * np.sign(weights)
        return np.asarray(np.einsum("xw,xwi->xi", factors, states))


@dataclass(frozen=True)
class TruncatedSeries:
    """The truncated series of one initial-value problem, with u = u0 and u' = du0 at the start."""

    panels: Panels
    u0: Doubles
    du0: Doubles

    def fixed(self, order: int) -> Approximation:
        """Return the solution of this order."""
        total = next(islice(sums(self.panels, terms(self.panels, order)), order, None))
        return self._summed(total)

    def best(self, tolerance: float) -> Approximation:
        """Return the solution of the first order that meets the relative tolerance, or else of the
        order with the smallest estimated error."""
        best = None
        for total in self._sums():
            if best is None or total.truncation < best.truncation:
                best = total
                if total.truncation < max(tolerance / MARGIN, EPS * np.abs(total.Q).max(), EPS):
                    break
            elif total.order >= best.order + PATIENCE:
                break
        assert best is not None
        return self._summed(best)

    def up_to(self, order: int) -> list[Approximation]:
        """Return the solutions up to this order, leaving out those in which q may vanish."""
        totals = sums(self.panels, terms(self.panels, min(order, MOST)))
        return [self._summed(total) for total in totals if total.truncation < np.inf]

    def _sums(self) -> Iterator[PartialSum]:
        """Yield the partial sums from order 0 on, computing more terms as they are needed."""
        known = 0
        for depth in DEPTHS:
            order = depth // 2 if len(self.u0) == 1 else depth
            yield from islice(sums(self.panels, terms(self.panels, order)), known, None)
            known = order + 1

    def _summed(self, total: PartialSum) -> Approximation:
        """Return the solution made of these waves, or refuse an order in which q may vanish."""
        panels = self.panels
        place = panels.name(panels.nodes.ravel()[(total.defect / abs(panels.half)).argmax()])
        if total.truncation == np.inf:
            flag = "nmax" if len(self.u0) == 1 else "mmax"
            raise ComputationError(
                f"at {flag} {total.order} the series means nothing near {place}, where its terms"
                f" are as large as the first; lower --{flag}, or use auto"
            )
        waves = WaveSet.of(panels, total)
        (start,), (S,) = waves.at(panels.edges[:1])
        # u' is taken by the panel's own coordinate t, so that pivoting compares like with like.
        units = np.repeat([1, panels.half[0, 0]], len(self.u0))
        weights = np.linalg.solve((start * units).T, np.r_[self.u0, self.du0] * units) * np.exp(-S)
        return Approximation(total.order, waves, weights, place)
