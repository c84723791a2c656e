"""An equation with a chart: its phases are reduced on the curve, and brought back to x."""

from collections.abc import Iterator
from itertools import chain, count, islice

import sympy as sp

from pia.phases.chart import Chart, T
from pia.phases.dense import Element, power, times
from pia.phases.echelon import Echelon, Vector, keys_of
from pia.phases.hermite import NO_POLE, Curve, Key
from pia.problem.request import Exact
from pia.problem.scalar import _corrections
from pia.progress import track
from pia.recurrences.scalar import epsilon0

Reduced = tuple[Element, Vector]
"""g and the weights of ∫Q f dx/F = Q·g + Σ weight·∫b dx/Q."""


class Surface:
    def __init__(self, A: Exact, chart: Chart, F: Element, closed: bool) -> None:
        """Unless `closed`, every g is left at zero."""
        self.A, self.chart, self._closed = A, chart, closed
        self._S, self._circle = self._in_t(chart.S), self._in_t(1 + T**2)
        self._eps0 = epsilon0(A, self._S, self._in_t(chart.a))
        with_poles = [self._eps0, *([A.invert(self._circle)] if chart.half_angle else [])]
        poles = [p for f in with_poles for p, k in A.export(f).factors if k < 0]
        self.curve = Curve(A, A.export(self._S), poles)
        self.t = A.convert(A.field.formula(chart.t))
        self._slope = A.simplify(A.differentiate(self.t))
        self._y = A.invert(times(A, self._slope, F))  # over Q
        self.root = times(A, self.curve.root_at(self.t), self._y)
        """√P/Q."""

    def phases(self, nmax: int) -> list[Reduced]:
        series = islice(_corrections(self.A, self._S, self._eps0), nmax)
        return list(map(self._reduced, track(chain([self.A.number(1)], series), nmax + 1, "order")))

    def integrand(self, key: Key) -> Element:
        """The b of one of the curve's differentials."""
        A, curve, (place, j) = self.A, self.curve, key
        pole = curve.ring.at(curve.ring.one if place == NO_POLE else curve.places[place], self.t)
        return times(A, self._slope, power(A, self.t, j), A.invert(self.root), A.invert(pole))

    @property
    def has_false_pole(self) -> bool:
        """Whether t = ∞, where the curve's differentials are singular, is an ordinary real x."""
        return (
            self.chart.half_angle and self._degree(self._S) == -4 and self._degree(self._eps0) < 1
        )

    def smoothed(self, phases: list[Reduced]) -> tuple[list[Reduced], dict[Key, Element]]:
        """The same phases in terms of new integrands, which are regular at t = ∞, and those."""
        A, span, one = self.A, Echelon(self.A), self.A.number(1)
        new = len(self.curve.places)  # its keys sort after the curve's, and so are no pivots
        primitives, integrands = {}, {}
        bounded, weights = enumerate(self._bounded()), [row for _, row in phases]
        while any(place != new for place, _ in keys_of(weights)):
            k, f = next(bounded)
            primitives[new, k], row = self._reduced(f)
            if min(rest := span.rest({**row, (new, k): A.number(-1)}))[0] != new:
                span.add(rest)
                integrands[new, k] = self._integrand_of(f)
                weights = list(map(span.rest, weights))
        smooth = [
            (A.simplify(A.dot([(1, g, one), *((-1, c, primitives[k]) for k, c in w.items())])), w)
            for (g, _), w in zip(phases, weights, strict=True)
        ]
        return smooth, integrands

    def _bounded(self) -> Iterator[Element]:
        """Functions of t = tan(θ/2) that are finite at ∞. For a Q² that is a polynomial in cos θ
        and sin θ they are 1, cos θ, sin θ, cos² θ, ... over Q²."""
        A, curve, t = self.A, self.curve, self._in_t(T)
        on_circle = curve.ratio(A.export(A.invert(self._circle))).orders
        lowest = curve.places_at(
            [0 if on else -k for on, k in zip(on_circle, curve.least, strict=True)], t
        )
        half, odd = divmod(-self._degree(lowest), 2)
        base = times(A, lowest, power(A, self._circle, half))
        cos, sin = (1 - T**2) / (1 + T**2), 2 * T / (1 + T**2)
        for wave in chain([sp.S.One], (cos**j * last for j in count() for last in (cos, sin))):
            yield from (times(A, base, self._in_t(wave * T**j)) for j in range(odd + 1))

    def _integrand_of(self, f: Element) -> Element:
        """b = Q² f/F."""
        A, curve = self.A, self.curve
        ratio = curve.ratio(A.export(times(A, f, self._S)))
        top, below = curve.ring.at(ratio.N, self.t), [-k for k in ratio.orders]
        return times(A, top, curve.places_at(below, self.t), self._slope, A.invert(self._y))

    def _reduced(self, f: Element) -> Reduced:
        A, curve = self.A, self.curve
        primitive, weights = curve.reduce(curve.ratio(A.export(f)))
        if not self._closed:
            return A.number(0), weights
        return times(A, curve.primitive_at(primitive, self.t), self._y), weights

    def _degree(self, f: Element) -> int:
        factors = self.A.export(f).factors
        return sum(k * (len(self.curve.ring.read(p)) - 1) for p, k in factors)

    def _in_t(self, expr: sp.Expr) -> Element:
        field = self.A.field
        return self.A.convert(field.formula(expr.xreplace({T: field.x})))
