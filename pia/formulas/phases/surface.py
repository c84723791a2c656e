"""Hermite's reduction of the phases in a variable t(x), and the way back to x.

`chart` gives a t in which the equation is rational, with S(t) in the place of Q². The phases are
then ∫y Y_2n dt on the curve y² = S(t), where `hermite` reduces them.

Functions of t have an algebra of their own, in which the field's x stands for t. That algebra never
meets a generator that depends on x, whose relation would be false of t.
"""

from collections.abc import Iterator
from functools import cache
from itertools import chain, count

import sympy as sp

from pia.errors import ComputationError
from pia.formulas.phases.chart import RationalChart, T
from pia.formulas.phases.dense import DenseRing, Element, power, times
from pia.formulas.phases.echelon import Echelon, Vector, keys_of
from pia.formulas.phases.hermite import NO_POLE, Hyperelliptic, Key
from pia.problem.request import Exact
from pia.problem.scalar import fastest_corrections
from pia.progress import track
from pia.recurrences.scalar import epsilon0
from pia.symbolic.formula import Polynomial

Reduced = tuple[Element, Vector]
"""This is the pair of g and the weights in ∫y f dt = y·g + Σ weight·∫y h dt, where f, g and the h
are functions of t."""


class Surface:
    """This is an equation on its curve y² = S(t), with the maps between functions of t and of x."""

    def __init__(self, A: Exact, chart: RationalChart, F: Element) -> None:
        """Take A as the algebra for functions of x, and F as the factor of the tortoise
        coordinate."""
        self.A, self.chart = A, chart
        self.B = B = type(A)(A.field)
        """This is the algebra for functions of t."""
        self._S, self._circle = self.in_t(chart.S), self.in_t(1 + T**2)
        self._eps0 = epsilon0(B, self._S, self.in_t(chart.a))
        with_poles = [self._eps0, *([B.invert(self._circle)] if chart.half_angle else [])]
        poles = [p for f in with_poles for p, k in B.export(f).factors if k < 0]
        self.curve = Hyperelliptic(B, B.export(self._S), poles)
        self._t = A.convert(A.field.formula(chart.t))
        self._slope = A.simplify(A.differentiate(self._t))
        self.y = A.invert(times(A, self._slope, F))
        """This is y/Q = 1/(F dt/dx), as a function of x."""
        self._factor_in_x = cache(lambda p: power(A, self._polynomial_in_x(p), 1))

    def in_t(self, expr: sp.Expr) -> Element:
        """Return an expression in the symbol T as an element of B."""
        field = self.B.field
        formula = field.formula(expr.xreplace({T: field.x}))
        if any(map(field.varies, formula.free_symbols - {field.x})):
            raise ComputationError("a constant was taken for a function of x; please report this")
        return self.B.convert(formula)

    def in_x(self, f: Element) -> Element:
        """Return an element of B as one of A, with t(x) put in for t."""
        A, formula = self.A, self.B.export(f)
        factors = (
            self._polynomial_in_x(p) if k == 1 else power(A, self._factor_in_x(p), k)
            for p, k in formula.factors
        )
        return times(A, A.number(formula.coefficient), *factors)

    def phases(self, nmax: int, closed: bool) -> list[Reduced]:
        """Return ∫y Y_2n dt reduced, for n = 0 ... nmax. Unless `closed`, every g is left at
        zero."""
        series = chain([self.B.number(1)], fastest_corrections(self.B, self._S, self._eps0, nmax))
        return [self._reduced(Y, closed) for Y in track(series, nmax + 1, "order")]

    def differential(self, key: Key) -> Element:
        """Return the h(t) for which y h dt is the curve's standard differential with this key."""
        B, curve, (place, j) = self.B, self.curve, key
        pole = B.number(1) if place == NO_POLE else curve.ring.element(curve.places[place])
        return times(B, self.in_t(T**j), *map(B.invert, (self._S, curve.root(), pole)))

    def integrand(self, h: Element) -> Element:
        """Return the b(x) for which y h dt = b dx/Q."""
        in_x = self.in_x(times(self.B, h, self._S))
        return times(self.A, in_x, self._slope, self.A.invert(self.y))

    @property
    def has_false_pole(self) -> bool:
        """Return whether t = ∞ is an ordinary real x, as it can be for t = tan(θ/2).

        The curve's standard differentials are singular there, although the equation is not.
        """
        return (
            self.chart.half_angle and self._degree(self._S) == -4 and self._degree(self._eps0) < 1
        )

    def smoothed(
        self, phases: list[Reduced], closed: bool
    ) -> tuple[list[Reduced], dict[Key, Element]]:
        """Return the phases in terms of new h that are regular at t = ∞, and those h by their
        keys."""
        B, span, one = self.B, Echelon(self.B), self.B.number(1)
        # Keys that start with this number sort after the curve's own, and so are never pivots.
        new = len(self.curve.places)
        primitives, differentials = {}, {}
        bounded, weights = enumerate(self._bounded()), [row for _, row in phases]
        while any(place != new for place, _ in keys_of(weights)):
            k, h = next(bounded)
            differentials[new, k] = h
            primitives[new, k], row = self._reduced(h, closed)
            if min(rest := span.rest({**row, (new, k): B.number(-1)}))[0] != new:
                span.add(rest)
                weights = list(map(span.rest, weights))
        smooth = [
            (B.simplify(B.dot([(1, g, one), *((-1, c, primitives[k]) for k, c in w.items())])), w)
            for (g, _), w in zip(phases, weights, strict=True)
        ]
        return smooth, differentials

    def _bounded(self) -> Iterator[Element]:
        """Yield functions of t = tan(θ/2) that are finite at t = ∞, without end.

        For a Q² that is a polynomial in cos θ and sin θ they are 1, cos θ, sin θ, cos² θ, ... over
        Q².
        """
        B, curve = self.B, self.curve
        on_circle = curve.ratio(B.export(B.invert(self._circle))).orders
        lowest = curve.product(
            [0 if on else -k for on, k in zip(on_circle, curve.least, strict=True)]
        )
        half, odd = divmod(-self._degree(lowest), 2)
        base = times(B, lowest, power(B, self._circle, half))
        cos, sin = (1 - T**2) / (1 + T**2), 2 * T / (1 + T**2)
        for wave in chain([sp.S.One], (cos**j * last for j in count() for last in (cos, sin))):
            yield from (times(B, base, self.in_t(wave * T**j)) for j in range(odd + 1))

    def _reduced(self, f: Element, closed: bool) -> Reduced:
        """Return ∫y f dt reduced. Unless `closed`, its g is left at zero."""
        primitive, weights = self.curve.reduce(self.curve.ratio(self.B.export(f)))
        return self.curve.summed(primitive) if closed else self.B.number(0), weights

    def _degree(self, f: Element) -> int:
        """Return the degree in t of the numerator of f, less that of its denominator."""
        return sum(k * (len(self.curve.ring.read(p)) - 1) for p, k in self.B.export(f).factors)

    def _polynomial_in_x(self, polynomial: Polynomial) -> Element:
        ring = DenseRing(self.A)
        return ring.at(ring.read(polynomial), self._t)
