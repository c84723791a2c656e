"""The branches of the spectrum: ranges of the unknown E in which the levels follow one another.

With Q = √R, level n lies near the E at which the action ∫Q dx of `Well.action` is (n + ½)π. A
branch is a range of E on which the action is monotonic and passes that of a lowest level. It may
end at a threshold, beyond which waves escape and the action is taken to be infinite.

Nothing is assumed of how E enters R, or of its size: it is sought on a geometric ladder from 1e-60
to 1e60 of either sign, and positive values are preferred. The action comes from samples of R, and
does not enter the value of any level.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil

import numpy as np

from pia.numerics.arrays import EPS, Floats, Real
from pia.numerics.solvers.levels.well import Well

OCTAVES = 200
"""The trial energies range in size from 2^−OCTAVES to 2^OCTAVES."""
RUNGS = (8, 1 / 8)
"""Trial energies are this many octaves apart. The second serves if the first shows no levels."""
SECTIONS = 32
"""A range of energies is cut into about this many parts in one pass of refinement."""
ZOOMS = 8
"""At most this many passes close in on the least ∫Q dx, which may lie between any two trials."""
MOST_BRANCHES = 4
"""No more branches than this are looked at, since R may be periodic in the unknown."""
APPROACH = 1e-4 / 16.0 ** np.arange(5)
"""A search stops at these distances below a threshold on its way there, as shares of the depth of
the well. At each the path is four times as long as at the last. At the threshold itself it is
endless, and may be too costly."""
MARGIN = 64 * EPS
"""Within this relative distance of a threshold, R far out is all rounding error."""
NOTHING = 1e-40
"""A negative threshold smaller in size than this stands for 0. It differs only because R is taken
at a finite distance, not at infinity."""


@dataclass(frozen=True)
class Branch:
    """A range of the unknown in which ∫Q dx is monotonic. Its energies are the unknown times
    `sense`, so that the levels always rise with them."""

    sense: int
    """This is +1 if the unknown rises with the number of the level, and −1 if it falls."""
    energies: Floats
    """These sample energies cover the branch, in rising order."""
    actions: Floats
    """This holds a rough ∫Q dx at each of the energies, in radians."""
    threshold: float | None
    """Above this energy, if there is one, waves travel at an end. The last of the energies is just
    below it."""

    @property
    def bottom(self) -> float:
        return float(self.energies[0])

    @property
    def top(self) -> float:
        return float(self.energies[-1])

    @property
    def first(self) -> int:
        """Return the number of one of the lowest levels of the branch. It is 0, unless R is so
        positive at the bottom that ∫Q dx exceeds π/2 there."""
        return ceil(self.actions[0] / np.pi) if self.actions[0] > np.pi / 2 else 0

    @property
    def turns(self) -> bool:
        """Return whether the branch ends because ∫Q dx has a maximum at its top."""
        return self.threshold is None and self.top < 2.0**OCTAVES and self.actions[-1] < np.inf

    @property
    def stated_threshold(self) -> str:
        """Return the value of the unknown at the threshold, for a message. It is rounded against
        the depth of the well, since R is taken at a finite distance, where 1/x is not quite 0."""
        deep = self.energies[self.actions <= min(np.pi, self.actions[-1]) / 2]
        depth = self.top - float(deep[-1]) if len(deep) else 0.0
        return f"{self.sense * ((self.threshold or 0.0) + depth - depth) + 0:.6g}"

    @property
    def ceilings(self) -> list[float]:
        """Return the rising energies below which levels are sought in turn. The last is the top.

        The depth that scales `APPROACH` is measured down to where ∫Q dx is half that at the top.
        """
        if self.threshold is None:
            return [self.top]
        deep = self.energies[self.actions <= self.actions[-1] / 2].max(initial=self.bottom)
        return sorted({*(self.top - APPROACH * (self.top - deep)).tolist(), self.top})

    def between(self, low: Real, high: Real) -> Real:
        """Return the energy at which to bisect the range from `low` to `high`.

        Distances are measured from a pivot: the threshold if that is near, and otherwise 0. The
        result is the pivot if it lies inside the range; the geometric mean of the two distances if
        they differ by a factor of 4 or more; and otherwise the midpoint.
        """
        threshold = self.threshold or 0.0
        pivot = threshold if abs(low - threshold) < abs(threshold) / 2 else 0.0
        if low < pivot < high:
            return pivot
        near, far = sorted([abs(low - pivot), abs(high - pivot)])
        near = max(near, 2.0**-OCTAVES * min(1, far / 16))
        if far < 4 * near:
            return (low + high) / 2
        return pivot + (near**0.5 * far**0.5 if high > pivot else -(near**0.5) * far**0.5)


def branches(well: Well, is_even: bool) -> list[Branch]:
    """Return the ranges on which ∫Q dx passes that of a lowest level, in order of preference.

    Those of a positive unknown come first, and within each sign the rising ones. If R is even in
    the unknown (`is_even`), the negative ones are left out.
    """
    lowest = np.pi / 2
    for rung in RUNGS:
        sizes = 2.0 ** np.arange(-OCTAVES, OCTAVES + rung, rung)
        E = np.r_[-sizes[::-1], sizes]
        actions = np.concatenate(
            [well.action(part) for part in np.array_split(E, 1 + len(E) // 256)]
        )
        if (actions > lowest).any() and not (actions > lowest).all():
            break
    for _ in range(ZOOMS):
        if not lowest < actions[k := int(np.argmin(actions))] < np.inf or k in (0, len(E) - 1):
            break
        E, actions = _with(well, 1, E, actions, [(k - 1, k + 1)])
    # If ∫Q dx is above that of level 0 at every energy, the first few levels have no real energy.
    above = actions > (lowest if actions.min() <= lowest else actions.min() + lowest)

    def is_negative(k: int) -> bool:
        return bool(E[k if above[k + 1] else k + 1] < 0)

    crossings = np.flatnonzero(above[1:] != above[:-1]).tolist()
    crossings = [k for k in crossings if not (is_even and is_negative(k))]
    # A jump at 0 from no well at all comes from a pole in the unknown, as in 1/E.
    smooth = [k for k in crossings if E[k] * E[k + 1] > 0 or actions[k : k + 2].all()]
    crossings = smooth or crossings
    crossings.sort(key=lambda k: (is_negative(k), above[k], abs(E[k])))
    return [
        _extended(well, -1, -E[::-1], actions[::-1], len(E) - 2 - k)
        if above[k]
        else _extended(well, 1, E, actions, k)
        for k in crossings[:MOST_BRANCHES]
    ]


def overlapping(well: Well, low: float, high: float, marks: list[float]) -> list[Branch]:
    """Return all the ranges on which ∫Q dx is monotonic that reach into low ≤ E ≤ high. It is
    sampled between the `marks` too, however close together they are."""
    sizes = 2.0 ** np.arange(-OCTAVES, OCTAVES + RUNGS[0], RUNGS[0])
    octaves = 2.0 ** np.arange(-OCTAVES, OCTAVES)
    within = np.r_[np.linspace(low, high, SECTIONS**2 // 4 + 1), octaves, -octaves].clip(low, high)
    edges = np.sort([low, *marks, high])
    E = np.unique(np.r_[-sizes, sizes, within, np.linspace(edges[:-1], edges[1:], SECTIONS).flat])
    actions, found = well.action(E), list[Branch]()
    for k in np.flatnonzero(actions[1:] != actions[:-1]).tolist():
        sense = 1 if actions[k + 1] > actions[k] else -1
        # A step toward a threshold is judged by its closed end.
        inner = sense * E[k if sense > 0 else k + 1]
        if any(b.sense == sense and b.bottom <= inner <= b.top for b in found):
            continue
        if sense > 0:
            found.append(_extended(well, 1, E, actions, k))
        else:
            found.append(_extended(well, -1, -E[::-1], actions[::-1], len(E) - 2 - k))
    # Where R vanishes with E, it is too small beside E = 0 to show whether an end is open.
    least = NOTHING * max(-low, high)
    found = [b for b in found if max(-b.bottom, b.top) > least]
    spans = [sorted([b.sense * b.bottom, b.sense * b.top]) for b in found]
    return [b for b, (a, z) in zip(found, spans, strict=True) if a <= high and low <= z]


def _with(
    well: Well, sense: int, E: Floats, actions: Floats, spans: list[tuple[int, int]]
) -> tuple[Floats, Floats]:
    """Return E and the actions with more points put in, between each pair of indices in `spans`."""
    finer = np.setdiff1d([np.linspace(E[a], E[b], SECTIONS + 1) for a, b in spans], E)
    order = np.argsort(np.r_[E, finer])
    return np.r_[E, finer][order], np.r_[actions, well.action(sense * finer)][order]


def _extended(well: Well, sense: int, E: Floats, actions: Floats, k: int) -> Branch:
    """Return the branch through E[k] and E[k + 1], for as far as the action is monotonic.

    E is the unknown times `sense`, in rising order. The branch stops short of any threshold.
    """
    for again in (True, True, True, False):
        falls = np.flatnonzero(~(actions[1:] >= actions[:-1]))
        first = falls[falls < k].max(initial=-1) + 1
        last = falls[falls > k].min(initial=len(E) - 1)
        # Where the action turns round between two trial energies, more are put in.
        turns = [(first - 1, first)] * bool(first) + [(last - 1, last + 1)] * bool(
            last + 1 < len(E)
        )
        turns = [(a, b) for a, b in turns if np.isfinite(actions[max(a + 1, 0)])]
        if not (again and turns):
            break
        crossing, (E, actions) = E[k], _with(well, sense, E, actions, turns)
        k = int(np.searchsorted(E, crossing))
    E, actions = E[first : last + 1], actions[first : last + 1]
    closed = np.isfinite(actions).sum()
    if closed == len(E) or well.is_open(sense * E[closed - 1 : closed]).any():
        return Branch(sense, E, actions, None)
    threshold = _threshold(well, sense, E[closed - 1], E[closed])
    if np.isfinite(well.action(np.array([sense * just_above(threshold)]))[0]):  # behind a barrier
        return Branch(sense, E, actions, None)
    top = threshold - MARGIN * abs(threshold)
    kept = top > E
    E, actions = np.r_[E[kept], top], np.r_[actions[kept], well.action(np.array([sense * top]))]
    return Branch(sense, E, actions, 0.0 if abs(threshold) < NOTHING and top < 0 else threshold)


def just_above(threshold: float) -> float:
    """Return an energy that is above the threshold by more than rounding."""
    return threshold + 4 * MARGIN * abs(threshold) + NOTHING


def _threshold(well: Well, sense: int, closed: float, opened: float) -> float:
    """Return the highest double at which waves travel at neither end.

    It lies between the energies `closed`, at which they do not, and `opened`, at which they do. The
    search stops early if it has come within `NOTHING` below 0.
    """
    while np.nextafter(closed, opened) != opened and not (
        -NOTHING < closed < 0 and opened < NOTHING
    ):
        spaced = (
            np.geomspace if closed * opened > 0 and not 0.25 < closed / opened < 4 else np.linspace
        )
        trials = np.unique(np.r_[closed, spaced(closed, opened, SECTIONS)[1:-1], opened])
        k = np.argmax(np.r_[False, well.is_open(sense * trials[1:-1]).any(axis=1), True])
        closed, opened = trials[k - 1], trials[k]
    return float(closed)
