"""The right half of a problem that is the same at x and −x.

Level n of one equation has n zeros, so it is even or odd as n is. It is then level n // 2 of the
half, with u' = 0 or u = 0 at the centre. That halves the work, and parts the close pairs of a
double well.
"""

from __future__ import annotations

from collections.abc import Sequence

from pia.numerics.arrays import Floats, Integers, Real
from pia.numerics.coefficient.axis import Part, joined
from pia.numerics.ends.boundary import FLAT
from pia.numerics.ends.condition import LinearCondition
from pia.numerics.ends.end import Beyond
from pia.numerics.problem import Problem
from pia.numerics.solvers.levels.well import TrialPath, Well
from pia.symbolic.tabulated import Tabulated


class Half(Well):
    """The part x > 0 of a symmetric problem. Its left end is the centre, where u = 0 for the odd
    levels; `trial_paths` changes that to u' = 0 for the even ones."""

    copies = 2

    def __init__(self, whole: Well, parts: Sequence[Part]) -> None:
        segments = joined(parts)
        super().__init__(segments, (LinearCondition(segments[0], 1), whole.ends[1]), None)
        self._flat = LinearCondition(segments[0], 1, FLAT)
        self.unproven = whole.unproven

    def end_phases(self, energies: Floats) -> Floats:
        """Return the phases of the two ends of the whole problem, in radians, with axes
        (energy, end). Both are that of the right end, since the centre is no end of the whole."""
        return super().end_phases(energies)[:, [1, 1]]

    def trial_paths(
        self, energies: Sequence[Real], n: Integers, tolerance: float
    ) -> list[TrialPath | float]:
        """Return the path on x > 0 for level n[k] of the whole problem at energies[k], for each k.
        A path need not reach a centre that lies deep in a barrier."""
        found = super().trial_paths(energies, n // 2, tolerance)
        for k, trial in enumerate(found):
            if isinstance(trial, TrialPath) and n[k] % 2 == 0:
                centre, outer = trial.starts
                if centre.beyond is Beyond.NOTHING:
                    even = self._flat.start(energies[k], centre.t, centre.t, tolerance)
                    found[k] = trial._replace(starts=(even, outer))
        return found


def half(whole: Well, parts: Sequence[Part], problem: Problem) -> Half | None:
    """Return the right half of the problem, or None unless its symmetry is plain.

    −x for x must give the very same expression for R, and the two ends must be alike. Coupled
    equations, damping, tables and one well by itself give None.
    """
    equation, low, high = problem.form, problem.left.position, problem.right.position
    R, x = equation.R[0], equation.x
    if whole.size > 1 or whole.near is not None or equation.damping != 0 or R.has(Tabulated):
        return None
    if low != (high if high is None else -high) or not whole.ends[0].mirrors(whole.ends[1]):
        return None
    # The singular points of an even R lie symmetrically about 0. So a range that they bound is
    # symmetric if 0 is inside it.
    for k, part in enumerate(parts):
        if k and part.start.rounded == 0 and part.start.exact.is_zero():
            return Half(whole, parts[k:]) if R.xreplace({x: -x}) == R else None
    return None
