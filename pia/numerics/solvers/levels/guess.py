"""First guesses of the levels, by Bohr and Sommerfeld's rule.

For level n, with Q = √R, the rule is

    ∫Q dx = (n + ½)π.

For a set it is applied to each eigenvalue of R, and the levels of all of them are merged. An end
at which R > 0 adds π/4 to the right side if u = 0 there, and takes off π/4 if u' = 0.

In one smooth well the rule is good to about 0.1/n radians, from where two of Newton's steps reach
rounding. So the integral is taken to that accuracy. No guess enters a result.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pia.numerics.arrays import Floats, Integers
from pia.numerics.solvers.levels.branch import Branch
from pia.numerics.solvers.levels.well import Well

ROUGH = 2.0
"""With one sample of R to an octave of x, ∫Q dx may be off by this factor."""
STRAIGHT = 0.25
"""Over a relative change of this size, ∫Q dx is nearly linear in the energy."""
LEAST_ACTION = np.pi / 4
"""No guess aims at a smaller ∫Q dx than this. Between two flat ends the rule would ask for 0."""
MOST_HALVINGS = 64
"""A bracket of energies is bisected at most this many times. They run out where ∫Q dx jumps."""
INTERPOLATIONS = 2
"""This many linear interpolations refine the curve of ∫Q dx before the last gives the guesses. Each
gains a factor of 30 or more."""


def guesses(well: Well, branch: Branch, n: Integers) -> Floats:
    """Return a guess for each of the levels n, as the unknown times `branch.sense`."""
    targets = (n + 0.5) * np.pi
    rough = _Curve(branch, well.action, branch.energies, branch.actions)
    (low, _), (_, high) = rough.brackets(np.array([targets.min() / ROUGH, targets.max() * ROUGH]))
    action = partial(well.action, samples=well.samples(branch.sense * high))
    energies = np.unique([branch.bottom, low, high, branch.top])
    curve = _Curve(branch, action, energies, action(branch.sense * energies))
    _, above = curve.brackets(targets)
    shifts = well.end_phases(branch.sense * above).sum(axis=1)
    targets = np.maximum(targets + shifts, LEAST_ACTION)
    curve.brackets(targets)
    for _ in range(INTERPOLATIONS):
        curve.add(curve.inverse(targets))
    return curve.inverse(targets)


@dataclass
class _Curve:
    """A table of ∫Q dx at rising energies of a branch, which grows as it is inverted. A point that
    is added for one level serves the others too."""

    branch: Branch
    action: Callable[[Floats], Floats]
    """This function gives ∫Q dx at an array of values of the unknown."""
    energies: Floats
    actions: Floats

    def add(self, energies: Floats) -> None:
        actions = np.concatenate([self.actions, self.action(self.branch.sense * energies)])
        self.energies, kept = np.unique(np.concatenate([self.energies, energies]), True)
        self.actions = actions[kept]

    def brackets(self, targets: Floats) -> tuple[Floats, Floats]:
        """Return the energies below and above each target value of ∫Q dx, after bisecting until the
        curve is nearly straight between them."""
        for _ in range(MOST_HALVINGS):
            below, above = self._around(targets)
            least, most = self.actions[below], self.actions[above]
            wide = (least <= targets) & (targets < most) & (most - least > STRAIGHT * targets)
            if not wide.any():
                break
            ends = (self.energies[k : k + 2] for k in set(below[wide].tolist()))
            self.add(np.array([self.branch.between(*pair) for pair in ends]))
        below, above = self._around(targets)
        return self.energies[below], self.energies[above]

    def inverse(self, targets: Floats) -> Floats:
        """Return the energies at which ∫Q dx meets the targets, by linear interpolation. A target
        that the curve never meets gets the nearer end."""
        below, above = self._around(targets)
        least, most = self.actions[below], self.actions[above]
        low, high = self.energies[below], self.energies[above]
        share = np.nan_to_num((targets - least) / (most - least))
        return np.clip(low + share * (high - low), low, high)

    def _around(self, targets: Floats) -> tuple[Integers, Integers]:
        """Return the indices of the points just below and just above each target."""
        highest = np.fmax.accumulate(self.actions)
        above: Integers = np.clip(np.searchsorted(highest, targets), 1, len(highest) - 1)
        return above - 1, above
