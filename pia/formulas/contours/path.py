"""Integrals of f/Q along a polygon in complex x, with Q = √(Q²) continued from its first corner.

Each side is covered by balls on which the equation is analytic and Q²/r² keeps off the negative
axis, for some number r. There Q = r √(Q²/r²) is analytic too. Where two balls meet, the sign of the
next r is the one that makes Q continuous.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TypeVar

import sympy as sp
from flint import acb

from pia.balls import quadrature, series
from pia.balls.digits import complex_number
from pia.balls.precision import MissingValue, Singular, working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.symbolic.formula import Formula

Found = TypeVar("Found")

SMALL = 2.0**-24
"""If a path fails on a ball whose radius is below this fraction of the side's length, a singular
point is blamed. Otherwise the number of steps is."""


class Blocked(Exception):
    """A path cannot be proven regular. The message says why, and where."""


@dataclass(frozen=True)
class Integrand:
    """This is f/Q over complex x, for several f at once, with numbers for the parameters."""

    at: Taylor
    """This expands the equation's expressions in Taylor series, once it is moved to some x."""
    Q2: sp.Expr
    numerator: Formula
    """This is the product of the distinct factors in the numerator of Q². Its enclosures stay
    narrow beside a pole."""
    others: Sequence[sp.Expr]
    """These expressions, like Q², must be analytic on a path."""
    factors: Callable[[Taylor], list[Series]]
    """This returns the Taylor series, at a point, of each f whose ∫f dx/Q is wanted."""
    depth: int = 0
    """Computing the f takes this many successive derivatives."""

    def Q2_on(self, x: acb, length: int = 1) -> Series:
        """Return `length` Taylor coefficients of Q², enclosed over the whole ball x.

        Raise `Singular` unless the equation is analytic all over the ball.
        """
        there = self.at.on_path(x, length, analytic=True)
        for expr in self.others:
            there(expr)
        return there(self.Q2)

    def Q2_at(self, x: acb, length: int = 1) -> Series:
        """Return `length` Taylor coefficients of Q² at x, with no test for branch cuts."""
        return self.at.moved(x, length=length)(self.Q2)

    def principal(self, x: acb) -> acb:
        """Return the principal square root of Q² at x."""
        Q: acb = self.Q2_at(x)[0].sqrt()
        return Q

    def is_real(self, x: acb) -> bool:
        """Return whether the equation is real all over this real ball.

        If so, its analytic continuation is symmetric about the real axis.
        """
        there = self.at.moved(x)
        return all(there.value(e).imag.is_zero() for e in (self.Q2, *self.others))

    def integrals(self, corners: Sequence[acb], Q: acb) -> tuple[list[acb], acb]:
        """Return each ∫f dx/Q along the polygon, and Q at its last corner, given Q at its first."""
        pieces = []
        for start, end in (ends for side in pairwise(corners) for ends in self._cover(*side)):
            r = _near_root(self.Q2_at((start + end).mid() / 2)[0])
            agreement = (_over_root(self.Q2_at(start), r)[0] * Q).real
            if agreement.contains(0):
                raise Singular
            r = r if agreement > 0 else -r
            pieces.append(_watched(partial(self._integrands, r), quadrature.integrate, start, end))
            Q = 1 / _over_root(self.Q2_at(end), r)[0]
        return [sum(column, acb(0)) for column in zip(*pieces, strict=True)][1:], Q

    def _cover(self, a: acb, b: acb) -> Iterator[tuple[acb, acb]]:
        """Yield the ends of successive segments from a to b, on each of which Q is analytic."""

        def branch(x: acb, length: int, analytic: bool) -> list[Series]:
            return [_over_root(self.Q2_on(x), _near_root(self.Q2_at(x.mid())[0]))]

        for centre, half, _ in _watched(branch, lambda *s: list(quadrature.segments(*s)), a, b):
            yield centre - half, centre + half

    def _integrands(self, r: acb, x: acb, length: int, analytic: bool) -> list[Series]:
        """Return the series of 1/Q and then of each f/Q, on the branch where Q is near r.

        1/Q is included so that the list is never empty.
        """
        deep = self.at.on_path(x, length + self.depth * analytic, analytic)
        there = replace(deep, length=deep.length - self.depth * analytic)
        Q2 = deep(self.Q2)
        with working(length=length):
            over_Q = _over_root(Q2, r)
            return [over_Q, *(over_Q * f for f in self.factors(there))]


def place(x: acb) -> str:
    """Return x as text for a message, to six digits.

    A real or imaginary part is shown as 0 if it is below 1e-6 of |x|, or 8 times the ball's radius.
    """
    z = complex(x.mid())
    floor = max(abs(z) * 1e-6, 8 * float(x.rad()))
    real, imag = (part if abs(part) > floor else 0 for part in (z.real, z.imag))
    return complex_number(f"{real:.6g}", f"{imag:.6g}", "*I")


def _near_root(Q2: acb) -> acb:
    """Return an exact number near a square root of Q2. It is real or imaginary if Q2 is real."""
    return Q2.mid().sqrt().mid()


def _over_root(Q2: Series, r: acb) -> Series:
    """Return the series of 1/Q, on the branch that is near 1/r."""
    ratio = Q2 * (1 / (r * r))
    if not ratio[0].is_finite() or series.touches_cut(ratio[0]):
        raise Singular
    return ratio.rsqrt() * (1 / r)


def _watched(f: quadrature.Integrands, run: Callable[..., Found], a: acb, b: acb) -> Found:
    """Return `run(f, a, b)`. If that gives up, raise `Blocked` with the last place it tried."""
    last = a

    def watching(x: acb, length: int, analytic: bool) -> list[Series]:
        nonlocal last
        last = x
        return f(x, length, analytic)

    try:
        return run(watching, a, b)
    except MissingValue:
        raise
    except InputError:
        if last.rad() < SMALL * abs(b - a):
            raise Blocked(f"meets a turning point, pole or cut near {place(last)}") from None
        raise Blocked(
            f"needs over {quadrature.MOST_SEGMENTS} steps to pass {place(last)}"
        ) from None
