"""The interval, cut into panels by the smoothness of the equation and not by its frequency.

A panel stands if, at its nodes, the eigenvalues of G keep away from zero and from one another and
are resolved to rounding; and if ball arithmetic shows the equation analytic and of moderate size in
a complex box around it, so that nothing can hide between the nodes. Any other panel is halved.
Halving closes in on whatever forbids the approximation, and that point is refused.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.errors import ComputationError, InputError
from pia.numerics.series.initial.chebyshev import EPS, NODES, Array, coefficients, tail
from pia.numerics.series.initial.enclosure import BITS, enclosure
from pia.numerics.series.initial.spectrum import Flaw, Spectrum, analyse, joined
from pia.problem.equation import Equation

FIRST_PANELS = 4
BATCH = 32
MOST_PANELS = 10_000
"""For one equation; N equations have an N-th of it."""
SHORTEST = 2.0**-42
"""Relative to x."""
BOX = acb(arb(0, 1.5), arb(0, 1))
"""In t. It holds the Bernstein ellipse ρ = 2.4."""
MODERATE = 1e5
"""How many times larger than on the panel the equation may be in the box."""

Span = tuple[float, float]
Flaws = dict[Span, Flaw]
_BALL_NODES = [acb(t) for t in NODES]


@dataclass(frozen=True)
class Panels:
    """The equation at the nodes. Arrays run over panels, then nodes."""

    equation: Equation
    entries: list[sp.Expr]
    """Those of G, then the auxiliary function and the damping."""
    edges: Array
    G: Array
    aux: Array
    damping: Array
    spectrum: Spectrum

    @property
    def half(self) -> Array:
        """dx/dt, as a column."""
        return np.diff(self.edges)[:, None] / 2

    @property
    def nodes(self) -> Array:
        return np.asarray(self.edges[:-1, None] + self.half * (1 + NODES))

    def name(self, place: float) -> str:
        return _name(self.equation, place, _unit(self.edges[0], self.edges[-1]))


def survey(equation: Equation, start: float, end: float) -> Panels:
    edges = np.linspace(start, end, FIRST_PANELS + 1).tolist()
    entries = [*equation.G.flat(), equation.aux, equation.damping]
    with working(BITS):
        surveyor = _Surveyor(equation, entries, _unit(start, end))
        # Nodes first: beside a double zero that is written out, boxes would be needed by thousands.
        spans = surveyor.refine(list(pairwise(edges)), surveyor.at_nodes)
        spans = surveyor.refine(spans, surveyor.in_boxes)
    samples = [surveyor.samples[span] for span in spans]
    G, aux, damping = _parts(np.array([sample.values for sample in samples]), equation.R.rows)
    spectrum = joined([sample.spectrum for sample in samples])
    ends = np.array([start, *(b for _, b in spans)])
    return Panels(equation, entries, ends, G, aux, damping, spectrum)


class _Sample(NamedTuple):
    values: Array
    """Over nodes, then entries."""
    scale: Array
    """The size against which each of those counts."""
    spectrum: Spectrum


class _Surveyor:
    def __init__(self, equation: Equation, entries: list[sp.Expr], unit: float) -> None:
        self.samples: dict[Span, _Sample] = {}
        self._equation, self._unit = equation, unit
        distinct = list(dict.fromkeys(entries))
        self._places = [distinct.index(entry) for entry in entries]
        self._varies = [entry.has(equation.x) for entry in distinct]
        try:
            self._functions = [enclosure(entry, equation.x) for entry in distinct]
        except Singular:
            raise InputError("a constant in the equation is infinite; check --set") from None

    def refine(self, pending: list[Span], test: Callable[[list[Span]], Flaws]) -> list[Span]:
        """Halve panels until all pass the test, those nearest the start first."""
        done, obstacle, falling = [], None, pending[0][1] < pending[0][0]
        start = pending[0][0]
        while pending:
            batch, pending, halves = pending[:BATCH], pending[BATCH:], []
            flaws = test(batch)
            for a, b in batch:
                if (a, b) not in flaws:
                    done.append((a, b))
                elif abs(b - a) > SHORTEST * max(abs(a), self._unit):
                    halves += [(a, a + (b - a) / 2), (a + (b - a) / 2, b)]
                else:  # only an earlier obstacle matters now
                    beside_pole = self._bounds(a - 1e3 * (b - a), b + 1e3 * (b - a)) is None
                    obstacle, pending = (Flaw.SINGULAR if beside_pole else flaws[a, b], a), []
                    break
            pending = halves + pending
            if pending and len(done) + len(pending) > MOST_PANELS // self._equation.R.rows:
                raise ComputationError(
                    "the equation has too much detail to follow beyond"
                    f" {_name(self._equation, pending[0][0], self._unit)}; shorten the interval"
                )
        if obstacle and obstacle[0] is Flaw.CROSSING and obstacle[1] == start:
            raise InputError(
                f"there is {Flaw.CROSSING.value} at the start,"
                f" {_name(self._equation, start, self._unit)}; move --from or, if two are equal"
                " throughout, decouple the equations"
            )
        if obstacle:
            raise InputError(
                f"there is {obstacle[0].value} at {_name(self._equation, obstacle[1], self._unit)},"
                " where the approximation fails; keep --from and --to on one side of it"
            )
        return sorted(done, reverse=falling)

    def at_nodes(self, spans: list[Span]) -> Flaws:
        found = {span: self._values(*span) for span in spans if span not in self.samples}
        flaws = {span: flaw for span, flaw in found.items() if isinstance(flaw, Flaw)}
        if sampled := [span for span in found if span not in flaws]:
            values = np.array([found[span] for span in sampled])
            spectrum, verdicts = analyse(_parts(values, self._equation.R.rows)[0])
            scale = abs(values).max(axis=1)
            largest = scale[:, :-2].max(axis=1)
            scale[:, :-1] = np.maximum(scale[:, :-1], largest[:, None])
            scale[:, -1] += np.sqrt(largest)
            resolved = (tail(coefficients(values)) <= 4 * EPS * scale).all(axis=1)
            for p, span in enumerate(sampled):
                if verdicts[p] or not resolved[p]:
                    flaws[span] = verdicts[p] or Flaw.ROUGH
                else:
                    self.samples[span] = _Sample(values[p], scale[p], spectrum[p])
        return flaws

    def in_boxes(self, spans: list[Span]) -> Flaws:
        bounds = {span: bound for span in spans if (bound := self._bounds(*span)) is not None}
        flaws = {span: Flaw.SINGULAR for span in spans if span not in bounds}
        flaws |= self.at_nodes(list(bounds))
        for span, bound in bounds.items():
            if span not in flaws and (bound > MODERATE * self.samples[span].scale).any():
                flaws[span] = Flaw.ROUGH
        return flaws

    def _bounds(self, a: float, b: float) -> Array | None:
        """In the box around a panel; None if that may hold a singular point."""
        box = (acb(a) + b + (acb(b) - a) * BOX) / 2
        try:
            bounds = np.array([float(f(box).abs_upper()) for f in self._functions])
        except Singular:
            return None
        return None if np.isnan(bounds).any() else bounds[self._places]

    def _values(self, a: float, b: float) -> Flaw | Array:
        centre, half = (acb(a) + b) / 2, (acb(b) - a) / 2
        nodes = [centre + half * t for t in _BALL_NODES]
        values = np.empty((len(nodes), len(self._functions)), complex)
        try:
            for k, (f, varies) in enumerate(zip(self._functions, self._varies, strict=True)):
                values[:, k] = [complex(f(z)) for z in nodes] if varies else complex(f(centre))
        except Singular:
            return Flaw.SINGULAR
        return values[:, self._places] if (abs(values) < 1e290).all() else Flaw.RANGE


def _parts(values: Array, size: int) -> tuple[Array, Array, Array]:
    values = values if values.imag.any() else values.real
    G = values[..., :-2].reshape(*values.shape[:2], size, size)
    return G, values[..., -2], values[..., -1]


def _unit(start: float, end: float) -> float:
    """The scale of x near x = 0."""
    return min(abs(x) for x in (start, end) if x)


def _name(equation: Equation, place: float, unit: float) -> str:
    return f"{equation.x} = {place if abs(place) > 1e-6 * unit else 0:.6g}"
