"""The finite end at which a u + b u' = 0, for each component of u.

That is a wall if b = 0, a free end if a = 0, and Robin's condition otherwise. The coefficients may
depend on the unknown E.

A level is numbered by the zeros of its function. At an E where b vanishes, a zero enters or leaves
the interval through the end. So that no two levels get one number, the zeros of b are counted too.
"""

from __future__ import annotations

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import working
from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.arrays import Balls, Real
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.origin import CLOSE
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS, zeros
from pia.numerics.ends.boundary import ZERO, Condition
from pia.numerics.ends.end import End
from pia.numerics.ends.regular import RegularEnd

WITH_POLES = sp.tan, sp.cot, sp.sec, sp.csc, sp.coth, sp.csch, sp.gamma, sp.polygamma
"""If a or b holds one of these functions of E, u'/u has poles that are no zeros of b."""


class LinearCondition(RegularEnd):
    """This is a finite end with the condition a u + b u' = 0."""

    def __init__(self, segment: Segment, inward: int, condition: Condition = ZERO) -> None:
        super().__init__(segment, inward)
        self._a, self._b, self._E = condition.a, condition.b, segment.piece.unknown
        self.depends_on_unknown = bool(sp.Tuple(self._a, self._b).has(self._E))

    def solutions(self, E: acb) -> Balls:
        a, b = (enclosure(c, self._E, self._E)(balls(E), None)[0] for c in (self._a, self._b))
        unit = np.eye(self.size, dtype=int).astype(object)
        return np.r_[unit * b, unit * -a]

    def mirrors(self, other: End) -> bool:
        if not (isinstance(other, LinearCondition) and type(other) is type(self)):
            return False
        return bool(sp.expand(self._a * other._b + self._b * other._a) == 0)

    def passed(self, E: Real) -> int:
        """Return the zeros that have entered by the energy E, less those that have left.

        One enters where the inward u'/u goes through −∞ and comes back from +∞. The count starts
        from its least value, so it serves whether the levels rise or fall with E.
        """
        count, least, running = 0, 0, 0
        for pole, negative_below, negative_above in self._poles:
            count += (pole <= arb(E)) * negative_below - (pole < arb(E)) * negative_above
            running += negative_below - negative_above
            least = min(least, running)
        return count - least

    @cached_property
    def _poles(self) -> list[tuple[arb, int, int]]:
        """Return the real zeros of b in rising order. With each come two numbers, which are 1 if
        the inward u'/u is negative just below it and just above it, and else 0."""
        found = zeros(self._b, self._E, -np.inf, np.inf, 0.0)
        calls = sp.Tuple(self._a, self._b).atoms(*WITH_POLES)
        if np.isfinite(found.complete).any() or any(call.has(self._E) for call in calls):
            raise InputError(
                f"the condition on the {self.side} turns into u = 0 at too many values of"
                f" {self._E} for the levels to be numbered; pia modes --guess finds single ones"
            )
        poles = []
        for point in sorted({p.rounded: p for p in found.points}.values(), key=lambda p: p.rounded):
            with working(BITS):
                step = CLOSE * (abs(point.exact) if point.rounded else 1)
                frames = [self.solutions(acb(point.exact + sign * step)) for sign in (-1, 1)]
                below, above = (self.inward * (f[-1, -1] * f[0, 0]).real < 0 for f in frames)
            poles.append((point.exact, int(below), int(above)))
        return poles
