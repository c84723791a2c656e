"""The WKB series of w² for a block: one equation, or a set that cannot be decoupled.

Write R = w² − V. Any further dependence on w stays in the potential V. Its peak then moves with w
and is complex, so a series holds for one given w. For a matrix, V = v + λ M, where v is the mean of
the diagonal, M is the rest, and λ counts the orders and is set to 1. The series w² = E_0 + λ
E_1 + ... is taken about the peak of v, and has one branch for each eigenvalue of M there.
"""

from dataclasses import dataclass, replace
from functools import cmp_to_key
from itertools import islice

import sympy as sp
from flint import acb, acb_mat

from pia.algebra.numbers import Numbers
from pia.balls import roots, zeros
from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.numerics.solvers.modes.peak import find_peak
from pia.problem.equation import Equation
from pia.problem.extremum.place import BITS
from pia.problem.extremum.potential import in_tortoise, is_solvable, potentials
from pia.recurrences.extremum import energies, spacing_squared
from pia.recurrences.extremum_vector import branch_energies

STAGES = 8
"""The number of equal steps in which a peak is followed from one w to another."""


@dataclass(frozen=True)
class ExpansionPoint:
    """The frequency, the peak and the branch at which a series is taken.

    Peak and branch are followed from one such record to the next, by continuity.
    """

    w: acb
    """The frequency that is put into V."""
    position: acb
    """The place of the peak of v at that frequency, which may be complex."""
    shift: acb
    """The eigenvalue of M at the peak that belongs to the branch."""


class Block:
    """One equation or one coupled set, with its peak and the series about that.

    The peak is sought between the two `ends`: the highest one, or the one nearest to `near`.
    """

    def __init__(
        self, equation: Equation, w: sp.Symbol, ends: tuple[float, float], near: float | None
    ) -> None:
        self.equation, self._w, self.size = equation, w, equation.R.rows
        V = w**2 * sp.eye(self.size) - equation.R
        self.moves = bool(V.has(w))
        """Whether V holds w, so that the peak and the series depend on w."""
        self._v = V.trace() / self.size
        self._M, self._slope = V - self._v * sp.eye(self.size), self._v.diff(equation.x)
        mean = replace(equation, R=sp.ImmutableMatrix([[w**2 - self._v]]), aux=sp.S.Zero)
        self.peak = find_peak(mean, w, ends, near)
        solvable = self.size == 1 and self.moves and is_solvable(mean.R[0], w)
        self.potential = potentials(mean, w)[0] if solvable else None
        """The root w(r) of R = 0, if V holds w and the block is one equation, linear or quadratic
        in w; otherwise None. It gives a series of w itself, about a peak that stays in place."""
        self.starts, self.is_degenerate = self._starts()
        """The first `ExpansionPoint` of each branch, by rising eigenvalue of M; and whether two
        of those eigenvalues cannot be told apart."""

    def terms(self, n: int, order: int, near: ExpansionPoint) -> tuple[list[acb], ExpansionPoint]:
        """Return the terms E_0 ... E_order of w² for overtone n, and the refined `ExpansionPoint`.

        The terms are for the frequency `near.w`. The peak and the eigenvalue of M are those nearest
        to the ones in `near`, found at the working precision. For a degenerate block the series is
        that of v alone, with the eigenvalue added to E_1.
        """
        A, there = Numbers(), self._taylor(near.w, near.position, 2 * max(order, 1) + 1)
        F = there(self.equation.tortoise)
        v, shift = in_tortoise(there(self._v), F), near.shift
        s = acb(0, -2) * (-v[2]).sqrt()
        if self.size == 1 or self.is_degenerate:
            series = energies(A, [[-c for c in v], [acb(1)]], [], s, acb(n + 0.5))
            terms = [next(series) + shift, *islice(series, max(order - 1, 0))]
        else:
            entries = [in_tortoise(there(entry), F) for entry in self._M]
            M = [acb_mat(self.size, self.size, list(M_i)) for M_i in zip(*entries, strict=True)]
            try:
                shifts, left, right = M[0].eig(left=True, right=True)
            except ValueError:
                raise Singular from None
            b = min(range(self.size), key=lambda a: abs(complex(shifts[a] - near.shift)))
            turned, shift = [(left * M_i * right).tolist() for M_i in M], shifts[b]
            terms = list(islice(branch_energies(A, v, turned, s, n, b), order))
        return [v[0], *terms[:order]], ExpansionPoint(
            near.w, there.value(there.x).mid(), shift.mid()
        )

    def terms_of_w(self, n: int, order: int) -> list[acb]:
        """Return the terms of the series of w for overtone n, from order 0 to `order`.

        Where the peak moves with w, this series is summed better than that of w².
        """
        assert self.potential is not None
        A, position = Numbers(), self.potential.stationary(self.peak.position, {})
        w0, R, a = self.potential.expansion_at(position, {}, order)
        s = acb(0, -1) * (-spacing_squared(A, R)).sqrt()
        return [w0, *islice(energies(A, R, a, s, acb(n + 0.5)), order)]

    def moved(self, start: ExpansionPoint, w: acb) -> ExpansionPoint:
        """Return `start` at the frequency w, with the peak followed along a straight line in w."""
        position = start.position
        with working(zeros.SEARCH_BITS):
            for k in range(1, STAGES + 1) if self.moves else ():
                between = {self._w: (start.w + (w - start.w) * k / STAGES).mid()}
                position = zeros.enclosed(self._slope, self.equation.x, between, position).mid()
        return ExpansionPoint(w, position, start.shift)

    def _taylor(self, w: acb, near: acb, length: int) -> Taylor:
        """Return a Taylor expander to `length` terms about the peak near `near`, at this w."""
        r, values = self.equation.x, {self._w: w}
        return Taylor(r, {**values, r: zeros.enclosed(self._slope, r, values, near)}, length)

    def _starts(self) -> tuple[list[ExpansionPoint], bool]:
        """Return each branch's first `ExpansionPoint`, and whether M is degenerate at the peak."""
        w, position = acb(self.peak.height), acb(self.peak.position)
        with working(BITS):
            there = self._taylor(w, position, 1)
            M = acb_mat(self.size, self.size, list(map(there.value, self._M)))
            try:
                shifts, is_degenerate = M.eig(), False
            except ValueError:
                shifts, is_degenerate = M.eig(algorithm="approx"), True
            shifts.sort(key=cmp_to_key(roots.compare))
        return [ExpansionPoint(w, position, shift.mid()) for shift in shifts], is_degenerate
