"""Integrals of f/Q along a polygon, on the branch of Q that is followed from its start.

Each side is covered by balls on which the equation is analytic and Q²/r² keeps off the negative
axis, for some number r. There Q = r √(Q²/r²) is analytic too. Where two balls meet, the sign of the
next r is the one that makes Q agree.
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
"""A ball this much smaller than its side, and still not regular, marks a singular point."""


class Blocked(Exception):
    """A path cannot be proven regular. The message says why, and where."""


@dataclass(frozen=True)
class Plane:
    """An equation, with numbers for its parameters, over complex x."""

    at: Taylor
    Q2: sp.Expr
    top: Formula
    """Its numerator, whose enclosures stay narrow beside a pole."""
    others: Sequence[sp.Expr]
    """All else that must be analytic on a path."""
    factors: Callable[[Taylor], list[Series]]
    """The f to be integrated."""
    depth: int = 0
    """How many derivatives they take."""

    def on_ball(self, x: acb, length: int = 1) -> Series:
        """Q². Raises `Singular` unless the equation is analytic all over the ball."""
        there = self.at.on_path(x, length, analytic=True)
        for expr in self.others:
            there(expr)
        return there(self.Q2)

    def at_point(self, x: acb, length: int = 1) -> Series:
        return self.at.moved(x, length=length)(self.Q2)

    def principal(self, x: acb) -> acb:
        """Q there."""
        Q: acb = self.at_point(x)[0].sqrt()
        return Q

    def is_real(self, x: acb) -> bool:
        """Whether the equation is real all over this real ball, and so symmetric wherever it is
        continued to."""
        there = self.at.moved(x)
        return all(there.value(e).imag.is_zero() for e in (self.Q2, *self.others))

    def integrals(self, corners: Sequence[acb], Q: acb) -> tuple[list[acb], acb]:
        """From Q at the first corner: the integrals, and Q at the last."""
        pieces = []
        for start, end in (ends for side in pairwise(corners) for ends in self._cover(*side)):
            r = _near_root(self.at_point((start + end).mid() / 2)[0])
            agreement = (_over_root(self.at_point(start), r)[0] * Q).real
            if agreement.contains(0):
                raise Singular
            r = r if agreement > 0 else -r
            pieces.append(_watched(partial(self._integrands, r), quadrature.integrate, start, end))
            Q = 1 / _over_root(self.at_point(end), r)[0]
        return [sum(column, acb(0)) for column in zip(*pieces, strict=True)][1:], Q

    def _cover(self, a: acb, b: acb) -> Iterator[tuple[acb, acb]]:
        def branch(x: acb, length: int, analytic: bool) -> list[Series]:
            return [_over_root(self.on_ball(x), _near_root(self.at_point(x.mid())[0]))]

        for centre, half, _ in _watched(branch, lambda *s: list(quadrature.segments(*s)), a, b):
            yield centre - half, centre + half

    def _integrands(self, r: acb, x: acb, length: int, analytic: bool) -> list[Series]:
        """The first is 1/Q itself, so that there always is one."""
        deep = self.at.on_path(x, length + self.depth * analytic, analytic)
        there = replace(deep, length=deep.length - self.depth * analytic)
        Q2 = deep(self.Q2)
        with working(length=length):
            over_Q = _over_root(Q2, r)
            return [over_Q, *(over_Q * f for f in self.factors(there))]


def place(x: acb) -> str:
    """To six digits of its modulus, or of its radius if that is coarser."""
    z = complex(x.mid())
    floor = max(abs(z) * 1e-6, 8 * float(x.rad()))
    real, imag = (part if abs(part) > floor else 0 for part in (z.real, z.imag))
    return complex_number(f"{real:.6g}", f"{imag:.6g}", "*I")


def _near_root(Q2: acb) -> acb:
    """An exact number near one of its square roots, real or imaginary if it is real."""
    return Q2.mid().sqrt().mid()


def _over_root(Q2: Series, r: acb) -> Series:
    """1/Q, on the branch that is near 1/r."""
    ratio = Q2 * (1 / (r * r))
    if not ratio[0].is_finite() or series.touches_cut(ratio[0]):
        raise Singular
    return ratio.rsqrt() * (1 / r)


def _watched(f: quadrature.Integrands, run: Callable[..., Found], a: acb, b: acb) -> Found:
    """`run(f, a, b)`, with the place at which it gives up."""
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
