"""The series takes derivatives of every order, so it needs one analytic piece of the equation."""

from dataclasses import replace
from itertools import pairwise

import sympy as sp

from pia.numerics.coefficient.axis import NO_UNKNOWN, Axis
from pia.numerics.coefficient.piece import Piece, piece
from pia.numerics.coefficient.zeros import Point
from pia.problem.equation import Equation

SHOWN = 1e-6
"""A place is named to this part of the length that matters there."""


def name(x: sp.Symbol, place: float, length: float = 0) -> str:
    """For messages."""
    return f"{x} = {place if abs(place) > SHOWN * length else 0:.6g}"


def first_piece(
    equation: Equation, start: Point, end: Point, unknown: sp.Symbol = NO_UNKNOWN
) -> tuple[Piece, float | None]:
    """The piece that follows `start`, and the corner or jump at which it stops short of `end`.

    Its entries are those of G = R − aux, then the auxiliary function and the damping.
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
