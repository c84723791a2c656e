"""All the zeros of an analytic function f in a rectangle of complex x, with their multiplicities.

The roots of a polynomial are enclosed by `balls.roots`. For any other f the rectangle is searched
by `balls.boxes`, with this test. If the enclosure of the m-th derivative of f over a box excludes
0, the box holds at most m zeros, since their divided difference would be a mean of that derivative.
So with m = 0 it holds none. Otherwise `balls.newton` encloses the zero of derivative m − 1. If the
lower derivatives vanish there too, to `BITS` bits, that is the only zero, and has multiplicity m.
"""

from contextlib import suppress
from math import log2, prod
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from pia.balls import newton, roots
from pia.balls.boxes import Box, BoxSearch
from pia.balls.precision import Singular, working
from pia.balls.series import Series, tightened
from pia.balls.taylor import Taylor
from pia.errors import ComputationError, InputError
from pia.formulas.contours.path import place
from pia.limits import MAX_TURNING_POINTS
from pia.numerics.coefficient.meromorphic import FINEST, size

BITS = 2560
"""Every zero is enclosed at this precision, which is some 770 digits. Zeros that cannot be told
apart with it count as one."""
SEARCH_BITS = 128
"""Boxes are tested at this precision, which is raised if f holds long numbers."""
MOST_INPUT_BITS = 400
"""A longer number than this counts as having this many bits."""
FEWEST_TERMS, MOST_TERMS = 8, 48
"""The Taylor series on the first box has this few terms, and on small boxes this many. A sum can
have a zero of a multiplicity up to the last."""
CLUSTER = 32
"""Zeros that lie this many times closer together than the size of their box are searched for in a
box of their own, which spares many halvings."""
WAVES = sp.sin, sp.cos, sp.sinh, sp.cosh
"""These functions are sums of two exponentials, of which one dominates far from their zeros."""


class Zero(NamedTuple):
    """This is a zero of a function, in a ball that holds no other."""

    ball: acb
    multiplicity: int


def refuse_too_many(count: int) -> None:
    """Raise `InputError` if this number of turning points, or of poles, is over the limit."""
    if count > MAX_TURNING_POINTS:
        raise InputError(
            f"the window holds more than {MAX_TURNING_POINTS} turning points or poles, each counted"
            " by its order; give a smaller --window"
        )


def zeros_in(f: sp.Expr, x: sp.Symbol, region: Box) -> list[Zero]:
    """Return all the zeros of f in the closed region, and perhaps some outside it."""
    if f.is_polynomial(x) and degree(f, x) <= MAX_TURNING_POINTS:
        with suppress(Singular):
            return polynomial_zeros(f, x)
    with working(SEARCH_BITS + 4 * input_bits(f)):
        return _Search(f, x, acb(0), arb(1)).zeros(region)


def input_bits(f: sp.Basic) -> int:
    """Return the bits of the longest numerator or denominator in f. They tell how much of f may
    cancel, and how nearly it may be degenerate."""
    lengths = (max(abs(number.p), number.q).bit_length() for number in f.atoms(sp.Rational))
    return min(max(lengths, default=0), MOST_INPUT_BITS)


def degree(f: sp.Expr, x: sp.Symbol) -> int:
    """Return the degree of a polynomial as it is written, without multiplying it out."""
    if f == x or not f.has(x):
        return int(f == x)
    if f.is_Pow:
        return degree(f.base, x) * int(f.exp)
    return (max if f.is_Add else sum)(degree(part, x) for part in f.args)


def polynomial_zeros(f: sp.Expr, x: sp.Symbol) -> list[Zero]:
    """Return all the zeros of a polynomial.

    Multiple ones are split off exactly where the coefficients are rational or complex rational.
    With other coefficients they are left to the search by boxes.
    """
    whole = sp.Poly(f, x)
    parts = whole.sqf_list()[1] if whole.domain.is_Numerical else [(whole, 1)]
    return [
        Zero(zero.ball, zero.multiplicity * power)
        for part, power in parts
        for zero in _roots(part, x)
    ]


def _roots(polynomial: sp.Poly, x: sp.Symbol) -> list[Zero]:
    """Return the zeros of a polynomial, which are found quickly if they are all simple."""
    f = polynomial.as_expr()
    with working(BITS):
        values = [Taylor(x, {}).value(c) for c in polynomial.all_coeffs()]
        while values and values[0].contains(0):
            del values[0]
        if (reach := _root_bound(values[::-1])).is_zero():
            return [Zero(acb(0), len(values) - 1)] * (len(values) > 1)
        monic = [c / values[0] / reach**k for k, c in enumerate(values)][1:]
    with suppress(Singular), working(2 * SEARCH_BITS + input_bits(f)):
        return [Zero(_enclosed(f, x, z * reach, 1), 1) for z in roots.ordered(monic)]
    with working(BITS):
        return _Search(f, x, acb(0), reach).zeros(Box(-1, 1, -1, 1))


def _root_bound(coefficients: list[acb]) -> arb:
    """Return Fujiwara's bound on the size of a polynomial's roots. The constant term is first."""
    degree, last = len(coefficients) - 1, coefficients[-1:]
    sizes = (
        (c / last[0]).abs_upper().root(degree - k).upper()
        for k, c in enumerate(coefficients[:-1])
        if not c.contains(0)
    )
    return (2 * max(sizes, default=arb(0))).upper()


class _Search:
    """This searches for the zeros of f by boxes, whose point z stands for x = origin + unit·z."""

    def __init__(self, f: sp.Expr, x: sp.Symbol, origin: acb, unit: arb) -> None:
        self._f, self._x, self._origin, self._unit = f, x, origin, unit
        self._exponential = f.replace(
            lambda part: part.func in WAVES, lambda call: call.rewrite(sp.exp, deep=False)
        )

    def zeros(self, region: Box) -> list[Zero]:
        """Return all the zeros in the region, and perhaps some just outside it."""
        found, whole = list[Zero](), self._ball(region)
        search = BoxSearch([region], lambda boxes: map(self._is_dominated, boxes), size)
        for box in search:
            terms = FEWEST_TERMS + int(log2(size(region) / size(box)))
            try:
                new = self._isolated(box, min(terms, MOST_TERMS), found)
            except Singular:
                if size(box) < FINEST * max(FINEST * size(region), abs(box.centre)):
                    raise ComputationError(
                        f"the turning points or poles near {place(self._ball(box))} cannot be told"
                        " apart; give a --window that leaves them out"
                    ) from None
                search.add(box.halves())
                continue
            found += [z for z in new if not any(z.ball.overlaps(old.ball) for old in found)]
            refuse_too_many(sum(z.multiplicity for z in found if whole.overlaps(z.ball)))
        if search.pending:
            raise ComputationError(
                "R varies too fast for its turning points to be found; give a smaller --window"
            )
        return found

    def _ball(self, box: Box) -> acb:
        return self._origin + self._unit * box.ball()

    def _is_dominated(self, box: Box) -> bool:
        """Return whether a plain lower bound on |f| shows that the box holds no zero."""
        at = Taylor(self._x, {self._x: self._ball(box)})
        try:
            return bool(_modulus(self._exponential, at)[0] > 0)
        except Singular:
            return False

    def _isolated(self, box: Box, terms: int, known: list[Zero]) -> list[Zero]:
        """Return the zeros in a box and a margin about it, or none if they are all `known`. With
        the margin, a zero on an edge is found too. Raise `Singular` if the box is too large."""
        (a, b, low, high), margin = box, size(box) / 8
        ball = self._ball(Box(a - margin, b + margin, low - margin, high + margin))
        series = tightened(self._series(ball, terms), self._series(ball.mid(), terms), ball)
        m = next((k for k in range(terms) if not series[k].contains(0)), None)
        if m is None:
            raise Singular
        if m == sum(zero.multiplicity for zero in known if ball.contains(zero.ball)):
            return []

        def inside(z: acb) -> tuple[acb, acb]:
            if not ball.contains(z):
                raise Singular
            return _derivative(self._series(z, m + 1), m)

        z = newton.refined(inside, ball.mid())[0]
        if not CLUSTER * self._spread(z, m) < margin * self._unit:
            raise Singular
        with working(BITS):
            z = _enclosed(self._f, self._x, z, m)
            if (spread := self._spread(z, m)) > 0:
                cluster = _Search(self._f, self._x, z.mid(), spread).zeros(Box(-1, 1, -1, 1))
            else:
                cluster = [Zero(z, m)]
        if sum(zero.multiplicity for zero in cluster if ball.contains(zero.ball)) != m:
            raise Singular
        return cluster

    def _spread(self, z: acb, m: int) -> arb:
        """Return how far from z the zeros of the Taylor polynomial of degree m may lie, where
        derivative m − 1 vanishes. It is 0 if they cannot be told from z."""
        series = self._series(z, m + 1)
        return _root_bound([*(series[k] for k in range(m - 1)), acb(0), series[m]])

    def _series(self, z: acb, terms: int) -> Series:
        return Taylor(self._x, {self._x: z}, terms, analytic=True)(self._f)


def _derivative(series: Series, m: int) -> tuple[acb, acb]:
    """Return derivative m − 1 of a function and the slope of that, both divided by (m − 1)!."""
    return series[m - 1], m * series[m]


def _enclosed(f: sp.Expr, x: sp.Symbol, guess: acb, m: int) -> acb:
    """Return a ball of `BITS` bits about the simple zero of derivative m − 1 near the guess."""

    def at(z: acb) -> tuple[acb, acb]:
        return _derivative(Taylor(x, {x: z}, m + 1)(f), m)

    with working(BITS):
        z, value, slope = newton.refined(at, guess)
        box = newton.box_about(z, value / slope)
        return newton.proven(z, value, at(box)[1], box)


def _modulus(f: sp.Expr, at: Taylor) -> tuple[arb, arb]:
    """Return a lower and an upper bound on |f| over the wide ball of `at`.

    The enclosure of exp z or of a high power holds 0 as soon as its phase varies by a few radians.
    Bounds on its modulus do not, and so clear large boxes where one term outweighs the others.
    """
    if f.is_Add or f.is_Mul:
        least, most = zip(*(_modulus(part, at) for part in f.args), strict=True)
        if f.is_Mul:
            low, high = prod(least), prod(most)
        else:
            k = max(range(len(most)), key=most.__getitem__)
            low, high = least[k] - sum(most[:k] + most[k + 1 :]), sum(most)
    elif f.is_Pow and f.exp.is_Integer and f.exp > 0:
        low, high = (bound ** int(f.exp) for bound in _modulus(f.base, at))
    elif isinstance(f, sp.exp):
        real = at.value(f.args[0]).real
        low, high = real.lower().exp(), real.upper().exp()
    else:
        low, high = at.value(f).abs_lower(), at.value(f).abs_upper()
    return max(arb(0), arb(low).lower()), arb(high).upper()
