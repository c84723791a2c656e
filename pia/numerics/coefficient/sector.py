"""The test of whether a path may be turned from the real axis onto a complex ray.

The solution stays the same only if R is analytic in the sector between the two. The singular points
of rational terms are found as roots of polynomials. Every other term is bounded by interval
arithmetic, on boxes that cover the sector. A `Box` here has a range of radii for its width, and a
range of angles for its height. The angles are counted from the axis toward the ray.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.boxes import Box, BoxSearch
from pia.balls.precision import working
from pia.balls.singular import singular_parts
from pia.numerics.arrays import Balls, Doubles
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.ranges import box_enclosure

MOST_BOXES = 4000
"""The most boxes that are tried for one term of R before the sector is refused."""
AT_ONCE = 16
"""The number of boxes that are evaluated together."""
CLEARANCE = 1 / 32
"""The angle, in radians, by which a ray keeps clear of a singular point. It is also the relative
margin beyond the ray's length."""
FINEST = 2.0**-9
"""A box that still fails when it spans less than this fraction of the sector's angle is taken to
hold a singular point."""
OCTAVES = 8
"""The radius of a sector is halved this many times to make the first boxes."""


def singular_points(piece: Piece, w: complex) -> Doubles:
    """Return the complex x at which R may be singular at this w, as far as polynomials show them.

    They are the zeros and poles of every rational function that is inverted, or is under a root or
    a logarithm. For a rational R these include all its singular points.
    """
    found = [np.roots([complex(c.subs(piece.unknown, w)) for c in p]) for p in _polynomials(piece)]
    return np.concatenate([np.zeros(0, complex), *found])


@lru_cache(maxsize=64)
def _polynomials(piece: Piece) -> list[list[sp.Expr]]:
    """Return the coefficients, highest first, of polynomials whose roots are `singular_points`."""
    x, bases = piece.x, singular_parts(sp.Tuple(*piece.entries), [sp.log])
    rational = (f for f in bases if f.has(x) and f.is_rational_function(x))
    parts = {part for f in rational for part in sp.together(f).as_numer_denom() if part.has(x)}
    return [sp.Poly(part, x).sqf_part().all_coeffs() for part in sp.ordered(parts)]


class Sectors:
    """A test of sectors for singular points of R, at one w.

    A sector holds the points x = place(apex + s·exp(iφ)), with s from 0 to a length and φ from 0 to
    an angle, in radians and of either sign.
    """

    def __init__(
        self, piece: Piece, w: complex, place: Callable[[Balls], Balls], singular: Doubles
    ) -> None:
        """Take in `singular` the `singular_points`, given as arguments of `place` and not as x."""
        self._piece, self._w, self._place, self._singular = piece, w, place, singular
        terms = {term.f for term in piece.nonpolynomial if not term.f.is_rational_function(piece.x)}
        self._terms = list(sp.ordered(terms))

    def may_be_clear(self, apex: float, angle: float, length: float = np.inf) -> bool:
        """Return whether the sector keeps clear of the singular points that are known so far."""
        swept = np.angle(self._singular - apex) * np.sign(angle)
        near = abs(self._singular - apex) < length * (1 + CLEARANCE)
        return not (near & (swept > 0) & (swept < abs(angle) + CLEARANCE)).any()

    def is_clear(self, apex: float, angle: float, length: float) -> bool:
        """Return whether interval arithmetic bounds all terms that are not rational on the sector.

        A box on which that fails is quartered. A singular point that is found so is remembered for
        `may_be_clear`, which alone tests the rational terms.
        """
        return not angle or all(self._is_bounded(f, apex, angle, length) for f in self._terms)

    def _is_bounded(self, term: sp.Expr, apex: float, angle: float, length: float) -> bool:
        """Return whether interval arithmetic bounds this one term on the sector."""
        bound, sense = box_enclosure(term, self._piece.x, self._piece.unknown), np.sign(angle)

        def passes(boxes: list[Box]) -> list[bool]:
            with working(64):
                z = self._place(np.array([apex + _ball(box, sense) for box in boxes]))
                return [value.is_finite() for value in bound(z, balls(self._w))]

        radii = pairwise(np.r_[0, length * 2.0 ** np.arange(-OCTAVES, 1)])
        rings = [Box(a, b, 0, abs(angle)) for a, b in radii]
        # The smallest come first, so that a singular point is soon reached.
        search = BoxSearch(rings, passes, lambda box: box.height, AT_ONCE, MOST_BOXES)
        for box in search:
            if box.height < FINEST * abs(angle):
                found = apex + box.right * np.exp(1j * sense * box.top)
                self._singular = np.r_[self._singular, found]
                return False
            search.add(box.quarters())
        return not search.pending


def _ball(box: Box, sense: float) -> acb:
    """Return a ball that holds s·exp(i·sense·φ) for every radius s and angle φ of the box."""
    a, b, first, last = box.left, box.right, sense * box.bottom, sense * box.top
    turned = np.exp(1j * np.linspace(first, last, 5))
    corners = np.r_[a * turned, b * turned / np.cos((last - first) / 8)]
    parts = (arb((p.max() + p.min()) / 2, np.ptp(p) / 2) for p in (corners.real, corners.imag))
    return acb(*parts)
