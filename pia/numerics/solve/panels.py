"""The interval, cut into panels by the smoothness of the equation and not by its frequency.

A panel stands if ball arithmetic shows the equation analytic and of moderate size in a complex box
around it, so that nothing can hide between the nodes; and if, at the nodes, the eigenvalues of G
keep away from zero and from one another and are resolved to rounding. Any other panel is halved.
Halving closes in on whatever forbids the approximation, and the first such point is refused.
"""

from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.errors import ComputationError, InputError
from pia.numerics.solve.chebyshev import NODES, Array, coefficients, tail
from pia.numerics.solve.enclosure import BITS, enclosure
from pia.numerics.solve.spectrum import Flaw, Spectrum, analyse, joined
from pia.problem.equation import Equation

FIRST_PANELS = 4
BATCH = 32
MOST_PANELS = 10_000
"""For one equation; a set has that many in all."""
SHORTEST = 2.0**-42
"""Relative to x."""
BOX = acb(arb(0, 1.5), arb(0, 1))
"""In t. It holds the Bernstein ellipse ρ = 2.4."""
MODERATE = 100
"""How many times larger than on the panel the equation may be in the box."""

Span = tuple[float, float]
_BALL_NODES = [acb(t) for t in NODES]


@dataclass(frozen=True)
class Panels:
    """The equation at the nodes. Arrays run over panels, then nodes."""

    equation: Equation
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
    unit, size = _unit(start, end), equation.R.rows
    edges = np.unique(np.linspace(start, end, FIRST_PANELS + 1))[:: 1 if end > start else -1]
    pending: list[Span] = list(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))
    done: dict[Span, tuple[Array, Spectrum]] = {}
    obstacle = None
    with working(BITS):
        sampler = _Sampler(equation)
        while pending:
            batch, pending, halves = pending[:BATCH], pending[BATCH:], []
            for (a, b), verdict in zip(batch, sampler.judge(batch), strict=True):
                if not isinstance(verdict, Flaw):
                    done[a, b] = verdict
                elif abs(b - a) > SHORTEST * max(abs(a), unit):
                    halves += [(a, a + (b - a) / 2), (a + (b - a) / 2, b)]
                else:  # only an earlier obstacle matters now
                    beside_pole = sampler.bounds(a - 1e3 * (b - a), b + 1e3 * (b - a)) is None
                    obstacle, pending = (Flaw.SINGULAR if beside_pole else verdict, a), []
                    break
            pending = halves + pending
            if pending and len(done) + len(pending) > MOST_PANELS // size:
                raise ComputationError(
                    f"the equation has too much detail to follow beyond "
                    f"{_name(equation, pending[0][0], unit)}; solve on a shorter interval"
                )
    if obstacle:
        raise InputError(
            f"there is {obstacle[0].value} at {_name(equation, obstacle[1], unit)}, where the"
            " approximation fails; keep --from and --to on one side of it"
        )
    spans = sorted(done, reverse=end < start)
    G, aux, damping = _parts(np.array([done[span][0] for span in spans]), size)
    edges = np.array([start, *(b for _, b in spans)])
    return Panels(equation, edges, G, aux, damping, joined([done[span][1] for span in spans]))


class _Sampler:
    """The entries of G, then the auxiliary function and the damping, on balls."""

    def __init__(self, equation: Equation) -> None:
        self._size = equation.R.rows
        entries = [*equation.G, equation.aux, equation.damping]
        distinct = list(dict.fromkeys(entries))
        self._places = [distinct.index(entry) for entry in entries]
        self._varies = [entry.has(equation.x) for entry in distinct]
        try:
            self._functions = [enclosure(entry, equation.x) for entry in distinct]
        except Singular:
            raise InputError("a constant in the equation is infinite; check --set") from None

    def bounds(self, a: float, b: float) -> Array | None:
        """In the box around a panel; None if that may hold a singular point."""
        box = (acb(a) + b + (acb(b) - a) * BOX) / 2
        try:
            return np.array([float(f(box).abs_upper()) for f in self._functions])[self._places]
        except Singular:
            return None

    def judge(self, spans: list[Span]) -> list[Flaw | tuple[Array, Spectrum]]:
        """For each panel its flaw, or else its values and spectrum."""
        found = [self._sample(*span) for span in spans]
        sampled = [sample for sample in found if not isinstance(sample, Flaw)]
        if not sampled:
            return [flaw for flaw in found if isinstance(flaw, Flaw)]
        values, bounds = map(np.array, zip(*sampled, strict=True))
        values = values if values.imag.any() else values.real
        spectrum, flaws = analyse(_parts(values, self._size)[0])
        scale = abs(values).max(axis=1)
        largest = scale[:, :-2].max(axis=1)
        scale[:, :-1] = np.maximum(scale[:, :-1], largest[:, None])
        scale[:, -1] += np.sqrt(largest)
        tame = (bounds <= MODERATE * scale) & (tail(coefficients(values)) <= 1e-15 * scale)
        verdicts = (
            flaw or ((values[p], spectrum[p]) if tame[p].all() else Flaw.ROUGH)
            for p, flaw in enumerate(flaws)
        )
        return [sample if isinstance(sample, Flaw) else next(verdicts) for sample in found]

    def _sample(self, a: float, b: float) -> Flaw | tuple[Array, Array]:
        if (bounds := self.bounds(a, b)) is None:
            return Flaw.SINGULAR
        centre, half = (acb(a) + b) / 2, (acb(b) - a) / 2
        nodes = [centre + half * t for t in _BALL_NODES]
        values = np.empty((len(nodes), len(self._functions)), complex)
        try:
            for k, (f, varies) in enumerate(zip(self._functions, self._varies, strict=True)):
                values[:, k] = [complex(f(z)) for z in nodes] if varies else complex(f(centre))
        except Singular:
            return Flaw.SINGULAR
        return (values[:, self._places], bounds) if (abs(values) < 1e290).all() else Flaw.RANGE


def _parts(values: Array, size: int) -> tuple[Array, Array, Array]:
    values = values if np.iscomplexobj(values) and values.imag.any() else values.real
    G = values[..., :-2].reshape(*values.shape[:2], size, size)
    return G, values[..., -2], values[..., -1]


def _unit(start: float, end: float) -> float:
    """The scale of x near x = 0."""
    return min(abs(x) for x in (start, end) if x)


def _name(equation: Equation, place: float, unit: float) -> str:
    return f"{equation.x} = {place if abs(place) > 1e-6 * unit else 0:.6g}"
