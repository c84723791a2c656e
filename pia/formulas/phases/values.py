"""The values of the phases from an anchor, or round two turning points, with proven digits.

They come from quadrature, never from a logarithm, and so cannot jump at a branch cut. After
Hermite's reduction only its few integrals need quadrature. Otherwise each Q·Y_2n is integrated as a
pointwise backend gives it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import add, sub
from typing import Any

import sympy as sp
from flint import acb

from pia.algebra.protocol import Job
from pia.balls.digits import Value, certify
from pia.balls.precision import Singular, working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.errors import InputError, warn
from pia.field.field import Field
from pia.formulas.contours.cycles import SEARCH_BITS, Cycle, Loop, direction
from pia.formulas.contours.path import Blocked, Integrand
from pia.formulas.contours.turning import nearest
from pia.formulas.phases.reduction import reduction
from pia.problem.equation import Equation
from pia.problem.request import Exact
from pia.progress import hidden
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal

Balls = list[acb]
Functions = Mapping[str, sp.Lambda]
"""These are definitions of unspecified functions, by name."""

Results = Callable[[Balls, acb], dict[str, acb]]
"""Such a function makes named results from the phases w_0, w_2, ... at a point, and Q there."""

LOST_BITS = 16
"""This many bits are expected to be lost to cancellation at each order. The quadrature also gives
up about one bit for each digit."""
FROM_ANCHOR = "the line from the anchor", "choose another --anchor"
"""An error on the path from the anchor names the path, and gives advice, in these words."""


def by_order(w: Balls, Q: acb | None = None) -> dict[str, acb]:
    """Return the phases themselves, under their names."""
    return {f"w{2 * n}": phase for n, phase in enumerate(w)}


@dataclass(frozen=True)
class Phases:
    """These are the phases of an equation with numbers for its parameters, ready for quadrature.

    With f_j for the functions that `integrand.factors` gives,

        w_2n = Q·closed[n] + Σ_j weights[n][j]·∫f_j dx/Q.
    """

    integrand: Integrand
    weights: Sequence[Mapping[int, Formula]]
    closed: Sequence[Formula]
    results: Results = by_order
    """This says what is to be given of the phases from an anchor."""

    @staticmethod
    def reduced(
        A: Exact, equation: Equation, nmax: int, functions: Functions, closed: bool
    ) -> "Phases":
        """Return the phases in terms of the few integrals that `reduction` leaves."""
        found = reduction(A, equation, nmax, closed)
        keys = list(found.integrals.integrands)
        f = list(map(A.export, found.integrals.integrands.values()))
        weights = [
            {keys.index(k): A.export(c) for k, c in row.items()} for row in found.integrals.weights
        ]
        integrand = _integrand(equation, A.field, functions, lambda there: list(map(there, f)))
        return Phases(integrand, weights, list(map(A.export, found.closed)))

    @staticmethod
    def pointwise(
        backend: Any, job: Job, equation: Equation, nmax: int, functions: Functions
    ) -> "Phases":
        """Return the phases as one integral each, whose integrand a pointwise backend gives."""
        scale = internal(equation.G[0] / equation.tortoise)

        def factors(there: Taylor) -> list[Series]:
            with hidden():
                Y = backend.jets(job, there)
            return [there(scale), *(Y[f"Y{2 * n}"] * there(scale) for n in range(1, nmax + 1))]

        integrand = replace(_integrand(equation, job.field, functions, factors), depth=job.depth)
        orders = range(nmax + 1)
        return Phases(
            integrand, [{n: Formula.of(1)} for n in orders], [Formula.of(0) for _ in orders]
        )

    def cycle(self, guesses: Sequence[sp.Expr]) -> Cycle:
        """Return the contour round the turning points that are nearest to two guesses."""
        with working(SEARCH_BITS):
            return Cycle.around(self.integrand, list(map(self._number, guesses)))

    def periods(self, cycle: Cycle, digits: int) -> dict[str, Value]:
        """Return each phase integrated round the closed contour.

        The sense is the one that gives w0 a positive real part, or else a positive imaginary one.
        """

        def phases() -> dict[str, acb]:
            integrals, unit = cycle.integrals(self.integrand)
            w = _projected(self._combined(integrals), unit)
            lead = w[0].imag if w[0].real.contains(0) else w[0].real
            return by_order([-z for z in w] if lead < 0 else w)

        path = f"the line between the turning points {cycle}"
        return self._certified(phases, digits, path, "choose two with nothing between")

    def from_anchor(self, anchor: sp.Expr, x: sp.Expr, digits: int) -> dict[str, Value]:
        """Return the phases along the line from the anchor to x, with Q principal at the anchor."""
        integrand, flipped = self.integrand, False

        def phases() -> dict[str, acb]:
            nonlocal flipped
            a, b = self._number(anchor), self._number(x)
            if anchor == x:
                return self.results([acb(0) for _ in self.weights], integrand.principal(a))
            integrals, Q = integrand.integrals([a, b], start := integrand.principal(a))
            flipped = (Q / integrand.principal(b)).real < 0
            parts = self._combined(integrals), self._closed(b, Q), self._closed(a, start)
            return self.results([w + far - near for w, far, near in zip(*parts, strict=True)], Q)

        found = self._certified(phases, digits, *FROM_ANCHOR)
        if flipped:
            warn(
                f"Q, followed from the anchor, is minus the principal root at {integrand.at.x}={x}"
            )
        return found

    def from_turning_point(self, anchor: sp.Expr, x: sp.Expr, digits: int) -> dict[str, Value]:
        """Return the phases from an anchor that is a turning point, with Q principal at x.

        Each is half the integral from x on the other sheet of Q, round the anchor and back to x.
        """
        integrand = self.integrand
        with working(SEARCH_BITS):
            a, b = self._number(anchor), self._number(x)
            if a.overlaps(b):
                raise InputError(f"{integrand.at.x}={x} is the turning point; choose another point")
            loop = Loop.about(integrand, nearest(integrand, a, abs(b - a)), b)

        def phases() -> dict[str, acb]:
            b = self._number(x)
            back, Q = integrand.integrals([b, loop.start], end := integrand.principal(b))
            integrals = list(map(sub, loop.integrals(integrand, Q), back))
            w = list(map(add, self._combined(integrals), self._closed(b, end)))
            unit = direction(integrand, loop.centre, b) if b.imag.is_zero() else None
            return self.results(_projected(w, unit), end)

        return self._certified(phases, digits, *FROM_ANCHOR)

    def _certified(
        self, compute: Callable[[], dict[str, acb]], digits: int, path: str, advice: str
    ) -> dict[str, Value]:
        """Return the results that `compute` gives to `digits` proven digits.

        `path` and `advice` are the words for the error if the path cannot be followed.
        """
        extra = digits + LOST_BITS * len(self.weights)
        try:
            return certify(compute, digits, extra=extra, patient=False)
        except Blocked as reason:
            raise InputError(f"{path} {reason}; {advice}") from None
        except Singular:
            raise InputError(f"the branch of Q is not decided on {path}; {advice}") from None

    def _number(self, number: sp.Expr) -> acb:
        return replace(self.integrand.at).value(number)

    def _combined(self, integrals: Balls) -> Balls:
        """Return Σ_j weights[n][j]·integrals[j] for each n."""
        at = replace(self.integrand.at)
        return [
            sum((at.value(c) * integrals[j] for j, c in row.items()), acb(0))
            for row in self.weights
        ]

    def _closed(self, x: acb, Q: acb) -> Balls:
        """Return the closed part Q·closed[n] at x for each n, given the value of Q there."""
        there = self.integrand.at.moved(x)
        return [Q * there.value(g) for g in self.closed]


def _integrand(
    equation: Equation,
    field: Field,
    functions: Functions,
    factors: Callable[[Taylor], list[Series]],
) -> Integrand:
    """Return the equation over complex x, with `factors` giving the f of each ∫f dx/Q."""
    others = [internal(e) for e in (equation.aux, 1 / equation.tortoise)]
    at, Q2 = Taylor(field.x, {}, home=field, functions=functions), field.formula(equation.G[0])
    top = replace(Q2, factors=tuple((p, 1) for p, k in Q2.factors if k > 0))
    return Integrand(at, internal(equation.G[0]), top, others, factors)


def _projected(w: Balls, unit: acb | None) -> Balls:
    """Return numbers that are known to be real multiples of `unit`, 1 or i, with their other part
    set to exactly zero. If `unit` is None they are unchanged."""
    return w if unit is None else [unit * (z / unit).real for z in w]
