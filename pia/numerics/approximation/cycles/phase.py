"""The terms t_n = ½∮Q Y_2n dx of the phase integral ½∮q dx = Σ t_n, on one contour.

On the contour Q Y_2n is far larger than its integral, and the cancellation grows with every order.
Each term is first computed in doubles, which also shows how many digits it loses. Those that lose
too many, t_0 nearly always among them, are computed again in ball arithmetic with more nodes. Every
tolerance is an absolute error of the phase, in radians.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from math import ceil, log2, log10

import numpy as np
from flint import arb

from pia.balls.precision import Singular, working
from pia.errors import ComputationError, InputError
from pia.numerics.approximation.cycles.contour import (
    RESOLVED,
    Contour,
    TurningPoints,
    branch,
    enclosing,
)
from pia.numerics.approximation.cycles.periods import AHEAD, Periods
from pia.numerics.approximation.cycles.proof import holds_two_zeros
from pia.numerics.arithmetic import note_balls
from pia.numerics.arrays import EPS, MP, Balls, Doubles, Real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.gauss import COUNT

MOST_ORDERS = 24
"""The search for the best order goes up to about this order or, in balls, up to the number of
digits asked for if that is larger."""
STRIDE = 3
"""The search for the best order adds this many orders at a time, or in balls at least so many."""
EFFORT = 1e6
"""The search for the best order may spend this much, counted as nodes × order³, on one integral in
balls at 16 digits. That takes some seconds."""
INSISTED = 30
"""An order that the user names may cost this many times EFFORT."""
SAFETY = 10
"""The safety factor between the estimated error of a term and the error allowed for it."""
MOVED = 0.1
"""A contour no longer suits an energy at which Q² on it has changed by this fraction, since a zero
has then come notably closer to it."""
GUARD_BITS, BITS_AN_ORDER = 32, 4
"""Ball arithmetic takes GUARD_BITS extra bits for the rounding of the sum over the nodes, and
BITS_AN_ORDER for each order, for the cancellation in the recurrence."""


class PhaseIntegral:
    """The phase integral on one contour, at the energy for which that was laid and those nearby."""

    def __init__(self, pair: TurningPoints, E: Real) -> None:
        self._base, self._contour, self._proven = pair.base, enclosing(pair, E), {E}
        self._kept: dict[int, list[tuple[Real, Real, float]]] = defaultdict(list)
        """For each n, the (energy, value, error) of every t_n that was computed in balls."""
        self.rough(E, 0, 0)
        self._coarse = self._contour  # enough for t_0; the higher orders cut it further
        self._Q2, change = self._on_contour(E)
        self._rate = float(np.max(np.abs(change / self._Q2)))
        """The largest |∂ log Q²/∂E| on the contour."""

    def suits(self, E: Real) -> bool:
        """Return whether Q² on the contour has changed little enough to use it at this energy."""
        return bool(np.max(abs(self._on_contour(E)[0] / self._Q2 - 1)) < MOVED)

    def prove(self, E: Real) -> None:
        """Prove that the contour encloses just the two turning points at this energy, or raise."""
        if E not in self._proven and not holds_two_zeros(self._base, E, self._contour.outline):
            raise self._contour.pair.no_contour()
        self._proven.add(E)

    def slope(self, E: Real) -> float:
        """Return the derivative dt_0/dE of the lowest-order phase."""
        Q2, change = self._on_contour(E)
        return float(np.sum(branch(Q2) * change / Q2 * self._coarse.weights).real / 2)

    def rough(self, E: Real, orders: int, tolerance: float) -> Periods:
        """Return t_0, ..., t_orders in doubles, to the tolerance or as well as doubles allow.

        The panels are refined as needed, and stay so for later calls.
        """

        def integrands(contour: Contour) -> Doubles:
            step = contour.pair.distance(nodes := contour.nodes()) / 2
            Y = self._base.corrections_in_doubles(nodes, E, step, orders)
            return Y * branch(self._base(nodes, E))

        negligible = tolerance / (orders + 2) / SAFETY
        self._contour, values = self._contour.resolving(integrands, negligible)
        parts = values * self._contour.weights
        sizes = abs(parts).sum(axis=(1, 2))
        noise = sizes * self._contour.noise * (2 + 2 * np.arange(orders + 1)) + negligible
        return Periods([MP.mpf(t) for t in parts.sum(axis=(1, 2)).real], noise, sizes)

    def terms(self, E: Real, order: int, tolerance: float) -> Periods:
        """Return t_0, ..., t_order, with errors that add up to no more than the tolerance."""
        return self._sharpened(E, self.rough(E, order, tolerance), tolerance)

    def check(self, E: Real, order: int, tolerance: float) -> None:
        """Refuse an order at which the series has diverged, or which would cost too much."""
        # In stages, since the terms of a diverging series soon overflow.
        for orders in (*range(2 * STRIDE, order, 2 * STRIDE), order):
            terms = self.rough(E, orders, tolerance)
            if (least := terms.diverges_after()) is not None:
                raise InputError(
                    f"the series diverges after nmax {least}, and means nothing at --nmax {order};"
                    " use --nmax auto"
                )
        if self._affordable(terms, tolerance, INSISTED * EFFORT) < order:
            raise ComputationError(
                f"--nmax {order} cancels too many digits to finish; lower it, or use --nmax auto"
            )

    def in_doubles(self, E: Real, tolerance: float) -> Periods:
        """Return enough terms to show the best order, or as many as rounding does not hide."""
        for orders in range(STRIDE + AHEAD, MOST_ORDERS + STRIDE, STRIDE):
            terms = self.rough(E, orders, tolerance)
            if terms.is_final(tolerance) or terms.is_limited_by_rounding(tolerance):
                break
        return terms

    def deepened(
        self, E: Real, terms: Periods, tolerance: float, digits: int, error: Real
    ) -> Periods:
        """Return the terms extended in balls, for as long as they fall fast and can be afforded.

        `error` is the distance of the best sum so far from the true phase. If it is far above the
        tail, it comes from an effect that no order describes, and no terms are added. If nothing is
        gained, `terms` itself is returned.
        """
        reached = 0
        while error < SAFETY * terms.tail(tolerance) and not terms.is_final(tolerance):
            if not (needed := terms.forecast(tolerance)):
                break
            orders = min(max(needed, reached + STRIDE), max(MOST_ORDERS, digits))
            orders = self._affordable(self.rough(E, orders, tolerance), tolerance, EFFORT)
            if orders <= max(reached, AHEAD - 1):
                break
            reached, sharp = orders, self.terms(E, orders, tolerance)
            terms = min(sharp, terms, key=lambda found: found.tail(tolerance))
        return terms

    def _on_contour(self, E: Real) -> tuple[Doubles, Doubles]:
        """Return Q² and ∂Q²/∂E at the nodes of the coarse contour, over panels and nodes."""
        base = self._base
        (Q2,), (change,) = base.expand([base.Q2, base.rate], self._coarse.nodes(), E)
        return Q2, change

    def _affordable(self, terms: Periods, tolerance: float, effort: float) -> int:
        """Return the highest order whose cost in balls, nodes × order³, is within the effort.

        A tolerance below the rounding of doubles is allowed a greater effort.
        """
        budget = effort * max(1, log10(tolerance) / log10(EPS)) ** 4
        panels, sizes = len(self._contour.vertices) - 1, np.maximum.accumulate(terms.sizes)
        costs = [panels * _nodes_for(size / tolerance) * n**3 for n, size in enumerate(sizes)]
        return int(np.searchsorted(costs, budget, "right")) - 1

    def _sharpened(self, E: Real, terms: Periods, tolerance: float) -> Periods:
        """Return the terms, with values from balls where doubles miss the tolerance."""
        if terms.noise.sum() <= tolerance:
            return terms
        allowed = tolerance / (terms.last + 2)
        values, noise = list(terms.values), terms.noise.copy()
        for n in range(terms.last + 1):
            for before, value, error in self._kept[n]:
                # A value from another energy may serve, since the last steps to a level are tiny.
                # Its change is bounded, as t_n varies no faster than (Q²)^(½ − 3n).
                error += float(SAFETY * (1 + 3 * n) * self._rate * abs((E - before) * value))
                if error < noise[n]:
                    values[n], noise[n] = value, error
        short = np.flatnonzero(noise > allowed)
        # t_0 needs the most digits but no Taylor series, so it is integrated on nodes of its own.
        for group, contour in (short[short == 0], self._coarse), (short[short > 0], self._contour):
            if group.size:
                ratio = 2 * SAFETY * terms.sizes[group].max() / allowed
                exact = self._in_balls(contour, E, int(group[-1]), ratio)
                for n in group:
                    values[n], noise[n] = exact[n], SAFETY * terms.sizes[n] / ratio
                    self._kept[n].append((E, values[n], noise[n]))
        return replace(terms, values=values, noise=noise)

    def _in_balls(self, contour: Contour, E: Real, orders: int, ratio: float) -> list[Real]:
        """Return t_0, ..., t_orders from balls, each to an error of ½∮|Q Y_2n dx| / `ratio`."""
        note_balls()
        needed = log2(ratio * contour.noise / EPS) + GUARD_BITS + BITS_AN_ORDER * orders
        base, bits = self._base, 64 * ceil(needed / 64)
        with working(bits):
            abscissae, weights = _gauss(_nodes_for(ratio), bits)
            ends = balls(contour.vertices)[:, None]
            half = (ends[1:] - ends[:-1]) / 2
            z = (ends[:-1] + half * (1 + abscissae)).ravel()
            # The branch of the square root is followed in doubles, and the balls refine its value.
            Q2 = base.enclosed(base.Q2, z, E)
            guide = Q2.astype(complex)
            roots, sign = balls(branch(guide)), int(np.sign(guide[0].real))
            Q = roots * np.sqrt(-sign * Q2 / (roots * roots)) * (half * weights).ravel()
            Y = [[1, *base.corrections_in_balls(point, E, orders)] for point in z]
            totals = Q @ np.array(Y, object)
            if not all(total.is_finite() for total in totals):
                raise Singular
            return [contour.copies * MP.mpf(total.real.mid()) for total in totals]


def _nodes_for(ratio: float) -> int:
    """Return the number of Gauss nodes on a panel that gives a relative error of 1/`ratio`.

    COUNT nodes reached RESOLVED in doubles, and the rule converges at least geometrically.
    """
    return max(COUNT, 2 * ceil(COUNT / 2 * log10(ratio) / -log10(RESOLVED)))


@lru_cache(maxsize=64)
def _gauss(count: int, bits: int) -> Balls:
    """Return the Gauss–Legendre rule on [−1, 1] in balls: a row of nodes and a row of weights."""
    with working(bits):
        rule = [arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))]
    return np.array(rule, object).T
