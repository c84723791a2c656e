"""Where to stop the series, and what to say if the tolerance is not met."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from itertools import islice

import numpy as np

from pia.errors import ComputationError, warn
from pia.numerics.solve.bound import Approximation, approximate
from pia.numerics.solve.chebyshev import EPS, Array
from pia.numerics.solve.panels import Panels
from pia.numerics.solve.terms import terms
from pia.numerics.solve.waves import Sum, sums

TOLERANCE = 1e-9
MOST = 40
"""Of nmax and mmax. A series whose smallest term lies further out is below rounding by then."""
DEPTHS = (6, 14, 26, MOST)
"""The m that `auto` expands to, one after another, since a jet cannot be lengthened."""
PATIENCE = 3
"""The orders without a smaller term after which the smallest is taken to have been passed."""


@dataclass(frozen=True)
class Problem:
    panels: Panels
    u0: Array
    du0: Array

    @property
    def flag(self) -> str:
        return "nmax" if len(self.u0) == 1 else "mmax"

    def solve(self, order: int | None, tol: float | None) -> Approximation:
        """At that order; or at the first that meets the tolerance, or else at the best."""
        if order is None:
            tol = tol or TOLERANCE
            total, found = self._best(tol)
        else:
            total = next(islice(sums(self.panels, terms(self.panels, order)), order, None))
            found = self._approximate(total)
        if found is None or found.accuracy == np.inf:
            raise ComputationError(f"the error has no bound: {self._cause(total, found, order)}")
        if found.accuracy > (tol or 1):
            missed = f"the tolerance {tol:g} is not met" if tol else "no digit is sure"
            warn(
                f"{missed}: the relative accuracy reached is {rounded_up(found.accuracy)}, at"
                f" {self.flag} {found.order}; {self._cause(total, found, order)}"
            )
        return found

    def up_to(self, order: int) -> list[Approximation]:
        """Every order that has a bound."""
        found = map(self._approximate, sums(self.panels, terms(self.panels, order)))
        return [each for each in found if each is not None and each.accuracy < np.inf]

    def _approximate(self, total: Sum) -> Approximation | None:
        if total.truncation < np.inf:
            try:
                return approximate(self.panels, total, self.u0, self.du0)
            except np.linalg.LinAlgError:  # the waves are not independent
                pass
        return None

    def _sums(self) -> Iterator[Sum]:
        known = 0
        for depth in DEPTHS:
            order = depth // 2 if self.flag == "nmax" else depth
            yield from islice(sums(self.panels, terms(self.panels, order)), known, None)
            known = order + 1

    def _best(self, tol: float) -> tuple[Sum, Approximation | None]:
        best, found = None, None
        for total in self._sums():
            if best is None or total.truncation < best.truncation:
                best, found = total, None
                if total.truncation < max(tol, EPS * abs(total.Q).max(), EPS):
                    found = self._approximate(total)
                if found and (found.accuracy <= tol or found.truncation < found.rounding / 10):
                    break
            elif total.order >= best.order + PATIENCE:
                break
        assert best is not None
        return best, found or self._approximate(best)

    def _cause(self, total: Sum, found: Approximation | None, order: int | None) -> str:
        if found is not None:
            own = found.truncation + found.rounding
            if own < 0.1 and found.cancellation > 100:
                return (
                    "the waves all but cancel, since on this interval two of them are nearly alike"
                )
            if own < 0.1 and found.accuracy > 1000 * own:
                return (
                    "a faster growing wave may swamp this solution; start from the other end, or"
                    " shorten the interval"
                )
            if found.rounding > found.truncation:
                return "the rounding of doubles, which grows with the phase, allows no more"
        if order is not None and found is not None and found.truncation < 1:
            return f"try another --{self.flag}, or auto"
        worst = (total.defect / abs(self.panels.half)).argmax()
        place = self.panels.name(self.panels.nodes.flat[worst])
        crossing = " or a crossing" * (self.flag == "mmax")
        advice = "keep further from it" if not order else f"lower --{self.flag}, or use auto"
        return (
            f"the series is poorest near {place}, where the equation varies fast or a turning"
            f" point{crossing} is close; {advice}"
        )


def rounded_up(error: float) -> str:
    """To two digits."""
    return f"{Context(2, ROUND_CEILING).create_decimal(error):.1e}" if error else "0"
