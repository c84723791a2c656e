"""The range of the unknown through which the levels follow one another.

Nothing is assumed of how the unknown enters R, or of its size: it is sought from 1e-60 to 1e60 of
either sign, positive first. All this goes by ∫Q dx from samples, and none of it enters a result.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pia.numerics.arrays import EPS, Array, Real
from pia.numerics.levels.well import Well

OCTAVES = 200
RUNGS = (8, 1 / 8)
"""The octaves between trial energies; the second, if the first show no levels."""
SECTIONS = 32
"""The parts into which a range is cut in one pass."""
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


def branch(well: Well, highest: float) -> Branch | None:
    """The one on which ∫Q dx passes that of the highest level. None if there is no such."""
    for rung in RUNGS:
        sizes = 2.0 ** np.arange(-OCTAVES, OCTAVES + rung, rung)
        E, middle = np.r_[-sizes[::-1], sizes], len(sizes) - 1
        actions = np.concatenate(
            [well.action(part) for part in np.array_split(E, 1 + len(E) // 256)]
        )
        above = actions > (highest + well.size / 2) * np.pi
        crossings = np.flatnonzero(above[1:] != above[:-1])
        if len(crossings):
            # One at a threshold may be that of an energy too small for a solution to die away.
            at_threshold = np.isinf(actions[1:] + actions[:-1])
            k = min(
                crossings.tolist(),
                key=lambda k: (k == middle, k < middle, at_threshold[k], abs(k - middle)),
            )
            if above[k + 1]:
                return _extended(well, 1, E, actions, k)
            return _extended(well, -1, E, actions[::-1], len(E) - 2 - k)
    return None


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
        finer = np.setdiff1d([np.linspace(E[a], E[b], SECTIONS + 1) for a, b in turns], E)
        order = np.argsort(np.r_[E, finer])
        E, actions = np.r_[E, finer][order], np.r_[actions, well.action(sense * finer)][order]
        k = int(np.argmax(order == k))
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
