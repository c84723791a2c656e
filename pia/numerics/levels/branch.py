"""The range of the unknown through which the levels follow one another.

Nothing is assumed of how the unknown enters R, or of its size: it is sought from 1e-60 to 1e60 of
either sign, positive first. All this goes by ∫Q dx from samples, and none of it enters a result.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil

import numpy as np

from pia.numerics.arrays import EPS, Array, Real
from pia.numerics.levels.well import Well

OCTAVES = 200
RUNGS = (8, 1 / 8)
"""The octaves between trial energies; the second, if the first show no levels."""
SECTIONS = 32
"""The parts into which a range is cut in one pass."""
ZOOMS = 8
"""The most passes that close in on the least ∫Q dx, which may lie between any two trials."""
MOST_BRANCHES = 4
"""No more branches than this are looked at, for an R that is periodic in the unknown."""
APPROACH = np.array([1e-4, 1e-8])
"""The distances from a threshold at which a search stops on its way there, in depths of the well.
At the threshold itself the path is endless, and may be too costly."""
MARGIN = 64 * EPS
"""The relative distance from a threshold within which R far out is all rounding."""
NOTHING = 1e-40
"""A threshold this small is 0, seen from a finite distance."""


@dataclass(frozen=True)
class Branch:
    """Energies are taken times `sense`, so that the levels rise with them."""

    sense: int
    energies: Array
    actions: Array
    threshold: float | None
    """Above it waves travel at an end. The last of the energies is just below."""

    @property
    def bottom(self) -> float:
        return float(self.energies[0])

    @property
    def top(self) -> float:
        return float(self.energies[-1])

    @property
    def first(self) -> int:
        """The number of one of the lowest levels: 0, unless R is positive at the bottom."""
        return ceil(self.actions[0] / np.pi) if self.actions[0] > np.pi / 2 else 0

    @property
    def turns(self) -> bool:
        """Whether ∫Q dx has a maximum at the top."""
        return self.threshold is None and self.top < 2.0**OCTAVES and self.actions[-1] < np.inf

    @property
    def ceilings(self) -> list[float]:
        """Rising energies below which levels are sought in turn. The last is the top."""
        if self.threshold is None:
            return [self.top]
        deep = self.energies[self.actions <= self.actions[-1] / 2].max(initial=self.bottom)
        return sorted({*(self.top - APPROACH * (self.top - deep)).tolist(), self.top})

    def between(self, low: Real, high: Real) -> Real:
        """Halfway; or, where they differ greatly, halfway in the logarithm of their distance from
        0, or from the threshold if that is near."""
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
    """The ranges on which ∫Q dx passes that of a lowest level, in the order of preference: those
    of a positive unknown, and of these the rising ones. If R is even in the unknown, the negative
    ones are left out."""
    lowest = well.size * np.pi / 2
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
    # Where R is positive at every energy, the first few levels have no real one.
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


def _with(
    well: Well, sense: int, E: Array, actions: Array, spans: list[tuple[int, int]]
) -> tuple[Array, Array]:
    """Puts in more energies and their actions, between each of these pairs of indices."""
    finer = np.setdiff1d([np.linspace(E[a], E[b], SECTIONS + 1) for a, b in spans], E)
    order = np.argsort(np.r_[E, finer])
    return np.r_[E, finer][order], np.r_[actions, well.action(sense * finer)][order]


def _extended(well: Well, sense: int, E: Array, actions: Array, k: int) -> Branch:
    """From the rungs k and k + 1 in both directions, for as long as the action rises."""
    for again in (True, True, True, False):
        falls = np.flatnonzero(~(actions[1:] >= actions[:-1]))
        first = falls[falls < k].max(initial=-1) + 1
        last = falls[falls > k].min(initial=len(E) - 1)
        # Where it turns, between two rungs, more are put in.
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
    return threshold + 4 * MARGIN * abs(threshold) + NOTHING


def _threshold(well: Well, sense: int, closed: float, opened: float) -> float:
    """The last double at which both ends are closed."""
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
