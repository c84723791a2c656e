"""Q² = R − a and the corrections Y_2n as numbers: in doubles at many points, in balls at one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.algebra import registry
from pia.algebra.protocol import Algebra, Job
from pia.balls.precision import Singular, working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.field.field import Field
from pia.numerics import jets
from pia.numerics.arrays import MP, Array, Real
from pia.recurrences.scalar import corrections, epsilon0

EPSILON = 2e-16
OFF_CENTRE = 30
"""Widths from the origin, beyond which a well or barrier is given an origin of its own."""


@dataclass(frozen=True)
class Model:
    Q2: sp.Expr
    aux: sp.Expr
    x: sp.Symbol
    energy: sp.Symbol
    """The only other symbol. A barrier does not depend on it."""
    origin: float = 0.0
    """The user's x at our x = 0."""

    def __call__(self, points: Array, E: Real) -> Array:
        """Q² in doubles."""
        return self.expand([self.Q2], points, E)[0][0]

    @cached_property
    def is_even(self) -> bool:
        return all(part.xreplace({self.x: -self.x}) == part for part in (self.Q2, self.aux))

    @cached_property
    def pieces(self) -> list[sp.Expr]:
        """The terms of Q² and a that may be singular, each without its constant factor."""

        def split(expr: sp.Expr) -> list[sp.Expr]:
            varying = expr.as_independent(self.x, as_Add=False)[1]
            if varying.is_Add:
                return [piece for term in varying.args for piece in split(term)]
            return [] if varying.is_polynomial(self.x) else [varying]

        return list(dict.fromkeys(split(self.Q2) + split(self.aux)))

    def at(self, point: float, E: Real, derivative: int = 0) -> float:
        """Q² or its slope at one real point, where balls are quicker than arrays. NaN at a pole."""
        try:
            with working(128):
                return float(self.taylor(point, E, 1 + derivative)(self.Q2)[derivative].real)
        except Singular:
            return np.nan

    def expand(
        self, parts: list[sp.Expr], points: Array, E: Real, length: int = 1, step: Array = 1.0
    ) -> list[Array]:
        return jets.expand(parts, self.x, points, length, step, {self.energy: float(E)})

    def rough_corrections(self, points: Array, E: Real, step: Array, orders: int) -> Array:
        """Y_0 ... Y_(2 orders) in doubles. `step` is the length on which they vary."""
        A = jets.Jets()
        parts = self.expand([self.Q2, self.aux], points, E, 2 * orders + 3, step)
        Q2, aux = (step**2 * part for part in parts)
        higher = islice(corrections(A, Q2, epsilon0(A, Q2, aux)), orders)
        return np.array([np.ones(np.shape(points)), *map(jets.value, higher)])

    def taylor(self, point: Any, E: Real, length: int = 1) -> Taylor:
        return Taylor(self.x, {self.x: acb(point), self.energy: arb(E)}, length)

    def corrections(self, point: Any, E: Real, orders: int, length: int = 1) -> list[Series]:
        """Q², Y_2 ... Y_(2 orders) in balls, as series of at least that length."""
        if not orders:
            return [self.taylor(point, E, length)(self.Q2)]

        def run(A: Algebra[Any]) -> Iterator[tuple[str, Any]]:
            Q2 = A.convert(self.Q2)
            yield "Q2", Q2
            higher = corrections(A, Q2, epsilon0(A, Q2, A.convert(self.aux)))
            yield from ((f"Y{2 * n}", Y) for n, Y in enumerate(islice(higher, orders), 1))

        backend, field = _engine(self.x)
        job = Job(field, run, 2 * orders)
        return list(backend.jets(job, self.taylor(point, E, length)).values())

    def thinned(self, points: Array) -> Array:
        """With few of the points at which an exponential overflows, for those are left to balls."""
        calls = sp.Tuple(self.Q2, self.aux).atoms(sp.exp, sp.cosh, sp.sinh)
        kept = np.ones(len(points), bool)
        for call in calls:
            exponent = self.expand([call.args[0]], points, 0)[0][0].real
            kept &= (exponent if call.func is sp.exp else abs(exponent)) < 300
        kept[::16] = kept[-1] = True
        return points[kept]

    def noise(self, points: Array, E: Real) -> float:
        """The relative error of Q² in doubles near these points, which cancellation may raise."""
        with working(192):
            exact = [complex(self.taylor(complex(z), E).value(self.Q2)) for z in points]
        return max(EPSILON, float(np.max(abs(self(points, E) / exact - 1))))

    def is_singular(self, point: float) -> bool:
        try:
            with working(192):
                self.taylor(point, MP.euler)(self.Q2 + self.aux * self.energy)
        except Singular:
            return True
        return False

    def width(self, point: complex, E: Real, phase: float = 1.0) -> float:
        """The distance from the point at which the change of Q² amounts to about this phase."""
        radii = np.geomspace(1e-30, 1e30, 241)
        around = self(point + np.outer(radii, [1, -1, 1j]), E) - self(np.array([point]), E)
        beyond = ~(abs(around).max(axis=1) * radii**2 < phase**2)
        return float(radii[np.argmax(beyond)])

    def centred(self, point: float, E: Real) -> Model:
        """With its origin at the point, if doubles cannot resolve what happens that far out."""
        if abs(point) < OFF_CENTRE * self.width(point, E):
            return self
        shift = {self.x: self.x + sp.Rational(point)}
        Q2, aux = (_collected(part.xreplace(shift), self.x) for part in (self.Q2, self.aux))
        return replace(self, Q2=Q2, aux=aux, origin=self.origin + point)

    def place(self, point: float) -> str:
        """For messages."""
        return f"{self.x} = {self.origin + point if abs(self.origin + point) > 1e-22 else 0:.6g}"


@cache
def _engine(x: sp.Symbol) -> tuple[Any, Field]:
    return registry.load(registry.FOR_VALUES), Field(x, [])


def _collected(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """With its polynomials multiplied out, so that their large terms cancel exactly."""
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
    return sp.Rational(c.evalf(MP.dps)) if c.is_number and not c.is_Rational and c.is_real else c
