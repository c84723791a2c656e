"""The number of levels below an energy, found twice so that each count checks the other.

One count follows Prüfer's angle (see `matching`), which passes a multiple of π at each level. The
other (see `sturm`) counts the zeros for step functions below and above R. Each gives a least and a
greatest number, and the count is sure if these agree. Where the angle cannot be followed, it is
sure only if the step functions prove it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pia.errors import ComputationError
from pia.numerics.arrays import EPS
from pia.numerics.ends.end import Beyond
from pia.numerics.propagation.cutting import MOST_CELLS
from pia.numerics.propagation.precision import DOUBLES
from pia.numerics.solvers.levels.matching import Mismatch, join
from pia.numerics.solvers.levels.sturm import Staircase
from pia.numerics.solvers.levels.well import ABOVE, TrialPath, Well

MOST_LEVELS = 100_000
"""No more levels than this are listed. A count that is plainly far above it is given as
infinite."""
HIGHEST_LEVEL = 10**12
"""No level has a higher number, since doubles could not tell it from its neighbours."""
CHECKING_CELLS = 4000
"""If the step functions prove the count, at most this many cells for each equation are spent on
checking it by the angle."""
CLOSE_BOUNDS = 0.01
"""The two bounds from step functions confirm a count only if they differ by at most this share of
it, plus one for each equation."""


class Count(NamedTuple):
    """A number of levels, with the reason if it is not sure."""

    number: float
    """This is the number of levels, which may be infinite. If the two methods disagree, it is the
    most that either allows, though the bound from step functions is capped."""
    why_unsure: str | None = None
    """This text says why the number is not sure, and is None if it is sure."""
    undecided: float = 0
    """Neither method rules out this many further levels close to the energy, so they have to be
    sought. At a threshold, rounding may hide them from the angle."""

    @property
    def most(self) -> float:
        return self.number + self.undecided


def count(well: Well, sense: int, E: float) -> Count:
    """Return the number of levels below the value E of the unknown; or above it, if they fall with
    the unknown and `sense` is −1."""
    (trial,) = well.trial_paths([E], np.array([MOST_LEVELS]), EPS)
    if trial == ABOVE:
        return Count(np.inf)
    found = _compared(well, trial, E)
    return found._replace(why_unsure=found.why_unsure or why_not_monotonic(well, sense, E))


def why_not_monotonic(well: Well, sense: int, E: float) -> str | None:
    """Return why the number of zeros may fall as `sense` times the unknown rises past E, or None if
    nothing shows that it does."""
    if well.survey.falls_with_energy(sense, E):
        unknown = well.segments[0].piece.unknown
        return f"∂R/∂{unknown} has both signs, so zeros need not count levels"
    if any(end.opposes(sense, np.array([E])) for end in well.ends):
        return "the condition at an end takes zeros away as R adds them"
    return None


def bounds_by_angle(well: Well, E: float) -> tuple[float, float]:
    """Return the fewest and the most levels that come before E on their branch, by the angle
    alone. That takes one pass, however many they are."""
    (trial,) = well.trial_paths([E], np.array([HIGHEST_LEVEL]), EPS)
    return (np.inf, np.inf) if trial == ABOVE else _by_angle(well, trial, E, MOST_CELLS)


def _compared(well: Well, trial: TrialPath | float, E: float) -> Count:
    """Return the count on which the step functions and the angle agree, or else say how they
    differ."""
    if not isinstance(trial, TrialPath) and well.near is not None:
        return Count(0)
    steps = _staircase(well, trial, E)
    least, most = steps.proven()
    try:
        fewest, at_most = _by_angle(well, trial, E, CHECKING_CELLS if least == most else MOST_CELLS)
    except ComputationError as error:
        if least == most:
            return Count(least)
        least, most = steps.sampled()
        return Count(most, f"steps give {_span(least, most)}, but no second count was had: {error}")

    def agree() -> bool:
        """Return whether the two counts overlap, and the bounds from step functions are close."""
        overlap = max(least, fewest) <= min(most, at_most)
        return overlap and most - least <= well.size + CLOSE_BOUNDS * least

    if least < most or not agree():
        least, most = steps.sampled()
    if agree():
        return Count(max(least, fewest), undecided=min(most, at_most) - max(least, fewest))
    return Count(
        max(at_most, min(most, 2 * least + 2 * well.size)),
        f"Prüfer's angle gives {_span(fewest, at_most)}, and steps give {_span(least, most)}",
    )


def _by_angle(well: Well, trial: TrialPath | float, E: float, cells: int) -> tuple[float, float]:
    """Return the fewest and the most levels below E that Prüfer's angles allow, given their error.
    At most `cells` cells are spent for each equation."""
    if not isinstance(trial, TrialPath):
        return 0, 0
    N = well.size

    def mismatch(n: int) -> Mismatch:
        return join([trial], [E], np.array([n]), DOUBLES, most_cells=cells * N).mismatches[0]

    lowest = mismatch(0)
    if N > 2 and 0 <= (below := lowest.levels_below) < HIGHEST_LEVEL:
        # The other angles are not needed if the levels on either side are plainly so.
        last, following = (mismatch(n) if n > 0 else lowest for n in (int(below) - 1, int(below)))
        if (below == 0 or last.angle > last.error) and following.angle < -following.error:
            return below, below
    found = [lowest, *map(mismatch, range(1, N))]
    angles, errors = np.array([(each.angle, each.error) for each in found]).T
    if not np.isfinite(angles + errors).all():
        raise ComputationError("Prüfer's angle is lost in rounding")
    # Of N angles, that of level n passes 0 there, π at level n + N, 2π at level n + 2N, and so on.
    fewest, most = (np.ceil((angles + s * errors) / np.pi).clip(0).sum() for s in (-1, 1))
    return float(fewest), float(most)


def _staircase(well: Well, trial: TrialPath | float, E: float) -> Staircase:
    """Return the step functions that bound R on the whole range of x; or, for one well by itself,
    as far as its path goes."""
    if well.near is None or not isinstance(trial, TrialPath):
        return Staircase(well.survey, well.ends, E)
    (first, last), x = trial.starts, well.survey.middle
    stops = [start.beyond is Beyond.NEGLIGIBLE for start in (first, last)]
    low = trial.path[0].segment.place(first.t) if stops[0] else -np.inf
    high = trial.path[-1].segment.place(last.t) if stops[1] else np.inf
    ends = None if stops[0] else well.ends[0], None if stops[1] else well.ends[1]
    return Staircase(well.survey.divided(((low <= x) & (x <= high)).astype(int)), ends, E)


def _span(least: float, most: float) -> str:
    return f"{least:.0f}" if least == most else f"{least:.0f} to {most:.6g}"
