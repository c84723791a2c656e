"""The base function, given by Q² = R − aux, and the corrections Y_2n, at complex x.

The formulas are those of one analytic piece of the equation, continued off the real axis. They are
evaluated in doubles for speed, or in balls (numbers with a proven error bound) for more digits and
for proofs. `pia.numerics.coefficient` does both; this module only supplies the energy.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb
from numpy.typing import ArrayLike

from pia.algebra import registry
from pia.algebra.protocol import Algebra, Job
from pia.balls.constants import approximate
from pia.balls.precision import FIRST_LOOK, working
from pia.balls.taylor import Taylor
from pia.caching import cached_property
from pia.doubles import jets
from pia.field.field import Field
from pia.numerics.arrays import EPS, MP, Balls, Doubles, Floats, Real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.expansion import expand
from pia.numerics.coefficient.piece import Piece
from pia.recurrences.scalar import corrections, epsilon0

OFF_CENTRE = 30
"""A well or barrier at least this many of its widths from x = 0 gets an origin of its own."""


@dataclass(frozen=True)
class BaseFunction:
    """The base function Q on one analytic piece is given by the formulas for Q² and aux.

    A "part" in the methods is any expression in x and the energy, such as `Q2`, `aux` or `slope`.
    """

    Q2: sp.Expr
    aux: sp.Expr
    x: sp.Symbol
    energy: sp.Symbol
    """The only symbol in the formulas besides x. Those of a barrier do not depend on it."""
    removable: tuple[float, ...] = ()
    """The real points at which a formula is 0/0, as sin(x)/x is."""
    origin: float = 0.0
    """The user's x at the point where the x of these formulas is 0."""

    @cached_property
    def slope(self) -> sp.Expr:
        """The derivative ∂Q²/∂x."""
        return self.Q2.diff(self.x)

    @cached_property
    def rate(self) -> sp.Expr:
        """The derivative ∂Q²/∂E."""
        return self.Q2.diff(self.energy)

    @cached_property
    def is_even(self) -> bool:
        return all(part.xreplace({self.x: -self.x}) == part for part in (self.Q2, self.aux))

    def __call__(self, points: Doubles, E: Real) -> Doubles:
        """Return Q² at the points, in doubles."""
        return self.expand([self.Q2], points, E)[0][0]

    def expand(
        self, parts: list[sp.Expr], points: Doubles, E: Real, length: int = 1, step: ArrayLike = 1.0
    ) -> list[Doubles]:
        """Return the Taylor series of each part at the points, in doubles.

        Each is an array over `length` powers and then the points. Row k holds the coefficient of
        t^k at x = point + step·t.
        """
        return expand(parts, self.x, points, length, step, {self.energy: float(E)})

    def enclosed(self, part: sp.Expr, z: Balls, E: Real) -> Balls:
        """Return balls that enclose a part on the balls z, at the working precision.

        A result is finite only if the part is analytic on that ball.
        """
        return Piece((part,), self.x, self.energy).at(z, E)[0]

    def rounded(self, part: sp.Expr, points: ArrayLike, E: Real) -> Doubles:
        """Return a part at a few points, computed in balls and rounded to complex doubles, so that
        cancellation does not spoil it."""
        with working(FIRST_LOOK):
            return self.enclosed(part, balls(points), E).astype(complex)

    def noise(self, points: Doubles, E: Real) -> float:
        """Return the largest relative error of Q² in doubles at these points, at least EPS."""
        return max(EPS, float(np.max(abs(self(points, E) / self.rounded(self.Q2, points, E) - 1))))

    def corrections_in_doubles(
        self, points: Doubles, E: Real, step: Floats, orders: int
    ) -> Doubles:
        """Return Y_0, Y_2, ..., Y_(2·orders) in doubles, as an array over orders and points.

        `step` is the length in x on which they vary at each point.
        """
        Y = [np.ones(np.shape(points))]
        if orders:
            A = jets.LocalJets()
            parts = self.expand([self.Q2, self.aux], points, E, 2 * orders + 1, step)
            Q2, aux = (step**2 * part for part in parts)
            Y += map(jets.value, islice(corrections(A, Q2, epsilon0(A, Q2, aux)), orders))
        return np.array(Y)

    def corrections_in_balls(self, point: acb, E: Real, orders: int) -> list[acb]:
        """Return Y_2, Y_4, ..., Y_(2·orders) at one point, in balls."""
        if not orders:
            return []

        def run(A: Algebra[Any]) -> Iterator[tuple[str, Any]]:
            Q2 = A.convert(self.Q2)
            higher = corrections(A, Q2, epsilon0(A, Q2, A.convert(self.aux)))
            yield from ((f"Y{2 * n}", Y) for n, Y in enumerate(islice(higher, orders), 1))

        backend, field = _backend(self.x)
        taylor = Taylor(self.x, {self.x: point, self.energy: arb(E)})
        return [Y[0] for Y in backend.jets(Job(field, run, 2 * orders), taylor).values()]

    def width(self, point: complex, E: Real, least: float, phase: float = 1.0) -> float:
        """Return the distance r from the point at which r √|ΔQ²| reaches `phase` radians.

        ΔQ² is the change of Q² over that distance. r is found by doubling, starting from `least`.
        """
        radius = least
        while radius < np.inf:
            here, *around = self.rounded(self.Q2, point + radius * np.array([0, 1, -1, 1j]), E)
            if not np.max(abs(around - here)) * radius * radius < phase**2:
                break
            radius *= 2
        return radius

    def centred(self, point: float, width: float) -> BaseFunction:
        """Return the formulas with their origin moved to the point, unless that is near 0.

        Doubles resolve a feature of this width poorly when it lies far from the origin.
        """
        if abs(point) < OFF_CENTRE * width:
            return self
        shift = {self.x: self.x + sp.Rational(point)}
        Q2, aux = (_collected(part.xreplace(shift), self.x) for part in (self.Q2, self.aux))
        removable = tuple(x - point for x in self.removable)
        return replace(self, Q2=Q2, aux=aux, removable=removable, origin=self.origin + point)


@cache
def _backend(x: sp.Symbol) -> tuple[Any, Field]:
    """Return the backend that computes values in balls, and a field that holds only x."""
    return registry.load(registry.FOR_VALUES), Field(x, [])


def _collected(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return `expr` with its polynomials multiplied out, so that large terms cancel exactly."""
    if expr.is_Atom:
        return expr
    if expr.is_polynomial(x):
        terms = sp.Poly(expr, x).terms()
        return sp.Add(*(_rational(c) * x**k for (k,), c in terms))
    if expr.is_Add:
        polynomial = sp.Add(*(term for term in expr.args if term.is_polynomial(x)))
        others = (term for term in expr.args if not term.is_polynomial(x))
        return sp.Add(*(_collected(part, x) for part in (polynomial, *others)))
    return expr.func(*(_collected(argument, x) for argument in expr.args))


def _rational(c: sp.Expr) -> sp.Expr:
    """Replace a real irrational number by a close fraction, and leave anything else as it is."""
    is_irrational = c.is_number and not c.is_Rational and c.is_real
    return sp.Rational(approximate(c, MP.dps)) if is_irrational else c
