"""The series ½∮q dx = Σ t_n, with t_n = ½∮Q Y_2n dx, and where to cut it.

On the contour Y_2n is far larger than its integral, so the terms cancel more with every order.
Each is first taken in doubles, which also shows how many digits it loses. Those that lose too many,
t_0 nearly always among them, are taken again in balls with more nodes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, log2, log10

import numpy as np
from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.errors import ComputationError, InputError
from pia.numerics.arrays import MP, Array, Real
from pia.numerics.series.cycles.contour import (
    ABSCISSAE,
    NODES,
    WEIGHTS,
    Contour,
    Unresolved,
    branch,
    enclosing,
    no_contour,
)
from pia.numerics.series.cycles.model import EPSILON, Model

AHEAD = 2
"""The terms past the last one kept that judge it; one alone may vanish by accident."""
MOST_ORDERS = 24
WILD = 10.0
"""A term this large, past the smallest, moves a level by several places."""
EFFORT = 1e6
"""Nodes × orders³ that `auto` spends in balls on one integral at 15 digits: some seconds."""


@dataclass(frozen=True)
class Terms:
    values: list[Real]
    noise: Array
    """The error of each, by rounding and quadrature."""
    sizes: Array
    """½∮|Q Y_2n dx|."""

    def tails(self, doubt: int = 1) -> Array:
        """For each order, the size of the next terms: at most (1), or at least (−1)."""
        sizes = np.maximum(0, abs(np.array(self.values, float)) + doubt * self.noise)
        return np.convolve(sizes[1:], np.ones(AHEAD), "valid")

    def cut(self, tolerance: float) -> tuple[int, bool]:
        """The best order, and whether further terms could not change the choice."""
        tails = self.tails()
        if tails.min() <= tolerance:
            return int(np.argmax(tails <= tolerance)), True
        order = int(np.argmin(tails))
        return order, bool(self.tails(-1)[order:].max() > 4 * tails[order])

    def is_blurred(self, order: int) -> bool:
        """Whether rounding may hide a better order than this one."""
        return bool(self.tails(-1)[order:].min() < self.tails()[order] / 2)

    def forecast(self, tolerance: float) -> int:
        """The orders needed if the terms go on falling as the last that stand out from the noise,
        or 0 if those fall too slowly to be worth following."""
        sizes = abs(np.array(self.values, float))
        k = int(np.flatnonzero(sizes > 3 * self.noise).max(initial=0))
        if k < 3:  # the series may well end here
            return k + AHEAD
        if not sizes[k] < sizes[k - 2] / 16:
            return 0
        return k + AHEAD - 1 + ceil(2 * log2(tolerance / sizes[k]) / log2(sizes[k] / sizes[k - 2]))

    def sum(self, order: int) -> Sum:
        total = MP.fsum(self.values[: order + 1])
        return Sum(total, order, self.tails()[order], self.noise[: order + 1].sum())


@dataclass(frozen=True)
class Sum:
    value: Real
    order: int
    tail: float
    noise: float
    promising: bool = False
    """Whether the terms were still falling fast when rounding hid them."""

    def gains(self, error: Real) -> bool:
        """Whether more orders may lessen this error in phase, which the unseen part may cause."""
        return self.promising and error < 10 * self.tail


class Phase:
    """The integral on one contour, at the energies for which that contour is valid."""

    def __init__(self, model: Model, E: Real, pair: tuple[complex, complex]) -> None:
        self.model, self.contour = model, enclosing(model, E, pair)
        self._kept: dict[int, tuple[Real, Real, float]] = {}  # n: energy, t_n in balls, its error
        self.rough(E, 0, 0)
        self._coarse = self.contour  # enough for t_0; the higher orders cut it further
        parts = [model.Q2, model.Q2.diff(model.energy)]
        (self._Q2,), (change,) = model.expand(parts, self._coarse.nodes(), E)
        self._rate = float(np.max(abs(change / self._Q2)))

    def holds_at(self, E: Real) -> bool:
        """By Rouché's theorem no zero has crossed the contour, or come much closer."""
        return bool(np.max(abs(self.model(self._coarse.nodes(), E) / self._Q2 - 1)) < 0.1)

    def slope(self, E: Real) -> float:
        """dt_0/dE."""
        model = self.model
        parts = [model.Q2, model.Q2.diff(model.energy)]
        (Q2,), (change,) = model.expand(parts, self._coarse.nodes(), E)
        return float(np.sum(branch(Q2) * change / Q2 * self._coarse.weights).real / 2)

    def unseen(self, E: Real) -> float:
        """A bound on the part that no order sees, as far as it comes from the complex plane.

        A zero or singularity contributes about exp(−2d), where d is its distance in w = ∫Q dx from
        the line between the turning points. All of them lie beyond the contour.
        """
        contour, (first, _) = self.contour, self.contour.pair
        w = np.cumsum(branch(self.model(contour.nodes(), E)) * contour.weights) / contour.copies
        span, leg = contour.copies * w[-1].real, first - contour.vertices[0]
        inward = self.model(contour.vertices[0] + leg * (1 + ABSCISSAE) / 2, E)
        w -= np.sum(branch(inward) * WEIGHTS) * leg / 2
        nearest = np.clip(w.real, -abs(span) if first.imag else 0, abs(span))
        return float(10 * np.exp(-2 * abs(w - nearest).min()))

    def rough(self, E: Real, orders: int, tolerance: float) -> Terms:
        """t_0 ... t_orders, to the tolerance or as well as doubles allow."""

        def integrands(contour: Contour) -> Array:
            nodes = contour.nodes()
            Y = self.model.rough_corrections(nodes, E, contour.distance(nodes) / 2, orders)
            return Y * branch(self.model(nodes, E))

        negligible = 0.1 * tolerance / (orders + 2)
        try:
            self.contour, values = self.contour.resolving(integrands, negligible)
        except Unresolved:
            raise no_contour(self.model, self.contour.pair) from None
        parts = values * self.contour.weights
        sizes = abs(parts).sum(axis=(1, 2))
        noise = sizes * self.contour.noise * (2 + 2 * np.arange(orders + 1)) + negligible
        return Terms([MP.mpf(t) for t in parts.sum(axis=(1, 2)).real], noise, sizes)

    def fixed(self, E: Real, order: int, tolerance: float) -> Sum:
        """The sum up to this order, with no more rounding error than the tolerance."""
        for orders in (*range(8, order, 8), order + AHEAD):
            terms = self.rough(E, orders, tolerance)
            sizes = abs(np.array(terms.values, float))[: order + 1]
            least = 1 + int(np.argmin(sizes[1:])) if order else 0
            if np.any((sizes - 3 * terms.noise[: order + 1])[least + 1 :] > WILD):
                raise InputError(
                    f"the series diverges after nmax {least}, and means nothing at --nmax {order};"
                    " use --nmax auto"
                )
        if self._affordable(terms, tolerance, 30 * EFFORT) < order:
            raise ComputationError(
                f"--nmax {order} cancels too many digits to finish; lower it, or use --nmax auto"
            )
        return self._sharpened(E, terms, tolerance, order).sum(order)

    def automatic(self, E: Real, tolerance: float, digits: int = 0) -> Sum:
        """The sum up to the tolerance or the smallest term, as far as doubles tell which that is.

        With `digits` it looks further, in balls, for as long as that many digits are worth.
        """
        orders, most, best = 3 + AHEAD, max(MOST_ORDERS, digits), None
        while True:
            terms = self.rough(E, orders, tolerance)
            order, final = terms.cut(tolerance)
            if not final and terms.is_blurred(order):
                final = not digits
                if digits and (needed := min(most, terms.forecast(tolerance))) <= orders:
                    wanted = needed if needed and best is None else orders
                    affordable = min(wanted, self._affordable(terms, tolerance, EFFORT))
                    terms = self._sharpened(E, terms, tolerance, affordable)
                    order, final = terms.cut(tolerance)
                    final |= affordable < wanted or not terms.forecast(tolerance)
            if best is None or terms.tails()[order] <= best[0].tails()[best[1]]:
                best = terms, order
            if final or orders >= most:
                break
            ahead = terms.forecast(tolerance) if digits else 0
            orders = min(most, max(orders + 3, min(2 * orders, ahead)))
        terms, order = best
        total = terms.sum(order)
        promising = not digits and total.tail > 3 * tolerance and terms.forecast(tolerance) > 0
        return replace(total, promising=promising and terms.is_blurred(order))

    def again(self, E: Real, total: Sum, tolerance: float) -> Sum:
        """The same order and next terms, with no more rounding error than the tolerance."""
        terms = self._sharpened(E, self.rough(E, total.order, tolerance), tolerance, total.order)
        return replace(total, value=MP.fsum(terms.values), noise=terms.noise.sum())

    def _affordable(self, terms: Terms, tolerance: float, effort: float) -> int:
        """The highest order that may be taken in balls. Many digits are allowed to take longer."""
        budget = effort * max(1, log10(tolerance) / -16) ** 4 / (len(self.contour.vertices) - 1)
        sizes = enumerate(np.maximum.accumulate(terms.sizes))
        return max(n for n, size in sizes if _nodes_for(size / tolerance) * n**3 <= budget)

    def _sharpened(self, E: Real, terms: Terms, tolerance: float, order: int) -> Terms:
        """With the terms up to this order taken in balls, as far as doubles fall short."""
        if terms.noise[: order + 1].sum() <= tolerance:
            return terms
        allowed = tolerance / (order + 2)
        values, noise = list(terms.values), terms.noise.copy()
        for n, (before, value, error) in self._kept.items():
            # t_n goes as Q^(1 − 6n) at the most, and the last steps to a level barely change Q.
            error += float(10 * (1 + 3 * n) * self._rate * abs((E - before) * value))
            if n <= order and error < noise[n]:
                values[n], noise[n] = value, error
        short = np.flatnonzero(noise[: order + 1] > allowed)
        # t_0 needs the most digits and no series, so it has nodes of its own.
        for group, contour in (short[short == 0], self._coarse), (short[short > 0], self.contour):
            if group.size:
                ratio = 20 * terms.sizes[group].max() / allowed
                exact = self._in_balls(contour, E, int(group[-1]), ratio)
                for n in group:
                    values[n], noise[n] = exact[n], 10 * terms.sizes[n] / ratio
                    self._kept[n] = E, values[n], noise[n]
        return replace(terms, values=values, noise=noise)

    def _in_balls(self, contour: Contour, E: Real, orders: int, ratio: float) -> list[Real]:
        """t_0 ... t_orders, each to its size divided by `ratio`."""
        bits = 64 * ceil((log2(ratio * contour.noise / EPSILON) + 32 + 4 * orders) / 64)
        with working(bits):
            rule = _gauss(_nodes_for(ratio), bits)
            guides = contour.nodes(np.array([float(t) for t, _ in rule]))
            Q2 = self.model(guides, E)
            roots, sign = branch(Q2), int(np.sign(Q2[0, 0].real))
            totals, ends = [acb(0)] * (orders + 1), list(map(acb, contour.vertices))
            for start, end, row in zip(ends, ends[1:], roots.tolist(), strict=False):
                half = (end - start) / 2
                for (t, weight), root in zip(rule, map(acb, row), strict=True):
                    series = self.model.corrections(start + half * (1 + t), E, orders)
                    Q = root * (-sign * series[0][0] / (root * root)).sqrt() * half * weight
                    totals[0] += Q
                    for n in range(1, orders + 1):
                        totals[n] += Q * series[n][0]
            if not all(total.is_finite() for total in totals):
                raise Singular
            return [contour.copies * MP.mpf(total.real.mid()) for total in totals]


def _nodes_for(ratio: float) -> int:
    """The rule that gave 15 digits in doubles converges at least geometrically."""
    return max(NODES, 2 * ceil(NODES * log10(ratio) / 30))


@lru_cache(maxsize=64)
def _gauss(count: int, bits: int) -> list[tuple[arb, arb]]:
    with working(bits):
        return [arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))]
