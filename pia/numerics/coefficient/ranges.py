"""The range of a real expression on intervals of x, by interval arithmetic on arrays of doubles.

A range is a lower and an upper bound on the values over an interval. The bounds are true but for
rounding. They are infinite where nothing is known, and NaN where the expression is not real.
Corners and jumps are allowed.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb
from scipy import special

from pia.balls.constants import approximate
from pia.balls.precision import FIRST_LOOK, working
from pia.caching import cached_property
from pia.numerics.arrays import FIRST_BITS, Balls, Floats, Mask
from pia.numerics.coefficient.enclosure import Enclosure, balls, enclosure
from pia.symbolic.tabulated import Tabulated

Range = tuple[Floats, Floats]
"""A range is a pair of arrays: the lower bounds and the upper bounds."""

HUGE, TINY = 1e308, 1e-308
"""A value that overflows is known to be at least HUGE in size, and one that underflows to be at
most TINY."""
EXPONENTIAL = sp.exp, sp.cosh, sp.sinh
"""On a wide box the plain enclosure of a sum of these functions soon holds zero, so that its
reciprocal is not finite."""
UNKNOWN: tuple[Any, Any] = -np.inf, np.inf
"""This is the range of an expression about which nothing is known."""
FAR = 2.0**100
"""A distance this large, about 1e30, counts as infinite. It leaves room for any system of units."""
RESOLUTION = 2.0**-44
"""An interval is cut no further once its width, relative to |x|, is this small."""
DISTANCE = sp.Dummy(positive=True)
"""This symbol stands for |x| on one side of the origin."""


class Ranges:
    """This callable returns the range of one expression on the intervals `low` ≤ x ≤ `high`, with
    the unknown at E. The three arguments are broadcast against one another."""

    def __init__(self, expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol) -> None:
        self._expr, self._x, self._unknown = expr, x, unknown

    def __call__(self, low: Floats, high: Floats, E: Floats | float = 0.0) -> Range:
        return self.on(low, high)(E)

    def on(
        self, low: Floats, high: Floats, shared: "_Evaluation | None" = None
    ) -> Callable[[Floats | float], Range]:
        """Return the range on these intervals as a function of the unknown. Subexpressions that do
        not depend on the unknown are evaluated only once, or are taken from `shared`."""
        whole, far = shared or _Evaluation(self._x, (low, high), self._unknown), []
        for sign, distance, form in self._far_forms:
            span = (low, high) if sign > 0 else (-high, -low)
            if np.any(on_side := span[0] > 0):
                far.append((on_side, _Evaluation(distance, span, self._unknown), form))

        def at(E: Floats | float) -> Range:
            with np.errstate(all="ignore"):
                least, most = whole.at(E, self._expr)
                for on_side, evaluation, form in far:
                    a, b = evaluation.at(E, form)
                    least = np.where(on_side & (a > least), a, least)
                    most = np.where(on_side & (b < most), b, most)
            shape = np.broadcast(low, E).shape
            return _spread(least, shape), _spread(most, shape)

        return at

    @cached_property
    def _far_forms(self) -> list[tuple[int, sp.Symbol, sp.Expr]]:
        """Return forms of the expression that have closer ranges at large |x|, as triples (sign,
        distance, form). Each form holds where x = sign·distance with distance > 0.

        Interval arithmetic takes the two x of exp(x)/(1 + exp(x)) to be unrelated, and so gives no
        useful bound far out. In the equal form 1/(1 + exp(−x)), x occurs only once.
        """
        x, distance = self._x, DISTANCE
        products = [p for p in self._expr.atoms(sp.Mul) if sum(f.has(x) for f in p.args) > 1]
        products = [
            p for p in products if not (p.has(self._unknown, Tabulated) or p.is_polynomial(x))
        ]
        forms = []
        for sign in (1, -1) if products and _symbols(self._expr) <= {x, self._unknown} else ():
            moved = {x: sign * distance}
            with suppress(TypeError, ValueError):  # SymPy finds a comparison that is not real
                changed = {
                    p: _far_form(p.xreplace(moved), distance, self._unknown) for p in products
                }
                forms.append((sign, distance, self._expr.xreplace(changed | moved)))
        return forms


ranges = lru_cache(maxsize=1024)(Ranges)


def on_intervals(
    expressions: Sequence[sp.Expr],
    x: sp.Symbol,
    unknown: sp.Symbol,
    low: Floats,
    high: Floats,
    given: dict[sp.Basic, Range] | None = None,
) -> list[Callable[[Floats | float], Range]]:
    """Return the range of each expression on these intervals, as a function of the unknown. What
    they have in common is evaluated only once. `given` holds the ranges of any other symbols."""
    shared = _Evaluation(x, (low, high), unknown, given)
    return [ranges(expr, x, unknown).on(low, high, shared) for expr in expressions]


def box_enclosure(
    expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol, nonzero: bool = False
) -> Enclosure:
    """Return an enclosure for wide complex boxes, at one value of the unknown.

    Where the plain enclosure is not finite, or holds 0 though `nonzero` values are hoped for, that
    of the `_far_form` is taken. That form is of no use on a box that meets the imaginary axis.
    """
    plain = enclosure(expr, x, unknown)

    def bound(z: Balls, E: Balls) -> Balls:
        values = np.broadcast_to(plain(z, E), z.shape).copy()
        for k, (box, value) in enumerate(zip(z.ravel(), values.ravel(), strict=True)):
            is_loose = not value.is_finite() or (nonzero and value.contains(0))
            if is_loose and not box.real.contains(0):
                sign = 1 if box.real > 0 else -1
                (values.flat[k],) = _far_enclosure(expr, x, unknown, sign)(balls(sign * box), E)
        return values

    return bound if nonzero or expr.has(*EXPONENTIAL) else plain


@lru_cache(maxsize=512)
def _far_enclosure(expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol, sign: int) -> Enclosure:
    """Return the enclosure of the `_far_form`, as a function of the distance sign·x."""
    form = _far_form(expr.xreplace({x: sign * DISTANCE}), DISTANCE, unknown)
    return enclosure(form, DISTANCE, unknown)


@lru_cache(maxsize=4096)
def _far_form(expr: sp.Expr, x: sp.Symbol, unknown: sp.Symbol) -> sp.Expr:
    """Return the expression with each sum divided by its largest term at x = FAR, which becomes a
    factor in front. cosh, sinh and their reciprocals are first written as exponentials."""
    if expr.func in (sp.cosh, sp.sinh, sp.sech, sp.csch):
        expr = expr.rewrite(sp.exp, deep=False)
    if not (expr.has(x) and (expr.is_Add or expr.is_Mul or expr.is_Pow)):
        return expr
    parts = [_far_form(part, x, unknown) for part in expr.args]
    if not expr.is_Add:
        return _powers_joined(expr.func(*parts), x)
    with working(FIRST_LOOK):
        sizes = [enclosure(part, x, unknown)(balls(FAR), balls(1))[0].abs_upper() for part in parts]
    largest = parts[max(range(len(parts)), key=sizes.__getitem__)]
    return largest * sp.Add(*(_powers_joined(part / largest, x) for part in parts))


def _powers_joined(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the expression with each product of exponentials made one. SymPy joins numerical
    powers by itself, and is slow to find that there is nothing else to do."""
    if expr.has(sp.exp) or any(power.exp.has(x) for power in expr.atoms(sp.Pow)):
        return sp.powsimp(expr, combine="exp")
    return expr


class _Evaluation:
    """This finds the ranges of expressions on fixed intervals of x. It keeps those of the
    subexpressions that do not depend on the unknown, for use at its next value."""

    def __init__(
        self,
        x: sp.Symbol,
        span: Range,
        unknown: sp.Symbol,
        given: dict[sp.Basic, Range] | None = None,
    ) -> None:
        self._x, self._unknown = x, None if unknown == x else unknown
        self._fixed: dict[sp.Basic, Range] = {x: span, **(given or {})}
        self._varying: dict[sp.Basic, Any] = {}

    def at(self, E: Floats | float, expr: sp.Expr) -> Range:
        self._varying = {self._unknown: (E, E)}
        return self(expr)

    def __call__(self, expr: sp.Expr) -> Range:
        known = self._varying if self._unknown in _symbols(expr) else self._fixed
        if expr not in known:
            least, most = self._range(expr)
            if not expr.is_Add:  # a sum is already limited in this way, in JOINED
                least, most = np.minimum(least, HUGE), np.maximum(most, -HUGE)
            known[expr] = least, most
        return known[expr]

    def _range(self, expr: sp.Expr) -> Range:
        if not _symbols(expr):
            return _constant(expr)
        if expr.func in JOINED:
            return reduce(JOINED[expr.func], map(self, _operands(expr, self._x)))
        if expr.is_Pow and expr.exp.is_number and expr.exp.is_real:
            return _power(self(expr.base), float(expr.exp))
        if expr.is_Pow:
            return _exp(_product(self(expr.exp), FUNCTIONS[sp.log](self(expr.base))))
        if expr.func in FUNCTIONS:
            return FUNCTIONS[expr.func](self(expr.args[0]))
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, Tabulated):
            return expr.args[0].range(*np.broadcast_arrays(*self(expr.args[2])), int(expr.args[1]))
        least, most = self._by_balls(expr)
        if expr.func is sp.besselj and expr.args[0].is_nonnegative:
            # Landau's bound, J. London Math. Soc. 61 (2000) 197.
            bound = np.minimum(1, 0.79 / np.cbrt(_even(np.abs, self(expr.args[1]))[0]))
            return np.maximum(least, -bound), np.minimum(most, bound)
        return least, most

    def _piecewise(self, expr: sp.Piecewise) -> Range:
        """Return the range that covers every branch that may apply somewhere on each interval."""
        least, most, left = (np.array(start) for start in (np.nan, np.nan, True))
        for piece, condition in expr.args:
            surely, perhaps = self._truth(condition)
            a, b = (np.where(left & perhaps, end, np.nan) for end in self(piece))
            least, most, left = np.fmin(least, a), np.fmax(most, b), left & ~surely
        return least, most

    def _truth(self, condition: Any) -> tuple[Mask, Mask]:
        """Return two masks over the intervals: where the condition surely holds throughout, and
        where it may hold."""
        if condition.is_Relational:
            least, most = self(condition.gts - condition.lts)
            return least > 0, most >= 0
        if not condition.args:
            return np.array(bool(condition)), np.array(bool(condition))
        surely, perhaps = zip(*map(self._truth, condition.args), strict=True)
        if isinstance(condition, sp.Not):
            return ~perhaps[0], ~surely[0]
        join = np.logical_and if isinstance(condition, sp.And) else np.logical_or
        return reduce(join, surely), reduce(join, perhaps)

    def _by_balls(self, call: sp.Expr) -> Range:
        """Return the range of a rarer function by ball arithmetic, one interval at a time. It is
        unknown if any argument but the last varies."""
        if not call.is_Function or any(a.free_symbols for a in call.args[:-1]):
            return UNKNOWN
        function = enclosure(call.func(*call.args[:-1], self._x, evaluate=False), self._x, self._x)

        def one(low: float, high: float) -> tuple[float, float]:
            if not high - low < 8:  # the result would be of no use, and may be slow
                return UNKNOWN
            value = function(balls(acb(arb(low).union(high))), None)[0].real
            return (float(value.lower()), float(value.upper())) if value.is_finite() else UNKNOWN

        with working(FIRST_BITS):
            ends: Any = np.frompyfunc(one, 2, 2)(*self(call.args[-1]))
        return np.asarray(ends[0], float), np.asarray(ends[1], float)


def _spread(values: Floats, shape: tuple[int, ...]) -> Floats:
    return values if np.shape(values) == shape else np.broadcast_to(values, shape)


@lru_cache(maxsize=4096)
def _symbols(expr: sp.Basic) -> frozenset[sp.Basic]:
    return frozenset(expr.free_symbols)


@lru_cache(maxsize=4096)
def _operands(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Return the arguments of the expression. In a sum that holds the unknown, the terms in x alone
    are gathered into one, whose range is then found only once."""
    in_x = [term for term in expr.args if _symbols(term) == {x}]
    if not expr.is_Add or len(in_x) < 2 or _symbols(expr) == {x}:
        return tuple(expr.args)
    return *(term for term in expr.args if _symbols(term) != {x}), sp.Add(*in_x)


@lru_cache(maxsize=4096)
def _constant(expr: sp.Expr) -> tuple[Any, Any]:
    """Return the range of a constant: its value, or the unknown range if it is not real."""
    value = complex(approximate(expr, 20))
    return UNKNOWN if value.imag else (np.float64(value.real), np.float64(value.real))


def _product(a: Range, b: Range) -> Range:
    if np.ndim(a[0]) == 0 and a[0] == a[1] != 0:
        return (a[0] * b[0], a[0] * b[1]) if a[0] > 0 else (a[0] * b[1], a[0] * b[0])
    corners = [np.where((p == 0) | (q == 0), 0, p * q) for p in a for q in b]
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def _inverse(a: Range) -> Range:
    least, most = a
    return (
        np.where((least < 0) & (most >= 0) | (most == 0), -np.inf, 1 / most),
        np.where((least <= 0) & (most > 0) | (least == 0), np.inf, 1 / least),
    )


def _power(a: Range, exponent: float) -> Range:
    if exponent < 0:
        least, most = _power(a, -exponent)
        return _inverse((np.minimum(least, HUGE), np.where(a[1] > 0, np.maximum(most, TINY), most)))
    if exponent % 2 == 1:
        return a[0] ** exponent, a[1] ** exponent
    if exponent % 2 == 0:
        return _even(lambda z: z**exponent, a)
    return _from_zero(lambda z: z**exponent, a)


def _exp(a: Range) -> Range:
    return np.exp(a[0]), np.maximum(np.exp(a[1]), TINY)


def _from_zero(rising: Callable[[Floats], Floats], a: Range) -> Range:
    """Return the range of a rising function that is real only for arguments from 0 up. The negative
    part of the range `a` is ignored, and if there is no other the result is NaN."""
    return rising(np.where(a[1] < 0, np.nan, np.maximum(a[0], 0))), rising(a[1])


def _even(rising: Callable[[Floats], Floats], a: Range) -> Range:
    """Return the range of an even function that rises with the size of its argument."""
    least = rising(np.maximum(np.maximum(a[0], -a[1]), 0))
    return np.minimum(least, HUGE), rising(np.maximum(-a[0], a[1]))


def _passes(a: Range, point: float, period: float) -> Mask:
    """Return where the range `a` holds point + k·period for some integer k."""
    turns = [np.floor((end - point) / period) for end in a]
    return (turns[0] != turns[1]) | (a[1] - a[0] >= period)


def _wave(function: Callable[[Floats], Floats], crest: float, a: Range) -> Range:
    """Return the range of sin or cos, given an argument `crest` at which the function is 1."""
    ends = function(a[0]), function(a[1])
    return (
        np.where(_passes(a, crest + np.pi, 2 * np.pi), -1, np.minimum(*ends)),
        np.where(_passes(a, crest, 2 * np.pi), 1, np.maximum(*ends)),
    )


def _tan(a: Range) -> Range:
    pole = _passes(a, np.pi / 2, np.pi)
    return np.where(pole, -np.inf, np.tan(a[0])), np.where(pole, np.inf, np.tan(a[1]))


def _exponential_integral(a: Range) -> Range:
    """Return the range of Ei, which falls to −∞ at 0 and rises from there."""
    ends = special.expi(a[0]), special.expi(a[1])
    return np.where((a[0] <= 0) & (a[1] >= 0), -np.inf, np.minimum(*ends)), np.maximum(*ends)


def _rising(function: Callable[[Floats], Floats]) -> Callable[[Range], Range]:
    """Return the rule that gives the range of a rising function from that of its argument."""
    return lambda a: (np.minimum(function(a[0]), HUGE), np.maximum(function(a[1]), -HUGE))


def _reciprocal(function: Any) -> Callable[[Range], Range]:
    """Return the rule that gives the range of 1/function from that of its argument."""
    return lambda a: _inverse(FUNCTIONS[function](a))


JOINED: dict[Any, Callable[[Range, Range], Range]] = {
    sp.Add: lambda a, b: (np.minimum(a[0] + b[0], HUGE), np.maximum(a[1] + b[1], -HUGE)),
    sp.Mul: _product,
    sp.Min: lambda a, b: (np.minimum(a[0], b[0]), np.minimum(a[1], b[1])),
    sp.Max: lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
}
"""For each operation, this gives the range of the result from the ranges of two operands."""

FUNCTIONS: dict[Any, Callable[[Range], Range]] = {
    sp.exp: _exp,
    sp.log: lambda a: _from_zero(np.log, a),
    sp.Abs: lambda a: _even(np.abs, a),
    sp.cosh: lambda a: _even(np.cosh, a),
    sp.sin: lambda a: _wave(np.sin, np.pi / 2, a),
    sp.cos: lambda a: _wave(np.cos, 0, a),
    sp.tan: _tan,
    sp.Ei: _exponential_integral,
    sp.erfc: lambda a: (special.erfc(a[1]), np.maximum(special.erfc(a[0]), TINY)),
    sp.Heaviside: _rising(lambda z: np.heaviside(z, 0.5)),
    **{getattr(sp, name): _rising(getattr(np, name)) for name in ("sinh", "tanh", "sign")},
    **{sp.atan: _rising(np.arctan), sp.asinh: _rising(np.arcsinh), sp.erf: _rising(special.erf)},
    **{sp.sec: _reciprocal(sp.cos), sp.csc: _reciprocal(sp.sin), sp.cot: _reciprocal(sp.tan)},
    **{sp.sech: _reciprocal(sp.cosh), sp.csch: _reciprocal(sp.sinh), sp.coth: _reciprocal(sp.tanh)},
}
"""For each function, this gives the range of its value from the range of its argument."""
