"""Lines that go round and round: spirals into a double pole, and lines that wander.

A line that has gone twice round one double pole, and round nothing else, is a logarithmic spiral in
a coordinate about that pole. It came from outside, so it ends in the pole, however many more turns
that takes. Among simple poles a line may have no end at all, and fill a region densely.
"""

from __future__ import annotations

from math import pi

import numpy as np
from flint import acb

from pia.numerics.arrays import Floats
from pia.numerics.solvers.stokes.local import Step
from pia.numerics.solvers.stokes.points import CriticalPoint

SPIRAL_TURNS = 6
"""A spiral about a double pole is drawn for this many turns. Two prove that it cannot escape."""
MOST_TURNS = 12
"""A line is given up once it has swept this many turns, in either sense, about one simple pole.
That leaves room for a spiral nearby, and more would only fill the picture."""


class Winding:
    """This counts the turns of a line about each turning point and pole."""

    def __init__(self, points: list[CriticalPoint]) -> None:
        self._points, self._angles = points, list[Floats]()
        self._swept = np.zeros(len(points))
        self._is_simple_pole = np.array([point.order == -1 for point in points])

    def record(self, x: acb, step: Step) -> None:
        """Take note that a step has led to x."""
        now = np.array([float((x - point.ball).mid().arg()) for point in self._points])
        before = self._angles[-1] if self._angles else now
        expected = before.copy()
        if step.expansion.nu < 1:  # past a simple pole, a step makes almost a whole turn
            k = [point.ball is step.expansion.centre for point in self._points].index(True)
            expected[k] += 2 * float((acb(step.last, step.first.imag) / step.first).mid().arg())
        self._angles.append(now + 2 * pi * np.round((expected - now) / (2 * pi)))
        self._swept += abs(self._angles[-1] - before)

    def wanders(self) -> bool:
        """Return whether the line has made too many turns to be followed further."""
        return bool((self._swept[self._is_simple_pole] > 2 * pi * MOST_TURNS).any())

    def trapped(self) -> CriticalPoint | None:
        """Return the double pole into which the line spirals, if there is one."""
        doubles = [k for k, point in enumerate(self._points) if point.order == -2]
        if not doubles:
            return None
        turned = abs(self._angles[-1] - np.array(self._angles))
        for k in doubles:
            since = turned[turned[:, k] >= 2 * pi * SPIRAL_TURNS]
            if len(since) and (np.delete(since[-1], k) < pi).all():
                return self._points[k]
        return None
