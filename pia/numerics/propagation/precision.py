"""The two arithmetics in which solutions are propagated, and the rule for moving up.

Work starts in doubles. If the error of a result is too large, it is repeated in balls (numbers of
any precision), with as many digits more as that error shows to be needed. `InDoubles` and `InBalls`
have the same methods, so no solver asks which of them it has. Both work on the same cells, and the
error is bounded in the same way, with `tolerance` for the rounding of one step.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, log10

import numpy as np
from flint import acb, acb_mat

from pia.balls.precision import working
from pia.numerics.arithmetic import note_balls
from pia.numerics.arrays import EPS, FIRST_BITS, MP, Doubles, Floats, Numbers, Real, real_if_real
from pia.numerics.propagation import sweep, taylor
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.routes import Routes, reversed_transfer
from pia.numerics.propagation.sweep import Sweep

DOUBLE_DIGITS = 15
"""A request for up to this many significant digits is met in doubles, where they suffice."""
ENOUGH = 1e-12
"""For such a request, a result that doubles give to this relative error is not computed again."""
SPARE_DIGITS = 2
"""When the precision is raised, it gets this many digits more than seem to be needed."""
MOST_DIGITS = 150
"""The precision is never raised beyond this many digits, which are all that a result can hold."""


def accepted_error(digits: int, enough: float = ENOUGH) -> float:
    """Return the relative error above which the precision is raised, if the user wants `digits`.

    Balls take ten times as long as doubles. So unless more than `DOUBLE_DIGITS` are wanted, an
    error of `enough` is accepted although it leaves the last digits unsure.
    """
    return max(10.0**-digits, enough if digits <= DOUBLE_DIGITS else 0)


class Precision(ABC):
    """This is an arithmetic in which solutions are carried from cell to cell."""

    digits: int
    """The arithmetic carries this many decimal digits."""

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """Return the relative error that one step may make."""

    @property
    @abstractmethod
    def bits(self) -> int:
        """Return the working precision for any balls that enter or leave the propagation."""

    @property
    @abstractmethod
    def long_phase(self) -> float:
        """Return the radians that a cell must span for its phase-integral waves to be right to the
        tolerance at its very edges, and to pass through it without reflection."""

    @abstractmethod
    def has_waves(self, size: int) -> bool:
        """Return whether this many coupled equations can cross long cells by waves."""

    @abstractmethod
    def number(self, value: Real) -> Real:
        """Return a number of `MP`, real or complex, rounded to this arithmetic."""

    @abstractmethod
    def sweep(
        self, cells: Cells, routes: Routes, starts: Sequence[Numbers], kappa: Floats
    ) -> Sweep:
        """Return the solutions at every edge of the routes; see `trajectory.propagate`."""

    @abstractmethod
    def wave(self, cells: Cells, cell: int, at_start: bool) -> tuple[acb, acb]:
        """Return q and −q'/(2q) for the waves q^(−1/2) exp(±i∫q dx) of one equation, at the start
        or at the end of a cell that spans `long_phase`."""

    @abstractmethod
    def eigenphases(self, matrices: Numbers) -> tuple[Floats, Doubles]:
        """Return the complex arguments of the eigenvalues of each matrix, and its eigenvectors as
        columns. They are found in this arithmetic, and then rounded to doubles."""

    @property
    def error_scale(self) -> float:
        """Return the factor that takes the error of a step in doubles to that in this
        arithmetic."""
        return self.tolerance / EPS

    def raised(self, factor: float, most: int = MOST_DIGITS) -> Precision:
        """Return the precision that divides the error by `factor`, with at most `most` digits."""
        more = ceil(log10(min(max(factor, 1), 10.0**MOST_DIGITS))) + SPARE_DIGITS
        return InBalls(min(most, self.digits + more))


class InDoubles(Precision):
    """NumPy's doubles, in which many paths are swept at once."""

    digits = 16
    tolerance = EPS
    bits = FIRST_BITS
    long_phase = 400.0

    def has_waves(self, size: int) -> bool:
        return True

    def number(self, value: Real) -> Real:
        return complex(value) if isinstance(value, MP.mpc) else float(value)

    def sweep(
        self, cells: Cells, routes: Routes, starts: Sequence[Numbers], kappa: Floats
    ) -> Sweep:
        start = real_if_real(np.array(starts).astype(complex))
        return sweep.in_doubles(
            *routes.transfers(cells), start, kappa, routes.long_steps(cells, kappa)
        )

    def wave(self, cells: Cells, cell: int, at_start: bool) -> tuple[acb, acb]:
        index, basis = next(group for group in cells.groups if cell in group[0])
        u, slope = (basis.start if at_start else basis.end)[np.argmax(index == cell)]
        plus, minus = slope / u
        return acb((plus - minus) / 2j), acb((plus + minus) / 2)

    def eigenphases(self, matrices: Numbers) -> tuple[Floats, Doubles]:
        values, vectors = np.linalg.eig(matrices.astype(complex))
        return np.angle(values), vectors


@dataclass(frozen=True)
class InBalls(Precision):
    """FLINT's balls with this many digits, in which Taylor series cross the cells one by one."""

    digits: int

    @property
    def tolerance(self) -> float:
        return 10.0**-self.digits

    @property
    def bits(self) -> int:
        return taylor.bits_for(self.digits)

    @property
    def long_phase(self) -> float:
        return 6 * self.digits  # a cell may reflect an amplitude exp(−phase/2)

    def has_waves(self, size: int) -> bool:
        return size == 1

    def number(self, value: Real) -> Real:
        return value

    def sweep(
        self, cells: Cells, routes: Routes, starts: Sequence[Numbers], kappa: Floats
    ) -> Sweep:
        note_balls()
        crossed = np.unique(routes.cell[~routes.idle]).tolist()
        forward = dict(zip(crossed, self.transfers(cells, crossed), strict=True))
        steps = np.empty((*routes.cell.shape, *[len(starts[0])] * 2), object)
        steps[...] = np.eye(len(starts[0]), dtype=int)
        with working(self.bits):
            for at in zip(*np.nonzero(~routes.idle), strict=True):
                step = forward[routes.cell[at]]
                steps[at] = reversed_transfer(step) if routes.backward[at[0]] else step
            return sweep.in_balls(steps, starts, kappa)

    def transfers(self, cells: Cells, which: list[int]) -> list[Numbers]:
        """Return the transfer matrix across each of the cells `which`."""
        return taylor.transfers(cells, which, self.digits)

    def wave(self, cells: Cells, cell: int, at_start: bool) -> tuple[acb, acb]:
        t = (cells.sampled.a if at_start else cells.sampled.b)[cell]
        return taylor.wave(cells, cell, t, self.digits)

    def eigenphases(self, matrices: Numbers) -> tuple[Floats, Doubles]:
        with working(self.bits):
            found = [
                acb_mat(m.tolist()).mid().eig(right=True, algorithm="approx") for m in matrices
            ]
            phases = [[float(value.arg()) for value in values] for values, _ in found]
        return np.array(phases), np.array([v.tolist() for _, v in found]).astype(complex)


DOUBLES = InDoubles()
