"""The reduction of every phase to a closed part and a few integrals that the orders share.

The phase of order 2n is written, with functions g_n and b of x and with constant weights, as

    w_2n = Q·g_n + Σ weight·∫b dx/Q.

If the equation is rational in some variable (see `chart`), this is Hermite's reduction on an
algebraic curve. Otherwise it is integration by parts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pia.algebra.tortoise import in_x
from pia.formulas.phases import parts
from pia.formulas.phases.chart import chart_of
from pia.formulas.phases.dense import Element, times
from pia.formulas.phases.echelon import Echelon, Vector, keys_of, least_rank
from pia.formulas.phases.hermite import NO_POLE, Key
from pia.formulas.phases.surface import Surface
from pia.problem.equation import Equation
from pia.problem.request import Exact
from pia.recurrences.scalar import log_slope
from pia.recurrences.series import slope


@dataclass(frozen=True)
class Integrals:
    """These are the sums Σ weight·∫b dx/Q of all the phases."""

    weights: Sequence[Vector]
    """Entry n maps the key of each integral in w_2n to its constant weight."""
    integrands: Mapping[Key, Element]
    """This maps the key of each integral in use to its b."""

    def without(self, keys: Mapping[Key, object]) -> "Integrals":
        """Return the sums with the integrals of these keys left out."""
        weights = [{k: c for k, c in row.items() if k not in keys} for row in self.weights]
        return Integrals(weights, {k: self.integrands[k] for k in keys_of(weights)})


@dataclass(frozen=True)
class Reduction:
    """These are the phases w_2n = Q·g_n + Σ weight·∫b dx/Q, for n = 0 ... nmax."""

    closed: Sequence[Element]
    """Entry n is g_n. It may be left at zero if the closed parts were not asked for."""
    integrals: Integrals
    on_curve: bool = False
    """This is true if Hermite's reduction was used. The b are then finite at turning points."""
    surface: Surface | None = None
    """This is the equation on its curve, if the integrals are the standard ones of that curve."""


def reduction(A: Exact, equation: Equation, nmax: int, closed: bool = True) -> Reduction:
    """Return the reduced phases w_0 ... w_(2 nmax). Unless `closed`, the g_n are not wanted."""
    chart = chart_of(equation)
    if chart is None:
        return _by_parts(A, equation, nmax, closed)
    surface = Surface(A, chart, A.convert(A.field.formula(equation.tortoise)))
    phases, smooth = surface.phases(nmax, closed), None
    if surface.has_false_pole:
        phases, smooth = surface.smoothed(phases, closed)
    primitives = [times(A, surface.in_x(g), surface.y) for g, _ in phases]
    weights = [{key: surface.in_x(c) for key, c in row.items()} for _, row in phases]
    h = smooth or {key: surface.differential(key) for key in keys_of(weights)}
    integrals = Integrals(weights, {key: surface.integrand(h[key]) for key in keys_of(weights)})
    return Reduction(primitives, integrals, True, None if smooth else surface)


def fewest(A: Exact, integrals: Integrals, fixed: bool) -> Integrals:
    """Return the same sums in terms of as many integrands as the matrix of weights has rank.

    If `fixed`, integrands are combined only if that leaves fewer than there are orders, so that
    they stay the same as nmax grows.
    """
    rows = {(NO_POLE, n): row for n, row in enumerate(integrals.weights) if row}
    rank = least_rank(A, list(rows.values()))
    if rank == len(integrals.integrands) or (fixed and rank == len(rows)):
        return integrals
    if rank == len(rows):
        orders = [(NO_POLE, n) for n in range(len(integrals.weights))]
        weights = [{key: A.number(1)} if key in rows else {} for key in orders]
    else:
        span = Echelon(A)
        for row in rows.values():
            span.add(row)
        rows = dict(sorted(span.rows.items()))
        weights = [{k: c for k, c in row.items() if k in rows} for row in integrals.weights]
    integrands = {
        key: A.simplify(A.dot((1, c, integrals.integrands[k]) for k, c in row.items()))
        for key, row in rows.items()
    }
    return Integrals(weights, integrands)


def _by_parts(A: Exact, equation: Equation, nmax: int, closed: bool) -> Reduction:
    """Return the phases integrated by parts, which leaves each order an integral of its own.

    An integral of a mere power is done in closed form.
    """
    F = A.field.formula(equation.tortoise)
    Q2, aux = (A.convert(A.field.formula(e)) for e in (equation.G[0], equation.aux))
    slopes = [d for f in (Q2, aux) for d in parts.derivatives(in_x(A, F), f, 2 * nmax)]
    value, scale = parts.substitution(A, slopes), times(A, Q2, A.invert(A.convert(F)))
    primitives, rests = [A.number(0)], [scale]
    for g, Z in parts.in_base(type(A), nmax, aux=not A.is_zero(aux)):
        primitives.append(A.simplify(value(g if closed else {})))
        rests.append(times(A, scale, value(Z)))
    for n, b in enumerate(rests):
        if (more := _of_power(A, b, Q2)) is None:
            break
        primitives[n], rests[n] = A.add(primitives[n], more), A.number(0)
    weights = [{} if A.is_zero(b) else {(NO_POLE, n): A.number(1)} for n, b in enumerate(rests)]
    return Reduction(primitives, Integrals(weights, {k: rests[k[1]] for k in keys_of(weights)}))


def _of_power(A: Exact, b: Element, Q2: Element) -> Element | None:
    """Return the g with ∫b dx/Q = Q·g if f = b/Q is a power of a linear function, and else None.

    That is the case for R = k x^n. Then h = f/f' is linear, and (f h)' = (1 + h') f. The power −1,
    whose integral is a logarithm, gives None too.
    """
    if A.is_zero(b):
        return b
    derivative = A.simplify(A.dot(slope(A, b, -1, log_slope(A, Q2))))
    if A.is_zero(derivative):
        return None
    h = times(A, b, A.invert(derivative))
    factor = A.simplify(A.add(A.number(1), A.differentiate(h)))
    if A.is_zero(factor) or A.field.varies(A.export(factor)):
        return None
    return times(A, b, h, A.invert(factor), A.invert(Q2))
