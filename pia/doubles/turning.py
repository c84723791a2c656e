"""This module records the uniform wave, and the phases from a simple turning point X.

The terms ζ_2n are analytic at X, but their formulas cancel close to it. So there are three ways to
them, which are tried in turn.

1. Their Taylor series about X, well within its radius of convergence.
2. The closed forms of the phases w_2n, which give the ζ_2n.
3. The phases as the series gives them at half that radius, plus a quadrature from there to x.

The phases here are integrals of |Q| Y_2n, so that they are real on both sides of X.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import sympy as sp
from flint import acb, arb

from pia.algebra.protocol import Algebra
from pia.balls.precision import FIRST_LOOK, Singular, working
from pia.balls.taylor import Taylor
from pia.doubles import elementary
from pia.doubles.expressions import Expressions
from pia.doubles.graph import Graph, Node
from pia.errors import InputError
from pia.formulas.waves.turning import taylor_series
from pia.problem.equation import Equation
from pia.recurrences import uniform
from pia.recurrences.scalar import HALF, corrections, epsilon0
from pia.symbolic.functions import Unspecified, internal

TERMS, TERMS_PER_ORDER = 68, 6
"""A series about X has TERMS terms, and more for each order, since those of ζ_2n start by growing
as the power 3n of their index. At half the radius of convergence, the last are then negligible."""
FROM_BALLS = 60
"""A series whose coefficients come from balls has this many more, which carry it further."""
FARTHEST = Fraction(3, 4)
"""A series is tried up to this share of its radius of convergence."""
MOST_TERMS = 600
"""A series is lengthened for high powers in R, up to this many terms."""
HIDDEN = 16
"""A function f(u) such as tanh u may be constant to all digits about X if |u| is larger than this,
and yet change further on. So a series is not trusted beyond the place where |u| falls to this."""


class _AboutPoint(Expressions):
    """This records Taylor series about a fixed point, and not about x."""

    def __init__(self, record: Expressions, point: sp.Expr) -> None:
        super().__init__(record.field, record.knows, record.centred, record.functions)
        self.graph, self.arguments, self._point = record.graph, record.arguments, record(point)

    def _symbol(self, symbol: sp.Symbol, length: int) -> Node:
        if symbol != self.field.x:
            return super()._symbol(symbol, length)
        return self.graph.antiderivative(self.graph.one, self._point) if length > 1 else self._point

    def _value(self, call: sp.Expr) -> Node | None:
        if isinstance(call, Unspecified):
            raise InputError(f"code for --uniform needs a formula for {call.args[0]}; use --set")
        name = type(call).__name__
        if not self.knows(name, list(map(self, call.args))):
            raise InputError(
                f"code for --uniform must compute {name}, which this language lacks; choose "
                "--format python"
            )
        return super()._value(call)

    def mean(self, f: Node, p: Fraction) -> Node:
        if f is self.graph.zero:
            return f
        power = self.graph.number(p)
        return self.graph.node("mean", f, power, degree=f.degree)

    def root(self, f: Node, exponent: Fraction) -> Node:
        return _root(self.graph, f, exponent)


class TurningPoint:
    """This records the ways to the ζ_2n and to the phases. A differentiates by the tortoise
    coordinate, and X is the anchor."""

    def __init__(
        self, record: Expressions, A: Algebra[Node], equation: Equation, order: int
    ) -> None:
        self._record, self._A, self._graph = record, A, record.graph
        graph, x, X = record.graph, equation.x, record.field.anchor
        given = [internal(e) for e in (equation.G[0], equation.aux, equation.tortoise)]
        powers = sum(abs(p.exp) for p in sp.Tuple(*given).atoms(sp.Pow) if p.exp.is_Rational)
        terms = min(max(TERMS, 2 * int(powers)) + TERMS_PER_ORDER * order, MOST_TERMS)
        about, length = _AboutPoint(record, X), terms + 2 * order + 2
        Q2, aux, F = (about(e, length) for e in given)
        rising = graph.negative(graph.differentiate(Q2))
        sign = graph.choice(rising, graph.one, graph.number(-1))
        t = graph.antiderivative(graph.one, graph.zero)
        self._series = _from_balls(record, equation, order, length + FROM_BALLS)
        self._terms = terms + FROM_BALLS * bool(self._series)
        if not self._series:
            series = uniform.about_zero(graph, about, t, sign, Q2, aux, F)
            self._series = list(islice(series, order // 2 + 1))
        stretch = uniform.stretch(graph, about, sign, Q2, F)
        unit = graph.truncated(graph.multiply(stretch, F), 0)
        watched = [_relative(graph, stretch), graph.divide(aux, graph.power(unit, 2))]
        for call in sp.ordered(sp.Tuple(*given).atoms(sp.Function)):
            u = graph.divide(about(call.args[-1], length), graph.number(HIDDEN))
            watched.append(_relative(graph, graph.invert(graph.add(graph.one, graph.power(u, 2)))))
        radius = graph.node("radius", _whole(graph, graph.sum(watched), terms))
        reach, self._t = graph.multiply(graph.number(HALF), radius), record(x - X)
        limit = graph.multiply(graph.number(FARTHEST), radius)
        self._near_t = graph.choice(graph.subtract(graph.size(self._t), limit), self._t, graph.nan)
        self._is_near = graph.subtract(graph.size(self._t), reach)
        step = graph.choice(self._t, graph.negative(reach), reach)
        self._last_t = graph.choice(self._is_near, self._t, step)
        self._last_x = graph.choice(self._is_near, record(x), graph.add(record(X), step))

        self._side = graph.choice(self._t, graph.negative(sign), sign)  # the sign of Q² at x
        Q2, aux, F = (record(e, order + 4) for e in given)
        self._size2, self._over_F = graph.multiply(self._side, Q2), graph.invert(F)
        Q, self._F = _root(graph, self._size2, HALF), F
        Y = islice(corrections(A, Q2, epsilon0(A, Q2, aux)), order // 2)
        self._slopes = [graph.product([Q, self._over_F, y]) for y in (graph.one, *Y)]
        self._sign = sign

    def by_series(self) -> tuple[list[Node], Node]:
        """Record the values of the ζ_2n and of ζ' by the first way."""
        graph, t = self._graph, self._near_t
        slope = self._value(graph.differentiate(graph.sum(self._series)), t)
        return [self._value(f, t) for f in self._series], graph.multiply(slope, self._F)

    def by_phases(self, values: Sequence[Node]) -> tuple[list[Node], Node]:
        """Record the ζ_2n and ζ', given the values of the phases."""
        graph = self._graph
        w0, *w = map(graph.antiderivative, self._slopes, values)
        square = graph.power(graph.multiply(graph.number(uniform.THREE_HALVES), w0), 2)
        zeta0 = graph.multiply(self._side, _root(graph, square, Fraction(1, 3)))
        ratios = (graph.divide(w_n, w0) for w_n in w)
        Z = uniform.from_phases(graph, graph.divide(self._side, square), ratios)
        zeta = [zeta0, *(graph.multiply(zeta0, z) for z in Z)]
        return zeta, self._A.differentiate(graph.sum(zeta))

    def closed(self, phases: Sequence[sp.Expr], Q: sp.Expr) -> list[Node]:
        """Record the values of the phases by the second way, from the generators for the w_2n and
        for Q."""
        graph, record = self._graph, self._record
        turn = graph.divide(graph.size(record(Q)), record(Q))
        return [graph.real(graph.multiply(record(w), turn)) for w in phases]

    def integrated(self) -> Iterator[Node]:
        """Record the values of the phases by the third way."""
        graph = self._graph
        zeta0, *zeta = (self._value(f, self._last_t) for f in self._series)
        size = _root(graph, graph.size(zeta0), uniform.THREE_HALVES)
        direction = graph.product([self._side, self._sign, graph.node("sign", self._F)])
        w0 = graph.product([direction, size, graph.number(1 / uniform.THREE_HALVES)])
        ratios = (graph.divide(z, zeta0) for z in zeta)
        starts = [graph.one, *uniform.to_phases(graph, graph.power(zeta0, -3), ratios)]
        # This integral diverges at a further turning point, even if Q² keeps its sign there.
        test = graph.node("integral", graph.invert(self._size2), self._last_x)
        clear = graph.choice(self._is_near, graph.one, graph.if_resolved(test, graph.one))
        for start, slope in zip(starts, self._slopes, strict=True):
            rest = graph.node("integral", slope, self._last_x)
            yield graph.multiply(clear, graph.add(graph.multiply(w0, start), rest))

    def _value(self, f: Node, t: Node) -> Node:
        graph = self._graph
        return f if f is graph.zero else graph.node("sum", _whole(graph, f, self._terms), t)


def _whole(graph: Graph, f: Node, terms: int) -> Node:
    """Record the series with exactly this number of terms."""
    return graph.node("truncated", f, detail=terms - 1, degree=terms - 1)


def _from_balls(record: Expressions, equation: Equation, order: int, length: int) -> list[Node]:
    """Record the series of the ζ_2n with coefficients from ball arithmetic. That saves the digits
    which the recurrence loses in doubles, but needs numbers for all parameters. Without them the
    list is empty."""
    graph, field, found = record.graph, record.field, []
    at = Taylor(field.x, record.known, length, functions=record.functions)
    with suppress(Singular, InputError), working(FIRST_LOOK + 4 * length, length):
        if not at.value(field.anchor).imag.is_zero():
            return []
        for f in islice(taylor_series(equation, field.anchor, at, arb(0)), order // 2 + 1):
            c = {k: z for k, z in enumerate(f.coeffs()) if not z.contains(0)}
            if not all(z.is_finite() and z.imag.contains(0) for z in f.coeffs()):
                return []
            # The terms are in powers of t/2^bits, which keeps their numbers in range.
            first, last = min(c, default=0), max(c, default=0)
            bits = round((_log2(c[first]) - _log2(c[last])) / (last - first)) if last > first else 0
            t = graph.antiderivative(graph.number(Fraction(2) ** -bits), graph.zero)
            total = graph.zero
            for k in range(last, -1, -1):
                mantissa, exponent = map(int, c.get(k, acb(0)).real.mid().man_exp())
                number = graph.number(mantissa * Fraction(2) ** (exponent + bits * k))
                total = graph.add(graph.multiply(total, t), number)
            found.append(total)
        return found
    return []


def _log2(z: acb) -> float:
    return float(abs(z).mid().log() / arb.const_log2())


def _root(graph: Graph, f: Node, exponent: Fraction) -> Node:
    """Record a fractional power of a positive series."""
    power = graph.number(exponent)
    return elementary.power(graph, graph.node("pow", f, power), f, power)


def _relative(graph: Graph, f: Node) -> Node:
    return graph.divide(f, graph.truncated(f, 0))
