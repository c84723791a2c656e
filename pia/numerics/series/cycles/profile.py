"""Q² on the real axis, at the nodes of the cells through which the true solution was carried.

Those resolve R, however narrow or far out its features are. So the signs at the nodes show where
the turning points lie, and how many there are.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import sympy as sp
from flint import acb
from scipy.optimize import brentq

from pia.balls.precision import working
from pia.errors import ComputationError, InputError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, Array, Real
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.origin import CLOSE
from pia.numerics.coefficient.piece import SWITCHES, piece
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS, Point
from pia.numerics.propagation.cells import Path
from pia.numerics.propagation.cutting import cut
from pia.numerics.series.cycles.model import Model
from pia.numerics.series.smooth import first_piece, name
from pia.problem.equation import Equation

ANALYTIC = "the series by itself is for one analytic equation, so use --nmax auto"


class Profile:
    def __init__(self, equation: Equation, unknown: sp.Symbol, path: Path, E: float) -> None:
        if equation.R.rows > 1:
            raise InputError(f"R is a matrix; {ANALYTIC}")
        if equation.R.has(sp.I) or equation.aux.has(sp.I):
            raise InputError("the series by itself needs R and --aux real; use --nmax auto")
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
        self._rough = [segment.origin for segment, _, _ in path if segment.rough]

    def __call__(self, E: float) -> Array:
        """F²Q² at each x. That is Q² in the tortoise coordinate, if there is one."""
        parts = [
            segment.sample(a, b, [E], np.zeros(len(a), int)).values for segment, a, b in self._cells
        ]
        return np.concatenate(parts)[:, 0].real.ravel()[self._distinct]

    def model(self, low: float, high: float) -> Model:
        """The piece that holds the turning points, which lie between these two."""
        held, corner = first_piece(
            self.equation, Point.at(float(low)), Point.at(float(high)), self.unknown
        )
        if corner is not None or not held.is_smooth:
            raise InputError(
                f"R has a corner or a jump at {self.name(low if corner is None else corner)},"
                f" inside any contour round the turning points; {ANALYTIC}"
            )
        model = Model(held.entries[0], held.entries[1], held.x, held.unknown)
        removable = {float(z.real) for z in self._rough if _is_continuous(model, z)}
        return replace(model, removable=tuple(removable))

    def _of_Q2(self, segment: Segment) -> Segment:
        R, damping = segment.piece.entries
        Q2 = self.equation.tortoise**2 * (R - self.equation.aux)
        own = piece((Q2, damping), segment.piece.x, segment.piece.unknown)
        return (
            segment if own == segment.piece else replace(segment, piece=own)
        )  # the same one has its values

    def name(self, place: float, width: float = 0) -> str:
        return name(self.equation.x, place, width)


def runs(values: Array) -> list[tuple[int | None, int | None]]:
    """For each stretch of positive values, the indices of the negative ones on either side of it;
    None where it reaches an end."""
    signed = np.flatnonzero(abs(values) > 0)
    changes = np.flatnonzero(np.diff(np.r_[False, values[signed] > 0, False])).reshape(-1, 2)
    return [
        (int(signed[i - 1]) if i else None, int(signed[j]) if j < len(signed) else None)
        for i, j in changes
    ]


def zero(model: Model, part: sp.Expr, E: Real, between: Array) -> float:
    """Of a part of the model, between two of the user's x at which its signs differ."""

    def value(x: float) -> float:
        return float(np.nan_to_num(model.rounded(part, x, E)[0].real))

    a, b = (x - model.origin for x in between)
    if np.sign(value(a)) == np.sign(value(b)):  # one of them is zero but for rounding
        return float(min(a, b, key=lambda x: abs(value(x))))
    return float(brentq(value, a, b, xtol=EPS * abs(b - a), rtol=4 * EPS, disp=False))


@contextmanager
def probing() -> Iterator[None]:
    """The searches meet poles and overflow on purpose, and look at what they get."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ArithmeticError as error:
        raise ComputationError(
            "R is singular, or beyond the range of doubles, where the series needs it; choose other"
            " units, or use --nmax auto"
        ) from error


def _is_continuous(model: Model, point: acb) -> bool:
    """From the imaginary direction too, which exp(−1/x²) is not."""
    with working(BITS):
        z = point + CLOSE * balls([1, -1, 1j])
        values = [model.enclosed(part, z, GENERIC) for part in (model.Q2, model.aux)]
        return all(abs(f - first) < EPS * (1 + abs(first)) for first, *rest in values for f in rest)
