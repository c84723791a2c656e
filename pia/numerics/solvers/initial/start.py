"""The path of an initial-value problem, and the state with which the solution sets out on it.

The state is either given by the user, or it comes from the series of `ends.asymptotic` at a point
some way in from a singular or infinite end.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import acb

from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics.arrays import Floats, Numbers, Real
from pia.numerics.coefficient import domain
from pia.numerics.coefficient.axis import NO_UNKNOWN, Axis, is_wall, joined
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.path import Path, along, backwards
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS, Point
from pia.numerics.ends.asymptotic import Asymptote
from pia.numerics.ends.expansion import Vicinity
from pia.numerics.ends.regular import RegularEnd
from pia.numerics.propagation.precision import Precision


def path_between(
    equation: NormalForm,
    start: sp.Expr,
    end: sp.Expr,
    any_start: bool = False,
    unknown: sp.Symbol = NO_UNKNOWN,
) -> Path:
    """Return the path along the real axis from `start` to `end`, which may be the smaller.

    Raise an InputError if R has no value somewhere on it, or a singular point that is not
    integrable. With `any_start`, the start itself may be such a point, or infinite. R may hold the
    `unknown`, and the path then serves for all its values.
    """
    ends = [Point.at(float(x) if x in (sp.oo, -sp.oo) else x) for x in (start, end)]
    rising = ends[0].compare(ends[1]) < 0
    axis = Axis(equation, unknown, low=ends[not rising], high=ends[rising])
    path = along(joined(domain.whole(axis)))
    path = path if rising else backwards(path)
    if path[-1].end == 0 and is_wall(last := path[-1].segment):
        raise InputError(f"the equation has a pole at {last.name(0)}; keep --to short of it")
    if not any_start and path[0].start == 0 and is_wall(first := path[0].segment):
        other = ", or use --start regular" * (first.piece.size == 1)
        raise InputError(
            f"the equation has a pole at {first.name(0)}; keep --from short of it{other}"
        )
    return path


class _Given(RegularEnd):
    """This is the start of the path, where the state (u, u') of the one solution is given."""

    def __init__(self, segment: Segment, state: Numbers) -> None:
        super().__init__(segment, 1 if segment.step > 0 else -1)
        self._state = state

    def solutions(self, E: acb) -> Numbers:
        return self._state[:, None]


@dataclass(frozen=True)
class Departure:
    """This is a path, at whose beginning the state of the normal form is frame·exp(log)."""

    path: Path
    frame: Numbers
    """This is one column (v, dv/dx), of 2N balls."""
    E: Real = 0.0
    """This is the value of the unknown, if R holds one."""
    log: float = 0.0
    error: Floats | None = None
    """Unless the state is exact, this matrix takes its moduli to a bound on its error."""
    asymptote: Asymptote | None = None
    """If the path begins short of a singular or infinite end, this gives the solution between."""

    @classmethod
    def given(cls, path: Path, state: Numbers, E: Real = 0.0) -> Departure:
        """Return the departure with this state (u, u') of the user's equation."""
        return cls(path, _Given(path[0].segment, state).frame(E), E)

    @classmethod
    def named(cls, path: Path, start: str, precision: Precision, E: Real = 0.0) -> Departure:
        """Return the departure of the solution that one of `asymptotic.STARTS` names."""
        first, *rest = path
        asymptote = Asymptote.of(vicinity := Vicinity(first.segment, E), start, precision)
        with working(BITS):
            (d,) = vicinity.distance(balls(asymptote.t))
            logarithm, _, slope = asymptote.at(d)
            log = float(logarithm.real)
            frame = np.array([[acb(1)], [slope]]) * (logarithm - log).exp()
        rate = abs(complex(slope)) + 1 / float(d.real)
        error = asymptote.error * np.array([[1, 0], [2 * rate, 1]])
        return cls([first._replace(start=asymptote.t), *rest], frame, E, log, error, asymptote)
