"""The order in which solutions cross the cells, for many solutions at once.

A route is a run of neighbouring cells, crossed forward or backward. On a backward route u' is taken
in the direction of travel, so it is −du/dx. Arrays have the axes (route, step), where a step is the
crossing of one cell, or (route, edge), with one edge more than there are steps.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pia.caching import cached_property
from pia.numerics.arrays import Doubles, Floats, Integers, Mask, Numbers
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.long_steps import LongSteps
from pia.numerics.propagation.sweep import scales


@dataclass(frozen=True)
class Routes:
    """Each route crosses `count` cells, beginning with the cell of index `first`."""

    first: Integers
    count: Integers
    backward: Mask
    """This is true for a route that crosses the cells against the order in which they were cut.
    That needs a hermitian R on the real axis."""

    @classmethod
    def over(cls, cells: range) -> Routes:
        """Return the one route that crosses these cells forward."""
        return cls(np.array([cells.start]), np.array([len(cells)]), np.array([False]))

    @classmethod
    def both_ways(cls, cells: Cells) -> Routes:
        """Return a route along each path of the cells, and then one back along each."""
        count = np.bincount(cells.path)
        last = np.cumsum(count) - 1
        backward = np.arange(2 * len(count)) >= len(count)
        return cls(np.r_[last + 1 - count, last], np.tile(count, 2), backward)

    @cached_property
    def cell(self) -> Integers:
        """Return the index of the cell that each step crosses. An idle step repeats the last."""
        steps = np.minimum(np.arange(self.count.max()), self.count[:, None] - 1)
        return self.first[:, None] + np.where(self.backward[:, None], -steps, steps)

    @cached_property
    def idle(self) -> Mask:
        """Return which steps do nothing. They fill the shorter routes up to one length."""
        return np.arange(self.count.max()) >= self.count[:, None]

    def transfers(self, cells: Cells) -> tuple[Doubles, Floats]:
        """Return (M, g) for each step, where exp(g)·M is its transfer matrix in doubles."""
        transfer, growth = cells.transfer
        steps = transfer[self.cell]
        steps[self.backward] = reversed_transfer(steps[self.backward])
        steps[self.idle] = np.eye(transfer.shape[-1])
        return steps, growth[self.cell] * ~self.idle

    def long_steps(self, cells: Cells, kappa: Floats) -> tuple[Integers, LongSteps] | None:
        """Return the steps that cross long cells of a set, for states (κu, u'), after the place of
        every step among them, which is −1 for any other. Return None if there are none."""
        if cells.long_steps is None:
            return None
        places, forward = cells.long_steps
        route, step = np.nonzero((places[self.cell] >= 0) & ~self.idle)
        index = places[self.cell[route, step]] + self.backward[route] * len(forward.slow)
        steps = LongSteps.joined([forward, forward.reversed()]).some(index)
        scale, place = scales(kappa, forward.slow.shape[1]), np.full(self.cell.shape, -1)
        place[route, step] = np.arange(len(route))
        return place, steps.scaled(scale[route, step], scale[route, step + 1])


def reversed_transfer(transfer: Numbers) -> Numbers:
    """Return the transfer matrices from the end of each cell to its start, with u' taken that way.
    Rearranging the adjoint gives this inverse, since u†u' − u'†u is conserved."""
    N = transfer.shape[-1] // 2
    return np.roll(np.conjugate(transfer).swapaxes(-1, -2), (N, N), axis=(-2, -1))
