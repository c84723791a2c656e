"""The analytic piece of an equation on which the truncated series is taken.

The series takes derivatives of every order, so it cannot pass a corner or a jump of R.
"""

from dataclasses import replace
from itertools import pairwise

import sympy as sp

from pia.numerics.coefficient.axis import NO_UNKNOWN, Axis
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.piece import Piece, piece
from pia.numerics.coefficient.zeros import Point

SHOWN = 1e-6
"""A message shows a coordinate as 0 if it is within this fraction of the local length scale."""


def name(x: sp.Symbol, place: float, length: float = 0) -> str:
    """Return a place as text for a message, such as "x = 1.5". `length` is the scale of x there."""
    return f"{x} = {place if abs(place) > SHOWN * length else 0:.6g}"


def first_piece(
    equation: NormalForm, start: Point, end: Point, unknown: sp.Symbol = NO_UNKNOWN
) -> tuple[Piece, float | None]:
    """Return the piece of the equation that begins at `start`, and the x at which it stops.

    That x is the first corner or jump on the way to `end`, or None if there is none. The entries of
    the piece are those of the matrix G = R − aux, then the auxiliary function and the damping.
    `unknown` is the symbol of the energy, if the equation has one.
    """
    entries = *equation.G, equation.aux
    whole = piece((*entries, equation.damping), equation.x, unknown)
    if whole.is_smooth:
        return whole, None
    sense = end.compare(start)
    low, high = (start, end)[::sense]
    parts = Axis(replace(equation, R=sp.ImmutableMatrix(entries)), unknown, low, high).parts[
        ::sense
    ]
    for part, following in pairwise(parts):
        if part.piece != following.piece:
            return part.piece, (part.end if sense > 0 else part.start).rounded
    return parts[0].piece, None
