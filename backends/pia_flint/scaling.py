"""This module removes parameters that only set the units of x and of R, as in R = a·(x² − b²).

Each polynomial of such an equation is a monomial times a polynomial in one monomial t, here x²/b².
So the work is done with every parameter equal to 1. In a result, the power of x in a term tells the
powers of the parameters, since Y_2n has the dimension of eps0^n.

Each of its polynomials is then a monomial times a polynomial in one monomial t, here x²/b². So
the work is done with every parameter equal to 1. In a result, the power of x in a term tells the
powers of the parameters, since Y_2n has the dimension of eps0^n.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import gcd, prod
from operator import mul

import sympy as sp
from flint import fmpq, fmpz_mat, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from pia import Formula, Polynomial
from pia_flint.lines import SPARSEST, Exponents, Progression
from pia_flint.terms import Held, built
from pia_flint.univariate import Rational, Univariate


@dataclass(frozen=True)
class Cofactor:
    """This is the product of the factors that share one pair of `powers`: in Q², and in eps0.

    They are kept together because x² − b² is a polynomial in t, and x − b is not.
    """

    factors: Sequence[Polynomial]
    powers: tuple[int, int]
    product: fmpz_mpoly

    @property
    def origin(self) -> Exponents:
        """Return the exponents of the term with the lowest power of x."""
        return tuple(map(int, self.product.monomial(len(self.product) - 1)))

    @property
    def degree(self) -> int:
        return int(self.product.monomial(0)[0]) - self.origin[0]

    def dense(self, stride: int) -> fmpz_poly:
        p, lowest = fmpz_poly(), self.origin[0]
        for (power, *_), c in self.product.terms():
            p[int(power - lowest) // stride] = c
        return p


@dataclass
class Dimensionless:
    """This is the equation with every parameter equal to 1, and the arithmetic to solve it in."""

    arithmetic: Univariate
    Q2: Rational
    eps0: Rational
    restore: Callable[[int, Rational], Formula]
    """Given n and the Y_2n of this equation, this returns Y_2n with the parameters put back."""


def scaled(Q2: Formula, eps0: Formula, x: sp.Symbol) -> Dimensionless | None:
    """Return the equation without its parameters, or None if they do more than set units. Q² and
    eps0 must be rational functions of x, and Q² must be factored."""
    symbols = (x, *sp.ordered((Q2.free_symbols | eps0.free_symbols) - {x}))
    context = fmpz_mpoly_ctx.get(("v", len(symbols)), "lex")
    parts = _parts(Q2, eps0, symbols, context)
    if not (step := _step(parts, len(symbols))):
        return None
    stride, sums = step[0], [part for part in parts if len(part.product) > 1]
    below = [part for part in sums if part.powers[0] or part.powers[1] < 0]
    alone = {p.expression(): p for part in parts for p in part.factors if p.is_monomial}
    unit = _combination([(part.powers[1], part.origin) for part in parts], len(symbols))

    def element(formula: Formula, i: int) -> Rational:
        above = (part.dense(stride) ** part.powers[i] for part in parts if part not in below)
        e = sum(part.powers[i] * part.origin[0] for part in parts)
        return Rational(
            fmpq(*formula.coefficient.as_integer_ratio()),
            prod(above, start=fmpz_poly(1)),
            (e, *(part.powers[i] for part in below)),
        )

    def restore(n: int, Y: Rational) -> Formula:
        if not Y.poly:
            return Formula(Fraction(0))
        e, *powers = Y.powers
        shares = [(-k, part.origin) for k, part in zip(powers, below, strict=True)]
        first = _combination([(n, unit), ((e - n * unit[0]) // stride, step), *shares], len(step))
        low = [min(0, k, k + Y.poly.degree() * s) for k, s in zip(first, step, strict=True)]
        top = Progression(_combination([(1, first), (-1, low)], len(step)), step, Y.poly).sparse(
            context
        )
        factors = [
            (Held(top, symbols), 1),
            *((alone[s], k) for s, k in zip(symbols, low, strict=True) if k),
            *((p, k) for part, k in zip(below, powers, strict=True) if k for p in part.factors),
        ]
        return Formula(Fraction(int(Y.number.p), int(Y.number.q)), tuple(factors))

    arithmetic = Univariate(stride, [part.dense(stride) for part in below])
    return Dimensionless(arithmetic, element(Q2, 0), element(eps0, 1), restore)


def _parts(
    Q2: Formula, eps0: Formula, symbols: Sequence[sp.Symbol], context: fmpz_mpoly_ctx
) -> list[Cofactor]:
    first, second = dict(Q2.factors), dict(eps0.factors)
    groups = defaultdict(list)
    for p in first | second:
        groups[p.is_monomial, first.get(p, 0), second.get(p, 0)].append(p)
    return [
        Cofactor(group, (j, k), reduce(mul, (built(p, symbols, context) for p in group)))
        for (_, j, k), group in groups.items()
    ]


def _step(parts: Sequence[Cofactor], size: int) -> Exponents | None:
    """Return the exponents of a monomial t in which all the parts are dense polynomials, or
    None."""
    x = (1, *[0] * (size - 1))
    # x² Q² eps0 has no dimension, and nor has the ratio of two terms of a sum.
    ratios = [_combination([(2, x), *((sum(p.powers), p.origin) for p in parts)], size)]
    ratios += [
        _combination([(1, m), (-1, p.origin)], size) for p in parts for m in p.product.monoms()
    ]
    ratios = [ratio for ratio in ratios if any(ratio)] or [x]
    stride = gcd(*(ratio[0] for ratio in ratios))
    if not stride or fmpz_mat(ratios).rank() > 1:
        return None
    if any(part.degree > SPARSEST * len(part.product) * stride for part in parts):
        return None
    return tuple(k * stride // ratios[0][0] for k in ratios[0])


def _combination(terms: Sequence[tuple[int, Sequence[int]]], size: int) -> Exponents:
    return tuple(int(sum(k * vector[i] for k, vector in terms)) for i in range(size))
