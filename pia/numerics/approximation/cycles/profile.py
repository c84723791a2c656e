"""Samples of Q² = R − aux on the real axis, from which the turning points are located.

The samples lie at the Gauss nodes of the cells (intervals of x) into which the propagation of the
true solution cuts its path. Those cells resolve R, however narrow or far out its features are. So
the signs at the nodes show where the turning points lie, and how many there are.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import sympy as sp
from flint import acb
from scipy.optimize import brentq

from pia.balls.precision import working
from pia.errors import ComputationError, InputError
from pia.numerics import gauss
from pia.numerics.approximation.cycles.base import BaseFunction
from pia.numerics.approximation.smooth import first_piece, name
from pia.numerics.arrays import EPS, Floats, Real
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.origin import CLOSE
from pia.numerics.coefficient.path import Path
from pia.numerics.coefficient.piece import SWITCHES, piece
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS, Point
from pia.numerics.propagation.cutting import cut

ANALYTIC = "the truncated series is for one analytic equation, so use --nmax auto"


class Profile:
    """The samples of Q² along a real path, at any energy.

    The cells are cut once, at the energy E, and `x` holds their nodes in rising order. `unknown` is
    the symbol of the energy. A matrix, a complex equation and an `aux` that is not smooth are
    refused.
    """

    def __init__(self, equation: NormalForm, unknown: sp.Symbol, path: Path, E: float) -> None:
        if equation.R.rows > 1:
            raise InputError(f"R is a matrix; {ANALYTIC}")
        if equation.R.has(sp.I) or equation.aux.has(sp.I):
            raise InputError("the truncated series needs R and --aux real; use --nmax auto")
        self.equation, self.unknown = equation, unknown
        if any(switch.has(equation.x) for switch in equation.aux.atoms(*SWITCHES)):
            raise InputError("--aux must be smooth; write it without corners or jumps")
        cells = cut([path], [E])
        spans = [cells.sampled[cells.sampled.stretch == k] for k in range(len(path))]
        self._cells = [
            (self._of_Q2(s.segment), on.a, on.b) for s, on in zip(path, spans, strict=True)
        ]
        x = [
            segment.place(a[:, None] + np.outer(b - a, (1 + gauss.NODES) / 2))
            for segment, a, b in self._cells
        ]
        self.x, self._distinct = np.unique(np.concatenate(x), return_index=True)
        self._singular = [segment.origin for segment, _, _ in path if segment.singular]
        """The origins of those segments of the path at which R may fail to be analytic."""

    def __call__(self, E: float) -> Floats:
        """Return F²Q² at each x, where F is the factor of the tortoise coordinate, or 1.

        That is Q² in the tortoise coordinate, if there is one.
        """
        parts = [
            segment.sample(a, b, [E], np.zeros(len(a), int)).values for segment, a, b in self._cells
        ]
        return np.concatenate(parts)[:, 0].real.ravel()[self._distinct]

    def base_function(self, low: float, high: float) -> BaseFunction:
        """Return the formulas that hold from `low` to `high`, between which the turning points lie.
        A corner or a jump in that interval is refused."""
        held, corner = first_piece(
            self.equation, Point.at(float(low)), Point.at(float(high)), self.unknown
        )
        if corner is not None or not held.is_smooth:
            raise InputError(
                f"R has a corner or a jump at {self.name(low if corner is None else corner)},"
                f" inside any contour round the turning points; {ANALYTIC}"
            )
        base = BaseFunction(held.entries[0], held.entries[1], held.x, held.unknown)
        removable = {float(z.real) for z in self._singular if _is_continuous(base, z)}
        return replace(base, removable=tuple(removable))

    def _of_Q2(self, segment: Segment) -> Segment:
        """Return the segment with F²Q² in the place of R."""
        R, damping = segment.piece.entries
        Q2 = self.equation.tortoise**2 * (R - self.equation.aux)
        own = piece((Q2, damping), segment.piece.x, segment.piece.unknown)
        # An unchanged segment is kept, since it remembers its samples.
        return segment if own == segment.piece else replace(segment, piece=own)

    def name(self, place: float, width: float = 0) -> str:
        return name(self.equation.x, place, width)


def runs(values: Floats) -> list[tuple[int | None, int | None]]:
    """Return, for each run of positive values, the indices of the negative values on either side.

    An index is None where the run reaches an end of the array. Zeros and NaNs are skipped.
    """
    signed = np.flatnonzero(abs(values) > 0)
    changes = np.flatnonzero(np.diff(np.r_[False, values[signed] > 0, False])).reshape(-1, 2)
    return [
        (int(signed[i - 1]) if i else None, int(signed[j]) if j < len(signed) else None)
        for i, j in changes
    ]


def zero(base: BaseFunction, part: sp.Expr, E: Real, between: Iterable[float]) -> float:
    """Return a zero of the expression `part`, between two points at which its signs differ.

    The two points are in the user's x, but the result is measured from `base.origin`.
    """

    def value(x: float) -> float:
        return float(np.nan_to_num(base.rounded(part, x, E)[0].real))

    a, b = (x - base.origin for x in between)
    if np.sign(value(a)) == np.sign(value(b)):  # one of them is zero but for rounding
        return float(min(a, b, key=lambda x: abs(value(x))))
    return float(brentq(value, a, b, xtol=EPS * abs(b - a), rtol=4 * EPS, disp=False))


@contextmanager
def probing() -> Iterator[None]:
    """Silence NumPy's warnings, and turn an `ArithmeticError` into a message for the user.

    The searches meet poles and overflow on purpose, and inspect the values that they get.
    """
    try:
        with np.errstate(all="ignore"):
            yield
    except ArithmeticError as error:
        raise ComputationError(
            "R is singular, or beyond the range of doubles, where the series needs it; choose other"
            " units, or use --nmax auto"
        ) from error


def _is_continuous(base: BaseFunction, point: acb) -> bool:
    """Return whether Q² and aux have one limit at a point from the left, the right and above.

    The imaginary direction is tried too, since a function such as exp(−1/x²) fails only there.
    """
    with working(BITS):
        z = point + CLOSE * balls([1, -1, 1j])
        values = [base.enclosed(part, z, GENERIC) for part in (base.Q2, base.aux)]
        return all(abs(f - first) < EPS * (1 + abs(first)) for first, *rest in values for f in rest)
