"""Whether a ray may leave the real axis: R must be analytic in the sector that it sweeps."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import working
from pia.numerics.arrays import Array
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.piece import Piece

MOST_BOXES = 4000
"""That may be tried on one sector."""
FINEST = 2.0**-9
"""The angle of a box, in radians, at which it is taken to hold a singular point."""
OCTAVES = 8
"""Into which a sector is cut to begin with."""


def singular_points(piece: Piece, w: complex) -> Array:
    """The zeros and poles of every rational function that is inverted, or is under a root or a
    logarithm. For a rational R these are all its singular points."""
    found = [np.roots([complex(c.subs(piece.unknown, w)) for c in p]) for p in _polynomials(piece)]
    return np.concatenate([np.zeros(0, complex), *found])


@lru_cache(maxsize=64)
def _polynomials(piece: Piece) -> list[list[sp.Expr]]:
    x, entries = piece.x, sp.Tuple(*piece.entries)
    powers = [p for p in entries.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    bases = {p.base for p in powers} | {call.args[0] for call in entries.atoms(sp.log)}
    rational = (f for f in bases if f.has(x) and f.is_rational_function(x))
    parts = {part for f in rational for part in sp.together(f).as_numer_denom() if part.has(x)}
    return [sp.Poly(part, x).sqf_part().all_coeffs() for part in sp.ordered(parts)]


def is_analytic(
    piece: Piece, w: complex, place: Callable[[Array], Array], length: float, angle: float
) -> bool:
    """Of the terms that are not rational, at place(s·exp(iφ)) for s and φ up to these.

    The sector is covered by boxes, on each of which interval arithmetic must give a finite bound.
    """
    terms = {term.f for term in piece.suspects if not term.f.is_rational_function(piece.x)}
    edges, tried = np.r_[0, length * 2.0 ** np.arange(-OCTAVES, 1)], 0
    for term in sp.ordered(terms) if angle else ():
        boxes = np.array([(a, b, 0, angle) for a, b in pairwise(edges)])
        while len(boxes):
            if (tried := tried + len(boxes)) > MOST_BOXES * len(terms):
                return False
            with working(64):
                z = place(np.array([_ball(*box) for box in boxes]))
                values = enclosure(term, piece.x, piece.unknown)(z, balls(w))
            boxes = boxes[[not value.is_finite() for value in values]]
            if (abs(boxes[:, 3] - boxes[:, 2]) < FINEST * abs(angle)).any():
                return False
            boxes = _quartered(boxes)
    return True


def _ball(a: float, b: float, first: float, last: float) -> acb:
    turned = np.exp(1j * np.linspace(first, last, 5))
    corners = np.r_[a * turned, b * turned / np.cos((last - first) / 8)]
    parts = (arb((p.max() + p.min()) / 2, np.ptp(p) / 2) for p in (corners.real, corners.imag))
    return acb(*parts)


def _quartered(boxes: Array) -> Array:
    a, b, first, last = boxes.T
    s, angle = (a + b) / 2, (first + last) / 2
    halves = ((a, s), (s, b)), ((first, angle), (angle, last))
    return np.concatenate([np.stack([*p, *q], axis=1) for p in halves[0] for q in halves[1]])
